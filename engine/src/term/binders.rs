//! What binds where, and the operations on bound names: renaming, fresh names and canonical forms.

use smallvec::SmallVec;

use super::substitute::Copies;
use super::{Head, HeadSet, Heap, Map, Path, Term, deep};

pub(super) type Names = SmallVec<[Term; 4]>;
type Renaming = SmallVec<[(Term, Term); 4]>;
/// Says whether a bound name must be changed.
type Clashes<'a> = &'a mut dyn FnMut(&mut Heap, Term) -> bool;

/// The names in one field of a production are bound in some others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binder {
    pub field: usize,
    pub scope: Vec<usize>,
    /// The sort of the names.
    pub names: Head,
    /// Where exactly the names are, and their scopes.
    pub path: Path,
    pub scopes: Vec<Path>,
    /// How many steps of `path` lead to the members of a group in each of which it binds anew.
    pub shared: usize,
    /// Whether `field` is a name or a list of names, and `scope` says all. Other binders need [`Heap::scopes`].
    pub is_plain: bool,
}

/// What the heap needs to know of a production.
#[derive(Clone, Debug, Default)]
pub struct Shape {
    pub binders: Vec<Binder>,
    /// The parts that declare names for a binder round it, if not all do.
    pub declares: Option<Vec<Path>>,
    /// For each field, the heads that may stand in it, or in the collections that it holds.
    pub accepts: Vec<std::sync::Arc<HeadSet>>,
}

#[derive(Clone, Debug, Default)]
pub struct Signature {
    shapes: Vec<Shape>,
    has_binders: bool,
    pub(super) has_long_strings: bool,
}

impl Shape {
    /// Whether the names of one of its binders are for a binder round it too.
    pub(super) fn exports(&self, binder: &Binder) -> bool {
        self.declares.iter().flatten().any(|path| *path == binder.path)
    }
}

impl Signature {
    pub(super) fn shape(&self, head: Head) -> &Shape {
        &self.shapes[head.as_production().unwrap_or(0)]
    }

    /// Whether a node with this head must be taken apart by [`Heap::scopes`] to see what it binds.
    #[inline]
    pub fn binds_deeply(&self, head: Head) -> bool {
        self.binders(head).iter().any(|binder| !binder.is_plain)
    }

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

    /// For a production whose binders are plain.
    pub(super) fn is_binding(&self, head: Head, field: usize) -> bool {
        self.binders(head).iter().any(|binder| binder.field == field)
    }

    /// Whether substitution lets a term with this head into a field, or into the collections there.
    pub fn accepts(&self, head: Head, field: usize, child: Head) -> bool {
        head.as_production().is_none_or(|index| self.shapes[index].accepts[field].contains(child))
            || child == Head::UNKNOWN
    }
}

impl Heap {
    /// The names in a binding field, which holds a name or a list of them.
    fn names_in(&self, field: Term) -> impl Iterator<Item = Term> + '_ {
        self.members(field).chain(field.head().is_name().then_some(field))
    }

    /// The names that `node` binds in one of its fields, or in any part of it, outermost first.
    pub fn bound_over(&self, node: Term, field: usize) -> Names {
        if self.signature.binds_deeply(node.head()) {
            let scopes = self.scopes(node);
            return scopes
                .ordinary()
                .filter(|part| part.field == field)
                .flat_map(|part| scopes.names_over(part))
                .collect();
        }
        let binders = self.signature.binders(node.head()).iter().filter(|binder| binder.scope.contains(&field));
        binders.flat_map(|binder| self.names_in(self.field(node, binder.field))).collect()
    }

    /// All the names that `node` binds.
    pub fn bound_by(&self, node: Term) -> Names {
        if self.signature.binds_deeply(node.head()) {
            return self.scopes(node).declared().collect();
        }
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
        while let Some((_, inner, bound)) = self.towards_hole(term) {
            if bound.contains(&name) {
                return true;
            }
            term = inner;
        }
        false
    }

    /// The part of a node that holds the hole, with its index and the names that are bound in it.
    fn towards_hole(&mut self, node: Term) -> Option<(usize, Term, Names)> {
        if !self.has_hole(node) {
            return None;
        }
        if self.signature.binds_deeply(node.head()) {
            let scopes = self.scopes(node);
            let (index, part) = scopes.parts.iter().enumerate().find(|entry| self.has_hole(entry.1.term))?;
            return Some((index, part.term, scopes.names_over(part)));
        }
        let field = (0..self.fields(node).len()).find(|&field| self.has_hole(self.field(node, field)))?;
        Some((field, self.field(node, field), self.bound_over(node, field)))
    }

    /// The node with another part at an index that [`Heap::towards_hole`] gave.
    fn with_part(&mut self, node: Term, index: usize, part: Term) -> Term {
        if !self.signature.binds_deeply(node.head()) {
            return self.with_field(node, index, part);
        }
        let scopes = self.scopes(node);
        let mut parts: Vec<Term> = scopes.parts.iter().map(|part| part.term).collect();
        parts[index] = part;
        self.with_parts(&scopes, &parts)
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
        let Some((index, inner, bound)) = self.towards_hole(holed) else { return [holed, filling] };
        let [inner, filling] = deep(|| self.open_around([inner, filling], clashes));
        let node = self.with_part(holed, index, inner);
        // The binders further in have been opened, so none of them hides a name that clashes.
        let renaming = self.renaming(node, &bound, &[node, filling], clashes);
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

    /// `node` with the names that its binding field `field` would declare if it were `names`, if a renaming can do that without capture.
    pub fn open_as(&mut self, node: Term, field: usize, names: Term) -> Option<Term> {
        if self.field(node, field) == names {
            return Some(node);
        }
        let relabelled = self.with_field(node, field, names);
        let renamed = self.declaring(&self.scopes(node), self.scopes(relabelled).declared())?;
        self.equal(node, renamed).then_some(renamed)
    }

    /// Renames what a node binds, all at once. The new names must not be free in it.
    pub fn rename_bound(&mut self, node: Term, renaming: &[(Term, Term)]) -> Term {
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
        let depth = self.scope.len();
        if binds && self.heap.signature.binds_deeply(head) {
            let (scopes, mut parts) = (self.heap.scopes(term), Vec::new());
            for part in &scopes.parts {
                self.scope.extend(scopes.names_over(part));
                // A pattern may declare names of several sorts at one place.
                let blank = Term::immediate(Head::BOUND, u64::from(part.term.head().0) << 32);
                parts.push(if part.is_declared { blank } else { self.walk(part.term) });
                self.scope.truncate(depth);
            }
            return self.heap.with_parts(&scopes, &parts);
        }
        let mut fields: SmallVec<[Term; 4]> = self.heap.fields(term).into();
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
