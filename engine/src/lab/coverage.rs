//! Which rules and equations the cases so far have used, and whether the latest case used them in a new way.

use crate::Language;
use crate::check::Clause;
use crate::solve::{Machine, Uses};
use crate::syntax::Text;
use crate::term::Map;

/// By the indices of [`crate::check::Rules::written`].
#[derive(Clone, Debug)]
pub struct Coverage {
    fired: Vec<bool>,
    /// For each kind of case, a bit for each order of magnitude of successes, and of failures, that one has had.
    seen: Map<usize, Vec<u16>>,
}

impl Coverage {
    pub fn new(language: &Language) -> Coverage {
        Coverage { fired: vec![false; language.rules.written.len()], seen: Map::new() }
    }

    /// Takes in what a counting machine has counted for a case of these kinds, and returns whether any of it is new for one
    /// of them.
    pub fn absorb(&mut self, machine: &mut Machine, kinds: &[usize]) -> bool {
        let magnitude = |count: u64| [0, 1, 2, 4, 8, 8, 8, 8].get(count as usize).copied().unwrap_or(16u16);
        let mut is_new = false;
        for kind in kinds {
            let seen = self.seen.entry(*kind).or_insert_with(|| vec![0; self.fired.len()]);
            for (&Uses { calls, successes, .. }, seen) in machine.uses.iter().zip(seen) {
                let bits = magnitude(successes) | magnitude(calls.saturating_sub(successes).min(2)) << 8;
                is_new |= bits & !*seen != 0;
                *seen |= bits;
            }
        }
        for (uses, fired) in machine.uses.iter_mut().zip(&mut self.fired) {
            *fired |= std::mem::take(uses).successes > 0;
        }
        is_new
    }

    pub fn add(&mut self, other: &Coverage) {
        self.fired.iter_mut().zip(&other.fired).for_each(|(fired, other)| *fired |= other);
    }

    /// The clauses that no case has used.
    pub fn missed<'l>(&self, language: &'l Language) -> Vec<&'l Clause> {
        let clauses = language.rules.procs.iter().flat_map(|proc| &proc.clauses);
        clauses.filter(|clause| clause.written.iter().any(|&written| !self.fired[written])).collect()
    }

    /// The names of the rules that never fired.
    pub fn unfired(&self, language: &Language) -> Vec<Text> {
        let all = language.rules.written.iter().zip(&self.fired);
        all.filter(|(written, fired)| written.is_rule && !**fired).map(|(written, _)| written.name.clone()).collect()
    }
}
