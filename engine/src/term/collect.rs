//! Garbage collection of the part of a heap above a mark.
//!
//! Nodes point only to older nodes. So one pass downwards finds all that is live, one pass upwards slides it together
//! in its old order, and nothing below the mark needs to be looked at or moves.

use super::heap::LENGTH_MASK;
use super::{Heap, Mark, Term};

impl Heap {
    /// Frees what was made since `mark` and cannot be reached from the roots, and updates the roots.
    ///
    /// `roots` is called twice, and must show the same terms both times, each once.
    pub fn collect(&mut self, mark: Mark, mut roots: impl FnMut(&mut dyn FnMut(&mut [Term]))) {
        self.forget_indexes(mark);
        let base = mark.0;
        let young = |term: Term| (term.payload() as usize).checked_sub(base).filter(|_| term.is_boxed());
        let mut live = vec![0u64; self.since(mark).div_ceil(64)];
        roots(&mut |terms| terms.iter().filter_map(|&term| young(term)).for_each(|at| live[at / 64] |= 1 << (at % 64)));
        for block in (0..live.len()).rev() {
            let mut done = 0u64;
            while live[block] & !done != 0 {
                let bit = 63 - (live[block] & !done).leading_zeros() as usize;
                done |= 1 << bit;
                let at = base + block * 64 + bit;
                for &field in &self.words[at + 1..at + 1 + (self.words[at].0 & LENGTH_MASK) as usize] {
                    if let Some(child) = young(field) {
                        live[child / 64] |= 1 << (child % 64);
                    }
                }
            }
        }

        // A node's new address is found by its rank among the live nodes.
        let mut before = Vec::with_capacity(live.len());
        let mut count = 0;
        for bits in &live {
            before.push(count);
            count += bits.count_ones() as usize;
        }
        let mut addresses: Vec<usize> = Vec::with_capacity(count);
        let moved = |addresses: &[usize], term: Term| match young(term) {
            None => term,
            Some(at) => {
                let rank = before[at / 64] + (live[at / 64] & ((1 << (at % 64)) - 1)).count_ones() as usize;
                Term((addresses[rank] as u64) << 16 | u64::from(term.head().0))
            }
        };
        let mut top = base;
        for (block, &bits) in live.iter().enumerate() {
            let mut bits = bits;
            while bits != 0 {
                let at = base + block * 64 + bits.trailing_zeros() as usize;
                bits &= bits - 1;
                let header = self.words[at];
                let length = (header.0 & LENGTH_MASK) as usize;
                self.words[top] = header;
                for index in 1..=length {
                    self.words[top + index] = moved(&addresses, self.words[at + index]);
                }
                addresses.push(top);
                top += length + 1;
            }
        }
        roots(&mut |terms| terms.iter_mut().for_each(|term| *term = moved(&addresses, *term)));
        self.notes.relocate(mark, |term| {
            young(term).is_none_or(|at| live[at / 64] >> (at % 64) & 1 == 1).then(|| moved(&addresses, term))
        });
        self.oldest_rope = self.oldest_rope.map(|oldest| oldest.min(mark));
        super::work::count(top - base);
        self.words.truncate(top);
    }

    /// [`Heap::collect`] with one slice of roots.
    pub fn keep(&mut self, mark: Mark, roots: &mut [Term]) {
        self.collect(mark, |visit| visit(roots));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_live_terms_and_their_sharing() {
        let mut heap = Heap::default();
        let old = heap.list(&[Term::index(1)]);
        let mark = heap.mark();
        let mut root = old;
        for n in 0..200 {
            heap.list(&[Term::index(n), root]);
            root = heap.cons(Term::index(n), root);
        }
        let mut roots = [heap.tuple(&[root, root]), old];
        heap.keep(mark, &mut roots);
        assert_eq!(heap.since(mark), 200 * 3 + 3);
        assert_eq!(roots[1], old);
        let [left, right] = heap.leading(roots[0]);
        assert_eq!(left, right);
        let expected: Vec<Term> = (0..200).rev().chain([1]).map(Term::index).collect();
        assert_eq!(heap.members(left).collect::<Vec<_>>(), expected);
    }
}
