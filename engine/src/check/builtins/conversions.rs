//! From one sort of value to another.

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::spec::Builtin::{self, *};
use crate::syntax::{Grammar, literals};
use crate::term::{Head, Heap, Term};

/// The text that a term gives to a name or a string.
pub fn spelling(heap: &Heap, grammar: &Grammar, term: Term) -> Option<String> {
    match term.head() {
        head if head.is_name() || head == Head::TEXT => Some(heap.spelling(term).into()),
        Head::INT | Head::BIG => Some(heap.integer(term).to_string()),
        Head::RAT | Head::FLOAT32 | Head::FLOAT64 => Some(literals::write(heap, term, true)),
        Head::BYTES => String::from_utf8(heap.read_bytes(term, 0, heap.byte_count(term))?.into_vec()).ok(),
        Head::TRUE | Head::FALSE => Some((term == Term::TRUE).to_string()),
        Head::NIL | Head::CONS => {
            let part =
                |member: Term| spelling(heap, grammar, Some(member).filter(|member| member.head() != Head::CONS)?);
            heap.members(term).map(part).collect()
        }
        head => grammar.production(head)?.as_terminal().map(ToString::to_string),
    }
}

pub fn convert(op: Builtin, heap: &mut Heap, args: &[Term]) -> Option<Term> {
    let (a, head) = (args[0], args[0].head());
    let (is_text, is_float) = (head.is_name() || head == Head::TEXT, matches!(head, Head::FLOAT32 | Head::FLOAT64));
    let float = if matches!(op, ToFloat32 | Float32OfBits) { Head::FLOAT32 } else { Head::FLOAT64 };
    let exact = |heap: &Heap| if is_float { RBig::try_from(heap.real(a)).ok() } else { Some(heap.rational(a)) };
    Some(match op {
        ToInt if is_text => {
            let radix =
                args.get(1).map_or(Some(10), |radix| radix.as_index().filter(|radix| (2..=36).contains(radix)))? as u32;
            let text = heap.spelling(a);
            let digits = text.strip_prefix('-').unwrap_or(&text);
            heap.int(&IBig::from_str_radix(&text, radix).ok().filter(|_| digits.chars().all(|c| c.is_digit(radix)))?)
        }
        ToInt if head == Head::BYTES => {
            let bytes = heap.read_bytes(a, 0, heap.byte_count(a))?;
            match bytes.len() {
                0..16 => heap.wide_int(bytes.iter().rev().fold(0, |number, &byte| number << 8 | i128::from(byte))),
                _ => heap.int(&UBig::from_le_bytes(&bytes).into()),
            }
        }
        ToInt if is_float && heap.real(a).abs() < 1e30 => heap.wide_int(heap.real(a) as i128),
        ToInt => heap.int(&exact(heap)?.trunc()),
        ToRat if is_text => literals::read(heap, Head::RAT, &heap.spelling(a))?,
        ToRat => heap.rat(&exact(heap)?),
        ToFloat32 | ToFloat64 if is_text => literals::read(heap, float, &heap.spelling(a))?,
        ToFloat32 | ToFloat64 if is_float => heap.nearest_float(float, heap.real(a)),
        ToFloat32 | ToFloat64 => {
            let value = match (head.is_int().then(|| heap.wide(a)).flatten(), float) {
                (Some(whole), Head::FLOAT32) => (whole as f32).into(),
                (Some(whole), _) => whole as f64,
                _ => rounded(&heap.rational(a), float),
            };
            heap.nearest_float(float, value)
        }
        ToBits => heap.wide_int(heap.float_bits(a).into()),
        Float32OfBits => heap.float(float, u32::try_from(heap.wide(a)?).ok()?.into()),
        Float64OfBits => heap.float(float, heap.wide(a)?.try_into().ok()?),
        Ord => {
            let text = heap.spelling(a);
            Term::index(text.chars().next().filter(|first| first.len_utf8() == text.len())? as usize)
        }
        Chr => heap.string(char::from_u32(a.as_index()?.try_into().ok()?)?.encode_utf8(&mut [0; 4])),
        ToBytes if is_text => heap.vector(heap.spelling(a).as_bytes()),
        ToBytes if head.is_int() => little_endian(heap, a, args[1].as_index()?)?,
        ToBytes => {
            let bytes: Option<Vec<u8>> = heap.members(a).map(|byte| byte.as_index()?.try_into().ok()).collect();
            heap.vector(&bytes?)
        }
        ToList => {
            let bytes = heap.read_bytes(a, 0, heap.byte_count(a))?;
            bytes.iter().rev().fold(Term::NIL, |rest, &byte| heap.cons(Term::index(byte.into()), rest))
        }
        _ => return None,
    })
}

fn little_endian(heap: &mut Heap, number: Term, width: usize) -> Option<Term> {
    if let Some(number) = heap.wide(number).filter(|_| width < 16) {
        return (number >> (8 * width) == 0).then(|| heap.vector(&number.to_le_bytes()[..width]));
    }
    let bytes = UBig::try_from(heap.integer(number)).ok()?.to_le_bytes();
    let vector = heap.zeros(width)?;
    heap.write_bytes(vector, 0, &bytes)
}

/// The nearest float, or of two the even one.
fn rounded(value: &RBig, float: Head) -> f64 {
    if float == Head::FLOAT32 { value.to_f32().value().into() } else { value.to_f64().value() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fraction_is_rounded_as_its_decimal_text_is() {
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..3000 {
            // These lie at the middle between two floats, or very near it.
            let bits = random.u64(..0x7fef << 48) >> [0, 0, 11, 50][round % 4];
            let narrow = |bits: u64| f64::from(f32::from_bits((bits >> 32) as u32 % 0x7f7f_ffff + (bits & 1) as u32));
            let pair =
                if round % 3 == 0 { [bits & !1, bits | 1].map(narrow) } else { [bits, bits + 1].map(f64::from_bits) };
            let [low, high] = pair.map(|end| RBig::try_from(end).unwrap());
            let scale = UBig::from(10u8).pow(1100);
            let digits = ((low + high) * RBig::from(scale.clone()) / RBig::from(2u8)).trunc() + random.i8(-1..=1);
            let (text, value) = (format!("{digits}e-1100"), RBig::from_parts(digits, scale));
            assert_eq!(rounded(&value, Head::FLOAT64), text.parse::<f64>().unwrap(), "{pair:?}");
            assert_eq!(rounded(&value, Head::FLOAT32), f64::from(text.parse::<f32>().unwrap()), "{pair:?}");
        }
    }
}
