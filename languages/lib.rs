//! Entail.

pub mod readers;
