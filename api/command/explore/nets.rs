//! What is asked only of nets: whether one is bounded, and the contest's properties.

use entail_engine::explore::properties::{Decider, Value};
use entail_engine::explore::{Graph, Pump, Pumps};
use entail_engine::render::columns::count;
use entail_engine::render::witness::Detail;
use entail_engine::task::{Start, Task};
use entail_engine::term::Head;

use super::findings::{Draft, PropertyJson};
use crate::command::Status;
use crate::command::desk::Desk;
use crate::languages::readers::contest;
use crate::request::Texts;
use crate::{Error, Source};

#[derive(Default)]
pub struct Boundedness {
    pumps: Pumps,
    pump: Option<Pump>,
}

impl Boundedness {
    pub fn is_refuted(&self) -> bool {
        self.pump.is_some()
    }

    /// Unless it `was_asked`, this takes a small part of the search's time, and says at once what it finds.
    pub fn look(&mut self, desk: &mut Desk, task: &Task, graph: &Graph, was_asked: bool) {
        if self.pump.is_some() {
            return;
        }
        self.pump = self.pumps.find(graph, if was_asked { 4 * graph.states() } else { graph.states() / 32 });
        if let Some(pump) = self.pump.as_ref().filter(|_| !was_asked) {
            let place = task.print(pump.places[0]);
            desk.say(format!(
                "note: the net is unbounded, so its states never end: `{place}` can grow for ever, and --bounded shows how\n"
            ));
        }
    }

    pub fn add(&mut self, draft: &mut Draft, was_asked: bool) -> Result<(), Error> {
        if !was_asked {
            draft.found.json.bounded = self.pump.as_ref().map(|_| Some(false));
            return Ok(());
        }
        if !draft.graph.is_packed() && draft.graph.stop.is_none() {
            return Err(Error::Usage(
                "--bounded needs rules that amount to a net, and these do not: a state must be a bag, and once the program is \
                 fixed, each step must compare counts with constants and change them by constants"
                    .into(),
            ));
        }
        if let Some(Pump { stem, round, places }) = self.pump.take() {
            let places: Vec<String> = places.into_iter().map(|place| draft.task.print(place)).collect();
            draft.found.text += &format!("\nbounded: no\nunbounded: {}\n", places.join(", "));
            draft.add_path("stem", "the way to the pump", stem, Detail::Replayed(None))?;
            draft.add_path("pump", "the pump, which can be repeated for ever", round, Detail::Replayed(None))?;
            (draft.found.json.bounded, draft.found.json.unbounded) = (Some(Some(false)), places);
            draft.status = Status::Negative;
        } else if let Some(most) = draft.graph.is_complete().then(|| draft.graph.most_tokens()).flatten() {
            draft.found.text += &format!("\nbounded: yes\nno place holds more than {}\n", count(most as u64, "token"));
            (draft.found.json.bounded, draft.found.json.bound) = (Some(Some(true)), Some(most));
        } else {
            draft.found.text += "\nbounded: unknown\n";
            draft.found.json.bounded = Some(None);
        }
        Ok(())
    }
}

/// The ids in the file are those of the net's PNML, or else the names in its program.
pub fn read_properties(file: &Source, texts: &Texts, task: &Task, starts: &[Start]) -> Result<Decider, Error> {
    if !matches!(starts, [start] if start.state.head() == Head::BAG) {
        return Err(Error::Usage(
            "--properties needs a net: there must be one first state, and it must be a bag of places".into(),
        ));
    }
    let (ids, names) = (texts.reading.as_ref().and_then(|reading| reading.ids.as_ref()), task.names());
    let naming = |kind: &str, id: &str| match ids {
        Some(ids) => if kind == "place" { &ids.places } else { &ids.transitions }.get(id).cloned(),
        None => names.contains(id).then(|| id.to_owned()),
    };
    Ok(Decider::new(contest::read(&file.normalised(), &naming)?))
}

/// If they `stand_alone`, their lines are all the text, as the contest has it.
pub fn add_properties(draft: &mut Draft, decider: &mut Decider, stand_alone: bool) {
    if draft.has_time()
        && let Err(stop) = decider.decide(draft.task, draft.graph)
    {
        draft.stop.get_or_insert(stop);
    }
    let text = &mut draft.found.text;
    if stand_alone {
        text.clear()
    } else {
        text.push('\n')
    }
    for ((id, _), &value) in decider.properties.claims.iter().zip(&decider.values) {
        let word = match value {
            Some(Value::Truth(truth)) => truth.to_string().to_uppercase(),
            Some(Value::Number(number)) => number.to_string(),
            None => "CANNOT_COMPUTE".into(),
        };
        *text += &format!("FORMULA {id} {word}\n");
        draft.found.json.properties.push(PropertyJson { id: id.clone(), value });
    }
}
