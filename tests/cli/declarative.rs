//! Declarative judgments: the search by unification, its limits, and what it says when it finds nothing.

use crate::common::{Scratch, entail};

fn answer(spec: &str, program: &str) -> String {
    entail(&["run", spec, "-e", program]).exits(0).stdout.trim().into()
}

#[test]
fn types_are_inferred_and_the_occurs_check_is_the_reason() {
    assert_eq!(answer("stlc-curry", "λf. λx. f (f x)"), "(?1 → ?1) → ?1 → ?1");
    assert_eq!(answer("stlc-curry", "λx. λx. x"), "?1 → ?2 → ?2");
    let stuck =
        entail(&["run", "stlc-curry", "-e", "λx. x x"]).exits(1).says(&["occurs check", "rule abs", "rule var"]);
    assert_eq!(stuck.stdout, "stuck\n");
    entail(&["run", "stlc-curry", "-e", "1 2"]).exits(1).says(&["no rule matches", "{} ⊢ 1 : ?"]);
    let outline = entail(&["derive", "stlc-curry", "-e", "λf. f 1", "--width", "0"]).exits(0).stdout;
    assert_eq!(
        outline,
        "{} ⊢ λf. f 1 : (int → ?1) → ?1   [abs]\n  {f: int → ?1} ⊢ f 1 : ?1   [app]\n    \
         {f: int → ?1} ⊢ f : int → ?1   [var]\n    {f: int → ?1} ⊢ 1 : int   [num]\n"
    );
    assert_eq!(entail(&["query", "stlc-curry", "{} ⊢ λy. y : int → T"]).exits(0).stdout, "T = int\n");
}

#[test]
fn hindley_milner_finds_principal_types() {
    for (program, principal) in [
        ("let id = λx. x in id id", "?1 → ?1"),
        ("λx. let y = x in y", "?1 → ?1"),
        ("λx. let f = λy. x y in f 1", "(int → ?1) → ?1"),
        ("let k = λx. λy. x in (k 1 true, k true 1)", "int × bool"),
        ("let f = λx. x in let f = (f, f) in f", "(?1 → ?1) × (?2 → ?2)"),
        ("λx. let f = λy. if true then x else y in f", "?1 → ?1 → ?1"),
        ("let p = λx. λy. (y, x) in let q = p in (q 1 true, q q 1)", "bool × int × (int × (?1 → ?2 → ?2 × ?1))"),
    ] {
        assert_eq!(answer("hm", program), principal, "{program}");
    }
    for program in ["λx. let y = x in (y 1, y true)", "λx. let f = λy. x y in (f 1, f true)", "let f = λx. x x in 1"]
    {
        entail(&["run", "hm", "-e", program]).exits(1);
    }
}

/// The limit on steps stands in for a clock.
#[test]
fn a_chain_of_lets_takes_linear_work() {
    for length in [250, 1000] {
        let lets: String = (1..length).map(|at| format!("let x{at} = λy. x{} y in ", at - 1)).collect();
        let program = format!("let x0 = λy. y in {lets}(x{0} 1, x{0} true)", length - 1);
        let output = entail(&["run", "hm", "-e", &program, "--max-steps", &(100 * length).to_string()]);
        assert_eq!(output.exits(0).stdout, "int × bool\n");
    }
}

#[test]
fn search_is_fair_and_gives_no_verdict_at_a_limit() {
    for holds in [
        "{a: Top, b: Top, c: Top} <: {c: Top, a: Top}",
        "{x: {a: Top, b: Top}} <: {x: {b: Top}}",
        "{} ⊢ λr: {a: Top}. r : {b: Top, a: Top} → {}",
    ] {
        assert_eq!(entail(&["query", "subtyping", holds]).exits(0).stdout, "yes\n", "{holds}");
    }
    let endless = entail(&["query", "subtyping", "Top <: {}", "--max-steps", "20000"]).exits(3).says(&["step limit"]);
    assert_eq!(endless.stdout, "");
    // What was found before the limit is shown.
    let some = entail(&["query", "subtyping", "{} ⊢ {a = {}} : T", "--max-steps", "20000"]).exits(3);
    assert!(
        ["T = Top", "T = {}", "T = {a: {}}"].iter().all(|line| some.stdout.lines().any(|own| own == *line)),
        "{}",
        some.stdout
    );
}

const WAITS: &str = "syntax\n  n : Int\ndeclarative judgment half : n \"halves\" n' gives n'\n\
    rule half\n  n1 halves n2\n  where n1 == n2 + n2\nentry main\n  program n\n  where n halves n'\n  answer n'\n";

#[test]
fn an_operation_that_still_waits_is_named() {
    let folder = Scratch::new();
    let spec = folder.file("waits.sem", WAITS);
    let output = entail(&["run", &spec, "-e", "4"]).exits(3).says(&["`n1 == n2 + n2`", "waits.sem:6"]);
    assert_eq!(output.stdout, "");
    assert_eq!(entail(&["query", &spec, "4 halves 2"]).exits(0).stdout, "yes\n");
    assert_eq!(entail(&["query", &spec, "4 halves 3"]).exits(1).stdout, "no\n");
}

#[test]
fn a_state_must_be_known_in_full() {
    let folder = Scratch::new();
    let spec = folder.file(
        "guess.sem",
        "syntax\n  e : Exp ::= \"a\" | \"b\" e\ndeclarative judgment step : e \"->\" e' gives e'\nrule guess\n  a -> b e_\n\
         entry main\n  program e0\n  start e0\n  step e -> e'\n  final b a\n",
    );
    entail(&["run", &spec, "-e", "a"]).exits(3).says(&["`e -> e'`"]);
    entail(&["explore", &spec, "-e", "a"]).exits(3);
}

#[test]
fn nothing_binds_says_which_word_is_missing() {
    let folder = Scratch::new();
    let curry = entail(&["show", "stlc-curry"]).stdout.replace("declarative judgment", "judgment");
    entail(&["check", &folder.file("curry.sem", curry)])
        .exits(2)
        .says(&["nothing binds `T1`", "`declarative judgment typing`"]);
    let sums = "syntax\n  n : Int\n  e : Exp ::= n | \"neg\" e\njudgment eval : e \"=>\" n\nrule num\n  n => n\n\
        rule neg\n  e => n\n  ---\n  neg e => 0 - n\n";
    let chain = sums.replace("  e => n\n  ---\n  neg e => 0 - n", "  e => n1\n  n = 0 - n1\n  ---\n  neg e => n");
    entail(&["check", &folder.file("sums.sem", chain)]).exits(2).says(&["nothing binds `n1`", "`gives n`"]);
    entail(&["check", &folder.file("slip.sem", "declarative rule r\n")]).exits(2).says(&["only before a judgment"]);
}
