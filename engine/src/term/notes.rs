//! What large nodes remember beyond their headers, so that a term which shares most of its nodes with an older one is
//! measured in time that depends on what is new in it.

use std::collections::BTreeMap;

use super::hash::Names;
use super::heap::NOTED;
use super::{Heap, Mark, Term};

/// A finding is noted if it took about this many words.
pub(super) const WORTH_NOTING: usize = 48;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Topic {
    /// The length of a list, and one of its ends to skip to.
    Length,
    Hash(Names),
    /// The key in a branch that prints first.
    Least,
    /// Which of the names that `fresh` makes are in it.
    Numbered,
}

/// Some numbers, and a term that has no node or is a part of the one that the note is about.
pub(super) type Note = ([u64; 2], Term);

#[derive(Clone, Default)]
pub(super) struct Notes {
    /// By the addresses of their nodes.
    known: BTreeMap<(usize, Topic), Note>,
    /// No node at this address or above is in `known`.
    end: usize,
}

impl Notes {
    /// Follows the nodes above the mark to their new addresses, and forgets those that have none.
    #[inline]
    pub fn relocate(&mut self, mark: Mark, moved: impl Fn(Term) -> Option<Term>) {
        if self.end > mark.0 {
            self.end = mark.0;
            for ((at, topic), (numbers, part)) in self.known.split_off(&(mark.0, Topic::Length)) {
                if let Some((node, part)) = moved(Term((at as u64) << 16 | 1)).zip(moved(part)) {
                    self.insert(node, topic, (numbers, part));
                }
            }
        }
    }

    fn insert(&mut self, node: Term, topic: Topic, note: Note) {
        self.known.insert((node.payload() as usize, topic), note);
        self.end = self.end.max(node.payload() as usize + 1);
    }

    pub fn bytes(&self) -> usize {
        self.known.len() * 64
    }
}

impl Heap {
    #[inline(always)]
    pub(super) fn recall(&self, node: Term, topic: Topic) -> Option<Note> {
        let at = node.payload() as usize;
        if self.words[at].0 & NOTED == 0 { None } else { self.notes.known.get(&(at, topic)).copied() }
    }

    pub(super) fn note(&mut self, node: Term, topic: Topic, note: Note) {
        self.words[node.payload() as usize].0 |= NOTED;
        self.notes.insert(node, topic, note);
    }
}
