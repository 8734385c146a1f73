//! `run`: every outcome of a program.

use entail_engine::explore::{Outcome, Run, Task};
use entail_engine::limits::Stop;
use entail_engine::render::why::Why;
use entail_engine::render::{outcomes, profile};
use serde_json::{Value, json};

use crate::args::{LimitArgs, ProgramArgs, SpecArgs};
use crate::failure::{Failure, Status, stopped};
use crate::output::{self, count};
use crate::solver::SolverArgs;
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

/// Of many stuck states, this many are explained.
const MOST_EXPLAINED: usize = 3;
/// A state in a message is cut after about this many characters.
const STATE_WIDTH: usize = 400;

pub fn empty_json() -> Value {
    json!({"outcomes": [], "steps": null})
}

pub fn run(args: &Args) -> Result<Status, Failure> {
    if args.watch.is_wanted() {
        return watch::repeat(std::slice::from_ref(&args.spec.spec), args.program.file.as_deref());
    }
    let limits = args.solver.set(args.limits.start(args.json.then(empty_json)));
    let language = args.spec.load()?;
    let language = if args.profile { language.counting() } else { language };
    let mut task = args.program.task(&language, &limits)?;
    let run = task.run(args.first);
    if !args.json {
        outcomes::lines(&task, &run).iter().for_each(|line| output::line(line));
    }
    let more = if args.profile { json!({"profile": profile::json(&task.machine)}) } else { json!({}) };
    if args.profile && !args.json {
        output::note(&profile::text(&task.machine));
    }
    Ok(conclude(&mut task, &run, args.json.then_some(more)))
}

/// Explains what went wrong, prints the run as JSON with the keys of `more` if that is given, and returns the status.
pub fn conclude(task: &mut Task, run: &Run, more: Option<Value>) -> Status {
    let (whys, fault) = explain(task, run);
    let run = &Run { stop: fault.or(run.stop), ..run.clone() };
    if let Some(Value::Object(more)) = more {
        let mut result = outcomes::json(task, run);
        result["why"] = whys.iter().map(Why::json).collect();
        more.into_iter().for_each(|(key, value)| result[key] = value);
        output::json(&result);
    }
    match run.stop {
        Some(stop) => stopped(stop),
        None if run.outcomes.iter().all(|outcome| matches!(outcome, Outcome::Answer(_))) => Status::Fine,
        None => Status::Negative,
    }
}

/// Says on standard error why the run is stuck or diverges. It stops if the solvers turn out to disagree.
fn explain(task: &mut Task, run: &Run) -> (Vec<Why>, Option<Stop>) {
    let after = run.steps.map(|steps| format!(" after {}", count(steps, "step"))).unwrap_or_default();
    let (mut whys, mut stuck) = (Vec::new(), 0);
    for outcome in &run.outcomes {
        match *outcome {
            Outcome::Answer(_) => {}
            Outcome::Diverges(repeat) => output::note(&format!("{}\n", outcomes::repeat(task, repeat, &after))),
            Outcome::Stuck(at) => {
                stuck += 1;
                if stuck > MOST_EXPLAINED {
                    continue;
                }
                output::note(&match at {
                    Some(at) => format!("stuck{after} at  {}\n", task.print_state(at.state, STATE_WIDTH)),
                    None => "stuck: there is no derivation\n".into(),
                });
                match Why::stuck(task, at) {
                    Ok(why) => {
                        output::note(&why.text());
                        whys.push(why);
                    }
                    Err(Stop::Disagreement) => return (whys, Some(Stop::Disagreement)),
                    Err(stop) => output::note(&format!("  the search for the reason was given up: {stop}\n")),
                }
            }
        }
    }
    if stuck > MOST_EXPLAINED {
        output::note(&format!("… and {} more\n", count((stuck - MOST_EXPLAINED) as u64, "stuck state")));
    }
    (whys, None)
}
