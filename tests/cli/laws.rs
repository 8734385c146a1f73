//! `equal` and `simplify`.

use serde_json::{Value, json};

use crate::common::{Output, Scratch, bare, entail};

const LAMBDA: &str = r"extends lambda
law beta
  (\x. e) v == e[x := v]
law eta
  \x. v x == v
  where not x in free(v)
law add
  e1 + e2 == n
  where n1 = e1
  where n2 = e2
  where n = n1 + n2
law commute
  e1 + e2 == e2 + e1
law float
  (let x = v in e1) + e2 == let x = v in (e1 + e2)
";

/// A spec that is only a grammar and laws, so that a test can state any law at all.
const TREES: &str = r#"syntax
  n  : Int
  k  : Nat
  es : List(Exp)
  e  : Exp ::= n | "a" | "b" | "c" | "(" "f" e ")" | "(" "pair" e e ")" | "(" "arg" n ")" | "(" "count" k ")"
             | "(" "quote" v ")" | "(" "all" e* ")" | "(" "some" e+ ")" | "(" "maybe" e? ")" | "(" "set" es ")"
             | "secret" internal
subset v : Value of Exp
  n
  a
  (pair v1 v2)
"#;

/// A spec in a file of its own.
struct Spec {
    path: String,
    _folder: Scratch,
}

impl Spec {
    fn new(text: &str) -> Spec {
        let folder = Scratch::new();
        Spec { path: folder.file("spec.sem", text), _folder: folder }
    }

    fn trees(laws: &[&str]) -> Spec {
        let laws = laws.iter().enumerate().map(|(index, law)| format!("law law{index}\n  {law}\n"));
        Spec::new(&(TREES.to_string() + &laws.collect::<String>()))
    }
}

fn equal(spec: &str, a: &str, b: &str, more: &[&str]) -> Output {
    entail(&[&["equal", spec, a, b, "--json"], more].concat())
}

/// The laws of the proof, with `<` before those used from right to left.
#[track_caller]
fn proof(spec: &str, a: &str, b: &str) -> Vec<String> {
    let result = equal(spec, a, b, &[]).exits(0).json();
    let chain = result["chain"].as_array().unwrap();
    assert_eq!(result["verdict"], "equal");
    assert_eq!(chain.last().map_or(&result["phrases"][0], |step| &step["phrase"]), &result["phrases"][1]);
    let name = |step: &Value| {
        let mark = if step["direction"] == "right to left" { "<" } else { "" };
        format!("{mark}{}", step["law"].as_str().unwrap_or("renaming"))
    };
    chain.iter().map(name).collect()
}

#[track_caller]
fn no_proof(spec: &str, a: &str, b: &str) {
    for (a, b) in [(a, b), (b, a)] {
        let output = equal(spec, a, b, &["--max-states", "3000", "--tests", "1"]);
        assert!([1, 3].contains(&output.code), "{a} and {b}:\n{}{}", output.stdout, output.stderr);
        assert_eq!(output.json()["chain"], Value::Null);
    }
}

#[track_caller]
fn simplified(spec: &str, phrase: &str) -> String {
    entail(&["simplify", spec, "-e", phrase]).exits(0).stdout.trim_end().into()
}

#[test]
fn a_law_reads_infix_operators_as_the_spec_s_own() {
    let spec = Spec::new("extends imp\nlaw fold\n  n1 + n2 == $(n1 + n2)\n");
    assert_eq!(proof(&spec.path, "x := 1 + 2", "x := 3"), ["fold"]);
    let wrong = Spec::new("extends imp\nlaw wrong\n  n1 + n2 == $(n1 * n2)\n");
    entail(&["test", &wrong.path]).exits(1);
}

