//! What a generated case may spend. It is counted in work and never in time, so that a seed always gives the same result.

use super::Effort;
use crate::limits::Limits;
use crate::solve::Machine;

/// What one unit allows.
const STEPS: u64 = 250;
/// The machine first looks for a call inside itself after about 2,000 calls.
const CALLS: u64 = 6000;
const BYTES: usize = 256 << 10;
/// The memory that goes with each step or call that the user asks for.
const BYTES_A_STEP: usize = 512;

#[derive(Clone, Copy)]
pub struct Allowance {
    units: u64,
    /// The steps that the user wants each case to have at least.
    asked: u64,
    /// The most memory that those may bring with them.
    memory: usize,
}

impl Allowance {
    /// For making a case, which is quick whatever the user asks for.
    pub const LEAST: Allowance = Allowance { units: 1, asked: 0, memory: 0 };

    /// For the first try at judging a case.
    pub fn new(effort: Effort, limits: &Limits) -> Allowance {
        Allowance { units: 1, asked: effort.steps.unwrap_or(0), memory: limits.max_memory / 4 }
    }

    pub fn times(self, units: u64) -> Allowance {
        Allowance { units, ..self }
    }

    /// For a case that is worth a second try, or is to be reported.
    pub fn ample(self) -> Allowance {
        self.times(100)
    }

    pub fn grant(self, machine: &mut Machine, takes_steps: bool) {
        let (held, scale) = (machine.bytes(), self.units.isqrt());
        let (asked, limits) = (self.asked.saturating_mul(scale), &mut machine.limits);
        let [steps, calls] = [STEPS, CALLS].map(|unit| asked.max(self.units * unit));
        (limits.max_steps, limits.max_calls) = (if takes_steps { steps } else { calls }, calls);
        (limits.max_states, limits.threads) = (steps, 1);
        let bytes = (asked as usize).saturating_mul(BYTES_A_STEP).min(self.memory);
        limits.max_memory = held + BYTES * scale as usize + bytes;
        machine.max_calls = limits.max_calls;
    }
}
