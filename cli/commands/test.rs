//! `test`: the examples, properties and laws of specs.

use entail::command::{self, Status, TestOptions};
use entail::{Error, Files};

use crate::limits::{EffortArgs, LimitArgs, SolverArgs};
use crate::terminal::{self, Terminal};
use crate::watch::{self, Watch};

#[derive(clap::Args, Clone)]
pub struct Args {
    /// .sem files or bundled specs
    #[arg(required = true, value_name = "SPEC")]
    specs: Vec<String>,
    /// Leave a rule out
    #[arg(long, value_name = "RULE")]
    without: Vec<String>,
    #[command(flatten)]
    effort: EffortArgs,
    /// Also change the rules in small ways, and list the changes that no claim catches
    #[arg(long)]
    mutants: bool,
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
        return watch::repeat(&args.specs, None);
    }
    let context =
        args.solver.set(args.limits.context("test", args.json, Terminal { flushes: true, ..Terminal::default() }));
    let mut options = TestOptions::default();
    (options.without, options.effort) = (args.without.clone(), args.effort.within(&args.limits));
    options.mutants = args.mutants;
    Ok(terminal::finish(&mut command::test(&args.specs, &options, &Files::default(), &context), args.json))
}
