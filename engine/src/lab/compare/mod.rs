//! Whether two specs behave alike: on a given program, or on all that a search can find.
//!
//! The specs need share nothing but the text of programs. `Different` always rests on a case that both have read and run
//! by the ordinary path.

mod changes;
mod hunt;
mod table;

pub use changes::{Change, changes, is_changed};
pub use table::{Row, Table, table};

use super::behaviour::{Behaviour, Case};
use super::search::{Effort, Tally};
use crate::Language;
use crate::limits::{Limits, Stop};
use crate::syntax::{Span, Text};
use crate::task::{Task, TaskError};

/// A spec, and the entry to run if not its default.
#[derive(Clone, Copy)]
pub struct Side<'l> {
    pub language: &'l Language,
    pub entry: Option<&'l str>,
}

/// A program for each side, and the input of both.
#[derive(Clone)]
pub struct Given {
    pub programs: [Span; 2],
    pub input: Option<Span>,
}

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Whether runs must also take the same number of steps: if they branch, the same set of numbers.
    pub by_steps: bool,
    pub effort: Effort,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            by_steps: false,
            effort: Effort { seed: Effort::SEED, tests: 60_000, budget: 0, steps: None, wants_case: true },
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Same,
    Inconclusive,
    Different,
}

/// What each side was given, and what it did.
#[derive(Clone, Debug)]
pub struct Witness {
    pub cases: [Case; 2],
    pub behaviours: [Behaviour; 2],
}

#[derive(Clone, Debug)]
pub struct Comparison {
    pub verdict: Verdict,
    pub changes: Vec<Change>,
    /// The given program, or one on which they differ, or else one on which only one side was seen to end.
    pub witness: Option<Witness>,
    /// `None` if a program was given.
    pub searched: Option<Searched>,
    /// The limit that ended the comparison, or that cut short nearly all its programs.
    pub stop: Option<Stop>,
}

#[derive(Clone, Debug)]
pub struct Searched {
    pub tally: Tally,
    /// Of the programs that were decided, how many had an answer.
    pub answered: u64,
    /// Each side's rules that no program used.
    pub unreached: [Vec<Text>; 2],
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Same => "same",
            Verdict::Inconclusive => "inconclusive",
            Verdict::Different => "different",
        }
    }
}

impl Options {
    /// Adds to the behaviour of a task what else is to be compared.
    fn measure(&self, mut behaviour: Behaviour, task: &mut Task) -> Behaviour {
        if self.by_steps {
            behaviour.count_steps(task);
        }
        behaviour
    }

    fn verdict(&self, [a, b]: &[Behaviour; 2]) -> Verdict {
        match a.differs(b) {
            None => Verdict::Inconclusive,
            Some(false) if a.lengths == b.lengths => Verdict::Same,
            Some(_) => Verdict::Different,
        }
    }
}

impl<'l> Side<'l> {
    /// A task whose program is still to be set.
    pub fn task(&self, limits: &Limits) -> Result<Task<'l>, TaskError> {
        Ok(Task::blank(self.language, self.language.entry(self.entry)?, limits))
    }

    fn task_for(&self, options: &Options, limits: &Limits) -> Result<Task<'l>, TaskError> {
        let task = self.task(limits)?;
        if options.by_steps && task.transitions().is_none() {
            let spec = &self.language.module.layout.source.name;
            return Err(TaskError::Usage(format!("the entry `{}` of {spec} takes no steps to count", task.entry.name)));
        }
        Ok(task)
    }
}

/// Compares on the given programs, or else searches for a smallest program and input on which the specs differ.
pub fn compare(
    sides: [Side; 2],
    given: Option<&Given>,
    options: &Options,
    limits: &Limits,
) -> Result<Comparison, TaskError> {
    let mut tasks = [sides[0].task_for(options, limits)?, sides[1].task_for(options, limits)?];
    let changes = changes(sides.map(|side| side.language));
    let Some(given) = given else { return hunt::hunt(sides, changes, options, limits) };
    for (task, program) in tasks.iter_mut().zip(&given.programs) {
        task.read(program, given.input.as_ref())?;
    }
    let case = |program: &Span| Case {
        program: program.text().into(),
        input: given.input.as_ref().map(|input| input.text().into()),
    };
    let behaviours = tasks.map(|mut task| options.measure(Behaviour::of(&mut task), &mut task));
    let verdict = options.verdict(&behaviours);
    let stop = behaviours.iter().find_map(|behaviour| behaviour.stop).filter(|_| verdict == Verdict::Inconclusive);
    let witness = Some(Witness { cases: given.programs.each_ref().map(case), behaviours });
    Ok(Comparison { verdict, changes, witness, searched: None, stop })
}
