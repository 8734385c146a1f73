//! Looks for a program and an input that tell two phrases apart.
//!
//! A case is values for the metavariables, a program and an input. The phrases are put at places in that program where
//! both fit; two lists are spliced into a repetition. Binders round the place capture the
//! names in the metavariables' values, as in any context.

use super::elaborate::LawProcs;
use super::{Counterexample, Finish, Standing};
use crate::Language;
use crate::check::Entry;
use crate::lab::allowance::Allowance;
use crate::lab::behaviour::{Behaviour, Case, Referee, case_sorts, is_accepted};
use crate::lab::compare::{Side, Witness};

use crate::lab::generate::Generator;
use crate::lab::search::{Effort, Finding, Judgment, Search, Space, Tally, Trial};
use crate::limits::Limits;
use crate::solve::Machine;
use crate::task::{Task, TaskError};
use crate::term::{Head, Heap, Map, Term};

/// The phrases are tried at no more than this many places of one program.
const MOST_PLACES: usize = 4;

#[derive(Clone, Copy)]
enum Phrases<'a> {
    Law(&'a LawProcs),
    Closed([Term; 2]),
}

struct Test<'l, 'a> {
    phrases: Phrases<'a>,
    ordinary: &'a Language,
    task: Task<'l>,
    generator: Generator<'l>,
    referee: Referee,
    /// The two programs on which the latest case failed, or was lopsided.
    parted: [Term; 2],
}

/// Searches for a program and input in which two phrases, which are in `heap`, behave differently.
pub fn distinguish(
    side: Side,
    heap: &Heap,
    phrases: [Term; 2],
    effort: Effort,
    limits: &Limits,
) -> Result<(Standing, Tally), TaskError> {
    let counting = side.language.counting();
    let entry = counting.entry(side.entry)?;
    let start = || {
        let mut task = Task::blank(&counting, entry, limits);
        let phrases = Phrases::Closed(phrases.map(|phrase| task.machine.heap.import(heap, phrase)));
        (task, phrases)
    };
    let (standing, tally, _) = run(side.language, start, effort, limits);
    Ok((standing, tally))
}

pub fn test(
    ordinary: &Language,
    counting: &Language,
    entry: &Entry,
    procs: &LawProcs,
    effort: Effort,
    limits: &Limits,
) -> Finish {
    run(ordinary, || (Task::blank(counting, entry, limits), Phrases::Law(procs)), effort, limits)
}

fn run<'l, 'a>(
    ordinary: &'a Language,
    start: impl Fn() -> (Task<'l>, Phrases<'a>),
    effort: Effort,
    limits: &Limits,
) -> Finish {
    let (task, phrases) = start();
    let language = task.language;
    let (mut sorts, goal) = match phrases {
        Phrases::Law(law) => {
            (law.inputs.iter().map(|input| input.1.clone()).collect(), law.has_premises.then_some(law.phrases))
        }
        Phrases::Closed(_) => (Vec::new(), None),
    };
    sorts.extend(case_sorts(&task));
    let generator = Generator::new(language, false, effort.seed);
    let test = |referee| {
        let (task, phrases) = start();
        Test { phrases, ordinary, task, generator: generator.fork(), referee, parted: [Term::UNIT; 2] }
    };
    let first = test(Referee::new(Allowance::new(effort, limits)));
    let mut search =
        Search::new(first, |first| test(first.referee.fork()), Space::new(language, sorts, false, goal), effort);
    let found = search.finish(limits);
    let lopsided = search.lopsided.filter(|_| matches!(found, Ok(None))).and_then(|(_, case)| {
        let test = &mut search.trial;
        test.referee.relent();
        test.judge(case).is_lopsided.then(|| test.describe(case, test.parted))?
    });
    let standing = lopsided.map_or_else(|| Standing::of(found, search.tally), Standing::Doubtful);
    (standing, search.tally, search.coverage)
}

