//! One module for each command: its arguments, and a `run` that gives them to the library.

pub mod check;
pub mod compare;
pub mod completions;
pub mod coq;
pub mod derive;
pub mod equal;

pub mod explore;
pub mod latex;
pub mod list;
pub mod new;
pub mod query;
pub mod run;
pub mod simplify;
pub mod step;
pub mod test;
pub mod trace;
pub mod verify;
