//! The phrases of one line, found on demand for each place and remembered.

use std::rc::Rc;

use super::{Reader, Want};
use crate::spec::operations::level;
use crate::spec::{Ast, Kind, Scope, Tree};
use crate::syntax::lexical::{ends_inside_word, is_sigil, word_length};
use crate::syntax::{Diagnostic, Grammar, Sort, Span};
use crate::term::{Map, deep};

/// What each thing adds to the cost of a reading. Any number of one is cheaper than one of the next.
pub mod cost {
    pub const TOKEN: u64 = 1;
    pub const BUILT_IN: u64 = 1 << 12;
    pub const SORT_SIZE: u64 = 1 << 24;

    /// A form that counts only where the text has no other reading.
    pub const LAST_RESORT: u64 = 1 << 38;
    pub const WRONG_SORT: u64 = 1 << 48;
}

const MAX_WORK: usize = 3_000_000;
pub const MAX_DEPTH: usize = 2_000;

pub enum Flaw {
    Ambiguous(Tree, Tree),
    Invalid(Diagnostic),
}

/// How a phrase binds to what stands beside it.
#[derive(Clone, Copy, PartialEq)]
pub struct Edges {
    /// Its level among the built-in operations.
    pub level: u8,
    /// The loosest heights of the spec's precedence that it shows on its left and right.
    pub heights: [u16; 2],
    /// Whether it ends in a form such as `fun`, which takes all that follows.
    pub trailing: bool,
}

impl Edges {
    pub const ATOM: Edges = Edges::at(level::ATOM);

    pub const fn at(level: u8) -> Edges {
        Edges { level, heights: [u16::MAX; 2], trailing: level == level::PREFIX }
    }
}

#[derive(Clone)]
pub struct Phrase {
    pub tree: Tree,
    pub sort: Sort,
    pub edges: Edges,
    pub end: usize,
    pub cost: u64,
    /// How much text its `longest` productions take. Of two readings that cost the same, the one that takes more wins.
    pub taken: usize,
    pub flaw: Option<Rc<Flaw>>,
}

/// The parts of a phrase that are read so far.
#[derive(Clone)]
pub struct Partial {
    pub start: usize,
    pub end: usize,
    pub parts: Vec<Phrase>,
    pub cost: u64,
}

impl Partial {
    pub fn at(start: usize) -> Partial {
        Partial { start, end: start, parts: Vec::new(), cost: 0 }
    }

    pub fn then(&self, part: Phrase) -> Partial {
        let (end, cost) = (part.end, self.cost.saturating_add(part.cost));
        Partial { start: self.start, end, parts: self.parts.iter().cloned().chain([part]).collect(), cost }
    }

    pub fn sorts(&self) -> Vec<Sort> {
        self.parts.iter().map(|part| part.sort.clone()).collect()
    }
}

pub struct Chart<'a> {
    pub reader: &'a Reader<'a>,
    pub scope: &'a Scope,
    pub grammar: &'a Grammar,
    pub span: &'a Span,
    text: &'a str,
    /// The sort of the hole, in a line of a context.
    pub hole: Option<&'a Sort>,
    /// Whether wrong sorts are let through, at a cost, to find out what is wrong with a line.
    pub lenient: bool,
    /// Whether `==` compares at the smallest sort that can read its sides.
    pub smallest: bool,
    /// The furthest place that any reading got to.
    pub furthest: usize,
    known: Map<usize, Rc<Vec<Phrase>>>,
    sizes: Map<Sort, u64>,
    work: usize,
}

/// Adds a phrase unless a cheaper one is `alike`. Returns its index if that changed anything.
pub fn offer(all: &mut Vec<Phrase>, new: Phrase, alike: impl Fn(&Phrase, &Phrase) -> bool) -> Option<usize> {
    let Some(index) = all.iter().position(|old| old.end == new.end && alike(old, &new)) else {
        all.push(new);
        return Some(all.len() - 1);
    };
    let old = &mut all[index];
    let order = new.cost.cmp(&old.cost).then(old.taken.cmp(&new.taken));
    if order.is_lt() {
        *old = new;
    } else if order.is_gt() || old.flaw.is_some() || new.tree == old.tree && new.flaw.is_none() {
        return None;
    } else {
        old.flaw = new.flaw.or_else(|| Some(Rc::new(Flaw::Ambiguous(old.tree.clone(), new.tree))));
    }
    Some(index)
}

pub fn same_use(a: &Phrase, b: &Phrase) -> bool {
    a.edges == b.edges && a.sort == b.sort && (a.tree.kind == Kind::Quote) == (b.tree.kind == Kind::Quote)
}

