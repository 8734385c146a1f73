//! Forms of the spec language, as the commands show them. What they mean is tested by the specs in `tests/language`.

use crate::common::{Scratch, entail};

#[track_caller]
fn holds(text: &str, pieces: &[&str]) {
    pieces.iter().for_each(|piece| assert!(text.contains(piece), "`{piece}` is not in:\n{text}"));
}

const NAMED: &str = r#"
syntax
  n : Int
  e : Exp ::= n | "inc" e
function add_one "add-one"(Int) : Int
  add_one(n) = n + 1
judgment step : e "->" e' gives e'
rule inc "E:=1"
  inc n -> add_one(n)
entry main
  program e0
  start   e0
  step    e -> e'
  final   n
"#;

#[test]
fn people_see_printed_names_and_programs_see_plain_ones() {
    let scratch = Scratch::new();
    let spec = scratch.file("named.sem", NAMED);
    let on = |args: &[&str]| entail(&[&[args[0], &spec, "-e", "inc 1"], &args[1..]].concat());
    holds(&on(&["trace"]).exits(0).stdout, &["-> 2   [E:=1]"]);
    holds(&on(&["derive"]).exits(0).stdout, &["─ E:=1"]);
    holds(&on(&["explore", "--find", "e == 2"]).stdout, &["[E:=1]"]);
    assert_eq!(on(&["derive", "--json"]).json()["derivation"]["nodes"][0]["rule"], "inc");
    assert!(!on(&["explore", "--find", "e == 2", "--json"]).stdout.contains("E:=1"));
    assert_eq!(on(&["run", "--without", "inc"]).stdout, "stuck\n");
    let latex = entail(&["latex", &spec]).exits(0).stdout;
    holds(&latex, &[r"\NamedRuleInc", r"\EntailRule{E:=1}", r"\EntailFunction{add-one}(n"]);
    assert!(!latex.contains(r"\EntailSort{add}"), "{latex}");
}

const COUNTER: &str = r#"
syntax
  n : Int
  w : String
  e : Exp ::= n | "down" n | "pick" n | "oops" n

total function half(Int) : Int
  half(n) = n / 2 where n % 2 == 0

judgment step : e "-" w "->" e' gives w, e'

rule down
  down n -String(n) ++ " "-> $(if n > 1 then down $(n - 1) else pick 0)

rule left
  pick n -"left"-> n

rule right
  pick n -"right\n"-> $(n + 1)

rule oops
  oops n -""-> half(n)

entry main
  program e0
  input   n0 = 0
  start   e0
  step    e -w-> e'
  output  w
  final   n gives n + n0

property halves
  oops n -_-> _
"#;

#[test]
fn a_run_of_one_path_writes_its_output() {
    let scratch = Scratch::new();
    let spec = scratch.file("counter.sem", COUNTER);
    let run = |args: &[&str]| entail(&[&["run", &spec, "-e", "down 2"], args].concat()).exits(0);
    assert_eq!(run(&["--first"]).stdout, "2 1 left\n0\n");
    assert_eq!(run(&["--first", "--solver", "reference"]).stdout, "2 1 left\n0\n");
    assert_eq!(run(&["--first", "--without", "left"]).stdout, "2 1 right\n1\n");
    assert_eq!(run(&["--first", "--json"]).json()["output"], "2 1 left");
    assert_eq!(run(&[]).says(&["the run branches, so its output ends there"]).stdout, "2 1 \n0\n1\n");
    assert!(entail(&["run", "imp", "-e", "skip", "--json"]).json().get("output").is_none());
}

#[test]
fn an_unmatched_call_of_a_total_function_is_an_error_of_the_spec() {
    let scratch = Scratch::new();
    let spec = scratch.file("counter.sem", COUNTER);
    assert_eq!(entail(&["run", &spec, "-e", "oops 4"]).exits(0).stdout, "2\n");
    let pieces = ["the function `half`", "counter.sem:7", "no equation matches half(3)"];
    for command in ["run", "trace", "derive", "explore"] {
        entail(&[command, &spec, "-e", "oops 3"]).exits(2).says(&pieces);
    }
    entail(&["run", &spec, "-e", "oops 3", "--solver", "reference"]).exits(2).says(&pieces);
    entail(&["query", &spec, "defined(half(3))"]).exits(2).says(&pieces);
}

