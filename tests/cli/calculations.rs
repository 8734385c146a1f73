//! `derive` on denotations: calculations, approximants, and the origin of an error.

use crate::common::{Scratch, entail};

fn derive(spec: &str, program: &str, more: &[&str]) -> String {
    entail(&[&["derive", spec, "-e", program], more].concat()).exits(0).stdout
}

#[test]
fn each_call_has_its_value_and_its_equation() {
    let expected = "\
result(x := 2; y := x, {}) = {x: 2, y: 2}   by result(c, s)
  C[[x := 2; y := x]]({}) = {x: 2, y: 2}   by C[[c1; c2]]
    C[[x := 2]]({}) = {x: 2}   by C[[x := a]]
      A[[2]]({}) = 2   by A[[n]]
    C[[y := x]]({x: 2}) = {x: 2, y: 2}   by C[[x := a]]
      A[[x]]({x: 2}) = 2   by A[[x]]

{x: 2, y: 2}
";
    assert_eq!(derive("imp-denot", "x := 2; y := x", &[]), expected);
}

#[test]
fn json_the_page_and_latex_hold_the_calculation() {
    let json = entail(&["derive", "imp-denot", "-e", "x := 2", "--json"]).exits(0).json();
    let nodes = &json["calculation"]["nodes"];
    assert_eq!((&nodes[1]["function"], &nodes[1]["call"]), (&"C".into(), &"C[[x := 2]]({})".into()));
    assert_eq!(nodes[1]["equation"], "C[[x := a]] = fun s => s[x |-> A[[a]](s)]");
    assert_eq!((&nodes[1]["calls"][0], &nodes[2]["value"]), (&2.into(), &"2".into()));
    let page = derive("imp-denot", "x   :=   (2) // two", &["--html", "-"]);
    assert!(page.contains("C[[x := 2]]({}) = {x: 2}") && page.contains("<code>x   :=   (2) // two</code>"), "{page}");
    let latex = derive("imp-denot", "x := 2", &["--latex", "--fragment"]);
    assert!(latex.contains(r"\EntailCall{2}{\EntailFunction{A}") && latex.contains(r"\EntailBy{"), "{latex}");
}

#[test]
fn the_inner_stores_tell_static_from_dynamic_binding() {
    let program = "begin var x; proc set is (x := 7); begin var x; call set end end";
    assert!(derive("tiny-static", program, &[]).contains("= {0: 7, next: 2}"));
    assert!(derive("tiny-dynamic", program, &[]).contains("= {1: 7, next: 2}"));
}

#[test]
fn a_function_value_is_the_call_that_made_it_or_its_own_text() {
    let spec = Scratch::new();
    let text = "syntax\n  n, m : Int\n  f : Int -> Int\nfunction add(Int) : Int -> Int\n  add(n) = fun m => n + m\n\
                function twice(Int -> Int, Int) : Int\n  twice(f, n) = f(f(n))\n\
                entry main\n  program n\n  answer twice(add(n), twice(fun m => m * n, 1))\n";
    let shown = derive(&spec.file("twice.sem", text), "3", &[]);
    for line in
        ["twice(fun m => m * 3, 1) = 9", "  (fun m => m * 3)(3) = 9", "twice(add(3), 9) = 15", "  add(3)(12) = 15"]
    {
        assert!(shown.lines().any(|shown| shown.starts_with(line)), "`{line}` is not in:\n{shown}");
    }
}

#[test]
fn functions_can_be_folded() {
    let program = "if 1 < 2 then x := 1 else skip";
    assert!(derive("imp-denot", program, &[]).contains("    cond(true, "));
    let folded = derive("imp-denot", program, &["--fold", "cond"]);
    assert!(
        !folded.contains("cond(") && folded.contains("test(<") && folded.contains("\n    C[[x := 1]]({})"),
        "{folded}"
    );
    assert!(
        derive("imp-denot", program, &["--fold-auxiliary"])
            .lines()
            .all(|line| line.contains("[[") || !line.contains('('))
    );
    entail(&["derive", "imp-denot", "-e", "skip", "--fold", "cnd"]).exits(2).says(&["did you mean `cond`?"]);
}

