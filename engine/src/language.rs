//! The whole way from a text to code. A [`Language`] is a spec that `spec` has loaded and `check` has reduced to the core
//! language, and that `compile` turns into code when it is first run.

use std::sync::{Arc, OnceLock};

use crate::check::{Elaborator, Rules, check};
use crate::compile::{Program, compile, dead_rules};
use crate::spec::{Module, Resolver, Scope, load};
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

/// Runs work that recurses over a spec's lines. Their depth is bounded, but may be more than the thread's stack allows.
fn with_room<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(32 << 20, 64 << 20, work)
}

impl Language {
    /// Loads a spec, less the rules named in `without`. With any error it gives all the errors and warnings instead.
    pub fn load(source: &Source, without: &[String], resolver: &dyn Resolver) -> Result<Language, Vec<Diagnostic>> {
        with_room(|| {
            let (mut module, mut diagnostics) = load(source, without, resolver);
            let (rules, more) = check(&module);
            diagnostics.extend(more);
            if diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error) {
                return Err(in_order(diagnostics));
            }
            module.scope.reserve(&rules.entries.values().map(|entry| entry.program.clone()).collect::<Vec<_>>());
            Ok(Language {
                module: module.into(),
                rules,
                warnings: diagnostics,
                counting: false,
                program: OnceLock::new(),
            })
        })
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
