//! Terms as bytes that hold no address, so that any thread can read them. Identical terms give identical bytes, however
//! their nodes are shared.
//!
//! The bytes are numbers in postfix order. A subterm of the program, which most of a state usually is, is just its number
//! in a dictionary. A term whose plain form would be long lists each distinct node once instead, so that a term with much
//! sharing stays small.

use indexmap::IndexSet;
use smallvec::SmallVec;

use super::keys::Stored;
use crate::term::{Head, Heap, Map, Mark, Term, deep};

// The low two bits of a number say what it stands for.
const SHARED: u64 = 0;
const INTEGER: u64 = 1;
const ATOM: u64 = 2;
const NODE: u64 = 3;
/// The padding after the last number.
const END: u64 = 0;
/// Opens a list of distinct nodes.
const LISTED: u8 = 4;
const FIRST_SHARED: u64 = 2;
/// A node with this many fields or more is followed by their number.
const MANY: usize = 7;
/// The most bytes of a plain form.
const LONGEST: usize = 4096;
/// What is read has this much padding.
const SHORT: usize = 32;

/// The bytes of nodes whose fields are all single numbers.
type Records = IndexSet<SmallVec<[u8; 16]>, foldhash::fast::RandomState>;

/// The dictionary. Its terms are the same words in every clone of the heap that it was made in.
pub struct Codec {
    records: Records,
    terms: Vec<Term>,
    numbers: Map<Term, u32>,
    mark: Mark,
}

/// One thread's working space.
#[derive(Default)]
pub struct Coder {
    out: Vec<u8>,
    stack: Vec<Term>,
    /// The plain form that was last read, and for each word of heap that it took, the bytes of the node there. A successor
    /// shares most of its nodes with its source, and copies their bytes.
    source: Vec<u8>,
    spans: Vec<(u16, u16)>,
    first_address: usize,
    addresses: usize,
    starts: Vec<u16>,
    listing: bool,
    listed: Records,
    listed_terms: Vec<Term>,
    /// The numbers of nodes that were met before in this term. It is filled only once the term has proved large.
    met: Map<Term, u32>,
    visits: usize,
}

struct TooLong;

impl Codec {
    pub fn new(heap: &mut Heap, program: &[Term]) -> Codec {
        let program: Vec<Term> = program.iter().map(|&term| heap.plain(term)).collect();
        let canonical: Vec<Term> = program.iter().map(|&term| heap.canonical(term)).collect();
        let empty = Codec { records: Records::default(), terms: Vec::new(), numbers: Map::new(), mark: heap.mark() };
        let mut coder = Coder { listing: true, ..Coder::default() };
        for &term in program.iter().chain(&canonical) {
            coder.list(&empty, heap, term);
        }
        Codec { records: coder.listed, terms: coder.listed_terms, numbers: coder.met, ..empty }
    }

    pub fn term(&self, heap: &mut Heap, from: &Stored, index: usize) -> Term {
        Coder::default().read(self, heap, from.as_written(index))
    }
}

impl Coder {
    /// Adds a term to a list.
    pub fn store(&mut self, codec: &Codec, heap: &mut Heap, term: Term, into: &mut Stored) {
        let term = heap.plain(term);
        let canonical = heap.canonical(term);
        into.keys.push_bytes(self.write(codec, heap, canonical));
        if heap.signature().has_binders() {
            into.written.push_bytes(if canonical == term { &[] } else { self.write(codec, heap, term) });
        }
    }

    /// Must be called before the term that was last read is released.
    pub fn forget(&mut self) {
        self.addresses = 0;
    }

    fn write(&mut self, codec: &Codec, heap: &Heap, term: Term) -> &[u8] {
        self.out.clear();
        (self.listing, self.visits) = (false, 0);
        if self.walk(codec, heap, term, 0).is_err() {
            self.listing = true;
            self.list(codec, heap, term);
            self.out.clear();
            self.out.push(LISTED);
            self.listed.drain(..).for_each(|record| self.out.extend_from_slice(&record));
            self.listed_terms.clear();
        }
        if !self.met.is_empty() {
            self.met.clear();
        }
        &self.out
    }

    fn list(&mut self, codec: &Codec, heap: &Heap, term: Term) {
        let listed = self.walk(codec, heap, term, 0);
        debug_assert!(listed.is_ok(), "only a plain form can be too long");
    }

