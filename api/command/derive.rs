//! `derive`: the derivation of a program's answer, or of one of its steps.

use std::io::{self, Write};

use entail_engine::render::columns::count;
use entail_engine::render::html::Page;
use entail_engine::render::latex;
use entail_engine::render::proof::Proof;
use entail_engine::render::why::Why;
use entail_engine::run::{Choice, Outcome, Repeat, Run, Trace};
use entail_engine::task::Task;
use serde::Serialize;

use super::desk::Desk;
use super::ending::{Ending, EndingJson};
use super::parked::Parked;
use super::report::{Findings, unsupported, write_json};
use super::trace::prove;
use super::{Context, Format, LatexOptions, Report, Status};
use crate::{Error, Request, Spec};

/// What to [`derive()`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DeriveOptions {
    /// Which step of the trace to derive, from 1. Step 0 is the entry's own `where` lines.
    pub step: Option<u64>,
    /// Follow the trace that this seed chooses.
    pub seed: Option<u64>,
    /// Make the report's text LaTeX. Without a tree it is then empty, and the outcomes are a note.
    pub latex: Option<LatexOptions>,
}

struct Derived {
    ending: Ending,
    proof: Option<Proof>,
    /// Why there is no derivation, if the entry's `otherwise` answered.
    why: Option<Why>,
    title: String,
    step: Option<u64>,
    latex: Option<LatexOptions>,
    width: usize,
}

#[derive(Serialize)]
struct DeriveJson<'a> {
    #[serde(flatten)]
    ending: EndingJson<'a>,
    derivation: Option<&'a Proof>,
}

/// Finds the derivation of a program's answer, or of one of its steps.
pub fn derive(spec: &Spec, program: &Request, options: &DeriveOptions, context: &Context) -> Result<Report, Error> {
    let mut desk = Desk::new(context);
    let mut task = desk.task(program, &spec.language)?;
    let step = task.transitions().map(|_| options.step.unwrap_or(1));
    let (proof, run) = match step {
        None if options.step.is_some_and(|step| step > 0) => {
            return Err(Error::Usage(format!("the entry `{}` takes no steps", task.entry.name)));
        }
        None => {
            let run = task.run(false);
            let derivable =
                run.stop.is_none() && run.outcomes.iter().any(|outcome| matches!(outcome, Outcome::Answer(_)));
            (if derivable { of_setup(&mut task)? } else { None }, run)
        }
        Some(0) => (of_setup(&mut task)?, Run::default()),
        Some(number) => of_step(&mut task, number, options.seed)?,
    };
    let mut found = Derived {
        ending: Ending::new(Parked::new(&spec.language, task), run),
        proof,
        why: None,
        title: spec.title(),
        step: step.filter(|&step| step > 0),
        latex: options.latex.clone(),
        width: context.width,
    };
    desk.show(&mut found);
    if found.tree().is_none() && found.latex.is_some() {
        let mut lines = String::new();
        found.ending.lines(&mut |part| lines += part);
        desk.say(lines);
    }
    if found.tree().is_none() && found.proof.is_some() {
        desk.remark("no judgment was needed for this, so there is no tree to show\n");
    }
    if found.proof.is_none() && found.ending.run.stop.is_none() && found.ending.only_answers() {
        let why = found.why.insert(found.ending.task.with(|task| Why::stuck(task, None))?);
        desk.say(format!("there is no derivation\n{}", why.text()));
        return Ok(desk.report(found, Status::Negative));
    }
    let status = found.ending.explain(&mut desk);
    Ok(desk.report(found, status))
}

/// The derivations of the entry's own premises, if they hold.
fn of_setup(task: &mut Task) -> Result<Option<Proof>, Error> {
    let (answers, derivations) = task.derive_setup()?;
    let proof = Proof::new(task.language, &task.machine.heap, &derivations, &answers.concat(), &task.machine.limits)?;
    Ok((!answers.is_empty()).then_some(proof))
}

/// The derivation of a step, or how the run ended before it.
fn of_step(task: &mut Task, number: u64, seed: Option<u64>) -> Result<(Option<Proof>, Run), Error> {
    let mut trace = Trace::new(task, seed.map_or(Choice::First, Choice::Random));
    while let Some(step) = trace.next(task) {
        if trace.run.steps == Some(number) {
            return Ok((Some(prove(task, &step)?), trace.run));
        }
    }
    match (&trace.run.outcomes[..], trace.run.steps) {
        ([Outcome::Answer(_) | Outcome::Diverges(Repeat::State(_))], Some(steps)) => {
            Err(Error::Usage(format!("there is no step {number}: the trace ends after {}", count(steps, "step"))))
        }
        _ => Ok((None, trace.run)),
    }
}

impl Derived {
    fn tree(&self) -> Option<&Proof> {
        self.proof.as_ref().filter(|proof| !proof.nodes.is_empty())
    }
}

impl Findings for Derived {
    fn text(&mut self, out: &mut dyn FnMut(&str)) {
        match (self.tree(), &self.latex) {
            (Some(proof), Some(options)) => {
                out(&latex::derivation(self.ending.task.language.scope(), proof, options.form()))
            }
            (Some(proof), None) => out(&proof.text(self.width)),
            (None, Some(_)) => {}
            (None, None) => self.ending.lines(out),
        }
    }

    fn json(&mut self, out: &mut dyn Write) -> io::Result<()> {
        write_json(out, &DeriveJson { ending: self.ending.json(), derivation: self.proof.as_ref() })
    }

    fn export(&mut self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        if format != Format::Html {
            return Err(unsupported());
        }
        let mut page = self.ending.task.with(|task| Page::new(&self.title, task));
        let (end, none) = (self.ending.on(&mut page, self.why.as_ref()), Proof::default());
        let proof = self.proof.as_ref().unwrap_or(&none);
        out.write_all(page.derivation(&self.ending.task.language, proof, self.step, end).as_bytes())
    }
}
