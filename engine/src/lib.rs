//! The engine behind Entail. It knows no object language, reads no files and prints nothing.
//!
//! This crate has no stable interface: programs use the `entail` crate. Data moves one way, and each module imports
//! only those before it: `limits`, `term`, `syntax`, `spec`, `check`, `compile`, `solve`, `explore`, `lab`, `render`.

pub mod check;
pub mod compile;
pub mod explore;
pub mod lab;
pub mod limits;
pub mod render;
pub mod solve;
pub mod spec;
pub mod syntax;
pub mod term;
