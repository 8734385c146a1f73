//! A path through a state graph, as text and as JSON.

use serde_json::{Value, json};

use super::proof::Proof;
use crate::check::ProcId;
use crate::explore::{Graph, Start, StateId, Task, Transition, Walk};
use crate::limits::Stop;

/// A state is cut after about this many characters.
const STATE_WIDTH: usize = 2000;

struct Step {
    label: Option<String>,
    id: StateId,
    state: String,
    rules: Option<String>,
}

pub struct Witness {
    start: (StateId, String),
    /// A path that loops ends with the step back.
    steps: Vec<Step>,
    /// How many steps are left out, in the middle.
    omitted: usize,
    loops_to: Option<usize>,
    /// Whether it loops by staying in a last state that has no successors.
    stays: bool,
}

pub enum Unconfirmed {
    Stopped(Stop),
    /// The rules do not bear the path out, which is a fault of the engine.
    Refuted,
}

impl From<Stop> for Unconfirmed {
    fn from(stop: Stop) -> Unconfirmed {
        Unconfirmed::Stopped(stop)
    }
}

/// What a witness shows.
#[derive(Clone, Copy)]
pub enum Detail<'a> {
    /// No more than this many steps.
    Abridged(usize),
    /// Every step, with the rules by which the reference solver derives it. That solver must also agree with the search on
    /// these conditions, given the truth that each should have in a state, if the search knows it.
    Replayed(&'a [ProcId], &'a dyn Fn(StateId, usize) -> Option<bool>),
}

impl Witness {
    pub fn new(task: &mut Task, graph: &Graph, walk: &Walk, detail: Detail) -> Result<Witness, Unconfirmed> {
        let mut states: Vec<StateId> =
            walk.states.iter().copied().chain(walk.loops_to.map(|at| walk.states[at])).collect();
        // A step that only repeats a state without successors is no transition.
        let (length, last) = (states.len(), states[states.len() - 1]);
        while states.ends_with(&[last, last]) && graph.edges.from(last).is_empty() {
            states.pop();
        }
        let (count, stays) = (states.len() - 1, states.len() < length);
        let most = if let Detail::Abridged(most) = detail { most.min(count) } else { count };
        let shown = (0..most / 2).chain(count - most.div_ceil(2)..count);
        let mark = task.machine.heap.mark();
        let first = graph.state(&mut task.machine.heap, states[0]);
        let start = (states[0], task.print_state(first.state, STATE_WIDTH));
        confirm(task, first, states[0], detail)?;
        let mut steps = Vec::new();
        for index in shown {
            task.machine.heap.release(mark);
            task.machine.limits.check(0)?;
            let id = states[index + 1];
            let [from, to] = [states[index], id].map(|state| graph.state(&mut task.machine.heap, state));
            let transition = task.transition(from, to.state)?.ok_or(Unconfirmed::Refuted)?;
            confirm(task, to, id, detail)?;
            let rules = matches!(detail, Detail::Replayed(..)).then(|| derive(task, from, transition)).transpose()?;
            steps.push(Step {
                label: task.print_label(transition.label),
                id,
                state: task.print_state(to.state, STATE_WIDTH),
                rules,
            });
        }
        if stays {
            let (at, step) = (graph.state(&mut task.machine.heap, last), task.transitions().map_or(0, |run| run.step));
            if !task.with_reference(|solver| solver.solve(step, &[at.frame, at.state]))?.0.is_empty() {
                return Err(Unconfirmed::Refuted);
            }
        }
        task.machine.heap.release(mark);
        let loops_to = walk.loops_to.map(|at| at.min(count));
        Ok(Witness { start, steps, omitted: count - most, loops_to, stays: stays && loops_to.is_some() })
    }

    pub fn steps(&self) -> usize {
        self.steps.len() + self.omitted
    }

    /// One line for each state, indented.
    pub fn text(&self) -> String {
        let loop_note = |position: usize| match self.loops_to {
            Some(_) if self.stays && position == self.steps() => {
                "  (it has no successors, and repeats for ever)\n".into()
            }
            Some(_) if position == self.steps() => "  (and round the loop again, for ever)\n".into(),
            Some(at) if at == position => "  (the loop starts here)\n".into(),
            _ => String::new(),
        };
        let mut text = format!("     {}\n{}", self.start.1, loop_note(0));
        for (index, Step { label, state, rules, .. }) in self.steps.iter().enumerate() {
            let half = self.steps.len() / 2;
            if self.omitted > 0 && index == half {
                text += &format!("  … {} more steps\n", self.omitted);
            }
            let arrow = label.as_ref().map_or("->".into(), |label| format!("-{label}->"));
            let rules = rules.as_ref().map(|rules| format!("   [{rules}]")).unwrap_or_default();
            text += &format!("  {arrow} {state}{rules}\n");
            text += &loop_note(index + 1 + if index >= half { self.omitted } else { 0 });
        }
        text
    }

    pub fn json(&self) -> Value {
        let first = json!({"id": self.start.0, "state": self.start.1});
        let steps = self
            .steps
            .iter()
            .map(|step| json!({"id": step.id, "state": step.state, "label": step.label, "rules": step.rules}));
        let path: Value = [first].into_iter().chain(steps).collect();
        json!({"steps": self.steps(), "path": path, "omitted": self.omitted, "loop": self.loops_to})
    }
}

fn confirm(task: &mut Task, at: Start, state: StateId, detail: Detail) -> Result<(), Unconfirmed> {
    let Detail::Replayed(conditions, expected) = detail else { return Ok(()) };
    for (index, &condition) in conditions.iter().enumerate() {
        let Some(expected) = expected(state, index) else { continue };
        if task.with_reference(|solver| solver.solve(condition, &[at.frame, at.state]))?.0.is_empty() == expected {
            return Err(Unconfirmed::Refuted);
        }
    }
    Ok(())
}

fn derive(task: &mut Task, from: Start, transition: Transition) -> Result<String, Unconfirmed> {
    let (roots, derivations) = task.derive_step(from, transition)?;
    if roots.is_empty() {
        return Err(Unconfirmed::Refuted);
    }
    Ok(Proof::new(task.language, &task.machine.heap, &derivations, &roots, &task.machine.limits)?.summary())
}
