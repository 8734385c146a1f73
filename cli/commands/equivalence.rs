//! `compare --by trace|bisimulation|weak-bisimulation`: whether two programs' graphs are equivalent.

use entail_engine::explore::equivalence::{Action, Difference, Observed, Relation, Round, compare};
use entail_engine::explore::{Graph, Keep, Search, StateId, Task};
use entail_engine::limits::Limits;
use entail_engine::solve::Language;
use serde_json::{Value, json};

use super::explore::{first_states, search};
use crate::args::Texts;
use crate::failure::{Failure, Status, stopped};
use crate::output::{self, count};

/// The usual name of the silent action, as in the Aldebaran format.
const SILENT: &str = "tau";
const SIDES: [&str; 2] = ["A", "B"];
/// A state is cut after about this many characters.
const STATE_WIDTH: usize = 2000;

pub struct Side<'a> {
    pub name: &'a str,
    pub language: &'a Language,
    pub texts: Texts,
}

struct Searched<'l> {
    task: Task<'l>,
    graph: Graph,
}

impl<'l> Searched<'l> {
    fn new(mut task: Task<'l>, held: usize) -> Result<Searched<'l>, Failure> {
        task.machine.limits.max_memory = task.machine.limits.max_memory.saturating_sub(held);
        let starts = first_states(&mut task)?;
        let graph = search(&mut task, &starts, Search { keep: Keep::Labels, ..Search::default() });
        Ok(Searched { task, graph })
    }

    fn text(&mut self, state: Option<StateId>) -> Option<String> {
        let at = self.graph.state(&mut self.task.machine.heap, state?);
        Some(self.task.print_state(at.state, STATE_WIDTH))
    }
}

pub fn run(
    sides: [Side; 2],
    relation: Relation,
    hide: &[String],
    as_json: bool,
    limits: &Limits,
) -> Result<Status, Failure> {
    let [a, b] = sides.each_ref().map(|side| side.texts.task(side.language, limits));
    let (a, b) = (a?, b?);
    let a = Searched::new(a, 0)?;
    let b = Searched::new(b, a.graph.bytes())?;
    let mut both = [a, b];
    let found = match both[0].graph.stop.or(both[1].graph.stop) {
        Some(stop) => Err(stop),
        None => compare(&observe(&mut both, relation, hide), relation, limits),
    };
    let (verdict, status) = match found {
        Ok(None) => ("same", Status::Fine),
        Ok(Some(_)) => ("different", Status::Negative),
        Err(_) => ("inconclusive", Status::Limit),
    };
    let (by, adjective) = match relation {
        Relation::Trace => ("trace", "trace equivalent"),
        Relation::Bisimulation => ("bisimulation", "bisimilar"),
        Relation::WeakBisimulation => ("weak-bisimulation", "weakly bisimilar"),
    };
    let mut text = match found {
        Ok(None) => format!("same: they are {adjective}\n"),
        Ok(Some(_)) => format!("different: they are not {adjective}\n"),
        Err(_) => format!("inconclusive: it is not known whether they are {adjective}\n"),
    };
    for ((letter, side), searched) in SIDES.iter().zip(&sides).zip(&mut both) {
        let sizes = [count(searched.graph.states() as u64, "state"), count(searched.graph.edge_count(), "edge")];
        let start = searched.text((searched.graph.starts() == 1).then_some(0));
        let start = start.map(|start| format!(", from  {start}")).unwrap_or_default();
        text += &format!("  {letter}: {}, {}{start}\n", side.name, sizes.join(", "));
    }
    let stop = found.as_ref().err().copied();
    let mut result = json!({
        "verdict": verdict, "program": sides[0].texts.program.text(), "input": sides[0].texts.input.as_ref().map(|input| input.text()),
        "by": by, "specs": [sides[0].name, sides[1].name],
        "states": both.each_ref().map(|side| side.graph.states()), "edges": both.each_ref().map(|side| side.graph.edge_count()),
        "complete": stop.is_none(), "limit": stop.map(|stop| stop.to_string()),
    });
    match found.ok().flatten() {
        Some(Difference::Trace(side, trace)) => {
            let trace: Vec<String> = trace.iter().map(action_text).collect();
            text += &format!("\nonly {} has this trace:\n", SIDES[side]);
            trace.iter().for_each(|action| text += &format!("  {action}\n"));
            (result["trace"], result["only"]) = (trace.into(), SIDES[side].into());
        }
        Some(Difference::Play(rounds)) => {
            text += "\na play that tells them apart, with the best reply to each move:\n";
            let weak = relation == Relation::WeakBisimulation;
            result["play"] = rounds
                .iter()
                .enumerate()
                .map(|(index, round)| show_round(round, index + 1 == rounds.len(), weak, &mut both, &mut text))
                .collect();
        }
        None => {}
    }
    if as_json {
        output::json(&result);
    } else {
        output::text(&text);
    }
    Ok(stop.map_or(status, stopped))
}

fn observe<'g>(both: &'g mut [Searched; 2], relation: Relation, hide: &[String]) -> [Observed<'g>; 2] {
    let mut observed = both.each_mut().map(|side| Observed::new(&mut side.task, &side.graph));
    for (index, label) in hide.iter().enumerate() {
        let found = observed.each_mut().map(|side| side.hide(label));
        if found == [false; 2] && label != SILENT && !hide[..index].contains(label) {
            output::note(&format!("warning: no transition has the label `{label}`\n"));
        }
    }
    // To hide a label is to make it the silent action, so that one is then silent too.
    if relation == Relation::WeakBisimulation || !hide.is_empty() {
        observed.iter_mut().for_each(|side| _ = side.hide(SILENT));
    }
    observed
}

fn action_text(action: &Action) -> String {
    match action {
        Action::Silent => SILENT.into(),
        Action::Label(label) => label.clone(),
        Action::Answer(answer) => format!("answer {answer}"),
    }
}

fn show_round(round: &Round, is_last: bool, weak: bool, both: &mut [Searched; 2], text: &mut String) -> Value {
    let (attacker, defender, action) = (round.attacker, 1 - round.attacker, action_text(&round.action));
    let (to, reply) = (both[attacker].text(round.to), both[defender].text(round.reply));
    let arrow = if weak { format!("={action}=>") } else { format!("-{action}->") };
    let step = |state: &Option<String>| format!("{arrow} {}", state.as_deref().unwrap_or("")).trim_end().to_string();
    let answer = if is_last { "has no such move".into() } else { step(&reply) };
    *text += &format!("  {} {}\n    {} {answer}\n", SIDES[attacker], step(&to), SIDES[defender]);
    json!({"side": SIDES[attacker], "action": action, "to": to, "reply": reply})
}
