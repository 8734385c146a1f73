//! Which rules and equations the cases so far have used, and whether the latest case used them in a new way.

use crate::check::Clause;
use crate::solve::{Language, Machine, Uses};
use crate::syntax::Text;

/// By the indices of [`crate::check::Rules::written`].
#[derive(Clone, Debug)]
pub struct Coverage {
    fired: Vec<bool>,
    /// A bit for each order of magnitude of successes, and of failures, that some case has had.
    seen: Vec<u16>,
}

impl Coverage {
    pub fn new(language: &Language) -> Coverage {
        let count = language.rules.written.len();
        Coverage { fired: vec![false; count], seen: vec![0; count] }
    }

    /// Takes in what a counting machine has counted, and returns whether any of it is new.
    pub fn absorb(&mut self, machine: &mut Machine) -> bool {
        let magnitude = |count: u64| [0, 1, 2, 4, 8, 8, 8, 8].get(count as usize).copied().unwrap_or(16u16);
        let mut is_new = false;
        for ((uses, fired), seen) in machine.uses.iter_mut().zip(&mut self.fired).zip(&mut self.seen) {
            let Uses { calls, successes, .. } = std::mem::take(uses);
            let bits = magnitude(successes) | magnitude(calls.saturating_sub(successes).min(2)) << 8;
            is_new |= bits & !*seen != 0;
            *seen |= bits;
            *fired |= successes > 0;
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
