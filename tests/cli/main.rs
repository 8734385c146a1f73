//! The commands, run as a user would run them.

#[path = "../common/bundle.rs"]
mod bundle;
mod calculations;
mod claims;
mod commands;
#[path = "../common/mod.rs"]
mod common;
mod compare;
mod compat;
mod coq;
mod declarative;
mod explore;
mod files;
mod forms;
mod language;
mod latex;
mod laws;
mod library;
mod limits;
mod lsp;
mod messages;
mod new;
mod outputs;
mod pages;
mod paths;
mod saved;
mod slips;
mod solvers;
mod specs;
mod step;
mod theorems;
mod tutorial;
mod verify;
mod wasm;
mod watch;
