//! `explore`: the graph of reachable states, with questions about it and exports of it.

use std::path::PathBuf;

use entail::Error;
use entail::command::{self, ExploreOptions, Format, Status};

use crate::args::{PathArgs, ProgramArgs, SpecArgs};
use crate::exports::Exports;
use crate::limits::{LimitArgs, SolverArgs};
use crate::terminal::Terminal;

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
    exports: ExportArgs,
    #[command(flatten)]
    path: PathArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Questions")]
struct QuestionArgs {
    /// Look for a state or a step where a condition holds, as in 'm(busy) == 2'
    #[arg(long, value_name = "COND", allow_hyphen_values = true)]
    find: Vec<String>,
    /// Check that a condition holds in every state, or of every step
    #[arg(long, value_name = "COND", allow_hyphen_values = true)]
    invariant: Vec<String>,
    /// Check a CTL formula, as in 'AG EF {m(busy) == 1}'
    #[arg(long, value_name = "FORMULA")]
    ctl: Vec<String>,
    /// Check an LTL formula, as in 'G F {m(idle) > 0}'
    #[arg(long, value_name = "FORMULA")]
    ltl: Vec<String>,
    /// In formulas, a step whose label matches is taken if it stays enabled; each value of a metavariable counts apart
    #[arg(long, value_name = "PATTERN", allow_hyphen_values = true)]
    weak_fair: Vec<String>,
    /// In formulas, a step whose label matches is taken if it is enabled again and again
    #[arg(long, value_name = "PATTERN", allow_hyphen_values = true)]
    strong_fair: Vec<String>,
    /// Count states up to permutations of these names, as in 'a, b, c'
    #[arg(long, value_name = "NAMES")]
    symmetric: Vec<String>,
    /// Say whether a net is bounded, and if not, how to pump it
    #[arg(long)]
    bounded: bool,
    /// Answer a property file of the Model Checking Contest
    #[arg(long, value_name = "FILE")]
    properties: Option<PathBuf>,
    /// Say whether it can loop for ever
    #[arg(long, visible_alias = "cycles")]
    loops: bool,
    /// Say whether any two paths from a state can be brought together again
    #[arg(long, alias = "confluent")]
    confluence: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Exports")]
struct ExportArgs {
    /// Write a page that draws the graph, with search and paths
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Draw the graph as SVG
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Write the graph for Graphviz
    #[arg(long, value_name = "FILE")]
    dot: Option<PathBuf>,
    /// Write the graph in the Aldebaran format, for mCRL2 and CADP
    #[arg(long, value_name = "FILE")]
    aut: Option<PathBuf>,
    /// With --aut, follow CADP: the silent step is `i`, and labels are ASCII
    #[arg(long, requires = "aut")]
    cadp: bool,
    /// Write the graph as JSON
    #[arg(long, value_name = "FILE")]
    graph_json: Option<PathBuf>,
}

/// Of a path that nobody asked for, the JSON has this many steps.
const JSON_STEPS: usize = 1000;

pub fn run(args: &Args) -> Result<Status, Error> {
    let terminal = Terminal { shows_part: true, ..Terminal::default() };
    let mut context = args.solver.set(args.limits.context("explore", args.json, terminal));
    context.width = args.path.width.unwrap_or(context.width);
    let (spec, program, asked, files) = (args.spec.load()?, args.program.read()?, &args.questions, &args.exports);
    let properties = asked.properties.as_deref().map(crate::files::read).transpose()?;
    let exports = Exports::new(&[
        (&files.html, Format::Html),
        (&files.svg, Format::Svg),
        (&files.dot, Format::Dot),
        (&files.aut, if files.cadp { Format::CadpAut } else { Format::Aut }),
        (&files.graph_json, Format::GraphJson),
    ])?;
    let mut options = ExploreOptions::default();
    (options.find, options.invariant) = (asked.find.clone(), asked.invariant.clone());
    (options.ctl, options.ltl) = (asked.ctl.clone(), asked.ltl.clone());
    (options.weak_fair, options.strong_fair) = (asked.weak_fair.clone(), asked.strong_fair.clone());
    (options.symmetric, options.bounded, options.properties) = (asked.symmetric.clone(), asked.bounded, properties);
    (options.loops, options.confluence, options.path) = (asked.loops, asked.confluence, args.path.options());
    (options.keep_graph, options.path_steps) = (exports.any(), args.json.then_some(JSON_STEPS));
    exports.finish(command::explore(&spec, &program, &options, &context)?, args.json)
}
