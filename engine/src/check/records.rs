//! Records, as nodes of the one production that their sort has in the spec that is finally loaded.
//!
//! A metavariable whose fields a rule reads or changes is taken apart where it is bound. So the core is what it would be had the
//! rule written out every field, and all analyses see through it.

use super::elaborate::Body;
use super::expressions::Typed;
use super::{Elaborator, Expr, Pat, Role, Var};
use crate::spec::{Ast, Kind, Tree, What};
use crate::syntax::{Diagnostic, Production, Sort, Text};
use crate::term::Term;

/// A record in a rule.
struct Written<'a, 't> {
    record: &'a Production,
    base: Option<&'t Tree>,
    /// What stands for each field, if it is named.
    fields: Vec<Option<&'t Tree>>,
}

impl Ast {
    /// The record whose fields this changes or reads.
    pub(super) fn base(&self) -> Option<&Tree> {
        match &self.kind {
            Kind::Record(_, fields) if fields.len() == self.args.len() => None,
            Kind::Record(..) | Kind::Field(..) => self.args.first(),
            _ => None,
        }
    }
}

impl<'a> Elaborator<'a> {
    fn written<'t>(&mut self, tree: &'t Ast) -> Option<Written<'a, 't>> {
        let (sort, names) = match &tree.kind {
            Kind::Record(sort, names) => (sort, &names[..]),
            Kind::Field(sort, name) => (sort, std::slice::from_ref(name)),
            _ => return None,
        };
        let record = self.grammar.aliases.get(sort).and_then(|sort| self.grammar.record(sort));
        let Some(record) = record.filter(|record| names.iter().all(|name| record.names.contains(name))) else {
            let error =
                Diagnostic::error(&tree.span, format!("this was written for another form of the record `{sort}`"));
            self.error(error.note("replace or remove it in the variant that changes the record"));
            return None;
        };
        let values = &tree.args[tree.args.len() - names.len()..];
        let field = |own: &Text| names.iter().position(|name| name == own).map(|at| &values[at]);
        Some(Written { record, base: tree.base(), fields: record.names.iter().map(field).collect() })
    }

    /// The pattern that takes a new metavariable apart, if the rule goes on to use its fields.
    pub(super) fn fields_pattern(&self, body: &mut Body, var: Var) -> Pat {
        let name = body.vars[var].name.clone();
        let is_base = |node: &Ast| node.base().and_then(|base| base.name()) == Some(&name);
        match self.grammar.record(&body.vars[var].sort) {
            Some(record) if self.whole.iter().flat_map(|tree| tree.walk()).any(is_base) => {
                let (pattern, parts) = open(body, record);
                body.fields.insert(var, parts);
                pattern
            }
            _ => Pat::Any,
        }
    }

    /// Whether a record is a pattern that can be matched now. Otherwise it is computed and compared once it can be.
    pub(super) fn is_matchable(&self, body: &Body, tree: &Ast) -> bool {
        tree.base().is_none_or(|base| base.name().is_some() || self.is_known(body, base))
    }

    /// Where the base is bound already, the fields that are not named must be as they are there.
    pub(super) fn record_pattern(&mut self, body: &mut Body, tree: &Tree, position: &Sort) -> Pat {
        let Some(Written { record, base, fields }) = self.written(tree) else { return Pat::Any };
        let known = base.filter(|base| self.is_known(body, base));
        let whole = base.filter(|_| known.is_none()).and_then(|base| {
            let Kind::Var(name, sort) = &base.kind else { return None };
            let sort = self.sort(sort, &base.span);
            Some((body.bind(name, &sort, 0, false), self.check_for(&sort, position)))
        });
        let (mut pattern, parts) = open(body, record);
        for (index, field) in fields.into_iter().enumerate() {
            pattern.parts_mut()[index].parts_mut()[0] = match (field, known) {
                (Some(field), _) => self.pattern(body, field, &record.fields[index]),
                (None, Some(base)) => Pat::Equal(self.read_field(body, record, base, index)),
                (None, None) => Pat::Any,
            };
        }
        let Some((var, check)) = whole else { return pattern };
        body.fields.insert(var, parts);
        Pat::Bind(var, pattern.into()).checked(check)
    }

    pub(super) fn record_term(&mut self, body: &mut Body, tree: &Tree) -> Typed {
        let Some(Written { record, base, fields }) = self.written(tree) else {
            return (Expr::Const(Term::UNIT), Sort::Never);
        };
        if let (Kind::Field(..), Some(base), Some(index)) = (&tree.kind, base, fields.iter().position(Option::is_some))
        {
            return (self.read_field(body, record, base, index), record.fields[index].clone());
        }
        let mut values = Vec::new();
        for (index, field) in fields.iter().enumerate() {
            match field {
                Some(value) => values.push(self.expect(body, value, &record.fields[index])),
                None if base.is_none() => values.push(self.default(record, index, tree)),
                None => {}
            }
        }
        let sort = Sort::Syntax(record.sort);
        let Some(base) = base else { return (Expr::Node(record.head, values), sort) };
        let term = self.with_fields(body, record, base, values, |old, new| {
            let mut new = new.into_iter();
            let parts = old
                .into_iter()
                .zip(&fields)
                .filter_map(|(old, field)| if field.is_some() { new.next() } else { Some(old) });
            (Expr::Node(record.head, parts.collect()), sort.clone())
        });
        (term, sort)
    }

    fn read_field(&mut self, body: &mut Body, record: &Production, base: &Tree, index: usize) -> Expr {
        self.with_fields(body, record, base, Vec::new(), |mut old, _| {
            (old.swap_remove(index), record.fields[index].clone())
        })
    }

    /// What `make` makes of the fields of `base` and of `values`: in place if the fields are at hand, and else by a function.
    fn with_fields(
        &mut self,
        body: &mut Body,
        record: &Production,
        base: &Tree,
        values: Vec<Expr>,
        make: impl FnOnce(Vec<Expr>, Vec<Expr>) -> Typed,
    ) -> Expr {
        let (sort, reads) =
            (Sort::Syntax(record.sort), |vars: &[Var]| vars.iter().map(|&var| Expr::Var(var)).collect());
        let whole = self.expect(body, base, &sort);
        if let Expr::Var(var) = whole
            && let Some(parts) = body.fields.get(&var)
        {
            return make(reads(parts), values).0;
        }
        let mut inner = Body::new(&base.span);
        let ((pattern, parts), var) = (open(&mut inner, record), inner.temp(&sort));
        inner.inputs.push(Pat::Bind(var, pattern.into()));
        let new = values.iter().map(|_| Expr::Var(inner.input(&Sort::Any))).collect();
        let id = self.single(Role::Helper, true, inner, vec![make(reads(&parts), new)]);
        Expr::Call(id, [vec![whole], values].concat())
    }

    fn default(&mut self, record: &Production, index: usize, tree: &Ast) -> Expr {
        let (sort, name) = (&self.grammar.sorts[record.sort].name, &record.names[index]);
        let mut items = self.module.items.iter().filter(|item| item.name == *sort);
        let value = items.clone().find_map(|item| match &item.what {
            What::Default { field, value } if field == name => Some(value),
            _ => None,
        });
        let error = match value {
            // The default could not be read, which has been said.
            None if items.any(
                |item| matches!(&item.what, What::Field(field) if field.name == *name && field.default.is_some()),
            ) =>
            {
                return Expr::Const(Term::UNIT);
            }
            None => Diagnostic::error(&tree.span, format!("the field `{name}` has no default, so it must be given"))
                .note(format!("add `{name}: ...`, or change a record that you have, as in `k{{...}}`")),
            Some(value) if self.defaulting.contains(value) => {
                Diagnostic::error(&tree.span, format!("the default of `{name}` needs itself"))
                    .note(format!("give `{name}` here"))
            }
            Some(value) => {
                self.defaulting.push(value.clone());
                let term = self.expect(&mut Body::new(&value.span), value, &record.fields[index]);
                self.defaulting.pop();
                return term;
            }
        };
        self.invalid(error).0
    }

    /// Reports the faults of defaults that no rule uses, too.
    pub(super) fn check_defaults(&mut self) {
        for item in &self.module.items {
            if let What::Default { field, value } = &item.what
                && let Some(record) = self.grammar.aliases.get(&item.name).and_then(|sort| self.grammar.record(sort))
                && let Some(index) = record.names.iter().position(|name| name == field)
            {
                self.default(record, index, value);
            }
        }
    }
}

/// A pattern with a new variable for each field, and those variables.
fn open(body: &mut Body, record: &Production) -> (Pat, Vec<Var>) {
    let parts: Vec<Var> = record.fields.iter().map(|sort| body.temp(sort)).collect();
    (Pat::Node(record.head, parts.iter().map(|&var| Pat::var(var)).collect()), parts)
}
