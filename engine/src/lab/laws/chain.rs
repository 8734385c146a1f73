//! A chain of laws, and its check. The check trusts nothing that the graph said: it walks the phrase, and has the solver
//! make each step again.

use super::positions::Position;
use super::rewriter::{Rewriter, Use};
use crate::limits::Stop;
use crate::syntax::Text;
use crate::term::{Heap, Term};

/// A chain is a walk through the phrase, so that a step costs what it changes and not the depth at which it does so.
#[derive(Clone, Copy, Debug)]
pub(super) enum Move {
    /// Into a field.
    Down(usize),
    Up,
    /// To the same phrase with other bound names.
    Rename(Term),
    /// If `undone`, the use leads from `to` back to the phrase at hand.
    Law {
        used: Use,
        undone: bool,
        to: Term,
    },
}

impl Move {
    fn is_step(self) -> bool {
        !matches!(self, Move::Down(_) | Move::Up)
    }
}

/// Why a phrase of a chain equals the one before.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reason {
    /// If `backward`, the law's right side was replaced by its left.
    Law { name: Text, backward: bool },
    /// They differ only in their bound names.
    Renaming,
}

/// A chain that has passed the check.
pub struct Chain {
    start: Term,
    moves: Vec<Move>,
    pub end: Term,
}

/// A subphrase, and the nodes round it with the field that leads to it, outermost first.
struct Cursor {
    focus: Term,
    around: Vec<(Term, usize)>,
}

impl Cursor {
    fn make(&mut self, heap: &mut Heap, step: Move) {
        self.focus = match step {
            Move::Down(field) => {
                self.around.push((self.focus, field));
                heap.field(self.focus, field)
            }
            Move::Up => self.around.pop().map_or(self.focus, |(node, field)| heap.with_field(node, field, self.focus)),
            Move::Rename(to) | Move::Law { to, .. } => to,
        };
    }

    /// The phrase that holds the focus at this depth.
    fn enclosing(&self, heap: &mut Heap, depth: usize) -> Term {
        self.around[depth..].iter().rev().fold(self.focus, |part, &(node, field)| heap.with_field(node, field, part))
    }
}

impl Chain {
    /// The chain, if every move is sound and leaves a phrase that a program may hold.
    pub(super) fn check(
        rewriter: &mut Rewriter,
        mut position: Position,
        start: Term,
        moves: Vec<Move>,
    ) -> Result<Option<Chain>, Stop> {
        let (mut cursor, mut outer) = (Cursor { focus: start, around: Vec::new() }, Vec::new());
        // The depths of the enclosing positions that take only a subset.
        let mut guarded: Vec<usize> = Vec::new();
        for &step in &moves {
            let (from, heap) = (cursor.focus, &mut rewriter.machine.heap);
            let is_sound = match step {
                Move::Down(field) => {
                    if !rewriter.positions.has_inner(position, from.head()) || field >= heap.fields(from).len() {
                        return Ok(None);
                    }
                    guarded.extend(rewriter.positions.guard(position).map(|_| outer.len()));
                    outer.push(position);
                    position = rewriter.positions.inner(position, from.head(), field);
                    true
                }
                Move::Up => {
                    let Some(parent) = outer.pop() else { return Ok(None) };
                    guarded.pop_if(|depth| *depth == outer.len());
                    position = parent;
                    true
                }
                Move::Rename(to) => heap.equal(from, to),
                Move::Law { used, undone, to } => {
                    let (subject, wanted) = if undone { (to, from) } else { (from, to) };
                    let spelt = &rewriter.laws.directions[used.direction].names;
                    let captures = |&(node, field): &(Term, usize)| {
                        heap.bound_over(node, field).iter().any(|name| spelt.contains(name))
                    };
                    (spelt.is_empty() || !cursor.around.iter().any(captures)) && rewriter.admits(position, to)? && {
                        let results = rewriter.apply(used, position, subject)?;
                        results.into_iter().any(|result| rewriter.machine.heap.equal(result, wanted))
                    }
                }
            };
            if !is_sound {
                return Ok(None);
            }
            cursor.make(&mut rewriter.machine.heap, step);
            if let (Move::Law { .. }, Some(&depth)) = (step, guarded.first()) {
                rewriter.spend((outer.len() - depth) as u64)?;
                let phrase = cursor.enclosing(&mut rewriter.machine.heap, depth);
                if !rewriter.admits(outer[depth], phrase)? {
                    return Ok(None);
                }
            }
        }
        Ok(outer.is_empty().then_some(Chain { start, moves, end: cursor.focus }))
    }

    /// The chain with `goal` as its last phrase, if it ends there but for bound names.
    pub(super) fn ending_at(mut self, heap: &mut Heap, goal: Term) -> Option<Chain> {
        if !heap.identical(self.end, goal, &mut { usize::MAX }) {
            self.moves.push(Move::Rename(goal));
        }
        heap.equal(self.end, goal).then_some(Chain { end: goal, ..self })
    }

    /// The number of its steps.
    pub(super) fn steps(&self) -> usize {
        self.moves.iter().filter(|step| step.is_step()).count()
    }

    /// Gives each step's reason and the whole phrase after it to `visit`, which returns whether it keeps that phrase.
    pub(super) fn walk(
        &self,
        rewriter: &mut Rewriter,
        mut visit: impl FnMut(&Heap, Reason, Term) -> bool,
    ) -> Result<(), Stop> {
        let (mut cursor, machine) = (Cursor { focus: self.start, around: Vec::new() }, &mut rewriter.machine);
        for (index, &step) in self.moves.iter().enumerate() {
            cursor.make(&mut machine.heap, step);
            let next = || self.moves[index + 1..].iter().find(|next| next.is_step());
            let reason = match step {
                Move::Down(_) | Move::Up => continue,
                // Renamings in a row are shown as one.
                Move::Rename(_) if matches!(next(), Some(Move::Rename(_))) => continue,
                Move::Rename(_) => Reason::Renaming,
                Move::Law { used, undone, .. } => {
                    let direction = &rewriter.laws.directions[used.direction];
                    Reason::Law { name: direction.law.clone(), backward: direction.backward != undone }
                }
            };
            machine.limits.check(machine.bytes())?;
            let mark = machine.heap.mark();
            let phrase = cursor.enclosing(&mut machine.heap, 0);
            if !visit(&machine.heap, reason, phrase) {
                machine.heap.release(mark);
            }
        }
        Ok(())
    }
}
