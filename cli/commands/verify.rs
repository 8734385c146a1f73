//! `verify`: checks a derivation that a person wrote.

use std::path::PathBuf;

use entail::Error;
use entail::command::{self, Format, Status, VerifyOptions};

use crate::args::SpecArgs;
use crate::exports::Exports;
use crate::files;
use crate::limits::LimitArgs;
use crate::terminal::Terminal;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    /// The derivation: a judgment a line, with its premises indented below it; or `-` for standard input
    file: PathBuf,
    /// Let the steps of this judgment stay open
    #[arg(long, value_name = "JUDGMENT")]
    assume: Vec<String>,
    /// Also write a page with the tree, in which the wrong steps are marked
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: &Args) -> Result<Status, Error> {
    let context = args.limits.context("verify", args.json, Terminal::default());
    let (spec, derivation) = (args.spec.load()?, files::read(&args.file)?);
    let exports = Exports::new(&[(&args.html, Format::Html)])?;
    let mut options = VerifyOptions::default();
    options.assume.clone_from(&args.assume);
    exports.finish(command::verify(&spec, &derivation, &options, &context)?, args.json)
}
