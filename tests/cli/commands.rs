//! `list`, `show`, `run`, `trace`, `derive` and `query`: what they print, where, and how they exit.

use std::io::{Read, Write};
use std::process::Stdio;

use serde_json::json;

use crate::common::{Scratch, command, entail};

#[test]
fn list_groups_by_book_and_show_prints_the_source() {
    let listing = entail(&["list"]).exits(0).stdout;
    let place = |piece: &str| listing.find(piece).unwrap();
    assert!(
        place("Plotkin,") < place("\n  smc ")
            && place("\n  smc ") < place("\nCrole,")
            && place("\nCrole,") < place("\n  imp ")
    );
    assert_eq!(entail(&["list", "--json"]).json()["specs"].as_array().unwrap().len(), entail::Bundled::all().len());
    assert_eq!(entail(&["show", "lambda"]).exits(0).stdout, include_str!("../../specs/more/lambda.sem"));
    entail(&["show", "lamda"]).exits(2).says(&["did you mean `lambda`?"]);
}

#[test]
fn run_prints_every_outcome_and_nothing_else() {
    let race = ["run", "imp-par", "-e", "x := x + 1 || x := x + 1"];
    let all = entail(&race).exits(0);
    assert_eq!((all.stdout.as_str(), all.stderr.as_str()), ("{x: 1}\n{x: 2}\n", ""));
    assert_eq!(entail(&[&race[..], &["--json"]].concat()).json()["steps"], json!(null));
    assert_eq!(entail(&[&race[..], &["--first"]].concat()).stdout, "{x: 2}\n");
    let mixed = entail(&["run", "imp-par", "-e", "x := 1 || while x = 0 do skip"]).exits(1);
    assert_eq!(mixed.stdout, "{x: 1}\ndiverges\n");
}

#[test]
fn run_counts_steps_and_finds_the_first_repeat() {
    let run = |program: &str| entail(&["run", "imp", "-e", program, "--json"]).json();
    assert_eq!(run("x := 1000; while x > 0 do (y := y + x; x := x - 1)")["steps"], 13_006);
    let endless = run("x := 1; while true do skip");
    assert_eq!(endless["outcomes"], json!([{"kind": "diverges", "text": "<skip; while true do skip, {x: 1}>"}]));
    assert_eq!((&endless["steps"], &endless["complete"]), (&json!(4), &json!(true)));
    let long_cycle = run("while true do if x < 3000 then x := x + 1 else x := 0");
    assert_eq!(long_cycle["outcomes"][0]["kind"], "diverges");
}

