//! Prints terms in the spec's syntax, with the fewest brackets that let them parse back.
//!
//! Precedence and a few rules of thumb give the usual brackets. Whether those are enough in a grammar at large can be told
//! only by parsing, which [`brackets`] does.

use std::sync::Arc;

use super::brackets::{self, Plan, Site};
use super::lexical::{is_sigil, is_word_char, quote};
use super::{Grammar, Group, Level, Production, Rank, Sort, Symbol};
use crate::term::{Head, Heap, Term, deep};

/// The kind of a printed token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece {
    Terminal,
    Name,
    Number,
    /// The brackets and commas of collections, and group brackets.
    Punctuation,
}

#[derive(Clone, Copy)]
pub struct Printer<'a> {
    pub(super) grammar: &'a Grammar,
    pub(super) heap: &'a Heap,
    bracketed: bool,
    /// Whether the text is parsed, to see that it has the brackets that it needs.
    checked: bool,
    pub(super) most: usize,
}

/// A term that is too large to be checked, or has a part without a text, is checked in its parts down to this depth.
const CHECKED_DEPTH: usize = 4;

/// A use of a production.
#[derive(Clone, Copy)]
struct Use<'a> {
    production: &'a Production,
    level: Option<Level>,
}

/// What stands round a term, as far as it could change how the term is read.
#[derive(Clone, Copy, Default)]
struct Around<'a> {
    least: [u16; 2],
    /// The production whose last operand the term begins, and the one whose first operand it ends.
    neighbours: [Option<Use<'a>>; 2],
    /// The nearest production that ends where the term does, and that a longer one continues.
    ending: Option<&'a Production>,
    /// The terminal that comes next.
    next: Option<&'a str>,
    separator: Option<&'a str>,
    /// The sort that is expected there, if a production says.
    sort: Option<&'a Sort>,
}

struct Writer<'a, 's> {
    printer: Printer<'a>,
    sink: &'s mut dyn FnMut(Piece, &str, bool),
    previous: String,
    tight: bool,
    glued: bool,
    after_operand: bool,
    written: usize,
    /// How many terms were begun since the last token.
    unwritten: usize,
    depth: usize,
    /// The brackets of the checked term that is being written, and the number of its next site.
    plan: Option<(Arc<Plan>, usize)>,
    /// The sites so far, if they are wanted.
    sites: Option<Vec<Site<'a>>>,
}

