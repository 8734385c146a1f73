//! The primitive operations of the core language, and what they compute.

use super::builtins::{self, spelling};
use crate::limits::Stop;
use crate::spec::Builtin;
use crate::syntax::{Grammar, Printer};
use crate::term::{Head, Heap, Listing, Part, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Prim {
    Not,
    Equal,
    /// Of integers.
    Less,
    /// Of sets, bags and maps.
    Within,
    StrictlyWithin,
    /// A member, then a list, set, bag or map.
    In,
    Append,
    /// Of integers, or of collections.
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Intersect,
    Min,
    Max,
    Abs,
    Len,
    Nth,
    Take,
    Drop,
    Reverse,
    Union(Head),
    Dom,
    /// A map, a key and a default.
    Get,
    Lookup,
    /// `Lookup`, where a missing key means that a premise does not hold, and not that it is undefined.
    Find,
    Chars,
    /// A map, a key and a value.
    Update,
    /// A term, a name and what replaces it.
    Substitute,
    /// A term and a list of pairs. Of two pairs for one name, the last counts.
    SubstituteAll,
    Plug,
    Fresh(Head),
    Free(Head),
    Spell(Head),
    /// The set of a list's members, or the bag or map of its pairs.
    Build(Head),
    /// The distinct members of a set or bag, or the keys of a map, as a list.
    Keys,
    /// A list or collection, and a key: its members, less perhaps those whose part is not the key.
    Select(Part),
    /// The entries of a set, bag or map, as a list of pairs.
    Pairs,
    /// Every way to part a set, bag or map in two, as a list of pairs.
    Parts,
    /// Each key of a collection as a collection of its own, as a list.
    Singles,
    /// `Keys`, `Pairs` or `Singles`, for the machine to go through.
    Lazily(Listing),
    /// A collection and a key that ends in a number. See [`Heap::keys_in_a_row`].
    KeysInARow,
    /// Whether a node is marked as being in normal form, and the node once it is.
    IsNormal,
    AsNormal,
    /// A new node and an old one: the old one if they have the very same fields, and else the new one.
    Reuse,
    /// A binding node, a list of terms, and a list of maps: renames the bound names that are free in a term or a key of a map.
    Open,
    /// The same for the binders above a hole. Its first operand is a pair of a term with a hole and what was in the hole.
    OpenAround,
    /// The list, unless it is empty.
    NonEmpty,
    /// The list, unless it has several members.
    AtMostOne,
    /// A term and two that it was made from: the list of its productions' nodes that are newer than both.
    NewNodes,
    /// A binding node and the names that this field is to hold.
    OpenAs(u16),
    /// The end of a list, of this length.
    Last(u16),
    /// A list of a list's ends, longest first, as far as a given one.
    Ends,
    /// A list, one of its ends, and what is to take that end's place.
    ReplaceEnd,
    Builtin(Builtin),
    /// Stops the run. Its operands are the pieces of a message, and the terms that stand between them.
    Unmatched,
}

/// The most memory that one result may take, whatever the limit: a node has at most 2^26 fields.
const LARGEST: usize = 1 << 28;

impl Prim {
    /// Whether it has a result for all operands.
    pub fn is_total(self) -> bool {
        use Prim::{Divide, Drop, Find, Last, Lookup, Nth, OpenAs, Remainder, Spell, Substitute, SubstituteAll, Take};
        if let Prim::Builtin(op) = self {
            return builtins::is_total(op);
        }
        !matches!(
            self,
            Divide
                | Remainder
                | Nth
                | Take
                | Drop
                | Lookup
                | Find
                | Substitute
                | SubstituteAll
                | Spell(_)
                | OpenAs(_)
                | Last(_)
                | Prim::Build(Head::BAG)
                | Prim::Unmatched
                | Prim::NonEmpty
                | Prim::AtMostOne
        )
    }

    /// Whether its result can be far larger than its operands, or than the work of making them.
    pub fn can_be_huge(self) -> bool {
        matches!(self, Prim::Multiply | Prim::Parts | Prim::Spell(_))
            || matches!(self, Prim::Builtin(op) if builtins::can_be_huge(op))
    }

    /// The result, or `None` if it is undefined. Stops if the result would need more than about `room` bytes.
    pub fn apply(self, heap: &mut Heap, grammar: &Grammar, args: &[Term], room: usize) -> Result<Option<Term>, Stop> {
        let words = |term: Term| heap.fields(term).len();
        let bytes = match self {
            Prim::Unmatched => {
                let terms = heap.members(args[1]).map(|term| Printer::new(grammar, heap).at_most(160).print(term));
                let pieces = heap.members(args[0]).zip(terms.chain([String::new()]));
                return Err(Stop::unmatched(
                    &pieces.map(|(piece, term)| format!("{}{term}", heap.spelling(piece))).collect::<String>(),
                ));
            }
            // Multiplying needs working space of several times its result.
            Prim::Multiply => 64 * (words(args[0]) + words(args[1])),
            Prim::Builtin(op) => builtins::bytes_needed(op, heap, args),
            Prim::Spell(_) if args[0].head() == Head::BYTES => 32 * heap.byte_count(args[0]),
            Prim::Parts => {
                let ways = |count: Term| {
                    if args[0].head() == Head::BAG { count.as_index().map_or(usize::MAX, |n| n + 1) } else { 2 }
                };
                let entries = heap.entries(args[0]);
                entries.iter().fold(64 + 16 * entries.len(), |bytes, entry| bytes.saturating_mul(ways(entry.1)))
            }

            _ => 0,
        };
        let fits = |bytes: usize| if bytes > room.min(8 * LARGEST) { Err(Stop::Memory) } else { Ok(()) };
        fits(bytes)?;
        let result = self.compute(heap, grammar, args);
        fits(size_of::<Term>() * heap.take_rope_length()).map(|()| result)
    }

    fn compute(self, heap: &mut Heap, grammar: &Grammar, args: &[Term]) -> Option<Term> {
        let a = args[0];
        let b = args.get(1).copied().unwrap_or(a);
        let members = |heap: &Heap, list: Term| heap.members(list).collect::<Vec<Term>>();
        let pairs = |heap: &Heap, list: Term| {
            heap.members(list).map(|pair| heap.leading(pair).into()).collect::<Vec<(Term, Term)>>()
        };
        let is_int = a.head().is_int();
        Some(match self {
            Prim::Not => Term::bool(a == Term::FALSE),
            Prim::Equal => Term::bool(heap.equal(a, b)),
            Prim::Less => Term::bool(heap.compare_ints(a, b).is_lt()),
            Prim::Within => Term::bool(heap.within(a, b)),
            Prim::StrictlyWithin => Term::bool(heap.within(a, b) && !heap.equal(a, b)),
            Prim::In if b.head().is_collection() => Term::bool(heap.lookup(b, a).is_some()),
            Prim::In => Term::bool(heap.has_member(b, a)),
            Prim::Append => heap.append(a, b),
            Prim::Add if is_int => heap.add_ints(a, b),
            Prim::Add => heap.union(a, b),
            Prim::Subtract if is_int => heap.subtract_ints(a, b),
            Prim::Subtract => heap.difference(a, b),
            Prim::Multiply => heap.arithmetic(a, b, i128::checked_mul, |a, b| a * b),
            Prim::Divide | Prim::Remainder if b == Term::ZERO => return None,
            Prim::Divide => heap.arithmetic(a, b, quotient, |a, b| a / b),
            Prim::Remainder => heap.arithmetic(a, b, |a, b| Some(a - quotient(a, b)? * b), |a, b| a % b),
            Prim::Intersect => heap.intersection(a, b),
            Prim::Min | Prim::Max => [b, a][usize::from(heap.compare_ints(a, b).is_lt() == (self == Prim::Min))],
            Prim::Abs if heap.is_negative(a) => heap.subtract_ints(Term::ZERO, a),
            Prim::Abs => a,
            Prim::Len => heap.size(a),
            Prim::Nth => heap.nth(a, b.as_index()?.checked_sub(1)?)?,
            Prim::Take => heap.take(a, b.as_index()?)?,
            Prim::Drop => heap.drop(a, b.as_index()?)?,
            Prim::Reverse => members(heap, a).into_iter().fold(Term::NIL, |rest, member| heap.cons(member, rest)),
            Prim::Union(head) => {
                let parts = if a.head() == Head::SET {
                    heap.sorted(a).iter().map(|entry| entry.0).collect()
                } else {
                    members(heap, a)
                };
                // A few parts may be large, and adding to the largest keeps most of it.
                if (1..=8).contains(&parts.len()) {
                    return parts.into_iter().reduce(|all, part| heap.union(all, part));
                }
                let entries: Vec<(Term, Term)> = parts.into_iter().flat_map(|part| heap.entries(part)).collect();
                heap.collection(head, entries)
            }
            Prim::Dom => heap.keys(a),
            Prim::Get => heap.lookup(a, b).unwrap_or(args[2]),
            Prim::Lookup | Prim::Find => heap.lookup(a, b)?,
            Prim::Chars => {
                let sort = if a.is_boxed() { Head::STRING } else { a.head() };
                heap.list(
                    &heap.spelling(a).chars().map(|c| Term::name(sort, c.encode_utf8(&mut [0; 4]))).collect::<Vec<_>>(),
                )
            }
            Prim::Builtin(op) => builtins::compute(op, heap, args)?,
            Prim::Update => heap.update(a, b, args[2]),
            Prim::Substitute => heap.substitute(a, &[(b, args[2])])?,
            Prim::SubstituteAll => heap.substitute(a, &pairs(heap, b).into_iter().rev().collect::<Vec<_>>())?,
            Prim::Plug => heap.plug(a, b),
            Prim::Fresh(head) => heap.fresh(head, a),
            Prim::Free(head) => {
                let names = heap.free_names(a);
                heap.set(names.into_iter().filter(|name| name.head() == head))
            }
            Prim::Spell(head) => match (head, a.head()) {
                (Head::STRING, Head::TEXT) => a,
                _ => heap.spelt(head, &spelling(heap, grammar, a)?),
            },
            Prim::Build(Head::SET) => heap.set(members(heap, a)),
            Prim::Build(head) => {
                let entries = pairs(heap, a);
                let counts_are_natural = head != Head::BAG || entries.iter().all(|entry| !heap.is_negative(entry.1));
                counts_are_natural.then(|| heap.collection(head, entries))?
            }
            Prim::Keys => heap.listing(Listing::Keys, a),
            Prim::Pairs => heap.listing(Listing::Pairs, a),
            Prim::Singles => heap.listing(Listing::Singles, a),
            Prim::Lazily(listing) => heap.lazy_listing(listing, a),
            Prim::Select(part) => heap.select(a, part, b),
            Prim::KeysInARow => Term::index(heap.keys_in_a_row(a, b)),
            Prim::IsNormal => Term::bool(heap.is_marked_normal(a)),
            Prim::Reuse => [a, b][usize::from(a.head() == b.head() && heap.fields(a) == heap.fields(b))],
            Prim::AsNormal => {
                heap.mark_normal(a);
                a
            }
            Prim::Parts => selections(heap, a).into_iter().rev().fold(Term::NIL, |others, entries| {
                let part = heap.collection(a.head(), entries);
                let halves = [part, heap.difference(a, part)];
                let pair = heap.tuple(&halves);
                heap.cons(pair, others)
            }),
            Prim::Open | Prim::OpenAround => {
                let (terms, maps) = (members(heap, b), members(heap, args[2]));
                let clashes = &mut |heap: &mut Heap, name| {
                    terms.iter().any(|&term| heap.holds_name(term, name))
                        || maps.iter().any(|&map| heap.lookup(map, name).is_some())
                };
                if self == Prim::Open {
                    return Some(heap.open(a, clashes));
                }
                let opened = heap.open_around(heap.leading(a), clashes);
                heap.tuple(&opened)
            }
            Prim::Unmatched => return None,
            Prim::NonEmpty => (a != Term::NIL).then_some(a)?,
            Prim::AtMostOne => heap.members(a).nth(1).is_none().then_some(a)?,
            Prim::NewNodes => {
                let nodes = heap.newer_nodes(a, &args[1..]);
                heap.list(&nodes)
            }
            Prim::OpenAs(field) => heap.open_as(a, field.into(), b)?,
            Prim::Last(length) => {
                let count = heap.length(a).checked_sub(length.into())?;
                heap.drop(a, count)?
            }
            Prim::Ends => {
                let ends = heap.ends(a, b);
                heap.list(&ends)
            }
            Prim::ReplaceEnd => heap.replace_end(a, b, args[2]),
        })
    }
}

/// Processors divide words much faster than pairs of words.
#[inline]
fn quotient(a: i128, b: i128) -> Option<i128> {
    let narrow = || i64::try_from(a).ok()?.checked_div(b.try_into().ok()?);
    narrow().map(i128::from).or_else(|| a.checked_div(b))
}

/// The entries of every part of a collection, the empty part first.
fn selections(heap: &Heap, collection: Term) -> Vec<Vec<(Term, Term)>> {
    let mut parts = vec![Vec::new()];
    for (key, value) in heap.sorted(collection) {
        let count = value.as_index().filter(|_| collection.head() == Head::BAG);
        let values = count.map_or_else(|| vec![value], |count| (1..=count).map(Term::index).collect());
        let longer =
            values.into_iter().flat_map(|value| parts.iter().map(move |part| [&part[..], &[(key, value)]].concat()));
        parts.extend(longer.collect::<Vec<_>>());
    }
    parts
}
