//! Finds the [`Facts`] about the procedures of a unit.
//!
//! A call that a fact rules out has no result, and also ends. So a row counts only as far as its first call that may not end.

use super::facts::{Facts, Subset};
use super::lower::Unit;
use super::plan::{Plan, Row, Step, Test, ValueId};
use crate::check::{ProcId, Role};
use crate::term::HeadSet;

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
}
