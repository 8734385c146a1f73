//! Binders whose names or scopes lie inside a field: in a pattern, in a list of definitions, or in the members of a group.
//!
//! Such a node is taken apart into a flat row of [`Part`]s. Each is a name that it declares, or an ordinary term with the
//! declarations that are in scope there. Every operation on bound names is then the same as for a plain binder. The phrases that
//! are gone through on the way to a declared name may have binders of their own, and those are in the row too.
//!
//! A name that a phrase `declares` is bound only as part of a binder round it. In the phrase by itself it is free.

use smallvec::SmallVec;

use super::binders::Names;
use super::{Head, Heap, Shape, Term, deep};

/// A step from a term to some of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Field(usize),
    /// To each member of a list.
    Members,
}

/// The way from a node to what one metavariable of its production stands for.
pub type Path = Vec<Step>;

pub struct Part {
    pub term: Term,
    pub is_declared: bool,
    /// The field of the binding node that it is in.
    pub field: usize,
    /// The field of the nearest production that it is in.
    pub(super) slot: (Head, usize),
    /// The binders that it is in the scope of, outermost first.
    under: SmallVec<[usize; 2]>,
}

/// A binding node, taken apart.
#[derive(Default)]
pub struct Scopes {
    pub parts: Vec<Part>,
    /// For each use of a binder, the parts that it declares.
    binders: Vec<Vec<usize>>,
    /// How to put it together again, in postfix order: `None` for the next part, or a term and how many pieces it has.
    recipe: Vec<Option<(Term, usize)>>,
}

/// What holds at a place inside a binding node.
#[derive(Clone, Default)]
struct Place {
    under: SmallVec<[usize; 2]>,
    /// The binders that declare the names here, each with the sort of its names.
    declaring: SmallVec<[(usize, Head); 2]>,
    field: Option<usize>,
    slot: Option<(Head, usize)>,
}

/// A node of a production that is being gone through.
struct Node<'h> {
    shape: &'h Shape,
    /// The present use of each of its binders; none if that binds nothing here.
    uses: SmallVec<[Option<usize>; 2]>,
    is_outermost: bool,
    /// The binders round it that take what it declares.
    takers: SmallVec<[(usize, Head); 2]>,
    path: Path,
}

impl Scopes {
    /// The indexes of the declarations that are in scope in a part. Of two with one name, the later counts.
    pub fn declarations_over<'s>(&'s self, part: &'s Part) -> impl DoubleEndedIterator<Item = usize> + 's {
        part.under.iter().flat_map(|&binder| self.binders[binder].iter().copied())
    }

    pub fn names_over(&self, part: &Part) -> Names {
        self.declarations_over(part).map(|at| self.parts[at].term).collect()
    }

