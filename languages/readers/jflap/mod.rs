//! JFLAP's finite automata and context-free grammars.
//!
//! Versions 4 to 7 write one `<structure>` with a `<type>`, and take each character as a symbol. Version 8 nests
//! `<structure type="...">` elements, and lists its alphabets, whose symbols may be longer.

mod automaton;
mod grammar;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use roxmltree::Node;

use super::xml::{child, children, content, error_at, required_attribute};
use super::{Converted, ReadError};
use automaton::Automaton;
use grammar::Grammar;

pub fn convert(root: Node) -> Result<Converted, ReadError> {
    let automaton = |read: Automaton| Converted {
        program: read.write(),
        spec: "finite-automaton",
        kind: "a JFLAP finite automaton",
    };
    let grammar = |read: Grammar| Converted { program: read.write(), spec: "cfg", kind: "a JFLAP grammar" };
    if let Some(kind) = child(root, "type") {
        return match content(kind).trim() {
            "fa" => Automaton::read_v4(root).map(automaton),
            "grammar" => Grammar::read_v4(root).map(grammar),
            other => Err(unsupported(kind, other)),
        };
    }
    let mut node = root;
    loop {
        match (required_attribute(node, "type")?, child(node, "structure")) {
            ("editor_panel" | "transition_graph" | "block_tm_graph", Some(inner)) => node = inner,
            ("fsa", _) => return Automaton::read_v8(node).map(automaton),
            ("grammar", _) => return Grammar::read_v8(node).map(grammar),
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
    let text = child(node, name).map(content).unwrap_or_default();
    if text.contains(['\n', '\r']) { text.lines().map(str::trim).collect() } else { text }
}

/// The elements called `name` in one part of a version 8 structure.
fn members<'a, 'i>(node: Node<'a, 'i>, part: &'static str, name: &'static str) -> impl Iterator<Item = Node<'a, 'i>> {
    let parts = children(node, "structure").filter(move |inner| inner.attribute("type") == Some(part));
    parts.flat_map(move |inner| children(inner, name))
}

fn alphabet(node: Node, part: &'static str) -> BTreeSet<String> {
    members(node, part, "symbol").map(|symbol| content(symbol).trim().to_owned()).collect()
}

/// Parts a version 8 label as JFLAP does: with the fewest characters outside the alphabet, then the fewest symbols.
fn symbols(text: &str, alphabet: &BTreeSet<String>) -> Vec<String> {
    let mut found = Vec::new();
    for word in text.split_whitespace() {
        // For each suffix: its strange characters, its symbols, and where its first symbol ends.
        let mut best = vec![(0, 0, 0); word.len() + 1];
        for (at, first) in word.char_indices().rev() {
            let taking = |length: usize, strange| (best[at + length].0 + strange, best[at + length].1 + 1, at + length);
            let known = alphabet.iter().filter(|symbol| !symbol.is_empty() && word[at..].starts_with(*symbol));
            best[at] = known.map(|symbol| taking(symbol.len(), 0)).fold(taking(first.len_utf8(), 1), Ord::min);
        }
        let mut at = 0;
        while at < word.len() {
            found.push(word[at..best[at].2].to_owned());
            at = best[at].2;
        }
    }
    found
}
