//! How many cases came to what.

use crate::limits::Stop;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// The cases that were decided, a failing one included.
    pub decided: u64,
    /// Those of them that passed and got as far as what is being tested, such as an answer.
    pub apt: u64,
    /// Those that were cut short, which show nothing.
    pub cut: u64,
    /// How many of those reached each of [`Tally::LIMITS`].
    pub cut_by: [u64; 3],
    /// Those that did not apply: the premises did not hold, or one spec could not read the program.
    pub void: u64,
}

impl Tally {
    /// The limits that each case has for itself, with their names.
    pub const LIMITS: [(Stop, &str); 3] = [(Stop::Steps, "steps"), (Stop::States, "states"), (Stop::Memory, "memory")];

    /// The cases that applied.
    pub fn judged(&self) -> u64 {
        self.decided + self.cut
    }

    /// Whether limits cut short more than four in five of the cases that applied. That the rest passed then shows little,
    /// since they are the most trivial.
    pub fn is_mostly_cut(&self) -> bool {
        self.cut > 4 * self.decided
    }

    pub(super) fn count_cut(&mut self, stop: Stop) {
        self.cut += 1;
        self.cut_by.iter_mut().zip(Tally::LIMITS).for_each(|(count, limit)| *count += u64::from(limit.0 == stop));
    }
}

impl std::ops::Add for Tally {
    type Output = Tally;

    fn add(self, other: Tally) -> Tally {
        Tally {
            decided: self.decided + other.decided,
            apt: self.apt + other.apt,
            cut: self.cut + other.cut,
            cut_by: std::array::from_fn(|limit| self.cut_by[limit] + other.cut_by[limit]),
            void: self.void + other.void,
        }
    }
}
