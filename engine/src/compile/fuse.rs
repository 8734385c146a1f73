//! Turns a rule of the form `E[a] -> E[b]` into one congruence rule for each line of the context.
//!
//! No context is then built or plugged, and the rules look like those of a spec that wrote its congruences out, so the
//! same analyses serve both.

use indexmap::{IndexMap, IndexSet};

use super::rewrite::{adopt, binds, inline, is_open, is_recursive, push, reads, temp};
use super::termination::Circular;
use crate::check::{Clause, Expr, Field, FieldTest, Goal, Pat, Prim, Proc, ProcId, Role, Var};
use crate::syntax::Sort;
use crate::term::{Head, Map, Set, Term};

/// What a rule does in the hole.
struct Redex<'a> {
    /// What the fields above the hole must pass.
    tests: Option<&'a Tests>,
    /// The rule, holding only the premises that follow the decomposition.
    rest: Clause,
    pattern: Pat,
    contractum: Expr,
    /// The variables that are bound before the decomposition and passed down to the hole.
    passed: Vec<Var>,
    /// The other parts of the rule's outputs, which are passed up from it.
    results: Vec<(Expr, Sort)>,
    moves: Vec<(usize, usize)>,
    /// Whether the results must come in the order of the context's ways, and only then in that of the rules in the hole.
    ordered: bool,
}

/// A procedure, and the index of one of its clauses.
type Rule = (ProcId, usize);
type Tests = Map<Field, FieldTest>;

/// Returns the new procedures whose results may come in another order, each with the rule that it was made for. That is not
/// done to the `ordered` rules.
pub fn fuse_contexts(
    procs: &mut Vec<Proc>,
    tests: &Tests,
    circular: &Circular,
    ordered: &Set<Rule>,
) -> Vec<(ProcId, Rule)> {
    let mut all = Vec::new();
    for id in 0..procs.len() {
        // A comprehension counts the ways, and not just their results.
        let clauses = if procs[id].role == Role::Comprehension { 0 } else { procs[id].clauses.len() };
        for index in 0..clauses {
            let mut reordered = Vec::new();
            if !circular.passes(id, &procs[id].clauses[index])
                && let Some(fused) = fuse(procs, tests, (id, index), ordered.contains(&(id, index)), &mut reordered)
            {
                procs[id].clauses[index] = fused;
            }
            all.extend(reordered.into_iter().map(|fused| (fused, (id, index))));
        }
    }
    all
}

fn fuse(
    procs: &mut Vec<Proc>,
    tests: &Tests,
    (id, index): Rule,
    ordered: bool,
    reordered: &mut Vec<ProcId>,
) -> Option<Clause> {
    let (proc, clause) = (&procs[id], &procs[id].clauses[index]);
    let is_decomposition =
        |goal: &Goal| matches!(goal, Goal::Solve(context, ..) if matches!(procs[*context].role, Role::Context(_)));
    let at = clause.premises.iter().position(|premise| is_decomposition(&premise.goal)).filter(|_| !proc.first)?;
    let (Goal::Solve(context, subject, found), Goal::Match(holed, Expr::Node(Head::CONTEXT, _))) =
        (&clause.premises[at].goal, &clause.premises.get(at + 1)?.goal)
    else {
        return None;
    };
    let variable = *holed.names().first().filter(|_| is_open(holed))?;
    let rest = Clause { premises: clause.premises[at + 2..].to_vec(), written: vec![], ..clause.clone() };
    let read: Vec<Var> = rest
        .premises
        .iter()
        .flat_map(|premise| premise.goal.reads())
        .chain(rest.outputs.iter().chain(found[1].exprs()).flat_map(Expr::vars))
        .collect();
    if read.iter().filter(|&&var| var == variable).count() != 1 || found[0].bound().any(|var| read.contains(&var)) {
        return None;
    }

    let mut outer = Clause { premises: clause.premises[..at].to_vec(), outputs: Vec::new(), ..clause.clone() };
    let mut parts =
        Parts { procs, variable, clause: &mut outer, contractum: None, is_tested: false, results: Vec::new() };
    let source = |output: usize| proc.moves.iter().find(|step| step.1 == output).map(|step| &clause.inputs[step.0]);
    let outputs = clause.outputs.iter().enumerate().map(|(output, term)| parts.split(term, source(output))).collect();
    let (contractum, plugged) = parts.contractum?;
    let (results, tests) = (parts.results, parts.is_tested.then_some(tests));
    let before: Vec<Var> = clause
        .inputs
        .iter()
        .flat_map(Pat::bound)
        .chain(outer.premises.iter().flat_map(|premise| premise.goal.binds()))
        .collect();
    let mut passed: IndexSet<Var> = read.into_iter().filter(|var| before.contains(var)).collect();
    let mut moves = Vec::new();
    for (output, result) in results.iter().enumerate() {
        moves.extend(
            result
                .source
                .iter()
                .find(|var| passed.contains(*var))
                .or(result.source.first())
                .map(|&var| (passed.insert_full(var).0, output)),
        );
    }
    moves.push((passed.len(), results.len()));
    let passed: Vec<Var> = passed.into_iter().collect();
    let (arguments, context) = ([reads(&passed), subject.clone()].concat(), *context);
    let patterns = results.iter().map(|result| Pat::var(result.var)).chain([Pat::var(plugged)]).collect();
    let results = results.into_iter().map(|result| (result.term, Sort::Any)).collect();
    let redex = Redex { tests, rest, pattern: found[1].clone(), contractum, passed, results, moves, ordered };
    let fused = congruences(procs, context, &redex, &mut IndexMap::new(), reordered);
    outer.outputs = outputs;
    push(&mut outer, Goal::Solve(fused, arguments, patterns));
    Some(outer)
}

