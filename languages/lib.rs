//! Entail runs a language from its operational semantics.

mod catalogue;
mod lookup;
mod readers;

pub use catalogue::Bundled;

/// What the `entail` binary shares with the library. It is no part of the API, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::lookup::{BUNDLED, Lookup, read_text};
    pub use crate::readers::{Converted, ReadError, convert, decode};
}
