//! Capture-avoiding substitution, and plugging, which captures. Both skip every subterm that they cannot change.

use smallvec::SmallVec;

use super::{Head, Heap, Map, Mark, Term, deep};

type Pairs = SmallVec<[(Term, Term); 4]>;
type Fields = SmallVec<[Term; 6]>;

/// The field of a production that a subterm stands in, through any collections.
type Slot = (Head, usize);

const ANYWHERE: Slot = (Head::CONS, 0);

/// What one substitution has made of shared nodes. It is kept only once more was built than the whole heap held before,
/// which shows that some nodes are being copied again and again.
pub(super) struct Copies {
    from: Mark,
    known: Option<Map<(Term, Slot, Pairs), Term>>,
}

impl Copies {
    #[inline]
    pub fn new(heap: &Heap) -> Copies {
        Copies { from: Mark(2 * heap.mark().0 + 4096), known: None }
    }
}

impl Heap {
    /// Replaces free names by terms, all at once; of two pairs for one name the first counts. Undefined if a term would
    /// stand where its head cannot, or if two keys of a map would become one and their values differ.
    pub fn substitute(&mut self, term: Term, pairs: &[(Term, Term)]) -> Option<Term> {
        self.replace(term, pairs, ANYWHERE, &mut Copies::new(self))
    }

    #[inline]
    fn replace(&mut self, term: Term, pairs: &[(Term, Term)], slot: Slot, copies: &mut Copies) -> Option<Term> {
        if !term.is_boxed() {
            return match pairs.iter().find(|pair| pair.0 == term) {
                Some(&(_, new)) => self.signature.accepts(slot.0, slot.1, new.head()).then_some(new),
                None => Some(term),
            };
        }
        let free = self.free_set(term);
        if !pairs.iter().any(|pair| self.free.contains(free, pair.0)) {
            Some(term)
        } else if self.mark() < copies.from {
            deep(|| self.replace_within(term, pairs, slot, copies))
        } else {
            self.replace_once(term, pairs, slot, copies)
        }
    }

    #[cold]
    fn replace_once(&mut self, term: Term, pairs: &[(Term, Term)], slot: Slot, copies: &mut Copies) -> Option<Term> {
        let key = (term, slot, pairs.into());
        if let Some(&copy) = copies.known.get_or_insert_default().get(&key) {
            return Some(copy);
        }
        let copy = deep(|| self.replace_within(term, pairs, slot, copies))?;
        copies.known.get_or_insert_default().insert(key, copy);
        Some(copy)
    }

    fn replace_within(&mut self, term: Term, pairs: &[(Term, Term)], slot: Slot, copies: &mut Copies) -> Option<Term> {
        let head = term.head();
        if head.is_collection() {
            let mut entries = self.entries(term);
            for entry in &mut entries {
                let key = self.replace(entry.0, pairs, slot, copies)?;
                if head == Head::MAP && key.head() != entry.0.head() {
                    return None;
                }
                *entry = (key, self.replace(entry.1, pairs, slot, copies)?);
            }
            let collection = self.collection(head, entries.clone());
            let keeps =
                |&(key, value): &(Term, Term)| self.lookup(collection, key).is_some_and(|kept| self.equal(kept, value));
            return (head != Head::MAP || entries.iter().all(keeps)).then_some(collection);
        }
        if !self.signature.binders(head).is_empty() {
            let renaming = self.avoid_capture(term, pairs);
            return self.under_binders(term, pairs, &renaming, copies);
        }
        let mut fields: Fields = self.fields(term).into();
        for (index, field) in fields.iter_mut().enumerate() {
            let slot = match head {
                Head::CLOSURE | Head::CONTEXT => ANYWHERE,
                _ if head.as_production().is_some() => (head, index),
                _ => slot,
            };
            *field = self.replace(*field, pairs, slot, copies)?;
        }
        Some(self.node(head, &fields))
    }

