//! Two runs side by side, with the rules that each used and the place where they part.

use serde::{Serialize, Serializer};

use super::outcomes::{STATE_WIDTH, describe};
use super::proof::Proof;
use crate::lab::behaviour::Behaviour;
use crate::lab::compare::{Change, Side, Witness, is_changed};
use crate::limits::Limits;
use crate::run::{Choice, Outcome, Trace};
use crate::syntax::{abridge, same_text};
use crate::task::{Start, Task, TaskError, Transition};

/// Paths are followed for this many steps, and this many on each side of the parting are kept.
const MOST_STEPS: u64 = 5000;
const KEPT: usize = 100;
/// Random paths that are tried, in search of one to an outcome that the other side lacks.
const PATHS: u64 = 200;

pub struct Parting {
    pub courses: [Course; 2],
    /// The steps that both take alike from the same first state. `None` if they have no state in common.
    pub shared: Option<usize>,
}

/// One side's run. Of a run that branches it is one path, to an outcome that the other side lacks if one was hit.
#[derive(Default)]
pub struct Course {
    /// The state before the first of `steps`, and how many steps before that are left out.
    pub start: Option<String>,
    pub skipped: usize,
    pub steps: Vec<Stride>,
    /// The answer, `stuck` or `diverges`, if the path ends after `steps`.
    pub end: Option<String>,
    /// For an entry without steps, the derivations of its answers.
    pub derivation: Proof,
    /// Where it leaves the other run: an index into `steps` (their number, if it ends there), or into `derivation.nodes`.
    pub at: Option<usize>,
    /// Of the rules and equations that the other spec lacks, those that it used, and those that it only tried in vain.
    pub changed: Vec<String>,
    pub failed: Vec<String>,
}

pub struct Stride {
    pub label: Option<String>,
    pub state: String,
    pub proof: Proof,
}

/// A path as terms, with each state in print.
#[derive(Default)]
struct Path {
    states: Vec<String>,
    steps: Vec<(Start, Transition)>,
    end: Option<String>,
}

impl Parting {
    /// What a limit keeps it from finding is left out.
    pub fn new(sides: [Side; 2], witness: &Witness, changes: &[Change], limits: &Limits) -> Result<Parting, TaskError> {
        let mut limits = limits.clone();
        (limits.max_steps, limits.max_states, limits.max_calls) = (MOST_STEPS, 100_000, 200_000);
        let mut tasks = [sides[0].task(&limits)?, sides[1].task(&limits)?];
        tasks.iter_mut().zip(&witness.cases).try_for_each(|(task, case)| case.read(task))?;
        let beyond = [0, 1].map(|side| witness.behaviours[side].beyond(&witness.behaviours[1 - side]));
        let telling = |beyond: &Behaviour| (!beyond.lines().is_empty(), !beyond.lengths.is_empty());
        let first = usize::from(telling(&beyond[0]) < telling(&beyond[1]));
        let mut paths = [Path::default(), Path::default()];
        paths[first] = seek(&mut tasks[first], &beyond[first]);
        paths[1 - first] = shadow(&mut tasks[1 - first], &paths[first].states);
        let shared =
            paths[0].states.iter().zip(&paths[1].states).take_while(|(a, b)| same_text(a, b)).count().checked_sub(1);
        let mut courses = [0, 1].map(|side| course(&mut tasks[side], &paths[side], shared));
        if let Some(nodes) = fork([&courses[0].derivation, &courses[1].derivation]) {
            [courses[0].at, courses[1].at] = nodes.map(Some);
        }
        limits.max_steps = limits.max_calls;
        for (side, course) in courses.iter_mut().enumerate() {
            let counting = sides[side].language.counting();
            let mut task = Side { language: &counting, ..sides[side] }.task(&limits)?;
            witness.cases[side].read(&mut task)?;
            task.run(false);
            let tried = counting.rules.written.iter().zip(&task.machine.uses).filter(|(_, uses)| uses.calls > 0);
            for (written, uses) in tried.filter(|(written, _)| is_changed(changes, side, &written.span)) {
                let name =
                    if written.is_rule { written.name.to_string() } else { left_side(&written.span.on_one_line()) };
                if uses.successes > 0 { &mut course.changed } else { &mut course.failed }.push(name);
            }
        }
        Ok(Parting { courses, shared })
    }
}

#[derive(Serialize)]
struct PartingJson<'a> {
    shared_steps: Option<usize>,
    runs: [CourseJson<'a>; 2],
}

#[derive(Serialize)]
struct CourseJson<'a> {
    start: Option<&'a str>,
    skipped: usize,
    transitions: Vec<StrideJson<'a>>,
    end: Option<&'a str>,
    derivation: &'a Proof,
    parts_at: Option<usize>,
    changed: &'a [String],
    failed: &'a [String],
}

#[derive(Serialize)]
struct StrideJson<'a> {
    label: Option<&'a str>,
    state: &'a str,
    rules: Vec<&'a str>,
}

impl Serialize for Parting {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let runs = self.courses.each_ref().map(|course| {
            let steps = course.steps.iter().map(|step| StrideJson {
                label: step.label.as_deref(),
                state: &step.state,
                rules: step.proof.nodes.iter().map(|node| &*node.rule).collect(),
            });
            CourseJson {
                start: course.start.as_deref(),
                skipped: course.skipped,
                transitions: steps.collect(),
                end: course.end.as_deref(),
                derivation: &course.derivation,
                parts_at: course.at,
                changed: &course.changed,
                failed: &course.failed,
            }
        });
        PartingJson { shared_steps: self.shared, runs }.serialize(serializer)
    }
}

