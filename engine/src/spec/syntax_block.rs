//! Reads `syntax` blocks: sorts and metavariables first, then productions, which may mention any of them.

use std::sync::Arc;

use super::cursor::{Cursor, Parsed, fail};
use super::load::Draft;
use super::scope::stems;
use super::{Modifier, Notation, ProductionDecl, SortDecl, SortExpr, What};
use crate::syntax::lexical::Token;
use crate::syntax::{Diagnostic, Span, Symbol, Text, suggest, widens};
use crate::term::Head;

/// The productions of one line, still to be read.
pub(super) struct Pending {
    cursor: Cursor,
    /// The sort, or a metavariable of it.
    owner: Span,
    modifier: Modifier,
}

impl Draft<'_, '_> {
    pub(super) fn declare_metavariables(&mut self, names: &[Span], sort: &SortExpr) -> Parsed<()> {
        for name in names {
            self.remove("metavariable", name.text(), |_| true);
            if let Some(first) = self.find("metavariable", name.text()).first() {
                let error = Diagnostic::error(name, format!("the metavariable `{}` is declared twice", name.text()));
                return Err(error.related(&first.span, "first declared here").into());
            }
            self.add(name.text(), name, None, None, What::Metavariable(Arc::new(sort.clone())));
        }
        Ok(())
    }

    pub(super) fn syntax_line(&mut self, line: &Span, modifier: Modifier) -> Parsed<Option<Pending>> {
        let mut cursor = Cursor::new(line);
        let mut names = cursor.separated(|cursor| cursor.word("a metavariable"))?;
        if cursor.eat("::=") {
            let owner = names.remove(0);
            if !cursor.sees("...") && modifier != Modifier::Replace {
                let error = Diagnostic::error(&owner, "these productions belong to no new sort");
                let name = owner.text();
                return Err(error
                    .note(format!("write `{name} : Sort ::= ` to declare one, or `{name} ::= ... | ` to add to one"))
                    .into());
            }
            return Ok(Some(Pending { cursor, owner, modifier }));
        }
        cursor.expect(":")?;
        let start = cursor.start();
        let sort = cursor.sort()?;
        let name = cursor.since(start);
        self.declare_metavariables(&names, &sort)?;
        if cursor.rest().is_empty() {
            return Ok(None);
        }
        if sort != SortExpr::named(name.text()) {
            return cursor.end().map(|()| None);
        }
        if cursor.eat("::=") {
            if !cursor.sees("...") {
                let order = self.claim("sort", &name, modifier)?;
                self.add(name.text(), &name, None, order, What::Sort(SortDecl::Syntax));
            }
            return Ok(Some(Pending { cursor, owner: name, modifier }));
        }
        if !cursor.eat("=") {
            return cursor.expected("`::=`, `=` or the end of the line");
        }
        if let mut fields = cursor.clone()
            && fields.eat("record")
            && fields.sees("{")
        {
            let order = self.claim("sort", &name, modifier)?;
            self.add(name.text(), &name, None, order, What::Sort(SortDecl::Syntax));
            return self.fields(name.text(), &mut fields, false).map(|()| None);
        }
        let decl = if cursor.eat("token") {
            // After a fault the sort still exists, so that its uses are no further errors.
            let token =
                self.attempt(|draft| draft.token(&name, &mut cursor).and_then(|token| cursor.end().map(|()| token)));
            token.map_or(SortDecl::Alias(SortExpr::named("Id")), SortDecl::Token)
        } else {
            let sort = cursor.sort()?;
            cursor.end()?;
            SortDecl::Alias(sort)
        };
        // A `::=` sort that becomes another name for a second one takes its productions along.
        let merges = matches!(&decl, SortDecl::Alias(SortExpr::Named(other, _)) if self.is_syntax(other) && self.is_syntax(name.text()));
        let order = if merges && modifier == Modifier::Replace {
            self.remove("sort", name.text(), |_| true)
        } else {
            self.claim("sort", &name, modifier)?
        };
        self.add(name.text(), &name, None, order, What::Sort(decl));
        Ok(None)
    }

