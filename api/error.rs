//! Errors and warnings.

use std::fmt;
use std::sync::Arc;

use entail_engine::syntax::{self, Span};
use entail_engine::task::TaskError;

use crate::Stop;

/// Why something could not be done.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A spec, a program or an input has these faults.
    Invalid(Vec<Diagnostic>),
    /// What was asked for does not exist or does not apply: a file, an entry, a transition.
    Usage(String),
    /// A limit was reached before there was a result.
    Stopped(Stop),
}

/// A fault or a warning at a place in a text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The name of the text: a spec's name or path, `program` or `input`.
    pub source: String,
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
    /// What is wrong. Its wording may change between versions.
    pub message: String,
    /// Hints, and the readings of an ambiguous text.
    pub notes: Vec<String>,
    /// Whether it is an error or a warning.
    pub severity: Severity,
    pub(crate) origin: Origin,
}

/// How grave a [`Diagnostic`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// The text cannot be used.
    Error,
    /// The text can be used, but may not mean what its author thinks.
    Warning,
}

/// The place of a diagnostic and the others that matter, for drawing them. It does not count in a comparison.
#[derive(Clone, Debug)]
pub(crate) struct Origin(pub Span, pub Vec<(Span, String)>);

impl PartialEq for Origin {
    fn eq(&self, _: &Origin) -> bool {
        true
    }
}

impl Eq for Origin {}

impl Severity {
    pub(crate) fn new(severity: syntax::Severity) -> Severity {
        if severity == syntax::Severity::Error { Severity::Error } else { Severity::Warning }
    }
}

impl Diagnostic {
    /// Each place is counted on from the one before, since a large text may have very many.
    pub(crate) fn all(found: impl IntoIterator<Item = syntax::Diagnostic>) -> Vec<Diagnostic> {
        let mut all: Vec<Diagnostic> = Vec::new();
        for syntax::Diagnostic { severity, message, span, related, notes } in found {
            let earlier = all
                .last()
                .filter(|last| Arc::ptr_eq(&last.origin.0.source, &span.source) && last.origin.0.start <= span.start);
            let (from, line, column) = earlier.map_or((0, 1, 1), |last| (last.origin.0.start, last.line, last.column));
            let (line, column) = span.source.text[from..span.start]
                .chars()
                .fold((line, column), |(line, column), c| if c == '\n' { (line + 1, 1) } else { (line, column + 1) });
            let (source, severity) = (span.source.name.clone(), Severity::new(severity));
            all.push(Diagnostic { source, line, column, message, notes, severity, origin: Origin(span, related) });
        }
        all
    }
}

#[doc(hidden)]
impl From<TaskError> for Error {
    fn from(error: TaskError) -> Error {
        match error {
            TaskError::Text(fault) => fault.into(),
            TaskError::Usage(message) => Error::Usage(message),
            TaskError::Stopped(stop) => Error::Stopped(stop),
        }
    }
}

#[doc(hidden)]
impl From<Vec<syntax::Diagnostic>> for Error {
    fn from(found: Vec<syntax::Diagnostic>) -> Error {
        Error::Invalid(Diagnostic::all(found))
    }
}

#[doc(hidden)]
impl From<Box<syntax::Diagnostic>> for Error {
    fn from(found: Box<syntax::Diagnostic>) -> Error {
        vec![*found].into()
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Error {
        Error::Stopped(stop)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}: {}", self.source, self.line, self.column, self.message)?;
        self.notes.iter().try_for_each(|note| write!(f, "\n  {note}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Invalid(faults) => {
                f.write_str(&faults.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))
            }
            Error::Usage(message) => f.write_str(message),
            Error::Stopped(stop) => stop.fmt(f),
        }
    }
}

impl std::error::Error for Error {}
