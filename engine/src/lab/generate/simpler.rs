//! The terms that are one step simpler than a given one. "Simpler" is a well-founded order, so shrinking ends.

use super::Generator;
use super::atoms::{POOL, scalars};
use super::forms::SortId;
use super::outline::{Outline, Place, assemble};
use crate::solve::Machine;
use crate::syntax::{Sort, literals};
use crate::term::{Heap, Map, Term};

/// At most this many of a sort's smallest terms are tried at each place.
const SMALLEST: usize = 60;
/// At most this many of the parts inside a place are tried in its stead.
const PARTS: usize = 30;

/// The size of a term, then how far its forms and atoms are from the first of their kind.
pub type Complexity = (usize, u64);

impl Generator<'_> {
    /// Terms of the same sort that are simpler, the simplest first.
    pub fn simpler(&mut self, machine: &mut Machine, sort: &Sort, term: Term) -> Vec<(Complexity, Term)> {
        let Some(outline) = self.outline(machine, sort, term) else { return Vec::new() };
        let (mut candidates, mut smallest) = (Vec::new(), Map::<SortId, Vec<(Complexity, Term)>>::new());
        for (at, place) in outline.places.iter().enumerate() {
            let own = self.complexity(&machine.heap, std::iter::once(place).chain(outline.inside(at)));
            let small = smallest.entry(place.sort).or_insert_with(|| {
                let terms = self.small_of(machine, place.sort, SMALLEST);
                terms.into_iter().filter_map(|term| self.measured(machine, place.sort, term)).collect()
            });
            let mut others: Vec<Term> = small.iter().filter(|small| small.0 < own).map(|small| small.1).collect();
            others
                .extend(outline.inside(at).map(|part| part.term).filter(|part| place.admits(part.head())).take(PARTS));
            let alike = place.forms[..place.choice].iter().filter(|form| form.slots == place.form().slots);
            others.extend(
                alike.filter(|form| !form.slots.is_empty()).filter_map(|form| assemble(machine, form, &place.slots)),
            );
            others.extend(self.plainer(place.term));
            let head = place.term.head();
            let texts = scalars(head).iter().filter(|_| head.is_scalar());
            others.extend(texts.filter_map(|text| literals::read(&mut machine.heap, head, text)));
            candidates.extend(others.into_iter().filter_map(|other| outline.replace(machine, at, other)));
        }
        for (at, slot) in outline.lists() {
            let members = &outline.places[at].slots[slot];
            for length in
                [1, 2, 3, members.len() / 2].into_iter().filter(|&length| (1..=members.len()).contains(&length))
            {
                for from in 0..=members.len() - length {
                    candidates.extend(outline.refill(
                        machine,
                        at,
                        slot,
                        [&members[..from], &members[from + length..]].concat(),
                    ));
                }
            }
        }
        self.rename(machine, &outline, &mut candidates);
        let (own, sort) = (self.complexity(&machine.heap, outline.places.iter()), outline.places[0].sort);
        let measured = candidates.into_iter().filter_map(|term| self.measured(machine, sort, term));
        let mut simpler: Vec<_> = measured.filter(|candidate| candidate.0 < own).collect();
        simpler.sort_by_key(|candidate| candidate.0);
        simpler
    }

    /// Adds the terms in which an atom and a plainer one are exchanged, or merged, everywhere at once.
    fn rename(&self, machine: &mut Machine, outline: &Outline, candidates: &mut Vec<Term>) {
        let atoms: indexmap::IndexSet<Term> = outline.places.iter().map(|place| place.term).collect();
        for (old, new) in atoms.into_iter().flat_map(|old| self.plainer(old).into_iter().map(move |new| (old, new))) {
            for back in [new, old] {
                let swap = |term: Term| {
                    if term == old {
                        new
                    } else if term == new {
                        back
                    } else {
                        term
                    }
                };
                candidates.extend(rewritten(machine, outline, swap));
            }
        }
    }

    fn plainer(&self, atom: Term) -> Vec<Term> {
        match atom.as_small() {
            Some(n) => {
                [0, 1, n / 2, n - n.signum(), n.abs()].into_iter().filter(|&m| m != n).filter_map(Term::small).collect()
            }
            None => self.atoms.pool(atom.head()).iter().copied().take_while(|&name| name != atom).collect(),
        }
    }

    fn measured(&self, machine: &mut Machine, sort: SortId, term: Term) -> Option<(Complexity, Term)> {
        let outline = self.outline_at(machine, sort, term)?;
        Some((self.complexity(&machine.heap, outline.places.iter()), term))
    }

    fn complexity<'p>(&self, heap: &Heap, places: impl Iterator<Item = &'p Place>) -> Complexity {
        let oddness = |term: Term| match term.as_small() {
            Some(n) => 2 * n.unsigned_abs() + u64::from(n < 0),
            None if term.head().is_int() => 1 << 50,
            None if term.head().is_scalar() => {
                let (all, text) = (scalars(term.head()), literals::write(heap, term, true));
                all.iter().position(|known| *known == text).unwrap_or(all.len()) as u64
            }
            None if term.head().is_name() => {
                self.atoms.pool(term.head()).iter().position(|&name| name == term).unwrap_or(POOL) as u64
            }
            None => u64::from(term == Term::FALSE),
        };
        places.fold((0, 0), |(size, sum), place| (size + 1, sum + oddness(place.term) + place.choice as u64))
    }
}

/// The whole term with each of its leaves changed.
fn rewritten(machine: &mut Machine, outline: &Outline, change: impl Fn(Term) -> Term) -> Option<Term> {
    let mut slots: Vec<Vec<Vec<Term>>> = outline.places.iter().map(|place| place.slots.clone()).collect();
    let mut term = None;
    for (at, place) in outline.places.iter().enumerate().rev() {
        term =
            if place.slots.is_empty() { Some(change(place.term)) } else { assemble(machine, place.form(), &slots[at]) };
        if let Some((parent, slot, index)) = place.parent {
            slots[parent][slot][index] = term?;
        }
    }
    term
}
