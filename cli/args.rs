//! The arguments that commands share: a spec, a program, and limits.

use std::io::Read;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use entail::internal::{Lookup, Reading, decode, read_text};
use entail_engine::explore::{Task, TaskError};
use entail_engine::limits::Limits;
use entail_engine::solve::Language;
use entail_engine::spec::What;
use entail_engine::syntax::{Source, Span, one_of};
use serde_json::Value;

use crate::failure::{self, Failure};
use crate::{files, guard};

#[derive(clap::Args, Clone)]
pub struct SpecArgs {
    /// A .sem file, a bundled spec, or several joined by `+`
    pub spec: String,
    /// Leave a rule out
    #[arg(long, value_name = "RULE")]
    pub without: Vec<String>,
}

impl SpecArgs {
    pub fn load(&self) -> Result<Language, Failure> {
        load(&self.spec, &self.without)
    }
}

pub fn load(spec: &str, without: &[String]) -> Result<Language, Failure> {
    let lookup = Lookup::default();
    let language = Language::load(&*lookup.named(spec)?, without, &lookup);
    lookup.paths().iter().for_each(|path| files::note_input(path));
    Ok(language?)
}

#[derive(clap::Args, Clone, Default)]
pub struct ProgramArgs {
    /// The program's file, or `-` for standard input
    #[arg(value_name = "PROGRAM", conflicts_with_all = ["text", "example"])]
    pub file: Option<PathBuf>,
    /// The program's text
    #[arg(short = 'e', value_name = "TEXT", allow_hyphen_values = true, conflicts_with = "example")]
    pub text: Option<String>,
    /// The program, input and entry of one of the spec's examples
    #[arg(long, value_name = "NAME")]
    pub example: Option<String>,
    /// The program's input; several arguments are a list, as in '[3, 4]'
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub input: Option<String>,
    /// The entry to run, if not `main`
    #[arg(long, value_name = "NAME")]
    pub entry: Option<String>,
}

/// A program as it was read, and not yet parsed.
#[derive(Clone)]
pub struct Texts {
    pub program: Span,
    pub input: Option<Span>,
    pub entry: Option<String>,
    /// How it was read, unless it is an example.
    reading: Option<Reading>,
}

impl ProgramArgs {
    pub fn task<'l>(&self, language: &'l Language, limits: &Limits) -> Result<Task<'l>, Failure> {
        self.texts(language)?.task(language, limits)
    }

    /// `language` is where an example is looked for.
    pub fn texts(&self, language: &Language) -> Result<Texts, Failure> {
        let (input, entry) = (self.input.as_ref().map(|text| Source::new("--input", text).all()), self.entry.clone());
        let (name, text) = match (&self.file, &self.text, &self.example) {
            (_, Some(text), _) => ("-e".to_string(), text.clone()),
            (Some(path), ..) if path.as_os_str() == "-" => ("<stdin>".into(), read_stdin()?),
            (Some(path), ..) => {
                files::note_input(path);
                (path.display().to_string(), read_text(path)?)
            }
            (_, _, Some(name)) => {
                let examples = || {
                    language.module.items.iter().filter_map(|item| {
                        if let What::Example(example) = &item.what { Some((&item.name, example)) } else { None }
                    })
                };
                let Some((_, example)) = examples().find(|example| **example.0 == **name) else {
                    let known: Vec<String> = examples().map(|example| format!("`{}`", example.0)).collect();
                    return Err(format!("this spec has no example `{name}`; it has {}", one_of(&known)).into());
                };
                let entry = entry.or(example.entry.as_ref().map(|entry| entry.text().into()));
                return Ok(Texts {
                    program: example.program.clone(),
                    input: input.or(example.input.clone()),
                    entry,
                    reading: None,
                });
            }
            _ => {
                return Err("no program was given: name a file, or use `-`, `-e TEXT` or `--example NAME`"
                    .to_string()
                    .into());
            }
        };
        let reading = Reading::new(&Source::new(&name, &text), input).map_err(|error| vec![*error])?;
        failure::show(&reading.warnings);
        Ok(Texts { program: reading.program.clone(), input: reading.input.clone(), entry, reading: Some(reading) })
    }
}

