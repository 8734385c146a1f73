//! The rules of declarative judgments: their unknowns, and what a search by unification needs to know of all procedures.

use std::sync::Arc;

use indexmap::IndexSet;

use super::elaborate::Body;
use super::{
    CallGraph, Clause, Elaborator, Expr, Goal, Pat, Prim, Proc, ProcId, Role, bindable, needed_variables, sides,
};
use crate::spec::{self, Ast, Item, Kind, Scope};
use crate::syntax::{Sort, Text};
use crate::term::{Map, Set, Term};

/// What is known of each procedure. It is empty for a spec without a declarative judgment.
#[derive(Clone, Default)]
pub struct Guide {
    pub procs: Vec<Traits>,
    /// The names that the rules spell out.
    pub spelt: Set<Term>,
}

#[derive(Clone)]
pub struct Traits {
    pub is_declarative: bool,
    /// Whether it is declarative or can lead to a judgment that is, so that only the search can run it.
    pub is_searched: bool,
    /// Whether it can lead to `free`, whose value depends on when it is asked.
    pub counts_unknowns: bool,
    pub is_recursive: bool,
    /// Whether the heads of the inputs choose the clause, and the clause holds in at most one way.
    pub is_exclusive: bool,
    /// For each premise of each clause that can lead back to the procedure, the inputs of which it takes a proper part, as bits.
    pub descents: Vec<Vec<u64>>,
}

impl Guide {
    pub fn new(scope: &Scope, procs: &[Proc]) -> Guide {
        let graph = CallGraph::of(procs);
        let reaches = |test: &dyn Fn(&Proc) -> bool| {
            let mut found: Vec<bool> = Vec::new();
            for members in &graph.components {
                let mut callees = members.iter().flat_map(|&id| &graph.callees[id]);
                let leads = callees.any(|&callee| found.get(graph.component_of[callee]) == Some(&true));
                found.push(leads || members.iter().any(|&id| test(&procs[id])));
            }
            found
        };
        let is_declarative =
            |proc: &Proc| matches!(proc.role, Role::Judgment(index) if scope.judgments[index].decl.declarative);
        let searched = reaches(&is_declarative);
        let counting = reaches(&|proc| terms(proc).any(|term| matches!(term, Expr::Prim(Prim::Free(_), _))));
        let traits = |(id, proc): (ProcId, &Proc)| Traits {
            is_declarative: is_declarative(proc),
            is_searched: searched[graph.component_of[id]],
            counts_unknowns: counting[graph.component_of[id]],
            is_recursive: graph.is_recursive(id),
            is_exclusive: is_exclusive(proc),
            descents: proc.clauses.iter().map(|clause| descents(clause, |to| graph.reach_each_other(id, to))).collect(),
        };
        let spelt = procs.iter().flat_map(terms).filter_map(|term| match term {
            Expr::Const(name) if name.head().is_name() => Some(*name),
            _ => None,
        });
        Guide { procs: procs.iter().enumerate().map(traits).collect(), spelt: spelt.collect() }
    }

    pub fn is_searched(&self, proc: ProcId) -> bool {
        self.procs.get(proc).is_some_and(|traits| traits.is_searched)
    }
}

fn terms(proc: &Proc) -> impl Iterator<Item = &Expr> {
    proc.clauses.iter().flat_map(Clause::terms).flat_map(Expr::walk)
}

fn is_exclusive(proc: &Proc) -> bool {
    let has_one_way = |clause: &Clause| {
        let patterns = clause.premises.iter().flat_map(|premise| premise.goal.sides().0).chain(&clause.inputs);
        clause.premises.iter().all(|premise| matches!(premise.goal, Goal::Match(..) | Goal::Not(_)))
            && !patterns.flat_map(Pat::walk).any(|pattern| matches!(pattern, Pat::Append(_)))
    };
    let differ = |a: &Clause, b: &Clause| {
        let mut pairs = a.inputs.iter().zip(&b.inputs);
        pairs.any(|(a, b)| matches!((a.shape(), b.shape()), (Pat::Node(a, _), Pat::Node(b, _)) if a != b))
    };
    let mut clauses = proc.clauses.iter().enumerate();
    clauses.all(|(at, clause)| has_one_way(clause) && proc.clauses[..at].iter().all(|other| differ(clause, other)))
}

fn descents(clause: &Clause, leads_back: impl Fn(ProcId) -> bool) -> Vec<u64> {
    // For each variable, the inputs that it is a part of, and those that it is a proper part of.
    let mut within = vec![[0u64; 2]; clause.vars.len()];
    let note = |within: &mut [[u64; 2]], pattern: &Pat, [part, proper]: [u64; 2]| {
        pattern.bound().for_each(|var| within[var] = [part; 2]);
        pattern.names().into_iter().for_each(|var| within[var] = [part, proper]);
    };
    for (at, pattern) in clause.inputs.iter().enumerate() {
        note(&mut within, pattern, [1 << at.min(63), 0]);
    }
    let mut found = Vec::new();
    for premise in &clause.premises {
        let (patterns, terms) = premise.goal.sides();
        let of = |mut term: &Expr| {
            while let Expr::Cast(..) | Expr::Prim(Prim::Open | Prim::OpenAs(_), _) = term {
                term = &term.parts()[0];
            }
            if let Expr::Var(var) = term { within[*var] } else { [0; 2] }
        };
        let source = terms.iter().map(of).fold([0; 2], |all, one| [all[0] | one[0], all[1] | one[1]]);
        if premise.goal.sites().any(|site| leads_back(site.callee)) {
            found.push(source[1]);
        }
        if premise.of_pattern {
            patterns.iter().for_each(|pattern| note(&mut within, pattern, source));
        }
    }
    found
}

