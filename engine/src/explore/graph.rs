//! The states that a run can reach, numbered in breadth-first order.
//!
//! States are held encoded, and made terms on request, in the heap of the task that was searched. Of states that differ only
//! in bound names, the one that was found first is kept.

use super::net::{Packed, Test};
use super::search::codec::{Codec, Coder};
use super::search::keys::{Distinct, Stored};
use super::symmetry::{Canonicaliser, Symmetry};
use super::{Edges, Search, Until};
use crate::limits::Stop;
use crate::task::{Start, Task, Transition};
use crate::term::{Heap, Term, TermSet};

pub type StateId = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Inner,
    /// It has an answer: it has no successors and a `final` line matches, or a `goal` line matches.
    Final,
    Stuck,
    /// Its only way on is a computation that never ends.
    Endless,
    /// The search ended before it had all this state's successors.
    Unexplored,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Kind::Inner => "inner",
            Kind::Final => "final",
            Kind::Stuck => "stuck",
            Kind::Endless => "diverges",
            Kind::Unexplored => "unexplored",
        }
    }
}

/// The labels of one state's edges, in their order. It is a buffer that serves for state after state.
#[derive(Default)]
pub struct Labels {
    /// Indexes into [`Graph::labels`].
    pub numbers: Vec<u32>,
    pub(super) enabled: Vec<u64>,
}

pub struct Graph {
    /// Empty unless the search kept them.
    pub edges: Edges,
    /// The state at which the search was to end, if it met one.
    pub hit: Option<StateId>,
    /// The first state with more than one transition, or that stands for several first states.
    pub branching: Option<StateId>,
    /// The first state whose step met a computation that never ends.
    pub endless: Option<StateId>,
    pub stop: Option<Stop>,
    pub(super) codec: Codec,
    /// The packing of the states, if they are markings of a net.
    pub(super) net: Option<Packed>,
    /// What the search's conditions amount to on packed states, and last the one that ends it.
    pub(super) tests: Vec<Option<Test>>,
    /// With one, each state is the representative of its orbit, and has the edges that it has by itself.
    pub(super) symmetry: Option<Symmetry>,
    /// The first states, which the symmetry may have stored as others.
    pub(super) real_starts: Vec<Start>,
    pub(super) states: Stored,
    /// The state that each was found from; a first state is its own.
    pub(super) parents: Vec<StateId>,
    /// Of the states that were expanded.
    pub(super) kinds: Vec<Kind>,
    pub(super) edge_count: u64,
    pub(super) labels: Distinct,
    pub(super) edge_labels: Vec<u32>,
    pub(super) answers: Distinct,
    /// Each final state, with the number of its answer.
    pub(super) finals: Vec<(StateId, u32)>,
    pub(super) conditions: usize,
    pub(super) truths: Vec<bool>,
    /// If there are several, a state is stored with the index of its own.
    frames: Vec<Term>,
    starts: usize,
}

