//! `...` in patterns, premises and terms. Each becomes a procedure that walks its lists in step.

use indexmap::IndexSet;

use super::elaborate::Body;
use super::expressions::Typed;
use super::opening::bound_sorts;
use super::{Elaborator, Expr, Goal, Pat, Prim, Proc, Role, Var, bindable};
use crate::spec::operations::list_member;
use crate::spec::{Ast, Kind, Tree};
use crate::syntax::{Diagnostic, Sort, Text};
use crate::term::Term;

/// The clause for one round.
struct Round {
    body: Body,
    /// What the outer clause passes in, and what this round passes to the next.
    arguments: Vec<Expr>,
    next: Vec<Expr>,
    sorts: Vec<Sort>,
    /// For each input, whether it is a list that is walked.
    walked: Vec<bool>,
}

impl Round {
    /// Adds a list to walk, with the variable for its current member.
    fn walk(&mut self, list: Var, sort: &Sort, member: Var) {
        let rest = self.body.temp(sort);
        self.body.inputs.push(Pat::cons(Pat::var(member), Pat::var(rest)));
        self.pass(list, rest, sort, true, member);
    }

    /// The variables for what the rule round it holds, if this round opens a binder and so reads them.
    fn opens(&self, outputs: &[Typed]) -> Option<[Var; 2]> {
        let premises = self.body.premises.iter().flat_map(|premise| premise.goal.reads());
        let mut read = premises.chain(outputs.iter().flat_map(|output| output.0.vars()));
        self.body.outer_held.filter(|held| read.any(|var| var == held[0]))
    }

    fn pass(&mut self, outer: Var, next: Var, sort: &Sort, walked: bool, held: Var) {
        self.body.held.iter_mut().for_each(|all| all.push(held));
        self.arguments.push(Expr::Var(outer));
        self.next.push(Expr::Var(next));
        self.sorts.push(sort.clone());
        self.walked.push(walked);
    }
}

/// Each use of a metavariable in a tree, with the number of `...` that it is under there.
fn uses(tree: &Ast, depth: usize, found: &mut IndexSet<(Text, usize)>) {
    found.extend(tree.name().map(|name| (name.clone(), depth)));
    for arg in &tree.args {
        uses(arg, depth + usize::from(tree.kind == Kind::Each), found);
    }
}

