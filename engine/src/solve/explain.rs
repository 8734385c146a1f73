//! Why a call has no result: the rules that came nearest, and what stopped each.
//!
//! A rule that fails at a premise leads to that premise's own failure. Of all these chains the one that gets furthest is
//! followed, and its last link is where the program is stuck. A premise that asks a value to step leads nowhere.

use super::ways::Env;
use super::{Call, Reference};
use crate::check::{Clause, Expr, Goal, Pat, Prim, ProcId, Role};
use crate::limits::Stop;
use crate::syntax::{Sort, Span, Text};
use crate::term::{Head, Term, TermSet, deep};

/// Ways to reach one premise that are looked into; a context can give thousands.
const WAYS: usize = 256;

/// A call of a judgment or function, or of a clause that the engine made.
#[derive(Clone, Debug)]
pub struct Subject {
    pub proc: ProcId,
    pub args: Vec<Term>,
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub subject: Subject,
    /// The nearest first.
    pub attempts: Vec<Attempt>,
    /// How much it says: 0 if no rule comes near.
    pub weight: usize,
}

#[derive(Clone, Debug)]
pub struct Attempt {
    pub clause: usize,
    /// The premise or pattern that failed.
    pub span: Span,
    /// The metavariables that were bound by then; none if the cause is another failure.
    pub values: Vec<(Text, Term)>,
    pub cause: Cause,
    /// The weight of its failure, and how many constructors of its conclusion match.
    pub nearness: (usize, usize),
    /// Whether the conclusion matches as a whole.
    pub(super) matches: bool,
}

#[derive(Clone, Debug)]
pub enum Cause {
    /// A term is not of the sort that a pattern asks for.
    Sort(Term, Sort),
    /// A term is not made by the production or constructor that a pattern asks for.
    Shape(Term, Head),
    /// A term is not the one that it must equal.
    Differs(Term, Term),
    /// An unknown would have to be a term that holds it.
    Occurs(Term, Term),
    /// A bound name has come to be free in an unknown from outside its binder.
    Escapes(Term),
    /// A list or collection has not the number of members that a pattern asks for: this many, or if so at least this many.
    Size(Term, usize, bool),
    /// A map lacks the key that a pattern asks for, or a set or bag the member.
    Lacks(Term, Term),
    /// The lists that one `...` walks have different lengths. Each comes with its metavariable, if it has one.
    Lengths(Vec<(Text, Term)>),
    /// A list has no split, or a collection no member, that matches.
    NoMatch(Term),
    False,
    /// What is negated holds.
    Negated,
    Undefined(Prim, Vec<Term>),
    /// A call has no result. This is the index of its failure.
    Fails(usize),
    /// A call needs itself.
    Circular,
    /// A judgment holds, but with other outputs.
    Gives(Vec<Term>, Box<Cause>),
}

struct Explainer<'r, 'a> {
    solver: &'r mut Reference<'a>,
    failures: Vec<Failure>,
    /// The calls met so far, each with how far its explanation is.
    calls: TermSet,
    stages: Vec<Stage>,
    /// The calls that must be explained, the next last. One that needs others stays here, and is tried again after them.
    pending: Vec<usize>,
}

#[derive(Clone, Copy)]
enum Stage {
    Wanted,
    Open,
    Failure(usize),
}

impl Reference<'_> {
    /// Explains a call that has no result. The last failure is the call's own.
    pub fn explain(&mut self, proc: ProcId, args: &[Term]) -> Result<Vec<Failure>, Stop> {
        if self.language.rules.guide.is_searched(proc) {
            return super::Search::new(self.language, &self.language.rules.guide, self.heap, self.limits)
                .explain(proc, args);
        }
        let (failures, calls, stages, pending) = Default::default();
        let mut this = Explainer { solver: self, failures, calls, stages, pending };
        this.call(proc, args);
        while let Some(&next) = this.pending.last() {
            if let Stage::Failure(_) = this.stages[next] {
                this.pending.pop();
                continue;
            }
            this.stages[next] = Stage::Open;
            let (subject, waiting) = (Call(this.calls.terms()[next]).subject(this.solver.heap), this.pending.len());
            let failure = this.failure(subject)?;
            this.pending[waiting..].reverse();
            if this.pending.len() == waiting {
                this.stages[next] = Stage::Failure(this.failures.len());
                this.solver.held += 200 + 200 * failure.attempts.len();
                this.failures.push(failure);
            }
        }
        Ok(this.failures)
    }
}

