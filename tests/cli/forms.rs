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
