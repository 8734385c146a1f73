//! Prints terms in the spec's syntax, with the fewest brackets that let them parse back.
//!
//! Precedence and a few rules of thumb give the usual brackets. Whether those are enough in a grammar at large can be told
//! only by parsing, which [`brackets`](super::brackets) does.

use std::sync::Arc;

use super::brackets::{Plan, Site};
use super::surroundings::Use;
use super::writer::Writer;
use super::{Grammar, Production};
use crate::term::{Heap, Term};

/// The kind of a printed token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece {
    Terminal,
    Name,
    Number,
    /// The brackets and commas of collections, and group brackets.
    Punctuation,
    /// No token, but the start or the end of a term with its brackets. Only [`Printer::with_parts`] gives these.
    Open(Term),
    Close,
}

#[derive(Clone, Copy)]
pub struct Printer<'a> {
    pub(super) grammar: &'a Grammar,
    pub(super) heap: &'a Heap,
    pub(super) bracketed: bool,
    pub(super) with_parts: bool,
    /// Whether the text is parsed, to see that it has the brackets that it needs.
    pub(super) checked: bool,
    pub(super) most: usize,
}

impl<'a> Printer<'a> {
    pub fn new(grammar: &'a Grammar, heap: &'a Heap) -> Printer<'a> {
        Printer { grammar, heap, bracketed: false, with_parts: false, checked: true, most: usize::MAX }
    }

    /// Brackets every compound operand.
    pub fn bracketed(self) -> Printer<'a> {
        Printer { bracketed: true, checked: false, ..self }
    }

    /// Writes only the usual brackets. That is quicker, but in some grammars the text may be ambiguous.
    pub fn unchecked(self) -> Printer<'a> {
        Printer { checked: false, ..self }
    }

    /// Has [`Printer::pieces`] say where each term starts and ends. A text that is cut short may leave some open.
    pub fn with_parts(self) -> Printer<'a> {
        Printer { with_parts: true, ..self }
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

    /// Gives the text of a term to `out`, in parts of a modest size.
    pub fn stream(self, term: Term, out: &mut dyn FnMut(&str)) {
        const PART: usize = 1 << 16;
        let mut text = String::new();
        self.pieces(None, &[term], &mut |_, piece, spaced| {
            text.extend(spaced.then_some(' '));
            text.push_str(piece);
            if text.len() >= PART {
                out(&std::mem::take(&mut text));
            }
        });
        out(&text);
    }

    /// Gives each token of [`Printer::print_in`] to `sink`, with whether a space goes before it.
    pub fn pieces(self, notation: Option<&'a Production>, fields: &[Term], sink: &mut dyn FnMut(Piece, &str, bool)) {
        let mut writer = Writer::new(self, sink);
        match notation {
            Some(production) => writer.write_in(Use { production, level: None }, fields),
            None => writer.write(fields[0]),
        }
        writer.tokens.finish();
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
        writer.write(term);
        text
    }

    /// The term and all its parts, in the order in which they are written.
    pub(super) fn sites(self, term: Term) -> Vec<Site<'a>> {
        let mut sink = |_, _: &str, _| {};
        let mut writer = Writer::new(self.at_most(usize::MAX).unchecked(), &mut sink);
        writer.sites = Some(Vec::new());
        writer.write(term);
        writer.sites.unwrap_or_default()
    }
}
