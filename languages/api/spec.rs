//! Loading a spec, and parsing a program with it.

use std::path::Path;
use std::sync::Arc;

use entail_engine::solve::Language;
use entail_engine::syntax::{Severity, Source, Span};

use crate::lookup::{self, Lookup};
use crate::readers::Reading;
use crate::{Diagnostic, Error, Limits, Program};

/// A language, loaded and checked. It can be shared between threads.
pub struct Spec(pub(crate) Language);

/// A program's text, with its input and its entry.
#[derive(Clone, Debug)]
pub struct Request {
    program: String,
    input: Option<String>,
    pub(crate) entry: Option<String>,
}

impl Spec {
    /// Loads a spec from its text. `name` is used in messages, and as the path beside which `extends` looks first.
    pub fn from_text(name: &str, text: &str) -> Result<Spec, Error> {
        Spec::load(|_| Ok(Source::new(name, text)))
    }

    /// Loads a `.sem` file, whatever its encoding.
    pub fn open(path: impl AsRef<Path>) -> Result<Spec, Error> {
        Spec::load(|lookup| lookup.file(path.as_ref()))
    }

    /// Loads one of the [`Bundled`](crate::Bundled) specs.
    pub fn bundled(name: &str) -> Result<Spec, Error> {
        Spec::load(|_| lookup::bundled(name))
    }

    fn load(source: impl FnOnce(&Lookup) -> Result<Arc<Source>, String>) -> Result<Spec, Error> {
        let lookup = Lookup::default();
        Language::load(&*source(&lookup).map_err(Error::Usage)?, &[], &lookup).map(Spec).map_err(|found| {
            Error::Invalid(
                found.into_iter().filter(|fault| fault.severity == Severity::Error).map(Diagnostic::new).collect(),
            )
        })
    }

    /// The warnings about its rules and equations.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        self.0.warnings().into_iter().map(Diagnostic::new).collect()
    }

    /// Parses a program. The limits hold for parsing, and then for each thing that is done with the program.
    pub fn parse(&self, request: &Request, limits: &Limits) -> Result<Program<'_>, Error> {
        request.reading()?.task(&self.0, request.entry.as_deref(), limits).map(Program).map_err(Error::of_task)
    }
}

impl std::fmt::Debug for Spec {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Spec").field(&self.0.module.layout.source.name).finish()
    }
}

impl Request {
    /// A program in the spec's syntax, or a PNML or JFLAP document for a spec that reads those.
    pub fn new(program: &str) -> Request {
        Request { program: program.into(), input: None, entry: None }
    }

    /// Gives the program an input in place of the entry's default.
    #[must_use]
    pub fn input(self, input: &str) -> Request {
        Request { input: Some(input.into()), ..self }
    }

    /// Chooses an entry other than `main`.
    #[must_use]
    pub fn entry(self, entry: &str) -> Request {
        Request { entry: Some(entry.into()), ..self }
    }

    /// The warnings about a PNML or JFLAP document and its input, such as the parts of a net that may change firing and
    /// are left out. Other programs have none, and neither has a document that [`Spec::parse`] refuses to read.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        self.reading().map_or(Vec::new(), |reading| reading.warnings.into_iter().map(Diagnostic::new).collect())
    }

    pub(crate) fn texts(&self) -> Result<(Span, Option<Span>), Error> {
        self.reading().map(|reading| (reading.program, reading.input))
    }

    fn reading(&self) -> Result<Reading, Error> {
        let input = self.input.as_ref().map(|input| Source::new("input", input).all());
        Reading::new(&Source::new("program", &self.program), input)
            .map_err(|error| Error::Invalid(vec![Diagnostic::new(*error)]))
    }
}
