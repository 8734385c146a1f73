//! A whole state graph in other tools' formats, written a state at a time. The search must have kept labels.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::Value;

use crate::explore::{Graph, Kind, StateId};
use crate::task::Task;

fn labels(task: &mut Task, graph: &Graph) -> Vec<Option<String>> {
    graph.labels(&mut task.machine.heap).into_iter().map(|label| task.print_label(label)).collect()
}

/// A state's text, and its answer if it has one.
fn texts(task: &mut Task, graph: &Graph, state: StateId) -> (String, Option<String>) {
    let heap = &mut task.machine.heap;
    let (mark, at, answer) = (heap.mark(), graph.state(heap, state), graph.answer(heap, state));
    let texts = (task.print_state(at.state, usize::MAX), answer.map(|answer| task.print(answer)));
    task.machine.heap.release(mark);
    texts
}

fn edges(graph: &Graph) -> impl Iterator<Item = (StateId, usize, StateId)> {
    (0..graph.states() as StateId).flat_map(|from| graph.transitions(from).map(move |(label, to)| (from, label, to)))
}

#[derive(Serialize)]
struct StateJson {
    id: StateId,
    text: String,
    kind: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    answer: Option<String>,
}

/// Each state and each edge has a line of its own.
pub fn json(task: &mut Task, graph: &Graph, out: &mut dyn Write) -> io::Result<()> {
    let separator = |index: usize| if index == 0 { "" } else { "," };
    write!(out, "{{\"states\":[")?;
    for id in 0..graph.states() as StateId {
        let (text, answer) = texts(task, graph, id);
        writeln!(out, "{}", separator(id as usize))?;
        serde_json::to_writer(&mut *out, &StateJson { id, text, kind: graph.kind(id).name(), answer })?;
    }
    write!(out, "],\n\"edges\":[")?;
    let labels: Vec<String> = labels(task, graph).into_iter().map(|label| Value::from(label).to_string()).collect();
    for (index, (from, label, to)) in edges(graph).enumerate() {
        write!(out, "{}\n{{\"from\":{from},\"to\":{to},\"label\":{}}}", separator(index), labels[label])?;
    }
    writeln!(out, "],\n\"starts\":{},\"complete\":{}}}", Value::from_iter(0..graph.starts()), graph.is_complete())
}

/// A DOT string that Graphviz shows as the text itself. It reads `\` and `&` as escapes, and limits a string's length.
fn dot_string(text: &str) -> String {
    const LINE: usize = 100;
    const PIECE: usize = 1000;
    let (mut quoted, mut column) = (String::from('"'), 0);
    for (index, c) in text.chars().enumerate() {
        if index % PIECE == PIECE - 1 {
            quoted.push_str("\" + \"");
        }
        column += 1;
        if c == '\n' || c == ' ' && column > LINE || column > 2 * LINE {
            quoted.push_str("\\n");
            column = 0;
        }
        match c {
            '\n' => {}
            ' ' if column == 0 => {}
            '"' | '\\' => quoted.extend(['\\', c]),
            '&' => quoted.push_str("&amp;"),
            _ if c.is_control() => quoted.push(char::REPLACEMENT_CHARACTER),
            _ => quoted.push(c),
        }
    }
    quoted + "\""
}

pub fn dot(task: &mut Task, graph: &Graph, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "digraph states {{\n  node [shape=box, style=rounded];")?;
    if !graph.is_complete() {
        writeln!(out, "  label=\"incomplete: dashed states were not explored\";")?;
    }
    for state in 0..graph.states() as StateId {
        let start = if (state as usize) < graph.starts() { ", penwidth=2" } else { "" };
        let kind = match graph.kind(state) {
            Kind::Inner => "",
            Kind::Final => ", peripheries=2",
            Kind::Stuck => ", color=red",
            Kind::Endless => ", color=orange",
            Kind::Unexplored => ", style=\"rounded,dashed\"",
        };
        writeln!(out, "  {state} [label={}{start}{kind}];", dot_string(&texts(task, graph, state).0))?;
    }
    let attribute =
        |label: Option<String>| label.map(|label| format!(" [label={}]", dot_string(&label))).unwrap_or_default();
    let labels: Vec<String> = labels(task, graph).into_iter().map(attribute).collect();
    edges(graph).try_for_each(|(from, label, to)| writeln!(out, "  {from} -> {to}{};", labels[label]))?;
    writeln!(out, "}}")
}

/// The tools that read the Aldebaran format differ in what a label may be.
#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// The silent step is `tau`.
    Mcrl2,
    /// The silent step is `i`, and only ASCII is allowed.
    Cadp,
}

/// The format has no escapes, and mCRL2 ends a label at the next `"`. So that and whatever else the dialect forbids is written
/// as in a URL, and so is `%`, which keeps distinct labels distinct.
fn aut_label(label: Option<&str>, dialect: Dialect) -> String {
    let escape = |c: char| match c {
        _ if c == '"' || c == '%' || c.is_ascii_control() || dialect == Dialect::Cadp && !c.is_ascii() => {
            c.to_string().bytes().map(|byte| format!("%{byte:02X}")).collect()
        }
        _ => c.to_string(),
    };
    match (label.unwrap_or("tau"), dialect) {
        ("tau", Dialect::Cadp) => "i".into(),
        ("i", Dialect::Cadp) => "%69".into(),
        (text, _) => text.chars().map(escape).collect(),
    }
}

/// Aldebaran. It has one first state, so if the graph has not, a further state leads to each by the label `start`.
pub fn aut(task: &mut Task, graph: &Graph, dialect: Dialect, out: &mut dyn Write) -> io::Result<()> {
    let (states, starts) = (graph.states(), graph.starts());
    if starts == 1 {
        writeln!(out, "des (0, {}, {states})", graph.edge_count())?;
    } else {
        writeln!(out, "des ({states}, {}, {})", graph.edge_count() + starts as u64, states + 1)?;
        (0..starts).try_for_each(|start| writeln!(out, "({states}, \"start\", {start})"))?;
    }
    let labels: Vec<String> = labels(task, graph).iter().map(|label| aut_label(label.as_deref(), dialect)).collect();
    edges(graph).try_for_each(|(from, label, to)| writeln!(out, "({from}, \"{}\", {to})", labels[label]))
}
