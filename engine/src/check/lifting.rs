//! Calls, and the terms that become procedures of their own: `if`, `match`, `fun`, `defined` and comprehensions.

use std::sync::Arc;

use super::elaborate::Body;
use super::expressions::Typed;
use super::premises::mentioned_variables;
use super::{Elaborator, Expr, Goal, Pat, Proc, Role};
use crate::spec::operations::plain;
use crate::spec::{Ast, Function, Kind, Op, Tree, What};
use crate::syntax::{Diagnostic, Sort, Span, Text};
use crate::term::{Head, Term};

/// The outer variables that an inner clause is given.
pub(super) struct Captured(Vec<(Text, super::elaborate::Binding, Sort)>);

impl Captured {
    pub fn of(body: &Body, names: impl IntoIterator<Item = Text>) -> Captured {
        let names: indexmap::IndexSet<Text> = names.into_iter().collect();
        let bindings = names
            .iter()
            .flat_map(|name| body.names.get(name).into_iter().flatten().map(move |binding| (name, binding)));
        Captured(
            bindings.map(|(name, binding)| (name.clone(), *binding, body.vars[binding.var].sort.clone())).collect(),
        )
    }

    pub fn arguments(&self) -> Vec<Expr> {
        self.0.iter().map(|entry| Expr::Var(entry.1.var)).collect()
    }

    pub fn sorts(&self) -> Vec<Sort> {
        self.0.iter().map(|(_, binding, sort)| if binding.lazy { Sort::Any } else { sort.clone() }).collect()
    }

    /// A clause with these variables as its first inputs, less those that `hidden` binds anew.
    pub fn body(&self, span: &Span, hidden: Option<&Ast>) -> Body {
        let mut body = Body::new(span);
        for ((name, binding, sort), position) in self.0.iter().zip(self.sorts()) {
            let whole = body.input(&position);
            if !hidden.is_some_and(|pattern| pattern.walk().any(|node| node.name() == Some(name))) {
                let var = body.bind(name, sort, binding.depth, binding.lazy);
                body.inputs.pop();
                body.inputs.push(Pat::Bind(whole, Pat::var(var).into()));
            }
        }
        body
    }
}

