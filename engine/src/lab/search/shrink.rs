//! Makes a failing case as simple as it can. Every change that it keeps is simpler by a well-founded order, so it ends.

use super::{Finding, Trial, fingerprint};
use crate::check::ProcId;
use crate::lab::allowance::Allowance;
use crate::lab::generate::{Complexity, Generator, Outline, Smallest, Start};
use crate::limits::Limits;
use crate::solve::Machine;
use crate::syntax::Sort;
use crate::term::{Set, Term};

/// Cases that may be looked at.
const MOST_TRIES: usize = 40_000;
/// Tries at growing a smaller part from the premises, once nothing else helps.
const REGROWTHS: usize = 1000;
/// So many of the cases that are one step simpler, but do not fail, are taken a step further.
const DETOURS: usize = 25;

struct Shrinker<'a, 'l, T> {
    trial: &'a mut T,
    generator: &'a mut Generator<'l>,
    sort: &'a Sort,
    limits: &'a Limits,
    best: Outline,
    complexity: Complexity,
    smallest: Smallest,
    tried: Set<u64>,
}

pub fn shrink<'l, T: Trial<'l>>(
    trial: &mut T,
    generator: &mut Generator<'l>,
    sort: &Sort,
    goal: Option<ProcId>,
    case: Term,
    limits: &Limits,
) -> Term {
    let Some(best) = generator.outline(granted(trial), sort, case) else { return case };
    let (complexity, smallest, tried) =
        (generator.complexity_of(&trial.machine().heap, &best), Smallest::default(), Set::new());
    let mut this = Shrinker { trial, generator, sort, limits, best, complexity, smallest, tried };
    loop {
        this.at_each_place();
        if !(this.at_several_places() || goal.is_some_and(|goal| this.by_the_premises(goal)) || this.in_two_steps()) {
            return this.best.places[0].term;
        }
    }
}

fn granted<'t, 'l: 't>(trial: &'t mut impl Trial<'l>) -> &'t mut Machine<'l> {
    Allowance::LEAST.ample().grant(trial.machine(), false);
    trial.machine()
}

impl<'l, T: Trial<'l>> Shrinker<'_, 'l, T> {
    fn is_spent(&self) -> bool {
        self.tried.len() > MOST_TRIES || self.limits.check(0).is_err()
    }

    /// Takes the first of the candidates that is simpler and still fails.
    fn adopt(&mut self, candidates: Vec<Term>) -> bool {
        for case in candidates {
            if self.is_spent() || !self.tried.insert(fingerprint(&self.trial.machine().heap, case)) {
                continue;
            }
            let Some(outline) = self.generator.outline(granted(self.trial), self.sort, case) else { continue };
            let (complexity, mark) =
                (self.generator.complexity_of(&self.trial.machine().heap, &outline), self.trial.machine().heap.mark());
            let fails = complexity < self.complexity && self.trial.judge(case).finding == Finding::Fails;
            self.trial.machine().heap.release(mark);
            if fails {
                (self.best, self.complexity) = (outline, complexity);
                return true;
            }
        }
        false
    }

    fn at_each_place(&mut self) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            let mut at = 0;
            while at < self.best.places.len() && !self.is_spent() {
                let candidates = self.generator.simpler_at(granted(self.trial), &self.best, at, &mut self.smallest);
                if self.adopt(candidates) { has_changed = true } else { at += 1 }
            }
        }
    }

    fn at_several_places(&mut self) -> bool {
        let candidates = self.generator.simpler_together(granted(self.trial), &self.best, &mut self.smallest);
        self.adopt(candidates)
    }

    /// A smaller part may need other changes to go with it, such as to types, which a derivation finds.
    fn by_the_premises(&mut self, goal: ProcId) -> bool {
        (0..REGROWTHS).any(|round| {
            let (start, machine) = (Start::Pruned(&self.best), self.trial.machine());
            Allowance::LEAST.grant(machine, false);
            let grown = self.generator.sketch(machine, self.sort, start, Some(goal), 1 + round % 3);
            !self.is_spent() && self.adopt(Vec::from_iter(grown))
        })
    }

    /// When no one change helps, two together may: a count and the list that it counts must shrink at once.
    fn in_two_steps(&mut self) -> bool {
        let mut near: Vec<Outline> = Vec::new();
        for at in 0..self.best.places.len() {
            let machine = granted(self.trial);
            let candidates = self.generator.simpler_at(machine, &self.best, at, &mut self.smallest);
            near.extend(candidates.into_iter().filter_map(|case| self.generator.outline(machine, self.sort, case)));
            near.sort_by_cached_key(|outline| std::cmp::Reverse(self.generator.complexity_of(&machine.heap, outline)));
            near.truncate(DETOURS);
            if self.is_spent() {
                return false;
            }
        }
        near.iter().any(|through| {
            (0..through.places.len()).any(|at| {
                !self.is_spent() && {
                    let candidates = self.generator.simpler_at(granted(self.trial), through, at, &mut self.smallest);
                    self.adopt(candidates)
                }
            })
        })
    }
}
