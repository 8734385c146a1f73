//! Adding a batch's chunks to the graph, in the order of their edges.

use super::expand::Chunk;
use super::keys::by_width;
use super::table::{Discovery, Shard};
use super::{Keep, Searcher, each};
use crate::explore::{Graph, Kind, StateId};
use crate::limits::Stop;

impl Searcher<'_> {
    /// Adds the first `count` chunks. At the limit on states, it adds the edges before the one that would pass it.
    pub(super) fn commit(&mut self, count: usize, parallel: bool) -> Result<(), Stop> {
        let Searcher { graph, shards, found, search, .. } = self;
        let (chunks, known, keep) = (&self.chunks[..count], graph.states(), search.keep);
        each(shards, parallel, |shard| shard.admit(&graph.states.keys, chunks, keep > Keep::Counts));

        // Every chunk has the same number of words, so that an edge's word is found without a search.
        let stride = chunks.iter().map(|chunk| chunk.edges().div_ceil(64)).max().unwrap_or(0);
        let word = |discovery: Discovery| discovery.chunk as usize * stride + discovery.edge as usize / 64;
        found.clear();
        found.resize(stride * count, (0, 0));
        for &discovery in shards.iter().flat_map(|shard| &shard.discoveries) {
            found[word(discovery)].0 |= 1 << (discovery.edge % 64);
        }
        found.iter_mut().fold(known as StateId, |next, (bits, first)| {
            *first = next;
            next + bits.count_ones()
        });
        let number = |discovery: Discovery| {
            let (bits, first) = found[word(discovery)];
            first + (bits & ((1 << (discovery.edge % 64)) - 1)).count_ones()
        };

        let (first_edge, most) = (graph.edge_count as usize, self.limits.max_states as usize);
        let mut settle = || each(shards, parallel, |shard| shard.settle(known, number));
        let mut append = || {
            chunks.iter().enumerate().try_for_each(|(index, chunk)| {
                let found = &found[index * stride..][..stride];
                let cut = by_width!(chunk.targets.keys.width, graph.add_states(chunk, found, most));
                graph.add_sources(chunk, cut, keep);
                cut.map_or(Ok(()), |_| Err(Stop::States))
            })
        };
        let (appended, ()) = if parallel { rayon::join(append, settle) } else { (append(), settle()) };
        if keep > Keep::Counts {
            graph.edges.targets.resize(graph.edge_count as usize, 0);
            add_targets(&mut graph.edges.targets[first_edge..], shards, chunks);
        }
        appended
    }
}

fn add_targets(targets: &mut [StateId], shards: &[Shard], chunks: &[Chunk]) {
    for (index, shard) in shards.iter().enumerate() {
        let (mut numbers, mut first) = (shard.targets.iter(), 0);
        for chunk in chunks {
            for (arrival, &number) in chunk.arrivals[index].iter().zip(&mut numbers) {
                if let Some(target) = targets.get_mut(first + arrival.edge as usize) {
                    *target = number;
                }
            }
            first += chunk.edges();
        }
    }
}

impl Graph {
    /// Returns the edge that found one state too many, if any did.
    fn add_states<const WIDTH: usize>(&mut self, chunk: &Chunk, found: &[(u64, u32)], most: usize) -> Option<usize> {
        let mut source = 0;
        for (word, &(mut bits, _)) in found.iter().enumerate() {
            while bits != 0 {
                let edge = 64 * word + bits.trailing_zeros() as usize;
                bits &= bits - 1;
                if self.parents.len() >= most {
                    return Some(edge);
                }
                while chunk.ends[source] as usize <= edge {
                    source += 1;
                }
                self.states.copy::<WIDTH>(&chunk.targets, edge);
                self.parents.push((chunk.sources.start + source) as StateId);
            }
        }
        None
    }

    /// Adds what is known of the chunk's sources. The one whose edges are cut stays unexplored.
    fn add_sources(&mut self, chunk: &Chunk, cut: Option<usize>, keep: Keep) {
        let edges = cut.unwrap_or(chunk.edges());
        let kinds = &chunk.kinds[..chunk.ends.partition_point(|&end| end as usize <= edges)];
        if keep > Keep::Counts {
            let ends = chunk.ends[..kinds.len()].iter().map(|&end| end as usize).chain(cut);
            self.edges.ends.extend(ends.map(|end| self.edge_count as usize + end));
        }
        if keep == Keep::Labels && self.net.is_none() {
            self.edge_labels.extend((0..edges).map(|edge| self.labels.number(&chunk.labels, edge)));
        }
        let finals = chunk.sources.clone().zip(kinds).filter(|source| *source.1 == Kind::Final);
        for (index, (state, _)) in finals.take(chunk.answers.len()).enumerate() {
            self.finals.push((state as StateId, self.answers.number(&chunk.answers, index)));
        }
        self.truths.extend_from_slice(&chunk.truths[..kinds.len() * self.conditions]);
        self.kinds.extend_from_slice(kinds);
        self.edge_count += edges as u64;
        let expanded = |state: &StateId| (*state as usize) < self.kinds.len();
        self.branching = self.branching.or(chunk.branching.filter(expanded));
        self.endless = self.endless.or(chunk.endless.filter(expanded));
    }
}
