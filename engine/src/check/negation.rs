//! Checks that negation is stratified: nothing is defined by its own negation, except on a strictly smaller term.

use super::{APPLY_FIX, CallGraph, Clause, Expr, Goal, Pat, Role, Rules, Var};
use crate::syntax::Diagnostic;

pub fn stratify(rules: &Rules, errors: &mut Vec<Diagnostic>) {
    // What a function value will call is not known, so a cycle through one is found only when it runs.
    let graph = CallGraph::among(&rules.procs, |callee| callee != APPLY_FIX);
    // Fallback rules have a test of their own.
    let leads_back = |id, callee: usize| {
        graph.reach_each_other(id, callee) && !matches!(rules.procs[callee].role, Role::Ordinary(_))
    };
    for members in &graph.components {
        // Functions alone may call each other freely: they mean what evaluating them gives.
        let is_relation = |&&id: &&usize| matches!(rules.procs[id].role, Role::Judgment(_) | Role::Subset(_));
        let Some(name) = members.iter().filter(is_relation).min().map(|&id| &rules.procs[id].name) else { continue };
        for (&id, proc) in members.iter().map(|id| (id, &rules.procs[*id])) {
            for (clause, premise) in proc.clauses.iter().flat_map(|c| c.premises.iter().map(move |p| (c, p))) {
                let negated = premise.goal.walk().skip(usize::from(proc.role != Role::Comprehension));
                let mut circular = negated.filter(|goal| goal.own_sites().any(|site| leads_back(id, site.callee)));
                if circular.any(|goal| !goal.sides().1.iter().any(|term| is_smaller(term, clause))) {
                    let message = format!("this negation is not stratified: `{name}` depends on its own negation");
                    errors.push(Diagnostic::error(&premise.span, message).note(
                        "what a rule negates must not lead back to the rule, unless it is about a strictly smaller term",
                    ));
                }
            }
        }
    }
}

fn is_smaller(term: &Expr, clause: &Clause) -> bool {
    // What is picked from an input, or found by opening its binder, is inside it too.
    let mut inside: Vec<Var> = Vec::new();
    for premise in
        clause.premises.iter().filter(|premise| premise.of_pattern || matches!(premise.goal, Goal::Member(..)))
    {
        let (patterns, _) = premise.goal.sides();
        inside.extend(
            patterns
                .iter()
                .flat_map(
                    |pattern| if premise.of_pattern { pattern.shape().parts() } else { std::slice::from_ref(pattern) },
                )
                .flat_map(Pat::bound),
        );
    }
    term.vars().any(|var| inside.contains(&var)) || clause.inputs.iter().any(|input| compare(term, input) == Some(true))
}

/// Whether the term is strictly smaller than what the pattern matched; `None` if it may be larger.
fn compare(term: &Expr, pattern: &Pat) -> Option<bool> {
    match (term, pattern.shape()) {
        (Expr::Cast(_, inner), _) => compare(inner, pattern),
        (Expr::Var(var), shape) if shape.bound().any(|bound| bound == *var) => Some(true),
        (Expr::Var(var), _) => pattern.bound().any(|bound| bound == *var).then_some(false),
        (Expr::Node(head, terms), Pat::Node(other, patterns)) if head == other => terms
            .iter()
            .zip(patterns)
            .try_fold(false, |smaller, (term, pattern)| Some(compare(term, pattern)? || smaller)),
        _ => None,
    }
}
