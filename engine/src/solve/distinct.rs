//! Drops repeated results, which are rows of terms laid end to end.

use hashbrown::HashTable;

use crate::term::{Heap, Term};

/// An index of the rows so far, by half of their hashes and their numbers.
#[derive(Default)]
pub struct Distinct(HashTable<(u32, u32)>);

fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Distinct {
    /// Drops those rows from `start` on that equal an earlier one. Rows may be added between calls, and none changed.
    pub fn sift(&mut self, heap: &mut Heap, rows: &mut Vec<Term>, start: usize, width: usize) {
        if rows.len() - start <= width {
            return;
        }
        let mut kept = start + self.0.len() * width;
        self.0.reserve((rows.len() - kept) / width, |entry| spread(entry.0));
        for at in (kept..rows.len()).step_by(width) {
            let row = &rows[at..at + width];
            let hash = (heap.hash_all(row) >> 32) as u32;
            let is_it = |&(other, number): &(u32, u32)| {
                other == hash
                    && row.iter().zip(&rows[start + number as usize * width..]).all(|(&a, &b)| heap.equal(a, b))
            };
            if self.0.find(spread(hash), is_it).is_none() {
                self.0.insert_unique(spread(hash), (hash, self.0.len() as u32), |entry| spread(entry.0));
                rows.copy_within(at..at + width, kept);
                kept += width;
            }
        }
        rows.truncate(kept);
    }
}

pub fn keep_distinct(heap: &mut Heap, rows: &mut Vec<Term>, start: usize, width: usize) {
    Distinct::default().sift(heap, rows, start, width);
}
