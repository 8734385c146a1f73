//! JFLAP's automata, machines, regular expressions and context-free grammars.
//!
//! Versions 4 to 7 write one `<structure>` with a `<type>`, and take each character as a symbol. Version 8 nests
//! `<structure type="...">` elements, and lists its alphabets, whose symbols may be longer.

mod alphabet;
mod automaton;
mod expression;
mod grammar;
mod machines;
mod states;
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
            "pda" => machines::pushdown(root),
            "turing" | "turingbb" => machines::turing(root),
            "mealy" => machines::mealy(root),
            "moore" => machines::moore(root),
            "re" => expression::convert(root),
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
    let (name, spec) = match kind {
        "pda" => ("pushdown automaton", "pushdown"),
        "turing" | "block_tm" => ("Turing machine", "turing-machine"),
        "mealy" | "mealy_machine" => ("Mealy machine", "mealy"),
        "moore" | "moore_machine" => ("Moore machine", "moore"),
        "re" | "regex" => ("regular expression", "regex"),
        "lsystem" => return error_at(at, "this is a JFLAP L-system, which no spec reads"),
        _ => return error_at(at, format!("this is a JFLAP file of type `{kind}`, which no spec reads")),
    };
    error_at(at, format!("this is a {name} of JFLAP 8; `{spec}` reads only the `.jff` files of JFLAP 4 to 7"))
}

/// The text of a label, if there is one.
fn label(node: Node, name: &'static str) -> String {
    child(node, name).map(text).unwrap_or_default()
}

/// A space in it is a symbol, unless an XML formatter broke the line.
fn text(label: Node) -> String {
    let text: String = content(label).nfc().collect();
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
