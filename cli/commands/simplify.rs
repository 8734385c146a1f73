//! `simplify`: the smallest phrase that the spec's laws make equal to a given one.

use std::path::PathBuf;

use entail::Error;
use entail::command::{self, SimplifyOptions, Status};

use crate::args::{ProgramArgs, SpecArgs};
use crate::limits::LimitArgs;
use crate::terminal::{self, Terminal};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    /// The file of a program or of any other phrase, or `-` for standard input
    #[arg(value_name = "PROGRAM", conflicts_with_all = ["text", "example"])]
    file: Option<PathBuf>,
    /// The phrase's text
    #[arg(short = 'e', value_name = "TEXT", allow_hyphen_values = true, conflicts_with = "example")]
    text: Option<String>,
    /// The program of one of the spec's examples
    #[arg(long, value_name = "NAME")]
    example: Option<String>,
    /// The sort of the phrase, if not the smallest that reads it
    #[arg(long, value_name = "NAME")]
    sort: Option<String>,
    /// Print the chain of laws that leads to the result
    #[arg(long)]
    chain: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: &Args) -> Result<Status, Error> {
    let context = args.limits.context("simplify", args.json, Terminal::default());
    let (file, text, example) = (args.file.clone(), args.text.clone(), args.example.clone());
    let (spec, phrase) = (args.spec.load()?, ProgramArgs { file, text, example, ..ProgramArgs::default() }.read()?);
    let mut options = SimplifyOptions::default();
    (options.sort, options.chain, options.effort) = (args.sort.clone(), args.chain, args.limits.effort());
    Ok(terminal::finish(&mut command::simplify(&spec, &phrase, &options, &context)?, args.json))
}
