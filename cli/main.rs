//! The `entail` program. It parses arguments, reads and writes files, handles signals and the terminal, and calls the library.

mod args;
mod commands;
mod draft;
mod exports;
mod files;
mod folders;
mod guard;
mod limits;
mod lsp;
mod memory;
mod notes;
mod output;
mod prompt;
mod signals;
mod system;
mod terminal;
mod watch;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use entail::Error;
use entail::command::Status;

#[global_allocator]
static ALLOCATOR: memory::Allocator = memory::Allocator;

/// Runs a language from its operational semantics.
#[derive(Parser)]
#[command(
    name = "entail",
    version,
    after_help = "SPEC is a path or a bundled name; `a+b` extends both. A FILE to write may be `-`, for standard output.\nExit status: 0 fine, 1 a negative result, 2 bad usage or input, 3 a limit."
)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// List the bundled specs
    List(commands::list::ListArgs),
    /// Print a spec's source
    Show(commands::list::ShowArgs),
    /// Report a spec's errors and warnings
    Check(commands::check::Args),
    /// Print every outcome of a program
    Run(commands::run::Args),
    /// Print one path of a run, with the rules of each step
    Trace(commands::trace::Args),
    /// Print the derivation of a program's answer, or of one of its steps
    Derive(commands::derive::Args),
    /// Check a derivation that a person wrote
    Verify(commands::verify::Args),
    /// Print all solutions of a judgment
    Query(commands::query::Args),
    /// Search the graph of reachable states
    Explore(Box<commands::explore::Args>),
    /// Find where specs differ, on a given program or on one that a search finds
    Compare(commands::compare::Args),
    /// Run the examples, properties and laws of specs
    Test(commands::test::Args),
    /// Prove two phrases equal by the spec's laws
    Equal(commands::equal::Args),
    /// Print the smallest phrase that the spec's laws make equal to one
    Simplify(commands::simplify::Args),
    /// Walk through a run, choosing its transitions
    Step(commands::step::Args),
    /// Write a spec to start from
    New(commands::new::Args),
    /// Serve an editor by the Language Server Protocol
    Lsp(lsp::Args),
    /// Print a shell's completion script
    Completions(commands::completions::Args),
    /// Typeset a spec's grammar, functions and rules
    Latex(commands::latex::Args),
    /// Print a spec as Coq definitions; with a program, also the proof of its answer
    Coq(commands::coq::Args),
}

fn dispatch(command: Command) -> Result<Status, Error> {
    match command {
        Command::List(args) => commands::list::list(&args),
        Command::Show(args) => commands::list::show(&args),
        Command::Check(args) => commands::check::run(&args),
        Command::Run(args) => commands::run::run(&args),
        Command::Trace(args) => commands::trace::run(&args),
        Command::Derive(args) => commands::derive::run(&args),
        Command::Verify(args) => commands::verify::run(&args),
        Command::Coq(args) => commands::coq::run(&args),
        Command::Query(args) => commands::query::run(&args),
        Command::Explore(args) => commands::explore::run(&args),
        Command::Compare(args) => commands::compare::run(&args),
        Command::Test(args) => commands::test::run(&args),
        Command::Equal(args) => commands::equal::run(&args),
        Command::Simplify(args) => commands::simplify::run(&args),
        Command::Step(args) => commands::step::run(&args),
        Command::New(args) => commands::new::run(&args),
        Command::Lsp(args) => lsp::run(&args),
        Command::Completions(args) => commands::completions::run(&args),
        Command::Latex(args) => commands::latex::run(&args),
    }
}

fn main() -> ExitCode {
    memory::catch_exhaustion();
    let status = dispatch(Cli::parse().command).unwrap_or_else(|error| {
        if let Error::Stopped(stop) = error {
            guard::print_unfinished(stop);
        }
        notes::failed(error)
    });
    output::flush();
    ExitCode::from(status as u8)
}
