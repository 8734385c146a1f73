//! What each judgment can be asked of: the heads that a place in its inputs must have, and the subsets that it must be outside.
//!
//! "Values do not step" is such a fact. It is what shows that the congruence rule and the reduction rule for one construct
//! never both apply. Put before a premise as a test, it also saves the call.

use indexmap::IndexSet;

use super::places::{Place, Turn};
use super::plan::{Plan, Row, Step, Test, Value, ValueId};
use crate::check::{Check, ProcId};
use crate::term::{HeadSet, Map, Set};

#[derive(Default)]
pub struct Facts {
    pub(super) places: Map<ProcId, IndexSet<Place>>,
    /// For a place of a relation, the heads with which it can have a result; absent if any can.
    pub(super) heads: Map<(ProcId, Place), HeadSet>,
    /// For a place, the subsets with none of whose members the relation has a result.
    pub(super) outside: Map<(ProcId, Place), Vec<ProcId>>,
    pub(super) subsets: Map<ProcId, Subset>,
}

/// A subset of the spec's, or the lists of the members of one.
pub(super) struct Subset {
    /// The heads of all members, and those whose terms are all members.
    pub(super) possible: Option<HeadSet>,
    pub(super) certain: HeadSet,
    pub(super) lines: Plan,
    pub(super) is_list: bool,
}

impl Facts {
    /// The heads that the term at the end of a way down from a value can have, if the row applies and there is such a term.
    pub fn heads_in(&self, plan: &Plan, row: &Row, value: ValueId, way: &[Turn]) -> Option<HeadSet> {
        let mut heads = row.heads(value).or_else(|| plan.values[value].head().map(HeadSet::one));
        if let Some((&turn, rest)) = way.split_first() {
            if heads.is_some_and(|heads| !heads.contains(turn.0)) {
                return Some(HeadSet::default());
            }
            heads = plan.child(value, turn).and_then(|child| self.heads_in(plan, row, child, rest));
        }
        let tests = row.memberships(value).map(|id| (id, Place::whole(0)));
        let asked =
            passed(plan, row, value).chain(tests).filter_map(|(id, place)| self.heads.get(&(id, place.then(way))));
        asked.fold(heads, |all, heads| Some(all.map_or_else(|| heads.clone(), |all| all.and(heads))))
    }

    /// Whether a relation has no result when the term at a place has one of these heads and is in this subset.
    pub fn refuses(&self, id: ProcId, place: Place, heads: Option<&HeadSet>, subset: Option<ProcId>) -> bool {
        let key = (id, place);
        heads.zip(self.heads.get(&key)).is_some_and(|(heads, needed)| !heads.meets(needed))
            || subset.zip(self.outside.get(&key)).is_some_and(|(subset, outside)| outside.contains(&subset))
    }

    /// Whether a call has no result whenever the row applies.
    pub fn rules_out(&self, plan: &Plan, row: &Row, id: ProcId, args: &[ValueId]) -> bool {
        let refuses = |place: &Place| {
            let down = |value: ValueId, &turn: &Turn| match &plan.values[value] {
                Value::Node(head, fields) => (*head == turn.0).then(|| fields[turn.1]),
                _ => plan.child(value, turn).filter(|_| row.heads(value) == Some(HeadSet::one(turn.0))),
            };
            let value = place.way.iter().try_fold(args[place.input], down)?;
            let outside = self.outside.get(&(id, place.clone())).into_iter().flatten();
            let subset = outside.copied().find(|&subset| self.implies(plan, row, value, subset));
            let heads = row.heads(value).or_else(|| plan.values[value].head().map(HeadSet::one));
            Some(self.refuses(id, place.clone(), heads.as_ref(), subset))
        };
        self.places.get(&id).into_iter().flatten().any(|place| refuses(place) == Some(true))
    }

    /// The heads of the terms that can pass a check.
    pub fn possible(&self, check: &Check) -> HeadSet {
        let heads = check.predicate.and_then(|id| self.heads.get(&(id, Place::whole(0))));
        heads.map_or_else(|| check.heads.clone(), |heads| heads.and(&check.heads))
    }

    /// The heads with which a term can satisfy a predicate, if known, and those with which it must.
    pub fn membership(&self, predicate: ProcId) -> (Option<&HeadSet>, Option<&HeadSet>) {
        let subset = self.subsets.get(&predicate);
        (
            subset.map_or(self.heads.get(&(predicate, Place::whole(0))), |subset| subset.possible.as_ref()),
            subset.map(|subset| &subset.certain),
        )
    }

