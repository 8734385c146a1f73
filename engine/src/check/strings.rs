//! Strings in rules: patterns that cut them, and the form that long ones take.

use super::elaborate::Body;
use super::{Elaborator, Expr, Goal, Pat, Prim, Var};
use crate::spec::{Builtin, Tree};
use crate::syntax::Sort;
use crate::term::{Head, Heap, deep};

impl Elaborator<'_> {
    /// Matches `a ++ b` against a string or a vector. Unless one side is known, every cut is tried.
    pub(super) fn split_view(&mut self, body: &mut Body, pattern: &Tree, subject: Var, sort: &Sort) {
        let goal = match [0, 1].into_iter().find(|&side| self.is_known(body, &pattern.args[side])) {
            Some(side) => {
                let operands = vec![Expr::Var(subject), self.expr(body, &pattern.args[side], None).0];
                let rest = Expr::Prim(Prim::Builtin([Builtin::After, Builtin::Before][side]), operands);
                Goal::Match(self.pattern(body, &pattern.args[1 - side], sort), rest)
            }
            None => {
                let halves = pattern.args.iter().map(|half| self.pattern(body, half, sort)).collect();
                Goal::Member(
                    Pat::Node(Head::tuple(2), halves),
                    Expr::Prim(Prim::Builtin(Builtin::Splits), vec![Expr::Var(subject)]),
                )
            }
        };
        body.add(goal, &pattern.span, true);
    }

    /// Makes nodes of long strings, unless the spec uses strings as it would variables.
    pub(super) fn settle_strings(&mut self) {
        let mut binders = self.grammar.all_productions().flat_map(|production| &production.binders);
        if self.substitutes_strings || binders.any(|binder| binder.names == Head::STRING) {
            return;
        }
        let heap = &mut self.rules.heap;
        heap.allow_long_strings();
        for clause in self.rules.procs.iter_mut().flat_map(|proc| &mut proc.clauses) {
            clause.each_term_mut(&mut |term| remake_strings(heap, term));
        }
    }
}

fn remake_strings(heap: &mut Heap, term: &mut Expr) {
    match term {
        Expr::Const(string) if string.head() == Head::STRING => *string = heap.string(string.text()),
        _ => term.parts_mut().iter_mut().for_each(|part| deep(|| remake_strings(heap, part))),
    }
}
