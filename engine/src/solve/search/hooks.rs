//! Where the two solvers hand a call over to the search.

use super::Search;
use crate::check::{ProcId, Run};
use crate::limits::Stop;
use crate::solve::{Answer, Derivations, Machine, Reference};
use crate::syntax::Span;
use crate::term::{Head, Term};

/// A search that never ends may find results without number, and only this many are kept for the user.
const MOST_KEPT: usize = 20;

/// What a search by unification had when it stopped.
#[derive(Default)]
pub struct Unfinished {
    /// The first results that it found.
    pub rows: Vec<Vec<Term>>,
    /// What still waited for an unknown.
    pub waits: Option<Span>,
}

impl Unfinished {
    /// A line for the user, if something waited.
    pub fn note(&self) -> Option<String> {
        self.waits
            .as_ref()
            .map(|span| format!("`{}` ({}) cannot be decided from what is known\n", span.on_one_line(), span.place()))
    }
}

impl Machine<'_> {
    /// Whether only the search by unification can make this call.
    pub fn is_searched(&self, proc: ProcId, args: &[Term]) -> bool {
        self.language.rules.guide.is_searched(proc) || self.gave_unknowns && self.has_unknowns(args)
    }

    fn has_unknowns(&self, terms: &[Term]) -> bool {
        terms.iter().flat_map(|&term| self.heap.subterms(term)).any(|part| part.head() == Head::UNKNOWN)
    }

    /// The results of a call by the search, and their derivations if they are wanted.
    pub(in crate::solve) fn unify(
        &mut self,
        proc: ProcId,
        args: &[Term],
        derives: bool,
    ) -> Result<(Vec<Answer>, Derivations), Stop> {
        let (language, mut answers) = (self.language, Vec::new());
        let mut search = Search::new(language, &language.rules.guide, &mut self.heap, &self.limits);
        (search.derives, search.max_calls) = (derives, self.max_calls);
        search.uses = if language.is_counting() { self.uses.clone() } else { Vec::new() };
        let mut outcome = search.solve(proc, args, self.wants_first, &mut answers);
        if language.is_counting() {
            self.uses = search.uses;
        }
        let (mut waits, derivations) =
            (search.doubts.waits.filter(|_| outcome == Err(Stop::Undecided)), search.derivations);
        (self.endless, self.looped, self.met_cycle) = (None, None, false);
        if answers.iter().any(|answer| self.has_unknowns(&answer.outputs)) {
            self.gave_unknowns = true;
            // States are compared and stored as they are, so they must be known in full.
            let line = language.rules.entries.values().find_map(|entry| match &entry.run {
                Run::Transitions(run) if [entry.setup, run.step].contains(&proc) => Some(&run.line.span),
                _ => None,
            });
            if let Some(line) = line {
                (outcome, waits, answers) = (Err(Stop::Undecided), Some(line.clone()), Vec::new());
            }
        }
        let rows =
            answers.iter().take(if outcome.is_err() { MOST_KEPT } else { 0 }).map(|answer| answer.outputs.clone());
        self.unfinished = Unfinished { rows: rows.collect(), waits };
        outcome.map(|()| (answers, derivations))
    }
}

impl Reference<'_> {
    /// [`Reference::solve`] by the search.
    pub(in crate::solve) fn unify(&mut self, proc: ProcId, args: &[Term]) -> Result<Vec<Answer>, Stop> {
        let mut search = Search::new(self.language, &self.language.rules.guide, self.heap, self.limits);
        (search.derives, search.max_calls) = (self.derives, self.max_calls);
        search.derivations = std::mem::take(&mut self.derivations);
        search.keep();
        let mut answers = Vec::new();
        search.uses = std::mem::take(&mut self.uses);
        let outcome = search.solve(proc, args, false, &mut answers);
        self.uses = search.uses;
        self.derivations = search.derivations;
        outcome.map(|()| answers)
    }
}
