//! The outermost constructor of a term, and sets of them.

use smallvec::SmallVec;

/// What a term is made by: a built-in constructor, a sort of names, or a production. Odd heads have a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Head(pub u16);

const FIRST_NAME: u16 = 16;
const FIRST_TUPLE: u16 = 21;
/// The heads of names and tuples end here, and more built-in ones follow.
const FIRST_FURTHER: u16 = 128;
const FIRST_PRODUCTION: u16 = 144;

impl Head {
    pub const INT: Head = Head(0);
    pub const FALSE: Head = Head(2);
    pub const TRUE: Head = Head(4);
    pub const NIL: Head = Head(6);
    pub const UNIT: Head = Head(8);
    /// The hole of a context.
    pub const HOLE: Head = Head(10);
    /// A member of a list that stands for a hole of a list sort.
    pub const SPLICE: Head = Head(12);
    /// A bound name in a canonical term, numbered by its distance from its binder. In a message, what is unknown.
    pub const BOUND: Head = Head(14);
    pub const ID: Head = Head(FIRST_NAME);
    pub const STRING: Head = Head(FIRST_NAME + 2);

    /// An integer too large for a word: its sign, then its digits.
    pub const BIG: Head = Head(1);
    pub const CONS: Head = Head(3);
    pub const SET: Head = Head(5);
    /// Members alternate with their counts.
    pub const BAG: Head = Head(7);
    pub const MAP: Head = Head(9);
    /// The number of a procedure, then the values that it captured.
    pub const CLOSURE: Head = Head(11);
    pub const FIX: Head = Head(13);
    /// A term with a hole.
    pub const CONTEXT: Head = Head(15);
    /// A node inside a large set, bag or map, or inside a vector of bytes.
    pub const BRANCH: Head = Head(17);
    /// The variables of an entry that stay the same during a run.
    pub const FRAME: Head = Head(19);
    /// The two kinds of node inside a long list.
    pub const JOIN: Head = Head(FIRST_FURTHER + 1);
    pub const CHUNK: Head = Head(FIRST_FURTHER + 3);

    /// A term that a search by unification has still to find, with its number.
    pub const UNKNOWN: Head = Head(FIRST_FURTHER);

    pub const RAT: Head = Head(FIRST_FURTHER + 5);
    pub const FLOAT32: Head = Head(FIRST_FURTHER + 7);
    pub const FLOAT64: Head = Head(FIRST_FURTHER + 9);
    pub const BYTES: Head = Head(FIRST_FURTHER + 11);
    /// A long string.
    pub const TEXT: Head = Head(FIRST_FURTHER + 13);
    /// A line and a column of a program's text.
    pub const PLACE: Head = Head(FIRST_FURTHER + 15);

    pub const MAX_TUPLE: usize = ((FIRST_FURTHER - FIRST_TUPLE) / 2) as usize;
    pub const MAX_TOKEN_SORTS: usize = ((FIRST_FURTHER - FIRST_NAME) / 2 - 2) as usize;
    pub const MAX_PRODUCTIONS: usize = ((u16::MAX - FIRST_PRODUCTION) / 2) as usize;

    pub fn tuple(width: usize) -> Head {
        if width == 0 { Head::UNIT } else { Head(FIRST_TUPLE + 2 * (width.min(Head::MAX_TUPLE) as u16 - 1)) }
    }

    pub fn token(index: usize) -> Head {
        Head(FIRST_NAME + 4 + 2 * index as u16)
    }

    pub fn production(index: usize, has_fields: bool) -> Head {
        Head(FIRST_PRODUCTION + 2 * index as u16 + u16::from(has_fields))
    }

    /// One more than the largest head of a grammar with this many productions.
    pub fn bound(productions: usize) -> usize {
        FIRST_PRODUCTION as usize + 2 * productions
    }

    #[inline(always)]
    pub const fn is_boxed(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline(always)]
    pub fn is_name(self) -> bool {
        !self.is_boxed() && (FIRST_NAME..FIRST_FURTHER).contains(&self.0)
    }

    pub fn is_tuple(self) -> bool {
        self == Head::UNIT || self.is_boxed() && (FIRST_TUPLE..FIRST_FURTHER).contains(&self.0)
    }

    /// Whether it is one of the built-in heads that lie between those of tuples and those of productions.
    pub fn is_further(self) -> bool {
        (FIRST_FURTHER..FIRST_PRODUCTION).contains(&self.0)
    }

    pub fn is_int(self) -> bool {
        self == Head::INT || self == Head::BIG
    }

    pub fn is_scalar(self) -> bool {
        matches!(self, Head::RAT | Head::FLOAT32 | Head::FLOAT64 | Head::BYTES | Head::PLACE)
    }

    /// Whether users see its terms as having no parts, even if they have a node.
    pub fn is_leaf(self) -> bool {
        !self.is_boxed() || self.is_scalar() || matches!(self, Head::BIG | Head::TEXT)
    }

    pub fn is_collection(self) -> bool {
        matches!(self, Head::SET | Head::BAG | Head::MAP)
    }

    /// The index of the production, if this is one.
    #[inline(always)]
    pub fn as_production(self) -> Option<usize> {
        self.0.checked_sub(FIRST_PRODUCTION).map(|offset| offset as usize / 2)
    }
}

/// A set of heads, kept sorted.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct HeadSet(SmallVec<[Head; 8]>);

impl HeadSet {
    pub fn one(head: Head) -> HeadSet {
        HeadSet(smallvec::smallvec![head])
    }

    #[inline]
    pub fn contains(&self, head: Head) -> bool {
        self.0.binary_search(&head).is_ok()
    }

    pub fn iter(&self) -> impl Iterator<Item = Head> + '_ {
        self.0.iter().copied()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The member, if there is exactly one.
    pub fn only(&self) -> Option<Head> {
        (self.len() == 1).then(|| self.0[0])
    }

    pub fn within(&self, other: &HeadSet) -> bool {
        self.len() <= other.len() && self.iter().all(|head| other.contains(head))
    }

    pub fn meets(&self, other: &HeadSet) -> bool {
        let (small, large) = if self.len() < other.len() { (self, other) } else { (other, self) };
        small.iter().any(|head| large.contains(head))
    }

    pub fn and(&self, other: &HeadSet) -> HeadSet {
        let (small, large) = if self.len() < other.len() { (self, other) } else { (other, self) };
        HeadSet(small.iter().filter(|&head| large.contains(head)).collect())
    }

    pub fn or(&self, other: &HeadSet) -> HeadSet {
        self.iter().chain(other.iter()).collect()
    }

    pub fn minus(&self, other: &HeadSet) -> HeadSet {
        HeadSet(self.iter().filter(|&head| !other.contains(head)).collect())
    }
}

impl FromIterator<Head> for HeadSet {
    fn from_iter<I: IntoIterator<Item = Head>>(heads: I) -> Self {
        let mut heads: SmallVec<[Head; 8]> = heads.into_iter().collect();
        heads.sort();
        heads.dedup();
        HeadSet(heads)
    }
}
