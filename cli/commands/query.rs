//! `query`: all solutions of a judgment.

use entail_engine::explore::Query;
use entail_engine::limits::Stop;
use entail_engine::render::outcomes;
use entail_engine::render::proof::Proof;
use entail_engine::render::why::Why;
use entail_engine::solve::Machine;
use entail_engine::syntax::{Printer, Source};
use serde_json::{Value, json};

use crate::args::{LimitArgs, SpecArgs};
use crate::failure::{Failure, Status};
use crate::output;
use crate::solver::SolverArgs;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    /// A judgment or another premise, with metavariables for what is asked
    #[arg(allow_hyphen_values = true)]
    judgment: String,
    /// Print a derivation of each solution
    #[arg(long)]
    derive: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    solver: SolverArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: &Args) -> Result<Status, Failure> {
    let limits = args.solver.set(args.limits.start(args.json.then(|| json!({"solutions": []}))));
    let Query { language, proc, variables } =
        Query::new(&args.spec.load()?, &Source::new("query", &args.judgment).all())?;
    let mut machine = Machine::new(&language, language.heap(), &limits);
    machine.max_calls = limits.max_steps;
    let mut rows = machine.all(proc, &[])?;
    let endless =
        if rows.is_empty() && machine.endless.is_none() { machine.looping_call(proc, &[])? } else { machine.endless };
    let heap = &machine.heap;
    rows.sort_by(|a, b| {
        a.iter()
            .zip(b)
            .map(|(&a, &b)| heap.print_order(a, b))
            .find(|order| order.is_ne())
            .unwrap_or(std::cmp::Ordering::Equal)
    });

    let mut result = json!({"solutions": [], "complete": true});
    let printer = Printer::new(language.grammar(), heap);
    let solutions = rows.iter().map(|row| {
        variables.iter().zip(row).map(|(name, &term)| (name.to_string(), printer.print(term))).collect::<Vec<_>>()
    });
    if args.json {
        result["solutions"] = solutions.map(Value::from_iter).collect();
    } else {
        let line = |values: Vec<(String, String)>| {
            values.iter().map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ")
        };
        solutions.for_each(|values| output::line(&if values.is_empty() { "yes".into() } else { line(values) }));
    }
    if rows.is_empty() && !args.json {
        output::line("no");
    }
    if let Some(call) = endless {
        output::note(&format!("{}\n", outcomes::endless(&machine, call)));
        result["diverges"] = Why::call(&machine, call).into();
    }
    if rows.is_empty() && machine.endless.is_none() {
        output::note("there is no derivation\n");
        match Why::new(&mut machine, proc, &[]) {
            Ok(why) => {
                output::note(&why.text());
                result["why"] = json!([why.json()]);
            }
            Err(Stop::Disagreement) => return Err(Stop::Disagreement.into()),
            Err(_) => {}
        }
    } else if rows.is_empty() {
        result["why"] = json!([]);
    } else if args.derive {
        let (roots, derivations) = machine.confirmed(proc, &[], limits.max_calls, |solver, answers| {
            Ok(answers.iter().flat_map(|answer| solver.derivations.roots(answer.derivation)).collect::<Vec<_>>())
        })?;
        let proof = Proof::new(&language, &machine.heap, &derivations, &roots, &limits)?;
        if args.json {
            result["derivation"] = proof.json()
        } else {
            output::text(&format!("\n{}", proof.text(output::width())))
        }
    }
    if args.json {
        output::json(&result);
    }
    Ok(if rows.is_empty() { Status::Negative } else { Status::Fine })
}