impl Elaborator<'_> {
    /// Whether a call's arguments fill the first `given` groups of the function as it is now declared.
    pub(super) fn takes(&mut self, function: &Function, given: usize, call: &Ast) -> bool {
        let fills = function
            .groups
            .get(..given)
            .is_some_and(|groups| groups.iter().map(|group| group.1).sum::<usize>() == call.written().len());
        if !fills {
            let error =
                Diagnostic::error(&call.span, format!("this was written for another form of `{}`", function.item.name));
            self.error(error.related(&function.item.span, "it is now declared here"));
        }
        fills
    }

    /// New metavariables for a group of a function's parameters, and the one argument that they make together.
    pub(super) fn parameters_of(&self, function: &Function, group: usize, span: &Span) -> (Vec<Tree>, Tree) {
        let declared = if let What::Function(decl) = &function.item.what { &decl.groups[group].1[..] } else { &[] };
        let variable = |(index, parameter): (usize, &crate::spec::Parameter)| {
            let name = format!("({}.{group}.{index}.{})", function.item.name, span.start);
            Ast::new(Kind::Var(name.into(), Arc::new(parameter.sort.clone())), vec![], span.clone())
        };
        let all: Vec<Tree> = declared.iter().enumerate().map(variable).collect();
        let together = if let [only] = &all[..] {
            only.clone()
        } else {
            Ast::new(Kind::Node(Head::tuple(all.len())), all.clone(), span.clone())
        };
        (all, together)
    }

    pub(super) fn call(&mut self, body: &mut Body, tree: &Tree, name: &Text, given: usize) -> Typed {
        let Some((index, _, function)) = self.scope.functions.get_full(name) else {
            return self.invalid(Diagnostic::error(&tree.span, format!("the function `{name}` is no longer there")));
        };
        if !self.takes(function, given, tree) {
            return (Expr::Const(Term::UNIT), Sort::Never);
        }
        if given < function.groups.len() {
            let (parameters, pattern) = self.parameters_of(function, given, &tree.span);
            let longer = Ast::new(
                Kind::Call(name.clone(), given + 1),
                [tree.written(), &parameters].concat(),
                tree.span.clone(),
            );
            let longer = self.with_ambients(&longer);
            let sort = function.sort_after(given);
            return (self.lambda(body, &pattern, &longer, Some(&sort)).0, sort);
        }
        let argument = |(arg, (sort, lazy)): (&Tree, &(Sort, bool))| {
            let delayed = arg.name().and_then(|name| body.names.get(name)?.iter().find(|binding| binding.lazy));
            match delayed {
                _ if !lazy => self.expect(body, arg, sort),
                Some(binding) if self.grammar.within(&body.vars[binding.var].sort, sort) => Expr::Var(binding.var),
                _ => {
                    let nothing = Ast::new(Kind::Wild, vec![], arg.span.clone());
                    self.lambda(body, &nothing, arg, Some(&Sort::function(Sort::Any, sort.clone()))).0
                }
            }
        };
        let mut args: Vec<Expr> = tree.args.iter().zip(&function.parameters).map(argument).collect();
        args.extend(self.ambient_arguments(body, tree, self.function_proc(index)));
        (Expr::Call(self.function_proc(index), args), function.result.clone())
    }

    /// The value of a branch or of a function's body, at the wanted sort if there is one.
    fn result(&mut self, body: &mut Body, tree: &Tree, wanted: Option<&Sort>) -> Typed {
        self.premises(body, &[]);
        match wanted {
            Some(wanted) if *wanted != Sort::Any => (self.expect(body, tree, wanted), wanted.clone()),
            _ => self.expr(body, tree, None),
        }
    }

    pub(super) fn lambda(&mut self, body: &mut Body, pattern: &Tree, value: &Tree, wanted: Option<&Sort>) -> Typed {
        let cases = wanted.map(|wanted| self.grammar.cases(wanted)).unwrap_or_default();
        let wanted = cases.iter().find(|case| matches!(case, Sort::Function(_))).map(Sort::parts);
        let position = wanted
            .map_or_else(|| self.grammar.widen(&self.pattern_sort(pattern, &Sort::Any)), |parts| parts[0].clone());
        let hidden = mentioned_variables(pattern);
        let captured = Captured::of(body, mentioned_variables(value).into_iter().filter(|name| !hidden.contains(name)));
        let mut inner = captured.body(&value.span, None);
        let fields = std::iter::once(Pat::Any).chain(std::mem::take(&mut inner.inputs)).collect();
        inner.inputs.push(Pat::Node(Head::CLOSURE, fields));
        self.input(&mut inner, pattern, &position);
        let (result, sort) = self.result(&mut inner, value, wanted.map(|parts| &parts[1]));
        // All function values are called alike, so nothing is known of what they take or give.
        let mut proc = Proc::new("", Role::Helper, true, vec![Sort::Any, Sort::Any], vec![Sort::Any]);
        proc.clauses.push(inner.finish("", vec![result]));
        let id = self.add_proc(proc);
        self.rules.lambdas.insert(id, [pattern.clone(), value.clone()]);
        let fields = std::iter::once(Expr::Const(Term::index(id))).chain(captured.arguments());
        (Expr::Node(Head::CLOSURE, fields.collect()), Sort::function(position, sort))
    }

    /// The sort of what a pattern is written to match, with `unknown` where it does not say.
    pub(super) fn pattern_sort(&self, pattern: &Ast, unknown: &Sort) -> Sort {
        let grammar = self.grammar;
        let part = |index: usize| self.pattern_sort(&pattern.args[index], unknown);
        let member = |list: Sort| {
            plain(grammar, &list).and_then(|list| list.parts().first().cloned()).unwrap_or(unknown.clone())
        };
        match &pattern.kind {
            Kind::Var(_, sort) => self.scope.sort(sort, &pattern.span).unwrap_or(Sort::Never),
            Kind::Int(_) => Sort::Int,
            Kind::Literal(head, _) => Sort::Scalar(*head),
            Kind::Atom(term) if term.head().is_name() => Sort::Name(term.head()),
            Kind::Atom(_) => Sort::Bool,
            Kind::Node(head) if head.is_tuple() => Sort::tuple((0..pattern.args.len()).map(part).collect()),
            Kind::Node(head) => {
                grammar.production(self.head(*head)).map_or(Sort::Never, |production| Sort::Syntax(production.sort))
            }
            Kind::List => Sort::list(
                (0..pattern.args.len()).map(part).reduce(|a, b| grammar.join(&a, &b)).unwrap_or(unknown.clone()),
            ),
            Kind::Record(sort, _) => grammar.aliases.get(sort).cloned().unwrap_or(Sort::Never),
            Kind::Splice => member(part(0)),
            Kind::Each => part(0),
            Kind::Op(Op::Cons) => Sort::list(grammar.join(&part(0), &member(part(1)))),
            Kind::Op(Op::Append | Op::Add | Op::Builtin(crate::spec::Builtin::Append)) => {
                grammar.join(&part(0), &part(1))
            }
            Kind::Collection(head) => {
                crate::spec::operations::collection_sort(grammar, *head, &part(0)).unwrap_or(unknown.clone())
            }
            _ => unknown.clone(),
        }
    }

    pub(super) fn choice(
        &mut self,
        body: &mut Body,
        test: &Tree,
        [yes, no]: [Tree; 2],
        wanted: Option<&Sort>,
    ) -> Typed {
        let truth = |value: bool| Ast::new(Kind::Atom(Term::bool(value)), vec![], test.span.clone());
        self.arms(body, test, &[truth(true), yes, truth(false), no], wanted)
    }

    /// `arms` are patterns and bodies in turn.
    pub(super) fn arms(&mut self, body: &mut Body, subject: &Tree, arms: &[Tree], wanted: Option<&Sort>) -> Typed {
        let (value, position) = self.expr(body, subject, None);
        let outer = |arm: &[Tree]| {
            let hidden = mentioned_variables(&arm[0]);
            mentioned_variables(&arm[1]).into_iter().filter(move |name| !hidden.contains(name))
        };
        let captured = Captured::of(body, arms.chunks(2).flat_map(outer));
        let mut proc = Proc::new("", Role::Helper, true, [captured.sorts(), vec![position.clone()]].concat(), vec![]);
        let mut sort = Sort::Never;
        for arm in arms.chunks(2) {
            let mut inner = captured.body(&arm[0].span, Some(&arm[0]));
            self.input(&mut inner, &arm[0], &position);
            let (result, own) = self.result(&mut inner, &arm[1], wanted);
            sort = self.grammar.join(&sort, &own);
            proc.clauses.push(inner.finish("", vec![result]));
        }
        proc.outputs.push(sort.clone());
        (Expr::Call(self.add_proc(proc), [captured.arguments(), vec![value]].concat()), sort)
    }

    pub(super) fn defined(&mut self, body: &mut Body, term: &Tree) -> Typed {
        let captured = Captured::of(body, mentioned_variables(term));
        let mut proc = Proc::new("", Role::Helper, true, captured.sorts(), vec![Sort::Bool]);
        let mut inner = captured.body(&term.span, None);
        let value = self.expr(&mut inner, term, None).0;
        inner.add(Goal::Match(Pat::Any, value), &term.span, false);
        proc.clauses.push(inner.finish("", vec![Expr::Const(Term::TRUE)]));
        proc.clauses.push(captured.body(&term.span, None).finish("", vec![Expr::Const(Term::FALSE)]));
        (Expr::Call(self.add_proc(proc), captured.arguments()), Sort::Bool)
    }

    pub(super) fn comprehension(&mut self, body: &mut Body, tree: &Tree) -> Typed {
        let captured = Captured::of(body, mentioned_variables(tree));
        let mut inner = captured.body(&tree.span, None);
        self.premises(&mut inner, &tree.args[1..]);
        let (member, sort) = self.expr(&mut inner, &tree.args[0], None);
        let id = self.single(Role::Comprehension, false, inner, vec![(member, sort.clone())]);
        (Expr::Collect(id, captured.arguments()), Sort::list(sort))
    }
}
