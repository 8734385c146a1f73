//! `trace`: one path of a run, each step with its rules.

use std::path::PathBuf;

use entail_engine::check::Role;
use entail_engine::explore::{Choice, Step, Task, Trace};
use entail_engine::limits::Stop;
use entail_engine::render::html::Path;
use entail_engine::render::outcomes;
use entail_engine::render::proof::Proof;
use entail_engine::spec::Derived;
use serde_json::{Value, json};

use super::run::{conclude, empty_json};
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
    /// Choose among successors at random, from this seed
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// First show the rewrites that lead to the start, such as desugaring
    #[arg(long, visible_alias = "desugar")]
    rewrites: bool,
    /// Also write a page that steps through the trace
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

/// A trace prints every step, so by default it ends far sooner than a run.
const DEFAULT_STEPS: u64 = 100_000;

pub fn run(args: &Args) -> Result<Status, Failure> {
    let mut limits = args.limits.start(args.json.then(empty_json));
    let language = args.spec.load()?;
    let mut task = args.program.task(&language, &limits)?;
    let page = args.html.as_ref().map(|file| pages::start(file, &args.spec, &task)).transpose()?;
    let rewrites = if args.rewrites { rewrites(&mut task, args.json)? } else { Vec::new() };
    if task.transitions().is_none() {
        if !args.rewrites || page.is_some() {
            return Err(format!(
                "the entry `{}` takes no steps, so it has no trace; try `entail derive`",
                task.entry.name
            )
            .into());
        }
        let run = task.run(false);
        outcomes::lines(&task, &run).iter().filter(|_| !args.json).for_each(|line| output::line(line));
        return Ok(conclude(&mut task, &run, args.json.then(|| json!({"rewrites": rewrites}))));
    }
    limits.max_steps = args.limits.max_steps.unwrap_or(DEFAULT_STEPS);
    task.machine.limits = limits;

    let mut trace = Trace::new(&mut task, args.seed.map_or(Choice::First, Choice::Random));
    let start = trace.at.map(|at| task.print_state(at.state, usize::MAX));
    start.iter().filter(|_| !args.json).for_each(|start| output::line(&format!("   {start}")));
    let mut recording = page.map(|page| (page, Path::new(&task, trace.at)));
    let mut transitions = Vec::new();
    while let Some(step) = trace.next(&mut task) {
        let proof = prove(&mut task, &step);
        if let (Some((page, path)), Ok(proof)) = (&mut recording, &proof) {
            path.push(page, &task, &step, proof);
        }
        match proof {
            Ok(proof) if args.json => transitions.push(step_json(&task, &step, &proof)),
            Ok(proof) => output::line(&step_line(&task, &step, &proof)),
            Err(stop) => {
                (trace.run.stop, trace.run.steps) = (Some(stop), trace.run.steps.map(|steps| steps - 1));
                break;
            }
        }
    }
    let after = trace.run.steps.map(|steps| format!(" after {}", count(steps, "step"))).unwrap_or_default();
    for (kind, text) in
        trace.run.outcomes.iter().filter(|_| !args.json).map(|&outcome| outcomes::describe(&task, outcome))
    {
        output::line(&if kind == "answer" { format!("answer{after}: {text}") } else { format!("{kind}{after}") });
    }
    if let Some((file, (mut page, path))) = args.html.as_ref().zip(recording) {
        let ending = pages::ending(&mut page, &mut task, &trace.run);
        pages::write(file, &page.trace(path, ending))?;
    }
    Ok(conclude(
        &mut task,
        &trace.run,
        args.json.then(|| json!({"start": start, "transitions": transitions, "rewrites": rewrites})),
    ))
}

/// The derivation of a step. What the reference solver allocates for it is given back.
pub fn prove(task: &mut Task, step: &Step) -> Result<Proof, Stop> {
    let mark = task.machine.heap.mark();
    let (roots, derivations) = task.derive_step(step.from, step.transition())?;
    let proof = Proof::new(task.language, &task.machine.heap, &derivations, &roots, &task.machine.limits);
    task.machine.heap.release(mark);
    proof
}

fn step_line(task: &Task, step: &Step, proof: &Proof) -> String {
    let transition = step.transition();
    let arrow = task.print_label(transition.label).map_or("->".into(), |label| format!("-{label}->"));
    let choice = if step.enabled.len() > 1 {
        format!("  (choice {} of {})", step.taken + 1, step.enabled.len())
    } else {
        String::new()
    };
    format!("{arrow} {}   [{}]{choice}", task.print_state(transition.target, usize::MAX), proof.summary())
}

fn step_json(task: &Task, step: &Step, proof: &Proof) -> Value {
    let enabled: Vec<String> = step.enabled.iter().map(|other| task.print_state(other.target, usize::MAX)).collect();
    json!({"label": task.print_label(step.transition().label), "state": enabled[step.taken], "enabled": enabled, "derivation": proof.json()})
}

/// Prints, or returns as JSON, the rewrites of the normal forms that the entry's own lines ask for.
fn rewrites(task: &mut Task, as_json: bool) -> Result<Vec<Value>, Stop> {
    let (roots, derivations) = task.derive_setup()?;
    let language = task.language;
    let is_normal_form = |proc: usize| matches!(language.rules.procs[proc].role, Role::Judgment(index) if matches!(language.scope().judgments[index].decl.derived, Some((Derived::NormalForm, _))));
    let forms = derivations
        .walk(roots.first().map_or(&[], Vec::as_slice))
        .filter(|(id, _)| is_normal_form(derivations[*id].proc));
    let steps: Vec<usize> = forms.flat_map(|(id, _)| derivations.premises(id)).collect();
    let proof = Proof::new(language, &task.machine.heap, &derivations, &steps, &task.machine.limits)?;
    let nodes = proof.roots.iter().map(|&root| &proof.nodes[root]);
    if as_json {
        return Ok(nodes.map(|node| json!({"rule": &*node.rule, "rewrite": node.conclusion})).collect());
    }
    nodes.for_each(|node| output::line(&format!("   {}   [{}]", node.conclusion, node.rule)));
    output::line(&format!("{}\n", count(steps.len() as u64, "rewrite")));
    Ok(Vec::new())
}
