//! `check`: all of a spec's errors and warnings.

use entail_engine::lab::claims;
use entail_engine::syntax::Severity;
use serde_json::{Value, json};

use crate::args::{LimitArgs, SpecArgs};
use crate::failure::{self, Failure, Status};
use crate::output::{self, count};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: &Args) -> Result<Status, Failure> {
    args.limits.start(args.json.then(|| json!({"errors": [], "warnings": []})));
    let diagnostics = match args.spec.load() {
        Ok(language) => [claims::errors(&language), language.warnings()].concat(),
        Err(Failure::Invalid(diagnostics)) => diagnostics,
        Err(other) => return Err(other),
    };
    let of = |severity: Severity| diagnostics.iter().filter(move |diagnostic| diagnostic.severity == severity);
    let (errors, warnings) = (of(Severity::Error).count() as u64, of(Severity::Warning).count() as u64);
    failure::show(&diagnostics);
    if args.json {
        let all = |severity| of(severity).map(failure::json).collect::<Value>();
        output::json(&json!({"errors": all(Severity::Error), "warnings": all(Severity::Warning), "complete": true}));
    } else if diagnostics.is_empty() {
        output::line(&format!("{}: ok", args.spec.spec));
    } else {
        let counts = [(errors, "error"), (warnings, "warning")]
            .into_iter()
            .filter(|entry| entry.0 > 0)
            .map(|(number, noun)| count(number, noun));
        output::note(&format!("{}: {}\n", args.spec.spec, counts.collect::<Vec<_>>().join(", ")));
    }
    Ok(if errors > 0 { Status::BadInput } else { Status::Fine })
}
