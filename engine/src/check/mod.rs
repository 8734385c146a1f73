//! From a module to [`Rules`]: checks sorts, orders premises by data flow, and reduces every form to a small core.
//!
//! Whatever is not in the core (`...`, `if`, `fun`, contexts, closures of judgments, tests of deep sorts) becomes a
//! procedure of its own, so both solvers run the same few constructs.

mod ambient;
mod binders;
mod builtins;
mod calls;
mod conditions;
mod contexts;
mod declarative;
mod derived;
mod elaborate;
mod ellipsis;
mod entries;
mod expressions;
mod fallback;
mod flow;
mod grammatical;
mod inherited;
mod ir;
mod lifting;
mod lints;
mod membership;
mod negation;
mod opening;
mod patterns;
mod premises;
mod prim;
mod records;
mod strings;
mod totality;
mod views;

pub use builtins::why_undefined;
pub use calls::{Args, CallGraph, Site, components, sites_in_patterns};
pub use conditions::StepCondition;
pub use declarative::Guide;
pub use elaborate::{Elaborator, check};
pub use entries::{Entry, Run, Transitions};
pub use flow::orient;
pub use grammatical::{Field, FieldTest, length_test};
pub use ir::*;
pub use premises::{bindable, needed_variables, sides};
pub use prim::Prim;
