//! Hashing, and sets of terms. Below a binder a hash ignores all names, so equal terms agree without being renamed.
//!
//! A node remembers its hash if that took more than a little work. So a term that shares most of its nodes with an older one
//! is hashed in time that depends on what is new in it.

use std::collections::BTreeMap;

use hashbrown::HashTable;

use super::heap::HASHED;
use super::{Heap, Mark, Term, deep};

/// A hash is remembered if it took this many words.
const WORTH_KEEPING: usize = 48;

/// Which names count in a hash.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Names {
    All,
    OutsideBinders,
    None,
}

/// The hashes that nodes remember, by their addresses.
#[derive(Clone, Default)]
pub(super) struct Hashes {
    known: BTreeMap<(usize, Names), u64>,
    /// No node at this address or above is in `known`.
    end: usize,
}

impl Hashes {
    /// Follows the nodes above the mark to their new addresses, and forgets those that have none.
    #[inline]
    pub fn relocate(&mut self, mark: Mark, moved: impl Fn(usize) -> Option<usize>) {
        if self.end > mark.0 {
            self.end = mark.0;
            for ((at, names), hash) in self.known.split_off(&(mark.0, Names::All)) {
                moved(at).into_iter().for_each(|at| self.insert((at, names), hash));
            }
        }
    }

    fn insert(&mut self, key: (usize, Names), hash: u64) {
        self.known.insert(key, hash);
        self.end = self.end.max(key.0 + 1);
    }

    pub fn bytes(&self) -> usize {
        self.known.len() * 32
    }
}

#[inline]
fn mix(hash: u64, word: u64) -> u64 {
    let wide = u128::from(hash ^ word ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    (wide as u64 ^ (wide >> 64) as u64).rotate_left(23)
}

impl Heap {
    #[inline]
    pub fn hash(&mut self, term: Term) -> u64 {
        self.hash_part(term, Names::OutsideBinders, 1, &mut 0)
    }

    #[inline]
    pub fn hash_all(&mut self, terms: &[Term]) -> u64 {
        terms.iter().fold(0, |hash, &term| mix(hash, self.hash(term)))
    }

    /// Adds to `work` the words that would have to be read to find this hash again.
    #[inline(always)]
    fn hash_part(&mut self, term: Term, names: Names, depth: u8, work: &mut usize) -> u64 {
        if !term.is_boxed() {
            mix(0, if names == Names::None && term.head().is_name() { u64::from(term.head().0) } else { term.0 })
        } else if depth == 0 {
            deep(|| self.hash_node(term, names, 1, work))
        } else {
            self.hash_node(term, names, depth.wrapping_add(1), work)
        }
    }

    fn hash_node(&mut self, term: Term, names: Names, depth: u8, outer: &mut usize) -> u64 {
        let (head, at) = (term.head(), term.payload() as usize);
        let key = (at, names);
        if self.words[at].0 & HASHED != 0
            && let Some(&hash) = self.hashes.known.get(&key)
        {
            return hash;
        }
        let length = self.fields(term).len();
        let (mut hash, mut work) = (u64::from(head.0), length);
        if names == Names::None
            && head.is_collection()
            && !(self.is_tree(term) && self.free_names(self.field(term, 1)).is_empty())
        {
            // Renaming may reorder the entries, so their order must not count.
            for (key, value) in self.entries(term) {
                let parts = [key, value].map(|part| self.hash_part(part, names, depth, &mut work));
                (hash, work) = (hash.wrapping_add(mix(parts[0], parts[1] >> 1)), work + 1);
            }
        } else {
            let binds = names == Names::OutsideBinders && !self.signature.binders(head).is_empty();
            let names = if binds { Names::None } else { names };
            for index in 0..length {
                hash = mix(hash, self.hash_part(self.field(term, index), names, depth, &mut work));
            }
        }
        if work < WORTH_KEEPING {
            *outer += work;
        } else {
            self.words[at].0 |= HASHED;
            self.hashes.insert(key, hash);
        }
        hash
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
        if let Some(&(_, index)) = self.table.find(hash, |&(h, index)| h == hash && heap.equal(self.terms[index], term))
        {
            return (index, false);
        }
        self.add(term, hash)
    }

    /// Tells apart terms that differ only in their bound names, since a rule may give those out. A set takes all its
    /// terms this way, or none.
    pub fn insert_as_written(&mut self, heap: &mut Heap, term: Term) -> (usize, bool) {
        let hash = heap.hash_part(term, Names::All, 1, &mut 0);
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
