//! The truth of conditions in the states and on the edges of a graph.
//!
//! The search has tested those about states. Those about steps are tested here, on the labels that it kept.

use super::{Condition, Conditions, Graph, Kind, StateId, Until, Walk};
use crate::check::StepCondition;
use crate::limits::Stop;
use crate::task::Task;

pub struct Truths<'a> {
    pub graph: &'a Graph,
    pub conditions: &'a Conditions,
    until: Until,
    /// For each condition about a step, its truth on each edge.
    on_edges: Vec<Vec<bool>>,
}

impl Conditions {
    /// What ends a search at the first state, or the source of the first step, that gives a condition this truth.
    pub fn until(&self, index: usize, truth: bool) -> Until {
        match &self.all[index] {
            Condition::State(place) => Until::Condition(self.of_states[*place], truth),
            Condition::Step(condition, _) => Until::Condition(condition.somewhere[usize::from(truth)], true),
        }
    }
}

impl<'a> Truths<'a> {
    /// Either the search ran [`Conditions::until`] its only condition, or it tested [`Conditions::of_states`], and kept
    /// labels if some condition is about a step.
    pub fn new(
        task: &mut Task,
        graph: &'a Graph,
        conditions: &'a Conditions,
        until: Until,
    ) -> Result<Truths<'a>, Stop> {
        let on_edges = conditions.all.iter().map(|condition| match condition {
            Condition::Step(condition, _) if until == Until::End => on_edges(task, graph, condition),
            _ => Ok(Vec::new()),
        });
        Ok(Truths { graph, conditions, until, on_edges: on_edges.collect::<Result<_, _>>()? })
    }

    /// The truth of a condition about a state, if the search got that far.
    pub fn in_state(&self, index: usize, state: StateId) -> Option<bool> {
        let Condition::State(place) = self.conditions.all[index] else { return None };
        match self.until {
            Until::Condition(_, wanted) => Some((self.graph.hit == Some(state)) == wanted),
            _ => (self.graph.kind(state) != Kind::Unexplored).then(|| self.graph.truths(state)[place]),
        }
    }

    /// The truth of a condition about a step, on the edge that has this place among those of a state.
    pub fn on_edge(&self, index: usize, state: StateId, turn: usize) -> Option<bool> {
        self.on_edges[index].get(self.graph.edges.range(state).nth(turn)?).copied()
    }

    /// A shortest path to a state, or through a step, that gives a condition this truth. If the search ended at the source
    /// of that step, so does the path, and [`Truths::last_step`] says how it goes on.
    pub fn nearest(&self, index: usize, truth: bool) -> Option<Walk> {
        let (graph, mut states) = (self.graph, 0..self.graph.states() as StateId);
        let path = |state: StateId| Walk::path(graph.path_to(state));
        match self.conditions.all[index] {
            _ if self.until != Until::End => graph.hit.map(path),
            Condition::State(_) => states.find(|&state| self.in_state(index, state) == Some(truth)).map(path),
            Condition::Step(..) => states.find_map(|state| {
                let turn = graph.edges.range(state).position(|edge| self.on_edges[index][edge] == truth)?;
                let mut walk = path(state);
                walk.turns = vec![None; walk.states.len() - 1];
                walk.turns.push(Some(turn));
                walk.states.push(graph.edges.from(state)[turn]);
                Some(walk)
            }),
        }
    }

    /// The condition and the truth that the search was for, if it ended before the step that gives them.
    pub fn last_step(&self) -> Option<(&'a StepCondition, bool)> {
        match (&self.conditions.all[..], self.until) {
            ([Condition::Step(condition, _)], Until::Condition(sought, _)) => {
                Some((condition, sought == condition.somewhere[1]))
            }
            _ => None,
        }
    }
}

fn on_edges(task: &mut Task, graph: &Graph, condition: &StepCondition) -> Result<Vec<bool>, Stop> {
    let machine = &mut task.machine;
    let (before, labels) = (machine.heap.mark(), graph.labels(&mut machine.heap));
    let (mark, mut known, mut truths) = (machine.heap.mark(), vec![None; labels.len()], Vec::new());
    for state in 0..graph.states() as StateId {
        if state.is_multiple_of(256) {
            machine.limits.check(graph.bytes() + truths.len())?;
        }
        let mut source = None;
        for (label, _) in graph.transitions(state) {
            if !condition.by_label || known[label].is_none() {
                let at = *source.get_or_insert_with(|| graph.state(&mut machine.heap, state));
                known[label] = Some(machine.holds(condition.holds, &[at.frame, at.state, labels[label]])?);
            }
            truths.extend(known[label]);
        }
        machine.heap.release(mark);
    }
    machine.heap.release(before);
    Ok(truths)
}
