//! `compare`: what it separates, what it does not, and what it says.

use serde_json::{Value, json};

use crate::common::{Scratch, bare, entail};

/// The outcomes that `run` gives for the program and input of a comparison's JSON.
fn rerun(spec: &str, found: &Value) -> Vec<String> {
    let mut args = vec!["run", spec, "-e", found["program"].as_str().unwrap()];
    args.extend(found["input"].as_str().into_iter().flat_map(|input| ["--input", input]));
    let output = entail(&args);
    assert!(output.code < 2, "{}", output.stderr);
    output.stdout.lines().map(bare).collect()
}

/// Examples are not inherited, so these stand-ins leave the search nothing but the grammar and the rules.
fn separates(a: &str, b: &str, longest: usize) {
    let scratch = Scratch::new();
    let [plain_a, plain_b] =
        [("a.sem", a), ("b.sem", b)].map(|(file, spec)| scratch.file(file, format!("extends {spec}\n")));
    let found = entail(&["compare", &plain_a, &plain_b, "--json"]).exits(1).json();
    assert_eq!(found["verdict"], "different");
    assert!(found["program"].as_str().unwrap().len() <= longest, "{found}");
    assert_ne!(rerun(a, &found), rerun(b, &found));
}

#[test]
fn it_separates_orders_of_evaluation() {
    separates("expr", "expr-short", 12);
    separates("l", "l-or-left", 12);
    separates("flk", "flk-cbv", 12);
    separates("tur-eager", "tur-lazy", 20);
}

#[test]
fn it_separates_static_from_dynamic_binding() {
    separates("tiny-static", "tiny-dynamic", 70);
}

#[test]
fn it_separates_call_by_value_from_call_by_reference() {
    separates("flavar-cbv", "flavar-ref", 70);
}

#[test]
fn a_difference_shows_the_rules_and_where_the_runs_part() {
    let scratch = Scratch::new();
    let variant =
        scratch.file("v.sem", "extends imp\nreplace rule if-false\n  <if false then c else _, s> -> <c, s>\n");
    let program = "if 1 < 0 then x := 1 else skip";
    let text = entail(&["compare", "imp", &variant, "-e", program]).exits(1).stdout.replace(&variant, "v");
    let lines: Vec<String> = text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    for line in [
        "changed rule if-false",
        "imp {}",
        "v {x: 1}",
        "they part after 1 step, at <if false then x := 1 else skip, {}>",
        "imp -> <skip, {}> [COND3]",
        "v -> <x := 1, {}> [if-false]",
    ] {
        assert!(lines.iter().any(|found| found == line), "`{line}` is not in:\n{text}");
    }
}

#[test]
fn derivations_part_at_the_innermost_rule_that_differs() {
    let scratch = Scratch::new();
    let variant = scratch.file("v.sem", "extends imp-big\nreplace rule LOC\n  <x, s> => get(s, x, 1)\n");
    let found = entail(&["compare", "imp-big", &variant, "-e", "skip; y := 2 + x", "--json"]).exits(1).json();
    for (run, value) in found["parting"]["runs"].as_array().unwrap().iter().zip(["0", "1"]) {
        let node = &run["derivation"]["nodes"][run["parts_at"].as_u64().unwrap() as usize];
        assert_eq!(node["rule"], "LOC");
        assert_eq!(bare(node["conclusion"].as_str().unwrap()), format!("<x,{{}}>=>{value}"));
    }
}

#[test]
fn runs_that_branch_part_on_a_path_to_the_outcome_that_one_lacks() {
    let scratch = Scratch::new();
    let rule = "<c, s> -> <c', s'>\n  ---\n  <skip || c, s> -> <skip || c', s'>";
    let left_first = scratch.file("v.sem", format!("extends imp-par\nreplace rule par-right\n  {rule}\n"));
    let args = ["compare", "imp-par", &left_first, "-e", "x := 1 || x := 2", "--json"];
    let found = entail(&args).exits(1).json();
    assert_eq!(found["parting"]["shared_steps"], 0);
    assert_eq!(found["parting"]["runs"][0]["transitions"][0]["rules"][0], "par-right");
    assert_eq!(found["parting"]["runs"][0]["end"], "{x: 1}");
}

#[test]
fn same_says_what_was_tried_and_what_was_not() {
    let found = entail(&["compare", "imp", "imp-par", "--tests", "2000", "--json"]).exits(0).json();
    let count = |key: &str| found["programs"][key].as_u64().unwrap();
    assert_eq!((&found["verdict"], &found["program"]), (&json!("same"), &Value::Null));
    assert_eq!(count("decided") + count("cut"), 2000);
    assert!(count("unreadable") > 0 && (1000..=count("decided")).contains(&count("answered")));
    assert_eq!(found["unreached"], json!([[], ["par-left", "par-right", "par"]]));
}

