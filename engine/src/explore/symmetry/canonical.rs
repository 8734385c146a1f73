//! The representative of a term's orbit, by refining and individualising, as graphs are labelled canonically.
//!
//! Names are coloured by a hash of where they occur. Those that still share a colour are either interchangeable, so that any
//! order of them gives one term, or else each is tried as the first, and the least result is kept. So the representative is
//! exact whatever hashes collide. It depends on the term alone, and is the same in every thread and process.

use std::ops::Range;

use super::{Permutation, Symmetry};
use crate::term::{Head, Heap, Map, Term, deep, mix};

/// After this many nodes of one term, shared ones are remembered.
const SHARING_THRESHOLD: usize = 1024;

#[derive(Clone, Copy)]
enum Part {
    /// A term without any of the names, and its hash.
    Fixed(Term, u64),
    Name(usize),
    Node(usize),
}

/// The parts of a collection are its keys and values in turn.
struct Node {
    head: Head,
    parts: Range<usize>,
}

/// For each name, where the names of its colour begin in the order so far. Once all differ, it is a [`Permutation`].
type Colours = Vec<usize>;

/// One thread's working space.
pub struct Canonicaliser<'a> {
    symmetry: &'a Symmetry,
    /// What each name that was met so far is.
    names: Map<Term, Part>,
    /// The present term, and those of its nodes that hold some of the names, each after its parts.
    term: Term,
    root: Part,
    nodes: Vec<Node>,
    parts: Vec<Part>,
    pending: Vec<Part>,
    shared: Map<Term, Part>,
    visits: usize,
    /// For each node.
    hashes: Vec<u64>,
    weights: Vec<u64>,
    built: Vec<Term>,
}

fn entry_hash(key: u64, value: u64) -> u64 {
    mix(mix(1, key), value)
}

/// The order of a collection's entries does not count.
fn node_hash(head: Head, parts: &[Part], of: impl Fn(Part) -> u64) -> u64 {
    if !head.is_collection() {
        return parts.iter().fold(mix(2, head.0.into()), |hash, &part| mix(hash, of(part)));
    }
    let entries = parts.chunks(2).map(|entry| entry_hash(of(entry[0]), of(entry[1])));
    mix(head.0.into(), entries.fold(0, u64::wrapping_add))
}

fn part_hash(part: Part, colours: &[usize], hashes: &[u64]) -> u64 {
    match part {
        Part::Fixed(_, hash) => hash,
        Part::Name(name) => mix(3, colours[name] as u64),
        Part::Node(node) => hashes[node],
    }
}

