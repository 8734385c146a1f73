//! The books' theorems, beyond the claims in the bundled specs: as properties and laws in `tests/theorems/`, and as
//! comparisons. A claim whose name starts with `unsafe-` must be refuted.

use serde_json::Value;

use crate::common::{Scratch, entail};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/theorems");

fn results(spec: &str, tests: &str) -> Vec<Value> {
    entail(&["test", spec, "--tests", tests, "--json"]).json()["results"].as_array().unwrap().clone()
}

/// Asserts that a search finds no difference, and that many of its programs had an answer.
#[track_caller]
fn agree(a: &str, b: &str) {
    let found = entail(&["compare", a, b, "--tests", "4000", "--json"]).exits(0).json();
    assert!(found["programs"]["answered"].as_u64().unwrap() > 300, "{found}");
}

#[test]
fn the_true_claims_pass_and_the_unsafe_ones_are_refuted() {
    for name in ["imp", "css", "tur", "fun", "postfix", "postfix-for", "postfix-halts", "el", "elmm", "fix-iter"] {
        let results = results(&format!("{FOLDER}/{name}.sem"), "2000");
        assert!(!results.is_empty(), "{name}");
        for result in results {
            let is_unsafe = result["name"].as_str().unwrap().starts_with("unsafe-");
            assert!(
                if is_unsafe {
                    result["counterexample"].is_object() && result["status"] == "failed"
                } else {
                    result["passed"] == true
                },
                "{result}"
            );
        }
    }
}

#[test]
fn only_dup_breaks_the_energy_argument_and_termination() {
    let scratch = Scratch::new();
    scratch.file("postfix-halts.sem", std::fs::read(format!("{FOLDER}/postfix-halts.sem")).unwrap());
    for (claims, claim, variant, status) in [
        ("postfix-energy", "energy-decreases", "postfix-execprog", "ok"),
        ("postfix-energy", "energy-decreases", "postfix-dup", "failed"),
        ("postfix-halts", "terminates", "postfix-for", "ok"),
        ("postfix-halts", "terminates", "postfix-sdup", "ok"),
        ("postfix-halts", "terminates", "postfix-dup", "failed"),
    ] {
        let spec = scratch.file("both.sem", format!("extends {claims}\nextends {variant} without claims\n"));
        let results = results(&spec, if status == "ok" { "5000" } else { "100000" });
        assert_eq!(results.iter().find(|result| result["name"] == claim).unwrap()["status"], status, "{variant}");
    }
}

#[test]
fn the_four_semantics_of_imp_agree() {
    [("imp", "imp-big"), ("imp", "css"), ("imp-big", "css"), ("imp-big", "imp-denot")]
        .iter()
        .for_each(|(a, b)| agree(a, b));
}

#[test]
fn the_machine_agrees_with_l() {
    agree("l", "smc");
}

#[test]
fn evaluation_agrees_with_denotation_in_tur() {
    agree("tur-eager", "tur-eager-denot");
    agree("tur-lazy", "tur-lazy-denot");
}

#[test]
fn the_forms_of_postfix_and_el_agree() {
    ["postfix-big", "postfix-context", "postfix-execprog"].iter().for_each(|other| agree("postfix", other));
    ["el-big", "el-context", "el-anyorder"].iter().for_each(|other| agree("el", other));
    ["elm-big", "elm-context"].iter().for_each(|other| agree("elm", other));
    ["elmm-big", "elmm-context", "elmm-anyorder", "elmm-both", "elmm-to-postfix"]
        .iter()
        .for_each(|other| agree("elmm", other));
}

/// Soundness: the denotation is the outcome of the steps, with `error` for a stuck state.
#[test]
fn denotations_agree_with_steps_in_postfix_and_el() {
    let with_input = "program P\n  input Ns = []\n  start IF(P, Ns)";
    let el = format!("{with_input}\n  step <NE, Ns1> => <NE', Ns'>\n  final (N, _) gives N");
    for (spec, entry) in [
        ("postfix", format!("{with_input}\n  step cf => cf'\n  final <(), N . _> gives N")),
        ("el", el.clone()),
        ("elm", el),
        ("elmm", "program (elmm NE1)\n  start NE1\n  step NE => NE'\n  final N gives N".into()),
    ] {
        let text = format!(
            "extends {spec}\nsyntax\n  err : Error ::= \"error\"\nreplace entry main\n  {entry}\n  otherwise error\n"
        );
        agree(&Scratch::new().file("total.sem", text), &format!("{spec}-denot"));
    }
}

/// Adding the strict rules to the short-circuit ones gives no further result.
#[test]
fn a_strict_result_is_the_short_circuit_one() {
    let rule =
        |op: &str| format!("rule strict-{op}\n  e1 eval t1\n  e2 eval t2\n  ---\n  e1 {op} e2 eval $(t1 {op} t2)\n");
    agree(&Scratch::new().file("both.sem", format!("extends expr-short\n{}{}", rule("and"), rule("or"))), "expr-short");
}

#[test]
fn tiny_without_blocks_is_imp_when_all_variables_are_set() {
    let scratch = Scratch::new();
    let entry = "replace entry main\n  program c\n  input globals\n  where free(c) <= dom(globals)\n";
    let tiny = format!("extends tiny\n{entry}  where (ρV, s) = split(globals)\n  answer combine(ρV, S[[c]](ρV)(s))\n");
    let imp = format!("extends imp-big\nsyntax\n  globals : Store\n{entry}  answer result(c, globals)\n");
    agree(&scratch.file("t.sem", tiny), &scratch.file("i.sem", imp));
}

#[test]
fn recursion_matters_only_to_procedures_that_mention_themselves() {
    let plain = format!("{FOLDER}/tiny-plain.sem");
    agree(&plain, &format!("{plain}+tiny-static-norec"));
    entail(&["compare", "tiny-static", "tiny-static-norec"]).exits(1);
}