impl Elaborator<'_> {
    /// Starts the clause for one round of `repeated`. A variable is walked by the innermost `...` that it stands under.
    fn round(&mut self, outer: &Body, repeated: &Ast) -> Round {
        let mut body = Body::new(&repeated.span);
        body.held = outer.held.as_ref().map(|_| Vec::new());
        body.outer_held = Some([body.temp(&Sort::Any), body.temp(&Sort::Any)]);
        let mut round = Round { body, arguments: vec![], next: vec![], sorts: vec![], walked: vec![] };
        let mut found = IndexSet::new();
        uses(repeated, 0, &mut found);
        let mut passed = IndexSet::new();
        for (name, nesting) in found {
            let Some(binding) = outer
                .names
                .get(&name)
                .and_then(|all| all.iter().min_by_key(|binding| binding.depth.abs_diff(nesting + 1)))
            else {
                continue;
            };
            let (sort, walked) = (&outer.vars[binding.var].sort, binding.depth > nesting);
            if !passed.insert((binding.var, walked)) {
                continue;
            }
            if walked {
                let member = round.body.bind(
                    &name,
                    &list_member(self.grammar, sort).unwrap_or(Sort::Never),
                    binding.depth - 1,
                    false,
                );
                round.walk(binding.var, sort, member);
            } else {
                let var = round.body.bind(&name, sort, binding.depth, binding.lazy);
                round.body.inputs.push(Pat::var(var));
                round.pass(binding.var, var, if binding.lazy { &Sort::Any } else { sort }, false, var);
            }
        }
        round
    }

    /// Finishes the procedure. It gives the list of each `collected` term, then the last value of each `carried` input.
    fn repeat(
        &mut self,
        outer: &Body,
        mut round: Round,
        first: bool,
        collected: Vec<Typed>,
        carried: &[usize],
        each: &Ast,
    ) -> (usize, Vec<Expr>) {
        if !round.walked.contains(&true) {
            self.error(
                Diagnostic::error(&each.span, "nothing here is bound under `...`, so there is nothing to repeat")
                    .note("`[e...] = es` gives the members of a list"),
            );
        }
        // A binder in one member must keep clear of what the rule holds, and of the binders in the members before it.
        if let Some(vars) = round.opens(&collected) {
            let names = bound_sorts(self.grammar.all_productions());
            let (first, next) = (self.held(outer, &names), self.held(&round.body, &names));
            round.body.inputs.extend(vars.map(Pat::var));
            round.arguments.extend([first.terms, first.maps]);
            round.next.extend([next.terms, next.maps]);
            round.sorts.extend([Sort::Any, Sort::Any]);
            round.walked.extend([false; 2]);
        }
        let id = self.rules.procs.len();
        let lists = collected.iter().map(|typed| Sort::list(typed.1.clone()));
        let sorts: Vec<Sort> = lists.chain(carried.iter().map(|&input| round.sorts[input].clone())).collect();
        let mut last = Body::new(&each.span);
        for (sort, &walked) in round.sorts.iter().zip(&round.walked) {
            let var = last.temp(sort);
            last.inputs.push(if walked { Pat::constant(Term::NIL) } else { Pat::var(var) });
        }
        let ends = collected
            .iter()
            .map(|_| Expr::Const(Term::NIL))
            .chain(carried.iter().map(|&input| Expr::Var(input)))
            .collect();
        let rests: Vec<Expr> = if first {
            vec![Expr::Call(id, round.next)]
        } else {
            let rests: Vec<Var> = sorts.iter().map(|sort| round.body.temp(sort)).collect();
            round.body.add(
                Goal::Solve(id, round.next, rests.iter().map(|&var| Pat::var(var)).collect()),
                &each.span,
                true,
            );
            rests.into_iter().map(Expr::Var).collect()
        };
        let mut members = collected.into_iter();
        let outputs = rests
            .into_iter()
            .map(|rest| members.next().into_iter().fold(rest, |rest, member| Expr::cons(member.0, rest)))
            .collect();
        let mut proc = Proc::new("", Role::Helper, first, round.sorts, sorts);
        proc.clauses = vec![last.finish("", ends), round.body.finish("", outputs)];
        (self.add_proc(proc), round.arguments)
    }

    pub(super) fn each_term(&mut self, body: &mut Body, each: &Tree, wanted: Option<&Sort>) -> Typed {
        let repeated = &each.args[0];
        if let Some(list) =
            repeated.name().and_then(|name| body.names.get(name)?.iter().find(|binding| binding.depth == 1))
        {
            return (Expr::Var(list.var), body.vars[list.var].sort.clone());
        }
        let mut round = self.round(body, repeated);
        let errors = self.errors.len();
        // What is itself a run of members, as in `n... ...`, is flattened.
        let is_run = matches!(repeated.kind, Kind::Each | Kind::Splice);
        let member = if is_run {
            self.list(&mut round.body, &each.args[..1], wanted)
        } else {
            self.expr(&mut round.body, repeated, wanted)
        };
        if self.errors.len() > errors {
            return (Expr::Const(Term::NIL), Sort::Never);
        }
        let sort = if is_run { member.1.clone() } else { Sort::list(member.1.clone()) };
        let (id, arguments) = self.repeat(body, round, true, vec![member], &[], each);
        if is_run {
            let proc = &mut self.rules.procs[id];
            let output = &mut proc.clauses[1].outputs[0];
            (*output, proc.outputs[0]) = (Expr::Prim(Prim::Append, output.parts().to_vec()), sort.clone());
        }
        (Expr::Call(id, arguments), sort)
    }

    pub(super) fn each_pattern(&mut self, body: &mut Body, each: &Tree, subject: Var) {
        if matches!(each.args[0].kind, Kind::Each | Kind::Splice) {
            if self.is_known(body, each) {
                let members = self.each_term(body, each, None).0;
                return body.add(Goal::Match(Pat::Equal(members), Expr::Var(subject)), &each.span, true);
            }
            let error = Diagnostic::error(
                &each.span,
                "this flattens, so it cannot be a pattern: a list does not show where its runs part",
            );
            self.error(error.note("match a list of lists instead, as in `[[n...]...]`"));
            return bindable(each).iter().for_each(|name| _ = body.bind(name, &Sort::Never, 2, false));
        }
        let mut round = self.round(body, &each.args[0]);
        let list = body.vars[subject].sort.clone();
        let position = list_member(self.grammar, &list).unwrap_or(Sort::Never);
        let member = round.body.temp(&position);
        round.walk(subject, &list, member);
        let known = round.body.names.len();
        let pattern = self.pattern(&mut round.body, &each.args[0], &position);
        if let Some(list) = round.body.inputs.last_mut() {
            list.parts_mut()[0] = Pat::Bind(member, pattern.into());
        }
        self.premises(&mut round.body, &[]);
        self.bind_rounds(body, round, known, each);
    }

    pub(super) fn each_premise(&mut self, body: &mut Body, each: &Tree) {
        let mut round = self.round(body, &each.args[0]);
        let known = round.body.names.len();
        self.premises(&mut round.body, &each.args[..1]);
        self.bind_rounds(body, round, known, each);
    }

    /// Binds, under one more `...`, what a round bound beyond its first `known` names.
    fn bind_rounds(&mut self, body: &mut Body, mut round: Round, known: usize, each: &Ast) {
        let (mut collected, mut patterns, mut carried, mut carried_patterns) = (vec![], vec![], vec![], vec![]);
        for (name, bindings) in round.body.names.iter().skip(known) {
            let (var, sort) = (bindings[0].var, &round.body.vars[bindings[0].var].sort);
            // A threaded judgment's new output is the next round's input.
            let before = each.args[1..]
                .chunks(2)
                .find(|pair| pair[1].name() == Some(name))
                .and_then(|pair| round.body.names.get(pair[0].name()?));
            match before.and_then(|before| {
                round.next.iter().position(|next| matches!(next, Expr::Var(var) if *var == before[0].var))
            }) {
                Some(input) => {
                    round.next[input] = Expr::Var(var);
                    carried.push(input);
                    carried_patterns.push(Pat::var(body.bind(name, sort, 0, false)));
                }
                None => {
                    collected.push((Expr::Var(var), sort.clone()));
                    patterns.push(Pat::var(body.bind(name, &Sort::list(sort.clone()), bindings[0].depth + 1, false)));
                }
            }
        }
        patterns.extend(carried_patterns);
        let of_pattern = round.body.premises.iter().all(|premise| premise.of_pattern);
        let opens = round.opens(&collected).is_some();
        let (id, arguments) = self.repeat(body, round, false, collected, &carried, each);
        body.held.iter_mut().filter(|_| opens).for_each(|held| held.extend(patterns.iter().flat_map(Pat::bound)));
        body.add(Goal::Solve(id, arguments, patterns), &each.span, of_pattern);
    }
}
