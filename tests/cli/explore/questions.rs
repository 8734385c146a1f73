//! Conditions, temporal formulas, loops and confluence.

use serde_json::{Value, json};

use super::{MUTEX, explore, switches};
use crate::common::{Output, entail};

fn mutex(more: &[&str]) -> Output {
    entail(&[&["explore", "petri", MUTEX, "--json"], more].concat())
}

fn labels(witness: &Value) -> Vec<&str> {
    witness["path"].as_array().unwrap().iter().filter_map(|step| step["label"].as_str()).collect()
}

#[test]
fn find_and_invariant_stop_at_a_nearest_hit() {
    let found = mutex(&["--find", "{busy2, waiting1} <= m"]).exits(0).json();
    assert_eq!(labels(&found["questions"][0]["witness"]), ["ask1", "ask2", "enter2"]);
    mutex(&["--find", "m(busy1) + m(busy2) == 2"]).exits(1);
    mutex(&["--invariant", "m(busy1) + m(busy2) + m(key) == 1"]).exits(0);
    let broken = mutex(&["--invariant", "key in m"]).exits(1).json();
    assert_eq!(labels(&broken["questions"][0]["witness"]), ["ask1", "enter1"]);
    explore("petri", "marking {} t : {} -> {p}", &["--find", "m(p) == 40"]).exits(0);
    explore("petri", "marking {} t : {} -> {p}", &["--invariant", "m(p) < 40", "--max-states", "30"]).exits(3);
    let deep = |threads: &str| {
        explore("petri", &switches(14), &["--find", "{on1, on3, on5, on7, on9, on11, on13} <= m", "--threads", threads])
    };
    assert_eq!(deep("1").exits(0).stdout, deep("4").stdout);
}

#[test]
fn a_condition_may_take_the_state_apart_and_is_false_where_undefined() {
    let program = "x := x + 1 || x := x + 1";
    explore("imp-par", program, &["--find", "k == <skip, {x: 1}>"]).exits(0);
    explore("imp-par", program, &["--find", "match k with <_, s> => s(x) > 1 end"]).exits(0);
    explore("imp-par", program, &["--invariant", "match k with <_, s> => s(x) < 3 end"]).exits(1);
    explore("imp-par", program, &["--invariant", "match k with <_, s> => get(s, x, 0) < 3 end"]).exits(0);
}

#[test]
fn several_questions_are_all_answered() {
    let result =
        mutex(&["--invariant", "key in m", "--find", "busy1 in m", "--ctl", "AG EF {m(busy1) == 1}"]).exits(1).json();
    let verdicts: Vec<&Value> = result["questions"].as_array().unwrap().iter().map(|asked| &asked["holds"]).collect();
    assert_eq!(verdicts, [true, false, true]);
}

#[test]
fn a_process_can_starve() {
    for formula in
        [["--ltl", "G ({waiting1 in m} -> F {busy1 in m})"], ["--ctl", "AG ({waiting1 in m} -> AF {busy1 in m})"]]
    {
        let witness = &mutex(&formula).exits(1).json()["questions"][0]["witness"];
        assert_eq!((labels(witness), &witness["loop"]), (vec!["ask1", "ask2", "enter2", "leave2"], &json!(1)));
    }
    mutex(&["--ltl", "G F {key in m}", "--ltl", "{key in m} U {busy1 in m or busy2 in m}"]).exits(0);
}

#[test]
fn a_state_without_successors_repeats() {
    let net = "marking {a} t : {a} -> {b}";
    explore("petri", net, &["--ltl", "X X X G {b in m}", "--ctl", "AX AX EG stuck", "--ctl", "EX EX {b in m}"])
        .exits(0);
    assert!(explore("petri", net, &["--ltl", "G F {a in m}"]).exits(1).stdout.contains("repeats for ever"));
}

#[test]
fn a_graph_cut_short_gives_no_verdict() {
    let result = mutex(&["--ltl", "G true", "--ctl", "EF false", "--loops", "--max-states", "3"]).exits(3).json();
    assert!(
        [&result["questions"][0]["holds"], &result["questions"][1]["holds"], &result["loops"]].map(Value::is_null)
            == [true; 3]
    );
}

#[test]
fn loops_and_confluence_come_with_witnesses() {
    let ask = |program: &str| explore("ccs", program, &["--loops", "--confluence", "--json"]).exits(0).json();
    let result = ask("X = c.d.X; a.b.X + e.X");
    assert_eq!((&result["loops"], &result["confluent"]), (&json!(true), &json!(true)));
    assert_eq!(labels(&result["paths"]["loop"]), ["e", "c", "d"]);
    let result = ask("X = x.X; a.(b.0 + c.X) + d.0");
    assert_eq!(["fork", "left", "right"].map(|key| labels(&result["paths"][key])), [["a"], ["b"], ["c"]]);
    // Every two single steps can be joined here, and yet it is not confluent.
    assert_eq!(ask("P = a.Q + b.0; Q = a.P + c.(0 | 0); P")["confluent"], false);
    assert_eq!(ask("a.0 | b.0")["loops"], false);
}

#[test]
fn a_bad_question_is_an_error_with_its_place() {
    mutex(&["--ctl", "AG EF {m(busy1) == }"]).exits(2).says(&["--ctl:1:", "a condition is a premise about"]);
    mutex(&["--ltl", "G (F {true}"]).exits(2).says(&["--ltl:1:12", "expected `)`"]);
    mutex(&["--find", ""]).exits(2).says(&["--find"]);
    mutex(&["--invariant", "m(bussy) == 0"]).exits(0).says(&["`bussy` is not in the program"]);
    assert_eq!(mutex(&["--invariant", "m(busy1) <= 1"]).exits(0).stderr, "");
}
