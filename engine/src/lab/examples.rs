//! Runs a spec's examples.

mod models;

use crate::Language;
use crate::limits::{Limits, Stop};
use crate::run::Outcome;
use crate::spec::{Example, Expected};
use crate::syntax::{Span, Start, Wording};
use crate::task::{Task, TaskError};
use crate::term::Term;

pub enum Verdict {
    Passed,
    /// What came, which is what was expected only if blanks, or some brackets, are ignored.
    Loose(String),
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
    let verdict = if example.outcomes.is_empty() { Verdict::Passed } else { check_outcomes(language, example, limits) };
    if !matches!(verdict, Verdict::Passed | Verdict::Loose(_))
        || example.states.is_none() && example.questions.is_empty()
    {
        return verdict;
    }
    match models::check(language, example, limits) {
        Ok(None) => verdict,
        Ok(Some((expected, found))) => Verdict::Failed(expected, found),
        Err(TaskError::Stopped(stop)) => Verdict::Stopped(stop),
        Err(error) => Verdict::Invalid(error),
    }
}

fn check_outcomes(language: &Language, example: &Example, limits: &Limits) -> Verdict {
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
    let fit = |(expected, found): (&Expected, &Outcome)| match (expected, found) {
        (Expected::Answer(text), &Outcome::Answer(term)) => fit(&mut task, text, term),
        (Expected::Stuck, Outcome::Stuck(_)) | (Expected::Diverges, Outcome::Diverges(_)) => Fit::Exact,
        _ => Fit::None,
    };
    let pairs = example.outcomes.iter().flat_map(|expected| run.outcomes.iter().map(move |found| (expected, found)));
    // Each outcome on either side has the best fit of any on the other.
    let (mut of_expected, mut of_found) =
        (vec![Fit::None; example.outcomes.len()], vec![Fit::None; run.outcomes.len()]);
    for (index, fit) in pairs.map(fit).enumerate() {
        let (expected, found) = (index / of_found.len(), index % of_found.len());
        (of_expected[expected], of_found[found]) = (fit.max(of_expected[expected]), fit.max(of_found[found]));
    }
    match of_expected
        .into_iter()
        .chain(of_found)
        .min()
        .filter(|_| example.steps.is_none_or(|steps| run.steps == Some(steps)))
    {
        Some(Fit::Exact) => Verdict::Passed,
        Some(Fit::Loose) => Verdict::Loose(found.join("; ")),
        _ => Verdict::Failed(expected.join("; "), found.join("; ")),
    }
}

/// How well an answer fits the text that was expected.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    None,
    /// They have the same characters, but for white space and the brackets that precedence does not call for.
    Loose,
    /// They have the same tokens, or are the same term.
    Exact,
}

fn fit(task: &mut Task, expected: &Span, answer: Term) -> Fit {
    let (grammar, machine) = (task.language.grammar(), &mut task.machine);
    let wording = Wording::new(grammar, &mut machine.heap, answer, usize::MAX);
    let sort = grammar.sort_of(&machine.heap, answer);
    let reads_as_answer = |sort| {
        let read = grammar.parse(&mut machine.heap, &Start { sort, with_internal: true }, expected, &machine.limits);
        read.is_ok_and(|term| machine.heap.equal(term, answer))
    };
    if wording.is_written(expected.text()) || sort.is_some_and(reads_as_answer) {
        return Fit::Exact;
    }
    let bare = |text: &str| text.split_whitespace().collect::<String>();
    let texts = [wording.text(), task.printer().unchecked().print(answer)];
    if texts.iter().any(|text| bare(text) == bare(expected.text())) { Fit::Loose } else { Fit::None }
}
