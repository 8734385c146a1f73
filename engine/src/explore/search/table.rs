//! The set of states seen, in shards that threads fill side by side without locks.
//!
//! A slot holds a state's hash and its number; equality is always settled by the keys themselves. Each shard goes through
//! its share of a batch's edges in their order, so the edge that is first to reach a new state is the same for any number
//! of shards.

use super::expand::Chunk;
use super::keys::{Keys, by_width, hash};
use crate::explore::StateId;

/// How many edges ahead a slot is fetched.
const AHEAD: usize = 16;
const EMPTY: u64 = 0;

/// An edge of a chunk, filed under the shard of its target.
#[derive(Clone, Copy)]
pub struct Arrival {
    pub hash: u32,
    pub edge: u32,
}

/// The first edge to a new state.
#[derive(Clone, Copy)]
pub struct Discovery {
    pub chunk: u32,
    pub edge: u32,
    slot: u32,
}

/// Aligned so that two threads' shards share no cache line.
#[derive(Default)]
#[repr(align(128))]
pub struct Shard {
    slots: Vec<u64>,
    used: usize,
    index: usize,
    count: u32,
    /// Of the latest batch. Until it is settled, a new state's number is its place here, counted on from the old states.
    pub discoveries: Vec<Discovery>,
    /// The numbers of the targets of the latest batch, if they were asked for.
    pub targets: Vec<StateId>,
}

#[inline(always)]
pub fn shard_of(hash: u32, shards: usize) -> usize {
    ((u64::from(hash) * shards as u64) >> 32) as usize
}

fn slot(hash: u32, state: StateId) -> u64 {
    u64::from(hash) << 32 | u64::from(state + 1)
}

/// A table of these states, which are distinct.
pub fn build(states: &Keys, count: usize) -> Vec<Shard> {
    let mut shards: Vec<Shard> =
        (0..count).map(|index| Shard { index, count: count as u32, ..Shard::default() }).collect();
    for state in 0..states.len() {
        let hash = hash(states.get(state));
        let shard = &mut shards[shard_of(hash, count)];
        shard.reserve(states.len() / count + 1 - shard.used.min(states.len() / count));
        shard.place(slot(hash, state as StateId));
        shard.used += 1;
    }
    shards
}

impl Shard {
    #[inline(always)]
    fn home(&self, hash: u32) -> usize {
        shard_of(hash.wrapping_mul(self.count), self.slots.len())
    }

    #[inline(always)]
    fn after(&self, at: usize) -> usize {
        if at + 1 == self.slots.len() { 0 } else { at + 1 }
    }

    fn place(&mut self, slot: u64) {
        let mut at = self.home((slot >> 32) as u32);
        while self.slots[at] != EMPTY {
            at = self.after(at);
        }
        self.slots[at] = slot;
    }

    /// Makes room for `more` states, of which most usually prove to be known.
    fn reserve(&mut self, more: usize) {
        if 10 * self.used < 7 * self.slots.len() && 10 * (self.used + more) < 9 * self.slots.len() {
            return;
        }
        let length = (3 * self.used).max(2 * (self.used + more)).clamp(32, u32::MAX as usize);
        let mut slots = Vec::new();
        // Writing the zeros takes each page from the system once, where a read and then a write would take it twice.
        slots.resize(length, std::hint::black_box(EMPTY));
        let old = std::mem::replace(&mut self.slots, slots);
        old.into_iter().filter(|&slot| slot != EMPTY).for_each(|slot| self.place(slot));
    }

    /// Looks up this shard's targets in the chunks, and adds those that are new.
    pub fn admit(&mut self, states: &Keys, chunks: &[Chunk], keep_targets: bool) {
        self.discoveries.clear();
        self.targets.clear();
        self.reserve(chunks.iter().map(|chunk| chunk.arrivals[self.index].len()).sum());
        by_width!(states.width, self.admit_as(states, chunks, keep_targets));
        self.used += self.discoveries.len();
    }

    fn admit_as<const WIDTH: usize>(&mut self, states: &Keys, chunks: &[Chunk], keep_targets: bool) {
        let known = states.len();
        for (number, chunk) in chunks.iter().enumerate() {
            let arrivals = &chunk.arrivals[self.index][..];
            arrivals.iter().take(AHEAD).for_each(|soon| prefetch(&self.slots[self.home(soon.hash)]));
            for (index, &Arrival { hash, edge }) in arrivals.iter().enumerate() {
                if let Some(soon) = arrivals.get(index + AHEAD) {
                    prefetch(&self.slots[self.home(soon.hash)]);
                    prefetch(&chunk.targets.keys.get_as::<WIDTH>(soon.edge as usize)[0]);
                }
                let (key, mut at) = (chunk.targets.keys.get_as::<WIDTH>(edge as usize), self.home(hash));
                let target = loop {
                    let found = self.slots[at];
                    if found == EMPTY {
                        let state = (known + self.discoveries.len()) as StateId;
                        self.slots[at] = slot(hash, state);
                        self.discoveries.push(Discovery { chunk: number as u32, edge, slot: at as u32 });
                        break state;
                    }
                    if (found >> 32) as u32 == hash {
                        let state = found as StateId - 1;
                        let other = match (state as usize).checked_sub(known).map(|new| self.discoveries[new]) {
                            Some(first) => {
                                chunks[first.chunk as usize].targets.keys.get_as::<WIDTH>(first.edge as usize)
                            }
                            None => states.get_as::<WIDTH>(state as usize),
                        };
                        if other == key {
                            break state;
                        }
                    }
                    at = self.after(at);
                };
                if keep_targets {
                    self.targets.push(target);
                }
            }
        }
    }

    /// Gives the new states their lasting numbers.
    pub fn settle(&mut self, known: usize, number: impl Fn(Discovery) -> StateId) {
        for &discovery in &self.discoveries {
            let found = &mut self.slots[discovery.slot as usize];
            *found = slot((*found >> 32) as u32, number(discovery));
        }
        for target in &mut self.targets {
            if let Some(new) = (*target as usize).checked_sub(known) {
                *target = number(self.discoveries[new]);
            }
        }
    }

    pub fn bytes(&self) -> usize {
        8 * self.slots.len()
    }
}

#[inline(always)]
fn prefetch(word: &u64) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch has no effect but on speed, and every x86-64 processor has the instruction.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(word).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    std::hint::black_box(*word);
}
