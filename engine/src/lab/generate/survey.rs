//! What the generator needs to know of each clause, worked out once for a language.

use crate::Language;
use crate::check::{CallGraph, Clause, Expr, Goal, Pat, ProcId, Role};
use crate::syntax::Sort;

pub struct Survey<'l> {
    graph: CallGraph,
    /// For each procedure and each of its clauses.
    calls: Vec<Vec<Calls>>,
    /// The written clauses that match a production.
    pub shaped: Vec<&'l Clause>,
    /// Those that match a phrase which declares a name.
    pub binding: Vec<&'l Clause>,
}

/// The calls of a clause that can lead back to its own procedure.
#[derive(Clone, Copy)]
pub struct Calls {
    pub recursive: isize,
    /// Those that are made in any event, unlike one under `...`.
    pub certain: isize,
}

/// The productions that a clause matches in its inputs, also under a context or a binder.
pub fn matched(clause: &Clause) -> impl Iterator<Item = &Pat> {
    let finishing = clause.premises.iter().filter(|premise| premise.of_pattern);
    let patterns = clause.inputs.iter().chain(finishing.flat_map(|premise| premise.goal.sides().0));
    patterns
        .flat_map(Pat::walk)
        .filter(|pattern| matches!(pattern, Pat::Node(head, _) if head.as_production().is_some()))
}

impl<'l> Survey<'l> {
    pub fn new(language: &'l Language) -> Survey<'l> {
        let (procs, grammar) = (&language.rules.procs, language.grammar());
        let graph = CallGraph::of(procs);
        let count = |id: ProcId, clause: &Clause| {
            let solved = clause.premises.iter().filter_map(|premise| match premise.goal {
                Goal::Solve(callee, ..) => Some(callee),
                _ => None,
            });
            let called = clause.terms().flat_map(Expr::walk).filter_map(|term| match term {
                Expr::Call(callee, _) => Some(*callee),
                _ => None,
            });
            let back: Vec<ProcId> = solved.chain(called).filter(|&callee| graph.reach_each_other(id, callee)).collect();
            let certain = back.iter().filter(|&&callee| procs[callee].role != Role::Helper).count();
            Calls { recursive: back.len() as isize, certain: certain as isize }
        };
        let calls =
            procs.iter().enumerate().map(|(id, proc)| proc.clauses.iter().map(|c| count(id, c)).collect()).collect();
        let written = procs.iter().flat_map(|proc| &proc.clauses).filter(|clause| !clause.written.is_empty());
        let shaped: Vec<&Clause> = written.filter(|clause| matched(clause).next().is_some()).collect();
        let declares = |pattern: &Pat| {
            let Pat::Node(head, _) = pattern else { return false };
            grammar.production(*head).is_some_and(|production| {
                let before_last = production.fields.iter().rev().skip(1);
                !production.binders.is_empty() || before_last.into_iter().any(|sort| matches!(sort, Sort::Name(_)))
            })
        };
        let binding = shaped.iter().copied().filter(|clause| matched(clause).any(declares)).collect();
        Survey { graph, calls, shaped, binding }
    }

    pub fn calls(&self, proc: ProcId, clause: usize) -> Calls {
        self.calls[proc][clause]
    }

    pub fn is_recursive(&self, proc: ProcId) -> bool {
        self.graph.is_recursive(proc)
    }

    pub fn leads_back(&self, caller: ProcId, callee: ProcId) -> bool {
        self.graph.reach_each_other(caller, callee)
    }
}
