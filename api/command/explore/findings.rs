//! What `explore` has to say, gathered as text and as JSON side by side, and the formats of its graph.

use std::io::{self, Write};

use entail_engine::explore::properties::Value;
use entail_engine::explore::{Graph, Walk};
use entail_engine::render::columns::count;
use entail_engine::render::drawing::Drawing;
use entail_engine::render::exports::{self, Dialect};
use entail_engine::render::html::Page;
use entail_engine::render::path::Style;
use entail_engine::render::picture::{MOST_STATES, Picture};
use entail_engine::render::witness::{Detail, Unconfirmed, Witness};
use entail_engine::task::Task;
use entail_engine::term::Term;
use indexmap::IndexMap;
use serde::Serialize;

use crate::command::parked::Parked;
use crate::command::report::{Findings, unsupported, write_json};
use crate::command::{Format, Status};
use crate::{Error, Stop};

#[derive(Default, Serialize)]
pub struct ExploreJson {
    pub states: usize,
    pub edges: u64,
    pub r#final: usize,
    pub stuck: usize,
    complete: bool,
    answers: Vec<String>,
    pub depth: u64,
    pub starts: usize,
    pub deterministic: Option<bool>,
    pub paths: IndexMap<&'static str, Option<Witness>>,
    /// These two are absent if they were not asked, and null if a limit left them open.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loops: Option<Option<bool>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confluent: Option<Option<bool>>,
    /// It is also there, as false, if a search that was not asked has come upon a pump.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bounded: Option<Option<bool>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bound: Option<i64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unbounded: Vec<String>,
    pub questions: Vec<QuestionJson>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub properties: Vec<PropertyJson>,
    limit: Option<String>,
}

#[derive(Serialize)]
pub struct QuestionJson {
    pub kind: &'static str,
    pub text: String,
    pub holds: Option<bool>,
    pub witness: Option<Witness>,
}

#[derive(Serialize)]
pub struct PropertyJson {
    pub id: String,
    pub value: Option<Value>,
}

#[derive(Default)]
pub struct Found {
    pub text: String,
    pub json: ExploreJson,
    /// They may be very many, so they are printed only when the JSON is written.
    pub answers: Vec<Term>,
    /// The paths that were shown, each with its title.
    witnesses: Vec<(String, Walk)>,
}

/// The findings while they are being gathered.
pub struct Draft<'a, 'l> {
    pub task: &'a mut Task<'l>,
    pub graph: &'a Graph,
    style: Style,
    pub found: Found,
    pub status: Status,
    /// The limit that left something unsettled.
    pub stop: Option<Stop>,
}

impl<'a, 'l> Draft<'a, 'l> {
    pub fn new(task: &'a mut Task<'l>, graph: &'a Graph, style: Style) -> Draft<'a, 'l> {
        Draft { task, graph, style, found: Found::default(), status: Status::Fine, stop: graph.stop }
    }

    /// Whether work that takes as long as the search may still be begun.
    pub fn has_time(&self) -> bool {
        !matches!(self.stop, Some(Stop::Time | Stop::Interrupted))
    }

    /// Adds a path to the text under its title, and returns it. There is none if a limit comes first.
    pub fn show(&mut self, title: &str, walk: Walk, detail: Detail) -> Result<Option<Witness>, Error> {
        match Witness::new(self.task, self.graph, &walk, detail, &self.style) {
            Ok(witness) => {
                self.found.text +=
                    &format!("\n{title}, in {}:\n{}", count(witness.steps() as u64, "step"), witness.text());
                self.found.witnesses.push((title.into(), walk));
                Ok(Some(witness))
            }
            Err(Unconfirmed::Stopped(Stop::Disagreement) | Unconfirmed::Refuted) => Err(Stop::Disagreement.into()),
            Err(Unconfirmed::Stopped(stop)) => {
                self.stop.get_or_insert(stop);
                Ok(None)
            }
        }
    }

    /// Shows a path, which the JSON has under this key.
    pub fn add_path(&mut self, key: &'static str, title: &str, walk: Walk, detail: Detail) -> Result<(), Error> {
        let witness = self.show(title, walk, detail)?;
        self.found.json.paths.insert(key, witness);
        Ok(())
    }

    pub fn finish(mut self) -> Found {
        self.found.json.complete = self.graph.is_complete() && self.stop.is_none();
        self.found.json.limit = self.stop.map(|stop| stop.to_string());
        self.found
    }
}

pub struct Explored {
    pub task: Parked,
    pub title: String,
    /// It is there only if its labels were kept.
    pub graph: Option<Graph>,
    pub found: Found,
}

impl Findings for Explored {
    fn text(&mut self, out: &mut dyn FnMut(&str)) {
        out(&self.found.text);
    }

    fn json(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let Found { json, answers, .. } = &mut self.found;
        self.task.with(|task| json.answers.extend(answers.drain(..).map(|answer| task.print(answer))));
        write_json(out, json)
    }

    fn export(&mut self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        let graph = self.graph.as_ref().ok_or_else(unsupported)?;
        self.task.with(|task| match format {
            Format::Html | Format::Svg => {
                let drawing = Drawing::new(task, graph, &self.found.witnesses, MOST_STATES);
                let picture = Picture::new(&drawing);
                let text =
                    if format == Format::Svg { picture.svg() } else { Page::new(&self.title, task).graph(&picture) };
                out.write_all(text.as_bytes())
            }
            Format::Dot => exports::dot(task, graph, out),
            Format::Aut => exports::aut(task, graph, Dialect::Mcrl2, out),
            Format::CadpAut => exports::aut(task, graph, Dialect::Cadp, out),
            Format::GraphJson => exports::json(task, graph, out),
            Format::Text | Format::Json => Err(unsupported()),
        })
    }
}
