//! JFLAP's pushdown automata and its Turing, Mealy and Moore machines, as programs of the specs of those names.

use std::collections::BTreeSet;

use roxmltree::Node;

use super::alphabet::{Alphabet, spell_character};
use super::label;
use super::states::States;
use crate::languages::readers::names::{Namer, spell};
use crate::languages::readers::xml::{child, children, content, error_at, tag};
use crate::languages::readers::{Converted, ReadError};

/// The words that any of these specs reserves.
const KEYWORDS: &[&str] = &["start", "final", "eps", "stack", "tapes", "mealy", "output", "L", "R", "S"];
const BLANK: &str = "□";
/// JFLAP's editor offers up to five.
const MOST_TAPES: usize = 1000;

/// A machine while it is being written.
struct Machine<'a, 'i> {
    body: Node<'a, 'i>,
    states: States<'a, 'i>,
    names: Vec<String>,
    /// The symbols that its moves read.
    used: BTreeSet<String>,
}

impl<'a, 'i> Machine<'a, 'i> {
    fn new(root: Node<'a, 'i>) -> Result<Self, ReadError> {
        let body = child(root, "automaton").unwrap_or(root);
        let states = States::read_v4(body)?;
        let names = states.names(&mut Namer::default()).iter().map(|name| spell(name, KEYWORDS)).collect();
        Ok(Machine { body, states, names, used: BTreeSet::new() })
    }

    fn start(&self) -> String {
        format!("start {}", self.names[self.states.start])
    }

    fn finals(&self) -> String {
        self.states.finals.iter().fold("final".into(), |line, &state| line + " " + &self.names[state])
    }

    /// The program of these lines and then the moves, each with what `arrow` makes of its transition.
    fn convert(
        mut self,
        (spec, kind): (&'static str, &'static str),
        mut lines: Vec<String>,
        spell: fn(&str) -> String,
        arrow: impl Fn(Node) -> Result<String, ReadError>,
    ) -> Result<Converted, ReadError> {
        for transition in children(self.body, "transition") {
            let [from, to] = self.states.ends(transition)?;
            lines.push(format!("{} -{}-> {}", self.names[from], arrow(transition)?, self.names[to]));
            self.used.extend(label(transition, "read").chars().map(String::from));
        }
        // An only line still ends in `;`.
        lines.resize(lines.len().max(2), String::new());
        let alphabet = Some(Alphabet { listed: None, used: self.used, spell });
        Ok(Converted { alphabet, ..Converted::new(lines.join(";\n") + "\n", spec, kind) })
    }
}

/// The symbols of a label. The blanks between them keep `e p s` from reading as `eps`.
fn word(node: Node, name: &'static str) -> String {
    let symbols: Vec<String> = label(node, name).chars().map(|c| spell_character(&c.to_string())).collect();
    if symbols.is_empty() { "eps".into() } else { symbols.join(" ") }
}

pub fn pushdown(root: Node) -> Result<Converted, ReadError> {
    let machine = Machine::new(root)?;
    let lines = vec![machine.start(), "stack Z".into(), machine.finals()];
    machine.convert(("pushdown", "a JFLAP pushdown automaton"), lines, spell_character, |transition| {
        Ok(format!("{}, {}/{}", word(transition, "read"), word(transition, "pop"), word(transition, "push")))
    })
}

pub fn mealy(root: Node) -> Result<Converted, ReadError> {
    let machine = Machine::new(root)?;
    let lines = vec![format!("mealy {}", machine.start())];
    machine.convert(("mealy", "a JFLAP Mealy machine"), lines, spell_character, |transition| {
        Ok(format!("{}/{}", word(transition, "read"), word(transition, "transout")))
    })
}

/// A transition's `<transout>` only repeats the output of its target.
pub fn moore(root: Node) -> Result<Converted, ReadError> {
    let machine = Machine::new(root)?;
    let outputs = machine.names.iter().zip(&machine.states.nodes);
    let outputs: Vec<String> = outputs.map(|(name, &state)| format!("{name}/{}", word(state, "output"))).collect();
    let lines = vec![machine.start(), format!("output {}", outputs.join(", "))];
    machine
        .convert(("moore", "a JFLAP Moore machine"), lines, spell_character, |transition| Ok(word(transition, "read")))
}

