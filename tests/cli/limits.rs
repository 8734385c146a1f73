//! Limits end a command with exit 3 and no verdict, and large inputs need no more stack than small ones.

use std::process::Command;

use serde_json::json;

use crate::common::{Output, Scratch, entail, finish};

const HARD: &str = "
syntax
  n : Int
  e : Exp ::= n | e e

function deeper(Int) : Int
  deeper(n) = 1 + deeper(n + 1)

entry main
  program n
  answer  deeper(n)

entry ambiguous
  program e
  answer  1
";

fn under_ulimit(limit: &str, args: &[&str]) -> Output {
    finish(
        Command::new("sh")
            .args(["-c", &format!("ulimit {limit} && exec \"$0\" \"$@\""), env!("CARGO_BIN_EXE_entail")])
            .args(args),
    )
}

#[test]
fn the_step_limit_is_exact() {
    let run = |most: &str| entail(&["run", "imp", "-e", "x := 1 + 2", "--max-steps", most, "--json"]);
    assert_eq!(run("2").exits(0).json()["complete"], true);
    let cut = run("1").exits(3).says(&["--max-steps"]).json();
    assert_eq!([&cut["outcomes"], &cut["steps"], &cut["complete"]], [&json!([]), &json!(1), &json!(false)]);
    entail(&["run", "imp-big", "-e", "while true do x := x + 1", "--max-steps", "1000"]).exits(3);
}

#[test]
fn memory_and_time_hold_inside_one_step() {
    let scratch = Scratch::new();
    let (spec, numbers) = (scratch.file("hard.sem", HARD), "1 ".repeat(3000));
    let squares = "x := 2; while true do x := x * x";
    let commands: [&[&str]; 6] = [
        &["run", "imp", "-e", squares],
        &["derive", "imp-big", "-e", squares],
        &["explore", "imp", "-e", squares],
        &["run", &spec, "-e", "1"],
        &["query", &spec, "n = deeper(1)"],
        &["run", &spec, "--entry", "ambiguous", "-e", &numbers],
    ];
    for command in commands {
        let cut = entail(&[command, &["--max-memory", "10M", "--json"]].concat()).exits(3).says(&["memory limit"]);
        assert_eq!(cut.json()["complete"], false);
        assert_eq!(
            entail(&[command, &["--timeout", "100ms", "--json"]].concat()).exits(3).says(&["time limit"]).json()["complete"],
            false
        );
    }
}

#[test]
fn the_default_memory_limit_respects_ulimit() {
    let scratch = Scratch::new();
    under_ulimit("-v 500000", &["run", &scratch.file("hard.sem", HARD), "-e", "1"]).exits(3).says(&["memory limit"]);
}

#[test]
fn large_programs_need_no_stack() {
    const SIZE: usize = 200_000;
    let scratch = Scratch::new();
    let programs = [
        (vec!["x := x + 1"; SIZE].join("; "), SIZE),
        (format!("x := {}", vec!["1"; SIZE].join(" + ")), SIZE),
        (format!("x := {}1{}", "(1 + ".repeat(SIZE), ")".repeat(SIZE)), SIZE + 1),
    ];
    for (program, value) in programs {
        let file = scratch.file("large.imp", program);
        for spec in ["imp-big", "imp"] {
            assert_eq!(under_ulimit("-s 256", &["run", spec, &file]).exits(0).stdout, format!("{{x: {value}}}\n"));
        }
    }
    let function = format!("{}x\n", "\\x. ".repeat(SIZE));
    assert!(under_ulimit("-s 256", &["run", "lambda", &scratch.file("large", &function)]).exits(0).stdout == function);
}

/// At each level, two rules ask for the same step in environments that are equal but built apart.
#[test]
fn a_failure_that_many_rules_share_is_explained_once() {
    let program = format!("{}x := y", "var x : int = 0; ".repeat(40));
    entail(&["run", "l-decl", "-e", &program]).exits(1).says(&["y is not a key"]);
}

#[test]
fn messages_about_huge_terms_are_abridged() {
    let scratch = Scratch::new();
    let stuck = entail(&["run", "l", &scratch.file("stuck", format!("x := 1 - 2{}", " + 1".repeat(5000)))]).exits(1);
    assert!(stuck.says(&["m = 1, m' = 2"]).stderr.len() < 5000);
    let bad = entail(&["run", "imp", &scratch.file("bad", format!("{0}) {0}", "skip; ".repeat(5000)))]).exits(2);
    assert!(bad.says(&[":1:30001"]).stderr.len() < 1000);
}

#[test]
fn a_judgment_that_needs_its_own_negation_gives_no_verdict() {
    let scratch = Scratch::new();
    let spec = "syntax\n  e : Exp ::= \"a\" | \"no\" e\njudgment holds : e \"holds\"\nrule no\n  not e holds\n  ---\n  no e holds\n\
                rule liar\n  no a holds\n  ---\n  a holds\n";
    entail(&["query", &scratch.file("liar.sem", spec), "a holds"]).exits(2).says(&["its own negation"]);
}

#[test]
fn a_slow_run_says_why() {
    entail(&["run", "imp", "-e", "x := 1 + 2; skip", "--profile"]).exits(0).says(&["judgment step runs refocused"]);
    let spec = "syntax\n  n : Int\njudgment step : n \"->\" n' gives n'\nrule up\n  n -> $(n + 1)\n  where n < 50\n\
        rule twice\n  n -> $(2 * n)\n  where n < 40\nentry main\n  program n0\n  start n0\n  step n -> n'\n  final n\n";
    let scratch = Scratch::new();
    let spec = scratch.file("both.sem", spec);
    entail(&["run", &spec, "-e", "3", "--profile"]).exits(0).says(&["the rules up (", ") and twice (", "may overlap"]);
    assert_eq!(entail(&["run", &spec, "-e", "3", "--profile", "--json"]).json()["judgments"][0]["refocused"], false);
    entail(&["run", &spec, "-e", "3", "--max-states", "5"]).exits(3).says(&["--first"]);
    assert!(!entail(&["run", "imp", "-e", "x := 1 + 2", "--max-steps", "1"]).exits(3).stderr.contains("--first"));
}