    pub fn declared(&self) -> impl Iterator<Item = Term> + '_ {
        self.parts.iter().filter(|part| part.is_declared).map(|part| part.term)
    }

    pub fn ordinary(&self) -> impl Iterator<Item = &Part> {
        self.parts.iter().filter(|part| !part.is_declared)
    }

    fn node(&mut self, heap: &Heap, term: Term, mut place: Place) {
        let shape = heap.signature.shape(term.head());
        let takers = if shape.declares.is_some() { std::mem::take(&mut place.declaring) } else { SmallVec::new() };
        let uses = smallvec::smallvec![None; shape.binders.len()];
        let mut node = Node { shape, uses, is_outermost: place.field.is_none(), takers, path: Vec::new() };
        self.follow(heap, term, &mut node, place);
    }

    /// Goes on from where `node.path` leads, along the paths of its production.
    fn follow(&mut self, heap: &Heap, term: Term, node: &mut Node, mut place: Place) {
        let (shape, path) = (node.shape, &node.path[..]);
        for (binder, used) in shape.binders.iter().zip(&mut node.uses) {
            if binder.path[..binder.shared] == *path && !(node.is_outermost && shape.exports(binder)) {
                *used = Some(self.binders.len());
                self.binders.push(Vec::new());
            }
            place.under.extend(used.filter(|_| binder.scopes.iter().any(|scope| scope == path)));
            place.declaring.extend(used.filter(|_| binder.path == path).map(|used| (used, binder.names)));
        }
        if shape.declares.iter().flatten().any(|declared| declared == path) {
            place.declaring.extend(node.takers.iter().copied());
        }
        let own = shape.binders.iter().flat_map(|binder| binder.scopes.iter().chain([&binder.path]));
        let next = own.chain(shape.declares.iter().flatten()).find_map(|whole| whole.strip_prefix(path)?.first());
        let pieces: Vec<Term> = match next {
            _ if path.is_empty() => heap.fields(term).to_vec(),
            Some(Step::Members) if term.head() == Head::CONS => heap.members(term).collect(),
            Some(Step::Field(_)) if term.head().is_tuple() => heap.fields(term).to_vec(),
            _ => return self.phrase(heap, term, place),
        };
        for (index, &piece) in pieces.iter().enumerate() {
            let mut place = place.clone();
            if node.path.is_empty() {
                (place.field, place.slot) = (place.field.or(Some(index)), Some((term.head(), index)));
            }
            node.path.push(if term.head() == Head::CONS { Step::Members } else { Step::Field(index) });
            self.follow(heap, piece, node, place);
            node.path.pop();
        }
        self.recipe.push(Some((term, pieces.len())));
    }

    fn phrase(&mut self, heap: &Heap, term: Term, place: Place) {
        let head = term.head();
        let pieces: Vec<Term> = match head {
            _ if place.declaring.is_empty() || !term.is_boxed() => Vec::new(),
            _ if head.as_production().is_some() => return deep(|| self.node(heap, term, place)),
            Head::CONS => heap.members(term).collect(),
            _ if head.is_tuple() => heap.fields(term).to_vec(),
            _ if head.is_collection() => heap.entries(term).into_iter().flat_map(<[Term; 2]>::from).collect(),
            _ => Vec::new(),
        };
        if !pieces.is_empty() {
            pieces.iter().for_each(|&piece| deep(|| self.phrase(heap, piece, place.clone())));
            return self.recipe.push(Some((term, pieces.len())));
        }
        let takers = place.declaring.iter().filter(|taker| taker.1 == head);
        let is_declared = takers.map(|taker| self.binders[taker.0].push(self.parts.len())).count() > 0;
        let (field, slot) = (place.field.unwrap_or(0), place.slot.unwrap_or((head, 0)));
        self.parts.push(Part { term, is_declared, field, slot, under: place.under });
        self.recipe.push(None);
    }
}

impl Heap {
    /// Takes apart a node of a production.
    pub fn scopes(&self, node: Term) -> Scopes {
        let mut scopes = Scopes::default();
        scopes.node(self, node, Place::default());
        scopes
    }

    /// The node with these terms for its parts. What they leave as it was is shared.
    pub fn with_parts(&mut self, scopes: &Scopes, parts: &[Term]) -> Term {
        let mut parts = parts.iter().zip(&scopes.parts).map(|(&new, old)| (new, new != old.term));
        let mut built: Vec<(Term, bool)> = Vec::new();
        for &step in &scopes.recipe {
            let Some((old, count)) = step else {
                built.extend(parts.next());
                continue;
            };
            let (pieces, changes): (Vec<Term>, Vec<bool>) = built.drain(built.len() - count..).unzip();
            let new = match old.head() {
                _ if !changes.contains(&true) => old,
                Head::CONS => self.list(&pieces),
                head if head.is_collection() => {
                    self.collection(head, pieces.chunks(2).map(|pair| (pair[0], pair[1])).collect::<Vec<_>>())
                }
                head => self.node(head, &pieces),
            };
            built.push((new, new != old));
        }
        built[0].0
    }

    /// The node with these names for those that it declares, in order. That may capture.
    pub(super) fn declaring(&mut self, scopes: &Scopes, mut names: impl Iterator<Item = Term>) -> Option<Term> {
        let mut new = Vec::new();
        for part in &scopes.parts {
            new.push(if part.is_declared {
                names.next().filter(|name| name.head() == part.term.head())?
            } else {
                part.term
            });
        }
        for (index, part) in scopes.parts.iter().enumerate().filter(|entry| !entry.1.is_declared) {
            let renaming: Vec<(Term, Term)> =
                scopes.declarations_over(part).rev().map(|at| (scopes.parts[at].term, new[at])).collect();
            if renaming.iter().any(|(old, new)| old != new) {
                new[index] = self.substitute(part.term, &renaming)?;
            }
        }
        names.next().is_none().then(|| self.with_parts(scopes, &new))
    }
}
