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
use super::{Edges, Graph, Kind, StateId, Walk};
use crate::limits::{Limits, Stop};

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
    holds: &'a dyn Fn(StateId, Atom) -> bool,
}

impl Model<'_> {
    fn all(&self) -> std::ops::Range<StateId> {
        0..self.states as StateId
    }
}

impl Formula {
    /// The search must have kept edges, and tested [`Formula::conditions`] as its own conditions from `first` on.
    pub fn check(&self, graph: &Graph, first: usize, limits: &Limits) -> Result<Verdict, Stop> {
        let (states, mut total) = (graph.states(), Edges::default());
        let is_dead = |state: StateId| graph.edges.from(state).is_empty();
        let has_dead = (0..states as StateId).any(is_dead);
        for state in (0..states as StateId).filter(|_| has_dead) {
            total.push(graph.edges.from(state).iter().copied().chain(is_dead(state).then_some(state)));
        }
        let holds = |state: StateId, atom: Atom| match atom {
            Atom::Condition(index) => graph.truths(state)[first + index],
            Atom::Final => graph.kind(state) == Kind::Final,
            Atom::Stuck => graph.kind(state) == Kind::Stuck,
        };
        let mut limits = limits.clone();
        limits.max_memory = limits.max_memory.saturating_sub(graph.bytes() + total.bytes());
        let edges = if has_dead { &total } else { &graph.edges };
        self.check_model(&Model { edges, states, starts: graph.starts(), holds: &holds }, &limits)
    }

    fn check_model(&self, model: &Model, limits: &Limits) -> Result<Verdict, Stop> {
        match self.logic {
            Logic::Ctl => ctl::check(self, model, limits),
            Logic::Ltl => ltl::check(self, model, limits),
        }
    }
}