#[test]
fn a_seed_repeats() {
    let with = |seed| entail(&["compare", "imp", "css", "--tests", "1500", "--seed", seed, "--json"]).exits(0).stdout;
    assert_eq!(with("7"), with("7"));
    assert_ne!(with("7"), with("8"));
}

#[test]
fn a_run_that_a_limit_cuts_gives_no_verdict() {
    let endless = "while true do x := x + 1";
    let output = entail(&["compare", "imp", "imp-big", "-e", endless, "--max-steps", "1000", "--json"]).exits(3);
    assert_eq!(output.says(&["step limit"]).json()["verdict"], "inconclusive");
    let late =
        entail(&["compare", "imp", "css", "--tests", "999999999", "--timeout", "100ms", "--json"]).exits(3).json();
    assert_eq!((&late["verdict"], &late["complete"]), (&json!("inconclusive"), &json!(false)));
}

const COUNTER: &str = "syntax\n  n : Nat\n  k : State ::= n | \"done\" internal\njudgment step : k \"->\" k' gives k'\n\
    entry main\n  program n\n  start n\n  step k -> k'\n  final done gives done\n";

#[test]
fn a_spec_that_runs_on_where_the_other_ends_is_neither_same_nor_different() {
    let scratch = Scratch::new();
    let ends = scratch.file("ends.sem", format!("{COUNTER}rule stop\n  n -> done\n"));
    let grows = format!("{COUNTER}rule stop\n  0 -> done\nrule up\n  n -> $(n + 1)\n  where n > 0\n");
    let found = entail(&["compare", &ends, &scratch.file("grows.sem", grows), "--json"]).exits(3).json();
    assert_eq!((&found["verdict"], &found["program"]), (&json!("inconclusive"), &json!("1")));
}

#[test]
fn a_long_run_is_not_taken_for_an_endless_one() {
    let scratch = Scratch::new();
    let ends = scratch.file("ends.sem", format!("{COUNTER}rule stop\n  n -> done\n"));
    let slow =
        format!("{COUNTER}rule stop\n  n -> done\n  where n >= 2000\nrule up\n  n -> $(n + 1)\n  where n < 2000\n");
    entail(&["compare", &ends, &scratch.file("slow.sem", slow)]).exits(0);
}

#[test]
fn a_spec_can_read_and_finish_its_own_programs() {
    // FLK's arguments lie in a subset, and HOOK runs a long prelude first.
    for spec in ["flk", "hook"] {
        let found = entail(&["compare", spec, spec, "--tests", "200", "--json"]).exits(0).json();
        assert!(
            found["programs"]["unreadable"] == 0 && found["programs"]["decided"].as_u64().unwrap() > 150,
            "{found}"
        );
    }
}

#[test]
fn specs_with_no_program_in_common_are_inconclusive() {
    assert!(
        entail(&["compare", "postfix", "el", "--tests", "100"]).exits(3).stdout.contains("that both specs can read")
    );
}

#[test]
fn by_steps_counts_them_too() {
    let found = entail(&["compare", "imp", "css", "--by", "steps", "--json"]).exits(1).json();
    assert_eq!(found["runs"][0]["outcomes"], found["runs"][1]["outcomes"]);
    assert_ne!(found["runs"][0]["steps"], found["runs"][1]["steps"]);
    entail(&["compare", "el", "el-context", "--by", "steps", "--tests", "1000"]).exits(0);
    entail(&["compare", "imp", "imp-big", "--by", "steps"]).exits(2).says(&["takes no steps"]);
    entail(&["compare", "el", "el-anyorder", "--by", "steps", "-e", "(el 0 (+ (+ 1 2) (+ 3 4)))"]).exits(0);
    let branching =
        entail(&["compare", "elmm", "elmm-both", "--by", "steps", "-e", "(elmm (+ (+ 1 2) (+ 3 4)))", "--json"]);
    let found = branching.exits(1).json();
    assert_eq!((&found["runs"][0]["lengths"], &found["runs"][1]["lengths"]), (&json!([3]), &json!([2, 3])));
}

#[test]
fn each_spec_may_have_a_program_of_its_own() {
    let scratch = Scratch::new();
    let (postfix, el) = (scratch.file("p", "(postfix 2 3 sub swap pop)"), scratch.file("e", "(el 2 (- (arg 1) 3))"));
    entail(&["compare", "postfix", "el", &postfix, &el, "--input", "[7, 5]"]).exits(0);
    entail(&["compare", "postfix", "el", "-e", "(postfix 0 1)", "-e", "(el 0 2)"]).exits(1);
}

