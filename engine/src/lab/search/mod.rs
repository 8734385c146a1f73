//! The search for a case that fails: small cases in order, new ones that aim at the rules, and changes to earlier ones.
//! What fails is shrunk.
//!
//! Cases are made in rounds. Each has a number, which gives it its random choices and its lane, and it sees only what
//! earlier rounds found. Threads take whole lanes, and the results are taken in by number. Nothing looks at the clock, save
//! to obey the user's limits. So a seed always gives the same cases, on any number of threads and however many are asked for.

mod corpus;
mod lane;
mod shrink;
mod sources;
mod tally;

use std::sync::Arc;

use rayon::prelude::*;

use corpus::Corpus;
use lane::{Lane, Made, Round};
use sources::Sources;
pub use tally::Tally;

use super::allowance::Allowance;
use super::coverage::{Coverage, Used};
use super::generate::Generator;
use crate::Language;
use crate::check::{Clause, ProcId};
use crate::limits::{Limits, Stop};
use crate::solve::Machine;
use crate::syntax::Sort;
use crate::term::{Heap, Set, Term};

/// How hard to search.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    pub seed: u64,
    /// How many cases to judge, not counting those that do not apply.
    pub tests: u64,
    /// The work up to which it goes on beyond those, for as long as new pairs of rules fire.
    pub budget: u64,
    /// The steps, states or calls that each case may take, if that is more than usual.
    pub steps: Option<u64>,
    /// Whether a failing case is to be shown, and so is worth shrinking and explaining.
    pub wants_case: bool,
}

impl Effort {
    pub const SEED: u64 = 1;
    /// For all the claims of a spec together, or for one comparison. A unit is about one operation of a rule.
    pub const BUDGET: u64 = 400_000_000;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finding {
    /// It does not count at all, since it is no proper case.
    Ignored,
    Void,
    Passes,
    Cut(Stop),
    Fails,
}

/// What came of a case.
#[derive(Clone, Copy, Debug)]
pub struct Judgment {
    pub finding: Finding,
    /// It got as far as what is being tested, and did not just fail on the way.
    pub is_apt: bool,
    /// One of two runs ended, and the other ran on through a second try.
    pub is_lopsided: bool,
}

impl From<Finding> for Judgment {
    fn from(finding: Finding) -> Judgment {
        Judgment { finding, is_apt: finding == Finding::Passes, is_lopsided: false }
    }
}

/// What is being tested. It may allocate in the machine's heap, but must leave what is there.
pub trait Trial<'l>: Send {
    /// A failing case as it is reported.
    type Witness;

    /// A counting machine, in whose heap the cases are.
    fn machine(&mut self) -> &mut Machine<'l>;

    /// Whether it has seen enough of the smallest cases to know how much room a case needs.
    fn is_ready(&self) -> bool {
        true
    }

    /// Cases with the same key are judged only once.
    fn key(&mut self, case: Term) -> u64 {
        fingerprint(&self.machine().heap, case)
    }

    fn judge(&mut self, case: Term) -> Judgment;

    /// Takes what was counted since the last time, and returns the work that it took.
    fn count(&mut self, used: &mut Vec<Used>) -> u64 {
        Used::take(self.machine(), 0, used)
    }

    /// Prints a failing case, reads it again and judges it by the ordinary machine. `None` unless it fails there too.
    fn confirm(&mut self, case: Term) -> Option<Self::Witness>;
}

/// What cases a search makes.
pub struct Space {
    /// A case is a tuple of these.
    pub parts: Vec<Sort>,
    /// Whether it may hold internal productions.
    pub internal: bool,
    /// A procedure whose inputs are the first parts of a case, and which holds of the cases worth trying.
    pub goal: Option<ProcId>,
    /// How many of the smallest cases to list.
    pub small: usize,
    /// Cases in the heap of the search's own trial, to bring in if generation alone has found nothing for a while.
    pub seeds: Vec<Term>,
    /// How many rules a trial counts; first those of the language that makes the cases.
    pub rules: usize,
    /// The rules that matter most.
    pub favoured: Vec<usize>,
}

impl Space {
    pub fn new(language: &Language, parts: Vec<Sort>, internal: bool, goal: Option<ProcId>) -> Space {
        let rules = language.rules.written.len();
        Space { parts, internal, goal, small: 1000, seeds: Vec::new(), rules, favoured: Vec::new() }
    }
}

