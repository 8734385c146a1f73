//! `compare`: where specs differ, on a given program or on one that a search finds.

use std::path::{Path, PathBuf};

use entail::Bundled;
use entail_engine::explore::equivalence::Relation;
use entail_engine::lab::compare::{Given, Options, Side, Verdict, compare, table};
use entail_engine::limits::{Limits, Stop};
use entail_engine::render::parting::Parting;
use entail_engine::render::{comparison, html};
use entail_engine::solve::Language;
use entail_engine::spec::What;
use serde_json::json;

use super::equivalence;
use super::test::EffortArgs;
use crate::args::{LimitArgs, ProgramArgs, Texts, load};
use crate::failure::{Failure, Status, stopped};
use crate::{files, output, pages, warnings};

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
    /// The entry to run, if not `main`; give it once for each spec if they differ
    #[arg(long, value_name = "NAME")]
    entry: Vec<String>,
    /// Leave a rule out of the last spec
    #[arg(long, value_name = "RULE")]
    without: Vec<String>,
    /// What must be the same
    #[arg(long, value_enum, default_value_t = By::Outcomes)]
    by: By,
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

impl By {
    fn relation(self) -> Option<Relation> {
        match self {
            By::Outcomes | By::Steps => None,
            By::Trace => Some(Relation::Trace),
            By::Bisimulation => Some(Relation::Bisimulation),
            By::WeakBisimulation => Some(Relation::WeakBisimulation),
        }
    }
}

pub fn run(args: &Args) -> Result<Status, Failure> {
    let limits =
        args.limits.start(args.json.then(|| json!({"verdict": "inconclusive", "program": null, "input": null})));
    let specs = 2 + args.operands[2..].iter().take_while(|operand| is_spec(operand)).count();
    let names: Vec<&str> = args.operands[..specs].iter().map(String::as_str).collect();
    let without = |index: usize| if index + 1 == specs { &args.without[..] } else { &[] };
    let languages =
        names.iter().enumerate().map(|(index, name)| load(name, without(index))).collect::<Result<Vec<_>, _>>()?;
    let programs = programs(args, &args.operands[specs..], &languages)?;
    if let Some(file) = &args.html {
        if specs > 2 || !matches!(args.by, By::Outcomes | By::Steps) {
            return Err("--html shows two specs, compared by outcomes or by steps".to_string().into());
        }
        files::check_output(file)?;
    }
    if ![0, 1, specs].contains(&args.entry.len()) {
        return Err(format!("give --entry once, or once for each of the {specs} specs").into());
    }
    let entry = |index: usize| {
        args.entry.get(index).or(args.entry.first()).or(programs.first().and_then(|texts| texts.entry.as_ref()))
    };
    let sides: Vec<Side> = languages
        .iter()
        .enumerate()
        .map(|(index, language)| Side { language, entry: entry(index).map(String::as_str) })
        .collect();
    for (index, &side) in sides.iter().enumerate() {
        warnings::of_spec(side.language);
        programs.get(index).or(programs.first()).into_iter().for_each(|texts| warnings::of_texts(side, texts, &limits));
    }
    if let Some(relation) = args.by.relation() {
        if specs != 2 || programs.is_empty() {
            return Err("comparing by trace or bisimulation needs two specs and a program".to_string().into());
        }
        let sides = [0, 1].map(|index| {
            let mut texts = programs[index.min(programs.len() - 1)].clone();
            texts.entry = entry(index).cloned();
            equivalence::Side { name: names[index], language: &languages[index], texts }
        });
        return equivalence::run(sides, relation, &args.hide, args.json, &limits);
    }
    if !args.hide.is_empty() {
        return Err("--hide applies only when comparing by trace or bisimulation".to_string().into());
    }
    let options = Options {
        by_steps: args.by == By::Steps,
        effort: args.effort.or(Options::default().effort.tests, &args.limits),
    };
    let (verdict, stop) = match (&sides[..], &names[..]) {
        (&[a, b], &[first, second]) => {
            let second = [&[second.to_string()], &args.without[..]].concat().join(" without ");
            compare_two(args, [a, b], [first, &second], &programs, &options, &limits)?
        }
        _ => {
            let table =
                table(&sides, programs.first().map(|texts| (&texts.program, texts.input.as_ref())), &options, &limits)?;
            match args.json {
                true => output::json(&comparison::table_json(&names, &table)),
                false => output::text(&comparison::table_text(&names, &table, options.by_steps)),
            }
            (table.verdict(), table.stop)
        }
    };
    let limit = stop.map_or(Status::Limit, stopped);
    Ok(match verdict {
        Verdict::Same => Status::Fine,
        Verdict::Different => Status::Negative,
        Verdict::Inconclusive => limit,
    })
}

fn compare_two(
    args: &Args,
    sides: [Side; 2],
    names: [&str; 2],
    programs: &[Texts],
    options: &Options,
    limits: &Limits,
) -> Result<(Verdict, Option<Stop>), Failure> {
    let given = programs
        .first()
        .zip(programs.last())
        .map(|(a, b)| Given { programs: [a.program.clone(), b.program.clone()], input: a.input.clone() });
    let found = compare(sides, given.as_ref(), options, limits)?;
    let witness = found.witness.as_ref().filter(|_| found.verdict == Verdict::Different);
    let parting = witness.and_then(|witness| Parting::new(sides, witness, &found.changes, limits).ok());
    match args.json {
        true => output::json(&comparison::json(names, &found, parting.as_ref())),
        false => output::text(&comparison::text(names, &found, parting.as_ref(), options.by_steps)),
    }
    if let Some(file) = &args.html {
        // The page shows the runs whatever the verdict.
        let runs = parting.or_else(|| Parting::new(sides, found.witness.as_ref()?, &found.changes, limits).ok());
        let languages = sides.map(|side| side.language);
        pages::write(file, &html::comparison(names, languages, &found, runs.as_ref(), options.by_steps))?;
    }
    Ok((found.verdict, found.stop))
}

/// Whether an operand after the second names a spec, and not a program's file.
fn is_spec(operand: &str) -> bool {
    let names_spec = |part: &str| part.ends_with(".sem") || Bundled::find(part).is_some();
    operand.ends_with(".sem") || operand.split('+').all(names_spec) && !Path::new(operand).is_file()
}

/// The programs that were given: none, one for all specs, or one for each of two.
fn programs(args: &Args, files: &[String], languages: &[Language]) -> Result<Vec<Texts>, Failure> {
    let blank = ProgramArgs { input: args.input.clone(), ..ProgramArgs::default() };
    let all: Vec<ProgramArgs> = (files.iter().map(|file| ProgramArgs { file: Some(file.into()), ..blank.clone() }))
        .chain(args.text.iter().map(|text| ProgramArgs { text: Some(text.clone()), ..blank.clone() }))
        .chain(args.example.iter().map(|name| ProgramArgs { example: Some(name.clone()), ..blank.clone() }))
        .collect();
    if all.len() > if languages.len() == 2 { 2 } else { 1 } {
        return Err("too many programs: give one, or one for each of two specs".to_string().into());
    }
    if all.is_empty() && args.input.is_some() {
        return Err("--input needs a program; without one, inputs are generated too".to_string().into());
    }
    let has_example = |language: &&Language| {
        language
            .module
            .items
            .iter()
            .any(|item| matches!(item.what, What::Example(_)) && Some(&*item.name) == args.example.as_deref())
    };
    all.iter().map(|program| program.texts(languages.iter().find(has_example).unwrap_or(&languages[0]))).collect()
}
