//! Lists of encoded terms. A key is a row of words, and two keys are equal exactly when their terms are.

use hashbrown::HashTable;

/// Keys end to end.
#[derive(Default)]
pub struct Keys {
    pub words: Vec<u64>,
    /// Where each key ends, unless they all have one width.
    ends: Vec<usize>,
    /// The words in every key, or 0 if that varies.
    pub width: usize,
}

impl Keys {
    pub fn len(&self) -> usize {
        self.words.len().checked_div(self.width).unwrap_or(self.ends.len())
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> &[u64] {
        self.get_as::<0>(index)
    }

    /// [`Keys::get`] where the width is known to be `WIDTH`, unless that is 0. Loops over the key then unroll.
    #[inline(always)]
    pub fn get_as<const WIDTH: usize>(&self, index: usize) -> &[u64] {
        match if WIDTH > 0 { WIDTH } else { self.width } {
            0 => &self.words[self.start::<0>(index)..self.ends[index]],
            width => &self.words[index * width..][..width],
        }
    }

    /// Where a key begins among the words.
    #[inline(always)]
    pub fn start<const WIDTH: usize>(&self, index: usize) -> usize {
        match if WIDTH > 0 { WIDTH } else { self.width } {
            0 => index.checked_sub(1).map_or(0, |before| self.ends[before]),
            width => index * width,
        }
    }

    #[inline(always)]
    pub fn push(&mut self, key: &[u64]) {
        self.words.extend_from_slice(key);
        if self.width == 0 {
            self.ends.push(self.words.len());
        }
    }

    /// Adds a key of bytes, padded with zeros.
    pub fn push_bytes(&mut self, bytes: &[u8]) {
        let (whole, rest) = bytes.as_chunks::<8>();
        self.words.extend(whole.iter().map(|word| u64::from_le_bytes(*word)));
        if !rest.is_empty() {
            self.words.push(rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)));
        }
        self.ends.push(self.words.len());
    }

    pub fn truncate(&mut self, length: usize) {
        self.ends.truncate(length);
        self.words.truncate(self.ends.last().copied().unwrap_or(length * self.width));
    }

    fn bytes(&self) -> usize {
        8 * (self.words.len() + self.ends.len())
    }
}

/// Calls a function whose one constant parameter is a width for [`Keys::get_as`].
macro_rules! by_width {
    ($width:expr, $($function:ident).+($($argument:expr),*)) => {
        match $width {
            1 => $($function).+::<1>($($argument),*),
            2 => $($function).+::<2>($($argument),*),
            3 => $($function).+::<3>($($argument),*),
            4 => $($function).+::<4>($($argument),*),
            _ => $($function).+::<0>($($argument),*),
        }
    };
}
pub(crate) use by_width;

/// Keys are short, and `==` would call a library function.
#[inline(always)]
pub fn same(a: &[u64], b: &[u64]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a == b)
}

#[inline(always)]
pub fn hash(key: &[u64]) -> u32 {
    let mixed = key.iter().fold(0x243f_6a88_85a3_08d3_u64, |hash, &word| {
        let wide = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        wide as u64 ^ (wide >> 64) as u64
    });
    (mixed.wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32) as u32
}

/// Encoded terms, each with the bound names that it came with.
#[derive(Default)]
pub struct Stored {
    /// Of the canonical forms.
    pub keys: Keys,
    /// Of the terms as written, where that differs. It is empty for a language without binders.
    pub written: Keys,
}

impl Stored {
    pub fn len(&self) -> usize {
        self.keys.len()
    }

    pub fn as_written(&self, index: usize) -> &[u64] {
        let written = if self.written.ends.is_empty() { &[] } else { self.written.get(index) };
        if written.is_empty() { self.keys.get(index) } else { written }
    }

    #[inline(always)]
    pub fn copy<const WIDTH: usize>(&mut self, from: &Stored, index: usize) {
        self.keys.push(from.keys.get_as::<WIDTH>(index));
        if !from.written.ends.is_empty() {
            self.written.push(from.written.get(index));
        }
    }

    pub fn truncate(&mut self, length: usize) {
        self.keys.truncate(length);
        self.written.truncate(length);
    }

    pub fn bytes(&self) -> usize {
        self.keys.bytes() + self.written.bytes()
    }
}

/// Distinct encoded terms, numbered in order of arrival.
#[derive(Default)]
pub struct Distinct {
    pub terms: Stored,
    table: HashTable<u32>,
}

impl Distinct {
    pub fn number(&mut self, from: &Stored, index: usize) -> u32 {
        let spread = |key: &[u64]| u64::from(hash(key)) * 0x1_0000_0001;
        let (key, keys) = (from.keys.get(index), &self.terms.keys);
        if let Some(&known) = self.table.find(spread(key), |&known| keys.get(known as usize) == key) {
            return known;
        }
        let new = keys.len() as u32;
        self.table.insert_unique(spread(key), new, |&known| spread(keys.get(known as usize)));
        self.terms.copy::<0>(from, index);
        new
    }

    pub fn bytes(&self) -> usize {
        self.terms.bytes() + 5 * self.table.capacity()
    }
}
