//! A case in the making: a term with holes. The rules may shape the holes, and what they leave open is filled at random.

use smallvec::smallvec;

use super::Generator;
use super::derive::Progress;
use super::forms::Maker;
use super::outline::Outline;
use crate::solve::Machine;
use crate::solve::unknowns::{Cell, CellId, Cells, Unknowns};
use crate::syntax::Sort;
use crate::term::{Head, Term, deep};

/// The most cells in the terms of one task, counting a shared part each time that it occurs.
const MOST_CELLS: usize = 1000;

pub(super) struct Sketch<'s, 'l, 'm> {
    pub generator: &'s mut Generator<'l>,
    pub machine: &'s mut Machine<'m>,
    pub unknowns: Unknowns<'s>,
    /// That of the whole case.
    sort: &'s Sort,
    /// The names that the case holds so far.
    pub names: Vec<Term>,
    /// Parts of earlier cases, which may fill holes.
    pub fragments: Vec<Term>,
    /// Whether holes get the smallest terms.
    pub is_frugal: bool,
    pub progress: Progress<'s>,
}

/// An unknown in a field of a production.
#[derive(Clone)]
pub(super) struct Hole<'s> {
    pub cell: CellId,
    /// All that the field allows.
    pub sort: &'s Sort,
    /// The cells of the names that are declared round it.
    pub scope: Cells,
}

