//! Terms as their printed tokens, so that those of different specs can be compared.
//!
//! Two specs may cut one text into tokens differently, and one may declare a binder that the other does not. So two terms
//! are alike if they print alike either as they are written, or with their bound names standardised.

use smallvec::SmallVec;

use super::lexical::{is_sigil, is_word_char};
use super::{Grammar, Piece, Printer};
use crate::term::{Head, Heap, Term, deep};

/// Starts each standard name. It is a letter, so that the name is a word, but none that a program would hold.
const STANDARD: char = '\u{a66e}';

/// A row of tokens.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tokens {
    /// Their characters, with nothing between them.
    pub letters: String,
    /// Where each starts, and whether a blank stands before it.
    starts: Vec<(usize, bool)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wording {
    written: Tokens,
    /// `None` if the term binds no name.
    standard: Option<Tokens>,
}

impl Tokens {
    fn of(printer: Printer, term: Term) -> Tokens {
        let mut tokens = Tokens::default();
        printer.pieces(None, &[term], &mut |kind, text, spaced| {
            // Whether a standard name needs quotes depends on its sort.
            let is_standard = kind == Piece::Name && text.trim_start_matches('\'').starts_with(STANDARD);
            tokens.starts.push((tokens.letters.len(), spaced));
            tokens.letters += if is_standard { text.trim_matches('\'') } else { text };
        });
        tokens
    }

    fn iter(&self) -> impl Iterator<Item = (&str, bool)> {
        let ends = self.starts.iter().skip(1).map(|start| start.0).chain([self.letters.len()]);
        self.starts.iter().zip(ends).map(|(&(start, spaced), end)| (&self.letters[start..end], spaced))
    }

    /// Whether they have the same characters, and neither has a blank where the other is inside a token.
    pub fn is_like(&self, other: &Tokens) -> bool {
        let respects = |a: &Tokens, b: &Tokens| {
            let mut blanks = a.starts.iter().filter(|start| start.1);
            blanks.all(|blank| b.starts.binary_search_by_key(&blank.0, |start| start.0).is_ok())
        };
        self.letters == other.letters && respects(self, other) && respects(other, self)
    }
}

impl Wording {
    /// The term is cut after about `most` characters.
    pub fn new(grammar: &Grammar, heap: &mut Heap, term: Term, most: usize) -> Wording {
        let (written, mark) = (Tokens::of(Printer::new(grammar, heap).at_most(most), term), heap.mark());
        // What was cut may be far larger than its text, by sharing.
        let may_bind = heap.signature().has_binders() && written.letters.len() < most / 2;
        let renamed = if may_bind { standardised(heap, term, &mut Vec::new(), 0) } else { term };
        let standard = (renamed != term).then(|| Tokens::of(Printer::new(grammar, heap), renamed));
        heap.release(mark);
        Wording { written, standard }
    }

    /// The term as it prints.
    pub fn text(&self) -> String {
        self.written.iter().flat_map(|(token, spaced)| [if spaced { " " } else { "" }, token]).collect()
    }

    /// Its tokens as they are written, and with bound names standardised.
    pub fn forms(&self) -> [&Tokens; 2] {
        [&self.written, self.standard.as_ref().unwrap_or(&self.written)]
    }

    /// Whether a user's text is its tokens, with any blanks between them that keep two words apart.
    pub fn is_written(&self, text: &str) -> bool {
        let (mut rest, mut before) = (text, "");
        for (token, spaced) in self.written.iter() {
            let would_merge = spaced && before.ends_with(is_word_char) && token.starts_with(is_word_char);
            let merges = would_merge && !is_sigil(before) && !rest.starts_with(char::is_whitespace);
            let Some(after) = rest.trim_start().strip_prefix(token).filter(|_| !merges) else { return false };
            (rest, before) = (after, token);
        }
        rest.trim().is_empty()
    }
}

