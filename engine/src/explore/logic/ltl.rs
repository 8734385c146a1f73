//! LTL by the product of the graph with the automaton of the formula's negation. The formula fails exactly if that product
//! reaches a fair cycle that is accepted.
//!
//! A cycle among the states that were expanded is one of the whole graph, so a part of a graph can refute a formula. So can
//! a finite path after which the automaton asks for nothing more.

use super::cycles::Cycles;
use super::formula::{Formula, Op};
use super::product::{Node, Product};
use super::tableau::Tableau;
use super::{Model, Step};
use crate::explore::{Labels, StateId, Walk};
use crate::limits::{Limits, Stop};

pub fn counterexample(formula: &Formula, model: &Model, limits: &Limits) -> Result<Option<Walk>, Stop> {
    let (product, starts) = (Product::new(model, Tableau::of_negation(formula), limits)?, 0..model.starts as StateId);
    let is_shown_finitely = product.done.is_some() && model.expanded < model.states;
    if !is_shown_finitely && let Some(lasso) = Cycles::new(&product, limits)?.lasso(starts.clone(), limits)? {
        assert!(!holds_on(formula, model, &lasso), "a counterexample satisfies its formula");
        return Ok(Some(lasso));
    }
    let Some(done) = product.done else { return Ok(None) };
    let starts = Vec::from_iter(starts.map(|state| Node { state, phase: 0 }));
    Ok(product.route(&starts, |_| true, |link| link.to.phase == done, limits)?.map(|links| {
        let (mut states, turns): (Vec<_>, _) = product.steps(&links).into_iter().unzip();
        states.extend(links.last().filter(|_| !model.on_steps.is_empty()).map(|link| link.to.state));
        Walk { states, loops_to: None, turns }
    }))
}

/// The formula's value on one endless path, straight from the meaning of its operators.
pub fn holds_on(formula: &Formula, model: &Model, walk: &Walk) -> bool {
    let length = walk.states.len();
    let next = |at: usize| if at + 1 < length { at + 1 } else { walk.loops_to.unwrap_or(at) };
    let mut labels = Labels::default();
    let mut step = |at: usize| {
        let turn = walk.turn(at)?;
        (model.labels)(walk.states[at], &mut labels);
        Some(Step { edge: model.edges.range(walk.states[at]).nth(turn)?, label: labels.numbers[turn] })
    };
    let steps: Vec<Option<Step>> = (0..length).map(&mut step).collect();
    let mut rows = vec![Vec::new(); formula.nodes.len()];
    for (index, node) in formula.nodes.iter().enumerate() {
        let [p, q]: [&Vec<bool>; 2] = node.operands.map(|operand| &rows[operand]);
        // A fixed point is reached by going backwards twice, from false for the least and from true for the greatest.
        let mut row = vec![matches!(node.op, Op::Globally | Op::WeakUntil | Op::Release); length];
        for at in (0..length).chain(0..length).rev() {
            let later = row[next(at)];
            row[at] = match node.op {
                Op::True => true,
                Op::False => false,
                Op::Atom(atom) => (model.holds)(walk.states[at], steps[at], atom),
                Op::Not => !p[at],
                Op::And => p[at] && q[at],
                Op::Or => p[at] || q[at],
                Op::Implies => !p[at] || q[at],
                Op::Iff => p[at] == q[at],
                Op::Next => p[next(at)],
                Op::Finally => p[at] || later,
                Op::Globally => p[at] && later,
                Op::Until | Op::WeakUntil => q[at] || p[at] && later,
                Op::Release => q[at] && (p[at] || later),
                Op::All | Op::Exists => p[at],
            };
        }
        rows[index] = row;
    }
    rows[formula.nodes.len() - 1][0]
}
