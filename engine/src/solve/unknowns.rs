//! Terms with unknown parts, and their unification. Every change can be undone.
//!
//! An unknown is a cell. A term in the heap refers to one by a word whose head is [`Head::UNKNOWN`], so a map or a list may hold
//! unknowns and still be worked on. A caller with no heap at hand builds its terms from cells instead.

use smallvec::{SmallVec, smallvec};

use crate::check::{Clause, Expr, Pat};
use crate::syntax::{Grammar, Sort};
use crate::term::{Head, Heap, Map, Mark, Set, Term, deep};

pub type CellId = usize;
pub type Cells = SmallVec<[CellId; 4]>;
pub type Terms = SmallVec<[Term; 4]>;

/// After this many nodes a traversal starts to remember shared ones.
const SHARING_THRESHOLD: usize = 64;

#[derive(Clone)]
pub enum Cell<'l> {
    Unknown(&'l Sort),
    Same(CellId),
    Node(Head, Cells),
    Known(Term),
}

/// Why two terms cannot be made the same.
#[derive(Clone, Debug)]
pub enum Clash {
    Differs(Term, Term),
    /// The unknown would have to be this term, which holds it.
    Occurs(Term, Term),
    Sort(Term, Sort),
}

/// What was worked out about nodes, for as long as the heap holds them.
pub struct Memo<K, V> {
    known: Map<K, V>,
    order: Vec<K>,
}

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Memo { known: Map::new(), order: Vec::new() }
    }
}

impl<K: Copy + Eq + std::hash::Hash, V> Memo<K, V> {
    pub fn get(&self, key: &K) -> Option<&V> {
        self.known.get(key)
    }

    pub fn note(&mut self, key: K, value: V) {
        self.known.insert(key, value);
        self.order.push(key);
    }

    pub fn count(&self) -> usize {
        self.order.len()
    }

    pub fn truncate(&mut self, count: usize) {
        self.order.drain(count..).for_each(|key| _ = self.known.remove(&key));
    }
}

/// All that has to be put back for the cells made since to be dropped.
#[derive(Clone, Copy)]
pub struct Moment {
    cells: usize,
    trail: usize,
    open: usize,
}