/// Wordings, each with a value, in which one that is like a given wording can be found.
pub struct Wordings<'w, T>(crate::term::Map<&'w str, SmallVec<[(&'w Tokens, T); 2]>>);

impl<T> Default for Wordings<'_, T> {
    fn default() -> Self {
        Wordings(Default::default())
    }
}

impl<'w, T: Copy> Wordings<'w, T> {
    pub fn insert(&mut self, wording: &'w Wording, value: T) {
        for tokens in [&wording.written].into_iter().chain(&wording.standard) {
            self.0.entry(&tokens.letters).or_default().push((tokens, value));
        }
    }

    /// The value of a wording that is like this one: of one with the very same tokens, if there is any.
    pub fn get(&self, wording: &Wording) -> Option<T> {
        wording.forms().into_iter().find_map(|tokens| {
            let alike = self.0.get(&*tokens.letters)?.iter().filter(|known| known.0.is_like(tokens));
            alike.min_by_key(|known| known.0 != tokens).map(|known| known.1)
        })
    }
}

/// Whether two printed texts are the same, but for blanks that are outside quotes and do not part two words. This is for
/// texts whose terms are no longer at hand.
pub fn same_text(a: &str, b: &str) -> bool {
    fn significant(text: &str) -> impl Iterator<Item = char> {
        let (mut last, mut quote, mut escaped) = (' ', None, false);
        let keep = move |&(at, c): &(usize, char)| {
            let parts_words = is_word_char(last) && text[at + c.len_utf8()..].starts_with(is_word_char);
            let keeps = !c.is_whitespace() || quote.is_some() || parts_words;
            quote = match quote {
                None => Some(c).filter(|&c| c == '"' || c == '\'' && !is_word_char(last)),
                open => open.filter(|&open| escaped || c != open),
            };
            (last, escaped) = (c, !escaped && c == '\\');
            keeps
        };
        text.char_indices().filter(keep).map(|(_, c)| c)
    }
    significant(a).eq(significant(b))
}

/// The term with each bound name numbered by how many the binders round it, and its own before it, have declared. `scope`
/// pairs the names that are bound here with their new ones.
fn standardised(heap: &mut Heap, term: Term, scope: &mut Vec<(Term, Term)>, declared: usize) -> Term {
    let head = term.head();
    if head.is_name() {
        return scope.iter().rev().find(|pair| pair.0 == term).map_or(term, |pair| pair.1);
    }
    if head.is_leaf() || matches!(head, Head::CLOSURE | Head::FIX) {
        return term;
    }
    if head.is_collection() {
        let entries = heap.entries(term);
        let mut part = |part: Term| deep(|| standardised(heap, part, scope, declared));
        let new: Vec<(Term, Term)> = entries.iter().map(|&(key, value)| (part(key), part(value))).collect();
        return if new[..] == entries[..] { term } else { heap.collection(head, new) };
    }
    // Plugging captures, so a binder above a hole keeps its name.
    if !heap.signature().binders(head).is_empty() && !heap.has_hole(term) {
        let (scopes, mut numbers, depth) = (heap.scopes(term), declared.., scope.len());
        let mut standard = |name: Term| Term::name(name.head(), &format!("{STANDARD}{}", numbers.next().unwrap_or(0)));
        let mut parts: Vec<Term> =
            scopes.parts.iter().map(|part| if part.is_declared { standard(part.term) } else { part.term }).collect();
        for (index, part) in scopes.parts.iter().enumerate().filter(|entry| !entry.1.is_declared) {
            scope.extend(scopes.declarations_over(part).map(|at| (scopes.parts[at].term, parts[at])));
            parts[index] = deep(|| standardised(heap, part.term, scope, numbers.start));
            scope.truncate(depth);
        }
        return heap.with_parts(&scopes, &parts);
    }
    let mut fields: SmallVec<[Term; 4]> = heap.fields(term).into();
    fields.iter_mut().for_each(|field| *field = deep(|| standardised(heap, *field, scope, declared)));
    if fields[..] == *heap.fields(term) { term } else { heap.node(head, &fields) }
}
