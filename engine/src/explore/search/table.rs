//! The set of states seen, in shards that threads fill side by side without locks.
//!
//! A slot holds a state's hash and its number; equality is always settled by the keys themselves. Each shard goes through
//! its share of a batch's edges in their order, so the edge that is first to reach a new state is the same for any number
//! of shards.

use std::hint::select_unpredictable;

use super::each;
use super::expand::Chunk;
use super::keys::{Keys, by_width, hash, same};
use crate::explore::StateId;

/// How many edges ahead a key is fetched; a slot is fetched twice as far.
const AHEAD: usize = 8;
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
    /// Their keys.
    fresh: Keys,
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
pub fn build(states: &Keys, count: usize, parallel: bool) -> Vec<Shard> {
    let mut shards: Vec<Shard> =
        (0..count).map(|index| Shard { index, count: count as u32, ..Shard::default() }).collect();
    each(&mut shards, parallel, |shard| {
        let all = (0..states.len()).map(|state| slot(hash(states.get(state)), state as StateId));
        let own: Vec<u64> = all.filter(|slot| shard_of((slot >> 32) as u32, count) == shard.index).collect();
        shard.reserve(own.len());
        shard.used = own.len();
        own.into_iter().for_each(|slot| shard.place(slot));
    });
    shards
}

impl Shard {
    fn place(&mut self, slot: u64) {
        let mut at = shard_of(((slot >> 32) as u32).wrapping_mul(self.count), self.slots.len());
        while self.slots[at] != EMPTY {
            at = if at + 1 == self.slots.len() { 0 } else { at + 1 };
        }
        self.slots[at] = slot;
    }

    /// Makes room for `more` states, of which most usually prove to be known.
    fn reserve(&mut self, more: usize) {
        if 10 * self.used < 6 * self.slots.len() && 10 * (self.used + more) < 9 * self.slots.len() {
            return;
        }
        let length = (3 * self.used).max(2 * (self.used + more)).clamp(32, u32::MAX as usize);
        let mut slots = Vec::with_capacity(length);
        #[cfg(target_os = "linux")]
        prefer_huge_pages(&mut slots);
        // Writing the zeros takes each page from the system once, where a read and then a write would take it twice.
        slots.resize(length, std::hint::black_box(EMPTY));
        let old = std::mem::replace(&mut self.slots, slots);
        old.into_iter().filter(|&slot| slot != EMPTY).for_each(|slot| self.place(slot));
    }

    /// Looks up this shard's targets in the chunks, and adds those that are new.
    pub fn admit(&mut self, states: &Keys, chunks: &[Chunk], keep_targets: bool) {
        self.discoveries.clear();
        self.targets.clear();
        self.fresh.truncate(0);
        self.fresh.width = states.width;
        self.reserve(chunks.iter().map(|chunk| chunk.arrivals[self.index].len()).sum());
        by_width!(states.width, self.admit_as(states, chunks, keep_targets));
        self.used += self.discoveries.len();
    }

    /// Each edge is met three times: to fetch its slot, to fetch the key that the slot points to, and to look it up.
    fn admit_as<const WIDTH: usize>(&mut self, states: &Keys, chunks: &[Chunk], keep_targets: bool) {
        let Shard { slots, fresh, discoveries, targets, .. } = self;
        let (slots, count, known) = (&mut slots[..], self.count, states.len());
        let (length, last) = (slots.len(), slots.len() - 1);
        let home = |hash: u32| shard_of(hash.wrapping_mul(count), length);
        for (number, chunk) in chunks.iter().enumerate() {
            let (arrivals, keys) = (&chunk.arrivals[self.index][..], &chunk.targets.keys);
            arrivals.iter().take(2 * AHEAD).for_each(|far| prefetch(slots, home(far.hash)));
            for (index, &Arrival { hash, edge }) in arrivals.iter().enumerate() {
                if let Some(far) = arrivals.get(index + 2 * AHEAD) {
                    prefetch(slots, home(far.hash));
                    prefetch(slots, home(far.hash) + 3);
                    let (near, at) = (arrivals[index + AHEAD], home(arrivals[index + AHEAD].hash));
                    let holder = [1, 2].into_iter().fold(slots[at], |holder, offset| {
                        let other = slots[(at + offset).min(last)];
                        select_unpredictable((other >> 32) as u32 == near.hash, other, holder)
                    });
                    let state = (holder as u32 as usize).wrapping_sub(1);
                    let is_likely = ((holder >> 32) as u32 == near.hash) & (state < known);
                    prefetch(&states.words, states.start::<WIDTH>(select_unpredictable(is_likely, state, 0)));
                    prefetch(&keys.words, keys.start::<WIDTH>(near.edge as usize));
                }
                let (key, mut at) = (keys.get_as::<WIDTH>(edge as usize), home(hash));
                let target = loop {
                    let found = slots[at];
                    if found == EMPTY {
                        let state = (known + discoveries.len()) as StateId;
                        slots[at] = slot(hash, state);
                        discoveries.push(Discovery { chunk: number as u32, edge, slot: at as u32 });
                        fresh.push(key);
                        break state;
                    }
                    if (found >> 32) as u32 == hash {
                        let state = found as u32 as usize - 1;
                        let (among, index) =
                            select_unpredictable(state < known, (states, state), (&*fresh, state.wrapping_sub(known)));
                        if same(among.get_as::<WIDTH>(index), key) {
                            break state as StateId;
                        }
                    }
                    at = if at == last { 0 } else { at + 1 };
                };
                if keep_targets {
                    targets.push(target);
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

/// Asks that the spare capacity be held in huge pages, so that a table read at random misses the TLB less.
#[cfg(target_os = "linux")]
fn prefer_huge_pages(words: &mut Vec<u64>) {
    const PAGE: usize = 2 << 20;
    let spare = words.spare_capacity_mut();
    let skip = spare.as_ptr().align_offset(PAGE).min(spare.len());
    let length = size_of_val(&spare[skip..]) / PAGE * PAGE;
    if length > 0 {
        // SAFETY: the range lies within the vector's allocation, and this advice changes no contents. It may be refused.
        unsafe { libc::madvise(spare[skip..].as_mut_ptr().cast(), length, libc::MADV_HUGEPAGE) };
    }
}

/// Asks for a word to be brought into the cache. The index need not be in range.
#[inline(always)]
fn prefetch(words: &[u64], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch of any address has no effect but on speed, and every x86-64 processor has the instruction.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(words.as_ptr().wrapping_add(index).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    std::hint::black_box(words.get(index).copied());
}
