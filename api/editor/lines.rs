//! A text as the editor has it, and the way between its positions and the engine's offsets.
//!
//! The editor counts UTF-16 units in the text as it was typed. The engine counts bytes in a normal form of it, with
//! composed accents, `\n` and no byte-order mark. The two have the same lines, so each place is mapped within its line.

use std::ops::Range;

use entail_engine::syntax::Span;

use unicode_normalization::UnicodeNormalization;

use super::Position;

pub struct Lines {
    text: String,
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

    /// The text with a range replaced.
    pub fn edited(mut self, range: Range<Position>, with: &str) -> String {
        let (start, end) = (self.byte(range.start), self.byte(range.end));
        self.text.replace_range(start.min(end)..start.max(end), with);
        self.text
    }

    /// The length in normal form of the first part of a line.
    fn normal_length(&self, bytes: Range<usize>) -> usize {
        let part = &self.text[bytes.clone()];
        let part = if bytes.start == 0 { part.trim_start_matches('\u{feff}') } else { part };
        if part.is_ascii() { part.len() } else { part.nfc().map(char::len_utf8).sum() }
    }

    /// Where a position is in the text as typed. One past the end of its line, or of the text, is at that end.
    fn byte(&self, position: Position) -> usize {
        let Some((line, _)) = self.lines.get(position.line as usize) else { return self.text.len() };
        let mut units = 0;
        let found = self.text[line.clone()].char_indices().find(|(_, c)| {
            units += c.len_utf16();
            units > position.character as usize
        });
        found.map_or(line.end, |(at, _)| line.start + at)
    }

    /// The engine's offset for a position. It may lie inside a character that the engine composed.
    pub fn offset(&self, position: Position) -> usize {
        let (line, start) = &self.lines[(position.line as usize).min(self.lines.len() - 1)];
        start + self.normal_length(line.start..self.byte(position))
    }

    fn position(&self, offset: usize) -> Position {
        let number = self.lines.partition_point(|line| line.1 <= offset) - 1;
        let (line, start) = &self.lines[number];
        let ends: Vec<usize> = line.clone().map(|at| at + 1).filter(|&end| self.text.is_char_boundary(end)).collect();
        let fitting = ends.partition_point(|&end| start + self.normal_length(line.start..end) <= offset);
        let units: usize = self.text[line.clone()].chars().take(fitting).map(char::len_utf16).sum();
        Position::new(number as u32, units as u32)
    }

    pub fn range(&self, span: &Span) -> Range<Position> {
        self.position(span.start)..self.position(span.end)
    }
}
