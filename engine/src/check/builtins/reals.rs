//! The arithmetic of fractions and of floats.

use dashu_int::IBig;
use dashu_int::ops::{Abs as _, BitTest, UnsignedAbs};
use dashu_ratio::RBig;

use super::integers::power;
use crate::spec::Builtin::{self, *};
use crate::term::{Head, Heap, Term};

/// Either operand may be an integer.
pub fn of_fractions(op: Builtin, heap: &mut Heap, a: Term, b: Term) -> Option<Term> {
    let (x, y) = (heap.rational(a), heap.rational(b));
    let whole = match op {
        Less => return Some(Term::bool(x < y)),
        AtMost => return Some(Term::bool(x <= y)),
        Numerator | Denominator => return Some(heap.field(a, usize::from(op == Denominator))),
        Floor => x.floor(),
        Ceil => x.ceil(),
        Trunc => x.trunc(),
        Nearest if *x.denominator() == 2u8.into() => x.floor() + u8::from(x.floor().bit(0)),
        Round | Nearest => x.round(),
        _ => return Some(heap.rat(&fraction(op, x, y)?)),
    };
    Some(heap.int(&whole))
}

fn fraction(op: Builtin, x: RBig, y: RBig) -> Option<RBig> {
    Some(match op {
        Add => x + y,
        Subtract => x - y,
        Multiply => x * y,
        Divide | Remainder if y.is_zero() => return None,
        Divide => x / y,
        Remainder => &x - RBig::from((&x / &y).trunc()) * y,
        Negate => -x,
        Abs => x.abs(),
        Min => x.min(y),
        Max => x.max(y),
        Pow => {
            let size = y.numerator().unsigned_abs();
            let exponent = usize::try_from(&size).unwrap_or(usize::MAX - usize::from(!size.bit(0)));
            let mut parts: [IBig; 2] = [x.numerator().clone(), x.denominator().clone().into()];
            parts.rotate_left(usize::from(y < RBig::ZERO));
            let [above, below] = parts.map(|part| power(part, exponent));
            (!below.is_zero()).then(|| RBig::from_parts_signed(above, below))?
        }
        _ => return None,
    })
}

/// A `Float32` is computed as a `Float64` and rounded again. With more than twice the digits, that gives the same result for
/// each of these operations.
pub fn of_floats(op: Builtin, heap: &mut Heap, a: Term, b: Term) -> Option<Term> {
    let (head, x, y) = (a.head(), heap.real(a), heap.real(b));
    let (bits, sign) = (heap.float_bits(a), if head == Head::FLOAT32 { 1 << 31 } else { 1 << 63 });
    let value = match op {
        Less => return Some(Term::bool(x < y)),
        AtMost => return Some(Term::bool(x <= y)),
        Negate => return Some(heap.float(head, bits ^ sign)),
        Abs => return Some(heap.float(head, bits & !sign)),
        CopySign => return Some(heap.float(head, bits & !sign | heap.float_bits(b) & sign)),
        Add => x + y,
        Subtract => x - y,
        Multiply => x * y,
        Divide => x / y,
        Remainder => x % y,
        Min | Max if x.is_nan() || y.is_nan() => f64::NAN,
        Min => std::cmp::min_by(x, y, f64::total_cmp),
        Max => std::cmp::max_by(x, y, f64::total_cmp),
        Sqrt => x.sqrt(),
        Floor => x.floor(),
        Ceil => x.ceil(),
        Trunc => x.trunc(),
        Round => x.round(),
        Nearest => x.round_ties_even(),
        _ => return None,
    };
    Some(heap.nearest_float(head, value))
}