#[test]
fn a_program_comes_from_a_file_standard_input_or_an_example() {
    let scratch = Scratch::new();
    assert_eq!(
        entail(&["run", "imp", &scratch.file("p.imp", "y := x * 2"), "--input", "{x: -4}"]).stdout,
        "{x: -4, y: -8}\n"
    );
    assert_eq!(entail(&["run", "imp", "--example", "factorial", "--input", "{n: 3}"]).stdout, "{f: 6, n: 0}\n");
    let mut child = command().args(["run", "imp", "-"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"2 + 3").unwrap();
    assert_eq!(child.wait_with_output().unwrap().stdout, b"5\n");
}

#[test]
fn bad_input_is_an_error_with_its_place() {
    entail(&["run", "imp", "-e", "x := 1;\nwhile x > 0 skip"]).exits(2).says(&["-e:2:13", "`do`", "found `skip`"]);
    entail(&["run", "imp", "-e", "x :="]).exits(2).says(&["found the end of the text"]);
    entail(&["run", "imp", "-e", "x := do"]).exits(2).says(&["`do` is a keyword"]);
    entail(&["run", "imp", "-e", "skip", "--input", "{x: true}"]).exits(2).says(&["--input:1:5", "an integer"]);
    entail(&["run", "flk", "-e", "(flk (a) a)", "--input", "[(proc x x)]"]).exits(2).says(&["not of sort"]);
    entail(&["run", "imp", "-e", "skip", "--entry", "type"]).exits(2).says(&["no entry `type`", "`main`"]);
    entail(&["run", "imp", "no-such-file"]).exits(2).says(&["cannot read no-such-file"]);
    entail(&["run", "imp"]).exits(2).says(&["no program"]);
    entail(&["run", "imp", "-e", "skip", "--without", "whlie"]).exits(2).says(&["did you mean `while`?"]);
    let scratch = Scratch::new();
    let spec = scratch
        .file("minus.sem", "syntax\n  n : Int\n  e : Exp ::= n | e \"-\" e\nentry main\n  program e\n  answer e\n");
    entail(&["run", &spec, "-e", "1 - 2 - 3"]).exits(2).says(&["ambiguous", "(1 - 2) - 3", "1 - (2 - 3)"]);
}

#[test]
fn specs_combine_and_rules_can_be_left_out() {
    let guarded = "let x = 0 in x <> 0 and 10 / x > 1 endlet";
    assert_eq!(entail(&["run", "expr-let+expr-short", "-e", guarded]).exits(0).stdout, "false\n");
    assert_eq!(entail(&["run", "expr-let", "-e", guarded]).exits(1).stdout, "stuck\n");
    entail(&["run", "imp", "-e", "x := y", "--without", "loc"]).exits(1).says(&["<y, {}> -> ?"]);
    entail(&["check", "l-or-left+l-or-right"]).exits(2).says(&["inherited in two different forms"]);
}

#[test]
fn a_stuck_run_says_why() {
    let stuck = entail(&["run", "l", "-e", "x := 5 + (7 - 11)"]).exits(1);
    let line = include_str!("../../specs/plotkin/l.sem").lines().position(|line| line.contains("m >= m'")).unwrap() + 1;
    assert_eq!(stuck.stdout, "stuck\n");
    stuck.says(&["<7 - 11, {}> -> ?", &format!("l.sem:{line}): `m >= m'` is false"), "m = 7, m' = 11"]);
    entail(&["run", "lambda", "-e", "(\\x. x + (1 2)) 3"]).exits(1).says(&["1 2 => ?", "rule beta"]);
    entail(&["run", "expr-let", "-e", "1 + y"]).exits(1).says(&["y is not a key of {}"]);
    entail(&["run", "postfix", "-e", "(postfix 0 1 0 div)"]).exits(1).says(&["1 is divided by 0"]);
    entail(&["run", "postfix", "-e", "(postfix 0 1 (2) add)"])
        .exits(1)
        .says(&["rule arithop", "(2) is not of sort Int"]);
    entail(&["run", "petri", "-e", "marking {a} t: {b} -> {c}"]).exits(1).says(&["`pre <= m` is false", "pre = {b}"]);
    entail(&["run", "postfix", "-e", "(postfix 0 (1))"]).exits(1).says(&["final (", "(1) is not of sort Int"]);
    let report = entail(&["run", "l", "-e", "7 - 11", "--json"]).json();
    assert_eq!(report["why"][0]["nearest"][0]["values"], json!({"m": "7", "m'": "11"}));
}

#[test]
fn trace_shows_each_step_with_its_rules() {
    let trace = entail(&["trace", "postfix", "-e", "(postfix 2 swap sub)", "--input", "[3, 4]"]).exits(0).stdout;
    assert_eq!(
        trace,
        "   <(swap sub), [3, 4]>\n-> <(sub), [4, 3]>   [swap]\n-> <(), [-1]>   [arithop]\nanswer after 2 steps: -1\n"
    );
    let walk = |seed: &str| entail(&["trace", "imp-par", "--example", "lost-update", "--seed", seed]).stdout;
    assert!(walk("1").contains("(choice ") && walk("1") == walk("1"));
    assert!(["2", "3", "4", "5"].iter().any(|seed| walk(seed) != walk("1")));
    let desugared = entail(&["trace", "fl", "-e", "((lambda (x) x) 1)", "--rewrites"]).exits(0).stdout;
    assert!(desugared.contains("(lambda (x) x) ~> (proc x x)") && desugared.ends_with(": 1\n"), "{desugared}");
    entail(&["trace", "imp-big", "-e", "skip"]).exits(2).says(&["entail derive"]);
}

#[test]
fn derive_prints_a_tree_or_an_outline() {
    let tree = entail(&["derive", "imp", "-e", "x := 1; y := 2 + 3", "--step", "3"]).exits(0).stdout;
    let lines: Vec<&str> = tree.lines().map(|line| line.trim_start_matches([' ', '─'])).collect();
    assert_eq!(lines, ["OP3", "<2 + 3, {x: 1}> -> <5, {x: 1}>", "ASS1", "<y := 2 + 3, {x: 1}> -> <y := 5, {x: 1}>"]);
    let outline = entail(&["derive", "imp-big", "-e", "x := 2", "--width", "10"]).exits(0).stdout;
    assert_eq!(outline, "<x := 2, {}> => {x: 2}   [ASS]\n  <2, {}> => 2   [CONST]\n");
    entail(&["derive", "imp", "-e", "x := 1", "--step", "2"]).exits(2).says(&["ends after 1 step"]);
    entail(&["derive", "expr", "-e", "1 / 0"]).exits(1).says(&["divided by 0"]);
}

#[test]
fn query_solves_for_the_metavariables() {
    assert_eq!(entail(&["query", "imp", "<n := 1, {}> -> <c, s>"]).exits(0).stdout, "c = skip, s = {n: 1}\n");
    assert_eq!(entail(&["query", "lambda", "1 + 2 + 3 ->* e"]).stdout, "e = 6\ne = 3 + 3\ne = 1 + 2 + 3\n");
    assert_eq!(entail(&["query", "imp", "<x := 1, {}> -> <skip, {x: 1}>"]).exits(0).stdout, "yes\n");
    assert_eq!(entail(&["query", "imp", "<skip, {}> -> k"]).exits(1).says(&["no rule"]).stdout, "no\n");
    entail(&["query", "imp", "<skip> -> k"]).exits(2);
}

#[test]
fn profile_counts_each_rule() {
    let report = entail(&["run", "imp", "-e", "x := 3; while x > 0 do x := x - 1", "--profile", "--json"]).json();
    let rows = report["profile"].as_array().unwrap();
    let successes = |name: &str| &rows.iter().find(|row| row["name"] == name).unwrap()["successes"];
    assert_eq!([successes("while"), successes("if-true"), successes("assign")], [4, 3, 4]);
    assert!((rows.iter().map(|row| row["share"].as_f64().unwrap()).sum::<f64>() - 1.0).abs() < 1e-6);
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let mut endless = command();
    endless.args(["trace", "imp", "-e", "while true do x := x + 1"]).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = endless.spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}
