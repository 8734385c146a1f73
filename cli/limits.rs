//! The arguments that say what a command may spend, and which solver it uses.

use std::time::{Duration, Instant};

use entail::command::{Context, Effort};
use entail::{Limits, Solver};

use crate::terminal::Terminal;
use crate::{guard, memory};

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Limits")]
pub struct LimitArgs {
    /// Transitions of a run, or calls where there are none
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// States of a search
    #[arg(long, value_name = "N")]
    pub max_states: Option<u64>,
    /// Memory, as in 500M or 2G
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_memory: Option<usize>,
    /// Time, as in 30, 500ms or 2m
    #[arg(long, value_name = "SECONDS", value_parser = duration)]
    pub timeout: Option<Duration>,
    /// Threads of a search; by default one for each core
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

impl LimitArgs {
    /// The limits, which hold for the whole process from now on.
    pub fn start(&self) -> Limits {
        let mut limits = Limits::default();
        limits.max_steps = self.max_steps.unwrap_or(limits.max_steps);
        // A low limit on steps is for the run, and must still let each step be derived.
        limits.max_calls = limits.max_steps.max(10_000_000);
        limits.max_states = self.max_states.unwrap_or(limits.max_states);
        limits.max_memory = self.max_memory.unwrap_or_else(memory::default_limit);
        limits.deadline = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        limits.threads = self.threads.unwrap_or(0).into();
        guard::watch(Some(&limits));
        limits
    }

    /// Starts the limits for the command of this name, and gives its context.
    pub fn context(&self, command: &'static str, json: bool, terminal: Terminal) -> Context {
        if json {
            guard::expect_json(command);
        }
        terminal.context(self.start(), json)
    }

    /// The limits that were given, which take the place of a search's own.
    pub fn effort(&self) -> Effort {
        let mut effort = Effort::default();
        (effort.steps, effort.phrases) = (self.max_steps, self.max_states);
        effort
    }
}

#[derive(clap::Args, Clone)]
pub struct EffortArgs {
    /// How many generated cases to judge
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    tests: Option<u64>,
    /// Where the random choices start; the same seed gives the same cases
    #[arg(long, value_name = "N", default_value_t = Effort::default().seed)]
    seed: u64,
}

impl EffortArgs {
    pub fn within(&self, limits: &LimitArgs) -> Effort {
        let mut effort = limits.effort();
        (effort.tests, effort.seed) = (self.tests, self.seed);
        effort
    }
}

#[derive(clap::Args, Clone)]
pub struct SolverArgs {
    /// What finds the results
    #[arg(long, value_enum, default_value_t = Choice::Machine)]
    solver: Choice,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Choice {
    /// Compiled rules
    Machine,
    /// The rules as they are written; far slower, for checking a result
    Reference,
}

impl SolverArgs {
    pub fn set(&self, mut context: Context) -> Context {
        context.limits.solver = match self.solver {
            Choice::Machine => Solver::Machine,
            Choice::Reference => Solver::Reference,
        };
        context
    }
}

/// A number that is not negative, and its unit in lower case.
fn quantity(text: &str) -> Option<(f64, String)> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    Some((number.trim().parse().ok().filter(|number| *number >= 0.0)?, unit.to_lowercase()))
}

fn size(text: &str) -> Result<usize, String> {
    let bytes = quantity(text).and_then(|(number, unit)| {
        let power = match unit.trim_end_matches('b').trim_end_matches('i') {
            // A bare number is megabytes, unless that would be a terabyte or more.
            "" if unit.is_empty() && number < 1e6 => 2,
            "" => 0,
            unit => 1 + ["k", "m", "g", "t"].iter().position(|known| *known == unit)?,
        };
        Some((number * 1024f64.powi(power as i32)) as usize)
    });
    bytes.ok_or("expected a size such as 500M or 2G".into())
}

fn duration(text: &str) -> Result<Duration, String> {
    let units = [("", 1.0), ("s", 1.0), ("ms", 0.001), ("m", 60.0), ("min", 60.0), ("h", 3600.0)];
    let time = quantity(text).and_then(|(number, unit)| {
        Duration::try_from_secs_f64(number * units.iter().find(|known| known.0 == unit)?.1).ok()
    });
    time.ok_or("expected a time such as 30, 500ms or 2m".into())
}
