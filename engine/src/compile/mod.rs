//! From [`Rules`] to a [`Program`] for the machine.
//!
//! The stages, in order:
//!
//! 1. `fuse` and `normalise` rewrite rules over contexts and normal forms into quicker rules with the same results.
//! 2. `lower` turns each clause into a row of tests on numbered values (a `plan`), so that rules can be compared.
//! 3. `facts` finds which terms each judgment can take. A second lowering turns that into tests before calls.
//! 4. `overlap` finds the rules that exclude each other, and so the procedures with at most one result.
//! 5. `refocus` adds, for a deterministic transition, procedures that take many steps without going back to the root.
//! 6. `emit` merges each procedure's plans into one decision tree, in `code`.

mod code;
mod dead;
mod demand;
mod emit;
mod facts;
mod fuse;
mod lower;
mod normalise;
mod operands;
mod overlap;
mod plan;
mod refocus;
mod rewrite;
mod splits;

pub use code::*;
pub use dead::dead_rules;

use self::facts::Facts;
use self::lower::Unit;
use crate::check::{Role, Rules, Run};
use crate::syntax::Grammar;

/// With `counting`, the code counts the uses of each written rule and equation, and takes one transition at a time.
pub fn compile(grammar: &Grammar, rules: &Rules, counting: bool) -> Program {
    let mut procs = rules.procs.clone();
    fuse::fuse_contexts(&mut procs);
    normalise::inline_rewrites(grammar, &rules.normal_forms, &mut procs);
    let barriers = rewrite::lift_negations(&mut procs);
    let mut unit = Unit::new(grammar, rules.heap.clone(), procs);
    unit.facts = Facts::of(&mut unit);
    let mut plans = unit.lower_from(0);
    let mut choices = overlap::analyse(&unit, &plans, Vec::new());

    let steps = rules
        .entries
        .values()
        .filter_map(|entry| if let Run::Transitions(run) = &entry.run { Some(run.step) } else { None });
    let runners = refocus::add_runners(&mut unit, steps.filter(|&step| choices[step].single && !counting).collect());
    plans.extend(unit.lower_from(plans.len()));
    choices = overlap::analyse(&unit, &plans, choices);

    let mut program = emit::emit(unit, &plans, &choices, counting);
    program.runners = runners;
    for (id, proc) in program.procs.iter_mut().enumerate() {
        proc.barrier = barriers.contains(&id);
        // A closure over choices meets a state by many paths, and would redo all that follows it each time.
        let branches = matches!(proc.role, Role::Steps(step) if !choices[step].single);
        proc.always_tabled = proc.barrier || branches;
    }
    program
}
