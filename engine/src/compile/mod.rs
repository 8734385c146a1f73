//! From [`Rules`] to a [`Program`] for the machine.
//!
//! The stages, in order:
//!
//! 1. `fuse` and `normalise` rewrite rules over contexts and normal forms into quicker rules with the same results.
//!    `termination` then finds the calls that may not end, which no later stage may leave out.
//! 2. `lower` turns each clause into a row of tests on numbered values (a `plan`), so that rules can be compared.
//! 3. `facts` finds which terms each judgment can take. A second lowering turns that into tests before calls.
//!    With those facts, `closures` makes one call of the premises that run a closure to different ends.
//! 4. `overlap` finds the rules that exclude each other, and so the procedures with at most one result.
//! 5. `refocus` adds, for a deterministic transition, procedures that take many steps without going back to the root.
//! 6. `emit` merges each procedure's plans into one decision tree, in `code`.

mod branching;
mod closures;
mod code;
mod dead;
mod demand;
mod emit;
mod facts;
mod frames;
mod fuse;
mod infer;
mod lower;
mod normalise;
mod operands;
mod overlap;
mod places;
mod plan;
mod refocus;
mod rewrite;
mod rounds;
mod scans;
mod splits;
mod termination;

pub use code::*;
pub use dead::dead_rules;

use self::facts::Facts;
use self::lower::Unit;
use crate::check::{CallGraph, Goal, Proc, ProcId, Role, Rules, Run};
use crate::syntax::Grammar;
use crate::term::Set;

/// With `counting`, the code counts the uses of each written rule and equation, and takes one transition at a time.
pub fn compile(grammar: &Grammar, rules: &Rules, counting: bool) -> Program {
    let shared = rewrite::share_ordinary_rules(&rules.procs);
    let circular = termination::Circular::of(&shared);
    let mut ordered = Set::new();
    let (mut unit, mut plans, mut choices, negations, closures) = loop {
        let mut procs = shared.clone();
        let reordered = fuse::fuse_contexts(&mut procs, &rules.plugged_fields, &circular, &ordered);
        normalise::inline_rewrites(grammar, &rules.normal_forms, &circular, &mut procs);
        let negations = rewrite::lift_negations(&mut procs);
        let unending = termination::unending(&procs);
        let mut unit = Unit::new(grammar, rules.heap.clone(), procs, unending);
        unit.facts = Facts::of(&mut unit);
        let closures = closures::merge(&mut unit);
        let mut plans = unit.lower_from(0);
        for (id, plan) in plans.iter_mut().enumerate().filter(|_| !counting) {
            scans::skip_runs(&mut unit, id, plan);
        }
        let choices = overlap::analyse(&unit, &plans, Vec::new());
        // A rewriting that changes the order of results may stand only where there is at most one.
        let before = ordered.len();
        ordered.extend(reordered.into_iter().filter(|&(fused, _)| !choices[fused].single).map(|(_, rule)| rule));
        if ordered.len() == before {
            break (unit, plans, choices, negations, closures);
        }
    };

    let steps = rules
        .entries
        .values()
        .filter_map(|entry| if let Run::Transitions(run) = &entry.run { Some(run.step) } else { None });
    let may_run = |&id: &ProcId| choices[id].single && !counting;
    let mut builder = refocus::Builder::new(&mut unit, &plans, false);
    let runners = steps.filter(may_run).map(|step| (step, builder.more(step, Vec::new()))).collect();
    let closures: Vec<ProcId> = closures.into_iter().filter(may_run).collect();
    let mut builder = refocus::Builder::new(&mut unit, &plans, true);
    closures.iter().for_each(|&closure| builder.run_closure(closure));
    plans.extend(unit.lower_from(plans.len()));
    choices = overlap::analyse(&unit, &plans, choices);
    for closure in closures.into_iter().filter(|&id| unit.procs[id].first).collect::<Vec<_>>() {
        plans[closure] = unit.lower_with_hints(closure);
        choices[closure] = overlap::Choices::only_row(&plans[closure]);
    }

    let graph = CallGraph::of(&unit.procs);
    let barriers: Vec<bool> = unit.procs.iter().enumerate().map(|(id, proc)| is_barrier(id, proc, &graph)).collect();
    for (id, plan) in plans.iter_mut().enumerate() {
        if graph.is_recursive(id) && !barriers[id] && !choices[id].single && unit.procs[id].role != Role::Comprehension
        {
            plan.incremental = rounds::spare_repeats(plan, &choices[id], |callee| graph.reach_each_other(id, callee));
        }
    }
    let settlers: Vec<bool> = unit.procs.iter().map(settles_loops).collect();
    let rewriters: Set<ProcId> =
        rules.normal_forms.iter().flat_map(|form| form.at.values().filter_map(|at| at.top)).collect();
    let transitions = (0..rules.procs.len()).filter(|&id| counting && !rules.procs[id].moves.is_empty());
    let branching = transitions.filter_map(|id| Some((id, branching::cause(&unit, &plans, &choices, id)?))).collect();
    let mut program = emit::emit(unit, &plans, &choices, counting);
    (program.runners, program.branching) = (runners, branching);
    for (id, proc) in program.procs.iter_mut().enumerate() {
        (proc.barrier, proc.component) = (barriers[id], graph.component_of[id]);
        (proc.settles_loops, proc.is_recursive) = (settlers[id], graph.is_recursive(id));
        // The clauses of a function that the compiler made or rewrote may be the rules of a judgment.
        let is_as_checked = id < rules.procs.len() && !rewriters.contains(&id);
        proc.strict = is_as_checked && (proc.is_function || proc.role == Role::Comprehension);
        // A closure over choices meets a state by many paths, and would redo all that follows it each time. A negation
        // inside a recursion would redo what a rule beside it has done, at every level.
        let branches = matches!(proc.role, Role::Steps(step) if !choices[step].single);
        proc.always_tabled = branches || negations.contains(&id) && graph.is_recursive(id);
    }
    program
}

fn settles_loops(proc: &Proc) -> bool {
    proc.clauses.iter().any(|clause| {
        let mut negations = clause.premises.iter().filter(|premise| matches!(premise.goal, Goal::Not(_)));
        negations.any(|premise| premise.goal.sites().next().is_some())
            || clause.sites().into_iter().any(|site| site.collects)
    })
}

/// Whether a procedure may need all the results of a call that leads back to it.
fn is_barrier(id: ProcId, proc: &Proc, graph: &CallGraph) -> bool {
    let leads_back = |callee: ProcId| graph.reach_each_other(id, callee);
    let goals = || proc.clauses.iter().flat_map(|clause| &clause.premises).map(|premise| &premise.goal);
    let mut negated = goals().filter(|goal| matches!(goal, Goal::Not(_))).flat_map(Goal::sites);
    let mut sites = proc.clauses.iter().flat_map(|clause| clause.sites());
    proc.first
        || negated.any(|site| leads_back(site.callee))
        || sites.any(|site| site.collects && leads_back(site.callee))
}