#[test]
fn a_chain_shows_each_phrase_law_and_direction() {
    let output = entail(&["equal", "el", "(+ 0 (+ (arg 1) (arg 1)))", "(* 2 (arg 1))"]).exits(0);
    let lines: Vec<&str> = output.stdout.lines().collect();
    assert_eq!(
        lines,
        [
            "   (+ 0 (+ (arg 1) (arg 1)))",
            "==     by add-zero, left to right",
            "   (+ (arg 1) (arg 1))",
            "==     by double, left to right",
            "   (* 2 (arg 1))",
        ]
    );
    assert_eq!(proof("el", "3", "(+ 1 2)"), ["<one-plus-two"]);
    assert_eq!(proof("el", "7", "(if (= 4 4) 7 (/ 1 0))"), ["<same-numeral"]);
    assert_eq!(proof("el", "7", "7"), [""; 0]);
}

#[test]
fn imp_has_its_books_equivalences_in_any_context() {
    let (looped, unfolded) =
        ("while x > 0 do x := x - 1", "if x > 0 then (x := x - 1; while x > 0 do x := x - 1) else skip");
    assert_eq!(proof("imp", looped, unfolded), ["while-unfolds"]);
    assert_eq!(proof("imp-par", &format!("y := 1 || {unfolded}"), &format!("y := 1 || {looped}")), ["<while-unfolds"]);
    let after = "if x > 0 then (x := x - 1; (while x > 0 do x := x - 1); y := 1) else y := 1";
    let mut laws = proof("imp", &format!("({looped}); y := 1"), after);
    laws.sort();
    assert_eq!(laws, ["if-distributes", "seq-assoc", "seq-unit", "while-unfolds"]);
    assert_eq!(simplified("imp", &format!("skip; {unfolded}")), looped);
    let shared = simplified("imp", "if x > 0 then (y := 1; z := x + 1) else z := x + 1");
    assert_eq!(bare(&shared), bare("if x > 0 then y := 1 else skip; z := x + 1"));
}

#[test]
fn a_law_between_lists_applies_to_any_run() {
    assert_eq!(proof("postfix", "1 add 2 add", "3 add"), ["add-twice"]);
    assert_eq!(proof("postfix", "[swap, swap, swap]", "[swap]"), ["swap-thrice"]);
    assert_eq!(proof("postfix", "", "5 pop"), ["<push-pop"]);
    assert_eq!(
        proof("postfix", "(postfix 1 (pop 1 add 2 add mul) sel)", "(postfix 1 (pop 3 add mul) sel)"),
        ["add-twice"]
    );
    assert_eq!(proof("postfix", "mul 1 0 div", "(mul) 1 0 div"), ["<exec-trans", "exec-then-fail"]);
    assert_eq!(simplified("postfix", "(postfix 1 (2 3 swap sub) exec 7 pop mul)"), "(postfix 1 1 mul)");
    assert_eq!(simplified("postfix", "6 7 mul lt"), "42 lt");
    assert_eq!(simplified("postfix", "6 pop"), "[]");
    assert_eq!(simplified("postfix", "1 0 div"), "1 0 div");
    assert_eq!(simplified("postfix-2", "(: (: (skip) (pop)) (skip))"), "(pop)");
}

#[test]
fn the_unsafe_transformations_are_refuted_by_programs_that_run() {
    let cases = [
        ("postfix", "swap swap", ""),
        ("postfix", "(1) (1) sel exec", "pop 1"),
        ("postfix", "1 pop swap", "pop 1"),
        ("postfix", "3 sub swap pop", "3 sub"),
        ("el", "(* 0 (arg 1))", "0"),
        ("el", "(if (= (arg 1) (arg 1)) 1 2)", "1"),
        ("el", "(if (< (arg 1) 0) 1 1)", "1"),
        ("imp", "x := 1; y := x", "y := x; x := 1"),
    ];
    for (spec, a, b) in cases {
        let result = equal(spec, a, b, &["--max-states", "3000"]).exits(1).json();
        assert_eq!((&result["verdict"], &result["complete"]), (&json!("different"), &json!(true)), "{a}");
        let case = &result["counterexample"];
        let outcomes = [0, 1].map(|side| {
            let (program, input) = (case["programs"][side].as_str().unwrap(), case["input"].as_str().unwrap());
            entail(&["run", spec, "-e", program, "--input", input]).stdout
        });
        assert_ne!(outcomes[0], outcomes[1], "{case}");
    }
}

