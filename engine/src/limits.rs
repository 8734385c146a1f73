//! What a computation may spend, and why it stopped early.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::term::{Head, Term};

/// Why a computation ended before its result was known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stop {
    /// The limit on steps was reached.
    Steps,
    /// The limit on states was reached.
    States,
    /// The limit on memory was reached.
    Memory,
    /// The time ran out.
    Time,
    /// The user interrupted it.
    Interrupted,
    /// A judgment depended on its own negation, so it has no least meaning.
    NegationCycle,
    /// The two solvers gave different results, which is a fault in Entail.
    Disagreement,
    /// A search by unification ended while an operation still waited for an unknown.
    Undecided,
    /// No equation matched a call of a `total` function, which is an error of the spec. It prints with the call.
    #[non_exhaustive]
    Unmatched {
        /// The number of its text among the interned names, which keeps a stop one word wide.
        #[doc(hidden)]
        message: u32,
    },
}

impl Stop {
    #[doc(hidden)]
    pub fn unmatched(message: &str) -> Stop {
        Stop::Unmatched { message: Term::name(Head::STRING, message).payload() as u32 }
    }
}

/// What finds the results of judgments and functions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// Compiled rules.
    #[default]
    Machine,
    /// The plain solver alone, which follows the rules as they are written. It is far slower, and serves to check a result.
    Reference,
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Stop::Steps => "the step limit was reached",
            Stop::States => "the state limit was reached",
            Stop::Memory => "the memory limit was reached",
            Stop::Time => "the time limit was reached",
            Stop::Interrupted => "it was interrupted",
            Stop::Undecided => "an operation still waits for an unknown",
            Stop::Unmatched { message } => Term::immediate(Head::STRING, (*message).into()).text(),
            Stop::NegationCycle => "a judgment depends on its own negation",
            Stop::Disagreement => "the machine and the reference solver disagree, which is a fault in Entail",
        })
    }
}

/// A flag by which another thread asks a computation to stop.
#[derive(Clone, Default)]
pub struct Signal {
    interrupted: Arc<AtomicBool>,
    poll: Option<Arc<dyn Fn() -> Option<Stop> + Send + Sync + RefUnwindSafe>>,
}

impl fmt::Debug for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Signal").field(&self.raised()).finish()
    }
}

impl Signal {
    /// Asks for a stop on the user's behalf.
    pub fn interrupt(&self) {
        self.interrupted.store(true, Ordering::Relaxed);
    }

    /// The same flag, which also counts as raised whenever `poll` gives a stop.
    #[doc(hidden)]
    pub fn or(&self, poll: impl Fn() -> Option<Stop> + Send + Sync + RefUnwindSafe + 'static) -> Signal {
        Signal { interrupted: self.interrupted.clone(), poll: Some(Arc::new(poll)) }
    }

    /// The stop that was asked for, if any.
    #[doc(hidden)]
    pub fn raised(&self) -> Option<Stop> {
        self.interrupted.load(Ordering::Relaxed).then_some(Stop::Interrupted).or_else(|| self.poll.as_ref()?())
    }
}

/// Bounds on one computation. Start from `Limits::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Transitions of a run, or calls of judgments and functions where there are no transitions.
    pub max_steps: u64,
    /// States of a search.
    pub max_states: u64,
    /// Bytes of terms, stacks and tables.
    pub max_memory: usize,
    /// When to give up.
    pub deadline: Option<Instant>,
    /// Stops the computation from another thread.
    pub signal: Signal,
    /// Threads of a search; 0 means one for each core. It changes no result.
    pub threads: usize,
    /// Calls within one transition, or in an entry's `where` lines.
    pub max_calls: u64,
    /// It changes no result.
    pub solver: Solver,
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            max_steps: 200_000_000,
            max_states: 20_000_000,
            max_memory: u32::MAX as usize,
            deadline: None,
            signal: Signal::default(),
            threads: 0,
            max_calls: 200_000_000,
            solver: Solver::default(),
        }
    }
}

impl Limits {
    /// Fails if the time is up, a stop was asked for, or `bytes` is more than may be held.
    #[doc(hidden)]
    pub fn check(&self, bytes: usize) -> Result<(), Stop> {
        if let Some(stop) = self.signal.raised() {
            return Err(stop);
        }
        if bytes > self.max_memory {
            return Err(Stop::Memory);
        }
        match self.deadline {
            Some(deadline) if Instant::now() >= deadline => Err(Stop::Time),
            _ => Ok(()),
        }
    }
}
