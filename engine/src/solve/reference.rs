//! The reference solver: the meaning of the core language, written plainly.
//!
//! It tries every clause on every call, keeps every result with a derivation, and uses none of the compiler's analyses.

use super::derivation::{Derivation, DerivationId, Derivations};
use super::tables::Cycles;
use super::{Language, Loops};
use crate::check::{APPLY_FIX, Check, Expr, Goal, Pat, Premise, ProcId, Role};
use crate::limits::{Limits, Stop};
use crate::term::{Hasher, Head, Heap, Term, TermSet, deep};

/// A result, with the first derivation that was found for it; none if that would hold no rule.
#[derive(Clone, Debug)]
pub struct Answer {
    pub outputs: Vec<Term>,
    pub derivation: Option<DerivationId>,
}

/// The values of a clause's variables, and the derivations used so far.
#[derive(Clone)]
pub(super) struct Env {
    pub values: Vec<Option<Term>>,
    pub used: Vec<DerivationId>,
}

/// Why an evaluation has no value.
pub(super) enum Abort {
    Stop(Stop),
    /// A function met itself. This ends the enclosing rule, whatever equations remain.
    Endless,
}

impl From<Stop> for Abort {
    fn from(stop: Stop) -> Abort {
        Abort::Stop(stop)
    }
}

pub(super) type Outcome<T> = Result<T, Abort>;

/// It never collects, so terms and derivations stay valid for as long as it lives.
pub struct Reference<'a> {
    pub language: &'a Language,
    pub heap: &'a mut Heap,
    pub derivations: Derivations,
    pub loops: Loops,
    /// The most calls that it may make in all.
    pub max_calls: u64,
    limits: &'a Limits,
    calls: TermSet,
    results: TermSet,
    answers: Vec<Answer>,
    cycles: Cycles,
    hasher: Hasher,
    work: u64,
    /// The calls that were abandoned as endless, and the number of relations being solved when each open call began.
    endless: crate::term::Set<usize>,
    relations_at: crate::term::Map<usize, usize>,
    relations: usize,
    depth: usize,
}

