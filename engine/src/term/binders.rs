//! What binds where, and the operations on bound names: renaming, fresh names and canonical forms.

use smallvec::SmallVec;

use super::substitute::Copies;
use super::{Head, HeadSet, Heap, Map, Term, deep};

pub(super) type Names = SmallVec<[Term; 4]>;
type Renaming = SmallVec<[(Term, Term); 4]>;
/// Says whether a bound name must be changed.
type Clashes<'a> = &'a mut dyn FnMut(&mut Heap, Term) -> bool;

/// The names in one field of a production are bound in some others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binder {
    pub field: usize,
    pub scope: Vec<usize>,
}

/// What the heap needs to know of a production.
#[derive(Clone, Debug, Default)]
pub struct Shape {
    pub binders: Vec<Binder>,
    /// For each field, the heads that may stand in it, or in the collections that it holds.
    pub accepts: Vec<std::sync::Arc<HeadSet>>,
}

#[derive(Clone, Debug, Default)]
pub struct Signature {
    shapes: Vec<Shape>,
    has_binders: bool,
    pub(super) has_long_strings: bool,
}

impl Signature {
    pub fn new(shapes: Vec<Shape>) -> Signature {
        Signature { has_binders: shapes.iter().any(|shape| !shape.binders.is_empty()), shapes, has_long_strings: false }
    }

    #[inline]
    pub fn has_binders(&self) -> bool {
        self.has_binders
    }

    #[inline]
    pub fn binders(&self, head: Head) -> &[Binder] {
        head.as_production().and_then(|index| self.shapes.get(index)).map_or(&[], |shape| &shape.binders)
    }

    pub fn is_binding(&self, head: Head, field: usize) -> bool {
        self.binders(head).iter().any(|binder| binder.field == field)
    }

    /// Whether substitution lets a term with this head into a field, or into the collections there.
    pub fn accepts(&self, head: Head, field: usize, child: Head) -> bool {
        head.as_production().is_none_or(|index| self.shapes[index].accepts[field].contains(child))
    }
}

impl Heap {
    /// The names in a binding field, which holds a name or a list of them.
    fn names_in(&self, field: Term) -> impl Iterator<Item = Term> + '_ {
        self.members(field).chain(field.head().is_name().then_some(field))
    }

    /// The names that `node` binds in one of its fields, outermost first.
    pub fn bound_over(&self, node: Term, field: usize) -> Names {
        let binders = self.signature.binders(node.head()).iter().filter(|binder| binder.scope.contains(&field));
        binders.flat_map(|binder| self.names_in(self.field(node, binder.field))).collect()
    }

    /// All the names that `node` binds.
    pub fn bound_by(&self, node: Term) -> Names {
        let binders = self.signature.binders(node.head()).iter();
        binders.flat_map(|binder| self.names_in(self.field(node, binder.field))).collect()
    }

    /// The first of `x1`, `x2`, ... that is not taken, where `x` is the stem of `name`.
    pub(super) fn variant(&mut self, name: Term, mut taken: impl FnMut(&mut Heap, Term) -> bool) -> Term {
        let stem = name.text().trim_end_matches(|c: char| c.is_ascii_digit());
        let stem = if stem.contains(char::is_alphabetic) { stem } else { "x" };
        let mut candidates = (1u64..).map(|n| Term::name(name.head(), &format!("{stem}{n}")));
        candidates.find(|&candidate| !taken(self, candidate)).unwrap_or(name)
    }

    /// Whether the name is free in the term, or bound above its hole.
    pub fn holds_name(&mut self, term: Term, name: Term) -> bool {
        if self.is_free(name, term) {
            return true;
        }
        let mut term = if term.head() == Head::CONTEXT { self.field(term, 0) } else { term };
        while let Some(field) = self.field_with_hole(term) {
            if self.bound_over(term, field).contains(&name) {
                return true;
            }
            term = self.field(term, field);
        }
        false
    }

    fn field_with_hole(&mut self, node: Term) -> Option<usize> {
        let fields = if self.has_hole(node) { self.fields(node).len() } else { 0 };
        (0..fields).find(|&field| self.has_hole(self.field(node, field)))
    }

    /// New names for those of `names`, which `node` binds, that clash. They are not among those that `taken` holds.
    fn renaming(&mut self, node: Term, names: &[Term], taken: &[Term], clashes: Clashes) -> Renaming {
        let (bound, mut renaming) = (self.bound_by(node), Renaming::new());
        for &name in names {
            if renaming.iter().all(|pair| pair.0 != name) && clashes(self, name) {
                let new = self.variant(name, |heap, new| {
                    let used = bound.contains(&new) || renaming.iter().any(|pair| pair.1 == new);
                    used || taken.iter().any(|&term| heap.holds_name(term, new)) || clashes(heap, new)
                });
                renaming.push((name, new));
            }
        }
        renaming
    }

    /// `node`, with those of its bound names renamed that clash.
    pub fn open(&mut self, node: Term, clashes: Clashes) -> Term {
        let renaming = self.renaming(node, &self.bound_by(node), &[node], clashes);
        self.rename_bound(node, &renaming)
    }

    /// A term with a hole and what was in the hole, with every binder above the hole opened.
    pub fn open_around(&mut self, [holed, filling]: [Term; 2], clashes: Clashes) -> [Term; 2] {
        let Some(field) = self.field_with_hole(holed) else { return [holed, filling] };
        let [inner, filling] = deep(|| self.open_around([self.field(holed, field), filling], clashes));
        let node = self.with_field(holed, field, inner);
        // The binders further in have been opened, so none of them hides a name that clashes.
        let renaming = self.renaming(node, &self.bound_over(node, field), &[node, filling], clashes);
        [self.rename_bound(node, &renaming), self.substitute(filling, &renaming).unwrap_or(filling)]
    }

    /// The term with every binder in it opened.
    pub fn open_all(&mut self, term: Term, clashes: Clashes) -> Term {
        let mut nodes: Vec<Term> = self.subterms(term).filter(|part| !part.head().is_leaf()).collect();
        nodes.sort_unstable();
        let mut opened = Map::new();
        for node in nodes {
            let new = |part: &Term| *opened.get(part).unwrap_or(part);
            let fields: Vec<Term> = self.fields(node).iter().map(new).collect();
            // Renaming leaves terms equal, so the order within a collection stands.
            let rebuilt = if fields == self.fields(node) { node } else { self.node(node.head(), &fields) };
            opened.insert(node, self.open(rebuilt, clashes));
        }
        *opened.get(&term).unwrap_or(&term)
    }

    pub fn with_field(&mut self, node: Term, field: usize, part: Term) -> Term {
        if self.field(node, field) == part {
            return node;
        }
        let mut fields: SmallVec<[Term; 6]> = self.fields(node).into();
        fields[field] = part;
        self.node(node.head(), &fields)
    }

    /// `node` with `names` in its binding field `field`, if a renaming can do that without capture.
    pub fn open_as(&mut self, node: Term, field: usize, names: Term) -> Option<Term> {
        if self.names_in(self.field(node, field)).count() != self.names_in(names).count() {
            return None;
        }
        let relabelled = self.with_field(node, field, names);
        let mut renamed = relabelled;
        for scope in 0..self.fields(node).len() {
            // Of a name that is bound twice, the last counts.
            let (old, new) = (self.bound_over(node, scope), self.bound_over(relabelled, scope));
            let renaming: Renaming = old.into_iter().zip(new).rev().collect();
            if renaming.iter().any(|(old, new)| old != new) && !self.signature.is_binding(node.head(), scope) {
                let part = self.substitute(self.field(node, scope), &renaming)?;
                renamed = self.with_field(renamed, scope, part);
            }
        }
        self.equal(node, renamed).then_some(renamed)
    }

    fn rename_bound(&mut self, node: Term, renaming: &[(Term, Term)]) -> Term {
        if renaming.is_empty() {
            return node;
        }
        self.under_binders(node, &[], renaming, &mut Copies::new(self)).unwrap_or(node)
    }

    /// The term with each bound name replaced by the depth of its binder. Equal terms have identical canonical forms.
    ///
    /// A binder above the hole of a context keeps its name, since plugging captures.
    pub fn canonical(&mut self, term: Term) -> Term {
        if !self.signature.has_binders {
            return term;
        }
        Canonical { heap: self, scope: Vec::new(), known: Map::new(), visited: 0 }.walk(term)
    }
}

