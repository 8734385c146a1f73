//! The reference solver inside one clause: every way to match patterns and satisfy premises, in order, and the values of terms.
//!
//! A way that needs a call which never ends is dropped, and leaves a [`Doubt`](super::divergence::Doubt) behind.

use super::divergence::Link;
use super::{DerivationId, Reference};
use crate::check::{APPLY_FIX, Check, Clause, Expr, Goal, Pat, Premise, ProcId, Role};
use crate::limits::Stop;
use crate::term::{Head, Term, deep};

/// The values of a clause's variables, and the derivations used so far.
#[derive(Clone)]
pub(super) struct Env {
    pub values: Vec<Option<Term>>,
    pub used: Vec<DerivationId>,
    /// In a calculation, the function values made so far.
    pub made: Vec<Term>,
}

impl Env {
    pub fn of(clause: &Clause) -> Env {
        Env { values: vec![None; clause.vars.len()], used: Vec::new(), made: Vec::new() }
    }
}

/// Why no further ways are tried.
pub(super) enum Break {
    Done,
    Stop(Stop),
}

impl From<Stop> for Break {
    fn from(stop: Stop) -> Break {
        Break::Stop(stop)
    }
}

/// What is done with each way.
type Then<'t, 'a> = &'t mut dyn FnMut(&mut Reference<'a>, Env) -> Result<(), Break>;

/// Whether the ways were broken off.
fn broke_off(outcome: Result<(), Break>) -> Result<bool, Stop> {
    match outcome {
        Err(Break::Stop(stop)) => Err(stop),
        other => Ok(other.is_err()),
    }
}

impl<'a> Reference<'a> {
    /// The ways that `search` finds, as a list.
    pub(super) fn all_ways(
        &mut self,
        search: impl FnOnce(&mut Self, Then<'_, 'a>) -> Result<(), Break>,
    ) -> Result<Vec<Env>, Stop> {
        let mut envs = Vec::new();
        broke_off(search(self, &mut |_, env| {
            envs.push(env);
            Ok(())
        }))?;
        Ok(envs)
    }

    pub(super) fn each_way(&mut self, premises: &[Premise], mut env: Env, then: Then<'_, 'a>) -> Result<(), Break> {
        let Some((Premise { goal, .. }, rest)) = premises.split_first() else { return then(self, env) };
        let then: Then = &mut |this, env| deep(|| this.each_way(rest, env, then));
        let (patterns, terms) = goal.sides();
        let Some(values) = self.evaluate_all(terms, &mut env)? else { return Ok(()) };
        match goal {
            Goal::Match(..) => self.each_match(patterns, &values, env, then),
            Goal::Member(..) => self.heap.members(values[0]).collect::<Vec<_>>().into_iter().try_for_each(|member| {
                self.spend()?;
                self.each_match(patterns, &[member], env.clone(), then)
            }),
            Goal::Solve(id, ..)
                if self.oracle.is_some()
                    && !self.needs_all
                    && matches!(self.language.rules.procs[*id].role, Role::Context(_)) =>
            {
                let ways = self.innermost_ways(*id, values[0], &patterns[1], &env)?;
                ways.iter().try_for_each(|outputs| self.each_match(patterns, outputs, env.clone(), then))
            }
            Goal::Solve(id, ..) => {
                let procs = &self.language.rules.procs;
                let (answers, doubt) =
                    self.call(*id, &values, |clause| Link::of(procs, clause, terms, Some(patterns)))?;
                for answer in answers {
                    self.spend()?;
                    let mut env = env.clone();
                    env.used.extend(answer.derivation);
                    self.each_match(patterns, &answer.outputs, env, then)?;
                }
                self.doubt.add(doubt);
                Ok(())
            }
            Goal::Not(inner) if self.is_refuted(inner, &env)? => then(self, env),
            Goal::Not(_) => Ok(()),
        }
    }

