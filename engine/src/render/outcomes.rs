//! The outcomes of a run, in print.

use super::why::Why;
use crate::run::{Outcome, Repeat};
use crate::task::Task;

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
