//! Walks a term for the printer, with a stack of its own. A level of nesting costs two jobs of three words.

use std::sync::Arc;

use indexmap::IndexSet;

use super::brackets::{self, Plan, Site};
use super::surroundings::{Around, Use};
use super::tokens::Tokens;
use super::{Group, Piece, Printer, Production, Rank, Sort, Symbol, Text};
use crate::term::{Head, Term};

/// A term that is too large to be checked, or has a part without a text, is checked in its parts down to this depth.
const CHECKED_DEPTH: usize = 4;

/// An index into [`Writer::surroundings`].
type AroundId = u32;

/// Something that is still to be written.
enum Job<'a> {
    Term(Term, AroundId),
    /// The symbols of a production's node, from one on.
    Symbols(Term, AroundId, u16),
    /// The next of some terms on [`Writer::members`], with what goes before it.
    Members {
        left: u32,
        around: AroundId,
        joint: Joint<'a>,
    },
    /// The next of the members there of the group at one symbol of a notation. `last` stands round the last one.
    Rows {
        left: u32,
        last: AroundId,
        owner: &'a Production,
        at: u16,
        is_first: bool,
    },
    /// The symbols of one such member, from one on.
    Row(Term, &'a Production, AroundId, u16),
    /// The next of some pairs there.
    Entries {
        left: u32,
        head: Head,
        is_first: bool,
    },
    Close(&'static &'static str),
    Ungroup(Option<&'a Group>),
    /// How often a bag holds a member.
    Count(Term),
    /// The end of a term, and of its plan if it has its own.
    End {
        head: Head,
        has_plan: bool,
        site: u32,
    },
    /// The end of a field that holds an operator.
    Operator,
}

#[derive(Clone, Copy)]
enum Joint<'a> {
    Comma,
    Terminal(Option<&'a Text>),
}

pub struct Writer<'a, 's> {
    printer: Printer<'a>,
    pub tokens: Tokens<'a, 's>,
    jobs: Vec<Job<'a>>,
    /// The members that are still to be written, last first.
    members: Vec<Term>,
    /// A grammar has few of them, however deep its terms are.
    surroundings: IndexSet<Around<'a>, foldhash::fast::FixedState>,
    depth: usize,
    /// The brackets of the checked term that is being written, and the number of its next site.
    pub plan: Option<(Arc<Plan>, usize)>,
    /// The sites so far, if they are wanted.
    pub sites: Option<Vec<Site<'a>>>,
}

impl<'a, 's> Writer<'a, 's> {
    pub fn new(printer: Printer<'a>, sink: &'s mut dyn FnMut(Piece, &str, bool)) -> Writer<'a, 's> {
        let (jobs, members, surroundings, depth, plan, sites) = Default::default();
        Writer { printer, tokens: Tokens::new(printer, sink), jobs, members, surroundings, depth, plan, sites }
    }

    pub fn write(&mut self, term: Term) {
        self.begin(term, Around::default());
        self.finish_jobs();
    }

    /// Writes terms in the fields of a notation.
    pub fn write_in(&mut self, notation: Use<'a>, fields: &[Term]) {
        for at in 0..notation.production.symbols.len() {
            self.symbol(fields, notation, Around::default(), at);
            self.finish_jobs();
        }
    }

    fn id(&mut self, around: Around<'a>) -> AroundId {
        self.surroundings.insert_full(around).0 as AroundId
    }

    fn finish_jobs(&mut self) {
        while let Some(job) = self.jobs.pop().filter(|_| !self.tokens.is_full()) {
            match job {
                Job::Term(term, around) => self.begin(term, self.surroundings[around as usize]),
                Job::Symbols(term, around, from) => self.symbols(term, around, from.into()),
                Job::Members { left, around, joint } => {
                    match joint {
                        Joint::Comma => self.tokens.close(","),
                        Joint::Terminal(Some(separator)) => {
                            self.tokens.tight = matches!(&**separator, "," | ";");
                            self.tokens.put(Piece::Terminal, separator);
                        }
                        Joint::Terminal(None) => {}
                    }
                    self.next_member(left, around, joint);
                }
                Job::Rows { left, last, owner, at, is_first } => self.next_row(left, last, owner, at, is_first),
                Job::Row(member, group, around, at) => self.row(member, group, around, at),
                Job::Entries { left, head, is_first } => self.next_entry(left, head, is_first),
                Job::Close(bracket) => self.tokens.close(bracket),
                Job::Ungroup(group) => self.tokens.close(group.map_or(")", |group| &group.close)),
                Job::Count(count) => {
                    self.tokens.close("^");
                    self.tokens.tight = true;
                    self.tokens.number(count);
                }
                Job::End { head, has_plan, site } => self.end(head, has_plan, site as usize),
                Job::Operator => self.tokens.after_operand = false,
            }
        }
    }

    /// Begins a term, in brackets if it is to have them.
    fn begin(&mut self, term: Term, around: Around<'a>) {
        let Printer { grammar, checked, most, .. } = self.printer;
        // A long chain of left operands is cut at its far end, so that abridging does not cost its length.
        self.tokens.unwritten += 1;
        if self.tokens.unwritten > most / 2 {
            return self.tokens.put(Piece::Punctuation, "…");
        }
        let has_plan = checked && self.plan.is_none() && self.depth < CHECKED_DEPTH && !grammar.groups.is_empty();
        if has_plan {
            self.plan = brackets::plan(self.printer, term).map(|plan| (plan, 0));
        }
        self.depth += 1;
        self.tokens.boundary(Piece::Open(term));
        let planned =
            self.plan.as_mut().and_then(|(plan, next)| plan.get(&std::mem::replace(next, *next + 1)).copied());
        let is_bracketed =
            planned.filter(|_| self.depth > 1).unwrap_or_else(|| self.is_usually_bracketed(term, &around));
        let site = self.sites.as_mut().map_or(0, |sites| {
            let may_bracket = self.printer.group(term, around.sort).is_some();
            sites.push(Site { term, sort: around.sort, end: 0, is_bracketed, may_bracket });
            sites.len() as u32 - 1
        });
        self.jobs.push(Job::End { head: term.head(), has_plan, site });
        if !is_bracketed {
            return self.bare(term, around);
        }
        // Where no brackets may stand, these at least show a reader what is meant.
        let any = || grammar.groups.iter().min_by_key(|group| group.sort.is_some());
        let group = self.printer.group(term, around.sort).filter(|_| checked).or_else(any);
        self.tokens.open(group.map_or("(", |group| &group.open));
        self.jobs.push(Job::Ungroup(group));
        self.bare(term, Around::default());
    }

    fn end(&mut self, head: Head, has_plan: bool, site: usize) {
        if let Some(sites) = &mut self.sites {
            sites[site].end = sites.len();
        }
        self.depth -= 1;
        self.tokens.boundary(Piece::Close);
        self.plan.take_if(|_| has_plan);
        let production = self.printer.grammar.production(head);
        self.tokens.after_operand =
            production.is_none_or(|p| p.as_terminal().is_none_or(|text| text.ends_with(char::is_alphanumeric)));
    }

    fn is_usually_bracketed(&self, term: Term, around: &Around) -> bool {
        let Printer { grammar, heap, bracketed, checked, .. } = self.printer;
        let Some(production) = grammar.production(term.head()) else {
            let is_negative = self.tokens.after_operand && heap.has_sign(term);
            return is_negative && !grammar.groups.is_empty() && grammar.has_terminal_from("-");
        };
        let compound = production.symbols.len() > 1 && (production.is_open(0) || production.is_open(1));
        let is_shown = bracketed
            && compound
            && around.separator.is_none()
            && (self.tokens.written > 0 || around.neighbours[1].is_some());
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
            || self.printer.needs_brackets(term, self.printer.used(term, production), around)
            || checked && !is_inside_plan && could_spread()
    }

    fn bare(&mut self, term: Term, around: Around<'a>) {
        let (Printer { grammar, heap, .. }, head) = (self.printer, term.head());
        match head {
            Head::INT | Head::BIG => self.tokens.number(term),
            _ if head.is_scalar() => self.tokens.scalar(term),
            Head::TRUE => self.tokens.put(Piece::Terminal, "true"),
            Head::FALSE => self.tokens.put(Piece::Terminal, "false"),
            Head::HOLE | Head::SPLICE => self.tokens.put(Piece::Punctuation, "[.]"),
            Head::UNKNOWN => self.tokens.put(Piece::Name, &format!("?{}", term.payload())),
            Head::BOUND => {
                self.tokens.put(Piece::Punctuation, "?");
                self.tokens.glued = true;
            }
            Head::CLOSURE | Head::FIX => self.tokens.put(Piece::Terminal, "<function>"),
            Head::CONTEXT => self.later(heap.field(term, 0), around),
            Head::NIL | Head::CONS => self.enclosed(&["[", "]"], heap.members(term)),
            Head::SET | Head::BAG | Head::MAP => {
                let entries = heap.sorted(term);
                self.members.extend(entries.iter().rev().flat_map(|entry| [entry.1, entry.0]));
                self.tokens.open("{");
                self.jobs.extend([Job::Close(&"}"), Job::Entries { left: entries.len() as u32, head, is_first: true }]);
            }
            _ if head.is_tuple() => self.enclosed(&["(", ")"], heap.fields(term).iter().copied()),
            _ if grammar.production(head).is_some() => {
                let around = self.id(around);
                self.symbols(term, around, 0);
            }
            _ => self.tokens.name(term),
        }
    }

    fn later(&mut self, term: Term, around: Around<'a>) {
        let around = self.id(around);
        self.jobs.push(Job::Term(term, around));
    }

    fn enclosed(&mut self, brackets: &'static [&str; 2], members: impl Iterator<Item = Term>) {
        self.tokens.open(brackets[0]);
        self.jobs.push(Job::Close(&brackets[1]));
        self.sequence(members, Around::member(Some(","), None), Joint::Comma);
    }

    fn sequence(&mut self, members: impl Iterator<Item = Term>, around: Around<'a>, joint: Joint<'a>) {
        let (first, around) = (self.members.len(), self.id(around));
        // Each member takes a character at least.
        self.members.extend(members.take(self.printer.most.saturating_add(2)));
        self.members[first..].reverse();
        if self.members.len() > first {
            self.next_member((self.members.len() - first) as u32, around, joint);
        }
    }

    fn next_member(&mut self, left: u32, around: AroundId, joint: Joint<'a>) {
        self.jobs.extend((left > 1).then(|| Job::Members { left: left - 1, around, joint }));
        self.jobs.extend(self.members.pop().map(|member| Job::Term(member, around)));
    }

    fn next_entry(&mut self, left: u32, head: Head, is_first: bool) {
        let Some([value, key]) = self.members.last_chunk().copied().filter(|_| left > 0) else { return };
        self.members.truncate(self.members.len() - 2);
        if !is_first {
            self.tokens.close(",");
        }
        let around = self.id(Around::member(Some(","), None));
        self.jobs.push(Job::Entries { left: left - 1, head, is_first: false });
        if head == Head::MAP {
            self.jobs.extend([Job::Term(value, around), Job::Close(&":")]);
        } else if value != Term::index(1) {
            self.jobs.push(Job::Count(value));
        }
        self.jobs.push(Job::Term(key, around));
    }

    fn next_row(&mut self, left: u32, last: AroundId, owner: &'a Production, at: u16, is_first: bool) {
        let symbol = &owner.symbols[usize::from(at)];
        let Symbol::Repeat(field, repeat) = symbol else { return };
        let Some((group, member)) =
            owner.group(*field).filter(|_| left > 0).and_then(|group| Some((group, self.members.pop()?)))
        else {
            return;
        };
        if let Some(separator) = repeat.separator.as_ref().filter(|_| !is_first) {
            self.tokens.tight = matches!(&**separator, "," | ";");
            self.tokens.put(Piece::Terminal, separator);
        }
        let around = if left == 1 { last } else { self.id(Around::row(symbol)) };
        self.jobs.push(Job::Rows { left: left - 1, last, owner, at, is_first: false });
        // A hole may stand for a whole member.
        let is_row = group.fields.len() == 1 || member.head() == group.head;
        self.jobs.push(if is_row { Job::Row(member, group, around, 0) } else { Job::Term(member, around) });
    }

    fn row(&mut self, member: Term, group: &'a Production, id: AroundId, at: u16) {
        let (alone, around) = ([member], self.surroundings[id as usize]);
        let fields = if group.fields.len() == 1 { &alone } else { self.printer.heap.fields(member) };
        self.jobs.extend((usize::from(at) + 1 < group.symbols.len()).then_some(Job::Row(member, group, id, at + 1)));
        if let Symbol::Field(field) = group.symbols[usize::from(at)] {
            self.tokens.tight |= group.tight[usize::from(at)];
            return self.later(fields[field], around.in_row(group, at.into()));
        }
        self.symbol(fields, Use { production: group, level: None }, around, at.into());
    }

    /// Writes a node's symbols from one on, as far as its next part.
    fn symbols(&mut self, term: Term, around: AroundId, from: usize) {
        let Printer { grammar, heap, .. } = self.printer;
        let Some(production) = grammar.production(term.head()) else { return };
        let this = self.printer.used(term, production);
        for at in from..production.symbols.len() {
            let is_part = !matches!(production.symbols[at], Symbol::Terminal(_));
            if is_part && at + 1 < production.symbols.len() {
                self.jobs.push(Job::Symbols(term, around, at as u16 + 1));
            }
            self.symbol(heap.fields(term), this, self.surroundings[around as usize], at);
            if is_part {
                break;
            }
        }
    }

    fn symbol(&mut self, fields: &[Term], this: Use<'a>, around: Around<'a>, at: usize) {
        let production = this.production;
        self.tokens.tight |= production.tight[at];
        match &production.symbols[at] {
            Symbol::Terminal(text) => {
                self.tokens.put(Piece::Terminal, text);
                self.tokens.glued = production.runs_into_word(at);
            }
            Symbol::Field(field) => {
                let mut inner = match production.group(field + 1).and(production.symbols.get(at + 1)) {
                    Some(Symbol::Repeat(next, _)) => around.before_group(this, at, fields[*next] == Term::NIL),
                    _ => around.field(this, at),
                };
                inner.separator.take_if(|_| self.printer.bracketed);
                if matches!(production.rank, Rank::ByOperator(operator, _) if operator == *field) {
                    self.jobs.push(Job::Operator);
                }
                self.later(fields[*field], inner);
            }
            Symbol::Repeat(field, repeat) if repeat.group.is_some() => {
                let (first, last) = (self.members.len(), self.id(around.last_row(this, at)));
                self.members
                    .extend(self.printer.heap.members(fields[*field]).take(self.printer.most.saturating_add(2)));
                self.members[first..].reverse();
                let left = (self.members.len() - first) as u32;
                self.jobs.push(Job::Rows { left, last, owner: production, at: at as u16, is_first: true });
            }
            symbol @ Symbol::Repeat(field, repeat) => {
                let sort = production.member(symbol);
                let inside = matches!(sort, Some(Sort::Syntax(_) | Sort::Subset(_))) && !repeat.at_most_one;
                let around = Around::member(inside.then_some(repeat.separator.as_deref().unwrap_or("")), sort);
                self.sequence(
                    self.printer.heap.members(fields[*field]),
                    around,
                    Joint::Terminal(repeat.separator.as_ref()),
                );
            }
        }
    }
}
