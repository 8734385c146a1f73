//! Equality, order and hashing. All three ignore the choice of bound names, unless they say otherwise.

use std::cmp::Ordering;

use hashbrown::HashTable;
use smallvec::SmallVec;

use super::{Head, Heap, Map, Set, Term, deep};

/// After this many nodes a traversal starts to remember shared ones, which keeps it linear in a term's memory.
const SHARING_THRESHOLD: usize = 4096;

impl Heap {
    #[inline]
    pub fn equal(&mut self, a: Term, b: Term) -> bool {
        a == b || a.head() == b.head() && a.is_boxed() && self.order(a, b).is_eq()
    }

    /// The order inside sets, bags and maps. It is quick, and differs between processes: see [`Heap::print_order`].
    #[inline]
    pub fn order(&mut self, a: Term, b: Term) -> Ordering {
        if a == b || !a.is_boxed() || !b.is_boxed() {
            return Heap::order_words(a, b);
        }
        self.order_nodes(a, b)
    }

    fn order_nodes(&mut self, a: Term, b: Term) -> Ordering {
        let (mut unbounded, mut met_binder) = (usize::MAX, false);
        let order = self.order_as_written(a, b, &mut unbounded, &mut met_binder).unwrap_or(Ordering::Equal);
        if order.is_eq() || !met_binder {
            return order;
        }
        let mark = self.mark();
        let (a, b) = (self.canonical(a), self.canonical(b));
        let order = self.order_as_written(a, b, &mut unbounded, &mut met_binder).unwrap_or(Ordering::Equal);
        self.release(mark);
        order
    }

    #[inline]
    fn order_words(a: Term, b: Term) -> Ordering {
        a.0.rotate_right(16).cmp(&b.0.rotate_right(16))
    }

    /// Whether the terms are the same, bound names included. Spends `budget`, a node at a time, and says no if it runs out.
    pub fn identical(&self, a: Term, b: Term, budget: &mut usize) -> bool {
        a == b || self.order_as_written(a, b, budget, &mut false) == Some(Ordering::Equal)
    }

    fn order_as_written(&self, a: Term, b: Term, budget: &mut usize, met_binder: &mut bool) -> Option<Ordering> {
        let mut pending: SmallVec<[(Term, Term); 16]> = smallvec::smallvec![(a, b)];
        let mut seen = Set::new();
        let mut visited = 0;
        while let Some((a, b)) = pending.pop() {
            if a == b {
                continue;
            }
            if a.head() != b.head() || !a.is_boxed() {
                return Some(Heap::order_words(a, b));
            }
            visited += 1;
            if visited > SHARING_THRESHOLD && !seen.insert((a, b)) {
                continue;
            }
            let (left, right) = (self.fields(a), self.fields(b));
            if left.len() != right.len() {
                return Some(left.len().cmp(&right.len()));
            }
            *budget = budget.checked_sub(1)?;
            *met_binder |= !self.signature.binders(a.head()).is_empty();
            pending.extend(left.iter().copied().zip(right.iter().copied()).rev());
        }
        Some(Ordering::Equal)
    }

    /// The order that users see: numbers by value, names by code point, the rest by production and then by parts.
    pub fn print_order(&self, a: Term, b: Term) -> Ordering {
        let (left, right) = (a.head(), b.head());
        let rank = |head: Head| match head {
            Head::INT | Head::BIG => 0,
            Head::NIL | Head::CONS => 5,
            _ if head.is_name() => 1,
            _ => 2 * u32::from(head.0),
        };
        if a == b {
            Ordering::Equal
        } else if left.is_int() && right.is_int() {
            self.compare_ints(a, b)
        } else if left.is_name() && right.is_name() {
            a.text().cmp(b.text()).then(left.cmp(&right))
        } else if rank(left) != rank(right) {
            rank(left).cmp(&rank(right))
        } else {
            let parts = |term: Term| match term.head() {
                Head::SET | Head::BAG | Head::MAP => self.sorted(term).into_iter().flat_map(|(k, v)| [k, v]).collect(),
                _ => self.fields(term).to_vec(),
            };
            let (a, b): (Vec<Term>, Vec<Term>) = (parts(a), parts(b));
            let mut orders = a.iter().zip(&b).map(|(&a, &b)| deep(|| self.print_order(a, b)));
            orders.find(|order| order.is_ne()).unwrap_or(a.len().cmp(&b.len()))
        }
    }

