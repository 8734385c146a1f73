//! Phrases that are whole premises or equations.

use super::chart::{Chart, Edges, Partial, Phrase, cheapest, cost};
use crate::spec::{Ast, Kind, Op, Tree};
use crate::syntax::Sort;
use crate::term::deep;

impl Chart<'_> {
    pub fn judgments(&mut self, at: usize) -> Vec<Phrase> {
        let mut found = Vec::new();
        let line = self.rest(at);
        for judgment in self.scope.judgments.values() {
            let mut terminals =
                judgment.notation.symbols.iter().filter(|symbol| judgment.notation.member(symbol).is_none());
            if terminals.all(|symbol| symbol.terminal().is_some_and(|text| line.contains(&**text))) {
                // Of two judgments with one notation, the one over smaller sorts is meant.
                let size = judgment.notation.fields.iter().map(|sort| self.size(sort) / cost::SORT_SIZE).sum::<u64>();
                for partial in self.symbols(&judgment.notation, vec![Partial::at(at)], 0) {
                    found.push(self.make(
                        &partial,
                        Kind::Judge(judgment.decl.clone()),
                        Sort::Bool,
                        Edges::ATOM,
                        size.min(cost::BUILT_IN / 2),
                    ));
                }
            }
        }
        found
    }

    pub fn premises(&mut self, at: usize) -> Vec<Phrase> {
        self.spend(10, 0);
        if self.exhausted() {
            return Vec::new();
        }
        let mut found = self.judgments(at);
        let patterns = self.all_then(vec![Partial::at(at)], |chart, at| chart.operands(at, 0));
        let patterns = self.all_past(patterns, "=");
        for mut both in self.all_then(patterns, |chart, at| chart.operands(at, 0)) {
            if self.settle_quotes(&mut both) {
                if both.parts[1].tree.has_wildcard() && !both.parts[0].tree.has_wildcard() {
                    both.parts.swap(0, 1);
                }
                let (pattern, term) = (&both.parts[0], &both.parts[1]);
                let size =
                    self.size(&self.grammar.join(&pattern.sort, &term.sort)).saturating_add(self.futility(&both));
                let phrase =
                    self.make(&both, Kind::Equals, Sort::Bool, Edges::ATOM, size.saturating_add(cost::BUILT_IN));
                let overlap = self.grammar.overlap(&pattern.sort, &term.sort);
                found.extend(if overlap {
                    Some(phrase)
                } else {
                    self.wrong(phrase, || self.never_matches(pattern, term))
                });
            }
        }
        for test in self.fitting(at, &Sort::Bool) {
            // When sorts are let through, any term would pass for a test, which explains the least.
            let extra = if self.grammar.fits(&test.sort, &Sort::Bool) { 0 } else { cost::WRONG_SORT };
            found.push(Phrase { tree: as_premise(&test.tree), cost: test.cost.saturating_add(extra), ..test });
        }
        let negated = self.past(&Partial::at(at), "not").into_iter().collect();
        for partial in self.all_then(negated, |chart, at| deep(|| chart.premises(at))) {
            if matches!(partial.parts[0].tree.kind, Kind::Judge(_) | Kind::Equals | Kind::Each | Kind::Not) {
                found.push(self.make(&partial, Kind::Not, Sort::Bool, Edges::ATOM, cost::BUILT_IN));
            }
        }
        let open = self.past(&Partial::at(at), "(").into_iter().collect();
        let inside = self.all_then(open, |chart, at| deep(|| chart.premises(at)));
        let grouped = self.all_past(inside, ")").into_iter().map(|partial| Phrase {
            end: partial.end,
            cost: partial.cost.saturating_add(cost::BUILT_IN),
            ..partial.parts[0].clone()
        });
        found.extend(grouped);
        self.with_ellipses(at, cheapest(found))
    }

    pub fn equations(&mut self, at: usize, function: &str) -> Vec<Phrase> {
        let mut found = Vec::new();
        for call in self.operands(at, 0) {
            let mut head = &call.tree;
            while head.kind == Kind::Op(Op::Apply) {
                head = &head.args[0];
            }
            if matches!(&head.kind, Kind::Call(name, _) if **name == *function) {
                let sort = call.sort.clone();
                let left = self.past(&Partial::at(at).then(call), "=").into_iter().collect();
                for both in self.all_then(left, |chart, at| chart.fitting(at, &sort)) {
                    found.push(self.make(&both, Kind::Equals, Sort::Bool, Edges::ATOM, 0));
                }
            }
        }
        found
    }
}

/// A test as a premise: `in` binds its pattern, under `not` too.
fn as_premise(test: &Tree) -> Tree {
    match &test.kind {
        Kind::Op(Op::In | Op::EntryIn) => Ast::new(Kind::Member, vec![test.clone()], test.span.clone()),
        Kind::Op(Op::Not) if matches!(test.args[0].kind, Kind::Op(Op::In | Op::EntryIn)) => {
            Ast::new(Kind::Not, vec![as_premise(&test.args[0])], test.span.clone())
        }
        _ => test.clone(),
    }
}
