//! Temporal logic over a complete graph. A state without successors repeats for ever, and a formula holds if it does in
//! every first state.

mod ctl;
mod formula;
mod ltl;
mod tableau;
#[cfg(test)]
mod tests;

pub use formula::{Formula, Logic};

use self::formula::Atom;
use super::{Condition, Edges, Kind, StateId, Truths, Walk};
use crate::limits::{Limits, Stop};
use crate::syntax::Diagnostic;

pub struct Verdict {
    pub holds: bool,
    /// A path that shows it, where one can.
    pub witness: Option<Walk>,
}

/// A graph in which every state has a successor.
struct Model<'a> {
    edges: &'a Edges,
    states: usize,
    starts: usize,
    /// Takes a state, and the place among its edges of the one that is taken next.
    holds: &'a dyn Fn(StateId, usize, Atom) -> bool,
    /// Whether some atom is about a step, so that it matters which edge that is.
    has_steps: bool,
}

impl Model<'_> {
    fn all(&self) -> std::ops::Range<StateId> {
        0..self.states as StateId
    }
}

impl Formula {
    /// Fails if the logic cannot speak of one of the formula's conditions, given what those were read as.
    pub fn admit(&self, conditions: &[Condition]) -> Result<(), Box<Diagnostic>> {
        for (text, condition) in self.conditions.iter().zip(conditions) {
            if let (Logic::Ctl, Condition::Step(_, label)) = (self.logic, condition) {
                let message =
                    format!("CTL speaks of states, so the label `{label}` can stand only inside `enabled(...)`");
                let note =
                    format!("`{{enabled({})}}` says that some step from a state satisfies this", text.on_one_line());
                return Err(Diagnostic::error(text, message)
                    .note(note)
                    .note("LTL can speak of the step that is taken")
                    .into());
            }
        }
        Ok(())
    }

    /// The search must have kept edges. [`Formula::conditions`] are those of `truths` from `first` on.
    pub fn check(&self, truths: &Truths, first: usize, limits: &Limits) -> Result<Verdict, Stop> {
        let (graph, conditions) = (truths.graph, &truths.conditions.all[first..][..self.conditions.len()]);
        let (states, mut total) = (graph.states(), Edges::default());
        let is_dead = |state: StateId| graph.edges.from(state).is_empty();
        let has_dead = (0..states as StateId).any(is_dead);
        for state in (0..states as StateId).filter(|_| has_dead) {
            total.push(graph.edges.from(state).iter().copied().chain(is_dead(state).then_some(state)));
        }
        let holds = |state: StateId, turn: usize, atom: Atom| match atom {
            Atom::Condition(index) => match conditions[index] {
                Condition::State(place) => graph.truths(state)[place],
                // To repeat a state without successors is to take no step.
                Condition::Step(..) => truths.on_edge(first + index, state, turn) == Some(true),
            },
            Atom::Final => graph.kind(state) == Kind::Final,
            Atom::Stuck => graph.kind(state) == Kind::Stuck,
        };
        let mut limits = limits.clone();
        limits.max_memory = limits.max_memory.saturating_sub(graph.bytes() + total.bytes());
        let edges = if has_dead { &total } else { &graph.edges };
        let has_steps = conditions.iter().any(|condition| matches!(condition, Condition::Step(..)));
        self.check_model(&Model { edges, states, starts: graph.starts(), holds: &holds, has_steps }, &limits)
    }

    fn check_model(&self, model: &Model, limits: &Limits) -> Result<Verdict, Stop> {
        match self.logic {
            Logic::Ctl => ctl::check(self, model, limits),
            Logic::Ltl => ltl::check(self, model, limits),
        }
    }
}
