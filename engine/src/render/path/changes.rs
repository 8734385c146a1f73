//! What a step changed in a state, and what of the rest can be left out.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::parts::Parts;
use crate::term::{Head, Map, Set, deep};

/// A part with more changes than this is marked as a whole.
const MOST_MARKS: usize = 4;
/// A narrower part says as much as it would save, and is not left out, unless it is one of many members.
const NARROW: usize = 16;
pub const MANY: usize = 8;

/// For each part of a state, how it is shown.
pub struct Changes {
    pub is_marked: Vec<bool>,
    pub is_elided: Vec<bool>,
}

struct Comparison<'a> {
    old: &'a Parts,
    new: &'a Parts,
    /// The old parts with each hash, in order.
    places: Map<u64, Vec<usize>>,
    marks: Vec<usize>,
}

impl Changes {
    pub fn none(parts: &Parts) -> Changes {
        Changes { is_marked: vec![false; parts.parts.len()], is_elided: vec![false; parts.parts.len()] }
    }

    /// With `room`, parts that the old state also has are left out, until the new one takes about so many columns.
    pub fn new(old: &Parts, new: &Parts, room: Option<usize>) -> Changes {
        let mut comparison = Comparison { old, new, places: Map::new(), marks: Vec::new() };
        old.parts.iter().enumerate().for_each(|(at, part)| comparison.places.entry(part.hash).or_default().push(at));
        comparison.mark(0, 0);
        let mut changes = Changes::none(new);
        comparison.marks.iter().for_each(|&mark| changes.is_marked[mark] = true);
        room.into_iter().for_each(|room| changes.elide(&comparison, room));
        changes
    }

    /// Leaves out all that it may, and then opens parts again from the outside in, sooner where they are marked.
    fn elide(&mut self, Comparison { new, places, marks, .. }: &Comparison, room: usize) {
        let may_go = |parent: usize, part: usize| {
            let holds_mark = marks.iter().any(|mark| (part..new.parts[part].end).contains(mark));
            let is_member = new.parts[parent].children.len() > MANY;
            let is_key = new.parts[parent].head == Head::BRANCH && part == parent + 1;
            (is_member || new.width(part) > NARROW)
                && !is_key
                && !holds_mark
                && places.contains_key(&new.parts[part].hash)
        };
        let rank = |part: usize, depth: usize| {
            let is_marked = marks.iter().any(|&mark| (mark..new.parts[mark].end).contains(&part));
            Reverse((if is_marked { depth } else { 2 * depth }, part, depth))
        };
        let (mut width, mut closed, mut pending) = (new.width(0), BinaryHeap::new(), vec![0]);
        // What leaving a part out saves. Of a run of members, the commas go too.
        let saving = |parent: usize, part: usize| match new.parts[parent].children.len() > MANY {
            true => new.width(part) + 2,
            false => new.width(part) - 1,
        };
        let mut savings = Map::new();
        while let Some(parent) = pending.pop() {
            for &part in &new.parts[parent].children {
                if may_go(parent, part) {
                    (self.is_elided[part], width) = (true, width.saturating_sub(saving(parent, part)));
                    savings.insert(part, saving(parent, part));
                    closed.push(rank(part, 1));
                } else {
                    pending.push(part);
                }
            }
        }
        while let Some(Reverse((_, part, depth))) = closed.pop() {
            let inner: Vec<usize> =
                new.parts[part].children.iter().copied().filter(|&child| may_go(part, child)).collect();
            let wider = (width + savings[&part]).saturating_sub(inner.iter().map(|&child| saving(part, child)).sum());
            if wider <= room {
                (self.is_elided[part], width) = (false, wider);
                for child in inner {
                    self.is_elided[child] = true;
                    savings.insert(child, saving(part, child));
                    closed.push(rank(child, depth + 1));
                }
            }
        }
    }
}

impl Comparison<'_> {
    fn mark(&mut self, old: usize, new: usize) {
        let (before, after) = (&self.old.parts[old], &self.new.parts[new]);
        if before.hash == after.hash {
            return;
        }
        let first = self.marks.len();
        let places = self.places.get(&after.hash).map_or(&[][..], Vec::as_slice);
        let has_moved_up = places.get(places.partition_point(|&at| at < old)).is_some_and(|&at| at < before.end);
        if before.head == after.head && !has_moved_up {
            let others = |parts: &Parts, mine: &[usize], their_parts: &Parts, theirs: &[usize]| -> Vec<usize> {
                let theirs: Set<u64> = theirs.iter().map(|&child| their_parts.parts[child].hash).collect();
                mine.iter().copied().filter(|&child| !theirs.contains(&parts.parts[child].hash)).collect()
            };
            let is_aligned = before.own == after.own && before.children.len() == after.children.len();
            let (gone, come) = match is_aligned && !after.head.is_collection() {
                true => (before.children.clone(), after.children.clone()),
                false => (
                    others(self.old, &before.children, self.new, &after.children),
                    others(self.new, &after.children, self.old, &before.children),
                ),
            };
            // Where several parts of a phrase differ, it was rewritten as a whole. A configuration's parts change one by one.
            let differing =
                gone.iter().zip(&come).filter(|pair| self.old.parts[*pair.0].hash != self.new.parts[*pair.1].hash);
            let is_phrase = || {
                after.head.as_production().is_some()
                    && self.new.parts.iter().filter(|part| part.head == after.head).nth(1).is_some()
            };
            if differing.count() > 1 && is_phrase() {
                self.marks.push(new);
            } else if gone.len() == come.len() {
                gone.into_iter().zip(come).for_each(|(old, new)| deep(|| self.mark_pair(old, new)));
            } else {
                self.marks.extend(come);
            }
        }
        if !(1..=MOST_MARKS).contains(&(self.marks.len() - first)) && (new > 0 || self.marks.is_empty()) {
            self.marks.truncate(first);
            self.marks.push(new);
        }
    }

    /// Two entries of a map are compared only if they have the same key.
    fn mark_pair(&mut self, old: usize, new: usize) {
        let is_entry = self.new.parts[new].head == Head::BRANCH && self.old.parts[old].head == Head::BRANCH;
        match is_entry && self.old.parts[old + 1].hash != self.new.parts[new + 1].hash {
            true => self.marks.push(new),
            false => self.mark(old, new),
        }
    }
}
