//! Balanced trees of the members of long lists. A tree is `[]`, a `CHUNK` of members, or a `JOIN` of two trees whose
//! heights differ by one at most. A join's first field holds its size and its height.

use super::{Head, Heap, Term};

/// The most members in a chunk.
pub(super) const CHUNK: usize = 16;

impl Heap {
    pub(super) fn rope_size(&self, tree: Term) -> usize {
        if tree.head() == Head::JOIN { self.field(tree, 0).payload() as usize >> 8 } else { self.fields(tree).len() }
    }

    fn height(&self, tree: Term) -> u8 {
        if tree.head() == Head::JOIN { self.field(tree, 0).payload() as u8 } else { 0 }
    }

    pub(super) fn sides(&self, join: Term) -> [Term; 2] {
        let [_, left, right] = self.leading(join);
        [left, right]
    }

    fn pair(&mut self, left: Term, right: Term) -> Term {
        let height = 1 + self.height(left).max(self.height(right));
        let measures = Term::index((self.rope_size(left) + self.rope_size(right)) << 8 | usize::from(height));
        self.fixed(Head::JOIN, [measures, left, right])
    }

    /// One tree of two whose heights differ by two at most.
    fn balance(&mut self, left: Term, right: Term) -> Term {
        let (low, high) = (self.height(left), self.height(right));
        if low.abs_diff(high) <= 1 {
            return self.pair(left, right);
        }
        let [a, b] = self.sides(if low > high { left } else { right });
        let (outer, inner) = if low > high { (a, b) } else { (b, a) };
        let halves = match (self.height(inner) > self.height(outer), low > high) {
            (false, true) => [outer, self.pair(inner, right)],
            (false, false) => [self.pair(left, inner), outer],
            (true, is_left) => {
                let ([first, second], ends) = (self.sides(inner), if is_left { [outer, right] } else { [left, outer] });
                [self.pair(ends[0], first), self.pair(second, ends[1])]
            }
        };
        self.pair(halves[0], halves[1])
    }

    pub(super) fn concatenate(&mut self, a: Term, b: Term) -> Term {
        let (low, high) = (self.height(a), self.height(b));
        if a == Term::NIL || b == Term::NIL {
            if a == Term::NIL { b } else { a }
        } else if low > high + 1 {
            let [left, right] = self.sides(a);
            let right = self.concatenate(right, b);
            self.balance(left, right)
        } else if high > low + 1 {
            let [left, right] = self.sides(b);
            let left = self.concatenate(a, left);
            self.balance(left, right)
        } else {
            self.pair(a, b)
        }
    }

    pub(super) fn rope_of(&mut self, members: &[Term]) -> Term {
        if members.len() <= CHUNK {
            return if members.is_empty() { Term::NIL } else { self.node(Head::CHUNK, members) };
        }
        let (left, right) = members.split_at(members.len().div_ceil(CHUNK) / 2 * CHUNK);
        let (left, right) = (self.rope_of(left), self.rope_of(right));
        self.pair(left, right)
    }

    /// The members from `from` on and before `to`, as far as there are any.
    pub(super) fn slice(&mut self, tree: Term, from: usize, to: usize) -> Term {
        let size = self.rope_size(tree);
        let to = to.min(size);
        if from >= to {
            Term::NIL
        } else if to - from == size {
            tree
        } else if tree.head() == Head::CHUNK {
            let members: smallvec::SmallVec<[Term; CHUNK]> = self.fields(tree)[from..to].into();
            self.node(Head::CHUNK, &members)
        } else {
            let [left, right] = self.sides(tree);
            let middle = self.rope_size(left);
            let left = self.slice(left, from, to);
            let right = self.slice(right, from.saturating_sub(middle), to.saturating_sub(middle));
            self.concatenate(left, right)
        }
    }

    /// The chunk that holds a member, and the member's index there.
    pub(super) fn chunk_at(&self, mut tree: Term, mut index: usize) -> (Term, usize) {
        while tree.head() == Head::JOIN {
            let [left, right] = self.sides(tree);
            (tree, index) = index.checked_sub(self.rope_size(left)).map_or((left, index), |rest| (right, rest));
        }
        (tree, index)
    }

    pub(super) fn rope_with(&mut self, tree: Term, index: usize, member: Term) -> Term {
        if tree.head() == Head::CHUNK {
            return self.with_field(tree, index, member);
        }
        let [left, right] = self.sides(tree);
        let (field, side, index) =
            index.checked_sub(self.rope_size(left)).map_or((1, left, index), |rest| (2, right, rest));
        let side = self.rope_with(side, index, member);
        self.with_field(tree, field, side)
    }
}