fn left_side(equation: &str) -> String {
    abridge(equation.split(" = ").next().unwrap_or(equation).trim_end(), 60)
}

fn ending(task: &Task, outcome: Outcome) -> String {
    match describe(task, outcome) {
        ("answer", text) => text,
        (kind, _) => kind.into(),
    }
}

/// A path to one of the wanted outcomes or lengths, or else the first path.
fn seek(task: &mut Task, wanted: &Behaviour) -> Path {
    if task.transitions().is_none() {
        return Path::default();
    }
    let (mut first, mut budget) = (None, 4 * MOST_STEPS as usize);
    for choice in std::iter::once(Choice::First).chain((0..PATHS).map(Choice::Random)) {
        let (mut trace, mut path) = (Trace::new(task, choice), Path::default());
        path.states.extend(trace.at.map(|at| task.print_state(at.state, STATE_WIDTH)));
        while let Some(step) = trace.next(task) {
            path.states.push(task.print_state(step.transition().target, STATE_WIDTH));
            path.steps.push((step.from, step.transition()));
        }
        path.end = trace.run.outcomes.first().map(|&outcome| ending(task, outcome));
        budget = budget.saturating_sub(path.steps.len());
        let is_wanted = match &wanted.lines()[..] {
            [] => wanted.lengths.is_empty() || wanted.lengths.contains(&(path.steps.len() as u64)),
            lines => path.end.as_deref().is_some_and(|end| lines.contains(&end)),
        };
        if is_wanted {
            return path;
        }
        first = first.or(Some(path));
        if budget == 0 {
            break;
        }
    }
    first.unwrap_or_default()
}

/// A path that keeps to these states for as long as it can.
fn shadow(task: &mut Task, states: &[String]) -> Path {
    let (mut path, mut seen) = (Path::default(), crate::term::TermSet::default());
    let Some(mut at) = task.transitions().and_then(|_| task.starts().ok()?.first().copied()) else { return path };
    loop {
        path.states.push(task.print_state(at.state, STATE_WIDTH));
        let Ok(enabled) = task.successors(at) else { return path };
        let is_new = seen.insert(&mut task.machine.heap, at.state).1;
        let next = states.get(path.states.len());
        let alike = enabled
            .iter()
            .find(|step| next.is_some_and(|next| same_text(next, &task.print_state(step.target, STATE_WIDTH))));
        match alike.or(enabled.first().filter(|_| is_new)) {
            Some(&step) if path.steps.len() < MOST_STEPS as usize => {
                path.steps.push((at, step));
                at.state = step.target;
            }
            Some(_) => return path,
            None => {
                let halted = task.answer(at).map(|answer| answer.map_or(Outcome::Stuck(None), Outcome::Answer));
                let outcome = if enabled.is_empty() {
                    halted.ok()
                } else {
                    Some(Outcome::Diverges(crate::run::Repeat::State(at.state)))
                };
                path.end = outcome.map(|outcome| ending(task, outcome));
                return path;
            }
        }
    }
}

fn course(task: &mut Task, path: &Path, shared: Option<usize>) -> Course {
    let mut course = Course::default();
    let prove = |task: &Task, roots: &[usize], derivations| {
        Proof::new(task.language, &task.machine.heap, &derivations, roots, &task.machine.limits).unwrap_or_default()
    };
    if task.transitions().is_none() {
        course.derivation =
            task.derive_setup().map(|(answers, all)| prove(task, &answers.concat(), all)).unwrap_or_default();
        return course;
    }
    course.skipped = shared.unwrap_or(0).saturating_sub(KEPT);
    (course.start, course.at) =
        (path.states.get(course.skipped).cloned(), shared.map(|shared| shared - course.skipped));
    for (index, &(from, transition)) in path.steps.iter().enumerate().skip(course.skipped).take(2 * KEPT) {
        let proof = task.derive_step(from, transition).map(|(roots, all)| prove(task, &roots, all)).unwrap_or_default();
        course.steps.push(Stride {
            label: task.print_label(transition.label),
            state: path.states[index + 1].clone(),
            proof,
        });
    }
    course.end = path.end.clone().filter(|_| course.skipped + course.steps.len() == path.steps.len());
    course
}

/// The first two conclusions that differ, followed up through their premises for as long as the same rule gives both.
fn fork(proofs: [&Proof; 2]) -> Option<[usize; 2]> {
    let unlike = |[a, b]: [&[usize]; 2]| {
        let mut pairs = a.iter().zip(b).map(|(&a, &b)| [a, b]);
        pairs.find(|&[a, b]| !same_text(&proofs[0].nodes[a].conclusion, &proofs[1].nodes[b].conclusion))
    };
    std::iter::successors(unlike([&proofs[0].roots, &proofs[1].roots]), |&[a, b]| {
        let (a, b) = (&proofs[0].nodes[a], &proofs[1].nodes[b]);
        unlike([&a.premises, &b.premises]).filter(|_| a.rule == b.rule && a.premises.len() == b.premises.len())
    })
    .last()
}
