//! The arena of nodes. A node is a header word followed by its fields.
//!
//! The header holds the number of fields and four caches that depend on the node alone: its membership of subsets,
//! whether it is known to be in normal form, whether it has notes, and its free names.

use std::sync::Arc;

use super::free::FreeSets;
use super::index::Index;
use super::notes::Notes;
use super::{Head, Signature, Term, work};

const LENGTH_BITS: u32 = 26;
pub(super) const LENGTH_MASK: u64 = (1 << LENGTH_BITS) - 1;
/// How many subsets can cache membership in a header.
pub const SUBSET_SLOTS: u8 = 5;
const NORMAL: u64 = 1 << (LENGTH_BITS + 2 * SUBSET_SLOTS as u32);
pub(super) const NOTED: u64 = NORMAL << 1;
const FREE_SHIFT: u32 = NOTED.trailing_zeros() + 1;

/// A point in a heap's history. Terms made before it outlive any collection or release from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark(pub(super) usize);

/// The nodes of terms. A clone holds the same terms, which is how each thread gets its own.
#[derive(Clone, Default)]
pub struct Heap {
    pub(super) words: Vec<Term>,
    pub(super) free: FreeSets,
    pub(super) indexes: Vec<Index>,
    pub(super) notes: Notes,
    /// No node below this is a rope; none at all is, if it is absent.
    pub(super) oldest_rope: Option<Mark>,
    pub(super) latest_length: usize,
    pub(super) signature: Arc<Signature>,
}

impl Heap {
    pub fn new(signature: Signature) -> Heap {
        Heap { signature: Arc::new(signature), ..Heap::default() }
    }

    pub fn signature(&self) -> &Signature {
        &self.signature
    }

    #[inline]
    pub fn mark(&self) -> Mark {
        Mark(self.words.len())
    }

    /// Drops every term made since `mark`.
    #[inline]
    pub fn release(&mut self, mark: Mark) {
        self.forget_indexes(mark);
        self.notes.relocate(mark, |_| None);
        self.oldest_rope.take_if(|oldest| *oldest >= mark);
        self.words.truncate(mark.0);
    }

    /// Words allocated since `mark`.
    #[inline]
    pub fn since(&self, mark: Mark) -> usize {
        self.words.len().saturating_sub(mark.0)
    }

    /// Whether `term` was made before `mark`, or needs no node.
    #[inline]
    pub fn predates(&self, term: Term, mark: Mark) -> bool {
        !term.is_boxed() || (term.payload() as usize) < mark.0
    }

    pub fn bytes(&self) -> usize {
        self.words.len() * size_of::<Term>() + self.free.bytes() + self.notes.bytes()
    }

    /// The term with this head and these fields. Sets, bags and maps have constructors of their own, which sort.
    #[inline]
    pub fn node(&mut self, head: Head, fields: &[Term]) -> Term {
        if !head.is_boxed() {
            return Term::constant(head);
        }
        assert!(fields.len() as u64 <= LENGTH_MASK, "a node of more than 2^26 fields");
        let at = self.words.len();
        work::count(fields.len() + 1);
        self.words.reserve(fields.len() + 1);
        self.words.push(Term(fields.len() as u64));
        self.words.extend_from_slice(fields);
        Term((at as u64) << 16 | u64::from(head.0))
    }

    /// [`Heap::node`] for a head that is known to have `N` fields.
    #[inline(always)]
    pub fn fixed<const N: usize>(&mut self, head: Head, fields: [Term; N]) -> Term {
        let at = self.words.len();
        work::count(N + 1);
        self.words.reserve(N + 1);
        let spare = &mut self.words.spare_capacity_mut()[..N + 1];
        spare[0].write(Term(N as u64));
        for (slot, field) in spare[1..].iter_mut().zip(fields) {
            slot.write(field);
        }
        // SAFETY: the `N + 1` words after the old length were written just above.
        unsafe { self.words.set_len(at + N + 1) };
        Term((at as u64) << 16 | u64::from(head.0))
    }

