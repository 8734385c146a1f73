//! Random changes to a term, which keep most of what made it worth having.

use super::Generator;
use super::outline::{Outline, Place};
use crate::solve::Machine;
use crate::syntax::Sort;
use crate::term::Term;

/// No mutant has more places than this.
const LARGEST: usize = 50;

impl Generator<'_> {
    /// The term after a few changes, some of which may bring in parts of `donor`, a term of the same sort.
    pub fn mutate(&mut self, machine: &mut Machine, sort: &Sort, term: Term, donor: Term) -> Option<Term> {
        self.remix();
        let (mut outline, donor) = (self.outline(machine, sort, term)?, self.outline(machine, sort, donor)?);
        let most = LARGEST.max(outline.places.len());
        let mut changes = [1, 1, 2, 3][self.random.usize(..4)];
        for _ in 0..4 * changes {
            let changed = self.change(machine, &outline, &donor).and_then(|term| self.outline(machine, sort, term));
            if let Some(changed) = changed.filter(|changed| changed.places.len() <= most) {
                (outline, changes) = (changed, changes - 1);
            }
            if changes == 0 {
                break;
            }
        }
        Some(outline.places[0].term)
    }

    fn change(&mut self, machine: &mut Machine, outline: &Outline, donor: &Outline) -> Option<Term> {
        let at = self.random.usize(..outline.places.len());
        let (place, size) = (&outline.places[at], [1, 1, 2, 3, 5, 8][self.random.usize(..6)]);
        let scope = self.scope_at(outline, at);
        let new = match self.random.u8(..12) {
            0..3 => self.fill(machine, place.sort, size, &scope)?,
            3..5 => {
                let around = self.fill(machine, place.sort, size + 2, &scope)?;
                let around = self.outline_at(machine, place.sort, around)?;
                let holes = (1..around.places.len()).filter(|&hole| around.places[hole].admits(place.term.head()));
                let hole = self.pick(&holes.collect::<Vec<_>>())?;
                around.replace(machine, hole, place.term)?
            }
            5 => self.borrow(outline, place)?,
            6..8 => self.borrow(donor, place)?,
            8..10 => {
                // What lies between a place and one round it is repeated, as a list is made longer.
                let outer = std::iter::successors(place.parent, |parent| outline.places[parent.0].parent);
                let outer = outer.map(|parent| outline.places[parent.0].term).filter(|term| place.admits(term.head()));
                self.pick(&outer.take(2).collect::<Vec<_>>())?
            }
            _ => return self.change_list(machine, outline, size),
        };
        outline.replace(machine, at, new)
    }

    /// The names that are bound at a place, with those that may have been declared before it.
    fn scope_at(&self, outline: &Outline, at: usize) -> Vec<Term> {
        let declared = outline.places[..at].iter().filter(|place| self.forms.only_names(place.sort).is_some());
        declared.map(|place| place.term).chain(outline.places[at].scope.iter().copied()).collect()
    }

    /// A part of `from` that may fit at a place.
    fn borrow(&mut self, from: &Outline, place: &Place) -> Option<Term> {
        let parts =
            from.places.iter().map(|part| part.term).filter(|&part| place.admits(part.head()) && part != place.term);
        self.pick(&parts.collect::<Vec<_>>())
    }

    fn change_list(&mut self, machine: &mut Machine, outline: &Outline, size: usize) -> Option<Term> {
        let (at, slot) = self.pick(&outline.lists())?;
        let place = &outline.places[at];
        let mut members = place.slots[slot].clone();
        let index = self.random.usize(..=members.len());
        let scope = self.scope_at(outline, at + outline.inside(at).count());
        match self.random.u8(..4) {
            0 if index < members.len() => drop(members.remove(index)),
            1 if !members.is_empty() => members.insert(index, self.pick(&members)?),
            _ => members.insert(index, self.fill(machine, place.form().slots[slot].sort, size, &scope)?),
        }
        outline.refill(machine, at, slot, members)
    }
}
