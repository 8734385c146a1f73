//! Lists. A list is a chain of cells `[first, rest]`, which ends in `[]` or in a *rope*.
//!
//! A rope is made only where a long chain would have to be copied: by appending to it, updating it or taking from it. It has
//! the head of a cell and the three fields `[tree, back, length]`, where `back` is a chunk that short lists are appended to.
//! So one list has many forms. Equality, order and hashing see through them, and whoever takes a list apart must go through
//! [`Heap::members`], [`Heap::uncons`] or [`Heap::parts`], or else ask for a [`Heap::plain`] term first.
//!
//! A long chain that is measured or indexed gets a note in every `SHORT`th cell, by which most cells can be skipped.

use smallvec::SmallVec;

use super::heap::LENGTH_MASK;
use super::notes::Topic;
use super::ropes::CHUNK;
use super::{Head, Heap, Map, Mark, Term, work};

/// A chain of this many cells is walked and copied without more ado.
pub(super) const SHORT: usize = 32;

type Several = SmallVec<[Term; 8]>;

/// The members of a list.
pub struct Members<'h> {
    heap: &'h Heap,
    rest: Term,
    /// In a rope: what is left of a chunk, and the trees that follow it, last first.
    chunk: std::slice::Iter<'h, Term>,
    trees: Vec<Term>,
}

impl Iterator for Members<'_> {
    type Item = Term;

    #[inline]
    fn next(&mut self) -> Option<Term> {
        match self.heap.cell(self.rest) {
            Some([first, rest]) => {
                self.rest = rest;
                Some(first)
            }
            None if self.rest.head() == Head::CONS => self.next_in_rope(),
            None => None,
        }
    }
}

impl Members<'_> {
    fn next_in_rope(&mut self) -> Option<Term> {
        if self.trees.capacity() == 0 {
            let [tree, back] = self.heap.leading(self.rest);
            self.trees.extend([back, tree]);
        }
        while self.chunk.len() == 0 {
            match self.trees.pop()? {
                join if join.head() == Head::JOIN => self.trees.extend(self.heap.sides(join).into_iter().rev()),
                chunk => self.chunk = self.heap.fields(chunk).iter(),
            }
        }
        work::count(1);
        self.chunk.next().copied()
    }
}

impl Heap {
    #[inline]
    pub fn cons(&mut self, first: Term, rest: Term) -> Term {
        self.fixed(Head::CONS, [first, rest])
    }

    pub fn list(&mut self, members: &[Term]) -> Term {
        self.prepend(members, Term::NIL)
    }

    /// The same list in less room, if it is long.
    pub(super) fn long_list(&mut self, members: &[Term]) -> Term {
        if members.len() <= SHORT {
            return self.list(members);
        }
        let tree = self.rope_of(members);
        self.rope(tree, Term::NIL)
    }

    pub fn prepend(&mut self, members: &[Term], rest: Term) -> Term {
        members.iter().rev().fold(rest, |rest, &first| self.cons(first, rest))
    }