    #[inline(always)]
    fn put(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.out.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.out.push(number as u8);
    }

    #[inline(always)]
    fn put_shared(&mut self, number: u32) {
        self.put((u64::from(number) + FIRST_SHARED) << 2 | SHARED);
    }

    /// Writes a term, and returns whether it took no node to do so.
    #[inline(always)]
    fn walk(&mut self, codec: &Codec, heap: &Heap, term: Term, depth: usize) -> Result<bool, TooLong> {
        if let Some(small) = term.as_small() {
            self.put((((small << 1) ^ (small >> 63)) as u64) << 2 | INTEGER);
        } else if !term.is_boxed() {
            self.put(u64::from(term.head().0) << 1 | ATOM);
            if term.head().as_production().is_none() {
                self.put(term.payload());
            }
        } else if heap.predates(term, codec.mark)
            && let Some(&number) = codec.numbers.get(&term)
        {
            self.put_shared(number);
        } else if let Some(&(start, end)) =
            self.spans[..self.addresses].get((term.payload() as usize).wrapping_sub(self.first_address))
            && !self.listing
        {
            let (bytes, length) = (&self.source[start.into()..], self.out.len() + usize::from(end - start));
            // A copy of a fixed size needs no call.
            match bytes.first_chunk::<SHORT>().filter(|_| usize::from(end - start) <= SHORT) {
                Some(short) => self.out.extend_from_slice(short),
                None => self.out.extend_from_slice(&bytes[..usize::from(end - start)]),
            }
            self.out.truncate(length);
            return self.after_node();
        } else if depth % 64 == 63 {
            return deep(|| self.node(codec, heap, term, depth));
        } else {
            return self.node(codec, heap, term, depth);
        }
        Ok(true)
    }

    /// What comes before a node that is not in the dictionary can no longer shrink, so this test depends on the term alone.
    #[inline(always)]
    fn after_node(&self) -> Result<bool, TooLong> {
        if self.out.len() > LONGEST { Err(TooLong) } else { Ok(false) }
    }

    fn node(&mut self, codec: &Codec, heap: &Heap, term: Term, depth: usize) -> Result<bool, TooLong> {
        self.visits += 1;
        let remember = self.listing || self.visits > LONGEST;
        if remember && let Some(&number) = self.met.get(&term) {
            self.put_shared(number);
            return Ok(true);
        }
        let (start, fields, mut flat) = (self.out.len(), heap.fields(term), true);
        for &field in fields {
            flat &= self.walk(codec, heap, field, depth + 1)?;
        }
        self.put((u64::from(term.head().0 >> 1) << 3 | fields.len().min(MANY) as u64) << 2 | NODE);
        if fields.len() >= MANY {
            self.put(fields.len() as u64);
        }
        let record = &self.out[start..];
        let number = match flat.then(|| codec.records.get_index_of(record)).flatten() {
            Some(number) => number,
            None if self.listing => {
                let (index, is_new) = self.listed.insert_full(record.into());
                self.listed_terms.extend(is_new.then_some(term));
                codec.terms.len() + index
            }
            None => return self.after_node(),
        };
        if remember {
            self.met.insert(term, number as u32);
        }
        self.out.truncate(start);
        self.put_shared(number as u32);
        Ok(true)
    }

    pub fn read(&mut self, codec: &Codec, heap: &mut Heap, key: &[u64]) -> Term {
        let Coder { source, stack, spans, starts, .. } = self;
        source.clear();
        key.iter().for_each(|word| source.extend_from_slice(&word.to_le_bytes()));
        source.extend_from_slice(&[END as u8; SHORT]);
        let (is_listed, mark, mut listed) = (source[0] == LISTED, heap.mark(), Vec::new());
        let mut at = usize::from(is_listed);
        stack.clear();
        starts.clear();
        self.addresses = 0;
        loop {
            let mut start = at as u16;
            let number = take(source, &mut at);
            let value = number >> 2;
            let term = match number & 3 {
                SHARED if number == END => return listed.pop().unwrap_or_else(|| stack[0]),
                SHARED => {
                    let index = (value - FIRST_SHARED) as usize;
                    codec.terms.get(index).copied().unwrap_or_else(|| listed[index - codec.terms.len()])
                }
                INTEGER => Term::immediate(Head::INT, (value >> 1) ^ (value & 1).wrapping_neg()),
                ATOM => {
                    let head = Head((value << 1) as u16);
                    Term::immediate(head, if head.as_production().is_none() { take(source, &mut at) } else { 0 })
                }
                _ => {
                    let count = (value & 7) as usize;
                    let first = stack.len() - if count == MANY { take(source, &mut at) as usize } else { count };
                    let offset = heap.since(mark);
                    let head = Head((value >> 3 << 1 | 1) as u16);
                    let node = match stack[first..] {
                        [a] => heap.fixed(head, [a]),
                        [a, b] => heap.fixed(head, [a, b]),
                        [a, b, c] => heap.fixed(head, [a, b, c]),
                        _ => heap.node(head, &stack[first..]),
                    };
                    start = starts.get(first).copied().unwrap_or(start);
                    stack.truncate(first);
                    starts.truncate(first);
                    if is_listed {
                        listed.push(node);
                        continue;
                    }
                    self.first_address = node.payload() as usize - offset;
                    if offset >= spans.len() {
                        spans.resize(2 * offset + 1, (0, 0));
                    }
                    (spans[offset], self.addresses) = ((start, at as u16), offset + 1);
                    node
                }
            };
            stack.push(term);
            starts.push(start);
        }
    }
}