type Distances = SmallVec<[(Term, u32); 2]>;

struct Canonical<'a> {
    heap: &'a mut Heap,
    scope: Vec<Term>,
    /// Results by the subterm and by its names that are bound outside it, each with how far off. That keeps sharing.
    known: Map<(Term, Distances), Term>,
    visited: usize,
}

fn distance(scope: &[Term], name: Term) -> Option<u32> {
    scope.iter().rev().position(|&bound| bound == name).map(|distance| distance as u32)
}

impl Canonical<'_> {
    fn walk(&mut self, term: Term) -> Term {
        if !term.is_boxed() {
            return distance(&self.scope, term).map_or(term, |distance| Term::immediate(Head::BOUND, distance.into()));
        }
        self.visited += 1;
        if self.visited <= 256 {
            return deep(|| self.node(term));
        }
        let names = self.heap.free_names(term).into_iter();
        let key = (term, names.filter_map(|name| Some((name, distance(&self.scope, name)?))).collect());
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        let result = deep(|| self.node(term));
        self.known.insert(key, result);
        result
    }

    fn node(&mut self, term: Term) -> Term {
        let head = term.head();
        if head.is_collection() {
            let entries = self.heap.entries(term);
            let new: Vec<(Term, Term)> = entries.iter().map(|&(k, v)| (self.walk(k), self.walk(v))).collect();
            return if new[..] == entries[..] { term } else { self.heap.collection(head, new) };
        }
        let binds = !self.heap.signature.binders(head).is_empty() && !self.heap.has_hole(term);
        let mut fields: SmallVec<[Term; 4]> = self.heap.fields(term).into();
        let depth = self.scope.len();
        for (index, field) in fields.iter_mut().enumerate() {
            if binds && self.heap.signature.is_binding(head, index) {
                let blank = Term::constant(Head::BOUND);
                let blanks: Names = self.heap.members(*field).map(|_| blank).collect();
                *field = if field.head().is_name() { blank } else { self.heap.list(&blanks) };
                continue;
            }
            if binds {
                self.scope.extend(self.heap.bound_over(term, index));
            }
            *field = self.walk(*field);
            self.scope.truncate(depth);
        }
        if fields[..] == *self.heap.fields(term) { term } else { self.heap.node(head, &fields) }
    }
}
