//! From spec files to one [`Module`]: blocks, declarations, inheritance, and the parse of every line.
//!
//! Each file is parsed in its own grammar, into trees that refer to sorts, functions and judgments by name. That is
//! what lets inherited text keep its parse and still bind late.

mod ast;
mod binding;
mod bodies;
mod build;
mod builtins;
mod cursor;
mod declare;
mod items;
mod layout;
mod load;
mod notation;
pub mod operations;
mod precedence;
mod reader;
mod records;
mod removals;
pub mod respell;
mod scope;
mod slips;
mod sort_table;
mod syntax_block;

pub use ast::{Ast, Bracket, HERE, Kind, SortExpr, Tree};
pub use bodies::split_at_word;
pub use builtins::Builtin;
pub use items::*;
pub use layout::{Block, Layout, Modifier};
pub use load::{Module, Resolver, load};
pub use operations::Op;
pub use reader::{Reader, Want};
pub use scope::{Function, Judgment, Metavariable, Scope, stems};
pub use slips::escapes_in;
