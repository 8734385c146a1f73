//! The commands, run as a user would run them.

#[path = "../common/mod.rs"]
mod common;
mod files;
mod language;
mod latex;
mod lsp;
mod new;
mod pages;
mod specs;
mod step;
mod watch;
