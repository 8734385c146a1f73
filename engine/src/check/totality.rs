//! Total functions. The search for a missing case is Maranget's, over the heads that the grammar allows.
//!
//! It is run twice. Taking every condition to hold, a case that it finds is surely missing, and gets a warning. Taking every
//! condition to fail, finding none shows that the function needs no test. Otherwise a last clause ends the run with an error.

use super::elaborate::Body;
use super::grammatical::length_test;
use super::{Elaborator, Expr, Pat, Prim, Proc, Role};
use crate::spec::{Bracket, Function};
use crate::syntax::{Diagnostic, Grammar, Printer, Sort};
use crate::term::{Head, Heap, Term, deep};

/// Stands for any term in a missing case.
const ANY: Term = Term::constant(Head::BOUND);
/// The rows that one search may look at.
const EFFORT: usize = 200_000;

/// What can stand at a place: a term of the sort, which passes the test of its length. Of `Never`, nothing is known.
type Place = (Sort, Option<Prim>);

struct Search<'a> {
    grammar: &'a Grammar,
    procs: &'a [Proc],
    heap: Heap,
    /// Whether what cannot be decided is taken to match.
    is_hopeful: bool,
    effort: usize,
}

impl Search<'_> {
    /// Whether the pattern takes a term with this head, as far as the head shows.
    fn takes(&self, pattern: &Pat, head: Head) -> bool {
        match pattern {
            Pat::Any => true,
            Pat::Bind(_, inner) => self.takes(inner, head),
            Pat::Check(check, inner) => {
                let is_sure = check.predicate.is_none() && !(check.natural && head.is_int());
                check.heads.contains(head) && (is_sure || self.is_hopeful) && self.takes(inner, head)
            }
            Pat::Node(own, _) => *own == head,
            // No list of numbers or names is complete.
            Pat::Equal(Expr::Const(term)) if term.head().is_int() || term.head().is_name() => false,
            Pat::Equal(_) | Pat::Append(_) => self.is_hopeful,
        }
    }

    /// The heads that can stand at a place, each with the places in it.
    fn forms(&self, (sort, length): &Place) -> Vec<(Head, Vec<Place>)> {
        let grammar = self.grammar;
        let is_tested = self.is_hopeful
            && grammar.cases(sort).into_iter().chain([sort.clone()]).any(|case| match case {
                Sort::Syntax(index) => {
                    grammar.sorts[index].includes.iter().any(|inner| matches!(inner, Sort::Subset(_)))
                }
                _ => matches!(case, Sort::Subset(_)),
            });
        let mut heads: Vec<Head> =
            grammar.heads(sort).iter().filter(|&head| head != Head::NIL || *length != Some(Prim::NonEmpty)).collect();
        if is_tested {
            // Only a head that some line of the subset has without a condition is sure to occur.
            let lines = self
                .procs
                .iter()
                .filter(|proc| matches!((&proc.role, sort), (Role::Subset(a), Sort::Subset(b)) if a == b));
            let lines = lines.flat_map(|proc| &proc.clauses).filter(|line| line.premises.is_empty());
            let strict = Search { is_hopeful: false, heap: Heap::default(), ..*self };
            heads.retain(|&head| lines.clone().any(|line| strict.takes(&line.inputs[0], head)));
        }
        let parts = |head: Head| -> Vec<Place> {
            let part = |like: &Sort, index: usize| grammar.part(sort, like, index);
            match grammar.production(head) {
                Some(production) => production
                    .fields
                    .iter()
                    .enumerate()
                    .map(|(at, sort)| (sort.clone(), length_test(production, at)))
                    .collect(),
                None if head == Head::CONS => {
                    let member = part(&Sort::list(Sort::Never), 0);
                    let rest = if *length == Some(Prim::AtMostOne) { Sort::Never } else { member.clone() };
                    vec![(member, None), (Sort::list(rest), None)]
                }
                None => {
                    let like = grammar
                        .cases(sort)
                        .into_iter()
                        .find(|case| matches!(case, Sort::Tuple(parts) if Head::tuple(parts.len()) == head));
                    like.iter()
                        .flat_map(|like| (0..like.parts().len()).map(|index| (part(like, index), None)))
                        .collect()
                }
            }
        };
        let hide = |places: Vec<Place>| {
            places.into_iter().map(|place| if is_tested { (Sort::Never, None) } else { place }).collect()
        };
        let forms = heads.into_iter().filter(|&head| head != Head::CONS || *sort != Sort::list(Sort::Never));
        forms.map(|head| (head, hide(parts(head)))).collect()
    }

    /// Terms for the places that no row matches. `Err` if the search was given up.
    fn missing(&mut self, places: &[Place], rows: &[Vec<&Pat>]) -> Result<Option<Vec<Term>>, ()> {
        self.effort = self.effort.checked_sub(1 + rows.len()).ok_or(())?;
        let Some((place, later)) = places.split_first() else { return Ok(rows.is_empty().then(Vec::new)) };
        let is_open = |row: &Vec<&Pat>| row[0].walk().all(|part| matches!(part, Pat::Any | Pat::Bind(..)));
        if place.0 == Sort::Never || rows.iter().all(is_open) {
            let rest: Vec<Vec<&Pat>> = rows.iter().map(|row| row[1..].to_vec()).collect();
            return Ok(deep(|| self.missing(later, &rest))?.map(|terms| [vec![ANY], terms].concat()));
        }
        for (head, inner) in self.forms(place) {
            let rest = rows.iter().filter(|row| self.takes(row[0], head)).map(|row| {
                let parts = if let Pat::Node(_, parts) = row[0].shape() { &parts[..] } else { &[] };
                (0..inner.len())
                    .map(|index| parts.get(index).unwrap_or(&Pat::Any))
                    .chain(row[1..].iter().copied())
                    .collect()
            });
            let rest: Vec<Vec<&Pat>> = rest.collect();
            let Some(mut terms) = deep(|| self.missing(&[&inner, later].concat(), &rest))? else { continue };
            let mut fields: Vec<Term> = terms.drain(..inner.len()).collect();
            if let Some(production) = self.grammar.production(head) {
                let lists = production.symbols.iter().filter_map(|symbol| {
                    if let crate::syntax::Symbol::Repeat(at, _) = symbol { Some(*at) } else { None }
                });
                lists
                    .filter(|&at| fields[at] == ANY)
                    .collect::<Vec<_>>()
                    .into_iter()
                    .for_each(|at| fields[at] = self.heap.list(&[ANY]));
            }
            let has_text = head.as_production().is_some()
                || head.is_tuple()
                || matches!(head, Head::NIL | Head::CONS | Head::TRUE | Head::FALSE);
            terms.insert(0, if has_text { self.heap.node(head, &fields) } else { ANY });
            return Ok(Some(terms));
        }
        Ok(None)
    }
}