/// The cheapest phrase for each end.
pub fn cheapest(phrases: impl IntoIterator<Item = Phrase>) -> Vec<Phrase> {
    let mut best = Vec::new();
    for phrase in phrases {
        offer(&mut best, phrase, |_, _| true);
    }
    best
}

impl<'a> Chart<'a> {
    pub fn new(reader: &'a Reader<'a>, span: &'a Span, want: Want, lenient: bool) -> Chart<'a> {
        let (scope, grammar) = (reader.scope, &reader.scope.grammar);
        let hole = if let Want::ContextLine(index) = want { Some(&grammar.contexts[index].hole) } else { None };
        let text = &span.source.text[..span.end];
        Chart {
            reader,
            scope,
            grammar,
            span,
            text,
            hole,
            lenient,
            smallest: !matches!(want, Want::Law),
            furthest: span.start,
            known: Map::new(),
            sizes: Map::new(),
            work: 0,
        }
    }

    pub fn exhausted(&self) -> bool {
        self.work > MAX_WORK
    }

    /// Counts the work of making a tree. One that is too deep ends the reading.
    pub fn spend(&mut self, work: usize, depth: usize) {
        self.work += if depth > MAX_DEPTH { MAX_WORK } else { work };
    }

    /// The text from `at`, without the white space that it starts with.
    pub fn rest(&self, at: usize) -> &'a str {
        self.text[at..].trim_start()
    }

    pub fn skip(&self, at: usize) -> usize {
        self.text.len() - self.rest(at).len()
    }

    /// Where `token` ends, if it is next.
    pub fn after(&mut self, at: usize, token: &str) -> Option<usize> {
        let rest = self.rest(at);
        if !rest.starts_with(token) || ends_inside_word(rest, token.len(), word_length) && !is_sigil(token) {
            return None;
        }
        let end = self.skip(at) + token.len();
        self.furthest = self.furthest.max(end);
        Some(end)
    }

    pub fn past(&mut self, partial: &Partial, token: &str) -> Option<Partial> {
        let end = self.after(partial.end, token)?;
        Some(Partial { end, cost: partial.cost.saturating_add(cost::TOKEN), ..partial.clone() })
    }

    pub fn all_past(&mut self, partials: Vec<Partial>, token: &str) -> Vec<Partial> {
        partials.iter().filter_map(|partial| self.past(partial, token)).collect()
    }

    /// Each partial, followed by each phrase that `pick` takes there.
    pub fn all_then(
        &mut self,
        partials: Vec<Partial>,
        mut pick: impl FnMut(&mut Self, usize) -> Vec<Phrase>,
    ) -> Vec<Partial> {
        let mut longer = Vec::new();
        for partial in partials {
            self.work += 1 + partial.parts.len();
            if !self.exhausted() {
                longer.extend(pick(self, partial.end).into_iter().map(|phrase| partial.then(phrase)));
            }
        }
        longer
    }

    /// The phrase that is made of a partial's parts.
    pub fn make(&mut self, partial: &Partial, kind: Kind, sort: Sort, edges: Edges, extra: u64) -> Phrase {
        let span = self.span.at(self.skip(partial.start).min(partial.end)..partial.end);
        let (mut flaw, mut extra) = (partial.parts.iter().find_map(|part| part.flaw.clone()), extra);
        if let Some(quote) = partial.parts.iter().find(|part| part.tree.kind == Kind::Quote) {
            extra = extra.saturating_add(cost::LAST_RESORT);
            let error = Diagnostic::error(&quote.tree.span, "nothing here says what sort this program text has");
            flaw = Some(Rc::new(Flaw::Invalid(error.note("bind it first, as in: where e = `...`"))));
        }
        let tree = Ast::new(kind, partial.parts.iter().map(|part| part.tree.clone()).collect(), span);
        self.spend(1, tree.depth);
        self.furthest = self.furthest.max(partial.end);
        let taken = partial.parts.iter().map(|part| part.taken).sum();
        Phrase { tree, sort, edges, taken, end: partial.end, cost: partial.cost.saturating_add(extra), flaw }
    }

    /// The phrase, marked as not making sense, if such phrases are wanted.
    pub fn wrong(&self, phrase: Phrase, error: impl FnOnce() -> Diagnostic) -> Option<Phrase> {
        self.lenient.then(|| {
            let flaw = phrase.flaw.clone().filter(|flaw| matches!(**flaw, Flaw::Invalid(_)));
            let flaw = flaw.or_else(|| Some(Rc::new(Flaw::Invalid(error()))));
            Phrase { cost: phrase.cost.saturating_add(cost::WRONG_SORT), flaw, ..phrase }
        })
    }