/// Each metavariable of a tree, at the use that is under the fewest `...`.
fn shallowest<'t>(tree: &'t Ast, depth: usize, found: &mut Map<Text, (&'t Ast, usize)>) {
    if let Some(name) = tree.name().filter(|&name| found.get(name).is_none_or(|other| depth < other.1)) {
        found.insert(name.clone(), (tree, depth));
    }
    tree.args.iter().for_each(|arg| shallowest(arg, depth + usize::from(tree.kind == Kind::Each), found));
}

impl Elaborator<'_> {
    /// Binds to an unknown each metavariable that is needed before anything binds it. The premises then run as they are written.
    pub(super) fn declare_unknowns(&mut self, body: &mut Body, rule: &spec::Clause) {
        self.finish_views(body);
        let mut known: Set<Text> = body.names.keys().cloned().collect();
        let mut unknowns = IndexSet::new();
        let mut need = |known: &mut Set<Text>, tree: &Ast| {
            unknowns.extend(
                needed_variables(tree).into_iter().map(|used| used.0).filter(|name| known.insert(name.clone())),
            );
        };
        for premise in &rule.premises {
            let (patterns, terms) = sides(premise);
            terms.into_iter().for_each(|term| need(&mut known, term));
            known.extend(patterns.into_iter().flat_map(|pattern| bindable(pattern)));
        }
        let patterns = rule.premises.iter().flat_map(|premise| sides(premise).0);
        patterns.chain([&rule.head]).for_each(|tree| need(&mut known, tree));
        let mut uses = Map::new();
        rule.premises.iter().chain([&rule.head]).for_each(|line| shallowest(line, 0, &mut uses));
        for name in unknowns {
            let (tree, depth) = uses[&name];
            let Kind::Var(_, written) = &tree.kind else { continue };
            let sort = (0..depth).fold(self.sort(written, &tree.span), |sort, _| Sort::list(sort));
            let pattern = Pat::var(body.bind(&name, &sort, depth, false));
            let check = self.check_for(&sort, &self.grammar.widen(&sort));
            body.add(Goal::Match(pattern.checked(check), Expr::Const(Term::UNKNOWN)), &tree.span, true);
        }
    }

    /// The way out, for a metavariable that nothing binds in the rule in hand.
    pub(super) fn unbound_hint(&self, name: &str) -> Option<String> {
        let conclusion = self.whole.last()?;
        let is_own =
            |item: &&Arc<Item>| matches!(&item.what, spec::What::Rule(rule) if rule.head.span == conclusion.span);
        let (Kind::Judge(own), Some(_)) = (&conclusion.kind, self.module.items.iter().find(is_own)) else {
            return None;
        };
        // A premise that has only this metavariable at an input may have been meant to give it.
        let as_output = self.whole[..self.whole.len() - 1].iter().find_map(|premise| {
            let Kind::Judge(decl) = &premise.kind else { return None };
            let field = premise.args.iter().rposition(|arg| arg.name().is_some_and(|used| **used == *name))?;
            let rules = self.module.items.iter().filter_map(|item| match &item.what {
                spec::What::Rule(rule) if rule.head.kind == premise.kind => Some(rule),
                _ => None,
            });
            let mut rules = rules.peekable();
            let fits = !decl.gives.contains(&true) && field > 0 && rules.peek().is_some();
            (fits && rules.all(|rule| can_give(rule, field))).then(|| (&decl.name, &decl.notation.fields[field].0))
        });
        match as_output {
            Some((judgment, output)) => {
                Some(format!("if `{judgment}` computes it, add `gives {output}` to that judgment"))
            }
            None if own.declarative => None,
            None => Some(format!(
                "if the rule guesses it, write `declarative judgment {}`, and search will find it",
                own.name
            )),
        }
    }
}

/// Whether the data would flow through a rule if this field of its judgment were the output.
fn can_give(rule: &spec::Clause, field: usize) -> bool {
    let inputs = rule.head.args.iter().enumerate().filter(|arg| arg.0 != field);
    let mut known: Set<Text> = inputs.flat_map(|arg| bindable(arg.1)).collect();
    let is_known = |known: &Set<Text>, tree: &Ast| needed_variables(tree).iter().all(|used| known.contains(&used.0));
    for premise in &rule.premises {
        let (mut patterns, mut terms) = sides(premise);
        if premise.kind == rule.head.kind {
            patterns.push(terms.remove(field));
        }
        if !terms.into_iter().all(|term| is_known(&known, term)) {
            return false;
        }
        known.extend(patterns.into_iter().flat_map(|pattern| bindable(pattern)));
    }
    is_known(&known, &rule.head.args[field])
}
