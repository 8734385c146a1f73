//! Runs clauses on a bag or a word that is not known, to see whether they amount to a finite list of guarded results.
//!
//! It follows the reference solver, but a value may depend on the unknown. Where a result depends on a count or a symbol,
//! evaluation forks, and each branch carries the guard under which it is taken. Anything that cannot be followed exactly is
//! [`Opaque`].

mod guard;
mod operations;
mod sums;
mod words;

pub use self::guard::{Bound, FIRST_SUM, Guard, Place};
pub use self::sums::Sums;
pub use self::words::LENGTH;
use crate::check::{Check, Clause, Expr, Goal, Pat, Premise, ProcId};
use crate::limits::{Limits, Stop};
use crate::solve::Reference;
use crate::term::{Head, Term, TermSet, deep};

/// Calls may nest this deep. Rules that recur on the unknown bag end here.
const DEEPEST: usize = 1000;

/// The rules do something that guarded updates cannot, or take too long to follow.
pub struct Opaque;

impl From<Stop> for Opaque {
    fn from(_: Stop) -> Opaque {
        Opaque
    }
}

/// Changes to counts, sorted by place, none of them 0.
pub type Delta = Vec<(Place, i64)>;

#[derive(Clone, Debug)]
pub enum Value {
    Known(Term),
    /// The unknown bag, changed. The guard sees to it that no count is negative.
    Bag(Delta),
    /// A count in the unknown bag, plus a number.
    Count(Place, i64),
    /// What is left of the unknown word after so many symbols. The guard sees to it that it has that many.
    Rest(usize),
    /// A node with a part that is not known.
    Node(Head, Vec<Value>),
}

/// Results, each with the guard under which it is one.
pub type Branches<T> = Result<Vec<(T, Guard)>, Opaque>;

type Env = Vec<Value>;

pub struct Evaluator<'a, 'r> {
    pub solver: &'a mut Reference<'r>,
    pub limits: &'a Limits,
    pub places: TermSet,
    /// `None` if counts may not be related to one another.
    pub sums: Option<Sums>,
    /// The symbols of the unknown word. It is empty if the unknown is a bag.
    pub alphabet: Vec<Term>,
    pub fuel: usize,
    depth: usize,
}

pub fn known(values: &[Value]) -> Option<Vec<Term>> {
    values.iter().map(|value| if let Value::Known(term) = value { Some(*term) } else { None }).collect()
}

impl<'a, 'r> Evaluator<'a, 'r> {
    /// It gives up after about so much work.
    pub fn new(solver: &'a mut Reference<'r>, limits: &'a Limits, fuel: usize) -> Self {
        solver.max_calls = (fuel / 64) as u64;
        Evaluator { solver, limits, places: TermSet::default(), sums: None, alphabet: Vec::new(), fuel, depth: 0 }
    }

    pub fn spend(&mut self, work: usize) -> Result<(), Opaque> {
        let left = self.fuel.checked_sub(work).ok_or(Opaque)?;
        if left >> 14 != self.fuel >> 14 {
            self.limits.check(self.solver.heap.bytes())?;
        }
        self.fuel = left;
        Ok(())
    }

    /// Follows each branch with more.
    fn then<A, B>(
        &mut self,
        branches: Vec<(A, Guard)>,
        mut next: impl FnMut(&mut Self, A, Guard) -> Branches<B>,
    ) -> Branches<B> {
        let mut all = Vec::new();
        for (value, guard) in branches {
            self.spend(8 + guard.0.len())?;
            all.extend(deep(|| next(self, value, guard))?);
        }
        Ok(all)
    }

    /// The parts of the guards that lie outside `taken`.
    fn outside(&mut self, guards: Vec<Guard>, taken: &Guard) -> Result<Vec<Guard>, Opaque> {
        let mut rest = Vec::new();
        for guard in guards {
            let parts = guard.split(&taken.0).1;
            self.spend((1 + parts.len()) * (8 + taken.0.len()))?;
            rest.extend(parts);
        }
        Ok(rest)
    }

    pub fn call(&mut self, id: ProcId, args: &[Value], guard: Guard) -> Branches<Vec<Value>> {
        if let Some(args) = known(args) {
            let answers = self.solver.solve(id, &args)?;
            let outputs = answers.into_iter().map(|answer| answer.outputs.into_iter().map(Value::Known).collect());
            let outputs = outputs.map(|outputs| (outputs, guard.clone())).collect();
            return if self.solver.endless.is_none() { Ok(outputs) } else { Err(Opaque) };
        }
        self.clauses(id, args, guard)
    }

