//! The program parser: Earley's algorithm over [`Tables`].
//!
//! Two things keep it linear on ordinary programs. Predictions are not items but shared tables. And a rule is completed
//! only if the next token can follow it, so a right-recursive chain is closed once, at its end.

use std::rc::Rc;
use std::sync::Arc;

use smallvec::SmallVec;

use super::indents::Mark;
use super::scanner::{Candidate, Scanner};
use super::tables::{Action, Lexeme, Next, Rule, Tables};
use super::{Diagnostic, Grammar, Sort, Source, Span, abridge, describe_char, one_of, suggest};
use crate::limits::{Limits, Stop};
use crate::term::{Heap, Map, Term};

/// What a text is read as.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Start {
    pub sort: Sort,
    pub with_internal: bool,
}

#[derive(Debug)]
pub enum ParseError {
    Invalid(Box<Diagnostic>),
    Stopped(Stop),
}

pub(super) const NONE: u32 = u32::MAX;

/// How an item came about: from the item before its last symbol (`NONE` if predicted), and that symbol's phrase (a
/// finished item, or `NONE` if empty) or token.
pub(super) type Link = (u32, u32);

#[derive(Clone, Copy)]
pub(super) struct Item {
    pub dot: u32,
    pub origin: u32,
    pub link: Link,
}

pub(super) type Items = SmallVec<[Item; 16]>;

/// The items that end at one place, and what they predict.
#[derive(Clone, Copy)]
pub(super) struct Column {
    pub first: u32,
    pub prediction: u32,
    /// Where its token starts and ends.
    pub token: (usize, usize),
}

pub(super) struct Chart<'a> {
    pub grammar: &'a Grammar,
    pub tables: &'a Tables,
    pub scanner: Scanner<'a>,
    pub span: &'a Span,
    pub items: Vec<Item>,
    pub columns: Vec<Column>,
    /// Further ways in which an item came about.
    pub other_links: Map<u32, Vec<Link>>,
    /// For a finished item, later ones with the same goal and extent.
    pub rivals: Map<u32, Vec<u32>>,
    /// Whether a `longest` production was kept from ending in the last column.
    pub held_back: bool,
    /// For each symbol, by [`Tables::number`], the dots after it in rules that are predicted.
    predictions: Vec<Rc<[Box<[u32]>]>>,
    prediction_numbers: Map<Vec<u32>, u32>,
    here: Map<(u32, u32), u32>,
    finished: Map<(u32, u32), u32>,
    limits: &'a Limits,
    work: usize,
    links: usize,
}

impl Grammar {
    /// Reads the text of `span` as a term.
    pub fn parse(&self, heap: &mut Heap, start: &Start, span: &Span, limits: &Limits) -> Result<Term, ParseError> {
        let tables = {
            let mut known = self.tables.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
            known.entry(start.clone()).or_insert_with(|| Arc::new(Tables::new(self, start))).clone()
        };
        let is_whole = span.trim() == span.source.all().trim();
        let saved = span.source.uncomposed.as_ref().filter(|_| self.lexicon.keeps_accents && is_whole).map(Source::all);
        let span = saved.as_ref().unwrap_or(span);
        let mut chart = Chart {
            grammar: self,
            tables: &tables,
            scanner: Scanner::new(self, &tables),
            span,
            items: vec![Item { dot: 0, origin: 0, link: (NONE, NONE) }],
            columns: Vec::new(),
            other_links: Map::new(),
            rivals: Map::new(),
            held_back: false,
            predictions: Vec::new(),
            prediction_numbers: Map::new(),
            here: Map::new(),
            finished: Map::new(),
            limits,
            work: 0,
            links: 0,
        };
        let root = chart.recognise()?;
        chart.build(heap, root)
    }
}

/// Whether a set of lexemes, as bits, has one of the tokens.
fn has_any(set: &[u64], tokens: &[Candidate]) -> bool {
    tokens.iter().any(|token| set[token.lexeme as usize / 64] >> (token.lexeme % 64) & 1 == 1)
}

