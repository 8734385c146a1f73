//! The two solvers. The [`Machine`] runs compiled code and records nothing. The [`Reference`] solver walks the rules as
//! they were checked, and builds derivations; explanations of failure come from it too.

mod derivation;
mod execute;
mod explain;
mod language;
mod machine;
mod reference;
mod tables;
mod watch;

pub use derivation::{Derivation, DerivationId, Derivations};
pub use explain::{Attempt, Cause, Failure, Subject};
pub use language::Language;
pub use machine::{Loops, Machine, Uses};
pub use reference::{Answer, Reference};
