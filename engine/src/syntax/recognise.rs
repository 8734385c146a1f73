//! Takes the parser through a text, a token at a time.
//!
//! Two things are decided on the spot, which keeps the parse linear. A `longest` production does not end before a token that can
//! go on with it, and a line after a dedent gets its separator. If the text then cannot be read, the latest such choices are
//! taken back, one by one.

use std::collections::VecDeque;

use super::earley::{Chart, Column, Items};
use super::indents::{Indents, Mark};
use super::scanner::Candidate;
use super::{Diagnostic, ParseError};

/// The choices that can still be taken back. Each may cost another pass over the text since.
const MOST_CHOICES: usize = 16;

/// Where the parser stands before a column.
#[derive(Clone)]
struct Place<'a> {
    /// The start of the next token.
    at: usize,
    column: usize,
    /// The items that reading the last token gave.
    items: std::ops::Range<usize>,
    indents: Option<Indents<'a>>,
    /// Whether `longest` productions may end here, whatever follows.
    yields: bool,
}

impl Place<'_> {
    fn mark(&self) -> Option<(Mark, Option<u32>)> {
        self.indents.as_ref()?.next()
    }

    /// The same place, with the other choice made.
    fn otherwise(mut self) -> Self {
        match self.mark() {
            Some((Mark::OptionalLine, _)) => self.indents.iter_mut().for_each(Indents::drop_next),
            _ => self.yields = true,
        }
        self
    }
}

impl<'a> Chart<'a> {
    /// Fills the chart, and returns the item for the whole text.
    pub(super) fn recognise(&mut self) -> Result<u32, ParseError> {
        let span = self.span;
        let text = &span.source.text[..span.end];
        let indents = Indents::new(self.grammar, self.tables);
        let mut place = Place { at: span.start, column: 0, items: 0..1, indents, yields: false };
        self.skip(&mut place)?;
        let mut choices: VecDeque<Place> = VecDeque::new();
        let mut furthest: Option<(usize, ParseError)> = None;
        loop {
            let mark = place.mark();
            let (shifted, length) = self.read(&place)?;
            let is_optional = matches!(mark, Some((Mark::OptionalLine, _)));
            if shifted.is_empty() {
                if is_optional {
                    place = place.otherwise();
                } else {
                    let error = match furthest.take() {
                        Some(error) if error.0 >= place.at => error,
                        _ => (place.at, self.unexpected(place.items.end, place.at, mark.map(|mark| mark.0))?),
                    };
                    let Some(choice) = choices.pop_back() else { return Err(error.1) };
                    (place, furthest) = (choice.otherwise(), Some(error));
                }
                self.columns.truncate(place.column);
                continue;
            }
            if (is_optional || self.held_back) && furthest.as_ref().is_none_or(|error| place.at >= error.0) {
                choices.drain(..choices.len().saturating_sub(MOST_CHOICES - 1));
                choices.push_back(place.clone());
            }
            let first = self.items.len();
            self.items.extend(shifted);
            (place.column, place.items, place.yields) = (place.column + 1, first..self.items.len(), false);
            if mark.is_some() {
                place.indents.iter_mut().for_each(Indents::drop_next);
            } else if place.at == text.len() {
                return Ok(first as u32);
            } else {
                place.indents.iter_mut().for_each(|indents| indents.pass(&text[place.at..place.at + length]));
                place.at += length;
                self.skip(&mut place)?;
            }
        }
    }

    /// Moves past blanks and comments.
    fn skip(&self, place: &mut Place) -> Result<(), ParseError> {
        let (text, from) = (&self.span.source.text[..self.span.end], place.at);
        let error = |at: usize, message: &str| Diagnostic::error(&self.span.at(at..at), message);
        let skipped = self.scanner.skip(&text[from..]);
        place.at +=
            skipped.map_err(|open| ParseError::Invalid(error(from + open, "this comment never ends").into()))?;
        if place.indents.as_mut().is_some_and(|indents| !indents.skip(text, from, place.at)) {
            let error = error(place.at, "this line is indented less than the one before, but like none above it");
            return Err(ParseError::Invalid(error.note("line it up with the block that it belongs to").into()));
        }
        Ok(())
    }

    /// Adds the column of a place. Returns the items that its token gives, if any does, and the token's length.
    fn read(&mut self, place: &Place) -> Result<(Items, usize), ParseError> {
        let (span, at) = (self.span, place.at);
        let text = &span.source.text[at..span.end];
        self.columns.push(Column { first: place.items.start as u32, prediction: 0, token: (at, at) });
        let candidates = match place.mark() {
            Some((_, lexeme)) => lexeme.into_iter().map(|lexeme| Candidate { lexeme, length: 0 }).collect(),
            None => self.scanner.candidates(text),
        };
        let minus = candidates.iter().position(|candidate| &text[..candidate.length] == "-");
        let signed = minus.filter(|_| text[1..].starts_with(|c: char| c.is_ascii_digit()));
        let groups = candidates.chunk_by(|a, b| a.length == b.length).map(|group| (group, false));
        for (group, only_infix) in signed.map(|index| (&candidates[index..=index], true)).into_iter().chain(groups) {
            self.close(place.items.end, Some(group), place.yields)?;
            let shifted = self.shift(group);
            if shifted.iter().any(|item| !only_infix || self.is_infix(item.dot - 1)) {
                self.columns[place.column].token.1 = at + group[0].length;
                return Ok((shifted, group[0].length));
            }
        }
        Ok((Items::new(), 0))
    }
}
