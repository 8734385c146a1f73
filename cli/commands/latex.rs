//! `latex`: a spec's grammar, functions and rules, typeset.

use entail::Error;
use entail::command::{self, LatexOptions, Status};

use crate::args::SpecArgs;
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    /// Print macros to \input in a paper, and no document round them
    #[arg(long)]
    fragment: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn options(fragment: bool) -> LatexOptions {
    let mut options = LatexOptions::default();
    options.fragment = fragment;
    options
}

pub fn run(args: &Args) -> Result<Status, Error> {
    Ok(terminal::print(command::latex(&args.spec.load()?, &options(args.fragment)), args.json))
}