impl<'a> Canonicaliser<'a> {
    pub fn new(symmetry: &'a Symmetry) -> Canonicaliser<'a> {
        let names = symmetry.names.iter().enumerate().map(|(index, &name)| (name, Part::Name(index))).collect();
        let (nodes, parts, pending, shared, visits, hashes, weights, built) = Default::default();
        let (term, root) = (Term::UNIT, Part::Fixed(Term::UNIT, 0));
        Canonicaliser { symmetry, names, term, root, nodes, parts, pending, shared, visits, hashes, weights, built }
    }

    /// Two terms have equal representatives exactly if a permutation takes one to the other.
    pub fn representative(&mut self, heap: &mut Heap, term: Term) -> Term {
        let permutation = self.arrangement(heap, term);
        if self.term == term { self.build(heap, &permutation) } else { self.permute(heap, term, &permutation) }
    }

    /// A permutation that takes a term to its representative.
    pub fn arrangement(&mut self, heap: &mut Heap, term: Term) -> Permutation {
        let term = heap.plain(term);
        let term = heap.canonical(term);
        self.load(heap, term);
        let colours = self.symmetry.classes.iter().flat_map(|class| class.clone().map(|_| class.start));
        self.least(heap, colours.collect())
    }

    pub fn permute(&mut self, heap: &mut Heap, term: Term, permutation: &[usize]) -> Term {
        let term = heap.plain(term);
        self.load(heap, term);
        self.build(heap, permutation)
    }

    fn load(&mut self, heap: &mut Heap, term: Term) {
        self.nodes.clear();
        self.parts.clear();
        self.shared.clear();
        (self.term, self.visits) = (term, 0);
        self.root = self.add(heap, term, 0);
    }

    fn add(&mut self, heap: &mut Heap, term: Term, depth: usize) -> Part {
        let head = term.head();
        if head.is_name() {
            let spelt = || term.text().bytes().fold(mix(4, head.0.into()), |hash, byte| mix(hash, byte.into()));
            return *self.names.entry(term).or_insert_with(|| Part::Fixed(term, spelt()));
        } else if head.is_leaf() {
            return Part::Fixed(term, heap.hash(term));
        }
        self.visits += 1;
        let remembers = self.visits > SHARING_THRESHOLD;
        if remembers && let Some(&part) = self.shared.get(&term) {
            return part;
        }
        let start = self.pending.len();
        let fields: smallvec::SmallVec<[Term; 16]> = match head.is_collection() {
            true => heap.entries(term).into_iter().flat_map(<[Term; 2]>::from).collect(),
            false => heap.fields(term).into(),
        };
        for field in fields {
            let mut add = || self.add(heap, field, depth + 1);
            let part = if depth % 64 == 63 { deep(add) } else { add() };
            self.pending.push(part);
        }
        let own = &self.pending[start..];
        let part = if own.iter().all(|part| matches!(part, Part::Fixed(..))) {
            Part::Fixed(term, node_hash(head, own, |part| part_hash(part, &[], &[])))
        } else {
            self.nodes.push(Node { head, parts: self.parts.len()..self.parts.len() + own.len() });
            self.parts.extend_from_slice(own);
            Part::Node(self.nodes.len() - 1)
        };
        self.pending.truncate(start);
        self.shared.extend(remembers.then_some((term, part)));
        part
    }

    /// The present term, permuted.
    fn build(&mut self, heap: &mut Heap, permutation: &[usize]) -> Term {
        let term = |part: Part, built: &[Term]| match part {
            Part::Fixed(term, _) => term,
            Part::Name(name) => self.symmetry.names[permutation[name]],
            Part::Node(node) => built[node],
        };
        self.built.clear();
        for node in &self.nodes {
            let parts = self.parts[node.parts.clone()].iter().map(|&part| term(part, &self.built));
            let fields: smallvec::SmallVec<[Term; 16]> = parts.collect();
            self.built.push(match node.head.is_collection() {
                true => heap.collection(node.head, fields.chunks(2).map(|entry| (entry[0], entry[1]))),
                false => heap.node(node.head, &fields),
            });
        }
        term(self.root, &self.built)
    }

    /// For each name, a hash of the places where it occurs. It is a sum over the paths from the root, so it does not depend
    /// on which nodes are shared.
    fn occurrences(&mut self, colours: &[usize]) -> Vec<u64> {
        let Canonicaliser { nodes, parts, hashes, weights, .. } = self;
        hashes.clear();
        for node in nodes.iter() {
            hashes.push(node_hash(node.head, &parts[node.parts.clone()], |part| part_hash(part, colours, hashes)));
        }
        let mut sums = vec![0_u64; colours.len()];
        weights.clear();
        weights.resize(nodes.len(), 0);
        let mut add = |weights: &mut [u64], part: Part, more: u64| match part {
            Part::Fixed(..) => {}
            Part::Name(name) => sums[name] = sums[name].wrapping_add(more),
            Part::Node(node) => weights[node] = weights[node].wrapping_add(more),
        };
        add(weights, self.root, 1);
        for (index, node) in nodes.iter().enumerate().rev() {
            let (own, weight) = (&parts[node.parts.clone()], weights[index]);
            for (at, &part) in own.iter().enumerate() {
                let of = |at: usize| part_hash(own[at], colours, hashes);
                let place = if node.head.is_collection() {
                    entry_hash(of(at & !1), of(at | 1)) ^ (at as u64 & 1)
                } else {
                    at as u64
                };
                add(weights, part, weight.wrapping_mul(mix(hashes[index], place) | 1));
            }
        }
        sums
    }

    /// Parts the colours as far as that takes no choice. Returns the names of the first colour that several still share.
    fn refine(&mut self, heap: &mut Heap, colours: &mut Colours) -> Option<Vec<usize>> {
        loop {
            let (sums, before) = (self.occurrences(colours), colours.clone());
            let mut order: Vec<usize> = (0..colours.len()).collect();
            order.sort_unstable_by_key(|&name| (before[name], sums[name], name));
            let (mut start, mut shared) = (0, None);
            for cell in order.chunk_by(|&a, &b| (before[a], sums[a]) == (before[b], sums[b])) {
                let is_free = self.are_interchangeable(heap, cell);
                cell.iter()
                    .enumerate()
                    .for_each(|(at, &name)| colours[name] = if is_free { start + at } else { start });
                shared = shared.or((!is_free).then_some(cell));
                start += cell.len();
            }
            if shared.is_none() || *colours == before {
                return shared.map(<[usize]>::to_vec);
            }
        }
    }

    fn are_interchangeable(&mut self, heap: &mut Heap, names: &[usize]) -> bool {
        self.symmetry.generators(names).all(|permutation| {
            let mark = heap.mark();
            let image = self.build(heap, &permutation);
            let is_same = heap.equal(image, self.term);
            heap.release(mark);
            is_same
        })
    }

    /// Of the orders that these colours allow and refining finds, one that gives the least term.
    fn least(&mut self, heap: &mut Heap, mut colours: Colours) -> Permutation {
        let Some(cell) = self.refine(heap, &mut colours) else { return colours };
        let (mark, mut samples, mut results) = (heap.mark(), Vec::new(), Vec::new());
        for &name in &cell {
            let own = with_first(&colours, &cell, name);
            let mut sample = own.clone();
            while let Some(cell) = self.refine(heap, &mut sample) {
                sample = with_first(&sample, &cell, cell[0]);
            }
            // If two choices can lead to one term, an automorphism takes one to the other, and they lead to the same terms.
            let sample = self.build(heap, &sample);
            if !samples.iter().any(|&other| heap.equal(other, sample)) {
                samples.push(sample);
                let permutation = deep(|| self.least(heap, own));
                results.push((self.build(heap, &permutation), permutation));
            }
        }
        let least = results.into_iter().min_by(|a, b| heap.print_order(a.0, b.0));
        heap.release(mark);
        least.expect("a shared colour has names").1
    }
}

/// The colours, with one name put before the others of its colour.
fn with_first(colours: &[usize], cell: &[usize], first: usize) -> Colours {
    let mut colours = colours.to_vec();
    cell.iter().filter(|&&name| name != first).for_each(|&name| colours[name] += 1);
    colours
}
