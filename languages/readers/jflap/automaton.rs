//! A JFLAP finite automaton, as a program of `finite-automaton`. A label of several symbols becomes a chain of moves
//! through new states.

use std::collections::HashMap;

use roxmltree::Node;

use super::{alphabet, label, members, symbols};
use crate::readers::ReadError;
use crate::readers::names::{Namer, spell};
use crate::readers::xml::{child, children, content, error_at, required_attribute, required_child};

const KEYWORDS: &[&str] = &["start", "final", "eps"];

#[derive(Default)]
pub struct Automaton {
    /// Each state's name in the editor, and the name that its id gives it.
    states: Vec<(String, String)>,
    by_id: HashMap<String, usize>,
    start: usize,
    finals: Vec<usize>,
    moves: Vec<(usize, Vec<String>, usize)>,
}

impl Automaton {
    pub fn read_v4(root: Node) -> Result<Self, ReadError> {
        let body = child(root, "automaton").unwrap_or(root);
        let mut automaton = Self::default();
        let mut starts = Vec::new();
        for state in children(body, "state") {
            let index = automaton.states.len();
            automaton.add_state(
                state,
                required_attribute(state, "id")?,
                state.attribute("name").unwrap_or_default(),
            )?;
            starts.extend(child(state, "initial").map(|mark| (mark, index)));
            automaton.finals.extend(child(state, "final").map(|_| index));
        }
        for transition in children(body, "transition") {
            let end = |side| automaton.state(required_child(transition, side)?);
            let (from, to) = (end("from")?, end("to")?);
            let read: Vec<char> = label(transition, "read").chars().collect();
            match read[..] {
                // Since version 7, `[0-9]` stands for any one of those characters.
                ['[', low, '-', high, ']'] => {
                    automaton.moves.extend((low..=high).map(|symbol| (from, vec![symbol.into()], to)));
                }
                _ => automaton.moves.push((from, read.into_iter().map(String::from).collect(), to)),
            }
        }
        automaton.starting_at(body, &starts)
    }

    pub fn read_v8(body: Node) -> Result<Self, ReadError> {
        let mut automaton = Self::default();
        for state in members(body, "state_set", "state") {
            automaton.add_state(state, content(required_child(state, "id")?).trim(), &label(state, "name"))?;
        }
        for state in members(body, "final_states", "state") {
            automaton.finals.push(automaton.state(required_child(state, "id")?)?);
        }
        let alphabet = alphabet(body, "input_alph");
        for transition in members(body, "transition_set", "fsa_trans") {
            let end = |side| automaton.state(required_child(required_child(transition, side)?, "id")?);
            automaton.moves.push((end("from")?, symbols(&label(transition, "input"), &alphabet), end("to")?));
        }
        let starts = members(body, "start_state", "state").filter_map(|state| child(state, "id"));
        let starts: Vec<_> = starts.map(|id| Ok((id, automaton.state(id)?))).collect::<Result<_, _>>()?;
        automaton.starting_at(body, &starts)
    }

    fn add_state(&mut self, at: Node, id: &str, name: &str) -> Result<(), ReadError> {
        if self.by_id.insert(id.to_owned(), self.states.len()).is_some() {
            return Err(error_at(at, format!("two states have the id `{id}`")));
        }
        self.states.push((name.to_owned(), format!("q{id}")));
        Ok(())
    }

    /// The state whose id is the text of `mention`.
    fn state(&self, mention: Node) -> Result<usize, ReadError> {
        let text = content(mention);
        let id = text.trim();
        self.by_id.get(id).copied().ok_or_else(|| error_at(mention, format!("no state has the id `{id}`")))
    }

    fn starting_at(self, body: Node, starts: &[(Node, usize)]) -> Result<Self, ReadError> {
        match *starts {
            [] => Err(error_at(body, "the automaton has no initial state; mark one in JFLAP")),
            [(_, start)] => Ok(Self { start, ..self }),
            [_, (second, _), ..] => Err(error_at(second, "the automaton has several initial states; keep one")),
        }
    }

    pub fn write(self) -> String {
        let mut namer = Namer::default();
        let names = namer.name_all(self.states.into_iter());
        let state = |index: usize| spell(&names[index], KEYWORDS);
        let finals: String = self.finals.iter().map(|&index| format!(" {}", state(index))).collect();
        let mut lines = vec![format!("start {}", state(self.start)), format!("final{finals}")];
        for (from, word, to) in self.moves {
            let mut source = state(from);
            for symbol in &word[..word.len().saturating_sub(1)] {
                let between = spell(&namer.fresh(&names[from]), KEYWORDS);
                lines.push(format!("{source} -{}-> {between}", spell_symbol(symbol)));
                source = between;
            }
            let last = word.last().map_or("eps".into(), |symbol| spell_symbol(symbol));
            lines.push(format!("{source} -{last}-> {}", state(to)));
        }
        lines.join(";\n") + "\n"
    }
}

fn spell_symbol(symbol: &str) -> String {
    if symbol.bytes().all(|byte| byte.is_ascii_digit()) { symbol.to_owned() } else { spell(symbol, KEYWORDS) }
}
