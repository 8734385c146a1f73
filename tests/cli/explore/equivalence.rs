//! `compare` by traces and by bisimulation.

use serde_json::json;

use crate::common::{Output, entail};

fn compare(a: &str, b: &str, by: &str, more: &[&str]) -> Output {
    entail(&[&["compare", "ccs", "ccs", "-e", a, "-e", b, "--by", by], more].concat())
}

#[test]
fn the_usual_pairs_fall_where_they_should() {
    let buffer = r"Cell = in.~out.Cell; (Cell with {out: mid} | Cell with {in: mid}) \ {mid}";
    for (a, b, expected) in [
        ("a.0 | b.0", "a.b.0 + b.a.0", [0, 0, 0]),
        ("X = a.X; X", "Y = a.a.Y; Y", [0, 0, 0]),
        ("a.(b.0 + c.0)", "a.b.0 + a.c.0", [0, 1, 1]),
        ("a.tau.b.0", "a.b.0", [0, 1, 0]),
        ("a.0 + tau.b.0", "a.0 + b.0", [0, 1, 1]),
        ("a.(b.0 + tau.c.0) + a.c.0", "a.(b.0 + tau.c.0)", [0, 1, 0]),
        (buffer, "B0 = in.B1; B1 = in.B2 + ~out.B0; B2 = ~out.B1; B0", [0, 1, 0]),
        ("a.b.0", "a.c.0", [1, 1, 1]),
    ] {
        let codes = ["trace", "bisimulation", "weak-bisimulation"].map(|by| compare(a, b, by, &["--hide", "tau"]).code);
        assert_eq!(codes, expected, "{a} and {b}");
    }
}

#[test]
fn a_difference_is_shown() {
    let result = compare("a.b.0", "a.(b.0 + c.0)", "trace", &["--json"]).exits(1).json();
    assert_eq!(
        (&result["verdict"], &result["trace"], &result["only"]),
        (&json!("different"), &json!(["a", "c"]), &json!("B"))
    );
    let text = compare("a.(b.0 + c.0)", "a.b.0 + a.c.0", "bisimulation", &[]).exits(1).stdout;
    assert!(text.ends_with("  A -a-> b.0 + c.0\n    B -a-> b.0\n  A -c-> 0\n    B has no such move\n"), "{text}");
}

#[test]
fn hidden_labels_are_silent() {
    compare("a.x.b.0", "a.b.0", "weak-bisimulation", &[]).exits(1);
    compare("a.x.b.0", "a.tau.b.0", "bisimulation", &["--hide", "x"]).exits(0);
    compare("tau.a.0", "a.0", "weak-bisimulation", &[]).exits(0);
    compare("tau.a.0", "a.0", "trace", &[]).exits(1);
    compare("a.0", "a.0", "trace", &["--hide", "z"]).exits(0).says(&["no transition has the label `z`"]);
}

#[test]
fn answers_are_observed_and_long_silent_runs_are_cheap() {
    let imp = |other: &str, by: &str| {
        entail(&["compare", "imp", "imp", "-e", "while x < 3000 do x := x + 1", "-e", other, "--by", by])
    };
    imp("x := 3000", "weak-bisimulation").exits(0);
    imp("x := 2999", "weak-bisimulation").exits(1);
    imp("x := 2999", "trace").exits(1);
    imp("while x <= 2999 do x := 1 + x", "bisimulation").exits(0);
}

#[test]
fn a_limit_gives_no_verdict() {
    let result = compare("X = a.(X | X); X", "X = a.X; X", "trace", &["--max-states", "50", "--json"]).exits(3).json();
    assert_eq!((&result["verdict"], &result["complete"]), (&json!("inconclusive"), &json!(false)));
    entail(&["compare", "ccs", "ccs", "--by", "trace"]).exits(2).says(&["program"]);
}
