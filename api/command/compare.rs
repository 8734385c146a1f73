//! `compare`: where specs differ, on a given program or on one that a search finds.

mod words;

use std::io::{self, Write};
use std::sync::Arc;

use entail_engine::Language;
use entail_engine::explore::equivalence::Relation;
use entail_engine::lab::compare::{self as lab, Comparison, Given, Options, Side, Table, Verdict};
use entail_engine::render::parting::Parting;
use entail_engine::render::{comparison, comparison_json, html};
use entail_engine::syntax::may_have_slips;
use entail_engine::task::Task;

use super::desk::Desk;
use super::report::{Findings, unsupported, write_json};
use super::{Context, Effort, Format, Report, Status, equivalence};
use crate::request::Texts;
use crate::{Error, Request, Spec, Stop};

/// How to [`compare`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CompareOptions {
    /// One program for all the specs, or one for each of two. With none, programs are generated.
    pub programs: Vec<Request>,
    /// One entry for all the specs, or one for each. With none, it is that of the first program.
    pub entries: Vec<String>,
    /// What must be the same.
    pub by: By,
    /// Decide whether two finite automata or regular expressions accept the same words.
    pub all_words: bool,
    /// The labels that count as internal steps, when comparing graphs.
    pub hide: Vec<String>,
    /// How hard to search for a program on which they differ.
    pub effort: Effort,
    /// Follow both runs whatever the verdict, so that the report has a page. It needs two specs, by outcomes or by steps.
    pub page: bool,
}

/// What must be the same in a comparison.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum By {
    /// The answers, and whether a run can get stuck or diverge.
    #[default]
    Outcomes,
    /// Those, and the number of steps.
    Steps,
    /// The sequences of labels in a program's graph.
    Trace,
    /// The graphs, with each step matched by one step.
    Bisimulation,
    /// The graphs, with any silent steps round each match.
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

/// Two specs compared.
struct Pair {
    names: [String; 2],
    /// There are none unless a page was asked for.
    languages: Option<[Arc<Language>; 2]>,
    found: Comparison,
    runs: Option<Parting>,
    by_steps: bool,
}

/// More than two specs compared.
struct Several {
    names: Vec<String>,
    table: Table,
    by_steps: bool,
}

fn refuse<T>(message: impl Into<String>) -> Result<T, Error> {
    Err(Error::Usage(message.into()))
}

/// Finds where two or more specs differ, on a given program or on one that a search finds.
pub fn compare(specs: &[&Spec], options: &CompareOptions, context: &Context) -> Result<Report, Error> {
    let (mut desk, count) = (Desk::new(context), specs.len());
    if count < 2 {
        return refuse("a comparison needs two or more specs");
    } else if options.programs.len() > if count == 2 { 2 } else { 1 } {
        return refuse("too many programs: give one, or one for each of two specs");
    } else if options.page && (count > 2 || options.by.relation().is_some()) {
        return refuse("--html shows two specs, compared by outcomes or by steps");
    } else if ![0, 1, count].contains(&options.entries.len()) {
        return refuse(format!("give --entry once, or once for each of the {count} specs"));
    }
    let mut programs = Vec::new();
    for program in &options.programs {
        let owner = specs.iter().find(|spec| program.is_example_of(&spec.language)).unwrap_or(&specs[0]);
        programs.push(desk.read(program, &owner.language)?);
    }
    let entry = |index: usize| {
        let own = options.entries.get(index).or(options.entries.first());
        own.or(programs.first().and_then(|texts| texts.entry.as_ref())).map(String::as_str)
    };
    let sides: Vec<Side> =
        (0..count).map(|index| Side { language: &specs[index].language, entry: entry(index) }).collect();
    for (index, &side) in sides.iter().enumerate() {
        warn(&mut desk, side, programs.get(index).or(programs.first()));
    }
    let with_programs = || {
        [0, 1].map(|index| {
            let texts =
                Texts { entry: entry(index).map(String::from), ..programs[index.min(programs.len() - 1)].clone() };
            equivalence::Side { spec: specs[index], texts }
        })
    };
    if options.all_words {
        let has_input = programs.iter().any(|texts| texts.reading.is_some() && texts.input.is_some());
        if count != 2 || programs.is_empty() {
            return refuse("--all-words needs two specs, and a program for each");
        } else if has_input || options.by != By::Outcomes || options.page || !options.hide.is_empty() {
            return refuse("--all-words cannot be used with --input, --by, --hide or --html");
        }
        return words::compare(desk, with_programs());
    } else if let Some(relation) = options.by.relation() {
        if count != 2 || programs.is_empty() {
            return refuse("comparing by trace or bisimulation needs two specs and a program");
        }
        return equivalence::compare(desk, with_programs(), relation, &options.hide);
    } else if !options.hide.is_empty() {
        return refuse("--hide applies only when comparing by trace or bisimulation");
    }

    let by_steps = options.by == By::Steps;
    let own = Options { by_steps, effort: options.effort.or(Options::default().effort.tests) };
    let (&[a, b], &[first, second]) = (&sides[..], specs) else {
        let given = programs.first().map(|texts| (&texts.program, texts.input.as_ref()));
        let table = lab::table(&sides, given, &own, &desk.limits)?;
        let (verdict, stop, names) =
            (table.verdict(), table.stop, specs.iter().map(|spec| spec.name.clone()).collect());
        return Ok(conclude(desk, Several { names, table, by_steps }, verdict, stop));
    };
    let given = programs.first().zip(programs.last());
    let given = given.map(|(a, b)| Given { programs: [a.program.clone(), b.program.clone()], input: a.input.clone() });
    let found = lab::compare([a, b], given.as_ref(), &own, &desk.limits)?;
    let witness = found.witness.as_ref().filter(|_| found.verdict == Verdict::Different || options.page);
    let runs = witness.and_then(|witness| Parting::new([a, b], witness, &found.changes, &desk.limits).ok());
    let names =
        [first, second].map(|spec| [std::slice::from_ref(&spec.name), &spec.without].concat().join(" without "));
    let languages = options.page.then(|| [first, second].map(|spec| spec.language.clone()));
    let (verdict, stop) = (found.verdict, found.stop);
    Ok(conclude(desk, Pair { names, languages, found, runs, by_steps }, verdict, stop))
}

