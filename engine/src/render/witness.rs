//! A path through a state graph, as text and as JSON.

use serde::{Serialize, Serializer};

use super::path::{Style, Writer};
use super::proof::Proof;
use crate::check::{ProcId, StepCondition};
use crate::explore::{Condition, Graph, Labels, StateId, Truths, Walk};
use crate::limits::Stop;
use crate::task::{Start, Task, Transition};
use crate::term::Term;

/// Unless all is asked for, a state is cut after about this many characters: in print, and in the JSON.
const STATE_WIDTH: usize = 2000;
const JSON_WIDTH: usize = 100_000;

#[derive(Serialize)]
struct Step {
    /// `None` if the search ended before it took this step.
    id: Option<StateId>,
    state: String,
    label: Option<String>,
    /// By their plain names.
    rules: Option<String>,
    /// It in print. That is empty if it is not shown.
    #[serde(skip)]
    lines: String,
}

/// Makes the steps of one path.
struct Recorder<'s> {
    style: &'s Style,
    writer: Writer<'s>,
}

pub struct Witness {
    start: (StateId, String),
    first_lines: String,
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
    /// these truths, along the path.
    Replayed(Option<&'a Truths<'a>>),
}

impl Witness {
    pub fn new(
        task: &mut Task,
        graph: &Graph,
        walk: &Walk,
        detail: Detail,
        style: &Style,
    ) -> Result<Witness, Unconfirmed> {
        let mark = task.machine.heap.mark();
        let real = graph.real_path(task, walk)?;
        let walk = real.as_ref().map_or(walk, |real| &real.walk);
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
        let state_at = |task: &mut Task, index: usize| match &real {
            Some(real) => {
                index.checked_sub(1).map_or(real.start, |step| Start { state: real.steps[step].target, ..real.start })
            }
            None => graph.state(&mut task.machine.heap, states[index]),
        };
        let first = state_at(task, 0);
        let mut recorder = Recorder { style, writer: Writer::new(style, "  ", STATE_WIDTH) };
        let (start, first_lines) =
            ((states[0], recorder.state(task, first.state)), recorder.writer.start(task, first)?);
        confirm(task, first, states[0], detail)?;
        let labels =
            if walk.turns.iter().any(Option::is_some) { graph.labels(&mut task.machine.heap) } else { Vec::new() };
        let (kept, mut steps, mut turns) = (task.machine.heap.mark(), Vec::new(), Labels::default());
        let fairness = if let Detail::Replayed(Some(truths)) = detail { &truths.conditions.fairness[..] } else { &[] };
        let (fair_from, mut cycle) = (walk.loops_to.filter(|_| !stays && !fairness.is_empty()), Vec::new());
        for index in shown {
            if cycle.is_empty() {
                task.machine.heap.release(kept);
            }
            task.machine.limits.check(0)?;
            let id = states[index + 1];
            let [from, to] = [index, index + 1].map(|index| state_at(task, index));
            graph.labels_from(states[index], &mut turns);
            let label = walk.turn(index).and_then(|turn| turns.numbers.get(turn)).map(|&label| labels[label as usize]);
            let transition =
                between(task, from, real.as_ref().map(|real| real.steps[index].label).or(label), to.state)?;
            cycle.extend(fair_from.filter(|&start| index >= start).map(|_| (from, transition.label)));
            if let (Some(turn), Detail::Replayed(Some(truths))) = (walk.turn(index), detail) {
                confirm_step(task, from, transition.label, truths, states[index], turn)?;
            }
            confirm(task, to, id, detail)?;
            let is_derived = matches!(detail, Detail::Replayed(..)) || !style.only.is_empty() || !style.skip.is_empty();
            let proof = is_derived.then(|| derive(task, from, transition)).transpose()?;
            // The last state is what the path is for, and a note may follow the others.
            let is_needed = [Some(count), walk.loops_to, (most < count).then_some(most / 2)].contains(&Some(index + 1));
            steps.push(recorder.step(task, Some(id), (transition.label, to), proof, is_needed)?);
        }
        if let Detail::Replayed(Some(truths)) = detail
            && let Some((condition, truth)) = truths.last_step()
        {
            let from = state_at(task, count);
            let next = step_that_gives(task, from, condition, truth)?;
            let (proof, to) = (derive(task, from, next)?, Start { state: next.target, ..from });
            steps.push(recorder.step(task, None, (next.label, to), Some(proof), true)?);
        }
        if !task.is_fair(fairness, &cycle)? {
            return Err(Unconfirmed::Refuted);
        }
        if stays {
            let (at, step) = (state_at(task, count), task.transitions().map_or(0, |run| run.step));
            if !task.with_reference(|solver| solver.solve(step, &[at.frame, at.state]))?.0.is_empty() {
                return Err(Unconfirmed::Refuted);
            }
        }
        task.machine.heap.release(mark);
        let loops_to = walk.loops_to.map(|at| at.min(count));
        Ok(Witness { start, first_lines, steps, omitted: count - most, loops_to, stays: stays && loops_to.is_some() })
    }

    pub fn steps(&self) -> usize {
        self.steps.len() + self.omitted
    }

