//! Finds the rules that can never fire.

use std::sync::Arc;

use super::facts::Facts;
use super::lower::Unit;
use super::places::Place;
use super::plan::{Plan, Row, Step, Test, Value};
use crate::check::{Role, Rules};
use crate::syntax::{Diagnostic, Grammar, Source};

/// A warning for each rule in `source` that no input can make fire.
pub fn dead_rules(grammar: &Grammar, rules: &Rules, source: &Arc<Source>) -> Vec<Diagnostic> {
    let mut procs = rules.procs.clone();
    super::rewrite::lift_negations(&mut procs);
    let mut unit = Unit::new(grammar, rules.heap.clone(), procs, Default::default());
    unit.facts = Facts::of(&mut unit);
    let plans: Vec<Plan> = (0..rules.procs.len()).map(|id| unit.lower(id)).collect();

    let mut fertile = vec![false; plans.len()];
    let barren = |plan: &Plan, row: &Row, fertile: &[bool]| {
        plan.calls(row).map(|call| call.0).find(|&id| fertile.get(id) == Some(&false))
    };
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (id, plan) in plans.iter().enumerate() {
            if !fertile[id]
                && (rules.procs[id].first || plan.rows.iter().any(|row| barren(plan, row, &fertile).is_none()))
            {
                (fertile[id], changed) = (true, true);
            }
        }
    }

    let mut warnings = Vec::new();
    // The plans take every term to be known, so they say nothing of what is searched by unification.
    let known = rules.procs.iter().zip(&plans).enumerate().filter(|(id, _)| !rules.guide.is_searched(*id));
    for (_, (proc, plan)) in known.filter(|(_, (proc, _))| matches!(proc.role, Role::Judgment(_))) {
        let mut rows = plan.rows.iter().peekable();
        for (index, clause) in proc.clauses.iter().enumerate() {
            let cause = match rows.next_if(|row| row.clause == index) {
                None => "one of its conditions is never true".to_string(),
                Some(row) if contradicts_itself(&unit.facts, plan, row) => {
                    "no term has the form that it and the rules for its premises ask for".into()
                }
                Some(row) => match barren(plan, row, &fertile) {
                    Some(id) if !rules.procs[id].name.is_empty() => {
                        format!("nothing can be derived for `{}`", rules.procs[id].name)
                    }
                    _ => continue,
                },
            };
            if Arc::ptr_eq(&clause.span.source, source) {
                warnings.push(
                    Diagnostic::warning(&clause.span, format!("the rule `{}` can never fire", clause.name)).note(cause),
                );
            }
        }
    }
    warnings
}

fn contradicts_itself(facts: &Facts, plan: &Plan, row: &Row) -> bool {
    row.steps.iter().any(|step| match *step {
        Step::Heads(value, _) => facts.heads_in(plan, row, value, &[]).is_some_and(|heads| heads.is_empty()),
        Step::Test(test, false) => row.has(test, true),
        Step::Test(Test::Defined(call), true) => match &plan.values[call] {
            Value::Call(id, args, _) => args.iter().enumerate().any(|(input, &arg)| {
                facts.refuses(
                    *id,
                    Place::whole(input),
                    facts.heads_in(plan, row, arg, &[]).as_ref(),
                    row.memberships(arg).next(),
                )
            }),
            _ => false,
        },
        _ => false,
    })
}
