//! What is said of typical mistakes, and the spellings of print that are no mistakes.

use crate::common::{Output, Scratch, entail};

fn run(spec: &str, program: &str) -> Output {
    entail(&["run", spec, "-e", program])
}

const SUMS: &str = r#"
syntax
  n : Int
  e : Exp ::= n | e "+" e
precedence
  left "+"
judgment step : e "->" e' gives e'
rule left
  e1 -> e1'
  -------------------
  e1 + e2 -> e1' + e2
rule add
  n1 + n2 -> n
  where n = n1 + n2
entry main
  program e0
  start   e0
  step    e -> e'
  final   n
"#;

#[test]
fn a_syntax_error_names_the_repair_that_works() {
    for (spec, program, advice) in [
        ("imp", "x = 1; y := x", "did you mean `:=` for the `=` at line 1, column 3?"),
        ("imp", "x := 1 y := 2", "did you mean to put `;` before `y`?"),
        ("imp", "x = 1; y = 2; z = 3; w = 4", "did you mean `:=`"),
        ("imp", "while x > 0 do { x := 0 }", "groups with `(` and `)`"),
        ("imp", "x := 1;", "did you mean to leave out the `;`"),
        ("imp", "whlie x > 0 do skip", "did you mean `while`"),
        ("imp", "while x > 0 x := 0", "did you mean to put `do` before `x`?"),
        ("imp", "if x == 0 then skip else skip", "did you mean `=` for `==`?"),
        ("imp", "while x != 0 do skip", "this language has no `!=`"),
        ("imp", "x := (1 + 2", "the `(` at line 1, column 6 is never closed"),
        ("imp", "x := 1 + 2)", "closes nothing"),
        ("imp", "if x ≤ 1 then skip", "the form `if b then c else c`"),
        ("l", "if x = 0 then skip else x := 1", "did you mean `nil`"),
        ("l", "if true then nil else nil", "did you mean `ff` or `tt`"),
        ("fl", "(let ((x 1) (+ x 2))", "the `(` at line 1, column 6 is never closed"),
        ("fl", "(cond ((= 1 2) 3) ((= 1 1) 4))", "( else E )"),
        ("petri", "<?xml version=\"1.0\"?><cpnet/>", "neither PNML nor"),
    ] {
        run(spec, program).exits(2).says(&[advice]);
    }
}

#[test]
fn a_failure_is_told_in_the_users_terms() {
    run("tur-eager", "F(x) = x + 1 in F(1, 2)").exits(1).says(&["[x] has 1 member and m... = [1, 2] has 2 members"]);
    run("fl", "(plus 1 2)").exits(1).says(&["the name `plus` is unbound"]);
    entail(&["run", "postfix", "-e", "(postfix 2 add)", "--input", "[1]"]).exits(1).says(&["N == len(Ns)"]);
    run("fl", "(+ 3 −1)").exits(1).says(&["Unicode minus"]);
    let scratch = Scratch::new();
    let text = "syntax\n  x : Id\n  n : Int\n  s : Map(Id, Int)\njudgment only : s \"has\" x\nrule only\n  {x: _} has x\n\
                function f(Int) : Int\n  f(n) = $(1 / n)\n";
    let spec = scratch.file("only.sem", text);
    entail(&["query", &spec, "{b: 1} has a"]).exits(1).says(&["{b: 1} has no key a"]);
    entail(&["query", &spec, "{a: 1, b: 1} has a"]).exits(1).says(&["has 2 keys, where the pattern has 1"]);
    entail(&["query", &spec, "n = f(0)"]).exits(1).says(&["`f(n) = $(1 / n)`"]);
    entail(&["query", &spec, "n = cube(2)"]).exits(2).says(&["there is no function `cube`"]);
}

#[test]
fn an_answer_by_otherwise_comes_with_its_reason() {
    let typed = entail(&["run", "stlc", "--entry", "type", "-e", "1 + true"]).exits(0).says(&["bool is not int"]);
    assert_eq!(typed.stdout, "ill-typed\n");
    run("tiny", "total := 1").exits(0).says(&["total is not a key of {}"]);
}

#[test]
fn an_ambiguity_shows_two_readings_that_differ() {
    let scratch = Scratch::new();
    let text =
        "syntax\n  x : Id\n  K : Con = token /[A-Z][a-z]*/\n  e : Exp ::= x | K\nentry main\n  program e\n  answer e\n";
    run(&scratch.file("names.sem", text), "Oops").exits(2).says(&["of sort Id", "of sort Con"]);
}

