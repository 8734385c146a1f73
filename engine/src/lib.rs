//! The engine behind Entail. It knows no object language, reads no files and prints nothing.
//!
//! This crate has no stable interface: programs use the `entail` crate. Data moves one way, and each module imports only
//! those before it. `limits`, `term`, `syntax`, `spec`, `check` and `compile` make a [`Language`] of a text. `solve`, `task`,
//! `explore`, `run`, `lab`, `render`, `verify` and `coq` work with one.

pub mod check;
pub mod compile;
pub mod coq;
pub mod explore;
pub mod lab;
mod language;
pub mod limits;
pub mod render;
pub mod run;
pub mod solve;
pub mod spec;
pub mod syntax;
pub mod task;
pub mod term;
pub mod verify;

pub use language::Language;
