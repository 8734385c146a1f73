//! What all commands are given: limits, a way to show things, and a hook.

use std::sync::Arc;

use entail_engine::lab;

use crate::{Diagnostic, Error, Limits, Stop, snippet};

/// The surroundings of a command. Start from `Context::default()` and set fields.
#[derive(Clone)]
#[non_exhaustive]
pub struct Context {
    /// What the command may spend.
    pub limits: Limits,
    /// It hears from the command while that is at work.
    pub hook: Arc<dyn Hook>,
    /// Whether the report's text goes to [`Hook::text`] as it is made. What is streamed need not be kept, so the
    /// report may then lack its text and its JSON.
    pub streams: bool,
    /// The most columns for a derivation tree. A wider one is shown as an outline.
    pub width: usize,
    /// Whether text may hold a terminal's escape codes.
    pub colour: bool,
}

impl Default for Context {
    fn default() -> Context {
        struct Deaf;
        impl Hook for Deaf {}
        Context { limits: Limits::default(), hook: Arc::new(Deaf), streams: false, width: 160, colour: false }
    }
}

/// Hears from a command while it is at work, and can stop it. Each method does nothing by default.
pub trait Hook: Send + Sync {
    /// How far a search has come.
    fn progress(&self, _progress: Progress) {}

    /// A reason to stop, if there is one. It is asked often, from any thread, so it must be quick.
    fn stop(&self) -> Option<Stop> {
        None
    }

    /// Each of the report's notes, as it arises. A command that ends in an error may have had some.
    fn note(&self, _note: &Note) {}

    /// The next part of the report's text, if [`Context::streams`] is set.
    fn text(&self, _part: &str) {}
}

/// How far a search of states has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The states found.
    pub states: usize,
    /// Those whose transitions are still to be found. It is 0 once the search has ended.
    pub waiting: usize,
    /// Whether the search has ended.
    pub ended: bool,
    /// The limit that ended it, if one did.
    pub stop: Option<Stop>,
}

/// What a command says to people beside its result. The `entail` program writes these to standard error.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Note {
    /// Whole lines, such as why a program is stuck.
    Text(String),
    /// Errors and warnings at places in texts.
    Diagnostics(Vec<Diagnostic>),
    /// A limit left something incomplete.
    Stopped(Stop),
}

impl Note {
    /// It in print, with a terminal's escape codes if `colour` is set.
    pub fn render(&self, colour: bool) -> String {
        match self {
            Note::Text(text) => text.clone(),
            Note::Diagnostics(diagnostics) => snippet::draw(diagnostics, colour),
            Note::Stopped(stop @ Stop::Unmatched { .. }) => format!("error: {stop}\n"),
            Note::Stopped(stop) => format!("incomplete: {stop}\n"),
        }
    }
}

impl From<Error> for Note {
    fn from(error: Error) -> Note {
        match error {
            Error::Invalid(diagnostics) => Note::Diagnostics(diagnostics),
            Error::Usage(message) => Note::Text(format!("error: {message}\n")),
            Error::Stopped(stop) => Note::Stopped(stop),
        }
    }
}

/// How hard to look for a counterexample or a proof. A field that is `None` leaves the choice to the command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effort {
    /// How many generated cases to judge.
    pub tests: Option<u64>,
    /// Where the random choices start. The same seed gives the same cases.
    pub seed: u64,
    /// The steps that one generated case, or a search by laws, may take.
    pub steps: Option<u64>,
    /// The phrases that a search by laws may hold.
    pub phrases: Option<u64>,
}

impl Default for Effort {
    fn default() -> Effort {
        Effort { tests: None, seed: lab::Effort::SEED, steps: None, phrases: None }
    }
}

impl Effort {
    pub(super) fn or(self, tests: u64) -> lab::Effort {
        let budget = if self.tests.is_some() { 0 } else { lab::Effort::BUDGET };
        lab::Effort { seed: self.seed, tests: self.tests.unwrap_or(tests), budget, steps: self.steps, wants_case: true }
    }
}
