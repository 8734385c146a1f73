//! `trace`: one path of a run, each step with its rules.

use std::io::{self, Write};

use entail_engine::render::columns::count;
use entail_engine::render::html::{Page, Path};
use entail_engine::render::outcomes;
use entail_engine::render::path::{Style, Writer};
use entail_engine::render::proof::Proof;
use entail_engine::run::{Choice, Outcome, Run, Step, Trace};

use entail_engine::syntax::Text;
use entail_engine::task::{Start, Task};
use serde::Serialize;

use super::desk::Desk;
use super::ending::{Ending, EndingJson};
use super::parked::Parked;
use super::report::{Findings, unsupported, write_json};
use super::{Context, Format, PathOptions, Report};
use crate::{Error, Request, Spec, Stop};

/// How to [`trace`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TraceOptions {
    /// Choose among successors at random, from this seed.
    pub seed: Option<u64>,
    /// First show the rewrites that lead to the start, such as desugaring.
    pub rewrites: bool,
    /// The most steps, if not 100,000. A trace shows every step, so by default it ends far sooner than a run.
    pub max_steps: Option<u64>,
    /// Record what a page needs, so that the report has that format.
    pub page: bool,
    /// What to show of the states and steps.
    pub path: PathOptions,
}

const DEFAULT_STEPS: u64 = 100_000;

struct Traced {
    ending: Ending,
    /// There is none if the text was streamed.
    kept: Option<Kept>,
    page: Option<String>,
}

#[derive(Default, Serialize)]
struct Kept {
    #[serde(skip)]
    text: String,
    /// An entry that takes no steps has none.
    #[serde(flatten)]
    path: Option<PathJson>,
    rewrites: Vec<Rewrite>,
}

#[derive(Serialize)]
struct PathJson {
    start: Option<String>,
    transitions: Vec<StepJson>,
}

#[derive(Serialize)]
struct StepJson {
    step: u64,
    /// Only with a term to show, and null where that is undefined.
    #[serde(skip_serializing_if = "Option::is_none")]
    shown: Option<Option<String>>,
    label: Option<String>,
    state: String,
    enabled: Vec<String>,
    derivation: Proof,
}

#[derive(Serialize)]
struct Rewrite {
    rule: Text,
    #[serde(skip)]
    printed: Text,
    rewrite: String,
}

#[derive(Serialize)]
struct TraceJson<'a> {
    #[serde(flatten)]
    ending: EndingJson<'a>,
    #[serde(flatten)]
    kept: &'a Kept,
}

/// Follows one path of a run, and shows each step with its rules.
pub fn trace(spec: &Spec, program: &Request, options: &TraceOptions, context: &Context) -> Result<Report, Error> {
    let (mut desk, mut kept) = (Desk::new(context), Kept::default());
    let texts = desk.read(program, &spec.language)?;
    let (language, style) = options.path.read(spec.language.clone(), texts.entry.as_deref(), context)?;
    let mut task = desk.parse(&texts, &language)?;
    if style.view.is_some() {
        for name in task.strange_names(&spec.language) {
            desk.say(format!("warning: the name `{name}` is not in the program\n"));
        }
    }
    if options.rewrites {
        kept.rewrites = rewrites(&mut task)?;
        for Rewrite { printed, rewrite, .. } in &kept.rewrites {
            desk.write(&mut kept.text, &format!("   {rewrite}   [{printed}]\n"));
        }
        desk.write(&mut kept.text, &format!("{}\n\n", count(kept.rewrites.len() as u64, "rewrite")));
    }
    let mut recording = None;
    let run = if task.transitions().is_some() {
        task.machine.limits.max_steps = options.max_steps.unwrap_or(DEFAULT_STEPS).min(desk.limits.max_steps);
        let mut trace = Trace::new(&mut task, options.seed.map_or(Choice::First, Choice::Random));
        recording = options.page.then(|| (Page::new(&spec.title(), &task), Path::new(&task, trace.at)));
        let mut writer = Writer::new(&style, "", usize::MAX);
        let stop = follow(&desk, &mut task, &mut trace, (&style, &mut writer), &mut kept, &mut recording).err();
        desk.write(&mut kept.text, &writer.end());
        match stop {
            Some(_) => Run { stop, steps: trace.run.steps.map(|steps| steps.saturating_sub(1)), ..trace.run },
            None => trace.run,
        }
    } else if options.rewrites && !options.page {
        task.run(false)
    } else {
        let name = &task.entry.name;
        return Err(Error::Usage(format!(
            "the entry `{name}` takes no steps, so it has no trace; try `entail derive`"
        )));
    };
    let mut ending = Ending::new(Parked::new(&language, task), run);
    if kept.path.is_none() {
        ending.lines(&mut |part| desk.write(&mut kept.text, part));
    } else {
        let after = ending.after();
        for &outcome in &ending.run.outcomes {
            let line = ending.task.with(|task| match outcome {
                Outcome::Answer(answer) => style.line(task.printer(), &format!("answer{after}: "), answer),
                _ => format!("{}{after}\n", outcomes::describe(task, outcome).0),
            });
            desk.write(&mut kept.text, &line);
        }
    }
    let status = ending.explain(&mut desk);
    let page = recording.map(|(mut page, path)| {
        let end = ending.on(&mut page, None);
        page.trace(path, end)
    });
    Ok(desk.report(Traced { ending, kept: (!context.streams).then_some(kept), page }, status))
}

