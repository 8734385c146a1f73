//! A path through a run that can be made longer and shorter. It prints nothing.

use std::hash::{DefaultHasher, Hash, Hasher};

use entail_engine::limits::Stop;
use entail_engine::render::proof::Proof;
use entail_engine::render::why::Why;
use entail_engine::solve::{DerivationId, Derivations};
use entail_engine::task::{Start, Task, Transition};
use entail_engine::term::{Term, TermSet};

use crate::Error;

pub struct Walk<'a, 'l> {
    pub task: &'a mut Task<'l>,
    pub trail: &'a mut Trail,
}

pub struct Trail {
    starts: Vec<Start>,
    start: Start,
    /// The transitions that were taken from `start`.
    path: Vec<Transition>,
}

/// Why [`Walk::run`] ended.
#[derive(Clone, Copy)]
pub enum Halt {
    /// At a goal, or in a state without transitions.
    Ended,
    Fired,
    /// In the state that it was in after this many steps.
    Repeats(usize),
}

/// A path in a form that outlives its spec: a hash of how its first state prints, and of how each step does.
pub struct Route(u64, Vec<u64>);

impl Route {
    pub fn steps(&self) -> usize {
        self.1.len()
    }
}

impl Trail {
    pub fn new(task: &mut Task) -> Result<Trail, Error> {
        if task.transitions().is_none() {
            return Err(Error::Usage(format!("the entry `{}` takes no steps; try `entail derive`", task.entry.name)));
        }
        let starts = task.starts()?;
        let Some(&start) = starts.first() else {
            let why = Why::stuck(task, None)?.text();
            return Err(Error::Usage(format!("the program has no first state\n{}", why.trim_end())));
        };
        Ok(Trail { starts, start, path: Vec::new() })
    }
}

impl Walk<'_, '_> {
    /// How many first states there are.
    pub fn starts(&self) -> usize {
        self.trail.starts.len()
    }

    pub fn steps(&self) -> usize {
        self.trail.path.len()
    }

    pub fn path(&self) -> &[Transition] {
        &self.trail.path
    }

    /// The state after this many steps of the path.
    pub fn after(&self, steps: usize) -> Start {
        Start {
            state: self.trail.path[..steps].last().map_or(self.trail.start.state, |last| last.target),
            ..self.trail.start
        }
    }

    pub fn at(&self) -> Start {
        self.after(self.steps())
    }

    pub fn enabled(&mut self) -> Result<Vec<Transition>, Stop> {
        self.check_limits()?;
        self.task.successors(self.at())
    }

    pub fn check_limits(&self) -> Result<(), Stop> {
        self.task.machine.limits.check(self.task.machine.bytes() + size_of_val(&self.trail.path[..]))
    }

    /// The answer, if the entry has goals and this state is one.
    pub fn goal(&mut self) -> Result<Option<Term>, Stop> {
        if self.task.has_goals() { self.task.answer(self.at()) } else { Ok(None) }
    }

    pub fn take(&mut self, index: usize) -> Result<(), Stop> {
        let enabled = self.enabled()?;
        self.trail.path.extend(enabled.get(index));
        Ok(())
    }

    pub fn back(&mut self, steps: usize) {
        self.trail.path.truncate(self.steps().saturating_sub(steps));
    }

    pub fn restart(&mut self, index: usize) {
        self.trail.start = self.trail.starts[index];
        self.trail.path.clear();
    }

    /// Takes a transition as part of a command that began after `from` steps.
    fn push(&mut self, transition: Transition, from: usize) -> Result<(), Stop> {
        if (self.steps() - from) as u64 >= self.task.machine.limits.max_steps {
            return Err(Stop::Steps);
        }
        self.trail.path.push(transition);
        Ok(())
    }

    /// Takes the first transition this many times, or until there is none.
    pub fn advance(&mut self, steps: usize) -> Result<(), Stop> {
        let from = self.steps();
        for _ in 0..steps {
            let Some(&first) = self.enabled()?.first() else { break };
            self.push(first, from)?;
        }
        Ok(())
    }

