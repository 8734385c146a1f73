//! Premises, put in an order in which each finds its inputs bound: the written order, as far as that allows.

use super::elaborate::Body;
use super::expressions::Typed;
use super::{Elaborator, Expr, Goal, Pat, Premise, Prim, Var};
use crate::spec::operations::{member_sort, plain};
use crate::spec::{Ast, Kind, Op, Tree};
use crate::syntax::{Diagnostic, Sort, Span, Text};

fn collect(tree: &Ast, within_comprehensions: bool, found: &mut Vec<(Text, Span)>) {
    let mut under = |pattern: &Ast, value: &Ast| {
        let (hidden, mut inner) = (mentioned_variables(pattern), Vec::new());
        collect(value, within_comprehensions, &mut inner);
        found.extend(inner.into_iter().filter(|(name, _)| !hidden.contains(name)));
    };
    match &tree.kind {
        Kind::Var(name, _) => found.push((name.clone(), tree.span.clone())),
        Kind::Fun => under(&tree.args[0], &tree.args[1]),
        Kind::Match => {
            tree.args[1..].chunks(2).for_each(|arm| under(&arm[0], &arm[1]));
            collect(&tree.args[0], within_comprehensions, found);
        }
        Kind::Comprehension if !within_comprehensions => {
            let mut inner = Vec::new();
            tree.args.iter().for_each(|arg| collect(arg, false, &mut inner));
            let own: Vec<Text> = tree.args[1..]
                .iter()
                .flat_map(|premise| sides(premise).0)
                .flat_map(|pattern| bindable(pattern))
                .collect();
            found.extend(inner.into_iter().filter(|(name, _)| !own.contains(name)));
        }
        _ => tree.args.iter().for_each(|arg| collect(arg, within_comprehensions, found)),
    }
}

/// The metavariables that must be bound for a term to be computed, each time that it uses one.
pub fn needed_variables(tree: &Ast) -> Vec<(Text, Span)> {
    let mut found = Vec::new();
    collect(tree, false, &mut found);
    found
}

/// The metavariables in a tree that would refer to outer ones of the same name.
pub(super) fn mentioned_variables(tree: &Ast) -> Vec<Text> {
    let mut found = Vec::new();
    collect(tree, true, &mut found);
    found.into_iter().map(|entry| entry.0).collect()
}

/// The metavariables that a pattern can bind.
pub fn bindable(pattern: &Ast) -> Vec<Text> {
    match &pattern.kind {
        Kind::Var(name, _) => vec![name.clone()],
        Kind::Node(_)
        | Kind::Record(..)
        | Kind::List
        | Kind::Splice
        | Kind::Each
        | Kind::Collection(_)
        | Kind::Op(Op::Cons | Op::Append | Op::Add | Op::Plug | Op::Builtin(crate::spec::Builtin::Append)) => {
            pattern.args.iter().flat_map(|arg| bindable(arg)).collect()
        }
        _ => Vec::new(),
    }
}

/// The patterns that a premise binds by, and the terms that it computes.
pub fn sides(premise: &Tree) -> (Vec<&Tree>, Vec<&Tree>) {
    match &premise.kind {
        Kind::Judge(decl) => {
            let of = |output: bool| {
                premise
                    .args
                    .iter()
                    .zip(decl.gives.iter().chain(std::iter::repeat(&false)))
                    .filter(|pair| *pair.1 == output)
                    .map(|pair| pair.0)
                    .collect()
            };
            (of(true), of(false))
        }
        Kind::Equals => (vec![&premise.args[0]], vec![&premise.args[1]]),
        Kind::Member => (vec![&premise.args[0].args[0]], vec![&premise.args[0].args[1]]),
        Kind::Each => sides(&premise.args[0]),
        Kind::Not => (Vec::new(), sides(&premise.args[0]).1),
        _ => (Vec::new(), vec![premise]),
    }
}

/// `a and b` as a premise is two premises.
fn conjuncts(premise: &Tree, all: &mut Vec<Tree>) {
    if premise.kind == Kind::Op(Op::And) {
        premise.args.iter().for_each(|arg| conjuncts(arg, all))
    } else {
        all.push(premise.clone())
    }
}

