//! The tokens of a printed term: how numbers and names are spelt, and where a space must go.

use super::lexical::{is_sigil, is_word_char, quote};
use super::{Piece, Printer, Sort, literals};
use crate::term::{Head, Term};

pub struct Tokens<'a, 's> {
    printer: Printer<'a>,
    sink: &'s mut dyn FnMut(Piece, &str, bool),
    previous: String,
    /// Whether the next token is to follow without a space, unless the two would then be read as one.
    pub tight: bool,
    /// Whether it is to follow so even then.
    pub glued: bool,
    /// Whether the last token ended an operand, so that a sign would be read as an operator.
    pub after_operand: bool,
    pub written: usize,
    /// How many terms were begun since the last token.
    pub unwritten: usize,
}

impl<'a, 's> Tokens<'a, 's> {
    pub fn new(printer: Printer<'a>, sink: &'s mut dyn FnMut(Piece, &str, bool)) -> Tokens<'a, 's> {
        let (previous, glued, after_operand, written, unwritten) = Default::default();
        Tokens { printer, sink, previous, tight: true, glued, after_operand, written, unwritten }
    }

    /// Whether the printer's limit is passed, so that nothing more is written.
    pub fn is_full(&self) -> bool {
        self.written > self.printer.most
    }

    pub fn boundary(&mut self, piece: Piece) {
        if self.printer.with_parts {
            (self.sink)(piece, "", false);
        }
    }

    pub fn finish(&mut self) {
        if self.is_full() {
            (self.sink)(Piece::Punctuation, "…", true);
        }
    }

    pub fn put(&mut self, kind: Piece, text: &str) {
        if self.is_full() {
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

    pub fn open(&mut self, bracket: &str) {
        self.put(Piece::Punctuation, bracket);
        self.tight = true;
    }

    pub fn close(&mut self, bracket: &str) {
        self.tight = true;
        self.put(Piece::Punctuation, bracket);
    }

    pub fn number(&mut self, term: Term) {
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

    /// A fraction, a float or a vector of bytes.
    pub fn scalar(&mut self, term: Term) {
        let Printer { grammar, heap, .. } = self.printer;
        let mixes =
            |index: usize| [Head::INT, Head::RAT].iter().all(|&head| grammar.has_head(&Sort::Syntax(index), head));
        let as_int = term.head() == Head::RAT && !(0..grammar.sorts.len()).any(mixes);
        self.put_abridged(Piece::Number, &literals::write(heap, term, as_int));
    }

    /// Writes a token that may be longer than all that is wanted.
    fn put_abridged(&mut self, kind: Piece, text: &str) {
        self.put(kind, &text[..text.ceil_char_boundary(self.printer.most.saturating_add(1).min(text.len()))]);
    }

    pub fn name(&mut self, name: Term) {
        let (grammar, text) = (self.printer.grammar, name.text());
        if matches!(name.head(), Head::STRING | Head::TEXT) {
            return self.put_abridged(Piece::Name, &quote(&self.printer.heap.spelling(name), '"'));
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
}
