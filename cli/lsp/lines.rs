//! A text as the editor has it, and the way between its positions and the engine's offsets.
//!
//! The editor counts UTF-16 units in the text as it was typed. The engine counts bytes in a normal form of it, with
//! composed accents, `\n` and no byte-order mark. The two have the same lines, so each place is mapped within its line.

use std::ops::Range;

use entail_engine::syntax::Span;
use serde_json::{Value, json};
use unicode_normalization::UnicodeNormalization;

#[derive(Clone, Copy)]
pub struct Position {
    line: usize,
    units: usize,
}

impl Position {
    pub fn read(value: &Value) -> Option<Position> {
        let number = |key: &str| usize::try_from(value[key].as_u64()?).ok();
        Some(Position { line: number("line")?, units: number("character")? })
    }
}

#[derive(Clone)]
pub struct Lines {
    pub text: String,
    /// Each line's bytes without its ending, and where it starts in the normal form. There is at least one.
    lines: Vec<(Range<usize>, usize)>,
}

impl Lines {
    pub fn new(text: String) -> Lines {
        let mut this = Lines { text, lines: Vec::new() };
        let (mut start, mut normal) = (0, 0);
        loop {
            let end = this.text[start..].find(['\r', '\n']).map_or(this.text.len(), |length| start + length);
            this.lines.push((start..end, normal));
            if end == this.text.len() {
                return this;
            }
            normal += this.normal_length(start..end) + 1;
            start = end + if this.text[end..].starts_with("\r\n") { 2 } else { 1 };
        }
    }

    /// The text with a range, or all of it, replaced.
    pub fn edited(mut self, range: Option<(Position, Position)>, with: &str) -> Lines {
        let (start, end) = range.map_or((0, self.text.len()), |(start, end)| (self.byte(start), self.byte(end)));
        self.text.replace_range(start.min(end)..start.max(end), with);
        Lines::new(self.text)
    }

    /// The length in normal form of the first part of a line.
    fn normal_length(&self, bytes: Range<usize>) -> usize {
        let part = &self.text[bytes.clone()];
        let part = if bytes.start == 0 { part.trim_start_matches('\u{feff}') } else { part };
        if part.is_ascii() { part.len() } else { part.nfc().map(char::len_utf8).sum() }
    }

    /// Where a position is in the text as typed. One past the end of its line, or of the text, is at that end.
    fn byte(&self, position: Position) -> usize {
        let Some((line, _)) = self.lines.get(position.line) else { return self.text.len() };
        let mut units = 0;
        let found = self.text[line.clone()].char_indices().find(|(_, c)| {
            units += c.len_utf16();
            units > position.units
        });
        found.map_or(line.end, |(at, _)| line.start + at)
    }

    /// The engine's offset for a position. It may lie inside a character that the engine composed.
    pub fn offset(&self, position: Position) -> usize {
        let (line, start) = &self.lines[position.line.min(self.lines.len() - 1)];
        start + self.normal_length(line.start..self.byte(position))
    }

    fn position(&self, offset: usize) -> Value {
        let number = self.lines.partition_point(|line| line.1 <= offset) - 1;
        let (line, start) = &self.lines[number];
        let ends: Vec<usize> = line.clone().map(|at| at + 1).filter(|&end| self.text.is_char_boundary(end)).collect();
        let fitting = ends.partition_point(|&end| start + self.normal_length(line.start..end) <= offset);
        let units: usize = self.text[line.clone()].chars().take(fitting).map(char::len_utf16).sum();
        json!({"line": number, "character": units})
    }

    pub fn range(&self, span: &Span) -> Value {
        json!({"start": self.position(span.start), "end": self.position(span.end)})
    }
}
