//! The counts and outcomes of a graph, and whether it can loop and is confluent.

use entail_engine::explore::{Kind, Walk};
use serde_json::{Value, json};

use super::report::Report;
use crate::failure::Failure;
use crate::output::count;

/// The text lists this many answers, each cut after about so many characters.
const MOST_ANSWERS: usize = 50;
const ANSWER_WIDTH: usize = 2000;

/// A property that one witness settles, and that only a complete graph can rule out.
fn witnessed(report: &Report, is_found: bool) -> Option<bool> {
    (is_found || report.graph.is_complete()).then_some(is_found)
}

fn word(truth: Option<bool>) -> &'static str {
    truth.map_or("unknown", |truth| if truth { "yes" } else { "no" })
}

/// With `paths`, it shows the way to the nearest final and stuck states.
pub fn add(report: &mut Report, paths: bool) -> Result<(), Failure> {
    let graph = report.graph;
    let [finals, stuck, endless] = [Kind::Final, Kind::Stuck, Kind::Endless].map(|kind| graph.of_kind(kind).count());
    let answers = graph.answers(&mut report.task.machine.heap);
    let answers = report.task.sorted(answers);
    let (depth, deterministic) =
        (graph.depth(), witnessed(report, graph.branching.is_some() || graph.starts() > 1).map(|branches| !branches));
    let so_far = if graph.is_complete() { "" } else { " so far (incomplete)" };
    let sizes = [count(graph.states() as u64, "state"), count(graph.edge_count(), "edge")].join(", ");
    let endless_note = if endless > 0 { format!(", {endless} in a step that never ends") } else { String::new() };
    report.text += &format!("{sizes}, depth {depth}{so_far}\n{finals} final, {stuck} stuck{endless_note}\n");
    if let Some(Ok(Some(call))) = graph.endless.map(|state| report.task.endless_at(graph, state)) {
        report.text += &(entail_engine::render::outcomes::endless(&report.task.machine, call) + "\n");
    }
    report.text += &format!("deterministic: {}\n", word(deterministic));
    for &answer in answers.iter().take(MOST_ANSWERS) {
        report.text += &format!("answer: {}\n", report.task.printer().at_most(ANSWER_WIDTH).print(answer));
    }
    if answers.len() > MOST_ANSWERS {
        report.text += &format!("… and {} more; --json lists them all\n", answers.len() - MOST_ANSWERS);
    }
    let answers: Value = answers.iter().filter(|_| report.as_json).map(|&answer| report.task.print(answer)).collect();
    report.json = json!({
        "states": graph.states(), "edges": graph.edge_count(), "final": finals, "stuck": stuck, "complete": null,
        "answers": answers, "depth": depth, "starts": graph.starts(), "deterministic": deterministic, "paths": {},
    });
    for kind in [Kind::Final, Kind::Stuck].into_iter().filter(|_| paths) {
        if let Some(state) = graph.of_kind(kind).next() {
            let title = format!("the nearest {} state", kind.name());
            report.json["paths"][kind.name()] =
                report.show(&title, Walk::path(graph.path_to(state)), report.abridged())?;
        }
    }
    Ok(())
}

pub fn add_loops(report: &mut Report) -> Result<(), Failure> {
    let graph = report.graph;
    let endless =
        || graph.endless.map(|state| ("a state with a step that never ends", Walk::path(graph.path_to(state))));
    let found = graph.cycle().map(|cycle| ("a loop", cycle)).or_else(endless);
    let loops = witnessed(report, found.is_some());
    report.text += &format!("\ncan loop for ever: {}\n", word(loops));
    report.json["loops"] = json!(loops);
    if let Some((title, walk)) = found {
        report.json["paths"]["loop"] = report.show(title, walk, report.replayed())?;
    }
    Ok(())
}

pub fn add_confluence(report: &mut Report) -> Result<(), Failure> {
    let fork = report.graph.is_complete().then(|| report.graph.fork());
    let confluent = fork.as_ref().map(Option::is_none);
    report.text += &format!("\nconfluent: {}\n", word(confluent));
    report.json["confluent"] = json!(confluent);
    if let Some(fork) = fork.flatten() {
        let [left, right] = fork.branches;
        let paths = [
            ("fork", "a state where two ways part", fork.stem),
            ("left", "one way on from it", left),
            ("right", "another, which can never join the first", right),
        ];
        for (key, title, states) in paths {
            report.json["paths"][key] = report.show(title, Walk::path(states), report.replayed())?;
        }
    }
    Ok(())
}