#[test]
fn one_mistake_gives_one_error() {
    let scratch = Scratch::new();
    let errors =
        |text: &str| entail(&["check", &scratch.file("one.sem", text), "--json"]).exits(2).json()["errors"].clone();
    let found = errors(
        "syntax\n  t : T ::= \"a\"\njudgment sub : t1 \"<:\" t2\nrule via\n  t1 <: t2\n  t2 <: t3\n  ---\n  t1 <: t3\n",
    );
    assert_eq!(found.as_array().unwrap().len(), 1, "{found}");
    assert!(found[0]["notes"].to_string().contains("`gives t2`"), "{found}");
    assert_eq!(errors("extends stlc\nremove context Eval, Nothing\n").as_array().unwrap().len(), 1);
}

#[test]
fn programs_may_be_written_as_in_print() {
    for (spec, program, answer) in [
        ("imp", "x′ := 2 × 3; while x′ ≥ 5 do x′ := x′ − 1", "{x': 4}"),
        ("imp", "T := 2; if T ≤ 2 then (if T then F := T else skip) else skip", "{F: 2, T: 2}"),
        ("imp", "x := 1; // first\ny := 2 -- second", "{x: 1, y: 2}"),
        ("expr", "1 ≠ 2 ∧ ¬ false", "true"),
        ("lambda", "(λx. x) 1", "1"),
        ("flk", "(primop left (pair 1 2)) {the first}", "1"),
        ("fl", "(fl () (f (pair 1 2)) (define (f p) (not (or (= (left p) 1) (error unreached)))))", "#f"),
        ("fl-cbv", "(let* ((a 1) (b (+ a 1))) (and (≤ a b) (= b 2) #t))", "#t"),
        ("fun-lazy", "F x = if x <= 1 then 1 else x * F (x - 1) in F 4", "24"),
    ] {
        assert_eq!(run(spec, program).exits(0).stdout.trim(), answer, "{program}");
    }
    assert_eq!(entail(&["query", "imp", "⟨n := 1, {}⟩ → ⟨c, s⟩"]).exits(0).stdout, "c = skip, s = {n: 1}\n");
}

#[test]
fn a_program_that_had_a_reading_keeps_it() {
    for (spec, program, answer) in [
        ("imp", "x₁ := 1; x1 := 2; λ := 3 --1", "{x1: 2, x₁: 1, λ: 4}"),
        ("imp", "T", "0"),
        ("fl", "(let ((or (lambda (a b) (+ a b))) (let* 1) (left 2)) (or let* left))", "3"),
        ("fl-dynamic", "(let ((f (lambda () (car 1)))) (let ((car (lambda (x) 5))) (f)))", "5"),
        ("fun-eager", "f :: int -> int; f T = T + 1 in f 1", "2"),
    ] {
        assert_eq!(run(spec, program).exits(0).stdout.trim(), answer, "{program}");
    }
    assert_eq!(entail(&["run", "fl", "-e", "(fl (left right) (- left right))", "--input", "[5, 3]"]).stdout, "2\n");
}

#[test]
fn rules_may_be_written_as_in_print() {
    let scratch = Scratch::new();
    for (old, new) in [
        ("'", "′"),
        (" -> ", " → "),
        ("  e1 -> e1'", "  e₁ -> e₁’"),
        ("-------------------", "––––––– (Left)"),
        ("\"+\"", "“+”"),
    ] {
        let spec = scratch.file("print.sem", SUMS.replace(old, new));
        assert_eq!(run(&spec, "1 + 2 + 3").exits(0).stdout, "6\n", "{new}");
        assert_eq!(run(&scratch.file("child.sem", "extends print\n"), "1 + 2").exits(0).stdout, "3\n");
    }
    // A glyph that is a terminal stays one.
    let own = SUMS
        .replace("\"+\"", "\"×\"")
        .replace(" + e", " × e")
        .replace("n1 + n2 ->", "n1 × n2 →")
        .replace("n1 + n2", "n1 * n2");
    assert_eq!(run(&scratch.file("own.sem", own), "2 × 3").exits(0).stdout, "6\n");
}

#[test]
fn a_variant_keeps_a_name_that_a_bundled_spec_has_too() {
    let scratch = Scratch::new();
    let spec =
        scratch.file("mine.sem", "extends fl-static\nfunction library(Identifier) : Exp\n  library(`one`) = 1\n");
    entail(&["check", &spec]).exits(0).says(&["takes its place"]);
    assert_eq!(run(&spec, "one").exits(0).stdout, "1\n");
}

#[test]
fn what_follows_local_is_not_inherited() {
    let scratch = Scratch::new();
    let parent = scratch.file("parent.sem", format!("{SUMS}local\nentry other\n  program e\n  answer e\n"));
    assert_eq!(entail(&["run", &parent, "--entry", "other", "-e", "1 + 2"]).exits(0).stdout, "1 + 2\n");
    let child = scratch.file("child.sem", "extends parent\n");
    entail(&["run", &child, "--entry", "other", "-e", "1"]).exits(2).says(&["no entry `other`"]);
    entail(&["check", &scratch.file("late.sem", "extends parent\nlocal\nremove rule add\n")])
        .exits(2)
        .says(&["can only add"]);
}
