//! JFLAP's finite automata and context-free grammars.
//!
//! Versions 4 to 7 write one `<structure>` with a `<type>`, and take each character as a symbol. Version 8 nests
//! `<structure type="...">` elements, and lists its alphabets, whose symbols may be longer.

mod alphabet;
mod automaton;
mod grammar;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use roxmltree::Node;
use unicode_normalization::UnicodeNormalization;

use super::xml::{child, children, content, error_at, required_attribute};
use super::{Converted, ReadError};
pub use alphabet::Alphabet;
use automaton::Automaton;
use grammar::Grammar;

pub fn convert(root: Node) -> Result<Converted, ReadError> {
    if let Some(kind) = child(root, "type") {
        return match content(kind).trim() {
            "fa" => Automaton::read_v4(root).map(Automaton::convert),
            "grammar" => Grammar::read_v4(root).map(Grammar::convert),
            other => Err(unsupported(kind, other)),
        };
    }
    let mut node = root;
    loop {
        match (required_attribute(node, "type")?, child(node, "structure")) {
            ("editor_panel" | "transition_graph" | "block_tm_graph", Some(inner)) => node = inner,
            ("fsa", _) => return Automaton::read_v8(node).map(Automaton::convert),
            ("grammar", _) => return Grammar::read_v8(node).map(Grammar::convert),
            (other, _) => return Err(unsupported(node, other)),
        }
    }
}

fn unsupported(at: Node, kind: &str) -> ReadError {
    let name = match kind {
        "pda" => "pushdown automaton",
        "turing" | "turingbb" | "block_tm" => "Turing machine",
        "mealy" | "mealy_machine" => "Mealy machine",
        "moore" | "moore_machine" => "Moore machine",
        "re" | "regex" => "regular expression",
        "lsystem" => "L-system",
        _ => &format!("file of type `{kind}`"),
    };
    error_at(at, format!("this is a JFLAP {name}; only finite automata and context-free grammars are read"))
}

/// The text of a label, if there is one. A space in it is a symbol, unless an XML formatter broke the line.
fn label(node: Node, name: &'static str) -> String {
    let text: String = child(node, name).map(content).unwrap_or_default().nfc().collect();
    if text.contains(['\n', '\r']) { text.lines().map(str::trim).collect() } else { text }
}

/// The elements called `name` in one part of a version 8 structure.
fn members<'a, 'i>(node: Node<'a, 'i>, part: &'static str, name: &'static str) -> impl Iterator<Item = Node<'a, 'i>> {
    let parts = children(node, "structure").filter(move |inner| inner.attribute("type") == Some(part));
    parts.flat_map(move |inner| children(inner, name))
}

/// The symbols of one alphabet of a version 8 structure.
fn listed(node: Node, part: &'static str) -> BTreeSet<String> {
    members(node, part, "symbol").map(|symbol| content(symbol).trim().nfc().collect()).collect()
}
