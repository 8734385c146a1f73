//! Looks for a program and an input that tell two phrases apart.
//!
//! A case is values for the metavariables, a program and an input. The phrases are put at places in that program where
//! both fit; two lists are spliced into a repetition. Binders round the place capture the
//! names in the metavariables' values, as in any context.

use super::elaborate::LawProcs;
use super::{Counterexample, Finish, Standing};
use crate::Language;
use crate::check::{Clause, Entry};
use crate::lab::allowance::Allowance;
use crate::lab::behaviour::{Behaviour, Case, Referee, case_sorts, is_accepted};
use crate::lab::compare::{Side, Witness};
use crate::lab::coverage::Coverage;
use crate::lab::generate::Generator;
use crate::lab::search::{Effort, Finding, Promise, Search, Tally, Trial};
use crate::limits::Limits;
use crate::solve::Machine;
use crate::task::{Task, TaskError};
use crate::term::{Head, Heap, Map, Term};

/// The phrases are tried at no more than this many places of one program.
const MOST_PLACES: usize = 4;

enum Phrases<'a> {
    Law(&'a LawProcs),
    Closed([Term; 2]),
}

struct Test<'l, 'a> {
    phrases: Phrases<'a>,
    ordinary: &'a Language,
    task: Task<'l>,
    generator: Generator<'l>,
    coverage: Coverage,
    referee: Referee,
    /// Whether a program of the latest case had an answer.
    answered: bool,
    /// The two programs on which the latest case failed.
    parted: [Term; 2],
    /// The first case in which one program ended, and the other ran on through a second try.
    lopsided: Option<Counterexample>,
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
    let mut task = Side { language: &counting, ..side }.task(limits)?;
    let phrases = Phrases::Closed(phrases.map(|phrase| task.machine.heap.import(heap, phrase)));
    let (standing, tally, _) = run(side.language, task, phrases, effort, limits);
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
    run(ordinary, Task::blank(counting, entry, limits), Phrases::Law(procs), effort, limits)
}

fn run(ordinary: &Language, mut task: Task, phrases: Phrases, effort: Effort, limits: &Limits) -> Finish {
    let language = task.language;
    let (mut sorts, goal) = match phrases {
        Phrases::Law(law) => {
            (law.inputs.iter().map(|input| input.1.clone()).collect(), law.has_premises.then_some(law.phrases))
        }
        Phrases::Closed(_) => (Vec::new(), None),
    };
    sorts.extend(case_sorts(&task));
    let mut search = Search::new(language, &mut task.machine, sorts, (false, goal), &[], effort);
    let mut test = Test {
        phrases,
        ordinary,
        task,
        generator: Generator::new(language, false, effort.seed),
        coverage: Coverage::new(language),
        referee: Referee::new(Allowance::new(effort, limits)),
        answered: false,
        parted: [Term::UNIT; 2],
        lopsided: None,
    };
    let standing = match (search.finish(&mut test, limits), test.lopsided) {
        (Ok(None), Some(case)) => Standing::Doubtful(case),
        (found, _) => Standing::of(found, search.tally),
    };
    (standing, search.tally, test.coverage)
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
        Some(Counterexample { values: values.collect(), programs: Some(Witness { cases, behaviours }.into()) })
    }
}

impl<'l> Trial<'l> for Test<'l, '_> {
    type Witness = Counterexample;

    fn machine(&mut self) -> &mut Machine<'l> {
        &mut self.task.machine
    }

    fn judge(&mut self, case: Term) -> Finding {
        let parts = self.task.machine.heap.fields(case).to_vec();
        let [values @ .., host, input] = &parts[..] else { return Finding::Void };
        self.referee.allowance.grant(&mut self.task.machine, false);
        let rows = match self.phrases {
            Phrases::Law(law) => self.task.machine.all(law.phrases, values),
            Phrases::Closed(phrases) => Ok(vec![phrases.to_vec()]),
        };
        let Ok(rows) = rows else { return Finding::Cut };
        let mut finding = Finding::Void;
        self.task.input = *input;
        for programs in rows.iter().flat_map(|row| self.plant(*host, [row[0], row[1]])).collect::<Vec<_>>() {
            let accepts = |program: &Term| {
                self.task.program = *program;
                is_accepted(&mut self.task)
            };
            if !programs.iter().all(accepts) {
                continue;
            }
            let ([a, b], is_lopsided) = self.referee.run(|side, allowance| {
                self.task.program = programs[side];
                Behaviour::within(&mut self.task, allowance)
            });
            if is_lopsided && self.lopsided.is_none() {
                self.lopsided = self.describe(case, programs);
            }
            self.answered |= !a.answers.is_empty();
            match a.differs(&b) {
                Some(true) => {
                    self.parted = programs;
                    return Finding::Fails;
                }
                Some(false) => finding = Finding::Passes,
                // Other places in a program that does not end are seldom better.
                None => return Finding::Cut,
            }
        }
        finding
    }

    fn promise(&mut self, _: Finding) -> Promise {
        let is_apt = std::mem::take(&mut self.answered);
        Promise { is_new: self.coverage.absorb(&mut self.task.machine, &[usize::from(is_apt)]), is_apt }
    }

    fn aims(&self) -> Vec<&'l Clause> {
        self.coverage.missed(self.task.language)
    }

    fn confirm(&mut self, case: Term) -> Option<Counterexample> {
        (self.judge(case) == Finding::Fails).then_some(())?;
        let differ = |witness: &Witness| witness.behaviours[0].differs(&witness.behaviours[1]) == Some(true);
        self.describe(case, self.parted).filter(|found| found.programs.as_deref().is_some_and(differ))
    }
}
