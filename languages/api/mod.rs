//! The public API: thin wrappers that turn the engine's terms into text, so that the engine is free to change.

pub mod compare;
pub mod derivation;
pub mod error;
pub mod graph;
pub mod program;
pub mod spec;
pub mod stepper;
