//! One path of a run, a step at a time, and the derivations of its steps.

use std::collections::VecDeque;

use super::{Outcome, Repeat, Run};
use crate::explore::{Graph, Search, Until};
use crate::limits::Stop;
use crate::task::{Start, Task, Transition};
use crate::term::{Term, TermSet};

/// Which successor a trace takes.
pub enum Choice {
    First,
    Random(u64),
}

pub struct Step {
    pub from: Start,
    /// All the transitions that were enabled, and the index of the one that was taken.
    pub enabled: Vec<Transition>,
    pub taken: usize,
}

impl Step {
    pub fn transition(&self) -> Transition {
        self.enabled[self.taken]
    }
}

pub struct Trace {
    /// The present state; none if the entry's premises fail.
    pub at: Option<Start>,
    /// How the path ended, once [`Trace::next`] has given `None`.
    pub run: Run,
    random: Option<fastrand::Rng>,
    /// The rest of a shortest path to a goal.
    planned: Option<VecDeque<Term>>,
    seen: TermSet,
    /// Whether it passed by a way that was not searched.
    chose: bool,
    ended: bool,
}

impl Trace {
    /// An entry with goals is traced along a shortest path to one, unless the choice is random.
    pub fn new(task: &mut Task, choice: Choice) -> Trace {
        let random = if let Choice::Random(seed) = choice { Some(fastrand::Rng::with_seed(seed)) } else { None };
        let mut trace = Trace {
            at: None,
            run: Run::default(),
            random,
            planned: None,
            seen: TermSet::default(),
            chose: false,
            ended: false,
        };
        trace.run.stop = trace.begin(task).err();
        trace.ended = trace.run.stop.is_some() || trace.at.is_none();
        trace
    }

    fn begin(&mut self, task: &mut Task) -> Result<(), Stop> {
        let starts = task.starts()?;
        if starts.is_empty() {
            return task.conclude_unstarted(&mut self.run);
        }
        let start = starts[self.pick(starts.len())];
        (self.at, self.run.steps, self.chose) = (Some(start), Some(0), starts.len() > 1);
        if task.has_goals() && self.random.is_none() {
            let graph = Graph::search(task, &starts, &Search { until: Until::Goal, ..Search::default() });
            let path = graph.hit.map(|goal| graph.path_to(goal)).unwrap_or_default();
            let mut path = path.into_iter().map(|state| graph.state(&mut task.machine.heap, state));
            (self.at, self.chose) = (path.next().or(self.at), false);
            self.planned = Some(path.map(|at| at.state).collect());
            graph.stop.map_or(Ok(()), Err)?;
        }
        Ok(())
    }

    fn pick(&mut self, count: usize) -> usize {
        self.chose |= count > 1 && self.planned.is_none();
        self.random.as_mut().map_or(0, |random| random.usize(..count))
    }

    pub fn next(&mut self, task: &mut Task) -> Option<Step> {
        let at = self.at.filter(|_| !self.ended)?;
        let step = self.advance(task, at).unwrap_or_else(|stop| {
            self.run.stop = Some(stop);
            None
        });
        self.ended = step.is_none();
        step
    }

    fn advance(&mut self, task: &mut Task, at: Start) -> Result<Option<Step>, Stop> {
        task.machine.limits.check(task.machine.bytes() + self.seen.bytes())?;
        let goal = if task.has_goals() { task.answer(at)? } else { None };
        let enabled = if goal.is_some() { Vec::new() } else { task.successors(at)? };
        let is_new = self.seen.insert(&mut task.machine.heap, at.state).1;
        // A random walk can still get out of a cycle, wherever it has had a choice.
        if self.random.is_some() && enabled.len() > 1 {
            self.seen = TermSet::default();
        }
        if enabled.is_empty() || !is_new {
            let outcome = match goal {
                Some(answer) => Outcome::Answer(answer),
                None if is_new => task.outcome(at)?,
                None => Outcome::Diverges(Repeat::State(at.state)),
            };
            if let (Outcome::Answer(_), Some(transitions)) = (outcome, task.transitions()) {
                task.confirm(transitions.end, at)?;
                goal.map_or_else(|| task.confirm(transitions.step, at), |_| Ok(()))?;
            }
            self.run.outcomes.push(outcome);
            if !self.chose {
                task.conclude(&mut self.run)?;
            }
            return Ok(None);
        }
        let steps = self.run.steps.unwrap_or(0);
        if steps >= task.machine.limits.max_steps {
            return Err(Stop::Steps);
        }
        let taken = match self.planned.as_mut().and_then(VecDeque::pop_front) {
            Some(planned) => enabled.iter().position(|next| task.machine.heap.equal(next.target, planned)).unwrap_or(0),
            None => self.pick(enabled.len()),
        };
        (self.at, self.run.steps) = (Some(Start { state: enabled[taken].target, ..at }), Some(steps + 1));
        Ok(Some(Step { from: at, enabled, taken }))
    }
}
