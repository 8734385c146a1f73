//! Makes one call of the premises that run a closure to different ends, such as `<b, s> ->* <tt, s>` and `<b, s> ->* <ff, s>`.
//!
//! `check` gives each premise a procedure for the states of its own shape. Where those states have no step, one procedure
//! can give them all, and the premises' patterns sort them. Then rules share the run, and are seen to exclude each other.

use indexmap::IndexMap;

use super::lower::Unit;
use super::overlap;
use crate::check::{Goal, Premise, Proc, ProcId, Role};

/// Returns the new procedures that take the steps. In each, the last clause goes on, and the others stay.
pub fn merge(unit: &mut Unit) -> Vec<ProcId> {
    // For each closure judgment, the procedures of its premises, each with the one that takes the steps.
    let mut groups: IndexMap<usize, Vec<(ProcId, ProcId)>> = IndexMap::new();
    for id in 0..unit.procs.len() {
        let (Role::Judgment(judgment), Some(steps)) = (unit.procs[id].role.clone(), stepper(&unit.procs, id)) else {
            continue;
        };
        let plan = unit.lower(steps);
        if !overlap::may_overlap(unit, steps, &plan) {
            groups.entry(judgment).or_default().push((id, steps));
        }
    }
    let (mut merged, mut replacements) = (Vec::new(), IndexMap::new());
    for group in groups.into_values() {
        let (first, (outer, inner)) = (group[0], (unit.procs.len(), unit.procs.len() + 1));
        let stays = group.iter().map(|member| unit.procs[member.1].clauses[0].clone());
        let steps = Proc {
            clauses: stays.chain([unit.procs[first.1].clauses[1].clone()]).collect(),
            ..unit.procs[first.1].clone()
        };
        for (mut proc, id) in [(unit.procs[first.0].clone(), outer), (steps, inner)] {
            proc.clauses
                .iter_mut()
                .for_each(|clause| redirect(&mut clause.premises, &|id| (id == first.1).then_some(inner)));
            unit.procs.push(proc);
            unit.unending.insert(id);
        }
        replacements.extend(group.iter().map(|member| (member.0, outer)));
        merged.push(inner);
    }
    for clause in unit.procs.iter_mut().flat_map(|proc| &mut proc.clauses) {
        redirect(&mut clause.premises, &|id| replacements.get(&id).copied());
    }
    merged
}

/// The procedure that takes the steps of this one, if this is a closure.
fn stepper(procs: &[Proc], id: ProcId) -> Option<ProcId> {
    let [clause] = &procs[id].clauses[..] else { return None };
    clause.calls().find(|&callee| matches!(procs[callee].role, Role::Steps(_)))
}

fn redirect(premises: &mut [Premise], replacement: &dyn Fn(ProcId) -> Option<ProcId>) {
    for premise in premises {
        match &mut premise.goal {
            Goal::Solve(id, ..) => *id = replacement(*id).unwrap_or(*id),
            Goal::Not(inner) => redirect(inner, replacement),
            _ => {}
        }
    }
}
