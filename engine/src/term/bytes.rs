//! Vectors of bytes. A `BYTES` node holds the length, and a tree whose height depends on the length alone.
//!
//! A leaf packs six bytes into each field. Any node leaves out the fields at its end that are 0, and one with no others is
//! itself 0. So equal vectors are equal terms, and a long run of zeros takes no room.

use smallvec::SmallVec;

use super::{Head, Heap, Term};

const PER_WORD: usize = 6;
const LEAF_WORDS: usize = 16;
const LEAF: usize = PER_WORD * LEAF_WORDS;
const FANOUT: usize = 8;

/// The bytes that the tree of a vector of this length has room for.
fn capacity(length: usize) -> usize {
    let mut room = LEAF;
    while room < length {
        room *= FANOUT;
    }
    room
}

impl Heap {
    /// The most bytes in a vector.
    pub const MOST_BYTES: usize = 1 << 40;

    pub fn zeros(&mut self, length: usize) -> Option<Term> {
        (length <= Heap::MOST_BYTES).then(|| self.fixed(Head::BYTES, [Term::index(length), Term::ZERO]))
    }

    pub fn vector(&mut self, bytes: &[u8]) -> Term {
        let tree = self.written(Term::ZERO, capacity(bytes.len()), 0, bytes);
        self.fixed(Head::BYTES, [Term::index(bytes.len()), tree])
    }

    #[inline]
    pub fn byte_count(&self, vector: Term) -> usize {
        self.field(vector, 0).payload() as usize
    }

    fn block(&mut self, fields: &[Term]) -> Term {
        let last = fields.iter().rposition(|&field| field != Term::ZERO);
        last.map_or(Term::ZERO, |last| self.node(Head::BRANCH, &fields[..=last]))
    }

    fn unpacked(&self, leaf: Term) -> [u8; LEAF] {
        let mut bytes = [0; LEAF];
        for (place, word) in bytes.chunks_exact_mut(PER_WORD).zip(self.fields(leaf)) {
            place.copy_from_slice(&word.payload().to_le_bytes()[..PER_WORD]);
        }
        bytes
    }

    /// The tree with other bytes from a place on.
    fn written(&mut self, tree: Term, room: usize, mut at: usize, mut bytes: &[u8]) -> Term {
        let mut fields = [Term::ZERO; LEAF_WORDS];
        fields[..self.fields(tree).len()].copy_from_slice(self.fields(tree));
        if room == LEAF {
            for (place, &byte) in (at..).zip(bytes) {
                let (word, shift) = (&mut fields[place / PER_WORD], 8 * (place % PER_WORD));
                *word = Term::immediate(Head::INT, word.payload() & !(0xff << shift) | u64::from(byte) << shift);
            }
            return self.block(&fields);
        }
        let each = room / FANOUT;
        while !bytes.is_empty() {
            let (here, rest) = bytes.split_at(bytes.len().min(each - at % each));
            fields[at / each] = self.written(fields[at / each], each, at % each, here);
            (at, bytes) = (at + here.len(), rest);
        }
        self.block(&fields[..FANOUT])
    }

    /// The tree with zeros from a place on.
    fn cleared(&mut self, tree: Term, room: usize, from: usize) -> Term {
        if from >= room || tree == Term::ZERO {
            return tree;
        }
        if room == LEAF {
            return self.written(tree, room, from, &[0; LEAF][from..]);
        }
        let each = room / FANOUT;
        let mut fields: SmallVec<[Term; FANOUT]> = self.fields(tree).iter().copied().take(from / each + 1).collect();
        if let Some(last) = fields.get_mut(from / each) {
            *last = self.cleared(*last, each, from % each);
        }
        self.block(&fields)
    }

    /// The vector cut to a length, or filled up to it with zeros.
    pub fn resized(&mut self, vector: Term, length: usize) -> Option<Term> {
        let (mut room, mut tree) = (capacity(self.byte_count(vector)), self.field(vector, 1));
        let wanted = (length <= Heap::MOST_BYTES).then(|| capacity(length))?;
        while room != wanted {
            (tree, room) = match room < wanted {
                true => (self.block(&[tree]), room * FANOUT),
                false => (self.fields(tree).first().copied().unwrap_or(Term::ZERO), room / FANOUT),
            };
        }
        if length < self.byte_count(vector) {
            tree = self.cleared(tree, room, length);
        }
        Some(self.fixed(Head::BYTES, [Term::index(length), tree]))
    }

    /// Shows the bytes from one place to another in runs, in order, each with its place. What is between the runs is zero.
    pub fn byte_runs(&self, vector: Term, from: usize, to: usize, show: &mut impl FnMut(usize, &[u8])) {
        self.runs_in(self.field(vector, 1), capacity(self.byte_count(vector)), 0, [from, to], show);
    }

