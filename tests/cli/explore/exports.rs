//! The files that `explore` writes.

use std::fs::read_to_string;
use std::process::Command;

use serde_json::{Value, json};

use super::{MUTEX, explore};
use crate::common::{Scratch, entail, skipped};

const AWKWARD: &str = r#"marking {'a "b" \\N &lt; é'} 'say "100%"' : {'a "b" \\N &lt; é'} -> {done}"#;

#[test]
fn aldebaran_and_json_hold_the_whole_graph() {
    let scratch = Scratch::new();
    let (aut, file) = (scratch.path("g.aut"), scratch.path("g.json"));
    explore("petri", AWKWARD, &["--aut", &aut]).exits(0);
    assert_eq!(read_to_string(&aut).unwrap(), "des (0, 1, 2)\n(0, \"'say %22100%25%22'\", 1)\n");
    explore("imp", "x := 1", &["--aut", &aut]).exits(0);
    assert_eq!(read_to_string(&aut).unwrap(), "des (0, 1, 2)\n(0, \"tau\", 1)\n");
    explore("ccs", "a.0", &["--graph-json", &file]).exits(0);
    let states =
        json!([{"id": 0, "text": "a.0", "kind": "inner"}, {"id": 1, "text": "0", "kind": "final", "answer": "0"}]);
    let expected =
        json!({"states": states, "edges": [{"from": 0, "to": 1, "label": "a"}], "starts": [0], "complete": true});
    assert_eq!(serde_json::from_str::<Value>(&read_to_string(&file).unwrap()).unwrap(), expected);
}

#[test]
fn aldebaran_can_follow_cadp() {
    let aut = |spec, program| explore(spec, program, &["--aut", "-", "--cadp"]).exits(0).stdout;
    assert_eq!(aut("imp", "x := 1"), "des (0, 1, 2)\n(0, \"i\", 1)\n");
    assert_eq!(
        aut("petri", "marking {a} tau : {a} -> {b} i : {b} -> {c} é : {c} -> {d}"),
        "des (0, 3, 4)\n(0, \"i\", 1)\n(1, \"%69\", 2)\n(2, \"%C3%A9\", 3)\n"
    );
    explore("imp", "x := 1", &["--cadp"]).exits(2).says(&["--aut"]);
}

#[test]
fn graphviz_shows_each_text_as_it_is() {
    let scratch = Scratch::new();
    let (dot, file) = (scratch.path("g.dot"), scratch.path("g.json"));
    for program in [AWKWARD.to_string(), AWKWARD.replace("done", &"long".repeat(5000))] {
        explore("petri", &program, &["--dot", &dot, "--graph-json", &file]).exits(0);
        let Ok(output) = Command::new("dot").args(["-Tjson", &dot]).output() else {
            return skipped("Graphviz is not installed").unwrap_or(());
        };
        assert!(output.status.success() && output.stderr.is_empty(), "{}", String::from_utf8_lossy(&output.stderr));
        let drawn: Value = serde_json::from_slice(&output.stdout).unwrap();
        let graph: Value = serde_json::from_str(&read_to_string(&file).unwrap()).unwrap();
        let shown = |item: &Value| {
            String::from_iter(item["_ldraw_"].as_array().unwrap().iter().filter_map(|op| op["text"].as_str()))
        };
        assert_eq!(graph["states"][0]["text"], shown(&drawn["objects"][0]));
        assert_eq!(graph["states"][1]["text"], shown(&drawn["objects"][1]));
        assert_eq!(graph["edges"][0]["label"], shown(&drawn["edges"][0]));
    }
}

#[test]
fn a_file_that_cannot_be_written_is_refused_before_the_search() {
    let scratch = Scratch::new();
    let (net, out) = (scratch.file("net", read_to_string(MUTEX).unwrap()), scratch.path("out"));
    assert_eq!(entail(&["explore", "petri", &net, "--dot", &net]).exits(2).says(&["an input"]).stdout, "");
    entail(&["explore", "petri", &net, "--dot", &out, "--aut", &out]).exits(2).says(&["two exports"]);
}