impl Graph {
    /// The graph before any step.
    pub(super) fn of_starts(task: &mut Task, starts: &[Start], search: &Search) -> Graph {
        let heap = &mut task.machine.heap;
        let mut frames = TermSet::default();
        let mut canonicaliser = search.symmetry.map(Canonicaliser::new);
        let mut stored =
            |heap: &mut Heap, state: Term| canonicaliser.as_mut().map_or(state, |all| all.representative(heap, state));
        let is_ambiguous = search.symmetry.is_some() && starts.len() > 1;
        let (real_starts, starts): (Vec<Start>, Vec<Start>) = match starts {
            [only] => (vec![*only], vec![Start { state: stored(heap, only.state), ..*only }]),
            _ => {
                let mut seen = TermSet::default();
                let distinct = starts.iter().filter_map(|&Start { frame, state }| {
                    let (index, _) = frames.insert(heap, frame);
                    let (frame, own) = (frames.terms()[index], stored(heap, state));
                    let both = heap.tuple(&[Term::index(index), own]);
                    seen.insert(heap, both).1.then_some((Start { frame, state }, Start { frame, state: own }))
                });
                distinct.collect()
            }
        };
        let frames = if let [only] = starts[..] { vec![only.frame] } else { frames.terms().to_vec() };
        let program: Vec<Term> = starts.iter().map(|start| start.state).chain(frames.iter().copied()).collect();
        let codec = Codec::new(heap, &program);
        let mut states = Stored::default();
        let may_pack = frames.len() == 1
            && !search.unpacked
            && search.symmetry.is_none()
            && (search.packed || !task.machine.is_plain());
        let net = may_pack.then(|| Packed::of(task, &starts, &mut states.keys)).flatten();
        let last = if let Until::Condition(condition, _) = search.until { Some(condition) } else { None };
        let tests =
            search.conditions.iter().chain(&last).map(|&condition| net.as_ref()?.compile(task, condition, None));
        let tests = tests.collect();
        let mut graph = Graph {
            edges: Edges::default(),
            hit: None,
            branching: is_ambiguous.then_some(0),
            endless: None,
            stop: None,
            codec,
            net,
            tests,
            symmetry: search.symmetry.cloned(),
            real_starts,
            states,
            parents: (0..starts.len() as StateId).collect(),
            kinds: Vec::new(),
            edge_count: 0,
            labels: Distinct::default(),
            edge_labels: Vec::new(),
            answers: Distinct::default(),
            finals: Vec::new(),
            conditions: search.conditions.len(),
            truths: Vec::new(),
            frames,
            starts: starts.len(),
        };
        if graph.net.is_none() {
            for start in starts {
                let state = graph.framed(&mut task.machine.heap, start);
                Coder::default().store(&graph.codec, &mut task.machine.heap, state, &mut graph.states);
            }
        }
        graph
    }

    pub(super) fn keep_starts(&mut self, count: usize) {
        self.starts = count;
        self.parents.truncate(count);
        self.states.truncate(count);
    }

    /// The term that is stored for a state.
    #[inline]
    pub(super) fn framed(&self, heap: &mut Heap, at: Start) -> Term {
        if self.frames.len() == 1 {
            return at.state;
        }
        let index = self.frames.iter().position(|&frame| frame == at.frame).unwrap_or(0);
        heap.tuple(&[Term::index(index), at.state])
    }

    pub(super) fn read(&self, coder: &mut Coder, heap: &mut Heap, state: StateId) -> Start {
        let key = self.states.as_written(state as usize);
        let state = match &self.net {
            Some(net) => net.bag(heap, key),
            None => coder.read(&self.codec, heap, key),
        };
        if let [frame] = self.frames[..] {
            return Start { frame, state };
        }
        let [index, state] = heap.leading(state);
        Start { frame: self.frames[index.payload() as usize], state }
    }

    pub fn bytes(&self) -> usize {
        let terms = self.states.bytes() + self.labels.bytes() + self.answers.bytes();
        let numbers = self.parents.len() + self.edge_labels.len() + 2 * self.finals.len();
        terms + self.edges.bytes() + 4 * numbers + self.kinds.len() + self.truths.len()
    }

    pub fn states(&self) -> usize {
        self.parents.len()
    }

    /// The number of states whose edges are all known, which are the first ones.
    pub fn expanded(&self) -> usize {
        self.kinds.len()
    }

    /// The number of first states, which are numbered from 0.
    pub fn starts(&self) -> usize {
        self.starts
    }

    /// The number of distinct triples of source, label and target.
    pub fn edge_count(&self) -> u64 {
        self.edge_count
    }

    /// Whether every reachable state and transition was seen.
    pub fn is_complete(&self) -> bool {
        self.stop.is_none() && self.hit.is_none() && self.expanded() == self.states()
    }

    /// Whether the rules amounted to a net, and the search ran on packed markings.
    pub fn is_packed(&self) -> bool {
        self.net.is_some()
    }

