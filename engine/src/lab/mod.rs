//! Experiments on specs: their examples and claims, and comparisons between them.

mod allowance;
pub mod behaviour;
pub mod claims;
pub mod compare;
mod coverage;
pub mod examples;
pub mod generate;
pub mod laws;
pub mod mutants;
mod search;

pub use search::{Effort, Tally};
