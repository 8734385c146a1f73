//! The search for a case that fails: small cases in order, then new ones and changes to those that used the rules in a
//! new way. What fails is shrunk.
//!
//! Nothing here looks at the clock, save to obey the user's limits, so a seed always gives the same result.

use std::collections::VecDeque;

use super::allowance::Allowance;
use super::generate::Generator;
use crate::Language;
use crate::check::{Clause, ProcId};
use crate::limits::{Limits, Stop};
use crate::solve::Machine;
use crate::syntax::Sort;
use crate::term::{Heap, Mark, Set, Term};

/// How hard to search.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    pub seed: u64,
    /// How many cases to judge, not counting those that do not apply.
    pub tests: u64,
    /// The steps, states or calls that each case may take, if that is more than usual.
    pub steps: Option<u64>,
}

impl Effort {
    pub const SEED: u64 = 1;
}

/// How many cases came to what.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// The cases that were decided, a failing one included.
    pub decided: u64,
    /// Those that a limit cut short, which show nothing.
    pub cut: u64,
    /// Those that did not apply: the premises did not hold, or one spec could not read the program.
    pub void: u64,
}

impl Tally {
    /// Whether limits cut short more than four in five of the cases that applied. That the rest passed then shows little,
    /// since they are the most trivial.
    pub fn is_mostly_cut(&self) -> bool {
        self.cut > 4 * self.decided
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Finding {
    /// It does not count at all: it was judged before, or is no proper case.
    Ignored,
    Void,
    Passes,
    Cut,
    Fails,
}

/// How much a case is worth changing, to get others.
#[derive(Clone, Copy, Debug, Default)]
pub struct Promise {
    /// It used the rules in a new way.
    pub is_new: bool,
    /// It got as far as what is being tested, and did not just fail on the way.
    pub is_apt: bool,
}

/// What is being tested. It may allocate in the machine's heap, but must leave what is there.
pub trait Trial<'l> {
    /// A failing case as it is reported.
    type Witness;

    /// A counting machine, in whose heap the cases are.
    fn machine(&mut self) -> &mut Machine<'l>;
    fn judge(&mut self, case: Term) -> Finding;
    /// Takes the latest case into account. It is called once for each case that counts.
    fn promise(&mut self, finding: Finding) -> Promise;
    /// The clauses that cases should be steered towards.
    fn aims(&self) -> Vec<&'l Clause>;
    /// Prints a failing case, reads it again and judges it by the ordinary machine. `None` unless it fails there too.
    fn confirm(&mut self, case: Term) -> Option<Self::Witness>;
}

/// Of the cases that are made, at most this many for each test may be void or ignored.
const PATIENCE: u64 = 10;
/// How many apt cases are kept.
const RECENT: usize = 200;
/// Cases that may be judged while shrinking.
const MOST_SHRINKS: usize = 20_000;

pub struct Search<'l> {
    generator: Generator<'l>,
    /// A tuple, even if it has one part.
    sort: Sort,
    /// A procedure whose inputs are the first parts of a case, and which holds of the cases worth trying.
    goal: Option<ProcId>,
    /// How often deriving was tried, and how often that gave a case that applied.
    derived: (u64, u64),
    small: std::vec::IntoIter<Term>,
    /// Cases to bring in half way, if generation alone has found nothing.
    seeds: Vec<Term>,
    /// The cases that were new, and the latest that were apt. The heap above `base` holds nothing else for long.
    kept: Vec<Term>,
    recent: VecDeque<Term>,
    base: Mark,
    seen: Set<u64>,
    tests: u64,
    made: u64,
    pub tally: Tally,
}

