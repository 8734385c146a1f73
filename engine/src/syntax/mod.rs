//! Sorts and grammars, and the way from program text to terms and back.

mod ambiguity;
mod brackets;
mod declaring;
mod earley;
mod grammar;
mod indents;
pub mod lexical;
pub mod literals;
mod printer;
mod recognise;
mod repair;
pub mod respell;
mod scanner;
mod slips;
mod sorts;
mod source;
mod spacing;
mod surroundings;
mod tables;
mod tokens;
mod wording;
mod writer;

pub use earley::{ParseError, Start};
pub use grammar::{
    Assoc, ContextSort, Grammar, Group, Level, Production, Rank, Repeat, SubsetSort, Symbol, SyntaxSort, widens,
};
pub use indents::width;
pub use printer::{Piece, Printer};
pub use slips::{may_have_slips, slips, unknown_escapes};
pub use sorts::Sort;
pub use source::{Diagnostic, Severity, Source, Span, Text, abridge, describe_char, one_of, suggest};
pub use spacing::tight_joints;
pub use wording::{Wording, Wordings, same_text};
