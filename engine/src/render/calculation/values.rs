//! Calls and their values in print. A function value is the call that made it, or else its text in the spec, with the values
//! that it holds in place of their metavariables.

use std::ops::Range;

use super::calls::{Callee, Calls, is_function, kind_of};
use crate::check::{Pat, bindable};
use crate::solve::DerivationId;
use crate::spec::{Ast, Bracket, Kind, Tree};
use crate::syntax::{Piece, Printer, abridge};
use crate::term::{Head, Term};

/// The metavariables that a function value holds, with their values.
type Held<'a> = Vec<(&'a str, Term)>;

#[derive(Clone, Copy)]
pub struct Values<'c, 'a> {
    pub calls: &'c Calls<'a>,
    /// A term loses its middle if it has more characters than this.
    pub width: usize,
    /// How many function values, one inside another, are still written out.
    pub depth: usize,
}

impl Values<'_, '_> {
    pub fn term(self, term: Term) -> String {
        let (mut text, mut function) = (String::new(), None);
        let printer = Printer::new(self.calls.language.grammar(), self.calls.heap).at_most(self.width * 20);
        printer.with_parts().pieces(None, &[term], &mut |piece, token, spaced| match piece {
            Piece::Open(part) => function = Some(part).filter(|&part| is_function(part)),
            Piece::Terminal | Piece::Name | Piece::Number | Piece::Punctuation => {
                text.extend(spaced.then_some(' '));
                text += &function.take().map_or_else(|| token.into(), |function| self.function(function));
            }
            Piece::Close => {}
        });
        abridge(&text, self.width)
    }

    /// For what stands inside a function value.
    fn inner(self) -> Self {
        Values { depth: self.depth.saturating_sub(1), width: (self.width * 2 / 3).max(40), ..self }
    }

    fn function(self, function: Term) -> String {
        match self.calls.name(function).map(|id| (id, self.calls.callee(id))) {
            Some((_, Callee::Function(maker))) if self.depth == 0 && !maker.groups.is_empty() => {
                bracketed(&maker.item.printed, maker.groups[0].0, "…")
            }
            Some((_, Callee::Fix | Callee::Lambda | Callee::Partial)) if self.depth == 0 => "…".into(),
            Some((id, _)) => self.inner().call(id),
            None => self.definition(function),
        }
    }

    /// A call of a function, or of a function value.
    pub fn call(self, id: DerivationId) -> String {
        let mut args = self.calls.arguments(id).iter().copied();
        let Callee::Function(function) = self.calls.callee(id) else {
            let (Some(applied), Some(argument)) = (args.next(), args.next()) else { return "…".into() };
            let parts = if argument.head().is_tuple() { self.calls.heap.fields(argument) } else { &[argument] };
            let name = abridge(&Values { depth: self.depth + 1, ..self }.function(applied), 2 * self.width);
            let name = if name.starts_with("fun ") { format!("({name})") } else { name };
            return bracketed(&name, Bracket::Round, &self.list(parts.iter().copied()));
        };
        function.groups.iter().fold(function.item.printed.to_string(), |call, &(bracket, count)| {
            bracketed(&call, bracket, &self.list(args.by_ref().take(count)))
        })
    }

    fn list(self, terms: impl Iterator<Item = Term>) -> String {
        terms.map(|term| self.term(term)).collect::<Vec<_>>().join(", ")
    }

    /// The value of a call. A function that the call made is written out, since its name may be that very call.
    pub fn value(self, id: DerivationId) -> String {
        let value = self.calls.value(id);
        match self.calls.makes_function(id) {
            true => abridge(&self.definition(value), self.width),
            false => self.term(value),
        }
    }