    fn clauses(&mut self, id: ProcId, args: &[Value], guard: Guard) -> Branches<Vec<Value>> {
        let proc = &self.solver.language.rules.procs[id];
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(Opaque);
        }
        // Of a function, where no earlier equation has matched.
        let (mut results, mut open) = (Vec::new(), vec![guard]);
        for clause in &proc.clauses {
            let mut matches = self
                .then(open.iter().map(|guard| ((), guard.clone())).collect(), |this, (), guard| {
                    this.clause(clause, args, guard)
                })?;
            if proc.first {
                let mut firsts = Vec::new();
                for (env, guard) in matches {
                    let within = |open: &Guard| guard.0.iter().try_fold(open.clone(), |open, &bound| open.and(bound));
                    firsts.extend(open.iter().filter_map(within).map(|guard| (env.clone(), guard)));
                    open = self.outside(open, &guard)?;
                }
                matches = firsts;
            }
            results.extend(self.then(matches, |this, env, guard| this.evaluate_all(&clause.outputs, &env, guard))?);
        }
        self.depth -= 1;
        Ok(results)
    }

    fn clause(&mut self, clause: &Clause, args: &[Value], guard: Guard) -> Branches<Env> {
        let envs = self.match_all(&clause.inputs, args, vec![Value::Known(Term::UNIT); clause.vars.len()], guard)?;
        self.satisfy_all(&clause.premises, envs)
    }

    fn satisfy_all(&mut self, premises: &[Premise], envs: Vec<(Env, Guard)>) -> Branches<Env> {
        premises
            .iter()
            .try_fold(envs, |envs, premise| self.then(envs, |this, env, guard| this.satisfy(&premise.goal, env, guard)))
    }

    fn satisfy(&mut self, goal: &Goal, env: Env, guard: Guard) -> Branches<Env> {
        if let Goal::Not(premises) = goal {
            let ways = self.satisfy_all(premises, vec![(env.clone(), guard.clone())])?;
            let rest = ways.iter().try_fold(vec![guard], |rest, way| self.outside(rest, &way.1))?;
            return Ok(rest.into_iter().map(|guard| (env.clone(), guard)).collect());
        }
        let (patterns, terms) = goal.sides();
        let values = self.evaluate_all(terms, &env, guard)?;
        let results = self.then(values, |this, values, guard| match (goal, &values[..]) {
            (Goal::Solve(id, ..), _) => this.call(*id, &values, guard),
            (Goal::Member(..), [Value::Known(list)]) => {
                Ok(this.solver.heap.members(*list).map(|member| (vec![Value::Known(member)], guard.clone())).collect())
            }
            (Goal::Member(..), _) => Err(Opaque),
            _ => Ok(vec![(values, guard)]),
        })?;
        self.then(results, |this, outputs, guard| this.match_all(patterns, &outputs, env.clone(), guard))
    }

    fn match_all(&mut self, patterns: &[Pat], values: &[Value], env: Env, guard: Guard) -> Branches<Env> {
        patterns.iter().zip(values).try_fold(vec![(env, guard)], |envs, (pattern, value)| {
            self.then(envs, |this, env, guard| this.matches(pattern, value, env, guard))
        })
    }

    fn matches(&mut self, pattern: &Pat, value: &Value, mut env: Env, guard: Guard) -> Branches<Env> {
        match (pattern, value) {
            (Pat::Any, _) => Ok(vec![(env, guard)]),
            (Pat::Bind(var, inner), _) => {
                env[*var] = value.clone();
                self.matches(inner, value, env, guard)
            }
            (Pat::Equal(other), _) => {
                let others = self.evaluate(other, &env, guard)?;
                let truths = self.then(others, |this, other, guard| {
                    this.apply(crate::check::Prim::Equal, &[value.clone(), other], guard)
                })?;
                let equal = truths.into_iter().filter(|truth| matches!(truth.0, Value::Known(Term::TRUE)));
                Ok(equal.map(|(_, guard)| (env.clone(), guard)).collect())
            }
            (Pat::Check(check, inner), _) => match self.passes(check, value, guard)? {
                Some(guard) => self.matches(inner, value, env, guard),
                None => Ok(Vec::new()),
            },
            (Pat::Node(head, parts), Value::Known(term)) if term.head() == *head => {
                let fields: Vec<Value> = self.solver.heap.parts(*term).into_iter().map(Value::Known).collect();
                self.match_all(parts, &fields, env, guard)
            }
            (Pat::Node(head, parts), Value::Node(other, fields)) if head == other => {
                self.match_all(parts, fields, env, guard)
            }
            (Pat::Node(..), Value::Known(_) | Value::Node(..)) => Ok(Vec::new()),
            (Pat::Node(head, parts), &Value::Rest(read)) => {
                let ways = self.fields_of_rest(read, *head, guard)?;
                self.then(ways, |this, fields, guard| this.match_all(parts, &fields, env.clone(), guard))
            }
            (Pat::Append(parts), Value::Known(list)) => {
                let members: Vec<Term> = self.solver.heap.members(*list).collect();
                self.then((0..=members.len()).map(|split| (split, guard.clone())).collect(), |this, split, guard| {
                    this.spend(4 * members.len())?;
                    let halves =
                        [&members[..split], &members[split..]].map(|half| Value::Known(this.solver.heap.list(half)));
                    this.match_all(&parts[..], &halves, env.clone(), guard)
                })
            }
            (Pat::Node(..) | Pat::Append(_), _) => Err(Opaque),
        }
    }

    /// The guard under which a value passes, if it can.
    fn passes(&mut self, check: &Check, value: &Value, guard: Guard) -> Result<Option<Guard>, Opaque> {
        let head = match value {
            Value::Known(term) => term.head(),
            Value::Bag(_) => Head::BAG,
            Value::Count(..) => Head::INT,
            Value::Rest(_) if check.heads.contains(Head::NIL) != check.heads.contains(Head::CONS) => {
                return Err(Opaque);
            }
            Value::Rest(_) => Head::CONS,
            Value::Node(head, _) => *head,
        };
        let guard = match *value {
            _ if !check.heads.contains(head) => None,
            Value::Known(term) if check.natural && head.is_int() && self.solver.heap.is_negative(term) => None,
            Value::Count(place, plus) if check.natural => guard.and(Bound::at_least(place, -plus)),
            _ => Some(guard),
        };
        let Some((predicate, guard)) = check.predicate.zip(guard.clone()) else { return Ok(guard) };
        let mut ways = self.call(predicate, std::slice::from_ref(value), guard)?;
        if ways.len() > 1 { Err(Opaque) } else { Ok(ways.pop().map(|way| way.1)) }
    }

    fn evaluate_all(&mut self, terms: &[Expr], env: &Env, guard: Guard) -> Branches<Vec<Value>> {
        terms.iter().try_fold(vec![(Vec::new(), guard)], |rows, term| {
            self.then(rows, |this, row: Vec<Value>, guard| {
                let values = this.evaluate(term, env, guard)?.into_iter();
                Ok(values.map(|(value, guard)| (row.iter().cloned().chain([value]).collect(), guard)).collect())
            })
        })
    }

    fn evaluate(&mut self, term: &Expr, env: &Env, guard: Guard) -> Branches<Value> {
        let rows = self.evaluate_all(term.parts(), env, guard)?;
        self.then(rows, |this, mut parts, guard| {
            let value = match (term, known(&parts)) {
                (Expr::Var(var), _) => env[*var].clone(),
                (Expr::Const(term), _) => Value::Known(*term),
                (Expr::Node(head, _), Some(fields)) => Value::Known(this.solver.heap.node(*head, &fields)),
                (Expr::Node(head, _), None) => Value::Node(*head, parts),
                (Expr::Prim(prim, _), _) => return this.apply(*prim, &parts, guard),
                (Expr::Cast(check, _), _) => {
                    return Ok(Vec::from_iter(
                        this.passes(check, &parts[0], guard)?.map(|guard| (parts.remove(0), guard)),
                    ));
                }
                (Expr::Call(id, _), _) => {
                    let results = this.call(*id, &parts, guard)?.into_iter();
                    return Ok(results.map(|(mut outputs, guard)| (outputs.remove(0), guard)).collect());
                }
                (Expr::Collect(id, _), Some(_)) => {
                    let results = this.clauses(*id, &parts, Guard::default())?;
                    let members: Vec<Value> = results.into_iter().flat_map(|result| result.0).collect();
                    Value::Known(this.solver.heap.list(&known(&members).ok_or(Opaque)?))
                }
                (Expr::Collect(id, _), None) => this.collect_rest(*id, &parts)?,
                (Expr::Apply(_), _) => return Err(Opaque),
            };
            Ok(vec![(value, guard)])
        })
    }
}
