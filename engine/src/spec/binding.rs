//! The `binds` and `declares` clauses of a production: how they are read, and what they come to in the finished grammar.

use super::cursor::{Cursor, Parsed, fail};
use super::load::Draft;
use super::sort_table::resolve;
use super::{BinderDecl, Notation, ProductionDecl};
use crate::syntax::{Diagnostic, Grammar, Production, Sort, Span};
use crate::term::{Binder, Path, Step};

/// The paths of the metavariables with this name in a notation, whose fields are where `steps` lead.
fn paths_to(word: &str, notation: &Notation, steps: &[Step]) -> Vec<Path> {
    let of_field = |(index, field): (usize, &(crate::syntax::Text, _))| {
        // A group with one metavariable holds no tuples.
        let own = (steps.is_empty() || notation.fields.len() > 1).then_some(Step::Field(index));
        let path: Path = steps.iter().copied().chain(own).collect();
        match &notation.groups[index] {
            Some(group) => paths_to(word, group, &[path, vec![Step::Members]].concat()),
            None => Vec::from_iter((*field.0 == *word).then_some(path)),
        }
    };
    notation.fields.iter().enumerate().flat_map(of_field).collect()
}

fn path_to(word: &Span, notation: &Notation) -> Parsed<Path> {
    match &paths_to(word.text(), notation, &[])[..] {
        [only] => Ok(only.clone()),
        [] => fail(word, format!("this production has no `{}`", word.text())),
        _ => fail(word, format!("this production has `{0}` twice; call them `{0}1` and `{0}2`", word.text())),
    }
}

fn parts(cursor: &mut Cursor, notation: &Notation) -> Parsed<Vec<Path>> {
    cursor.separated(|cursor| path_to(&cursor.word("a metavariable of this production")?, notation))
}

/// What follows `declares`.
pub(super) fn declared(cursor: &mut Cursor, notation: &Notation) -> Parsed<Vec<Path>> {
    if paths_to("nothing", notation, &[]).is_empty() && cursor.eat("nothing") {
        Ok(Vec::new())
    } else {
        parts(cursor, notation)
    }
}

impl Draft<'_, '_> {
    /// What follows `binds`. In `x, y of p` both are of `p`, and in `x of p1, p2` both parts declare.
    pub(super) fn binders(
        &self,
        cursor: &mut Cursor,
        notation: &Notation,
        binders: &mut Vec<BinderDecl>,
    ) -> Parsed<()> {
        let (start, what) = (cursor.start(), "a metavariable of this production");
        let written = cursor
            .separated(|cursor| Ok((cursor.word(what)?, cursor.eat("of").then(|| cursor.word(what)).transpose()?)))?;
        cursor.expect("in")?;
        let (scopes, span) = (parts(cursor, notation)?, cursor.since(start));
        let mut latest = None;
        for (at, (name, of)) in written.iter().enumerate() {
            let is_own = !paths_to(name.text(), notation, &[]).is_empty();
            let of =
                of.as_ref().or_else(|| written[at..].iter().find_map(|later| later.1.as_ref()).filter(|_| !is_own));
            if of.is_some() {
                latest = Some(self.sort_of(name)?);
            }
            let (path, names) = (path_to(of.unwrap_or(name), notation)?, latest.clone());
            match binders.iter_mut().find(|binder| binder.path == path && (binder.names == names || of.is_none())) {
                Some(binder) => binder.scopes.extend(scopes.iter().cloned()),
                None => binders.push(BinderDecl {
                    path,
                    names,
                    has_of: of.is_some(),
                    scopes: scopes.clone(),
                    span: span.clone(),
                }),
            }
        }
        Ok(())
    }
}

/// The binders of a production, outermost first.
pub(super) fn resolve_binders(
    grammar: &Grammar,
    production: &Production,
    decl: &ProductionDecl,
) -> Parsed<Vec<Binder>> {
    let field_of = |path: &Path| if let Step::Field(field) = path[0] { field } else { 0 };
    let mut binders = Vec::new();
    for BinderDecl { path, names, has_of, scopes, span } in &decl.binders {
        let part = production.sort_at(path);
        let own = match (&part, part.parts()) {
            (Sort::Name(head), _) | (Sort::List(_), [Sort::Name(head)]) => Some(*head),
            _ => None,
        };
        let wanted = names
            .as_ref()
            .filter(|_| *has_of || own.is_none())
            .map(|names| resolve(grammar, names, span))
            .transpose()?;
        let names = match (wanted, own) {
            (Some(Sort::Name(head)), _) | (None, Some(head)) => head,
            (Some(sort), _) => {
                return fail(
                    span,
                    format!(
                        "only names can be bound, and what stands before `of` has sort {}",
                        grammar.sort_name(&sort)
                    ),
                );
            }
            (None, None) => {
                let name = production.name_at(path);
                let error = Diagnostic::error(
                    span,
                    format!("only names can be bound, and `{name}` has sort {}", grammar.sort_name(&part)),
                );
                return Err(error
                    .note(format!(
                        "to bind the names in it, write `binds x of {name}`, with a metavariable of their sort"
                    ))
                    .into());
            }
        };
        if own.is_some() && decl.binders.iter().any(|other| other.scopes.contains(path)) {
            return fail(span, "a binding name cannot also be in a scope");
        }
        // Names and scopes that lie in one group are paired member by member, unless the names are for a binder round it too.
        let is_exported = decl.declares.iter().flatten().any(|declared| declared == path);
        let is_shared =
            |&end: &usize| path[end - 1] == Step::Members && scopes.iter().all(|scope| scope.starts_with(&path[..end]));
        let shared = (1..=path.len()).rev().find(is_shared).filter(|_| !is_exported).unwrap_or(0);
        let scope = scopes.iter().map(field_of).collect::<indexmap::IndexSet<usize>>().into_iter().collect();
        let is_plain = own == Some(names) && !is_exported && scopes.iter().chain([path]).all(|path| path.len() == 1);
        binders.push(Binder {
            field: field_of(path),
            scope,
            names,
            path: path.clone(),
            scopes: scopes.clone(),
            shared,
            is_plain,
        });
    }
    binders.sort_by_key(|binder| binder.shared);
    Ok(binders)
}

/// The faults of `binds x of p` that show only once all productions are known.
pub(super) fn check_declarations(grammar: &Grammar, errors: &mut Vec<Diagnostic>) {
    for production in grammar.all_productions() {
        for binder in production.binders.iter().filter(|binder| !binder.is_plain) {
            let (part, names) = (production.name_at(&binder.path), Sort::Name(binder.names));
            let (sorts, phrases) = grammar.declaring(&production.sort_at(&binder.path));
            let is_unclear = |inner: &&Production| {
                inner.declares.is_none() && inner.binders.iter().any(|own| own.names == binder.names)
            };
            if !sorts.contains(&names) {
                let error = Diagnostic::error(
                    &production.span,
                    format!("`{part}` can declare no name of sort {}", grammar.sort_name(&names)),
                );
                errors.push(error.note("before `of` goes a metavariable of the names that the part holds"));
            } else if let Some(inner) = phrases.into_iter().find(is_unclear) {
                let message = format!(
                    "`{part}` would declare every name in `{}`, which binds names itself",
                    inner.span.on_one_line()
                );
                let error = Diagnostic::error(&production.span, message).related(&inner.span, "this can stand in it");
                errors.push(error.note(format!("add `declares` to the productions of `{part}` that hold ordinary occurrences, with the parts that do declare")));
            }
        }
    }
}
