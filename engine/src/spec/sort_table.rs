//! Gives every named sort its meaning, following aliases.

use std::sync::Arc;

use super::cursor::Parsed;
use super::{Item, SortDecl, SortExpr, What};
use crate::syntax::{ContextSort, Diagnostic, Grammar, Sort, Span, SubsetSort, SyntaxSort, Text, suggest};
use crate::term::{Head, Map};

const BUILT_IN: [(&str, Sort); 5] = [
    ("Int", Sort::Int),
    ("Nat", Sort::Nat),
    ("Bool", Sort::Bool),
    ("Id", Sort::Name(Head::ID)),
    ("String", Sort::Name(Head::STRING)),
];

/// The sort that `expr` means, given the meaning of each name.
fn resolve_with(expr: &SortExpr, span: &Span, named: &mut dyn FnMut(&Text) -> Parsed<Sort>) -> Parsed<Sort> {
    let parts = match expr {
        SortExpr::Named(name, parts) if parts.is_empty() => return named(name),
        SortExpr::Named(_, parts) | SortExpr::Tuple(parts) => &parts[..],
        SortExpr::Function(parts) => &parts[..],
    };
    let parts = parts.iter().map(|part| resolve_with(part, span, named)).collect::<Parsed<Vec<Sort>>>()?;
    let part = |index: usize| parts[index].clone();
    match expr {
        SortExpr::Function(_) => Ok(Sort::function(part(0), part(1))),
        SortExpr::Tuple(_) if parts.len() > Head::MAX_TUPLE => {
            Err(Diagnostic::error(span, "this tuple has too many parts").into())
        }
        SortExpr::Tuple(_) => Ok(Sort::tuple(parts)),
        SortExpr::Named(name, _) => match (&**name, parts.len()) {
            ("List", 1) => Ok(Sort::list(part(0))),
            ("Set", 1) => Ok(Sort::set(part(0))),
            ("Bag", 1) => Ok(Sort::bag(part(0))),
            ("Map", 2) => Ok(Sort::map(part(0), part(1))),
            _ => {
                let error = Diagnostic::error(
                    span,
                    format!(
                        "there is no sort `{name}` with {} in brackets",
                        if parts.len() == 1 { "one sort" } else { "several sorts" }
                    ),
                );
                Err(error.note("the collections are List(S), Set(S), Bag(S) and Map(K, V)").into())
            }
        },
    }
}

fn unknown<'a>(name: &str, span: &Span, known: impl Iterator<Item = &'a Text>) -> Box<Diagnostic> {
    Diagnostic::error(span, format!("there is no sort `{name}`")).notes(suggest(name, known.map(|name| &**name))).into()
}

pub fn resolve(grammar: &Grammar, expr: &SortExpr, span: &Span) -> Parsed<Sort> {
    resolve_with(expr, span, &mut |name| {
        grammar.aliases.get(name).cloned().ok_or_else(|| unknown(name, span, grammar.aliases.keys()))
    })
}

/// A grammar with all the sorts of `items`, and no productions yet.
pub fn declare_sorts(items: &[Arc<Item>], errors: &mut Vec<Diagnostic>) -> Grammar {
    let mut grammar = Grammar::default();
    grammar.aliases.extend(BUILT_IN.map(|(name, sort)| (Text::from(name), sort)));
    grammar.aliases.extend(crate::syntax::literals::SORTS.map(|(name, head)| (Text::from(name), Sort::Scalar(head))));
    let decls =
        || items.iter().filter_map(|item| if let What::Sort(decl) = &item.what { Some((item, decl)) } else { None });
    let mut aliases: Map<&Text, &SortExpr> = Map::new();
    for (item, decl) in decls() {
        let name = item.name.clone();
        let sort = match decl {
            SortDecl::Alias(expr) => {
                grammar.aliases.shift_remove(&name);
                aliases.insert(&item.name, expr);
                continue;
            }
            SortDecl::Token(token) => {
                grammar.lexicon.tokens.push(token.clone());
                Sort::Name(token.head)
            }
            SortDecl::Syntax => {
                grammar.sorts.push(SyntaxSort::empty(name, &item.span));
                Sort::Syntax(grammar.sorts.len() - 1)
            }
            SortDecl::Subset { .. } => {
                grammar.subsets.push(SubsetSort { name, parent: Sort::Never });
                Sort::Subset(grammar.subsets.len() - 1)
            }
            SortDecl::Context { .. } => {
                grammar.contexts.push(ContextSort { name, parent: Sort::Never, hole: Sort::Never });
                Sort::Context(grammar.contexts.len() - 1)
            }
        };
        grammar.aliases.insert(item.name.clone(), sort);
    }
    for (item, _) in decls().filter(|(_, decl)| matches!(decl, SortDecl::Alias(_))) {
        if let Err(error) = expand(&mut grammar, &aliases, &item.name, &item.span, &mut Vec::new()) {
            errors.push(*error);
            grammar.aliases.insert(item.name.clone(), Sort::Never);
        }
    }
    for (item, decl) in decls() {
        let mut resolved = |grammar: &Grammar, expr| {
            resolve(grammar, expr, &item.span).map_err(|error| errors.push(*error)).unwrap_or(Sort::Never)
        };
        match (decl, grammar.aliases[&item.name].clone()) {
            (SortDecl::Subset { parent }, Sort::Subset(index)) => {
                let parent = resolved(&grammar, parent);
                if holds_subset(&grammar, &parent, index) {
                    errors.push(Diagnostic::error(&item.span, format!("`{}` is a subset of itself", item.name)));
                } else {
                    grammar.subsets[index].parent = parent;
                }
            }
            (SortDecl::Context { parent, hole }, Sort::Context(index)) => {
                grammar.contexts[index].parent = resolved(&grammar, parent);
                grammar.contexts[index].hole = resolved(&grammar, hole.as_ref().unwrap_or(parent));
            }
            _ => {}
        }
    }
    grammar
}

fn holds_subset(grammar: &Grammar, sort: &Sort, subset: usize) -> bool {
    match sort {
        Sort::Subset(index) => *index == subset || holds_subset(grammar, &grammar.subsets[*index].parent, subset),
        _ => sort.parts().iter().any(|part| holds_subset(grammar, part, subset)),
    }
}

fn expand(
    grammar: &mut Grammar,
    aliases: &Map<&Text, &SortExpr>,
    name: &Text,
    span: &Span,
    open: &mut Vec<Text>,
) -> Parsed<Sort> {
    if let Some(sort) = grammar.aliases.get(name) {
        return Ok(sort.clone());
    }
    let Some(expr) = aliases.get(name) else {
        return Err(unknown(name, span, grammar.aliases.keys().chain(aliases.keys().copied())));
    };
    if open.contains(name) {
        let error = Diagnostic::error(span, format!("the sort `{name}` is defined by itself"));
        return Err(error.note("a sort may hold itself only through one declared with `::=`").into());
    }
    open.push(name.clone());
    let sort = resolve_with(expr, span, &mut |inner| expand(grammar, aliases, inner, span, open))?;
    open.pop();
    grammar.aliases.insert(name.clone(), sort.clone());
    Ok(sort)
}
