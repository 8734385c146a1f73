//! Terms with unknown parts, and their unification. Every change can be undone.

use smallvec::SmallVec;

use crate::check::{Clause, Expr, Pat};
use crate::syntax::{Grammar, Sort};
use crate::term::{Head, Heap, Term, deep};

pub type CellId = usize;
pub type Cells = SmallVec<[CellId; 4]>;

#[derive(Clone)]
pub enum Cell<'l> {
    Unknown(&'l Sort),
    Same(CellId),
    Node(Head, Cells),
    Known(Term),
}

pub struct Unknowns<'l> {
    grammar: &'l Grammar,
    cells: Vec<Cell<'l>>,
    trail: Vec<(CellId, Cell<'l>)>,
}

impl<'l> Unknowns<'l> {
    pub fn new(grammar: &'l Grammar) -> Unknowns<'l> {
        Unknowns { grammar, cells: Vec::new(), trail: Vec::new() }
    }

    pub fn add(&mut self, cell: Cell<'l>) -> CellId {
        self.cells.push(cell);
        self.cells.len() - 1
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
    }

    /// Whether one of the unknowns in a term passes the test.
    pub fn has_unknown(&self, id: CellId, test: &impl Fn(CellId) -> bool) -> bool {
        match self.get(id) {
            (id, Cell::Unknown(_)) => test(id),
            (_, Cell::Node(_, parts)) => parts.iter().any(|&part| deep(|| self.has_unknown(part, test))),
            _ => false,
        }
    }

    /// A quick test, by heads alone, of whether a clause could have these inputs and outputs.
    pub fn may_match(&self, clause: &Clause, inputs: &[CellId], outputs: &[CellId]) -> bool {
        let allows = |cell: CellId, head: Head| match self.get(cell).1 {
            Cell::Node(own, _) => *own == head,
            Cell::Known(term) => term.head() == head,
            _ => true,
        };
        clause
            .inputs
            .iter()
            .zip(inputs)
            .all(|(pattern, &cell)| !matches!(pattern.shape(), Pat::Node(head, _) if !allows(cell, *head)))
            && clause.outputs.iter().zip(outputs).all(|(output, &cell)| match output {
                Expr::Node(head, _) => allows(cell, *head),
                Expr::Const(term) => allows(cell, term.head()),
                _ => true,
            })
    }

    /// Makes two terms the same. Of sorts it checks only heads, so what it allows must be checked again. A failure leaves
    /// changes to be undone.
    pub fn unify(&mut self, heap: &mut Heap, a: CellId, b: CellId) -> Option<()> {
        let mut pending: SmallVec<[(CellId, CellId); 8]> = smallvec::smallvec![(a, b)];
        while let Some((a, b)) = pending.pop() {
            let ((a, left), (b, right)) = (self.get(a), self.get(b));
            match (left.clone(), right.clone()) {
                _ if a == b => {}
                (Cell::Unknown(s), Cell::Unknown(t)) if self.grammar.within(t, s) => self.set(a, Cell::Same(b)),
                (Cell::Unknown(s), Cell::Unknown(t)) if self.grammar.overlap(s, t) => self.set(b, Cell::Same(a)),
                (Cell::Unknown(sort), Cell::Node(head, _)) if !self.has_unknown(b, &|inner| inner == a) => {
                    self.admits(sort, head)?;
                    self.set(a, Cell::Same(b));
                }
                (Cell::Unknown(sort), Cell::Known(term)) => {
                    self.admits(sort, term.head())?;
                    self.set(a, Cell::Same(b));
                }
                (Cell::Unknown(_), _) => return None,
                (Cell::Node(head, parts), Cell::Node(other, others)) if head == other => {
                    pending.extend(parts.into_iter().zip(others));
                }
                (Cell::Node(head, parts), Cell::Known(term)) if head == term.head() => {
                    pending.extend(
                        parts
                            .into_iter()
                            .zip(heap.parts(term))
                            .map(|(part, field)| (part, self.add(Cell::Known(field)))),
                    );
                }
                (Cell::Known(a), Cell::Known(b)) if heap.equal(a, b) => {}
                (_, Cell::Unknown(_)) | (Cell::Known(_), Cell::Node(..)) => pending.push((b, a)),
                _ => return None,
            }
        }
        Some(())
    }

    fn admits(&self, sort: &Sort, head: Head) -> Option<()> {
        (*sort == Sort::Any || self.grammar.has_head(sort, head)).then_some(())
    }
}
