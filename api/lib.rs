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
//! The module [`command`] has each command of the `entail` program as a function, and [`editor`] has what an editor needs.
//! Nothing here prints, and files are read only through a [`Resolver`].
//!
//! Everything documented here keeps working in later versions. Enums and structs with public fields may gain variants and
//! fields, so they are `#[non_exhaustive]`.
#![warn(missing_docs)]

pub mod command;
mod compare;
mod derivation;
pub mod editor;
mod error;
mod graph;
#[path = "../languages/mod.rs"]
mod languages;
mod program;
mod request;
mod snippet;
mod spec;
mod stepper;

pub use compare::{CompareOptions, Comparison, Verdict, compare};
pub use derivation::{Derivation, Inference};
pub use entail_engine::limits::{Limits, Signal, Solver, Stop};
pub use error::{Diagnostic, Error, Severity};
pub use graph::{Edge, Graph, State, StateKind};
pub use languages::catalogue::Bundled;
pub use languages::sources::{Files, Resolver, Source};
pub use program::{Outcome, Program, Run};
pub use request::Request;
pub use spec::Spec;
pub use stepper::{Stepper, Transition};
