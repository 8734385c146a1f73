//! The graph of all a program's states, and questions about that graph.

pub mod automata;
mod bits;
mod conditions;
mod edges;
pub mod equivalence;
mod fairness;
mod graph;
pub mod logic;
mod net;
pub mod properties;
mod questions;
mod search;
mod shape;
mod symbolic;
pub mod symmetry;
mod truths;

pub use conditions::{Condition, Conditions};
pub use edges::{Edges, Walk};
pub use fairness::Actions;
pub use graph::{Graph, Kind, Labels, StateId};
pub use net::{Pump, Pumps};
pub use questions::{Question, Questions};
pub use search::{Keep, Look, Search, Until};
pub use shape::Fork;
pub use truths::Truths;