    /// The members of a list; none if the term is no list.
    pub fn members(&self, list: Term) -> Members<'_> {
        Members { heap: self, rest: list, chunk: [].iter(), trees: Vec::new() }
    }

    /// The first member and the rest, if the term is a cell.
    #[inline(always)]
    pub fn cell(&self, list: Term) -> Option<[Term; 2]> {
        if list.head() != Head::CONS {
            return None;
        }
        work::count(1);
        let words = &self.words[list.payload() as usize..][..3];
        (words[0].0 & LENGTH_MASK == 2).then(|| [words[1], words[2]])
    }

    pub fn is_rope(&self, term: Term) -> bool {
        term.head() == Head::CONS && self.cell(term).is_none()
    }

    /// The first member and the rest of a list that is not empty.
    #[inline(always)]
    pub fn uncons(&mut self, list: Term) -> [Term; 2] {
        match self.cell(list) {
            Some(parts) => parts,
            None => self.unroll(list),
        }
    }

    /// Makes cells of a rope's whole first chunk, so that a walk along the list seldom comes here.
    #[cold]
    fn unroll(&mut self, rope: Term) -> [Term; 2] {
        let [tree, back] = self.leading(rope);
        let members: SmallVec<[Term; CHUNK]> = self.fields(self.chunk_at(tree, 0).0).into();
        let tree = self.slice(tree, members.len(), usize::MAX);
        let rest = self.rope(tree, back);
        [members[0], self.prepend(&members[1..], rest)]
    }

    /// The fields of a term as patterns see them.
    pub fn parts(&mut self, term: Term) -> SmallVec<[Term; 4]> {
        if term.head() == Head::CONS { self.uncons(term)[..].into() } else { self.fields(term).into() }
    }

    /// The list of the members of a tree and then of a chunk, either of which may be `[]`.
    fn rope(&mut self, tree: Term, back: Term) -> Term {
        let (length, at) = (self.rope_size(tree) + self.rope_size(back), self.mark());
        let rope = self.fixed(Head::CONS, [tree, back, Term::index(length)]);
        if length <= SHORT {
            return self.list(&self.members(rope).collect::<SmallVec<[Term; SHORT]>>());
        }
        (self.oldest_rope, self.latest_length) = (self.oldest_rope.or(Some(at)), length);
        rope
    }

    /// The length of the rope that was made last, if it was not asked for yet. A few operations can make one that would
    /// never fit in memory as cells, and would take for ever to walk.
    #[inline]
    pub fn take_rope_length(&mut self) -> usize {
        std::mem::take(&mut self.latest_length)
    }

    /// The members of a list's first cells, `most` at most, and what follows them.
    #[inline]
    fn chain(&self, mut list: Term, most: usize) -> (Several, Term) {
        let mut members = Several::new();
        while let Some([first, rest]) = self.cell(list).filter(|_| members.len() < most) {
            members.push(first);
            list = rest;
        }
        (members, list)
    }

    /// A tree of a list's first members, `most` at most.
    fn tree_of_list(&mut self, list: Term, most: usize) -> Term {
        let (members, end) = self.chain(list, most);
        let front = self.rope_of(&members);
        if !self.is_rope(end) {
            return front;
        }
        let [tree, back] = self.leading(end);
        let rest = self.concatenate(tree, back);
        let rest = self.slice(rest, 0, most - members.len());
        self.concatenate(front, rest)
    }

    fn noted_length(&self, list: Term) -> Option<usize> {
        match self.cell(list) {
            Some(_) => self.recall(list, Topic::Length).map(|note| note.0[0] as usize),
            None => Some(self.fields(list).get(2).map_or(0, |length| length.payload() as usize)),
        }
    }

    pub fn length(&mut self, list: Term) -> usize {
        let (mut cells, mut end) = (0, list);
        let total = loop {
            match self.noted_length(end) {
                Some(length) => break cells + length,
                None => (cells, end) = (cells + 1, self.field(end, 1)),
            }
        };
        if cells > SHORT {
            let ends = std::iter::successors(Some(list), |&end| Some(self.cell(end)?[1])).zip((0..=total).rev());
            let due: Vec<(Term, usize)> = ends.take(cells).filter(|end| end.1.is_multiple_of(SHORT)).collect();
            for (cell, length) in due.into_iter().rev() {
                let further = self.skip(self.field(cell, 1), length - 1, length & (length - 1)).0;
                self.note(cell, Topic::Length, ([length as u64, 0], further));
            }
        }
        total
    }

    /// The end of a list that has the `wanted` length, or its rope if that is longer; with its length. A note leads to the end
    /// whose length is its own less the lowest bit.
    fn skip(&self, mut list: Term, mut length: usize, wanted: usize) -> (Term, usize) {
        while let Some([_, rest]) = self.cell(list).filter(|_| length > wanted) {
            let shorter = length & (length - 1);
            let may_skip = length.is_multiple_of(SHORT) && shorter >= wanted;
            (list, length) = match may_skip.then(|| self.recall(list, Topic::Length)).flatten() {
                Some((_, rope)) if self.is_rope(rope) => (rope, self.field(rope, 2).payload() as usize),
                Some((_, further)) => (further, shorter),
                None => (rest, length - 1),
            };
        }
        (list, length)
    }

    /// The end of a list after `count` members, as a list and a number of members of that which are still to be dropped. That
    /// number is 0 unless the list is a rope.
    fn locate(&mut self, mut list: Term, mut count: usize) -> Option<(Term, usize)> {
        while let Some([_, rest]) = self.cell(list).filter(|_| (1..=2 * SHORT).contains(&count)) {
            (list, count) = (rest, count - 1);
        }
        if count == 0 {
            return Some((list, 0));
        }
        let length = self.length(list);
        let (end, left) = self.skip(list, length, length.checked_sub(count)?);
        Some((end, left - (length - count)))
    }

    /// The member at an index, counted from 0.
    pub fn nth(&mut self, list: Term, index: usize) -> Option<Term> {
        let (end, index) = self.locate(list, index)?;
        if !self.is_rope(end) {
            return Some(self.cell(end)?[0]);
        }
        let [tree, back] = self.leading(end);
        let (chunk, index) =
            index.checked_sub(self.rope_size(tree)).map_or_else(|| self.chunk_at(tree, index), |rest| (back, rest));
        self.fields(chunk).get(index).copied()
    }

    /// The list without its first `count` members, if it has as many.
    pub fn drop(&mut self, list: Term, count: usize) -> Option<Term> {
        let (end, count) = self.locate(list, count)?;
        if count == 0 {
            return Some(end);
        }
        let [tree, back] = self.leading(end);
        let back = self.slice(back, count.saturating_sub(self.rope_size(tree)), usize::MAX);
        let tree = self.slice(tree, count, usize::MAX);
        Some(self.rope(tree, back))
    }

    /// The first `count` members, if there are as many.
    pub fn take(&mut self, list: Term, count: usize) -> Option<Term> {
        if count <= SHORT {
            let members: Several = self.members(list).take(count).collect();
            return (members.len() == count).then(|| self.list(&members));
        }
        let tree = (self.length(list) >= count).then(|| self.tree_of_list(list, count))?;
        Some(self.rope(tree, Term::NIL))
    }

    /// The list with another member at an index, counted from 0.
    pub fn with_member(&mut self, list: Term, index: usize, member: Term) -> Option<Term> {
        let (mut members, end) = self.chain(list, index.min(SHORT));
        if let Some([_, rest]) = self.cell(end).filter(|_| members.len() == index) {
            members.push(member);
            return Some(self.prepend(&members, rest));
        }
        let tree = (self.length(list) > index).then(|| self.tree_of_list(list, usize::MAX))?;
        let tree = self.rope_with(tree, index, member);
        Some(self.rope(tree, Term::NIL))
    }

    pub fn append(&mut self, front: Term, back: Term) -> Term {
        if back == Term::NIL {
            return front;
        }
        let (members, end) = self.chain(front, SHORT);
        let rest = if end == Term::NIL { back } else { self.append_to_long(end, back) };
        self.prepend(&members, rest)
    }

    fn append_to_long(&mut self, front: Term, back: Term) -> Term {
        let (more, end) = self.chain(back, CHUNK);
        if self.is_rope(front) && end == Term::NIL {
            let [tree, last] = self.leading(front);
            let mut members: SmallVec<[Term; CHUNK]> = self.fields(last).into();
            let is_full = members.len() + more.len() > CHUNK;
            let tree = if is_full { self.concatenate(tree, last) } else { tree };
            members.truncate(if is_full { 0 } else { CHUNK });
            members.extend_from_slice(&more);
            let last = self.node(Head::CHUNK, &members);
            return self.rope(tree, last);
        }
        // Either the front becomes cells or the back a tree, whichever is less work.
        if self.cell(end).is_some() && self.length(front) <= self.length(back) {
            return self.prepend(&self.members(front).collect::<Vec<_>>(), back);
        }
        let [front, back] = [front, back].map(|list| self.tree_of_list(list, usize::MAX));
        let tree = self.concatenate(front, back);
        self.rope(tree, Term::NIL)
    }

    /// The list with `new` in the place of one of its ends.
    pub fn replace_end(&mut self, list: Term, end: Term, new: Term) -> Term {
        let (mut members, mut rest) = (Several::new(), list);
        while rest != end {
            let Some([first, further]) = self.cell(rest).filter(|_| members.len() < SHORT) else {
                let count = self.length(list) - self.length(end);
                let front = self.take(list, count).unwrap_or(list);
                return self.append(front, new);
            };
            members.push(first);
            rest = further;
        }
        self.prepend(&members, new)
    }

    /// The ends of a list, longest first, as far as a given one.
    pub fn ends(&mut self, list: Term, last: Term) -> Several {
        let (mut ends, mut rest) = (Several::new(), list);
        while let Some([_, further]) = self.cell(rest).filter(|_| rest != last) {
            ends.push(rest);
            rest = further;
        }
        // The cells that a rope gives are new each time, so from there on the ends are counted.
        if rest != last {
            let count = self.length(list) - self.length(last);
            while ends.len() < count {
                ends.push(rest);
                rest = self.uncons(rest)[1];
            }
            ends.truncate(count);
        }
        ends.push(last);
        ends
    }

    /// An equal term without ropes.
    #[inline]
    pub fn plain(&mut self, term: Term) -> Term {
        self.oldest_rope.map_or(term, |oldest| self.without_ropes(term, oldest, &mut Map::new()))
    }

    fn without_ropes(&mut self, term: Term, oldest: Mark, done: &mut Map<Term, Term>) -> Term {
        if let Some(&plain) = if self.predates(term, oldest) { Some(&term) } else { done.get(&term) } {
            return plain;
        }
        let is_rope = self.is_rope(term);
        let mut parts: Several = if is_rope { self.members(term).collect() } else { self.fields(term).into() };
        parts.iter_mut().for_each(|part| *part = super::deep(|| self.without_ropes(*part, oldest, done)));
        let plain = match () {
            () if is_rope => self.list(&parts),
            () if parts[..] == *self.fields(term) => term,
            () => self.node(term.head(), &parts),
        };
        done.insert(term, plain);
        plain
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One random operation on the lists so far, and what it should give.
    fn operate(heap: &mut Heap, random: &mut fastrand::Rng, lists: &[(Term, Vec<Term>)]) -> Option<(Term, Vec<Term>)> {
        let [(list, members), (other, others)] = [(); 2].map(|()| &lists[random.usize(..lists.len())]);
        let (at, new) = (random.usize(..=members.len() + 1), Term::index(random.usize(..5)));
        let both = |term: Option<Term>, model: Option<Vec<Term>>| {
            assert_eq!(term.is_some(), model.is_some());
            term.zip(model)
        };
        match random.u8(..9) {
            0 => Some((heap.cons(new, *list), [&[new], &members[..]].concat())),
            1 => Some((heap.append(*list, *other), [&members[..], others].concat())),
            2 | 3 => {
                let last = heap.list(&[new]);
                Some((heap.append(*list, last), [&members[..], &[new]].concat()))
            }
            4 => both(heap.take(*list, at), members.get(..at).map(<[Term]>::to_vec)),
            5 => both(heap.drop(*list, at), members.get(at..).map(<[Term]>::to_vec)),
            6 => both(
                heap.with_member(*list, at, new),
                members.get(at).map(|_| [&members[..at], &[new], &members[at + 1..]].concat()),
            ),
            7 => members.first().map(|_| (heap.uncons(*list)[1], members[1..].to_vec())),
            _ => {
                let end = heap.drop(*list, at)?;
                let ends = heap.ends(*list, end);
                assert!(ends.iter().map(|&end| heap.length(end)).eq((members.len() - at..=members.len()).rev()));
                Some((heap.replace_end(*list, end, *other), [&members[..at], others].concat()))
            }
        }
    }

    #[test]
    fn a_list_is_the_same_term_however_it_was_built() {
        let (mut heap, mut random, mut ropes) = (Heap::default(), fastrand::Rng::with_seed(1), 0);
        let (mark, members) = (heap.mark(), |length| (0..length).map(Term::index).collect::<Vec<_>>());
        let mut lists = [0, 1, 31, 33, 100, 700].map(|length| (heap.list(&members(length)), members(length))).to_vec();
        for round in 0..6000 {
            let Some((list, members)) = operate(&mut heap, &mut random, &lists) else { continue };
            let (direct, at, (other, others)) =
                (heap.list(&members), random.usize(..=members.len()), lists[random.usize(..lists.len())].clone());
            let (other_direct, plain) = (heap.list(&others), heap.plain(list));
            assert_eq!(heap.members(list).collect::<Vec<_>>(), members);
            assert_eq!((heap.length(list), heap.nth(list, at)), (members.len(), members.get(at).copied()));
            assert!(heap.equal(list, direct) && heap.hash(list) == heap.hash(direct));
            assert_eq!(heap.order(list, other), heap.order(direct, other_direct));
            assert_eq!(heap.print_order(list, other), members.cmp(&others));
            assert!(heap.equal(plain, direct) && heap.subterms(plain).all(|part| !heap.is_rope(part)));
            ropes += usize::from(plain != list);
            if members.len() < 1500 {
                lists.push((list, members));
                lists.drain(6..if lists.len() > 30 { 7 } else { 6 });
            }
            if round % 50 == 0 {
                heap.collect(mark, |visit| lists.iter_mut().for_each(|list| visit(std::slice::from_mut(&mut list.0))));
            }
        }
        assert!(ropes > 1000, "{ropes}");
    }
}
