//! Strings, vectors of bytes and lists, taken apart by position.

use crate::spec::Builtin::{self, *};
use crate::term::{Head, Heap, Term};

pub fn compute(op: Builtin, heap: &mut Heap, args: &[Term]) -> Option<Term> {
    let (a, b) = (args[0], args.get(1).copied().unwrap_or(args[0]));
    let is_vector = a.head() == Head::BYTES;
    match op {
        Less => Some(Term::bool(heap.print_order(a, b).is_lt())),
        AtMost => Some(Term::bool(heap.print_order(a, b).is_le())),
        Append if is_vector => heap.extend_bytes(a, b, 0, heap.byte_count(b)),
        Append => Some(heap.join_strings(a, b)),
        Len => Some(Term::index(length(heap, a))),
        Nth if is_vector => Some(Term::index(heap.read_bytes(a, b.as_index()?.checked_sub(1)?, 1)?[0].into())),
        Nth => slice(heap, a, b.as_index()?.checked_sub(1)?, 1),
        Take => slice(heap, a, 0, b.as_index()?),
        Drop => without_first(heap, a, b.as_index()?),
        Slice => slice(heap, a, b.as_index()?, args[2].as_index()?),
        Reverse if is_vector => {
            let mut bytes = heap.read_bytes(a, 0, heap.byte_count(a))?;
            bytes.reverse();
            Some(heap.vector(&bytes))
        }
        Reverse => Some(heap.string(&heap.spelling(a).chars().rev().collect::<String>())),
        Update if args.len() == 3 => update(heap, a, b, args[2]),
        Update => {
            let pairs: Vec<[Term; 2]> = heap.members(b).map(|pair| heap.leading(pair)).collect();
            pairs.into_iter().try_fold(a, |whole, [position, member]| update(heap, whole, position, member))
        }
        Overwrite => {
            let bytes = heap.read_bytes(args[2], 0, heap.byte_count(args[2]))?;
            heap.write_bytes(a, b.as_index()?, &bytes)
        }
        After | Before => {
            let (whole, known) = (length(heap, a), length(heap, b));
            let mut halves = cut(heap, a, if op == After { known } else { whole.checked_sub(known)? })?;
            halves.rotate_left(usize::from(op == Before));
            heap.equal(halves[0], b).then_some(halves[1])
        }
        Splits => (0..=length(heap, a)).rev().try_fold(Term::NIL, |others, at| {
            let halves = cut(heap, a, at)?;
            let pair = heap.tuple(&halves);
            Some(heap.cons(pair, others))
        }),
        _ => None,
    }
}

pub fn length(heap: &mut Heap, whole: Term) -> usize {
    if whole.head() == Head::BYTES { heap.byte_count(whole) } else { heap.string_length(whole) }
}

fn slice(heap: &mut Heap, whole: Term, from: usize, count: usize) -> Option<Term> {
    match whole.head() {
        Head::BYTES if count <= 16 => Some(heap.vector(&heap.read_bytes(whole, from, count)?)),
        Head::BYTES if from == 0 && count <= heap.byte_count(whole) => heap.resized(whole, count),
        Head::BYTES => {
            let empty = heap.vector(&[]);
            heap.extend_bytes(empty, whole, from, count)
        }
        Head::NIL | Head::CONS => {
            let rest = heap.drop(whole, from)?;
            heap.take(rest, count)
        }
        _ => heap.substring(whole, from, count),
    }
}

fn without_first(heap: &mut Heap, whole: Term, count: usize) -> Option<Term> {
    let rest = length(heap, whole).checked_sub(count)?;
    slice(heap, whole, count, rest)
}

fn cut(heap: &mut Heap, whole: Term, at: usize) -> Option<[Term; 2]> {
    Some([slice(heap, whole, 0, at)?, without_first(heap, whole, at)?])
}

fn update(heap: &mut Heap, whole: Term, position: Term, member: Term) -> Option<Term> {
    let index = position.as_index()?.checked_sub(1)?;
    if whole.head() == Head::BYTES {
        heap.write_bytes(whole, index, &[member.as_index()?.try_into().ok()?])
    } else {
        heap.with_member(whole, index, member)
    }
}
