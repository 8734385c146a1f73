//! What each judgment can be asked of: the heads that an input must have, and the subsets that it must be outside.
//!
//! "Values do not step" is such a fact. Put before a premise as a test, it is what shows that the congruence rule and the
//! reduction rule for one construct never both apply.

use super::plan::{Plan, Row, Step, Test, Value, ValueId};
use crate::check::{Check, ProcId};
use crate::term::{HeadSet, Map, Set};

#[derive(Default)]
pub struct Facts {
    /// For an input register of a relation, the heads with which it can have a result; absent if any can.
    pub(super) heads: Map<(ProcId, usize), HeadSet>,
    /// For an input register, the subsets with none of whose members the relation has a result.
    pub(super) outside: Map<(ProcId, usize), Vec<ProcId>>,
    pub(super) subsets: Map<ProcId, Subset>,
}

pub(super) struct Subset {
    /// The heads of all members, and those whose terms are all members.
    pub(super) possible: Option<HeadSet>,
    pub(super) certain: HeadSet,
    pub(super) lines: Plan,
}

impl Facts {
    /// The heads that a value can have if the row applies.
    pub fn heads_in(&self, plan: &Plan, row: &Row, value: ValueId) -> Option<HeadSet> {
        let passed = plan
            .calls(row)
            .flat_map(|(id, args)| args.iter().enumerate().filter(|arg| *arg.1 == value).map(move |arg| (id, arg.0)));
        let asked = passed.chain(row.memberships(value).map(|id| (id, 0))).filter_map(|input| self.heads.get(&input));
        let own = row.heads(value).or_else(|| plan.values[value].head().map(HeadSet::one));
        asked.fold(own, |all, heads| Some(all.map_or_else(|| heads.clone(), |all| all.and(heads))))
    }

    /// Whether a relation has no result for an input with one of these heads that is in this subset.
    pub fn refuses(&self, id: ProcId, input: usize, heads: Option<&HeadSet>, subset: Option<ProcId>) -> bool {
        heads.zip(self.heads.get(&(id, input))).is_some_and(|(heads, needed)| !heads.meets(needed))
            || subset.zip(self.outside.get(&(id, input))).is_some_and(|(subset, outside)| outside.contains(&subset))
    }

    /// The heads of the terms that can pass a check.
    pub fn possible(&self, check: &Check) -> HeadSet {
        check
            .predicate
            .and_then(|id| self.heads.get(&(id, 0)))
            .map_or_else(|| check.heads.clone(), |heads| heads.and(&check.heads))
    }

    /// The heads with which a term can satisfy a predicate, if known, and those with which it must.
    pub fn membership(&self, predicate: ProcId) -> (Option<&HeadSet>, Option<&HeadSet>) {
        let subset = self.subsets.get(&predicate);
        (
            subset.map_or(self.heads.get(&(predicate, 0)), |subset| subset.possible.as_ref()),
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
        let tested = |step: &Step| match step {
            Step::Heads(value, _) | Step::Test(Test::Member(value, _) | Test::Same(value, _), _) => Some(*value),
            _ => None,
        };
        let tested: Set<ValueId> = plan.rows.iter().flat_map(|row| &row.steps).filter_map(tested).collect();
        for row in &mut plan.rows {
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
                            for (input, &arg) in args.iter().enumerate().filter(|arg| tested.contains(arg.1)) {
                                self.guard(&mut row.steps, (*runs.get(id).unwrap_or(id), input), arg);
                            }
                        }
                    }
                    _ => {}
                }
                row.steps.push(step);
            }
        }
    }

    fn guard(&self, steps: &mut Vec<Step>, input: (ProcId, usize), arg: ValueId) {
        let Some(mut heads) = self.heads.get(&input).cloned() else { return };
        let outside = self.outside.get(&input).map_or(&[][..], Vec::as_slice);
        outside.iter().for_each(|subset| heads = heads.minus(&self.subsets[subset].certain));
        let undecided = outside
            .iter()
            .filter(|subset| self.subsets[*subset].possible.as_ref().is_none_or(|possible| possible.meets(&heads)));
        let tests: Vec<Step> = undecided.map(|&subset| Step::Test(Test::Member(arg, subset), false)).collect();
        steps.push(Step::Heads(arg, heads));
        steps.extend(tests);
    }
}
