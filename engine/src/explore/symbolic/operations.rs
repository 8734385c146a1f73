//! The primitive operations, where an operand depends on the unknown bag.

use super::guard::{Bound, Guard, Place};
use super::{Branches, Delta, Evaluator, Opaque, Value, known};
use crate::check::Prim;
use crate::term::{Head, Term};

/// No number in a guard or a change is larger, so that no count outgrows 63 bits in a search of 2^32 states.
const LARGEST: i64 = 1 << 30;

pub fn number(term: Term) -> Result<i64, Opaque> {
    modest(term.as_small().ok_or(Opaque)?)
}

pub fn modest(number: i64) -> Result<i64, Opaque> {
    if number.abs() <= LARGEST { Ok(number) } else { Err(Opaque) }
}

pub fn change(delta: &Delta, place: Place) -> i64 {
    delta.binary_search_by_key(&place, |entry| entry.0).map_or(0, |at| delta[at].1)
}

pub fn add(delta: &mut Delta, place: Place, more: i64) -> Result<(), Opaque> {
    let sum = modest(change(delta, place) + more)?;
    let at = delta.partition_point(|entry| entry.0 < place);
    let old = usize::from(delta.get(at).is_some_and(|entry| entry.0 == place));
    delta.splice(at..at + old, (sum != 0).then_some((place, sum)));
    Ok(())
}

impl Evaluator<'_, '_> {
    pub fn place(&mut self, member: Term) -> Result<Place, Opaque> {
        // A place stands for one spelling of its member, and a member with binders may have several.
        if member.is_boxed() && self.solver.heap.signature().has_binders() {
            return Err(Opaque);
        }
        Ok(self.places.insert(self.solver.heap, member).0)
    }

    pub fn counts(&mut self, bag: Term) -> Result<Vec<(Place, i64)>, Opaque> {
        if bag.head() != Head::BAG {
            return Err(Opaque);
        }
        let entries = self.solver.heap.entries(bag);
        entries.into_iter().map(|(member, count)| Ok((self.place(member)?, number(count)?))).collect()
    }

    /// True where all the bounds hold, and false elsewhere.
    pub fn test(&mut self, bounds: &[Bound], guard: &Guard) -> Branches<Value> {
        self.spend(bounds.len() * (bounds.len() + guard.0.len()) / 4)?;
        let (inside, outside) = guard.split(bounds);
        let branch = |truth: Term| move |guard| (Value::Known(truth), guard);
        Ok(inside.map(branch(Term::TRUE)).into_iter().chain(outside.into_iter().map(branch(Term::FALSE))).collect())
    }

    pub fn apply(&mut self, prim: Prim, args: &[Value], guard: Guard) -> Branches<Value> {
        use Value::{Bag, Count, Known};
        if let Some(args) = known(args) {
            let result = prim.apply(self.solver.heap, self.solver.language.grammar(), &args, 1 << 24)?;
            return Ok(Vec::from_iter(result.map(|term| (Known(term), guard))));
        }
        let value = match (prim, args) {
            (Prim::Within, &[Known(part), Bag(ref delta)]) => {
                let needed = |(place, count)| Bound::at_least(place, count - change(delta, place));
                let bounds: Vec<Bound> = self.counts(part)?.into_iter().map(needed).collect();
                return self.test(&bounds, &guard);
            }
            (Prim::In, &[Known(member), Bag(ref delta)]) => {
                let place = self.place(member)?;
                return self.test(&[Bound::at_least(place, 1 - change(delta, place))], &guard);
            }
            (Prim::Less, &[Count(place, plus), Known(limit)]) => {
                return self.test(&[Bound::at_most(place, number(limit)? - plus - 1)], &guard);
            }
            (Prim::Less, &[Known(limit), Count(place, plus)]) => {
                return self.test(&[Bound::at_least(place, number(limit)? - plus + 1)], &guard);
            }
            (Prim::Equal, &[Count(place, plus), Known(other)] | &[Known(other), Count(place, plus)]) => {
                let count = number(other)? - plus;
                return self.test(&[Bound { place, least: count, most: count }], &guard);
            }
            (Prim::Subtract, &[Bag(ref delta), Known(less)]) => return self.subtract(delta, less, guard),
            (Prim::Add, &[Bag(ref delta), Known(more)] | &[Known(more), Bag(ref delta)]) => {
                let mut delta = delta.clone();
                self.counts(more)?.into_iter().try_for_each(|(place, count)| add(&mut delta, place, count))?;
                Bag(delta)
            }
            (Prim::Get, &[Bag(ref delta), Known(member), Known(Term::ZERO)]) => {
                let place = self.place(member)?;
                Count(place, change(delta, place))
            }
            (Prim::Add, &[Count(place, plus), Known(more)] | &[Known(more), Count(place, plus)]) => {
                Count(place, modest(plus + number(more)?)?)
            }
            (Prim::Subtract, &[Count(place, plus), Known(less)]) => Count(place, modest(plus - number(less)?)?),
            _ if self.alphabet.is_empty() => return self.apply_to_sums(prim, args, guard),
            _ => return self.apply_to_word(prim, args, guard),
        };
        Ok(vec![(value, guard)])
    }

    /// A count stops at 0, so there is a branch for each count that the guard allows and that is too small.
    fn subtract(&mut self, delta: &Delta, less: Term, guard: Guard) -> Branches<Value> {
        let mut branches = vec![(delta.clone(), guard)];
        for (place, count) in self.counts(less)? {
            for (delta, guard) in std::mem::take(&mut branches) {
                let (had, bound) = (change(&delta, place), guard.on(place));
                let short = (bound.least..=bound.most.min(count - had - 1))
                    .map(|exact| (Bound { place, least: exact, most: exact }, exact + had));
                for (bound, taken) in short.chain([(Bound::at_least(place, count - had), count)]) {
                    self.spend(32 + delta.len() + guard.0.len())?;
                    let mut delta = delta.clone();
                    add(&mut delta, place, -taken)?;
                    branches.extend(guard.clone().and(bound).map(|guard| (delta, guard)));
                }
            }
        }
        Ok(branches.into_iter().map(|(delta, guard)| (Value::Bag(delta), guard)).collect())
    }
}
