//! What each judgment can be asked of: the heads that an input must have, and the subsets that it must be outside.
//!
//! "Values do not step" is such a fact. Put before a premise as a test, it is what shows that the congruence rule and the
//! reduction rule for one construct never both apply.
//!
//! A call that a fact rules out has no result, and also ends. So a row counts only as far as its first call that may not end.

use super::lower::Unit;
use super::plan::{Plan, Row, Step, Test, Value, ValueId};
use crate::check::{Check, ProcId, Role};
use crate::term::{HeadSet, Map, Set};

#[derive(Default)]
pub struct Facts {
    /// For an input register of a relation, the heads with which it can have a result; absent if any can.
    heads: Map<(ProcId, usize), HeadSet>,
    /// For an input register, the subsets with none of whose members the relation has a result.
    outside: Map<(ProcId, usize), Vec<ProcId>>,
    subsets: Map<ProcId, Subset>,
}

struct Subset {
    /// The heads of all members, and those whose terms are all members.
    possible: Option<HeadSet>,
    certain: HeadSet,
    lines: Plan,
}

/// How often heads are passed from callees to callers. Stopping early only loses precision.
const ROUNDS: usize = 4;

impl Facts {
    pub fn of(unit: &mut Unit) -> Facts {
        let relations: Vec<ProcId> = (0..unit.procs.len()).filter(|&id| !unit.procs[id].first).collect();
        let whole: Vec<(ProcId, usize, Plan)> =
            relations.into_iter().map(|id| (id, unit.layouts(id)[0].width(), unit.lower(id))).collect();
        let mut plans = whole.clone();
        for (_, _, plan) in &mut plans {
            let end =
                |row: &Row| row.steps.iter().position(|step| unit.is_risky(plan, step)).map_or(usize::MAX, |at| at + 1);
            let ends: Vec<usize> = plan.rows.iter().map(end).collect();
            plan.rows.iter_mut().zip(ends).for_each(|(row, end)| row.steps.truncate(end));
        }
        let mut facts = Facts::default();
        for _ in 0..ROUNDS {
            let mut changed = false;
            for (id, width, plan) in &plans {
                for input in 0..*width {
                    let each: Option<Vec<HeadSet>> =
                        plan.rows.iter().map(|row| facts.heads_in(plan, row, input)).collect();
                    if let Some(all) = each.map(|each| each.iter().flat_map(HeadSet::iter).collect::<HeadSet>()) {
                        changed |= facts.heads.insert((*id, input), all.clone()) != Some(all);
                    }
                }
            }
            if !changed {
                break;
            }
        }
        for (id, _, plan) in whole.iter().filter(|entry| matches!(unit.procs[entry.0].role, Role::Subset(_))) {
            let only_heads = |row: &&Row| row.steps.iter().all(|step| matches!(step, Step::Heads(0, _)));
            let certain = plan
                .rows
                .iter()
                .filter(only_heads)
                .filter_map(|row| row.heads(0))
                .fold(HeadSet::default(), |all, heads| all.or(&heads));
            facts
                .subsets
                .insert(*id, Subset { possible: facts.heads.get(&(*id, 0)).cloned(), certain, lines: plan.clone() });
        }
        facts.find_outside(&plans, unit);
        facts
    }

    /// The heads that a value can have if the row applies.
    pub fn heads_in(&self, plan: &Plan, row: &Row, value: ValueId) -> Option<HeadSet> {
        let passed = plan
            .calls(row)
            .flat_map(|(id, args)| args.iter().enumerate().filter(|arg| *arg.1 == value).map(move |arg| (id, arg.0)));
        let asked = passed.chain(row.memberships(value).map(|id| (id, 0))).filter_map(|input| self.heads.get(&input));
        let own = row.heads(value).or_else(|| plan.values[value].head().map(HeadSet::one));
        asked.fold(own, |all, heads| Some(all.map_or_else(|| heads.clone(), |all| all.and(heads))))
    }

    /// Starts from "no member of any subset has a result", and drops each claim that a line and a rule do not bear out.
    /// What is left holds by induction on derivations.
    fn find_outside(&mut self, plans: &[(ProcId, usize, Plan)], unit: &Unit) {
        let mut subsets: Vec<ProcId> = self.subsets.keys().copied().filter(|id| !unit.unending.contains(id)).collect();
        subsets.sort_unstable();
        let steppers = || plans.iter().filter(|entry| !unit.procs[entry.0].outputs.is_empty() && !subsets.is_empty());
        self.outside =
            steppers().flat_map(|(id, width, _)| (0..*width).map(|input| ((*id, input), subsets.clone()))).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (id, width, plan) in steppers() {
                for input in 0..*width {
                    let holds = |subset: &ProcId| {
                        let lines = &self.subsets[subset].lines;
                        lines
                            .rows
                            .iter()
                            .all(|line| plan.rows.iter().all(|row| self.blocks(lines, line, plan, row, input)))
                    };
                    let kept: Vec<ProcId> = self.outside[&(*id, input)].iter().copied().filter(holds).collect();
                    changed |= self.outside.insert((*id, input), kept.clone()) != Some(kept);
                }
            }
        }
    }

    /// Whether a row cannot apply when `root` matches a line of a subset.
    fn blocks(&self, lines: &Plan, line: &Row, plan: &Plan, row: &Row, root: ValueId) -> bool {
        line.steps.iter().any(|step| {
            let (&Step::Heads(part, _) | &Step::Test(Test::Member(part, _), true)) = step else { return false };
            let Some(value) = plan.counterpart(lines, part, root) else { return false };
            let (heads, subset) = (self.heads_in(lines, line, part), line.memberships(part).next());
            heads.as_ref().zip(row.heads(value)).is_some_and(|(mine, theirs)| !mine.meets(&theirs))
                || plan.calls(row).any(|(id, args)| {
                    args.iter()
                        .enumerate()
                        .any(|(input, &arg)| arg == value && self.refuses(id, input, heads.as_ref(), subset))
                })
        })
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
