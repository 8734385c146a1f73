//! Errors and warnings.

use std::fmt;

use entail_engine::explore::TaskError;
use entail_engine::syntax;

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
}

impl Diagnostic {
    pub(crate) fn new(found: syntax::Diagnostic) -> Diagnostic {
        let (line, column) = found.span.position();
        Diagnostic { source: found.span.source.name.clone(), line, column, message: found.message, notes: found.notes }
    }
}

impl Error {
    pub(crate) fn of_task(error: TaskError) -> Error {
        match error {
            TaskError::Text(fault) => Error::Invalid(vec![Diagnostic::new(*fault)]),
            TaskError::Usage(message) => Error::Usage(message),
            TaskError::Stopped(stop) => Error::Stopped(stop),
        }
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
