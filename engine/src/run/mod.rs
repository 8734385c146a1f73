//! Running a program: all its outcomes, or one path of it. A run that branches goes on as a search of its graph.

mod approximants;
mod outcomes;
mod trace;

pub use approximants::Approximant;
pub use outcomes::{Outcome, Repeat, Run};
pub use trace::{Choice, Step, Trace};
