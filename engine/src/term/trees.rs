//! Large sets, bags and maps. Changing one entry shares all but one path with the original.
//!
//! The keys are in a treap whose priorities are their hashes. Its shape thus depends on the keys alone, and equal collections
//! stay equal terms. The values are in a second tree of the same shape, which a set does without. So a map's keys are a set
//! as they stand. The collection's own node is `[size, keys, values]`, and each branch is `[item, left, right]`. A branch
//! of keys also has the number of keys in it.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::collections::ONE;
use super::notes::Topic;
use super::{Head, Heap, Term, deep};

/// The most entries that a flat collection holds.
pub(super) const FLAT: usize = 32;

/// A branch of keys, and the branch of their values. `[]` stands for none.
#[derive(Clone, Copy)]
struct Tree {
    keys: Term,
    values: Term,
}

const EMPTY: Tree = Tree { keys: Term::NIL, values: Term::NIL };

/// The root of a tree that is not empty. In a set its value is `None`.
#[derive(Clone, Copy)]
struct Root {
    key: Term,
    value: Option<Term>,
    sides: [Tree; 2],
    count: usize,
}

impl Heap {
    #[inline]
    pub(super) fn is_tree(&self, collection: Term) -> bool {
        matches!(self.fields(collection), [_, keys, _] if keys.head() == Head::BRANCH)
    }

    fn tree(&self, collection: Term) -> Tree {
        Tree { keys: self.field(collection, 1), values: self.field(collection, 2) }
    }

    #[inline]
    fn root(&self, tree: Tree) -> Option<Root> {
        let [key, left, right, count] = tree.keys.is_boxed().then(|| self.leading(tree.keys))?;
        let [value, low, high] = if tree.values.is_boxed() { self.leading(tree.values) } else { [Term::NIL; 3] };
        let sides = [Tree { keys: left, values: low }, Tree { keys: right, values: high }];
        Some(Root { key, value: tree.values.is_boxed().then_some(value), sides, count: count.payload() as usize })
    }

    fn count(&self, keys: Term) -> usize {
        if keys.is_boxed() { self.field(keys, 3).payload() as usize } else { 0 }
    }

    fn plant(&mut self, Root { key, value, sides: [left, right], count }: Root) -> Tree {
        Tree {
            keys: self.fixed(Head::BRANCH, [key, left.keys, right.keys, Term::index(count)]),
            values: value.map_or(Term::NIL, |value| self.fixed(Head::BRANCH, [value, left.values, right.values])),
        }
    }

    /// The root with another tree on one side.
    fn graft(&mut self, mut root: Root, side: usize, tree: Tree) -> Tree {
        root.count = root.count - self.count(root.sides[side].keys) + self.count(tree.keys);
        root.sides[side] = tree;
        self.plant(root)
    }

    /// Whether the greater of two keys stands nearer the root. If their priorities are the same, the lesser does.
    fn is_above(&mut self, greater: Term, lesser: Term) -> bool {
        self.hash(greater) > self.hash(lesser)
    }

    /// The entry whose key equals this one.
    pub(super) fn tree_entry(&mut self, collection: Term, key: Term) -> Option<(Term, Term)> {
        let mut tree = self.tree(collection);
        loop {
            let root = self.root(tree)?;
            match self.order(key, root.key) {
                Ordering::Equal => return Some((root.key, root.value.unwrap_or(ONE))),
                order => tree = root.sides[usize::from(order.is_gt())],
            }
        }
    }

    /// The collection with this value for the key, or with no entry for it.
    pub(super) fn tree_with(&mut self, collection: Term, key: Term, value: Option<Term>) -> Term {
        let (head, tree, old) = (collection.head(), self.tree(collection), self.tree_entry(collection, key));
        let old = old.map(|entry| entry.1);
        let tree = match (old, value) {
            _ if old == value => return collection,
            (None, _) => self.insert(tree, key, value.filter(|_| head != Head::SET)),
            (Some(_), None) => self.remove(tree, key),
            (Some(_), Some(value)) => Tree { values: self.change(tree, key, value), ..tree },
        };
        let [less, more] =
            [old, value].map(|value| value.map_or(Term::ZERO, |value| if head == Head::BAG { value } else { ONE }));
        let size = self.subtract_ints(self.field(collection, 0), less);
        let size = self.add_ints(size, more);
        let changed = self.fixed(head, [size, tree.keys, tree.values]);
        if self.count(tree.keys) <= FLAT {
            return self.of_sorted(head, &self.entries(changed));
        }
        changed
    }

    /// The values, with another for a key that is there.
    fn change(&mut self, tree: Tree, key: Term, value: Term) -> Term {
        let Some(root) = self.root(tree) else { return Term::NIL };
        let mut fields: [Term; 3] = self.leading(tree.values);
        match self.order(key, root.key) {
            Ordering::Equal => fields[0] = value,
            order => {
                let side = usize::from(order.is_gt());
                fields[1 + side] = deep(|| self.change(root.sides[side], key, value));
            }
        }
        self.fixed(Head::BRANCH, fields)
    }

