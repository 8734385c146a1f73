//! Texts as books print them. A text that cannot be read is tried again with ASCII for its glyphs, and with the comments and
//! spellings that its spec allows as a fallback. So no text that has a reading gets another.

use std::ops::Range;
use std::sync::Arc;

use super::lexical::{is_word_char, unquote};
use super::{Diagnostic, Grammar, ParseError, Source, Span, Start};
use crate::limits::Limits;
use crate::term::{Heap, Term};

/// What each glyph may stand for, the usual spelling first.
const SYMBOLS: [(&str, &[&str]); 24] = [
    ("≤⩽", &["<="]),
    ("≥⩾", &[">="]),
    ("≠", &["!=", "<>", "/="]),
    ("×∗", &["*"]),
    ("÷", &["/"]),
    ("−–‐‑", &["-"]),
    ("→⟶", &["->", "-->"]),
    ("←", &["<-"]),
    ("⇒⟹", &["=>", "==>"]),
    ("⇝", &["~>"]),
    ("↦", &["|->"]),
    ("⊢", &["|-"]),
    ("⊨", &["|="]),
    ("∥‖", &["||"]),
    ("≔", &[":="]),
    ("⟨〈‹", &["<"]),
    ("⟩〉›", &[">"]),
    ("′‘’", &["'"]),
    ("″", &["''"]),
    ("“”", &["\""]),
    ("∼", &["~"]),
    ("¬", &[" not ", "~", "!"]),
    ("∧", &[" and ", "&&", "/\\"]),
    ("∨", &[" or ", "||", "\\/"]),
];

/// Spellings are put in one at a time, each at the cost of a parse, until about this many bytes were read.
const PATIENCE: usize = 4 << 20;

/// The ASCII spellings of a glyph. Those that may be part of a name count only with `in_names`.
pub fn spellings(glyph: char, in_names: bool) -> &'static [&'static str] {
    static DIGITS: [&str; 10] = ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9"];
    match glyph {
        _ if glyph.is_ascii() => &[],
        'λ' if in_names => &["\\"],
        '₀'..='₉' if in_names => std::slice::from_ref(&DIGITS[glyph as usize - '₀' as usize]),
        '∈' => &[" in "],
        _ => SYMBOLS.iter().find(|symbol| symbol.0.contains(glyph)).map_or(&[], |symbol| symbol.1),
    }
}

/// What to read in place of a glyph, in a language where `is_used` says which texts are in its terminals.
pub fn ascii_for(glyph: char, in_names: bool, is_used: &dyn Fn(&str) -> bool) -> Option<&'static str> {
    let all = spellings(glyph, in_names);
    let usual = all.first().filter(|_| !is_used(glyph.encode_utf8(&mut [0; 4])))?;
    all.iter().find(|spelling| is_used(spelling.trim())).or(Some(usual).filter(|_| glyph != 'λ')).copied()
}

/// Changes to a text, in order and apart from each other.
#[derive(Clone, Default)]
pub struct Edits(pub Vec<(Range<usize>, String)>);

impl Edits {
    /// The glyphs of a text, but for those in strings. `also` may claim the text at a place, with what to put for it.
    pub fn of_glyphs(
        text: &Span,
        ascii: impl Fn(char) -> Option<&'static str>,
        also: impl Fn(usize) -> Option<(usize, String)>,
    ) -> Edits {
        let (source, mut at, mut edits) = (&text.source.text[..text.end], text.start, Vec::new());
        while let Some(next) = source[at..].chars().next() {
            let rest = &source[at..];
            let curly = rest.strip_prefix('“').filter(|_| ascii('“').is_some()).and_then(|inside| {
                let inside = inside.split_once(['”', '\n']).filter(|split| inside[split.0.len()..].starts_with('”'))?.0;
                Some((inside.len() + "“”".len(), format!("\"{inside}\"")))
            });
            let edit = also(at).or(curly).or_else(|| Some((next.len_utf8(), ascii(next)?.into())));
            let length =
                edit.as_ref().map(|edit| edit.0).or_else(|| Some(unquote(rest, '"')?.1)).unwrap_or(next.len_utf8());
            edits.extend(edit.filter(|edit| edit.1 != rest[..length]).map(|edit| (at..at + length, edit.1)));
            at += length;
        }
        Edits(edits)
    }

    /// The text after the changes, in a source of its own with the same name and lines.
    pub fn apply(&self, text: &Span) -> Span {
        let (old, mut new, mut at) = (&text.source.text, String::new(), 0);
        for (range, replacement) in &self.0 {
            new.extend([&old[at..range.start], replacement]);
            at = range.end;
        }
        new += &old[at..];
        let end = text.end + new.len() - old.len();
        let source = Arc::new(Source::exactly(&text.source.name, new));
        Span { source, start: text.start, end }
    }