impl<'a> Printer<'a> {
    pub fn new(grammar: &'a Grammar, heap: &'a Heap) -> Printer<'a> {
        Printer { grammar, heap, bracketed: false, checked: true, most: usize::MAX }
    }

    /// Brackets every compound operand.
    pub fn bracketed(self) -> Printer<'a> {
        Printer { bracketed: true, checked: false, ..self }
    }

    /// Writes only the usual brackets. That is quicker, but in some grammars the text may be ambiguous.
    pub fn unchecked(self) -> Printer<'a> {
        Printer { checked: false, ..self }
    }

    /// Ends with `…` after about this many characters.
    pub fn at_most(self, most: usize) -> Printer<'a> {
        Printer { most, ..self }
    }

    pub fn print(self, term: Term) -> String {
        self.print_in(None, &[term])
    }

    /// Prints terms in the fields of a notation, such as a judgment's; without one, the first term alone.
    pub fn print_in(self, notation: Option<&'a Production>, fields: &[Term]) -> String {
        let mut text = String::new();
        self.pieces(notation, fields, &mut |_, piece, spaced| {
            text.extend(spaced.then_some(' '));
            text.push_str(piece);
        });
        text
    }

    /// Gives each token of [`Printer::print_in`] to `sink`, with whether a space goes before it.
    pub fn pieces(self, notation: Option<&'a Production>, fields: &[Term], sink: &mut dyn FnMut(Piece, &str, bool)) {
        let mut writer = Writer::new(self, sink);
        match notation {
            Some(production) => writer.symbols(fields, Use { production, level: None }, Around::default()),
            None => writer.term(fields[0], Around::default()),
        }
        if writer.written > self.most {
            (writer.sink)(Piece::Punctuation, "…", true);
        }
    }

    /// The text of a term whose own site has the number `first` in a plan.
    pub(super) fn print_by(self, plan: &Arc<Plan>, term: Term, first: usize) -> String {
        let mut text = String::new();
        let mut sink = |_, piece: &str, spaced: bool| {
            text.extend(spaced.then_some(' '));
            text.push_str(piece);
        };
        let mut writer = Writer::new(self.at_most(usize::MAX), &mut sink);
        writer.plan = Some((plan.clone(), first));
        writer.term(term, Around::default());
        text
    }

    /// The term and all its parts, in the order in which they are written.
    pub(super) fn sites(self, term: Term) -> Vec<Site<'a>> {
        let mut sink = |_, _: &str, _| {};
        let mut writer = Writer::new(self.at_most(usize::MAX).unchecked(), &mut sink);
        writer.sites = Some(Vec::new());
        writer.term(term, Around::default());
        writer.sites.unwrap_or_default()
    }

    /// Brackets that may stand round a term where a sort is expected.
    fn group(&self, term: Term, expected: Option<&Sort>) -> Option<&'a Group> {
        let grammar = self.grammar;
        let serves = |inside: &Sort| {
            grammar.has_head(inside, term.head()) && expected.is_none_or(|expected| grammar.fits(inside, expected))
        };
        let groups = grammar.groups.iter().filter(|group| group.sort.as_ref().is_none_or(serves));
        groups.min_by_key(|group| group.sort.is_some())
    }

    fn needs_brackets(&self, term: Term, this: Use, around: &Around) -> bool {
        let (production, grammar) = (this.production, self.grammar);
        let too_loose = |side: usize| {
            this.level.is_some_and(|level| production.shows(level, side) && level.height < around.least[side])
        };
        // The neighbour on one side could take this term's operand on that side, and stand in its place.
        let regroups = |side: usize| {
            let Some(other) = around.neighbours[side].filter(|_| production.open[side]) else { return false };
            let edge = |production: &Production, side: usize| if side == 0 { 0 } else { production.fields.len() - 1 };
            let forbidden = this.level.zip(other.level).is_some_and(|(mine, theirs)| {
                theirs.height < if side == 0 { mine.left_operand() } else { mine.right_operand() }
            });
            let operand = self.heap.field(term, edge(production, side));
            !forbidden
                && grammar.has_head(&production.fields[edge(production, side)], other.production.head)
                && grammar.has_head(&other.production.fields[edge(other.production, 1 - side)], operand.head())
        };
        // The dangling else: a longer production could take the next terminal, or a shorter one could give up its own.
        let dangles = production.longer.iter().any(|longer| Some(&*longer.1) == around.next)
            || around.ending.is_some_and(|short| short.longer.iter().any(|longer| longer.0 == production.head));
        let splits = production.open[0]
            && around.separator.is_some_and(|separator| match production.symbols.get(1) {
                Some(Symbol::Terminal(text)) => **text == *separator,
                _ => {
                    separator.is_empty()
                        && matches!(production.rank, Rank::Fixed(_))
                        && grammar.has_head(&production.fields[0], production.head)
                }
            });
        too_loose(0) || too_loose(1) || regroups(0) || regroups(1) || dangles || splits
    }
}

impl<'a, 's> Writer<'a, 's> {
    fn new(printer: Printer<'a>, sink: &'s mut dyn FnMut(Piece, &str, bool)) -> Writer<'a, 's> {
        let (previous, glued, after_operand, written, unwritten, depth, plan, sites) = Default::default();
        Writer { printer, sink, previous, tight: true, glued, after_operand, written, unwritten, depth, plan, sites }
    }

    fn put(&mut self, kind: Piece, text: &str) {
        if self.written > self.printer.most {
            return;
        }
        let spaced = !self.previous.is_empty() && (!self.tight || !self.glued && self.would_merge(text));
        (self.sink)(kind, text, spaced);
        self.written += text.len() + usize::from(spaced);
        self.unwritten = 0;
        self.previous.clear();
        self.previous.push_str(text);
        (self.tight, self.glued, self.after_operand) = (false, false, false);
    }

    fn would_merge(&mut self, text: &str) -> bool {
        let Some(first) = text.chars().next() else { return false };
        let grammar = self.printer.grammar;
        let in_word = self.previous.ends_with(is_word_char)
            && self.previous != "'"
            && is_word_char(first)
            && !is_sigil(&self.previous);
        let length = self.previous.len();
        self.previous.push(first);
        let in_own_word = grammar.lexicon.word.as_ref().is_some_and(|word| {
            !"[]{},:^".contains(first)
                && !self.previous.starts_with(['[', '{', '^'])
                && word.length(&self.previous) > length
        });
        let opens_comment = grammar.lexicon.comments.iter().any(|comment| comment.0.starts_with(&self.previous));
        in_word || in_own_word || opens_comment || grammar.has_terminal_from(&self.previous)
    }

    fn open(&mut self, bracket: &str) {
        self.put(Piece::Punctuation, bracket);
        self.tight = true;
    }