    fn runs_in(
        &self,
        tree: Term,
        room: usize,
        start: usize,
        [from, to]: [usize; 2],
        show: &mut impl FnMut(usize, &[u8]),
    ) {
        let (first, end) = (from.saturating_sub(start), (to - start).min(room));
        if room == LEAF && tree != Term::ZERO {
            return show(start + first, &self.unpacked(tree)[first..end]);
        }
        let each = room / FANOUT;
        for (index, &part) in self.fields(tree).iter().enumerate().take(end.div_ceil(each)).skip(first / each) {
            self.runs_in(part, each, start + index * each, [from, to], show);
        }
    }

    /// Some of the bytes, if there are as many.
    pub fn read_bytes(&self, vector: Term, from: usize, count: usize) -> Option<SmallVec<[u8; 16]>> {
        let to = from.checked_add(count).filter(|&to| to <= self.byte_count(vector))?;
        let mut bytes: SmallVec<[u8; 16]> = smallvec::smallvec![0; count];
        self.byte_runs(vector, from, to, &mut |at, run| bytes[at - from..][..run.len()].copy_from_slice(run));
        Some(bytes)
    }

    /// The vector with other bytes from a place on, if it has room for them.
    pub fn write_bytes(&mut self, vector: Term, at: usize, bytes: &[u8]) -> Option<Term> {
        let [length, tree] = self.leading(vector);
        at.checked_add(bytes.len()).filter(|&end| end <= self.byte_count(vector))?;
        let tree = self.written(tree, capacity(self.byte_count(vector)), at, bytes);
        Some(self.fixed(Head::BYTES, [length, tree]))
    }

    /// `front` followed by some of another vector's bytes. Runs of zeros among those cost nothing.
    pub fn extend_bytes(&mut self, front: Term, other: Term, from: usize, count: usize) -> Option<Term> {
        let to = from.checked_add(count).filter(|&to| to <= self.byte_count(other))?;
        let (start, mut runs) = (self.byte_count(front), Vec::<(usize, Vec<u8>)>::new());
        self.byte_runs(other, from, to, &mut |at, run| match runs.last_mut() {
            Some((last, bytes)) if *last + bytes.len() == at => bytes.extend_from_slice(run),
            _ => runs.push((at, run.into())),
        });
        let longer = self.resized(front, start + count)?;
        runs.iter().try_fold(longer, |vector, (at, bytes)| self.write_bytes(vector, start + at - from, bytes))
    }

    /// The first place at which two vectors differ, if neither begins the other.
    pub(super) fn first_difference(&self, a: Term, b: Term) -> Option<usize> {
        let length = self.byte_count(a).min(self.byte_count(b));
        let mut first = None;
        for (one, other) in [(a, b), (b, a)] {
            self.byte_runs(one, 0, length, &mut |at, run| {
                let theirs = self.read_bytes(other, at, run.len()).unwrap_or_default();
                let own = run.iter().zip(&theirs).position(|pair| pair.0 != pair.1).map(|index| at + index);
                first = first.into_iter().chain(own).min();
            });
        }
        first
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_vector_is_the_same_term_however_it_was_built() {
        let (mut heap, mut random) = (Heap::default(), fastrand::Rng::with_seed(1));
        let (mut vector, mut model) = (heap.vector(&[]), Vec::<u8>::new());
        for _ in 0..3000 {
            let (old, before, most) = (vector, model.clone(), [3, 100, 1000, 7000][random.usize(..4)]);
            let (at, count) = (random.usize(..=model.len()), random.usize(..most));
            let fits = at + count <= model.len();
            match random.u8(..3) {
                0 => {
                    model.resize(count, 0);
                    vector = heap.resized(vector, count).unwrap();
                }
                1 => {
                    let top = [0, 1, 255][random.usize(..3)];
                    let bytes: Vec<u8> = (0..count).map(|_| random.u8(..=top)).collect();
                    let written = heap.write_bytes(vector, at, &bytes);
                    assert_eq!(written.is_some(), fits);
                    vector = written.inspect(|_| model[at..at + count].copy_from_slice(&bytes)).unwrap_or(vector);
                }
                _ => {
                    let longer = heap.extend_bytes(vector, vector, at, count);
                    assert_eq!(longer.is_some(), fits);
                    vector = longer.inspect(|_| model.extend_from_within(at..at + count)).unwrap_or(vector);
                }
            }
            let direct = heap.vector(&model);
            assert!(heap.equal(vector, direct));
            assert_eq!(heap.read_bytes(vector, 0, model.len()).unwrap()[..], model);
            assert_eq!(heap.print_order(vector, old), model.cmp(&before));
        }
    }

    #[test]
    fn a_full_vector_takes_little_more_room_than_its_bytes() {
        let mut heap = Heap::default();
        let (mark, vector) = (heap.mark(), heap.vector(&[7; 1 << 20]));
        assert!(8 * heap.since(mark) < 5 << 19, "{}", heap.since(mark));
        let mark = heap.mark();
        heap.write_bytes(vector, 70_000, &[1, 2, 3, 4]).unwrap();
        heap.resized(vector, 1 << 32).unwrap();
        assert!(heap.since(mark) < 100);
    }
}
