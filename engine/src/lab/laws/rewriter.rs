//! One use of a law on one concrete phrase, decided by the ordinary solver. Nothing else makes two phrases equal.
//!
//! It also keeps the account of work, which depends on no clock: a search ends at the same point on every machine.

use super::Laws;
use super::positions::{Position, Positions, Role};
use crate::limits::{Limits, Stop};
use crate::solve::Machine;
use crate::term::{Head, HeadSet, Set, Term, deep};

/// The steps that a call of the solver counts for, besides what it allocates.
const CALL: u64 = 2;
/// A condition may make this share of the budget in calls, so that one which never ends leaves room for the rest.
const SHARE: u64 = 20;

/// A direction of a law, and how many members it takes from the front of a repetition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Use {
    pub direction: usize,
    pub length: usize,
}

pub(super) struct Rewriter<'l> {
    pub laws: &'l Laws,
    pub machine: Machine<'l>,
    pub positions: Positions<'l>,
    /// Whether a condition was given up, so that a use of a law may have been missed.
    pub gave_up: bool,
    /// The steps that may still be taken.
    pub left: u64,
    until_check: u64,
    /// The sorts of names that some production binds.
    bindable: HeadSet,
    well_formed: Set<(Position, Term)>,
}

impl<'l> Rewriter<'l> {
    pub fn new(laws: &'l Laws, limits: &Limits) -> Rewriter<'l> {
        let (language, grammar) = (&laws.language, laws.language.grammar());
        let bindable = grammar.all_productions().flat_map(|p| p.binders.iter().map(|binder| binder.names));
        Rewriter {
            laws,
            machine: Machine::new(language, language.heap(), limits),
            positions: Positions::new(language),
            gave_up: false,
            left: u64::MAX,
            until_check: 0,
            bindable: bindable.collect(),
            well_formed: Set::new(),
        }
    }

    /// Starts a new account.
    pub fn allow(&mut self, steps: u64) {
        (self.left, self.machine.max_calls) = (steps, steps / SHARE);
    }

    pub fn spend(&mut self, steps: u64) -> Result<(), Stop> {
        self.left = self.left.checked_sub(steps).ok_or(Stop::Steps)?;
        self.until_check = self.until_check.saturating_sub(steps);
        if self.until_check == 0 {
            self.until_check = 4096;
            self.machine.limits.check(self.machine.bytes())?;
        }
        Ok(())
    }

    /// Whether the position is of a kind at which the direction can be used.
    pub fn may_apply(&self, direction: usize, position: Position) -> bool {
        match self.positions.role(position) {
            Role::Whole | Role::Optional => true,
            Role::Run { .. } => self.laws.directions[direction].run.is_some(),
            Role::Rest | Role::Binding => false,
        }
    }

    /// What a direction makes of a phrase, taking runs of no more than `longest` members where it leaves that open.
    pub fn rewrites(
        &mut self,
        direction: usize,
        position: Position,
        phrase: Term,
        longest: usize,
    ) -> Result<Vec<(Use, Term)>, Stop> {
        let lengths = match (self.positions.role(position), self.laws.directions[direction].run) {
            (Role::Run { .. }, Some(run)) if run.or_more => {
                run.least..=self.machine.heap.members(phrase).take(longest).count()
            }
            (Role::Run { .. }, Some(run)) => run.least..=run.least,
            _ => 0..=0,
        };
        let mut all = Vec::new();
        for used in lengths.map(|length| Use { direction, length }) {
            all.extend(self.apply(used, position, phrase)?.into_iter().map(|result| (used, result)));
        }
        Ok(all)
    }

    /// The phrases that one use of a law gives, and that may stand at the position.
    pub fn apply(&mut self, used: Use, position: Position, phrase: Term) -> Result<Vec<Term>, Stop> {
        if !self.may_apply(used.direction, position) {
            return Ok(Vec::new());
        }
        let (direction, heap) = (&self.laws.directions[used.direction], &mut self.machine.heap);
        let mark = heap.mark();
        let (subject, rest) = match self.positions.role(position) {
            Role::Run { .. } => {
                let run: smallvec::SmallVec<[Term; 8]> = heap.members(phrase).take(used.length).collect();
                if run.len() < used.length {
                    return Ok(Vec::new());
                }
                (heap.list(&run), Some(run.iter().fold(phrase, |list, _| heap.field(list, 1))))
            }
            _ => (phrase, None),
        };
        let mut results = Vec::new();
        let solved = self.machine.solve(direction.proc, &[subject], &mut results);
        self.spend(CALL + self.machine.heap.since(mark) as u64 / 4)?;
        self.go_on_after(solved)?;
        let heap = &mut self.machine.heap;
        results.retain(|&result| {
            let head = result.head();
            let fits = match rest {
                Some(_) => matches!(head, Head::NIL | Head::CONS),
                // What these hold is not checked against the position's sort.
                None => !head.is_collection() && !head.is_tuple(),
            };
            // The solver gives a matched binder a name that is not free in the subject. So a name that is free only in
            // the result has left its scope, or was made up and could be captured by a binder further out.
            let names = if self.bindable.is_empty() { Default::default() } else { heap.free_names(result) };
            let mut bindable = names.into_iter().filter(|name| self.bindable.contains(name.head()));
            fits && bindable.all(|name| heap.is_free(name, subject) || direction.names.contains(&name))
        });
        results.iter_mut().for_each(|result| *result = self.opened(*result));
        let heap = &mut self.machine.heap;
        if let Some(rest) = rest {
            results.iter_mut().for_each(|result| *result = heap.append(*result, rest));
        }
        results.iter_mut().for_each(|result| *result = heap.plain(*result));
        if results.is_empty() {
            heap.release(mark)
        } else {
            heap.keep(mark, &mut results)
        }
        let mut admitted = Vec::new();
        for result in results {
            admitted.extend(self.admits(position, result)?.then_some(result));
        }
        Ok(admitted)
    }

    /// The phrase with no binder of a name that a law spells out.
    pub fn opened(&mut self, phrase: Term) -> Term {
        let spelt = &self.laws.spelt;
        if spelt.is_empty() { phrase } else { self.machine.heap.open_all(phrase, &mut |_, name| spelt.contains(&name)) }
    }

    /// A call that ran out of its share has no results, and the search goes on.
    fn go_on_after(&mut self, solved: Result<usize, Stop>) -> Result<usize, Stop> {
        if solved != Err(Stop::Steps) {
            return solved;
        }
        self.gave_up = true;
        self.spend(self.machine.max_calls).map(|()| 0)
    }

    /// Whether a program may hold the phrase at the position.
    pub fn admits(&mut self, position: Position, phrase: Term) -> Result<bool, Stop> {
        if phrase.is_boxed() && self.well_formed.contains(&(position, phrase)) {
            return Ok(true);
        }
        if !self.positions.allows(&self.machine.heap, position, phrase) {
            return Ok(false);
        }
        let head = phrase.head();
        if self.positions.has_inner(position, head) {
            for field in 0..self.machine.heap.fields(phrase).len() {
                let (inner, part) =
                    (self.positions.inner(position, head, field), self.machine.heap.field(phrase, field));
                if !deep(|| self.admits(inner, part))? {
                    return Ok(false);
                }
            }
        }
        if let Some(guard) = self.positions.guard(position) {
            let solved = self.machine.solve(guard, &[phrase], &mut Vec::new());
            if self.go_on_after(solved)? == 0 {
                return Ok(false);
            }
        }
        self.well_formed.insert((position, phrase));
        Ok(true)
    }
}
