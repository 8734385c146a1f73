//! `check`: all of a spec's errors and warnings.

use entail::command::{self, Status};
use entail::{Error, Files};

use crate::args::SpecArgs;
use crate::limits::LimitArgs;
use crate::terminal::{self, Terminal};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: &Args) -> Result<Status, Error> {
    let context = args.limits.context("check", args.json, Terminal::default());
    let mut report = command::check(&args.spec.spec, &args.spec.without, &Files::default(), &context)?;
    Ok(terminal::finish(&mut report, args.json))
}
