//! How the states of a path are shown.

use crate::common::{bare, entail};

const FACTORIAL: &str = "(fl (n) (fact n) (define fact (lambda (k) (if (= k 0) 1 (* k (fact (- k 1)))))))";

fn trace(spec: &str, program: &str, more: &[&str]) -> String {
    entail(&[&["trace", spec, "-e", program], more].concat()).exits(0).stdout
}

fn widest(text: &str) -> usize {
    text.lines().map(|line| line.chars().count()).max().unwrap()
}

#[test]
fn large_states_keep_to_the_width_and_lose_what_did_not_change() {
    let text = trace("fl", FACTORIAL, &["--input", "[3]"]);
    assert!(text.len() < 20_000 && widest(&text) <= 160, "{text}");
    assert!(text.contains("(if «(primop = 3 0)» 1") && text.contains('…'), "{text}");
    assert!(widest(&trace("fl", FACTORIAL, &["--input", "[3]", "--width", "60"])) <= 60);
}

#[test]
fn with_full_every_state_is_whole() {
    let text = trace("fl", FACTORIAL, &["--input", "[2]", "--full"]);
    assert!(widest(&text) <= 160);
    let (json, text) = (entail(&["trace", "fl", "-e", FACTORIAL, "--input", "[2]", "--json"]).json(), bare(&text));
    for step in json["transitions"].as_array().unwrap() {
        let state = step["state"].as_str().unwrap();
        assert!(!state.contains('…') && text.contains(&format!("->{}[", bare(state))), "{state}");
    }
}

#[test]
fn of_a_large_store_the_entry_that_changed_is_shown() {
    let store = format!("{{{}}}", Vec::from_iter((10..70).map(|n| format!("v{n}: 0"))).join(", "));
    let text = trace("imp", "v55 := 9", &["--input", &store]);
    let step = text.lines().find(|line| line.starts_with("->")).unwrap();
    assert!(step.starts_with("-> <«skip», {") && step.contains("…, v55: «9», …}>"), "{text}");
    assert!(widest(&text) <= 160);
}

#[test]
fn a_part_of_each_state_and_some_of_the_steps() {
    let program = "x := 1; y := x";
    let stores = trace("imp", program, &["--show", "s", "--only", "assign"]);
    assert_eq!(
        stores,
        "   {}\n-> {x: 1}   [SEQ1, ASS2]\n   … 2 steps\n-> {x: 1, y: 1}   [ASS2]\nanswer after 4 steps: {x: 1, y: 1}\n"
    );
    let values = trace("imp", program, &["--show", "s(y)", "--skip", "SEQ2", "--skip", "loc"]);
    assert!(
        values.starts_with("   (undefined)\n-> (undefined)   [SEQ1, ASS2]\n   … 2 steps\n-> 1   [ASS2]\n"),
        "{values}"
    );
    assert!(trace("imp", program, &["--show", "match k with <p, _> => p end"]).starts_with("   x := 1; y := x\n"));
    let json = entail(&["trace", "imp", "-e", program, "--show", "s", "--only", "loc", "--json"]).json();
    let step = &json["transitions"][0];
    assert_eq!(
        (&step["step"], &step["shown"], &step["state"]),
        (&3.into(), &"{x: 1}".into(), &"<y := 1, {x: 1}>".into())
    );
    entail(&["trace", "imp", "-e", "skip", "--only", "asign"]).exits(2).says(&["did you mean `assign`?"]);
    entail(&["trace", "imp", "-e", "skip", "--show", "x"]).exits(2).says(&["no part of a state", "`k`, `s`"]);
}

#[test]
fn a_tree_leaves_out_declarations_and_an_outline_does_not() {
    let program = "double :: int -> int; double x = x + x + x - x in double 2";
    let derive = |more: &[&str]| entail(&[&["derive", "fun-eager", "-e", program], more].concat()).exits(0).stdout;
    let tree = derive(&["--width", "400"]);
    assert!(tree.contains("… |- 2 => 2") && tree.matches("double ::").count() == 1, "{tree}");
    assert!(derive(&["--width", "20"]).lines().all(|line| line.contains("double ::") && line.ends_with(']')));
    assert!(!derive(&["--width", "2000", "--full"]).contains('…'));
}

#[test]
fn a_counterexample_leaves_out_its_idle_threads() {
    let idle =
        |name: &str| format!("(while 1 < 0 do ({name} := {name} + 1000; {name} := {name} * 2000; {name} := 3000))");
    let program = format!("(x := 1; x := 2) || {} || {} || {}", idle("first"), idle("second"), idle("third"));
    let question = ["explore", "imp-par", "-e", &program, "--invariant", "match k with <_, s> => get(s, x, 0) < 2 end"];
    let explore = |more: &[&str]| entail(&[&question[..], more].concat()).exits(1);
    let text = explore(&[]).stdout;
    let last = text.lines().rfind(|line| line.starts_with("  -> ")).unwrap();
    assert!(widest(&text) <= 160 && last.contains('…') && last.contains("x: «2»") && !last.contains("3000"), "{text}");
    assert!(!explore(&["--full"]).stdout.contains('…'));
    let stores = explore(&["--show", "s", "--only", "assign"]).stdout;
    assert!(
        stores.contains("     {}\n  -> {x: 1}   [") && stores.contains("     … 1 step\n  -> {x: 2}   ["),
        "{stores}"
    );
    let json = explore(&["--json"]).json();
    assert!(json["questions"][0]["witness"]["path"][3]["state"].as_str().unwrap().contains("third := 3000"));
}