#[test]
fn more_than_two_specs_make_a_table() {
    let given = entail(&["compare", "l", "l-or-left", "l-or-right", "-e", "tt or x = 0", "--json"]).exits(1).json();
    let kinds: Vec<&Value> =
        given["rows"][0]["runs"].as_array().unwrap().iter().map(|run| &run["outcomes"][0]["kind"]).collect();
    assert_eq!(kinds, ["stuck", "answer", "stuck"]);
    let text = entail(&["compare", "l", "l-or-left", "l-or-right", "smc", "--tests", "1000"]).exits(1).stdout;
    assert!(text.contains("program 2") && text.ends_with("different\n  same: l and smc\n"), "{text}");
}

#[test]
fn bad_usage_is_refused() {
    entail(&["compare", "imp"]).exits(2);
    entail(&["compare", "imp", "nothing"]).exits(2).says(&["nothing"]);
    entail(&["compare", "imp", "css", "--input", "{}"]).exits(2).says(&["--input needs a program"]);
    entail(&["compare", "imp", "css", "-e", "1", "-e", "2", "-e", "3"]).exits(2).says(&["too many programs"]);
    entail(&["compare", "imp-par", "imp", "-e", "skip || skip"]).exits(2);
    entail(&["compare", "imp", "css", "--entry", "other"]).exits(2).says(&["no entry `other`"]);
}

const LISTS: &str = "syntax
  n : Int
  x : Id
  w : String
  e : Exp ::= n | x | w | \"(\" \"fn\" x e \")\" binds x in e | \"(\" \"list\" e* \")\"
judgment step : e \"-\" e1 \"->\" e' gives e1, e'
rule say
  (list e) -e-> 0
entry main
  program e
  answer  e
entry steps
  program e0
  start   e0
  step    e -e1-> e'
  final   e
";

#[test]
fn answers_and_labels_are_compared_as_tokens_up_to_bound_names() {
    let scratch = Scratch::new();
    let (bound, free) = (scratch.file("a.sem", LISTS), scratch.file("b.sem", LISTS.replace("binds x in e", "")));
    for (other, a, b, code) in [
        (&bound, "(list 1 23)", "(list 12 3)", 1),
        (&bound, "(list a b)", "(list ab)", 1),
        (&bound, "\"a b\"", "\"ab\"", 1),
        (&bound, "(list 'a b' c)", "(list 'a  b' c)", 1),
        (&bound, "(fn a (fn b a))", "(fn b (fn a b))", 0),
        (&bound, "(fn a (fn b a))", "(fn b (fn a a))", 1),
        (&bound, "(fn a c)", "(fn a d)", 1),
        (&free, "(fn a a)", "(fn a a)", 0),
        (&free, "(fn a a)", "(fn b b)", 1),
    ] {
        entail(&["compare", &bound, other, "-e", a, "-e", b]).exits(code);
        for (by, form) in [("trace", "(list _)"), ("bisimulation", "(list _)"), ("trace", "(list 0 _)")] {
            let [a, b] = [a, b].map(|text| form.replace('_', text));
            entail(&["compare", &bound, other, "-e", &a, "-e", &b, "--entry", "steps", "--by", by]).exits(code);
        }
    }
}

#[test]
fn two_specs_may_cut_an_answer_into_different_tokens() {
    let (scratch, entry) = (Scratch::new(), "entry main\n  program n\n  answer ");
    let two = scratch.file("a.sem", format!("syntax\n  n : Nat\n  r : R ::= \"error:\"n\n{entry}error:7\n"));
    let one = scratch.file("b.sem", format!("syntax\n  n : Nat\n  r : R ::= \"error:7\"\n{entry}error:7\n"));
    entail(&["compare", &two, &one, "-e", "0"]).exits(0);
}

#[test]
fn answers_that_differ_only_in_their_brackets_are_different() {
    let scratch = Scratch::new();
    scratch.file("arms.sem", include_str!("../language/run/match-arms.sem"));
    let [sum, arm] =
        [("a.sem", "(match n with 0 -> 1) + 2"), ("b.sem", "match n with 0 -> (1 + 2)")].map(|(file, answer)| {
            scratch.file(file, format!("extends arms\nreplace entry main\n  program n\n  answer {answer}\n"))
        });
    entail(&["compare", &sum, &arm]).exits(1);
}
