//! The graph of all a program's states, and questions about that graph.

mod conditions;
mod edges;
pub mod equivalence;
mod graph;
pub mod logic;
mod net;
mod search;
mod shape;
mod truths;

pub use conditions::{Condition, Conditions};
pub use edges::{Edges, Walk};
pub use graph::{Graph, Kind, StateId};
pub use search::{Keep, Search, Until};
pub use shape::Fork;
pub use truths::Truths;
