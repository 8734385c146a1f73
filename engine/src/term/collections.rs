//! Sets, bags and maps, all seen as entries sorted by [`Heap::order`], so that equal collections are equal terms.
//!
//! A set's entry has the value 1, and a bag's its count, which is positive.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::{Head, Heap, Term};

pub type Entries = SmallVec<[(Term, Term); 16]>;

const ONE: Term = Term::index(1);

impl Heap {
    pub fn entries(&self, collection: Term) -> Entries {
        let fields = self.fields(collection);
        match collection.head() {
            Head::SET => fields.iter().map(|&member| (member, ONE)).collect(),
            _ if self.is_tree(collection) => self.tree_entries(collection),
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
            Head::SET => entries.iter().map(|entry| entry.0).collect(),
            Head::MAP if entries.len() > super::maps::FLAT => return self.tree_of(entries),
            _ => entries.iter().flat_map(|&(key, value)| [key, value]).collect(),
        };
        self.node(head, &fields)
    }

    /// The index of `key` among the entries of a flat collection, or where it would go.
    pub(super) fn search(&mut self, collection: Term, key: Term) -> Result<usize, usize> {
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
            return self.tree_lookup(collection, key);
        }
        let index = self.search(collection, key).ok()?;
        Some(if collection.head() == Head::SET { ONE } else { self.field(collection, 2 * index + 1) })
    }

    /// The number of members, a bag's counted as often as they occur.
    pub fn size(&mut self, collection: Term) -> Term {
        match collection.head() {
            Head::SET => Term::index(self.fields(collection).len()),
            Head::BAG => self.entries(collection).iter().fold(Term::ZERO, |sum, entry| self.add_ints(sum, entry.1)),
            Head::MAP if self.is_tree(collection) => self.field(collection, 0),
            Head::MAP => Term::index(self.fields(collection).len() / 2),
            _ => Term::index(self.members(collection).count()),
        }
    }

    /// A collection of `a`'s kind that has, for each key of either, what `combine` makes of its two values.
    fn merge(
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
        if self.is_tree(a) && self.fields(b).len() <= 16 && !self.is_tree(b) {
            return self.entries(b).iter().fold(a, |map, &(key, value)| self.update(map, key, value));
        }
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
        self.entries(a).into_iter().all(|(key, mine)| match self.lookup(b, key) {
            Some(theirs) if a.head() == Head::MAP => self.equal(mine, theirs),
            Some(theirs) => self.compare_ints(mine, theirs).is_le(),
            None => false,
        })
    }
}
