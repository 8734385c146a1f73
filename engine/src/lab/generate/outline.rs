//! A term taken apart into its places, each with its sort and the names bound there, so that any of them can be replaced.

use std::sync::Arc;

use super::Generator;
use super::forms::{Form, Maker, SortId};
use crate::solve::Machine;
use crate::syntax::Sort;
use crate::term::{Head, Term, deep};

/// Larger terms are not taken apart.
const MOST_PLACES: usize = 1000;

pub struct Place {
    pub term: Term,
    pub sort: SortId,
    /// The forms of its sort, and the index of its own.
    pub forms: Arc<[Form]>,
    pub choice: usize,
    /// The terms in each slot.
    pub slots: Vec<Vec<Term>>,
    pub scope: Vec<Term>,
    /// The place that holds it, the slot there, and the index in that slot.
    pub parent: Option<(usize, usize, usize)>,
}

/// The places of a term, each before those inside it.
pub struct Outline {
    pub places: Vec<Place>,
}

/// What becomes of a place when a term is rewritten.
#[derive(Clone, Copy, PartialEq)]
pub enum Change {
    Keep,
    Replace(Term),
    /// It is left out of its list.
    Drop,
}

impl Place {
    pub fn form(&self) -> &Form {
        &self.forms[self.choice]
    }

    /// Whether a term with this head could stand here.
    pub fn admits(&self, head: Head) -> bool {
        self.forms.iter().any(|form| form.maker.makes(head))
    }
}

/// The term of a form with these terms in its slots, if it allows as many.
pub fn assemble(machine: &mut Machine, form: &Form, slots: &[Vec<Term>]) -> Option<Term> {
    let mut parts = Vec::new();
    for (slot, terms) in form.slots.iter().zip(slots) {
        let (fewest, most) = slot.count.unwrap_or((1, 1));
        if !(fewest..=most).contains(&terms.len()) {
            return None;
        }
        parts.push(if slot.count.is_some() { machine.heap.list(terms) } else { terms[0] });
    }
    form.build(machine, &parts).pop()
}

impl Outline {
    /// The whole term with another at one place. It is only as well sorted as `term` is for that place.
    pub fn replace(&self, machine: &mut Machine, mut at: usize, mut term: Term) -> Option<Term> {
        while let Some((parent, slot, index)) = self.places[at].parent {
            let mut slots = self.places[parent].slots.clone();
            slots[slot][index] = term;
            (at, term) = (parent, assemble(machine, self.places[parent].form(), &slots)?);
        }
        Some(term)
    }

    /// The whole term with other members in one slot of a place.
    pub fn refill(&self, machine: &mut Machine, at: usize, slot: usize, members: Vec<Term>) -> Option<Term> {
        let mut slots = self.places[at].slots.clone();
        slots[slot] = members;
        let term = assemble(machine, self.places[at].form(), &slots)?;
        self.replace(machine, at, term)
    }

    /// The whole term with any number of places changed.
    pub fn rewritten(&self, machine: &mut Machine, change: impl Fn(usize) -> Change) -> Option<Term> {
        self.rewritten_at(machine, 0, &change)
    }

    /// The same for the term at one place.
    pub fn rewritten_at(&self, machine: &mut Machine, at: usize, change: &impl Fn(usize) -> Change) -> Option<Term> {
        if let Change::Replace(term) = change(at) {
            return Some(term);
        }
        let (place, mut next, mut slots) = (&self.places[at], at + 1, Vec::new());
        for terms in &place.slots {
            let mut members = Vec::new();
            for _ in terms {
                if change(next) != Change::Drop {
                    members.push(deep(|| self.rewritten_at(machine, next, change))?);
                }
                next = self.end(next);
            }
            slots.push(members);
        }
        if slots == place.slots { Some(place.term) } else { assemble(machine, place.form(), &slots) }
    }

    /// The first place after those inside this one.
    pub fn end(&self, at: usize) -> usize {
        at + 1 + self.inside(at).count()
    }

