//! Strings. A short one is a name. A long one is a `TEXT` node that holds the list of its code points, so that it can be joined
//! and cut as cheaply as a list, and is collected like one. The length alone decides the form, so equal strings are equal terms.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Head, Heap, Term};

/// The most characters in a string that is a name.
pub const LONGEST_NAME: usize = 40;

impl Heap {
    /// Lets long strings be nodes from now on. A spec that binds strings, or substitutes for them, needs them all to be names.
    pub fn allow_long_strings(&mut self) {
        Arc::make_mut(&mut self.signature).has_long_strings = true;
    }

    fn is_long(&self, length: usize) -> bool {
        self.signature.has_long_strings && length > LONGEST_NAME
    }

    pub fn string(&mut self, text: &str) -> Term {
        if text.len() <= LONGEST_NAME || !self.is_long(text.chars().count()) {
            return Term::name(Head::STRING, text);
        }
        let codes = self.code_points(text);
        self.fixed(Head::TEXT, [codes])
    }

    /// The name of a sort with this spelling.
    pub fn spelt(&mut self, head: Head, text: &str) -> Term {
        if head == Head::STRING { self.string(text) } else { Term::name(head, text) }
    }

    /// The spelling of a string or a name; empty for any other term.
    pub fn spelling(&self, term: Term) -> Cow<'static, str> {
        if term.head() == Head::TEXT { self.decode(self.field(term, 0)).into() } else { term.text().into() }
    }

    pub(super) fn characters(&self, string: Term) -> impl Iterator<Item = u64> {
        let codes = self.members(self.fields(string).first().copied().unwrap_or(Term::NIL));
        string.text().chars().map(u64::from).chain(codes.map(Term::payload))
    }

    fn decode(&self, codes: Term) -> String {
        self.members(codes).filter_map(|code| char::from_u32(code.payload() as u32)).collect()
    }

    fn code_points(&mut self, text: &str) -> Term {
        self.long_list(&text.chars().map(|c| Term::index(c as usize)).collect::<Vec<_>>())
    }

    fn codes(&mut self, string: Term) -> Term {
        if string.is_boxed() { self.field(string, 0) } else { self.code_points(string.text()) }
    }

    pub fn string_length(&mut self, string: Term) -> usize {
        if string.is_boxed() { self.length(self.field(string, 0)) } else { string.text().chars().count() }
    }

    pub fn join_strings(&mut self, a: Term, b: Term) -> Term {
        if !a.is_boxed() && !b.is_boxed() {
            return self.string(&[a.text(), b.text()].concat());
        }
        let [front, back] = [a, b].map(|string| self.codes(string));
        let codes = self.append(front, back);
        self.fixed(Head::TEXT, [codes])
    }

    /// The `count` characters after the first `from`, if there are as many.
    pub fn substring(&mut self, string: Term, from: usize, count: usize) -> Option<Term> {
        let after = self.string_length(string).checked_sub(from.checked_add(count)?)?;
        if !string.is_boxed() {
            return Some(Term::name(Head::STRING, &string.text().chars().skip(from).take(count).collect::<String>()));
        }
        let rest = self.drop(self.field(string, 0), from)?;
        let codes = if after == 0 { rest } else { self.take(rest, count)? };
        Some(if self.is_long(count) {
            self.fixed(Head::TEXT, [codes])
        } else {
            Term::name(Head::STRING, &self.decode(codes))
        })
    }
}
