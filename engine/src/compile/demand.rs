//! What a premise asks of the target of a step: that it is still a command, say, or that the store is unchanged.
//!
//! A rule that asks this cannot pass on several steps at once, unless each of them is held to it. So the demand is moved
//! into the rules of the premise's judgment, where it mostly turns out to hold by the shape of their conclusions.

use std::sync::Arc;

use super::rewrite::{is_open, push, temp};
use crate::check::{Check, Clause, Expr, Goal, Pat, Prim, Var};
use crate::syntax::{Grammar, Sort};
use crate::term::{Head, HeadSet};

#[derive(Clone, Debug, PartialEq)]
pub enum Demand {
    Nothing,
    /// A check of the head alone.
    Heads(Arc<Check>),
    Unchanged,
    /// This head, and demands of the fields.
    Parts(Head, Vec<Demand>),
    /// A demand, or else one of the heads with which a run ends.
    Or(Box<Demand>, HeadSet),
}

impl Demand {
    /// Whether every term meets it that may stand where its source does.
    pub fn is_nothing(&self, grammar: &Grammar) -> bool {
        match self {
            Demand::Parts(head, parts) => {
                grammar.sorts.iter().all(|sort| sort.heads.only().is_some() || !sort.heads.contains(*head))
                    && parts.iter().all(|part| part.is_nothing(grammar))
            }
            _ => *self == Demand::Nothing,
        }
    }

    /// The clauses that together apply where this one does and its output meets the demand. `input` is that output's source.
    pub fn impose(&self, grammar: &Grammar, mut clause: Clause, (input, output): (usize, usize)) -> Vec<Clause> {
        if let Demand::Or(demand, heads) = self {
            let check = Check { sort: Sort::Any, heads: heads.clone(), natural: false, predicate: None };
            let both = [&Demand::Heads(check.into()), demand];
            return both
                .into_iter()
                .flat_map(|demand| demand.impose(grammar, clause.clone(), (input, output)))
                .collect();
        }
        let mut settled = clause.clone();
        if let Some(holds) = self.settle(grammar, &mut settled, Some(&clause.inputs[input]), &clause.outputs[output]) {
            return holds.then_some(settled).into_iter().collect();
        }
        let source = temp(&mut clause, &Sort::Any);
        clause.inputs[input] = Pat::Bind(source, clause.inputs[input].clone().into());
        let ((before, after), target) = (self.patterns(&mut clause), clause.outputs[output].clone());
        push(&mut clause, Goal::Match(before, Expr::Var(source)));
        push(&mut clause, Goal::Match(after, target));
        vec![clause]
    }

    /// Whether the term meets the demand, if that can be seen, or can be asked of the last premise's target.
    fn settle(&self, grammar: &Grammar, clause: &mut Clause, source: Option<&Pat>, term: &Expr) -> Option<bool> {
        let heads = match term {
            Expr::Var(var) if clause.vars[*var].sort != Sort::Any => Some(grammar.heads(&clause.vars[*var].sort)),
            Expr::Node(head, _) => Some(HeadSet::one(*head)),
            Expr::Const(constant) => Some(HeadSet::one(constant.head())),
            Expr::Prim(Prim::Update, _) => Some(HeadSet::one(Head::MAP)),
            _ => None,
        };
        let asked = match (self, term, heads) {
            _ if self.is_nothing(grammar) => return Some(true),
            (Demand::Parts(head, _), _, Some(heads)) if !heads.contains(*head) => return Some(false),
            (Demand::Parts(head, demands), Expr::Node(_, terms), _) => {
                let source = source.map(Pat::shape).filter(|source| matches!(source, Pat::Node(own, _) if own == head));
                let part = |at: usize| {
                    demands[at].settle(grammar, clause, source.map(|source| &source.parts()[at]), &terms[at])
                };
                let parts: Vec<Option<bool>> = (0..demands.len()).map(part).collect();
                return if parts.contains(&Some(false)) {
                    Some(false)
                } else {
                    (!parts.contains(&None)).then_some(true)
                };
            }
            (Demand::Heads(check), _, Some(heads)) if heads.within(&check.heads) => return Some(true),
            (Demand::Heads(check), _, Some(heads)) if !heads.meets(&check.heads) => return Some(false),
            (Demand::Heads(check), Expr::Var(var), _) => (*var, Pat::Any.checked(Some(check.clone()))),
            (Demand::Unchanged, Expr::Var(var), _) if source?.names().contains(var) => return Some(true),
            (Demand::Unchanged, Expr::Var(var), _) => (*var, Pat::Equal(Expr::Var(*source?.names().last()?))),
            _ => return None,
        };
        let Goal::Solve(_, _, targets) = &mut clause.premises.last_mut()?.goal else { return None };
        targets.iter_mut().any(|target| tighten(target, asked.0, &asked.1)).then_some(true)
    }

    /// A pattern for the source, and one for a target that meets the demand.
    fn patterns(&self, clause: &mut Clause) -> (Pat, Pat) {
        match self {
            Demand::Nothing => (Pat::Any, Pat::Any),
            Demand::Or(demand, _) => demand.patterns(clause),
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
