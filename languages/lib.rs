//! Entail runs a language from its operational semantics.
//!
//! Load a [`Spec`], parse a [`Program`] with it, and then run, step, derive or explore that program, or [`compare`] two
//! specs. Terms are given out as text, in the spec's own syntax. The spec language is described in `docs/language.md`.
//!
//! ```
//! use entail::{Limits, Outcome, Request, Spec, StateKind};
//!
//! let spec = Spec::from_text("sums", r#"
//! syntax
//!   n : Int
//!   e : Exp ::= n | e "+" e
//!
//! precedence
//!   left  "+"
//!   group "(" ")"
//!
//! judgment add  : e "=>" e' gives e'
//! judgment step : e "->" e' is congruence of add
//!
//! rule add
//!   n1 + n2 => $(n1 + n2)
//!
//! entry main
//!   program e0
//!   start   e0
//!   step    e -> e'
//!   final   n gives n
//! "#)?;
//! let mut program = spec.parse(&Request::new("(1 + 2) + (3 + 4)"), &Limits::default())?;
//!
//! // Every outcome. A run that a limit cuts short says so.
//! let run = program.run();
//! assert_eq!(run.stop, None);
//! assert_eq!(run.outcomes, [Outcome::Answer("10".into())]);
//!
//! // One step, and its derivation.
//! let mut stepper = program.stepper()?;
//! assert_eq!(stepper.transitions()[0].target, "3 + (3 + 4)");
//! let derivation = stepper.derive(0)?;
//! let root = derivation.roots().next().unwrap();
//! let premises: Vec<_> = root.premises().map(|node| (node.rule(), node.conclusion())).collect();
//! assert_eq!(premises, [("add", "1 + 2 => 3")]);
//! stepper.take(0)?;
//! assert_eq!(stepper.state(), "3 + (3 + 4)");
//!
//! // The graph of all states.
//! let mut graph = program.explore()?;
//! assert_eq!((graph.state_count(), graph.edge_count()), (5, 5));
//! assert_eq!(graph.state(0).unwrap().edges.len(), 2);
//! let last = graph.state(4).unwrap();
//! assert_eq!((last.text.as_str(), last.kind), ("10", StateKind::Final));
//! assert_eq!(graph.path_to(4), [0, 1, 3, 4]);
//! # Ok::<(), entail::Error>(())
//! ```
//!
//! Everything documented here keeps working in later versions. Enums and structs with public fields may gain variants and
//! fields, so they are `#[non_exhaustive]`.
#![warn(missing_docs)]

mod api;
mod catalogue;
mod lookup;
mod readers;

pub use api::compare::{CompareOptions, Comparison, Verdict, compare};
pub use api::derivation::{Derivation, Inference};
pub use api::error::{Diagnostic, Error};
pub use api::graph::{Edge, Graph, State, StateKind};
pub use api::program::{Outcome, Program, Run};
pub use api::spec::{Request, Spec};
pub use api::stepper::{Stepper, Transition};
pub use catalogue::Bundled;
pub use entail_engine::limits::{Limits, Signal, Solver, Stop};

/// What the `entail` binary shares with the library. It is no part of the API, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::lookup::{BUNDLED, Lookup, read_text};
    pub use crate::readers::{Converted, ReadError, Reading, convert, decode};
}
