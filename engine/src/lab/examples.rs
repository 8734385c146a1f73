//! Runs a spec's examples.

use crate::explore::{Outcome, Task, TaskError};
use crate::limits::{Limits, Stop};
use crate::solve::Language;
use crate::spec::{Example, Expected};

pub enum Verdict {
    Passed,
    /// What was expected, and what came instead.
    Failed(String, String),
    Stopped(Stop),
    Invalid(TaskError),
}

pub fn task_of<'l>(language: &'l Language, example: &Example, limits: &Limits) -> Result<Task<'l>, TaskError> {
    Task::new(
        language,
        example.entry.as_ref().map(|name| name.text()),
        &example.program,
        example.input.as_ref(),
        limits,
    )
}

pub fn run_example(language: &Language, example: &Example, limits: &Limits) -> Verdict {
    let mut task = match task_of(language, example, limits) {
        Ok(task) => task,
        Err(TaskError::Stopped(stop)) => return Verdict::Stopped(stop),
        Err(error) => return Verdict::Invalid(error),
    };
    let run = task.run(false);
    if let Some(stop) = run.stop {
        return Verdict::Stopped(stop);
    }
    let expected = example.outcomes.iter().map(|outcome| match outcome {
        Expected::Answer(text) => format!("answer {}", text.on_one_line()),
        Expected::Stuck => "stuck".into(),
        Expected::Diverges => "diverges".into(),
    });
    let found = run.outcomes.iter().map(|outcome| match outcome {
        Outcome::Answer(term) => format!("answer {}", task.print(*term)),
        Outcome::Stuck(_) => "stuck".into(),
        Outcome::Diverges(_) => "diverges".into(),
    });
    let (mut expected, mut found): (Vec<String>, Vec<String>) = (expected.collect(), found.collect());
    if let Some(steps) = example.steps {
        expected.push(format!("steps {steps}"));
        found.push(run.steps.map_or("no single path".into(), |steps| format!("steps {steps}")));
    }
    found.dedup();
    let bare = |lines: &[String]| {
        lines.iter().map(|line| line.split_whitespace().collect()).collect::<std::collections::BTreeSet<String>>()
    };
    if bare(&expected) == bare(&found) {
        Verdict::Passed
    } else {
        Verdict::Failed(expected.join("; "), found.join("; "))
    }
}
