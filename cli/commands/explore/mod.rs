//! `explore`: the graph of reachable states, with questions about it and exports of it.

mod exports;
mod progress;
mod questions;
mod report;
mod summary;

use entail_engine::explore::{Graph, Keep, Search, Start, Task};
use entail_engine::limits::Signal;
use entail_engine::render::outcomes;
use entail_engine::render::why::Why;
use serde_json::json;

use self::exports::Exports;
use self::progress::Progress;
use self::questions::QuestionArgs;
use self::report::Report;
use crate::args::{LimitArgs, ProgramArgs, SpecArgs};
use crate::failure::{Failure, Status};
use crate::solver::SolverArgs;
use crate::{guard, output};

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
    solver: SolverArgs,
    #[command(flatten)]
    questions: QuestionArgs,
    #[command(flatten)]
    exports: Exports,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: &Args) -> Result<Status, Failure> {
    let empty = || json!({"states": 0, "edges": 0, "final": 0, "stuck": 0, "answers": []});
    let limits = args.solver.set(args.limits.start(args.json.then(empty)));
    let spec = args.spec.load()?;
    let texts = args.program.texts(&spec)?;
    let (extended, questions) = args.questions.read(&spec, &texts, &limits)?;
    let mut task = texts.task(extended.as_ref().unwrap_or(&spec), &limits)?;
    args.exports.check()?;
    for name in extended.iter().flat_map(|_| task.strange_names(&spec)) {
        output::note(&format!("warning: the name `{name}` is not in the program\n"));
    }
    let starts = first_states(&mut task)?;
    let mut asked = questions.search();
    asked.keep = if args.exports.any() { Keep::Labels } else { asked.keep };
    let graph = search(&mut task, &starts, asked);
    if graph.stop.is_some() {
        // What was found is still to be shown and written, however long that takes. Ctrl-C now ends the process.
        guard::watch(None);
        (task.machine.limits.deadline, task.machine.limits.signal) = (None, Signal::default());
    }
    let mut report = Report::new(&mut task, &graph, args.json);
    summary::add(&mut report, questions.is_empty())?;
    questions.answer(&mut report)?;
    if starts.is_empty() {
        report.status = Status::Negative;
    }
    let (status, witnesses) = report.finish();
    guard::watch(None);
    args.exports.write(&args.spec, &mut task, &graph, &witnesses)?;
    Ok(status)
}

/// The first states of an entry that takes steps. If there is none, it says why.
pub fn first_states(task: &mut Task) -> Result<Vec<Start>, Failure> {
    if task.transitions().is_none() {
        return Err(takes_no_steps(&task.entry.name));
    }
    let starts = task.starts()?;
    if let Some(call) = task.machine.endless {
        output::note(&format!("{}\n", outcomes::endless(&task.machine, call)));
    } else if starts.is_empty() {
        output::note(&format!("stuck: there is no first state\n{}", Why::stuck(task, None)?.text()));
    }
    Ok(starts)
}

fn takes_no_steps(entry: &str) -> Failure {
    format!("the entry `{entry}` takes no steps, so it has no states to explore; try `entail run`").into()
}

/// Searches, and shows progress if standard error is a terminal.
pub fn search(task: &mut Task, starts: &[Start], search: Search) -> Graph {
    let progress = Progress::new();
    Graph::search(task, starts, &Search { progress: Some(&|states, waiting| progress.show(states, waiting)), ..search })
}
