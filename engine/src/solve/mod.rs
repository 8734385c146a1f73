//! The two solvers. The [`Machine`] runs compiled code and records nothing. The [`Reference`] solver walks the rules as
//! they were checked, and builds derivations; explanations of failure come from it too.

mod cycles;
mod defer;
mod derivation;
mod distinct;
mod divergence;
mod execute;
mod explain;
mod holes;
mod liveness;
mod machine;
mod oracle;
mod reference;
mod repeats;
mod search;
mod series;
mod tables;
pub mod unknowns;
mod watch;
mod ways;

pub use derivation::{Derivation, DerivationId, Derivations};
pub use divergence::Call;
pub use explain::{Attempt, Cause, Failure, Subject};
pub use machine::{Advance, Machine, Uses};
pub use reference::{Answer, Reference};
pub use search::{Fact, Fault, Given, Instance, Search, Unfinished, Verdict};
pub use series::Series;
