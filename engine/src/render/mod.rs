//! Results as text and as other formats. Everything here returns or writes strings, and knows no terminal or file.

pub mod calculation;
pub mod claims;
pub mod columns;
pub mod comparison;
pub mod comparison_json;
pub mod drawing;
pub mod exports;
pub(crate) mod glyphs;
pub mod html;
pub mod latex;
pub mod laws;
mod markup;
pub mod outcomes;
pub mod parting;
pub mod path;
pub mod picture;
pub mod profile;
pub mod proof;
pub mod why;
pub mod witness;
