//! Turns `TERM = PATTERN` round. That is done only where no order of the premises gives the right side a value.

use super::premises::{bindable, mentioned_variables, needed_variables, sides};
use crate::spec::{Ast, Kind, Tree};
use crate::syntax::Text;
use crate::term::Set;

fn is_computable(term: &Ast, known: &Set<Text>) -> bool {
    needed_variables(term).iter().all(|(name, _)| known.contains(name))
}

fn is_ready(premise: &Tree, known: &Set<Text>) -> bool {
    sides(premise).1.into_iter().all(|term| is_computable(term, known))
}

/// Turns what must be turned, given the metavariables that are bound already. Returns whether every premise then has its inputs.
pub fn orient(premises: &mut [Tree], mut known: Set<Text>) -> bool {
    let mut pending: Vec<usize> = (0..premises.len()).collect();
    while !pending.is_empty() {
        let ready = pending.iter().position(|&at| is_ready(&premises[at], &known)).or_else(|| {
            let all = pending.iter().map(|&at| turned(&premises[at], &known));
            let (place, premise) = all.enumerate().find(|entry| is_ready(&entry.1, &known))?;
            premises[pending[place]] = premise;
            Some(place)
        });
        let Some(place) = ready else { return false };
        known.extend(sides(&premises[pending.remove(place)]).0.into_iter().flat_map(|pattern| bindable(pattern)));
    }
    true
}

/// The tree with each `=` turned whose right side has no value, also in its comprehensions.
fn turned(tree: &Tree, known: &Set<Text>) -> Tree {
    let (mut args, mut known) = (tree.args.clone(), known.clone());
    match tree.kind {
        Kind::Comprehension => {
            orient(&mut args[1..], known);
            return tree.with_args(args);
        }
        Kind::Fun => known.extend(mentioned_variables(&args[0])),
        Kind::Match => known.extend(args[1..].iter().step_by(2).flat_map(|pattern| mentioned_variables(pattern))),
        _ => {}
    }
    args.iter_mut().for_each(|arg| *arg = turned(arg, &known));
    if tree.kind == Kind::Equals && !is_computable(&args[1], &known) {
        args.swap(0, 1);
    }
    tree.with_args(args)
}
