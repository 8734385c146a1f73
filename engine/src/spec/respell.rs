//! Specs as books print them. A file with errors is read again with ASCII for the glyphs that no terminal has, and without the
//! names beside its bars.

use std::sync::Arc;

use super::Resolver;
use super::layout::{comment_start, is_bar};
use crate::syntax::respell::{Edits, ascii_for};
use crate::syntax::{Source, Span};

/// Finds what another resolver does, with some files respelt.
pub struct Respelling<'a> {
    pub resolver: &'a dyn Resolver,
    /// The names of those files.
    pub files: &'a [String],
    /// All that is in quotes in the files of the spec.
    pub quoted: &'a [String],
    /// Whether subscripts and `λ`, which may be parts of names, are respelt too.
    pub in_names: bool,
}

/// What a file has in quotes: its terminals, and its strings.
pub fn quoted_in(source: &Source) -> impl Iterator<Item = String> {
    let pieces = source.text.lines().flat_map(|line| line.split(['"', '“', '”']).skip(1).step_by(2));
    pieces.flat_map(str::split_whitespace).map(String::from)
}

impl Respelling<'_> {
    /// `None` if that changes nothing.
    pub fn respelt(&self, source: &Source) -> Option<Arc<Source>> {
        let all: Span = Source::new(&source.name, source.shown()).all();
        let text = all.text();
        let is_used = |part: &str| {
            self.quoted.iter().any(|quoted| if part.is_ascii() { quoted == part } else { quoted.contains(part) })
        };
        let line_at = |at: usize| text[at..].split('\n').next().unwrap_or("");
        let special = |at: usize| {
            let (line, is_first) = (line_at(at), || text[..at].trim_end_matches([' ', '\t']).ends_with('\n'));
            if line.starts_with("//") && (at == 0 || text[..at].ends_with(char::is_whitespace)) {
                return Some((line.len(), line.into()));
            }
            let dashes = line.find(|c| !"-─—–−".contains(c)).unwrap_or(line.len());
            let (bar, end) = ("-".repeat(line[..dashes].chars().count()), comment_start(line).unwrap_or(line.len()));
            (is_bar(&bar) && is_first() && is_label(line[dashes..end].trim())).then_some((end, bar + " "))
        };
        let special = |at: usize| text[at..].starts_with(['/', '-', '─', '—', '–', '−']).then(|| special(at)).flatten();
        let mut edits = Edits::of_glyphs(&all, |glyph| ascii_for(glyph, self.in_names, &is_used), special);
        edits.0.retain(|edit| !is_bar(text[edit.0.clone()].trim()));
        (self.files.contains(&source.name) && !edits.0.is_empty()).then(|| edits.apply(&all).source)
    }
}

/// Whether what follows a bar is nothing, one word, or a name in brackets.
fn is_label(text: &str) -> bool {
    !text.contains(char::is_whitespace) && !text.starts_with('>')
        || text.starts_with(['(', '[']) && text.ends_with([')', ']'])
}

impl Resolver for Respelling<'_> {
    fn find(&self, name: &str, from: &str) -> Result<Arc<Source>, String> {
        self.resolver.find(name, from).map(|source| self.respelt(&source).unwrap_or(source))
    }

    fn is_bundled(&self, source: &str) -> bool {
        self.resolver.is_bundled(source)
    }
}