#[test]
fn meanings_that_take_continuations_keep_their_lines() {
    for spec in ["fl-bang-denot", "fl-bang-standard", "fl-bang-explicit"] {
        let shown = derive(spec, "(flk () (primop + 1 2))", &["--fold-auxiliary"]);
        for call in ["ℰ[[(primop + 1 2)]](empty-env)(", "ℰ[[2]](empty-env)(", "[[+]]([1, 2])"] {
            assert!(shown.contains(call), "`{call}` is not in:\n{shown}");
        }
    }
}

#[test]
fn a_long_calculation_is_abridged_even_if_it_is_exponential() {
    let output =
        entail(&["derive", "imp-denot", "-e", "while x < 200 do x := x + 1"]).exits(0).says(&["--full shows all"]);
    assert!(output.stdout.lines().count() < 700 && output.stdout.contains("more calls"));
    assert!(derive("imp-denot", "while x < 200 do x := x + 1", &["--full"]).contains("A[[x + 1]]({x: 199}) = 200"));
    let fibonacci = "F(n) = if n < 2 then n else F(n - 1) + F(n - 2) in F(22)";
    assert!(derive("tur-eager-denot", fibonacci, &[]).len() < 200_000);
}

#[test]
fn a_tree_stands_alone_unless_the_calculation_is_asked_for() {
    assert!(!derive("imp-big", "skip", &[]).contains("result("));
    assert!(derive("imp-big", "skip", &["--calculation"]).contains("result(skip, {}) = {}"));
}

#[test]
fn approximants_are_undefined_until_the_fixed_point_is_unfolded_enough() {
    let of = |spec, program| derive(spec, program, &["--approximants"]);
    assert_eq!(
        of("imp-denot", "while x < 2 do x := x + 1"),
        "k = 0: undefined\nk = 1: undefined\nk = 2: undefined\nk >= 3: {x: 2}\n"
    );
    assert!(of("imp-denot", "while x < 50 do x := x + 1").ends_with("k = 9 to 50: undefined\nk >= 51: {x: 50}\n"));
    let factorial = "F(x) = if x <= 1 then 1 else x * F(x - 1) in F(3)";
    assert!(of("tur-eager-denot", factorial).ends_with("k = 2: undefined\nk >= 3: 6\n"));
    // Bottom is no error, so `otherwise` does not answer for it.
    assert_eq!(of("tiny", "while false do skip"), "k = 0: undefined\nk >= 1: {}\n");
    let endless = entail(&["derive", "imp-denot", "-e", "while true do skip", "--approximants"]).exits(1);
    assert!(endless.stdout.ends_with("k >= 8: undefined\n"));
    let grows = ["derive", "imp-denot", "-e", "while true do x := x + 1", "--approximants", "--max-steps", "10000"];
    assert!(entail(&grows).exits(3).stdout.ends_with("k = 8: undefined\n"));
    entail(&["derive", "imp-big", "-e", "skip", "--approximants"]).exits(2).says(&["does not use `fix`"]);
}

#[test]
fn an_error_names_the_equation_that_made_it() {
    for spec in ["fl-cbv-denot", "fl-bang-denot", "fl-bang-standard", "fl-bang-explicit"] {
        let run = |program| entail(&["run", spec, "-e", program]).exits(0);
        run("(let ((total 1)) (+ totl 2))").says(&["the answer error:unbound-variable was made", "ℰ[[totl]]"]);
        run("(flk () (if 7 1 2))").says(&["non-bool-in-if-test"]);
        run("(flk () (primop / 7 0))").says(&["[[/]]([7, 0])"]);
        assert_eq!(run("(+ 1 2)").stderr, "");
    }
}
