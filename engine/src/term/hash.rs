//! Hashing, and sets of terms. Below a binder a hash ignores all names, so equal terms agree without being renamed.
//!
//! A node notes its hash if that took more than a little work. A list's hash is a polynomial in those of its members, so that
//! it is the same for every form of the list.

use hashbrown::HashTable;

use super::notes::{Topic, WORTH_NOTING};
use super::{Head, Heap, Term, deep};

const BASE: u64 = 0x9e37_79b9_7f4a_7c15;

/// Which names count in a hash.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Names {
    All,
    OutsideBinders,
    None,
}

#[inline]
pub fn mix(hash: u64, word: u64) -> u64 {
    let wide = u128::from(hash ^ word ^ 0x243f_6a88_85a3_08d3) * u128::from(BASE);
    (wide as u64 ^ (wide >> 64) as u64).rotate_left(23)
}

/// The hash of a run of `length` members and of what follows them.
fn followed(run: u64, length: usize, rest: u64) -> u64 {
    run.wrapping_add(BASE.wrapping_pow(length as u32).wrapping_mul(rest))
}

impl Heap {
    #[inline]
    pub fn hash(&mut self, term: Term) -> u64 {
        self.hash_part(term, Names::OutsideBinders, 1, &mut 0)
    }

    /// A hash in which bound names count too.
    #[inline]
    pub fn hash_as_written(&mut self, term: Term) -> u64 {
        self.hash_part(term, Names::All, 1, &mut 0)
    }

    #[inline]
    pub fn hash_all(&mut self, terms: &[Term]) -> u64 {
        terms.iter().fold(0, |hash, &term| mix(hash, self.hash(term)))
    }

    /// A hash that takes little work, however large the term. Large parts count by their addresses, so terms with the same
    /// glance are most likely identical, but identical ones may differ in it.
    pub fn glance(&self, term: Term) -> u64 {
        let part = |hash: u64, &field: &Term| mix(hash, self.hash_small(field, &mut 16).unwrap_or(field.0));
        let by_parts = || {
            Some(self.fields(term))
                .filter(|fields| fields.len() <= 4)
                .map(|fields| fields.iter().fold(term.head().0.into(), part))
        };
        self.hash_small(term, &mut 32).or_else(by_parts).unwrap_or(term.0)
    }

    fn hash_small(&self, term: Term, words: &mut usize) -> Option<u64> {
        *words = words.checked_sub(self.fields(term).len())?;
        let own = if term.is_boxed() { term.head().0.into() } else { term.0 };
        self.fields(term).iter().try_fold(own, |hash, &field| Some(mix(mix(hash, 0), self.hash_small(field, words)?)))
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
        if let Some(([hash, _], _)) = self.recall(term, Topic::Hash(names)) {
            return hash;
        }
        let (head, length) = (term.head(), self.fields(term).len());
        let (mut hash, mut work) = (u64::from(head.0), length);
        if matches!(head, Head::CONS | Head::JOIN | Head::CHUNK) {
            hash = self.hash_list(term, names, depth, &mut work);
        } else if names == Names::None
            && head.is_collection()
            && !(self.is_tree(term) && self.free_names(self.field(term, 1)).is_empty())
        {
            hash = self.hash_unordered(term, depth, &mut work);
        } else {
            let binds = names == Names::OutsideBinders && !self.signature.binders(head).is_empty();
            let names = if binds { Names::None } else { names };
            for index in 0..length {
                hash = mix(hash, self.hash_part(self.field(term, index), names, depth, &mut work));
            }
        }
        if work < WORTH_NOTING {
            *outer += work;
        } else {
            self.note(term, Topic::Hash(names), ([hash, 0], Term::ZERO));
        }
        hash
    }

    /// Renaming may reorder the entries of a collection below a binder, so their order must not count.
    #[inline(never)]
    fn hash_unordered(&mut self, collection: Term, depth: u8, work: &mut usize) -> u64 {
        self.entries(collection).into_iter().fold(collection.head().0.into(), |hash: u64, (key, value)| {
            let parts = [key, value].map(|part| self.hash_part(part, Names::None, depth, work));
            *work += 1;
            hash.wrapping_add(mix(parts[0], parts[1] >> 1))
        })
    }

    #[inline]
    fn hash_list(&mut self, node: Term, names: Names, depth: u8, work: &mut usize) -> u64 {
        let Some([first, rest]) = self.cell(node) else { return self.hash_rope(node, names, depth, work) };
        let first = mix(1, self.hash_part(first, names, depth, work));
        followed(first, 1, self.hash_part(rest, names, depth, work))
    }

    #[inline(never)]
    fn hash_rope(&mut self, node: Term, names: Names, depth: u8, work: &mut usize) -> u64 {
        if node.head() == Head::CHUNK {
            let members = (0..self.fields(node).len()).rev();
            return members.fold(0, |rest, at| {
                followed(mix(1, self.hash_part(self.field(node, at), names, depth, work)), 1, rest)
            });
        }
        let (trees, end) =
            if node.head() == Head::JOIN { (self.sides(node), 0) } else { (self.leading(node), self.hash(Term::NIL)) };
        let trees = trees.into_iter().rev().filter(|&tree| tree != Term::NIL);
        trees.fold(end, |rest, tree| followed(self.hash_part(tree, names, depth, work), self.rope_size(tree), rest))
    }
}

/// Distinct terms, numbered in order of arrival. It survives a collection that has [`TermSet::roots`] among its roots.
#[derive(Default)]
pub struct TermSet {
    terms: Vec<Term>,
    hashes: Vec<u64>,
    table: HashTable<usize>,
}

impl TermSet {
    /// The term's number, and whether it is new.
    pub fn insert(&mut self, heap: &mut Heap, term: Term) -> (usize, bool) {
        let hash = heap.hash(term);
        match self.table.find(hash, |&index| self.hashes[index] == hash && heap.equal(self.terms[index], term)) {
            Some(&index) => (index, false),
            None => self.add(term, hash),
        }
    }

    /// Tells apart terms that differ only in their bound names, since a rule may give those out. A set takes all its
    /// terms this way, or none.
    pub fn insert_as_written(&mut self, heap: &mut Heap, term: Term) -> (usize, bool) {
        let hash = heap.hash_as_written(term);
        let is_it =
            |&index: &usize| self.hashes[index] == hash && heap.identical(self.terms[index], term, &mut { usize::MAX });
        match self.table.find(hash, is_it) {
            Some(&index) => (index, false),
            None => self.add(term, hash),
        }
    }

    fn add(&mut self, term: Term, hash: u64) -> (usize, bool) {
        self.table.insert_unique(hash, self.terms.len(), |&index| self.hashes[index]);
        self.terms.push(term);
        self.hashes.push(hash);
        (self.terms.len() - 1, true)
    }

    /// Keeps only the first terms.
    pub fn truncate(&mut self, count: usize) {
        for (hash, number) in self.hashes.drain(count..).zip(count..) {
            let _ = self.table.find_entry(hash, |&index| index == number).map(|entry| entry.remove());
        }
        self.terms.truncate(count);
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
