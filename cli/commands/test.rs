//! `test`: the examples, properties and laws of specs.

use entail_engine::lab::Effort;
use entail_engine::lab::claims::{Report, Standing, TESTS, test};
use entail_engine::render::claims;
use serde_json::{Value, json};

use crate::args::{LimitArgs, load};
use crate::failure::{Failure, Status, stopped};
use crate::solver::SolverArgs;
use crate::watch::{self, Watch};
use crate::{output, warnings};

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

#[derive(clap::Args, Clone)]
pub struct EffortArgs {
    /// How many generated cases to judge
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    tests: Option<u64>,
    /// Where the random choices start; the same seed gives the same cases
    #[arg(long, value_name = "N", default_value_t = Effort::SEED)]
    seed: u64,
}

impl EffortArgs {
    pub fn or(&self, tests: u64, limits: &LimitArgs) -> Effort {
        Effort { seed: self.seed, tests: self.tests.unwrap_or(tests), steps: limits.max_steps }
    }
}

pub fn run(args: &Args) -> Result<Status, Failure> {
    if args.watch.is_wanted() {
        return watch::repeat(&args.specs, None);
    }
    let limits = args.solver.set(args.limits.start(args.json.then(|| json!({"results": []}))));
    let (mut statuses, mut results, mut unfired) = (Vec::new(), Vec::new(), serde_json::Map::new());
    for spec in &args.specs {
        let first = statuses.len();
        let report = |report: Report| {
            warnings::show(&report.warnings);
            if args.json {
                results.push(claims::json(spec, &report));
            } else {
                output::text(&claims::text(spec, &report));
                output::flush();
            }
            statuses.push(status(report.standing));
        };
        match load(spec, &args.without)
            .inspect(warnings::of_spec)
            .and_then(|language| Ok(test(&language, args.effort.or(TESTS, &args.limits), &limits, report)?))
        {
            Ok(rules) => {
                // A search that ends at a counterexample had no time to reach every rule.
                if !args.json && !rules.is_empty() && statuses[first..].iter().all(|&status| status == Status::Fine) {
                    output::line(&format!("{spec}: rules that never fired: {}", rules.join(", ")));
                }
                unfired.insert(spec.clone(), rules.iter().map(|rule| Value::from(&**rule)).collect());
            }
            Err(failure) => statuses.push(failure.report()),
        }
    }
    if args.json {
        output::json(
            &json!({"results": results, "never_fired": unfired, "complete": !statuses.contains(&Status::Limit)}),
        );
    }
    // A claim that fails has failed, whatever a limit did to another.
    let worst =
        [Status::BadInput, Status::Negative, Status::Limit].into_iter().find(|status| statuses.contains(status));
    Ok(worst.unwrap_or(Status::Fine))
}

fn status(standing: Standing) -> Status {
    match standing {
        Standing::Passed | Standing::Loose(_) | Standing::Skipped(_) => Status::Fine,
        Standing::Differed(..) | Standing::Refuted(_) | Standing::Vacuous => Status::Negative,
        Standing::Doubtful(_) | Standing::Undecided => Status::Limit,
        Standing::Stopped(stop) => stopped(stop),
        Standing::Invalid(error) => Failure::from(error).report(),
    }
}
