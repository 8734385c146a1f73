//! Breadth-first search, on as many threads as pay.
//!
//! The numbered states are the queue. A batch of them is cut into chunks, which workers expand; the shards of the table
//! look up the targets; and the new states are numbered in the order of the edges that found them. So the graph is the one
//! that a plain queue on one thread would build, also where a limit on states or a hit cuts it short.

pub(super) mod codec;
mod commit;
mod expand;
pub(super) mod keys;
mod table;

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use self::expand::{Chunk, Halt, Worker};
use self::table::Shard;
use super::Graph;
use super::symmetry::Symmetry;
use crate::check::{ProcId, Transitions};
use crate::limits::{Limits, Stop};
use crate::solve::Machine;
use crate::task::{Start, Task};

/// Threads are started once this many states wait, and given a batch if it has a quarter as many.
const WIDE: usize = 1024;
/// Words of targets that a chunk aims at, and the chunks in a batch for each thread.
const CHUNK_WORDS: usize = 4 << 10;
const CHUNKS: usize = 16;
/// States are numbered in 32 bits, with room for those of a batch that are cut off.
const MOST_STATES: u64 = 3 << 30;

/// A search that may end early pauses when it has expanded this many states, and again whenever they have grown by
/// this factor. So all the looks at its parts cost about as much as one at the whole.
const FIRST_PAUSE: usize = 1 << 10;
const GROWTH: usize = 8;

/// What a graph holds besides its states and a shortest path to each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Keep {
    #[default]
    Counts,
    Edges,
    /// The edges with their labels.
    Labels,
}

/// Where a search ends, if no limit comes first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Until {
    #[default]
    End,
    /// At the first state that a `goal` line matches.
    Goal,
    /// At the first state where the condition has this truth.
    Condition(ProcId, bool),
}

#[derive(Clone, Copy, Default)]
pub struct Search<'a> {
    pub keep: Keep,
    pub until: Until,
    /// Tested in every state, for [`Graph::truths`].
    pub conditions: &'a [ProcId],
    /// Runs the rules in every state, even if they amount to a net.
    pub unpacked: bool,
    /// Packs a net even where the reference solver is to run all else.
    pub packed: bool,
    /// Keeps one state of each orbit. Nothing may tell the names apart: see [`Symmetry::inspect`].
    pub symmetry: Option<&'a Symmetry>,
    /// Called between batches, with the numbers of states found and of those that wait.
    pub progress: Option<&'a (dyn Fn(usize, usize) + Sync)>,
}

pub type Look<'a> = &'a mut dyn FnMut(&mut Task, &Graph) -> bool;

struct Searcher<'a> {
    graph: &'a mut Graph,
    search: &'a Search<'a>,
    limits: Limits,
    shards: Vec<Shard>,
    chunks: Vec<Chunk>,
    /// Which edges of the batch found a state, 64 to a word, and the number of the first state of each word.
    found: Vec<(u64, u32)>,
    /// Words of targets for each source in the latest batch.
    fan_out: usize,
    /// The search pauses before it expands this state.
    pause: usize,
}

impl Graph {
    /// The states that the task's entry, which must take steps, reaches from the starts.
    pub fn search(task: &mut Task, starts: &[Start], search: &Search) -> Graph {
        Graph::search_with(task, starts, search, None)
    }

    /// `is_enough` is shown the graph before the first step, and then at sizes that are the same for any number of
    /// threads. The search ends if it says so.
    pub fn search_with(task: &mut Task, starts: &[Start], search: &Search, mut is_enough: Option<Look>) -> Graph {
        let mut graph = Graph::of_starts(task, starts, search);
        let Some(transitions) = task.transitions() else { return graph };
        let (mut limits, held) = (task.machine.limits.clone(), task.machine.held);
        limits.max_states = limits.max_states.min(MOST_STATES);
        let shards = table::build(&graph.states.keys, 1, false);
        let (chunks, found) = Default::default();
        let pause = if is_enough.is_some() { 0 } else { usize::MAX };
        let mut searcher = Searcher { graph: &mut graph, search, limits, shards, chunks, found, fan_out: 64, pause };
        graph.stop = loop {
            let stop = searcher.run(&mut task.machine, transitions).err();
            task.machine.held = held;
            let is_over = stop.is_some() || searcher.graph.hit.is_some() || searcher.graph.is_complete();
            if is_over || is_enough.as_mut().is_some_and(|is_enough| is_enough(task, searcher.graph)) {
                break stop;
            }
            searcher.pause = searcher.pause.saturating_mul(GROWTH).max(FIRST_PAUSE);
        };
        graph
    }
}