impl<'s, 'l: 's, 'm> Sketch<'s, 'l, 'm> {
    pub fn new(generator: &'s mut Generator<'l>, machine: &'s mut Machine<'m>, sort: &'s Sort) -> Self {
        generator.remix();
        let (unknowns, progress) = (Unknowns::new(generator.language.grammar()), Progress::new(&mut generator.random));
        Sketch {
            generator,
            machine,
            unknowns,
            sort,
            names: Vec::new(),
            fragments: Vec::new(),
            is_frugal: false,
            progress,
        }
    }

    pub fn known(&mut self, term: Term) -> CellId {
        self.unknowns.add(Cell::Known(term))
    }

    pub fn unknown(&mut self, sort: &'s Sort) -> CellId {
        self.unknowns.add(Cell::Unknown(sort))
    }

    pub fn cons(&mut self, first: CellId, rest: CellId) -> CellId {
        self.unknowns.add(Cell::Node(Head::CONS, smallvec![first, rest]))
    }

    pub fn list(&mut self, members: &[CellId], rest: CellId) -> CellId {
        members.iter().rev().fold(rest, |rest, &first| self.cons(first, rest))
    }

    pub fn unify(&mut self, a: CellId, b: CellId) -> Option<()> {
        self.unknowns.unify(&mut self.machine.heap, a, b)
    }

    /// `None` for an unknown.
    pub fn head(&self, cell: CellId) -> Option<Head> {
        match self.unknowns.get(cell).1 {
            Cell::Node(head, _) => Some(*head),
            Cell::Known(term) => Some(term.head()),
            _ => None,
        }
    }

    /// A term too large to look through does not count as ground.
    pub fn is_ground(&self, cell: CellId) -> bool {
        self.all_leaves(&[cell], |leaf| !matches!(leaf, Cell::Unknown(_)))
    }

    /// Whether the terms are small enough to work on. Parts that are shared can make one vast, as in nested closures.
    pub fn are_small(&self, cells: &[CellId]) -> bool {
        self.all_leaves(cells, |_| true)
    }

    fn all_leaves(&self, cells: &[CellId], test: impl Fn(&Cell) -> bool) -> bool {
        let mut pending = smallvec::SmallVec::<[CellId; 32]>::from_slice(cells);
        for _ in 0..MOST_CELLS {
            match pending.pop().map(|cell| self.unknowns.get(cell).1) {
                None => return true,
                Some(Cell::Node(_, parts)) => pending.extend_from_slice(parts),
                Some(leaf) if test(leaf) => {}
                Some(_) => return false,
            }
        }
        false
    }

    /// An unknown for a place of an outline; or what is there, if no sort says what may be.
    pub fn hole_at(&mut self, outline: &Outline, at: usize) -> CellId {
        let (term, grammar) = (outline.places[at].term, self.generator.language.grammar());
        match self.sort_at(outline, at).filter(|sort| grammar.has_head(sort, term.head())) {
            Some(sort) => self.unknown(sort),
            None => self.known(term),
        }
    }

    /// An entry of a map has the sort of the map, whose parts are the same.
    fn sort_at(&self, outline: &Outline, at: usize) -> Option<&'s Sort> {
        let Some((parent, slot, _)) = outline.places[at].parent else { return Some(self.sort) };
        let (form, grammar) = (outline.places[parent].form(), self.generator.language.grammar());
        let field = match grammar.production(form.maker.head()) {
            Some(production) => production.fields.get(slot)?,
            None => match (form.maker, self.sort_at(outline, parent)?) {
                (Maker::Node(_), outer) => outer.parts().get(slot)?,
                (Maker::Subset(_), Sort::Subset(index)) => &grammar.subsets[*index].parent,
                (Maker::Collection(Head::MAP), outer) => return Some(outer),
                (Maker::List, outer) => outer,
                _ => return None,
            },
        };
        if form.slots[slot].count.is_some() { field.parts().first() } else { Some(field) }
    }

    /// The term at a place, with other cells at some of the places in it. With `blanks`, all but the way down to those is
    /// left unknown.
    pub fn graft(&mut self, outline: &Outline, at: usize, edits: &[(usize, CellId)], blanks: bool) -> Option<CellId> {
        if let Some(edit) = edits.iter().find(|edit| edit.0 == at) {
            return Some(edit.1);
        }
        let (place, end) = (&outline.places[at], outline.end(at));
        let is_edited = |from: usize, to: usize| edits.iter().any(|edit| (from..to).contains(&edit.0));
        if !is_edited(at, end) {
            return Some(if blanks { self.hole_at(outline, at) } else { self.known(place.term) });
        }
        let (mut parts, mut next) = (Cells::new(), at + 1);
        let production = self.generator.language.grammar().production(place.term.head());
        for (index, (slot, terms)) in place.form().slots.iter().zip(&place.slots).enumerate() {
            let (first, mut members) = (next, Cells::new());
            for _ in terms {
                members.push(deep(|| self.graft(outline, next, edits, blanks))?);
                next = outline.end(next);
            }
            parts.push(match (slot.count, production) {
                (None, _) => members[0],
                (Some((0, usize::MAX)), Some(production)) if blanks && !is_edited(first, next) => {
                    self.unknown(&production.fields[index])
                }
                _ => {
                    let nil = self.known(Term::NIL);
                    self.list(&members, nil)
                }
            });
        }
        match place.form().maker {
            Maker::Node(head) => Some(self.unknowns.add(Cell::Node(head, parts))),
            Maker::List | Maker::Subset(_) => Some(parts[0]),
            Maker::Collection(Head::MAP) => self.map_of_pairs(parts[0]),
            _ => None,
        }
    }

    /// The fields of a production that declare names for one of its fields. Many specs declare no binders, so without any
    /// a field that can hold only a name is taken to declare it for those that follow.
    fn declaring(&self, head: Head, field: usize) -> Cells {
        let Some(production) = self.generator.language.grammar().production(head) else { return Cells::new() };
        match &production.binders[..] {
            [] => (0..field).filter(|&earlier| matches!(production.fields[earlier], Sort::Name(_))).collect(),
            binders => {
                binders.iter().filter(|binder| binder.scope.contains(&field)).map(|binder| binder.field).collect()
            }
        }
    }

    /// The holes that can take more than a name, from left to right.
    pub fn holes(&self, root: CellId) -> Vec<Hole<'s>> {
        let grammar = self.generator.language.grammar();
        let (mut holes, mut pending) =
            (Vec::<Hole>::new(), vec![Hole { cell: root, sort: &Sort::Any, scope: Cells::new() }]);
        while let Some(Hole { cell, sort, scope }) = pending.pop() {
            match self.unknowns.get(cell) {
                (cell, Cell::Unknown(_))
                    if matches!(sort, Sort::Syntax(_)) && holes.iter().all(|hole| hole.cell != cell) =>
                {
                    holes.push(Hole { cell, sort, scope })
                }
                (_, Cell::Node(head, parts)) => {
                    for (field, &cell) in parts.iter().enumerate().rev() {
                        let sort = match grammar.production(*head) {
                            Some(production) => &production.fields[field],
                            None if *head == Head::CONS && field == 1 => sort,
                            None => sort.parts().get(field).unwrap_or(&Sort::Any),
                        };
                        let declared = self.declaring(*head, field).into_iter().map(|field| parts[field]);
                        pending.push(Hole { cell, sort, scope: scope.iter().copied().chain(declared).collect() });
                    }
                }
                _ => {}
            }
        }
        holes
    }

    /// The term in a cell, with small random terms for its unknowns.
    pub fn settle(&mut self, id: CellId) -> Option<Term> {
        self.settle_in(id, &mut Vec::new())
    }

    fn settle_in(&mut self, id: CellId, scope: &mut Vec<Term>) -> Option<Term> {
        let (id, cell) = self.unknowns.get(id);
        let term = match cell.clone() {
            Cell::Known(term) => return Some(term),
            Cell::Node(Head::MAP, _) => {
                let entries =
                    self.entries(id)?.into_iter().map(|(key, value)| Some((key, self.settle_in(value, scope)?)));
                let entries: Vec<(Term, Term)> = entries.collect::<Option<_>>()?;
                self.machine.heap.collection(Head::MAP, entries)
            }
            Cell::Node(head, parts) => {
                let mut terms = smallvec::SmallVec::<[Term; 4]>::new();
                for (field, &part) in parts.iter().enumerate() {
                    let depth = scope.len();
                    for declaring in self.declaring(head, field) {
                        let names = self.settle(parts[declaring])?;
                        scope.extend(self.machine.heap.subterms(names).filter(|name| name.head().is_name()));
                    }
                    terms.push(deep(|| self.settle_in(part, scope))?);
                    scope.truncate(depth);
                }
                if head == Head::CONS {
                    self.machine.heap.cons(terms[0], terms[1])
                } else {
                    self.machine.heap.node(head, &terms)
                }
            }
            Cell::Unknown(Sort::Name(head)) => self.name(*head, scope)?,
            Cell::Unknown(sort) if *sort != Sort::Any => self.filling(sort, scope)?,
            _ => return None,
        };
        self.unknowns.set(id, Cell::Known(term));
        Some(term)
    }

    /// A name that is often one of those in scope, or in the case.
    fn name(&mut self, head: Head, scope: &[Term]) -> Option<Term> {
        let among = if self.generator.chance(50) && !scope.is_empty() { scope } else { &self.names };
        let used: Vec<Term> = among.iter().copied().filter(|name| name.head() == head).collect();
        let name = match self.generator.pick(&used) {
            Some(name) if self.generator.chance(45) => name,
            _ => self.generator.name(head, true)?,
        };
        self.names.push(name);
        Some(name)
    }

    /// Makes an unknown name one that is none of `taken`, if there is such a name.
    pub fn name_apart(&mut self, cell: CellId, taken: &[Term]) {
        if let (cell, &Cell::Unknown(&Sort::Name(head))) = self.unknowns.get(cell)
            && let Some(name) = self.generator.name_apart(head, taken)
        {
            self.names.push(name);
            self.unknowns.set(cell, Cell::Known(name));
        }
    }

    fn filling(&mut self, sort: &Sort, scope: &[Term]) -> Option<Term> {
        let grammar = self.generator.language.grammar();
        let ready = match self.generator.random.u8(..10) {
            _ if !matches!(sort, Sort::Syntax(_)) => &[],
            0..4 => scope,
            4..6 => &self.fragments[..],
            _ => &[],
        };
        let ready: Vec<Term> = ready.iter().copied().filter(|term| grammar.has_head(sort, term.head())).collect();
        self.generator.pick(&ready).or_else(|| {
            let (sort, size) = (self.generator.forms.id(sort), [1, 1, 1, 2, 3, 3, 5][self.generator.random.usize(..7)]);
            self.generator.fill(self.machine, sort, if self.is_frugal { 1 } else { size }, scope)
        })
    }
}
