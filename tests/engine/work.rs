//! A run's cost must not hang on luck. These tests count work, which does not depend on the clock.

use std::sync::Arc;

use entail::Bundled;
use entail_engine::Language;
use entail_engine::lab::examples::task_of;
use entail_engine::limits::Limits;
use entail_engine::run::Outcome;
use entail_engine::spec::{Resolver, What};
use entail_engine::syntax::{Sort, Source};
use entail_engine::task::Task;
use entail_engine::term::work::measure;

use crate::bundle::Bundle;

fn limits() -> Limits {
    let mut limits = Limits::default();
    limits.threads = 1;
    limits
}

/// The work of a run, and whether it gave only answers. Nothing if this build does not count.
fn work(task: &mut Task) -> Option<(u64, bool)> {
    let mut is_answered = false;
    let work = measure(|| {
        let run = task.run(false);
        is_answered = run.stop.is_none() && run.outcomes.iter().all(|outcome| matches!(outcome, Outcome::Answer(_)));
    });
    Some((work?, is_answered))
}

/// The bundled specs, each with its rules in another order.
struct Shuffled(u64);

impl Resolver for Shuffled {
    fn find(&self, name: &str, from: &str) -> Result<Arc<Source>, String> {
        let source = Bundle.find(name, from)?;
        let mut blocks = vec![String::new()];
        for line in Bundled::find(name).unwrap().text().lines().filter(|line| !line.starts_with("//")) {
            blocks.extend(line.starts_with(char::is_alphabetic).then(String::new));
            *blocks.last_mut().unwrap() += &format!("{line}\n");
        }
        let (mut rules, others): (Vec<String>, Vec<String>) =
            blocks.into_iter().partition(|block| block.starts_with("rule "));
        fastrand::Rng::with_seed(self.0).shuffle(&mut rules);
        Ok(Source::new(&source.name, &[others, rules].concat().concat()))
    }
}

/// A variant with one more production in each sort, which no program or rule uses.
fn with_unused_productions(name: &str, language: &Language) -> Option<Language> {
    let line = |index: usize| {
        let (own, _) = language.scope().metavariables.iter().find(|entry| entry.1.sort == Sort::Syntax(index))?;
        // An operator's sort must keep to single terminals.
        let is_operator = language.grammar().sorts[index].productions.iter().all(|head| !head.is_boxed());
        (!is_operator).then(|| format!("  {own} ::= ... | \"«unused{index}\" {own} \"»\"\n"))
    };
    let lines: String = (0..language.grammar().sorts.len()).filter_map(line).collect();
    Language::load(&Source::new("unused.sem", &format!("extends {name}\nsyntax\n{lines}")), &[], &Bundle).ok()
}

