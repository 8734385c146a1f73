//! What `explore` has to say, gathered as text and as JSON side by side.

use entail_engine::explore::{Graph, Task, Walk};
use entail_engine::limits::Stop;
use entail_engine::render::witness::{Detail, Unconfirmed, Witness};
use serde_json::{Value, json};

use crate::failure::{Failure, Status, stopped};
use crate::output;

/// Of a path that nobody asked for, this many steps are shown as text, and as JSON.
const TEXT_STEPS: usize = 20;
const JSON_STEPS: usize = 1000;

pub struct Report<'a, 'l> {
    pub task: &'a mut Task<'l>,
    pub graph: &'a Graph,
    pub text: String,
    pub json: Value,
    pub status: Status,
    /// The limit that left something unsettled.
    pub stop: Option<Stop>,
    pub as_json: bool,
    witnesses: Vec<(String, Walk)>,
}

impl<'a, 'l> Report<'a, 'l> {
    pub fn new(task: &'a mut Task<'l>, graph: &'a Graph, as_json: bool) -> Report<'a, 'l> {
        let (text, witnesses) = Default::default();
        Report { task, graph, text, json: json!({}), status: Status::Fine, stop: graph.stop, as_json, witnesses }
    }

    pub fn abridged(&self) -> Detail<'static> {
        Detail::Abridged(if self.as_json { JSON_STEPS } else { TEXT_STEPS })
    }

    pub fn replayed(&self) -> Detail<'static> {
        Detail::Replayed(None)
    }

    /// Adds a path to the text under its title, and returns it as JSON. If a limit comes first, that is null.
    pub fn show(&mut self, title: &str, walk: Walk, detail: Detail) -> Result<Value, Failure> {
        match Witness::new(self.task, self.graph, &walk, detail) {
            Ok(witness) => {
                self.text +=
                    &format!("\n{title}, in {}:\n{}", output::count(witness.steps() as u64, "step"), witness.text());
                self.witnesses.push((title.into(), walk));
                Ok(witness.json())
            }
            Err(Unconfirmed::Stopped(stop)) => {
                self.stop.get_or_insert(stop);
                Ok(Value::Null)
            }
            Err(Unconfirmed::Refuted) => {
                Err("the search found a path that the rules do not bear out; this is a fault in Entail"
                    .to_string()
                    .into())
            }
        }
    }

    /// Prints it, and returns the status with the paths that were shown.
    pub fn finish(mut self) -> (Status, Vec<(String, Walk)>) {
        self.json["complete"] = json!(self.graph.is_complete() && self.stop.is_none());
        self.json["limit"] = json!(self.stop.map(|stop| stop.to_string()));
        if self.as_json {
            output::json(&self.json);
        } else {
            output::text(&self.text);
        }
        output::flush();
        (self.stop.map_or(self.status, stopped), self.witnesses)
    }
}
