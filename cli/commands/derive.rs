//! `derive`: the derivation of a program's answer, or of one of its steps.

use std::path::PathBuf;

use entail::Error;
use entail::command::{self, DeriveOptions, Format, Status};

use crate::args::{ProgramArgs, SpecArgs};
use crate::exports::Exports;
use crate::limits::LimitArgs;
use crate::terminal::Terminal;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    #[command(flatten)]
    program: ProgramArgs,
    /// Which step of the trace to derive, from 1; 0 is the entry's own `where` lines
    #[arg(long, value_name = "N")]
    step: Option<u64>,
    /// Follow the trace that this seed chooses
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// The most columns for a tree; a wider one is printed as an outline
    #[arg(long, value_name = "N")]
    width: Option<usize>,
    /// Show the calls of functions, also beside a tree
    #[arg(long)]
    calculation: bool,
    /// Leave this function's calls out of the calculation; may be repeated
    #[arg(long, value_name = "FUNCTION")]
    fold: Vec<String>,
    /// Leave out the calls of every function that has no [[ ]]
    #[arg(long)]
    fold_auxiliary: bool,
    /// Abridge nothing
    #[arg(long)]
    full: bool,
    /// Show the answer as each fixed point is unfolded 0, 1, 2, ... times
    #[arg(long, conflicts_with_all = ["step", "html", "latex", "calculation", "fold", "fold_auxiliary", "full"])]
    approximants: bool,
    /// Also write a page with the tree, or with where it fails
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Print the tree as a LaTeX document
    #[arg(long, conflicts_with_all = ["json", "width"])]
    latex: bool,
    /// With --latex, print what goes into a paper, and no document round it
    #[arg(long, requires = "latex")]
    fragment: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: &Args) -> Result<Status, Error> {
    let mut context = args.limits.context("derive", args.json, Terminal::default());
    context.width = args.width.unwrap_or(context.width);
    let (spec, program) = (args.spec.load()?, args.program.read()?);
    let exports = Exports::new(&[(&args.html, Format::Html)])?;
    let mut options = DeriveOptions::default();
    (options.step, options.seed) = (args.step, args.seed);
    (options.calculation, options.full, options.approximants) = (args.calculation, args.full, args.approximants);
    (options.fold, options.fold_auxiliary) = (args.fold.clone(), args.fold_auxiliary);
    options.latex = args.latex.then(|| super::latex::options(args.fragment));
    exports.finish(command::derive(&spec, &program, &options, &context)?, args.json)
}
