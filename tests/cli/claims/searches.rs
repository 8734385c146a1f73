//! How `test` and `compare` search: what they find, how they report it, and that a seed fixes it.

use serde_json::{Value, json};

use crate::common::{Scratch, bare, entail, shared};

fn own(path: &str) -> String {
    format!("{}/bench/{path}.sem", env!("CARGO_MANIFEST_DIR"))
}

/// The result of the first claim that has a counterexample.
fn refuted(spec: &str, more: &[&str]) -> Value {
    let found = entail(&[&["test", spec, "--json"], more].concat()).exits(1).json();
    let mut results = found["results"].as_array().unwrap().iter();
    results.find(|result| !result["counterexample"].is_null()).unwrap_or_else(|| panic!("{spec}: {found}")).clone()
}

fn value(result: &Value, name: &str) -> String {
    bare(result["counterexample"]["values"][name].as_str().unwrap())
}

#[test]
fn mistakes_that_need_a_rare_rule_or_a_class_table_fall_at_several_seeds() {
    let Some(folder) = shared("seeded-bugs") else { return };
    let quick = [
        "poly-stlc-2",
        "poly-stlc-4",
        "poly-stlc-5",
        "poly-stlc-6",
        "let-poly-7",
        "mutant-fj-no-argument-check",
        "mutant-fj-no-return-check",
    ];
    for (name, seed) in quick.into_iter().flat_map(|name| ["1", "2", "3"].map(|seed| (name, seed))) {
        refuted(folder.join(format!("{name}.sem")).to_str().unwrap(), &["--seed", seed]);
    }
}

#[test]
fn every_rule_of_a_sound_spec_is_made_to_fire() {
    for seed in ["1", "2", "3"] {
        let found =
            entail(&["test", &own("subtyping/sub"), "--tests", "600", "--seed", seed, "--json"]).exits(0).json();
        assert_eq!(found["never_fired"][own("subtyping/sub")], json!([]));
    }
}

#[test]
fn a_counterexample_keeps_no_dead_label_or_binding() {
    for seed in ["1", "2", "3"] {
        let term = value(&refuted(&own("subtyping/width-reversed"), &["--seed", seed]), "t");
        assert!(term.matches('λ').count() == 1 && term.matches(':').count() == 2, "{term}");
    }
}

#[test]
fn a_type_is_shrunk_wherever_it_is_written() {
    let spec = "extends stlc without claims\nproperty p\n  {} |- e : _\n  ---\n  not (\\_: _. _) (_ :: _) = e\n";
    let scratch = Scratch::new();
    for seed in ["1", "2", "3"] {
        let term = value(&refuted(&scratch.file("p.sem", spec), &["--seed", seed]), "e");
        assert_eq!(term, "(\\x:[int].0)(0::nil[int])");
    }
}

#[test]
fn the_name_that_fresh_would_make_is_tried() {
    let spec = "syntax\n  x, y : Id\nproperty unused\n  fresh(x) != y\n";
    let found = refuted(&Scratch::new().file("p.sem", spec), &[]);
    assert!(["x1", "x2"].contains(&&*value(&found, "y")), "{found}");
}

#[test]
fn threads_change_no_result() {
    let sub = own("subtyping/sub");
    for command in [
        &["test", &sub, "--tests", "700"][..],
        &["test", &own("subtyping/arrow-covariant")],
        &["compare", "l", "smc", "--tests", "1500"],
    ] {
        let [one, three] =
            ["1", "3"].map(|threads| entail(&[command, &["--json", "--threads", threads]].concat()).json());
        assert_eq!(one, three);
    }
}

#[test]
fn more_cases_extend_the_same_sequence() {
    let spec = own("subtyping/arrow-covariant");
    let found = refuted(&spec, &[]);
    let needed = found["cases"]["met"].as_u64().unwrap() + found["cases"]["cut"].as_u64().unwrap();
    assert_eq!(refuted(&spec, &["--tests", &needed.to_string()]), found);
    entail(&["test", &spec, "--tests", &(needed - 1).to_string()]).exits(0);
}

#[test]
fn the_line_that_fails_is_shown_with_what_it_computed() {
    let spec = "syntax\n  n, m : Nat\nproperty p\n  n > 2\n  ---\n  m = n + 1\n  m * m < n + 10\n  or\n  n == 0\n";
    let scratch = Scratch::new();
    let spec = scratch.file("p.sem", spec);
    let failed = &refuted(&spec, &[])["counterexample"]["failed"];
    assert_eq!((&failed[0]["conclusion"], &failed[0]["line"]), (&json!("m * m < n + 10"), &json!(7)));
    assert_eq!(failed[0]["computed"], json!({"m * m": "16", "n + 10": "13"}));
    assert_eq!(failed[1]["conclusion"], "n == 0");
    let text = entail(&["test", &spec]).exits(1).stdout;
    assert!(text.contains("    where m = 4\n    where m * m = 16\n    where n + 10 = 13\n    it is false\n"), "{text}");
}

