//! The whole way from a text to code. A [`Language`] is a spec that `spec` has loaded and `check` has reduced to the core
//! language, and that `compile` turns into code when it is first run.

use std::sync::{Arc, OnceLock};

use crate::check::{Elaborator, ProcId, Role, Rules, check};
use crate::compile::{Program, compile, dead_rules};
use crate::spec::respell::{Respelling, quoted_in};
use crate::spec::{Derived, Module, Resolver, Scope, load};
use crate::syntax::{Diagnostic, Grammar, Severity, Source};
use crate::term::Heap;

pub struct Language {
    pub module: Arc<Module>,
    pub rules: Rules,
    /// The warnings that need no analysis of the rules.
    warnings: Vec<Diagnostic>,
    counting: bool,
    program: OnceLock<Program>,
}

fn in_order(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    diagnostics.sort_by(|a, b| (&a.span.source.name, a.span.start).cmp(&(&b.span.source.name, b.span.start)));
    diagnostics.dedup();
    diagnostics
}

fn is_error(diagnostic: &Diagnostic) -> bool {
    diagnostic.severity == Severity::Error
}

/// Less those that may only follow from others. A bundled spec is sound, so an error in it comes from a change that a variant
/// made. It is worth showing only if the variant has no error of its own.
fn causes(mut diagnostics: Vec<Diagnostic>, root: &str, resolver: &dyn Resolver) -> Vec<Diagnostic> {
    let is_inherited =
        |found: &Diagnostic| found.span.source.name != root && resolver.is_bundled(&found.span.source.name);
    if diagnostics.iter().any(|found| is_error(found) && !is_inherited(found)) {
        diagnostics.retain(|found| !is_inherited(found));
    }
    diagnostics
}

/// Runs work that recurses over a spec's lines. Their depth is bounded, but may be more than the thread's stack allows.
fn with_room<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(32 << 20, 64 << 20, work)
}

impl Language {
    /// Loads a spec, less the rules named in `without`. With any error it gives all the errors and warnings instead.
    pub fn load(source: &Source, without: &[String], resolver: &dyn Resolver) -> Result<Language, Vec<Diagnostic>> {
        let (mut loaded, sources) = Language::load_as_written(source, without, resolver);
        let count = |loaded: &Result<_, Vec<Diagnostic>>| {
            loaded.as_ref().map_or_else(|found| found.iter().filter(|found| is_error(found)).count(), |_| 0)
        };
        let quoted: Vec<String> =
            sources.iter().filter(|_| loaded.is_err()).flat_map(|source| quoted_in(source)).collect();
        let mut files = Vec::new();
        // A second round finds the files whose errors were hidden by those of a file that they extend.
        for in_names in [false, false, true] {
            let Err(found) = &loaded else { break };
            let known = files.len();
            files.extend(
                found
                    .iter()
                    .filter(|found| is_error(found))
                    .map(|error| error.span.source.name.clone())
                    .filter(|name| !files.contains(name))
                    .collect::<Vec<_>>(),
            );
            let respelling = Respelling { resolver, files: &files, quoted: &quoted, in_names };
            if (in_names || files.len() > known) && sources.iter().any(|source| respelling.respelt(source).is_some()) {
                let own = respelling.respelt(source);
                let again = Language::load_as_written(own.as_deref().unwrap_or(source), without, &respelling).0;
                if count(&again) < count(&loaded) {
                    loaded = again;
                }
            }
        }
        loaded
    }

    /// Also gives the files that it read.
    fn load_as_written(
        source: &Source,
        without: &[String],
        resolver: &dyn Resolver,
    ) -> (Result<Language, Vec<Diagnostic>>, Vec<Arc<Source>>) {
        let (mut module, mut diagnostics) = with_room(|| load(source, without, resolver));
        let sources = module.sources.clone();
        let loaded = with_room(|| {
            let (rules, more) = check(&module);
            diagnostics.extend(more);
            if diagnostics.iter().any(is_error) {
                return Err(causes(in_order(diagnostics), &source.name, resolver));
            }
            module.scope.reserve(&rules.entries.values().map(|entry| entry.program.clone()).collect::<Vec<_>>());
            Ok(Language {
                module: module.into(),
                rules,
                warnings: diagnostics,
                counting: false,
                program: OnceLock::new(),
            })
        });
        (loaded, sources)
    }

    /// The same language with more procedures, such as a query. Terms of one are no terms of the other: see [`Heap::import`].
    pub fn extend<R>(&self, add: impl FnOnce(&mut Elaborator) -> R) -> Result<(Language, R), Vec<Diagnostic>> {
        let mut elaborator = Elaborator::new(&self.module, self.rules.clone());
        let added = with_room(|| add(&mut elaborator));
        let (rules, errors) = with_room(|| elaborator.finish());
        if !errors.is_empty() {
            return Err(errors);
        }
        Ok((
            Language {
                module: self.module.clone(),
                rules,
                warnings: Vec::new(),
                counting: false,
                program: OnceLock::new(),
            },
            added,
        ))
    }

    /// The same language, compiled so that its machines fill in [`crate::solve::Machine::uses`].
    pub fn counting(&self) -> Language {
        let (module, rules) = (self.module.clone(), self.rules.clone());
        Language { module, rules, warnings: Vec::new(), counting: true, program: OnceLock::new() }
    }

    pub fn is_counting(&self) -> bool {
        self.counting
    }

    pub fn warnings(&self) -> Vec<Diagnostic> {
        let dead = with_room(|| dead_rules(self.grammar(), &self.rules, &self.module.layout.source));
        in_order([self.warnings.clone(), dead].concat())
    }

    /// Whether a procedure is that of a judgment which `is normal form of` another.
    pub fn is_normal_form(&self, proc: ProcId) -> bool {
        let Role::Judgment(index) = self.rules.procs[proc].role else { return false };
        matches!(self.scope().judgments[index].decl.derived, Some((Derived::NormalForm, _)))
    }

    pub fn scope(&self) -> &Scope {
        &self.module.scope
    }

    pub fn grammar(&self) -> &Grammar {
        &self.module.scope.grammar
    }

    pub fn program(&self) -> &Program {
        self.program.get_or_init(|| with_room(|| compile(self.grammar(), &self.rules, self.counting)))
    }

    /// A heap that both solvers can work in.
    pub fn heap(&self) -> Heap {
        self.program().heap.clone()
    }
}
