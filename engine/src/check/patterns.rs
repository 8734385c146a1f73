//! Patterns. What the core cannot match directly is bound to a variable, and matched by premises that follow.

use super::elaborate::Body;
use super::premises::needed_variables;
use super::{Elaborator, Expr, Goal, Pat, Prim, Var};
use crate::spec::{Ast, Builtin, Kind, Op, Tree};
use crate::syntax::{Diagnostic, Sort, Text};
use crate::term::{Head, Term, deep};

/// A pattern that is still to be matched against a variable.
pub(super) struct View {
    pub pattern: Tree,
    pub subject: Var,
}

impl Elaborator<'_> {
    /// Adds an input to a clause.
    pub(super) fn input(&mut self, body: &mut Body, pattern: &Tree, position: &Sort) {
        let pattern = self.whole_pattern(body, pattern, position).0;
        body.inputs.push(pattern);
    }

    /// A pattern, with a variable for all that it matches.
    pub(super) fn whole_pattern(&mut self, body: &mut Body, pattern: &Tree, position: &Sort) -> (Pat, Var) {
        let var = body.temp(position);
        body.held.iter_mut().for_each(|held| held.push(var));
        (Pat::Bind(var, self.pattern(body, pattern, position).into()), var)
    }

    /// Whether the pattern has nothing to bind, so that it can be computed.
    pub(super) fn is_known(&self, body: &Body, pattern: &Ast) -> bool {
        let open = |node: &Ast| {
            matches!(node.kind, Kind::Wild | Kind::Hole)
                || matches!(node.kind, Kind::Record(..)) && node.base().is_none()
        };
        let may_be_open = !matches!(pattern.kind, Kind::Fun | Kind::Match | Kind::Comprehension);
        !(may_be_open && pattern.walk().any(open))
            && needed_variables(pattern).iter().all(|(name, _)| body.names.contains_key(name))
    }

    pub(super) fn pattern(&mut self, body: &mut Body, tree: &Tree, position: &Sort) -> Pat {
        deep(|| self.pattern_here(body, tree, position))
    }

    fn pattern_here(&mut self, body: &mut Body, tree: &Tree, position: &Sort) -> Pat {
        let grammar = self.grammar;
        let members = || grammar.part(position, &Sort::list(Sort::Never), 0);
        match &tree.kind {
            Kind::Wild => Pat::Any,
            Kind::Atom(term) if !term.head().is_name() => Pat::constant(*term),
            _ if self.is_hole(body, tree) => self.hole(body, position),
            Kind::Record(..) if self.is_matchable(body, tree) => self.record_pattern(body, tree, position),
            Kind::Var(name, sort) if !body.names.contains_key(name) => {
                let sort = self.sort(sort, &tree.span);
                self.variable(body, name, &sort, 0, position, tree)
            }
            Kind::Node(head) if head.is_tuple() => {
                let like = Sort::Tuple(vec![Sort::Never; tree.args.len()].into());
                let parts = tree
                    .args
                    .iter()
                    .enumerate()
                    .map(|(index, part)| self.pattern(body, part, &grammar.part(position, &like, index)));
                Pat::Node(*head, parts.collect())
            }
            Kind::Node(head) => match grammar.production(self.head(*head)) {
                Some(production) if self.must_open(body, production, tree) => self.binder_view(body, production, tree),
                Some(production) => self.node_pattern(body, production, tree),
                None => Pat::Equal(self.expr(body, tree, None).0),
            },
            Kind::List => self.list_pattern(body, &tree.args, &members()),
            Kind::Op(Op::Cons) => {
                let members = members();
                Pat::cons(
                    self.pattern(body, &tree.args[0], &members),
                    self.pattern(body, &tree.args[1], &Sort::list(members)),
                )
            }
            Kind::Op(Op::Append) => {
                let list = Sort::list(members());
                let both = append(self.pattern(body, &tree.args[0], &list), self.pattern(body, &tree.args[1], &list));
                both.checked(self.check_for(&Sort::list(Sort::Any), position))
            }
            _ if self.is_known(body, tree) || tree.kind == Kind::Hole => Pat::Equal(self.expr(body, tree, None).0),
            Kind::Op(Op::Add | Op::Plug | Op::Builtin(Builtin::Append)) | Kind::Collection(_) => {
                let kind = self.kind_matched(tree);
                let sort = if kind.parts().is_empty() {
                    kind.clone()
                } else {
                    kind.map_parts(|index, _| grammar.part(position, &kind, index))
                };
                let subject = body.temp(if kind == Sort::Any { position } else { &sort });
                body.views.push_back(View { pattern: tree.clone(), subject });
                Pat::var(subject).checked(self.check_for(&kind, position))
            }
            _ => {
                let subject = body.temp(position);
                body.comparisons.push((tree.clone(), subject));
                Pat::var(subject)
            }
        }
    }

    /// The kind of term that a `+`, a plug or a collection can match, whatever its parts.
    fn kind_matched(&mut self, tree: &Ast) -> Sort {
        let written = match &tree.kind {
            Kind::Int(_) => Sort::Int,
            Kind::Var(_, sort) => self.sort(sort, &tree.span),
            Kind::Collection(Head::SET) => Sort::set(Sort::Any),
            Kind::Collection(Head::BAG) => Sort::bag(Sort::Any),
            Kind::Collection(_) => Sort::map(Sort::Any, Sort::Any),
            Kind::Literal(head, _) => Sort::Scalar(*head),
            Kind::Op(Op::Builtin(Builtin::Append)) => {
                let mut kinds = tree.args.iter().map(|arg| self.kind_matched(arg));
                kinds.find(|kind| *kind != Sort::Any).unwrap_or(Sort::Name(Head::STRING))
            }
            Kind::Op(Op::Add | Op::Plug) => {
                tree.args.iter().map(|arg| self.kind_matched(arg)).find(|kind| *kind != Sort::Any).unwrap_or(Sort::Any)
            }
            _ => Sort::Any,
        };
        match crate::spec::operations::plain(self.grammar, &written).unwrap_or(written) {
            Sort::Context(index) => self.grammar.contexts[index].parent.clone(),
            Sort::Nat => Sort::Int,
            sort @ (Sort::Set(_) | Sort::Bag(_) | Sort::Map(_)) => sort.map_parts(|_, _| Sort::Any),
            sort => sort,
        }
    }

    pub(super) fn node_pattern(&mut self, body: &mut Body, production: &crate::syntax::Production, tree: &Ast) -> Pat {
        let fields = tree.args.iter().zip(&production.fields).map(|(field, sort)| self.pattern(body, field, sort));
        Pat::Node(production.head, fields.collect())
    }

    fn variable(
        &mut self,
        body: &mut Body,
        name: &Text,
        sort: &Sort,
        depth: usize,
        position: &Sort,
        tree: &Ast,
    ) -> Pat {
        let check = self.check_for(sort, position);
        if check.is_none() {
            self.untested.push((name.clone(), tree.span.clone()));
        } else if !self.grammar.overlap(sort, position) {
            let (sort, position) = (self.grammar.sort_name(sort), self.grammar.sort_name(position));
            self.error(Diagnostic::error(&tree.span, format!("this has sort {sort}, but {position} is expected here")));
        }
        let known = if check.is_none() && self.grammar.fits(sort, position) { position } else { sort };
        let var = body.bind(name, known, depth, false);
        Pat::Bind(var, self.fields_pattern(body, var).into()).checked(check)
    }

    fn list_pattern(&mut self, body: &mut Body, members: &[Tree], position: &Sort) -> Pat {
        let list = Sort::list(position.clone());
        let mut parts = Vec::new();
        for member in members {
            parts.push(match (&member.kind, member.args.first().map(|inner| (&inner.kind, inner))) {
                (Kind::Splice, _) => (true, self.pattern(body, &member.args[0], &list)),
                (Kind::Each, Some((Kind::Wild, _))) => (true, Pat::Any),
                (Kind::Each, Some((Kind::Var(name, sort), inner))) if !body.names.contains_key(name) => {
                    let sort = Sort::list(self.sort(sort, &inner.span));
                    (true, self.variable(body, name, &sort, 1, &list, inner))
                }
                (Kind::Each, _) => {
                    let subject = body.temp(&list);
                    body.views.push_back(View { pattern: member.clone(), subject });
                    (true, Pat::var(subject))
                }
                (Kind::Hole, _) if self.hole_is_list(body) => (true, self.pattern(body, member, &list)),
                _ => (false, self.pattern(body, member, position)),
            });
        }
        let ends_open = parts.last().is_some_and(|part| part.0);
        let end = if ends_open { parts.pop().map(|part| part.1) } else { None };
        let is_all = parts.first().is_none_or(|part| part.0);
        let pattern = parts.into_iter().rev().fold(end.unwrap_or(Pat::constant(Term::NIL)), |rest, (several, part)| {
            if several { append(part, rest) } else { Pat::cons(part, rest) }
        });
        // A pattern that starts with a run of members says nothing yet of whether its subject is a list.
        if is_all && !members.is_empty() {
            pattern.checked(self.check_for(&Sort::list(Sort::Any), &Sort::Any))
        } else {
            pattern
        }
    }

    /// Adds the premises that finish the latest pattern.
    pub(super) fn finish_views(&mut self, body: &mut Body) {
        while let Some(View { pattern, subject }) = body.views.pop_front() {
            let sort = body.vars[subject].sort.clone();
            match &pattern.kind {
                Kind::Each => self.each_pattern(body, &pattern, subject),
                Kind::Node(_) => self.open_binder(body, &pattern, subject),
                Kind::Op(Op::Builtin(_)) => self.split_view(body, &pattern, subject, &sort),
                Kind::Op(Op::Plug) => self.decompose(body, &pattern, subject),
                Kind::Collection(head) => {
                    let is_set = *head == Head::SET;
                    let value = sort.parts().get(1).cloned().unwrap_or(Sort::Nat);
                    let member = if is_set {
                        sort.parts()[0].clone()
                    } else {
                        Sort::tuple(vec![sort.parts()[0].clone(), value])
                    };
                    self.collection_view(
                        body,
                        &pattern,
                        subject,
                        if is_set { Prim::Keys } else { Prim::Pairs },
                        &member,
                    );
                }
                _ => self.sum_view(body, &pattern, subject, &sort),
            }
        }
    }

    fn collection_view(&mut self, body: &mut Body, pattern: &Tree, subject: Var, listing: Prim, member: &Sort) {
        let members = &pattern.args[0];
        let in_any_order = members.args.len() > 1 && members.kind == Kind::List;
        if in_any_order && members.args[0].kind != Kind::Each {
            let of = |members: &[Tree]| {
                pattern.with_args(vec![Ast::new(Kind::List, members.to_vec(), pattern.span.clone())])
            };
            let sum =
                Ast::new(Kind::Op(Op::Add), vec![of(&members.args[..1]), of(&members.args[1..])], pattern.span.clone());
            return body.views.push_front(View { pattern: sum, subject });
        }
        let members = self.pattern(body, members, &Sort::list(member.clone()));
        body.add(Goal::Match(members, Expr::Prim(listing, vec![Expr::Var(subject)])), &pattern.span, true);
    }

    fn sum_view(&mut self, body: &mut Body, pattern: &Tree, subject: Var, sort: &Sort) {
        let (whole, span) = (Expr::Var(subject), &pattern.span);
        let is_collection = !sort.parts().is_empty();
        if let Some(side) = [1, 0].into_iter().find(|&side| self.is_known(body, &pattern.args[side])) {
            let known = self.expr(body, &pattern.args[side], None).0;
            if is_collection {
                body.add(Goal::test(Expr::Prim(Prim::Within, vec![known.clone(), whole.clone()])), span, true);
            }
            let rest = self.pattern(body, &pattern.args[1 - side], sort);
            return body.add(Goal::Match(rest, Expr::Prim(Prim::Subtract, vec![whole, known])), span, true);
        }
        if !is_collection {
            return body.comparisons.push((pattern.clone(), subject));
        }
        let is_single = |side: &usize| match (
            &pattern.args[*side].kind,
            pattern.args[*side].args.first().map(|list| &list.args[..]),
        ) {
            (Kind::Collection(Head::BAG), Some([pair])) => {
                pair.args.get(1).is_some_and(|count| count.kind == Kind::Int(1.into()))
            }
            (Kind::Collection(_), Some([member])) => member.kind != Kind::Each,
            _ => false,
        };
        let single = [0, 1].into_iter().find(is_single);
        let first = single.unwrap_or(0);
        // The one entry of a map whose key is a bound metavariable needs no search.
        let entry = single.filter(|_| matches!(sort, Sort::Map(_))).map(|side| &pattern.args[side].args[0].args[0]);
        let key =
            entry.and_then(|entry| entry.args.first()).filter(|key| key.name().is_some() && self.is_known(body, key));
        let key = key.map(|key| self.expr(body, key, None).0);
        let halves =
            vec![self.pattern(body, &pattern.args[first], sort), self.pattern(body, &pattern.args[1 - first], sort)];
        if single.is_none() {
            let ways = Expr::Prim(Prim::Parts, vec![whole]);
            return body.add(Goal::Member(Pat::Node(Head::tuple(2), halves), ways), span, true);
        }
        let one = body.temp(sort);
        let picked = Pat::var(one);
        body.add(
            match key {
                Some(key) => {
                    let keys = Expr::Prim(Prim::Build(Head::SET), vec![Expr::list(vec![key])]);
                    Goal::Match(picked, Expr::Prim(Prim::Intersect, vec![whole.clone(), keys]))
                }
                None => Goal::Member(picked, Expr::Prim(Prim::Singles, vec![whole.clone()])),
            },
            span,
            true,
        );
        let both = Expr::tuple(vec![Expr::Var(one), Expr::Prim(Prim::Subtract, vec![whole, Expr::Var(one)])]);
        body.add(Goal::Match(Pat::Node(Head::tuple(2), halves), both), span, true);
    }
}

/// `front ++ back`, with the members of `front` that are known taken off first.
fn append(front: Pat, back: Pat) -> Pat {
    match front {
        Pat::Node(Head::NIL, _) => back,
        Pat::Node(Head::CONS, mut parts) => {
            let rest = parts.remove(1);
            Pat::cons(parts.remove(0), append(rest, back))
        }
        _ => Pat::Append([front, back].into()),
    }
}