    /// The phrase as one that stands where `sort` is expected.
    pub fn fit(&mut self, phrase: &Phrase, sort: &Sort) -> Option<Phrase> {
        self.work += 1;
        if phrase.tree.kind == Kind::Quote {
            return self.unquote(phrase, sort);
        }
        if self.grammar.fits(&phrase.sort, sort) {
            return Some(phrase.clone());
        }
        if !self.lenient || phrase.tree.span.text().is_empty() {
            return None;
        }
        self.wrong(phrase.clone(), || {
            let (found, expected) = (self.grammar.sort_name(&phrase.sort), self.grammar.sort_name(sort));
            Diagnostic::error(&phrase.tree.span, format!("this has sort {found}, but {expected} is expected here"))
        })
    }

    /// The best phrase of a sort for each extent from `at`.
    pub fn fitting(&mut self, at: usize, sort: &Sort) -> Vec<Phrase> {
        cheapest(self.phrases(at).iter().filter_map(|phrase| self.fit(phrase, sort)).collect::<Vec<_>>())
    }

    /// The best phrase of each sort for each extent from `at`, among those that bind at least this tightly.
    pub fn operands(&mut self, at: usize, least: u8) -> Vec<Phrase> {
        let mut best = Vec::new();
        for phrase in
            self.phrases(at).iter().filter(|phrase| phrase.edges.level >= least || phrase.edges.level == level::PREFIX)
        {
            offer(&mut best, phrase.clone(), |a, b| a.sort == b.sort && a.edges.trailing == b.edges.trailing);
        }
        best
    }

    /// The cost of reading a text at this sort where a smaller one might do.
    pub fn size(&mut self, sort: &Sort) -> u64 {
        if let Some(&size) = self.sizes.get(sort) {
            return size;
        }
        let own = self.grammar.heads(sort).len() as u64 * cost::SORT_SIZE;
        let size = sort.parts().iter().fold(own, |size, part| size.saturating_add(self.size(part)));
        self.sizes.insert(sort.clone(), size);
        size
    }

    pub fn phrases(&mut self, at: usize) -> Rc<Vec<Phrase>> {
        match self.known.get(&at) {
            Some(known) => known.clone(),
            None => deep(|| self.find(at)),
        }
    }

    fn find(&mut self, at: usize) -> Rc<Vec<Phrase>> {
        self.known.insert(at, Rc::default());
        let mut all: Vec<Phrase> = Vec::new();
        let mut fresh = self.atoms(at);
        fresh.extend(self.bracketed(at));
        fresh.extend(self.bare_records(at));
        fresh.extend(self.prefix_forms(at));
        fresh.extend(self.negations(at));
        fresh.extend(self.terminal_led(at));
        let mut first_round = true;
        while !self.exhausted() {
            let mut changed = std::mem::take(&mut first_round);
            while let Some(phrase) = fresh.pop().filter(|_| !self.exhausted()) {
                self.work += all.len() / 8;
                if let Some(index) = offer(&mut all, phrase, same_use) {
                    changed = true;
                    let first = Partial::at(at).then(all[index].clone());
                    if !first.parts[0].edges.trailing && first.end > at {
                        fresh.extend(self.operand_led(&first));
                        fresh.extend(self.infix_forms(&first));
                    }
                }
            }
            if !changed || self.reader.hollow.is_empty() {
                break;
            }
            // These productions may need phrases that start at this very place, so they see those found so far.
            self.known.insert(at, Rc::new(all.clone()));
            for production in &self.reader.hollow {
                fresh.extend(self.production(production, vec![Partial::at(at)], 0));
            }
        }
        let all = Rc::new(all);
        self.known.insert(at, all.clone());
        all
    }

    /// The best reading of the whole line.
    pub fn whole(&mut self, want: Want) -> Option<Phrase> {
        let at = self.span.start;
        let readings = match want {
            Want::Term(sort) => self.fitting(at, sort),
            Want::ContextLine(index) => self.fitting(at, &self.grammar.contexts[index].parent),
            Want::Smallest => {
                let phrases = self.operands(at, 0).into_iter().filter(|phrase| phrase.tree.kind != Kind::Quote);
                phrases
                    .map(|phrase| Phrase { cost: phrase.cost.saturating_add(self.size(&phrase.sort)), ..phrase })
                    .collect()
            }
            Want::Law => self.fitting(at, &Sort::Bool),
            Want::Premise => self.premises(at),
            Want::Judgment => self.judgments(at),
            Want::Equation(function) => self.equations(at, function),
        };
        let whole = readings.into_iter().filter(|phrase| self.rest(phrase.end).is_empty());
        cheapest(whole.map(|phrase| Phrase { end: 0, ..phrase })).pop()
    }
}
