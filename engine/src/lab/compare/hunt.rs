//! The search for a program on which two specs differ. They take turns to make programs, each from its own grammar and
//! rules, and the other reads the printed text.

use std::hash::BuildHasher;

use super::{Change, Comparison, Options, Searched, Side, Verdict, Witness, is_changed};
use crate::Language;
use crate::lab::allowance::Allowance;
use crate::lab::behaviour::{Behaviour, Case, Referee, case_sorts, examples};
use crate::lab::coverage::{Coverage, Used};
use crate::lab::search::{Effort, Finding, Judgment, Search, Space, Trial};
use crate::limits::{Limits, Stop};
use crate::solve::Machine;
use crate::syntax::Sort;
use crate::task::{Task, TaskError};
use crate::term::{Set, Term};

/// Specs that differ in no more than this many rules and equations are close.
const FEW: usize = 24;
/// The work that is charged for each character of a program, which is printed and read.
const WORK_A_CHARACTER: u64 = 60;

struct Hunt<'l, 'o> {
    options: Options,
    counting: [Task<'l>; 2],
    ordinary: [Side<'o>; 2],
    /// The side that makes the programs.
    lead: usize,
    referee: Referee,
    /// The latest case that was given a key, as its text without a check of the brackets.
    quick: Option<(Term, Case)>,
    characters: usize,
}

pub(super) fn hunt(
    sides: [Side; 2],
    changes: Vec<Change>,
    options: &Options,
    limits: &Limits,
) -> Result<Comparison, TaskError> {
    let languages = sides.map(|side| side.language.counting());
    let entries = [languages[0].entry(sides[0].entry)?, languages[1].entry(sides[1].entry)?];
    let mut searches = [0, 1].map(|lead| {
        let hunt = |referee| Hunt {
            options: *options,
            counting: [0, 1].map(|side| Task::blank(&languages[side], entries[side], limits)),
            ordinary: sides,
            lead,
            referee,
            quick: None,
            characters: 0,
        };
        let (mut first, Effort { seed, tests, budget, .. }) =
            (hunt(Referee::new(Allowance::new(options.effort, limits))), options.effort);
        let seed = seed.wrapping_mul(2).wrapping_add(lead as u64);
        let space = first.space(&changes);
        Search::new(
            first,
            |first| hunt(first.referee.fork()),
            space,
            Effort { seed, tests: tests.div_ceil(2), budget: budget / 2, ..options.effort },
        )
    });
    let found = alternate(&mut searches, limits);
    let tally = searches[0].tally + searches[1].tally;
    let lopsided = searches.iter_mut().filter_map(|search| Some((search.lopsided?, &mut search.trial)));
    let (verdict, witness) = match (found.clone(), lopsided.min_by_key(|((size, _), _)| *size)) {
        (Ok(Some(witness)), _) => (Verdict::Different, Some(witness)),
        (Ok(None), Some(((_, case), hunt))) => (Verdict::Inconclusive, hunt.rerun(case)),
        (Ok(None), None) if tally.decided > 0 && !tally.is_mostly_cut() => (Verdict::Same, None),
        _ => (Verdict::Inconclusive, None),
    };
    let unreached = [0, 1].map(|side| {
        let mut coverage = Coverage(searches[1 - side].coverage.0[rules(&languages[1 - side])..].to_vec());
        coverage.add(&searches[side].coverage);
        coverage.unfired(&languages[side])
    });
    let searched = Some(Searched { tally, answered: tally.apt, unreached });
    let is_starved = verdict == Verdict::Inconclusive && witness.is_none() && tally.is_mostly_cut();
    Ok(Comparison { verdict, changes, witness, searched, stop: found.err().or(is_starved.then_some(Stop::Steps)) })
}

fn rules(language: &Language) -> usize {
    language.rules.written.len()
}

fn alternate<'l>(searches: &mut [Search<'l, Hunt<'l, '_>>; 2], limits: &Limits) -> Result<Option<Witness>, Stop> {
    let mut seen = Set::new();
    while !searches.iter().all(Search::is_done) {
        for search in searches.iter_mut().rev().filter(|search| !search.is_done()) {
            if let Some(witness) = search.round(&mut seen, limits)? {
                return Ok(Some(witness));
            }
        }
    }
    Ok(None)
}

impl Hunt<'_, '_> {
    /// The rules of the side that leads are numbered first.
    fn space(&mut self, changes: &[Change]) -> Space {
        let order = [self.lead, 1 - self.lead].map(|side| (side, self.counting[side].language));
        let written =
            order.iter().flat_map(|&(side, language)| language.rules.written.iter().map(move |rule| (side, rule)));
        let changed: Vec<bool> = written.map(|(side, rule)| is_changed(changes, side, &rule.span)).collect();
        // A difference needs a rule that differs, and then others to bring it to light.
        let favoured: Vec<usize> = (0..changed.len()).filter(|&rule| changed[rule]).collect();
        let favoured = if favoured.len() <= FEW { favoured } else { Vec::new() };

        let takes_input = self.counting.iter().all(|task| task.entry.input.is_some());
        let task = &mut self.counting[self.lead];
        let [program, input] = case_sorts(task);
        let parts = vec![program, if takes_input { input } else { Sort::tuple(vec![]) }];
        let goal = Some(task.entry.setup).filter(|_| takes_input || task.entry.input.is_none());
        let seeds = examples(task.language, task).into_iter();
        let seeds = seeds
            .map(|[program, input]| task.machine.heap.tuple(&[program, if takes_input { input } else { Term::UNIT }]));
        Space { parts, internal: false, goal, small: 7500, seeds: seeds.collect(), rules: changed.len(), favoured }
    }