/// A part of an output that the hole's rule computes.
struct Result {
    term: Expr,
    var: Var,
    /// The names of the same part of the source.
    source: Vec<Var>,
}

struct Parts<'a> {
    procs: &'a [Proc],
    /// Whether the plug tests the fields above the hole.
    is_tested: bool,
    variable: Var,
    clause: &'a mut Clause,
    /// What is plugged in, and the variable for the plugged term.
    contractum: Option<(Expr, Var)>,
    results: Vec<Result>,
}

impl Parts<'_> {
    /// The output, with variables for the plug and for all that stands beside the way to it.
    fn split(&mut self, term: &Expr, source: Option<&Pat>) -> Expr {
        let var = temp(self.clause, &Sort::Any);
        match term {
            Expr::Prim(Prim::Plug, args) if matches!(args[0], Expr::Var(context) if context == self.variable) => {
                self.contractum = Some((args[1].clone(), var))
            }
            Expr::Call(id, args)
                if self.procs[*id].role == Role::Plug
                    && matches!(args[0], Expr::Var(context) if context == self.variable) =>
            {
                (self.contractum, self.is_tested) = (Some((args[1].clone(), var)), true)
            }
            Expr::Node(head, parts) if term.vars().any(|var| var == self.variable) => {
                let source =
                    source.map(Pat::shape).filter(|source| matches!(source, Pat::Node(other, _) if other == head));
                return Expr::Node(
                    *head,
                    parts
                        .iter()
                        .enumerate()
                        .map(|(index, part)| self.split(part, source.map(|source| &source.parts()[index])))
                        .collect(),
                );
            }
            _ => self.results.push(Result {
                term: term.clone(),
                var,
                source: source.map(Pat::names).unwrap_or_default(),
            }),
        }
        Expr::Var(var)
    }
}

