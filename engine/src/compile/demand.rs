//! What a premise asks of the target of a step: that it is still a command, say, or that the store is unchanged.
//!
//! A rule that asks this cannot pass on several steps at once, unless each of them is held to it. So the demand is moved
//! into the rules of the premise's judgment, where it mostly turns out to hold by the shape of their conclusions.

use std::sync::Arc;

use super::rewrite::{is_open, push, temp};
use crate::check::{Check, Clause, Expr, Goal, Pat, Var};
use crate::syntax::Sort;
use crate::term::Head;

#[derive(Clone, Debug, PartialEq)]
pub enum Demand {
    Nothing,
    /// A check of the head alone.
    Heads(Arc<Check>),
    Unchanged,
    /// Of the fields of a term whose sort has only this head.
    Parts(Head, Vec<Demand>),
}

impl Demand {
    pub fn is_nothing(&self) -> bool {
        match self {
            Demand::Parts(_, parts) => parts.iter().all(Demand::is_nothing),
            _ => *self == Demand::Nothing,
        }
    }

    /// Makes a clause apply only if its output meets the demand, where `input` is that output's source.
    pub fn impose(&self, clause: &mut Clause, input: usize, output: usize) {
        let mut settled = clause.clone();
        if self.settle(&mut settled, &clause.inputs[input], &clause.outputs[output]) {
            *clause = settled;
            return;
        }
        let source = temp(clause, &Sort::Any);
        clause.inputs[input] = Pat::Bind(source, clause.inputs[input].clone().into());
        let (before, after) = self.patterns(clause);
        push(clause, Goal::Match(before, Expr::Var(source)));
        push(clause, Goal::Match(after, clause.outputs[output].clone()));
    }

    /// Meets the demand without a further premise: it holds of the term, or can be asked of the last premise's target.
    fn settle(&self, clause: &mut Clause, source: &Pat, term: &Expr) -> bool {
        let asked = match (self, term, source.shape()) {
            _ if self.is_nothing() => return true,
            (Demand::Parts(_, demands), Expr::Node(_, terms), Pat::Node(_, sources)) => {
                return demands
                    .iter()
                    .zip(sources.iter().zip(terms))
                    .all(|(demand, (source, term))| demand.settle(clause, source, term));
            }
            (Demand::Heads(check), Expr::Node(head, _), _) => return check.heads.contains(*head),
            (Demand::Unchanged, Expr::Var(var), _) if source.names().contains(var) => return true,
            (Demand::Heads(check), Expr::Var(var), _) => (*var, Pat::Any.checked(Some(check.clone()))),
            (Demand::Unchanged, Expr::Var(var), _) => match source.names().last() {
                Some(&before) => (*var, Pat::Equal(Expr::Var(before))),
                None => return false,
            },
            _ => return false,
        };
        let Some(Goal::Solve(_, _, targets)) = clause.premises.last_mut().map(|last| &mut last.goal) else {
            return false;
        };
        targets.iter_mut().any(|target| tighten(target, asked.0, &asked.1))
    }

    /// A pattern for the source, and one for a target that meets the demand.
    fn patterns(&self, clause: &mut Clause) -> (Pat, Pat) {
        match self {
            Demand::Nothing => (Pat::Any, Pat::Any),
            Demand::Heads(check) => (Pat::Any, Pat::Any.checked(Some(check.clone()))),
            Demand::Unchanged => {
                let var = temp(clause, &Sort::Any);
                (Pat::var(var), Pat::Equal(Expr::Var(var)))
            }
            Demand::Parts(head, parts) => {
                let (before, after) = parts.iter().map(|part| part.patterns(clause)).unzip();
                (Pat::Node(*head, before), Pat::Node(*head, after))
            }
        }
    }
}

/// Makes the part of the pattern that binds `var`, and asks nothing else, match `asked`.
fn tighten(pattern: &mut Pat, var: Var, asked: &Pat) -> bool {
    match pattern {
        Pat::Bind(bound, inner) if *bound == var && is_open(inner) && inner.bound().next().is_none() => {
            **inner = asked.clone();
            true
        }
        _ => pattern.parts_mut().iter_mut().any(|part| tighten(part, var, asked)),
    }
}

/// The pattern without the tests that a demand has taken over.
pub fn untested(pattern: &Pat) -> Pat {
    match pattern {
        Pat::Bind(var, inner) => Pat::Bind(*var, untested(inner).into()),
        Pat::Check(_, inner) => untested(inner),
        Pat::Node(head, parts) => Pat::Node(*head, parts.iter().map(untested).collect()),
        _ => Pat::Any,
    }
}
