//! What examples claim of their graphs.

use crate::common::{Output, Scratch, entail};

fn test(parent: &str, program: &str, lines: &str, more: &[&str]) -> Output {
    let text = format!("extends {parent}\nexample claim\n  program {program}\n  {}\n", lines.replace("; ", "\n  "));
    entail(&[&["test", &Scratch::new().file("model.sem", text)], more].concat())
}

#[test]
fn each_kind_of_claim_is_checked() {
    let net = |lines: &str| test("petri", "marking {a} spin : {a} -> {a} end : {a} -> {b}", lines, &[]);
    net("states 2; invariant len(m) == 1; ctl EF stuck; ltl F {b in m}; weak-fair t; stuck; diverges").exits(0);
    assert!(net("states 3").exits(1).stdout.contains("expected states 3; found states 2"));
    assert!(net("invariant a in m").exits(1).stdout.contains("fails on this path:\n    {a}\n    {b}"));
    assert!(net("ltl F {b in m}").exits(1).stdout.contains("the loop starts here"));
    net("ctl AF stuck").exits(1);
    net("states 2; stuck").exits(1);
    net("ltl F {").exits(2).says(&["model.sem:4:9", "never closed"]);
    net("states many").exits(2).says(&["number of states"]);
    net("weak-fair t").exits(2).says(&["no outcome"]);
    test("imp-big", "skip", "states 1", &[]).exits(2).says(&["takes no steps"]);
}

#[test]
fn a_graph_without_end_can_only_refute_a_claim() {
    test("petri", "marking {} t : {} -> {p}", "invariant m(p) < 5", &[]).exits(1);
    test("petri", "marking {} t : {} -> {p}", "invariant m(p) >= 0", &["--max-states", "100"]).exits(3);
}

#[test]
fn the_alternating_bit_protocol_needs_strong_fairness() {
    test("alternating-bit", "3", "ltl G F {a == deliver}; strong-fair a", &[]).exits(0);
    test("alternating-bit", "3", "ltl G F {a == deliver}; weak-fair a", &[]).exits(1);
}
