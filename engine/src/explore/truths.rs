//! The truth of conditions in the states and on the edges of a graph.
//!
//! The search has tested those about states. Those about steps are tested here, on the labels that it kept.

use super::logic::Step;
use super::{Actions, Condition, Conditions, Graph, Kind, Labels, StateId, Until, Walk};
use crate::check::StepCondition;
use crate::limits::Stop;
use crate::task::Task;

pub struct Truths<'a> {
    pub graph: &'a Graph,
    pub conditions: &'a Conditions,
    until: Until,
    pub actions: Actions,
    /// For each condition about a step, its truth for each label if that decides it, and else on each edge.
    on_steps: Vec<Vec<bool>>,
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
        let on_steps = conditions.all.iter().map(|condition| match condition {
            Condition::Step(condition, _) if until == Until::End => on_steps(task, graph, condition),
            _ => Ok(Vec::new()),
        });
        let on_steps = on_steps.collect::<Result<_, _>>()?;
        Ok(Truths { graph, conditions, until, actions: Actions::new(task, graph, &conditions.fairness)?, on_steps })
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
        let (edge, (label, _)) = self.graph.edges.range(state).zip(self.graph.transitions(state)).nth(turn)?;
        (self.until == Until::End).then(|| self.on_step(index, Step { edge, label: label as u32 }))
    }

    #[inline]
    pub(super) fn on_step(&self, index: usize, step: Step) -> bool {
        let by_label = matches!(&self.conditions.all[index], Condition::Step(condition, _) if condition.by_label);
        self.on_steps[index][if by_label { step.label as usize } else { step.edge }]
    }

    /// A shortest path to a state, or through a step, that gives a condition this truth. If the search ended at the source
    /// of that step, so does the path, and [`Truths::last_step`] says how it goes on.
    pub fn nearest(&self, index: usize, truth: bool) -> Option<Walk> {
        let (graph, mut states) = (self.graph, 0..self.graph.states() as StateId);
        let (path, mut labels) = (|state: StateId| Walk::path(graph.path_to(state)), Labels::default());
        match self.conditions.all[index] {
            _ if self.until != Until::End => graph.hit.map(path),
            Condition::State(_) => states.find(|&state| self.in_state(index, state) == Some(truth)).map(path),
            Condition::Step(..) => states.find_map(|state| {
                graph.labels_from(state, &mut labels);
                let mut steps = graph.edges.range(state).zip(&labels.numbers);
                let turn = steps.position(|(edge, &label)| self.on_step(index, Step { edge, label }) == truth)?;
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

fn on_steps(task: &mut Task, graph: &Graph, condition: &StepCondition) -> Result<Vec<bool>, Stop> {
    let (before, terms) = (task.machine.heap.mark(), graph.labels(&mut task.machine.heap));
    let (mut truths, mut labels) = (Vec::new(), Labels::default());
    if condition.by_label && graph.edge_count() > 0 {
        // Any state that takes a step matches the `step` line.
        let at = graph.state(&mut task.machine.heap, graph.edges.source(0));
        let holds = |&label: &_| task.machine.holds(condition.holds, &[at.frame, at.state, label]);
        truths = terms.iter().map(holds).collect::<Result<_, _>>()?;
    } else if !condition.by_label {
        let compile = |&label: &_| graph.net.as_ref()?.compile(task, condition.holds, Some(label));
        let compiled: Vec<_> = terms.iter().map_while(compile).collect();
        let (mark, machine) = (task.machine.heap.mark(), &mut task.machine);
        for state in 0..graph.states() as StateId {
            if state.is_multiple_of(256) {
                machine.limits.check(graph.bytes() + truths.len())?;
            }
            let mut source = None;
            graph.labels_from(state, &mut labels);
            for &label in &labels.numbers[..graph.edges.range(state).len()] {
                truths.push(match graph.satisfies(state, compiled.get(label as usize)) {
                    Some(truth) => truth,
                    None => {
                        let at = *source.get_or_insert_with(|| graph.state(&mut machine.heap, state));
                        machine.holds(condition.holds, &[at.frame, at.state, terms[label as usize]])?
                    }
                });
            }
            machine.heap.release(mark);
        }
    }
    task.machine.heap.release(before);
    Ok(truths)
}
