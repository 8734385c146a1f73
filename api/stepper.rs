//! A run, one chosen transition at a time.

use entail_engine::render::proof::Proof;
use entail_engine::task;
use entail_engine::task::{Start, Task};

use crate::{Derivation, Error};

/// A state of a [`Program`](crate::Program), with the transitions that it has.
pub struct Stepper<'program, 'spec> {
    task: &'program mut Task<'spec>,
    at: Start,
    enabled: Vec<task::Transition>,
}

/// A transition from the present state.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transition {
    /// Its label, if the judgment has one.
    pub label: Option<String>,
    /// The state that it leads to.
    pub target: String,
}

impl<'program, 'spec> Stepper<'program, 'spec> {
    pub(crate) fn new(task: &'program mut Task<'spec>, at: Start) -> Result<Self, Error> {
        Ok(Stepper { enabled: task.successors(at)?, task, at })
    }

    /// The present state.
    pub fn state(&self) -> String {
        self.task.print_state(self.at.state, usize::MAX)
    }

    /// The distinct transitions from it, in the order of the rules.
    pub fn transitions(&self) -> Vec<Transition> {
        let print = |next: &task::Transition| Transition {
            label: self.task.print_label(next.label),
            target: self.task.print_state(next.target, usize::MAX),
        };
        self.enabled.iter().map(print).collect()
    }

    /// The answer that the present state gives, if it is final or a goal.
    pub fn answer(&mut self) -> Result<Option<String>, Error> {
        let may_end = self.enabled.is_empty() || self.task.has_goals();
        Ok(if may_end { self.task.answer(self.at)?.map(|answer| self.task.print(answer)) } else { None })
    }

    /// The derivation of the transition with this index.
    pub fn derive(&mut self, index: usize) -> Result<Derivation, Error> {
        let (roots, derivations) = self.task.derive_step(self.at, self.transition(index)?)?;
        let machine = &self.task.machine;
        Ok(Derivation(Proof::new(self.task.language, &machine.heap, &derivations, &roots, &machine.limits)?))
    }

    /// Takes the transition with this index. After an error the state is as it was.
    pub fn take(&mut self, index: usize) -> Result<(), Error> {
        let at = Start { state: self.transition(index)?.target, ..self.at };
        (self.enabled, self.at) = (self.task.successors(at)?, at);
        Ok(())
    }

    fn transition(&self, index: usize) -> Result<task::Transition, Error> {
        self.enabled.get(index).copied().ok_or_else(|| Error::Usage(format!("this state has no transition {index}")))
    }
}
