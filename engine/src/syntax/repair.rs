//! Advice for a syntax error: the small change that makes the text a program, and the bracket that is never closed.

use std::ops::Range;

use super::lexical::{is_word_char, unquote};
use super::respell::Edits;
use super::{Diagnostic, Grammar, ParseError, Span, Start, one_of};
use crate::limits::Limits;
use crate::term::Heap;

const BRACKETS: [[&str; 2]; 3] = [["(", ")"], ["[", "]"], ["{", "}"]];
/// How many tokens before an error are changed, and before how many a closing bracket is put.
const NEAR: usize = 6;
const FAR: usize = 40;
/// A change that leaves a later error counts if it takes the parser this many tokens further.
const PROGRESS: usize = 5;
/// Repairs are tried until about this many bytes were read.
const PATIENCE: usize = 2 << 20;
const MOST_NAMED: usize = 3;

/// A change of one token. The likeliest has the least rank.
struct Repair<'a> {
    rank: u8,
    token: usize,
    /// An empty range is an insertion, and an empty text a deletion.
    range: Range<usize>,
    text: &'a str,
}

fn is_operator(c: char) -> bool {
    !c.is_whitespace() && !is_word_char(c) && !"()[]{},;\"".contains(c)
}

impl Grammar {
    /// Words, strings, brackets and runs of other symbols. This is how a reader sees the text, and not the parser.
    fn rough_tokens(&self, text: &Span) -> Vec<Range<usize>> {
        let (source, mut at, mut tokens) = (&text.source.text[..text.end], text.start, Vec::new());
        let comments = self.lexicon.comments.iter().map(|comment| (&comment.0, &comment.1));
        let comments: Vec<_> =
            comments.chain(self.lexicon.fallback_comments.iter().map(|comment| (&comment.0, &comment.1))).collect();
        while let Some(first) = source[at..].chars().next() {
            let rest = &source[at..];
            if let Some((open, close)) = comments.iter().find(|comment| rest.starts_with(&**comment.0)) {
                let close = close.as_deref().unwrap_or("\n");
                at += rest[open.len()..].find(close).map_or(rest.len(), |end| open.len() + end + close.len());
                continue;
            }
            let run = |is_part: fn(char) -> bool| rest.find(|c| !is_part(c)).unwrap_or(rest.len());
            let length = match unquote(rest, '"') {
                Some(string) => string.1,
                None => {
                    self.lexicon.word_length(rest).max(run(is_word_char)).max(run(is_operator)).max(first.len_utf8())
                }
            };
            tokens.extend((!first.is_whitespace()).then_some(at..at + length));
            at += length;
        }
        tokens
    }

    /// Adds to an error of [`Grammar::read`] what its writer may have meant.
    pub fn advise(&self, start: &Start, text: &Span, mut error: Diagnostic, limits: &Limits) -> Diagnostic {
        let (tokens, source) = (self.rough_tokens(text), &text.source.text);
        let word = |token: usize| tokens.get(token).map_or("", |range| &source[range.clone()]);
        let token_at = |place: usize| tokens.partition_point(|token| token.end <= place);
        let at = token_at(error.span.start);
        let is_foreign = word(at).starts_with(is_operator)
            && word(at).len() > 1
            && word(at).is_ascii()
            && !self.terminals.iter().any(|terminal| **terminal == *word(at))
            && (error.span.start > tokens[at].start || !self.has_terminal_from(&word(at)[..1]));
        if is_foreign {
            error.message =
                error.message.replace(&format!("found `{}`", error.span.text()), &format!("found `{}`", word(at)));
            error.span = text.at(tokens[at].clone());
            error.notes.push(format!("this language has no `{}`", word(at)));
        }
        if let Some(group) =
            self.groups.first().filter(|_| ["{", "[", "begin"].contains(&word(at)) && !self.has_terminal_from(word(at)))
        {
            error.notes.push(format!("this language groups with `{}` and `{}`", group.open, group.close));
        }
        let stray = stray_bracket(tokens.len(), word);
        let (known, mut heap, mut spent) = (self.respellings(text, false), Heap::new(self.signature()), 0);
        // Those that work best so far, and how far the parser gets with them.
        let (mut best, mut reach): (Vec<Repair>, usize) = (Vec::new(), at + PROGRESS);
        for repair in self.repairs(&tokens, text, at, stray.map(word)) {
            let is_alternative =
                best.first().is_some_and(|first| (first.rank, &first.range) == (repair.rank, &repair.range));
            spent += text.text().len() + 200;
            if spent > PATIENCE || reach == usize::MAX && !is_alternative {
                break;
            }
            let mut edits = Edits(
                known
                    .0
                    .iter()
                    .filter(|edit| edit.0.end <= repair.range.start || repair.range.end <= edit.0.start)
                    .cloned()
                    .collect(),
            );
            let place = edits.0.partition_point(|edit| edit.0.start < repair.range.start);
            edits.0.insert(place, (repair.range.clone(), format!(" {} ", repair.text)));
            let mark = heap.mark();
            let further = match self.parse_edited(&mut heap, start, text, &edits, limits) {
                Ok(_) => usize::MAX,
                // The same mistake is often made again at once.
                Err(ParseError::Invalid(next))
                    if !repair.range.is_empty()
                        && next.span.start > error.span.end
                        && next.span.text() == word(repair.token) =>
                {
                    at + PROGRESS + 1
                }
                // To reach the end and fail there may only mean that a bracket was opened.
                Err(ParseError::Invalid(next)) => {
                    Some(token_at(next.span.start)).filter(|&next| next + 1 < tokens.len()).unwrap_or(0)
                }
                Err(ParseError::Stopped(_)) => break,
            };
            heap.release(mark);
            if further > reach {
                (best, reach) = (vec![repair], further);
            } else if further == reach && is_alternative {
                best.push(repair);
            }
        }
        // A missing bracket belongs to the one that it would close.
        let closer =
            best.first().filter(|repair| repair.range.is_empty() && BRACKETS.iter().any(|pair| pair[1] == repair.text));
        if let Some(token) = closer.and_then(|repair| stray_bracket(repair.token, word)).or(stray) {
            let what =
                if BRACKETS.iter().any(|pair| pair[0] == word(token)) { "is never closed" } else { "closes nothing" };
            let (line, column) = text.at(tokens[token].clone()).position();
            error.notes.push(format!("the `{}` at line {line}, column {column} {what}", word(token)));
            if token != at {
                error.related.push((text.at(tokens[token].clone()), format!("this {what}")));
            }
        }
        // Of `=`, `<=` and `>=` for `==`, the first has no character that was not typed.
        let is_within = |repair: &Repair| !repair.range.is_empty() && word(repair.token).contains(repair.text);
        if word(at).chars().all(|c| word(at).starts_with(c)) && best.iter().any(is_within) {
            best.retain(is_within);
        }
        let Some(first) = best.first().filter(|_| best.len() <= if is_foreign { 1 } else { MOST_NAMED }) else {
            return error;
        };
        let texts = one_of(&Vec::from_iter(best.iter().map(|repair| format!("`{}`", repair.text))));
        let place = match (first.token == at, tokens.get(first.token)) {
            (false, Some(token)) => {
                let (line, column) = text.at(token.clone()).position();
                format!("the `{}` at line {line}, column {column}", word(first.token))
            }
            (_, None) => "the end".into(),
            _ => format!("`{}`", word(at)),
        };
        error.notes.retain(|note| !note.starts_with("did you mean"));
        if error.notes.iter().any(|note| note.contains("did you mean")) {
            return error;
        }
        error.note(match (first.range.is_empty(), first.text) {
            (true, _) => format!("did you mean to put {texts} before {place}?"),
            (_, "") => format!("did you mean to leave out {place}?"),
            _ => format!("did you mean {texts} for {place}?"),
        })
    }

