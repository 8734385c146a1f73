//! Terms: one word each, with their nodes in a [`Heap`].
//!
//! The low 16 bits of a term are its [`Head`], so dispatch reads no memory. The other 48 hold a small integer, a
//! name, or the address of a node. Nodes never change, and point only to older nodes.

mod binders;
mod bytes;
mod collect;
mod collections;
mod compare;
mod free;
mod fresh;
mod hash;
mod heads;
mod heap;
mod index;
mod ints;
mod listing;
mod lists;
mod notes;
mod numbers;
mod ropes;
mod strings;

mod scopes;
mod substitute;
mod trees;
pub mod work;

use std::sync::LazyLock;

use lasso::{Key, Spur, ThreadedRodeo};

pub use binders::{Binder, Shape, Signature};
pub use hash::{TermSet, mix};
pub use heads::{Head, HeadSet};
pub use heap::{Heap, Mark, SUBSET_SLOTS};
pub use index::Part;
pub use listing::Listing;
pub use scopes::{Path, Step};
pub use strings::LONGEST_NAME;

/// A hash map with a fast hasher.
pub type Map<K, V> = hashbrown::HashMap<K, V>;
/// A hash set with a fast hasher.
pub type Set<K> = hashbrown::HashSet<K>;

/// The spelling of every name. Its keys depend on the order of arrival, so nothing visible may be ordered by them.
static NAMES: LazyLock<ThreadedRodeo> = LazyLock::new(ThreadedRodeo::new);

/// A term. `==` compares words, which settles equality only for terms without a node: see [`Heap::equal`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Term(u64);

impl Term {
    pub const FALSE: Term = Term::constant(Head::FALSE);
    pub const TRUE: Term = Term::constant(Head::TRUE);
    pub const NIL: Term = Term::constant(Head::NIL);
    pub const UNIT: Term = Term::constant(Head::UNIT);
    pub const HOLE: Term = Term::constant(Head::HOLE);
    pub const SPLICE: Term = Term::constant(Head::SPLICE);
    pub const ZERO: Term = Term(0);
    /// In a rule, a new unknown. Those in a term are numbered from 1.
    pub const UNKNOWN: Term = Term::constant(Head::UNKNOWN);

    /// A term that is all in its word. A head that needs a node is a bug in the caller.
    #[inline]
    pub const fn immediate(head: Head, payload: u64) -> Term {
        assert!(!head.is_boxed());
        Term(payload << 16 | head.0 as u64)
    }

    #[inline]
    pub const fn constant(head: Head) -> Term {
        Term::immediate(head, 0)
    }

    /// A count or an index, which is always small.
    #[inline]
    pub const fn index(n: usize) -> Term {
        Term((n as u64) << 16)
    }

    #[inline]
    pub fn bool(value: bool) -> Term {
        if value { Term::TRUE } else { Term::FALSE }
    }

    /// The name spelt `text`, of the sort with this head.
    pub fn name(head: Head, text: &str) -> Term {
        Term::immediate(head, NAMES.get_or_intern(text).into_usize() as u64)
    }

    /// The spelling of a name; empty for any other term.
    pub fn text(self) -> &'static str {
        let key = Spur::try_from_usize(self.payload() as usize).filter(|_| self.head().is_name());
        key.and_then(|key| NAMES.try_resolve(&key)).unwrap_or("")
    }

    #[inline(always)]
    pub fn head(self) -> Head {
        Head(self.0 as u16)
    }

    /// Whether the term has a node in a heap.
    #[inline(always)]
    pub fn is_boxed(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline(always)]
    pub fn payload(self) -> u64 {
        self.0 >> 16
    }

    /// The whole word, for hashing and encoding terms without a node.
    #[inline(always)]
    pub fn bits(self) -> u64 {
        self.0
    }
}

/// Runs one level of a recursion over user data. The stack grows on the heap, so depth costs only memory.
#[inline]
pub fn deep<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(256 << 10, 8 << 20, work)
}
