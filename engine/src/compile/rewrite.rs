//! Tools for rewriting clauses, and the lifting of negations that are more than one test.

use crate::check::{Clause, Expr, Goal, Pat, Premise, Prim, Proc, ProcId, Role, Var, Variable};
use crate::syntax::Sort;

pub fn temp(clause: &mut Clause, sort: &Sort) -> Var {
    clause.vars.push(Variable { name: "".into(), sort: sort.clone() });
    clause.vars.len() - 1
}

pub fn premise(clause: &Clause, goal: Goal) -> Premise {
    Premise { goal, span: clause.span.clone(), of_pattern: true }
}

pub fn push(clause: &mut Clause, goal: Goal) {
    clause.premises.push(premise(clause, goal));
}

pub fn binds(vars: &[Var]) -> Vec<Pat> {
    vars.iter().map(|&var| Pat::var(var)).collect()
}

pub fn reads(vars: &[Var]) -> Vec<Expr> {
    vars.iter().map(|&var| Expr::Var(var)).collect()
}

/// Whether a pattern matches anything.
pub fn is_open(pattern: &Pat) -> bool {
    pattern.walk().all(|part| matches!(part, Pat::Any | Pat::Bind(..)))
}

/// `inner` with its variables renumbered to follow those of `outer`, to which they are added.
pub fn adopt(outer: &mut Clause, inner: &Clause) -> Clause {
    let (mut inner, offset) = (inner.clone(), outer.vars.len());
    outer.vars.append(&mut inner.vars);
    inner.inputs.iter_mut().for_each(|pattern| shift_pattern(pattern, offset));
    inner.premises.iter_mut().for_each(|premise| shift_goal(&mut premise.goal, offset));
    inner.outputs.iter_mut().for_each(|term| shift_term(term, offset));
    inner
}

fn shift_term(term: &mut Expr, offset: usize) {
    match term {
        Expr::Var(var) => *var += offset,
        _ => term.parts_mut().iter_mut().for_each(|part| shift_term(part, offset)),
    }
}

fn shift_pattern(pattern: &mut Pat, offset: usize) {
    match pattern {
        Pat::Bind(var, _) => *var += offset,
        Pat::Equal(term) => shift_term(term, offset),
        _ => {}
    }
    pattern.parts_mut().iter_mut().for_each(|part| shift_pattern(part, offset));
}

fn shift_goal(goal: &mut Goal, offset: usize) {
    match goal {
        Goal::Solve(_, terms, patterns) => {
            terms.iter_mut().for_each(|term| shift_term(term, offset));
            patterns.iter_mut().for_each(|pattern| shift_pattern(pattern, offset));
        }
        Goal::Match(pattern, term) | Goal::Member(pattern, term) => {
            shift_pattern(pattern, offset);
            shift_term(term, offset);
        }
        Goal::Not(inner) => inner.iter_mut().for_each(|premise| shift_goal(&mut premise.goal, offset)),
    }
}

/// The clause once for each clause of the relation that its premise `at` solves, with that clause in the premise's place.
pub fn inline(clause: &Clause, at: usize, callee: &Proc) -> Vec<Clause> {
    let Goal::Solve(_, args, patterns) = &clause.premises[at].goal else { return vec![clause.clone()] };
    let with = |rule: &Clause| {
        let mut outer = clause.clone();
        let inner = adopt(&mut outer, rule);
        outer.written.extend(&rule.written);
        let matched = |patterns: &[Pat], terms: &[Expr]| {
            patterns
                .iter()
                .zip(terms)
                .map(|(pattern, term)| premise(clause, Goal::Match(pattern.clone(), term.clone())))
                .collect::<Vec<_>>()
        };
        outer.premises.splice(
            at..=at,
            [matched(&inner.inputs, args), inner.premises, matched(patterns, &inner.outputs)].concat(),
        );
        outer
    };
    callee.clauses.iter().map(with).collect()
}

