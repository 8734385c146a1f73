//! The outcomes of a run, as lines and as JSON.

use serde_json::{Value, json};

use crate::explore::{Outcome, Run, Task};

/// A stuck state is cut after about this many characters.
pub const STATE_WIDTH: usize = 2000;

/// The kind of an outcome, and its text: the answer, or the state that is stuck or comes back.
pub fn describe(task: &Task, outcome: Outcome) -> (&'static str, String) {
    match outcome {
        Outcome::Answer(term) => ("answer", task.print(term)),
        Outcome::Stuck(Some(at)) => ("stuck", task.print_state(at.state, STATE_WIDTH)),
        Outcome::Stuck(None) => ("stuck", task.printer().at_most(STATE_WIDTH).print(task.program)),
        Outcome::Diverges(state) => {
            ("diverges", state.map(|state| task.print_state(state, STATE_WIDTH)).unwrap_or_default())
        }
    }
}

/// Each answer, then `stuck` and `diverges` if they apply.
pub fn lines(task: &Task, run: &Run) -> Vec<String> {
    let line = |outcome: &Outcome| match outcome {
        Outcome::Answer(term) => task.print(*term),
        Outcome::Stuck(_) => "stuck".into(),
        Outcome::Diverges(_) => "diverges".into(),
    };
    let mut lines: Vec<String> = run.outcomes.iter().map(line).collect();
    lines.dedup();
    lines
}

pub fn json(task: &Task, run: &Run) -> Value {
    let mut outcomes: Vec<Value> = run
        .outcomes
        .iter()
        .map(|&outcome| describe(task, outcome))
        .map(|(kind, text)| json!({"kind": kind, "text": text}))
        .collect();
    outcomes.dedup();
    json!({"outcomes": outcomes, "steps": run.steps, "complete": run.stop.is_none(), "limit": run.stop.map(|stop| stop.to_string())})
}
