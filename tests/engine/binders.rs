//! Substitution and equality, against a model in which bound names are numbers and so cannot be captured.

use crate::bundle::Bundle;
use entail_engine::Language;
use entail_engine::explore::{Graph, Search};
use entail_engine::syntax::Source;
use entail_engine::task::Task;
use entail_engine::term::{Head, Term};
use fastrand::Rng;

use crate::{rounds, small_limits};

const SPEC: &str = r#"
syntax
  x : Id
  e : Exp ::= x | "(" e e ")" | "[" x* "." e "]" binds x in e | "<" x "=" e1 "," e2 ">" binds x in e2

entry main
  program e
  answer  e

syntax
  es : List(Exp)

judgment pick : es "|-" e "->" e' gives e'

rule pick
  e in es
  ------------
  es |- _ -> e

entry pick
  program e0 . es
  start   e0
  step    es |- e -> e'
"#;

/// Few names, some of which are what renaming would choose, so that clashes are common.
const NAMES: [&str; 4] = ["a", "b", "a1", "b1"];

#[derive(Clone, Debug, PartialEq)]
enum Model {
    Free(String),
    Bound(usize),
    Apply(Box<[Model; 2]>),
    Lambda(usize, Box<Model>),
    Let(Box<[Model; 2]>),
}

fn text(random: &mut Rng, depth: usize) -> String {
    let name = |random: &mut Rng| NAMES[random.usize(..NAMES.len())];
    match if depth == 0 { 0 } else { random.usize(..6) } {
        0 => name(random).into(),
        1 | 2 => format!("({} {})", text(random, depth - 1), text(random, depth - 1)),
        3 => format!("<{} = {}, {}>", name(random), text(random, depth - 1), text(random, depth - 1)),
        _ => format!(
            "[{} . {}]",
            (0..random.usize(..4)).map(|_| name(random)).collect::<Vec<_>>().join(" "),
            text(random, depth - 1)
        ),
    }
}

fn model(task: &Task, term: Term, scope: &[Term]) -> Model {
    let heap = &task.machine.heap;
    let under = |names: Vec<Term>, body: Term| model(task, body, &[scope, &names].concat());
    match *heap.fields(term) {
        [] => scope.iter().rev().position(|&name| name == term).map_or(Model::Free(term.text().into()), Model::Bound),
        [name, value, body] => Model::Let([model(task, value, scope), under(vec![name], body)].into()),
        [names, body] if matches!(names.head(), Head::NIL | Head::CONS) => {
            Model::Lambda(heap.members(names).count(), under(heap.members(names).collect(), body).into())
        }
        [function, argument] => Model::Apply([model(task, function, scope), model(task, argument, scope)].into()),
        _ => unreachable!(),
    }
}

fn substitute(term: &Model, pairs: &[(&str, Model)]) -> Model {
    let both = |parts: &[Model; 2]| parts.each_ref().map(|part| substitute(part, pairs)).into();
    match term {
        Model::Free(name) => pairs.iter().find(|pair| pair.0 == name).map_or(term, |pair| &pair.1).clone(),
        Model::Bound(_) => term.clone(),
        Model::Apply(parts) => Model::Apply(both(parts)),
        Model::Lambda(count, body) => Model::Lambda(*count, substitute(body, pairs).into()),
        Model::Let(parts) => Model::Let(both(parts)),
    }
}

fn with_terms(mut test: impl FnMut(&mut Task, &mut dyn FnMut(&mut Task, usize) -> Term)) {
    let language = Language::load(&Source::new("binders", SPEC), &[], &Bundle).ok().unwrap();
    let mut task = Task::blank(&language, language.entry(None).unwrap(), &small_limits());
    let mut random = Rng::with_seed(3);
    test(&mut task, &mut |task, depth| {
        task.parse(&task.entry.program, &Source::new("term", &text(&mut random, depth)).all()).unwrap()
    });
}

#[test]
fn substitution_never_captures() {
    with_terms(|task, term| {
        for round in 0..rounds(3000) {
            let whole = term(task, 4);
            let pairs: Vec<(Term, Term)> = (0..1 + round % 3).map(|_| (term(task, 0), term(task, 2))).collect();
            let result = task.machine.heap.substitute(whole, &pairs).unwrap();
            let modelled: Vec<(&str, Model)> =
                pairs.iter().map(|pair| (pair.0.text(), model(task, pair.1, &[]))).collect();
            assert_eq!(
                model(task, result, &[]),
                substitute(&model(task, whole, &[]), &modelled),
                "{}",
                task.print(whole)
            );
        }
    });
}

#[test]
fn terms_are_equal_exactly_up_to_bound_names() {
    with_terms(|task, term| {
        let terms: Vec<Term> = (0..400).map(|round| term(task, 1 + round % 2)).collect();
        let models: Vec<Model> = terms.iter().map(|&term| model(task, term, &[])).collect();
        let mut renamed = 0;
        for (i, j) in (0..terms.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let (heap, same) = (&mut task.machine.heap, models[i] == models[j]);
            assert_eq!(heap.equal(terms[i], terms[j]), same, "{:?} and {:?}", models[i], models[j]);
            assert_eq!(heap.order(terms[i], terms[j]), heap.order(terms[j], terms[i]).reverse());
            assert!(!same || heap.hash(terms[i]) == heap.hash(terms[j]));
            renamed += usize::from(same && !heap.identical(terms[i], terms[j], &mut { usize::MAX }));
        }
        assert!(renamed > 50);
    });
}

#[test]
fn terms_equal_up_to_bound_names_are_one_state() {
    with_terms(|task, term| {
        let mut merged = 0;
        for _ in 0..rounds(20) {
            let terms: Vec<Term> = (0..100).map(|round| term(task, 1 + round % 2)).collect();
            let models: Vec<Model> = terms.iter().map(|&term| model(task, term, &[])).collect();
            let distinct = (0..models.len()).filter(|&at| !models[..at].contains(&models[at])).count();
            let texts: Vec<String> = terms.iter().map(|&term| task.print(term)).collect();
            let program = Source::new("terms", &format!("[{}]", texts.join(", "))).all();
            let mut picks = Task::new(task.language, Some("pick"), &program, None, &Default::default()).unwrap();
            let starts = picks.starts().unwrap();
            assert_eq!(Graph::search(&mut picks, &starts, &Search::default()).states(), distinct);
            merged += texts.iter().collect::<std::collections::HashSet<_>>().len() - distinct;
        }
        assert!(merged > 50);
    });
}

#[test]
fn opening_a_binder_keeps_the_term_and_avoids_the_names() {
    with_terms(|task, term| {
        for _ in 0..rounds(2000) {
            let (whole, other) = (term(task, 3), term(task, 2));
            let heap = &mut task.machine.heap;
            let opened = heap.open(whole, &mut |heap, name| heap.is_free(name, other));
            assert!(heap.bound_by(opened).into_iter().all(|name| !heap.is_free(name, other)));
            assert_eq!(model(task, opened, &[]), model(task, whole, &[]));
        }
    });
}