/// Of the cases that are made, at most this many for each test may be void or ignored.
const PATIENCE: u64 = 10;
/// With a budget, it goes on to this many times the cases that it took to find the latest new pair of rules.
const PERSISTENCE: u64 = 4;
/// After this many tries in a row that give no new case, there are taken to be no more.
const DROUGHT: u64 = 3000;
/// Also the most threads that a search can use.
const LANES: usize = 32;
const LONGEST_ROUND: u64 = 16 * LANES as u64;

pub struct Search<'l, T> {
    /// For confirming and shrinking.
    pub trial: T,
    generator: Generator<'l>,
    lanes: Vec<Lane<'l, T>>,
    /// Started with the first round that is worth it.
    pool: Option<rayon::ThreadPool>,
    space: Space,
    sort: Sort,
    effort: Effort,
    /// The small cases and the seeds are in its heap too.
    corpus: Corpus,
    small: Vec<Term>,
    sources: Sources,
    made: u64,
    work: u64,
    /// How many cases had been judged when two rules last fired together for the first time.
    latest_find: u64,
    /// How many tries had been made when the latest new case came.
    latest_case: u64,
    /// The first of the smallest lopsided cases, with its size and its number. It is in the heap of `trial`.
    pub lopsided: Option<((usize, u64), Term)>,
    /// The first error of the spec that a case ran into.
    fault: Option<Stop>,
    pub coverage: Coverage,
    pub tally: Tally,
}

