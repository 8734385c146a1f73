//! Integers as bits, and division toward minus infinity. A negative number counts as its two's complement, with ones for ever.

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};

use crate::spec::Builtin::{self, *};
use crate::term::{Heap, Term};

/// Of the number without its sign.
pub fn bit_length(heap: &Heap, number: Term) -> usize {
    let wide = heap.wide(number).map(|number| 128 - number.unsigned_abs().leading_zeros() as usize);
    wide.unwrap_or_else(|| heap.integer(number).unsigned_abs().bit_len())
}

pub fn compute(op: Builtin, heap: &mut Heap, a: Term, b: Term) -> Option<Term> {
    let is_undefined = match op {
        Div | Mod => b == Term::ZERO,
        Pow | ShiftLeft | ShiftRight | Popcount | BitLength => heap.is_negative(b),
        _ => false,
    };
    if is_undefined {
        return None;
    }
    // A count that is too large for this can only be used on 0, 1 or -1, or to shift right. So only its parity matters.
    let count = |count: IBig| usize::try_from(&count).unwrap_or(usize::MAX - usize::from(!count.bit(0)));
    Some(match op {
        Negate => heap.subtract_ints(Term::ZERO, a),
        BitAnd => heap.arithmetic(a, b, |a, b| Some(a & b), |a, b| a & b),
        BitOr => heap.arithmetic(a, b, |a, b| Some(a | b), |a, b| a | b),
        BitXor => heap.arithmetic(a, b, |a, b| Some(a ^ b), |a, b| a ^ b),
        Mod => heap.arithmetic(a, b, |a, b| Some((a % b + b) % b), |a, b| (a % &b + &b) % b),
        Div => heap.arithmetic(a, b, |a, b| Some((a - (a % b + b) % b) / b), |a, b| (&a - (&a % &b + &b) % &b) / b),
        ShiftLeft if a == Term::ZERO => a,
        ShiftLeft => {
            heap.arithmetic(a, b, |a, b| a.checked_mul(2i128.checked_pow(b.try_into().ok()?)?), |a, b| a << count(b))
        }
        ShiftRight => heap.arithmetic(
            a,
            b,
            |a, b| Some(a >> b.min(127)),
            |a, b| {
                let places = count(b).min(a.bit_len() + 1);
                a >> places
            },
        ),
        Pow => heap.arithmetic(a, b, |a, b| a.checked_pow(b.try_into().ok()?), |a, b| power(a, count(b))),
        Popcount => Term::index(
            heap.wide(a).map_or_else(|| heap.integer(a).unsigned_abs().count_ones(), |a| a.count_ones() as usize),
        ),
        BitLength => Term::index(bit_length(heap, a)),
        Range => {
            let (mut list, mut last) = (Term::NIL, b);
            while heap.compare_ints(a, last).is_le() {
                (list, last) = (heap.cons(last, list), heap.subtract_ints(last, Term::index(1)));
            }
            list
        }
        _ => return None,
    })
}

pub fn power(base: IBig, exponent: usize) -> IBig {
    let is_unit = (&base).unsigned_abs().bit_len() <= 1;
    base.pow(if is_unit && exponent > 2 { 2 - exponent % 2 } else { exponent })
}
