//! `compare`: where specs differ, on a given program or on one that a search finds.

use std::path::{Path, PathBuf};

use entail::command::{self, CompareOptions, Format, Status};
use entail::{Bundled, Error, Request};

use crate::args::{ProgramArgs, load};
use crate::exports::Exports;
use crate::limits::{EffortArgs, LimitArgs};
use crate::terminal::Terminal;

#[derive(clap::Args, Clone)]
#[command(override_usage = "entail compare [OPTIONS] <A> <B> [SPEC]... [PROGRAM [PROGRAM2]]")]
pub struct Args {
    /// Two or more specs; then perhaps a program's file (or `-`), and another for B to run
    #[arg(required = true, num_args = 2.., value_name = "SPEC")]
    operands: Vec<String>,
    /// The program's text; give it twice for B to run another
    #[arg(short = 'e', value_name = "TEXT", allow_hyphen_values = true, conflicts_with = "example")]
    text: Vec<String>,
    /// The program, input and entry of an example, from the first spec that has it
    #[arg(long, value_name = "NAME")]
    example: Option<String>,
    /// The program's input; several arguments are a list, as in '[3, 4]'
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    input: Option<String>,
    /// A file that holds the program's input
    #[arg(long, value_name = "FILE", conflicts_with = "input")]
    input_file: Option<PathBuf>,
    /// The entry to run, if not `main`; give it once for each spec if they differ
    #[arg(long, value_name = "NAME")]
    entry: Vec<String>,
    /// Leave a rule out of the last spec
    #[arg(long, value_name = "RULE")]
    without: Vec<String>,
    /// What must be the same
    #[arg(long, value_enum, default_value_t = By::Outcomes)]
    by: By,
    /// Decide whether two finite automata or regular expressions accept the same words
    #[arg(long)]
    all_words: bool,
    /// A label that counts as an internal step, when comparing by trace or bisimulation
    #[arg(long, value_name = "LABEL")]
    hide: Vec<String>,
    #[command(flatten)]
    effort: EffortArgs,
    /// Also write a page with the two runs side by side
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq, Eq)]
enum By {
    /// The answers, and whether a run can get stuck or diverge
    Outcomes,
    /// Those, and the number of steps
    Steps,
    /// The sequences of labels in a program's graph
    Trace,
    /// The graphs, with each step matched by one step
    Bisimulation,
    /// The graphs, with any silent steps round each match
    WeakBisimulation,
}

pub fn run(args: &Args) -> Result<Status, Error> {
    let context = args.limits.context("compare", args.json, Terminal::default());
    let count = 2 + args.operands[2..].iter().take_while(|operand| is_spec(operand)).count();
    let without = |index: usize| if index + 1 == count { &args.without[..] } else { &[] };
    let specs = (0..count).map(|index| load(&args.operands[index], without(index))).collect::<Result<Vec<_>, _>>()?;
    let mut options = CompareOptions::default();
    options.programs = programs(args, &args.operands[count..])?;
    let exports = Exports::new(&[(&args.html, Format::Html)])?;
    (options.entries, options.hide, options.all_words) = (args.entry.clone(), args.hide.clone(), args.all_words);
    (options.effort, options.page) = (args.effort.within(&args.limits), exports.any());
    options.by = match args.by {
        By::Outcomes => command::By::Outcomes,
        By::Steps => command::By::Steps,
        By::Trace => command::By::Trace,
        By::Bisimulation => command::By::Bisimulation,
        By::WeakBisimulation => command::By::WeakBisimulation,
    };
    exports.finish(command::compare(&Vec::from_iter(&specs), &options, &context)?, args.json)
}

/// Whether an operand after the second names a spec, and not a program's file.
fn is_spec(operand: &str) -> bool {
    let names_spec = |part: &str| part.ends_with(".sem") || Bundled::find(part).is_some();
    operand.ends_with(".sem") || operand.split('+').all(names_spec) && !Path::new(operand).is_file()
}

fn programs(args: &Args, files: &[String]) -> Result<Vec<Request>, Error> {
    let blank =
        ProgramArgs { input: args.input.clone(), input_file: args.input_file.clone(), ..ProgramArgs::default() };
    let all: Vec<ProgramArgs> = (files.iter().map(|file| ProgramArgs { file: Some(file.into()), ..blank.clone() }))
        .chain(args.text.iter().map(|text| ProgramArgs { text: Some(text.clone()), ..blank.clone() }))
        .chain(args.example.iter().map(|name| ProgramArgs { example: Some(name.clone()), ..blank.clone() }))
        .collect();
    if all.len() > 1 && args.input_file.as_deref().is_some_and(crate::files::is_standard) {
        return Err(Error::Usage(
            "two programs cannot both take their input from standard input; put it in a file".into(),
        ));
    }
    if all.is_empty() && (args.input.is_some() || args.input_file.is_some()) {
        return Err(Error::Usage("--input needs a program; without one, inputs are generated too".into()));
    }
    all.iter().map(ProgramArgs::read).collect()
}
