//! One module for each command: its arguments, and a `run` that does it.

pub mod check;
pub mod compare;
pub mod derive;
pub mod explore;
pub mod list;
pub mod query;
pub mod run;
pub mod test;
pub mod trace;
