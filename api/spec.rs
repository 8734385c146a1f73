//! Loading a spec, and parsing a program with it.

use std::path::Path;
use std::sync::Arc;

use entail_engine::Language;
use entail_engine::syntax::{Severity, Source};

use crate::languages::lookup::{self, COMBINATION, Lookup};
use crate::{Diagnostic, Error, Files, Limits, Program, Request, Resolver};

/// A language, loaded and checked. It can be shared between threads.
pub struct Spec {
    pub(crate) language: Arc<Language>,
    /// As the user gave it.
    pub(crate) name: String,
    pub(crate) without: Vec<String>,
}

impl Spec {
    /// Loads a spec from its text. `name` is used in messages, and as the path beside which `extends` looks first.
    pub fn from_text(name: &str, text: &str) -> Result<Spec, Error> {
        Spec::with_files(name, |_| Ok(Source::new(name, text)))
    }

    /// Loads a `.sem` file, whatever its encoding.
    pub fn open(path: impl AsRef<Path>) -> Result<Spec, Error> {
        let name = path.as_ref().to_string_lossy();
        Spec::with_files(&name, |files| {
            Ok(files.open(&path).map_err(|error| format!("cannot read {name}: {error}"))?.normalised())
        })
    }

    /// Loads one of the [`Bundled`](crate::Bundled) specs.
    pub fn bundled(name: &str) -> Result<Spec, Error> {
        Spec::with_files(name, |_| lookup::bundled(name))
    }

    /// Loads a spec as the commands name it: a bundled name, a path, or several joined by `+`. The rules in `without` are
    /// left out. If it has errors, its warnings are given with them.
    ///
    /// ```
    /// use entail::{Source, Spec};
    ///
    /// let sources = vec![Source::new("mine.sem", "extends imp")];
    /// assert!(Spec::load("mine", &[], &sources).is_ok());
    /// assert!(Spec::load("yours", &[], &sources).is_err());
    /// ```
    pub fn load(name: &str, without: &[String], resolver: &dyn Resolver) -> Result<Spec, Error> {
        let lookup = Lookup(resolver);
        let language = Language::load(&*lookup.named(name).map_err(Error::Usage)?, without, &lookup)?;
        Ok(Spec { language: language.into(), name: name.into(), without: without.into() })
    }

    fn with_files(name: &str, source: impl FnOnce(&Files) -> Result<Arc<Source>, String>) -> Result<Spec, Error> {
        let files = Files::default();
        let language =
            Language::load(&*source(&files).map_err(Error::Usage)?, &[], &Lookup(&files)).map_err(|found| {
                Error::Invalid(Diagnostic::all(found.into_iter().filter(|fault| fault.severity == Severity::Error)))
            })?;
        Ok(Spec { language: language.into(), name: name.into(), without: Vec::new() })
    }

    /// The warnings about its rules and equations.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        Diagnostic::all(self.language.warnings())
    }

    /// Parses a program. The limits hold for parsing, and then for each thing that is done with the program.
    pub fn parse(&self, request: &Request, limits: &Limits) -> Result<Program<'_>, Error> {
        Ok(Program(request.texts(&self.language)?.parse(&self.language, limits)?))
    }

    /// Its name without folders and `.sem`.
    pub(crate) fn stem(&self) -> String {
        let stem = |part: &str| {
            Path::new(part).file_name().unwrap_or_default().to_string_lossy().trim_end_matches(".sem").to_string()
        };
        let is_several = self.language.module.layout.source.name == COMBINATION;
        if is_several { self.name.split('+').map(stem).collect::<Vec<_>>().join("+") } else { stem(&self.name) }
    }

    /// What a page calls it.
    pub(crate) fn title(&self) -> String {
        if self.without.is_empty() {
            self.stem()
        } else {
            format!("{} without {}", self.stem(), self.without.join(", "))
        }
    }
}

impl std::fmt::Debug for Spec {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Spec").field(&self.language.module.layout.source.name).finish()
    }
}
