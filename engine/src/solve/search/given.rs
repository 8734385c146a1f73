//! Checks one step of a derivation that a person wrote. The premises that were written stand in for the rules, and the step is
//! right if its rule needs each of them once, in any order.

use super::blame::Miss;
use super::{Halt, Job, Search, Site, Step, Task, Undo};
use crate::check::ProcId;
use crate::limits::Stop;
use crate::solve::unknowns::Terms;
use crate::solve::{Cause, DerivationId, Failure};
use crate::syntax::Span;
use crate::term::Term;

/// A judgment, with the terms in its notation.
#[derive(Clone, Debug, PartialEq)]
pub struct Fact {
    pub judgment: usize,
    pub fields: Vec<Term>,
}

/// A premise that was written.
pub struct Given<'g> {
    /// The ways to read it.
    pub facts: &'g [Fact],
    /// The nearest premise before it that says the same.
    pub twin: Option<usize>,
}

pub(super) struct Premises {
    /// Each reading, with the index of its premise.
    facts: Vec<(usize, Fact)>,
    twins: Vec<Option<usize>>,
    pub taken: Vec<bool>,
    /// The names in them, in order.
    pub names: Vec<Term>,
    /// Whether a binder keeps a name that is a key of a map in hand.
    pub shadows: bool,
}

pub enum Verdict {
    Right,
    /// How far the rule came, and what stopped it.
    Wrong(usize, Fault),
    /// This operation needs more than the step says.
    Undecided(Span),
}

pub enum Fault {
    /// The conclusion, or a side condition, does not hold.
    Fails(Vec<Failure>),
    /// The rule needs this premise. If one that was written comes near, then which, and how it differs.
    Lacks(Fact, Option<(usize, Cause)>),
    /// The rule does not need the premise with this index.
    Spare(usize),
}

impl<'l> Search<'l> {
    pub(super) fn is_checking(&self) -> bool {
        self.given.is_some() && self.negations == 0
    }

    /// A judgment from its inputs, its ambient metavariables and its outputs.
    pub(super) fn fact(&self, judgment: usize, terms: &[Term]) -> Fact {
        let declared = &self.language.scope().judgments[judgment];
        let mut fields = vec![Term::UNIT; declared.decl.gives.len()];
        let outputs = declared.outputs.iter().zip(&terms[terms.len() - declared.outputs.len()..]);
        declared.inputs.iter().zip(terms).chain(outputs).for_each(|(&field, &term)| fields[field] = term);
        Fact { judgment, fields }
    }

    /// The inputs of a judgment, the values of its ambient metavariables, and its outputs.
    fn terms(&self, fact: &Fact) -> Vec<Term> {
        let declared = &self.language.scope().judgments[fact.judgment];
        let of = |fields: &[usize]| fields.iter().map(|&field| fact.fields[field]).collect::<Vec<_>>();
        [of(&declared.inputs), self.ambients.clone(), of(&declared.outputs)].concat()
    }

