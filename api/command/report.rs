//! What a command gives back, and the formats that it can take.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::json;

use super::Note;
use crate::{Error, Stop};

/// The result of a command. It renders itself when asked, so a format that is not wanted costs nothing.
pub struct Report {
    pub(super) status: Status,
    pub(super) notes: Vec<Note>,
    pub(super) findings: Box<dyn Findings>,
}

/// How a command came out. Its number is the exit status of the `entail` program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Status {
    /// Nothing is wrong.
    Fine = 0,
    /// A run is stuck or diverges, specs differ, or a claim fails.
    Negative = 1,
    /// The request, a spec or a program is at fault.
    BadInput = 2,
    /// A limit was reached, so there is no verdict.
    Limit = 3,
}

/// A form that a [`Report`] may take. Those after `Html` are for the graph that [`explore`](super::explore()) kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Lines for people to read.
    Text,
    /// One JSON object on a line.
    Json,
    /// A page that needs no network, of a trace, a derivation, a graph or a comparison of two specs.
    Html,
    /// A picture.
    Svg,
    /// The language of Graphviz.
    Dot,
    /// The Aldebaran format, with `tau` for the silent step.
    Aut,
    /// The Aldebaran format as CADP reads it, with `i` for the silent step and only ASCII in labels.
    CadpAut,
    /// All states and edges, as JSON.
    GraphJson,
}

/// What one command found.
pub(super) trait Findings {
    fn text(&mut self, out: &mut dyn FnMut(&str));

    fn json(&mut self, _out: &mut dyn Write) -> io::Result<()> {
        Err(unsupported())
    }

    /// The other formats.
    fn export(&mut self, _format: Format, _out: &mut dyn Write) -> io::Result<()> {
        Err(unsupported())
    }
}

pub(super) fn unsupported() -> io::Error {
    io::Error::new(io::ErrorKind::Unsupported, "this report has no such format")
}

pub(super) fn write_json(out: &mut dyn Write, shape: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, shape)?;
    out.write_all(b"\n")
}

/// Findings that are small enough to hold both as text and, unless that is `None`, as JSON.
pub(super) struct Printed<J>(pub String, pub Option<J>);

impl<J: Serialize> Findings for Printed<J> {
    fn text(&mut self, out: &mut dyn FnMut(&str)) {
        out(&self.0);
    }

    fn json(&mut self, out: &mut dyn Write) -> io::Result<()> {
        write_json(out, self.1.as_ref().ok_or_else(unsupported)?)
    }
}

impl Report {
    pub(super) fn fine(findings: impl Findings + 'static) -> Report {
        Report { status: Status::Fine, notes: Vec::new(), findings: Box::new(findings) }
    }

    /// How the command came out.
    pub fn status(&self) -> Status {
        self.status
    }

    /// What the command said beside its result, in order.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// Writes it in a format. If it has no such format, the error's kind is `Unsupported` and nothing is written.
    pub fn write(&mut self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Text => out.write_all(self.text().as_bytes()),
            Format::Json => self.findings.json(out),
            _ => self.findings.export(format, out),
        }
    }

    /// It as text.
    pub fn text(&mut self) -> String {
        let mut text = String::new();
        self.findings.text(&mut |part| text += part);
        text
    }

    /// It as JSON, if it has that format.
    pub fn json(&mut self) -> Option<String> {
        self.render(Format::Json)
    }

    /// It as a page, if it has that format.
    pub fn page(&mut self) -> Option<String> {
        self.render(Format::Html)
    }

    fn render(&mut self, format: Format) -> Option<String> {
        let mut bytes = Vec::new();
        self.write(format, &mut bytes).ok()?;
        String::from_utf8(bytes).ok()
    }
}

impl std::fmt::Debug for Report {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Report").field("status", &self.status).field("notes", &self.notes).finish_non_exhaustive()
    }
}

impl From<&Error> for Status {
    fn from(error: &Error) -> Status {
        match error {
            Error::Invalid(_)
            | Error::Usage(_)
            | Error::Stopped(Stop::NegationCycle | Stop::Disagreement | Stop::Unmatched { .. }) => Status::BadInput,
            Error::Stopped(_) => Status::Limit,
        }
    }
}

/// The JSON of the command with this name when it was stopped before it had a report: nothing found, and not complete.
pub fn unfinished_json(command: &str, stop: Stop) -> String {
    let mut nothing = match command {
        "check" => json!({"errors": [], "warnings": []}),
        "run" | "trace" | "derive" => json!({"outcomes": [], "steps": null}),
        "query" => json!({"solutions": []}),
        "explore" => json!({"states": 0, "edges": 0, "final": 0, "stuck": 0, "answers": []}),
        "compare" => json!({"verdict": "inconclusive", "program": null, "input": null}),
        "test" => json!({"results": []}),
        "equal" => json!({"verdict": "inconclusive", "chain": null, "counterexample": null}),
        "verify" => json!({"valid": null, "faults": [], "open": []}),
        "coq" => json!({"coq": null}),
        "simplify" => json!({"simplified": null}),
        _ => json!({}),
    };
    (nothing["complete"], nothing["limit"]) = (false.into(), stop.to_string().into());
    format!("{nothing}\n")
}
