//! Finds the tokens that could begin at a place in a program. The parser chooses among them.

use smallvec::SmallVec;

use super::lexical::{self, ends_inside_word, int_length, is_sigil, unquote};
use super::tables::{Lexeme, Tables};
use super::{Grammar, literals};
use crate::term::{Head, Heap, Term};

#[derive(Clone, Copy)]
pub struct Candidate {
    pub lexeme: u32,
    pub length: usize,
}

pub struct Scanner<'a> {
    grammar: &'a Grammar,
    tables: &'a Tables,
    /// The lexemes that are not literals.
    classes: Vec<u32>,
    quoted_names: bool,
}

/// What follows the end of a comment that may hold others, given the text after its opening.
fn after_nested<'t>(mut rest: &'t str, open: &str, close: &str) -> Option<&'t str> {
    let mut depth = 1usize;
    while depth > 0 {
        (rest, depth) = match (rest.strip_prefix(close), rest.strip_prefix(open)) {
            (Some(after), _) => (after, depth - 1),
            (_, Some(after)) => (after, depth + 1),
            _ => (&rest[rest.chars().next()?.len_utf8()..], depth),
        };
    }
    Some(rest)
}

impl<'a> Scanner<'a> {
    pub fn new(grammar: &'a Grammar, tables: &'a Tables) -> Scanner<'a> {
        let is_class = |&index: &u32| !matches!(tables.lexemes[index as usize], Lexeme::Literal(_) | Lexeme::End);
        let classes = (0..tables.lexemes.len() as u32).filter(is_class).collect();
        Scanner { grammar, tables, classes, quoted_names: !grammar.has_terminal_from("'") }
    }

    /// The length of the white space and comments at the start of `text`, or the place of a comment that never ends.
    pub fn skip(&self, text: &str) -> Result<usize, usize> {
        let mut rest = text.trim_start();
        loop {
            let comments = self.grammar.lexicon.comments.iter();
            let Some((open, close, nests)) = comments.filter(|c| rest.starts_with(&*c.0)).max_by_key(|c| c.0.len())
            else {
                return Ok(text.len() - rest.len());
            };
            let inside = &rest[open.len()..];
            rest = match close {
                None => inside.split_once('\n').map_or("", |split| split.1),
                Some(close) if *nests => after_nested(inside, open, close).ok_or(text.len() - rest.len())?,
                Some(close) => inside.split_once(&**close).ok_or(text.len() - rest.len())?.1,
            };
            rest = rest.trim_start();
        }
    }

    /// The tokens at the start of `text`, longest first.
    pub fn candidates(&self, text: &str) -> SmallVec<[Candidate; 4]> {
        let lexicon = &self.grammar.lexicon;
        let mut found: SmallVec<[Candidate; 4]> = SmallVec::new();
        let Some(first) = text.chars().next() else {
            return smallvec::smallvec![Candidate { lexeme: 0, length: 0 }];
        };
        let word = lexicon.word_length(text);
        let ends_well = |length: usize| {
            length == word
                || !ends_inside_word(text, length, |rest| lexicon.word_length(rest))
                || text[length..].starts_with(|c| self.tables.punctuation.contains(&c))
        };
        let initial = if lexicon.ignore_case { first.to_lowercase().next().unwrap_or(first) } else { first };
        for &lexeme in self.tables.literals_by_initial.get(&initial).into_iter().flatten() {
            let Lexeme::Literal(literal) = &self.tables.lexemes[lexeme as usize] else { continue };
            let length = literal.len();
            let free = || {
                is_sigil(literal)
                    || self.tables.glued.contains(&lexeme)
                    || length == 1 && self.tables.punctuation.contains(&first)
            };
            let is_here = |here: &str| {
                if lexicon.ignore_case { lexicon.fold(here) == **literal } else { here.bytes().eq(literal.bytes()) }
            };
            if text.get(..length).is_some_and(is_here) && (ends_well(length) || free()) {
                found.push(Candidate { lexeme, length });
            }
        }
        let sigil = found.iter().any(|c| is_sigil(&text[..c.length]));
        for &lexeme in &self.classes {
            let length = match self.tables.lexemes[lexeme as usize] {
                Lexeme::Nat if first == '-' => 0,
                Lexeme::Int | Lexeme::Nat => int_length(text),
                Lexeme::Scalar(head, takes_integers) => Some(literals::length(head, text))
                    .filter(|&length| takes_integers || length > int_length(text))
                    .unwrap_or(0),
                Lexeme::Name(head) => match self.quoted(head, text) {
                    Some((_, length)) => {
                        found.push(Candidate { lexeme, length });
                        continue;
                    }
                    None if head == Head::STRING || sigil => 0,
                    None => lexicon.name_length(head, self.before_punctuation(head, text), &self.tables.keywords),
                },
                _ => 0,
            };
            if length > 0 && ends_well(length) {
                found.push(Candidate { lexeme, length });
            }
        }
        found.sort_by_key(|candidate| std::cmp::Reverse(candidate.length));
        found
    }

    /// Cuts `text` at the end of a name that would otherwise swallow the `,` or closing bracket of a built-in collection.
    fn before_punctuation<'t>(&self, head: Head, text: &'t str) -> &'t str {
        let Some(token) = self.grammar.lexicon.token(head).filter(|_| !self.tables.punctuation.is_empty()) else {
            return text;
        };
        let closes = |c: char| matches!(c, ',' | ']' | '}') && self.tables.punctuation.contains(&c);
        let name = text[..token.pattern.length(text)].trim_end_matches(closes);
        if token.pattern.length(name) == name.len() { name } else { text }
    }

    fn quoted(&self, head: Head, text: &str) -> Option<(String, usize)> {
        if head == Head::STRING { unquote(text, '"') } else { unquote(text, '\'').filter(|_| self.quoted_names) }
    }

    /// The term of a token; none for a literal.
    pub fn value(&self, heap: &mut Heap, lexeme: u32, text: &str) -> Option<Term> {
        match self.tables.lexemes[lexeme as usize] {
            Lexeme::End | Lexeme::Literal(_) => None,
            Lexeme::Scalar(head, _) => literals::read(heap, head, text),
            Lexeme::Int | Lexeme::Nat => {
                text.parse().ok().and_then(Term::small).or_else(|| Some(heap.int(&text.parse().ok()?)))
            }
            Lexeme::Name(head) => Some(match self.quoted(head, text) {
                Some((name, _)) => heap.spelt(head, &name),
                None => Term::name(head, &self.grammar.lexicon.fold(text)),
            }),
        }
    }

    /// How much of `text` to point at when nothing there can be read.
    pub fn extent(&self, text: &str) -> usize {
        let word = self.grammar.lexicon.word_length(text).max(lexical::int_length(text));
        let token = self.candidates(text).first().map_or(0, |candidate| candidate.length);
        word.max(token).max(text.chars().next().map_or(0, char::len_utf8))
    }

    pub fn describe(&self, lexeme: u32) -> String {
        match &self.tables.lexemes[lexeme as usize] {
            Lexeme::End => "the end of the text".into(),
            Lexeme::Literal(text) => format!("`{text}`"),
            Lexeme::Int => "an integer".into(),
            Lexeme::Scalar(Head::PLACE, _) => "a place".into(),
            Lexeme::Scalar(Head::RAT, _) => "a fraction".into(),
            Lexeme::Scalar(Head::BYTES, _) => "bytes, as in `bytes[01 ff]`".into(),
            Lexeme::Scalar(..) => "a float".into(),
            Lexeme::Nat => "a natural number".into(),
            Lexeme::Name(Head::STRING) => "a string".into(),
            Lexeme::Name(head) => match self.grammar.lexicon.token(*head) {
                Some(token) => format!("a name ({})", token.name),
                None => "a name".into(),
            },
        }
    }
}