    /// Its states, indented.
    pub fn text(&self) -> String {
        let loop_note = |position: usize| match self.loops_to {
            Some(_) if self.stays && position == self.steps() => {
                "  (it has no successors, and repeats for ever)\n".into()
            }
            Some(_) if position == self.steps() => "  (and round the loop again, for ever)\n".into(),
            Some(at) if at == position => "  (the loop starts here)\n".into(),
            _ => String::new(),
        };
        let mut text = self.first_lines.clone() + &loop_note(0);
        for (index, Step { lines, .. }) in self.steps.iter().enumerate() {
            let half = self.steps.len() / 2;
            if self.omitted > 0 && index == half {
                text += &format!("  … {} more steps\n", self.omitted);
            }
            text += lines;
            text += &loop_note(index + 1 + if index >= half { self.omitted } else { 0 });
        }
        text
    }
}

#[derive(Serialize)]
struct WitnessJson<'a> {
    steps: usize,
    path: Vec<Visit<'a>>,
    omitted: usize,
    r#loop: Option<usize>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Visit<'a> {
    First { id: StateId, state: &'a str },
    Next(&'a Step),
}

impl Serialize for Witness {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let first = Visit::First { id: self.start.0, state: &self.start.1 };
        let path = [first].into_iter().chain(self.steps.iter().map(Visit::Next)).collect();
        WitnessJson { steps: self.steps(), path, omitted: self.omitted, r#loop: self.loops_to }.serialize(serializer)
    }
}

impl Recorder<'_> {
    fn state(&self, task: &Task, state: Term) -> String {
        task.print_state(state, if self.style.full { usize::MAX } else { JSON_WIDTH })
    }

    fn step(
        &mut self,
        task: &mut Task,
        id: Option<StateId>,
        (label, to): (Term, Start),
        proof: Option<Proof>,
        is_needed: bool,
    ) -> Result<Step, Stop> {
        let lines = if is_needed || proof.as_ref().is_none_or(|proof| self.style.admits(proof)) {
            let rules = proof.as_ref().map(|proof| format!("[{}]", proof.summary()));
            self.writer.step(task, label, to, &rules.unwrap_or_default())?
        } else {
            self.writer.skip();
            String::new()
        };
        let rules = proof.map(|proof| proof.summary_by(|node| &node.rule));
        Ok(Step { id, state: self.state(task, to.state), label: task.print_label(label), rules, lines })
    }
}

/// The first step from a state that gives a condition this truth.
fn step_that_gives(
    task: &mut Task,
    from: Start,
    condition: &StepCondition,
    truth: bool,
) -> Result<Transition, Unconfirmed> {
    for next in task.successors(from)? {
        let args = [from.frame, from.state, next.label];
        if task.machine.holds(condition.holds, &args)? == truth {
            agree(task, condition.holds, &args, Some(truth))?;
            return Ok(next);
        }
    }
    Err(Unconfirmed::Refuted)
}

/// The transition to a target that has this label, or the first if any will do.
fn between(task: &mut Task, from: Start, label: Option<Term>, target: Term) -> Result<Transition, Unconfirmed> {
    let found = match label {
        None => task.transition(from, target)?,
        Some(label) => task
            .successors(from)?
            .into_iter()
            .find(|next| task.machine.heap.equal(next.label, label) && task.machine.heap.equal(next.target, target)),
    };
    found.ok_or(Unconfirmed::Refuted)
}

fn confirm(task: &mut Task, at: Start, state: StateId, detail: Detail) -> Result<(), Unconfirmed> {
    let Detail::Replayed(Some(truths)) = detail else { return Ok(()) };
    for (index, condition) in truths.conditions.all.iter().enumerate() {
        if let Condition::State(place) = *condition {
            agree(task, truths.conditions.of_states[place], &[at.frame, at.state], truths.in_state(index, state))?;
        }
    }
    Ok(())
}

fn confirm_step(
    task: &mut Task,
    from: Start,
    label: Term,
    truths: &Truths,
    source: StateId,
    turn: usize,
) -> Result<(), Unconfirmed> {
    for (index, condition) in truths.conditions.all.iter().enumerate() {
        if let Condition::Step(condition, _) = condition {
            agree(task, condition.holds, &[from.frame, from.state, label], truths.on_edge(index, source, turn))?;
        }
    }
    Ok(())
}

/// Fails unless the reference solver gives a predicate the truth that is expected, if one is.
fn agree(task: &mut Task, predicate: ProcId, args: &[Term], expected: Option<bool>) -> Result<(), Unconfirmed> {
    match expected {
        Some(expected) if task.with_reference(|solver| solver.solve(predicate, args))?.0.is_empty() == expected => {
            Err(Unconfirmed::Refuted)
        }
        _ => Ok(()),
    }
}

fn derive(task: &mut Task, from: Start, transition: Transition) -> Result<Proof, Unconfirmed> {
    let (roots, derivations) = task.derive_step(from, transition)?;
    if roots.is_empty() {
        return Err(Unconfirmed::Refuted);
    }
    Ok(Proof::new(task.language, &task.machine.heap, &derivations, &roots, &task.machine.limits)?)
}
