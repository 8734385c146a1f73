//! Checks what an example claims of its program's graph: the number of states, invariants and formulas.

use super::task_of;
use crate::Language;
use crate::explore::{Graph, Keep, Questions, Search, Truths, Until, Walk};
use crate::limits::Limits;
use crate::spec::Example;
use crate::syntax::Diagnostic;
use crate::task::{Task, TaskError};

/// A counterexample is told by this many of its last states at most, each cut after about so many characters.
const MOST_STATES: usize = 12;
const STATE_WIDTH: usize = 200;

/// With the language to which the conditions were added, if there are any.
fn questions(task: &Task, example: &Example) -> Result<(Option<Language>, Questions), TaskError> {
    let Some(transitions) = task.transitions() else {
        let message =
            format!("the entry `{}` takes no steps, so this example has no states to speak of", task.entry.name);
        return Err(TaskError::Text(Diagnostic::error(&example.program, message).into()));
    };
    let names = task.names();
    Questions::read(task.language, transitions, &example.questions, &|word| names.contains(word))
        .map_err(|mut errors| TaskError::Text(errors.swap_remove(0).into()))
}

/// The first claim that is false, with what was found instead.
pub fn check(language: &Language, example: &Example, limits: &Limits) -> Result<Option<(String, String)>, TaskError> {
    let (extended, questions) = questions(&task_of(language, example, limits)?, example)?;
    let mut task = task_of(extended.as_ref().unwrap_or(language), example, limits)?;
    let starts = task.starts()?;
    if starts.is_empty() {
        return Ok(Some(("a first state".into(), "none".into())));
    }
    let search = questions.search();
    let keep = if questions.has_formulas() { Keep::Labels } else { search.keep };
    let mut is_refuted = |task: &mut Task, graph: &Graph| matches!(refutation(task, graph, &questions), Ok(Some(_)));
    let graph = Graph::search_with(&mut task, &starts, &Search { keep, ..search }, Some(&mut is_refuted));
    if let Some(refuted) = refutation(&mut task, &graph, &questions)? {
        return Ok(Some(refuted));
    } else if let Some(stop) = graph.stop {
        return Err(stop.into());
    }
    let wrong = example.states.filter(|&states| states != graph.states() as u64);
    Ok(wrong.map(|states| (format!("states {states}"), format!("states {}", graph.states()))))
}

fn refutation(task: &mut Task, graph: &Graph, questions: &Questions) -> Result<Option<(String, String)>, TaskError> {
    let truths = Truths::new(task, graph, &questions.conditions, Until::End)?;
    for question in &questions.list {
        if let Some(verdict) = question.verdict(&truths, &task.machine.limits)?.filter(|verdict| !verdict.holds) {
            let path =
                verdict.witness.map(|walk| format!(" on this path:{}", tell(task, graph, &walk))).unwrap_or_default();
            return Ok(Some((
                format!("{} {}", question.kind, question.text.on_one_line()),
                format!("that it fails{path}"),
            )));
        }
    }
    Ok(None)
}

fn tell(task: &mut Task, graph: &Graph, walk: &Walk) -> String {
    let skipped = walk.states.len().saturating_sub(MOST_STATES);
    let mut text = if skipped > 0 { "\n    …".into() } else { String::new() };
    for (at, &state) in walk.states.iter().enumerate().skip(skipped) {
        let state = graph.state(&mut task.machine.heap, state).state;
        let note = if walk.loops_to == Some(at) { "   (the loop starts here)" } else { "" };
        text += &format!("\n    {}{note}", task.print_state(state, STATE_WIDTH));
    }
    text + if walk.loops_to.is_some() { "\n    (and round the loop again, for ever)" } else { "" }
}
