//! `explore`: the graph of reachable states.

use entail_engine::explore::{Graph, Kind};
use serde_json::{Value, json};

use crate::args::{LimitArgs, ProgramArgs, SpecArgs};
use crate::failure::{Failure, Status, stopped};
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    #[command(flatten)]
    program: ProgramArgs,
    /// Write the graph as JSON
    #[arg(long, value_name = "FILE")]
    graph_json: Option<std::path::PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(args: &Args) -> Result<Status, Failure> {
    let limits = args.limits.start(args.json.then(|| json!({"states": 0, "edges": 0, "final": 0, "stuck": 0})));
    let language = args.spec.load()?;
    let mut task = args.program.task(&language, &limits)?;
    let starts = if task.transitions().is_some() { task.starts()? } else { Vec::new() };
    let [start] = starts[..] else {
        return Err("exploring needs an entry with exactly one first state".to_string().into());
    };
    let graph = Graph::new(&mut task, start, false);
    let answers = task.sorted(
        graph.kinds.iter().filter_map(|kind| if let Kind::Final(answer) = kind { Some(*answer) } else { None }),
    );
    let name = |index: usize| match graph.kinds.get(index) {
        Some(Kind::Final(_)) => "final",
        Some(Kind::Stuck) => "stuck",
        Some(_) => "inner",
        None => "unexplored",
    };
    let text = |index: usize| task.print_state(graph.states.terms()[index], usize::MAX);
    let all = 0..graph.states.terms().len();
    let of = |kind: &str| all.clone().filter(|&index| name(index) == kind).count();
    if let Some(path) = &args.graph_json {
        let states: Value =
            all.clone().map(|index| json!({"id": index, "text": text(index), "kind": name(index)})).collect();
        let edges: Value = graph
            .edges
            .iter()
            .map(|edge| json!({"from": edge.0, "to": edge.2, "label": task.print_label(edge.1)}))
            .collect();
        crate::files::write(path, |file| {
            writeln!(file, "{}", json!({"states": states, "edges": edges, "complete": graph.stop.is_none()}))
        })?;
    }
    let answers: Vec<String> = answers.into_iter().map(|answer| task.print(answer)).collect();
    let result = json!({"states": all.len(), "edges": graph.edges.len(), "final": of("final"), "stuck": of("stuck"), "complete": graph.stop.is_none(), "answers": answers});
    output::json(&result);
    Ok(graph.stop.map_or(Status::Fine, stopped))
}