impl Elaborator<'_> {
    pub(super) fn unbound(&mut self, name: &str, span: &Span) -> Typed {
        if self.scope.ambients.contains(name) {
            let error = Diagnostic::error(span, format!("this needs the ambient `{name}`, and nothing binds it here"));
            let how = format!(
                "an entry, a query or a property binds it with `where {name} = ...`; subsets, contexts and defaults cannot read it"
            );
            return self.invalid(error.note(how));
        }
        let error = Diagnostic::error(span, format!("nothing binds `{name}`")).notes(self.unbound_hint(name));
        // One block gets one error for a metavariable, however often it uses it.
        let holds = |item: &&std::sync::Arc<crate::spec::Item>, span: &Span| {
            item.whole.source.name == span.source.name && (item.whole.start..item.whole.end).contains(&span.start)
        };
        let is_alike = |earlier: &Diagnostic| {
            earlier.message == error.message
                && self.module.items.iter().any(|item| holds(&item, span) && holds(&item, &earlier.span))
        };
        if let Some(earlier) = self.errors.iter().find(|earlier| is_alike(earlier)) {
            return self.invalid(earlier.clone());
        }
        self.invalid(error.note("a metavariable is bound by an input of the conclusion, an output of a premise, either side of `=`, or the left side of `in`"))
    }

    /// Finishes the patterns that the clause has so far, and adds the premises.
    pub(super) fn premises(&mut self, body: &mut Body, written: &[Tree]) {
        let mut pending = Vec::new();
        self.present_form(written).unwrap_or_default().iter().for_each(|premise| conjuncts(premise, &mut pending));
        self.finish_views(body);
        super::orient(&mut pending, body.names.keys().cloned().collect());
        loop {
            self.finish_views(body);
            let is_bound =
                |body: &Body, tree: &Ast| needed_variables(tree).iter().all(|(name, _)| body.names.contains_key(name));
            if let Some(index) =
                body.comparisons.iter().position(|(tree, _)| pending.is_empty() || is_bound(body, tree))
            {
                let (tree, subject) = body.comparisons.remove(index);
                let value = self.expr(body, &tree, None).0;
                body.add(Goal::Match(Pat::Equal(value), Expr::Var(subject)), &tree.span, true);
                continue;
            }
            let has_inputs = |&index: &usize| sides(&pending[index]).1.into_iter().all(|term| is_bound(body, term));
            // What a negation or a comprehension binds is local to it, unless another premise can bind it first.
            let waits = |&index: &usize| {
                let local = pending[index]
                    .walk()
                    .filter(|node| matches!(node.kind, Kind::Not | Kind::Comprehension))
                    .flat_map(mentioned_variables);
                let others =
                    || pending.iter().enumerate().filter(|other| other.0 != index).flat_map(|other| sides(other.1).0);
                local
                    .filter(|name| !body.names.contains_key(name))
                    .any(|name| others().any(|pattern| bindable(pattern).contains(&name)))
            };
            let ready: Vec<usize> = (0..pending.len()).filter(has_inputs).collect();
            if pending.is_empty() {
                return;
            }
            let premise =
                pending.remove(ready.iter().find(|index| !waits(index)).or(ready.first()).copied().unwrap_or(0));
            self.premise(body, &premise);
        }
    }

    fn premise(&mut self, body: &mut Body, premise: &Tree) {
        let goal = match &premise.kind {
            Kind::Judge(decl) => {
                let Some((index, _, judgment)) = self.scope.judgments.get_full(&decl.name) else { return };
                let field = |&field: &usize| (&premise.args[field], &judgment.notation.fields[field]);
                let is_unbound =
                    |input: &&usize| premise.args[**input].name().is_some_and(|name| !body.names.contains_key(name));
                let (wanted, errors) = (judgment.inputs.iter().find(is_unbound), self.errors.len());
                let mut inputs: Vec<Expr> =
                    judgment.inputs.iter().map(field).map(|(tree, sort)| self.expect(body, tree, sort)).collect();
                inputs.extend(self.ambient_arguments(body, premise, self.judgment_proc(index)));
                if let Some((&input, error)) = wanted.zip(self.errors.get_mut(errors)) {
                    let position = &judgment.notation.names[input];
                    let name = &decl.name;
                    error.notes.push(format!("`{position}` is an input of `{name}`; if that judgment `gives {position}`, this premise finds it"));
                }
                let outputs: Vec<Pat> = judgment
                    .outputs
                    .iter()
                    .map(field)
                    .map(|(tree, sort)| self.whole_pattern(body, tree, sort).0)
                    .collect();
                Goal::Solve(self.procedure_for(index, &outputs), inputs, outputs)
            }
            Kind::Equals => {
                let wanted = Some(self.pattern_sort(&premise.args[0], &Sort::Never))
                    .filter(|sort| matches!(sort, Sort::Function(_) | Sort::Context(_)));
                let (value, sort) = self.expr(body, &premise.args[1], wanted.as_ref());
                Goal::Match(self.whole_pattern(body, &premise.args[0], &sort).0, value)
            }
            Kind::Member => self.member(body, &premise.args[0]),
            Kind::Each => return self.each_premise(body, premise),
            Kind::Not => self.negation(body, premise),
            _ => Goal::test(self.expect(body, premise, &Sort::Bool)),
        };
        body.add(goal, &premise.span, false);
    }

    fn member(&mut self, body: &mut Body, test: &Tree) -> Goal {
        let pattern = &test.args[0];
        if self.is_known(body, pattern) && test.kind == Kind::Op(Op::In) {
            return Goal::test(self.expect(body, test, &Sort::Bool));
        }
        let (collection, sort) = self.expr(body, &test.args[1], None);
        let sort = plain(self.grammar, &sort).unwrap_or(Sort::Never);
        if let (Kind::Op(Op::EntryIn), [key, value]) = (&test.kind, sort.parts()) {
            if self.is_known(body, &pattern.args[0]) {
                let key = self.expr(body, &pattern.args[0], None).0;
                return Goal::Match(
                    self.whole_pattern(body, &pattern.args[1], value).0,
                    Expr::Prim(Prim::Find, vec![collection, key]),
                );
            }
            let entry = Sort::tuple(vec![key.clone(), value.clone()]);
            return Goal::Member(
                self.whole_pattern(body, pattern, &entry).0,
                Expr::Prim(Prim::Pairs, vec![collection]),
            );
        }
        let position = member_sort(self.grammar, &sort).unwrap_or(Sort::Never);
        let members = if matches!(sort, Sort::List(_)) { collection } else { Expr::Prim(Prim::Keys, vec![collection]) };
        Goal::Member(self.whole_pattern(body, pattern, &position).0, members)
    }

    fn negation(&mut self, body: &mut Body, premise: &Tree) -> Goal {
        let (names, held, first_local) = (body.names.clone(), body.held.clone(), body.vars.len());
        let (outer, comparisons) = (std::mem::take(&mut body.premises), std::mem::take(&mut body.comparisons));
        self.premises(body, &premise.args);
        let mut inner = std::mem::replace(&mut body.premises, outer);
        (body.names, body.held, body.comparisons) = (names, held, comparisons);
        // An undefined operation fails the negation too, so it is evaluated outside.
        for Premise { goal, .. } in &mut inner {
            goal.each_term_mut(&mut |term| hoist(body, term, first_local, &premise.span));
        }
        Goal::Not(inner)
    }
}

/// Moves the operations that may be undefined, and need no variable from `first_local` on, into premises of `body`.
fn hoist(body: &mut Body, term: &mut Expr, first_local: Var, span: &Span) {
    let may_be_undefined = match term {
        Expr::Prim(prim, _) => !prim.is_total() && !matches!(prim, Prim::Find | Prim::OpenAs(_)),
        Expr::Call(..) | Expr::Apply(_) => true,
        _ => false,
    };
    if may_be_undefined && term.vars().all(|var| var < first_local) {
        let var = body.temp(&Sort::Any);
        let value = std::mem::replace(term, Expr::Var(var));
        body.add(Goal::Match(Pat::var(var), value), span, false);
    } else {
        term.parts_mut().iter_mut().for_each(|part| hoist(body, part, first_local, span));
    }
}
