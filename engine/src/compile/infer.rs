//! Finds the [`Facts`] about the procedures of a unit.
//!
//! A call that a fact rules out has no result, and also ends. So a row counts only as far as its first call that may not end.

use super::facts::{Facts, Subset, passed};
use super::lower::Unit;
use super::places::{Place, Turn, places_of};
use super::plan::{Plan, Row, Step, Test, ValueId};
use crate::check::{CallGraph, ProcId, Role};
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
        let (mut facts, places) = (Facts::default(), places_of(&whole));
        for _ in 0..ROUNDS {
            let mut changed = false;
            for (id, _, plan) in &plans {
                for place in &places[id] {
                    let each: Option<Vec<HeadSet>> =
                        plan.rows.iter().map(|row| facts.heads_in(plan, row, place.input, &place.way)).collect();
                    if let Some(all) = each.map(|each| each.iter().flat_map(HeadSet::iter).collect::<HeadSet>()) {
                        changed |= facts.heads.insert((*id, place.clone()), all.clone()) != Some(all);
                    }
                }
            }
            if !changed {
                break;
            }
        }
        for (id, _, plan) in
            whole.iter().filter(|entry| matches!(unit.procs[entry.0].role, Role::Subset(_) | Role::All(_)))
        {
            let only_heads = |row: &&Row| row.steps.iter().all(|step| matches!(step, Step::Heads(0, _)));
            let certain = plan
                .rows
                .iter()
                .filter(only_heads)
                .filter_map(|row| row.heads(0))
                .fold(HeadSet::default(), |all, heads| all.or(&heads));
            let (possible, is_list) =
                (facts.heads.get(&(*id, Place::whole(0))).cloned(), matches!(unit.procs[*id].role, Role::All(_)));
            facts.subsets.insert(*id, Subset { possible, certain, lines: plan.clone(), is_list });
        }
        facts.places = places;
        facts.find_outside(&plans, unit);
        facts
    }

    /// Starts from "no member of any subset has a result", and drops each claim that a line and a rule do not bear out.
    /// What is left holds by induction on derivations.
    fn find_outside(&mut self, plans: &[(ProcId, usize, Plan)], unit: &Unit) {
        let mut subsets: Vec<ProcId> = self.subsets.keys().copied().filter(|id| !unit.unending.contains(id)).collect();
        subsets.sort_unstable();
        let steppers = || plans.iter().filter(|entry| !unit.procs[entry.0].outputs.is_empty() && !subsets.is_empty());
        let keys = |id: ProcId| self.places[&id].iter().map(move |place| (id, place.clone()));
        let claims: Vec<((ProcId, Place), &Plan)> =
            steppers().flat_map(|(id, _, plan)| keys(*id).map(move |key| (key, plan))).collect();
        self.outside = claims.iter().map(|claim| (claim.0.clone(), subsets.clone())).collect();
        let (mut changed, graph) = (!claims.is_empty(), std::cell::LazyCell::new(|| CallGraph::of(&unit.procs)));
        while std::mem::take(&mut changed) {
            for (key @ (id, place), plan) in &claims {
                let holds = |&subset: &ProcId| {
                    let lines = &self.subsets[&subset].lines;
                    // A row may hand the whole term to another relation, but not round a cycle, which would never end.
                    let hands_on = |callee, place| {
                        self.refuses(callee, place, None, Some(subset)) && !graph.reach_each_other(*id, callee)
                    };
                    plan.rows.iter().all(|row| {
                        lines.rows.iter().all(|line| self.blocks(lines, line, plan, row, place))
                            || excludes(plan, row, place.input, &place.way, None, &hands_on)
                    })
                };
                let kept: Vec<ProcId> = self.outside[key].iter().copied().filter(holds).collect();
                changed |= self.outside.insert(key.clone(), kept.clone()) != Some(kept);
            }
        }
    }

    /// Whether a row cannot apply when the term at a place matches a line of a subset.
    fn blocks(&self, lines: &Plan, line: &Row, plan: &Plan, row: &Row, root: &Place) -> bool {
        line.steps.iter().any(|step| {
            let (&Step::Heads(part, _) | &Step::Test(Test::Member(part, _), true)) = step else { return false };
            let Some(below) = lines.place_of(part) else { return false };
            let (heads, subset) = (self.heads_in(lines, line, part, &[]), line.memberships(part).next());
            let refuses = |callee, place| self.refuses(callee, place, heads.as_ref(), subset);
            excludes(plan, row, root.input, &root.then(&below.way).way, heads.as_ref(), &refuses)
        })
    }
}

/// Whether a row cannot apply to a value if the term at the end of a way down from it has one of these heads, or because the
/// row gives that term to a callee at a place that `refuses` it.
fn excludes(
    plan: &Plan,
    row: &Row,
    value: ValueId,
    way: &[Turn],
    heads: Option<&HeadSet>,
    refuses: &dyn Fn(ProcId, Place) -> bool,
) -> bool {
    let own = row.heads(value);
    let by_itself = match way.split_first() {
        None => heads.zip(own).is_some_and(|(heads, own)| !heads.meets(&own)),
        Some((&turn, rest)) => {
            own.is_some_and(|own| !own.contains(turn.0))
                || plan.child(value, turn).is_some_and(|child| excludes(plan, row, child, rest, heads, refuses))
        }
    };
    by_itself || passed(plan, row, value).any(|(callee, place)| refuses(callee, place.then(way)))
}