#[inline(always)]
fn take(bytes: &[u8], at: &mut usize) -> u64 {
    let (mut number, mut shift) = (0, 0);
    loop {
        let byte = bytes[*at];
        *at += 1;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return number;
        }
        shift += 7;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A term that depends on the seed alone. With `share`, equal parts are one node.
    fn random_term(heap: &mut Heap, seed: u64, depth: u32, share: bool) -> Term {
        let mut random = fastrand::Rng::with_seed(seed);
        if depth == 0 {
            let atoms = [Term::small(-3).unwrap(), Term::index(1 << 40), Term::NIL, Term::name(Head::ID, "x")];
            return atoms[random.usize(..4)];
        }
        let seeds: Vec<u64> = (0..[2, 3, 9, 1][depth as usize % 4]).map(|_| random.u64(..3)).collect();
        let mut parts: Vec<Term> = Vec::new();
        for (index, &seed) in seeds.iter().enumerate() {
            let twin = seeds[..index].iter().position(|&other| other == seed).filter(|_| share);
            parts.push(
                twin.map_or_else(|| random_term(heap, seed + 3 * u64::from(depth), depth - 1, share), |at| parts[at]),
            );
        }
        heap.tuple(&parts)
    }

    #[test]
    fn the_bytes_depend_on_the_term_alone_and_read_back() {
        assert!(listed_of_many(2) > 0);
        // Here most terms are large and yet made of the program's parts.
        assert!(listed_of_many(10) < listed_of_many(2));
    }

    /// Checks many terms against a program of this depth, and returns how many were too long for the plain form.
    fn listed_of_many(depth: u32) -> usize {
        let mut heap = Heap::default();
        let program = [random_term(&mut heap, 1, depth, true)];
        let (codec, mut coder, mut listed) = (Codec::new(&mut heap, &program), Coder::default(), 0);
        for (seed, depth) in (0..6).flat_map(|seed| (0..=10).map(move |depth| (seed, depth))) {
            let mut stored = Stored::default();
            let terms = [true, false].map(|share| random_term(&mut heap, seed, depth, share));
            terms.iter().for_each(|&term| coder.store(&codec, &mut heap, term, &mut stored));
            let back = coder.read(&codec, &mut heap, stored.keys.get(0));
            assert!(heap.equal(back, terms[0]));
            for term in [back, terms[1]] {
                let pair = heap.tuple(&[term, term]);
                coder.store(&codec, &mut heap, pair, &mut stored);
            }
            assert_eq!((stored.keys.get(0), stored.keys.get(2)), (stored.keys.get(1), stored.keys.get(3)));
            listed += usize::from(stored.keys.get(2)[0] as u8 == LISTED);
        }
        listed
    }

    #[test]
    fn a_deep_term_with_much_sharing_stays_small() {
        let mut heap = Heap::default();
        let (codec, mut stored) = (Codec::new(&mut heap, &[]), Stored::default());
        let term = (0..50_000).fold(Term::NIL, |term, _| heap.tuple(&[term, term]));
        Coder::default().store(&codec, &mut heap, term, &mut stored);
        assert!(stored.bytes() < 500_000);
        let back = codec.term(&mut heap, &stored, 0);
        assert!(heap.equal(back, term));
    }
}
