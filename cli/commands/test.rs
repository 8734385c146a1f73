//! `test`: the examples of specs.

use entail_engine::lab::examples::{Verdict, run_example};
use entail_engine::spec::What;
use serde_json::json;

use crate::args::{LimitArgs, load};
use crate::failure::{Failure, Status, stopped};
use crate::output;

#[derive(clap::Args, Clone)]
pub struct Args {
    /// .sem files or bundled specs
    #[arg(required = true, value_name = "SPEC")]
    specs: Vec<String>,
    /// Leave a rule out
    #[arg(long, value_name = "RULE")]
    without: Vec<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: &Args) -> Result<Status, Failure> {
    let limits = args.limits.start(args.json.then(|| json!({"results": []})));
    let (mut status, mut results) = (Status::Fine, Vec::new());
    for spec in &args.specs {
        let language = load(spec, &args.without)?;
        for item in &language.module.items {
            let What::Example(example) = &item.what else { continue };
            let (verdict, own) = match run_example(&language, example, &limits) {
                Verdict::Passed => ("ok".into(), Status::Fine),
                Verdict::Failed(expected, found) => {
                    (format!("FAILED: expected {expected}; found {found}"), Status::Negative)
                }
                Verdict::Stopped(stop) => ("incomplete".into(), stopped(stop)),
                Verdict::Invalid(error) => ("invalid".into(), Failure::from(error).report()),
            };
            status = status.max(own);
            if !args.json {
                output::line(&format!("{spec}: example {}: {verdict}", item.name));
            }
            results.push(json!({"spec": spec, "kind": "example", "name": &*item.name, "passed": own == Status::Fine}));
        }
    }
    if args.json {
        output::json(&json!({"results": results, "complete": status != Status::Limit}));
    }
    Ok(status)
}
