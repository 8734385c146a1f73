//! Finding the successors of a run of consecutive states. This changes nothing that threads share.

use std::ops::Range;

use super::codec::Coder;
use super::keys::{Stored, by_width, hash, same};
use super::table::{Arrival, shard_of};
use super::{Keep, Search, Until};
use crate::check::{ProcId, Transitions};
use crate::explore::symmetry::Canonicaliser;
use crate::explore::{Graph, Kind, StateId};
use crate::limits::Stop;
use crate::solve::{Machine, Series};
use crate::task::Start;
use crate::term::{Term, TermSet};

/// A chunk ends early once its targets take this many words.
const FULL: usize = 1 << 19;
/// Up to this many successors of a state are compared with one another, and more are hashed.
const FEW: usize = 16;

/// Why a chunk ended before its last source.
#[derive(Clone, Copy)]
pub enum Halt {
    /// This state is what the search was for.
    Hit(StateId),
    Stop(Stop),
    Full,
    /// A successor of the next source does not fit the packing.
    Overflow,
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Halt {
        Halt::Stop(stop)
    }
}

/// What was found from some sources. Aligned so that two threads' chunks share no cache line.
#[derive(Default)]
#[repr(align(128))]
pub struct Chunk {
    pub sources: Range<usize>,
    /// For each source that was expanded: its kind, where its edges end, and which conditions hold.
    pub kinds: Vec<Kind>,
    pub ends: Vec<u32>,
    pub truths: Vec<bool>,
    /// For each edge. Labels are there only if they are to be kept.
    pub targets: Stored,
    pub labels: Stored,
    /// For each final source.
    pub answers: Stored,
    /// For each shard.
    pub arrivals: Vec<Vec<Arrival>>,
    pub branching: Option<StateId>,
    pub endless: Option<StateId>,
    pub halt: Option<Halt>,
}

impl Chunk {
    pub fn reset(&mut self, sources: Range<usize>, width: usize, shards: usize) {
        (self.sources, self.branching, self.endless, self.halt) = (sources, None, None, None);
        self.kinds.clear();
        self.ends.clear();
        self.truths.clear();
        [&mut self.targets, &mut self.labels, &mut self.answers].into_iter().for_each(|stored| stored.truncate(0));
        self.targets.keys.width = width;
        self.arrivals.resize_with(shards, Vec::new);
        self.arrivals.iter_mut().for_each(Vec::clear);
    }

    #[inline]
    pub fn edges(&self) -> usize {
        self.ends.last().map_or(0, |&end| end as usize)
    }

    #[inline]
    fn close(&mut self, source: StateId, kind: Kind, edges: usize) {
        if edges > 1 && self.branching.is_none() {
            self.branching = Some(source);
        }
        self.ends.push((self.edges() + edges) as u32);
        self.kinds.push(kind);
    }

    fn file<const WIDTH: usize>(&mut self) {
        let shards = self.arrivals.len();
        for edge in 0..self.edges() {
            let hash = hash(self.targets.keys.get_as::<WIDTH>(edge));
            self.arrivals[shard_of(hash, shards)].push(Arrival { hash, edge: edge as u32 });
        }
    }
}

#[repr(align(128))]
pub struct Worker<'a, 'l> {
    pub machine: &'a mut Machine<'l>,
    transitions: &'a Transitions,
    search: &'a Search<'a>,
    series: Series,
    coder: Coder,
    canonicaliser: Option<Canonicaliser<'a>>,
    rows: Vec<Term>,
    labels: Vec<Term>,
    enabled: Vec<u64>,
}

impl Drop for Worker<'_, '_> {
    fn drop(&mut self) {
        self.machine.end_series(&self.series);
    }
}

impl<'a, 'l> Worker<'a, 'l> {
    pub fn new(machine: &'a mut Machine<'l>, transitions: &'a Transitions, search: &'a Search<'a>) -> Worker<'a, 'l> {
        let (coder, rows, labels, enabled) = Default::default();
        let canonicaliser = search.symmetry.map(Canonicaliser::new);
        Worker {
            series: machine.begin_series(),
            machine,
            transitions,
            search,
            coder,
            canonicaliser,
            rows,
            labels,
            enabled,
        }
    }

    pub fn expand(&mut self, graph: &Graph, chunk: &mut Chunk) {
        for source in chunk.sources.clone() {
            let visited = self.visit(graph, source as StateId, chunk);
            self.coder.forget();
            self.machine.tidy(&mut self.series);
            if let Err(halt) = visited {
                chunk.halt = Some(halt);
                break;
            }
        }
        by_width!(chunk.targets.keys.width, chunk.file());
    }

