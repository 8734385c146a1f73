//! `test`: examples, properties and laws.

mod searches;

use entail::Bundled;
use serde_json::{Value, json};

use crate::common::{Output, Scratch, bare, entail};

fn test(spec: &str, more: &[&str]) -> Output {
    entail(&[&["test", &Scratch::new().file("spec.sem", spec)], more].concat())
}

/// The result of the last claim.
fn last(spec: &str, code: i32) -> Value {
    test(spec, &["--json"]).exits(code).json()["results"].as_array().unwrap().last().unwrap().clone()
}

const IMP: &str = "extends imp without claims\n";

#[test]
fn every_bundled_spec_keeps_its_claims() {
    let names: Vec<&str> = Bundled::all().iter().map(Bundled::name).collect();
    std::thread::scope(|scope| {
        for names in names.chunks(names.len().div_ceil(4)) {
            scope.spawn(move || entail(&[&["test", "--tests", "500"], names].concat()).exits(0));
        }
    });
}

#[test]
fn every_mistake_seeded_in_stlc_breaks_a_property() {
    let mutants = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/bench/mutants")).unwrap();
    let mutants: Vec<_> = mutants.map(|entry| entry.unwrap().path()).collect();
    assert!(mutants.len() >= 12);
    for mutant in &mutants {
        let found = entail(&["test", mutant.to_str().unwrap(), "--json"]).exits(1).json();
        let terms = found["results"]
            .as_array()
            .unwrap()
            .iter()
            .filter_map(|result| result["counterexample"]["values"]["e"].as_str());
        assert!(terms.map(str::len).min().is_some_and(|length| length < 60), "{found}");
    }
}

#[test]
fn a_counterexample_is_shrunk_and_shows_what_the_premises_bound() {
    let result = last(&format!("{IMP}property stores-stay\n  <c, s> -> <_, s'>\n  ---\n  s' == s\n"), 1);
    assert_eq!(result["counterexample"]["values"], json!({"c": "x := 0", "s": "{}", "s'": "{x: 0}"}));
    let large = last("syntax\n  ns : List(Nat)\nproperty short\n  len(ns) < 6\n", 1);
    assert_eq!(large["counterexample"]["values"]["ns"], "[0, 0, 0, 0, 0, 0]");
}

#[test]
fn all_lines_of_one_alternative_must_hold() {
    let claim = |lines: &str| format!("syntax\n  n, m : Int\nproperty p\n  n != 0\n  ---\n{lines}");
    test(&claim("  n > 0\n  or\n  n < 0\n"), &[]).exits(0);
    test(&claim("  m in [n, 0 - n]\n  m > 0\n"), &[]).exits(0);
    assert_eq!(last(&claim("  n > 0\n  n < 2\n  or\n  n < 0\n"), 1)["counterexample"]["values"]["n"], "2");
    // An undefined operation does not make a conclusion hold.
    assert_eq!(last(&claim("  n / (n - 1) == n / (n - 1)\n"), 1)["counterexample"]["values"]["n"], "1");
}

#[test]
fn metavariables_under_an_ellipsis_are_lists() {
    let claim =
        |bound: &str| format!("syntax\n  n, m : Nat\nproperty p\n  (m = n + 1)...\n  ---\n  (m > {bound})...\n");
    test(&claim("n"), &[]).exits(0);
    assert_eq!(last(&claim("1"), 1)["counterexample"]["values"]["n"], "[0]");
}

#[test]
fn generated_subsets_and_contexts_are_what_they_claim() {
    let stlc = "extends stlc without claims\n";
    test(&format!("{stlc}property values-rest\n  not v -> _\nproperty contexts-step\n  E[1 + 1] -> E[2]\n"), &[])
        .exits(0);
    assert_eq!(
        bare(last(&format!("{stlc}property p\n  E[0] == 0\n"), 1)["counterexample"]["values"]["E"].as_str().unwrap())
            .matches("[.]")
            .count(),
        1
    );
}

#[test]
fn a_property_that_no_case_meets_fails() {
    let result = last(&format!("{IMP}property vacuous\n  <skip, s> -> k\n  ---\n  k == k\n"), 1);
    assert_eq!((&result["status"], &result["cases"]["met"]), (&json!("failed"), &json!(0)));
}

#[test]
fn a_property_that_limits_leave_open_neither_passes_nor_fails() {
    let spec = "syntax\n  n : Nat\nfunction up(Nat) : Nat\n  up(n) = up(n + 1)\nproperty p\n  up(n) == 0\n";
    assert_eq!(last(spec, 3)["status"], "inconclusive");
}

#[test]
fn a_false_law_comes_with_two_programs_that_run_differently() {
    let found = last(&format!("{IMP}law twice\n  x := a; x := a == x := a\n"), 1)["counterexample"].clone();
    let run = |side: usize| {
        let (program, input) = (found["programs"][side].as_str().unwrap(), found["input"].as_str().unwrap());
        entail(&["run", "imp", "-e", program, "--input", input]).exits(0).stdout
    };
    assert_ne!(run(0), run(1));
    test(&format!("{IMP}law twice\n  x := a; x := a == x := a\n  where not x in free(a)\n"), &[]).exits(0);
}

