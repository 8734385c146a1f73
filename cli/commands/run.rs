//! `run`: every outcome of a program.

use entail::Error;
use entail::command::{self, RunOptions, Status};

use crate::args::{ProgramArgs, SpecArgs};
use crate::limits::{LimitArgs, SolverArgs};
use crate::terminal::{self, Terminal};
use crate::watch::{self, Watch};

#[derive(clap::Args, Clone)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    #[command(flatten)]
    program: ProgramArgs,
    /// Follow only the first successor of each state
    #[arg(long)]
    first: bool,
    /// Show the calls, successes and share of work of each rule
    #[arg(long)]
    profile: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    solver: SolverArgs,
    #[command(flatten)]
    watch: Watch,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: &Args) -> Result<Status, Error> {
    if args.watch.is_wanted() {
        let texts = [&args.program.file, &args.program.input_file].into_iter().filter_map(|path| path.as_deref());
        return watch::repeat(std::slice::from_ref(&args.spec.spec), texts);
    }
    let terminal = Terminal { waiting: Some(false.into()), ..Terminal::default() };
    let context = args.solver.set(args.limits.context("run", args.json, terminal));
    let mut options = RunOptions::default();
    (options.first, options.profile) = (args.first, args.profile);
    let mut report = command::run(&args.spec.load()?, &args.program.read()?, &options, &context)?;
    Ok(terminal::finish(&mut report, args.json))
}
