//! Every term of a sort up to some size, over two names and the numbers 0 and 1.

use std::rc::Rc;

use super::Generator;
use super::forms::{Form, Maker, NONE, Slot, SortId};
use crate::solve::Machine;
use crate::syntax::Sort;
use crate::term::{Map, Term, deep};

/// No term is listed that is larger than the smallest by more than this.
const MOST_GROWTH: usize = 16;

struct Lister<'a, 'l, 'm> {
    generator: &'a Generator<'l>,
    machine: &'a mut Machine<'m>,
    known: Map<(Slot, usize), Rc<[Term]>>,
    /// How many more terms may be built.
    room: usize,
}

impl Generator<'_> {
    /// All terms up to the largest size at which they are at most `most`, smallest first.
    pub fn small(&mut self, machine: &mut Machine, sort: &Sort, most: usize) -> Vec<Term> {
        let sort = self.forms.id(sort);
        self.small_of(machine, sort, most)
    }

    pub(super) fn small_of(&self, machine: &mut Machine, sort: SortId, most: usize) -> Vec<Term> {
        let (least, mut all) = (self.forms.least(sort), Vec::new());
        let mut lister =
            Lister { generator: self, machine, known: Map::new(), room: most.saturating_mul(8).saturating_add(64) };
        for size in least..NONE.min(least + MOST_GROWTH) {
            match lister.terms(Slot { sort, count: None }, size) {
                Some(terms) if all.len() + terms.len() <= most => all.extend_from_slice(&terms),
                _ => break,
            }
        }
        all
    }
}

impl Lister<'_, '_, '_> {
    /// All that a slot can hold of exactly this size; `None` if that is too many.
    fn terms(&mut self, slot: Slot, size: usize) -> Option<Rc<[Term]>> {
        if let Some(known) = self.known.get(&(slot, size)) {
            return Some(known.clone());
        }
        let mut terms = Vec::new();
        match slot.count {
            _ if size < self.generator.forms.least_in(&slot) => {}
            Some(_) if size == 0 => terms.push(Term::NIL),
            Some((_, 0)) => {}
            Some((fewest, most)) => {
                let rest = (fewest.saturating_sub(1), if most == usize::MAX { most } else { most - 1 });
                for row in
                    deep(|| self.rows(&[Slot { count: None, ..slot }, Slot { count: Some(rest), ..slot }], size))?
                {
                    terms.push(self.machine.heap.cons(row[0], row[1]));
                }
            }
            None => {
                for form in self.generator.forms.of(slot.sort).iter() {
                    deep(|| self.add(form, size, &mut terms))?;
                }
            }
        }
        let terms: Rc<[Term]> = terms.into();
        self.known.insert((slot, size), terms.clone());
        Some(terms)
    }

    fn add(&mut self, form: &Form, size: usize, terms: &mut Vec<Term>) -> Option<()> {
        if form.slots.is_empty() && form.maker.head().is_leaf() {
            terms.extend(
                self.generator.atoms.plainest(&mut self.machine.heap, form.maker).into_iter().filter(|_| size == 1),
            );
            return Some(());
        }
        for row in self.rows(&form.slots, size - 1)? {
            for term in form.build(self.machine, &row) {
                if !matches!(form.maker, Maker::Collection(_)) || self.lists_exactly(row[0], term) {
                    terms.push(term);
                }
            }
        }
        Some(())
    }

    /// Whether `list` is the one spelling of a collection that is kept: in order, and without repeats.
    fn lists_exactly(&self, list: Term, collection: Term) -> bool {
        let heap = &self.machine.heap;
        heap.members(list).count() == heap.entries(collection).len()
            && heap.members(list).zip(heap.members(list).skip(1)).all(|(a, b)| heap.print_order(a, b).is_lt())
    }

    /// Every way to fill the slots with this size in all.
    fn rows(&mut self, slots: &[Slot], size: usize) -> Option<Vec<Vec<Term>>> {
        let Some((last, front)) = slots.split_last() else { return Some(vec![Vec::new(); usize::from(size == 0)]) };
        let forms = &self.generator.forms;
        let (least, needed): (usize, usize) =
            (forms.least_in(last), front.iter().map(|slot| forms.least_in(slot)).sum());
        let mut rows = Vec::new();
        for own in (least..=size).take_while(|own| own + needed <= size) {
            let fronts = deep(|| self.rows(front, size - own))?;
            if fronts.is_empty() {
                continue;
            }
            let terms = self.terms(*last, own)?;
            self.room = self.room.checked_sub(fronts.len().checked_mul(terms.len())?)?;
            rows.extend(fronts.iter().flat_map(|row| terms.iter().map(|term| [row, &[*term][..]].concat())));
        }
        Some(rows)
    }
}