impl<'l> Search<'l> {
    /// A case is a tuple of `parts`. From now on the search collects the machine's heap.
    pub fn new(
        language: &'l Language,
        machine: &mut Machine,
        parts: Vec<Sort>,
        (internal, goal): (bool, Option<ProcId>),
        seeds: &[[Term; 2]],
        effort: Effort,
    ) -> Search<'l> {
        let (mut generator, sort) = (Generator::new(language, internal, effort.seed), Sort::Tuple(parts.into()));
        Allowance::LEAST.ample().grant(machine, false);
        let small = generator.small(machine, &sort, (effort.tests / 4).clamp(1, 20_000) as usize).into_iter();
        let seeds = seeds.iter().map(|parts| machine.heap.tuple(parts)).collect();
        let (base, tests, (derived, kept, recent, seen, made, tally)) =
            (machine.heap.mark(), effort.tests, Default::default());
        Search { generator, sort, goal, derived, small, seeds, kept, recent, base, seen, tests, made, tally }
    }

    pub fn is_done(&self) -> bool {
        self.tally.decided + self.tally.cut >= self.tests || self.made >= self.tests.saturating_mul(PATIENCE).max(1000)
    }

    pub fn finish<T: Trial<'l>>(&mut self, trial: &mut T, limits: &Limits) -> Result<Option<T::Witness>, Stop> {
        while !self.is_done() {
            if let Some(witness) = self.step(trial, limits)? {
                return Ok(Some(witness));
            }
        }
        Ok(None)
    }

    /// Makes and judges one case.
    pub fn step<T: Trial<'l>>(&mut self, trial: &mut T, limits: &Limits) -> Result<Option<T::Witness>, Stop> {
        limits.check(trial.machine().bytes() + 16 * self.seen.len())?;
        if self.made.is_multiple_of(128) {
            self.generator.favour(trial.aims());
        }
        self.made += 1;
        let mark = trial.machine().heap.mark();
        let (case, is_derived) = self.make(trial.machine());
        let Some(case) = case.filter(|&case| self.seen.insert(fingerprint(&trial.machine().heap, case))) else {
            trial.machine().heap.release(mark);
            return Ok(None);
        };
        trial.machine().uses.fill(Default::default());
        let finding = trial.judge(case);
        let promise = trial.promise(finding);
        self.derived.1 += u64::from(is_derived && finding > Finding::Void);
        let witness = if finding == Finding::Fails { self.report(trial, case, limits) } else { None };
        match finding {
            Finding::Ignored => {}
            Finding::Void => self.tally.void += 1,
            _ if finding == Finding::Passes || witness.is_some() => self.tally.decided += 1,
            _ => self.tally.cut += 1,
        }
        self.keep(
            &mut trial.machine().heap,
            mark,
            case,
            if finding == Finding::Passes { promise } else { Promise::default() },
        );
        Ok(witness)
    }

    /// Gives back all that was made since `mark`, but for a case that is worth changing.
    fn keep(&mut self, heap: &mut Heap, mark: Mark, case: Term, promise: Promise) {
        if !promise.is_new && !promise.is_apt {
            return heap.release(mark);
        }
        let mut roots = [case];
        heap.keep(mark, &mut roots);
        self.kept.extend(roots.into_iter().filter(|_| promise.is_new));
        self.recent.extend(roots.into_iter().filter(|_| promise.is_apt));
        self.recent.drain(..self.recent.len().saturating_sub(RECENT));
        if heap.since(self.base) > 400 * (self.kept.len() + RECENT) {
            heap.collect(self.base, |visit| {
                [&mut self.kept[..], self.recent.make_contiguous()].into_iter().for_each(visit)
            });
        }
    }

    /// A case, and whether it was built from the rules.
    fn make(&mut self, machine: &mut Machine) -> (Option<Term>, bool) {
        let is_late = 2 * (self.tally.decided + self.tally.cut) >= self.tests || self.made >= self.tests;
        if let Some(case) = self.small.next().or_else(|| self.seeds.pop_if(|_| is_late)) {
            return (Some(case), false);
        }
        Allowance::LEAST.grant(machine, false);
        let Search { generator, sort, kept, recent, .. } = self;
        let largest = 8 + (self.made / 16).min(28) as usize;
        let [size, other] = [(); 2].map(|()| generator.random.usize(3..=largest));
        let deriving_pays = self.derived.0 < 50 + 10 * self.derived.1;
        let deriving_share = if self.tally.void > self.tally.decided / 2 { 5 } else { 2 };
        match (generator.random.u8(..10), self.goal) {
            (roll, Some(goal)) if roll < deriving_share && deriving_pays => {
                self.derived.0 += 1;
                let case = generator.derive(machine, goal, size.min(other)).and_then(|mut parts| {
                    for sort in sort.parts().iter().skip(parts.len()) {
                        parts.push(generator.term(machine, sort, size)?);
                    }
                    Some(machine.heap.tuple(&parts))
                });
                (case.filter(|&case| generator.outline(machine, sort, case).is_some()), true)
            }
            _ if kept.len() + recent.len() > 0 && generator.random.u8(..10) < 6 => {
                let mut parent = || match generator.random.bool() && !recent.is_empty() || kept.is_empty() {
                    true => recent[generator.random.usize(..recent.len())],
                    // Later finds are rarer, so they are chosen more often.
                    false => kept[generator.random.usize(..kept.len()).max(generator.random.usize(..kept.len()))],
                };
                let (term, donor) = (parent(), parent());
                (generator.mutate(machine, sort, term, donor), false)
            }
            _ => (generator.term(machine, sort, size + sort.parts().len()), false),
        }
    }

    fn report<T: Trial<'l>>(&mut self, trial: &mut T, case: Term, limits: &Limits) -> Option<T::Witness> {
        let original = trial.confirm(case)?;
        let (mut best, mut failed_not) = (case, Set::new());
        // When no one change helps, two together may: a count and the list that it counts must shrink at once.
        'shrink: loop {
            Allowance::LEAST.ample().grant(trial.machine(), false);
            let near = self.generator.simpler(trial.machine(), &self.sort, best);
            for through in std::iter::once(None).chain(near.iter().rev().take(40).map(Some)) {
                Allowance::LEAST.ample().grant(trial.machine(), false);
                let farther = through.map(|through| self.generator.simpler(trial.machine(), &self.sort, through.1));
                for &(_, candidate) in farther.as_ref().unwrap_or(&near) {
                    if failed_not.len() > MOST_SHRINKS || limits.check(0).is_err() {
                        break 'shrink;
                    }
                    let mark = trial.machine().heap.mark();
                    let is_untried = failed_not.insert(fingerprint(&trial.machine().heap, candidate));
                    let fails = is_untried && trial.judge(candidate) == Finding::Fails;
                    trial.machine().heap.release(mark);
                    if fails {
                        best = candidate;
                        continue 'shrink;
                    }
                }
            }
            break;
        }
        trial.confirm(best).or(Some(original))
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