    /// The steps to the farthest state, by a shortest path.
    pub fn depth(&self) -> usize {
        self.states().checked_sub(1).map_or(0, |last| self.path_to(last as StateId).len() - 1)
    }

    pub fn kind(&self, state: StateId) -> Kind {
        self.kinds.get(state as usize).copied().unwrap_or(Kind::Unexplored)
    }

    /// The expanded states of a kind, nearest first.
    pub fn of_kind(&self, kind: Kind) -> impl Iterator<Item = StateId> + '_ {
        self.kinds.iter().enumerate().filter(move |other| *other.1 == kind).map(|other| other.0 as StateId)
    }

    pub fn state(&self, heap: &mut Heap, state: StateId) -> Start {
        self.read(&mut Coder::default(), heap, state)
    }

    /// The distinct answers, in the order in which they were found.
    pub fn answers(&self, heap: &mut Heap) -> Vec<Term> {
        (0..self.answers.terms.len()).map(|index| self.codec.term(heap, &self.answers.terms, index)).collect()
    }

    /// Where a final state's answer is among [`Graph::answers`].
    pub fn answer_index(&self, state: StateId) -> Option<usize> {
        self.finals.binary_search_by_key(&state, |entry| entry.0).ok().map(|at| self.finals[at].1 as usize)
    }

    pub fn answer(&self, heap: &mut Heap, state: StateId) -> Option<Term> {
        self.answer_index(state).map(|index| self.codec.term(heap, &self.answers.terms, index))
    }

    /// The distinct labels, if the search kept them. Of a packed net, they are those of all its transitions.
    pub fn labels(&self, heap: &mut Heap) -> Vec<Term> {
        if let Some(net) = &self.net {
            return net.labels.clone();
        }
        (0..self.labels.terms.len()).map(|index| self.codec.term(heap, &self.labels.terms, index)).collect()
    }

    /// A state's edges, as an index into [`Graph::labels`] and a target. The search must have kept labels.
    pub fn transitions(&self, state: StateId) -> impl Iterator<Item = (usize, StateId)> + '_ {
        let mut labels = Labels::default();
        self.labels_from(state, &mut labels);
        labels.numbers.into_iter().map(|label| label as usize).zip(self.edges.from(state).iter().copied())
    }

    /// There are none unless the search kept labels or packed the states. A packed state has them all, expanded or not.
    #[inline]
    pub fn labels_from(&self, state: StateId, labels: &mut Labels) {
        labels.numbers.clear();
        match &self.net {
            Some(net) => net.labels_from(self.states.keys.get(state as usize), labels),
            None => labels.numbers.extend_from_slice(self.edge_labels.get(self.edges.range(state)).unwrap_or_default()),
        }
    }

    /// Whether a state passes a compiled condition, if there is one.
    #[inline]
    pub(super) fn satisfies(&self, state: StateId, test: Option<&Test>) -> Option<bool> {
        Some(self.net.as_ref()?.passes(test?, self.states.keys.get(state as usize)))
    }

    /// Which of the search's conditions hold in a state that was expanded.
    pub fn truths(&self, state: StateId) -> &[bool] {
        &self.truths[state as usize * self.conditions..][..self.conditions]
    }

    /// The state that this one was first reached from, unless it is a first state.
    pub fn parent(&self, state: StateId) -> Option<StateId> {
        Some(self.parents[state as usize]).filter(|&parent| parent != state)
    }

    /// A shortest path from a first state, with both its ends.
    pub fn path_to(&self, state: StateId) -> Vec<StateId> {
        let mut path: Vec<StateId> = std::iter::successors(Some(state), |&later| self.parent(later)).collect();
        path.reverse();
        path
    }
}

impl Task<'_> {
    /// The first transition from a state to a target, if there is one.
    pub fn transition(&mut self, from: Start, target: Term) -> Result<Option<Transition>, Stop> {
        Ok(self.successors(from)?.into_iter().find(|next| self.machine.heap.equal(next.target, target)))
    }
}
