//! The states that a run can reach, found breadth-first.

use super::{Outcome, Start, Task, Transition};
use crate::limits::Stop;
use crate::term::{Term, TermSet};

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Inner,
    Final(Term),
    Stuck,
    /// Its only way on is a computation that never ends.
    Endless,
}

#[derive(Default)]
pub struct Graph {
    pub states: TermSet,
    /// Of the states that were expanded.
    pub kinds: Vec<Kind>,
    pub edges: Vec<(usize, Term, usize)>,
    /// For each state but the first, the edge that found it.
    found_by: Vec<usize>,
    /// Whether some step met a computation that never ends.
    pub endless: bool,
    pub stop: Option<Stop>,
}

impl Graph {
    pub fn new(task: &mut Task, start: Start, until_goal: bool) -> Graph {
        let mut graph = Graph::default();
        graph.states.insert(&mut task.machine.heap, start.state);
        graph.stop = graph.fill(task, start, until_goal).err();
        graph
    }

    fn fill(&mut self, task: &mut Task, start: Start, until_goal: bool) -> Result<(), Stop> {
        while let Some(&state) = self.states.terms().get(self.kinds.len()) {
            let at = Start { state, ..start };
            let goal = if task.has_goals() { task.answer(at)? } else { None };
            if let Some(answer) = goal.filter(|_| until_goal) {
                self.kinds.push(Kind::Final(answer));
                break;
            }
            task.machine.limits.check(task.machine.bytes() + self.states.bytes() + 32 * self.edges.len())?;
            let successors = task.successors(at)?;
            self.endless |= task.machine.loops.endless;
            let kind = match goal {
                Some(answer) => Kind::Final(answer),
                None if !successors.is_empty() => Kind::Inner,
                None => match task.outcome(at)? {
                    Outcome::Answer(answer) => Kind::Final(answer),
                    Outcome::Stuck(_) => Kind::Stuck,
                    Outcome::Diverges(_) => Kind::Endless,
                },
            };
            for Transition { label, target } in successors {
                let (index, is_new) = self.states.insert(&mut task.machine.heap, target);
                self.found_by.extend(is_new.then_some(self.edges.len()));
                self.edges.push((self.kinds.len(), label, index));
            }
            self.kinds.push(kind);
            if self.states.terms().len() as u64 > task.machine.limits.max_states {
                return Err(Stop::States);
            }
        }
        Ok(())
    }

    pub fn goal(&self) -> Option<usize> {
        self.kinds.iter().position(|kind| matches!(kind, Kind::Final(_)))
    }

    pub fn path_to(&self, state: usize) -> Vec<Transition> {
        let edges =
            std::iter::successors(state.checked_sub(1), |&later| self.edges[self.found_by[later]].0.checked_sub(1));
        let mut path: Vec<Transition> = edges
            .map(|later| Transition {
                label: self.edges[self.found_by[later]].1,
                target: self.states.terms()[later + 1],
            })
            .collect();
        path.reverse();
        path
    }

    pub fn has_cycle(&self) -> bool {
        let graph = petgraph::graph::DiGraph::<(), ()>::from_edges(
            self.edges.iter().map(|edge| (edge.0 as u32, edge.2 as u32)),
        );
        petgraph::algo::toposort(&graph, None).is_err()
    }
}
