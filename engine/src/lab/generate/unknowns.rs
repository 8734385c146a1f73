//! The unifier, which the generator shares with the search for declarative judgments.

pub use crate::solve::unknowns::{Cell, CellId, Cells, Unknowns};