    /// The changes near the token `at`, the likeliest first.
    fn repairs<'a>(&'a self, tokens: &[Range<usize>], text: &Span, at: usize, stray: Option<&str>) -> Vec<Repair<'a>> {
        let mut repairs = Vec::new();
        let mut terminals: Vec<&str> =
            self.terminals.iter().map(|terminal| &**terminal).chain([",", ":", "true", "false"]).collect();
        terminals.retain(|terminal| !BRACKETS.as_flattened().contains(terminal));
        terminals.sort_unstable();
        terminals.dedup();
        for token in (at.saturating_sub(FAR)..=at).rev() {
            let range = tokens.get(token).cloned().unwrap_or(text.end..text.end);
            let (old, before) = (&text.source.text[range.clone()], range.start..range.start);
            let mut add =
                |rank, range: &Range<usize>, text| repairs.push(Repair { rank, token, range: range.clone(), text });
            for [open, close] in BRACKETS {
                match stray {
                    Some(stray) if stray == open => add(0, &before, close),
                    Some(stray) if stray == close && old == close => add(0, &range, ""),
                    Some(stray) if stray == close => add(3, &before, open),
                    _ => {}
                }
            }
            if token + NEAR < at {
                continue;
            }
            let is_word = |text: &str| text.starts_with(char::is_alphabetic);
            let is_bracket = BRACKETS.as_flattened().contains(&old);
            for &new in &terminals {
                let distance = strsim::osa_distance(&old.to_lowercase(), &new.to_lowercase());
                let is_alike = is_word(old) == is_word(new)
                    && !old.starts_with(|c: char| c.is_ascii_digit())
                    && !is_bracket
                    && !old.is_empty();
                if is_alike && old != new && distance <= (old.len() / 3).max(1) && (old.len() > 1 || new.contains(old))
                {
                    add(1, &range, new);
                } else if is_alike
                    && self.terminals.iter().all(|terminal| **terminal != *old)
                    && (old.len() > 1 || !is_word(old))
                {
                    add(3, &range, new);
                }
                if is_alike && token == at && !is_word(old) {
                    add(4, &range, new);
                }
                if token == at || token + 1 == at && (is_word(new) || [";", ","].contains(&new)) {
                    add(if [";", ","].contains(&new) { 2 } else { 4 }, &before, new);
                }
            }
            if token + 1 >= at && !is_bracket && !old.is_empty() {
                add(if [";", ","].contains(&old) { 2 } else { 5 }, &range, "");
            }
        }
        repairs.sort_by_key(|repair| repair.rank);
        repairs
    }
}

/// The first closing bracket that closes nothing, or else the last bracket that is never closed.
fn stray_bracket<'a>(tokens: usize, word: impl Fn(usize) -> &'a str) -> Option<usize> {
    let mut open: Vec<usize> = Vec::new();
    for token in 0..tokens {
        if let Some([opener, _]) = BRACKETS.iter().find(|pair| pair[1] == word(token)) {
            match open.pop() {
                Some(last) if word(last) == *opener => {}
                other => return other.or(Some(token)),
            }
        } else if BRACKETS.iter().any(|pair| pair[0] == word(token)) {
            open.push(token);
        }
    }
    open.pop()
}
