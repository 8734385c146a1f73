//! The terms that are one step simpler than a given one. "Simpler" is a well-founded order, so shrinking ends.

use super::Generator;
use super::atoms::{POOL, scalars};
use super::forms::SortId;
use super::outline::{Outline, Place, assemble};
use crate::solve::Machine;
use crate::syntax::literals;
use crate::term::{Heap, Map, Term};

/// At most this many of a sort's smallest terms are tried at each place.
const SMALLEST: usize = 60;
/// At most this many of the parts inside a place are tried in its stead.
const PARTS: usize = 30;

/// The size of a term, then how far its forms and atoms are from the first of their kind.
pub type Complexity = (usize, u64);

/// The smallest terms of each sort. They are in a heap that must not be released meanwhile.
#[derive(Default)]
pub struct Smallest(Map<SortId, Vec<(Complexity, Term)>>);

impl Generator<'_> {
    /// The whole term with something simpler at one place, the boldest change first. They may be outside its sort.
    pub fn simpler_at(
        &mut self,
        machine: &mut Machine,
        outline: &Outline,
        at: usize,
        smallest: &mut Smallest,
    ) -> Vec<Term> {
        let (place, mut candidates) = (&outline.places[at], Vec::new());
        for other in self.stand_ins(machine, outline, at, smallest) {
            candidates.extend(outline.replace(machine, at, other));
        }
        for (slot, members) in place.slots.iter().enumerate().filter(|slot| place.form().slots[slot.0].count.is_some())
        {
            for length in [members.len() / 2, 3, 2, 1].into_iter().filter(|length| (1..=members.len()).contains(length))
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
        candidates
    }

    /// Simpler terms for one place, the simplest first.
    pub(super) fn stand_ins(
        &mut self,
        machine: &mut Machine,
        outline: &Outline,
        at: usize,
        smallest: &mut Smallest,
    ) -> Vec<Term> {
        let place = &outline.places[at];
        let mut simpler = smallest
            .0
            .entry(place.sort)
            .or_insert_with(|| {
                let terms = self.small_of(machine, place.sort, SMALLEST);
                terms.into_iter().filter_map(|term| self.measured(machine, place.sort, term)).collect()
            })
            .clone();
        let inside = outline.inside(at).map(|part| part.term).filter(|part| place.admits(part.head()));
        let mut others: Vec<Term> = inside.take(PARTS).collect();
        let alike = place.forms[..place.choice].iter().filter(|form| form.slots == place.form().slots);
        others.extend(
            alike.filter(|form| !form.slots.is_empty()).filter_map(|form| assemble(machine, form, &place.slots)),
        );
        others.extend(place.scope.iter().filter(|name| place.admits(name.head())));
        others.extend(self.plainer(place.term));
        let head = place.term.head();
        let texts = scalars(head).iter().filter(|_| head.is_scalar());
        others.extend(texts.filter_map(|text| literals::read(&mut machine.heap, head, text)));
        simpler.extend(others.into_iter().filter_map(|other| self.measured(machine, place.sort, other)));
        let own = self.complexity(&machine.heap, outline.places[at..outline.end(at)].iter());
        simpler.retain(|other| other.0 < own);
        simpler.sort_by_key(|other| other.0);
        simpler.dedup();
        simpler.into_iter().map(|other| other.1).collect()
    }

    pub fn complexity_of(&self, heap: &Heap, outline: &Outline) -> Complexity {
        self.complexity(heap, outline.places.iter())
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
