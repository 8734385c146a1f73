//! `query`: all solutions of a judgment.

use entail::Error;
use entail::command::{self, QueryOptions, Status};

use crate::args::SpecArgs;
use crate::limits::{LimitArgs, SolverArgs};
use crate::terminal::{self, Terminal};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    /// A judgment or another premise, with metavariables for what is asked
    #[arg(allow_hyphen_values = true)]
    judgment: String,
    /// Print a derivation of each solution
    #[arg(long)]
    derive: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    solver: SolverArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: &Args) -> Result<Status, Error> {
    let context = args.solver.set(args.limits.context("query", args.json, Terminal::default()));
    let mut options = QueryOptions::default();
    options.derive = args.derive;
    Ok(terminal::finish(&mut command::query(&args.spec.load()?, &args.judgment, &options, &context)?, args.json))
}
