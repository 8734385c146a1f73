//! A series of searches whose tables are kept from one to the next. In a state graph most parts of a state are those of its
//! neighbours, so where their moves are costly, they are worked out once.

use super::machine::{Machine, NURSERY};
use super::tables::Tabling;
use crate::term::Mark;

/// The tables are emptied when they and their terms take this many bytes, or an eighth of the limit.
const MOST_BYTES: usize = 64 << 20;

pub struct Series {
    mark: Mark,
    /// The words that outlived the last collection.
    live: usize,
}

impl Machine<'_> {
    /// Until [`Machine::end_series`], the terms that are made from here on must be freed only by [`Machine::tidy`].
    pub fn begin_series(&mut self) -> Series {
        self.repeats = Default::default();
        (self.repeats.in_series, self.calls) = (true, 0);
        Series { mark: self.heap.mark(), live: 0 }
    }

    /// Frees the terms of the series, but for those that its tables hold.
    #[inline]
    pub fn tidy(&mut self, series: &mut Series) {
        if self.tables.cycles.is_empty() { self.heap.release(series.mark) } else { self.tidy_tables(series) }
    }

    fn tidy_tables(&mut self, series: &mut Series) {
        let pays = self.tabling.iter().any(|tabling| matches!(tabling, Tabling::OnCredit(_)));
        let bytes = 8 * self.heap.since(series.mark) + self.tables.bytes();
        if !pays || bytes > MOST_BYTES.min(self.limits.max_memory / 8) {
            self.tables.clear();
            self.heap.release(series.mark);
            series.live = 0;
        } else if self.heap.since(series.mark) > 2 * series.live + NURSERY {
            self.heap.collect(series.mark, |visit| self.tables.roots().for_each(visit));
            series.live = self.heap.since(series.mark);
        }
    }

    pub fn end_series(&mut self, series: &Series) {
        self.repeats.in_series = false;
        self.tables.clear();
        self.heap.release(series.mark);
    }
}
