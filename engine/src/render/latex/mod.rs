//! Specs and derivations as LaTeX.
//!
//! The output is ASCII, needs only `amsmath`, `amssymb` and `graphicx`, and compiles with pdflatex whatever the user's
//! text holds. Lines are broken here, by their estimated widths, so that no box grows past what TeX can measure.

mod calculation;
mod characters;
mod formula;
mod grammar;
mod spec;
mod table;
mod tokens;
mod tree;

pub use spec::spec;
pub use tree::derivation;

/// The macros that the output is written in. Each is provided, so that a paper can define its own first.
const MACROS: &str = include_str!("macros.tex");

/// Whether the output stands alone or goes into a paper.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Document,
    Fragment,
}

fn document(page: &str, preamble: &str, body: &str) -> String {
    format!(
        "\\documentclass{{article}}\n\\usepackage[a4paper,{page}]{{geometry}}\n\n{preamble}\n\
         \\begin{{document}}\n{body}\\end{{document}}\n"
    )
}
