//! Updating maps. A small map is one flat node; a large one is a tree that shares all but one path with the original.
//!
//! The tree is a treap whose priorities are the hashes of its keys. Its shape thus depends on its entries alone, and
//! equal maps stay equal terms. A tree's top node is `[size, root, ()]`: an odd length, which no flat map has.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::collections::Entries;
use super::{Head, Heap, Term, deep};

/// The most entries that a flat map holds.
pub(super) const FLAT: usize = 32;

impl Heap {
    /// `map[key |-> value]`.
    #[inline]
    pub fn update(&mut self, map: Term, key: Term, value: Term) -> Term {
        let fields = self.fields(map);
        let length = fields.len();
        if length.is_multiple_of(2)
            && let Some(index) = fields.chunks_exact(2).position(|entry| entry[0] == key)
        {
            let (from, at) = (map.payload() as usize + 1, self.words.len());
            self.words.push(Term(length as u64));
            self.words.extend_from_within(from..from + length);
            self.words[at + 2 * index + 2] = value;
            return Term((at as u64) << 16 | u64::from(Head::MAP.0));
        }
        self.update_by_order(map, key, value)
    }

    fn update_by_order(&mut self, map: Term, key: Term, value: Term) -> Term {
        if self.is_tree(map) {
            let [size, root] = self.leading(map);
            let size = if self.tree_lookup(map, key).is_some() { size } else { self.add_ints(size, Term::index(1)) };
            let root = self.tree_insert(root, key, value);
            return self.fixed(Head::MAP, [size, root, Term::UNIT]);
        }
        let mut entries = self.entries(map);
        match self.search(map, key) {
            Ok(index) => entries[index].1 = value,
            Err(index) => entries.insert(index, (key, value)),
        }
        self.of_sorted(Head::MAP, &entries)
    }

    #[inline]
    pub(super) fn is_tree(&self, collection: Term) -> bool {
        collection.head() == Head::MAP && self.fields(collection).len() == 3
    }

    /// The entries that one node of a collection holds itself, and the branches that hold the others.
    pub(super) fn layout(&self, node: Term) -> (Entries, [Term; 2]) {
        if node.head() == Head::BRANCH {
            let [key, value, left, right] = self.leading(node);
            (Entries::from_slice(&[(key, value)]), [left, right])
        } else if self.is_tree(node) {
            (Entries::new(), [self.field(node, 1), Term::NIL])
        } else {
            (self.entries(node), [Term::NIL; 2])
        }
    }

    pub(super) fn tree_lookup(&mut self, map: Term, key: Term) -> Option<Term> {
        let mut branch = self.field(map, 1);
        while branch.is_boxed() {
            let [here, value, left, right] = self.leading(branch);
            branch = match self.order(key, here) {
                Ordering::Less => left,
                Ordering::Greater => right,
                Ordering::Equal => return Some(value),
            };
        }
        None
    }

    /// Of two keys with the same priority, the smaller one is nearer the root.
    fn tree_insert(&mut self, branch: Term, key: Term, value: Term) -> Term {
        if !branch.is_boxed() {
            return self.fixed(Head::BRANCH, [key, value, Term::NIL, Term::NIL]);
        }
        let [here, held, left, right] = self.leading(branch);
        let order = self.order(key, here);
        if order.is_eq() {
            return self.fixed(Head::BRANCH, [here, value, left, right]);
        }
        let child = deep(|| self.tree_insert(if order.is_lt() { left } else { right }, key, value));
        let [top, top_value, low, high] = self.leading(child);
        let rises = top == key && self.hash(key).cmp(&self.hash(here)).then(order.reverse()).is_gt();
        let fields = match (order.is_lt(), rises) {
            (true, false) => [here, held, child, right],
            (false, false) => [here, held, left, child],
            (true, true) => [top, top_value, low, self.fixed(Head::BRANCH, [here, held, high, right])],
            (false, true) => [top, top_value, self.fixed(Head::BRANCH, [here, held, left, low]), high],
        };
        self.fixed(Head::BRANCH, fields)
    }

    pub(super) fn tree_of(&mut self, entries: &[(Term, Term)]) -> Term {
        // The right spine so far: each entry with its priority and its finished left subtree.
        let mut spine: Vec<(u64, (Term, Term), Term)> = Vec::new();
        let mut close = |heap: &mut Heap, next: Option<(u64, (Term, Term))>| {
            let mut below = Term::NIL;
            while let Some((_, (key, value), left)) = spine.pop_if(|top| next.is_none_or(|next| top.0 < next.0)) {
                below = heap.fixed(Head::BRANCH, [key, value, left, below]);
            }
            spine.extend(next.map(|(priority, entry)| (priority, entry, below)));
            below
        };
        for &entry in entries {
            let priority = self.hash(entry.0);
            close(self, Some((priority, entry)));
        }
        let root = close(self, None);
        self.fixed(Head::MAP, [Term::index(entries.len()), root, Term::UNIT])
    }

    pub(super) fn tree_entries(&self, map: Term) -> Entries {
        let mut entries = Entries::new();
        let mut above: SmallVec<[Term; 32]> = SmallVec::new();
        let mut branch = self.field(map, 1);
        loop {
            while branch.is_boxed() {
                above.push(branch);
                branch = self.field(branch, 2);
            }
            let Some(next) = above.pop() else { return entries };
            let [key, value, _, right] = self.leading(next);
            entries.push((key, value));
            branch = right;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn a_map_is_the_same_term_however_it_was_built() {
        let mut heap = Heap::default();
        let mut random = fastrand::Rng::with_seed(1);
        let mut map = heap.collection(Head::MAP, []);
        let mut model = BTreeMap::new();
        for round in 0..600 {
            let (key, value) = (Term::index(random.usize(..200)), Term::index(round));
            map = heap.update(map, key, value);
            model.insert(key, value);
            let direct = heap.collection(Head::MAP, model.clone());
            assert!(heap.equal(map, direct));
            assert_eq!(heap.size(map), Term::index(model.len()));
            let probe = Term::index(random.usize(..200));
            assert_eq!(heap.lookup(map, probe), model.get(&probe).copied());
        }
    }
}
