//! Keeps every term that the rules build within the grammar.
//!
//! The sorts of a rule's text see to most of that. What they cannot show is tested when the term is built, and the term is
//! undefined if the test fails: the length of a `+` or `?` repetition, and the fields of the nodes that a substitution or a
//! plug builds anew. A test is added only where the grammar lets it fail.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::elaborate::Body;
use super::{Check, Clause, Elaborator, Expr, Goal, Pat, Prim, Proc, ProcId, Role, Var};
use crate::syntax::{Grammar, Production, Sort, Symbol};
use crate::term::{Head, HeadSet, Term};

/// A production, and one of its fields.
pub type Field = (Head, usize);

/// What a field asks of the term in it.
#[derive(Clone)]
pub struct FieldTest {
    pub check: Option<Arc<Check>>,
    pub length: Option<Prim>,
}

impl FieldTest {
    /// The term, which is undefined unless it passes.
    pub fn apply(&self, term: Expr) -> Expr {
        let term = self.length.into_iter().fold(term, |list, prim| Expr::Prim(prim, vec![list]));
        self.check.iter().fold(term, |term, check| Expr::Cast(check.clone(), term.into()))
    }
}

/// The test of a repetition's length, if not every length will do.
pub fn length_test(production: &Production, field: usize) -> Option<Prim> {
    production.symbols.iter().find_map(|symbol| match symbol {
        _ if production.any_length => None,
        Symbol::Repeat(at, repeat) if *at == field && repeat.at_most_one => Some(Prim::AtMostOne),
        Symbol::Repeat(at, repeat) if *at == field && !repeat.may_be_empty => Some(Prim::NonEmpty),
        _ => None,
    })
}

/// Whether a list is seen to pass a test of its length. `known` are the variables that do.
fn has_length(list: &Expr, test: Prim, known: &[(Var, Prim)]) -> bool {
    match (list, test) {
        (Expr::Var(var), _) => known.contains(&(*var, test)),
        (Expr::Cast(_, inner), _) => has_length(inner, test, known),
        (Expr::Node(Head::CONS, _), Prim::NonEmpty) | (Expr::Const(Term::NIL), Prim::AtMostOne) => true,
        (Expr::Node(Head::CONS, parts), _) => matches!(parts[1], Expr::Const(Term::NIL)),
        (Expr::Prim(Prim::Append, parts), Prim::NonEmpty) => parts.iter().any(|part| has_length(part, test, known)),
        _ => false,
    }
}

/// What is known of the terms of one clause.
struct Known<'a> {
    sorts: &'a [Sort],
    /// The variables that pass a test of their length.
    lengths: &'a [(Var, Prim)],
    unkept: &'a [*const Expr],
}

/// The terms that are only compared or taken apart. Where a production is nothing but a repetition, `list == []` may be read
/// as one, and must not be undefined for that.
fn unkept(clause: &Clause) -> Vec<*const Expr> {
    let compared = clause.terms().flat_map(Expr::walk).flat_map(|term| match term {
        Expr::Prim(Prim::Equal, sides) => &sides[..],
        _ => &[],
    });
    let is_taken_apart = |pattern: &Pat| {
        !matches!(pattern.shape(), Pat::Any) && pattern.names().iter().all(|&var| clause.vars[var].name.is_empty())
    };
    let matched = clause.premises.iter().flat_map(|premise| premise.goal.walk()).filter_map(|goal| match goal {
        Goal::Match(pattern, term) if is_taken_apart(pattern) => Some(term),
        _ => None,
    });
    compared.chain(matched).map(std::ptr::from_ref).collect()
}

/// The sorts of the positions in a term of `sort`, down through collections and tuples but not through productions.
fn positions(grammar: &Grammar, sort: &Sort) -> IndexSet<Sort> {
    let (mut all, mut next) = (IndexSet::from([sort.clone()]), 0);
    while let Some(sort) = all.get_index(next).cloned() {
        next += 1;
        for case in grammar.cases(&sort).iter().filter(|case| !matches!(case, Sort::Function(_)) && !sort.is_masked()) {
            // Substitution leaves a key a name of the same sort.
            let is_keyed = matches!(case, Sort::Map(parts) if matches!(parts[0], Sort::Name(_)));
            all.extend(case.parts().iter().skip(usize::from(is_keyed)).cloned());
        }
    }
    all.retain(|sort| !sort.is_masked());
    all
}

