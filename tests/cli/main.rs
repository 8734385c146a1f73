//! The commands, run as a user would run them.

mod commands;
#[path = "../common/mod.rs"]
mod common;
mod files;
mod language;
mod latex;
mod limits;
mod lsp;
mod new;
mod pages;
mod saved;
mod specs;
mod step;
mod tutorial;
mod watch;
