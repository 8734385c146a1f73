//! Indexes over collections that are searched again and again, such as the table of an automaton.
//!
//! An index belongs to one node, and is dropped as soon as that node may be freed or moved.

use std::sync::Arc;

use super::{Head, Heap, Map, Mark, Term};

/// How many collections are remembered at once.
const KEPT: usize = 8;

/// The way to a part of a member: a field, and perhaps a field of that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Part(pub u8, pub Option<u8>);

#[derive(Clone)]
pub(super) struct Index {
    collection: Term,
    part: Part,
    /// The members with each value of the part. It is made on the second search, since most collections get only one.
    members: Option<Arc<Map<Term, Vec<Term>>>>,
}

impl Heap {
    /// A list that holds, in order, those members of a list, set or bag whose `part` is `key`. It may hold others too.
    pub fn select(&mut self, collection: Term, part: Part, key: Term) -> Term {
        let known = self.indexes.iter().position(|index| index.collection == collection && index.part == part);
        let Some(at) = known.filter(|_| !key.is_boxed()) else {
            if known.is_none() {
                self.indexes.truncate(KEPT - 1);
                self.indexes.insert(0, Index { collection, part, members: None });
            }
            return if collection.head().is_collection() { self.list(&self.in_order(collection)) } else { collection };
        };
        let members = self.indexes[at].members.take().unwrap_or_else(|| Arc::new(self.index(collection, part)));
        let selected = members.get(&key).map_or(Term::NIL, |members| self.list(members));
        self.indexes[at].members = Some(members);
        selected
    }

    fn in_order(&self, collection: Term) -> Vec<Term> {
        match collection.head() {
            Head::CONS => self.members(collection).collect(),
            _ => self.sorted(collection).iter().map(|entry| entry.0).collect(),
        }
    }

    fn index(&self, collection: Term, part: Part) -> Map<Term, Vec<Term>> {
        let mut members: Map<Term, Vec<Term>> = Map::new();
        for member in self.in_order(collection) {
            let key = [part.0]
                .into_iter()
                .chain(part.1)
                .try_fold(member, |term, field| self.fields(term).get(usize::from(field)).copied());
            key.into_iter().filter(|key| !key.is_boxed()).for_each(|key| members.entry(key).or_default().push(member));
        }
        members
    }

    #[inline]
    pub(super) fn forget_indexes(&mut self, mark: Mark) {
        if !self.indexes.is_empty() {
            self.indexes.retain(|index| (index.collection.payload() as usize) < mark.0);
        }
    }
}
