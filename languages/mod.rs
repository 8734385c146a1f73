//! Where specs and programs come from: the bundled catalogue, look-up by name, and readers of other tools' files.

pub mod catalogue;
pub mod lookup;
pub mod readers;
pub mod sources;