    /// Whether a value is in a subset whenever the row applies.
    pub fn implies(&self, plan: &Plan, row: &Row, value: ValueId, predicate: ProcId) -> bool {
        let Some(subset) = self.subsets.get(&predicate).filter(|_| !row.has(Test::Member(value, predicate), true))
        else {
            return row.has(Test::Member(value, predicate), true);
        };
        let follows = |step: &Step| match step {
            Step::Heads(part, heads) => plan
                .counterpart(&subset.lines, *part, value)
                .and_then(|own| row.heads(own))
                .is_some_and(|own| own.within(heads)),
            Step::Test(Test::Member(part @ 1.., inner), true) => {
                plan.counterpart(&subset.lines, *part, value).is_some_and(|own| self.implies(plan, row, own, *inner))
            }
            _ => false,
        };
        row.heads(value).is_some_and(|heads| heads.within(&subset.certain))
            || subset.lines.rows.iter().any(|line| line.steps.iter().all(follows))
    }

    /// Adds tests that change no result but tell rules apart. `runs` maps a procedure to one that takes the same inputs.
    pub fn add_hints(&self, plan: &mut Plan, runs: &Map<ProcId, ProcId>) {
        let mut rows = std::mem::take(&mut plan.rows);
        let mut hints = Hints { facts: self, plan, tested: Set::new(), memberships: Set::new() };
        for step in rows.iter().flat_map(|row| &row.steps) {
            if let Step::Heads(value, _) | Step::Test(Test::Member(value, _) | Test::Same(value, _), _) = *step {
                hints.tested.insert(value);
            }
            if let Step::Test(Test::Member(value, id), _) = *step {
                hints.memberships.insert((value, id));
            }
        }
        for row in &mut rows {
            for step in std::mem::take(&mut row.steps) {
                match &step {
                    Step::Test(Test::Member(value, id), true) => {
                        row.steps.extend(self.membership(*id).0.map(|heads| Step::Heads(*value, heads.clone())))
                    }
                    Step::Test(Test::Same(value, other), true) => {
                        row.steps.extend(plan.values[*other].head().map(|head| Step::Heads(*value, HeadSet::one(head))))
                    }
                    Step::Test(Test::Defined(call), true) => {
                        if let Value::Call(id, args, _) = &plan.values[*call] {
                            for (place, arg) in plan.placed(args) {
                                // A run that cannot start halts all those round it, so it is always worth a test.
                                hints.tested.extend(runs.contains_key(id).then_some(arg));
                                hints.guard(&mut row.steps, *runs.get(id).unwrap_or(id), place, arg);
                            }
                        }
                    }
                    _ => {}
                }
                row.steps.push(step);
            }
        }
        plan.rows = rows;
    }
}

/// The places at which a row's calls are given a value.
pub(super) fn passed<'a>(plan: &'a Plan, row: &'a Row, value: ValueId) -> impl Iterator<Item = (ProcId, Place)> + 'a {
    plan.calls(row).flat_map(move |(id, args)| {
        plan.placed(args).into_iter().filter(move |placed| placed.1 == value).map(move |placed| (id, placed.0))
    })
}

/// A hint is worth its test only where some row tests the same value.
struct Hints<'a> {
    facts: &'a Facts,
    plan: &'a Plan,
    tested: Set<ValueId>,
    memberships: Set<(ValueId, ProcId)>,
}

impl Hints<'_> {
    fn guard(&self, steps: &mut Vec<Step>, id: ProcId, place: Place, arg: ValueId) {
        let (facts, key) = (self.facts, (id, place));
        let Some(mut heads) = facts.heads.get(&key).filter(|_| self.tested.contains(&arg)).cloned() else { return };
        let outside = facts.outside.get(&key).map_or(&[][..], Vec::as_slice);
        outside.iter().for_each(|subset| heads = heads.minus(&facts.subsets[subset].certain));
        let is_undecided = |id: &&ProcId| {
            let subset = &facts.subsets[*id];
            subset.possible.as_ref().is_none_or(|possible| possible.meets(&heads))
                && (!subset.is_list || self.memberships.contains(&(arg, **id)))
        };
        let tests = outside.iter().filter(is_undecided).map(|&subset| Step::Test(Test::Member(arg, subset), false));
        steps.extend([Step::Heads(arg, heads.clone())].into_iter().chain(tests));
        let is_field = |inner: &&Place| {
            inner.way.last().is_some_and(|turn| Some(turn.0) == heads.only() && **inner == key.1.then(&[*turn]))
        };
        for inner in facts.places[&id].iter().filter(is_field) {
            if let Some(field) = self.plan.child(arg, inner.way[inner.way.len() - 1]) {
                self.guard(steps, id, inner.clone(), field);
            }
        }
    }
}
