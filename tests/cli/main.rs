//! The commands, run as a user would run them.

#[path = "../common/mod.rs"]
mod common;
mod files;
mod language;
mod lsp;
mod new;
mod latex;
mod pages;
mod specs;
mod step;
mod watch;