#[test]
fn the_input_may_come_from_a_file() {
    let scratch = Scratch::new();
    let (spec, input) = (scratch.file("counter.sem", COUNTER), scratch.file("input", "40\n"));
    assert_eq!(entail(&["run", &spec, "-e", "2", "--input-file", &input]).exits(0).stdout, "42\n");
    entail(&["compare", &spec, &spec, "-e", "2", "--input-file", &input]).exits(0);
    entail(&["run", &spec, "-e", "2", "--input-file", &scratch.file("bad", "\n  x")]).exits(2).says(&["bad:2:3"]);
    entail(&["run", &spec, "-", "--input-file", "-"]).exits(2).says(&["cannot both come from standard input"]);
    entail(&["run", &spec, "-e", "2", "--input", "1", "--input-file", &input]).exits(2);
}

#[test]
fn an_ambient_metavariable_is_printed_once() {
    let spec = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/language/run/rule-forms.sem");
    let derive =
        |args: &[&str]| entail(&[&["derive", spec, "-e", "a + a", "--input", "{a: 21}"], args].concat()).exits(0);
    let text = derive(&[]).stdout;
    holds(&text, &["a + a => 42", "where D = {a: 21}"]);
    assert_eq!(text.matches("{a: 21}").count(), 1);
    assert_eq!(derive(&["--json"]).json()["derivation"]["ambient"]["D"], "{a: 21}");
    assert_eq!(entail(&["query", spec, "a + 1 => r where D = {a: 2}"]).exits(0).stdout, "r = 3\n");
    assert_eq!(entail(&["query", spec, "{a: 2}(a) = n"]).exits(0).stdout, "n = 2\n");
    entail(&["query", spec, "a => r"]).exits(2).says(&["this needs the ambient `D`"]);
}

#[test]
fn a_fallback_costs_no_second_search() {
    let spec = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/language/run/rule-forms.sem");
    let program = format!("1 / 0{}", " + 1".repeat(2000));
    assert_eq!(entail(&["run", spec, "-e", &program, "--max-steps", "20000"]).exits(0).stdout, "wrong\n");
}

#[test]
fn groups_print_with_the_brackets_that_they_need() {
    let spec = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/language/run/groups.sem");
    for text in [
        "if 1 then (if 2 then 3) else 4",
        "if 1 then if 2 then 3 else 4",
        "if 1 then 2 else (3; 4)",
        "(if 1 then 2) + 3",
        "{a = (1; 2); b = 3}",
        "[(1; 2); 3]",
        "data a | b of int * bool end",
    ] {
        assert_eq!(entail(&["run", spec, "--entry", "echo", "-e", text]).exits(0).stdout.trim(), text);
    }
}

#[test]
fn layout_has_errors_of_its_own() {
    let spec = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/language/run/layout.sem");
    let run = |program: &str| entail(&["run", spec, "-e", program]).exits(2);
    run("if 1:\n    x = 1\n  y = 2").says(&["-e:3:3", "indented less than the one before, but like none above it"]);
    run("x = 1\n  y = 2").says(&["-e:2:3", "found an indent"]);
}

#[test]
fn ml_prints_as_it_goes() {
    assert_eq!(entail(&["run", "mini-ml", "--example", "references"]).exits(0).stdout, "123\n3\n");
}

#[test]
fn output_is_shown_while_the_run_goes_on() {
    use std::io::BufRead;
    let program = r#"print_endline "started"; let rec count n = count (n + 1) in count 0"#;
    let mut command = crate::common::command();
    let mut child =
        command.args(["run", "mini-ml", "-e", program]).stdout(std::process::Stdio::piped()).spawn().unwrap();
    let first = std::io::BufReader::new(child.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap();
    let is_running = child.try_wait().unwrap().is_none();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!((first.as_str(), is_running), ("started", true));
}
