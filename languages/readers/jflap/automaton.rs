//! A JFLAP finite automaton, as a program of `finite-automaton`. A label of several symbols becomes a chain of moves
//! through new states.

use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;

use roxmltree::Node;

use super::alphabet::{Alphabet, symbols};
use super::{label, listed, members};
use crate::languages::readers::names::{Namer, spell};
use crate::languages::readers::xml::{
    child, children, content, error_at, required_attribute, required_child, warning_at,
};
use crate::languages::readers::{Converted, ReadError, Warning};

const KEYWORDS: &[&str] = &["start", "final", "eps"];

#[derive(Default)]
pub struct Automaton {
    /// Each state's name in the editor, and the name that its id gives it.
    states: Vec<(String, String)>,
    by_id: HashMap<String, usize>,
    start: usize,
    finals: Vec<usize>,
    moves: Vec<(usize, Vec<String>, usize)>,
    /// The alphabet that a version 8 file lists.
    listed: Option<BTreeSet<String>>,
    warning: Option<Warning>,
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
            let read = label(transition, "read");
            let Some(range) = range(&read) else {
                automaton.moves.push((from, read.chars().map(String::from).collect(), to));
                continue;
            };
            if automaton.warning.is_none() {
                automaton.warning = misleading(&read, &range).map(|message| warning_at(transition, message));
            }
            automaton.moves.extend(range.map(|symbol| (from, vec![symbol.into()], to)));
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
        let alphabet = listed(body, "input_alph");
        for transition in members(body, "transition_set", "fsa_trans") {
            let end = |side| automaton.state(required_child(required_child(transition, side)?, "id")?);
            automaton.moves.push((end("from")?, symbols(&label(transition, "input"), &alphabet), end("to")?));
        }
        automaton.listed = Some(alphabet);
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

    pub fn convert(mut self) -> Converted {
        let used = self.moves.iter().flat_map(|(_, word, _)| word).cloned().collect();
        Converted {
            alphabet: Some(Alphabet { listed: self.listed.take(), used, spell: spell_symbol }),
            warnings: self.warning.take().into_iter().collect(),
            program: self.write(),
            spec: "finite-automaton",
            kind: "a JFLAP finite automaton",
        }
    }

    fn write(self) -> String {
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

/// The characters that a label with a `[` stands for. JFLAP 7 takes the first and the third character after the first
/// `[` as the ends of a range, and looks at nothing else. It fails on a label that is too short for that, which earlier
/// versions read as plain symbols.
fn range(label: &str) -> Option<RangeInclusive<char>> {
    let mut rest = label.split_once('[')?.1.chars();
    Some(rest.next()?..=rest.nth(1)?)
}

/// Says what JFLAP makes of a label with a range, unless that is just what the label says.
fn misleading(label: &str, range: &RangeInclusive<char>) -> Option<String> {
    let (low, high) = (range.start(), range.end());
    if range.is_empty() {
        Some(format!("as in JFLAP, the label `{label}` reads nothing: the range from `{low}` to `{high}` is empty"))
    } else if label != format!("[{low}-{high}]") {
        Some(format!("as in JFLAP, the label `{label}` reads just one character from `{low}` to `{high}`"))
    } else {
        None
    }
}

fn spell_symbol(symbol: &str) -> String {
    if symbol.bytes().all(|byte| byte.is_ascii_digit()) { symbol.to_owned() } else { spell(symbol, KEYWORDS) }
}
