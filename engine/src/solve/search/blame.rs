//! Why a search found nothing: the failure on the branch that came furthest.
//!
//! A first search only counts its failures. A second ends at the one that is wanted, where all that led to it is still in place.

use super::answers::Numbering;
use super::given::Fact;
use super::{Halt, Job, Search, Site, Then};
use crate::check::{ProcId, Role};
use crate::limits::Stop;
use crate::solve::unknowns::{Clash, Terms};
use crate::solve::{Attempt, Cause, Failure, Reference, Subject};
use crate::term::Term;

pub(super) enum Miss {
    Cause(Cause),
    /// No clause matches these inputs and outputs.
    NoClause(ProcId, Terms),
    /// The reference solver found no result for these inputs.
    Delegated(ProcId, Terms),
    /// No given premise is this one. If one was compared with it, then which, and how it differs.
    Lacks(Fact, Option<(usize, Cause)>),
    /// This given premise was not needed.
    Spare(usize),
}

impl From<Clash> for Cause {
    fn from(clash: Clash) -> Cause {
        match clash {
            Clash::Differs(a, b) => Cause::Differs(a, b),
            Clash::Occurs(unknown, term) => Cause::Occurs(unknown, term),
            Clash::Sort(term, sort) => Cause::Sort(term, sort),
        }
    }
}

impl From<Cause> for Halt {
    fn from(cause: Cause) -> Halt {
        Halt::Fails(Miss::Cause(cause))
    }
}

impl From<Clash> for Halt {
    fn from(clash: Clash) -> Halt {
        Cause::from(clash).into()
    }
}

impl Cause {
    pub(super) fn map_terms(self, change: &mut impl FnMut(Term) -> Term) -> Cause {
        match self {
            Cause::Sort(term, sort) => Cause::Sort(change(term), sort),
            Cause::Shape(term, head) => Cause::Shape(change(term), head),
            Cause::Differs(a, b) => Cause::Differs(change(a), change(b)),
            Cause::Occurs(a, b) => Cause::Occurs(change(a), change(b)),
            Cause::NoMatch(term) => Cause::NoMatch(change(term)),
            Cause::Undefined(prim, args) => Cause::Undefined(prim, args.into_iter().map(change).collect()),
            other => other,
        }
    }
}

impl<'l> Search<'l> {
    /// Returns whether this is the failure that is sought.
    pub(super) fn note_failure(&mut self, site: Option<Site<'l>>, miss: Miss) -> bool {
        self.failures += 1;
        if self.furthest.is_none_or(|furthest| self.progress > furthest.0) {
            self.furthest = Some((self.progress, self.failures));
        }
        if self.sought != Some(self.failures) {
            return false;
        }
        self.found = Some((site.unwrap_or(self.outside()), miss));
        true
    }

    /// After rounds that found nothing, goes through them again as far as the furthest failure. Returns where that is.
    pub(super) fn replay(&mut self, job: &Job<'l>, then: Then<'_, 'l>) -> Result<Option<(Site<'l>, Miss)>, Stop> {
        (self.sought, self.failures, self.work) = (self.furthest.map(|furthest| furthest.1), 0, 0);
        self.rounds(job, then)?;
        Ok(self.found.take())
    }

    /// Explains a call that has no result. The last failure is the call's own.
    pub fn explain(&mut self, proc: ProcId, args: &[Term]) -> Result<Vec<Failure>, Stop> {
        let args = self.admit(args);
        let job = self.first_call(proc, args).0;
        if self.rounds(&job, &mut |_| Ok(true))? {
            return Ok(Vec::new());
        }
        let Some((site, miss)) = self.replay(&job, &mut |_| Ok(true))? else { return Ok(Vec::new()) };
        self.chain(site, miss, &mut self.numbering())
    }

    /// A failure, and then those of the calls that it is inside.
    pub(super) fn chain(
        &mut self,
        site: Site<'l>,
        miss: Miss,
        numbering: &mut Numbering,
    ) -> Result<Vec<Failure>, Stop> {
        let sites = std::iter::successors(Some(site), |site| self.frames.get(site.frame).map(|frame| frame.caller));
        let sites: Vec<Site> = sites.filter(|site| site.frame < self.frames.len()).collect();
        let mut subjects = Vec::new();
        for site in sites.iter().rev() {
            let (proc, fields) = (self.frames[site.frame].proc, self.frames[site.frame].fields.clone());
            subjects.push(self.subject(proc, &fields, numbering));
        }
        let (mut failures, mut cause) = match miss {
            Miss::Cause(cause) => (Vec::new(), Some(cause.map_terms(&mut |term| numbering.of(self, term)))),
            Miss::NoClause(proc, fields) => (
                vec![Failure { subject: self.subject(proc, &fields, numbering), attempts: Vec::new(), weight: 1 }],
                None,
            ),
            Miss::Delegated(proc, args) => {
                (Reference::new(self.language, self.heap, self.limits).explain(proc, &args)?, None)
            }
            Miss::Lacks(..) | Miss::Spare(_) => (Vec::new(), Some(Cause::False)),
        };
        for (site, subject) in sites.into_iter().zip(subjects.into_iter().rev()) {
            let (base, clause, index) =
                (self.frames[site.frame].base, self.frames[site.frame].clause, self.frames[site.frame].index);
            let mut values = Vec::new();
            for (at, var) in clause.vars.iter().enumerate().filter(|var| cause.is_some() && !var.1.name.is_empty()) {
                let value = self.values[base + at];
                values.extend((value != Term::UNKNOWN).then(|| (var.name.clone(), numbering.of(self, value))));
            }
            let cause = cause.take().unwrap_or_else(|| Cause::Fails(failures.len() - 1));
            let attempt =
                Attempt { clause: index, span: site.span.clone(), values, cause, nearness: (1, 0), matches: true };
            failures.push(Failure { subject, attempts: vec![attempt], weight: failures.len() + 1 });
        }
        Ok(failures)
    }

    /// A call as it is shown: a judgment with its outputs, and any other without.
    fn subject(&mut self, id: ProcId, fields: &[Term], numbering: &mut Numbering) -> Subject {
        let proc = &self.language.rules.procs[id];
        let shown = if matches!(proc.role, Role::Judgment(_)) { fields } else { &fields[..proc.inputs.len()] };
        Subject { proc: id, args: numbering.all(self, shown) }
    }
}