    fn is_syntax(&self, name: &str) -> bool {
        self.find("sort", name).iter().any(|item| matches!(item.what, What::Sort(SortDecl::Syntax)))
    }

    fn token(&mut self, name: &Span, cursor: &mut Cursor) -> Parsed<Token> {
        let count = self.loader.tokens.len();
        if count >= Head::MAX_TOKEN_SORTS {
            return fail(name, format!("a spec may have at most {} token sorts", Head::MAX_TOKEN_SORTS));
        }
        let head = *self.loader.tokens.entry(name.text().into()).or_insert(Head::token(count));
        let pattern = cursor.pattern()?;
        let mut token = Token {
            name: name.text().into(),
            head,
            pattern,
            except_ints: false,
            except_keywords: false,
            except_words: vec![],
        };
        if cursor.eat("except") {
            cursor.separated(|cursor| {
                match () {
                    () if cursor.eat("Int") => token.except_ints = true,
                    () if cursor.eat("keywords") => token.except_keywords = true,
                    () if cursor.sees_quote() => token.except_words.push(cursor.quoted()?),
                    () => return cursor.expected("`Int`, `keywords` or a word in quotes"),
                }
                Ok(())
            })?;
        }
        Ok(token)
    }

    /// The sort of a metavariable, with or without a suffix; a sort's name stands for itself.
    pub(super) fn sort_of(&self, word: &Span) -> Parsed<Arc<SortExpr>> {
        let names_sort =
            !self.find("sort", word.text()).is_empty() || ["Int", "Nat", "Bool", "Id", "String"].contains(&word.text());
        let declared = stems(word.text()).find_map(|stem| self.find("metavariable", stem).last());
        match declared.map(|item| &item.what) {
            Some(What::Metavariable(sort)) => Ok(sort.clone()),
            _ if names_sort => Ok(Arc::new(SortExpr::named(word.text()))),
            _ => {
                let error = Diagnostic::error(word, format!("`{}` is not a metavariable", word.text()));
                let quote = format!("a terminal goes in quotes: \"{}\"", word.text());
                Err(error.notes(suggest(word.text(), self.names("metavariable"))).note(quote).into())
            }
        }
    }

    /// The name of the `::=` sort that `owner` names or is a metavariable of.
    fn owning_sort(&self, owner: &Span) -> Parsed<Text> {
        let mut sort = if self.find("sort", owner.text()).is_empty() {
            (*self.sort_of(owner)?).clone()
        } else {
            SortExpr::named(owner.text())
        };
        for _ in 0..100 {
            let SortExpr::Named(name, _) = &sort else { break };
            match self.find("sort", name).first().map(|item| &item.what) {
                Some(_) if self.is_record(name) => {
                    let error =
                        Diagnostic::error(owner, format!("`{name}` is a record, so it has fields and no productions"));
                    return Err(error
                        .note(format!("add fields with `extend record {name}`, or include it in a new `::=` sort"))
                        .into());
                }
                Some(What::Sort(SortDecl::Syntax)) => return Ok(name.clone()),
                Some(What::Sort(SortDecl::Alias(other))) => sort = other.clone(),
                _ => break,
            }
        }
        fail(owner, format!("`{}` has no productions: its sort was not declared with `::=`", owner.text()))
    }

    pub(super) fn productions(&mut self, pending: Pending) -> Parsed<()> {
        let Pending { mut cursor, owner, modifier } = pending;
        let sort = self.owning_sort(&owner)?;
        if cursor.eat("...") {
            cursor.expect("|")?;
        } else {
            cursor.eat("|");
            self.remove("production", &sort, |_| true);
        }
        loop {
            let (what, span) = self.production(&sort, &mut cursor)?;
            let restated = |item: &super::Item| same_production(&item.what, &what);
            let order = if modifier == Modifier::Replace { self.remove("production", &sort, restated) } else { None };
            match self.find("production", &sort).iter().find(|item| restated(item)) {
                Some(first) => {
                    let error = Diagnostic::error(&span, format!("`{sort}` already has this production"));
                    self.loader.errors.push(error.related(&first.span, "here"));
                }
                None => drop(self.add(&sort, &span, None, order, what)),
            }
            if !cursor.eat("|") {
                return cursor.end();
            }
        }
    }

