//! Builds the term of a finished chart. Derivations that build the same term are one; two that differ are an error.

use smallvec::SmallVec;

use super::earley::{Chart, Link, NONE};
use super::tables::{Action, Next};
use super::{Diagnostic, ParseError, Printer, Sort};
use crate::term::{Head, Heap, Map, Term, deep};

type Parts = SmallVec<[Term; 4]>;
/// One reading, or the first two that differ.
type Readings<T> = SmallVec<[T; 2]>;

struct Builder<'a, 'c> {
    chart: &'a Chart<'c>,
    heap: &'a mut Heap,
    /// The readings of the phrases that are built or being built.
    known: Map<u32, Readings<Term>>,
    /// The column where the phrase begins whose parts are being built.
    origin: u32,
    /// Where each line of the text starts, once a place was asked for.
    lines: Vec<usize>,
}

impl Chart<'_> {
    /// An item and those before it in its rule.
    fn chain(&self, item: u32) -> impl Iterator<Item = u32> + '_ {
        let before = |&item: &u32| Some(self.items[item as usize].link.0).filter(|&before| before != NONE);
        std::iter::successors(Some(item), before).filter(|&item| self.items[item as usize].dot > 0)
    }

    /// The finished items under `root`, parents first and right to left, unless one came about in several ways.
    fn only_derivation(&self, root: u32) -> Option<Vec<u32>> {
        let (mut phrases, mut pending) = (Vec::new(), vec![root]);
        while let Some(phrase) = pending.pop() {
            if self.rivals.contains_key(&phrase) || self.chain(phrase).any(|item| self.other_links.contains_key(&item))
            {
                return None;
            }
            phrases.push(phrase);
            let items = self.chain(phrase).map(|item| self.items[item as usize]);
            let parts = items.filter(|item| {
                matches!(self.tables.dots[item.dot as usize - 1], Next::Phrase(_)) && item.link.1 != NONE
            });
            let first = pending.len();
            pending.extend(parts.map(|item| item.link.1));
            pending[first..].reverse();
        }
        Some(phrases)
    }

    pub(super) fn build(&self, heap: &mut Heap, root: u32) -> Result<Term, ParseError> {
        let mut builder = Builder { chart: self, heap, known: Map::new(), origin: 0, lines: Vec::new() };
        if let Some(term) = self.only_derivation(root).and_then(|phrases| builder.in_order(&phrases)) {
            return Ok(term);
        }
        let readings = builder.phrase(root).map_err(ParseError::Invalid)?;
        match readings[..] {
            [a, b] => Err(ParseError::Invalid(builder.ambiguous(root, a, b))),
            _ => Ok(readings[0]),
        }
    }
}

impl Builder<'_, '_> {
    /// Builds the phrases of one derivation, given parents first and right to left, on a stack of terms.
    fn in_order(&mut self, phrases: &[u32]) -> Option<Term> {
        let chart = self.chart;
        let mut built: Vec<Term> = Vec::new();
        for &phrase in phrases.iter().rev() {
            let Next::Done(rule) = chart.tables.dots[chart.items[phrase as usize].dot as usize] else { continue };
            let mut links = chart.chain(phrase).map(|item| chart.items[item as usize].link.1);
            let mut parts = Parts::new();
            self.origin = chart.items[phrase as usize].origin;
            for &symbol in chart.tables.body(rule).iter().rev() {
                match (symbol, links.next().filter(|&last| last != NONE)) {
                    (Next::Lexeme(lexeme), Some(column)) => parts.extend(self.token(lexeme, column)),
                    (_, Some(_)) => parts.extend(built.pop()),
                    (_, None) => parts.extend(self.empties(&[symbol])),
                }
            }
            parts.reverse();
            built.push(self.act(chart.tables.rules[rule as usize].action, parts));
        }
        built.pop()
    }

    fn token(&mut self, lexeme: u32, column: u32) -> Option<Term> {
        let (start, end) = self.chart.columns[column as usize].token;
        self.chart.scanner.value(self.heap, lexeme, &self.chart.span.source.text[start..end])
    }

    fn phrase(&mut self, item: u32) -> Result<Readings<Term>, Box<Diagnostic>> {
        if let Some(known) = self.known.get(&item) {
            return Ok(known.clone());
        }
        self.known.insert(item, Readings::new());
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
        self.known.insert(item, readings.clone());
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
            self.origin = here.origin;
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
        let origin = self.origin;
        let mut fronts = if before == NONE {
            let earlier = chart.tables.dots[..dot as usize - 1].rsplit(|next| matches!(next, Next::Done(_))).next();
            smallvec::smallvec![self.empties(earlier.unwrap_or_default())]
        } else {
            deep(|| self.parts(before))?
        };
        let symbol = chart.tables.dots[dot as usize - 1];
        self.origin = origin;
        let values: Readings<Term> = match symbol {
            Next::Lexeme(lexeme) => match self.token(lexeme, last) {
                Some(value) => smallvec::smallvec![value],
                None => return Ok(fronts),
            },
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
            Action::Here => {
                let (text, at) = (&self.chart.span.source.text, self.chart.columns[self.origin as usize].token.0);
                if self.lines.is_empty() {
                    self.lines = [0].into_iter().chain(text.match_indices('\n').map(|found| found.0 + 1)).collect();
                }
                let line = self.lines.partition_point(|&start| start <= at);
                heap.fixed(Head::PLACE, [line, text[self.lines[line - 1]..at].chars().count() + 1].map(Term::index))
            }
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
            Action::Finish => {
                let backwards = self.act(Action::Push, parts);
                self.act(Action::Reverse, smallvec::smallvec![backwards])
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
        // Two readings that print alike are told apart by the first parts in which they differ.
        let (mut x, mut y) = (a, b);
        while x.head() == y.head()
            && let Some((&p, &q)) = self
                .heap
                .fields(x)
                .iter()
                .zip(self.heap.fields(y))
                .find(|(p, q)| !self.heap.identical(**p, **q, &mut { usize::MAX }))
        {
            (x, y) = (p, q);
        }
        let show = |part: Term, text: &str| {
            let kind = match chart.grammar.production(part.head()) {
                _ if first != second => return text.to_string(),
                Some(production) => format!("by `{}`", production.span.on_one_line()),
                None if part.head().is_name() => {
                    format!("as a name of sort {}", chart.grammar.sort_name(&Sort::Name(part.head())))
                }
                None if part == Term::NIL => return format!("{text}, where a repetition ends sooner"),
                None if part.head() == Head::CONS => "in a repetition".into(),
                None => "as a built-in value".into(),
            };
            format!("{text}, with `{}` {kind}", printer.print(part))
        };
        let advice = match first == second && (x.head().is_name() || y.head().is_name()) {
            true => "spell these so that no word is both; a token sort may say `except`",
            false => "add brackets, or give the spec's productions a precedence",
        };
        let error = Diagnostic::error(&chart.span.at(start..end), "this text is ambiguous")
            .note(format!("it reads as  {}", show(x, &first)))
            .note(format!("and as       {}", show(y, &second)))
            .note(advice);
        error.into()
    }
}
