//! The automaton of an LTL formula's negation: a generalised Büchi automaton with acceptance on its moves, built as far as it
//! is needed.
//!
//! A state is a set of obligations: subformulas that must hold from here on. A move meets them for one valuation of the atoms,
//! and may put an `U` off. A run is accepting if no `U` is put off at every move from some point on.

use indexmap::IndexSet;

use super::formula::{Atom, Formula, Op};
use crate::limits::{Limits, Stop};
use crate::term::{Map, deep};

/// Subformulas, by their places in [`Tableau::obligations`].
pub type Obligations = u128;

/// A formula whose negations are all on atoms.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Normal {
    Constant(bool),
    /// The index of an atom, and the value that it must have.
    Literal(usize, bool),
    And(usize, usize),
    Or(usize, usize),
    Next(usize),
    Until(usize, usize),
    Release(usize, usize),
}

#[derive(Clone, Copy, Default)]
pub struct Move {
    pub next: Obligations,
    pub put_off: Obligations,
}

#[derive(Default)]
pub struct Tableau {
    pub atoms: IndexSet<Atom>,
    normals: IndexSet<Normal>,
    /// The first is the negation itself.
    obligations: IndexSet<usize>,
}

/// The first state.
pub const START: Obligations = 1;

impl Tableau {
    pub fn of_negation(formula: &Formula) -> Tableau {
        let mut this = Tableau::default();
        // Each node's normal form, and that of its negation.
        let mut forms = vec![[0; 2]; formula.nodes.len()];
        for (index, node) in formula.nodes.iter().enumerate() {
            let mut add = |normal: Normal| this.normals.insert_full(normal).0;
            let [[p, not_p], [q, not_q]] = node.operands.map(|operand| forms[operand]);
            let [yes, no] = [true, false].map(|value| add(Normal::Constant(value)));
            let both = match node.op {
                Op::True => [true, false].map(Normal::Constant),
                Op::False => [false, true].map(Normal::Constant),
                Op::Atom(atom) => [true, false].map(|value| Normal::Literal(this.atoms.insert_full(atom).0, value)),
                Op::And => [Normal::And(p, q), Normal::Or(not_p, not_q)],
                Op::Or => [Normal::Or(p, q), Normal::And(not_p, not_q)],
                Op::Implies => [Normal::Or(not_p, q), Normal::And(p, not_q)],
                Op::Iff => [[q, not_q], [not_q, q]]
                    .map(|[with, without]| Normal::Or(add(Normal::And(p, with)), add(Normal::And(not_p, without)))),
                Op::Next => [Normal::Next(p), Normal::Next(not_p)],
                Op::Finally => [Normal::Until(yes, p), Normal::Release(no, not_p)],
                Op::Globally => [Normal::Release(no, p), Normal::Until(yes, not_p)],
                Op::Until => [Normal::Until(p, q), Normal::Release(not_p, not_q)],
                Op::Release => [Normal::Release(p, q), Normal::Until(not_p, not_q)],
                Op::WeakUntil => {
                    [Normal::Release(q, add(Normal::Or(p, q))), Normal::Until(not_q, add(Normal::And(not_p, not_q)))]
                }
                // No LTL formula holds a quantifier.
                Op::Not | Op::All | Op::Exists => {
                    forms[index] = [not_p, p];
                    continue;
                }
            };
            forms[index] = both.map(add);
        }
        this.obligations.extend(forms.last().map(|form| form[1]));
        this
    }

    /// The ways to meet the obligations in a state where the atoms have these values.
    pub fn moves(&mut self, state: Obligations, values: &[bool], limits: &Limits) -> Result<Vec<Move>, Stop> {
        let (mut moves, mut known) = (vec![Move::default()], Map::new());
        for place in (0..self.obligations.len()).filter(|place| state >> place & 1 == 1) {
            moves = both(&moves, &self.ways(self.obligations[place], values, &mut known, limits)?, limits)?;
        }
        Ok(moves)
    }

    fn obligation(&mut self, normal: usize) -> Obligations {
        1 << self.obligations.insert_full(normal).0
    }

    fn ways(
        &mut self,
        index: usize,
        values: &[bool],
        known: &mut Map<usize, Vec<Move>>,
        limits: &Limits,
    ) -> Result<Vec<Move>, Stop> {
        if let Some(ways) = known.get(&index) {
            return Ok(ways.clone());
        }
        let mut of = |this: &mut Self, part: usize| deep(|| this.ways(part, values, known, limits));
        let at_once = |holds: bool| Vec::from_iter(holds.then(Move::default));
        let ways = match self.normals[index] {
            Normal::Constant(value) => at_once(value),
            Normal::Literal(atom, value) => at_once(values[atom] == value),
            Normal::And(p, q) => both(&of(self, p)?, &of(self, q)?, limits)?,
            Normal::Or(p, q) => least([of(self, p)?, of(self, q)?].concat(), limits)?,
            Normal::Next(p) => vec![Move { next: self.obligation(p), put_off: 0 }],
            Normal::Until(p, q) => {
                let again = self.obligation(index);
                let later = both(&of(self, p)?, &[Move { next: again, put_off: again }], limits)?;
                least([of(self, q)?, later].concat(), limits)?
            }
            Normal::Release(p, q) => {
                let again = vec![Move { next: self.obligation(index), put_off: 0 }];
                both(&of(self, q)?, &[of(self, p)?, again].concat(), limits)?
            }
        };
        known.insert(index, ways.clone());
        Ok(ways)
    }
}

fn both(left: &[Move], right: &[Move], limits: &Limits) -> Result<Vec<Move>, Stop> {
    let join = |a: &Move, b: &Move| Move { next: a.next | b.next, put_off: a.put_off | b.put_off };
    least(left.iter().flat_map(|a| right.iter().map(move |b| join(a, b))), limits)
}

/// The moves, less those that ask for all that another does.
fn least(moves: impl IntoIterator<Item = Move>, limits: &Limits) -> Result<Vec<Move>, Stop> {
    let is_within = |a: &Move, b: &Move| a.next & !b.next == 0 && a.put_off & !b.put_off == 0;
    let mut kept: Vec<Move> = Vec::new();
    for new in moves {
        limits.check(size_of_val(&kept[..]))?;
        if !kept.iter().any(|old| is_within(old, &new)) {
            kept.retain(|old| !is_within(&new, old));
            kept.push(new);
        }
    }
    Ok(kept)
}
