//! A JFLAP finite automaton, as a program of `finite-automaton`. A label of several symbols becomes a chain of moves
//! through new states.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use roxmltree::Node;

use super::alphabet::{Alphabet, symbols};
use super::states::States;
use super::{label, listed, members};
use crate::languages::readers::names::{Namer, spell};
use crate::languages::readers::xml::{child, children, warning_at};
use crate::languages::readers::{Converted, ReadError, Warning};

const KEYWORDS: &[&str] = &["start", "final", "eps"];

#[derive(Default)]
pub struct Automaton<'a, 'i> {
    states: States<'a, 'i>,
    moves: Vec<(usize, Vec<String>, usize)>,
    /// The alphabet that a version 8 file lists.
    listed: Option<BTreeSet<String>>,
    warning: Option<Warning>,
}

impl<'a, 'i> Automaton<'a, 'i> {
    pub fn read_v4(root: Node<'a, 'i>) -> Result<Self, ReadError> {
        let body = child(root, "automaton").unwrap_or(root);
        let mut automaton = Self { states: States::read_v4(body)?, ..Self::default() };
        for transition in children(body, "transition") {
            let [from, to] = automaton.states.ends(transition)?;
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
        Ok(automaton)
    }

    pub fn read_v8(body: Node<'a, 'i>) -> Result<Self, ReadError> {
        let mut automaton = Self { states: States::read_v8(body)?, ..Self::default() };
        let alphabet = listed(body, "input_alph");
        for transition in members(body, "transition_set", "fsa_trans") {
            let [from, to] = automaton.states.ends(transition)?;
            automaton.moves.push((from, symbols(&label(transition, "input"), &alphabet), to));
        }
        Ok(Self { listed: Some(alphabet), ..automaton })
    }

    pub fn convert(mut self) -> Converted {
        let used = self.moves.iter().flat_map(|(_, word, _)| word).cloned().collect();
        Converted {
            alphabet: Some(Alphabet { listed: self.listed.take(), used, spell: spell_symbol }),
            warnings: self.warning.take().into_iter().collect(),
            ..Converted::new(self.write(), "finite-automaton", "a JFLAP finite automaton")
        }
    }

    fn write(self) -> String {
        let mut namer = Namer::default();
        let names = self.states.names(&mut namer);
        let state = |index: usize| spell(&names[index], KEYWORDS);
        let finals: String = self.states.finals.iter().map(|&index| format!(" {}", state(index))).collect();
        let mut lines = vec![format!("start {}", state(self.states.start)), format!("final{finals}")];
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