/// The text of a call, in the pieces that stand round its arguments.
fn pieces(function: &Function) -> Vec<String> {
    let mut text = function.item.name.to_string();
    for &(bracket, count) in &function.groups {
        let inside = vec!["#"; count].join(", ");
        text += &if bracket == Bracket::Round { format!("({inside})") } else { format!("[[{inside}]]") };
    }
    text.split('#').map(String::from).collect()
}

impl Elaborator<'_> {
    /// Call it once all equations and subsets are clauses.
    pub(super) fn complete_functions(&mut self) {
        let all = self.scope.functions.values().enumerate();
        for (index, function) in all.filter(|entry| entry.1.item.qualifier == Some("total")) {
            let (id, item, mut pieces) = (self.function_proc(index), &function.item, pieces(function));
            let proc = &self.rules.procs[id];
            let places: Vec<Place> = proc.inputs.iter().map(|sort| (sort.clone(), None)).collect();
            let mut search = Search {
                grammar: self.grammar,
                procs: &self.rules.procs,
                heap: self.rules.heap.clone(),
                is_hopeful: false,
                effort: EFFORT,
            };
            let rows = |is_hopeful: bool| -> Vec<Vec<&Pat>> {
                let clauses = proc.clauses.iter().filter(|clause| is_hopeful || clause.premises.is_empty());
                clauses.map(|clause| clause.inputs.iter().collect()).collect()
            };
            if search.missing(&places, &rows(false)) == Ok(None) {
                continue;
            }
            (search.is_hopeful, search.effort) = (true, EFFORT);
            // An equation with an error has no clause, and would only seem to be missing.
            let is_sound = self.errors.iter().all(|error| error.severity != crate::syntax::Severity::Error)
                && self.module.is_sound;
            if let (Ok(Some(case)), true) = (search.missing(&places, &rows(true)), is_sound) {
                let printer = Printer::new(self.grammar, &search.heap).unchecked();
                let args =
                    case.iter().take(function.parameters.len()).map(|&term| printer.print(term)).chain([String::new()]);
                let call: String = pieces.iter().zip(args).map(|(piece, arg)| format!("{piece}{arg}")).collect();
                let warning = Diagnostic::warning(
                    &item.span,
                    format!("`{}` is total, but no equation matches `{call}`", item.name),
                );
                self.error(
                    warning.note("add an equation for it; `?` stands for some term that the equations leave out"),
                );
            }
            let mut body = Body::new(&item.span);
            pieces[0].insert_str(
                0,
                &format!("the function `{}` ({}) is total, but no equation matches ", item.name, item.span.place()),
            );
            let args: Vec<Expr> = places.iter().map(|place| Expr::Var(body.input(&place.0))).collect();
            let texts = pieces.iter().map(|piece| Expr::Const(Term::name(Head::STRING, piece))).collect();
            let operands = vec![Expr::list(texts), Expr::list(args[..function.parameters.len()].to_vec())];
            self.rules.procs[id].clauses.push(body.finish("", vec![Expr::Prim(Prim::Unmatched, operands)]));
        }
    }
}
