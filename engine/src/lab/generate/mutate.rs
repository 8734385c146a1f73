//! Random changes to a term, which keep most of what made it worth having.

use super::Generator;
use super::outline::{Change, Outline, Place};
use crate::solve::Machine;
use crate::syntax::Sort;
use crate::term::Term;

/// No mutant has more places than this.
const LARGEST: usize = 50;

impl Generator<'_> {
    /// The term after a few changes, some of which may bring in parts of `donor`, a term of the same sort.
    pub fn mutate(
        &mut self,
        machine: &mut Machine,
        sort: &Sort,
        mut outline: Outline,
        donor: &Outline,
    ) -> Option<Term> {
        self.remix();
        let most = LARGEST.max(outline.places.len());
        let mut changes = [1, 1, 2, 3][self.random.usize(..4)];
        for _ in 0..4 * changes {
            let changed = self.change(machine, &outline, donor).and_then(|term| self.outline(machine, sort, term));
            if let Some(changed) = changed.filter(|changed| changed.places.len() <= most) {
                (outline, changes) = (changed, changes - 1);
            }
            if changes == 0 {
                break;
            }
        }
        Some(outline.places[0].term)
    }

    /// The term with something left out, so that the cases which are kept do not gather dead weight.
    pub fn trim(&mut self, machine: &mut Machine, outline: &Outline) -> Option<Term> {
        if self.chance(30) {
            let inlined = self.inlined(machine, outline);
            if let Some(term) = self.pick(&inlined) {
                return Some(term);
            }
        }
        (0..8).find_map(|_| {
            let at = self.random.usize(..outline.places.len());
            let place = &outline.places[at];
            if self.random.bool()
                && place
                    .parent
                    .is_some_and(|(parent, slot, _)| outline.places[parent].form().slots[slot].count.is_some())
            {
                return outline.rewritten(machine, |other| if other == at { Change::Drop } else { Change::Keep });
            }
            let parts: Vec<Term> =
                outline.inside(at).map(|part| part.term).filter(|part| place.admits(part.head())).collect();
            // The parts that come first are the larger.
            let part = *parts.get(self.random.usize(..=parts.len()).min(self.random.usize(..=parts.len())))?;
            outline.replace(machine, at, part)
        })
    }

    fn change(&mut self, machine: &mut Machine, outline: &Outline, donor: &Outline) -> Option<Term> {
        let at = self.random.usize(..outline.places.len());
        let (place, size) = (&outline.places[at], [1, 1, 2, 3, 5, 8][self.random.usize(..6)]);
        let scope = self.scope_at(outline, at);
        let new = match self.random.u8(..15) {
            13.. => return self.copy_list(machine, outline),
            12 => return self.rename(machine, outline),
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

    /// One list gets the members of another, as when a program is given itself to run.
    fn copy_list(&mut self, machine: &mut Machine, outline: &Outline) -> Option<Term> {
        let mut lists = outline.lists();
        let (from, source) = self.pick(&lists)?;
        let sort = |(at, slot): (usize, usize)| outline.places[at].form().slots[slot].sort;
        lists.retain(|&list| list != (from, source) && sort(list) == sort((from, source)));
        let (at, slot) = self.pick(&lists)?;
        outline.refill(machine, at, slot, outline.places[from].slots[source].clone())
    }

    /// One name becomes another, wherever it stands in some part of the term.
    fn rename(&mut self, machine: &mut Machine, outline: &Outline) -> Option<Term> {
        let names: Vec<Term> =
            outline.places.iter().map(|place| place.term).filter(|term| term.head().is_name()).collect();
        let old = self.pick(&names)?;
        let new = self.name(old.head(), true)?;
        let from = if self.chance(70) { 0 } else { self.random.usize(..outline.places.len()) };
        let part = from..outline.end(from);
        outline.rewritten(machine, |at| match outline.places[at].term == old && part.contains(&at) {
            true => Change::Replace(new),
            false => Change::Keep,
        })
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
        let sort = place.form().slots[slot].sort;
        let alike: Vec<Term> =
            outline.places.iter().filter(|other| other.sort == sort).map(|other| other.term).collect();
        match self.random.u8(..5) {
            0 if index < members.len() => drop(members.remove(index)),
            // A second declaration of a name, here or in another list, hides or overrides the first.
            1 | 2 if !alike.is_empty() => members.insert(index, self.pick(&alike)?),
            _ => members.insert(index, self.fill(machine, sort, size, &scope)?),
        }
        outline.refill(machine, at, slot, members)
    }
}