impl<'a> Reference<'a> {
    /// `heap` must descend from [`Language::heap`].
    pub fn new(language: &'a Language, heap: &'a mut Heap, limits: &'a Limits) -> Reference<'a> {
        let (derivations, loops, calls, results, answers, cycles, hasher, endless, relations_at) = Default::default();
        let max_calls = limits.max_calls;
        Reference {
            language,
            heap,
            derivations,
            loops,
            max_calls,
            limits,
            calls,
            results,
            answers,
            cycles,
            hasher,
            work: 0,
            endless,
            relations_at,
            relations: 0,
            depth: 0,
        }
    }

    /// The distinct results of a call. After a stop the solver must not be used again.
    pub fn solve(&mut self, proc: ProcId, args: &[Term]) -> Result<Vec<Answer>, Stop> {
        settle(self.call(proc, args))
    }

    fn spend(&mut self) -> Result<(), Stop> {
        self.work += 1;
        if self.work > self.max_calls {
            return Err(Stop::Steps);
        }
        if !self.work.is_multiple_of(256) {
            return Ok(());
        }
        let tables = 3 * self.calls.bytes() + 3 * self.results.bytes() + self.hasher.bytes();
        self.limits.check(self.heap.bytes() + tables + 160 * self.derivations.0.len() + 2048 * self.depth)
    }

    pub(super) fn call(&mut self, id: ProcId, args: &[Term]) -> Outcome<Vec<Answer>> {
        self.spend()?;
        let proc = &self.language.rules.procs[id];
        let key = self.heap.node(Head::FRAME, &[args, &[Term::index(id)]].concat());
        let hash = self.hasher.hash(self.heap, key);
        let (table, _) = self.calls.insert_hashed(self.heap, key, hash);
        let is_open = self.cycles.is_open(table);
        if self.endless.contains(&table) || is_open && proc.first && self.relations_at[&table] == self.relations {
            self.loops.endless = true;
            return Err(Abort::Endless);
        }
        self.loops.judgment |= is_open;
        let mut again = self.cycles.enter(table, false)?;
        let is_relation = usize::from(matches!(proc.role, Role::Judgment(_) | Role::Subset(_)));
        while again {
            self.relations_at.insert(table, self.relations);
            (self.relations, self.depth) = (self.relations + is_relation, self.depth + 1);
            let found = deep(|| self.try_clauses(id, args));
            (self.relations, self.depth) = (self.relations - is_relation, self.depth - 1);
            if let Err(Abort::Endless) = found {
                self.endless.insert(table);
                while self.cycles.leave()? {}
            }
            for answer in found? {
                self.record(table, answer);
            }
            again = self.cycles.leave()?;
        }
        Ok(self.cycles.results(table).iter().map(|&result| self.answers[result].clone()).collect())
    }

    fn record(&mut self, table: usize, answer: Answer) {
        let key = self.heap.node(Head::FRAME, &[&answer.outputs[..], &[Term::index(table)]].concat());
        let hash = self.hasher.hash(self.heap, key);
        if let (result, true) = self.results.insert_hashed(self.heap, key, hash) {
            self.cycles.add(table, result);
            self.answers.push(answer);
        }
    }

    fn try_clauses(&mut self, id: ProcId, args: &[Term]) -> Outcome<Vec<Answer>> {
        let proc = &self.language.rules.procs[id];
        let mut answers = Vec::new();
        for index in 0..proc.clauses.len() {
            match self.try_clause(id, index, args, &mut answers) {
                Ok(true) if proc.first => break,
                Err(Abort::Endless) if !proc.first => {}
                other => drop(other?),
            }
        }
        Ok(answers)
    }

    /// Adds the clause's results, and returns whether its inputs and premises matched.
    fn try_clause(&mut self, id: ProcId, index: usize, args: &[Term], answers: &mut Vec<Answer>) -> Outcome<bool> {
        let proc = &self.language.rules.procs[id];
        let clause = &proc.clauses[index];
        if clause
            .inputs
            .iter()
            .zip(args)
            .any(|(pattern, arg)| matches!(pattern.shape(), Pat::Node(head, _) if *head != arg.head()))
        {
            return Ok(false);
        }
        let envs =
            self.match_all(&clause.inputs, args, Env { values: vec![None; clause.vars.len()], used: Vec::new() })?;
        let envs = self.satisfy_all(&clause.premises, envs)?;
        let matched = !envs.is_empty();
        for mut env in envs.into_iter().take(if proc.first { 1 } else { usize::MAX }) {
            let Some(outputs) = self.evaluate_all(&clause.outputs, &mut env)? else { continue };
            let judgment = if let Role::Judgment(judgment) = proc.role { Some(judgment) } else { None };
            let is_seen = judgment.is_some() || !env.used.is_empty() && !matches!(proc.role, Role::Subset(_));
            let derivation = is_seen.then(|| {
                let gives = judgment.map_or(&[][..], |judgment| &self.language.scope().judgments[judgment].decl.gives);
                let (mut inputs, mut results) = (args.iter(), outputs.iter());
                let fields = gives
                    .iter()
                    .filter_map(|&output| if output { results.next() } else { inputs.next() })
                    .copied()
                    .collect();
                self.derivations.0.push(Derivation { proc: id, clause: index, judgment, fields, parts: env.used });
                self.derivations.0.len() - 1
            });
            answers.push(Answer { outputs, derivation });
        }
        Ok(matched)
    }

    pub(super) fn satisfy_all(&mut self, premises: &[Premise], mut envs: Vec<Env>) -> Outcome<Vec<Env>> {
        for premise in premises {
            let mut next = Vec::new();
            for env in envs {
                next.extend(self.satisfy(&premise.goal, env)?);
            }
            envs = next;
        }
        Ok(envs)
    }

    /// Every way to satisfy a goal.
    pub(super) fn satisfy(&mut self, goal: &Goal, mut env: Env) -> Outcome<Vec<Env>> {
        let (patterns, terms) = goal.sides();
        let Some(values) = self.evaluate_all(terms, &mut env)? else { return Ok(Vec::new()) };
        let plain = |outputs: Vec<Term>| Answer { outputs, derivation: None };
        let answers = match goal {
            Goal::Solve(id, ..) => self.call(*id, &values)?,
            Goal::Match(..) => vec![plain(values)],
            Goal::Member(..) => self.heap.members(values[0]).map(|member| plain(vec![member])).collect(),
            Goal::Not(premises) => {
                return Ok(if self.is_satisfiable(premises, &env)? { Vec::new() } else { vec![env] });
            }
        };
        let mut envs = Vec::new();
        for answer in answers {
            self.spend()?;
            let mut env = env.clone();
            env.used.extend(answer.derivation);
            envs.extend(self.match_all(patterns, &answer.outputs, env)?);
        }
        Ok(envs)
    }

    fn is_satisfiable(&mut self, premises: &[Premise], env: &Env) -> Outcome<bool> {
        // A call of its own, which no other can meet, lets the tables notice if it needs a call that is still open.
        let key = Term::index(self.calls.terms().len());
        let (table, _) = self.calls.insert(self.heap, key);
        self.cycles.enter(table, true)?;
        let envs = self.satisfy_all(premises, vec![env.clone()]);
        self.cycles.leave()?;
        Ok(!envs?.is_empty())
    }

    pub(super) fn match_all(&mut self, patterns: &[Pat], terms: &[Term], env: Env) -> Outcome<Vec<Env>> {
        let mut envs = vec![env];
        for (pattern, &term) in patterns.iter().zip(terms) {
            let mut next = Vec::new();
            for env in envs {
                next.extend(deep(|| self.matches(pattern, term, env))?);
            }
            envs = next;
        }
        Ok(envs)
    }

    pub(super) fn matches(&mut self, pattern: &Pat, term: Term, mut env: Env) -> Outcome<Vec<Env>> {
        match pattern {
            Pat::Any => Ok(vec![env]),
            Pat::Bind(var, inner) => {
                env.values[*var] = Some(term);
                self.matches(inner, term, env)
            }
            Pat::Equal(other) => {
                let same = self.evaluate(other, &mut env)?.is_some_and(|other| self.heap.equal(term, other));
                Ok(if same { vec![env] } else { Vec::new() })
            }
            Pat::Check(check, inner) if self.passes(check, term)? => self.matches(inner, term, env),
            Pat::Node(head, parts) if term.head() == *head => {
                let fields = self.heap.fields(term).to_vec();
                self.match_all(parts, &fields, env)
            }
            Pat::Check(..) | Pat::Node(..) => Ok(Vec::new()),
            Pat::Append(parts) => {
                let members: Vec<Term> = self.heap.members(term).collect();
                let (mut envs, mut back) = (Vec::new(), term);
                for split in 0..=members.len() {
                    self.spend()?;
                    let front = self.heap.list(&members[..split]);
                    envs.extend(self.match_all(&parts[..], &[front, back], env.clone())?);
                    back = self.heap.fields(back).last().copied().unwrap_or(back);
                }
                Ok(envs)
            }
        }
    }

    pub(super) fn passes(&mut self, check: &Check, term: Term) -> Outcome<bool> {
        if !check.heads.contains(term.head()) || check.natural && term.head().is_int() && self.heap.is_negative(term) {
            return Ok(false);
        }
        check.predicate.map_or(Ok(true), |predicate| Ok(!self.call(predicate, &[term])?.is_empty()))
    }

    pub(super) fn evaluate_all(&mut self, terms: &[Expr], env: &mut Env) -> Outcome<Option<Vec<Term>>> {
        terms.iter().map(|term| deep(|| self.evaluate(term, env))).collect()
    }

    /// The value of a term, unless it is undefined.
    pub(super) fn evaluate(&mut self, term: &Expr, env: &mut Env) -> Outcome<Option<Term>> {
        let Some(parts) = self.evaluate_all(term.parts(), env)? else { return Ok(None) };
        let called = match term {
            Expr::Var(var) => return Ok(env.values[*var]),
            Expr::Const(term) => return Ok(Some(*term)),
            Expr::Node(head, _) => return Ok(Some(self.heap.node(*head, &parts))),
            Expr::Prim(prim, _) => {
                let room = self.limits.max_memory.saturating_sub(self.heap.bytes());
                return Ok(prim.apply(self.heap, self.language.grammar(), &parts, room)?);
            }
            Expr::Cast(check, _) => return Ok(self.passes(check, parts[0])?.then_some(parts[0])),
            Expr::Collect(id, _) => {
                // A table would drop equal members, which a list keeps.
                let answers = self.try_clauses(*id, &parts)?;
                env.used.extend(answers.iter().filter_map(|answer| answer.derivation));
                return Ok(Some(self.heap.list(&answers.iter().map(|answer| answer.outputs[0]).collect::<Vec<_>>())));
            }
            Expr::Call(id, _) => *id,
            Expr::Apply(_) => self.code_of(parts[0]),
        };
        let answer = self.call(called, &parts)?.into_iter().next();
        env.used.extend(answer.as_ref().and_then(|answer| answer.derivation));
        Ok(answer.map(|answer| answer.outputs[0]))
    }

    pub(super) fn code_of(&self, function: Term) -> ProcId {
        if function.head() == Head::CLOSURE { self.heap.field(function, 0).payload() as usize } else { APPLY_FIX }
    }
}

/// What is found, taking an endless computation to find nothing.
pub(super) fn settle<T: Default>(outcome: Outcome<T>) -> Result<T, Stop> {
    match outcome {
        Ok(found) => Ok(found),
        Err(Abort::Endless) => Ok(T::default()),
        Err(Abort::Stop(stop)) => Err(stop),
    }
}
