//! Sets, bags and maps, all seen as entries sorted by [`Heap::order`], so that equal collections are equal terms.
//!
//! A set's entry has the value 1, and a bag's its count, which is positive. A small collection is one flat node, and a large
//! one is a tree.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::trees::FLAT;
use super::{Head, Heap, Term};

pub type Entries = SmallVec<[(Term, Term); 16]>;

pub(super) const ONE: Term = Term::index(1);

/// A collection is changed an entry at a time if the other is this many times smaller.
const MUCH: usize = 8;

impl Heap {
    pub fn entries(&self, collection: Term) -> Entries {
        let fields = self.fields(collection);
        match collection.head() {
            _ if self.is_tree(collection) => self.tree_entries(collection).collect(),
            Head::SET => fields.iter().map(|&member| (member, ONE)).collect(),
            _ => fields.chunks_exact(2).map(|entry| (entry[0], entry[1])).collect(),
        }
    }

    /// The entries in the order that users see.
    pub fn sorted(&self, collection: Term) -> Entries {
        let mut entries = self.entries(collection);
        entries.sort_by(|a, b| self.print_order(a.0, b.0));
        entries
    }

    /// The set, bag or map of any entries. Of equal keys, a map keeps the last and a bag adds the counts.
    pub fn collection(&mut self, head: Head, entries: impl IntoIterator<Item = (Term, Term)>) -> Term {
        let mut entries: Entries = entries.into_iter().collect();
        entries.sort_by(|a, b| self.order(a.0, b.0));
        let mut distinct = Entries::with_capacity(entries.len());
        for (key, value) in entries {
            match distinct.last_mut() {
                _ if head == Head::BAG && value == Term::ZERO => {}
                Some(last) if self.equal(last.0, key) => {
                    last.1 = if head == Head::BAG { self.add_ints(last.1, value) } else { value };
                }
                _ => distinct.push((key, value)),
            }
        }
        self.of_sorted(head, &distinct)
    }

    pub fn set(&mut self, members: impl IntoIterator<Item = Term>) -> Term {
        self.collection(Head::SET, members.into_iter().map(|member| (member, ONE)))
    }

    /// The collection of entries that are already distinct and in [`Heap::order`].
    pub fn of_sorted(&mut self, head: Head, entries: &[(Term, Term)]) -> Term {
        let fields: SmallVec<[Term; 32]> = match head {
            _ if entries.len() > FLAT => return self.tree_of(head, entries),
            Head::SET => entries.iter().map(|entry| entry.0).collect(),
            _ => entries.iter().flat_map(|&(key, value)| [key, value]).collect(),
        };
        self.node(head, &fields)
    }

    /// The index of `key` among the entries of a flat collection, or where it would go.
    fn search(&mut self, collection: Term, key: Term) -> Result<usize, usize> {
        let stride = if collection.head() == Head::SET { 1 } else { 2 };
        let (mut low, mut high) = (0, self.fields(collection).len() / stride);
        while low < high {
            let middle = (low + high) / 2;
            match self.order(self.field(collection, middle * stride), key) {
                Ordering::Less => low = middle + 1,
                Ordering::Greater => high = middle,
                Ordering::Equal => return Ok(middle),
            }
        }
        Err(low)
    }

    /// The value of the entry for `key`.
    #[inline]
    pub fn lookup(&mut self, collection: Term, key: Term) -> Option<Term> {
        let fields = self.fields(collection);
        if collection.head() != Head::SET && !key.is_boxed() && fields.len() <= 16 && fields.len().is_multiple_of(2) {
            return fields.chunks_exact(2).find(|entry| entry[0] == key).map(|entry| entry[1]);
        }
        self.lookup_by_order(collection, key)
    }

    fn lookup_by_order(&mut self, collection: Term, key: Term) -> Option<Term> {
        if self.is_tree(collection) {
            return self.tree_entry(collection, key).map(|entry| entry.1);
        }
        let index = self.search(collection, key).ok()?;
        Some(if collection.head() == Head::SET { ONE } else { self.field(collection, 2 * index + 1) })
    }

    /// `map[key |-> value]`.
    #[inline]
    pub fn update(&mut self, map: Term, key: Term, value: Term) -> Term {
        let fields = self.fields(map);
        let length = fields.len();
        if length.is_multiple_of(2)
            && let Some(index) = fields.chunks_exact(2).position(|entry| entry[0] == key)
        {
            let (from, at) = (map.payload() as usize + 1, self.words.len());
            super::work::count(length + 1);
            self.words.push(Term(length as u64));
            self.words.extend_from_within(from..from + length);
            self.words[at + 2 * index + 2] = value;
            return Term((at as u64) << 16 | u64::from(Head::MAP.0));
        }
        self.with(map, key, Some(value))
    }

    /// The collection with this value for the key, or with no entry for it.
    fn with(&mut self, collection: Term, key: Term, value: Option<Term>) -> Term {
        if self.is_tree(collection) {
            return self.tree_with(collection, key, value);
        }
        let mut entries = self.entries(collection);
        match (self.search(collection, key), value) {
            (Ok(index), Some(value)) => entries[index].1 = value,
            (Ok(index), None) => _ = entries.remove(index),
            (Err(index), Some(value)) => entries.insert(index, (key, value)),
            (Err(_), None) => return collection,
        }
        self.of_sorted(collection.head(), &entries)
    }