    /// Whether a clause of the conclusion's judgment derives it from just these premises.
    pub fn check_step(
        &mut self,
        (proc, clause): (ProcId, usize),
        conclusion: &Fact,
        given: &[Given],
        shadows: bool,
    ) -> Result<Verdict, Stop> {
        let readings =
            given.iter().enumerate().flat_map(|(at, given)| given.facts.iter().map(move |fact| (at, fact.clone())));
        let mut facts: Vec<(usize, Fact)> = readings.collect();
        let own = self.terms(conclusion);
        let all: Vec<Term> = own.iter().copied().chain(facts.iter().flat_map(|fact| fact.1.fields.clone())).collect();
        let mut admitted = self.admit(&all).into_iter();
        let fields: Terms = admitted.by_ref().take(own.len()).collect();
        facts.iter_mut().flat_map(|fact| &mut fact.1.fields).zip(admitted).for_each(|(field, term)| *field = term);
        let mut names: Vec<Term> = self.names.iter().copied().collect();
        names.sort_by_key(|name| name.text());
        let twins = given.iter().map(|given| given.twin).collect();
        self.given = Some(Premises { facts, twins, taken: vec![false; given.len()], names, shadows });
        self.size += 4 * given.len();

        let job = Job { task: Task::Use(proc, clause, fields), site: self.outside() };
        let then: super::Then = &mut |this| {
            let spare = this.given.iter().flat_map(|given| &given.taken).position(|taken| !taken);
            this.progress += 1;
            spare.map_or(Ok(true), |at| Err(Halt::Fails(Miss::Spare(at))))
        };
        if self.rounds(&job, then)? {
            return Ok(Verdict::Right);
        }
        if let Some(span) = self.doubts.waits.take() {
            return Ok(Verdict::Undecided(span));
        }
        let (nearness, mut numbering) = (self.furthest.map_or(0, |furthest| furthest.0), self.numbering());
        let fault = match self.replay(&job, then)? {
            None => Fault::Fails(Vec::new()),
            Some((_, Miss::Spare(at))) => Fault::Spare(at),
            Some((_, Miss::Lacks(Fact { judgment, fields }, near))) => {
                let fields = numbering.all(self, &fields);
                let near = near.map(|(at, cause)| (at, cause.map_terms(&mut |term| numbering.of(self, term))));
                Fault::Lacks(Fact { judgment, fields }, near)
            }
            Some((site, miss)) => Fault::Fails(self.chain(site, miss, &mut numbering)?),
        };
        Ok(Verdict::Wrong(nearness, fault))
    }

    /// Whether the rules derive a judgment.
    pub fn holds(&mut self, proc: ProcId, fact: &Fact) -> Result<bool, Stop> {
        let fields = self.admit(&self.terms(fact));
        let job = self.first_call(proc, fields).0;
        self.rounds(&job, &mut |_| Ok(true))
    }

    /// Unifies a judgment with each given premise that is still to be had, from the reading with this index on.
    pub(super) fn take(&mut self, wanted: Fact, from: usize, site: Site<'l>) -> Step {
        let Some(given) = &self.given else { return Ok(()) };
        let is_free = |&reading: &usize| {
            let (at, fact) = &given.facts[reading];
            !given.taken[*at]
                && given.twins[*at].is_none_or(|twin| given.taken[twin])
                && fact.judgment == wanted.judgment
        };
        let mut free = (from..given.facts.len()).filter(is_free);
        let Some((at, fact)) = free.next().map(|reading| given.facts[reading].clone()) else {
            return Err(Halt::Fails(Miss::Lacks(wanted, None)));
        };
        if let Some(next) = free.next() {
            let others = vec![Task::Take(wanted.clone(), next)];
            self.choices.push(super::Choice { state: self.state(), site, others });
        }
        let (checkpoint, declared) = (self.unknowns.checkpoint(), &self.language.scope().judgments[fact.judgment]);
        let (mut cause, mut agreed) = (None, 0);
        for &field in declared.inputs.iter().chain(&declared.outputs) {
            match self.unify(fact.fields[field], wanted.fields[field], site) {
                Ok(()) => agreed += 1,
                Err(Halt::Fails(Miss::Cause(clash))) => cause = cause.or(Some(clash)),
                Err(other) => return Err(other),
            }
        }
        self.progress += agreed;
        if let Some(cause) = cause {
            let cause = cause.map_terms(&mut |term| self.unknowns.resolve(self.heap, term));
            self.unknowns.undo(checkpoint);
            return Err(Halt::Fails(Miss::Lacks(wanted, Some((at, cause)))));
        }
        self.progress += 1;
        self.given.iter_mut().for_each(|given| given.taken[at] = true);
        self.log.push(Undo::Took(at));
        Ok(())
    }

    /// The judgments that the reference solver used, inside a function for instance, are premises of the step too.
    pub(super) fn expect_premises(&mut self, derivation: DerivationId, site: Site<'l>) {
        for root in self.derivations.roots(Some(derivation).filter(|_| self.is_checking())) {
            let used = &self.derivations[root];
            let fact = Fact { judgment: used.judgment.unwrap_or_default(), fields: used.fields.clone() };
            self.add(Task::Take(fact, 0), site);
        }
    }
}
