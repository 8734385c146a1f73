//! Warnings about rules, equations and words that hide one another, and about names that are less fresh than they look.

use std::sync::Arc;

use super::{Pat, Rules};
use crate::spec::{Ast, Equation, Item, Kind, Module, Op, Scope, What};
use crate::syntax::{Diagnostic, Production, Rank, Sort, Symbol, Text};
use crate::term::Map;

/// The equations that can be reached. One that a variant's equation covers is dropped without a word, since that is how
/// a variant overrides it.
pub fn unshadowed<'a>(
    module: &Module,
    items: &[&'a Arc<Item>],
    warnings: &mut Vec<Diagnostic>,
) -> Vec<(&'a Item, &'a Equation)> {
    let mut total: Map<&Text, Vec<(&Item, &Equation)>> = Map::new();
    let mut reachable = Vec::new();
    for item in items {
        let (What::Equation(equation), Some(function)) = (&item.what, module.scope.functions.get(&item.name)) else {
            continue;
        };
        let earlier = total.entry(&item.name).or_default();
        let hides = |other: &Equation| {
            let (mut seen, old) = (Vec::new(), &equation.clause.head.args);
            let mut patterns = other.clause.head.args.iter().zip(&function.parameters).enumerate();
            patterns.all(|(index, (new, position))| {
                old.get(index)
                    .map_or(new.args.is_empty(), |old| covers(&module.scope, new, old, Some(&position.0), &mut seen))
            })
        };
        match earlier.iter().find(|other| hides(other.1)) {
            Some((other, _)) if other.layer == module.layer && item.layer == module.layer => {
                warnings.push(
                    Diagnostic::warning(&item.span, "this equation is shadowed, and is never used")
                        .related(&other.span, "this one matches first"),
                );
            }
            Some(_) => {}
            None => {
                earlier.extend(equation.clause.premises.is_empty().then_some((&***item, equation)));
                reachable.push((&***item, equation));
            }
        }
    }
    reachable
}

/// Whether `new` matches all that `old` does. `seen` pairs the metavariables of `new` with what they stand over.
fn covers<'a>(
    scope: &Scope,
    new: &'a Ast,
    old: &'a Ast,
    position: Option<&Sort>,
    seen: &mut Vec<(&'a Text, &'a Ast)>,
) -> bool {
    let grammar = &scope.grammar;
    match (&new.kind, &old.kind) {
        (Kind::Wild, _) => true,
        (Kind::Var(name, sort), _) => {
            if let Some((_, first)) = seen.iter().find(|entry| entry.0 == name) {
                return *first == old && old.name().is_some();
            }
            seen.push((name, old));
            let Ok(sort) = scope.sort(sort, &new.span) else { return false };
            let matched = match &old.kind {
                Kind::Var(_, sort) => scope.sort(sort, &old.span).ok(),
                Kind::Node(head) => grammar.production(*head).map(|production| Sort::Syntax(production.sort)),
                Kind::Int(value) => Some(if *value < 0.into() { Sort::Int } else { Sort::Nat }),
                _ => None,
            };
            position.into_iter().chain(&matched).any(|known| grammar.within(known, &sort))
        }
        (new_kind, old_kind) if new_kind == old_kind && new.args.len() == old.args.len() => {
            let field = |index: usize| {
                if let Kind::Node(head) = new_kind { grammar.production(*head)?.fields.get(index) } else { None }
            };
            new.args
                .iter()
                .zip(&old.args)
                .enumerate()
                .all(|(index, (new, old))| covers(scope, new, old, field(index), seen))
        }
        _ => false,
    }
}

/// Warns of a metavariable that is spelt like a whole term of its sort. A rule would always read it as that term.
pub fn hidden_metavariables(module: &Module, warnings: &mut Vec<Diagnostic>) {
    let grammar = &module.scope.grammar;
    for production in grammar.productions.iter().flatten() {
        if let [Symbol::Terminal(word)] = &production.symbols[..]
            && let Some(declared) = module.scope.metavariables.get(word)
            && grammar.within(&Sort::Syntax(production.sort), &declared.sort)
            && [&declared.span, &production.span].iter().any(|span| Arc::ptr_eq(&span.source, &module.layout.source))
        {
            let message = format!("in a rule, `{word}` is the terminal and never this metavariable");
            let warning = Diagnostic::warning(&declared.span, message).related(&production.span, "the terminal");
            warnings.push(warning.note("give the metavariable another name"));
        }
    }
}

/// Warns where `-2 ^ 2` is read with the number `-2`, although `^` is declared to bind more tightly than a prefix `-`.
pub fn signed_numbers(module: &Module, warnings: &mut Vec<Diagnostic>) {
    let grammar = &module.scope.grammar;
    let has_signs = |sort: &Sort| grammar.cases_in(sort, false).contains(&Sort::Int);
    for negation in grammar.all_productions() {
        let ([Symbol::Terminal(sign), Symbol::Field(_)], Some(level)) =
            (&negation.symbols[..], negation.level(|_| None))
        else {
            continue;
        };
        let is_tighter = |other: &&Production| {
            let highest = match &other.rank {
                Rank::Fixed(level) => level.map(|level| level.height),
                Rank::ByOperator(_, levels) => levels.iter().filter_map(|entry| Some(entry.1?.height)).max(),
            };
            let is_own =
                [&negation.span, &other.span].iter().any(|span| Arc::ptr_eq(&span.source, &module.layout.source));
            is_own
                && other.open[0]
                && highest > Some(level.height)
                && has_signs(&other.fields[0])
                && grammar.has_head(&negation.fields[0], other.head)
        };
        if &**sign == "-"
            && let Some(other) = grammar.all_productions().find(is_tighter)
        {
            let message = format!(
                "before a number, `-` is read as its sign, and so binds more tightly than `{}`",
                other.span.on_one_line()
            );
            let warning =
                Diagnostic::warning(&negation.span, message).related(&other.span, "this is declared to be tighter");
            warnings.push(warning.note("let programs hold only numbers of sort Nat, and include Int as `internal`; or put `-` on the tightest level"));
        }
    }
}

