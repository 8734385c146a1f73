//! Fractions and floats. A fraction's node holds its numerator and denominator in lowest terms, and a float's holds its bits,
//! 32 to a field. So floats are equal terms when their bits are equal.

use std::cmp::Ordering;

use dashu_ratio::RBig;

use super::{Head, Heap, Term};

impl Heap {
    pub fn rat(&mut self, value: &RBig) -> Term {
        let parts = [self.int(value.numerator()), self.int(&value.denominator().clone().into())];
        self.fixed(Head::RAT, parts)
    }

    /// The value of a fraction or an integer.
    pub fn rational(&self, term: Term) -> RBig {
        if term.head() != Head::RAT {
            return self.integer(term).into();
        }
        let [numerator, denominator] = self.leading(term).map(|part| self.integer(part));
        RBig::from_parts_signed(numerator, denominator)
    }

    /// Whether the term is a number that is written with a minus sign.
    pub fn has_sign(&self, term: Term) -> bool {
        match term.head() {
            Head::INT | Head::BIG => self.is_negative(term),
            Head::RAT => self.is_negative(self.field(term, 0)),
            Head::FLOAT32 | Head::FLOAT64 => self.field(term, 0).payload() >> 31 == 1,
            _ => false,
        }
    }

    /// The order of two fractions, two floats of one sort, two vectors or two places.
    pub(super) fn order_scalars(&self, a: Term, b: Term) -> Ordering {
        match a.head() {
            Head::RAT => self.rational(a).cmp(&self.rational(b)),
            Head::PLACE => self.fields(a).cmp(self.fields(b)),
            Head::BYTES => match self.first_difference(a, b) {
                Some(at) => self.read_bytes(a, at, 1).cmp(&self.read_bytes(b, at, 1)),
                None => self.byte_count(a).cmp(&self.byte_count(b)),
            },
            Head::FLOAT32 => {
                f32::from_bits(self.float_bits(a) as u32).total_cmp(&f32::from_bits(self.float_bits(b) as u32))
            }
            _ => self.real(a).total_cmp(&self.real(b)),
        }
    }

    /// The float with these bits, of the sort with this head.
    #[inline]
    pub fn float(&mut self, head: Head, bits: u64) -> Term {
        let [high, low] = [bits >> 32, bits & 0xffff_ffff].map(|half| Term::immediate(Head::INT, half));
        if head == Head::FLOAT32 { self.fixed(head, [low]) } else { self.fixed(head, [high, low]) }
    }

    #[inline]
    pub fn float_bits(&self, float: Term) -> u64 {
        self.fields(float).iter().fold(0, |bits, half| bits << 32 | half.payload())
    }

    /// The value of a float of either sort.
    #[inline]
    pub fn real(&self, float: Term) -> f64 {
        let bits = self.float_bits(float);
        if float.head() == Head::FLOAT32 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) }
    }

    /// The nearest float of a sort. Processors differ in the NaNs that they make, so every NaN becomes the positive quiet one.
    #[inline]
    pub fn nearest_float(&mut self, head: Head, value: f64) -> Term {
        let bits = match (head, value.is_nan()) {
            (Head::FLOAT32, true) => 0x7fc0_0000,
            (Head::FLOAT32, false) => (value as f32).to_bits().into(),
            (_, true) => 0x7ff8 << 48,
            (_, false) => value.to_bits(),
        };
        self.float(head, bits)
    }
}
