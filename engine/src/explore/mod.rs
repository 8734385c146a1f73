//! Running a program: its outcomes, one path of it, and the graph of all its states, with questions about that graph.

mod conditions;
mod edges;
pub mod equivalence;
mod graph;
pub mod logic;
mod net;
mod query;
mod run;
mod search;
mod shape;
mod task;
mod trace;
mod truths;
mod warnings;

pub use conditions::{Condition, Conditions};
pub use edges::{Edges, Walk};
pub use graph::{Graph, Kind, StateId};
pub use query::Query;
pub use run::{Outcome, Repeat, Run};
pub use search::{Keep, Search, Until};
pub use shape::Fork;
pub use task::{Start, Task, TaskError, Transition};
pub use trace::{Choice, Step, Trace};
pub use truths::Truths;