    fn close(&mut self, bracket: &str) {
        self.tight = true;
        self.put(Piece::Punctuation, bracket);
    }

    fn enclosed<T>(&mut self, brackets: [&str; 2], members: impl IntoIterator<Item = T>, each: impl Fn(&mut Self, T)) {
        self.open(brackets[0]);
        for (index, member) in members.into_iter().enumerate() {
            if index > 0 {
                self.close(",");
            }
            each(self, member);
        }
        self.close(brackets[1]);
    }

    fn member(&mut self, term: Term) {
        self.term(term, Around { separator: Some(","), ..Around::default() });
    }

    fn term(&mut self, term: Term, around: Around<'a>) {
        if self.written > self.printer.most {
            return;
        }
        // A long chain of left operands is cut at its far end, so that abridging does not cost its length.
        self.unwritten += 1;
        if self.unwritten > self.printer.most / 2 {
            return self.put(Piece::Punctuation, "…");
        }
        let Printer { grammar, checked, .. } = self.printer;
        let is_root = checked && self.plan.is_none() && self.depth < CHECKED_DEPTH && !grammar.groups.is_empty();
        if is_root {
            self.plan = brackets::plan(self.printer, term).map(|plan| (plan, 0));
        }
        self.depth += 1;
        deep(|| self.site(term, around));
        self.depth -= 1;
        self.plan.take_if(|_| is_root);
        self.after_operand = grammar
            .production(term.head())
            .is_none_or(|p| p.as_terminal().is_none_or(|text| text.ends_with(char::is_alphanumeric)));
    }

    /// Writes a term, in brackets if it is to have them.
    fn site(&mut self, term: Term, around: Around<'a>) {
        let planned =
            self.plan.as_mut().and_then(|(plan, next)| plan.get(&std::mem::replace(next, *next + 1)).copied());
        let is_bracketed =
            planned.filter(|_| self.depth > 1).unwrap_or_else(|| self.is_usually_bracketed(term, &around));
        let index = self.sites.as_mut().map(|sites| {
            let may_bracket = self.printer.group(term, around.sort).is_some();
            sites.push(Site { term, sort: around.sort, end: 0, is_bracketed, may_bracket });
            sites.len() - 1
        });
        if is_bracketed {
            // Where no brackets may stand, these at least show a reader what is meant.
            let any = || self.printer.grammar.groups.iter().min_by_key(|group| group.sort.is_some());
            let group = self.printer.group(term, around.sort).filter(|_| self.printer.checked).or_else(any);
            let (open, close) = group.map_or(("(", ")"), |group| (&group.open, &group.close));
            self.open(open);
            self.bare(term, Around::default());
            self.close(close);
        } else {
            self.bare(term, around);
        }
        if let Some((index, sites)) = index.zip(self.sites.as_mut()) {
            sites[index].end = sites.len();
        }
    }

    fn is_usually_bracketed(&self, term: Term, around: &Around) -> bool {
        let Printer { grammar, heap, bracketed, checked, .. } = self.printer;
        let Some(production) = grammar.production(term.head()) else {
            let is_negative = self.after_operand && term.head().is_int() && heap.is_negative(term);
            return is_negative && !grammar.groups.is_empty() && grammar.has_terminal_from("-");
        };
        let compound = production.symbols.len() > 1 && (production.open[0] || production.open[1]);
        let is_shown =
            bracketed && compound && around.separator.is_none() && (self.written > 0 || around.neighbours[1].is_some());
        // A plan speaks for the parts of its term, and not for that term among its neighbours.
        let is_inside_plan = self.plan.as_ref().is_some_and(|plan| plan.1 > 1);
        // What cannot be checked has brackets wherever a repetition at its edge could take in a neighbour.
        let could_spread = || {
            let ends = [production.symbols.first(), production.symbols.last()];
            let is_open = |side: usize| matches!(ends[side], Some(Symbol::Repeat(..)));
            let touches = |side: usize| around.neighbours[side].is_some() || around.separator.is_some();
            (0..2).any(|side| is_open(side) && touches(side)) && self.printer.group(term, around.sort).is_some()
        };
        is_shown
            || self.printer.needs_brackets(term, self.used(term, production), around)
            || checked && !is_inside_plan && could_spread()
    }

