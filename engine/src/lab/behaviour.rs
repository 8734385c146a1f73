//! What can be seen of a run: its printed answers, and whether it can get stuck or diverge.

use super::allowance::Allowance;
use crate::Language;
use crate::check::Role;
use crate::limits::Stop;
use crate::run::Outcome;
use crate::spec::What;
use crate::syntax::{Printer, Sort, Source, Wording, Wordings};
use crate::task::{Start, Task, TaskError};
use crate::term::{Term, TermSet};

/// A generated program whose answer is longer than this counts as cut short.
const LONGEST: usize = 20_000;

/// If a limit was reached, it holds only what a full run would have too.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Behaviour {
    pub answers: Vec<String>,
    /// Of each answer.
    wordings: Vec<Wording>,
    pub stuck: bool,
    pub diverges: bool,
    /// The number of transitions, if the run was one path of them.
    pub steps: Option<u64>,
    /// The lengths of all its paths, in order, if they were counted and none is endless.
    pub lengths: Vec<u64>,
    pub stop: Option<Stop>,
    /// Whether it came to a state with several successors, or had none to start from.
    branches: bool,
}

/// A program and its input, as a user would write them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Case {
    pub program: String,
    pub input: Option<String>,
}

impl Behaviour {
    /// Runs the task within its own limits.
    pub fn of(task: &mut Task) -> Behaviour {
        Behaviour::printing(task, usize::MAX)
    }

    /// Runs a generated task within an allowance.
    pub(super) fn within(task: &mut Task, allowance: Allowance) -> Behaviour {
        let (takes_steps, mark) = (task.transitions().is_some(), task.machine.heap.mark());
        allowance.grant(&mut task.machine, takes_steps);
        let behaviour = Behaviour::printing(task, LONGEST);
        task.machine.heap.release(mark);
        behaviour
    }

    fn printing(task: &mut Task, longest: usize) -> Behaviour {
        let run = task.run(false);
        let mut seen =
            Behaviour { steps: run.steps.filter(|_| run.stop.is_none()), stop: run.stop, ..Behaviour::default() };
        seen.branches = task.transitions().is_some() && run.steps.is_none();
        // Until a search is over, a goal or an `otherwise` may still take the place of a stuck state.
        let is_settled = run.stop.is_none() || !task.has_goals() && task.entry.otherwise.is_none();
        for outcome in run.outcomes {
            match outcome {
                Outcome::Answer(term) => {
                    let wording = Wording::new(task.language.grammar(), &mut task.machine.heap, term, longest);
                    let text = wording.text();
                    if text.len() >= longest / 2 {
                        seen.stop = Some(Stop::Memory);
                    } else if seen.wordings.last() != Some(&wording) {
                        seen.answers.push(text);
                        seen.wordings.push(wording);
                    }
                }
                Outcome::Stuck(_) => seen.stuck = is_settled,
                Outcome::Diverges(_) => seen.diverges = is_settled,
            }
        }
        seen
    }

    /// Fills in `lengths`, given the task that was run. For an entry with goals, only the shortest path counts.
    pub(super) fn count_steps(&mut self, task: &mut Task) {
        if !self.ends() {
            return;
        }
        let mark = task.machine.heap.mark();
        match self.steps {
            None if !task.has_goals() => self.stop = path_lengths(task, &mut self.lengths).err(),
            steps => self.lengths.extend(steps),
        }
        task.machine.heap.release(mark);
    }

    /// Each answer, then `stuck` and `diverges` if they apply.
    pub fn lines(&self) -> Vec<&str> {
        let ends = [self.stuck.then_some("stuck"), self.diverges.then_some("diverges")];
        self.answers.iter().map(String::as_str).chain(ends.into_iter().flatten()).collect()
    }

    /// The outcomes, and the lengths of paths, that it has and `other` certainly lacks.
    pub fn beyond(&self, other: &Behaviour) -> Behaviour {
        if other.stop.is_some() {
            return Behaviour::default();
        }
        let mut theirs = Wordings::default();
        other.wordings.iter().for_each(|wording| theirs.insert(wording, ()));
        let own = self.answers.iter().zip(&self.wordings).filter(|answer| theirs.get(answer.1).is_none());
        let (answers, wordings) = own.map(|(text, wording)| (text.clone(), wording.clone())).unzip();
        Behaviour {
            answers,
            wordings,
            stuck: self.stuck && !other.stuck,
            diverges: self.diverges && !other.diverges,
            lengths: self.lengths.iter().copied().filter(|length| !other.lengths.contains(length)).collect(),
            ..Behaviour::default()
        }
    }

    /// Whether they differ; `None` if a limit leaves that open.
    pub fn differs(&self, other: &Behaviour) -> Option<bool> {
        let found =
            self != other && [self.beyond(other), other.beyond(self)].iter().any(|more| !more.lines().is_empty());
        (found || self.stop.is_none() && other.stop.is_none()).then_some(found)
    }

    /// The limit that left a comparison of the two open.
    pub(super) fn limit(both: &[Behaviour; 2]) -> Stop {
        both[0].stop.or(both[1].stop).unwrap_or(Stop::Steps)
    }

    /// Whether every path of the run was seen to end.
    fn ends(&self) -> bool {
        self.stop.is_none() && !self.diverges
    }
}

