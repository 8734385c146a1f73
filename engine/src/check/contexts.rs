//! Subsets, which become predicates, and contexts, which become judgments that part a term into a term with a hole and
//! what was in the hole.

use super::elaborate::Body;
use super::{Elaborator, Expr, Goal, Pat, Prim, Var};
use crate::spec::{Ast, Clause, Item, Kind, Tree};
use crate::syntax::{Diagnostic, Sort};
use crate::term::{Head, Map, Term};

impl Elaborator<'_> {
    pub(super) fn line(&mut self, item: &Item, line: &Clause) {
        if !self.is_live(&line.head) {
            return;
        }
        self.begin(line.premises.iter().chain([&line.head]));
        let mut body = Body::new(&line.head.span);
        body.held = None;
        match self.grammar.aliases.get(&item.name) {
            Some(&Sort::Subset(index)) => {
                let (id, parent) = (self.subset_proc(index), &self.grammar.subsets[index].parent);
                // The predicate may be asked of a term of any sort, so each line tests all that it takes for granted.
                let own = self.pattern_sort(&line.head, &Sort::Any);
                let pattern = match line.head.kind {
                    Kind::Var(..) if self.grammar.within(&own, parent) => {
                        self.pattern(&mut body, &line.head, &Sort::Any)
                    }
                    Kind::Node(head) if !head.is_tuple() => {
                        let check = self.check_for(parent, &self.grammar.widen(parent));
                        self.pattern(&mut body, &line.head, parent).checked(check)
                    }
                    _ => self.pattern(&mut body, &line.head, parent).checked(self.check_for(parent, &Sort::Any)),
                };
                body.inputs.push(pattern);
                self.premises(&mut body, &line.premises);
                self.rules.procs[id].clauses.push(body.finish("", vec![]));
            }
            Some(&Sort::Context(index)) => self.context_line(body, index, line),
            _ => return,
        }
        let mut seen = Map::new();
        for (name, node) in
            line.head.walk().filter_map(|node| Some((node.name()?, node))).filter(|_| item.layer == self.module.layer)
        {
            if seen.insert(name, ()).is_some() {
                let warning =
                    Diagnostic::warning(&node.span, format!("`{name}` is repeated, so the two terms must be equal"));
                self.error(
                    warning.note(format!(
                        "write `{name}1` and `{name}2`, with `where {name}1 == {name}2` if that is meant"
                    )),
                );
            }
        }
    }

    /// The context that a metavariable stands for.
    fn context_of(&self, tree: &Ast) -> Option<usize> {
        let Kind::Var(_, sort) = &tree.kind else { return None };
        if let Ok(Sort::Context(index)) = self.scope.sort(sort, &tree.span) { Some(index) } else { None }
    }

    pub(super) fn is_hole(&self, body: &Body, tree: &Ast) -> bool {
        body.hole.is_some() && (tree.kind == Kind::Hole || self.context_of(tree).is_some())
    }

    pub(super) fn hole_is_list(&self, body: &Body) -> bool {
        body.hole.is_some_and(|var| matches!(body.vars[var].sort, Sort::List(_)))
    }

    pub(super) fn hole(&mut self, body: &mut Body, position: &Sort) -> Pat {
        let var = body.hole.unwrap_or_default();
        Pat::var(var).checked(self.check_for(&body.vars[var].sort, position))
    }

    fn context_line(&mut self, mut body: Body, index: usize, line: &Clause) {
        let context = &self.grammar.contexts[index];
        let span = &line.head.span;
        let holes: Vec<&Ast> =
            line.head.walk().filter(|node| node.kind == Kind::Hole || self.context_of(node).is_some()).collect();
        let [hole] = holes[..] else {
            let error = Diagnostic::error(
                span,
                format!("a line of a context needs exactly one hole, and this has {}", holes.len()),
            );
            return self.error(error.note("a hole is `[.]`, or a metavariable of a context"));
        };
        let inner = self.context_of(hole);
        let inner_sort = inner.map_or(&context.hole, |inner| &self.grammar.contexts[inner].parent);
        if inner.is_some_and(|inner| self.grammar.contexts[inner].hole != context.hole) {
            return self.error(Diagnostic::error(
                &hole.span,
                format!("the hole of this context has another sort than that of `{}`", context.name),
            ));
        }
        let var = body.temp(inner_sort);
        body.hole = Some(var);
        let mut pattern = self.pattern(&mut body, &line.head, &context.parent);
        body.hole = None;
        if !pattern.bound().any(|bound| bound == var) {
            return self.error(Diagnostic::error(&hole.span, "a hole can stand only in productions, tuples and lists"));
        }
        self.premises(&mut body, &line.premises);
        let (filling, found) = match inner {
            None if matches!(context.hole, Sort::List(_)) => (Expr::list(vec![Expr::Const(Term::SPLICE)]), var),
            None => (Expr::Const(Term::HOLE), var),
            Some(inner) => {
                let (holed, found) = (body.temp(inner_sort), body.temp(&context.hole));
                body.add(
                    Goal::Solve(self.context_proc(inner), vec![Expr::Var(var)], vec![Pat::var(holed), Pat::var(found)]),
                    span,
                    true,
                );
                (Expr::Var(holed), found)
            }
        };
        let holed = rebuild(&mut body, &mut pattern, var, &filling);
        body.inputs.push(pattern);
        let id = self.context_proc(index);
        self.rules.procs[id].clauses.push(body.finish("", vec![holed, Expr::Var(found)]));
    }

    /// Matches `E[p]`.
    pub(super) fn decompose(&mut self, body: &mut Body, pattern: &Tree, subject: Var) {
        let Some(index) = self.context_of(&pattern.args[0]) else {
            return body.comparisons.push((pattern.clone(), subject));
        };
        let context = &self.grammar.contexts[index];
        let holed = body.temp(&context.parent);
        let (found, _) = self.whole_pattern(body, &pattern.args[1], &context.hole);
        body.add(
            Goal::Solve(self.context_proc(index), vec![Expr::Var(subject)], vec![Pat::var(holed), found]),
            &pattern.span,
            true,
        );
        let whole = self.pattern(body, &pattern.args[0], &Sort::Context(index));
        self.untested.retain(|(name, _)| Some(name) != pattern.args[0].name());
        body.add(Goal::Match(whole, Expr::Node(Head::CONTEXT, vec![Expr::Var(holed)])), &pattern.span, true);
    }
}

/// The term that `pattern` matched, with `filling` for the variable `hole`. Names the parts of the pattern that it needs.
fn rebuild(body: &mut Body, pattern: &mut Pat, hole: Var, filling: &Expr) -> Expr {
    if !pattern.bound().any(|var| var == hole) {
        let var = body.temp(&Sort::Any);
        *pattern = Pat::Bind(var, std::mem::replace(pattern, Pat::Any).into());
        return Expr::Var(var);
    }
    if matches!(pattern, Pat::Bind(var, _) if *var == hole) {
        return filling.clone();
    }
    let mut parts: Vec<Expr> = pattern.parts_mut().iter_mut().map(|part| rebuild(body, part, hole, filling)).collect();
    match pattern {
        Pat::Node(head, _) => Expr::Node(*head, parts),
        Pat::Append(_) => Expr::Prim(Prim::Append, parts),
        _ => parts.remove(0),
    }
}