    /// The set of a collection's keys.
    pub fn keys(&mut self, collection: Term) -> Term {
        if collection.head() == Head::MAP && self.is_tree(collection) {
            return self.tree_keys(collection);
        }
        self.of_sorted(Head::SET, &self.entries(collection))
    }

    /// The number of members, a bag's counted as often as they occur.
    pub fn size(&mut self, collection: Term) -> Term {
        match collection.head() {
            _ if self.is_tree(collection) => self.field(collection, 0),
            Head::SET => Term::index(self.fields(collection).len()),
            Head::BAG => self.entries(collection).iter().fold(Term::ZERO, |sum, entry| self.add_ints(sum, entry.1)),

            Head::MAP => Term::index(self.fields(collection).len() / 2),
            _ => Term::index(self.length(collection)),
        }
    }

    /// Whether `large` is a tree, and so much larger than `small` that it should not be gone through.
    fn dwarfs(&self, large: Term, small: Term) -> bool {
        let size = |tree: Term| self.field(tree, 0).as_index().unwrap_or(usize::MAX);
        self.is_tree(large)
            && size(large) / MUCH >= if self.is_tree(small) { size(small) } else { self.fields(small).len() / 2 }
    }

    /// A collection of `a`'s kind that has, for each key of either, what `combine` makes of its two values. It must either
    /// keep or drop all the entries that only `a` has, and the same for `b`. Of equal keys, `a`'s is kept.
    fn merge(
        &mut self,
        a: Term,
        b: Term,
        combine: impl Fn(&mut Heap, Option<Term>, Option<Term>) -> Option<Term>,
    ) -> Term {
        let a_is_large = self.dwarfs(a, b);
        if !a_is_large && !self.dwarfs(b, a) {
            return self.merge_all(a, b, combine);
        }
        let (large, small) = if a_is_large { (a, b) } else { (b, a) };
        let combine = |heap: &mut Heap, own, other| {
            if a_is_large { combine(heap, own, other) } else { combine(heap, other, own) }
        };
        let keeps_rest = combine(self, Some(ONE), None).is_some();
        let (mut changed, mut kept) = (large, Entries::new());
        for (key, other) in self.entries(small) {
            let own = self.tree_entry(large, key);
            let value = combine(self, own.map(|own| own.1), Some(other));
            let key = own.filter(|_| a_is_large).map_or(key, |own| own.0);
            if !keeps_rest {
                kept.extend(value.map(|value| (key, value)));
                continue;
            }
            // Equal keys may differ in their bound names.
            if own.is_some_and(|own| own.0 != key) {
                changed = self.with(changed, key, None);
            }
            changed = self.with(changed, key, value);
        }
        if keeps_rest { changed } else { self.of_sorted(a.head(), &kept) }
    }

    fn merge_all(
        &mut self,
        a: Term,
        b: Term,
        combine: impl Fn(&mut Heap, Option<Term>, Option<Term>) -> Option<Term>,
    ) -> Term {
        let (left, right) = (self.entries(a), self.entries(b));
        let mut merged = Entries::with_capacity(left.len() + right.len());
        let (mut i, mut j) = (0, 0);
        loop {
            let (key, order) = match (left.get(i), right.get(j)) {
                (None, None) => return self.of_sorted(a.head(), &merged),
                (Some(x), None) => (x.0, Ordering::Less),
                (None, Some(y)) => (y.0, Ordering::Greater),
                (Some(x), Some(y)) => {
                    let order = self.order(x.0, y.0);
                    (if order.is_le() { x.0 } else { y.0 }, order)
                }
            };
            let values = (order.is_le().then(|| left[i].1), order.is_ge().then(|| right[j].1));
            i += usize::from(order.is_le());
            j += usize::from(order.is_ge());
            merged.extend(combine(self, values.0, values.1).map(|value| (key, value)));
        }
    }

    pub fn union(&mut self, a: Term, b: Term) -> Term {
        self.merge(a, b, |heap, x, y| match (x, y) {
            (Some(x), Some(y)) if a.head() == Head::BAG => Some(heap.add_ints(x, y)),
            _ => y.or(x),
        })
    }

    pub fn difference(&mut self, a: Term, b: Term) -> Term {
        self.merge(a, b, |heap, x, y| match (x, y) {
            (Some(x), Some(y)) if a.head() == Head::BAG && heap.compare_ints(x, y).is_gt() => {
                Some(heap.subtract_ints(x, y))
            }
            (_, Some(_)) => None,
            _ => x,
        })
    }

    pub fn intersection(&mut self, a: Term, b: Term) -> Term {
        self.merge(a, b, |heap, x, y| {
            x.zip(y).map(|(x, y)| if a.head() == Head::BAG && heap.compare_ints(y, x).is_lt() { y } else { x })
        })
    }

    /// Whether `a` is contained in `b`.
    pub fn within(&mut self, a: Term, b: Term) -> bool {
        if self.is_tree(a) {
            let sizes = [a, b].map(|collection| self.size(collection));
            if a == b || self.compare_ints(sizes[0], sizes[1]).is_gt() {
                return a == b;
            }
        }
        self.entries(a).into_iter().all(|(key, mine)| match self.lookup(b, key) {
            Some(theirs) if a.head() == Head::MAP => self.equal(mine, theirs),
            Some(theirs) => self.compare_ints(mine, theirs).is_le(),
            None => false,
        })
    }
}
