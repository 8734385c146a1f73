//! `explore`: the graph of reachable states, with questions about it and exports of it.

mod findings;
mod nets;
mod questions;
mod summary;
mod symmetry;

use std::sync::Arc;

use entail_engine::explore::{Graph, Look, Search};
use entail_engine::render::outcomes;
use entail_engine::render::why::Why;
use entail_engine::task::{Start, Task};

use self::findings::{Draft, Explored};
use self::questions::Inquiry;
use super::desk::Desk;
use super::parked::Parked;
use super::{Context, Hook, Progress, Report, Status};
use crate::{Error, Request, Signal, Source, Spec};

/// What to ask of a graph. Conditions and formulas are written as in `docs/exploring.md`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExploreOptions {
    /// Conditions for which to look for a state or a step where they hold.
    pub find: Vec<String>,
    /// Conditions that must hold in every state, or of every step.
    pub invariant: Vec<String>,
    /// CTL formulas to check.
    pub ctl: Vec<String>,
    /// LTL formulas to check.
    pub ltl: Vec<String>,
    /// Patterns over labels. Formulas speak only of the paths that are weakly fair to the steps that match.
    pub weak_fair: Vec<String>,
    /// The same, for strong fairness.
    pub strong_fair: Vec<String>,
    /// Classes of names, each as in `a, b, c`. States count up to permutations within each class.
    pub symmetric: Vec<String>,
    /// Say whether a net is bounded.
    pub bounded: bool,
    /// A property file of the Model Checking Contest to answer.
    pub properties: Option<Source>,
    /// Say whether it can loop for ever.
    pub loops: bool,
    /// Say whether any two paths from a state can be brought together again.
    pub confluence: bool,
    /// Keep the edges and their labels, so that the report has a page and the other formats of a graph.
    pub keep_graph: bool,
    /// The most steps to show of a path that no question asked for, if not 20.
    pub path_steps: Option<usize>,
    /// What to show of the states and steps of each path.
    pub path: super::PathOptions,
}

/// Searches the graph of a program's reachable states, and answers questions about it.
pub fn explore(spec: &Spec, program: &Request, options: &ExploreOptions, context: &Context) -> Result<Report, Error> {
    let mut desk = Desk::new(context);
    let texts = desk.read(program, &spec.language)?;
    let (extended, questions) = questions::read(&mut desk, options, &spec.language, &texts)?;
    let is_extended = extended.is_some() || options.path.show.is_some();
    let language = extended.map_or(spec.language.clone(), Arc::new);
    let (language, style) = options.path.read(language, texts.entry.as_deref(), context)?;
    let mut task = desk.parse(&texts, &language)?;
    if is_extended {
        for name in task.strange_names(&spec.language) {
            desk.say(format!("warning: the name `{name}` is not in the program\n"));
        }
    }
    let starts = first_states(&mut desk, &mut task)?;
    let properties = options.properties.as_ref().map(|file| nets::read_properties(file, &texts, &task, &starts));
    let mut inquiry = Inquiry {
        options,
        questions: &questions,
        properties: properties.transpose()?,
        boundedness: Default::default(),
    };
    let (symmetry, needs_audit) = symmetry::read(&mut desk, options, &mut task, &starts, &questions.conditions)?;
    let asked = Search { symmetry: symmetry.as_ref(), ..inquiry.search() };
    let mut look = |task: &mut Task, graph: &Graph| inquiry.look(&mut desk, task, graph);
    let graph = search(&*context.hook, &mut task, &starts, asked, Some(&mut look));
    if let Some(symmetry) = symmetry.filter(|_| needs_audit) {
        symmetry.audit(&mut task, &graph, &questions.conditions)?;
    }
    if graph.stop.is_some() {
        // What was found is still to be shown, however long that takes.
        (task.machine.limits.deadline, task.machine.limits.signal) = (None, Signal::default());
    }
    let mut draft = Draft::new(&mut task, &graph, style);
    summary::add(&mut draft, inquiry.is_empty().then_some(options.path_steps.unwrap_or(20)))?;
    inquiry.answer(&mut desk, &mut draft)?;
    let (status, stop, found) =
        (if starts.is_empty() { Status::Negative } else { draft.status }, draft.stop, draft.finish());
    let graph = options.keep_graph.then_some(graph);
    Ok(desk.conclude(Explored { task: Parked::new(&language, task), title: spec.title(), graph, found }, status, stop))
}

/// The first states of an entry that takes steps. If there is none, it notes why.
pub fn first_states(desk: &mut Desk, task: &mut Task) -> Result<Vec<Start>, Error> {
    if task.transitions().is_none() {
        return Err(takes_no_steps(&task.entry.name));
    }
    let starts = task.starts()?;
    if let Some(call) = task.machine.endless {
        desk.say(outcomes::endless(&task.machine, call) + "\n");
    } else if starts.is_empty() {
        desk.say(format!("stuck: there is no first state\n{}", Why::stuck(task, None)?.text()));
    }
    Ok(starts)
}

fn takes_no_steps(entry: &str) -> Error {
    Error::Usage(format!("the entry `{entry}` takes no steps, so it has no states to explore; try `entail run`"))
}

/// Searches, and tells the hook how far it has come.
pub fn search(hook: &dyn Hook, task: &mut Task, starts: &[Start], search: Search, look: Option<Look>) -> Graph {
    let progress = |states, waiting| hook.progress(Progress { states, waiting, ended: false, stop: None });
    let graph = Graph::search_with(task, starts, &Search { progress: Some(&progress), ..search }, look);
    hook.progress(Progress { states: graph.states(), waiting: 0, ended: true, stop: graph.stop });
    graph
}