impl<'l, T: Trial<'l>> Search<'l, T> {
    /// Each lane gets a trial from `more`, which is shown the first once that is ready.
    pub fn new(mut trial: T, more: impl Fn(&T) -> T, mut space: Space, effort: Effort) -> Self {
        let (machine, sort) = (trial.machine(), Sort::Tuple(space.parts.as_slice().into()));
        let mut generator = Generator::new(machine.language, space.internal, effort.seed);
        Allowance::LEAST.ample().grant(machine, false);
        let (mut heap, mark) = (machine.language.heap(), machine.heap.mark());
        let small = generator.small(machine, &sort, space.small);
        for &case in small.iter().take(300) {
            if !trial.is_ready() {
                trial.judge(case);
            }
        }
        let machine = trial.machine();
        let small = small.into_iter().map(|case| heap.import(&machine.heap, case)).collect();
        machine.heap.release(mark);
        space.seeds.iter_mut().for_each(|seed| *seed = heap.import(&machine.heap, *seed));
        Search {
            lanes: (0..LANES).map(|_| Lane::new(more(&trial), generator.fork())).collect(),
            corpus: Corpus::new(heap, space.rules, space.favoured.clone()),
            coverage: Coverage(vec![false; space.rules]),
            trial,
            generator,
            pool: None,
            space,
            sort,
            effort,
            small,
            sources: Sources::default(),
            made: 0,
            work: 0,
            latest_find: 0,
            latest_case: 0,
            lopsided: None,
            fault: None,
            tally: Tally::default(),
        }
    }

    pub fn is_done(&self) -> bool {
        let has_reached =
            |tests: u64| self.tally.judged() >= tests || self.made >= tests.saturating_mul(PATIENCE).max(1000);
        self.made - self.latest_case > DROUGHT
            || has_reached(self.effort.tests)
                && (self.work >= self.effort.budget || has_reached(PERSISTENCE * self.latest_find))
    }

    pub fn finish(&mut self, limits: &Limits) -> Result<Option<T::Witness>, Stop> {
        let mut seen = Set::new();
        while !self.is_done() {
            if let Some(witness) = self.round(&mut seen, limits)? {
                return Ok(Some(witness));
            }
        }
        self.fault.map_or(Ok(None), Err)
    }

    /// Makes and judges some cases. `seen` has the keys of those before.
    pub fn round(&mut self, seen: &mut Set<u64>, limits: &Limits) -> Result<Option<T::Witness>, Stop> {
        limits.check(self.corpus.bytes() + 16 * seen.len())?;
        self.corpus.tidy();
        let length = (self.made / 8).clamp(1, LONGEST_ROUND).next_multiple_of(LANES as u64);
        let round = Round {
            numbers: self.made..self.made + length,
            seed: self.effort.seed,
            aims: self.aims(),
            shares: self.sources.shares(self.space.goal.is_some()),
            space: &self.space,
            sort: &self.sort,
            corpus: &self.corpus,
            small: &self.small,
            seen,
            limits,
        };
        if self.made == 4 * LANES as u64 {
            let threads = match limits.threads {
                0 => std::thread::available_parallelism().map_or(1, usize::from),
                threads => threads,
            };
            let builder = rayon::ThreadPoolBuilder::new().num_threads(threads.min(LANES));
            self.pool = (threads > 1).then(|| builder.build().ok()).flatten();
        }
        let run = |(index, lane): (usize, &mut Lane<'l, T>)| lane.run(&round, index, LANES).into_iter();
        let mut results: Vec<_> = match &self.pool {
            Some(pool) => pool.install(|| self.lanes.par_iter_mut().enumerate().with_max_len(1).map(run).collect()),
            None => self.lanes.iter_mut().enumerate().map(run).collect(),
        };
        for lane in (0..LANES).cycle().take(length as usize) {
            let Some(made) = results[lane].next().filter(|_| !self.is_done()) else { break };
            if let Some(witness) = self.take_in(made?, lane, seen, limits) {
                return Ok(Some(witness));
            }
        }
        Ok(None)
    }

    /// The clauses to aim at, each as often as it deserves: most of all the favoured ones, and those that seldom fire.
    fn aims(&self) -> Arc<[&'l Clause]> {
        let written = &self.generator.language().rules.written;
        let mut aims = Vec::new();
        for &clause in self.generator.shaped_clauses() {
            let hits = u64::from(self.corpus.hits(clause.written[0]));
            let weight = match hits {
                0 => 4,
                _ if 50 * hits < self.tally.decided => 3,
                _ if 8 * hits < self.tally.decided => 2,
                _ => 1,
            };
            aims.extend(std::iter::repeat_n(
                clause,
                if written[clause.written[0]].is_rule { weight * weight } else { weight },
            ));
        }
        let is_favoured = |clause: &&Clause| clause.written.iter().any(|rule| self.space.favoured.contains(rule));
        let favoured = self.generator.shaped_clauses().iter().copied().filter(is_favoured);
        aims.extend(favoured.cycle().take(aims.len()));
        aims.into()
    }

    fn take_in(&mut self, made: Made, lane: usize, seen: &mut Set<u64>, limits: &Limits) -> Option<T::Witness> {
        (self.made, self.work) = (self.made + 1, self.work + made.effort + made.work);
        let judged = made.judged.filter(|judged| seen.insert(judged.key));
        let applies = judged.as_ref().is_some_and(|judged| judged.judgment.finding == Finding::Passes);
        self.sources.record(made.source, made.effort + made.work, applies.then_some(made.work));
        let (judged, from) = (judged?, &self.lanes[lane].trial.machine().heap);
        let Judgment { finding, is_apt, is_lopsided } = judged.judgment;
        self.latest_case = self.made;
        self.coverage.note(&judged.used);
        if is_lopsided && self.lopsided.is_none_or(|known| judged.size < known.0.0) {
            self.lopsided = Some(((judged.size, self.made), self.trial.machine().heap.import(from, judged.case)));
        }
        match finding {
            Finding::Ignored => {}
            Finding::Void => self.tally.void += 1,
            Finding::Cut(stop) => {
                self.fault = self.fault.or(matches!(stop, Stop::Unmatched { .. }).then_some(stop));
                self.tally.count_cut(stop);
            }
            Finding::Passes => {
                (self.tally.decided, self.tally.apt) = (self.tally.decided + 1, self.tally.apt + u64::from(is_apt));
                if self.corpus.absorb(from, judged.case, judged.size, &judged.used, is_apt, &mut self.generator.random)
                {
                    self.latest_find = self.tally.judged();
                }
            }
            Finding::Fails => {
                let case = self.trial.machine().heap.import(from, judged.case);
                let Some(original) = self.trial.confirm(case) else {
                    self.tally.cut += 1;
                    return None;
                };
                self.tally.decided += 1;
                if !self.effort.wants_case {
                    return Some(original);
                }
                let smallest =
                    shrink::shrink(&mut self.trial, &mut self.generator, &self.sort, self.space.goal, case, limits);
                return self.trial.confirm(smallest).or(Some(original));
            }
        }
        None
    }
}

/// A hash that tells bound names apart. Two cases that share one by chance only cost the search one case.
fn fingerprint(heap: &Heap, term: Term) -> u64 {
    use std::hash::{BuildHasher, Hasher};
    let (mut hasher, mut pending) = (foldhash::quality::FixedState::default().build_hasher(), vec![term]);
    while let Some(term) = pending.pop() {
        let fields = heap.fields(term);
        hasher.write_u64(if term.is_boxed() {
            (fields.len() as u64) << 16 | u64::from(term.head().0)
        } else {
            term.bits()
        });
        pending.extend(fields);
    }
    hasher.finish()
}
