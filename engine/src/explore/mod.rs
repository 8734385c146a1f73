//! Running a program: its outcomes, one path of it, and the graph of all its states.

mod graph;
mod query;
mod run;
mod task;
mod trace;

pub use graph::{Graph, Kind};
pub use query::Query;
pub use run::{Outcome, Run};
pub use task::{Start, Task, TaskError, Transition};
pub use trace::{Choice, Step, Trace};
