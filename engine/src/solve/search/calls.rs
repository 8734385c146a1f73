//! Calls of judgments and functions on terms with unknowns.

use super::blame::Miss;
use super::{Entered, Halt, Search, Site, Step, Task};
use crate::check::{APPLY_FIX, Pat, ProcId, Role};
use crate::solve::unknowns::{Terms, may_match};
use crate::solve::{Answer, DerivationId, Reference};
use crate::syntax::Sort;
use crate::term::{Head, HeadSet, Term};

/// A guess is compared with this many of the calls that it is inside.
const ANCESTORS: usize = 32;

impl<'l> Search<'l> {
    /// Whether the reference solver may make the call, once its inputs are known.
    fn may_delegate(&self, id: ProcId) -> bool {
        let (proc, traits) = (&self.language.rules.procs[id], &self.guide.procs[id]);
        if let Some(computed) = self.computed {
            return computed[id];
        }
        // The reference solver would list the free names of every sort, and a large context has many.
        let is_slower = traits.counts_unknowns && !traits.is_recursive && proc.first && self.given.is_none();
        let reads_premises = self.is_checking() && !proc.first && matches!(proc.role, Role::Helper | Role::Steps(_));
        !traits.is_searched && !is_slower && !reads_premises
    }

    fn with_reference<R>(
        &mut self,
        site: Site<'l>,
        work: impl FnOnce(&mut Reference) -> Result<(R, bool), crate::limits::Stop>,
    ) -> Result<R, Halt> {
        let mut solver = Reference::new(self.language, self.heap, self.limits);
        (solver.derives, solver.max_calls) =
            (self.derives || self.given.is_some(), self.max_calls.saturating_sub(self.work));
        solver.derivations = std::mem::take(&mut self.derivations);
        solver.uses = std::mem::take(&mut self.uses);
        let outcome = work(&mut solver);
        self.uses = solver.uses;
        self.work += solver.work;
        self.derivations = solver.derivations;
        let (result, is_settled) = outcome?;
        if !is_settled {
            self.doubts.waits = self.doubts.waits.take().or(Some(self.written_site(site).span.clone()));
            return Err(Halt::Unknown);
        }
        Ok(result)
    }

    /// The results of a call by the reference solver.
    pub(super) fn ask(&mut self, proc: ProcId, args: &[Term], site: Site<'l>) -> Result<Vec<Answer>, Halt> {
        self.with_reference(site, |solver| Ok((solver.solve(proc, args)?, solver.endless.is_none())))
    }

    pub(super) fn result(
        &mut self,
        found: Term,
        wanted: Term,
        derivation: Option<DerivationId>,
        site: Site<'l>,
    ) -> Step {
        self.unify(found, wanted, site)?;
        derivation.into_iter().for_each(|derivation| self.borrow(derivation, site));
        Ok(())
    }

    fn borrow(&mut self, derivation: DerivationId, site: Site<'l>) {
        self.borrowed.push((site, derivation));
        self.expect_premises(derivation, site);
    }

    /// The clauses that the heads of the terms, or the sorts of those that are unknown, do not rule out.
    fn candidates(&self, id: ProcId, fields: &[Term]) -> Vec<usize> {
        let clauses = &self.language.rules.procs[id].clauses;
        let admits = |(mut pattern, &field): (&Pat, &Term)| loop {
            match pattern {
                Pat::Bind(_, inner) => pattern = inner,
                Pat::Check(check, _) => break self.may_have(field, &check.heads),
                Pat::Node(head, _) => break self.may_have(field, &HeadSet::one(*head)),
                _ => break true,
            }
        };
        let may_apply = |&at: &usize| {
            may_match(&clauses[at], fields.iter().map(|&field| self.unknowns.head(field)))
                && clauses[at].inputs.iter().zip(fields).all(admits)
        };
        (0..clauses.len()).filter(may_apply).collect()
    }

