//! Whether two complete graphs have the same traces, or are bisimilar, and if not, why.
//!
//! An observer sees labels and answers, as their printed text. A step without a label, or with a hidden one, is silent. A final
//! state has one more move, which shows its answer.

mod bisimulation;
mod saturation;
#[cfg(test)]
mod tests;
mod traces;

use indexmap::IndexMap;

use super::{Edges, Graph, StateId, Task};
use crate::limits::{Limits, Stop};
use crate::syntax::lexical::is_word_char;
use crate::term::Set;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// The same sequences of moves that are not silent.
    Trace,
    /// Each move is matched by one move.
    Bisimulation,
    /// Each move is matched with any silent moves round it.
    WeakBisimulation,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    Silent,
    Label(String),
    Answer(String),
}

/// One side moves, and the other replies as well as it can. Sides are 0 and 1.
pub struct Round {
    pub attacker: usize,
    pub action: Action,
    /// Where the attacker arrives; nowhere after an answer.
    pub to: Option<StateId>,
    /// Where the defender arrives. In the last round it has no reply.
    pub reply: Option<StateId>,
}

pub enum Difference {
    /// A shortest trace that only this side has.
    Trace(usize, Vec<Action>),
    /// A shortest win for the attacker, against the defender's best play.
    Play(Vec<Round>),
}

/// A complete graph that kept its labels, with what an observer sees of it.
pub struct Observed<'g> {
    pub graph: &'g Graph,
    pub labels: Vec<Option<String>>,
    answers: Vec<String>,
}

impl<'g> Observed<'g> {
    pub fn new(task: &mut Task, graph: &'g Graph) -> Observed<'g> {
        let (labels, answers) = (graph.labels(&mut task.machine.heap), graph.answers(&mut task.machine.heap));
        let labels = labels.into_iter().map(|label| task.print_label(label)).collect();
        Observed { graph, labels, answers: answers.into_iter().map(|answer| task.print(answer)).collect() }
    }

    /// Makes a label silent, and returns whether there is such a label.
    pub fn hide(&mut self, label: &str) -> bool {
        let label = unspaced(label);
        self.labels.iter_mut().filter_map(|other| other.take_if(|other| unspaced(other) == label)).count() > 0
    }
}

/// Two specs may space the same text differently, so spaces count only between words and within quotes.
fn unspaced(text: &str) -> String {
    if text.contains('"') || text.starts_with('\'') {
        return text.into();
    }
    text.split_whitespace().fold(String::new(), |joined, piece| {
        let touch = joined.ends_with(is_word_char) && piece.starts_with(is_word_char);
        joined + if touch { " " } else { "" } + piece
    })
}

/// An index into a table of actions.
type ActionId = u32;
const SILENT: ActionId = 0;

/// A labelled transition system.
#[derive(Default)]
struct System {
    edges: Edges,
    actions: Vec<ActionId>,
}

impl System {
    fn len(&self) -> usize {
        self.edges.ends.len()
    }

    fn bytes(&self) -> usize {
        self.edges.bytes() + 4 * self.actions.len()
    }

    /// Adds the next state.
    fn push(&mut self, moves: impl IntoIterator<Item = (ActionId, StateId)>) {
        self.edges.push(moves.into_iter().map(|(action, target)| {
            self.actions.push(action);
            target
        }));
    }

    fn moves(&self, state: StateId) -> impl Iterator<Item = (ActionId, StateId)> + '_ {
        self.edges.range(state).map(|edge| (self.actions[edge], self.edges.targets[edge]))
    }

    fn by(&self, state: StateId, action: ActionId) -> impl Iterator<Item = StateId> + '_ {
        self.moves(state).filter(move |other| other.0 == action).map(|other| other.1)
    }

    /// The states, and all that they reach silently, nearest first.
    fn closure(&self, states: impl IntoIterator<Item = StateId>) -> Vec<StateId> {
        let mut seen = Set::new();
        let mut all: Vec<StateId> = states.into_iter().filter(|&state| seen.insert(state)).collect();
        let mut done = 0;
        while let Some(&state) = all.get(done) {
            all.extend(self.by(state, SILENT).filter(|&target| seen.insert(target)));
            done += 1;
        }
        all
    }
}

/// How the sides differ, if they do. If either has not exactly one first state, both begin with a silent choice of theirs.
pub fn compare(sides: &[Observed; 2], relation: Relation, limits: &Limits) -> Result<Option<Difference>, Stop> {
    // State 0 is where an answer leads.
    let (mut system, mut actions) = (System::default(), IndexMap::from([(Action::Silent, Action::Silent)]));
    system.push([]);
    let chooses = sides.iter().any(|side| side.graph.starts() != 1);
    let roots = sides.each_ref().map(|Observed { graph, labels, answers }| {
        let mut number = |kind: fn(String) -> Action, text: &String| {
            let entry = actions.entry(kind(unspaced(text)));
            let number = entry.index() as ActionId;
            entry.or_insert_with(|| kind(text.clone()));
            number
        };
        let labels = labels.iter().map(|label| label.as_ref().map_or(SILENT, |text| number(Action::Label, text)));
        let labels: Vec<ActionId> = labels.collect();
        let answers: Vec<ActionId> = answers.iter().map(|text| number(Action::Answer, text)).collect();
        let root = system.len() as StateId;
        let first = root + StateId::from(chooses);
        if chooses {
            system.push((0..graph.starts() as StateId).map(|start| (SILENT, first + start)));
        }
        for state in 0..graph.states() as StateId {
            let steps = graph.transitions(state).map(|(label, target)| (labels[label], first + target));
            system.push(steps.chain(graph.answer_index(state).map(|answer| (answers[answer], 0))));
        }
        root
    });
    let mut limits = limits.clone();
    let held = system.bytes() + sides.iter().map(|side| side.graph.bytes()).sum::<usize>();
    limits.max_memory = limits.max_memory.saturating_sub(held);
    let action = |action: ActionId| actions[action as usize].clone();
    if relation == Relation::Trace {
        let trace = traces::difference(&system, roots, &limits)?;
        return Ok(trace.map(|(side, trace)| Difference::Trace(side, trace.into_iter().map(action).collect())));
    }
    let state = |side: usize, state: StateId| state.checked_sub(roots[side] + StateId::from(chooses));
    let round = |turn: bisimulation::Turn| Round {
        attacker: turn.attacker,
        action: action(turn.action),
        to: state(turn.attacker, turn.to),
        reply: turn.reply.and_then(|reply| state(1 - turn.attacker, reply)),
    };
    let play = bisimulation::play(&system, roots, relation == Relation::WeakBisimulation, &limits)?;
    Ok(play.map(|play| Difference::Play(play.into_iter().map(round).collect())))
}
