//! `coq`: a spec as Coq definitions, and a program's derivation as a proof.

use entail::Error;
use entail::command::{self, Status};

use crate::args::{ProgramArgs, SpecArgs};
use crate::limits::LimitArgs;
use crate::terminal::{self, Terminal};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    #[command(flatten)]
    program: ProgramArgs,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: &Args) -> Result<Status, Error> {
    let context = args.limits.context("coq", args.json, Terminal::default());
    let ProgramArgs { file, text, example, input, entry, input_file } = &args.program;
    let has_program =
        file.is_some() || input_file.is_some() || [text, example, input, entry].iter().any(|given| given.is_some());
    let (spec, program) = (args.spec.load()?, has_program.then(|| args.program.read()).transpose()?);
    Ok(terminal::finish(&mut command::coq(&spec, program.as_ref(), &context)?, args.json))
}
