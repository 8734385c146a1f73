//! Makes and judges cases. A machine learns from what it runs, which can change what it counts, so a case always goes to
//! the same lane and finds it in the same state.

use std::ops::Range;
use std::sync::Arc;

use super::corpus::Corpus;
use super::sources::{Shares, Source};
use super::{Judgment, Space, Trial};
use crate::check::Clause;
use crate::lab::allowance::Allowance;
use crate::lab::coverage::Used;
use crate::lab::generate::{Generator, Outline, Start};
use crate::limits::{Limits, Stop};
use crate::syntax::Sort;
use crate::term::{Mark, Set, Term, mix};

/// The first so many cases are small ones, and after them every other is, for as long as they last.
const ALL_SMALL: u64 = 64;
/// The number of the case that is the first seed.
const FIRST_SEED: u64 = 10_000;
/// No change to an earlier case gives it more places than this.
const LARGEST: usize = 70;
/// The work that is charged for any case, for each of its places, and for each task of a derivation.
const WORK_A_CASE: u64 = 1500;
const WORK_A_PLACE: u64 = 100;
const WORK_A_TASK: u64 = 60;

/// What all lanes know during a round.
pub struct Round<'r, 'l> {
    pub numbers: Range<u64>,
    pub seed: u64,
    pub aims: Arc<[&'l Clause]>,
    pub shares: Shares,
    pub space: &'r Space,
    pub sort: &'r Sort,
    pub corpus: &'r Corpus,
    pub small: &'r [Term],
    pub seen: &'r Set<u64>,
    pub limits: &'r Limits,
}

/// One try at making a case.
pub struct Made {
    /// `None` for a small case or a seed.
    pub source: Option<Source>,
    /// The work of making it, and that of judging it.
    pub effort: u64,
    pub work: u64,
    /// `None` if it gave no case, or one of an earlier round.
    pub judged: Option<Judged>,
}

pub struct Judged {
    /// It is in the lane's heap until the next round.
    pub case: Term,
    pub key: u64,
    pub size: usize,
    pub judgment: Judgment,
    pub used: Vec<Used>,
}

pub struct Lane<'l, T> {
    pub trial: T,
    generator: Generator<'l>,
    base: Mark,
}

impl<'l, T: Trial<'l>> Lane<'l, T> {
    pub fn new(mut trial: T, generator: Generator<'l>) -> Self {
        Lane { base: trial.machine().heap.mark(), trial, generator }
    }

    /// Takes every `stride`th case of the round, from the one at `offset`.
    pub fn run(&mut self, round: &Round<'_, 'l>, offset: usize, stride: usize) -> Vec<Result<Made, Stop>> {
        self.trial.machine().heap.release(self.base);
        self.generator.favour(round.aims.clone());
        let made = |number: u64| {
            round.limits.check(0)?;
            let made = self.try_case(round, number);
            // A case that was cut short by the clock must not be counted.
            round.limits.check(0).map(|()| made)
        };
        round.numbers.clone().skip(offset).step_by(stride).map(made).collect()
    }

    fn try_case(&mut self, round: &Round<'_, 'l>, number: u64) -> Made {
        self.generator.random.seed(mix(mix(0, round.seed), number));
        let mark = self.trial.machine().heap.mark();
        Allowance::LEAST.grant(self.trial.machine(), false);
        let (source, case) = self.make(round, number);
        let size = case
            .and_then(|case| self.generator.outline(self.trial.machine(), round.sort, case))
            .map(|found| found.places.len());
        let tasks = std::mem::take(&mut self.generator.work);
        let effort = WORK_A_CASE
            + WORK_A_TASK * tasks
            + WORK_A_PLACE * size.unwrap_or(0) as u64
            + self.trial.count(&mut Vec::new());
        let keyed = case.zip(size).map(|(case, size)| (case, size, self.trial.key(case)));
        let Some((case, size, key)) = keyed.filter(|keyed| !round.seen.contains(&keyed.2)) else {
            self.trial.machine().heap.release(mark);
            return Made { source, effort, work: 0, judged: None };
        };
        let (judgment, mut used, mut kept) = (self.trial.judge(case), Vec::new(), [case]);
        let work = WORK_A_CASE + self.trial.count(&mut used);
        self.trial.machine().heap.keep(mark, &mut kept);
        Made { source, effort, work, judged: Some(Judged { case: kept[0], key, size, judgment, used }) }
    }

    fn make(&mut self, round: &Round, number: u64) -> (Option<Source>, Option<Term>) {
        let small = match number.checked_sub(ALL_SMALL) {
            None => round.small.get(number as usize),
            Some(later) => round.small.get((ALL_SMALL + later / 2) as usize).filter(|_| later % 2 == 0),
        };
        let seed = number
            .checked_sub(FIRST_SEED)
            .and_then(|later| round.space.seeds.get(later as usize / 2).filter(|_| later % 2 == 1));
        if let Some(&given) = small.or(seed) {
            return (None, Some(self.trial.machine().heap.import(&round.corpus.heap, given)));
        }
        let source = round.shares.draw(&mut self.generator.random);
        (Some(source), self.make_by(source, round, 8 + (number / 16).min(28) as usize))
    }

    fn make_by(&mut self, source: Source, round: &Round, largest: usize) -> Option<Term> {
        let (generator, machine, sort) = (&mut self.generator, self.trial.machine(), round.sort);
        let [size, other] = [(); 2].map(|()| generator.random.usize(3..=largest));
        // While no case has passed, a random term stands in for one.
        let mut earlier = |generator: &mut Generator, is_random: bool| -> Option<Outline> {
            let drawn = round.corpus.draw(&mut generator.random).filter(|_| !is_random);
            let term = match drawn {
                Some(term) => machine.heap.import(&round.corpus.heap, term),
                None => generator.term(machine, sort, size + sort.parts().len())?,
            };
            generator.outline(machine, sort, term)
        };
        let goal = |derives: bool| round.space.goal.filter(|_| derives);
        match source {
            Source::Grammar => generator.term(machine, sort, size + sort.parts().len()),
            Source::Derived => generator.sketch(machine, sort, Start::Blank, goal(true), size.min(other)),
            Source::Aimed { derives } => {
                let is_random = generator.random.u8(..3) == 0;
                let (host, size) = (earlier(generator, is_random)?, [1, 2, 4, 7][other % 4]);
                generator.sketch(machine, sort, Start::Aimed(&host), goal(derives), size)
            }
            Source::Trimmed => {
                let host = earlier(generator, false)?;
                generator.trim(machine, &host)
            }
            Source::Mutated => {
                let (host, donor) = (earlier(generator, false)?, earlier(generator, false)?);
                generator.mutate(machine, sort, host, &donor)
            }
            Source::Varied { derives } => {
                let (host, donor) = (earlier(generator, false)?, earlier(generator, false)?);
                let start =
                    if host.places.len() < LARGEST { Start::Varied(&host, &donor) } else { Start::Pruned(&host) };
                generator.sketch(machine, sort, start, goal(derives), [1, 1, 3, 6][other % 4])
            }
        }
    }
}
