//! Equality and order. Both ignore the choice of bound names, unless they say otherwise.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::{Head, Heap, Set, Term, deep};

/// After this many nodes a traversal starts to remember shared ones, which keeps it linear in a term's memory.
const SHARING_THRESHOLD: usize = 4096;

impl Heap {
    #[inline]
    pub fn equal(&mut self, a: Term, b: Term) -> bool {
        a == b || a.head() == b.head() && a.is_boxed() && self.order(a, b).is_eq()
    }

    /// The order inside sets, bags and maps. It is quick, and differs between processes: see [`Heap::print_order`].
    #[inline]
    pub fn order(&mut self, a: Term, b: Term) -> Ordering {
        if a == b || !a.is_boxed() || !b.is_boxed() {
            return Heap::order_words(a, b);
        }
        self.order_nodes(a, b)
    }

    fn order_nodes(&mut self, a: Term, b: Term) -> Ordering {
        let (mut unbounded, mut met_binder) = (usize::MAX, false);
        let order = self.order_as_written(a, b, &mut unbounded, &mut met_binder).unwrap_or(Ordering::Equal);
        if order.is_eq() || !met_binder {
            return order;
        }
        let mark = self.mark();
        let (a, b) = (self.canonical(a), self.canonical(b));
        let order = self.order_as_written(a, b, &mut unbounded, &mut met_binder).unwrap_or(Ordering::Equal);
        self.release(mark);
        order
    }

    #[inline]
    fn order_words(a: Term, b: Term) -> Ordering {
        a.0.rotate_right(16).cmp(&b.0.rotate_right(16))
    }

    /// Whether the terms are the same, bound names included. Spends `budget`, a node at a time, and says no if it runs out.
    pub fn identical(&self, a: Term, b: Term, budget: &mut usize) -> bool {
        a == b || self.order_as_written(a, b, budget, &mut false) == Some(Ordering::Equal)
    }

    fn order_as_written(&self, a: Term, b: Term, budget: &mut usize, met_binder: &mut bool) -> Option<Ordering> {
        let mut pending: SmallVec<[(Term, Term); 16]> = smallvec::smallvec![(a, b)];
        let mut seen = Set::new();
        let mut visited = 0;
        while let Some((a, b)) = pending.pop() {
            if a == b {
                continue;
            }
            if a.head() != b.head() || !a.is_boxed() {
                return Some(Heap::order_words(a, b));
            }
            visited += 1;
            if visited > SHARING_THRESHOLD && !seen.insert((a, b)) {
                continue;
            }
            let (left, right) = (self.fields(a), self.fields(b));
            if a.head() == Head::CONS && left.len() + right.len() > 4 {
                match deep(|| self.order_members(a, b, budget, met_binder))? {
                    Ordering::Equal => continue,
                    order => return Some(order),
                }
            }
            if left.len() != right.len() {
                return Some(left.len().cmp(&right.len()));
            }
            *budget = budget.checked_sub(1)?;
            *met_binder |= !self.signature.binders(a.head()).is_empty();
            pending.extend(left.iter().copied().zip(right.iter().copied()).rev());
        }
        Some(Ordering::Equal)
    }

    /// The order of two lists as it would be if both were all cells.
    #[cold]
    fn order_members(&self, a: Term, b: Term, budget: &mut usize, met_binder: &mut bool) -> Option<Ordering> {
        let (mut left, mut right) = (self.members(a), self.members(b));
        loop {
            *budget = budget.checked_sub(1)?;
            match (left.next(), right.next()) {
                (Some(a), Some(b)) if a == b => {}
                (Some(a), Some(b)) => match self.order_as_written(a, b, budget, met_binder)? {
                    Ordering::Equal => {}
                    order => return Some(order),
                },
                (a, b) => return Some(a.is_none().cmp(&b.is_none())),
            }
        }
    }

    /// The order that users see: numbers by value, names by code point, the rest by production and then by parts.
    pub fn print_order(&self, a: Term, b: Term) -> Ordering {
        self.print_order_within(a, b, &mut (0, None))
    }

    /// `met` counts the nodes so far, and holds the pairs that were found equal once those are many.
    fn print_order_within(&self, a: Term, b: Term, met: &mut (usize, Option<Set<(Term, Term)>>)) -> Ordering {
        let (left, right) = (a.head(), b.head());
        let is_text = |head: Head| head.is_name() || head == Head::TEXT;
        let rank = |head: Head| match head {
            Head::INT | Head::BIG => 0,
            Head::NIL | Head::CONS => 5,
            _ if is_text(head) => 1,
            _ => 2 * u32::from(head.0),
        };
        if a == b {
            Ordering::Equal
        } else if left.is_int() && right.is_int() {
            self.compare_ints(a, b)
        } else if is_text(left) && is_text(right) {
            let is_short = !a.is_boxed() && !b.is_boxed();
            if is_short { a.text().cmp(b.text()) } else { self.characters(a).cmp(self.characters(b)) }
                .then(left.cmp(&right))
        } else if left == right && left.is_scalar() {
            self.order_scalars(a, b)
        } else if rank(left) != rank(right) {
            rank(left).cmp(&rank(right))
        } else {
            met.0 += 1;
            // An unequal pair ends the comparison, so a pair that is met again was equal.
            if met.0 > SHARING_THRESHOLD && !met.1.get_or_insert_default().insert((a, b)) {
                return Ordering::Equal;
            }
            let has_rope = self.is_rope(a) || self.is_rope(b);
            let parts = |term: Term| -> SmallVec<[Term; 4]> {
                match term.head() {
                    Head::SET | Head::BAG | Head::MAP => {
                        self.sorted(term).into_iter().flat_map(|(k, v)| [k, v]).collect()
                    }
                    _ if has_rope => self.members(term).collect(),
                    _ => self.fields(term).into(),
                }
            };
            let (a, b) = (parts(a), parts(b));
            let mut orders = a.iter().zip(&b).map(|(&a, &b)| deep(|| self.print_order_within(a, b, met)));
            orders.find(|order| order.is_ne()).unwrap_or(a.len().cmp(&b.len()))
        }
    }
}