    /// Does work that needs every way to part a term, and not just the innermost.
    fn in_full<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        let before = std::mem::replace(&mut self.needs_all, true);
        let result = work(self);
        self.needs_all = before;
        result
    }

    /// Whether it is known that there is no way to satisfy the premises.
    fn is_refuted(&mut self, premises: &[Premise], env: &Env) -> Result<bool, Stop> {
        let outer = std::mem::take(&mut self.doubt);
        let holds = broke_off(self.in_full(|this| this.each_way(premises, env.clone(), &mut |_, _| Err(Break::Done))))?;
        let mut inner = std::mem::replace(&mut self.doubt, outer);
        if holds {
            return Ok(false);
        }
        inner.negates |= !inner.pending.is_empty();
        if inner.demand_all() {
            return Ok(true);
        }
        self.doubt.add(inner);
        Ok(false)
    }

    pub(super) fn each_match(
        &mut self,
        patterns: &[Pat],
        terms: &[Term],
        mut env: Env,
        then: Then<'_, 'a>,
    ) -> Result<(), Break> {
        for (at, (mut pattern, &term)) in patterns.iter().zip(terms).enumerate() {
            loop {
                match pattern {
                    Pat::Bind(var, _) => env.values[*var] = Some(term),
                    Pat::Check(check, _) if !self.passes(check, term)? => return Ok(()),
                    Pat::Check(..) => {}
                    _ => break,
                }
                pattern = &pattern.parts()[0];
            }
            let mut rest = |this: &mut Self, env| this.each_match(&patterns[at + 1..], &terms[at + 1..], env, then);
            match pattern {
                Pat::Node(head, _) if term.head() != *head => return Ok(()),
                Pat::Node(_, parts) if !parts.is_empty() => {
                    let fields = self.heap.parts(term);
                    return deep(|| self.each_match(parts, &fields, env, &mut rest));
                }
                Pat::Equal(other) => {
                    let other = self.evaluate(other, &mut env)?;
                    if other.is_none_or(|other| !self.heap.equal(term, other)) {
                        return Ok(());
                    }
                }
                Pat::Append(parts) => {
                    let (members, mut back): (Vec<Term>, Term) = (self.heap.members(term).collect(), term);
                    return (0..=members.len()).try_for_each(|split| {
                        self.spend()?;
                        let halves = [self.heap.list(&members[..split]), back];
                        back = self.heap.parts(back).last().copied().unwrap_or(back);
                        deep(|| self.each_match(&parts[..], &halves, env.clone(), &mut rest))
                    });
                }
                _ => {}
            }
        }
        deep(|| then(self, env))
    }

    pub(super) fn passes(&mut self, check: &Check, term: Term) -> Result<bool, Stop> {
        if !check.heads.contains(term.head()) || check.natural && term.head().is_int() && self.heap.is_negative(term) {
            return Ok(false);
        }
        let Some(predicate) = check.predicate else { return Ok(true) };
        let (answers, doubt) = self.call(predicate, &[term], |_| Link::Searches)?;
        self.doubt.add(doubt);
        Ok(!answers.is_empty())
    }

    pub(super) fn evaluate_all(&mut self, terms: &[Expr], env: &mut Env) -> Result<Option<Vec<Term>>, Stop> {
        terms.iter().map(|term| deep(|| self.evaluate(term, env))).collect()
    }

    /// The value of a term, unless it has none.
    pub(super) fn evaluate(&mut self, term: &Expr, env: &mut Env) -> Result<Option<Term>, Stop> {
        let Some(mut parts) = self.evaluate_all(term.parts(), env)? else { return Ok(None) };
        let called = match term {
            Expr::Var(var) => return Ok(env.values[*var]),
            Expr::Const(term) => return Ok(Some(*term)),
            Expr::Node(head, _) => {
                parts.extend(self.unfoldings.filter(|_| *head == Head::FIX).map(Term::index));
                let node = self.heap.node(*head, &parts);
                env.made.extend((self.calculates && *head == Head::CLOSURE).then_some(node));
                return Ok(Some(node));
            }
            Expr::Prim(prim, _) => {
                let room = self.limits.max_memory.saturating_sub(self.heap.bytes());
                return prim.apply(self.heap, self.language.grammar(), &parts, room);
            }
            Expr::Cast(check, _) => return Ok(self.passes(check, parts[0])?.then_some(parts[0])),
            Expr::Collect(id, _) => return self.collect(*id, &parts, env),
            Expr::Call(id, _) => *id,
            Expr::Apply(_) if self.unfoldings.is_some() && parts[0].head() == Head::FIX => {
                // An approximant unfolds with the one before it in its own place. The first never ends.
                let [function, k] = self.heap.leading(parts[0]);
                let Some(before) = (k.payload() as usize).checked_sub(1) else {
                    (self.met_bottom, self.doubt.endless) = (true, self.doubt.endless.or(Some(0)));
                    return Ok(None);
                };
                parts[0] = self.heap.node(Head::FIX, &[function, Term::index(before)]);
                APPLY_FIX
            }
            Expr::Apply(_) => self.code_of(parts[0]),
        };
        let procs = &self.language.rules.procs;
        let (answers, doubt) = self.call(called, &parts, |clause| Link::of(procs, clause, term.parts(), None))?;
        self.doubt.add(doubt);
        env.used.extend(answers.first().and_then(|answer| answer.derivation));
        Ok(answers.first().map(|answer| answer.outputs[0]))
    }

    /// The value of a comprehension. It has no table, which would drop equal members.
    fn collect(&mut self, id: ProcId, args: &[Term], env: &mut Env) -> Result<Option<Term>, Stop> {
        let (answers, mut doubt) = self.in_full(|this| this.try_clauses(id, args))?;
        if !doubt.demand_all() {
            self.doubt.add(doubt);
            return Ok(None);
        }
        env.used.extend(answers.iter().filter_map(|answer| answer.derivation));
        Ok(Some(self.heap.list(&answers.iter().map(|answer| answer.outputs[0]).collect::<Vec<_>>())))
    }

    pub(super) fn code_of(&self, function: Term) -> ProcId {
        if function.head() == Head::CLOSURE { self.heap.field(function, 0).payload() as usize } else { APPLY_FIX }
    }
}