impl Elaborator<'_> {
    /// For the procedures from `first` on.
    pub(super) fn keep_grammatical(&mut self, first: ProcId) {
        let mut guarded = Guarded::default();
        for id in first..self.rules.procs.len() {
            for index in 0..self.rules.procs[id].clauses.len() {
                let mut clause = self.rules.procs[id].clauses[index].clone();
                let (vars, lengths) = (clause.vars.clone(), self.known_lengths(&clause));
                let sorts: Vec<Sort> = vars.into_iter().map(|var| var.sort).collect();
                let unkept = unkept(&clause);
                clause.each_term_mut(&mut |term| {
                    self.guard(term, &Known { sorts: &sorts, lengths: &lengths, unkept: &unkept }, &mut guarded)
                });
                self.rules.procs[id].clauses[index] = clause;
            }
        }
    }

    /// The variables that are matched as a whole repetition, each with the test that it therefore passes.
    fn known_lengths(&self, clause: &Clause) -> Vec<(Var, Prim)> {
        let patterns = clause.premises.iter().flat_map(|premise| premise.goal.sides().0).chain(&clause.inputs);
        let mut known = Vec::new();
        for pattern in patterns.flat_map(Pat::walk) {
            let Pat::Node(head, fields) = pattern else { continue };
            for (field, pattern) in fields.iter().enumerate() {
                let test = self.grammar.production(*head).and_then(|production| length_test(production, field));
                known.extend(test.iter().flat_map(|&test| pattern.names().into_iter().map(move |var| (var, test))));
            }
        }
        known
    }

    fn guard(&mut self, term: &mut Expr, known: &Known, guarded: &mut Guarded) {
        let operands: Vec<Sort> = match term {
            Expr::Prim(Prim::Substitute | Prim::SubstituteAll | Prim::Plug, args) => {
                args.iter().map(|arg| self.sort_of(arg, known.sorts)).collect()
            }
            _ => Vec::new(),
        };
        let is_kept = !known.unkept.contains(&std::ptr::from_ref(term));
        term.parts_mut().iter_mut().for_each(|part| self.guard(part, known, guarded));
        match term {
            Expr::Node(head, fields) if is_kept => {
                let Some(production) = self.grammar.production(*head) else { return };
                for (field, list) in fields.iter_mut().enumerate() {
                    if let Some(test) =
                        length_test(production, field).filter(|&test| !has_length(list, test, known.lengths))
                    {
                        *list = Expr::Prim(test, vec![std::mem::replace(list, Expr::Const(Term::NIL))]);
                    }
                    if let Some(check) = self.inner_lengths(production, field) {
                        *list = Expr::Cast(check, std::mem::replace(list, Expr::Const(Term::NIL)).into());
                    }
                }
            }
            Expr::Prim(prim, args) if !operands.is_empty() => {
                let key = (*prim, operands);
                if !guarded.contains_key(&key) {
                    guarded.insert(key.clone(), self.guarded(key.0, &key.1));
                }
                if let Some(id) = guarded[&key] {
                    *term = Expr::Call(id, std::mem::take(args));
                }
            }
            _ => {}
        }
    }

    /// The test of the repetitions inside the members of a group, if any of them cannot have every length.
    fn inner_lengths(&mut self, notation: &Production, field: usize) -> Option<Arc<Check>> {
        let (group, list) = (notation.group(field)?, &notation.fields[field]);
        let mut body = Body::new(&group.span);
        let mut parts = Vec::new();
        for (field, sort) in group.fields.iter().enumerate() {
            let (test, var) = (
                FieldTest { check: self.inner_lengths(group, field), length: length_test(group, field) },
                body.temp(sort),
            );
            if test.check.is_some() || test.length.is_some() {
                body.add(Goal::Match(Pat::Any, test.apply(Expr::Var(var))), &group.span, false);
            }
            parts.push(Pat::var(var));
        }
        if body.premises.is_empty() {
            return None;
        }
        let (id, rest) =
            (self.add_proc(Proc::new("", Role::Helper, false, vec![list.clone()], vec![])), body.temp(list));
        body.inputs.push(Pat::cons(
            if parts.len() == 1 { parts.remove(0) } else { Pat::Node(group.head, parts) },
            Pat::var(rest),
        ));
        body.add(Goal::Solve(id, vec![Expr::Var(rest)], Vec::new()), &group.span, false);
        let end = Body { inputs: vec![Pat::constant(Term::NIL)], ..Body::new(&group.span) };
        self.rules.procs[id].clauses = vec![end.finish("", Vec::new()), body.finish("", Vec::new())];
        Some(Check { sort: list.clone(), heads: self.grammar.heads(list), natural: false, predicate: Some(id) }.into())
    }

    /// A sort that holds the term, as far as the core language still shows it.
    fn sort_of(&self, term: &Expr, sorts: &[Sort]) -> Sort {
        let grammar = self.grammar;
        let part = |index: usize| self.sort_of(&term.parts()[index], sorts);
        match term {
            Expr::Var(var) => sorts[*var].clone(),
            Expr::Const(Term::NIL) => Sort::list(Sort::Never),
            Expr::Const(name) if name.head().is_name() => Sort::Name(name.head()),
            Expr::Const(number) if number.head().is_int() => Sort::Int,
            Expr::Node(Head::CONS, _) => grammar.join(&Sort::list(part(0)), &part(1)),
            Expr::Node(head, parts) if head.is_tuple() => Sort::Tuple((0..parts.len()).map(part).collect()),
            Expr::Node(head, _) => grammar.production(*head).map_or(Sort::Any, |found| Sort::Syntax(found.sort)),
            Expr::Prim(Prim::Append, _) => grammar.join(&part(0), &part(1)),
            Expr::Prim(Prim::Substitute, _) => grammar.join(&grammar.widen(&part(0)), &part(2)),
            Expr::Prim(Prim::Pairs, _) => match part(0) {
                Sort::Map(parts) => Sort::list(Sort::tuple(parts.to_vec())),
                _ => Sort::Any,
            },
            Expr::Prim(Prim::Lookup, _) => grammar.part(&part(0), &Sort::map(Sort::Never, Sort::Never), 1),
            Expr::Prim(Prim::Fresh(head) | Prim::Spell(head), _) => Sort::Name(*head),
            Expr::Call(id, _) => self.rules.procs[*id].outputs[0].clone(),
            Expr::Cast(check, _) => check.sort.clone(),
            _ => Sort::Any,
        }
    }

    /// A function that applies the operation and tests the nodes that it built, unless no test could fail.
    fn guarded(&mut self, prim: Prim, operands: &[Sort]) -> Option<ProcId> {
        let pair = |index: usize| {
            let member = self.grammar.part(&operands[1], &Sort::list(Sort::Never), 0);
            self.grammar.part(&member, &Sort::tuple(vec![Sort::Never; 2]), index)
        };
        let fields = match prim {
            Prim::Plug => self.plugged_fields(&operands[0]),
            Prim::Substitute => self.substituted_fields(&operands[0], &operands[1], &operands[2]),
            _ => self.substituted_fields(&operands[0], &pair(0), &pair(1)),
        };
        let tests: IndexMap<Field, FieldTest> =
            fields.into_iter().map(|field| (field, self.field_test(field))).collect();
        if tests.is_empty() {
            return None;
        }
        let mut body = Body::new(&self.module.layout.source.all());
        let args: Vec<Expr> = operands.iter().map(|_| Expr::Var(body.input(&Sort::Any))).collect();
        let (result, span) = (body.temp(&Sort::Any), body.span.clone());
        let nodes = Expr::Prim(Prim::NewNodes, vec![Expr::Var(result), args[0].clone(), args[args.len() - 1].clone()]);
        body.add(Goal::Match(Pat::var(result), Expr::Prim(prim, args)), &span, false);
        body.add(Goal::Solve(self.all_grammatical(&tests), vec![nodes], Vec::new()), &span, false);
        let role = if prim == Prim::Plug { Role::Plug } else { Role::Helper };
        self.rules.plugged_fields.extend(tests.into_iter().filter(|_| prim == Prim::Plug));
        Some(self.single(role, true, body, vec![(Expr::Var(result), Sort::Any)]))
    }

    fn field_test(&mut self, (head, field): Field) -> FieldTest {
        let production = self.grammar.production(head);
        FieldTest {
            check: production.and_then(|production| self.check_for(&production.fields[field], &Sort::Any)),
            length: production.and_then(|production| length_test(production, field)),
        }
    }

    /// A predicate of a list of nodes: each passes the tests of its fields.
    fn all_grammatical(&mut self, tests: &IndexMap<Field, FieldTest>) -> ProcId {
        let id = self.add_proc(Proc::new("", Role::Helper, false, vec![Sort::Any], vec![]));
        let (span, tested): (_, HeadSet) =
            (self.module.layout.source.all(), tests.keys().map(|field| field.0).collect());
        let mut clauses = Vec::new();
        for production in tested.iter().filter_map(|head| self.grammar.production(head)).map(Some).chain([None]) {
            let mut body = Body::new(&span);
            let first = match production {
                Some(production) => {
                    let vars: Vec<Var> = production.fields.iter().map(|sort| body.temp(sort)).collect();
                    for (field, &var) in vars.iter().enumerate() {
                        let test = tests.get(&(production.head, field)).map(|test| test.apply(Expr::Var(var)));
                        test.into_iter()
                            .for_each(|test| body.add(Goal::Match(Pat::Any, test), &production.span, false));
                    }
                    Pat::Node(production.head, vars.into_iter().map(Pat::var).collect())
                }
                None => {
                    let heads = self.grammar.heads(&Sort::Any).minus(&tested);
                    Pat::Any.checked(Some(Check { sort: Sort::Any, heads, natural: false, predicate: None }.into()))
                }
            };
            let rest = body.temp(&Sort::Any);
            body.inputs.push(Pat::cons(first, Pat::var(rest)));
            body.add(Goal::Solve(id, vec![Expr::Var(rest)], Vec::new()), &span, false);
            clauses.push(body.finish("", Vec::new()));
        }
        let mut end = Body::new(&span);
        end.inputs.push(Pat::constant(Term::NIL));
        self.rules.procs[id].clauses = clauses.into_iter().chain([end.finish("", Vec::new())]).collect();
        id
    }

    /// The fields that may be spoilt if names of sort `names` in a `term` are replaced by a `value`, although its head is one
    /// that substitution lets in.
    fn substituted_fields(&mut self, term: &Sort, names: &Sort, value: &Sort) -> Vec<Field> {
        let grammar = self.grammar;
        let names: HeadSet = grammar.heads(names).iter().filter(|head| head.is_name()).collect();
        let holds_name = |sort: &Sort| grammar.heads(sort).meets(&names);
        let reached = grammar.reach(term, true);
        let is_open = reached.iter().any(|sort| matches!(sort, Sort::Any | Sort::Function(_)));
        let mut fields = Vec::new();
        for production in
            grammar.all_productions().filter(|found| is_open || reached.contains(&Sort::Syntax(found.sort)))
        {
            // What a phrase declares for a binder round it is free in the phrase by itself.
            let mut bound = grammar.declarations(production);
            bound.retain(|path| production.declares.iter().flatten().all(|declared| declared != *path));
            for field in 0..production.fields.len() {
                let (signature, sort) = (self.rules.heap.signature(), &production.masked(field, bound.iter().copied()));
                let admitted = grammar
                    .heads(value)
                    .iter()
                    .filter(|&head| signature.accepts(production.head, field, head))
                    .collect::<HeadSet>();
                let positions = positions(grammar, sort);
                let in_subset = positions.iter().any(|position| self.parsed_sort(position) != *position);
                let is_inexact = |position: &Sort| {
                    self.check_for(position, value).is_some_and(|check| {
                        check.predicate.is_some() || check.natural || !admitted.within(&check.heads)
                    })
                };
                if in_subset && grammar.reach(sort, true).iter().any(holds_name)
                    || positions.iter().filter(|position| holds_name(position)).any(is_inexact)
                {
                    fields.push((production.head, field));
                }
            }
        }
        fields
    }

    /// The fields above the hole of a context that do not take all that may be put there.
    fn plugged_fields(&self, context: &Sort) -> Vec<Field> {
        let all = 0..self.grammar.contexts.len();
        let contexts = if let Sort::Context(index) = context { *index..*index + 1 } else { all };
        let mut fields = IndexSet::new();
        for (index, line) in contexts.flat_map(|index| self.lines_of(index).map(move |line| (index, line))) {
            let inner = line.premises.last().and_then(|last| match &last.goal {
                Goal::Solve(id, _, outputs) if matches!(self.rules.procs[*id].role, Role::Context(_)) => {
                    Some((outputs[0].bound().next()?, &self.rules.procs[*id].outputs[0]))
                }
                _ => None,
            });
            let filling = inner.map_or(&self.grammar.contexts[index].hole, |inner| inner.1);
            let is_hole = |term: &Expr| match term {
                Expr::Var(var) => inner.is_some_and(|inner| inner.0 == *var),
                _ => matches!(term, Expr::Const(Term::HOLE | Term::SPLICE)),
            };
            let (mut term, mut position, mut nearest) = (&line.outputs[0], Sort::Any, None);
            while let Some(index) = term.parts().iter().position(|part| part.walk().any(is_hole)) {
                if let Expr::Node(head, parts) = term {
                    position = match self.grammar.production(*head) {
                        Some(production) => {
                            let sort = &production.fields[index];
                            nearest = Some((*head, index));
                            let has_length =
                                length_test(production, index).is_some() && matches!(filling, Sort::List(_));
                            let in_subset =
                                positions(self.grammar, sort).iter().any(|sort| self.parsed_sort(sort) != *sort);
                            fields.extend(nearest.filter(|_| has_length || in_subset));
                            sort.clone()
                        }
                        None if *head != Head::CONS => {
                            self.grammar.part(&position, &Sort::Tuple(vec![Sort::Never; parts.len()].into()), index)
                        }
                        None if index == 1 || matches!(parts[0], Expr::Const(Term::SPLICE)) => position,
                        None => self.grammar.part(&position, &Sort::list(Sort::Never), 0),
                    };
                }
                term = &term.parts()[index];
            }
            fields.extend(nearest.filter(|_| !self.grammar.within(filling, &position)));
        }
        fields.into_iter().collect()
    }
}

/// For an operation and the sorts of its operands, the function that takes its place, if it needs one.
type Guarded = crate::term::Map<(Prim, Vec<Sort>), Option<ProcId>>;