/// The procedure that takes the passed variables and a term of the context, and gives the results and the new term.
fn congruences(
    procs: &mut Vec<Proc>,
    context: ProcId,
    redex: &Redex,
    known: &mut IndexMap<ProcId, ProcId>,
    reordered: &mut Vec<ProcId>,
) -> ProcId {
    if let Some(&id) = known.get(&context) {
        return id;
    }
    let (id, parent) = (procs.len(), procs[context].inputs[0].clone());
    let inputs = redex.passed.iter().map(|_| Sort::Any).chain([parent.clone()]).collect();
    let outputs = redex.results.iter().map(|result| result.1.clone()).chain([parent]).collect();
    procs.push(Proc { moves: redex.moves.clone(), ..Proc::new("", Role::Helper, false, inputs, outputs) });
    known.insert(context, id);
    for line in procs[context].clauses.clone() {
        let mut clause = Clause { premises: Vec::new(), span: line.span.clone(), ..redex.rest.clone() };
        let mut line = adopt(&mut clause, &line);
        clause.inputs = [binds(&redex.passed), line.inputs].concat();
        let descent = line.premises.pop_if(
            |last| matches!(&last.goal, Goal::Solve(inner, ..) if matches!(procs[*inner].role, Role::Context(_))),
        );
        clause.premises = line.premises;
        let (found, mut holed) = (line.outputs.remove(1), line.outputs.remove(0));
        let mut descent = descent.map(|premise| premise.goal);
        if let Some(tests) = redex.tests {
            let target = if let Some(Goal::Solve(_, _, outputs)) = &mut descent { outputs.first_mut() } else { None };
            test_fields(&mut holed, tests, target);
        }
        if let Some(Goal::Solve(inner, subject, outputs)) = descent {
            let results: Vec<Var> = redex.results.iter().map(|_| temp(&mut clause, &Sort::Any)).collect();
            let inner = congruences(procs, inner, redex, known, reordered);
            push(
                &mut clause,
                Goal::Solve(
                    inner,
                    [reads(&redex.passed), subject].concat(),
                    [binds(&results), outputs[..1].to_vec()].concat(),
                ),
            );
            clause.outputs = [reads(&results), vec![holed]].concat();
            procs[id].clauses.push(clause);
            continue;
        }
        push(&mut clause, Goal::Match(redex.pattern.clone(), found));
        let first = clause.premises.len();
        clause.premises.extend(redex.rest.premises.iter().cloned());
        fill(&mut holed, &redex.contractum);
        clause.outputs = redex.results.iter().map(|result| result.0.clone()).chain([holed]).collect();
        let splits = |patterns: &[Pat]| patterns.iter().flat_map(Pat::walk).any(|part| matches!(part, Pat::Append(_)));
        let has_ways = splits(&clause.inputs)
            || clause.premises[..first].iter().any(|premise| match &premise.goal {
                Goal::Match(pattern, _) => splits(std::slice::from_ref(pattern)),
                goal => !matches!(goal, Goal::Not(_)),
            });
        // With the reduction rules in view, it can be seen that they exclude the congruences.
        let clauses = match clause.premises.get(first).map(|premise| &premise.goal) {
            Some(&Goal::Solve(rules, ..))
                if matches!(procs[rules].role, Role::Judgment(_))
                    && !is_recursive(procs, rules)
                    && !(has_ways && redex.ordered) =>
            {
                reordered.extend(has_ways.then_some(id));
                inline(&clause, first, &procs[rules])
            }
            _ => vec![clause],
        };
        procs[id].clauses.extend(clauses);
    }
    id
}

/// Tests the fields on the way to the hole, where `target` is the pattern for what the inner context gives.
fn test_fields(holed: &mut Expr, tests: &Tests, target: Option<&mut Pat>) {
    let inner = target.as_ref().and_then(|target| target.bound().next());
    let is_inner = |term: &Expr| matches!(term, Expr::Var(var) if Some(*var) == inner);
    let is_hole = |term: &Expr| is_inner(term) || matches!(term, Expr::Const(Term::HOLE | Term::SPLICE));
    let Some(field) = holed.parts().iter().position(|part| part.walk().any(is_hole)) else { return };
    let test = if let Expr::Node(head, _) = holed { tests.get(&(*head, field)) } else { None };
    let part = &mut holed.parts_mut()[field];
    match (test, target) {
        // As a demand on the step's target, it leaves the rule a frame.
        (Some(FieldTest { check, length: None }), Some(target)) if is_inner(part) => {
            *target = target.clone().checked(check.clone())
        }
        (_, target) => {
            test_fields(part, tests, target);
            test.into_iter().for_each(|test| *part = test.apply(part.clone()));
        }
    }
}

fn fill(holed: &mut Expr, filling: &Expr) {
    match holed {
        Expr::Const(Term::HOLE) => *holed = filling.clone(),
        Expr::Node(Head::CONS, parts) if matches!(parts[0], Expr::Const(Term::SPLICE)) => *holed = filling.clone(),
        _ => holed.parts_mut().iter_mut().for_each(|part| fill(part, filling)),
    }
}
