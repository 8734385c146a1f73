//! Matching a production that binds names. The names are kept, unless the rule holds them free elsewhere.

use std::sync::Arc;

use indexmap::IndexSet;

use super::elaborate::Body;
use super::opening::{Held, bound_sorts};
use super::patterns::View;
use super::{Check, Elaborator, Expr, Goal, Pat, Prim, Var};
use crate::spec::{Ast, Kind, Op, Tree};
use crate::syntax::{Production, Sort};
use crate::term::HeadSet;

impl Elaborator<'_> {
    /// Whether the rule could tell which bound names this pattern finds. It cannot if it only substitutes for them, or
    /// puts the same binder back round the same scope.
    pub(super) fn must_open(&self, body: &Body, production: &Production, pattern: &Ast) -> bool {
        let observed = |binder: &crate::term::Binder| {
            let name = &pattern.args[binder.field];
            let scopes: Vec<&Tree> = binder.scope.iter().map(|&field| &pattern.args[field]).collect();
            let is_new =
                |tree: &Ast| tree.kind == Kind::Wild || tree.name().is_some_and(|name| !body.names.contains_key(name));
            if !is_new(name) || !scopes.iter().all(|scope| is_new(scope)) {
                return true;
            }
            let watched = |tree: &Ast| {
                tree.kind != Kind::Wild && (*tree == **name || scopes.iter().any(|scope| ***scope == *tree))
            };
            let (mut uses, mut harmless, mut matched) = (0, 0, 0);
            for node in self.whole.iter().flat_map(|tree| tree.walk()) {
                uses += usize::from(watched(node));
                match node.kind {
                    // Only the very same production puts back what lies inside a field.
                    Kind::Node(_) if !production.has_plain_binders() => {
                        let fields: IndexSet<usize> = production
                            .binders
                            .iter()
                            .flat_map(|own| own.scope.iter().chain([&own.field]))
                            .copied()
                            .collect();
                        if node.kind == pattern.kind
                            && fields.iter().all(|&field| node.args[field] == pattern.args[field])
                        {
                            harmless += fields.iter().filter(|&&field| watched(&node.args[field])).count();
                            matched += usize::from(std::ptr::eq(node, pattern));
                        }
                    }
                    Kind::Op(Op::Substitute) if watched(&node.args[0]) && production.has_plain_binders() => {
                        harmless += 2 * usize::from(
                            matches!(&node.args[1].args[..], [pair] if pair.args.first() == Some(name)),
                        );
                    }
                    Kind::Node(head) => {
                        for other in
                            self.grammar.production(self.head(head)).into_iter().flat_map(|other| &other.binders)
                        {
                            if other.is_plain
                                && node.args[other.field] == *name
                                && other.scope.iter().all(|&field| scopes.contains(&&node.args[field]))
                            {
                                harmless += other
                                    .scope
                                    .iter()
                                    .chain([&other.field])
                                    .filter(|&&field| watched(&node.args[field]))
                                    .count();
                                matched += usize::from(std::ptr::eq(node, pattern));
                            }
                        }
                    }
                    _ => {}
                }
            }
            uses > harmless || matched == 0
        };
        body.held.is_some() && production.binders.iter().any(observed)
    }

    pub(super) fn binder_view(&mut self, body: &mut Body, production: &Production, pattern: &Tree) -> Pat {
        let sort = Sort::Syntax(production.sort);
        let subject = body.temp(&sort);
        body.views.push_back(View { pattern: pattern.clone(), subject });
        Pat::var(subject).checked(Some(Arc::new(Check {
            sort,
            heads: HeadSet::one(production.head),
            natural: false,
            predicate: None,
        })))
    }

    /// The names of these sorts that the clause has in hand so far.
    pub(super) fn held(&self, body: &Body, names: &[Sort]) -> Held {
        let own = Held::of(self.grammar, &body.vars, body.held.iter().flatten().copied(), names).and_spelt();
        body.outer_held.into_iter().fold(own, Held::and)
    }

    pub(super) fn open_binder(&mut self, body: &mut Body, pattern: &Tree, subject: Var) {
        let grammar = self.grammar;
        let Some(production) =
            (if let Kind::Node(head) = pattern.kind { grammar.production(self.head(head)) } else { None })
        else {
            return;
        };
        let mut node = self.held(body, &bound_sorts([production])).open(Prim::Open, Expr::Var(subject));
        for binder in &production.binders {
            if self.is_known(body, &pattern.args[binder.field]) {
                let names = self.expr(body, &pattern.args[binder.field], None).0;
                node = Expr::Prim(Prim::OpenAs(binder.field as u16), vec![node, names]);
            }
        }
        let mut opened = self.node_pattern(body, production, pattern);
        for binder in &production.binders {
            let var = body.temp(&production.fields[binder.field]);
            body.held.iter_mut().for_each(|held| held.push(var));
            let field = &mut opened.parts_mut()[binder.field];
            *field = Pat::Bind(var, std::mem::replace(field, Pat::Any).into());
        }
        body.add(Goal::Match(opened, node), &pattern.span, true);
    }
}