impl Explainer<'_, '_> {
    /// Why a call fails. If that is not known yet, the call becomes pending, and the cause is only a stand-in.
    fn call(&mut self, id: ProcId, args: &[Term]) -> Cause {
        if let Some(lists) = self.uneven_lists(id, args) {
            return Cause::Lengths(lists);
        }
        let heap = &mut *self.solver.heap;
        let (mark, Call(call)) = (heap.mark(), Call::new(heap, id, args));
        let (number, is_new) = self.calls.insert(heap, call);
        if is_new {
            self.stages.push(Stage::Wanted)
        } else {
            heap.release(mark)
        }
        match self.stages[number] {
            Stage::Failure(index) => return Cause::Fails(index),
            Stage::Wanted => self.pending.push(number),
            Stage::Open => {}
        }
        Cause::Circular
    }

    /// The lists of a call that is the rounds of a `...`, if they differ in length.
    fn uneven_lists(&self, id: ProcId, args: &[Term]) -> Option<Vec<(Text, Term)>> {
        let proc = &self.solver.language.rules.procs[id];
        let [last, round] = &proc.clauses[..] else { return None };
        if proc.role != Role::Helper || !last.span.text().ends_with(['.', '…']) {
            return None;
        }
        let list = |at: usize| {
            let member = round.inputs[at].parts().first()?.names().first().copied();
            Some((member.map(|var| round.vars[var].name.clone()).unwrap_or_default(), args[at]))
        };
        let lists: Vec<_> =
            (0..args.len()).filter(|&at| matches!(last.inputs[at], Pat::Node(Head::NIL, _))).filter_map(list).collect();
        let length = |list: &(Text, Term)| self.solver.heap.members(list.1).count();
        lists.iter().any(|list| length(list) != length(&lists[0])).then_some(lists)
    }

    /// Why the pattern for the members of a collection fails, if that is for their number or for a key.
    fn members(&mut self, pattern: &Pat, collection: Term, listed: Term, env: &mut Env) -> Result<Option<Cause>, Stop> {
        let key = pattern.shape().parts().first().map(Pat::shape).map(|member| match member {
            Pat::Node(_, entry) if collection.head() != Head::SET && !entry.is_empty() => entry[0].shape(),
            member => member,
        });
        if let Some(Pat::Equal(key)) = key
            && let Some(key) = self.solver.evaluate(key, env)?
            && !self.solver.heap.sorted(collection).into_iter().any(|entry| self.solver.heap.equal(entry.0, key))
        {
            return Ok(Some(Cause::Lacks(collection, key)));
        }
        Ok(self.mismatch(std::slice::from_ref(pattern), &[listed], env, &mut 0)?.map(|cause| match cause {
            Cause::Size(list, size, or_more) if list == listed => Cause::Size(collection, size, or_more),
            cause => cause,
        }))
    }

    fn failure(&mut self, subject: Subject) -> Result<Failure, Stop> {
        let (id, args) = (subject.proc, &subject.args[..]);
        let proc = &self.solver.language.rules.procs[id];
        let mut attempts = Vec::new();
        for (index, clause) in proc.clauses.iter().enumerate() {
            let Some((attempt, committed)) = self.attempt(index, clause, args)? else { continue };
            if committed && proc.first {
                attempts = vec![attempt];
                break;
            }
            attempts.push(attempt);
        }
        // Rules for another construct say nothing, even if they match the configuration round it.
        let common = self.wrappers(id);
        attempts.retain(|attempt| attempt.matches || attempt.nearness.1 > common);
        if let Role::Steps(_) = proc.role {
            attempts.reverse();
        }
        keep_nearest(&mut attempts);
        let is_own = matches!(proc.role, Role::Judgment(_) | Role::Function(_));
        let weight = attempts.first().map_or(0, |best| best.nearness.0 + usize::from(is_own));
        let weight =
            if attempts.iter().all(|best| self.is_about_values(best)) && self.is_value(id, args)? { 0 } else { weight };
        attempts.shrink_to_fit();
        Ok(Failure { subject, attempts, weight })
    }

    /// How many constructors every call of the procedure has at the top of its inputs.
    fn wrappers(&self, id: ProcId) -> usize {
        let language = self.solver.language;
        let proc = &language.rules.procs[id];
        proc.inputs
            .iter()
            .filter(|sort| {
                matches!(sort, Sort::Syntax(_) | Sort::Tuple(_))
                    && proc.clauses.len() > 1
                    && language.grammar().heads(sort).only().is_some()
            })
            .count()
    }

    fn is_about_values(&self, attempt: &Attempt) -> bool {
        matches!(attempt.cause, Cause::Fails(inner) if self.failures[inner].weight == 0)
    }

