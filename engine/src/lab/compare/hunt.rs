//! The search for a program on which two specs differ. They take turns to make programs, each from its own grammar and
//! rules, and the other reads the printed text.

use std::hash::BuildHasher;

use super::{Change, Comparison, Options, Searched, Side, Verdict, Witness, is_changed};
use crate::check::Clause;
use crate::lab::allowance::Allowance;
use crate::lab::behaviour::{Behaviour, Case, Referee, case_sorts, examples};
use crate::lab::coverage::Coverage;
use crate::lab::search::{Effort, Finding, Promise, Search, Tally, Trial};
use crate::limits::{Limits, Stop};
use crate::solve::Machine;
use crate::syntax::Sort;
use crate::task::{Task, TaskError};
use crate::term::{Set, Term};

/// Specs that differ in no more than this many rules and equations are close.
const FEW: usize = 24;

struct Hunt<'l, 'o> {
    options: Options,
    counting: [Task<'l>; 2],
    ordinary: [Task<'o>; 2],
    /// The side whose turn it is.
    lead: usize,
    /// Each side's clauses that the other lacks.
    changed: [Vec<&'l Clause>; 2],
    /// For each side that leads, what its programs have used of both specs.
    coverage: [[Coverage; 2]; 2],
    /// The texts on which the specs agreed.
    agreed: Set<u64>,
    /// How many of them had an answer, and whether the latest had.
    answered: u64,
    has_answer: bool,
    referee: Referee,
    /// The shortest program that ended on one side, and ran on through a second try on the other.
    lopsided: Option<Case>,
}

pub(super) fn hunt(
    sides: [Side; 2],
    ordinary: [Task; 2],
    changes: Vec<Change>,
    options: &Options,
    limits: &Limits,
) -> Result<Comparison, TaskError> {
    let languages = sides.map(|side| side.language.counting());
    let counting = |side: usize| Side { language: &languages[side], ..sides[side] }.task(limits);
    let changed = |side: usize| {
        let clauses = languages[side].rules.procs.iter().flat_map(|proc| &proc.clauses);
        clauses.filter(|clause| is_changed(&changes, side, &clause.span)).collect()
    };
    let mut hunt = Hunt {
        options: *options,
        counting: [counting(0)?, counting(1)?],
        ordinary,
        lead: 0,
        changed: [0, 1].map(changed),
        coverage: [(); 2].map(|()| languages.each_ref().map(Coverage::new)),
        agreed: Set::new(),
        answered: 0,
        has_answer: false,
        referee: Referee::new(Allowance::new(options.effort, limits)),
        lopsided: None,
    };
    let mut searches = [0, 1].map(|side| hunt.search(side));
    let found = hunt.alternate(&mut searches, limits);
    let [a, b] = searches.map(|search| search.tally);
    let tally = Tally { decided: a.decided + b.decided, cut: a.cut + b.cut, void: a.void + b.void };
    let (verdict, witness) = match (found.clone(), hunt.lopsided.take()) {
        (Ok(Some(witness)), _) => (Verdict::Different, Some(witness)),
        (Ok(None), Some(case)) => (Verdict::Inconclusive, hunt.rerun(case)),
        (Ok(None), None) if tally.decided > 0 && !tally.is_mostly_cut() => (Verdict::Same, None),
        _ => (Verdict::Inconclusive, None),
    };
    let [mut coverage, other] = hunt.coverage;
    coverage.iter_mut().zip(&other).for_each(|(coverage, other)| coverage.add(other));
    let unreached = [0, 1].map(|side| coverage[side].unfired(&languages[side]));
    let searched = Some(Searched { tally, answered: hunt.answered, unreached });
    let is_starved = verdict == Verdict::Inconclusive && witness.is_none() && tally.is_mostly_cut();
    Ok(Comparison { verdict, changes, witness, searched, stop: found.err().or(is_starved.then_some(Stop::Steps)) })
}

impl<'l> Hunt<'l, '_> {
    fn search(&mut self, side: usize) -> Search<'l> {
        let takes_input = self.counting.iter().all(|task| task.entry.input.is_some());
        let task = &mut self.counting[side];
        let (language, entry, effort) = (task.language, task.entry, self.options.effort);
        let [program, input] = case_sorts(task);
        let input = if takes_input { input } else { Sort::tuple(vec![]) };
        let effort = Effort {
            seed: effort.seed.wrapping_mul(2).wrapping_add(side as u64),
            tests: effort.tests.div_ceil(2),
            ..effort
        };
        let goal = Some(entry.setup).filter(|_| takes_input || entry.input.is_none());
        let mut seeds = examples(language, task);
        seeds.iter_mut().filter(|_| !takes_input).for_each(|seed| seed[1] = Term::UNIT);
        Search::new(language, &mut task.machine, vec![program, input], (false, goal), &seeds, effort)
    }

    fn alternate(&mut self, searches: &mut [Search<'l>; 2], limits: &Limits) -> Result<Option<Witness>, Stop> {
        while !searches.iter().all(Search::is_done) {
            self.lead = 1 - self.lead;
            let search = &mut searches[self.lead];
            if !search.is_done()
                && let Some(witness) = search.step(self, limits)?
            {
                return Ok(Some(witness));
            }
        }
        Ok(None)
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

    fn rerun(&mut self, case: Case) -> Option<Witness> {
        let [a, b] = self
            .ordinary
            .each_mut()
            .map(|task| Some(self.options.measure(case.rerun(task, self.referee.allowance)?, task)));
        let behaviours = [a?, b?];
        Some(Witness { cases: [case.clone(), case], behaviours })
    }

    /// `None` if the other side cannot read the case.
    fn finding(&mut self, case: &Case) -> Option<Finding> {
        let key = foldhash::quality::FixedState::default().hash_one(case);
        if self.agreed.contains(&key) {
            return Some(Finding::Ignored);
        }
        let other = &mut self.counting[1 - self.lead];
        let mark = other.machine.heap.mark();
        other.machine.uses.fill(Default::default());
        Allowance::LEAST.ample().grant(&mut other.machine, false);
        let finding = match case.read(other).map(|()| self.verdict(case)) {
            Err(TaskError::Stopped(_)) | Ok(Verdict::Inconclusive) => Some(Finding::Cut),
            Err(_) => None,
            Ok(Verdict::Same) => Some(Finding::Passes),
            Ok(Verdict::Different) => Some(Finding::Fails),
        };
        self.counting[1 - self.lead].machine.heap.release(mark);
        self.agreed.extend((finding == Some(Finding::Passes)).then_some(key));
        finding
    }

    fn verdict(&mut self, case: &Case) -> Verdict {
        let (behaviours, is_lopsided) = self.referee.run(|side, allowance| {
            let task = &mut self.counting[side];
            self.options.measure(Behaviour::within(task, allowance), task)
        });
        if is_lopsided && self.lopsided.as_ref().is_none_or(|known| case.program.len() < known.program.len()) {
            self.lopsided = Some(case.clone());
        }
        self.has_answer = !behaviours[0].answers.is_empty();
        self.options.verdict(&behaviours)
    }
}

impl<'l> Trial<'l> for Hunt<'l, '_> {
    type Witness = Witness;

    fn machine(&mut self) -> &mut Machine<'l> {
        &mut self.counting[self.lead].machine
    }

    fn judge(&mut self, case: Term) -> Finding {
        // Checking the brackets takes a parse, and the other side is about to make one.
        let Some(quick) = self.set(case, false) else { return Finding::Void };
        let finding = self.finding(&quick).or_else(|| {
            let checked = self.set(case, true).filter(|checked| *checked != quick)?;
            self.finding(&checked)
        });
        finding.unwrap_or_else(|| {
            let own = self.set(case, true).map(|case| case.read(&mut self.counting[self.lead]));
            // A text that its own spec cannot read, as in an ambiguous grammar, is no program at all.
            if matches!(own, Some(Err(_))) { Finding::Ignored } else { Finding::Void }
        })
    }

    fn promise(&mut self, finding: Finding) -> Promise {
        let has_answer = finding == Finding::Passes && self.has_answer;
        self.answered += u64::from(has_answer);
        // A difference needs a rule that differs, and then others to bring it to light. So what is new beside each of those
        // counts on its own, if they are few.
        let changed = (0..2).flat_map(|side| self.changed[side].iter().map(move |clause| (side, &clause.written)));
        let used = |(side, written): (usize, &Vec<usize>)| {
            written.iter().any(|&at| self.counting[side].machine.uses[at].successes > 0)
        };
        let is_close = self.changed.iter().map(Vec::len).sum::<usize>() <= FEW;
        let mut kinds: Vec<usize> =
            (2..).zip(changed).filter(|&(_, clause)| is_close && used(clause)).map(|entry| entry.0).collect();
        let is_apt = has_answer && (!is_close || !kinds.is_empty());
        kinds.push(usize::from(has_answer));
        let sides = self.coverage[self.lead].iter_mut().zip(&mut self.counting);
        Promise {
            is_new: sides.fold(false, |is_new, (coverage, task)| coverage.absorb(&mut task.machine, &kinds) | is_new),
            is_apt,
        }
    }

    fn aims(&self) -> Vec<&'l Clause> {
        let mut aims = self.coverage[self.lead][self.lead].missed(self.counting[self.lead].language);
        let changed = &self.changed[self.lead];
        aims.extend(changed.iter().cycle().take(changed.len().max(aims.len())));
        aims
    }

    fn confirm(&mut self, case: Term) -> Option<Witness> {
        let case = self.set(case, true)?;
        self.rerun(case).filter(|witness| self.options.verdict(&witness.behaviours) == Verdict::Different)
    }
}