    /// With `is_forced`, it tries the clauses however little is known.
    pub(super) fn call(&mut self, id: ProcId, fields: Terms, site: Site<'l>, is_forced: bool) -> Step {
        let (proc, traits) = (&self.language.rules.procs[id], &self.guide.procs[id]);
        if let (Role::Judgment(judgment), true) = (&proc.role, self.is_checking()) {
            return self.take(self.fact(*judgment, &fields), 0, site);
        }
        let (inputs, outputs) = fields.split_at(proc.inputs.len());
        if let Some(args) = self.may_delegate(id).then(|| self.ground(inputs)).flatten() {
            let (answers, wanted) = (self.ask(id, &args, site)?, self.heap.tuple(outputs));
            let task = |answer: Answer| Task::Result(self.heap.tuple(&answer.outputs), wanted, answer.derivation);
            let tasks = answers.into_iter().map(task).collect();
            return self.branch(tasks, site, || Miss::Delegated(id, args));
        }
        if proc.first && !traits.is_exclusive {
            return self.function(id, fields, site);
        }
        let mut clauses = self.candidates(id, &fields);
        let is_unknown = |term: &Term| self.unknowns.head(*term).is_none();
        if !is_forced && !traits.is_declarative && clauses.len() > 1 {
            // An ordinary judgment was written to be asked about inputs that are known.
            let open = inputs
                .iter()
                .filter(|input| is_unknown(input) && !self.unknowns.is_rigid(self.unknowns.follow(**input)));
            if proc.first || open.count() > 0 {
                let on: Terms = fields.iter().copied().filter(is_unknown).collect();
                if !on.is_empty() {
                    return self.wait(Task::Call(id, fields), site, on);
                }
            }
        }
        clauses.sort_by_key(|&at| self.is_guess(id, at, &fields));
        let entered = matches!(proc.role, Role::Judgment(_)).then(|| Entered {
            moment: self.unknowns.moment(),
            choices: self.choices.len(),
            waiting: self.waiting.len(),
            last: self.last.len(),
            guesses: self.guesses,
            doubts: self.doubts.clone(),
        });
        if let Some(entered) = entered {
            self.add(Task::Exit(entered.into()), site);
            self.schedule(false);
        }
        let tasks = clauses.into_iter().map(|at| Task::Use(id, at, fields.clone())).collect();
        self.branch(tasks, site, || Miss::NoClause(id, fields))
    }

    /// A call that holds whatever its unknowns are needs no other derivation, and the guesses in it are no burden on the rest.
    pub(super) fn exit(&mut self, entered: Entered) {
        let gains = self.choices.len() > entered.choices || self.guesses > entered.guesses;
        if gains && self.last.len() == entered.last && self.assumes_nothing(entered.moment, entered.waiting) {
            self.choices.truncate(entered.choices);
            (self.guesses, self.doubts) = (entered.guesses, entered.doubts);
        }
    }

    fn is_guess(&self, proc: ProcId, clause: usize, fields: &[Term]) -> bool {
        let is_known = |at: usize| self.unknowns.head(fields[at]).is_some();
        let known = (0..fields.len().min(64)).filter(|&at| is_known(at)).fold(0u64, |bits, at| bits | 1 << at);
        // Given premises run out, so what goes through them ends by itself.
        !(self.is_checking() && known != 0)
            && self.guide.procs[proc].descents[clause].iter().any(|parts| parts & known == 0)
    }

    pub(super) fn use_clause(&mut self, proc: ProcId, index: usize, fields: Terms, site: Site<'l>) -> Step {
        if self.is_guess(proc, index, &fields) {
            if self.is_inside_itself(proc, &fields, site) {
                return Err(Halt::Unknown);
            }
            // A rule that does not even match is no reason for another round.
            self.relate(proc, index, fields, site)?;
            return self.guess();
        }
        self.relate(proc, index, fields, site)
    }

    /// Whether the very same call is being made further down. A derivation never needs that.
    fn is_inside_itself(&mut self, proc: ProcId, fields: &[Term], mut site: Site<'l>) -> bool {
        for _ in 0..ANCESTORS {
            let Some(frame) = self.frames.get(site.frame) else { break };
            site = frame.caller;
            let checkpoint = self.unknowns.checkpoint();
            let mut pairs = fields.iter().zip(&frame.fields);
            let is_same = frame.proc == proc
                && pairs.all(|(&a, &b)| {
                    self.unknowns.equate(self.heap, a, b).is_ok() && self.unknowns.checkpoint() == checkpoint
                })
                && self.unknowns.postponed.is_empty();
            self.unknowns.undo(checkpoint);
            if is_same {
                return true;
            }
        }
        false
    }