#[test]
fn no_proof_is_told_from_a_budget_that_ran_out() {
    let result = equal("imp", "x := 1 + 1", "x := 2", &["--tests", "50"]).exits(1).json();
    assert_eq!(
        (&result["verdict"], &result["complete"], &result["tested"]),
        (&json!("unproved"), &json!(true), &json!(50))
    );

    let counting = Spec::trees(&["(arg n1) == (arg n2)\n  where n2 = n1 + 2"]);
    assert_eq!(proof(&counting.path, "(arg 0)", "(arg 20)").len(), 10);
    for (flag, limit) in [("--max-states", "state limit"), ("--max-steps", "step limit")] {
        let output = equal(&counting.path, "(arg 0)", "(arg 1)", &[flag, "100"]).exits(3).says(&[limit, flag]);
        assert_eq!((&output.json()["verdict"], &output.json()["complete"]), (&json!("inconclusive"), &json!(false)));
    }
    let output = entail(&["simplify", &counting.path, "-e", "(arg 0)", "--max-states", "100"]).exits(3);
    assert_eq!(output.says(&["a smaller phrase may exist"]).stdout, "(arg 0)\n");
}

#[test]
fn a_condition_that_never_ends_does_not_stop_the_other_laws() {
    let spec = Spec::new(&format!(
        "{TREES}function up(Int) : Bool\n  up(n) = up($(n + 1))\nlaw slow\n  (f n) == n\n  where up(n)\nlaw quick\n  a == b\n"
    ));
    assert_eq!(proof(&spec.path, "(pair (f 1) a)", "(pair (f 1) b)"), ["quick"]);
    equal(&spec.path, "(f 1)", "1", &[]).exits(3);
}

#[test]
fn a_metavariable_matches_only_its_sort_or_subset() {
    no_proof("postfix", "add pop", "");
    no_proof("el", "(if (= (arg 1) (arg 1)) 1 2)", "1");
    let spec = Spec::trees(&["(f v) == v", "b == (pair 1 2)"]);
    assert_eq!(proof(&spec.path, "(f (pair 1 a))", "(pair 1 a)"), ["law0"]);
    no_proof(&spec.path, "(f (pair 1 c))", "(pair 1 c)");
    // `b` is no value, so the chain must pass through the equal phrase that is one.
    assert_eq!(proof(&spec.path, "(f b)", "b"), ["law1", "law0", "<law1"]);
}

#[test]
fn phrases_are_equal_only_where_the_sort_takes_every_step() {
    let spec = Spec::trees(&["1 == a", "a == 2", "3 == $(0 - 3)", "$(0 - 3) == 4", "b == secret", "secret == c"]);
    assert_eq!(proof(&spec.path, "(f 1)", "(f 2)"), ["law0", "law1"]);
    no_proof(&spec.path, "(pair 1 (arg 1))", "(pair 2 (arg 2))");
    assert_eq!(proof(&spec.path, "(arg 3)", "(arg 4)"), ["law2", "law3"]);
    no_proof(&spec.path, "(count 3)", "(count 4)");
    no_proof(&spec.path, "b", "c");
    assert_eq!(simplified("el", "(+ (+ 1 2) (arg 3))"), "(+ 3 (arg 3))");
}

#[test]
fn a_repetition_keeps_its_bounds() {
    let spec = Spec::trees(&["[a] == []", "[] == [b]", "[c] == [1, 2]", "[1, 2] == [3]"]);
    assert_eq!(proof(&spec.path, "(all c)", "(all 3)"), ["law2", "law3"]);
    no_proof(&spec.path, "(maybe c)", "(maybe 3)");
    assert_eq!(proof(&spec.path, "(set [c])", "(set [3])"), ["law2", "law3"]);
    no_proof(&spec.path, "(set [c, 7])", "(set [3, 7])");
    let spec = Spec::trees(&["[a] == []"]);
    assert_eq!(simplified(&spec.path, "(pair (all a a) (some a a))"), "(pair (all) (some a))");
}

