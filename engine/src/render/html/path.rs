//! One path of a run, as data. A long one loses its middle as it is recorded, so it takes bounded memory.

use std::collections::VecDeque;

use serde_json::{Value, json};

use super::tree::ONE_STEP;
use super::{Ending, Page, TERM_WIDTH};
use crate::render::proof::Proof;
use crate::run::Step;
use crate::task::{Start, Task};

/// The most steps, and about the most bytes, that are kept from the start and from the end.
const FIRST: (usize, usize) = (2000, 8 << 20);
const LAST: (usize, usize) = (500, 2 << 20);
/// Of the transitions that a step did not take, this many are shown.
const MOST_OTHERS: usize = 8;

#[derive(Default)]
pub struct Path {
    first: Vec<Value>,
    first_bytes: usize,
    last: VecDeque<(Value, usize)>,
    last_bytes: usize,
    steps: u64,
}

/// The state that a path is shown from, after `number` steps.
pub(super) fn start(number: usize, state: &str) -> Value {
    let tree = json!({"roots": [], "nodes": []});
    json!({"number": number, "state": state, "label": null, "others": [], "enabled": 0, "tree": tree})
}

impl Path {
    /// Without a start, it has no states at all.
    pub fn new(task: &Task, at: Option<Start>) -> Path {
        let first = at.map(|at| start(0, &task.print_state(at.state, TERM_WIDTH)));
        Path { first: first.into_iter().collect(), ..Path::default() }
    }

    pub fn push(&mut self, page: &mut Page, task: &Task, step: &Step, proof: &Proof) {
        self.steps += 1;
        let state = task.print_state(step.transition().target, TERM_WIDTH);
        let others = step.enabled.iter().enumerate().filter(|other| other.0 != step.taken).take(MOST_OTHERS);
        let others: Vec<String> = others.map(|(_, other)| task.print_state(other.target, TERM_WIDTH)).collect();
        let (tree, bytes) = page.tree(task.language, proof, &proof.roots, ONE_STEP);
        let bytes = bytes + state.len() + others.iter().map(String::len).sum::<usize>();
        let mut step = json!({
            "number": self.steps,
            "state": state,
            "label": task.print_label(step.transition().label),
            "others": others,
            "enabled": step.enabled.len(),
        });
        step["tree"] = tree;
        if self.first.len() <= FIRST.0 && self.first_bytes < FIRST.1 {
            self.first_bytes += bytes;
            return self.first.push(step);
        }
        self.last_bytes += bytes;
        self.last.push_back((step, bytes));
        while self.last.len() > LAST.0 || self.last_bytes > LAST.1 && self.last.len() > 2 {
            self.last_bytes -= self.last.pop_front().map_or(0, |oldest| oldest.1);
        }
    }

    pub(super) fn json(self, ending: Ending) -> Value {
        let steps = self.first.into_iter().chain(self.last.into_iter().map(|step| step.0)).collect();
        Value::from_iter([("steps", steps), ("ending", ending.0)])
    }
}