    /// New names for those binders of `node` that would capture a free name of what is put under them.
    fn avoid_capture(&mut self, node: Term, pairs: &[(Term, Term)]) -> Pairs {
        let mut renaming = Pairs::new();
        let bound = self.bound_by(node);
        for &name in &bound {
            let captures =
                pairs.iter().any(|&(old, new)| self.is_free(name, new) && self.is_free_under(old, name, node));
            if captures && renaming.iter().all(|pair| pair.0 != name) {
                let new = self.variant(name, |heap, new| {
                    bound.contains(&new)
                        || renaming.iter().any(|pair| pair.1 == new)
                        || heap.is_free(new, node)
                        || pairs.iter().any(|pair| heap.is_free(new, pair.1))
                });
                renaming.push((name, new));
            }
        }
        renaming
    }

    /// Whether `free` is free in `node` at a place where that binds `bound`.
    fn is_free_under(&mut self, free: Term, bound: Term, node: Term) -> bool {
        let is_open = |over: &[Term]| over.contains(&bound) && !over.contains(&free);
        if self.signature.binds_deeply(node.head()) {
            let scopes = self.scopes(node);
            return scopes.ordinary().any(|part| is_open(&scopes.names_over(part)) && self.is_free(free, part.term));
        }
        (0..self.fields(node).len())
            .any(|index| is_open(&self.bound_over(node, index)) && self.is_free(free, self.field(node, index)))
    }

    /// Substitutes `pairs` in a binding node while renaming its own bound names.
    pub(super) fn under_binders(
        &mut self,
        node: Term,
        pairs: &[(Term, Term)],
        renaming: &[(Term, Term)],
        copies: &mut Copies,
    ) -> Option<Term> {
        let head = node.head();
        let under = |over: &[Term]| -> Pairs {
            let renamed = renaming.iter().filter(|pair| over.contains(&pair.0));
            renamed.chain(pairs.iter().filter(|pair| !over.contains(&pair.0))).copied().collect()
        };
        if self.signature.binds_deeply(head) {
            let (scopes, mut parts) = (self.scopes(node), Vec::new());
            for part in &scopes.parts {
                let inner = if part.is_declared { renaming.into() } else { under(&scopes.names_over(part)) };
                parts.push(self.replace(part.term, &inner, part.slot, copies)?);
            }
            return Some(self.with_parts(&scopes, &parts));
        }
        let mut fields: Fields = self.fields(node).into();
        for (index, field) in fields.iter_mut().enumerate() {
            let inner: Pairs = if self.signature.is_binding(head, index) {
                renaming.into()
            } else {
                under(&self.bound_over(node, index))
            };
            if !inner.is_empty() {
                *field = self.replace(*field, &inner, (head, index), copies)?;
            }
        }
        Some(self.node(head, &fields))
    }

    /// The nodes of productions in `term` that are newer than all of `sources`, apart from those in contexts and functions.
    pub fn newer_nodes(&mut self, term: Term, sources: &[Term]) -> Vec<Term> {
        let newest = sources.iter().filter(|source| source.is_boxed()).map(|source| source.payload()).max();
        let (mut nodes, mut pending, mut seen) = (Vec::new(), vec![term], super::Set::new());
        while let Some(next) = pending.pop() {
            let is_opaque = matches!(next.head(), Head::CONTEXT | Head::CLOSURE | Head::FIX);
            if next.is_boxed() && Some(next.payload()) > newest && !is_opaque && seen.insert(next) {
                nodes.extend((next.head().as_production().is_some() && !self.has_hole(next)).then_some(next));
                pending.extend(self.fields(next));
            }
        }
        nodes
    }

    /// Puts `filling` in the hole of a context.
    pub fn plug(&mut self, context: Term, filling: Term) -> Term {
        self.fill(self.field(context, 0), filling)
    }

    fn fill(&mut self, term: Term, filling: Term) -> Term {
        if term == Term::HOLE {
            return filling;
        }
        if let Some([Term::SPLICE, rest]) = self.cell(term) {
            return self.append(filling, rest);
        }
        if !self.has_hole(term) {
            return term;
        }
        if self.is_rope(term) {
            let cells = self.list(&self.members(term).collect::<Vec<_>>());
            return self.fill(cells, filling);
        }
        let mut fields: Fields = self.fields(term).into();
        for field in &mut fields {
            *field = deep(|| self.fill(*field, filling));
        }
        let filled = self.node(term.head(), &fields);
        if term.head().is_collection() { self.collection(term.head(), self.entries(filled)) } else { filled }
    }
}
