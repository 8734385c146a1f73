//! Experiments on specs: their examples and claims, and comparisons between them.

pub mod examples;
pub mod generate;