    fn definition(self, function: Term) -> String {
        let (rules, fields) = (&self.calls.language.rules, self.calls.heap.fields(function));
        if function.head() == Head::FIX {
            return format!("fix({})", if self.depth == 0 { "…".into() } else { self.term(fields[0]) });
        }
        let proc = fields[0].payload() as usize;
        let Some(lambda @ [parameter, body]) = rules.lambdas.get(&proc) else { return "<function>".into() };
        let clause = &rules.procs[proc].clauses[0];
        let name = |field: &Pat| field.bound().last().map_or("", |var| &*clause.vars[var].name);
        let held = clause.inputs[0].parts().iter().map(name).zip(fields.iter().copied()).collect();
        match (kind_of(lambda), self.depth) {
            (Callee::Lambda, 0) => format!("fun {} => …", parameter.span.on_one_line()),
            (Callee::Lambda, _) => self.lambda(parameter, body, &held),
            (_, 0) => "…".into(),
            _ => self.written(body, &held),
        }
    }

    fn lambda(self, parameter: &Tree, body: &Tree, held: &Held) -> String {
        let held = without(held, parameter);
        let body = match body.kind {
            Kind::Fun => self.lambda(&body.args[0], &body.args[1], &held),
            _ => self.written(body, &held),
        };
        format!("fun {} => {body}", parameter.span.on_one_line())
    }

    /// The text of a term of the spec, with values for its metavariables and the printed names of its functions.
    pub fn written(self, tree: &Ast, held: &Held) -> String {
        let (mut changes, source) = (Vec::new(), &tree.span.source.text);
        self.changes(tree, held, &mut changes);
        changes.sort_by_key(|change| change.0.start);
        let (mut text, mut at) = (String::new(), tree.span.start);
        let squeezed = |part: &str| {
            part.split('\n').enumerate().fold(String::new(), |all, (index, line)| match index {
                0 => line.into(),
                _ => format!("{} {}", all.trim_end(), line.trim_start()),
            })
        };
        for (range, new) in changes {
            if at <= range.start && range.end <= tree.span.end {
                text += &(squeezed(&source[at..range.start]) + &new);
                at = range.end;
            }
        }
        text + &squeezed(&source[at..tree.span.end])
    }

    fn changes(self, tree: &Ast, held: &Held, changes: &mut Vec<(Range<usize>, String)>) {
        let (span, scope) = (&tree.span, self.calls.language.scope());
        match &tree.kind {
            Kind::Var(name, _) if span.text() == &**name => {
                let Some(&(_, value)) = held.iter().find(|held| held.0 == &**name) else { return };
                let (text, source) = (self.inner().term(value), &span.source.text);
                let is_open = match scope.grammar.production(value.head()) {
                    Some(production) => production.symbols.len() > 1 && production.open.contains(&true),
                    None => text.starts_with("fun "),
                };
                let is_enclosed = source[..span.start].trim_end().ends_with(['(', '[', ','])
                    && source[span.end..].trim_start().starts_with([')', ']', ',']);
                changes.push((span.start..span.end, if is_open && !is_enclosed { format!("({text})") } else { text }));
            }
            Kind::Fun => self.changes(&tree.args[1], &without(held, &tree.args[0]), changes),
            Kind::Match => {
                self.changes(&tree.args[0], held, changes);
                tree.args[1..].chunks(2).for_each(|arm| self.changes(&arm[1], &without(held, &arm[0]), changes));
            }
            kind => {
                if let Kind::Call(name, _) = kind
                    && let Some(function) = scope.functions.get(name).filter(|_| span.text().starts_with(&**name))
                {
                    changes.push((span.start..span.start + name.len(), function.item.printed.to_string()));
                }
                tree.args.iter().for_each(|arg| crate::term::deep(|| self.changes(arg, held, changes)));
            }
        }
    }
}

/// Less those that a pattern binds anew.
fn without<'a>(held: &Held<'a>, pattern: &Ast) -> Held<'a> {
    let hidden = bindable(pattern);
    held.iter().copied().filter(|held| !hidden.iter().any(|name| **name == *held.0)).collect()
}

fn bracketed(name: &str, bracket: Bracket, inside: &str) -> String {
    if bracket == Bracket::Round { format!("{name}({inside})") } else { format!("{name}[[{inside}]]") }
}
