//! `derive`: the derivation or the calculation of a program's answer, or the derivation of one of its steps.

use std::io::{self, Write};

use entail_engine::check::Role;
use entail_engine::render::calculation::{Calculation, Extent, is_semantic};
use entail_engine::render::columns::count;
use entail_engine::render::html::Page;
use entail_engine::render::latex;
use entail_engine::render::proof::Proof;
use entail_engine::render::why::Why;
use entail_engine::run::{Choice, Outcome, Repeat, Run, Trace};
use entail_engine::solve::{DerivationId, Derivations};
use entail_engine::task::Task;
use serde::Serialize;

use super::approximants::approximants;
use super::desk::Desk;
use super::ending::{Ending, EndingJson};
use super::parked::Parked;
use super::paths::plain_names;
use super::report::{Findings, unsupported, write_json};
use super::{Context, Format, LatexOptions, Report, Status};
use crate::{Error, Request, Spec, Stop};

/// What to [`derive()`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DeriveOptions {
    /// Which step of the trace to derive, from 1. Step 0 is the entry's own `where` lines.
    pub step: Option<u64>,
    /// Follow the trace that this seed chooses.
    pub seed: Option<u64>,
    /// Make the report's text LaTeX. With nothing to show it is then empty, and the outcomes are a note.
    pub latex: Option<LatexOptions>,
    /// Show the calculation, also beside a tree.
    pub calculation: bool,
    /// The functions whose calls the calculation leaves out.
    pub fold: Vec<String>,
    /// Leave out the calls of every function that has no `[[ ]]`.
    pub fold_auxiliary: bool,
    /// Abridge nothing.
    pub full: bool,
    /// Show the answers of the approximants of the spec's fixed points, and no derivation.
    pub approximants: bool,
}

/// The lines of a calculation and the characters of a term in it: in print, and for a page or JSON.
const PRINTED: (usize, usize) = (300, 100);
const KEPT: (usize, usize) = (5000, 400);

struct Derived {
    ending: Ending,
    proof: Option<Proof>,
    /// Whether the trees are shown. Those of a desugaring give way to the calculation of what it gave.
    shows_trees: bool,
    calculation: Option<Calculation>,
    /// The same at greater length.
    longer: Option<Calculation>,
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
    calculation: Option<&'a Calculation>,
}