    /// The fields of a term; none if it has no node.
    #[inline]
    pub fn fields(&self, term: Term) -> &[Term] {
        if !term.is_boxed() {
            return &[];
        }
        work::count(1);
        let at = term.payload() as usize;
        &self.words[at + 1..at + 1 + (self.words[at].0 & LENGTH_MASK) as usize]
    }

    /// One field of a term that is known to have it.
    #[inline(always)]
    pub fn field(&self, term: Term, index: usize) -> Term {
        work::count(1);
        self.words[term.payload() as usize + 1 + index]
    }

    /// The first `N` fields of a term that is known to have them.
    #[inline(always)]
    pub fn leading<const N: usize>(&self, term: Term) -> [Term; N] {
        work::count(1);
        let at = term.payload() as usize + 1;
        let fields = &self.words[at..at + N];
        std::array::from_fn(|index| fields[index])
    }

    /// What was recorded about `term`, which has a node, and the subset in `slot`.
    #[inline(always)]
    pub fn known_member(&self, term: Term, slot: u8) -> Option<bool> {
        let bits = self.words[term.payload() as usize].0 >> (LENGTH_BITS + 2 * u32::from(slot));
        (bits & 1 == 1).then_some(bits & 2 == 2)
    }

    pub fn record_member(&mut self, term: Term, slot: u8, member: bool) {
        self.words[term.payload() as usize].0 |= (1 | u64::from(member) << 1) << (LENGTH_BITS + 2 * u32::from(slot));
    }

    pub fn is_marked_normal(&self, term: Term) -> bool {
        term.is_boxed() && self.words[term.payload() as usize].0 & NORMAL != 0
    }

    /// Only a production's node is marked, since only its fields have the same sorts wherever it stands.
    pub fn mark_normal(&mut self, term: Term) {
        if term.is_boxed() && term.head().as_production().is_some() {
            self.words[term.payload() as usize].0 |= NORMAL;
        }
    }

    #[inline(always)]
    pub(super) fn cached_free(&self, term: Term) -> u32 {
        (self.words[term.payload() as usize].0 >> FREE_SHIFT) as u32
    }

    #[inline]
    pub(super) fn cache_free(&mut self, term: Term, set: u32) {
        if u64::from(set) < 1 << (64 - FREE_SHIFT) {
            self.words[term.payload() as usize].0 |= u64::from(set) << FREE_SHIFT;
        }
    }

    pub fn tuple(&mut self, parts: &[Term]) -> Term {
        self.node(Head::tuple(parts.len()), parts)
    }

    /// Every subterm of `root`, each shared node once.
    pub fn subterms(&self, root: Term) -> impl Iterator<Item = Term> + '_ {
        self.reachable(root, false)
    }

    /// With `is_inside`, also what numbers, strings and vectors are made of.
    fn reachable(&self, root: Term, is_inside: bool) -> impl Iterator<Item = Term> + '_ {
        let mut seen = super::Set::new();
        let mut pending = vec![root];
        std::iter::from_fn(move || {
            let term = pending.pop()?;
            if is_inside || !term.head().is_leaf() {
                pending
                    .extend(self.fields(term).iter().rev().filter(|field| !field.is_boxed() || seen.insert(**field)));
            }
            Some(term)
        })
    }

    /// Copies `term` from another heap of the same spec, keeping its sharing.
    pub fn import(&mut self, from: &Heap, term: Term) -> Term {
        let mut nodes: Vec<Term> = from.reachable(term, true).filter(|term| term.is_boxed()).collect();
        nodes.sort_unstable();
        self.oldest_rope = self.oldest_rope.or(from.oldest_rope.map(|_| self.mark()));
        let mut copies = super::Map::with_capacity(nodes.len());
        let copy = |copies: &super::Map<Term, Term>, term: Term| *copies.get(&term).unwrap_or(&term);
        for node in nodes {
            let fields: Vec<Term> = from.fields(node).iter().map(|&field| copy(&copies, field)).collect();
            copies.insert(node, self.node(node.head(), &fields));
        }
        copy(&copies, term)
    }
}