#[test]
fn no_step_takes_a_phrase_out_of_a_subset_further_out() {
    let spec = Spec::trees(&["1 == b", "b == 2", "(pair 7 8) == c", "(f e) == e"]);
    no_proof(&spec.path, "(quote (pair 1 a))", "(quote (pair 2 a))");
    assert_eq!(simplified(&spec.path, "(f (quote (pair (pair 7 8) a)))"), "(quote (pair (pair 7 8) a))");
    entail(&["simplify", &spec.path, "-e", "(quote b)"]).exits(2).says(&["not in the subset"]);
}

#[test]
fn binders_neither_capture_nor_let_a_name_escape() {
    let spec = Spec::new(LAMBDA);
    let spec = &spec.path;
    assert_eq!(proof(spec, r"\x. x", r"\y. y"), ["renaming"]);
    assert_eq!(proof(spec, r"\x. \y. x + y", r"\y. \x. x + y"), ["commute", "renaming"]);
    assert_eq!(proof(spec, r"(\x. \y. x) (\z. y)", r"\w. \z. y"), ["beta", "renaming"]);
    no_proof(spec, r"(\x. \y. x) (\z. y)", r"\y. \z. y");
    no_proof(spec, r"\x. \y. x", r"\x. \y. y");
    assert_eq!(proof(spec, "(let x = 1 in x) + x", "let y = 1 in y + x"), ["float", "renaming"]);
    no_proof(spec, "(let x = 1 in x) + x", "let x = 1 in x + x");
    no_proof(spec, r"\x. (\y. x) x", r"\y. x");
    assert_eq!(bare(&simplified(spec, r"\a. (\b. \c. b + c) 1 2 + a")), bare(r"\a. 3 + a"));
}

#[test]
fn a_condition_holds_of_the_very_phrase_in_the_chain() {
    let spec = Spec::new(
        &format!("{LAMBDA}law drop\n  (\\x. 0) e == 0\n").replace("law beta\n  (\\x. e) v == e[x := v]\n", ""),
    );
    // The function mentions `x` until `drop` has been used inside it.
    assert_eq!(proof(&spec.path, r"\x. (\y. y + (\z. 0) x) x", r"\y. y + (\z. 0) x"), ["drop", "eta", "<drop"]);
}

#[test]
fn a_keyword_is_not_read_as_a_name() {
    assert_eq!(equal("imp", "skip", "x", &["--tests", "1"]).exits(1).json()["sort"], "Phrase");
    assert_eq!(equal("imp", "skip", "skip", &[]).exits(0).json()["sort"], "Com");
    assert_eq!(equal("imp", "skip", "skip", &["--sort", "Phrase"]).exits(0).json()["sort"], "Phrase");
}

#[test]
fn bad_input_is_reported() {
    equal("imp", "skip", "x := ", &[]).exits(2).says(&["B:1:"]);
    equal("postfix", "1 2 ad", "3", &[]).exits(2).says(&["A:1:5"]);
    equal("el", "true", "(el 0 1)", &[]).exits(2).says(&["BoolExp and ElProgram"]);
    equal("el", "1", "1", &["--sort", "Exp"]).exits(2).says(&["no sort `Exp`", "`NumExp`"]);
    equal("el", "1", "1", &["--entry", "other"]).exits(2).says(&["no entry `other`"]);
    equal("el", "-", "-", &[]).exits(2).says(&["standard input"]);
    equal("lambda", "1", "1 + 0", &["--tests", "1"]).exits(1).says(&["no law"]);
    let spec = Spec::trees(&["(f e1) == (arg n)"]);
    equal(&spec.path, "a", "b", &[]).exits(1).says(&["`law0` is not used", "nothing binds `n`", "nothing binds `e1`"]);
}

