//! Notices when most of the work goes into calls that were made before, so that tabling them would pay.
//!
//! It looks at a short sample of the work each time that the work has doubled. Tabling changes no result, so a wrong guess
//! costs only time, and `Tabling::OnCredit` bounds that.

use crate::check::ProcId;
use crate::term::{Map, Set};

const FIRST_SAMPLE: u64 = 1 << 14;
/// A sample is this many times shorter than the work before it.
const RATIO: u64 = 512;
const SHORTEST: u64 = 512;
/// A sample of a series of searches takes in at least this many.
const SEARCHES: u32 = 8;
/// What a look into a table costs, in calls. Within one search most arguments are known by their addresses.
const LOOK: u64 = 6;
const LOOK_IN_SERIES: u64 = 16;

#[derive(Default)]
struct Sample {
    /// The work at its start, and at the latest call.
    start: u64,
    latest: u64,
    searches: u32,
    seen: Set<u64>,
    /// The outermost repeated call of each procedure that is under way, with its frame.
    inside: Vec<(ProcId, usize)>,
    /// For each procedure, how often a table would be looked into, and the work that this would save.
    tallies: Map<ProcId, (u64, u64)>,
}

/// Work is counted in calls, and in rounds of loops.
#[derive(Default)]
pub struct Repeats {
    /// Whether the searches are a series, whose tables are kept from one to the next.
    pub in_series: bool,
    /// The work of the earlier searches of the series.
    before: u64,
    /// The work at the end of the last sample.
    sampled: u64,
    sample: Option<Box<Sample>>,
}

impl Repeats {
    /// Starts on a search. The last one did this much work.
    #[inline]
    pub fn begin(&mut self, work: u64) {
        if !self.in_series {
            (self.before, self.sampled, self.sample) = (0, 0, None);
            return;
        }
        self.before += work;
        if let Some(sample) = &mut self.sample {
            sample.searches += 1;
            sample.inside.clear();
        }
    }

    /// Whether every call must be shown, after this much work in the present search.
    #[inline]
    pub fn is_due(&mut self, work: u64) -> bool {
        let now = self.before + work;
        if self.sample.is_none() && now >= FIRST_SAMPLE.max(2 * self.sampled) {
            self.sample = Some(Box::new(Sample { start: now, latest: now, ..Sample::default() }));
        }
        self.sample.is_some()
    }

    /// How many new calls a table may take without a repeat.
    pub fn credit(&self) -> u64 {
        self.sampled.max(FIRST_SAMPLE) / 8
    }

    /// Shows a call, with a hash of it if it could be tabled. At the end of a sample, gives the procedure that should be.
    pub fn see(&mut self, work: u64, id: ProcId, hash: Option<u64>, [frame, caller]: [usize; 2]) -> Option<ProcId> {
        let (now, sample) = (self.before + work, self.sample.as_mut()?);
        let spent = now.saturating_sub(std::mem::replace(&mut sample.latest, now));
        sample.inside.retain(|&(_, watched)| caller >= watched);
        sample.inside.iter().for_each(|(inside, _)| sample.tallies.entry(*inside).or_default().1 += spent);
        if let Some(hash) = hash.filter(|_| sample.inside.iter().all(|inside| inside.0 != id)) {
            sample.tallies.entry(id).or_default().0 += 1;
            sample.inside.extend((!sample.seen.insert(hash)).then_some((id, frame)));
        }
        let length = now.saturating_sub(sample.start);
        let is_short = self.in_series && sample.searches < SEARCHES && sample.seen.len() < 1 << 14;
        if length < SHORTEST.max(sample.start / RATIO) || is_short {
            return None;
        }
        self.sampled = now;
        let cost = if self.in_series { LOOK_IN_SERIES } else { LOOK };
        let gains = self
            .sample
            .take()?
            .tallies
            .into_iter()
            .map(|(id, (looks, saved))| (saved.saturating_sub(cost * looks), id));
        gains.max().filter(|best| 2 * best.0 > length).map(|best| best.1)
    }
}
