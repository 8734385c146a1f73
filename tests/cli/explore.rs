//! `explore`: counts, limits and threads. Its questions, exports and equivalences have modules of their own.

mod equivalence;
mod exports;
mod fairness;
mod labels;
mod models;
mod nets;
mod questions;
mod search;
mod symmetry;
mod words;

use serde_json::{Value, json};

use crate::common::{Output, Scratch, bare, entail};

const MUTEX: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/languages/samples/mutex.petri");

fn explore(spec: &str, program: &str, more: &[&str]) -> Output {
    entail(&[&["explore", spec, "-e", program], more].concat())
}

fn counts(result: &Value) -> [u64; 4] {
    ["states", "edges", "final", "stuck"].map(|key| result[key].as_u64().unwrap())
}

/// `count` switches that are on or off, each by itself.
fn switches(count: usize) -> String {
    let places: Vec<String> = (0..count).map(|n| format!("off{n}")).collect();
    let flips = (0..count).map(|n| format!("up{n} : {{off{n}}} -> {{on{n}}} down{n} : {{on{n}}} -> {{off{n}}}\n"));
    format!("marking {{{}}}\n{}", places.join(", "), String::from_iter(flips))
}

fn race(increments: usize) -> String {
    vec![format!("({})", vec!["x := x + 1"; increments].join("; ")); 3].join(" || ")
}

#[test]
fn the_summary_has_counts_answers_and_a_shortest_path() {
    let result = explore("imp-par", "x := 1 || x := 2", &["--json"]).exits(0).json();
    assert_eq!(counts(&result), [7, 6, 2, 0]);
    assert_eq!(
        (&result["depth"], &result["deterministic"], &result["complete"]),
        (&json!(3), &json!(false), &json!(true))
    );
    assert_eq!(bare(&result["answers"].to_string()), r#"["{x:1}","{x:2}"]"#);
    assert_eq!(result["paths"]["final"]["steps"], 3);
    let text = explore("petri", "marking {a^2} t : {a} -> {b}", &[]).exits(0).stdout;
    let expected = "3 states, 2 edges, depth 2\n0 final, 1 stuck\ndeterministic: yes\n\n\
                    the nearest stuck state, in 2 steps:\n     {a^2}\n  -t-> {a, b}\n  -t-> {b^2}\n";
    assert_eq!(text, expected);
    assert!(
        explore("petri", "marking {a^100} t : {a} -> {}", &[])
            .stdout
            .contains("{a^90}\n  … 80 more steps\n  -t-> {a^9}")
    );
}

#[test]
fn an_edge_is_a_distinct_source_label_and_target() {
    assert_eq!(counts(&explore("ccs", "a.0 + a.0 + b.0", &["--json"]).json()), [2, 2, 1, 0]);
    assert_eq!(counts(&explore("ccs", &["a.0 + b.0"; 20].join(" + "), &["--json"]).json()), [2, 2, 1, 0]);
    assert_eq!(counts(&explore("ccs", "X = X + a.X; X", &["--json"]).json()), [1, 1, 0, 0]);
}

#[test]
fn the_state_limit_is_exact_and_threads_change_nothing() {
    let scratch = Scratch::new();
    for (spec, program, limit) in [("petri", switches(14), "9001"), ("imp-par", race(3), "20011")] {
        let run = |threads: &str| {
            let file = scratch.path("graph.json");
            let more = ["--json", "--max-states", limit, "--threads", threads, "--graph-json", &file];
            let result = explore(spec, &program, &more).exits(3).says(&["--max-states"]).json();
            assert_eq!((result["states"].to_string(), &result["complete"]), (limit.to_string(), &json!(false)));
            (result, std::fs::read(file).unwrap())
        };
        assert!(run("1") == run("3"));
    }
    assert_eq!(
        counts(&explore("petri", &switches(4), &["--json", "--max-states", "16"]).exits(0).json()),
        [16, 64, 0, 0]
    );
    assert_eq!(explore("petri", &switches(4), &["--json", "--max-states", "0"]).exits(3).json()["states"], 0);
}

#[test]
fn every_limit_prints_what_was_found() {
    let growing = "marking {} a : {} -> {x} b : {} -> {y} c : {} -> {z}";
    for limit in [["--max-memory", "8M"], ["--timeout", "200ms"], ["--max-states", "100"]] {
        let result = explore("petri", growing, &[&limit[..], &["--json", "--confluence"]].concat()).exits(3).json();
        assert_eq!((&result["complete"], &result["confluent"]), (&json!(false), &Value::Null));
    }
    assert!(explore("petri", growing, &["--max-states", "100"]).stdout.starts_with("100 states, "));
}

const CHOICES: &str = "syntax\n  n, d : Nat\n  ns : List(Nat)\n\
    judgment down : d \"|-\" n \"->\" n' gives n'\nrule down\n  d |- n -> n - d\n\
    entry main\n  program ns\n  where d in ns\n  start 4\n  step d |- n -> n'\n  final 0 gives d\n";

#[test]
fn an_entry_may_have_several_first_states_or_none() {
    let scratch = Scratch::new();
    let spec = scratch.file("choices.sem", CHOICES);
    // The same number is another state in another run.
    let result = explore(&spec, "[2, 3, 2, 4]", &["--json"]).exits(0).json();
    assert_eq!((counts(&result), &result["starts"], &result["answers"]), ([7, 4, 2, 1], &json!(3), &json!(["2", "4"])));
    explore(&spec, "[2, 3]", &["--ctl", "AF {n == 0}"]).exits(1);
    explore(&spec, "[2, 4]", &["--ctl", "AF {n == 0}"]).exits(0);
    assert_eq!(explore(&spec, "[]", &["--json"]).exits(1).says(&["no first state"]).json()["states"], 0);
    explore("imp-big", "skip", &[]).exits(2).says(&["takes no steps"]);
}

#[test]
fn a_goal_is_final_even_if_it_has_successors() {
    let scratch = Scratch::new();
    let spec = scratch.file("goal.sem", CHOICES.replace("final 0", "goal 2"));
    assert_eq!(counts(&explore(&spec, "[1]", &["--json"]).exits(0).json()), [5, 4, 1, 1]);
    assert_eq!(entail(&["run", &spec, "-e", "[1]", "--json"]).exits(0).json()["steps"], 2);
}

const BETA: &str = r#"
syntax
  x : Id
  e : Exp ::= x | "\" x "." e binds x in e | e e
precedence
  prefix "\"
  left adjacent
  group "(" ")"
judgment beta : e "~>" e' gives e'
judgment step : e "->" e' is congruence of beta
rule beta
  (\x. e) e1 ~> e[x := e1]
entry main
  program e0
  start e0
  step e -> e'
"#;

#[test]
fn of_states_equal_up_to_bound_names_the_first_found_prints() {
    let scratch = Scratch::new();
    let file = scratch.path("graph.json");
    explore(&scratch.file("beta.sem", BETA), r"(\x. x) ((\y. y) z)", &["--graph-json", &file]).exits(0);
    let graph: Value = serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap();
    let texts: Vec<String> =
        graph["states"].as_array().unwrap().iter().map(|state| bare(state["text"].as_str().unwrap())).collect();
    assert_eq!(texts[1..], [r"(\y.y)z", "z"]);
}

#[test]
fn a_cycle_among_branches_is_an_outcome_of_run() {
    assert_eq!(entail(&["run", "ccs", "-e", "X = a.X + b.0; X"]).exits(1).stdout, "0\ndiverges\n");
    assert_eq!(entail(&["run", "ccs", "-e", "a.b.0 + b.0 + c.a.b.0"]).exits(0).stdout, "0\n");
}