#[test]
fn a_law_is_tested_under_binders() {
    let result = last("extends flk without claims\nlaw names-are-alike\n  I1 == I2\n", 1);
    assert!(result["counterexample"]["programs"][0].as_str().unwrap().contains('('), "{result}");
}

#[test]
fn a_law_with_a_side_that_runs_on_does_not_pass() {
    let spec = format!("{IMP}law harmless\n  while true do x := x + 1 == skip\n");
    assert_eq!(last(&spec, 3)["status"], "inconclusive");
}

#[test]
fn a_side_with_very_many_paths_is_not_taken_to_run_on() {
    let many = (0..4).fold("(+ 0 0)".to_string(), |sum, _| format!("(+ {sum} {sum})"));
    let spec = format!("extends elmm-anyorder without claims\nlaw zero\n  (* N {many}) == 0\n");
    let found = test(&spec, &["--json", "--tests", "3"]).json();
    assert_eq!(found["results"][0]["counterexample"], Value::Null);
}

#[test]
fn an_inherited_claim_about_what_was_removed_is_skipped() {
    let scratch = Scratch::new();
    scratch.file("base.sem", format!("{IMP}property unfolds\n  <while b do c, s> -> _\n"));
    let child = scratch.file("child.sem", "extends base\nremove syntax c ::= \"while\" b \"do\" c\n");
    assert_eq!(entail(&["test", &child, "--json"]).exits(0).json()["results"][0]["status"], "skipped");
}

#[test]
fn rules_that_never_fired_are_named() {
    let spec = format!("{IMP}property reads\n  <x, s> -> _\nexample one\n  program x := 1\n  answer {{x: 1}}\n");
    let found = test(&spec, &["--json"]).exits(0).json();
    let unfired = found["never_fired"].as_object().unwrap().values().next().unwrap().as_array().unwrap();
    assert!(
        unfired.contains(&json!("while")) && !unfired.contains(&json!("loc")) && !unfired.contains(&json!("assign"))
    );
}

#[test]
fn tests_sets_how_many_cases_meet_the_premises() {
    let found = entail(&["test", "stlc", "--tests", "77", "--seed", "5", "--json"]).exits(0).json();
    assert_eq!(found["results"].as_array().unwrap().last().unwrap()["cases"]["met"], 77);
}

#[test]
fn a_failing_example_says_what_came() {
    let output = test(&format!("{IMP}example wrong\n  program 1 + 1\n  answer 3\n"), &[]).exits(1);
    assert!(output.stdout.contains("expected answer 3; found answer 2"), "{}", output.stdout);
}

#[test]
fn a_claim_that_cannot_be_tested_is_an_error_in_check_too() {
    let scratch = Scratch::new();
    let spec = scratch.file("f.sem", "syntax\n  f : Int -> Int\nproperty p\n  f(0) == 0\n");
    for command in ["test", "check"] {
        entail(&[command, &spec]).exits(2).says(&["nothing binds `f`", "f.sem:3"]);
    }
}

#[test]
fn an_answer_that_fits_only_without_its_blanks_passes_with_a_remark() {
    let spec = "syntax\n  n : Int\n  e : Exp ::= n | \"(\" e* \")\"\nentry main\n  program e\n  answer e\n";
    let example = |answer: &str| format!("{spec}example e\n  program (1 23)\n  answer {answer}\n");
    assert_eq!(last(&example("( 1  23 )"), 0)["message"], "");
    assert_eq!(
        last(&example("(12 3)"), 0)["message"],
        "only because blanks or brackets are ignored; found answer (1 23)"
    );
    assert_eq!(last(&example("(1 24)"), 1)["status"], "failed");
}

const DEEP: &str = "syntax\n  n : Nat\nfunction down(Nat) : Nat\n  down(0) = 0\n  down(n) = 1 + down(n - 1)\n";

#[test]
fn a_claim_whose_cases_nearly_all_reach_a_limit_is_inconclusive() {
    let false_above_one = format!("{DEEP}property small\n  down(n * n * n * 1000) < 2000\n");
    assert!(last(&false_above_one, 3)["message"].as_str().unwrap().contains("--max-steps"));
    assert!(test(&false_above_one, &["--max-steps", "10000"]).exits(1).stdout.contains("n  = 2"));
    let holds = format!("{DEEP}property same\n  down(n * 2000) == n * 2000\n");
    test(&holds, &[]).exits(3);
    test(&holds, &["--max-steps", "300000"]).exits(0);
}

#[test]
fn so_is_a_comparison_and_a_test_of_two_phrases() {
    let (scratch, entry) = (Scratch::new(), "entry main\n  program n\n  answer ");
    let slow = scratch.file("slow.sem", format!("{DEEP}{entry}down(n * 4000)\n"));
    let capped = scratch.file("capped.sem", format!("{DEEP}{entry}min(down(n * 4000), 4000)\n"));
    entail(&["compare", &slow, &capped]).exits(3).says(&["--max-steps"]);
    entail(&["compare", &slow, &capped, &slow]).exits(3).says(&["--max-steps"]);
    entail(&["compare", &slow, &capped, "--max-steps", "10000"]).exits(1);
    entail(&["equal", &slow, "100", "101"]).exits(3).says(&["--max-steps"]);
    assert!(entail(&["equal", &slow, "100", "101", "--max-steps", "500000"]).exits(1).stdout.starts_with("different"));
}