pub fn turing(root: Node) -> Result<Converted, ReadError> {
    let machine = Machine::new(root)?;
    let body = machine.body;
    let is_inner = |node: &Node| matches!(tag(*node), "state" | "block") && node.parent() != Some(body);
    if let Some(inner) = body.descendants().find(is_inner) {
        return Err(error_at(inner, "this state is inside a building block; draw the machine without blocks"));
    }
    let tapes = child(root, "tapes").or(child(body, "tapes")).map_or(Ok(1), |node| {
        let count = content(node).trim().parse().ok().filter(|count| (1..=MOST_TAPES).contains(count));
        count.ok_or_else(|| error_at(node, format!("expected a number of tapes from 1 to {MOST_TAPES}")))
    })?;
    let lines = vec![format!("tapes {tapes}"), machine.start(), machine.finals()];
    machine.convert(("turing-machine", "a JFLAP Turing machine"), lines, cell, |transition| {
        let is_on_a_tape = |part: &Node| tape_of(*part).is_some_and(|tape| (1..=tapes).contains(&tape));
        if let Some(part) = transition.children().find(|part| !is_on_a_tape(part)) {
            let tape = part.attribute("tape").unwrap_or_default();
            return Err(error_at(part, format!("there is no tape `{tape}`: the machine has {tapes}")));
        }
        let actions = (1..=tapes).map(|tape| action(transition, tape, tapes == 1));
        Ok(actions.collect::<Result<Vec<_>, _>>()?.join(" | "))
    })
}

fn tape_of(part: Node) -> Option<usize> {
    part.attribute("tape").map_or(Some(1), |tape| tape.trim().parse().ok())
}

fn cell(symbol: &str) -> String {
    if symbol.is_empty() || symbol == BLANK { BLANK.into() } else { spell_character(symbol) }
}

/// What a transition does on one tape. JFLAP knows `!x` only on machines with one tape.
fn action(transition: Node, tape: usize, is_only: bool) -> Result<String, ReadError> {
    let part = |name| children(transition, name).find(|&part| tape_of(part) == Some(tape));
    let text = |name| part(name).map(super::text).unwrap_or_default();
    let refuse = |name, message: String| Err(error_at(part(name).unwrap_or(transition), message));
    let symbol = |name| match text(name) {
        any if any == "~" => Ok(any),
        one if one.chars().nth(1).is_none() => Ok(cell(&one)),
        several if several.contains('}') => refuse(
            name,
            format!("`{several}` sets a variable, which is not supported; draw a transition for each symbol"),
        ),
        several => refuse(name, format!("a cell holds one symbol, but this is `{several}`")),
    };
    let test = match text("read").strip_prefix('!').filter(|rest| is_only && rest.chars().count() == 1) {
        Some(excepted) => {
            // JFLAP tries such a transition after the plain ones from the same state.
            let source = |node: Node| label(node, "from").trim().to_owned();
            let siblings = transition.parent().into_iter().flat_map(|body| children(body, "transition"));
            let plain = siblings.filter(|&other| source(other) == source(transition)).map(|other| label(other, "read"));
            let plain = plain.filter(|read| read.chars().nth(1).is_none() && read != "~");
            let all: BTreeSet<String> = plain.chain([excepted.into()]).map(|symbol| cell(&symbol)).collect();
            format!("!{}", Vec::from_iter(all).join(" "))
        }
        None => symbol("read")?,
    };
    match text("move").trim().to_uppercase().as_str() {
        direction @ ("L" | "R" | "S") => Ok(format!("{test}/{} {direction}", symbol("write")?)),
        "" => refuse("move", format!("this transition has no move for tape {tape}; give it `L`, `R` or `S`")),
        other => refuse("move", format!("expected the move `L`, `R` or `S`, found `{other}`")),
    }
}
