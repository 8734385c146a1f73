//! Fairness, and LTL on the fly.

use serde_json::{Value, json};

use super::{MUTEX, explore, switches};
use crate::common::{Output, entail};

const SERVED: [[&str; 2]; 2] =
    [["--ltl", "G ({waiting1 in m} -> F {busy1 in m})"], ["--ctl", "AG ({waiting1 in m} -> AF {busy1 in m})"]];

fn mutex(formula: [&str; 2], more: &[&str]) -> Output {
    entail(&[&["explore", "petri", MUTEX, "--json"], &formula[..], more].concat())
}

/// The labels of the steps that a counterexample repeats.
fn cycle(result: &Value) -> Vec<&str> {
    let witness = &result["questions"][0]["witness"];
    let steps = &witness["path"].as_array().unwrap()[witness["loop"].as_u64().unwrap() as usize + 1..];
    steps.iter().map(|step| step["label"].as_str().unwrap()).collect()
}

#[test]
fn a_process_starves_under_weak_fairness_and_not_under_strong() {
    for formula in SERVED {
        assert_eq!(cycle(&mutex(formula, &["--weak-fair", "t"]).exits(1).json()), ["ask2", "enter2", "leave2"]);
        assert_eq!(mutex(formula, &["--strong-fair", "t"]).exits(0).stderr, "");
        mutex(formula, &["--strong-fair", "enter1"]).exits(0);
        mutex(formula, &["--strong-fair", "enter1", "--solver", "reference"]).exits(0);
        // One action that every step takes asks for nothing.
        mutex(formula, &["--strong-fair", "_"]).exits(1);
    }
}

#[test]
fn each_value_of_a_metavariable_is_an_action() {
    let all_move = ["--ltl", "G F {on0 in m} && G F {on5 in m}"];
    explore("petri", &switches(6), &all_move).exits(1);
    explore("petri", &switches(6), &[&all_move[..], &["--weak-fair", "t"]].concat()).exits(0);
    let result =
        explore("petri", &switches(6), &["--ltl", "F G {on0 in m}", "--weak-fair", "t", "--json"]).exits(1).json();
    assert!((0..6).all(|switch| cycle(&result).contains(&&*format!("up{switch}"))));
}

#[test]
fn a_pattern_that_asks_for_nothing_or_cannot_be_read_is_reported() {
    mutex(SERVED[0], &["--weak-fair", "nobody"]).exits(1).says(&["no step has such a label"]);
    mutex(SERVED[0], &["--weak-fair", "{"]).exits(2).says(&["--weak-fair:1:"]);
    mutex(["--find", "key in m"], &["--weak-fair", "t"]).exits(0).says(&["only on CTL and LTL"]);
    explore("imp-par", "skip", &["--ltl", "F final", "--weak-fair", "a"]).exits(2).says(&["have none"]);
}

#[test]
fn a_formula_is_refuted_on_an_infinite_graph() {
    let net = "marking {a} grow : {} -> {p} go : {a} -> {b} back : {b} -> {a}";
    let ask = |formula: &str, more: &[&str]| explore("petri", net, &[&["--json", "--ltl", formula], more].concat());
    let result = ask("F {m(p) > 0}", &[]).exits(1).json();
    assert_eq!(
        (cycle(&result), &result["complete"], &result["limit"]),
        (vec!["go", "back"], &json!(false), &Value::Null)
    );
    assert_eq!(ask("G {m(p) < 3000}", &[]).exits(1).json()["questions"][0]["witness"]["steps"], 3000);
    ask("G {m(p) < 3}", &["--max-states", "50"]).exits(1);
    // The only loops are not fair, and no finite path refutes it.
    let open = ask("F {m(p) > 0}", &["--weak-fair", "t", "--max-states", "5000"]).exits(3).json();
    assert_eq!(open["questions"][0]["holds"], Value::Null);
}

#[test]
fn an_early_end_is_the_same_for_any_threads() {
    let formula = "G !{{on1, on3, on5, on7, on9, on11} <= m}";
    let ask =
        |threads: &str| explore("petri", &switches(18), &["--ltl", formula, "--threads", threads]).exits(1).stdout;
    assert!(ask("1").contains("incomplete"));
    assert_eq!(ask("1"), ask("3"));
}
