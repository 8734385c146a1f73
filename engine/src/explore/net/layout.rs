//! Markings as bit fields, and a net's updates as masks and tables over them.
//!
//! A field is 1, 2, 4, ... or 64 bits wide, and the widest come first, so that none straddles a word and no narrow one a byte.

use std::ops::Range;

use super::Update;
use crate::explore::bits::ones;
use crate::explore::symbolic::Bound;
use crate::term::Map;

/// At 2 KB each. Bounds that would need more are tested one at a time.
const MOST_FILTERS: usize = 4096;

#[derive(Clone, Copy, Default)]
pub struct Field {
    word: usize,
    shift: u32,
    pub bits: u32,
}

impl Field {
    #[inline]
    pub fn get(self, marking: &[u64]) -> i64 {
        (marking[self.word] >> self.shift & u64::MAX >> (64 - self.bits)) as i64
    }

    /// The field must hold 0, and be wide enough.
    #[inline]
    pub fn set(self, marking: &mut [u64], count: i64) {
        marking[self.word] |= (count as u64) << self.shift;
    }
}

/// The narrowest field that holds a count.
pub fn bits_for(count: i64) -> u32 {
    (64 - count.leading_zeros()).next_power_of_two()
}

/// For each value of one byte of a marking, which of 64 updates it allows.
struct Filter {
    byte: usize,
    allows: [u64; 256],
}

/// Up to 64 consecutive updates.
struct Group {
    all: u64,
    filters: Range<usize>,
    /// Those with bounds that no filter covers.
    unsure: u64,
}

/// What an update takes from one word and adds to it.
#[derive(Clone, Copy)]
struct Change {
    word: usize,
    less: u64,
    more: u64,
    /// The top bit of each field that it adds to.
    tops: u64,
}

#[derive(Default)]
pub struct Layout {
    pub fields: Vec<Field>,
    pub words: usize,
    groups: Vec<Group>,
    filters: Vec<Filter>,
    /// For each update.
    unfiltered: Vec<Vec<Bound>>,
    changes: Vec<Vec<Change>>,
}

impl Layout {
    /// Each place gets the bits that it needs, and more as far as that takes no more words.
    pub fn new(mut bits: Vec<u32>, updates: &[Update]) -> Layout {
        let needed: usize = bits.iter().map(|&bits| bits as usize).sum();
        let words = needed.div_ceil(64).max(1);
        let mut spare = (64 * words - needed) as u32;
        for narrow in [1, 2, 4, 8, 16, 32] {
            for bits in bits.iter_mut().filter(|bits| **bits == narrow) {
                if spare >= narrow {
                    (*bits, spare) = (2 * narrow, spare - narrow);
                }
            }
        }
        let mut order: Vec<usize> = (0..bits.len()).collect();
        order.sort_by_key(|&place| std::cmp::Reverse(bits[place]));
        let (mut fields, mut at) = (vec![Field::default(); bits.len()], 0);
        for place in order {
            fields[place] = Field { word: at / 64, shift: (at % 64) as u32, bits: bits[place] };
            at += bits[place] as usize;
        }
        let mut layout = Layout { fields, words, ..Layout::default() };
        updates.chunks(64).for_each(|group| layout.add_group(group));
        layout.changes = updates.iter().map(|update| layout.changes_of(update)).collect();
        layout
    }

    fn add_group(&mut self, updates: &[Update]) {
        let (first, mut of_byte, mut unsure) = (self.filters.len(), Map::new(), 0);
        for (index, update) in updates.iter().enumerate() {
            let mut unfiltered = Vec::new();
            for &bound in &update.guard.0 {
                let field = self.fields[bound.place];
                let byte = 8 * field.word + field.shift as usize / 8;
                if field.bits > 8 || self.filters.len() == MOST_FILTERS && !of_byte.contains_key(&byte) {
                    unfiltered.push(bound);
                    unsure |= 1 << index;
                    continue;
                }
                let filter = *of_byte.entry(byte).or_insert_with(|| {
                    self.filters.push(Filter { byte, allows: [u64::MAX; 256] });
                    self.filters.len() - 1
                });
                let within_byte = Field { word: 0, shift: field.shift % 8, ..field };
                for (value, allows) in self.filters[filter].allows.iter_mut().enumerate() {
                    *allows &= !(u64::from(!bound.admits(within_byte.get(&[value as u64]))) << index);
                }
            }
            self.unfiltered.push(unfiltered);
        }
        self.groups.push(Group { all: u64::MAX >> (64 - updates.len()), filters: first..self.filters.len(), unsure });
    }

    fn changes_of(&self, update: &Update) -> Vec<Change> {
        let mut changes: Vec<Change> = Vec::new();
        for &(place, by) in &update.delta {
            let Field { word, shift, bits } = self.fields[place];
            let at = changes.iter().position(|change| change.word == word).unwrap_or_else(|| {
                changes.push(Change { word, less: 0, more: 0, tops: 0 });
                changes.len() - 1
            });
            if by < 0 {
                changes[at].less |= by.unsigned_abs() << shift;
            } else {
                changes[at].more |= (by as u64) << shift;
                changes[at].tops |= 1 << (shift + bits - 1);
            }
        }
        changes
    }

    /// Sets a bit for each update whose guard holds.
    #[inline(always)]
    pub fn enabled(&self, marking: &[u64], enabled: &mut Vec<u64>) {
        enabled.clear();
        for (number, group) in self.groups.iter().enumerate() {
            let mut allowed = self.filters[group.filters.clone()].iter().fold(group.all, |allowed, filter| {
                allowed & filter.allows[usize::from((marking[filter.byte / 8] >> (filter.byte % 8 * 8)) as u8)]
            });
            for index in ones(allowed & group.unsure) {
                let holds = |bound: &Bound| bound.admits(self.fields[bound.place].get(marking));
                allowed &= !(u64::from(!self.unfiltered[64 * number + index].iter().all(holds)) << index);
            }
            enabled.push(allowed);
        }
    }

    /// Applies an update that is enabled. The result is not 0 if a field overflowed.
    #[inline(always)]
    pub fn apply(&self, update: usize, marking: &mut [u64]) -> u64 {
        self.changes[update].iter().fold(0, |carries, &Change { word, less, more, tops }| {
            let before = marking[word] - less;
            let after = before.wrapping_add(more);
            marking[word] = after;
            carries | (before & more | (before | more) & !after) & tops
        })
    }
}