    /// Takes first transitions until the run ends or repeats itself, or until one that uses `rule` can be taken.
    pub fn run(&mut self, rule: Option<&str>) -> Result<Halt, Stop> {
        let (from, mut seen) = (self.steps(), TermSet::default());
        loop {
            let state = self.at().state;
            if let (earlier, false) = seen.insert(&mut self.task.machine.heap, state) {
                return Ok(Halt::Repeats(from + earlier));
            }
            let enabled = self.enabled()?;
            if enabled.is_empty() || self.steps() > from && self.goal()?.is_some() {
                return Ok(Halt::Ended);
            }
            let firing = rule.map_or(Ok(None), |rule| self.first_using(rule, &enabled))?;
            self.push(enabled[firing.unwrap_or(0)], from)?;
            if firing.is_some() {
                return Ok(Halt::Fired);
            }
        }
    }

    fn first_using(&mut self, rule: &str, enabled: &[Transition]) -> Result<Option<usize>, Stop> {
        let procs = &self.task.language.rules.procs;
        let uses = self.with_derivations(self.at(), enabled, |_, all, roots| {
            Ok(all.walk(roots).any(|(id, _)| *procs[all[id].proc].clauses[all[id].clause].name == *rule))
        })?;
        Ok(uses.iter().position(|uses| *uses))
    }

    pub fn proofs(&mut self, from: Start, transitions: &[Transition]) -> Result<Vec<Proof>, Stop> {
        self.with_derivations(from, transitions, |task, all, roots| {
            Proof::new(task.language, &task.machine.heap, all, roots, &task.machine.limits)
        })
    }

    /// Looks at the derivation of each transition. One search finds them all, and what it allocates is given back.
    fn with_derivations<R>(
        &mut self,
        from: Start,
        transitions: &[Transition],
        look: impl Fn(&Task, &Derivations, &[DerivationId]) -> Result<R, Stop>,
    ) -> Result<Vec<R>, Stop> {
        let task = &mut *self.task;
        let (step, mark) = (task.transitions().map_or(0, |transitions| transitions.step), task.machine.heap.mark());
        let most = task.machine.limits.max_calls;
        let found = task.machine.confirmed(step, &[from.frame, from.state], most, |solver, answers| {
            let roots = transitions.iter().map(|transition| {
                let answer =
                    answers.iter().find(|answer| transition.is(solver.heap, answer.outputs[0], answer.outputs[1]));
                Ok(solver.derivations.roots(answer.ok_or(Stop::Disagreement)?.derivation))
            });
            roots.collect::<Result<Vec<_>, Stop>>()
        });
        let seen = found.and_then(|(roots, all)| roots.iter().map(|roots| look(task, &all, roots)).collect());
        task.machine.heap.release(mark);
        seen
    }

    fn print_hash(&self, label: Term, state: Term) -> u64 {
        let mut hasher = DefaultHasher::new();
        (self.task.print_label(label), self.task.print_state(state, usize::MAX)).hash(&mut hasher);
        hasher.finish()
    }

    pub fn route(&self) -> Result<Route, Stop> {
        let steps =
            self.trail.path.iter().map(|step| self.check_limits().map(|()| self.print_hash(step.label, step.target)));
        Ok(Route(self.print_hash(Term::UNIT, self.trail.start.state), steps.collect::<Result<_, _>>()?))
    }

    /// Goes along a route for as long as its steps are enabled. Returns whether its first state is one here too.
    pub fn follow(&mut self, route: &Route) -> Result<bool, Stop> {
        let Some(start) =
            self.trail.starts.iter().position(|start| self.print_hash(Term::UNIT, start.state) == route.0)
        else {
            return Ok(false);
        };
        self.restart(start);
        for &step in &route.1 {
            match self.enabled()?.into_iter().find(|next| self.print_hash(next.label, next.target) == step) {
                Some(next) => self.trail.path.push(next),
                None => break,
            }
        }
        Ok(true)
    }
}
