//! Which rules and equations a case has used, and which of them all the cases so far have.

use crate::Language;
use crate::solve::{Machine, Uses};
use crate::syntax::Text;

/// How one case used a rule or an equation.
#[derive(Clone, Copy, Debug)]
pub struct Used {
    pub rule: u32,
    /// A bit for the order of magnitude of its successes, and in the high byte one for that of its failures.
    pub marks: u16,
}

impl Used {
    pub fn has_fired(self) -> bool {
        self.marks & 0xff != 0
    }

    /// Takes what a counting machine has counted, with the rules numbered from `first`. Returns the work that it did.
    pub fn take(machine: &mut Machine, first: usize, used: &mut Vec<Used>) -> u64 {
        let magnitude = |count: u64| [0, 1, 2, 4, 8, 8, 8, 8].get(count as usize).copied().unwrap_or(16u16);
        let mut total = 0;
        for (rule, uses) in (first as u32..).zip(&mut machine.uses) {
            let Uses { calls, successes, work } = std::mem::take(uses);
            let marks = magnitude(successes) | magnitude(calls.saturating_sub(successes).min(2)) << 8;
            used.extend((marks != 0).then_some(Used { rule, marks }));
            total += work;
        }
        total
    }
}

/// Whether each rule has fired, by the indices of [`crate::check::Rules::written`].
#[derive(Clone, Debug)]
pub struct Coverage(pub Vec<bool>);

impl Coverage {
    pub fn new(language: &Language) -> Coverage {
        Coverage(vec![false; language.rules.written.len()])
    }

    /// Takes what a counting machine has counted.
    pub fn absorb(&mut self, machine: &mut Machine) {
        let mut used = Vec::new();
        Used::take(machine, 0, &mut used);
        self.note(&used);
    }

    pub fn note(&mut self, used: &[Used]) {
        used.iter().filter(|used| used.has_fired()).for_each(|used| self.0[used.rule as usize] = true);
    }

    pub fn add(&mut self, other: &Coverage) {
        self.0.iter_mut().zip(&other.0).for_each(|(fired, other)| *fired |= other);
    }

    /// The names of the rules that never fired.
    pub fn unfired(&self, language: &Language) -> Vec<Text> {
        let all = language.rules.written.iter().zip(&self.0);
        all.filter(|(written, fired)| written.is_rule && !**fired).map(|(written, _)| written.name.clone()).collect()
    }
}
