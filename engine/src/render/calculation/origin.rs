//! Where an error that is a denotation's own answer was made.

use super::calls::{Callee, Calls};
use super::values::Values;
use crate::Language;
use crate::check::Expr;
use crate::solve::{DerivationId, Derivations};
use crate::syntax::{Grammar, Symbol};
use crate::term::{Heap, Map, Term};

/// The most calls that are named, from the one that made the error outwards.
const MOST_CALLS: usize = 4;
/// An error is looked for in this many parts of a value, since it may be paired with a store.
const MOST_PARTS: usize = 8;

/// Whether a term is of a sort named `Error`, or is written starting with the word `error` or `wrong`.
pub fn is_error(grammar: &Grammar, term: Term) -> bool {
    let Some(production) = grammar.production(term.head()) else { return false };
    let terminals = production.symbols.iter().map_while(|symbol| match symbol {
        Symbol::Terminal(text) => Some(text),
        _ => None,
    });
    let mut words = terminals.flat_map(|text| text.split(|c: char| !c.is_alphabetic())).filter(|word| !word.is_empty());
    &*grammar.sorts[production.sort].name == "Error"
        || words.next().is_some_and(|word| ["error", "wrong"].contains(&&*word.to_lowercase()))
}

/// The calls that made the value of `top`, up to the nearest one of a semantic function. There is none if no equation made it.
pub fn origin(language: &Language, heap: &Heap, (top, derivations): (DerivationId, &Derivations)) -> Option<String> {
    let calls = Calls::new(language, heap, derivations);
    let error = calls.value(top);
    let (mut callers, mut makers, mut pending) = (Map::new(), Map::new(), vec![top]);
    while let Some(id) = pending.pop() {
        makers.extend(derivations[id].made.iter().map(|&function| (function, id)));
        let unseen = derivations.parts(id).iter().filter(|&&part| *callers.entry(part).or_insert(id) == id);
        pending.extend(unseen.collect::<indexmap::IndexSet<_>>().into_iter().rev());
    }
    let builds = |&id: &DerivationId| {
        let clause = &language.rules.procs[derivations[id].proc].clauses[derivations[id].clause];
        let is_it = |term: &Expr| match *term {
            Expr::Node(head, _) => head == error.head(),
            Expr::Const(constant) => constant == error,
            _ => false,
        };
        let value = calls.value(id);
        callers.contains_key(&id)
            && (value == error || heap.fields(value).iter().take(MOST_PARTS).any(|&part| part == error))
            && clause.terms().flat_map(Expr::walk).any(is_it)
    };
    // The body of a function value belongs to the equation that holds it, wherever it was applied.
    let outer = |&id: &DerivationId| {
        let applied = language.rules.lambdas.get(&derivations[id].proc).map(|_| derivations[id].fields[0]);
        applied.and_then(|function| makers.get(&function)).or(callers.get(&id)).copied()
    };
    let chain = std::iter::successors((0..derivations.count()).find(builds), outer).take(derivations.count());
    let mut named = Vec::new();
    for id in chain.filter(|&id| matches!(calls.callee(id), Callee::Function(_))) {
        named.push(id);
        if calls.is_semantic(id) {
            break;
        }
    }
    let last = named.last().copied().filter(|&last| calls.is_semantic(last));
    named.truncate(MOST_CALLS);
    *named.last_mut()? = last.unwrap_or(*named.last()?);
    let values = Values { calls: &calls, width: 100, depth: 0 };
    let line = |(index, &id): (usize, &DerivationId)| {
        let word = if index == 0 { "by" } else { "in" };
        format!("  {word}  {}   ({})\n", values.call(id), calls.place(id).place())
    };
    Some(format!(
        "the answer {} was made\n{}",
        values.term(error),
        named.iter().enumerate().map(line).collect::<String>()
    ))
}
