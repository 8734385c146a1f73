//! Checks that negation is stratified: nothing is defined by its own negation, except on a strictly smaller term.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Clause, Expr, Goal, Pat, ProcId, Role, Rules, Var};
use crate::syntax::Diagnostic;

fn called_by_terms<'a>(terms: impl Iterator<Item = &'a Expr>) -> impl Iterator<Item = ProcId> {
    terms.flat_map(Expr::walk).filter_map(|term| match term {
        Expr::Call(id, _) | Expr::Collect(id, _) => Some(*id),
        Expr::Cast(check, _) => check.predicate,
        _ => None,
    })
}

fn called_by_patterns(patterns: &[Pat]) -> impl Iterator<Item = ProcId> {
    let checks = patterns
        .iter()
        .flat_map(Pat::walk)
        .filter_map(|pat| if let Pat::Check(check, _) = pat { check.predicate } else { None });
    checks.chain(called_by_terms(patterns.iter().flat_map(Pat::exprs)))
}

/// What a goal calls itself, leaving out what it negates.
fn called_by_goal(goal: &Goal) -> impl Iterator<Item = ProcId> {
    let (patterns, terms) = goal.sides();
    let solved = if let Goal::Solve(id, ..) = goal { Some(*id) } else { None };
    called_by_patterns(patterns).chain(called_by_terms(terms.iter())).chain(solved)
}

impl Clause {
    /// The procedures that it calls by name.
    pub fn calls(&self) -> impl Iterator<Item = ProcId> {
        let goals = self.premises.iter().flat_map(|premise| premise.goal.walk());
        called_by_patterns(&self.inputs)
            .chain(goals.flat_map(called_by_goal))
            .chain(called_by_terms(self.outputs.iter()))
    }
}

pub fn stratify(rules: &mut Rules, errors: &mut Vec<Diagnostic>) {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<NodeIndex> = rules.procs.iter().map(|_| graph.add_node(())).collect();
    for (id, proc) in rules.procs.iter().enumerate() {
        graph.extend_with_edges(proc.clauses.iter().flat_map(Clause::calls).map(|called| (nodes[id], nodes[called])));
    }
    // Functions alone may call each other freely: they mean what evaluating them gives.
    let mut cycle = vec![None; nodes.len()];
    for (number, component) in kosaraju_scc(&graph).into_iter().enumerate() {
        let is_relation =
            |node: &NodeIndex| matches!(rules.procs[node.index()].role, Role::Judgment(_) | Role::Subset(_));
        let name =
            component.iter().filter(|node| is_relation(node)).min().map(|node| rules.procs[node.index()].name.clone());
        component.iter().for_each(|node| cycle[node.index()] = name.clone().map(|name| (number, name)));
    }
    for (id, proc) in rules.procs.iter_mut().enumerate() {
        let Some((_, name)) = &cycle[id] else { continue };
        for clause in &proc.clauses {
            for premise in &clause.premises {
                let negated = premise.goal.walk().skip(usize::from(proc.role != Role::Comprehension));
                for goal in negated.filter(|goal| called_by_goal(goal).any(|called| cycle[called] == cycle[id])) {
                    proc.negates_itself = true;
                    if !goal.sides().1.iter().any(|term| is_smaller(term, clause)) {
                        let error = Diagnostic::error(
                            &premise.span,
                            format!("this negation is not stratified: `{name}` depends on its own negation"),
                        );
                        errors.push(error.note("what a rule negates must not lead back to the rule, unless it is about a strictly smaller term"));
                    }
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