#[test]
fn the_order_of_rules_and_unused_productions_cost_little() {
    let (mut faults, mut compared) = (Vec::new(), 0);
    for (name, language) in crate::LANGUAGES.iter().filter(|entry| Bundled::find(&entry.0).is_some()) {
        let shuffled = Language::load(&Shuffled(1).find(name, "").unwrap(), &[], &Shuffled(1)).unwrap();
        let others =
            [("shuffled", Some(shuffled)), ("with unused productions", with_unused_productions(name, language))];
        for item in &language.module.items {
            let What::Example(example) = &item.what else { continue };
            let count = |language: &Language| work(&mut task_of(language, example, &limits()).ok()?);
            for (change, other) in &others {
                let Some(((usual, _), (changed, _))) = count(language).zip(other.as_ref().and_then(count)) else {
                    continue;
                };
                compared += 1;
                if usual.max(changed) > 3 * usual.min(changed) + 1000 {
                    faults.push(format!("{name}, example {}: {usual}, but {changed} {change}", item.name));
                }
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(compared > 400 || !cfg!(debug_assertions), "{compared}");
}

/// Complains if the program with 10,000 for `#` takes more than fifteen times the work that it takes with 1,000.
fn growth(language: &Language, program: &str, what: &str) -> Option<String> {
    let [small, large] = [1000, 10_000].map(|size| {
        let text = Source::new("program", &program.replace('#', &size.to_string())).all();
        let mut task =
            Task::new(language, None, &text, None, &limits()).unwrap_or_else(|error| panic!("{what}: {error:?}"));
        work(&mut task).inspect(|found| assert!(found.1, "{what} has no answer at {size}"))
    });
    (large?.0 > 15 * small?.0).then(|| format!("{what}: {small:?}, then {large:?}"))
}

/// For each sort, its metavariable, a large term of it, and what a loop does to that `n` times, with `k` going down to 0.
const LOOPS: [(&str, &str, &str, &[&str]); 7] = [
    (
        "List(Int)",
        "l",
        "range(0, n)",
        &[
            "k . l",
            "l ++ [k]",
            "[k] ++ l",
            "drop(l, 1)",
            "take(l, len(l) - 1)",
            "drop(l, 1) ++ [k]",
            "l[k + 1 |-> 0]",
            "nth(l, k + 1) . l",
            "len(l) . l",
            "take(l, k) ++ drop(l, k)",
            "slice(l, k, 1) ++ l",
            "if k in l then l else []",
            "match l with l1 ++ [_] => l1 end",
        ],
    ),
    (
        "Set(Int)",
        "X",
        "{k | k in range(0, n)}",
        &[
            "X + {0 - k}",
            "{0 - k} + X",
            "X - {k}",
            "if k in X then X else {}",
            "X + (X & {k})",
            "if {k} <= X then X else {}",
            "X + {len(X)}",
            "if X == X + {0 - k - 1} then {} else X",
            "match X with {_} + X1 => X1 end",
            "union([X, {0 - k}])",
        ],
    ),
    (
        "Bag(Int)",
        "B",
        "{k^2 | k in range(0, n)}",
        &["B + {k}", "B - {k^2}", "B + {k^B(k)}", "B + {len(B)}", "if {k} <= B then B else {}"],
    ),
    (
        "Map(Int, Int)",
        "s",
        "{k: k | k in range(0, n)}",
        &[
            "s[0 - k |-> s(k)]",
            "s[k |-> get(s, k + 1, 0)]",
            "s - {k}",
            "s + {k: len(s)}",
            "s + (s & {k})",
            "if k in dom(s) then s else {}",
            "if k |-> k in s then s else {}",
            "s[unused(0, s) |-> 0]",
        ],
    ),
    (
        "Map(Id, Int)",
        "r",
        "{Id(k): k | k in range(0, n)}",
        &["r[fresh(r) |-> k]", "r[Id(k) |-> 0]", "r[fresh(dom(r)) |-> k]"],
    ),
    (
        "String",
        "w",
        "String([\"ab\" | _ in range(0, n)])",
        &[
            "w ++ \"a\"",
            "chr(97) ++ w",
            "drop(w, 1)",
            "take(w, len(w) - 1)",
            "w ++ nth(w, k + 1)",
            "w ++ String(k)",
            "match w with \"ab\" ++ w1 => w1 end",
            "if w == \"\" or w < \"a\" then \"\" else w",
        ],
    ),
    (
        "Bytes",
        "y",
        "Bytes([7 | _ in range(0, n)])",
        &[
            "y ++ Bytes([1])",
            "y[k + 1 |-> nth(y, 1)]",
            "y ++ zeros(65536)",
            "overwrite(y, k, slice(y, 0, 2))",
            "take(y, len(y) - 1)",
        ],
    ),
];

#[test]
fn a_built_in_operation_in_a_loop_costs_about_the_same_each_time() {
    let mut faults = Vec::new();
    for (sort, own, start, steps) in LOOPS {
        for step in steps {
            let text = format!(
                "syntax\n  n, k : Nat\n  m : Map(Int, Int)\n  {own} : {sort}\n\
                 function unused(Nat, Map(Int, Int)) : Nat\n  unused(k, m) = if k in dom(m) then unused(k + 1, m) else k\n\
                 function loop(Nat, {sort}) : {sort}\n  loop(0, {own}) = {own}\n  loop(k + 1, {own}) = loop(k, {step})\n\
                 entry main\n  program n\n  answer len(loop(n, {start}))\n"
            );
            let language = Language::load(&Source::new("loop.sem", &text), &[], &Bundle)
                .unwrap_or_else(|errors| panic!("{step}: {errors:?}"));
            faults.extend(growth(&language, "#", step));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_program_with_ten_times_the_steps_costs_about_ten_times_as_much() {
    let table = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/engine/growth.tsv")).unwrap();
    let rows = table.lines().filter_map(|line| line.split_once('\t'));
    let runs = rows.flat_map(|(names, program)| names.split(' ').map(move |name| (name, program)));
    let faults: Vec<String> = runs
        .filter_map(|(name, program)| growth(&crate::load(name), program, &format!("{name} on {program}")))
        .collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_step_line_may_spell_out_its_configuration() {
    let text = include_str!("../../bench/specs/depth.sem").replace("step    k -> k'", "step    <e, s> -> <e', s'>");
    let language = Language::load(&Source::new("depth.sem", &text), &[], &Bundle).unwrap();
    assert_eq!(growth(&language, "#", "depth"), None);
}
