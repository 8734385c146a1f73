//! `trace`: one path of a run, each step with its rules.

use std::path::PathBuf;

use entail::Error;
use entail::command::{self, Format, Status, TraceOptions};

use crate::args::{PathArgs, ProgramArgs, SpecArgs};
use crate::exports::Exports;
use crate::limits::LimitArgs;
use crate::terminal::Terminal;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    #[command(flatten)]
    program: ProgramArgs,
    /// Choose among successors at random, from this seed
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// First show the rewrites that lead to the start, such as desugaring
    #[arg(long, visible_alias = "desugar")]
    rewrites: bool,
    /// Also write a page that steps through the trace
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    path: PathArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: &Args) -> Result<Status, Error> {
    let mut context = args.limits.context("trace", args.json, Terminal::default());
    context.width = args.path.width.unwrap_or(context.width);
    let (spec, program) = (args.spec.load()?, args.program.read()?);
    let exports = Exports::new(&[(&args.html, Format::Html)])?;
    let mut options = TraceOptions::default();
    (options.seed, options.rewrites, options.path) = (args.seed, args.rewrites, args.path.options());
    (options.max_steps, options.page) = (args.limits.max_steps, exports.any());
    exports.finish(command::trace(&spec, &program, &options, &context)?, args.json)
}
