//! What the commands say of divergence, and the choice of a solver.

use crate::common::{Scratch, entail};

fn corner(name: &str) -> String {
    format!("{}/tests/language/corners/{name}.sem", env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn the_reference_solver_gives_the_same_reports() {
    let commands: [&[&str]; 4] = [
        &["run", "imp", "--example", "factorial"],
        &["run", "l", "-e", "x := 5 + (7 - 11)"],
        &["query", "imp", "<n := 1, {}> -> <c, s>"],
        &["explore", "imp-par", "-e", "x := 1 || x := x + 2", "--input", "{x: 0}"],
    ];
    for args in commands {
        let [machine, reference] =
            ["machine", "reference"].map(|name| entail(&[args, &["--json", "--solver", name]].concat()));
        assert_eq!((machine.code, machine.json()), (reference.code, reference.json()), "{args:?}");
    }
    entail(&["run", "imp", "-e", "skip", "--solver", "other"]).exits(2).says(&["machine", "reference"]);
}

#[test]
fn diverges_names_what_repeats() {
    entail(&["run", "imp-big", "-e", "while true do skip"]).exits(1).says(&["<while true do skip, {}> => ?"]);
    entail(&["run", "imp", "-e", "while true do skip"]).exits(1).says(&["back at  <while true do skip, {}>"]);
    let both = entail(&["run", &corner("endless-rule-hides-axiom"), "--entry", "eval", "-e", "0", "--json"]).exits(1);
    let outcomes = serde_json::json!([{"kind": "answer", "text": "7"}, {"kind": "diverges", "text": "spin(0)"}]);
    assert_eq!(both.json()["outcomes"], outcomes);
    let query = entail(&["query", &corner("comprehension-drops-divergence"), "m = paths(1)", "--json"]).exits(1).json();
    assert_eq!((&query["diverges"], &query["solutions"]), (&"paths(1)".into(), &serde_json::json!([])));
}

#[test]
fn a_graph_names_the_call_that_never_ends() {
    let spec = "syntax\n  n : Int\nfunction spin(Int) : Int\n  spin(n) = spin(n)\njudgment step : n \"->\" n' gives n'\n\
        rule first\n  0 -> 1\nrule second\n  1 -> spin(5)\nentry main\n  program n0\n  start n0\n  step n -> n'\n";
    let scratch = Scratch::new();
    let output = entail(&["explore", &scratch.file("spin.sem", spec), "-e", "0"]);
    assert!(output.stdout.contains("never ends:  spin(5)"), "{}", output.stdout);
}

#[test]
fn a_failed_search_is_stuck_with_its_reason() {
    let output = entail(&["run", &corner("ill-typed-diverges"), "-e", "oops"]).exits(1);
    assert_eq!(output.says(&["no rule derives  |- oops : ?"]).stdout, "stuck\n");
}

#[test]
fn laws_keep_to_their_subsets_and_clear_of_binders() {
    let cases = [
        ("equal-subset", "(div (sub 1 1) (sub 1 1))", "1"),
        ("equal-quoted-name", "(fn succ (inc 1))", "(fn f (app f 1))"),
    ];
    for (name, left, right) in cases {
        assert_eq!(entail(&["equal", &corner(name), left, right, "--json"]).exits(1).json()["verdict"], "different");
    }
}

#[test]
fn merged_keys_do_not_depend_on_threads() {
    for threads in ["1", "4"] {
        let args =
            ["explore", &corner("merged-keys"), "--entry", "tree", "-e", "<0, 0>", "--json", "--threads", threads];
        assert_eq!(entail(&args).json()["final"], 0);
    }
}

#[test]
fn a_rule_may_need_more_registers_than_the_machine_has() {
    let fields = ["n"; 1000].join(" ");
    let premises: String = (0..66).map(|row| format!("  <n{row}{}> = row(n + {row})\n", " _".repeat(999))).collect();
    let total = (0..66).map(|row| format!("n{row}")).collect::<Vec<_>>().join(" + ");
    let spec = format!(
        "syntax\n  n : Int\n  c : Row ::= \"<\" {fields} \">\"\nfunction row(Int) : Row\n  row(n) = <{fields}>\n\
         judgment sum : n \"=>\" n' gives n'\nrule sum\n{premises}  ---\n  n => {total}\n\
         entry main\n  program n\n  where n => n'\n  answer n'\n"
    );
    let scratch = Scratch::new();
    assert_eq!(entail(&["run", &scratch.file("wide.sem", spec), "-e", "0"]).exits(0).stdout, "2145\n");
}
