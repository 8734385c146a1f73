//! Indexes over collections that are searched again and again, such as the table of an automaton.
//!
//! An index belongs to one node, and is dropped as soon as that node may be freed or moved.

use std::sync::Arc;

use super::lists::SHORT;
use super::{Head, Heap, Listing, Mark, Term};

/// How many collections are remembered at once.
const KEPT: usize = 8;

/// The way to a part of a member: a field, and perhaps a field of that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Part(pub u8, pub Option<u8>);

#[derive(Clone)]
pub(super) struct Index {
    collection: Term,
    /// None for the whole member.
    part: Option<Part>,
    /// It is made on the second search, since most collections get only one.
    members: Option<Arc<Members>>,
}

struct Members {
    /// Sorted by the hash of their part, and otherwise in order.
    sorted: Vec<(u64, Term)>,
    /// For each value of a hash's top bits, where those start. A last entry holds the end.
    starts: Vec<u32>,
}

impl Members {
    fn bucket(&self, hash: u64) -> usize {
        ((u128::from(hash) * (self.starts.len() - 1) as u128) >> 64) as usize
    }

    fn with(&self, hash: u64) -> impl DoubleEndedIterator<Item = Term> {
        let bucket = self.bucket(hash);
        let near = &self.sorted[self.starts[bucket] as usize..self.starts[bucket + 1] as usize];
        near.iter().filter(move |entry| entry.0 == hash).map(|entry| entry.1)
    }
}

impl Heap {
    /// For [`Heap::next`]: those members of a list, set or bag whose `part` is `key`, in order. There may be others too.
    pub fn select(&mut self, collection: Term, part: Part, key: Term) -> Term {
        let Some(at) = self.indexed(collection, Some(part)) else {
            return if collection.head().is_collection() {
                self.listing(Listing::Keys, collection)
            } else {
                collection
            };
        };
        let (hash, members) = (self.hash(key), self.indexes[at].members.take());
        let selected = members.iter().flat_map(|members| members.with(hash)).rev();
        let selected = selected.fold(Term::NIL, |rest, first| self.cons(first, rest));
        self.indexes[at].members = members;
        selected
    }

    pub fn has_member(&mut self, mut list: Term, wanted: Term) -> bool {
        let whole = list;
        for walked in 0.. {
            if walked == SHORT
                && let Some(members) = self.indexed(whole, None).and_then(|at| self.indexes[at].members.clone())
            {
                return members.with(self.hash(wanted)).any(|member| self.equal(member, wanted));
            }
            if list == Term::NIL {
                break;
            }
            let [first, rest] = self.uncons(list);
            if self.equal(first, wanted) {
                return true;
            }
            list = rest;
        }
        false
    }

    /// The place of a collection's index, unless this is its first search.
    fn indexed(&mut self, collection: Term, part: Option<Part>) -> Option<usize> {
        let Some(at) = self.indexes.iter().position(|index| index.collection == collection && index.part == part)
        else {
            self.indexes.truncate(KEPT - 1);
            self.indexes.insert(0, Index { collection, part, members: None });
            return None;
        };
        if self.indexes[at].members.is_none() {
            self.indexes[at].members = Some(Arc::new(self.index(collection, part)));
        }
        // Those that are in use are the last to be dropped.
        self.indexes[..=at].rotate_right(1);
        Some(0)
    }

    fn index(&mut self, collection: Term, part: Option<Part>) -> Members {
        let all: Vec<Term> = match collection.head() {
            Head::SET | Head::BAG => self.sorted(collection).iter().map(|entry| entry.0).collect(),
            _ => self.members(collection).collect(),
        };
        let way = part.iter().flat_map(|part| [part.0].into_iter().chain(part.1));
        let keyed = |member: Term| {
            let key = way.clone().try_fold(member, |term, field| self.parts(term).get(usize::from(field)).copied())?;
            Some((self.hash(key), member))
        };
        let mut sorted: Vec<(u64, Term)> = all.into_iter().filter_map(keyed).collect();
        sorted.sort_by_key(|entry| entry.0);
        let mut members = Members { starts: vec![0; sorted.len() + 2], sorted };
        for at in 0..members.sorted.len() {
            let bucket = members.bucket(members.sorted[at].0);
            members.starts[bucket + 1] += 1;
        }
        (1..members.starts.len()).for_each(|bucket| members.starts[bucket] += members.starts[bucket - 1]);
        members
    }

    #[inline]
    pub(super) fn forget_indexes(&mut self, mark: Mark) {
        if !self.indexes.is_empty() {
            self.indexes.retain(|index| (index.collection.payload() as usize) < mark.0);
        }
    }
}
