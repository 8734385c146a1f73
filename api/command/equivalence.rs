//! `compare --by trace|bisimulation|weak-bisimulation`: whether two programs' graphs are equivalent.

use entail_engine::explore::equivalence::{self, Action, Difference, Observed, Relation, Round};
use entail_engine::explore::{Graph, Keep, Search, StateId};
use entail_engine::render::columns::count;
use entail_engine::task::Task;
use serde::Serialize;

use super::desk::Desk;
use super::explore::{first_states, search};
use super::report::Printed;
use super::{Report, Status};
use crate::request::Texts;
use crate::{Error, Spec};

/// The usual name of the silent action, as in the Aldebaran format.
const SILENT: &str = "tau";
pub const SIDES: [&str; 2] = ["A", "B"];
/// A state is cut after about this many characters.
const STATE_WIDTH: usize = 2000;

pub struct Side<'a> {
    pub spec: &'a Spec,
    pub texts: Texts,
}

#[derive(Default, Serialize)]
struct EquivalenceJson {
    verdict: &'static str,
    program: String,
    input: Option<String>,
    by: &'static str,
    specs: [String; 2],
    states: [usize; 2],
    edges: [u64; 2],
    complete: bool,
    limit: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    trace: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    only: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    play: Option<Vec<RoundJson>>,
}

#[derive(Serialize)]
struct RoundJson {
    side: &'static str,
    action: String,
    to: Option<String>,
    reply: Option<String>,
}

struct Searched<'l> {
    task: Task<'l>,
    graph: Graph,
}

impl<'l> Searched<'l> {
    fn new(desk: &mut Desk, mut task: Task<'l>, held: usize) -> Result<Searched<'l>, Error> {
        task.machine.limits.max_memory = task.machine.limits.max_memory.saturating_sub(held);
        let starts = first_states(desk, &mut task)?;
        let graph =
            search(&*desk.context.hook, &mut task, &starts, Search { keep: Keep::Labels, ..Search::default() }, None);
        Ok(Searched { task, graph })
    }

    fn text(&mut self, state: Option<StateId>) -> Option<String> {
        let at = self.graph.state(&mut self.task.machine.heap, state?);
        Some(self.task.print_state(at.state, STATE_WIDTH))
    }
}

pub fn compare(mut desk: Desk, sides: [Side; 2], relation: Relation, hide: &[String]) -> Result<Report, Error> {
    let [a, b] = sides.each_ref().map(|side| desk.parse(&side.texts, &side.spec.language));
    let (a, b) = (a?, b?);
    let a = Searched::new(&mut desk, a, 0)?;
    let b = Searched::new(&mut desk, b, a.graph.bytes())?;
    let mut both = [a, b];
    let found = match both[0].graph.stop.or(both[1].graph.stop) {
        Some(stop) => Err(stop),
        None => equivalence::compare(&observe(&mut desk, &mut both, relation, hide), relation, &desk.limits),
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
        text += &format!("  {letter}: {}, {}{start}\n", side.spec.name, sizes.join(", "));
    }
    let stop = found.as_ref().err().copied();
    let mut json = EquivalenceJson {
        verdict,
        program: sides[0].texts.program.text().into(),
        input: sides[0].texts.input.as_ref().map(|input| input.text().into()),
        by,
        specs: sides.each_ref().map(|side| side.spec.name.clone()),
        states: both.each_ref().map(|side| side.graph.states()),
        edges: both.each_ref().map(|side| side.graph.edge_count()),
        complete: stop.is_none(),
        limit: stop.map(|stop| stop.to_string()),
        ..EquivalenceJson::default()
    };
    match found.ok().flatten() {
        Some(Difference::Trace(side, trace)) => {
            let trace: Vec<String> = trace.iter().map(action_text).collect();
            text += &format!("\nonly {} has this trace:\n", SIDES[side]);
            trace.iter().for_each(|action| text += &format!("  {action}\n"));
            (json.trace, json.only) = (Some(trace), Some(SIDES[side]));
        }
        Some(Difference::Play(rounds)) => {
            text += "\na play that tells them apart, with the best reply to each move:\n";
            let weak = relation == Relation::WeakBisimulation;
            let show = |(index, round)| show_round(round, index + 1 == rounds.len(), weak, &mut both, &mut text);
            json.play = Some(rounds.iter().enumerate().map(show).collect());
        }
        None => {}
    }
    Ok(desk.conclude(Printed(text, Some(json)), status, stop))
}

fn observe<'g>(desk: &mut Desk, both: &'g mut [Searched; 2], relation: Relation, hide: &[String]) -> [Observed<'g>; 2] {
    let mut observed = both.each_mut().map(|side| Observed::new(&mut side.task, &side.graph));
    for (index, label) in hide.iter().enumerate() {
        let found = observed.each_mut().map(|side| side.hide(label));
        if found == [false; 2] && label != SILENT && !hide[..index].contains(label) {
            desk.say(format!("warning: no transition has the label `{label}`\n"));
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

fn show_round(round: &Round, is_last: bool, weak: bool, both: &mut [Searched; 2], text: &mut String) -> RoundJson {
    let (attacker, defender, action) = (round.attacker, 1 - round.attacker, action_text(&round.action));
    let (to, reply) = (both[attacker].text(round.to), both[defender].text(round.reply));
    let arrow = if weak { format!("={action}=>") } else { format!("-{action}->") };
    let step = |state: &Option<String>| format!("{arrow} {}", state.as_deref().unwrap_or("")).trim_end().to_string();
    let answer = if is_last { "has no such move".into() } else { step(&reply) };
    *text += &format!("  {} {}\n    {} {answer}\n", SIDES[attacker], step(&to), SIDES[defender]);
    RoundJson { side: SIDES[attacker], action, to, reply }
}
