//! Sets of small numbers, as bits.

#[derive(Clone, Default)]
pub struct Bits {
    pub words: Vec<u64>,
}

impl Bits {
    /// An empty set with room for the numbers below `count`.
    pub fn new(count: usize) -> Bits {
        Bits { words: vec![0; count.div_ceil(64)] }
    }

    pub fn grow(&mut self, count: usize) {
        self.words.resize(count.div_ceil(64), 0);
    }

    #[inline(always)]
    pub fn contains(&self, number: usize) -> bool {
        self.words[number / 64] >> (number % 64) & 1 == 1
    }

    /// Returns whether it is new.
    #[inline(always)]
    pub fn insert(&mut self, number: usize) -> bool {
        let (word, bit) = (&mut self.words[number / 64], 1 << (number % 64));
        let is_new = *word & bit == 0;
        *word |= bit;
        is_new
    }
}

impl FromIterator<bool> for Bits {
    fn from_iter<I: IntoIterator<Item = bool>>(truths: I) -> Bits {
        let mut bits = Bits::default();
        for (number, truth) in truths.into_iter().enumerate() {
            bits.words.extend(number.is_multiple_of(64).then_some(0));
            bits.words[number / 64] |= u64::from(truth) << (number % 64);
        }
        bits
    }
}

/// The positions of a word's set bits, lowest first.
#[inline(always)]
pub fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(position)
    })
}
