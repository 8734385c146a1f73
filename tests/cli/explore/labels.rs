//! Conditions on the label of a step, and `enabled`.

use serde_json::{Value, json};

use super::{MUTEX, explore};
use crate::common::{Output, Scratch, entail};

const CYCLE: &str = "marking {rest} go : {rest} -> {work} stop : {work} -> {rest}";
/// Two transitions that join the same states.
const TWINS: &str = "marking {p} left : {p} -> {p} right : {p} -> {p}";

/// A counter whose steps have two labels.
const COUNTER: &str = "syntax
  n, k : Nat
  a : Action ::= \"tick\" | \"crash\" | \"send\" \"(\" n \")\"
judgment step : n \"-\" a \",\" k \"->\" n' gives a, k, n'
rule tick
  n -tick, 1-> $(n + 1)
  where n < 2
rule send
  n -send(n), 5-> $(n + 1)
  where n < 2
rule crash
  2 -crash, 0-> 9
entry main
  program n0
  start   n0
  step    n -a, k-> n'
";

fn counter(more: &str, questions: &[&str]) -> Output {
    explore(&Scratch::new().file("counter.sem", format!("{COUNTER}{more}")), "0", &[questions, &["--json"]].concat())
}

fn net(program: &str, questions: &[&str]) -> Output {
    explore("petri", program, &[questions, &["--json"]].concat())
}

/// The labels of the first question's witness.
fn labels(output: Output) -> Vec<String> {
    let path = output.json()["questions"][0]["witness"]["path"].clone();
    path.as_array().unwrap().iter().filter_map(|step| step["label"].as_str().map(String::from)).collect()
}

#[test]
fn a_witness_ends_with_the_step_that_was_sought() {
    // A lone question ends the search early, and one of several does not.
    for more in [&[][..], &["--invariant", "true"]] {
        let ask = |program: &str, question: [&str; 2]| net(program, &[&question, more].concat());
        assert_eq!(labels(ask(CYCLE, ["--find", "t == go"]).exits(0)), ["go"]);
        assert_eq!(labels(ask(CYCLE, ["--invariant", "t != stop"]).exits(1)), ["go", "stop"]);
        assert_eq!(labels(ask(TWINS, ["--find", "t == right"]).exits(0)), ["right"]);
        assert_eq!(labels(ask(TWINS, ["--invariant", "t in {left}"]).exits(1)), ["right"]);
        ask(CYCLE, ["--find", "t == go and work in m"]).exits(1);
        ask(CYCLE, ["--invariant", "t == go or work in m"]).exits(0);
        ask("marking {p} never : {q} -> {}", ["--invariant", "t != t"]).exits(0);
    }
    let endless = "marking {} make : {} -> {p} spend : {p^3} -> {}";
    assert_eq!(labels(net(endless, &["--find", "t == spend"]).exits(0)), ["make", "make", "make", "spend"]);
    net(endless, &["--invariant", "t != spend", "--max-states", "2"]).exits(3);
}

#[test]
fn a_step_may_have_several_labels_of_any_sort() {
    assert_eq!(labels(counter("", &["--invariant", "a != crash"]).exits(1)), ["(tick, 1)", "(tick, 1)", "(crash, 0)"]);
    assert_eq!(labels(counter("", &["--find", "k > 1 and n == 1"]).exits(0)), ["(tick, 1)", "(send(1), 5)"]);
    assert_eq!(labels(counter("", &["--find", "a = send(1)"]).exits(0)).len(), 2);
    counter("", &["--find", "a in {send(7), send(8)}"]).exits(1);
    counter("", &["--invariant", "match a with send(n1) => n1 == n | _ => k < 2 end"]).exits(0);
    counter("", &["--ltl", "{k > 0} U {a == crash}", "--ltl", "X X {k == 0}"]).exits(0);
}

#[test]
fn ltl_speaks_of_the_step_that_is_taken_next() {
    net(
        CYCLE,
        &["--ltl", "G F {t == go}", "--ltl", "{t == go} && X {t == stop}", "--ltl", "G ({t == go} <-> {rest in m})"],
    )
    .exits(0);
    let once = "marking {p} go : {p} -> {}";
    net(once, &["--ltl", "X G (!{t == go} && !{t != go})"]).exits(0);
    assert_eq!(labels(net(once, &["--ltl", "G {t == go}"]).exits(1)), ["go"]);
}

#[test]
fn a_counterexample_shows_the_labels_that_it_took() {
    assert_eq!(labels(net(TWINS, &["--ltl", "G F {t == left}"]).exits(1)), ["right"]);
    let mut fair = labels(net(TWINS, &["--ltl", "(G F {t == left} && G F {t == right}) -> G false"]).exits(1));
    fair.sort();
    fair.dedup();
    assert_eq!(fair, ["left", "right"]);
}

#[test]
fn fairness_can_be_a_premise() {
    let check = |premise: &str| {
        let formula = format!("({premise}) -> G ({{waiting1 in m}} -> F {{busy1 in m}})");
        entail(&["explore", "petri", MUTEX, "--ltl", &formula])
    };
    check("F G enabled(t == enter1) -> G F {t == enter1}").exits(1);
    check("G F {enabled(t == enter1)} -> G F {t == enter1}").exits(0);
}

#[test]
fn enabled_is_about_a_state() {
    assert_eq!(labels(net(CYCLE, &["--find", "enabled(t == stop)"]).exits(0)), ["go"]);
    net(CYCLE, &["--ctl", "AG (enabled(t == go) <-> {rest in m})", "--invariant", "enabled(true)"]).exits(0);
    net(CYCLE, &["--invariant", "not enabled(t == go and work in m)"]).exits(0);
    net(TWINS, &["--find", "t == left and enabled(t == right)"]).exits(0);
    net(CYCLE, &["--find", "t == go and enabled(t == stop)"]).exits(1);
    let stuck: Value = counter("", &["--find", "not enabled(true)"]).exits(0).json();
    assert_eq!(stuck["questions"][0]["witness"]["path"][3]["state"], json!("9"));
    explore("imp-par", "x := 1 || x := 2", &["--ctl", "AG ({enabled(true)} <-> !final)"]).exits(0);
}

#[test]
fn ctl_takes_labels_only_inside_enabled() {
    net(CYCLE, &["--ctl", "AG EF {t == go}"]).exits(2).says(&["--ctl:1:8", "only inside `enabled(...)`"]);
    net(CYCLE, &["--find", "enabled(m)"]).exits(2).says(&["--find:1:"]);
}

#[test]
fn a_name_of_the_program_stays_that_name() {
    let program = "marking {t} go : {t} -> {enabled} t : {enabled} -> {}";
    net(program, &["--find", "t == go"]).exits(1).says(&["warning", "the step's label is written `$(t)`"]);
    assert_eq!(labels(net(program, &["--invariant", "m(t) == 1"]).exits(1)), ["go"]);
    let marked = net(program, &["--find", "$(t) == t and enabled in m"]).exits(0);
    assert_eq!(marked.stderr, "");
    assert_eq!(labels(marked), ["go", "t"]);
    assert_eq!(net(CYCLE, &["--find", "t == go"]).exits(0).stderr, "");
}

#[test]
fn what_the_spec_or_the_condition_defines_comes_first() {
    let own = "function enabled(Bool) : Bool\n  enabled(_) = false\n";
    counter(own, &["--find", "enabled(true)"]).exits(1);
    // This asks for a successor of each state, and not of each step's source.
    counter("", &["--invariant", "n -a, _-> _"]).exits(1).says(&["bound by the condition itself"]);
}
