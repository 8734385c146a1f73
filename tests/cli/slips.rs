//! Warnings about programs and specs that are read, but probably not as they were meant.

use crate::common::{Scratch, entail};

const STRINGS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/language/run/escapes.sem");

const SLASHES: &str = "syntax
  n : Int
  e : Exp ::= n | e \"//\" e | \"half\" \"(\" e \")\"  // e
judgment step : e \"->\" e' gives e'
entry main
  program e0
  start   e0
  step    e -> e'
  final   e
rule half
";

#[test]
fn a_terminal_that_is_taken_for_a_comment_is_named() {
    let scratch = Scratch::new();
    let spec = |rule: &str| scratch.file("slashes.sem", format!("{SLASHES}  {rule}\n"));
    for rule in ["half(e) -> e // 2", "half(e) -> e // 2  // rounds down", "half(e) -> e\n    // 2"] {
        entail(&["check", &spec(rule)]).exits(0).says(&["this `//` starts a comment", "1 warning"]);
        let run = entail(&["run", &spec(rule), "-e", "half(10)"]).exits(0).says(&["this `//` starts a comment"]);
        assert_eq!(run.stdout, "10\n");
    }
    assert_eq!(entail(&["check", &spec("half(e) -> e// 2  // rounds down")]).exits(0).stderr, "");
}

#[test]
fn an_unknown_escape_keeps_its_backslash() {
    let run = entail(&["run", STRINGS, "-e", r#""a\qb""#]).exits(0).says(&["`\\q` is no escape", "-e:1:3"]);
    assert_eq!(run.stdout, "(4, \"a\\\\qb\", false)\n");
    assert_eq!(entail(&["run", STRINGS, "-e", r#""a\\qb""#]).exits(0).stderr, "");
}

#[test]
fn a_string_prints_so_that_it_reads_back() {
    for string in [r#""\t\r\n\u{0}\u{7f}\\\"é""#, r#""e\u{301}""#, r#""\n\u{301}""#] {
        assert!(entail(&["run", STRINGS, "-e", string]).exits(0).stdout.contains(string), "{string}");
    }
}

#[test]
fn names_that_only_look_the_same_stay_apart_with_a_warning() {
    for (odd, plain, cause) in [
        ("ﬁb", "fib", "the ligature `ﬁ` (U+FB01)"),
        ("\u{445}", "x", "the Cyrillic letter"),
        ("t\u{3bf}p", "top", "the Greek letter"),
        ("ｘ", "x", "the full-width character"),
        ("'a\u{200b}b'", "ab", "an invisible character (U+200B)"),
    ] {
        let run = entail(&["run", "imp", "-e", &format!("{odd} := 1; y := {plain}")]).exits(0).says(&[cause]);
        assert!(run.stdout.contains("y: 0"), "{}", run.stdout);
        entail(&["run", "imp", "-e", &format!("y := {plain}"), "--input", &format!("{{{odd}: 1}}")]).says(&[cause]);
    }
    assert_eq!(entail(&["run", "imp", "-e", "l1 := 1; ll := 2; rn := m; α1 := αl; é := e"]).exits(0).stderr, "");
}

#[test]
fn every_command_that_reads_a_program_warns_once() {
    let program = "ﬁb := fib";
    for args in [
        &["trace", "imp", "-e", program][..],
        &["derive", "imp", "-e", program],
        &["explore", "imp", "-e", program],
        &["step", "imp", "-e", program],
        &["compare", "imp", "imp-big", "-e", program],
        &["compare", "imp", "imp", "-e", program, "--by", "trace"],
        &["simplify", "imp", "-e", program],
        &["equal", "imp", "ﬁb", "fib"],
    ] {
        assert_eq!(entail(args).stderr.matches("U+FB01").count(), 1, "{args:?}");
    }
}