/// Goes through a run that is known to end, a step at a time on all its paths at once.
fn path_lengths(task: &mut Task, lengths: &mut Vec<u64>) -> Result<(), Stop> {
    let (mut level, mut length) = (task.starts()?, 0);
    while !level.is_empty() {
        let (mut next, mut seen) = (Vec::new(), TermSet::default());
        for at in level {
            task.machine.limits.check(task.machine.bytes())?;
            let successors = task.successors(at)?;
            lengths.extend((successors.is_empty() && lengths.last() != Some(&length)).then_some(length));
            for step in successors {
                let key = task.machine.heap.tuple(&[at.frame, step.target]);
                next.extend(seen.insert(&mut task.machine.heap, key).1.then_some(Start { state: step.target, ..at }));
            }
        }
        (level, length) = (next, length + 1);
    }
    Ok(())
}

/// Runs two generated programs against each other, and gives more room to one that is cut short where the other ends.
#[derive(Clone)]
pub(super) struct Referee {
    pub allowance: Allowance,
    /// Whether a try with more room has settled nothing. There is then no other.
    has_wasted: bool,
    /// How many more cases may be run with growing room, to find `units`.
    trials: u32,
    /// The units of a first try, once some run has been seen to finish.
    units: Option<u64>,
}

impl Referee {
    pub fn new(allowance: Allowance) -> Referee {
        Referee { allowance, has_wasted: false, trials: 6, units: None }
    }

    /// Whether it has settled how much room a first try gets.
    pub fn is_ready(&self) -> bool {
        self.units.is_some() || self.trials == 0
    }

    /// A referee for another lane, to which the tries that settled the room do not count as wasted.
    pub fn fork(&self) -> Referee {
        Referee { has_wasted: false, ..self.clone() }
    }

    /// Lets the next case have a second try, whatever came of earlier ones.
    pub fn relent(&mut self) {
        self.has_wasted = false;
    }

    /// `run` takes a side and its allowance. Also tells whether one side ended while the other ran on through its
    /// second try. Merely to have many paths does not count as that.
    pub fn run(&mut self, mut run: impl FnMut(usize, Allowance) -> Behaviour) -> ([Behaviour; 2], bool) {
        // Even the smallest program needs more than one unit, if a prelude runs before it.
        if self.units.is_none() && self.trials > 0 {
            let suffices = |&units: &u64| (0..2).any(|side| run(side, self.allowance.times(units)).stop.is_none());
            let enough = [1, 2, 4, 8, 16].into_iter().find(suffices);
            self.units = enough.map(|units| if units == 1 { 1 } else { 2 * units });
            self.trials -= 1;
        }
        let mut both = [0, 1].map(|side| run(side, self.allowance.times(self.units.unwrap_or(1))));
        let behind = (0..2).find(|&side| both[side].stop.is_some() && both[1 - side].ends());
        let Some(side) = behind.filter(|_| !self.has_wasted && both[0].differs(&both[1]).is_none()) else {
            return (both, false);
        };
        both[side] = run(side, self.allowance.ample());
        self.has_wasted = both[side].stop.is_some();
        let runs_on = matches!(both[side].stop, Some(Stop::Steps | Stop::Memory))
            && !both[side].branches
            && both[side].lines().is_empty();
        (both, runs_on)
    }
}

impl Case {
    /// The task's program and input.
    pub fn of(task: &Task) -> Case {
        Case::by(task.printer(), task)
    }

    pub(super) fn by(printer: Printer, task: &Task) -> Case {
        Case {
            program: printer.print(task.program),
            input: task.entry.input.as_ref().map(|_| printer.print(task.input)),
        }
    }

    /// Makes it the task's program and input.
    pub fn read(&self, task: &mut Task) -> Result<(), TaskError> {
        let input = self.input.as_ref().map(|input| Source::new("input", input).all());
        task.read(&Source::new("program", &self.program).all(), input.as_ref())
    }

    /// Its behaviour by the path that `run` takes, with ample room.
    pub(super) fn rerun(&self, task: &mut Task, allowance: Allowance) -> Option<Behaviour> {
        allowance.ample().grant(&mut task.machine, false);
        self.read(task).ok().map(|()| Behaviour::within(task, allowance.ample()))
    }
}

/// The sorts to generate a task's program and input at: those that it parses, or the subsets that it then asks for.
pub(super) fn case_sorts(task: &Task) -> [Sort; 2] {
    let parsed = [task.entry.program.clone(), task.entry.input.clone().unwrap_or(Sort::tuple(vec![]))];
    [0, 1].map(|text| match task.entry.guards[text].map(|guard| &task.language.rules.procs[guard].role) {
        Some(Role::Subset(index)) => Sort::Subset(*index),
        Some(Role::All(member)) => Sort::list(member.sort.clone()),
        _ => parsed[text].clone(),
    })
}

/// Whether the task's program and input are in the subsets that its entry asks for.
pub(super) fn is_accepted(task: &mut Task) -> bool {
    let mut guards = task.entry.guards.into_iter().zip([task.program, task.input]);
    guards.all(|(guard, term)| guard.is_none_or(|guard| task.machine.holds(guard, &[term]) == Ok(true)))
}

/// The programs and inputs of a spec's examples, as far as the task can read them.
pub(super) fn examples(language: &Language, task: &mut Task) -> Vec<[Term; 2]> {
    let examples = language.module.items.iter().filter_map(|item| match &item.what {
        What::Example(example) => {
            task.read(&example.program, example.input.as_ref()).ok().map(|()| [task.program, task.input])
        }
        _ => None,
    });
    examples.collect()
}