#[test]
fn long_and_deep_phrases_come_from_files() {
    const SIZE: usize = 20_000;
    let folder = Scratch::new();
    let sum = folder.file("sum", format!("(postfix 0 0 {})", "1 add ".repeat(SIZE)));
    let output = entail(&["simplify", "postfix", &sum]);
    assert_eq!(output.stdout, format!("(postfix 0 {SIZE})\n"));
    let nested = |inner: &str| format!("{}{inner}{}", "(- 1 ".repeat(SIZE), ")".repeat(SIZE));
    let (a, b) = (folder.file("a", nested("(+ 1 2)")), folder.file("b", nested("3")));
    assert_eq!(proof("el", &a, &b), ["one-plus-two"]);
    let binders = |stem: &str, body: &str| {
        let outer: String = (1..SIZE / 10).map(|at| format!(r"\{stem}{at}. {stem}{} + ", (at - 1).max(1))).collect();
        folder.file(stem, outer + body)
    };
    let (spec, a, b) = (Spec::new(LAMBDA), binders("p", r"(\z. z) 1"), binders("q", "1"));
    assert_eq!(proof(&spec.path, &a, &b), ["beta", "renaming"]);
}

#[test]
fn a_simplified_program_gives_what_the_original_gave() {
    const COMMANDS: [&str; 14] =
        ["1", "2", "3", "0", "add", "add", "sub", "div", "swap", "pop", "(2 add)", "(swap) exec", "exec", "lt"];
    let (mut random, mut changed, mut answered) = (1u64, 0, 0);
    for _ in 0..30 {
        let commands = [(); 7].map(|()| {
            random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            COMMANDS[(random >> 33) as usize % COMMANDS.len()]
        });
        let program = format!("(postfix 4 {})", commands.join(" "));
        let smaller = entail(&["simplify", "postfix", "-e", &program, "--max-states", "2000"]).stdout;
        let [before, after] =
            [&program, &smaller].map(|text| entail(&["run", "postfix", "-e", text, "--input", "[5, -7, 11, 13]"]));
        assert_eq!((before.code, &before.stdout), (after.code, &after.stdout), "{program} became {smaller}");
        changed += usize::from(smaller.trim() != program);
        answered += usize::from(before.code == 0);
    }
    assert!(changed >= 10 && answered >= 5, "{changed} changed, {answered} answered");
}

#[test]
fn schemes_are_proved_for_all_values_of_their_metavariables() {
    let equal = |args: &[&str]| entail(&[&["equal"], args].concat());
    let unit = "for all c:\n   skip; c\n==     by seq-unit, left to right\n   c\n";
    assert_eq!(equal(&["imp", "skip; c", "c"]).exits(0).stdout, unit);
    assert_eq!(equal(&["imp", "skip; c == c"]).exits(0).stdout, unit);
    equal(&["l-laws", "(if b then c0 else nil); c", "if b then (c0; c) else c"]).exits(0);
    let json = equal(&["imp-laws", "b := a + (1 - 1); c; skip", "b := a; c", "--json"]).exits(0).json();
    assert_eq!(json["metavariables"], serde_json::json!(["a", "c"]));
    let refuted = equal(&["imp", "c1; c2", "c2; c1", "--max-states", "500"]).exits(1).stdout;
    assert!(refuted.starts_with("different") && refuted.contains("c1  = "), "{refuted}");
}

#[test]
fn a_law_that_looks_inside_a_phrase_says_nothing_of_a_metavariable() {
    let scratch = Scratch::new();
    let text = "extends imp without claims\nlaw unused\n  x := a; c; x := 0 == c; x := 0\n  where not x in free(c)\n";
    let spec = scratch.file("unused.sem", text);
    entail(&["equal", &spec, "x := 1; skip; x := 0", "skip; x := 0"]).exits(0);
    let general = entail(&["equal", &spec, "x := 1; c; x := 0", "c; x := 0", "--json"]).exits(1).json();
    assert_eq!(general["verdict"], "different");
    let text =
        "syntax\n  x : Id\n  c : Com ::= \"use\" x | \"new\" x c binds x in c\nentry main\n  program c\n  answer c\n";
    entail(&["equal", &scratch.file("new.sem", text), "new x c", "new y c"]).exits(2).says(&["under a binder"]);
}