pub struct Unknowns<'l> {
    grammar: &'l Grammar,
    cells: Vec<Cell<'l>>,
    trail: Vec<(CellId, Cell<'l>)>,
    /// Sorts that an unknown has besides its own, each with the length of the trail when it got it.
    further: Vec<(usize, CellId, &'l Sort)>,
    /// No node before this refers to a cell; none at all does, if it is absent.
    since: Option<Mark>,
    open: Memo<Term, bool>,
    /// The first cells, this many, stand for terms of which nothing may be assumed.
    pub rigid: usize,
    /// Whether bound names must be spelt alike.
    pub as_written: bool,
    /// Pairs that differ in their bound names, and cannot be compared until more of them is known.
    pub postponed: Vec<[Term; 2]>,
}

fn reference(id: CellId) -> Term {
    Term::immediate(Head::UNKNOWN, id as u64 + 1)
}

fn cell_of(term: Term) -> Option<CellId> {
    (term.head() == Head::UNKNOWN).then(|| term.payload() as usize - 1)
}

impl<'l> Unknowns<'l> {
    pub fn new(grammar: &'l Grammar) -> Unknowns<'l> {
        let (cells, trail, further, since, open, rigid, as_written, postponed) = Default::default();
        Unknowns { grammar, cells, trail, further, since, open, rigid, as_written, postponed }
    }

    /// For terms that are built in the heap from this mark on.
    pub fn in_heap(grammar: &'l Grammar, mark: Mark) -> Unknowns<'l> {
        Unknowns { since: Some(mark), ..Unknowns::new(grammar) }
    }

    pub fn add(&mut self, cell: Cell<'l>) -> CellId {
        self.cells.push(if let Cell::Known(Term::UNKNOWN) = cell { Cell::Unknown(&Sort::Any) } else { cell });
        self.cells.len() - 1
    }

    /// A new unknown, as a term.
    pub fn fresh(&mut self, sort: &'l Sort) -> Term {
        reference(self.add(Cell::Unknown(if *sort == Sort::Never { &Sort::Any } else { sort })))
    }

    /// The cell that holds what is known of `id`.
    pub fn get(&self, mut id: CellId) -> (CellId, &Cell<'l>) {
        while let Cell::Same(other) = self.cells[id] {
            id = other;
        }
        (id, &self.cells[id])
    }

    pub fn set(&mut self, id: CellId, cell: Cell<'l>) {
        self.trail.push((id, std::mem::replace(&mut self.cells[id], cell)));
    }

    pub fn checkpoint(&self) -> usize {
        self.trail.len()
    }

    pub fn undo(&mut self, checkpoint: usize) {
        for (id, cell) in self.trail.drain(checkpoint..).rev() {
            self.cells[id] = cell;
        }
        while self.further.pop_if(|last| last.0 >= checkpoint).is_some() {}
        self.postponed.clear();
    }

    pub fn moment(&self) -> Moment {
        Moment { cells: self.cells.len(), trail: self.trail.len(), open: self.open.count() }
    }

    pub fn go_back(&mut self, to: Moment) {
        self.undo(to.trail);
        self.cells.truncate(to.cells);
        self.open.truncate(to.open);
    }

    /// The unknowns from before a moment of which something was learnt since.
    pub fn changed(&self, since: Moment) -> impl Iterator<Item = Term> + '_ {
        self.trail[since.trail..].iter().filter(move |change| change.0 < since.cells).map(|change| reference(change.0))
    }

    pub fn is_newer(&self, unknown: Term, than: Moment) -> bool {
        cell_of(unknown).is_some_and(|id| id >= than.cells)
    }

    pub fn is_rigid(&self, term: Term) -> bool {
        cell_of(term).is_some_and(|id| id < self.rigid)
    }

    pub fn bytes(&self) -> usize {
        size_of::<Cell>() * (self.cells.len() + self.trail.len()) + 32 * self.open.count()
    }

    /// The term, with what is known of it at the top.
    pub fn follow(&self, term: Term) -> Term {
        match cell_of(term).map(|id| self.get(id)) {
            None => term,
            Some((_, Cell::Known(known))) => *known,
            Some((id, _)) => reference(id),
        }
    }

    /// The sort of a term of which nothing else is known.
    pub fn sort_of(&self, term: Term) -> Option<&'l Sort> {
        if let Cell::Unknown(sort) = self.get(cell_of(term)?).1 { Some(sort) } else { None }
    }

    pub fn head(&self, term: Term) -> Option<Head> {
        match cell_of(term).map(|id| self.get(id).1) {
            None => Some(term.head()),
            Some(Cell::Known(known)) => Some(known.head()),
            Some(Cell::Node(head, _)) => Some(*head),
            Some(_) => None,
        }
    }

    /// The parts of a term that was followed. Those of a collection are its keys and values in turn.
    fn parts(&self, heap: &mut Heap, term: Term) -> Terms {
        match cell_of(term).map(|id| &self.cells[id]) {
            Some(Cell::Node(_, parts)) => parts.iter().map(|&part| reference(part)).collect(),
            _ if term.head().is_collection() => heap.entries(term).into_iter().flat_map(<[_; 2]>::from).collect(),
            _ => heap.parts(term),
        }
    }

    /// Whether the term refers to a cell, whatever is known of that cell.
    pub fn is_open(&mut self, heap: &Heap, term: Term) -> bool {
        if term.head().is_leaf() || self.since.is_none_or(|since| heap.predates(term, since)) {
            return term.head() == Head::UNKNOWN;
        }
        if let Some(&known) = self.open.get(&term) {
            return known;
        }
        let is_open = deep(|| heap.fields(term).iter().any(|&field| self.is_open(heap, field)));
        self.open.note(term, is_open);
        is_open
    }

    /// The first of the unknowns in the terms that passes the test.
    pub fn find(&mut self, heap: &Heap, terms: &[Term], mut test: impl FnMut(&Self, Term) -> bool) -> Option<Term> {
        let mut pending: SmallVec<[Term; 16]> = terms.iter().rev().copied().collect();
        let (mut seen, mut visited) = (Set::new(), 0);
        while let Some(term) = pending.pop() {
            let term = self.follow(term);
            visited += 1;
            if !self.is_open(heap, term) || visited > SHARING_THRESHOLD && !seen.insert(term) {
                continue;
            }
            match cell_of(term).map(|id| &self.cells[id]) {
                None => pending.extend(heap.fields(term).iter().rev().copied()),
                Some(Cell::Node(_, parts)) => pending.extend(parts.iter().rev().map(|&part| reference(part))),
                Some(_) if test(self, term) => return Some(term),
                Some(_) => {}
            }
        }
        None
    }

    /// Whether one of the unknowns in a term that is made of cells passes the test.
    pub fn has_unknown(&self, id: CellId, test: &impl Fn(CellId) -> bool) -> bool {
        match self.get(id) {
            (id, Cell::Unknown(_)) => test(id),
            (_, Cell::Node(_, parts)) => parts.iter().any(|&part| deep(|| self.has_unknown(part, test))),
            _ => false,
        }
    }

    /// The term with all that is known put in.
    pub fn resolve(&mut self, heap: &mut Heap, term: Term) -> Term {
        self.rewrite(heap, term, &mut Map::new(), &mut None)
    }

    /// [`Unknowns::resolve`], which shares what is in `done`. With a count of the unknowns so far, it numbers those that
    /// remain from the left, and the result no longer refers to cells.
    pub fn rewrite(
        &mut self,
        heap: &mut Heap,
        term: Term,
        done: &mut Map<Term, Term>,
        count: &mut Option<usize>,
    ) -> Term {
        let term = self.follow(term);
        if !self.is_open(heap, term) || !term.is_boxed() && count.is_none() {
            return term;
        }
        if let Some(&known) = done.get(&term) {
            return known;
        }
        let result = if let (false, Some(count)) = (term.is_boxed(), &mut *count) {
            *count += 1;
            reference(*count - 1)
        } else if term.head() == Head::SET || term.head() == Head::MAP && count.is_some() {
            let mut entries = heap.sorted(term);
            for entry in &mut entries {
                *entry = <[_; 2]>::from(*entry).map(|part| deep(|| self.rewrite(heap, part, done, count))).into();
            }
            heap.collection(term.head(), entries)
        } else {
            let mut fields: Terms = heap.fields(term).into();
            fields.iter_mut().for_each(|field| *field = deep(|| self.rewrite(heap, *field, done, count)));
            if fields[..] == *heap.fields(term) { term } else { heap.node(term.head(), &fields) }
        };
        done.insert(term, result);
        result
    }

    /// A quick test, by heads alone, of whether a clause could have these inputs and outputs.
    pub fn may_match(&self, clause: &Clause, inputs: &[CellId], outputs: &[CellId]) -> bool {
        may_match(clause, inputs.iter().chain(outputs).map(|&cell| self.head(reference(cell))))
    }

    /// Makes two terms the same. Of a subset it checks only the heads, so what it allows must be checked again. A failure leaves
    /// changes to be undone.
    pub fn unify(&mut self, heap: &mut Heap, a: CellId, b: CellId) -> Option<()> {
        self.equate(heap, reference(a), reference(b)).ok()
    }

    /// [`Unknowns::unify`] for terms.
    pub fn equate(&mut self, heap: &mut Heap, a: Term, b: Term) -> Result<(), Clash> {
        let mut pending: SmallVec<[[Term; 2]; 8]> = smallvec![[a, b]];
        let (mut seen, mut visited) = (Set::new(), 0);
        while let Some(pair) = pending.pop() {
            let [a, b] = pair.map(|term| self.follow(term));
            visited += 1;
            if a == b || visited > SHARING_THRESHOLD && !seen.insert([a, b]) {
                continue;
            }
            let free = |term: Term| cell_of(term).filter(|&id| id >= self.rigid).zip(self.sort_of(term));
            match (free(a), free(b)) {
                // The newer one gives way, so that an older one is changed only if something is learnt of it.
                (Some((id, _)), Some((other, _))) if id < other => self.bind(heap, other, a)?,
                (Some((id, _)), _) => self.bind(heap, id, b)?,
                (_, Some((id, _))) => self.bind(heap, id, a)?,
                _ if self.head(a).is_none() || self.head(a) != self.head(b) => return Err(Clash::Differs(a, b)),
                _ if !self.is_open(heap, a) && !self.is_open(heap, b) => {
                    let mut unbounded = usize::MAX;
                    if !(if self.as_written { heap.identical(a, b, &mut unbounded) } else { heap.equal(a, b) }) {
                        return Err(Clash::Differs(a, b));
                    }
                }
                _ => {
                    let Some([a, b]) = self.with_same_binders(heap, a, b)? else { continue };
                    let (left, right) = (self.parts(heap, a), self.parts(heap, b));
                    let is_key = |at: &usize| a.head() == Head::MAP && at.is_multiple_of(2);
                    if left.len() != right.len()
                        || (0..left.len()).filter(is_key).any(|at| !heap.equal(left[at], right[at]))
                    {
                        return Err(Clash::Differs(a, b));
                    }
                    pending.extend(left.into_iter().zip(right).rev().map(<[_; 2]>::from));
                }
            }
        }
        Ok(())
    }

    /// Two nodes of one production, renamed so that they bind the same names; none if that has to be postponed.
    fn with_same_binders(&mut self, heap: &mut Heap, a: Term, b: Term) -> Result<Option<[Term; 2]>, Clash> {
        if self.as_written || !a.is_boxed() || !b.is_boxed() || heap.signature().binders(a.head()).is_empty() {
            return Ok(Some([a, b]));
        }
        let fields: SmallVec<[usize; 2]> =
            heap.signature().binders(a.head()).iter().map(|binder| binder.field).collect();
        let mut pair = [a, b].map(|node| self.resolve(heap, node));
        for field in fields {
            let names = pair.map(|node| heap.field(node, field));
            if names.iter().any(|&names| self.is_open(heap, names)) || heap.equal(names[0], names[1]) {
                continue;
            }
            let Some(side) =
                (0..2).find(|&side| self.find(heap, &[pair[side]], |this, found| !this.is_rigid(found)).is_none())
            else {
                self.postponed.push([a, b]);
                return Ok(None);
            };
            pair[side] = heap.open_as(pair[side], field, names[1 - side]).ok_or(Clash::Differs(a, b))?;
        }
        Ok(Some(pair))
    }

    fn bind(&mut self, heap: &mut Heap, id: CellId, term: Term) -> Result<(), Clash> {
        let unknown = reference(id);
        if self.head(term).is_some() && self.find(heap, &[term], |_, inner| inner == unknown).is_some() {
            return Err(Clash::Occurs(unknown, term));
        }
        let further = self.further.iter().filter(|entry| entry.1 == id).map(|entry| entry.2);
        let sorts: SmallVec<[&Sort; 2]> = self.sort_of(unknown).into_iter().chain(further).collect();
        sorts.into_iter().try_for_each(|sort| self.narrow(heap, term, sort))?;
        self.set(id, cell_of(term).map_or(Cell::Known(term), Cell::Same));
        Ok(())
    }

    /// Makes a term one of this sort, as far as heads and signs can show that.
    pub fn narrow(&mut self, heap: &mut Heap, term: Term, sort: &'l Sort) -> Result<(), Clash> {
        let (grammar, term) = (self.grammar, self.follow(term));
        let refusal = || Err(Clash::Sort(term, sort.clone()));
        if matches!(sort, Sort::Any | Sort::Never) {
            return Ok(());
        }
        if let Some((id, own)) = cell_of(term).zip(self.sort_of(term)) {
            if id < self.rigid || grammar.within(own, sort) {
                return Ok(());
            }
            let further = self.further.iter().filter(|entry| entry.1 == id).map(|entry| entry.2);
            if further.chain([own]).fold(grammar.heads(sort), |all, sort| all.and(&grammar.heads(sort))).is_empty() {
                return refusal();
            }
            if grammar.within(sort, own) {
                self.set(id, Cell::Unknown(sort));
            } else if !self.further.iter().any(|entry| entry.1 == id && entry.2 == sort) {
                // The cell shows the sort with fewer heads, since whoever fills it in goes by that.
                let is_narrower = grammar.heads(sort).len() < grammar.heads(own).len();
                let (shown, other) = if is_narrower { (sort, own) } else { (own, sort) };
                self.further.push((self.trail.len(), id, other));
                self.set(id, Cell::Unknown(shown));
            }
            return Ok(());
        }
        match (self.head(term).unwrap_or(Head::HOLE), sort) {
            (Head::HOLE | Head::SPLICE, _) | (Head::NIL, Sort::List(_)) => Ok(()),
            (Head::CONS, Sort::List(member)) => {
                let parts = self.parts(heap, term);
                self.narrow(heap, parts[0], member)?;
                deep(|| self.narrow(heap, parts[1], sort))
            }
            (head, Sort::Tuple(sorts)) if head == Head::tuple(sorts.len()) => {
                let parts = self.parts(heap, term);
                parts.into_iter().zip(&sorts[..]).try_for_each(|(part, sort)| self.narrow(heap, part, sort))
            }
            (head, Sort::Nat) if head.is_int() && heap.is_negative(term) => refusal(),
            (head, _) if grammar.has_head(sort, head) => Ok(()),
            _ => refusal(),
        }
    }
}

/// Whether a clause could have inputs and then outputs with these heads, as far as they are known.
pub fn may_match(clause: &Clause, mut heads: impl Iterator<Item = Option<Head>>) -> bool {
    fn takes(pattern: &Pat, head: Head) -> bool {
        match pattern {
            Pat::Bind(_, inner) => takes(inner, head),
            Pat::Check(check, inner) => check.heads.contains(head) && takes(inner, head),
            Pat::Node(own, _) => *own == head,
            _ => true,
        }
    }
    let gives = |output: &Expr, head: Head| match output {
        Expr::Node(own, _) => *own == head,
        Expr::Const(term) => term.head() == head,
        _ => true,
    };
    clause.inputs.iter().zip(&mut heads).all(|(pattern, head)| head.is_none_or(|head| takes(pattern, head)))
        && clause.outputs.iter().zip(heads).all(|(output, head)| head.is_none_or(|head| gives(output, head)))
}