    /// Adds a key that is not there.
    fn insert(&mut self, tree: Tree, key: Term, value: Option<Term>) -> Tree {
        let Some(root) = self.root(tree) else { return self.plant(Root { key, value, sides: [EMPTY; 2], count: 1 }) };
        let side = usize::from(self.order(key, root.key).is_gt());
        let grown = deep(|| self.insert(root.sides[side], key, value));
        let top = self.root(grown);
        let mut rises = || if side == 1 { self.is_above(key, root.key) } else { !self.is_above(root.key, key) };
        match top.filter(|top| top.key == key && rises()) {
            Some(top) => {
                let lowered = self.graft(root, side, top.sides[1 - side]);
                self.graft(top, 1 - side, lowered)
            }
            _ => self.graft(root, side, grown),
        }
    }

    fn remove(&mut self, tree: Tree, key: Term) -> Tree {
        let Some(root) = self.root(tree) else { return tree };
        let side = match self.order(key, root.key) {
            Ordering::Equal => return self.join(root.sides),
            order => usize::from(order.is_gt()),
        };
        let shrunk = deep(|| self.remove(root.sides[side], key));
        self.graft(root, side, shrunk)
    }

    /// One tree of two, where every key of the first is less than every key of the second.
    fn join(&mut self, mut trees: [Tree; 2]) -> Tree {
        let [Some(left), Some(right)] = trees.map(|tree| self.root(tree)) else {
            return trees[usize::from(trees[1].keys.is_boxed())];
        };
        let upper = usize::from(self.is_above(right.key, left.key));
        let root = [left, right][upper];
        trees[upper] = root.sides[1 - upper];
        let rest = deep(|| self.join(trees));
        self.graft(root, 1 - upper, rest)
    }

    /// The collection of entries that are distinct and in order.
    pub(super) fn tree_of(&mut self, head: Head, entries: &[(Term, Term)]) -> Term {
        // The right spine so far: each entry with its priority and its finished left side.
        let mut spine: Vec<(u64, Root)> = Vec::new();
        let mut close = |heap: &mut Heap, next: Option<(Term, Term)>| {
            let (priority, mut below) = (next.map(|entry| heap.hash(entry.0)), EMPTY);
            while let Some((_, root)) = spine.pop_if(|top| priority.is_none_or(|priority| top.0 < priority)) {
                below = heap.graft(root, 1, below);
            }
            let root = next.map(|(key, value)| Root {
                key,
                value: (head != Head::SET).then_some(value),
                sides: [below, EMPTY],
                count: 1 + heap.count(below.keys),
            });
            spine.extend(priority.zip(root));
            below
        };
        entries.iter().for_each(|&entry| _ = close(self, Some(entry)));
        let tree = close(self, None);
        let size = match head {
            Head::BAG => entries.iter().fold(Term::ZERO, |sum, entry| self.add_ints(sum, entry.1)),
            _ => Term::index(entries.len()),
        };
        self.fixed(head, [size, tree.keys, tree.values])
    }

    /// The entry that prints first.
    pub(super) fn first_entry(&mut self, collection: Term) -> Option<(Term, Term)> {
        let key = self.least(self.field(collection, 1))?;
        self.tree_entry(collection, key)
    }

    fn least(&mut self, keys: Term) -> Option<Term> {
        let [key, left, right] = keys.is_boxed().then(|| self.leading(keys))?;
        if let Some((_, least)) = self.recall(keys, Topic::Least) {
            return Some(least);
        }
        let others = [left, right].map(|side| deep(|| self.least(side)));
        let least = others.into_iter().flatten().chain([key]).min_by(|&a, &b| self.print_order(a, b))?;
        if self.count(keys) > FLAT / 2 {
            self.note(keys, Topic::Least, ([0; 2], least));
        }
        Some(least)
    }

    /// How many of `key`, and of the keys that differ from it only by a greater number at their very end, are in a large
    /// collection one after another. It may say fewer.
    pub fn keys_in_a_row(&mut self, collection: Term, key: Term) -> usize {
        let spine: SmallVec<[Term; 4]> =
            std::iter::successors(Some(key), |&node| self.fields(node).last().copied()).collect();
        let (nodes, number) = spine.split_at(spine.len() - 1);
        let is_plain = |node: &Term| node.head().is_tuple() || node.head().as_production().is_some();
        let applies = collection.head().is_collection() && self.is_tree(collection) && nodes.iter().all(is_plain);
        let Some(first) = number[0].as_index().filter(|&first| applies && first < 1 << 46) else { return 0 };
        let root = self.field(collection, 1);
        let Some(start) = self.find_rank(root, |heap, own, _| heap.order(key, own)) else { return 0 };
        // No key lies between two of these, so they are all there as far as each is where it would then be.
        let mut count = 1;
        self.find_rank(root, |heap, own, rank| {
            let Some(further) = rank.checked_sub(start) else { return Ordering::Greater };
            let wrap = |inner: Term, &node: &Term| heap.with_field(node, heap.fields(node).len() - 1, inner);
            let expected = nodes.iter().rev().fold(Term::index(first + further), wrap);
            if !heap.equal(own, expected) {
                return Ordering::Less;
            }
            count = further + 1;
            Ordering::Greater
        });
        count
    }

