//! The commands of the `entail` program, each a function from a request to a [`Report`].
//!
//! A command reads no file and prints nothing. Specs come through a [`Resolver`](crate::Resolver), and the [`Hook`] of its
//! [`Context`] hears of progress and can cancel it. Start each struct of options from `default()` and set its fields, which
//! mean what the flags of the same names do.
//!
//! ```
//! use entail::command::{self, Context, ExploreOptions, Status};
//! use entail::{Request, Spec};
//!
//! let spec = Spec::bundled("imp-par")?;
//! let program = Request::new("x := 1 || x := 2");
//! let mut options = ExploreOptions::default();
//! options.confluence = true;
//! let mut report = command::explore(&spec, &program, &options, &Context::default())?;
//! assert_eq!(report.status(), Status::Fine);
//! assert!(report.text().contains("confluent: no"));
//! assert!(report.json().is_some_and(|json| json.contains(r#""confluent":false"#)));
//! # Ok::<(), entail::Error>(())
//! ```

mod approximants;
mod catalogue;
mod check;
mod compare;
mod context;
mod coq;
mod derive;
mod desk;
mod ending;
mod equal;
mod equivalence;
mod explore;
mod latex;
mod laws;
mod new;
mod parked;
mod paths;
mod query;
mod report;
mod run;
mod simplify;
mod step;
mod test;
mod trace;
mod verify;

pub use catalogue::{list, show};
pub use check::check;
pub use compare::{By, CompareOptions, compare};
pub use context::{Context, Effort, Hook, Note, Progress};
pub use coq::coq;
pub use derive::{DeriveOptions, derive};
pub use equal::{EqualOptions, equal};
pub use explore::{ExploreOptions, explore};
pub use latex::{LatexOptions, latex};
pub use new::new;
pub use paths::PathOptions;
pub use query::{QueryOptions, query};
pub use report::{Format, Report, Status, unfinished_json};
pub use run::{RunOptions, run};
pub use simplify::{SimplifyOptions, simplify};
pub use step::{Reply, Session, step};
pub use test::{TestOptions, test};
pub use trace::{TraceOptions, trace};
pub use verify::{VerifyOptions, verify};
