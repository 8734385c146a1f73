//! How a run ended, and why: what `run`, `trace` and `derive` have in common.

use entail_engine::render::calculation::{Calculation, Extent, is_error, origin};
use entail_engine::render::columns::count;
use entail_engine::render::html::{self, Page};
use entail_engine::render::outcomes;
use entail_engine::render::why::Why;
use entail_engine::run::{Outcome, Run};
use entail_engine::task::{Start, Task};
use serde::Serialize;

use super::Status;
use super::desk::Desk;
use super::parked::Parked;
use crate::Stop;

/// Of many stuck states, this many are explained.
const MOST_EXPLAINED: usize = 3;
/// A state in a message is cut after about this many characters.
const STATE_WIDTH: usize = 400;
/// An error is traced to the equation that made it, if that takes no more calls than this.
const REPLAYED_CALLS: u64 = 300_000;

pub struct Ending {
    pub task: Parked,
    pub run: Run,
    /// For each of the first stuck outcomes, its reason if that was found.
    whys: Vec<Option<Why>>,
}

#[derive(Serialize)]
pub struct EndingJson<'a> {
    outcomes: Vec<OutcomeJson>,
    steps: Option<u64>,
    complete: bool,
    limit: Option<String>,
    why: Vec<&'a Why>,
}

#[derive(Serialize, PartialEq)]
struct OutcomeJson {
    kind: &'static str,
    text: String,
}

/// The equation that made the first state, if one did.
fn first_state(task: &mut Task, at: Start) -> Option<String> {
    let (tops, derivations) = task.calculate(REPLAYED_CALLS).ok()?;
    let extent = Extent { lines: 8, width: STATE_WIDTH / 2, ..Extent::default() };
    let calculation =
        Calculation::new(task.language, &task.machine.heap, (&tops, &derivations), &extent, &task.machine.limits)
            .ok()?;
    let last = &calculation.nodes[*calculation.roots.last()?];
    let equation =
        last.equation.as_ref().filter(|_| last.value == Some(task.printer().at_most(STATE_WIDTH).print(at.state)))?;
    Some(format!("  this first state is {}, by `{equation}` ({})\n", last.call, last.span.place()))
}

impl Ending {
    pub fn new(task: Parked, run: Run) -> Ending {
        Ending { task, run, whys: Vec::new() }
    }

    /// " after 3 steps", if the run was one path.
    pub fn after(&self) -> String {
        self.run.steps.map(|steps| format!(" after {}", count(steps, "step"))).unwrap_or_default()
    }

    pub fn only_answers(&self) -> bool {
        self.run.outcomes.iter().all(|outcome| matches!(outcome, Outcome::Answer(_)))
    }

    /// Each answer on a line, then `stuck` and `diverges` if they apply.
    pub fn lines(&mut self, out: &mut dyn FnMut(&str)) {
        self.task.with(|task| {
            // An only answer needs no comparing, and may be huge.
            if let [Outcome::Answer(term)] = self.run.outcomes[..] {
                task.printer().stream(term, out);
                return out("\n");
            }
            let mut last = None;
            for outcome in &self.run.outcomes {
                let line = match outcome {
                    Outcome::Answer(term) => task.print(*term),
                    Outcome::Stuck(_) => "stuck".into(),
                    Outcome::Diverges(_) => "diverges".into(),
                };
                if last.as_ref() != Some(&line) {
                    [last.insert(line), "\n"].into_iter().for_each(&mut *out);
                }
            }
        });
    }

    /// Notes why the run is stuck, diverges or is incomplete, and returns its status.
    pub fn explain(&mut self, desk: &mut Desk) -> Status {
        let (after, mut stuck) = (self.after(), 0);
        let fault = self.task.with(|task| {
            for outcome in &self.run.outcomes {
                let at = match *outcome {
                    Outcome::Answer(_) => continue,
                    Outcome::Diverges(repeat) => {
                        desk.say(outcomes::repeat(task, repeat, &after) + "\n");
                        continue;
                    }
                    Outcome::Stuck(at) => at,
                };
                stuck += 1;
                if stuck > MOST_EXPLAINED {
                    continue;
                }
                desk.say(match at {
                    Some(at) => format!("stuck{after} at  {}\n", task.print_state(at.state, STATE_WIDTH)),
                    None => "stuck: there is no derivation\n".into(),
                });
                let why = Why::stuck(task, at);
                desk.say(match &why {
                    Ok(why) => why.text(),
                    Err(Stop::Disagreement) => return Some(Stop::Disagreement),
                    Err(stop) => format!("  the search for the reason was given up: {stop}\n"),
                });
                self.whys.push(why.ok());
                if let Some(start) = at.filter(|_| self.run.steps == Some(0)).and_then(|at| first_state(task, at)) {
                    desk.say(start);
                }
            }
            None
        });
        if stuck > MOST_EXPLAINED {
            desk.say(format!("… and {} more\n", count((stuck - MOST_EXPLAINED) as u64, "stuck state")));
        }
        self.run.stop = fault.or(self.run.stop);
        self.run.waiting.iter().for_each(|note| desk.say(note));
        desk.unless_stopped(if self.only_answers() { Status::Fine } else { Status::Negative }, self.run.stop)
    }

    /// Notes what is behind an answer that only says that something went wrong.
    pub fn account_for_errors(&mut self, desk: &mut Desk) {
        let run = &self.run;
        let why = self.task.with(|task| match (run.replaced, &run.outcomes[..]) {
            // That a search reaches no goal has no one reason.
            (Some(Outcome::Stuck(at)), &[Outcome::Answer(answer)]) if !task.has_goals() => {
                let why = Why::stuck(task, at).ok()?;
                let cause = at.map_or("there is no derivation".into(), |at| {
                    format!("the run is stuck at  {}", task.print_state(at.state, STATE_WIDTH))
                });
                desk.say(format!(
                    "{}, because {cause}\n{}",
                    task.printer().at_most(STATE_WIDTH).print(answer),
                    why.text()
                ));
                Some(why)
            }
            (None, &[Outcome::Answer(answer)])
                if task.transitions().is_none() && is_error(task.language.grammar(), answer) =>
            {
                match task.calculate(REPLAYED_CALLS) {
                    Ok((tops, derivations)) => {
                        let origin = origin(task.language, &task.machine.heap, (*tops.first()?, &derivations));
                        desk.say(origin?);
                    }
                    Err(_) => {
                        desk.remark("this run is long, so the error was not traced; `entail derive` shows the calls\n")
                    }
                }
                None
            }
            _ => None,
        });
        self.whys.extend(why.map(Some));
    }

    pub fn json(&mut self) -> EndingJson<'_> {
        let mut outcomes: Vec<OutcomeJson> = self.task.with(|task| {
            let described = self.run.outcomes.iter().map(|&outcome| outcomes::describe(task, outcome));
            described.map(|(kind, text)| OutcomeJson { kind, text }).collect()
        });
        outcomes.dedup();
        let (stop, why) = (self.run.stop, self.whys.iter().flatten().collect());
        EndingJson {
            outcomes,
            steps: self.run.steps,
            complete: stop.is_none(),
            limit: stop.map(|stop| stop.to_string()),
            why,
        }
    }

    /// It for a page, with `why` or else the reason for the first stuck outcome.
    pub fn on(&mut self, page: &mut Page, why: Option<&Why>) -> html::Ending {
        let why = why.or(self.whys.first().and_then(Option::as_ref));
        self.task.with(|task| page.ending(task, &self.run, why))
    }
}