    pub fn hash(&self, term: Term) -> u64 {
        Hasher::default().hash(self, term)
    }
}

/// Hashes terms. Below a binder it ignores all names, so equal terms agree without being renamed.
///
/// It may remember nodes by address, so it must not outlive a collection.
#[derive(Default)]
pub struct Hasher {
    known: Map<(Term, bool), u64>,
    visited: usize,
}

#[inline]
fn mix(hash: u64, word: u64) -> u64 {
    let wide = u128::from(hash ^ word ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    (wide as u64 ^ (wide >> 64) as u64).rotate_left(23)
}

impl Hasher {
    pub fn hash(&mut self, heap: &Heap, term: Term) -> u64 {
        self.walk(heap, term, false)
    }

    pub fn hash_all(&mut self, heap: &Heap, terms: &[Term]) -> u64 {
        terms.iter().fold(0, |hash, &term| mix(hash, self.hash(heap, term)))
    }

    pub fn bytes(&self) -> usize {
        self.known.len() * 32
    }

    #[inline]
    fn walk(&mut self, heap: &Heap, term: Term, blind: bool) -> u64 {
        if !term.is_boxed() {
            return mix(0, if blind && term.head().is_name() { u64::from(term.head().0) } else { term.0 });
        }
        self.visited += 1;
        if self.visited <= SHARING_THRESHOLD {
            return deep(|| self.node(heap, term, blind));
        }
        if let Some(&hash) = self.known.get(&(term, blind)) {
            return hash;
        }
        let hash = deep(|| self.node(heap, term, blind));
        self.known.insert((term, blind), hash);
        hash
    }

    fn node(&mut self, heap: &Heap, term: Term, blind: bool) -> u64 {
        let head = term.head();
        if blind && head.is_collection() {
            // Renaming reorders the entries, so their order must not count.
            let entries = heap.entries(term).into_iter();
            let hashes = entries.map(|(key, value)| mix(self.walk(heap, key, true), self.walk(heap, value, true) >> 1));
            return hashes.fold(u64::from(head.0), u64::wrapping_add);
        }
        let blind = blind || !heap.signature.binders(head).is_empty();
        heap.fields(term).iter().fold(u64::from(head.0), |hash, &field| mix(hash, self.walk(heap, field, blind)))
    }
}

/// Distinct terms, numbered in order of arrival. It survives a collection that has [`TermSet::roots`] among its roots.
#[derive(Default)]
pub struct TermSet {
    terms: Vec<Term>,
    table: HashTable<(u64, usize)>,
}

impl TermSet {
    /// The term's number, and whether it is new.
    pub fn insert(&mut self, heap: &mut Heap, term: Term) -> (usize, bool) {
        let hash = heap.hash(term);
        self.insert_hashed(heap, term, hash)
    }

    pub fn insert_hashed(&mut self, heap: &mut Heap, term: Term, hash: u64) -> (usize, bool) {
        if let Some(&(_, index)) = self.table.find(hash, |&(h, index)| h == hash && heap.equal(self.terms[index], term))
        {
            return (index, false);
        }
        self.add(term, hash)
    }

    /// Tells apart terms that differ only in their bound names, since a rule may give those out.
    pub fn insert_as_written(&mut self, heap: &Heap, term: Term, hash: u64) -> (usize, bool) {
        let is_it =
            |&(h, index): &(u64, usize)| h == hash && heap.identical(self.terms[index], term, &mut { usize::MAX });
        match self.table.find(hash, is_it) {
            Some(&(_, index)) => (index, false),
            None => self.add(term, hash),
        }
    }

    fn add(&mut self, term: Term, hash: u64) -> (usize, bool) {
        self.table.insert_unique(hash, (hash, self.terms.len()), |entry| entry.0);
        self.terms.push(term);
        (self.terms.len() - 1, true)
    }

    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    pub fn roots(&mut self) -> &mut [Term] {
        &mut self.terms
    }

    pub fn bytes(&self) -> usize {
        self.terms.len() * 40
    }
}