    /// Goes down a tree as `way` says of each key and its rank, and gives the rank at which that says to stop.
    fn find_rank(&mut self, mut keys: Term, mut way: impl FnMut(&mut Heap, Term, usize) -> Ordering) -> Option<usize> {
        let mut before = 0;
        loop {
            let [key, left, right] = keys.is_boxed().then(|| self.leading(keys))?;
            let rank = before + self.count(left);
            (keys, before) = match way(self, key, rank) {
                Ordering::Less => (left, before),
                Ordering::Greater => (right, rank + 1),
                Ordering::Equal => return Some(rank),
            };
        }
    }

    /// The set of a large map's keys.
    pub(super) fn tree_keys(&mut self, map: Term) -> Term {
        let [size, keys] = self.leading(map);
        self.fixed(Head::SET, [size, keys, Term::NIL])
    }

    pub(super) fn tree_entries(&self, collection: Term) -> impl Iterator<Item = (Term, Term)> + '_ {
        let (mut above, mut next) = (SmallVec::<[Root; 16]>::new(), self.tree(collection));
        std::iter::from_fn(move || {
            above.extend(std::iter::successors(self.root(next), |root| self.root(root.sides[0])));
            let root = above.pop()?;
            next = root.sides[1];
            Some((root.key, root.value.unwrap_or(ONE)))
        })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    type Model = BTreeMap<usize, usize>;

    fn term(heap: &mut Heap, head: Head, model: &Model) -> Term {
        let mut entry =
            |(&key, &value): (&usize, &usize)| (heap.tuple(&[Term::index(key), Term::NIL]), Term::index(value));
        let entries: Vec<(Term, Term)> = model.iter().map(&mut entry).collect();
        heap.collection(head, entries)
    }

    /// What an operation makes of a key's two values, where 0 stands for no entry.
    fn expected(head: Head, operation: usize, a: usize, b: usize) -> usize {
        match (operation, head) {
            (0, Head::BAG) => a + b,
            (1, Head::BAG) => a.saturating_sub(b),
            (2, Head::BAG) => a.min(b),
            (0, _) if b > 0 => b,
            (1, _) if b > 0 => 0,
            (2, _) if b == 0 => 0,
            _ => a,
        }
    }

    #[test]
    fn a_collection_is_the_same_term_however_it_was_built() {
        let (mut heap, mut random) = (Heap::default(), fastrand::Rng::with_seed(1));
        for head in [Head::SET, Head::BAG, Head::MAP] {
            let (mut model, mut collection, mut flips) = (Model::new(), heap.collection(head, []), 0);
            for _ in 0..3000 {
                let (count, most) = ([1, 1, 1, 4, 40, 400][random.usize(..6)], if head == Head::SET { 1 } else { 3 });
                let other: Model = (0..count).map(|_| (random.usize(..250), random.usize(1..=most))).collect();
                let (operation, mut sides) =
                    (random.usize(..3), [(model, collection), (other.clone(), term(&mut heap, head, &other))]);
                sides.rotate_left(usize::from(random.u8(..4) == 0));
                let [(a, left), (b, right)] = sides;
                let value = |key| {
                    (key, expected(head, operation, a.get(&key).map_or(0, |n| *n), b.get(&key).map_or(0, |n| *n)))
                };
                model = (0..250).map(value).filter(|entry| entry.1 > 0).collect();
                collection = [Heap::union, Heap::difference, Heap::intersection][operation](&mut heap, left, right);
                flips += usize::from(heap.is_tree(left) != heap.is_tree(collection));

                let direct = term(&mut heap, head, &model);
                assert!(heap.identical(collection, direct, &mut { usize::MAX }));
                let size = if head == Head::BAG { model.values().sum() } else { model.len() };
                assert_eq!((heap.size(collection), heap.entries(collection).len()), (Term::index(size), model.len()));
                let probe = random.usize(..250);
                let key = heap.tuple(&[Term::index(probe), Term::NIL]);
                assert_eq!(heap.lookup(collection, key), model.get(&probe).map(|&value| Term::index(value)));
                let keys = [heap.keys(collection), term(&mut heap, Head::SET, &model)];
                assert!(heap.equal(keys[0], keys[1]));
            }
            assert!(flips > 100);
        }
    }

    #[test]
    fn one_change_to_a_large_collection_allocates_little() {
        let mut heap = Heap::default();
        for head in [Head::SET, Head::BAG, Head::MAP] {
            let large = term(&mut heap, head, &(0..100_000).map(|key| (2 * key, 1)).collect());
            let [old, new] = [70_000, 70_001].map(|key| term(&mut heap, head, &Model::from([(key, 1)])));
            let mark = heap.mark();
            let _ = [
                heap.union(large, new),
                heap.union(new, large),
                heap.difference(large, old),
                heap.intersection(large, old),
            ];
            assert!(heap.since(mark) < 2000, "{}", heap.since(mark));
        }
    }
}
