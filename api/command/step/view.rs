//! What the stepper shows of a walk.

use entail_engine::limits::Stop;
use entail_engine::render::proof::Proof;
use entail_engine::render::why::Why;
use entail_engine::solve::Call;
use entail_engine::spec::What;
use entail_engine::task::Transition;

use super::walk::Walk;
use crate::command::desk::Desk;

/// Unless all is asked for, this many transitions are shown, and a state is cut after about this many characters.
const MOST_LISTED: usize = 20;
const STATE_WIDTH: usize = 600;
const MOST_DERIVED: usize = 4;

/// Where the text of one reply goes.
pub struct Out<'c> {
    pub desk: Desk<'c>,
    pub kept: String,
}

impl Out<'_> {
    pub fn text(&mut self, text: &str) {
        self.desk.write(&mut self.kept, text);
    }

    pub fn line(&mut self, line: &str) {
        self.text(&format!("{line}\n"));
    }
}

pub fn state(out: &mut Out, walk: &Walk) {
    state_line(out, walk, STATE_WIDTH);
}

fn state_line(out: &mut Out, walk: &Walk, width: usize) {
    let line = format!("step {}: {}", walk.steps(), walk.task.print_state(walk.at().state, width));
    out.line(&if out.desk.context.colour { format!("\x1b[1m{line}\x1b[0m") } else { line });
}

fn transition_line(out: &mut Out, walk: &Walk, number: usize, transition: Transition, proof: &Proof, width: usize) {
    let arrow = walk.task.print_label(transition.label).map_or("->".into(), |label| format!("-{label}->"));
    let target = walk.task.print_state(transition.target, width);
    out.line(&format!("{number:3} {arrow} {target}   [{}]", proof.summary()));
}

/// The present state, and its transitions or how it ends.
pub fn here(out: &mut Out, walk: &mut Walk, in_full: bool) -> Result<(), Stop> {
    let (most, width) = if in_full { (usize::MAX, usize::MAX) } else { (MOST_LISTED, STATE_WIDTH) };
    let enabled = walk.enabled()?;
    let endless = walk.task.machine.endless;
    let listed = &enabled[..enabled.len().min(most)];
    let proofs = if listed.is_empty() { Vec::new() } else { walk.proofs(walk.at(), listed)? };
    let ending = ending(walk, enabled.is_empty(), endless)?;
    state_line(out, walk, width);
    if let Some(ending) = ending {
        out.line(&format!("    {}", ending.text()));
    }
    for (index, (&transition, proof)) in listed.iter().zip(&proofs).enumerate() {
        transition_line(out, walk, index + 1, transition, proof, width);
    }
    if enabled.len() > most {
        out.line(&format!("    … and {} more, which `list` shows", enabled.len() - most));
    }
    Ok(())
}

enum Ending {
    Final(String),
    Goal(String),
    /// With the call that is met inside itself.
    Endless(String),
    Stuck,
}

impl Ending {
    fn text(&self) -> String {
        match self {
            Ending::Final(answer) => format!("final, with the answer {answer}"),
            Ending::Goal(answer) => format!("a goal, with the answer {answer}"),
            Ending::Endless(call) => format!("diverging: {call} is met inside itself"),
            Ending::Stuck => "stuck; `why` says more".into(),
        }
    }
}

/// How a run can end in the present state. `endless` is what the search for its transitions met.
fn ending(walk: &mut Walk, is_last: bool, endless: Option<Call>) -> Result<Option<Ending>, Stop> {
    if let Some(answer) = walk.goal()? {
        return Ok(Some(Ending::Goal(walk.task.print(answer))));
    }
    let never_ends = |walk: &Walk, call| Ending::Endless(Why::call(&walk.task.machine, call));
    if endless.is_some() || !is_last {
        return Ok(endless.map(|call| never_ends(walk, call)));
    }
    Ok(Some(match walk.task.answer(walk.at())? {
        Some(answer) => Ending::Final(walk.task.print(answer)),
        None => walk.task.machine.endless.map_or(Ending::Stuck, |call| never_ends(walk, call)),
    }))
}

/// The derivation of one transition or of the first few, or why there are none.
pub fn why(out: &mut Out, walk: &mut Walk, index: Option<usize>) -> Result<(), Stop> {
    let (at, enabled) = (walk.at(), walk.enabled()?);
    if enabled.is_empty() {
        let endless = walk.task.machine.endless;
        match ending(walk, true, endless)? {
            Some(Ending::Stuck) | None => out.text(&Why::stuck(walk.task, Some(at))?.text()),
            Some(ending) => out.line(&format!("no transition is enabled; the state is {}", ending.text())),
        }
        return Ok(());
    }
    let shown = index.map_or(0..enabled.len().min(MOST_DERIVED), |index| index..index + 1);
    for (number, proof) in (shown.start + 1..).zip(walk.proofs(at, &enabled[shown.clone()])?) {
        if shown.len() > 1 {
            out.line(&format!("transition {number}:"));
        }
        out.text(&proof.text(out.desk.context.width));
    }
    if index.is_none() && enabled.len() > MOST_DERIVED {
        out.line(&format!("… and {} more, which `why N` shows", enabled.len() - MOST_DERIVED));
    }
    Ok(())
}

pub fn path(out: &mut Out, walk: &mut Walk) -> Result<(), Stop> {
    out.line(&format!("  0    {}", walk.task.print_state(walk.after(0).state, STATE_WIDTH)));
    for steps in 0..walk.steps() {
        walk.check_limits()?;
        let transition = walk.path()[steps];
        for proof in walk.proofs(walk.after(steps), &[transition])? {
            transition_line(out, walk, steps + 1, transition, &proof, STATE_WIDTH);
        }
    }
    Ok(())
}

pub fn rule(out: &mut Out, walk: &Walk, name: &str) {
    let items = walk.task.language.module.items.iter();
    for item in items.filter(|item| matches!(item.what, What::Rule(_)) && *item.name == *name) {
        let whole = &item.whole;
        out.line(&format!("// {}\n{}", whole.place(), &whole.source.shown()[whole.start..whole.end]));
    }
}
