//! What the operations on strings, numbers and vectors of bytes compute. Each goes by the heads of its operands.

mod conversions;
mod integers;
mod reals;
mod sequences;

pub use conversions::spelling;

use crate::spec::Builtin::{self, *};
use crate::term::{Head, Heap, Term};

/// Whether it has a result for all operands.
pub fn is_total(op: Builtin) -> bool {
    matches!(
        op,
        Add | Subtract
            | Multiply
            | Negate
            | Abs
            | Min
            | Max
            | Less
            | AtMost
            | Greater
            | AtLeast
            | BitAnd
            | BitOr
            | BitXor
            | Range
            | Sqrt
            | Floor
            | Ceil
            | Trunc
            | Round
            | Nearest
            | CopySign
            | Numerator
            | Denominator
            | ToBits
            | Len
            | Reverse
            | ToList
            | Splits
            | Line
            | Column
    )
}

/// Whether its result can be far larger than its operands.
pub fn can_be_huge(op: Builtin) -> bool {
    matches!(
        op,
        Add | Subtract
            | Multiply
            | Divide
            | Pow
            | ShiftLeft
            | Range
            | Reverse
            | Overwrite
            | ToInt
            | ToBytes
            | ToList
            | Splits
    )
}

/// About how much memory it needs, where that may be much.
pub fn bytes_needed(op: Builtin, heap: &mut Heap, args: &[Term]) -> usize {
    let (a, b) = (args[0], args[args.len() - 1]);
    let count = |heap: &Heap, number: Term| {
        number.as_small().map_or(if heap.is_negative(number) { 0 } else { usize::MAX }, |n| n.max(0) as usize)
    };
    let words =
        |heap: &Heap, number: Term| heap.fields(number).iter().map(|&part| 1 + heap.fields(part).len()).sum::<usize>();
    match (op, a.head()) {
        (Add | Subtract | Multiply | Divide, _) => 64 * (words(heap, a) + words(heap, b)),
        (Pow, _) => {
            let parts = if a.head() == Head::RAT { heap.leading(a) } else { [a, Term::ZERO] };
            let bits: usize = parts.iter().map(|&part| integers::bit_length(heap, part).saturating_sub(1)).sum();
            let exponent = if a.head() == Head::RAT {
                b.as_small().map_or(usize::MAX, |n| n.unsigned_abs() as usize)
            } else {
                count(heap, b)
            };
            (2 * bits).saturating_mul(exponent)
        }
        (ShiftLeft, _) if a != Term::ZERO => count(heap, b),
        (Range, _) => {
            let span = heap.subtract_ints(b, a);
            count(heap, span).saturating_mul(32)
        }
        (ToBytes, _) if args.len() == 2 => count(heap, b).saturating_mul(4),
        (Reverse | Overwrite | ToInt, Head::BYTES) => 4 * heap.byte_count(b),
        (ToList, _) => 32 * heap.byte_count(a),
        (Splits, _) => 1024 * sequences::length(heap, a),
        _ => 0,
    }
}

pub fn compute(op: Builtin, heap: &mut Heap, args: &[Term]) -> Option<Term> {
    let (a, b) = (args[0], args[args.len() - 1]);
    match (op, a.head()) {
        (Greater, _) => compute(Less, heap, &[b, a]),
        (AtLeast, _) => compute(AtMost, heap, &[b, a]),
        (
            ToInt | ToRat | ToFloat32 | ToFloat64 | ToBytes | ToList | ToBits | Float32OfBits | Float64OfBits | Ord
            | Chr,
            _,
        ) => conversions::convert(op, heap, args),
        (Line | Column, _) => Some(heap.field(a, usize::from(op == Column))),
        (Zeros, _) => heap.zeros(a.as_index()?),
        (_, Head::FLOAT32 | Head::FLOAT64) => reals::of_floats(op, heap, a, b),
        (_, Head::RAT) => reals::of_fractions(op, heap, a, b),
        (_, Head::INT | Head::BIG) if b.head() == Head::RAT => reals::of_fractions(op, heap, a, b),
        (_, Head::INT | Head::BIG) => integers::compute(op, heap, a, b),
        _ => sequences::compute(op, heap, args),
    }
}

/// Why it is undefined for some operands, given their texts.
pub fn why_undefined(op: Builtin, args: &[String]) -> String {
    let (a, b) = (&args[0], args.get(1).unwrap_or(&args[0]));
    match (op, args.len()) {
        (Divide | Remainder | Div | Mod, _) => format!("{a} is divided by 0"),
        (Pow, _) => format!("{a} cannot be raised to the power {b}"),
        (ShiftLeft | ShiftRight, _) => format!("{a} cannot be shifted by {b} places"),
        (Popcount | BitLength, _) => format!("{a} is negative"),
        (Nth | Take | Drop, _) => format!("{a} has no position {b}"),
        (Update, 3) => format!("{a} cannot hold {} at position {b}", args[2]),
        (Update, _) => format!("{a} cannot hold all of {b}"),
        (Slice, _) => format!("{a} does not have {} members after its first {b}", args[2]),
        (Overwrite, _) => format!("{a} has no room for {} after its first {b} bytes", args[2]),
        (Ord, _) => format!("{a} is not one character"),
        (Chr, _) => format!("{a} is no character's code"),
        (Zeros, _) => format!("a vector cannot have {a} bytes"),
        (Append, _) => "the vector would have more than 2^40 bytes".into(),
        (After, _) => format!("{a} does not begin with {b}"),
        (Before, _) => format!("{a} does not end with {b}"),
        (Float32OfBits | Float64OfBits, _) => format!("{a} does not fit in the bits of that float"),
        (ToBytes, 2) => format!("{a} does not fit in {b} bytes"),
        (ToBytes, _) => format!("{a} holds a number that is no byte"),
        (ToInt, 2) => format!("{a} is no integer in base {b}"),
        _ => format!("{a} stands for no {}", op.spelling()),
    }
}
