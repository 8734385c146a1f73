//! Temporal logic over a graph. A state without successors repeats for ever, only fair paths count, and a formula holds if
//! it does in every first state.

mod ctl;
mod cycles;
mod formula;
mod letters;
mod ltl;
mod product;
mod tableau;
#[cfg(test)]
mod tests;

use std::cell::OnceCell;

pub use formula::{Atom, Formula, Logic, Op};

use super::{Actions, Condition, Edges, Graph, Kind, Labels, StateId, Truths, Walk};
use crate::limits::{Limits, Stop};
use crate::syntax::Diagnostic;

pub struct Verdict {
    pub holds: bool,
    /// A path that shows it, where one can.
    pub witness: Option<Walk>,
}

/// An edge of a graph, with the number of its label.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub edge: usize,
    pub label: u32,
}

/// A graph as the checkers see it.
pub(super) struct Model<'a> {
    pub edges: &'a Edges,
    pub states: usize,
    /// The states whose edges are all known, which are the first ones.
    pub expanded: usize,
    pub starts: usize,
    /// Takes a state, and the step that is taken next if there is one.
    pub holds: &'a dyn Fn(StateId, Option<Step>, Atom) -> bool,
    /// The atoms that depend on that step.
    pub on_steps: Vec<Atom>,
    /// Whether they all depend on its label alone.
    pub by_label: bool,
    pub labels: &'a dyn Fn(StateId, &mut Labels),
    pub actions: &'a Actions,
    /// Whether a state without successors is its own next state in CTL. If not, it has none.
    pub dead_is_next: bool,
    /// Whether a verdict of CTL is to come with a path that shows it.
    pub explains: bool,
    /// The edges reversed, once some formula has needed them.
    pub before: &'a OnceCell<Edges>,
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

    /// The search must have kept edges. [`Formula::conditions`] are those of `truths` from `first` on. On a part of a graph
    /// there is a verdict only if that part refutes an LTL formula.
    pub fn check(&self, truths: &Truths, first: usize, limits: &Limits) -> Result<Option<Verdict>, Stop> {
        let (graph, conditions) = (truths.graph, &truths.conditions.all[first..][..self.conditions.len()]);
        let holds = |state: StateId, step: Option<Step>, atom: Atom| match atom {
            Atom::Condition(index) => match conditions[index] {
                Condition::State(place) => graph.truths(state)[place],
                // To repeat a state without successors is to take no step.
                Condition::Step(..) => step.is_some_and(|step| truths.on_step(first + index, step)),
            },
            Atom::Final => graph.kind(state) == Kind::Final,
            Atom::Stuck => graph.kind(state) == Kind::Stuck,
        };
        let on_steps = (0..conditions.len()).filter(|&index| matches!(conditions[index], Condition::Step(..)));
        let model = Model {
            edges: &graph.edges,
            states: graph.states(),
            expanded: graph.expanded(),
            starts: graph.starts(),
            holds: &holds,
            on_steps: on_steps.map(Atom::Condition).collect(),
            by_label: !conditions
                .iter()
                .any(|condition| matches!(condition, Condition::Step(condition, _) if !condition.by_label)),
            labels: &|state, labels| graph.labels_from(state, labels),
            actions: &truths.actions,
            dead_is_next: true,
            explains: true,
            before: &OnceCell::new(),
        };
        self.check_on(graph, &model, limits)
    }

    /// [`Formula::check`] on a model of the graph, whose own memory counts against the limit.
    pub(super) fn check_on(&self, graph: &Graph, model: &Model, limits: &Limits) -> Result<Option<Verdict>, Stop> {
        let mut limits = limits.clone();
        limits.max_memory = limits.max_memory.saturating_sub(graph.bytes());
        if self.logic == Logic::Ctl && !graph.is_complete() {
            return Ok(None);
        }
        let verdict = self.check_model(model, &limits)?;
        Ok(verdict.filter(|verdict| graph.is_complete() || !verdict.holds))
    }

    fn check_model(&self, model: &Model, limits: &Limits) -> Result<Option<Verdict>, Stop> {
        let is_whole = model.expanded == model.states;
        Ok(match self.logic {
            Logic::Ctl => is_whole.then(|| ctl::check(self, model, limits)).transpose()?,
            Logic::Ltl => {
                let witness = ltl::counterexample(self, model, limits)?;
                (is_whole || witness.is_some()).then_some(Verdict { holds: witness.is_none(), witness })
            }
        })
    }
}