    /// `remove syntax c ::= ...`.
    pub(super) fn remove_productions(&mut self, cursor: &mut Cursor) -> Parsed<()> {
        let sort = self.owning_sort(&cursor.word("a metavariable")?)?;
        cursor.expect("::=")?;
        loop {
            let (what, span) = self.production(&sort, cursor)?;
            if self.remove("production", &sort, |item| goes_with(&item.what, &what)).is_none() {
                return fail(&span, format!("`{sort}` inherits no such production"));
            }
            if !cursor.eat("|") {
                return cursor.end();
            }
        }
    }

    fn production(&mut self, sort: &Text, cursor: &mut Cursor) -> Parsed<(What, Span)> {
        let start = cursor.start();
        // A spec may have a metavariable of this name.
        let is_keyword = self.find("metavariable", "declares").is_empty() && self.find("sort", "declares").is_empty();
        let notation = self.notation(cursor, &["binds", "internal", "declares"][..2 + usize::from(is_keyword)])?;
        let span = cursor.since(start);
        let (mut binders, mut declares, mut internal) = (Vec::new(), None::<Vec<_>>, false);
        loop {
            if cursor.eat("binds") {
                self.binders(cursor, &notation, &mut binders)?;
            } else if cursor.eat("declares") {
                declares.get_or_insert_default().extend(super::binding::declared(cursor, &notation)?);
            } else if cursor.eat("internal") {
                internal = true;
            } else {
                break;
            }
        }
        if let [Symbol::Field(_)] = notation.symbols[..] {
            if !binders.is_empty() || declares.as_ref().is_some_and(Vec::is_empty) {
                let error = Diagnostic::error(
                    &cursor.since(start),
                    "a lone metavariable makes no node, so it can neither bind names nor hide them",
                );
                return Err(error.note("put a terminal beside it").into());
            }
            return Ok((What::Inclusion { sort: (*notation.fields[0].1).clone(), internal }, span));
        }
        let head = self.head_of(sort, &notation, &span)?;
        Ok((
            What::Production(ProductionDecl { binders, declares, internal, ..ProductionDecl::plain(head, notation) }),
            span,
        ))
    }

    /// A production has the same head in every file that states it.
    pub(super) fn head_of(&mut self, sort: &Text, notation: &Notation, span: &Span) -> Parsed<Head> {
        let count = self.loader.productions.len();
        if count >= Head::MAX_PRODUCTIONS {
            return fail(span, format!("a spec may have at most {} productions", Head::MAX_PRODUCTIONS));
        }
        let key =
            (sort.clone(), notation.symbols.clone(), notation.fields.iter().map(|field| field.1.clone()).collect());
        Ok(*self.loader.productions.entry(key).or_insert(Head::production(count, !notation.fields.is_empty())))
    }
}

fn same_production(a: &What, b: &What) -> bool {
    match (a, b) {
        (What::Production(a), What::Production(b)) => a.head == b.head,
        (What::Inclusion { sort: a, .. }, What::Inclusion { sort: b, .. }) => a == b,
        _ => false,
    }
}

/// Whether an item is the production that is removed, or only widens it.
fn goes_with(item: &What, removed: &What) -> bool {
    let (What::Production(a), What::Production(b)) = (item, removed) else { return same_production(item, removed) };
    let [sorts, others] = [a, b].map(|decl| decl.notation.fields.iter().map(|field| &field.1));
    a.head == b.head || a.internal && widens(&a.notation.symbols, &b.notation.symbols) && sorts.eq(others)
}
