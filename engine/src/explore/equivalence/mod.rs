//! Whether two complete graphs have the same traces, or are bisimilar, and if not, why.
//!
//! An observer sees labels and answers, as their [`Wording`]. A step without a label, or with a hidden one, is silent. A final
//! state has one more move, which shows its answer.

mod bisimulation;
mod saturation;
#[cfg(test)]
mod tests;
mod traces;

use super::{Edges, Graph, StateId};
use crate::limits::{Limits, Stop};
use crate::syntax::{Wording, Wordings};
use crate::task::Task;
use crate::term::{Head, Set, Term};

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
    labels: Vec<Option<Wording>>,
    answers: Vec<Wording>,
}

impl<'g> Observed<'g> {
    pub fn new(task: &mut Task, graph: &'g Graph) -> Observed<'g> {
        let (grammar, heap) = (task.language.grammar(), &mut task.machine.heap);
        let (labels, answers) = (graph.labels(heap), graph.answers(heap));
        let mut wording = |term: Term| Wording::new(grammar, heap, term, usize::MAX);
        let labels = labels.into_iter().map(|label| (label.head() != Head::UNIT).then(|| wording(label))).collect();
        Observed { graph, labels, answers: answers.into_iter().map(wording).collect() }
    }

    /// Makes a label silent, and returns whether there is such a label.
    pub fn hide(&mut self, label: &str) -> bool {
        self.labels.iter_mut().filter_map(|other| other.take_if(|other| other.is_written(label))).count() > 0
    }
}

/// Numbers labels and answers, with one number for those that are alike.
#[derive(Default)]
struct Actions<'w> {
    /// All but the silent one.
    visible: Vec<Action>,
    labels: Wordings<'w, ActionId>,
    answers: Wordings<'w, ActionId>,
}

impl<'w> Actions<'w> {
    fn number(&mut self, wording: &'w Wording, is_answer: bool) -> ActionId {
        let known = if is_answer { &mut self.answers } else { &mut self.labels };
        let number = known.get(wording).unwrap_or_else(|| {
            self.visible.push(if is_answer { Action::Answer(wording.text()) } else { Action::Label(wording.text()) });
            self.visible.len() as ActionId
        });
        known.insert(wording, number);
        number
    }

    fn get(&self, action: ActionId) -> Action {
        action.checked_sub(1).map_or(Action::Silent, |index| self.visible[index as usize].clone())
    }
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
    let (mut system, mut actions) = (System::default(), Actions::default());
    system.push([]);
    let chooses = sides.iter().any(|side| side.graph.starts() != 1);
    let roots = sides.each_ref().map(|Observed { graph, labels, answers }| {
        let labels = labels.iter().map(|label| label.as_ref().map_or(SILENT, |label| actions.number(label, false)));
        let labels: Vec<ActionId> = labels.collect();
        let answers: Vec<ActionId> = answers.iter().map(|answer| actions.number(answer, true)).collect();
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
    let action = |action: ActionId| actions.get(action);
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