    /// The first equation that matches is taken. If that depends on an unknown, the call waits, unless no other could match.
    fn function(&mut self, id: ProcId, fields: Terms, site: Site<'l>) -> Step {
        let proc = &self.language.rules.procs[id];
        let inputs = &fields[..proc.inputs.len()];
        let clauses = self.candidates(id, inputs);
        for &index in &clauses {
            let (state, mut conclusion) = (self.state(), site);
            let start = |this: &mut Self| {
                conclusion = this.enter(id, index, fields.clone(), site)?;
                this.add_premises(conclusion);
                Ok(())
            };
            if !self.within(inputs, start, &mut |_| Ok(true))? {
                continue;
            }
            let has_one_way = self.frames[conclusion.frame].clause.premises.iter().all(|premise| premise.of_pattern);
            if self.assumes_nothing(state.moment, state.waiting) || has_one_way && clauses.last() == Some(&index) {
                return self.outputs(conclusion);
            }
            self.go_back(&state);
            let on = self.all_unknowns(inputs);
            return self.wait(Task::Call(id, fields), site, on);
        }
        Err(Halt::Fails(Miss::NoClause(id, fields)))
    }

    pub(super) fn apply(&mut self, terms: Terms, site: Site<'l>) -> Step {
        let function = self.unknowns.follow(terms[0]);
        match function.head() {
            Head::UNKNOWN => self.wait(Task::Apply(terms), site, [function]),
            Head::CLOSURE => self.call(self.heap.field(function, 0).payload() as usize, terms, site, false),
            _ => self.call(APPLY_FIX, terms, site, false),
        }
    }

    /// A comprehension waits until none of its members depends on an unknown.
    pub(super) fn collect(&mut self, id: ProcId, terms: Terms, site: Site<'l>) -> Step {
        let (inputs, wanted) = (&terms[..terms.len() - 1], terms[terms.len() - 1]);
        if let Some(args) = (!self.guide.is_searched(id)).then(|| self.ground(inputs)).flatten() {
            let answers = self.with_reference(site, |solver| {
                let (answers, mut doubt) = solver.try_clauses(id, &args)?;
                Ok((answers, doubt.demand_all()))
            })?;
            let members: Vec<Term> = answers.iter().map(|answer| answer.outputs[0]).collect();
            let list = self.heap.list(&members);
            self.unify(list, wanted, site)?;
            answers.iter().filter_map(|answer| answer.derivation).for_each(|derivation| self.borrow(derivation, site));
            return Ok(());
        }
        let (state, mut members) = (self.state(), Vec::new());
        let member = self.unknowns.fresh(&Sort::Any);
        let start = |this: &mut Self| this.relate(id, 0, inputs.iter().copied().chain([member]).collect(), site);
        // Its derivations are not kept, so it reads no given premises either.
        self.negations += 1;
        let is_unsure = self.within(inputs, start, &mut |this| {
            let is_new =
                this.unknowns.find(this.heap, &[member], |all, found| all.is_newer(found, state.moment)).is_some();
            members.push(this.unknowns.resolve(this.heap, member));
            this.keep();
            Ok(is_new || !this.assumes_nothing(state.moment, state.waiting))
        });
        self.negations -= 1;
        if is_unsure? {
            self.go_back(&state);
            let on = self.all_unknowns(inputs);
            return self.wait(Task::Collect(id, terms), site, on);
        }
        let list = self.heap.list(&members);
        self.unify(list, wanted, site)
    }

    /// The site in a rule or an equation that the spec wrote, at or below this one.
    pub(super) fn written_site(&self, mut site: Site<'l>) -> Site<'l> {
        while let Some(frame) = self.frames.get(site.frame).filter(|frame| frame.clause.written.is_empty()) {
            if self.frames.get(frame.caller.frame).is_none() {
                break;
            }
            site = frame.caller;
        }
        site
    }
}
