//! Operations on the unknown word. A guard bounds its length, which is the place [`LENGTH`], and the index in the alphabet of
//! its `n`th symbol, which is the place `n`.

use super::guard::{Bound, Guard, Place};
use super::{Branches, Evaluator, Opaque, Value, known};
use crate::check::{Expr, Goal, Pat, Prim, ProcId};
use crate::term::{Head, Term};

pub const LENGTH: Place = 0;

fn exactly(place: Place, count: usize) -> Bound {
    Bound { place, least: count as i64, most: count as i64 }
}

impl Evaluator<'_, '_> {
    /// The fields that the rest of the word can have, if it has this head.
    pub(super) fn fields_of_rest(&mut self, read: usize, head: Head, guard: Guard) -> Branches<Vec<Value>> {
        if head == Head::NIL {
            return Ok(Vec::from_iter(guard.and(exactly(LENGTH, read)).map(|guard| (Vec::new(), guard))));
        }
        let longer = guard.and(Bound::at_least(LENGTH, read as i64 + 1)).filter(|_| head == Head::CONS);
        self.spend(self.alphabet.len())?;
        let symbols = self.alphabet.iter().enumerate().filter_map(|(index, &symbol)| {
            Some((vec![Value::Known(symbol), Value::Rest(read + 1)], longer.clone()?.and(exactly(read + 1, index))?))
        });
        Ok(symbols.collect())
    }

    pub(super) fn apply_to_word(&mut self, prim: Prim, args: &[Value], guard: Guard) -> Branches<Value> {
        match (prim, args) {
            (Prim::Len, &[Value::Rest(read)]) => Ok(vec![(Value::Count(LENGTH, -(read as i64)), guard)]),
            (Prim::NonEmpty, &[Value::Rest(read)]) => Ok(Vec::from_iter(
                guard.and(Bound::at_least(LENGTH, read as i64 + 1)).map(|guard| (Value::Rest(read), guard)),
            )),
            (Prim::Equal, [value, Value::Known(term)] | [Value::Known(term), value]) => {
                let mut bounds = Vec::new();
                if !self.can_equal(value, *term, &mut bounds)? {
                    return Ok(vec![(Value::Known(Term::FALSE), guard)]);
                }
                self.test(&bounds, &guard)
            }
            _ => Err(Opaque),
        }
    }

    /// Adds the bounds under which it does.
    fn can_equal(&mut self, value: &Value, term: Term, bounds: &mut Vec<Bound>) -> Result<bool, Opaque> {
        match value {
            Value::Known(other) => Ok(self.solver.heap.equal(*other, term)),
            Value::Node(head, _) if *head != term.head() => Ok(false),
            Value::Node(_, parts) => {
                let mut pairs = parts.iter().zip(self.solver.heap.parts(term));
                pairs.try_fold(true, |so_far, (part, field)| Ok(so_far && self.can_equal(part, field, bounds)?))
            }
            Value::Rest(read) => {
                let index = |symbol| self.alphabet.iter().position(|&other| other == symbol);
                let Some(symbols) = self.solver.heap.members(term).map(index).collect::<Option<Vec<_>>>() else {
                    return Ok(false);
                };
                bounds.push(exactly(LENGTH, read + symbols.len()));
                bounds.extend(symbols.into_iter().zip(read + 1..).map(|(symbol, place)| exactly(place, symbol)));
                Ok(matches!(term.head(), Head::NIL | Head::CONS))
            }
            Value::Bag(_) | Value::Count(..) => Err(Opaque),
        }
    }

    /// A comprehension over the rest of the word, if it gives each symbol back as it is.
    pub(super) fn collect_rest(&mut self, id: ProcId, args: &[Value]) -> Result<Value, Opaque> {
        let place = args.iter().position(|arg| matches!(arg, Value::Rest(_))).ok_or(Opaque)?;
        let [clause] = &self.solver.language.rules.procs[id].clauses[..] else { return Err(Opaque) };
        let word = clause.inputs[place].names();
        let goes_through = |premise: &crate::check::Premise| matches!(&premise.goal, Goal::Member(_, Expr::Var(list)) if word.contains(list));
        let uses = clause.terms().flat_map(Expr::vars).filter(|var| word.contains(var)).count();
        if !matches!(clause.inputs[place].shape(), Pat::Any)
            || !clause.premises.first().is_some_and(goes_through)
            || uses > 1
        {
            return Err(Opaque);
        }
        for symbol in self.alphabet.clone() {
            let mut own = args.to_vec();
            own[place] = Value::Known(self.solver.heap.list(&[symbol]));
            known(&own).ok_or(Opaque)?;
            let results: Vec<Value> =
                self.clauses(id, &own, Guard::default())?.into_iter().flat_map(|result| result.0).collect();
            if known(&results) != Some(vec![symbol]) {
                return Err(Opaque);
            }
        }
        Ok(args[place].clone())
    }
}
