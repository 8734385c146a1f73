//! The counts and outcomes of a graph, and whether it can loop and is confluent.

use entail_engine::explore::{Kind, Walk};
use entail_engine::render::columns::count;
use entail_engine::render::outcomes;
use entail_engine::render::witness::Detail;

use super::findings::Draft;
use crate::Error;

/// The text lists this many answers, each cut after about so many characters.
const MOST_ANSWERS: usize = 50;
const ANSWER_WIDTH: usize = 2000;

/// A property that one witness settles, and that only a complete graph can rule out.
fn witnessed(draft: &Draft, is_found: bool) -> Option<bool> {
    (is_found || draft.graph.is_complete()).then_some(is_found)
}

fn word(truth: Option<bool>) -> &'static str {
    truth.map_or("unknown", |truth| if truth { "yes" } else { "no" })
}

/// With `path_steps`, it shows so much of the way to the nearest final and stuck states.
pub fn add(draft: &mut Draft, path_steps: Option<usize>) -> Result<(), Error> {
    let graph = draft.graph;
    let [finals, stuck, endless] = [Kind::Final, Kind::Stuck, Kind::Endless].map(|kind| graph.of_kind(kind).count());
    let answers = graph.answers(&mut draft.task.machine.heap);
    let answers = draft.task.sorted(answers);
    let (depth, deterministic) =
        (graph.depth(), witnessed(draft, graph.branching.is_some() || graph.starts() > 1).map(|branches| !branches));
    let so_far = if graph.is_complete() { "" } else { " so far (incomplete)" };
    let sizes = [count(graph.states() as u64, "state"), count(graph.edge_count(), "edge")].join(", ");
    let endless_note = if endless > 0 { format!(", {endless} in a step that never ends") } else { String::new() };
    draft.found.text += &format!("{sizes}, depth {depth}{so_far}\n{finals} final, {stuck} stuck{endless_note}\n");
    if let Some(Ok(Some(call))) = graph.endless.map(|state| draft.task.endless_at(graph, state)) {
        draft.found.text += &(outcomes::endless(&draft.task.machine, call) + "\n");
    }
    draft.found.text += &format!("deterministic: {}\n", word(deterministic));
    for &answer in answers.iter().take(MOST_ANSWERS) {
        draft.found.text += &format!("answer: {}\n", draft.task.printer().at_most(ANSWER_WIDTH).print(answer));
    }
    if answers.len() > MOST_ANSWERS {
        draft.found.text += &format!("… and {} more; --json lists them all\n", answers.len() - MOST_ANSWERS);
    }
    draft.found.answers = answers;
    let json = &mut draft.found.json;
    (json.states, json.edges, json.r#final, json.stuck) = (graph.states(), graph.edge_count(), finals, stuck);
    (json.depth, json.starts, json.deterministic) = (depth as u64, graph.starts(), deterministic);
    for kind in [Kind::Final, Kind::Stuck] {
        if let Some((state, most)) = graph.of_kind(kind).next().zip(path_steps) {
            let title = format!("the nearest {} state", kind.name());
            draft.add_path(kind.name(), &title, Walk::path(graph.path_to(state)), Detail::Abridged(most))?;
        }
    }
    Ok(())
}

pub fn add_loops(draft: &mut Draft) -> Result<(), Error> {
    let graph = draft.graph;
    let endless =
        || graph.endless.map(|state| ("a state with a step that never ends", Walk::path(graph.path_to(state))));
    let found = graph.cycle().map(|cycle| ("a loop", cycle)).or_else(endless);
    let loops = witnessed(draft, found.is_some());
    draft.found.text += &format!("\ncan loop for ever: {}\n", word(loops));
    draft.found.json.loops = Some(loops);
    found.map_or(Ok(()), |(title, walk)| draft.add_path("loop", title, walk, Detail::Replayed(None)))
}

pub fn add_confluence(draft: &mut Draft) -> Result<(), Error> {
    let fork = draft.graph.is_complete().then(|| draft.graph.fork());
    let confluent = fork.as_ref().map(Option::is_none);
    draft.found.text += &format!("\nconfluent: {}\n", word(confluent));
    draft.found.json.confluent = Some(confluent);
    if let Some(fork) = fork.flatten() {
        let [left, right] = fork.branches;
        let paths = [
            ("fork", "a state where two ways part", fork.stem),
            ("left", "one way on from it", left),
            ("right", "another, which can never join the first", right),
        ];
        for (key, title, states) in paths {
            draft.add_path(key, title, Walk::path(states), Detail::Replayed(None))?;
        }
    }
    Ok(())
}
