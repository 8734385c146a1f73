//! Works out the least test that tells whether a term at some position is of a sort.

use std::sync::Arc;

use super::elaborate::Body;
use super::{Check, Elaborator, Expr, Goal, Pat, Prim, Proc, ProcId, Role};
use crate::syntax::Sort;
use crate::term::{Head, HeadSet, Term};

impl Elaborator<'_> {
    /// The test of `sort` for a term that is known to be of sort `position`; none if it cannot fail.
    pub fn check_for(&mut self, sort: &Sort, position: &Sort) -> Option<Arc<Check>> {
        let key = (sort.clone(), position.clone());
        if let Some(known) = self.rules.checks.get(&key) {
            return known.clone();
        }
        if self.grammar.within(position, sort) {
            self.rules.checks.insert(key, None);
            return None;
        }
        let (mut shallow, mut deep, mut natural) = (HeadSet::default(), Vec::new(), None);
        for member in self.members(sort) {
            match member {
                Sort::Syntax(index) => shallow = shallow.or(&self.grammar.sorts[index].heads_of_productions),
                Sort::Subset(_) => deep.push(member),
                _ if self.needs_look_inside(&member, position) => deep.push(member),
                _ => {
                    if matches!(member, Sort::Int | Sort::Nat) {
                        natural = Some(member == Sort::Nat && natural != Some(false));
                    }
                    shallow = shallow.or(&self.grammar.heads(&member));
                }
            }
        }
        let natural = natural == Some(true)
            && self.grammar.cases(position).iter().any(|case| matches!(case, Sort::Int | Sort::Any));
        let heads = self.grammar.heads(sort);
        let mut check = Check { sort: sort.clone(), heads, natural, predicate: None };
        match &deep[..] {
            [] => {}
            [Sort::Subset(index)] if shallow.is_empty() => check.predicate = Some(self.subset_proc(*index)),
            _ => {
                let name = self.grammar.sort_name(sort);
                let id = self.add_proc(Proc::new(&name, Role::Helper, false, vec![position.clone()], vec![]));
                // A sort may hold itself, so the test is on record before its parts are worked out.
                let whole = Some(Arc::new(Check { natural: false, predicate: Some(id), ..check.clone() }));
                self.rules.checks.insert(key, whole.clone());
                if !shallow.is_empty() {
                    self.accept(id, Pat::Any.checked(Some(Arc::new(Check { heads: shallow, ..check }))));
                }
                for member in &deep {
                    self.look_inside(id, member, position, deep.len() == 1 && member == sort);
                }
                return whole;
            }
        }
        let check = Some(Arc::new(check));
        self.rules.checks.insert(key, check.clone());
        check
    }

    /// [`crate::syntax::Grammar::cases`], with subsets kept as they are.
    fn members(&self, sort: &Sort) -> Vec<Sort> {
        match sort {
            Sort::Or(cases) => cases.iter().flat_map(|case| self.members(case)).collect(),
            Sort::Syntax(index) => {
                let included = self.grammar.sorts[*index].included.iter();
                let others = included.clone().flat_map(|&index| &self.grammar.sorts[index].includes);
                included
                    .map(|&index| Sort::Syntax(index))
                    .chain(others.filter(|s| !matches!(s, Sort::Syntax(_))).cloned())
                    .collect()
            }
            _ => vec![sort.clone()],
        }
    }

    /// Whether a subset is among the sorts that this one is made of, not counting those inside collections.
    pub(super) fn includes_subset(&self, sort: &Sort) -> bool {
        self.members(sort).iter().any(|member| matches!(member, Sort::Subset(_)))
    }

    /// Whether the position can hold a collection or tuple of the same kind as `member` that is not one of it.
    fn needs_look_inside(&self, member: &Sort, position: &Sort) -> bool {
        let rival = |case: &Sort| (*case == Sort::Any || case.same_kind(member)) && !self.grammar.within(case, member);
        member.parts().iter().any(|part| *part != Sort::Any)
            && !matches!(member, Sort::Function(_))
            && self.grammar.cases(position).iter().any(rival)
    }

    fn accept(&mut self, id: ProcId, pattern: Pat) {
        let mut body = Body::new(&self.module.layout.source.all());
        body.inputs.push(pattern);
        self.rules.procs[id].clauses.push(body.finish("", vec![]));
    }

    fn look_inside(&mut self, id: ProcId, member: &Sort, position: &Sort, alone: bool) {
        let grammar = self.grammar;
        let held = member.map_parts(|index, _| grammar.part(position, member, index));
        let part = |this: &mut Self, index: usize| this.check_for(&member.parts()[index], &held.parts()[index]);
        match member {
            Sort::List(_) => {
                let first = part(self, 0);
                if let Some(check) = first.clone().filter(|_| alone) {
                    self.rules.procs[id].role = Role::All(check);
                }
                let rest = self.check_for(member, &held);
                self.accept(id, Pat::constant(Term::NIL));
                self.accept(id, Pat::cons(Pat::Any.checked(first), Pat::Any.checked(rest)));
            }
            Sort::Tuple(parts) => {
                let parts = (0..parts.len()).map(|index| Pat::Any.checked(part(self, index))).collect();
                self.accept(id, Pat::Node(Head::tuple(member.parts().len()), parts));
            }
            Sort::Set(_) | Sort::Bag(_) | Sort::Map(_) => {
                let entries = |sort: &Sort| Sort::list(Sort::tuple(sort.parts().to_vec()));
                let mut body = Body::new(&self.module.layout.source.all());
                let var = body.temp(&held);
                let kind =
                    Check { sort: member.clone(), heads: grammar.heads(member), natural: false, predicate: None };
                body.inputs.push(Pat::var(var).checked(Some(kind.into())));
                let listed = Expr::Prim(
                    if matches!(member, Sort::Map(_)) { Prim::Pairs } else { Prim::Keys },
                    vec![Expr::Var(var)],
                );
                let all = Pat::Any.checked(self.check_for(&entries(member), &entries(&held)));
                body.add(Goal::Match(all, listed), &body.span.clone(), true);
                self.rules.procs[id].clauses.push(body.finish("", vec![]));
            }
            _ => {
                let check = self.check_for(member, position);
                self.accept(id, Pat::Any.checked(check));
            }
        }
    }

    /// Notes the fields whose sort the parser cannot tell, since it names a subset.
    pub(super) fn guard_fields(&mut self) {
        let grammar = self.grammar;
        for production in
            grammar.all_productions().filter(|production| !grammar.subsets.is_empty() && !production.internal)
        {
            for (field, sort) in production.fields.iter().enumerate() {
                let parsed = self.parsed_sort(sort);
                if let Some(predicate) = self.check_for(sort, &parsed).and_then(|check| check.predicate) {
                    self.rules.guarded_fields.entry(production.head).or_default().push((field, predicate));
                }
            }
        }
    }

    /// The sort of what the parser accepts when asked for `sort`: it takes a subset's parent for the subset.
    pub fn parsed_sort(&self, sort: &Sort) -> Sort {
        match sort {
            Sort::Subset(index) => self.parsed_sort(&self.grammar.subsets[*index].parent),
            Sort::Syntax(_) => {
                let subsets = self.members(sort).into_iter().filter(|member| matches!(member, Sort::Subset(_)));
                subsets.fold(sort.clone(), |all, subset| self.grammar.join(&all, &self.grammar.widen(&subset)))
            }
            _ => sort.map_parts(|_, part| self.parsed_sort(part)),
        }
    }
}
