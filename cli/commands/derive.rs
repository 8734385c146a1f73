//! `derive`: the derivation of a program's answer, or of one of its steps.

use std::path::PathBuf;

use entail_engine::explore::{Choice, Outcome, Repeat, Run, Task, Trace};
use entail_engine::render::proof::Proof;
use entail_engine::render::why::Why;
use entail_engine::render::{latex, outcomes};
use serde_json::json;

use super::run::{conclude, empty_json};
use super::trace::prove;
use crate::args::{LimitArgs, ProgramArgs, SpecArgs};
use crate::failure::{Failure, Status};
use crate::output::{self, count};
use crate::pages;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    #[command(flatten)]
    program: ProgramArgs,
    /// Which step of the trace to derive, from 1; 0 is the entry's own `where` lines
    #[arg(long, value_name = "N")]
    step: Option<u64>,
    /// Follow the trace that this seed chooses
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// The most columns for a tree; a wider one is printed as an outline
    #[arg(long, value_name = "N")]
    width: Option<usize>,
    /// Also write a page with the tree, or with where it fails
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Print the tree as a LaTeX document
    #[arg(long, conflicts_with_all = ["json", "width"])]
    latex: bool,
    /// With --latex, print what goes into a paper, and no document round it
    #[arg(long, requires = "latex")]
    fragment: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: &Args) -> Result<Status, Failure> {
    let limits = args.limits.start(args.json.then(empty_json));
    let language = args.spec.load()?;
    let mut task = args.program.task(&language, &limits)?;
    let page = args.html.as_ref().map(|file| pages::start(file, &args.spec, &task)).transpose()?;
    let (proof, run) = match (task.transitions(), args.step.unwrap_or(1)) {
        (None, _) if args.step.is_some_and(|step| step > 0) => {
            return Err(format!("the entry `{}` takes no steps", task.entry.name).into());
        }
        (None, _) => {
            let run = task.run(false);
            let derivable =
                run.stop.is_none() && run.outcomes.iter().any(|outcome| matches!(outcome, Outcome::Answer(_)));
            (if derivable { of_setup(&mut task)? } else { None }, run)
        }
        (Some(_), 0) => (of_setup(&mut task)?, Run::default()),
        (Some(_), number) => of_step(&mut task, number, args.seed)?,
    };
    let by_otherwise = proof.is_none()
        && run.stop.is_none()
        && run.outcomes.iter().all(|outcome| matches!(outcome, Outcome::Answer(_)));
    match proof.as_ref().filter(|proof| !proof.nodes.is_empty()) {
        _ if args.json => {}
        Some(proof) if args.latex => {
            output::text(&latex::derivation(language.scope(), proof, pages::form(args.fragment)))
        }
        Some(proof) => output::text(&proof.text(args.width.unwrap_or_else(output::width))),
        None => {
            // What asked for LaTeX gets nothing else on standard output.
            let show = if args.latex { output::note } else { output::text };
            outcomes::lines(&task, &run).iter().for_each(|line| show(&format!("{line}\n")));
            if proof.is_some() {
                output::note("no judgment was needed for this, so there is no tree to show\n");
            }
        }
    }
    let why = if by_otherwise { Some(Why::stuck(&mut task, None)?) } else { None };
    why.iter().for_each(|why| output::note(&format!("there is no derivation\n{}", why.text())));
    if let Some((file, mut page)) = args.html.as_ref().zip(page) {
        let ending = match &why {
            Some(why) => page.ending(&task, &run, Some(why)),
            None => pages::ending(&mut page, &mut task, &run),
        };
        let step = task.transitions().map(|_| args.step.unwrap_or(1)).filter(|&step| step > 0);
        pages::write(file, &page.derivation(&language, proof.as_ref().unwrap_or(&Proof::default()), step, ending))?;
    }
    let status = conclude(&mut task, &run, args.json.then(|| json!({"derivation": proof.as_ref().map(Proof::json)})));
    Ok(if by_otherwise { Status::Negative } else { status })
}

/// The derivations of the entry's own premises, if they hold.
fn of_setup(task: &mut Task) -> Result<Option<Proof>, Failure> {
    let (answers, derivations) = task.derive_setup()?;
    let proof = Proof::new(task.language, &task.machine.heap, &derivations, &answers.concat(), &task.machine.limits)?;
    Ok((!answers.is_empty()).then_some(proof))
}

/// The derivation of a step, or how the run ended before it.
fn of_step(task: &mut Task, number: u64, seed: Option<u64>) -> Result<(Option<Proof>, Run), Failure> {
    let mut trace = Trace::new(task, seed.map_or(Choice::First, Choice::Random));
    while let Some(step) = trace.next(task) {
        if trace.run.steps == Some(number) {
            return Ok((Some(prove(task, &step)?), trace.run));
        }
    }
    match (&trace.run.outcomes[..], trace.run.steps) {
        ([Outcome::Answer(_) | Outcome::Diverges(Repeat::State(_))], Some(steps)) => {
            Err(format!("there is no step {number}: the trace ends after {}", count(steps, "step")).into())
        }
        _ => Ok((None, trace.run)),
    }
}