impl Test<'_, '_> {
    /// Pairs of programs that are `host`, with one phrase or the other at some place.
    fn plant(&mut self, host: Term, phrases: [Term; 2]) -> Vec<[Term; 2]> {
        let (machine, generator) = (&mut self.task.machine, &mut self.generator);
        let Some(outline) = generator.outline(machine, &self.task.entry.program, host) else { return Vec::new() };
        let are_lists = phrases.iter().all(|phrase| matches!(phrase.head(), Head::NIL | Head::CONS));
        let members = phrases.map(|phrase| machine.heap.members(phrase).collect::<Vec<_>>());
        let (mut known, held) = (Map::new(), if are_lists { members.concat() } else { phrases.to_vec() });
        let mut fit = |sort| {
            *known
                .entry(sort)
                .or_insert_with(|| held.iter().all(|&term| generator.outline_at(machine, sort, term).is_some()))
        };
        let mut spots = Vec::new();
        if are_lists {
            for (at, slot) in outline.lists() {
                let place = &outline.places[at];
                if fit(place.form().slots[slot].sort) {
                    spots.extend((0..=place.slots[slot].len()).map(|index| (at, slot, index)));
                }
            }
        } else {
            spots.extend((0..outline.places.len()).filter(|&at| fit(outline.places[at].sort)).map(|at| (at, 0, 0)));
        }
        if let Phrases::Law(law) = self.phrases {
            spots.retain(|&(at, slot, _)| {
                let place = &outline.places[at];
                let own = if are_lists { machine.heap.bound_over(place.term, slot) } else { Default::default() };
                !place.scope.iter().chain(&own).any(|name| law.spelt.contains(name))
            });
        }
        let mut plant = |(at, slot, index): (usize, usize, usize), side: usize| match are_lists {
            true => {
                let (before, after) = outline.places[at].slots[slot].split_at(index);
                outline.refill(machine, at, slot, [before, &members[side], after].concat())
            }
            false => outline.replace(machine, at, phrases[side]),
        };
        let chosen = spots.iter().rev().step_by(spots.len().div_ceil(MOST_PLACES).max(1));
        chosen.filter_map(|&spot| Some([plant(spot, 0)?, plant(spot, 1)?])).collect()
    }

    /// The case with these two programs, printed and run again by the ordinary path.
    fn describe(&mut self, case: Term, programs: [Term; 2]) -> Option<Counterexample> {
        let cases = programs.map(|program| {
            self.task.program = program;
            Case::of(&self.task)
        });
        let mut task = Side { language: self.ordinary, entry: Some(&self.task.entry.name) }
            .task(&self.task.machine.limits)
            .ok()?;
        let behaviours =
            [cases[0].rerun(&mut task, self.referee.allowance)?, cases[1].rerun(&mut task, self.referee.allowance)?];
        let names = if let Phrases::Law(law) = self.phrases { &law.inputs[..] } else { &[] };
        let values = names
            .iter()
            .zip(self.task.machine.heap.fields(case))
            .map(|(input, &term)| (input.0.clone(), self.task.print(term)));
        Some(Counterexample {
            values: values.collect(),
            given: None,
            account: None,
            programs: Some(Witness { cases, behaviours }.into()),
        })
    }
}

impl<'l> Trial<'l> for Test<'l, '_> {
    type Witness = Counterexample;

    fn machine(&mut self) -> &mut Machine<'l> {
        &mut self.task.machine
    }

    fn is_ready(&self) -> bool {
        self.referee.is_ready()
    }

    fn judge(&mut self, case: Term) -> Judgment {
        let parts = self.task.machine.heap.fields(case).to_vec();
        let [values @ .., host, input] = &parts[..] else { return Finding::Void.into() };
        self.referee.allowance.grant(&mut self.task.machine, false);
        let rows = match self.phrases {
            Phrases::Law(law) => self.task.machine.all(law.phrases, values),
            Phrases::Closed(phrases) => Ok(vec![phrases.to_vec()]),
        };
        let rows = match rows {
            Ok(rows) => rows,
            Err(stop) => return Finding::Cut(stop).into(),
        };
        let mut judgment = Judgment::from(Finding::Void);
        self.task.input = *input;
        for programs in rows.iter().flat_map(|row| self.plant(*host, [row[0], row[1]])).collect::<Vec<_>>() {
            let accepts = |program: &Term| {
                self.task.program = *program;
                is_accepted(&mut self.task)
            };
            if !programs.iter().all(accepts) {
                continue;
            }
            let (both, is_lopsided) = self.referee.run(|side, allowance| {
                self.task.program = programs[side];
                Behaviour::within(&mut self.task, allowance)
            });
            let finding = match both[0].differs(&both[1]) {
                Some(true) => Finding::Fails,
                Some(false) => Finding::Passes,
                None => Finding::Cut(Behaviour::limit(&both)),
            };
            judgment = Judgment { finding, is_apt: judgment.is_apt || !both[0].answers.is_empty(), is_lopsided };
            self.parted = programs;
            // Other places in a program that does not end are seldom better.
            if finding != Finding::Passes {
                break;
            }
        }
        judgment
    }

    fn confirm(&mut self, case: Term) -> Option<Counterexample> {
        self.referee.relent();
        (self.judge(case).finding == Finding::Fails).then_some(())?;
        let differ = |witness: &Witness| witness.behaviours[0].differs(&witness.behaviours[1]) == Some(true);
        self.describe(case, self.parted).filter(|found| found.programs.as_deref().is_some_and(differ))
    }
}