fn follow(
    desk: &Desk,
    task: &mut Task,
    trace: &mut Trace,
    (style, writer): (&Style, &mut Writer),
    kept: &mut Kept,
    recording: &mut Option<(Page, Path)>,
) -> Result<(), Stop> {
    let start = trace.at.filter(|_| !desk.context.streams).map(|at| task.print_state(at.state, usize::MAX));
    let path = kept.path.insert(PathJson { start, transitions: Vec::new() });
    if let Some(at) = trace.at {
        desk.write(&mut kept.text, &writer.start(task, at)?);
    }
    while let Some(step) = trace.next(task) {
        let derivation = prove(task, &step)?;
        recording.iter_mut().for_each(|(page, path)| path.push(page, task, &step, &derivation));
        if !style.admits(&derivation) {
            writer.skip();
            continue;
        }
        let (label, to) = (step.transition().label, Start { state: step.transition().target, ..step.from });
        let choice = match step.enabled.len() {
            1 => String::new(),
            all => format!("  (choice {} of {all})", step.taken + 1),
        };
        desk.write(&mut kept.text, &writer.step(task, label, to, &format!("[{}]{choice}", derivation.summary()))?);
        if !desk.context.streams {
            let shown = style.view.as_ref().map(|view| view.of(task, to)).transpose()?;
            path.transitions.push(StepJson {
                step: trace.run.steps.unwrap_or(0),
                shown: shown.map(|part| part.map(|part| task.print(part))),
                label: task.print_label(label),
                state: task.print_state(to.state, usize::MAX),
                enabled: step.enabled.iter().map(|other| task.print_state(other.target, usize::MAX)).collect(),
                derivation,
            });
        }
    }
    Ok(())
}

/// The derivation of a step. What the reference solver allocates for it is given back.
pub fn prove(task: &mut Task, step: &Step) -> Result<Proof, Stop> {
    let mark = task.machine.heap.mark();
    let (roots, derivations) = task.derive_step(step.from, step.transition())?;
    let proof = Proof::new(task.language, &task.machine.heap, &derivations, &roots, &task.machine.limits);
    task.machine.heap.release(mark);
    proof
}

/// The rewrites of the normal forms that the entry's own lines ask for.
fn rewrites(task: &mut Task) -> Result<Vec<Rewrite>, Stop> {
    let (roots, derivations) = task.derive_setup()?;
    let language = task.language;
    let forms = derivations
        .walk(roots.first().map_or(&[], Vec::as_slice))
        .filter(|(id, _)| language.is_normal_form(derivations[*id].proc));
    let steps: Vec<usize> = forms.flat_map(|(id, _)| derivations.premises(id)).collect();
    let proof = Proof::new(language, &task.machine.heap, &derivations, &steps, &task.machine.limits)?;
    let nodes = proof.roots.iter().map(|&root| &proof.nodes[root]);
    Ok(nodes
        .map(|node| Rewrite {
            rule: node.rule.clone(),
            printed: node.printed.clone(),
            rewrite: node.conclusion.clone(),
        })
        .collect())
}

impl Findings for Traced {
    fn text(&mut self, out: &mut dyn FnMut(&str)) {
        self.kept.iter().for_each(|kept| out(&kept.text));
    }

    fn json(&mut self, out: &mut dyn Write) -> io::Result<()> {
        write_json(out, &TraceJson { kept: self.kept.as_ref().ok_or_else(unsupported)?, ending: self.ending.json() })
    }

    fn export(&mut self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(self.page.as_ref().filter(|_| format == Format::Html).ok_or_else(unsupported)?.as_bytes())
    }
}
