//! A parsed program, and its outcomes.

use entail_engine::render::proof::Proof;
use entail_engine::render::why::Why;
use entail_engine::run;
use entail_engine::task::{Start, Task};

use crate::{Derivation, Error, Graph, Stepper, Stop};

/// A program and its input, parsed by a [`Spec`](crate::Spec).
pub struct Program<'spec>(pub(crate) Task<'spec>);

/// What a program was found to do.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// The answers in order, then the stuck states, then divergence.
    pub outcomes: Vec<Outcome>,
    /// The number of transitions, if the run was one path of them.
    pub steps: Option<u64>,
    /// The limit that cut the run short, in which case there may be further outcomes.
    pub stop: Option<Stop>,
    /// What the entry's `output` line wrote while the run was one path.
    pub output: String,
}

/// One way for a program to end.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// It gives this answer.
    Answer(String),
    /// It is stuck in this state, or as this program if it has no derivation.
    Stuck(String),
    /// It comes back to a state, or meets a call inside itself.
    Diverges,
}

impl Outcome {
    pub(crate) fn new(task: &Task, outcome: run::Outcome) -> Outcome {
        match outcome {
            run::Outcome::Answer(answer) => Outcome::Answer(task.print(answer)),
            run::Outcome::Stuck(Some(at)) => Outcome::Stuck(task.print_state(at.state, usize::MAX)),
            run::Outcome::Stuck(None) => Outcome::Stuck(task.print(task.program)),
            run::Outcome::Diverges(_) => Outcome::Diverges,
        }
    }
}

impl<'spec> Program<'spec> {
    /// The program as the spec prints it.
    pub fn text(&self) -> String {
        self.0.print(self.0.program)
    }

    /// Finds every outcome.
    pub fn run(&mut self) -> Run {
        self.briefly(|task| {
            let mut output = String::new();
            let run = task.run_writing(false, Some(&mut |text| output += text));
            Run {
                output,
                outcomes: run.outcomes.iter().map(|&outcome| Outcome::new(task, outcome)).collect(),
                steps: run.steps,
                stop: run.stop,
            }
        })
    }

    /// Runs the program, and says for people to read why it is stuck; `None` if it was not found to be.
    pub fn why_stuck(&mut self) -> Result<Option<String>, Error> {
        self.briefly(|task| {
            let run = task.run(false);
            let stuck = run
                .outcomes
                .iter()
                .find_map(|outcome| if let run::Outcome::Stuck(at) = outcome { Some(*at) } else { None });
            match (stuck, run.stop) {
                (None, Some(stop)) => Err(stop.into()),
                _ => Ok(stuck.map(|at| Why::stuck(task, at)).transpose()?.map(|why| why.text())),
            }
        })
    }

    /// The derivations of the entry's own premises: one for each answer, or for each first state. The derivation of a
    /// transition comes from [`Stepper::derive`].
    pub fn derive(&mut self) -> Result<Vec<Derivation>, Error> {
        self.briefly(|task| {
            let (all, derivations) = task.derive_setup()?;
            let proof = |roots: &Vec<usize>| {
                Proof::new(task.language, &task.machine.heap, &derivations, roots, &task.machine.limits)
            };
            all.iter().map(|roots| Ok(Derivation(proof(roots)?))).collect()
        })
    }

    /// A walk through the run, from its first state. The entry must take steps.
    pub fn stepper(&mut self) -> Result<Stepper<'_, 'spec>, Error> {
        let start = self.starts()?[0];
        Stepper::new(&mut self.0, start)
    }

    /// Searches all reachable states. The entry must take steps.
    pub fn explore(&mut self) -> Result<Graph<'_, 'spec>, Error> {
        let starts = self.starts()?;
        Ok(Graph::new(&mut self.0, &starts))
    }

    /// At least one first state.
    fn starts(&mut self) -> Result<Vec<Start>, Error> {
        if self.0.transitions().is_none() {
            return Err(Error::Usage(format!("the entry `{}` takes no steps", self.0.entry.name)));
        }
        Some(self.0.starts()?)
            .filter(|starts| !starts.is_empty())
            .ok_or(Error::Usage("the program has no first state".into()))
    }

    /// Does work whose terms are not needed afterwards.
    fn briefly<R>(&mut self, work: impl FnOnce(&mut Task<'spec>) -> R) -> R {
        let mark = self.0.machine.heap.mark();
        let result = work(&mut self.0);
        self.0.machine.heap.release(mark);
        result
    }
}