    /// Makes a case the leading side's program. If either side takes no input, the other gets its default.
    fn set(&mut self, case: Term, checks_brackets: bool) -> Option<Case> {
        let print =
            |task: &Task| if checks_brackets { Case::of(task) } else { Case::by(task.printer().unchecked(), task) };
        let task = &mut self.counting[self.lead];
        [task.program, task.input] = task.machine.heap.leading(case);
        if task.input != Term::UNIT || task.entry.input.is_none() {
            return Some(print(task));
        }
        task.input = task.machine.call(task.entry.default_input?, &[]).ok()??;
        Some(Case { input: None, ..print(task) })
    }

    fn rerun(&mut self, case: Term) -> Option<Witness> {
        let case = self.set(case, true)?;
        let [a, b] = self.ordinary.map(|side| {
            let mut task = side.task(&self.counting[0].machine.limits).ok()?;
            Some(self.options.measure(case.rerun(&mut task, self.referee.allowance)?, &mut task))
        });
        Some(Witness { cases: [case.clone(), case], behaviours: [a?, b?] })
    }

    /// `None` if the other side cannot read the case.
    fn judgment(&mut self, case: &Case) -> Option<Judgment> {
        self.characters += case.program.len() + case.input.as_ref().map_or(0, String::len);
        let other = &mut self.counting[1 - self.lead];
        let mark = other.machine.heap.mark();
        Allowance::LEAST.ample().grant(&mut other.machine, false);
        let judgment = match case.read(other) {
            Ok(()) => Some(self.run_both()),
            Err(TaskError::Stopped(stop)) => Some(Finding::Cut(stop).into()),
            Err(_) => None,
        };
        self.counting[1 - self.lead].machine.heap.release(mark);
        judgment
    }

    fn run_both(&mut self) -> Judgment {
        let (both, is_lopsided) = self.referee.run(|side, allowance| {
            let task = &mut self.counting[side];
            self.options.measure(Behaviour::within(task, allowance), task)
        });
        let finding = match self.options.verdict(&both) {
            Verdict::Same => Finding::Passes,
            Verdict::Inconclusive => Finding::Cut(Behaviour::limit(&both)),
            Verdict::Different => Finding::Fails,
        };
        Judgment { finding, is_apt: !both[0].answers.is_empty(), is_lopsided }
    }
}

impl<'l> Trial<'l> for Hunt<'l, '_> {
    type Witness = Witness;

    fn machine(&mut self) -> &mut Machine<'l> {
        &mut self.counting[self.lead].machine
    }

    fn is_ready(&self) -> bool {
        self.referee.is_ready()
    }

    /// By the text, so that what one side has made the other does not make again.
    fn key(&mut self, case: Term) -> u64 {
        let quick = self.set(case, false);
        let key = foldhash::quality::FixedState::default().hash_one(&quick);
        self.quick = quick.map(|quick| (case, quick));
        key
    }

    fn judge(&mut self, case: Term) -> Judgment {
        // Checking the brackets takes a parse, and the other side is about to make one.
        let known = self.quick.take().filter(|quick| quick.0 == case).map(|quick| quick.1);
        let Some(quick) = known.or_else(|| self.set(case, false)) else { return Finding::Void.into() };
        let judgment = self.judgment(&quick).or_else(|| {
            let checked = self.set(case, true).filter(|checked| *checked != quick)?;
            self.judgment(&checked)
        });
        judgment.unwrap_or_else(|| {
            let own = self.set(case, true).map(|case| case.read(&mut self.counting[self.lead]));
            // A text that its own spec cannot read, as in an ambiguous grammar, is no program at all.
            Judgment::from(if matches!(own, Some(Err(_))) { Finding::Ignored } else { Finding::Void })
        })
    }

    fn count(&mut self, used: &mut Vec<Used>) -> u64 {
        let first = rules(self.counting[self.lead].language);
        let own = Used::take(&mut self.counting[self.lead].machine, 0, used);
        let other = Used::take(&mut self.counting[1 - self.lead].machine, first, used);
        own + other + WORK_A_CHARACTER * std::mem::take(&mut self.characters) as u64
    }

    fn confirm(&mut self, case: Term) -> Option<Witness> {
        self.rerun(case).filter(|witness| self.options.verdict(&witness.behaviours) == Verdict::Different)
    }
}
