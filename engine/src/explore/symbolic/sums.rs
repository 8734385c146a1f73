//! Operations that relate several counts of the unknown bag. Each distinct sum is a further place, on which a guard may
//! have a bound. A condition may use them, and a net's step may not.

use indexmap::IndexSet;

use super::guard::{Bound, FIRST_SUM, Guard};
use super::operations::{add, change, modest, number};
use super::{Branches, Delta, Evaluator, Opaque, Value};
use crate::check::Prim;
use crate::term::Term;

pub struct Sums {
    /// The bag holds only the places below this one.
    pub places: usize,
    /// The factor of each place, for the sums from [`FIRST_SUM`] on.
    pub factors: IndexSet<Delta>,
}

impl Sums {
    fn value(&mut self, factors: Delta, plus: i64) -> Result<Value, Opaque> {
        Ok(match factors[..] {
            [] => Value::Known(Term::small(plus).ok_or(Opaque)?),
            [(place, 1)] => Value::Count(place, modest(plus)?),
            _ => Value::Count(FIRST_SUM + self.factors.insert_full(factors).0, modest(plus)?),
        })
    }

    /// The sum of some numbers, each with a factor.
    fn combine(&mut self, parts: &[(&Value, i64)]) -> Result<Value, Opaque> {
        let (mut factors, mut constant) = (Delta::new(), 0);
        for &(part, times) in parts {
            let (own, plus) = match *part {
                Value::Known(term) => (&[][..], number(term)?),
                Value::Count(place, plus) if place >= FIRST_SUM => (&self.factors[place - FIRST_SUM][..], plus),
                Value::Count(place, plus) => (&[(place, 1)][..], plus),
                _ => return Err(Opaque),
            };
            own.iter().try_for_each(|&(place, factor)| add(&mut factors, place, factor * times))?;
            constant += plus * times;
        }
        self.value(factors, constant)
    }
}

impl Evaluator<'_, '_> {
    pub(super) fn apply_to_sums(&mut self, prim: Prim, args: &[Value], guard: Guard) -> Branches<Value> {
        use Value::{Bag, Count, Known};
        let sums = self.sums.as_mut().ok_or(Opaque)?;
        let value = match (prim, args) {
            (Prim::Add, [a, b @ Count(..)]) => sums.combine(&[(a, 1), (b, 1)])?,
            (Prim::Subtract, [a, b @ Count(..)]) => sums.combine(&[(a, 1), (b, -1)])?,
            (Prim::Multiply, [a @ Count(..), Known(times)] | [Known(times), a @ Count(..)]) => {
                sums.combine(&[(a, number(*times)?)])?
            }
            (Prim::Less | Prim::Equal, [a @ Count(..), b @ Count(..)]) => {
                let difference = sums.combine(&[(a, 1), (b, -1)])?;
                return self.apply(prim, &[difference, Known(Term::ZERO)], guard);
            }
            (Prim::Len, [Bag(delta)]) => {
                sums.value((0..sums.places).map(|place| (place, 1)).collect(), delta.iter().map(|entry| entry.1).sum())?
            }
            (Prim::Within | Prim::Equal, [Bag(delta), Known(other)]) | (Prim::Equal, [Known(other), Bag(delta)]) => {
                let mut counts = self.counts(*other)?;
                counts.sort_unstable();
                let bound = |place| {
                    let most = change(&counts, place) - change(delta, place);
                    Bound { place, least: if prim == Prim::Equal { most } else { i64::MIN }, most }
                };
                return self.test(&Vec::from_iter((0..self.places.terms().len()).map(bound)), &guard);
            }
            _ => return Err(Opaque),
        };
        Ok(vec![(value, guard)])
    }
}
