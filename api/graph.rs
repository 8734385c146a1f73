//! The graph of a program's reachable states.

use entail_engine::explore::{self, Keep, Kind, Search, StateId};
use entail_engine::task::{Start, Task};

use crate::Stop;

/// The states of a [`Program`](crate::Program), numbered breadth-first from 0. They are printed only when asked for.
pub struct Graph<'program, 'spec> {
    task: &'program mut Task<'spec>,
    graph: explore::Graph,
    labels: Vec<Option<String>>,
}

/// One state of a [`Graph`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct State {
    /// The state in the spec's syntax.
    pub text: String,
    /// Whether a run ends here, and how.
    pub kind: StateKind,
    /// Its answer, if it is final.
    pub answer: Option<String>,
    /// Its distinct transitions.
    pub edges: Vec<Edge>,
}

/// A transition from a [`State`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edge {
    /// Its label, if the judgment has one.
    pub label: Option<String>,
    /// The number of the state that it leads to.
    pub target: usize,
}

/// What a run does in a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StateKind {
    /// It goes on.
    Inner,
    /// It answers.
    Final,
    /// It has no transition and no answer.
    Stuck,
    /// Its only way on is a computation that never ends.
    Endless,
    /// A limit was reached before the state was looked at.
    Unexplored,
}

impl<'program, 'spec> Graph<'program, 'spec> {
    pub(crate) fn new(task: &'program mut Task<'spec>, starts: &[Start]) -> Self {
        let graph = explore::Graph::search(task, starts, &Search { keep: Keep::Labels, ..Search::default() });
        let labels = graph.labels(&mut task.machine.heap).into_iter().map(|label| task.print_label(label)).collect();
        Graph { task, graph, labels }
    }

    /// The limit that cut the search short, in which case this is only a part of the graph.
    pub fn stop(&self) -> Option<Stop> {
        self.graph.stop
    }

    /// The number of states.
    pub fn state_count(&self) -> usize {
        self.graph.states()
    }

    /// The number of distinct triples of source, label and target.
    pub fn edge_count(&self) -> u64 {
        self.graph.edge_count()
    }

    /// The state with this number, if there is one.
    pub fn state(&mut self, number: usize) -> Option<State> {
        let (id, heap) = (self.id(number)?, &mut self.task.machine.heap);
        let mark = heap.mark();
        let (at, answer) = (self.graph.state(heap, id), self.graph.answer(heap, id));
        let (text, answer) =
            (self.task.print_state(at.state, usize::MAX), answer.map(|answer| self.task.print(answer)));
        self.task.machine.heap.release(mark);
        let kind = match self.graph.kind(id) {
            Kind::Inner => StateKind::Inner,
            Kind::Final => StateKind::Final,
            Kind::Stuck => StateKind::Stuck,
            Kind::Endless => StateKind::Endless,
            Kind::Unexplored => StateKind::Unexplored,
        };
        let edges = self
            .graph
            .transitions(id)
            .map(|(label, target)| Edge { label: self.labels[label].clone(), target: target as usize });
        Some(State { text, kind, answer, edges: edges.collect() })
    }

    /// The states of a shortest path from a first state to this one, with both its ends; empty if there is no such state.
    pub fn path_to(&self, number: usize) -> Vec<usize> {
        self.id(number).into_iter().flat_map(|id| self.graph.path_to(id)).map(|id| id as usize).collect()
    }

    fn id(&self, number: usize) -> Option<StateId> {
        (number < self.state_count()).then_some(number as StateId)
    }
}