/// Warns where `fresh` is expected to give several names. It is a function, so equal calls give one name.
pub fn repeated_fresh(module: &Module, warnings: &mut Vec<Diagnostic>) {
    for item in module.items.iter().filter(|item| item.layer == module.layer) {
        // What a line binds for the whole rule is in scope in the lines after it.
        let mut named = Vec::new();
        let mut lines = item.what.trees();
        lines.sort_by_key(|line| line.kind != Kind::Equals);
        lines.into_iter().for_each(|line| fresh_in(line, false, &mut named, warnings));
    }
}

fn is_fresh(tree: &Ast) -> bool {
    matches!(tree.kind, Kind::Op(Op::Fresh(_)))
}

/// `named` holds the metavariables in scope that are bound to a call of `fresh`, each with its call.
fn fresh_in<'a>(
    tree: &'a Ast,
    is_repeated: bool,
    named: &mut Vec<(&'a Text, &'a Ast)>,
    warnings: &mut Vec<Diagnostic>,
) {
    let in_rounds = |call: &Ast| {
        let warning = Diagnostic::warning(&call.span, "this call of `fresh` can give the same name in every round");
        warning.note("it avoids only the names in its arguments; make the names one at a time, in a function that passes on those so far")
    };
    let is_repeated = is_repeated || matches!(tree.kind, Kind::Each | Kind::Comprehension);
    let before = named.len();
    let mut pairs = match (&tree.kind, &tree.args[..]) {
        (Kind::Equals, [pattern, value]) | (Kind::Match, [value, pattern, _]) => vec![(&**pattern, &**value)],
        (Kind::Each | Kind::Comprehension, [member, ..]) if is_fresh(member) => {
            return warnings.push(in_rounds(member));
        }
        _ => Vec::new(),
    };
    while let Some((pattern, value)) = pairs.pop() {
        if pattern.kind == value.kind && pattern.args.len() == value.args.len() {
            pairs.extend(pattern.args.iter().zip(&value.args).rev().map(|(pattern, value)| (&**pattern, &**value)));
        }
        let Some(name) = pattern.name().filter(|_| is_fresh(value)) else { continue };
        match named.iter().find(|other| other.0 != name && avoid_the_same(other.1, value)) {
            Some((other, call)) => {
                let warning = Diagnostic::warning(
                    &value.span,
                    format!("`{name}` is the same name as `{other}`, since equal calls of `fresh` give one name"),
                );
                warnings.push(
                    warning
                        .related(&call.span, "the other call")
                        .note(format!("add `{other}` to the arguments of this call")),
                );
            }
            None if is_repeated && tree.kind == Kind::Equals => warnings.push(in_rounds(value)),
            None => {}
        }
        named.push((name, value));
    }
    tree.args.iter().for_each(|arg| fresh_in(arg, is_repeated, named, warnings));
    if matches!(tree.kind, Kind::Match | Kind::Comprehension | Kind::Not) {
        named.truncate(before);
    }
}

/// Whether two calls of `fresh` have the same arguments, in any order.
fn avoid_the_same(a: &Ast, b: &Ast) -> bool {
    let [left, right] = [a, b].map(|call| match call.args[0].kind {
        Kind::Node(head) if head.is_tuple() => &call.args[0].args,
        _ => &call.args,
    });
    a.kind == b.kind && left.iter().all(|arg| right.contains(arg)) && right.iter().all(|arg| left.contains(arg))
}

/// Warns of two rules of a normal form that surely apply to some same term.
pub fn overlaps(module: &Module, rules: &Rules, warnings: &mut Vec<Diagnostic>) {
    for form in &rules.normal_forms {
        let plain: Vec<_> =
            rules.procs[form.rules].clauses.iter().filter(|clause| clause.premises.is_empty()).collect();
        for (index, later) in
            plain.iter().enumerate().filter(|(_, clause)| Arc::ptr_eq(&clause.span.source, &module.layout.source))
        {
            if let Some(first) =
                plain[..index].iter().find(|first| first.inputs.iter().zip(&later.inputs).all(|(a, b)| meet(a, b)))
            {
                let warning = Diagnostic::warning(
                    &later.span,
                    format!("`{}` overlaps `{}`, so their order decides the normal form", later.name, first.name),
                );
                warnings.push(warning.related(&first.span, "this one is tried first"));
            }
        }
    }
}

/// Whether some term surely matches both.
fn meet(a: &Pat, b: &Pat) -> bool {
    match (a, b) {
        (Pat::Bind(_, inner), other) | (other, Pat::Bind(_, inner)) => meet(inner, other),
        (Pat::Any, _) | (_, Pat::Any) => true,
        (Pat::Node(head, left), Pat::Node(other, right)) => {
            head == other && left.iter().zip(right).all(|(a, b)| meet(a, b))
        }
        (Pat::Equal(super::Expr::Const(a)), Pat::Equal(super::Expr::Const(b))) => a == b,
        (Pat::Check(check, inner), other) | (other, Pat::Check(check, inner)) => {
            let passes = match other {
                Pat::Node(head, _) => check.heads.contains(*head),
                Pat::Check(also, _) => check.heads.meets(&also.heads),
                Pat::Equal(super::Expr::Const(term)) => check.heads.contains(term.head()) && !check.natural,
                _ => false,
            };
            passes && check.predicate.is_none() && meet(inner, other)
        }
        _ => false,
    }
}