    #[inline]
    fn visit(&mut self, graph: &Graph, source: StateId, chunk: &mut Chunk) -> Result<(), Halt> {
        if chunk.targets.keys.words.len() > FULL {
            return Err(Halt::Full);
        }
        if chunk.kinds.len().is_multiple_of(32) {
            self.machine.limits.check(self.machine.bytes())?;
        }
        // A packed state is made a term only if something must be asked of it.
        let mut at = None;
        let looks = self.transitions.search || !graph.tests.is_empty();
        let goal = if looks { self.look(graph, source, &mut at, chunk)? } else { None };
        let ends_here = goal.is_some() && self.search.until == Until::Goal;
        let (edges, mut endless) = match &graph.net {
            _ if ends_here => (0, false),
            Some(net) => {
                let marking = graph.states.keys.get(source as usize);
                let fired = net.fire(marking, &mut self.enabled, &mut chunk.targets.keys.words);
                (fired.ok_or(Halt::Overflow)?, false)
            }
            None => {
                let at = at.unwrap_or_else(|| self.state(graph, source));
                self.step(graph, at, chunk)?
            }
        };
        if endless {
            chunk.endless.get_or_insert(source);
        }
        let mut answer = goal;
        if goal.is_none() && edges == 0 && !endless {
            let at = at.unwrap_or_else(|| self.state(graph, source));
            answer = self.machine.call(self.transitions.end, &[at.frame, at.state])?;
            endless = self.machine.endless.is_some();
        }
        let kind = match answer {
            Some(answer) => {
                self.coder.store(&graph.codec, &mut self.machine.heap, answer, &mut chunk.answers);
                Kind::Final
            }
            None if edges > 0 => Kind::Inner,
            None if endless => {
                chunk.endless.get_or_insert(source);
                Kind::Endless
            }
            None => Kind::Stuck,
        };
        chunk.close(source, kind, edges);
        if ends_here { Err(Halt::Hit(source)) } else { Ok(()) }
    }

    fn state(&mut self, graph: &Graph, state: StateId) -> Start {
        graph.read(&mut self.coder, &mut self.machine.heap, state)
    }

    /// Tests the conditions, and returns the answer if the state is a goal.
    fn look(
        &mut self,
        graph: &Graph,
        source: StateId,
        at: &mut Option<Start>,
        chunk: &mut Chunk,
    ) -> Result<Option<Term>, Halt> {
        let search = self.search;
        let mut args = |this: &mut Self| {
            let at = *at.get_or_insert_with(|| this.state(graph, source));
            [at.frame, at.state]
        };
        let mut holds = |index: usize, condition: ProcId| match graph.satisfies(source, graph.tests[index].as_ref()) {
            Some(truth) => Ok(truth),
            None => {
                let args = args(self);
                self.machine.holds(condition, &args)
            }
        };
        if let Until::Condition(condition, wanted) = search.until
            && holds(search.conditions.len(), condition)? == wanted
        {
            return Err(Halt::Hit(source));
        }
        for (index, &condition) in search.conditions.iter().enumerate() {
            chunk.truths.push(holds(index, condition)?);
        }
        let Some(args) = self.transitions.search.then(|| args(self)) else { return Ok(None) };
        Ok(self.machine.call(self.transitions.end, &args)?)
    }

    /// Adds a state's distinct edges. Returns how many there are, and whether some way on never ends.
    fn step(&mut self, graph: &Graph, at: Start, chunk: &mut Chunk) -> Result<(usize, bool), Stop> {
        self.rows.clear();
        self.labels.clear();
        let count = self.machine.solve(self.transitions.step, &[at.frame, at.state], &mut self.rows)?;
        let (endless, heap, first) = (self.machine.endless.is_some(), &mut self.machine.heap, chunk.edges());
        // Edges to states of one orbit stay distinct.
        let (mut seen, by_hash) = (TermSet::default(), count > FEW || self.canonicaliser.is_some());
        for &[label, target] in self.rows.as_chunks::<2>().0 {
            if by_hash {
                let row = heap.tuple(&[label, target]);
                if !seen.insert(heap, row).1 {
                    continue;
                }
            }
            let edge = first + self.labels.len();
            let target = self.canonicaliser.as_mut().map_or(target, |all| all.representative(heap, target));
            let state = graph.framed(heap, Start { state: target, ..at });
            self.coder.store(&graph.codec, heap, state, &mut chunk.targets);
            let keys = &chunk.targets.keys;
            let repeats =
                |other: usize| same(keys.get(other), keys.get(edge)) && heap.equal(self.labels[other - first], label);
            if !by_hash && (first..edge).any(repeats) {
                chunk.targets.truncate(edge);
                continue;
            }
            self.labels.push(label);
            if self.search.keep == Keep::Labels {
                self.coder.store(&graph.codec, heap, label, &mut chunk.labels);
            }
            if count > FEW {
                self.machine.limits.check(heap.bytes() + self.machine.held + chunk.targets.bytes())?;
            }
        }
        Ok((self.labels.len(), endless))
    }
}
