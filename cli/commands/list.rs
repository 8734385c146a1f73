//! `list` and `show`: the bundled specs, and a spec's source.

use entail::command::{self, Status};
use entail::{Error, Files};

use crate::terminal;

#[derive(clap::Args)]
pub struct ListArgs {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
pub struct ShowArgs {
    /// A .sem file or a bundled spec
    spec: String,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn list(args: &ListArgs) -> Result<Status, Error> {
    Ok(terminal::print(command::list(), args.json))
}

pub fn show(args: &ShowArgs) -> Result<Status, Error> {
    Ok(terminal::print(command::show(&args.spec, &Files::default())?, args.json))
}