/// Warns if a spec, or texts that it is still to read, may not be read as they were meant. An error is left to that reading.
fn warn(desk: &mut Desk, side: Side, texts: Option<&Texts>) {
    desk.warn(&side.language.module.slips);
    if let Some(Texts { program, input, .. }) = texts
        && [program].into_iter().chain(input).any(may_have_slips)
        && let Ok(task) = Task::new(side.language, side.entry, program, input.as_ref(), &desk.limits)
    {
        desk.warn(&task.warnings(program, input.as_ref()));
    }
}

/// A verdict that was reached stands, whatever a limit did afterwards.
fn conclude(mut desk: Desk, mut findings: impl Findings + 'static, verdict: Verdict, stop: Option<Stop>) -> Report {
    desk.show(&mut findings);
    let limit = desk.unless_stopped(Status::Limit, stop);
    let status = match verdict {
        Verdict::Same => Status::Fine,
        Verdict::Different => Status::Negative,
        Verdict::Inconclusive => limit,
    };
    desk.report(findings, status)
}

impl Pair {
    fn names(&self) -> [&str; 2] {
        self.names.each_ref().map(String::as_str)
    }

    fn parting(&self) -> Option<&Parting> {
        self.runs.as_ref().filter(|_| self.found.verdict == Verdict::Different)
    }
}

impl Findings for Pair {
    fn text(&mut self, out: &mut dyn FnMut(&str)) {
        out(&comparison::text(self.names(), &self.found, self.parting(), self.by_steps));
    }

    fn json(&mut self, out: &mut dyn Write) -> io::Result<()> {
        write_json(out, &comparison_json::pair(self.names(), &self.found, self.parting()))
    }

    fn export(&mut self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        let [a, b] = self.languages.as_ref().filter(|_| format == Format::Html).ok_or_else(unsupported)?;
        out.write_all(html::comparison(self.names(), [a, b], &self.found, self.runs.as_ref(), self.by_steps).as_bytes())
    }
}

impl Several {
    fn names(&self) -> Vec<&str> {
        self.names.iter().map(String::as_str).collect()
    }
}

impl Findings for Several {
    fn text(&mut self, out: &mut dyn FnMut(&str)) {
        out(&comparison::table_text(&self.names(), &self.table, self.by_steps));
    }

    fn json(&mut self, out: &mut dyn Write) -> io::Result<()> {
        write_json(out, &comparison_json::table(&self.names(), &self.table))
    }
}