#[test]
fn the_limit_that_cut_a_case_short_is_named() {
    let spec = "syntax\n  n : Nat\nfunction up(Nat) : Nat\n  up(n) = up(n + 1)\nproperty p\n  up(n) == 0\n";
    let found = entail(&["test", &Scratch::new().file("p.sem", spec), "--tests", "5", "--json"]).exits(3).json();
    assert_eq!(found["results"][0]["cases"]["cut_by"], json!({"steps": 5, "states": 0, "memory": 0}));
    assert!(found["results"][0]["message"].as_str().unwrap().contains("5 reached a limit (on steps)"), "{found}");
}

const DIFFERENCES: &str = "syntax
  n : Int
  e : Exp ::= n | \"(\" e \"-\" e \")\"
context E : Eval of Exp
  [.]
  (E - e)
  (n - E)
judgment step : e \"->\" e' gives e'
rule minus
  E[(n1 - n2)] -> E[n]
  where n = n1 - n2
entry main
  program e
  start e
  step e -> e'
  final n gives n
";

#[test]
fn mutants_show_the_claims_that_are_missing() {
    let scratch = Scratch::new();
    let weak = scratch.file("weak.sem", format!("{DIFFERENCES}example zero\n  program ((1 - 1) - 0)\n  answer 0\n"));
    let found = entail(&["test", &weak, "--mutants", "--tests", "100", "--json"]).exits(1).json();
    let missed: Vec<&Value> =
        found["mutants"].as_array().unwrap().iter().filter(|mutant| mutant["status"] == "missed").collect();
    let change = |mutant: &&Value| json!([mutant["original"], mutant["becomes"]]);
    let changes: Vec<Value> = missed.iter().map(change).collect();
    assert!(
        changes.contains(&json!(["(n - E)", null])) && changes.contains(&json!(["n = n1 - n2", "n = n2 - n1"])),
        "{found}"
    );
    assert!(!changes.contains(&json!(["(E - e)", null])), "{found}");
    for mutant in missed {
        let run = entail(&["run", &weak, "-e", mutant["program"].as_str().unwrap(), "--json"]).exits(0).json();
        assert_eq!(run["outcomes"][0]["text"], mutant["runs"][0]["outcomes"][0]["text"]);
        assert_ne!(mutant["runs"][0]["outcomes"], mutant["runs"][1]["outcomes"]);
    }
    // The rules that a spec inherits are changed too.
    let strong =
        scratch.file("strong.sem", "extends weak\nexample mixed\n  program ((20 - 2) - ((8 - 1) - 4))\n  answer 15\n");
    let text = entail(&["test", &strong, "--mutants", "--tests", "100"]).exits(0).stdout;
    let all = found["mutants"].as_array().unwrap().len();
    assert!(text.ends_with(&format!("its claims catch {all} of {all} mutants\n")), "{text}");
}

#[test]
fn a_spec_that_fails_its_own_claims_gets_no_mutants() {
    let scratch = Scratch::new();
    let spec = scratch.file("wrong.sem", format!("{DIFFERENCES}example wrong\n  program (1 - 1)\n  answer 2\n"));
    assert_eq!(entail(&["test", &spec, "--mutants", "--json"]).exits(1).json()["mutants"], json!([]));
}

#[test]
fn a_counterexample_can_be_pasted_as_a_regression() {
    let block =
        refuted(&own("mutants/type-if-branches"), &[])["counterexample"]["regression"].as_str().unwrap().to_string();
    assert!(
        entail(&["test", &own("mutants/type-if-branches"), "--tests", "200"])
            .exits(1)
            .stdout
            .contains(&format!("\n{block}"))
    );
    let (scratch, faulty) = (Scratch::new(), std::fs::read_to_string(own("mutants/type-if-branches")).unwrap());
    let first = |spec: String, code| {
        entail(&["test", &scratch.file("r.sem", spec), "--tests", "1", "--json"]).exits(code).json()["results"][0]
            .clone()
    };
    let still = first(format!("{faulty}\n{block}"), 1);
    assert_eq!(
        (&still["kind"], &still["name"], &still["status"]),
        (&json!("regression"), &json!("preservation"), &json!("failed"))
    );
    // Once the rule is mended, the term has no type.
    assert_eq!(first(format!("extends stlc\n{block}"), 0)["message"], "the case does not meet the premises");
    assert_eq!(first("extends stlc\nregression preservation\n  e = 1 + 2\n".into(), 0)["message"], "");
}

#[test]
fn a_faulty_regression_is_an_error_with_its_place() {
    let scratch = Scratch::new();
    for (block, message) in [
        ("preservatoin\n  e = 1", "there is no property `preservatoin`"),
        ("preservation", "`e` has no value"),
        ("preservation\n  e = 1\n  e' = 1", "does not generate `e'`"),
        ("preservation\n  e = 1\n  e = 2", "`e` has two values"),
        ("preservation\n  e 1", "expected a metavariable"),
        ("preservation\n  e = 1 +", "r.sem:3"),
        ("rests\n  v = 1 + 1\nproperty rests\n  not v -> _", "not of sort Value"),
    ] {
        let spec = scratch.file("r.sem", format!("extends stlc\nregression {block}\n"));
        entail(&["check", &spec]).exits(2).says(&[message]);
        entail(&["test", &spec, "--tests", "1"]).exits(2).says(&[message]);
    }
}