impl Chart<'_> {
    pub(super) fn is_infix(&self, dot: u32) -> bool {
        dot > 0 && matches!(self.tables.dots[dot as usize - 1], Next::Phrase(_))
    }

    /// Completes and predicts in the last column, starting again from its `scanned` items. Unless it `yields`, no
    /// `longest` production ends before a token that can go on with it.
    pub(super) fn close(
        &mut self,
        scanned: usize,
        lookahead: Option<&[Candidate]>,
        yields: bool,
    ) -> Result<(), ParseError> {
        let column = self.columns.len() - 1;
        let first = self.columns[column].first as usize;
        if !self.other_links.is_empty() || !self.rivals.is_empty() {
            for index in first..self.items.len() {
                self.other_links.remove(&(index as u32));
                self.rivals.remove(&(index as u32));
            }
        }
        self.items.truncate(scanned);
        for table in [&mut self.here, &mut self.finished] {
            table.clear();
            if table.capacity() > 256 {
                table.shrink_to(64);
            }
        }
        let mut wanted: SmallVec<[u32; 16]> = SmallVec::new();
        let mut ending: SmallVec<[usize; 4]> = SmallVec::new();
        let mut next = first;
        self.held_back = false;
        loop {
            let Some(&item) = self.items.get(next) else {
                // All that can end inside the innermost `longest` production has ended by now.
                let Some(at) = (0..ending.len()).max_by_key(|&at| self.items[ending[at]].origin) else { break };
                let index = ending.swap_remove(at);
                let Item { dot, origin, .. } = self.items[index];
                if lookahead.is_some_and(|tokens| self.goes_on(origin, tokens)) {
                    self.held_back = true;
                } else {
                    self.complete(self.tables.rule_at(dot).goal, origin, index as u32)?;
                }
                continue;
            };
            match self.tables.dots[item.dot as usize] {
                Next::Lexeme(_) => {}
                Next::Phrase(goal) => {
                    wanted.push(goal);
                    if self.tables.empty[goal as usize].is_some() {
                        self.add(Item { dot: item.dot + 1, origin: item.origin, link: (next as u32, NONE) })?;
                    }
                }
                Next::Done(rule) => {
                    let Rule { goal, longest, .. } = self.tables.rules[rule as usize];
                    let may_end = lookahead.is_none_or(|tokens| has_any(&self.tables.follow[goal as usize], tokens));
                    if may_end && longest && !yields {
                        ending.push(next);
                    } else if may_end {
                        self.complete(goal, item.origin, next as u32)?;
                    }
                }
            }
            next += 1;
        }
        wanted.sort_unstable();
        wanted.dedup();
        self.columns[column].prediction = self.predict(&wanted);
        Ok(())
    }

    /// Whether one of the tokens can go on with a `longest` production that starts in this column, or with a phrase inside it.
    fn goes_on(&self, origin: u32, tokens: &[Candidate]) -> bool {
        let first = self.columns[self.columns.len() - 1].first as usize;
        let is_inside =
            |item: &&Item| item.origin > origin || item.origin == origin && self.tables.rule_at(item.dot).longest;
        self.items[first..].iter().filter(is_inside).any(|item| match self.tables.dots[item.dot as usize] {
            Next::Lexeme(lexeme) => tokens.iter().any(|token| token.lexeme == lexeme),
            Next::Phrase(goal) => has_any(&self.tables.first[goal as usize], tokens),
            Next::Done(_) => false,
        })
    }

    fn complete(&mut self, goal: u32, origin: u32, phrase: u32) -> Result<(), ParseError> {
        if let Some(&earlier) = self.finished.get(&(goal, origin)) {
            self.rivals.entry(earlier).or_default().push(phrase);
            return Ok(());
        }
        self.finished.insert((goal, origin), phrase);
        let column = self.columns[origin as usize];
        for index in column.first..self.columns[origin as usize + 1].first {
            let waiting = self.items[index as usize];
            self.work += 1;
            if self.tables.dots[waiting.dot as usize] == Next::Phrase(goal) {
                self.add(Item { dot: waiting.dot + 1, origin: waiting.origin, link: (index, phrase) })?;
            }
        }
        for &dot in &self.predictions[column.prediction as usize].clone()[self.tables.number(Next::Phrase(goal))] {
            self.add(Item { dot, origin, link: (NONE, phrase) })?;
        }
        Ok(())
    }

    fn add(&mut self, item: Item) -> Result<(), ParseError> {
        self.work += 1;
        if self.work > 1 << 14 {
            self.work = 0;
            let bytes = self.items.len() * size_of::<Item>() + self.links * 2 * size_of::<Link>();
            let too_many = self.items.len() > u32::MAX as usize / 2;
            self.limits.check(if too_many { usize::MAX } else { bytes }).map_err(ParseError::Stopped)?;
        }
        let index = self.items.len() as u32;
        let known = *self.here.entry((item.dot, item.origin)).or_insert(index);
        if known == index {
            self.items.push(item);
        } else {
            self.links += 1;
            self.other_links.entry(known).or_default().push(item.link);
        }
        Ok(())
    }

    fn predict(&mut self, wanted: &[u32]) -> u32 {
        if let Some(&number) = self.prediction_numbers.get(wanted) {
            return number;
        }
        let mut table = vec![Vec::new(); self.tables.lexemes.len() + self.tables.rules_of.len()];
        let mut goals: indexmap::IndexSet<u32> = wanted.iter().copied().collect();
        let mut next = 0;
        while let Some(&goal) = goals.get_index(next) {
            next += 1;
            for &rule in &self.tables.rules_of[goal as usize] {
                for (&symbol, dot) in self.tables.body(rule).iter().zip(self.tables.rules[rule as usize].first + 1..) {
                    table[self.tables.number(symbol)].push(dot);
                    if let Next::Phrase(inner) = symbol {
                        goals.insert(inner);
                    }
                    if !self.tables.can_be_empty(symbol) {
                        break;
                    }
                }
            }
        }
        self.links += table.len();
        self.predictions.push(table.into_iter().map(Vec::into_boxed_slice).collect());
        self.prediction_numbers.insert(wanted.to_vec(), self.predictions.len() as u32 - 1);
        self.predictions.len() as u32 - 1
    }

    /// The items that the last column gives on reading any of these tokens.
    pub(super) fn shift(&self, tokens: &[Candidate]) -> Items {
        let here = self.columns.len() as u32 - 1;
        let column = self.columns[here as usize];
        let mut shifted = Items::new();
        for token in tokens {
            let symbol = Next::Lexeme(token.lexeme);
            for (item, index) in self.items[column.first as usize..].iter().zip(column.first..) {
                if self.tables.dots[item.dot as usize] == symbol {
                    shifted.push(Item { dot: item.dot + 1, origin: item.origin, link: (index, here) });
                }
            }
            let predicted = self.predictions[column.prediction as usize][self.tables.number(symbol)].iter();
            shifted.extend(predicted.map(|&dot| Item { dot, origin: here, link: (NONE, here) }));
        }
        shifted
    }

    /// The innermost production that the last column is in, if a keyword of it was read.
    fn form_at_hand(&self) -> Option<String> {
        let is_keyword = |next: &Next| matches!(*next, Next::Lexeme(lexeme) if matches!(&self.tables.lexemes[lexeme as usize], Lexeme::Literal(text) if text.starts_with(char::is_alphabetic)));
        let unfinished = self.items[self.columns.last()?.first as usize..].iter().filter_map(|item| {
            let rule = self.tables.rule_at(item.dot);
            let Action::Node(head) = rule.action else { return None };
            let is_open = !matches!(self.tables.dots[item.dot as usize], Next::Done(_));
            let read = &self.tables.dots[rule.first as usize..item.dot as usize];
            (is_open && read.iter().any(is_keyword)).then_some((item.origin, head))
        });
        let unfinished: Vec<_> = unfinished.collect();
        let &(origin, head) = unfinished.iter().max()?;
        let production = self
            .grammar
            .production(head)
            .filter(|_| unfinished.iter().all(|other| other.0 < origin || other.1 == head))?;
        let written = production.span.on_one_line();
        Some(written.split(" binds ").next()?.replace('"', ""))
    }

    /// The error for the last column, where the text has a mark of layout or else a token.
    pub(super) fn unexpected(
        &mut self,
        scanned: usize,
        at: usize,
        mark: Option<Mark>,
    ) -> Result<ParseError, ParseError> {
        self.close(scanned, None, true)?;
        let acceptable = |&lexeme: &u32| !self.shift(&[Candidate { lexeme, length: 0 }]).is_empty();
        let mut lexemes: Vec<u32> = (0..self.tables.lexemes.len() as u32).filter(acceptable).collect();
        lexemes
            .sort_by_key(|&lexeme| (lexeme == 0, matches!(self.tables.lexemes[lexeme as usize], Lexeme::Literal(_))));
        let expected: Vec<String> = lexemes.iter().map(|&lexeme| self.scanner.describe(lexeme)).collect();
        if let Some(mark) = mark {
            let message = format!("expected {}, found {}", one_of(&expected), mark.describe());
            let error = Diagnostic::error(&self.span.at(at..at), message);
            return Ok(ParseError::Invalid(
                error.note("indentation counts in this language; only lines inside brackets join").into(),
            ));
        }
        let rest = &self.span.source.text[at..self.span.end];
        let found = &rest[..self.scanner.extent(rest)];
        let (span, what) = match self.columns.iter().rev().nth(1) {
            _ if !found.is_empty() => (self.span.at(at..at + found.len()), format!("`{}`", abridge(found, 60))),
            last => {
                (self.span.at(last.map_or(at..at, |column| column.token.1..column.token.1)), self.scanner.describe(0))
            }
        };
        let literals = lexemes.iter().filter_map(|&lexeme| match &self.tables.lexemes[lexeme as usize] {
            Lexeme::Literal(text) if found.len() > 2 => Some(&**text),
            _ => None,
        });
        let wants_name = lexemes.iter().any(|&lexeme| matches!(self.tables.lexemes[lexeme as usize], Lexeme::Name(_)));
        let reserved = wants_name && found.starts_with(char::is_alphabetic) && self.tables.keywords.contains(found);
        let error = Diagnostic::error(&span, format!("expected {}, found {what}", one_of(&expected)))
            .notes(found.chars().find_map(describe_char))
            .notes(reserved.then(|| format!("`{found}` is a keyword, so it cannot be a name")))
            .notes(self.form_at_hand().map(|form| format!("this is in a phrase of the form `{form}`")))
            .notes(suggest(found, literals));
        Ok(ParseError::Invalid(error.into()))
    }
}
