//! Unbounded integers. One that fits in 48 bits is always immediate, so equal numbers are equal terms.

use std::cmp::Ordering;

use dashu_int::{IBig, Sign, UBig};

use super::{Head, Heap, Term};

const DIGIT_BYTES: usize = 6;

impl Term {
    #[inline(always)]
    pub fn small(value: i64) -> Option<Term> {
        (value << 16 >> 16 == value).then_some(Term((value << 16) as u64))
    }

    #[inline(always)]
    pub fn as_small(self) -> Option<i64> {
        (self.head() == Head::INT).then_some(self.0 as i64 >> 16)
    }

    /// The term as a count or an index.
    pub fn as_index(self) -> Option<usize> {
        usize::try_from(self.as_small()?).ok()
    }
}

impl Heap {
    pub fn int(&mut self, value: &IBig) -> Term {
        if let Some(small) = i64::try_from(value).ok().and_then(Term::small) {
            return small;
        }
        let (sign, magnitude) = value.clone().into_parts();
        let mut fields = vec![Term::bool(sign == Sign::Negative)];
        for digit in magnitude.to_le_bytes().chunks(DIGIT_BYTES) {
            let mut word = [0; 8];
            word[..digit.len()].copy_from_slice(digit);
            fields.push(Term::immediate(Head::INT, u64::from_le_bytes(word)));
        }
        self.node(Head::BIG, &fields)
    }

    /// The value of an integer term.
    pub fn integer(&self, term: Term) -> IBig {
        let Some((&negative, digits)) = self.fields(term).split_first() else {
            return IBig::from(term.0 as i64 >> 16);
        };
        let mut bytes = Vec::with_capacity(digits.len() * DIGIT_BYTES);
        for digit in digits {
            bytes.extend_from_slice(&digit.payload().to_le_bytes()[..DIGIT_BYTES]);
        }
        let sign = if negative == Term::TRUE { Sign::Negative } else { Sign::Positive };
        IBig::from_parts(sign, UBig::from_le_bytes(&bytes))
    }

    /// The value of an integer term, if it has at most 96 bits. The sum of a few of these cannot overflow.
    #[inline]
    pub fn wide(&self, term: Term) -> Option<i128> {
        let magnitude = match *self.fields(term) {
            [] => return Some((term.0 as i64 >> 16).into()),
            [_, low] => i128::from(low.payload()),
            [_, low, high] => i128::from(high.payload()) << 48 | i128::from(low.payload()),
            _ => return None,
        };
        Some(if self.is_negative(term) { -magnitude } else { magnitude })
    }

    #[inline]
    pub fn wide_int(&mut self, value: i128) -> Term {
        i64::try_from(value).ok().and_then(Term::small).unwrap_or_else(|| {
            let digits = [0, 48, 96].map(|shift| Term::immediate(Head::INT, (value.unsigned_abs() >> shift) as u64));
            let length = (128 - value.unsigned_abs().leading_zeros() as usize).div_ceil(48);
            self.node(Head::BIG, &[Term::bool(value < 0), digits[0], digits[1], digits[2]][..=length])
        })
    }

    pub fn is_negative(&self, int: Term) -> bool {
        if int.is_boxed() { self.field(int, 0) == Term::TRUE } else { (int.0 as i64) < 0 }
    }

    #[inline]
    pub fn compare_ints(&self, a: Term, b: Term) -> Ordering {
        match (a.as_small(), b.as_small()) {
            (Some(a), Some(b)) => a.cmp(&b),
            _ => self.compare_large(a, b),
        }
    }

    #[inline(never)]
    fn compare_large(&self, a: Term, b: Term) -> Ordering {
        self.wide(a).zip(self.wide(b)).map_or_else(|| self.integer(a).cmp(&self.integer(b)), |(a, b)| a.cmp(&b))
    }

    /// Applies an operation in its small form, or in its unbounded form if that overflows.
    #[inline]
    pub fn arithmetic(
        &mut self,
        a: Term,
        b: Term,
        small: impl Fn(i128, i128) -> Option<i128>,
        large: impl Fn(IBig, IBig) -> IBig,
    ) -> Term {
        let quick = a.as_small().zip(b.as_small()).and_then(|(a, b)| small(a.into(), b.into()));
        quick
            .and_then(|value| Term::small(value.try_into().ok()?))
            .unwrap_or_else(|| self.large_arithmetic(a, b, &small, &large))
    }

    #[inline(never)]
    fn large_arithmetic(
        &mut self,
        a: Term,
        b: Term,
        small: &dyn Fn(i128, i128) -> Option<i128>,
        large: &dyn Fn(IBig, IBig) -> IBig,
    ) -> Term {
        match self.wide(a).zip(self.wide(b)).and_then(|(a, b)| small(a, b)) {
            Some(value) => self.wide_int(value),
            None => self.int(&large(self.integer(a), self.integer(b))),
        }
    }

    #[inline]
    pub fn add_ints(&mut self, a: Term, b: Term) -> Term {
        self.arithmetic(a, b, i128::checked_add, |a, b| a + b)
    }

    #[inline]
    pub fn subtract_ints(&mut self, a: Term, b: Term) -> Term {
        self.arithmetic(a, b, i128::checked_sub, |a, b| a - b)
    }
}