impl Searcher<'_> {
    fn run(&mut self, machine: &mut Machine, transitions: &Transitions) -> Result<(), Stop> {
        if self.graph.states() as u64 > self.limits.max_states {
            self.graph.keep_starts(self.limits.max_states as usize);
            return Err(Stop::States);
        }
        let search = self.search;
        self.batches(&mut [Worker::new(machine, transitions, search)], WIDE)?;
        if self.waiting() == 0 {
            return Ok(());
        }
        let threads = match self.limits.threads {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            threads => threads,
        };
        // Each further thread takes a copy of the heap, and the copies may not crowd out the states.
        let threads = threads.min(1 + self.limits.max_memory / 4 / (machine.heap.bytes() + (1 << 20)));
        let pool = (threads > 1).then(|| rayon::ThreadPoolBuilder::new().num_threads(threads).build().ok()).flatten();
        let Some(pool) = pool else {
            self.divide(4);
            return self.batches(&mut [Worker::new(machine, transitions, search)], usize::MAX);
        };
        self.divide((2 * threads).min(64));
        let mut others: Vec<Machine> =
            (1..threads).map(|_| Machine::new(machine.language, machine.heap.clone(), &machine.limits)).collect();
        let machines = [machine].into_iter().chain(&mut others);
        let mut workers: Vec<Worker> = machines.map(|machine| Worker::new(machine, transitions, search)).collect();
        pool.install(|| self.batches(&mut workers, usize::MAX))
    }

    fn divide(&mut self, shards: usize) {
        if self.shards.len() != shards {
            self.shards = table::build(&self.graph.states.keys, shards, false);
        }
    }

    /// The states that are to be expanded before the next pause, as far as they are known.
    fn waiting(&self) -> usize {
        if self.graph.hit.is_some() { 0 } else { self.graph.states().min(self.pause) - self.graph.expanded() }
    }

    /// Goes on until no state waits, or `most` do.
    fn batches(&mut self, workers: &mut [Worker], most: usize) -> Result<(), Stop> {
        while (1..most).contains(&self.waiting()) {
            let held = self.graph.bytes() + self.shards.iter().map(Shard::bytes).sum::<usize>();
            workers.iter_mut().for_each(|worker| worker.machine.held = held);
            let threads = if self.waiting() < WIDE / 4 { 1 } else { workers.len() };
            let count = self.expand(&mut workers[..threads]);
            self.commit(count, threads > 1)?;
            match self.chunks[count - 1].halt {
                Some(Halt::Hit(state)) => self.graph.hit = Some(state),
                Some(Halt::Stop(stop)) => return Err(stop),
                Some(Halt::Overflow) => {
                    let (graph, shards) = (&mut *self.graph, self.shards.len());
                    self.shards.clear();
                    if let Some(net) = &mut graph.net {
                        net.widen(&mut graph.states.keys, graph.kinds.len(), &self.limits)?;
                    }
                    self.shards = table::build(&graph.states.keys, shards, workers.len() > 1);
                }
                Some(Halt::Full) | None => {}
            }
            if let Some(progress) = self.search.progress {
                progress(self.graph.states(), self.graph.states() - self.graph.expanded());
            }
        }
        Ok(())
    }

    /// Fills chunks from the next batch. Returns how many count: none does after one that halted.
    fn expand(&mut self, workers: &mut [Worker]) -> usize {
        let (graph, waiting, threads) = (&*self.graph, self.waiting(), workers.len());
        let share = if threads > 1 { waiting.div_ceil(8 * threads) } else { waiting };
        let length = share.min(CHUNK_WORDS / self.fan_out).max(1);
        let count = waiting.div_ceil(length).min(CHUNKS * threads.min(16));
        if self.chunks.len() < count {
            self.chunks.resize_with(count, Chunk::default);
        }
        let (first, shards) = (graph.kinds.len(), self.shards.len());
        let queue = Mutex::new(self.chunks[..count].iter_mut().enumerate());
        let queued = || queue.lock().unwrap_or_else(PoisonError::into_inner);
        let work = |worker: &mut Worker| {
            for (index, chunk) in std::iter::from_fn(|| queued().next()) {
                let from = first + index * length;
                chunk.reset(from..(from + length).min(first + waiting), graph.states.keys.width, shards);
                worker.expand(graph, chunk);
                if chunk.halt.is_some() {
                    queued().by_ref().for_each(drop);
                }
            }
        };
        each(workers, threads > 1, work);
        let count = self.chunks[..count].iter().position(|chunk| chunk.halt.is_some()).map_or(count, |last| last + 1);
        let total = |of: fn(&Chunk) -> usize| self.chunks[..count].iter().map(of).sum::<usize>();
        self.fan_out = 1 + total(|chunk| chunk.targets.keys.words.len()) / total(|chunk| chunk.kinds.len()).max(1);
        count
    }
}

fn each<T: Send>(items: &mut [T], parallel: bool, work: impl Fn(&mut T) + Send + Sync) {
    if parallel { items.par_iter_mut().with_max_len(1).for_each(work) } else { items.iter_mut().for_each(work) }
}
