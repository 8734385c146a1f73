//! `completions`: a script that completes `entail` commands in a shell.

use clap::CommandFactory;
use clap_complete::Shell;

use crate::{Cli, output};
use entail::Error;
use entail::command::Status;

#[derive(clap::Args)]
pub struct Args {
    /// The shell to write the script for
    shell: Shell,
}

pub fn run(args: &Args) -> Result<Status, Error> {
    // The generator panics if it cannot write, so it gets a buffer and not a pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "entail", &mut script);
    output::text(&String::from_utf8_lossy(&script));
    Ok(Status::Fine)
}