impl Texts {
    pub fn task<'l>(&self, language: &'l Language, limits: &Limits) -> Result<Task<'l>, Failure> {
        self.parse(language, limits).inspect(|task| crate::warnings::of_task(task, self))
    }

    fn parse<'l>(&self, language: &'l Language, limits: &Limits) -> Result<Task<'l>, Failure> {
        let entry = self.entry.as_deref();
        let Some(reading) = &self.reading else {
            return Ok(Task::new(language, entry, &self.program, self.input.as_ref(), limits)?);
        };
        reading.task(language, entry, limits).map_err(|error| match (&error, reading.converted) {
            (TaskError::Text(found), Some((kind, spec))) if found.span.source == self.program.source => {
                let name = &self.program.source.name;
                Failure::Usage(format!("{name} is {kind}, which this spec cannot read; run it with `{spec}`"))
            }
            _ => error.into(),
        })
    }
}

fn read_stdin() -> Result<String, String> {
    let mut bytes = Vec::new();
    std::io::stdin().read_to_end(&mut bytes).map_err(|error| format!("cannot read standard input: {error}"))?;
    decode(&bytes).map_err(|error| format!("cannot read standard input: {}", error.message))
}

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Limits")]
pub struct LimitArgs {
    /// Transitions of a run, or calls where there are none
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// States of a search
    #[arg(long, value_name = "N")]
    pub max_states: Option<u64>,
    /// Memory, as in 500M or 2G
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_memory: Option<usize>,
    /// Time, as in 30, 500ms or 2m
    #[arg(long, value_name = "SECONDS", value_parser = duration)]
    pub timeout: Option<Duration>,
    /// Threads of a search; by default one for each core
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

impl LimitArgs {
    /// The limits, which hold for the whole process from now on. `empty` is the command's JSON result with nothing found,
    /// if JSON was asked for.
    pub fn start(&self, empty: Option<Value>) -> Limits {
        let mut limits = Limits::default();
        limits.max_steps = self.max_steps.unwrap_or(limits.max_steps);
        // A low limit on steps is for the run, and must still let each step be derived.
        limits.max_calls = limits.max_steps.max(10_000_000);
        limits.max_states = self.max_states.unwrap_or(limits.max_states);
        limits.max_memory = self.max_memory.unwrap_or_else(guard::default_memory);
        limits.deadline = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        limits.threads = self.threads.unwrap_or(0).into();
        empty.into_iter().for_each(guard::expect_json);
        guard::watch(Some(&limits));
        limits
    }
}

/// A number that is not negative, and its unit in lower case.
fn quantity(text: &str) -> Option<(f64, String)> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    Some((number.trim().parse().ok().filter(|number| *number >= 0.0)?, unit.to_lowercase()))
}

fn size(text: &str) -> Result<usize, String> {
    let bytes = quantity(text).and_then(|(number, unit)| {
        let power = match unit.trim_end_matches('b').trim_end_matches('i') {
            // A bare number is megabytes, unless that would be a terabyte or more.
            "" if unit.is_empty() && number < 1e6 => 2,
            "" => 0,
            unit => 1 + ["k", "m", "g", "t"].iter().position(|known| *known == unit)?,
        };
        Some((number * 1024f64.powi(power as i32)) as usize)
    });
    bytes.ok_or("expected a size such as 500M or 2G".into())
}

fn duration(text: &str) -> Result<Duration, String> {
    let units = [("", 1.0), ("s", 1.0), ("ms", 0.001), ("m", 60.0), ("min", 60.0), ("h", 3600.0)];
    let time = quantity(text).and_then(|(number, unit)| {
        Duration::try_from_secs_f64(number * units.iter().find(|known| known.0 == unit)?.1).ok()
    });
    time.ok_or("expected a time such as 30, 500ms or 2m".into())
}