    /// Where a place of the changed text was.
    pub fn origin(&self, place: usize) -> usize {
        let (mut old, mut new) = (0, 0);
        for (range, replacement) in &self.0 {
            let start = new + range.start - old;
            if place < start + replacement.len().max(1) {
                return if place <= start { old + place - new } else { range.end };
            }
            (old, new) = (range.end, start + replacement.len());
        }
        old + place - new
    }
}

impl Grammar {
    fn has_in_terminal(&self, text: &str) -> bool {
        self.terminals
            .iter()
            .any(|terminal| if text.is_ascii() { **terminal == *text } else { terminal.contains(text) })
    }

    /// Like [`Grammar::parse`], for a text that a user wrote.
    pub fn read(&self, heap: &mut Heap, start: &Start, text: &Span, limits: &Limits) -> Result<Term, ParseError> {
        let mut error = match self.parse(heap, start, text, limits) {
            Err(ParseError::Invalid(error)) => error,
            other => return other,
        };
        let (mut tried, mut spent) = (0, 0);
        for in_names in [false, true] {
            let mut edits = self.respellings(text, in_names);
            if in_names && edits.0.len() == tried {
                break;
            }
            tried = edits.0.len();
            let mut failure = edits.0.is_empty().then(|| error.clone());
            while spent < PATIENCE {
                let found = match failure.take().map_or_else(
                    || self.parse_edited(heap, start, text, &edits, limits),
                    |known| Err(ParseError::Invalid(known)),
                ) {
                    Err(ParseError::Invalid(found)) => found,
                    other => return other,
                };
                spent += text.text().len();
                let next = self
                    .spelling_near(text, &found.span)
                    .filter(|edit| edits.0.iter().all(|old| old.0.end <= edit.0.start || edit.0.end <= old.0.start));
                if found.span.end > error.span.end {
                    error = found;
                }
                let Some(edit) = next else { break };
                edits.0.insert(edits.0.partition_point(|old| old.0.start < edit.0.start), edit);
            }
        }
        Err(ParseError::Invalid(error))
    }

    /// An error has its place in the text as it was.
    pub(super) fn parse_edited(
        &self,
        heap: &mut Heap,
        start: &Start,
        text: &Span,
        edits: &Edits,
        limits: &Limits,
    ) -> Result<Term, ParseError> {
        self.parse(heap, start, &edits.apply(text), limits).map_err(|error| match error {
            ParseError::Invalid(error) => {
                let span = text.at(edits.origin(error.span.start)..edits.origin(error.span.end));
                ParseError::Invalid(Diagnostic { span, related: Vec::new(), ..*error }.into())
            }
            stopped => stopped,
        })
    }

    /// ASCII for the glyphs, and a blank for each fallback comment.
    pub(super) fn respellings(&self, text: &Span, in_names: bool) -> Edits {
        let source = &text.source.text[..text.end];
        let comment = |at: usize| {
            let is_apart = at == text.start || source[..at].ends_with(char::is_whitespace);
            let mut comments = self.lexicon.fallback_comments.iter().filter(|_| is_apart);
            let (open, close) = comments
                .find(|comment| source[at..].starts_with(&*comment.0) && !self.has_terminal_from(&comment.0))?;
            let inside = &source[at + open.len()..];
            let length = match close {
                Some(close) => inside.find(&**close)? + close.len(),
                // `--1` is more likely a slip than a comment.
                None if inside.starts_with(|c: char| c.is_ascii_digit() || c == '(') => return None,
                None => inside.find('\n').unwrap_or(inside.len()),
            };
            Some((open.len() + length, " ".into()))
        };
        Edits::of_glyphs(text, |glyph| ascii_for(glyph, in_names, &|part| self.has_in_terminal(part)), comment)
    }

    /// A fallback spelling at an error, or else just before it, where it was read as a name.
    fn spelling_near(&self, text: &Span, error: &Span) -> Option<(Range<usize>, String)> {
        let before =
            text.source.text[text.start..error.start].trim_end_matches(|c: char| c.is_whitespace() || c == ')');
        let word = text.start + before.trim_end_matches(is_word_char).len()..text.start + before.len();
        [error.start..error.end, word].into_iter().find_map(|range| {
            let written = self.lexicon.fold(&text.source.text[range.clone()]);
            let spelling = self.lexicon.fallback_spellings.iter().find(|spelling| *spelling.0 == *written)?;
            Some((range, spelling.1.to_string()))
        })
    }
}
