//! Builds the term of a finished chart. Derivations that build the same term are one; two that differ are an error.

use smallvec::SmallVec;

use super::earley::{Chart, Link, NONE};
use super::tables::{Action, Next};
use super::{Diagnostic, ParseError, Printer};
use crate::term::{Head, Heap, Map, Term, deep};

type Parts = SmallVec<[Term; 4]>;
/// One reading, or the first two that differ.
type Readings<T> = SmallVec<[T; 2]>;

struct Builder<'a, 'c> {
    chart: &'a Chart<'c>,
    heap: &'a mut Heap,
    /// Phrases that are built or being built. Only an ambiguous chart can reach one twice.
    known: Map<u32, Readings<Term>>,
    remember: bool,
}

impl Chart<'_> {
    pub(super) fn build(&self, heap: &mut Heap, root: u32) -> Result<Term, ParseError> {
        let remember = !self.other_links.is_empty() || !self.rivals.is_empty();
        let mut builder = Builder { chart: self, heap, known: Map::new(), remember };
        let readings = builder.phrase(root).map_err(ParseError::Invalid)?;
        match readings[..] {
            [a, b] => Err(ParseError::Invalid(builder.ambiguous(root, a, b))),
            _ => Ok(readings[0]),
        }
    }
}

impl Builder<'_, '_> {
    fn phrase(&mut self, item: u32) -> Result<Readings<Term>, Box<Diagnostic>> {
        if self.remember {
            if let Some(known) = self.known.get(&item) {
                return Ok(known.clone());
            }
            self.known.insert(item, Readings::new());
        }
        let chart = self.chart;
        let mut readings = Readings::new();
        for &rival in std::iter::once(&item).chain(chart.rivals.get(&item).into_iter().flatten()) {
            let Next::Done(rule) = chart.tables.dots[chart.items[rival as usize].dot as usize] else { continue };
            let action = chart.tables.rules[rule as usize].action;
            for parts in deep(|| self.parts(rival))? {
                let term = self.act(action, parts);
                if readings.len() < 2 && readings.iter().all(|&other| !self.heap.equal(other, term)) {
                    readings.push(term);
                }
            }
            if let ([a, b], Action::Node(_) | Action::Operation(..)) = (&readings[..], action) {
                return Err(self.ambiguous(item, *a, *b));
            }
        }
        if self.remember {
            self.known.insert(item, readings.clone());
        }
        Ok(readings)
    }

    /// The terms of the symbols before an item's dot.
    fn parts(&mut self, item: u32) -> Result<Readings<Parts>, Box<Diagnostic>> {
        let chart = self.chart;
        let here = chart.items[item as usize];
        let mut readings: Readings<Parts> = Readings::new();
        if here.dot == 0 {
            return Ok(smallvec::smallvec![Parts::new()]);
        }
        for &link in std::iter::once(&here.link).chain(chart.other_links.get(&item).into_iter().flatten()) {
            for parts in self.linked(here.dot, link)? {
                let same = |heap: &mut Heap, other: &Parts| other.iter().zip(&parts).all(|(&a, &b)| heap.equal(a, b));
                if readings.len() < 2 && readings.iter().all(|other| !same(self.heap, other)) {
                    readings.push(parts);
                }
            }
            if readings.len() == 2 {
                break;
            }
        }
        Ok(readings)
    }

    fn linked(&mut self, dot: u32, (before, last): Link) -> Result<Readings<Parts>, Box<Diagnostic>> {
        let chart = self.chart;
        let mut fronts = if before == NONE {
            let earlier = chart.tables.dots[..dot as usize - 1].rsplit(|next| matches!(next, Next::Done(_))).next();
            smallvec::smallvec![self.empties(earlier.unwrap_or_default())]
        } else {
            deep(|| self.parts(before))?
        };
        let symbol = chart.tables.dots[dot as usize - 1];
        let values: Readings<Term> = match symbol {
            Next::Lexeme(lexeme) => {
                let (start, end) = chart.columns[last as usize].token;
                match chart.scanner.value(self.heap, lexeme, &chart.span.source.text[start..end]) {
                    Some(value) => smallvec::smallvec![value],
                    None => return Ok(fronts),
                }
            }
            _ if last == NONE => self.empties(&[symbol]).into_iter().collect(),
            _ => self.phrase(last)?,
        };
        if let ([front], [value]) = (&mut fronts[..], &values[..]) {
            front.push(*value);
            return Ok(fronts);
        }
        let pairs = fronts
            .iter()
            .flat_map(|front| values.iter().map(move |value| front.iter().chain([value]).copied().collect()));
        Ok(pairs.take(2).collect())
    }

    /// The terms of symbols that matched no text.
    fn empties(&mut self, symbols: &[Next]) -> Parts {
        let tables = self.chart.tables;
        let rules = symbols
            .iter()
            .filter_map(|&next| if let Next::Phrase(goal) = next { tables.empty[goal as usize] } else { None });
        rules
            .map(|rule| {
                let parts = deep(|| self.empties(tables.body(rule)));
                self.act(tables.rules[rule as usize].action, parts)
            })
            .collect()
    }

    fn act(&mut self, action: Action, mut parts: Parts) -> Term {
        let heap = &mut *self.heap;
        match action {
            Action::Pass => parts[0],
            Action::Constant(term) => term,
            Action::Node(head) => heap.node(head, &parts),
            Action::Operation(head, field, operator) => {
                parts.insert(field, operator);
                heap.node(head, &parts)
            }
            Action::Push => heap.cons(parts[parts.len() - 1], if parts.len() > 1 { parts[0] } else { Term::NIL }),
            Action::Reverse => {
                let members: Vec<Term> = heap.members(parts[0]).collect();
                members.into_iter().fold(Term::NIL, |rest, member| heap.cons(member, rest))
            }
            Action::Once => heap.fixed(Head::tuple(2), [parts[0], Term::index(1)]),
            Action::Collect(head) => {
                let entries: Vec<(Term, Term)> = heap.members(parts[0]).map(|pair| heap.leading(pair).into()).collect();
                heap.collection(head, entries)
            }
        }
    }

    fn ambiguous(&self, item: u32, a: Term, b: Term) -> Box<Diagnostic> {
        let chart = self.chart;
        let after = chart.columns.partition_point(|column| column.first <= item) - 1;
        let start = chart.columns[chart.items[item as usize].origin as usize].token.0;
        let end = chart.columns[after.saturating_sub(1)].token.1.max(start);
        let printer = Printer::new(chart.grammar, self.heap).bracketed().at_most(300);
        let (first, second) = (printer.print(a), printer.print(b));
        let show = |term: Term, text: &str| match chart.grammar.production(term.head()) {
            Some(production) if first == second => format!("{text}, by `{}`", production.span.on_one_line()),
            _ => text.to_string(),
        };
        let error = Diagnostic::error(&chart.span.at(start..end), "this text is ambiguous")
            .note(format!("it reads as  {}", show(a, &first)))
            .note(format!("and as       {}", show(b, &second)))
            .note("add brackets, or give the spec's productions a precedence");
        error.into()
    }
}
