//! The outcomes of a run, as lines and as JSON.

use serde_json::{Value, json};

use super::why::Why;
use crate::explore::{Outcome, Repeat, Run, Task};

/// A stuck state is cut after about this many characters.
pub const STATE_WIDTH: usize = 2000;

/// The kind of an outcome, and its text: the answer, the state that is stuck, or the state or call that repeats.
pub fn describe(task: &Task, outcome: Outcome) -> (&'static str, String) {
    match outcome {
        Outcome::Answer(term) => ("answer", task.print(term)),
        Outcome::Stuck(Some(at)) => ("stuck", task.print_state(at.state, STATE_WIDTH)),
        Outcome::Stuck(None) => ("stuck", task.printer().at_most(STATE_WIDTH).print(task.program)),
        Outcome::Diverges(Repeat::State(state)) => ("diverges", task.print_state(state, STATE_WIDTH)),
        Outcome::Diverges(Repeat::Step(call) | Repeat::Call(call)) => ("diverges", Why::call(&task.machine, call)),
    }
}

/// Says what repeats. `after` is how far into the run that is, if known.
pub fn repeat(task: &Task, repeat: Repeat, after: &str) -> String {
    match repeat {
        Repeat::State(state) => format!("diverges:{after} it is back at  {}", task.print_state(state, STATE_WIDTH / 5)),
        Repeat::Step(call) => format!("diverges: it comes back to  {}", Why::call(&task.machine, call)),
        Repeat::Call(call) => endless(&task.machine, call),
    }
}

pub fn endless(machine: &crate::solve::Machine, call: crate::solve::Call) -> String {
    format!("diverges: a call is met inside itself, and so never ends:  {}", Why::call(machine, call))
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