/// Whether a procedure can lead to a call of itself by name.
pub fn is_recursive(procs: &[Proc], id: ProcId) -> bool {
    let mut reached: indexmap::IndexSet<ProcId> = procs[id].clauses.iter().flat_map(Clause::calls).collect();
    let mut next = 0;
    while let Some(&other) = reached.get_index(next) {
        next += 1;
        reached.extend(procs[other].clauses.iter().flat_map(Clause::calls));
    }
    reached.contains(&id)
}

/// Lets each judgment with fallback rules get its ordinary results from the very call that those rules negate. That call is
/// then made once, and the two are seen to exclude each other.
pub fn share_ordinary_rules(procs: &[Proc]) -> Vec<Proc> {
    let mut shared = procs.to_vec();
    for (id, ordinary) in procs.iter().enumerate() {
        let Role::Ordinary(judgment) = ordinary.role else { continue };
        let Some(first) = ordinary.clauses.first() else { continue };
        let mut clause = Clause { written: vec![], vars: vec![], premises: vec![], ..first.clone() };
        let [inputs, outputs] = [&ordinary.inputs, &ordinary.outputs]
            .map(|sorts| sorts.iter().map(|sort| temp(&mut clause, sort)).collect::<Vec<Var>>());
        (clause.inputs, clause.outputs) = (binds(&inputs), reads(&outputs));
        push(&mut clause, Goal::Solve(id, reads(&inputs), binds(&outputs)));
        shared[judgment].clauses.splice(..ordinary.clauses.len(), [clause]);
    }
    shared
}

/// Whether negating the premises is negating one test.
fn is_one_test(premises: &[Premise]) -> bool {
    let [only] = premises else { return false };
    let (patterns, terms) = only.goal.sides();
    let is_total = |term: &Expr| {
        term.walk().all(|part| {
            matches!(part, Expr::Var(_) | Expr::Const(_) | Expr::Node(..))
                || matches!(part, Expr::Prim(prim, _) if Prim::is_total(*prim))
        })
    };
    let tests = |pattern: &Pat| match pattern {
        Pat::Any | Pat::Bind(..) => 0,
        Pat::Check(check, _) if !check.natural => 1,
        Pat::Equal(term) if is_total(term) => 1,
        Pat::Node(..) => 1,
        _ => 2,
    };
    let tests: usize = patterns.iter().flat_map(Pat::walk).map(tests).sum();
    terms.iter().all(is_total) && matches!((&only.goal, tests), (Goal::Solve(..), 0) | (Goal::Match(..), 1))
}

/// Makes a predicate of each negated group of premises that is more than one test. Returns those predicates.
pub fn lift_negations(procs: &mut Vec<Proc>) -> std::ops::Range<ProcId> {
    let (first, mut id) = (procs.len(), 0);
    while id < procs.len() {
        let mut clauses = std::mem::take(&mut procs[id].clauses);
        for clause in &mut clauses {
            for at in 0..clause.premises.len() {
                let goal = &clause.premises[at].goal;
                let Goal::Not(inner) = goal else { continue };
                if is_one_test(inner) {
                    continue;
                }
                let local: Vec<Var> = goal.walk().flat_map(Goal::binds).collect();
                let outer: Vec<Var> = goal
                    .reads()
                    .filter(|var| !local.contains(var))
                    .collect::<indexmap::IndexSet<_>>()
                    .into_iter()
                    .collect();
                let mut proc = Proc::new("", Role::Helper, false, vec![Sort::Any; outer.len()], vec![]);
                proc.clauses.push(Clause {
                    inputs: binds(&outer),
                    premises: inner.clone(),
                    outputs: vec![],
                    written: vec![],
                    ..clause.clone()
                });

                clause.premises[at].goal =
                    Goal::Not(vec![premise(clause, Goal::Solve(procs.len(), reads(&outer), vec![]))]);
                procs.push(proc);
            }
        }
        procs[id].clauses = clauses;
        id += 1;
    }
    first..procs.len()
}