    fn used(&self, term: Term, production: &'a Production) -> Use<'a> {
        Use { production, level: production.level(|field| Some(self.printer.heap.field(term, field).head())) }
    }

    fn bare(&mut self, term: Term, around: Around<'a>) {
        let (Printer { grammar, heap, .. }, head) = (self.printer, term.head());
        match head {
            Head::INT | Head::BIG => self.number(term),
            Head::TRUE => self.put(Piece::Terminal, "true"),
            Head::FALSE => self.put(Piece::Terminal, "false"),
            Head::HOLE | Head::SPLICE => self.put(Piece::Punctuation, "[.]"),
            Head::BOUND => {
                self.put(Piece::Punctuation, "?");
                self.glued = true;
            }
            Head::CLOSURE | Head::FIX => self.put(Piece::Terminal, "<function>"),
            Head::CONTEXT => self.term(heap.field(term, 0), around),
            Head::NIL | Head::CONS => self.enclosed(["[", "]"], heap.members(term), Self::member),
            Head::SET | Head::BAG | Head::MAP => self.enclosed(["{", "}"], heap.sorted(term), |this, (key, value)| {
                this.member(key);
                if head == Head::MAP {
                    this.close(":");
                    this.member(value);
                } else if value != Term::index(1) {
                    this.close("^");
                    this.tight = true;
                    this.number(value);
                }
            }),
            _ if head.is_tuple() => self.enclosed(["(", ")"], heap.fields(term).iter().copied(), Self::member),
            _ => match grammar.production(head) {
                Some(production) => self.symbols(heap.fields(term), self.used(term, production), around),
                None => self.name(term),
            },
        }
    }

    fn number(&mut self, term: Term) {
        let Printer { heap, most, .. } = self.printer;
        let text = match term.as_small() {
            Some(small) => small.to_string(),
            None if heap.fields(term).len() > most => {
                format!("<a number of about {} digits>", heap.fields(term).len() * 289 / 20)
            }
            None => heap.integer(term).to_string(),
        };
        self.put(Piece::Number, &text);
    }

    fn name(&mut self, name: Term) {
        let (grammar, text) = (self.printer.grammar, name.text());
        if name.head() == Head::STRING {
            return self.put(Piece::Name, &quote(text, '"'));
        }
        let initial = &text[..text.chars().next().map_or(0, char::len_utf8)];
        let plain = !text.is_empty()
            && grammar.lexicon.name_length(name.head(), text, &grammar.keywords) == text.len()
            && grammar.lexicon.fold(text) == text
            && !(is_sigil(initial) && grammar.keywords.contains(initial));
        if plain || grammar.has_terminal_from("'") {
            self.put(Piece::Name, text)
        } else {
            self.put(Piece::Name, &quote(text, '\''))
        }
    }

    fn symbols(&mut self, fields: &[Term], this: Use<'a>, around: Around<'a>) {
        let (production, heap) = (this.production, self.printer.heap);
        for (at, symbol) in production.symbols.iter().enumerate() {
            let (first, last) = (at == 0, at + 1 == production.symbols.len());
            let next = production.symbols.get(at + 1).map_or(around.next, |next| match next {
                Symbol::Terminal(text) => Some(text),
                _ => None,
            });
            self.tight |= production.tight[at];
            match symbol {
                Symbol::Terminal(text) => {
                    self.put(Piece::Terminal, text);
                    self.glued = production.runs_into_word(at);
                }
                Symbol::Field(field) => {
                    let mut inner = Around {
                        least: production.operand_heights(at, this.level, around.least),
                        next,
                        sort: production.member(symbol),
                        ..Around::default()
                    };
                    if first && production.open[0] {
                        inner.neighbours = [around.neighbours[0], Some(this)];
                    } else if last && production.open[1] {
                        inner.neighbours = [Some(this), around.neighbours[1]];
                        inner.ending = if production.longer.is_empty() { around.ending } else { Some(production) };
                    }
                    if first || last {
                        inner.separator = around.separator.filter(|_| !self.printer.bracketed);
                    }
                    self.term(fields[*field], inner);
                    self.after_operand &=
                        !matches!(production.rank, Rank::ByOperator(operator, _) if operator == *field);
                }
                Symbol::Repeat(field, repeat) => {
                    let separator = repeat.separator.as_deref();
                    let inside = matches!(production.member(symbol), Some(Sort::Syntax(_) | Sort::Subset(_)))
                        && !repeat.at_most_one;
                    for (index, member) in heap.members(fields[*field]).enumerate() {
                        if let Some(separator) = separator.filter(|_| index > 0) {
                            self.tight = matches!(separator, "," | ";");
                            self.put(Piece::Terminal, separator);
                        }
                        let (separator, sort) = (inside.then_some(separator.unwrap_or("")), production.member(symbol));
                        self.term(member, Around { separator, sort, ..Around::default() });
                    }
                }
            }
        }
    }
}
