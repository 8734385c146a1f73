//! `latex`: a spec's grammar, functions and rules, typeset.

use entail_engine::render::latex;
use serde_json::json;

use crate::args::SpecArgs;
use crate::failure::{Failure, Status};
use crate::{output, pages};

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

pub fn run(args: &Args) -> Result<Status, Failure> {
    let language = args.spec.load()?;
    let text = latex::spec(&language.module, &pages::name(&args.spec.spec), pages::form(args.fragment));
    if args.json {
        output::json(&json!({"latex": text}))
    } else {
        output::text(&text)
    }
    Ok(Status::Fine)
}