/// Finds the derivation or the calculation of a program's answer, or the derivation of one of its steps.
pub fn derive(spec: &Spec, program: &Request, options: &DeriveOptions, context: &Context) -> Result<Report, Error> {
    let mut desk = Desk::new(context);
    let folded = plain_names(&spec.language, &options.fold, false)?;
    let mut task = desk.task(program, &spec.language)?;
    if options.approximants {
        return approximants(spec, task, desk);
    }
    let step = task.transitions().map(|_| options.step.unwrap_or(1));
    // A search by unification may never end, so the first derivation that it finds is shown.
    let is_searched = task.machine.is_searched(task.entry.setup, &[]);
    task.machine.wants_first = step.is_none();
    let (trees, run) = match step {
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
    let (mut proof, mut only_rewrites) = (None, true);
    if let Some((roots, derivations)) = &trees {
        let all =
            proof.insert(Proof::new(task.language, &task.machine.heap, derivations, roots, &task.machine.limits)?);
        if !options.full {
            all.elide_contexts(task.language, &task.machine.heap, derivations);
        }
        only_rewrites = roots.iter().all(|&root| task.language.is_normal_form(derivations[root].proc));
    }
    let step = step.filter(|&step| step > 0);
    let has_trees = proof.as_ref().is_some_and(|proof| !proof.nodes.is_empty());
    let is_wanted = !has_trees || options.calculation || options.fold_auxiliary || !folded.is_empty();
    let (mut calculation, mut longer) = (None, None);
    drop(trees);
    if proof.is_some()
        && step.is_none()
        && !is_searched
        && (is_wanted || task.language.scope().functions.values().any(is_semantic))
    {
        let (tops, derivations) = task.calculate(task.machine.limits.max_calls)?;
        let calculate = |(lines, width), depth| {
            let (lines, width, depth) = if options.full { (usize::MAX, 1 << 20, 3) } else { (lines, width, depth) };
            let extent =
                Extent { folded: folded.clone(), folds_auxiliary: options.fold_auxiliary, lines, width, depth };
            Calculation::new(task.language, &task.machine.heap, (&tops, &derivations), &extent, &task.machine.limits)
        };
        let is_function =
            |id: DerivationId| matches!(task.language.rules.procs[derivations[id].proc].role, Role::Function(_));
        let found = calculate(PRINTED, 1)?;
        if !found.nodes.is_empty()
            && (is_wanted || found.has_semantic_calls)
            && (0..derivations.count()).any(is_function)
        {
            longer = (!options.full).then(|| calculate(KEPT, 1)).transpose()?;
            calculation = Some(found);
        }
    }
    let mut found = Derived {
        ending: Ending::new(Parked::new(&spec.language, task), run),
        proof,
        shows_trees: has_trees
            && !(only_rewrites && calculation.as_ref().is_some_and(|found| found.has_semantic_calls)),
        calculation,
        longer,
        why: None,
        title: spec.title(),
        step,
        latex: options.latex.clone(),
        width: context.width,
    };
    desk.show(&mut found);
    found.remark(&mut desk);
    if found.proof.is_none() && found.ending.run.stop.is_none() && found.ending.only_answers() {
        let why = found.why.insert(found.ending.task.with(|task| Why::stuck(task, None))?);
        desk.say(format!("there is no derivation\n{}", why.text()));
        return Ok(desk.report(found, Status::Negative));
    }
    let status = found.ending.explain(&mut desk);
    Ok(desk.report(found, status))
}

type Trees = (Vec<DerivationId>, Derivations);

/// The derivations of the entry's own premises, if they hold.
fn of_setup(task: &mut Task) -> Result<Option<Trees>, Stop> {
    let (answers, derivations) = task.derive_setup()?;
    Ok((!answers.is_empty()).then(|| (answers.concat(), derivations)))
}

/// The derivation of a step, or how the run ended before it.
fn of_step(task: &mut Task, number: u64, seed: Option<u64>) -> Result<(Option<Trees>, Run), Error> {
    let mut trace = Trace::new(task, seed.map_or(Choice::First, Choice::Random));
    while let Some(step) = trace.next(task) {
        if trace.run.steps == Some(number) {
            return Ok((Some(task.derive_step(step.from, step.transition())?), trace.run));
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
    fn trees(&self) -> Option<&Proof> {
        self.proof.as_ref().filter(|_| self.shows_trees)
    }

    /// Notes what the text does not show.
    fn remark(&mut self, desk: &mut Desk) {
        let is_bare = self.trees().is_none() && self.calculation.is_none();
        if is_bare && self.latex.is_some() {
            let mut lines = String::new();
            self.ending.lines(&mut |part| lines += part);
            desk.say(lines);
        }
        match &self.calculation {
            None if is_bare && self.proof.is_some() => {
                desk.remark("no judgment or function was needed for this, so there is nothing more to show\n")
            }
            Some(Calculation { is_thinned, omitted, .. }) if *is_thinned || *omitted > 0 => {
                let auxiliary = is_thinned.then(|| "the auxiliary functions".into());
                let parts =
                    Vec::from_iter(auxiliary.into_iter().chain((*omitted > 0).then(|| count(*omitted, "call"))));
                desk.remark(format!("this is abridged by {}; --full shows all\n", parts.join(" and ")));
            }
            _ => {}
        }
    }
}

impl Findings for Derived {
    fn text(&mut self, out: &mut dyn FnMut(&str)) {
        match (self.trees(), self.calculation.as_ref(), &self.latex) {
            (None, None, Some(_)) => {}
            (None, None, None) => self.ending.lines(out),
            (proof, calculation, Some(options)) => {
                out(&latex::derivation(self.ending.task.language.scope(), proof, calculation, options.form()))
            }
            (proof, calculation, None) => {
                let parts =
                    [proof.map(|proof| proof.text(self.width)), calculation.map(|found| found.text(self.width))];
                out(&Vec::from_iter(parts.into_iter().flatten()).join("\n"));
                if calculation.is_some() && !self.ending.run.outcomes.is_empty() {
                    out("\n");
                    self.ending.lines(out);
                }
            }
        }
    }

    fn json(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let calculation = self.longer.as_ref().or(self.calculation.as_ref());
        write_json(out, &DeriveJson { ending: self.ending.json(), derivation: self.proof.as_ref(), calculation })
    }

    fn export(&mut self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        if format != Format::Html {
            return Err(unsupported());
        }
        let mut page = self.ending.task.with(|task| Page::new(&self.title, task));
        let (end, none) = (self.ending.on(&mut page, self.why.as_ref()), Proof::default());
        let (proof, calculation) = (self.trees().unwrap_or(&none), self.longer.as_ref().or(self.calculation.as_ref()));
        out.write_all(page.derivation(&self.ending.task.language, proof, calculation, self.step, end).as_bytes())
    }
}
