//! What an editor needs to know of a spec: its errors and warnings, what a word means, where that is defined, and an outline.
//!
//! ```
//! use entail::Source;
//! use entail::editor::{Document, Position};
//!
//! let source = Source::new("mine.sem", "extends imp\nremove rule assign\nremove rule nothing\n");
//! let document = Document::new(&source, &Vec::new());
//! assert_eq!(document.problems()[0].range.start, Position::new(2, 12));
//! let place = document.definition(Position::new(1, 14), &Vec::new()).unwrap();
//! assert_eq!(place.source, "bundled:imp.sem");
//! ```

mod lines;
mod meaning;
mod outline;
mod problems;
mod reading;

use std::ops::Range;
use std::sync::Arc;

use entail_engine::Language;
use entail_engine::lab::claims;
use entail_engine::spec::{self, Module};
use entail_engine::syntax::Span;

use self::lines::Lines;
use crate::languages::lookup::{BUNDLED, Lookup};
use crate::{Bundled, Resolver, Severity, Source};

/// A place in a text as editors count it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Position {
    /// The line, from 0.
    pub line: u32,
    /// The UTF-16 units before it in its line.
    pub character: u32,
}

impl Position {
    /// The place after this many lines, and this many UTF-16 units of the next.
    pub fn new(line: u32, character: u32) -> Position {
        Position { line, character }
    }
}

/// A stretch of any spec.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The name of its [`Source`]. That of a bundled spec is `bundled:NAME.sem`.
    pub source: String,
    /// Where it is in that text.
    pub range: Range<Position>,
}

/// An error or a warning, at a place in the document. One in an inherited spec is shown where the document is involved.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// Where it is.
    pub range: Range<Position>,
    /// Whether it is an error or a warning.
    pub severity: Severity,
    /// What is wrong, and then its notes on further lines.
    pub message: String,
    /// Other places that matter, each with why.
    pub related: Vec<(Location, String)>,
}

/// What a word means, and how its line is read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hover {
    /// The word or the line.
    pub range: Range<Position>,
    /// The explanation.
    pub markdown: String,
}

/// A name that the document declares.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Symbol {
    /// The name.
    pub name: String,
    /// The keyword of its block, such as `rule`, or `sort` for a line of a `syntax` block.
    pub keyword: &'static str,
    /// `replace` or `extend`, if its block starts so.
    pub modifier: Option<&'static str>,
    /// The whole declaration.
    pub range: Range<Position>,
    /// The name within that.
    pub name_range: Range<Position>,
}

/// As much as can be made of a spec's text, which need not be free of errors.
pub struct Document {
    lines: Lines,
    module: Arc<Module>,
    problems: Vec<Problem>,
}

impl Document {
    /// Loads and checks a text. The resolver supplies the specs that it extends.
    pub fn new(source: &Source, resolver: &dyn Resolver) -> Document {
        let (text, lookup) = (source.normalised(), Lookup(resolver));
        let (module, found) = match Language::load(&text, &[], &lookup) {
            Ok(language) => (language.module.clone(), [claims::errors(&language), language.warnings()].concat()),
            Err(found) => (Arc::new(spec::load(&text, &[], &lookup).0), found),
        };
        let mut document = Document { lines: Lines::new(source.text().into()), module, problems: Vec::new() };
        document.problems = problems::list(&document, &found, resolver);
        document
    }

    /// What [`check`](crate::command::check()) reports of it.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    /// Whether it was made from the source of this name, and so is out of date once that changes.
    pub fn depends_on(&self, source: &str) -> bool {
        self.module.sources.iter().any(|own| own.name == source)
    }

    /// What there is to say of a place.
    pub fn hover(&self, position: Position, resolver: &dyn Resolver) -> Option<Hover> {
        let (module, offset) = (&self.module, self.lines.offset(position));
        let (meaning, line) = (meaning::at(module, offset, &Lookup(resolver)), reading::line_at(module, offset));
        let range =
            self.lines.range(meaning.as_ref().map(|meaning| &meaning.span).or(line.as_ref().map(|line| &line.span))?);
        let parts =
            meaning.map(|meaning| meaning.text).into_iter().chain(line.map(|line| reading::text(module, &line)));
        Some(Hover { range, markdown: parts.collect::<Vec<_>>().join("\n\n---\n\n") })
    }

    /// Where the word or symbol at a place is defined.
    pub fn definition(&self, position: Position, resolver: &dyn Resolver) -> Option<Location> {
        let meaning = meaning::at(&self.module, self.lines.offset(position), &Lookup(resolver))?;
        self.location(&meaning.definition?, resolver)
    }

    /// The names that it declares, in order. A block with an error keeps its place.
    pub fn outline(&self) -> Vec<Symbol> {
        outline::symbols(&self.module, &self.lines)
    }

    fn is_own(&self, span: &Span) -> bool {
        span.source.name == self.module.layout.source.name
    }

    fn location(&self, span: &Span, resolver: &dyn Resolver) -> Option<Location> {
        let source = span.source.name.clone();
        let range = match source.strip_prefix(BUNDLED).and_then(|file| Bundled::find(file.strip_suffix(".sem")?)) {
            _ if self.is_own(span) => self.lines.range(span),
            Some(spec) => Lines::new(spec.text().into()).range(span),
            None => Lines::new(resolver.read(&source).ok()??.text().into()).range(span),
        };
        Some(Location { source, range })
    }
}

/// Replaces a stretch of a text. A place past the end of its line, or of the text, is at that end.
pub fn edit(text: &mut String, range: Range<Position>, with: &str) {
    *text = Lines::new(std::mem::take(text)).edited(range, with);
}