    /// The places inside one.
    pub fn inside(&self, at: usize) -> impl Iterator<Item = &Place> {
        self.places[at + 1..].iter().take_while(move |place| place.parent.is_some_and(|parent| parent.0 >= at))
    }

    /// Each slot that holds a list, as its place and its index there.
    pub fn lists(&self) -> Vec<(usize, usize)> {
        let of = |(at, place): (usize, &Place)| -> Vec<_> {
            (0..place.slots.len())
                .filter(|&slot| place.form().slots[slot].count.is_some())
                .map(|slot| (at, slot))
                .collect()
        };
        self.places.iter().enumerate().flat_map(of).collect()
    }
}

impl Generator<'_> {
    /// `None` if the term is not one that this generator could make for the sort, or is very large.
    pub fn outline(&mut self, machine: &mut Machine, sort: &Sort, term: Term) -> Option<Outline> {
        let sort = self.forms.id(sort);
        self.outline_at(machine, sort, term)
    }

    /// Whether the term is seen not to be of the sort. A very large one is not looked into.
    pub fn is_outside(&mut self, machine: &mut Machine, sort: &Sort, term: Term) -> bool {
        self.outline(machine, sort, term).is_none() && machine.heap.subterms(term).count() < MOST_PLACES / 2
    }

    pub(in crate::lab) fn outline_at(&self, machine: &mut Machine, sort: SortId, term: Term) -> Option<Outline> {
        let (mut places, mut pending) = (Vec::new(), vec![(term, sort, Vec::new(), None)]);
        while let Some((term, sort, scope, parent)) = pending.pop().filter(|_| places.len() < MOST_PLACES) {
            let forms = self.forms.of(sort);
            let choice = forms.iter().position(|form| match form.maker {
                Maker::Nat => term.head().is_int() && !machine.heap.is_negative(term),
                Maker::Subset(predicate) => {
                    let is_parent = self.forms.of(form.slots[0].sort).iter().any(|form| form.maker.makes(term.head()));
                    is_parent && machine.holds(predicate, &[term]) == Ok(true)
                }
                maker => maker.makes(term.head()),
            })?;
            let slots = contents(machine, &forms[choice], term);
            let counts = forms[choice].slots.iter().map(|slot| slot.count.unwrap_or((1, 1)));
            if !counts.zip(&slots).all(|((fewest, most), terms)| (fewest..=most).contains(&terms.len())) {
                return None;
            }
            for (slot, terms) in slots.iter().enumerate().rev() {
                let mut scope: Vec<Term> = scope.clone();
                if matches!(forms[choice].maker, Maker::Node(_)) {
                    scope.extend(machine.heap.bound_over(term, slot));
                }
                for (index, &inner) in terms.iter().enumerate().rev() {
                    pending.push((
                        inner,
                        forms[choice].slots[slot].sort,
                        scope.clone(),
                        Some((places.len(), slot, index)),
                    ));
                }
            }
            places.push(Place { term, sort, forms, choice, slots, scope, parent });
        }
        (places.len() < MOST_PLACES).then_some(Outline { places })
    }
}

/// What is in each slot of a term of this form. A context is not looked into.
fn contents(machine: &mut Machine, form: &Form, term: Term) -> Vec<Vec<Term>> {
    let heap = &mut machine.heap;
    match form.maker {
        Maker::Node(_) => {
            let fields = form.slots.iter().zip(heap.fields(term));
            fields
                .map(|(slot, &field)| if slot.count.is_some() { heap.members(field).collect() } else { vec![field] })
                .collect()
        }
        Maker::List => vec![heap.members(term).collect()],
        Maker::Collection(Head::SET) => vec![heap.sorted(term).iter().map(|entry| entry.0).collect()],
        Maker::Collection(_) => vec![heap.sorted(term).iter().map(|&(key, value)| heap.tuple(&[key, value])).collect()],
        Maker::Subset(_) => vec![vec![term]],
        _ => Vec::new(),
    }
}
