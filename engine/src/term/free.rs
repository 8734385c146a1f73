//! The free names of terms. Each node remembers its own, as the number of an interned set.
//!
//! The hole of a context counts as a name that the context binds, which lets plugging find it without a search.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Head, Heap, Map, Term, deep};

/// The number of the empty set. 0 stands for "not worked out" in a header.
const EMPTY: u32 = 1;

#[derive(Clone)]
pub(super) struct FreeSets {
    sets: Vec<Arc<[Term]>>,
    numbers: Map<Arc<[Term]>, u32>,
    singles: Map<Term, u32>,
    unions: Map<(u32, u32), u32>,
    removals: Map<(u32, Term), u32>,
    names: usize,
}

impl Default for FreeSets {
    fn default() -> Self {
        let empty: Arc<[Term]> = Arc::new([]);
        FreeSets {
            sets: vec![empty.clone(), empty.clone()],
            numbers: [(empty, EMPTY)].into_iter().collect(),
            singles: Map::new(),
            unions: Map::new(),
            removals: Map::new(),
            names: 0,
        }
    }
}

impl FreeSets {
    pub fn bytes(&self) -> usize {
        8 * self.names + 64 * self.sets.len() + 24 * (self.unions.len() + self.removals.len())
    }

    fn intern(&mut self, names: &[Term]) -> u32 {
        if let Some(&number) = self.numbers.get(names) {
            return number;
        }
        let (set, number): (Arc<[Term]>, u32) = (names.into(), self.sets.len() as u32);
        self.names += names.len();
        self.sets.push(set.clone());
        self.numbers.insert(set, number);
        number
    }

    #[inline]
    fn single(&mut self, name: Term) -> u32 {
        if let Some(&number) = self.singles.get(&name) {
            return number;
        }
        let number = self.intern(&[name]);
        self.singles.insert(name, number);
        number
    }

    #[inline]
    fn union(&mut self, a: u32, b: u32) -> u32 {
        let (a, b) = (a.min(b), a.max(b));
        if a == EMPTY || a == b {
            return b;
        }
        if let Some(&number) = self.unions.get(&(a, b)) {
            return number;
        }
        let mut names = [&self.sets[a as usize][..], &self.sets[b as usize]].concat();
        names.sort();
        names.dedup();
        let number = self.intern(&names);
        self.unions.insert((a, b), number);
        number
    }

    fn remove(&mut self, set: u32, name: Term) -> u32 {
        if !self.contains(set, name) {
            return set;
        }
        if let Some(&number) = self.removals.get(&(set, name)) {
            return number;
        }
        let names: Vec<Term> = self.sets[set as usize].iter().copied().filter(|&other| other != name).collect();
        let number = self.intern(&names);
        self.removals.insert((set, name), number);
        number
    }

    #[inline]
    pub fn contains(&self, set: u32, name: Term) -> bool {
        set != EMPTY && self.sets[set as usize].binary_search(&name).is_ok()
    }
}

impl Heap {
    #[inline]
    pub(super) fn free_set(&mut self, term: Term) -> u32 {
        if term.is_boxed() {
            match self.cached_free(term) {
                0 => deep(|| self.find_free(term)),
                set => set,
            }
        } else if term.head().is_name() || term == Term::HOLE || term == Term::SPLICE {
            self.free.single(term)
        } else {
            EMPTY
        }
    }

    fn find_free(&mut self, term: Term) -> u32 {
        let head = term.head();
        let mut all = EMPTY;
        let binds = !self.signature.binders(head).is_empty();
        if binds && self.signature.binds_deeply(head) {
            let scopes = self.scopes(term);
            for part in scopes.ordinary() {
                let set = self.free_set(part.term);
                let set = scopes.names_over(part).into_iter().fold(set, |set, name| self.free.remove(set, name));
                all = self.free.union(all, set);
            }
            self.cache_free(term, all);
            return all;
        }
        for index in 0..if head.is_leaf() { 0 } else { self.fields(term).len() } {
            if binds && self.signature.is_binding(head, index) {
                continue;
            }
            let mut set = self.free_set(self.field(term, index));
            if binds && set != EMPTY {
                set = self.bound_over(term, index).into_iter().fold(set, |set, name| self.free.remove(set, name));
            }
            all = self.free.union(all, set);
        }
        if head == Head::CONTEXT {
            all = [Term::HOLE, Term::SPLICE].into_iter().fold(all, |set, hole| self.free.remove(set, hole));
        }
        self.cache_free(term, all);
        all
    }

    #[inline]
    pub fn is_free(&mut self, name: Term, term: Term) -> bool {
        if !term.is_boxed() {
            return name == term;
        }
        let set = self.free_set(term);
        self.free.contains(set, name)
    }

    /// The free names of `term`, of every sort.
    pub fn free_names(&mut self, term: Term) -> SmallVec<[Term; 8]> {
        let set = self.free_set(term);
        self.free.sets[set as usize].iter().copied().filter(|name| name.head().is_name()).collect()
    }

    pub fn has_hole(&mut self, term: Term) -> bool {
        self.is_free(Term::HOLE, term) || self.is_free(Term::SPLICE, term)
    }
}