    /// Whether a transition's source is, or holds at its top, a member of some subset.
    fn is_value(&mut self, id: ProcId, args: &[Term]) -> Result<bool, Stop> {
        let (procs, grammar) = (&self.solver.language.rules.procs, self.solver.language.grammar());
        let Some(&(source, _)) = procs[id].moves.first() else { return Ok(false) };
        let terms: Vec<Term> = std::iter::once(args[source])
            .chain(self.solver.heap.fields(args[source]).first().copied().filter(|_| self.wrappers(id) > 0))
            .collect();
        for (subset, proc) in procs.iter().enumerate().filter(|entry| matches!(entry.1.role, Role::Subset(_))) {
            for &term in terms.iter().filter(|term| grammar.has_head(&proc.inputs[0], term.head())) {
                if !self.solver.solve(subset, &[term])?.is_empty() {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// How a clause fails, and whether that is after its premises.
    fn attempt(&mut self, index: usize, clause: &Clause, args: &[Term]) -> Result<Option<(Attempt, bool)>, Stop> {
        let blank = Env::of(clause);
        let mut envs =
            self.solver.all_ways(|solver, then| solver.each_match(&clause.inputs, args, blank.clone(), then))?;
        let mut matched = 0;
        if envs.is_empty() {
            let cause = self.mismatch(&clause.inputs, args, &mut blank.clone(), &mut matched)?;
            return Ok(cause.map(|cause| {
                (
                    Attempt {
                        clause: index,
                        span: clause.span.clone(),
                        values: Vec::new(),
                        cause,
                        matches: false,
                        nearness: (0, matched),
                    },
                    false,
                )
            }));
        }
        self.mismatch(&clause.inputs, args, &mut blank.clone(), &mut matched)?;
        let mut failed = None;
        for (at, premise) in clause.premises.iter().enumerate() {
            let next = self.solver.all_ways(|solver, then| {
                envs.iter().try_for_each(|env| solver.each_way(std::slice::from_ref(premise), env.clone(), then))
            })?;
            if next.is_empty() {
                failed = Some((at, premise));
                break;
            }
            envs = next;
        }
        let mut best: Option<Attempt> = None;
        for env in envs.iter().rev().take(WAYS) {
            let cause = match failed {
                Some((_, premise)) => self.goal(&premise.goal, env.clone())?,
                None => self.undefined(&clause.outputs, &mut env.clone())?,
            };
            let Some(cause) = cause else { continue };
            let weight = match &cause {
                Cause::Fails(inner) => self.failures[*inner].weight,
                Cause::Circular => 0,
                Cause::Sort(..)
                | Cause::Shape(..)
                | Cause::Size(..)
                | Cause::Lacks(..)
                | Cause::Differs(..)
                | Cause::NoMatch(_)
                    if failed.is_some_and(|failed| failed.1.of_pattern) =>
                {
                    0
                }
                _ => 1,
            };
            let nearness = (weight, matched);
            if best.as_ref().is_none_or(|best| nearness > best.nearness) {
                let named = clause
                    .vars
                    .iter()
                    .zip(&env.values)
                    .filter(|(var, _)| !var.name.is_empty() && !var.name.starts_with('('));
                let values = named
                    .filter(|_| !matches!(cause, Cause::Fails(_) | Cause::Lengths(_)))
                    .filter_map(|(var, value)| Some((var.name.clone(), (*value)?)))
                    .collect();
                let span = failed.map_or(&clause.span, |failed| &failed.1.span).clone();
                best = Some(Attempt { clause: index, span, values, cause, nearness, matches: true });
            }
        }
        Ok(best.map(|best| (best, failed.is_none())))
    }

    fn goal(&mut self, goal: &Goal, mut env: Env) -> Result<Option<Cause>, Stop> {
        let (patterns, terms) = goal.sides();
        let Some(values) = self.solver.evaluate_all(terms, &mut env)? else { return self.undefined(terms, &mut env) };
        match goal {
            Goal::Not(_) => Ok(Some(Cause::Negated)),
            Goal::Member(..) => Ok(Some(Cause::NoMatch(values[0]))),
            Goal::Match(Pat::Node(Head::TRUE, _), _) => Ok(Some(Cause::False)),
            Goal::Match(pattern, Expr::Prim(Prim::Keys | Prim::Pairs, of)) => {
                match self.solver.evaluate(&of[0], &mut env)? {
                    Some(collection) => self.members(pattern, collection, values[0], &mut env),
                    None => Ok(None),
                }
            }
            Goal::Match(..) => self.mismatch(patterns, &values, &mut env, &mut 0),
            Goal::Solve(id, ..)
                if self.solver.oracle.is_some()
                    && matches!(self.solver.language.rules.procs[*id].role, Role::Context(_)) =>
            {
                Ok(Some(Cause::NoMatch(values[0])))
            }
            Goal::Solve(id, ..) => match self.solver.solve(*id, &values)?.pop() {
                None => Ok(Some(self.call(*id, &values))),
                Some(answer) => Ok(self
                    .mismatch(patterns, &answer.outputs, &mut env, &mut 0)?
                    .map(|cause| Cause::Gives(answer.outputs, cause.into()))),
            },
        }
    }

    /// The innermost operation among the terms that is undefined.
    fn undefined(&mut self, terms: &[Expr], env: &mut Env) -> Result<Option<Cause>, Stop> {
        for term in terms {
            if self.solver.evaluate(term, env)?.is_some() {
                continue;
            }
            let Some(parts) = self.solver.evaluate_all(term.parts(), env)? else {
                return deep(|| self.undefined(term.parts(), env));
            };
            return Ok(Some(match term {
                Expr::Prim(prim, _) => Cause::Undefined(*prim, parts),
                Expr::Cast(check, _) => Cause::Sort(parts[0], check.sort.clone()),
                Expr::Call(id, _) => self.call(*id, &parts),
                _ => self.call(self.solver.code_of(parts[0]), &parts),
            }));
        }
        Ok(None)
    }

    /// The first part of the patterns that does not match, counting in `matched` the constructors that do.
    fn mismatch(
        &mut self,
        patterns: &[Pat],
        terms: &[Term],
        env: &mut Env,
        matched: &mut usize,
    ) -> Result<Option<Cause>, Stop> {
        for (pattern, &term) in patterns.iter().zip(terms) {
            let cause = match pattern {
                Pat::Any => None,
                Pat::Bind(var, _) => {
                    env.values[*var] = Some(term);
                    self.mismatch(pattern.parts(), &[term], env, matched)?
                }
                Pat::Check(check, _) if !self.solver.passes(check, term)? => {
                    Some(Cause::Sort(term, check.sort.clone()))
                }
                Pat::Check(..) => {
                    *matched += 1;
                    self.mismatch(pattern.parts(), &[term], env, matched)?
                }
                Pat::Node(Head::CONS | Head::NIL, _)
                    if term.head() != pattern_head(pattern) && matches!(term.head(), Head::CONS | Head::NIL) =>
                {
                    Some(Cause::Size(term, spine(pattern).0, spine(pattern).1))
                }
                Pat::Node(head, _) if term.head() != *head => Some(Cause::Shape(term, *head)),
                Pat::Node(head, parts) => {
                    // That a list is not empty says little of which rule is meant.
                    *matched += usize::from(*head != Head::CONS && *head != Head::CLOSURE && *head != Head::FRAME);
                    let fields = self.solver.heap.parts(term);
                    match deep(|| self.mismatch(parts, &fields, env, matched))? {
                        Some(Cause::Size(rest, size, or_more))
                            if *head == Head::CONS && rest == fields[1] && spine(&parts[1]) == (size, or_more) =>
                        {
                            Some(Cause::Size(term, size + 1, or_more))
                        }
                        cause => cause,
                    }
                }
                Pat::Equal(other) => match self.solver.evaluate(other, env)? {
                    Some(other) if self.solver.heap.equal(term, other) => {
                        *matched += 1;
                        None
                    }
                    Some(other) => Some(Cause::Differs(term, other)),
                    None => self.undefined(std::slice::from_ref(other), env)?,
                },
                Pat::Append(_) => match self
                    .solver
                    .all_ways(|solver, then| {
                        solver.each_match(std::slice::from_ref(pattern), &[term], env.clone(), then)
                    })?
                    .pop()
                {
                    Some(longer) => {
                        *env = longer;
                        None
                    }
                    None => Some(Cause::NoMatch(term)),
                },
            };
            if cause.is_some() {
                return Ok(cause);
            }
        }
        Ok(None)
    }
}

fn pattern_head(pattern: &Pat) -> Head {
    if let Pat::Node(head, _) = pattern { *head } else { Head::UNIT }
}

/// How many members a pattern for a list names, and whether it allows more.
fn spine(mut pattern: &Pat) -> (usize, bool) {
    let mut size = 0;
    while let Pat::Node(Head::CONS, parts) = pattern.shape() {
        (pattern, size) = (&parts[1], size + 1);
    }
    (size, pattern_head(pattern.shape()) != Head::NIL)
}

/// Keeps the attempts that fail for a real reason, if any do. Else it keeps the conclusions that match best, and then the
/// rules that would need a step from something that has none.
fn keep_nearest(attempts: &mut Vec<Attempt>) {
    let best = |matches: bool| {
        attempts.iter().filter(move |attempt| attempt.matches == matches).map(|attempt| attempt.nearness.1)
    };
    let least = best(false).max().max(best(true).min()).unwrap_or(0);
    let any_is_real = attempts.iter().any(|attempt| attempt.nearness.0 > 0);
    attempts.retain(
        |attempt| if any_is_real { attempt.nearness.0 > 0 } else { attempt.matches || attempt.nearness.1 >= least },
    );
    attempts.sort_by_key(|attempt| {
        (std::cmp::Reverse(attempt.nearness.0), attempt.matches, std::cmp::Reverse(attempt.nearness.1))
    });
}
