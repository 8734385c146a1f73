//! What is asked only of nets: bounds, compiled conditions, and the contest's properties.

use serde_json::{Value, json};

use super::{MUTEX, explore};
use crate::common::{Output, Scratch, entail, shared};

fn labels(witness: &Value) -> Vec<&str> {
    witness["path"].as_array().unwrap().iter().filter_map(|step| step["label"].as_str()).collect()
}

#[test]
fn an_unbounded_net_comes_with_its_pump() {
    let net = "marking {off} start : {off} -> {a} make : {a} -> {b, item} rest : {b} -> {a}";
    for solver in ["machine", "reference"] {
        let result = explore("petri", net, &["--bounded", "--json", "--solver", solver]).exits(1).json();
        assert_eq!((&result["bounded"], &result["unbounded"]), (&json!(false), &json!(["item"])));
        assert_eq!(["stem", "pump"].map(|key| labels(&result["paths"][key])), [vec!["start"], vec!["make", "rest"]]);
    }
    explore("petri", net, &["--max-states", "100"]).exits(3).says(&["unbounded", "`item`"]);
    let late = "marking {a^30000} t : {a} -> {b} u : {b^30000} -> {c} v : {c} -> {c, d}";
    let result = explore("petri", late, &["--bounded", "--json"]).exits(1).json();
    assert_eq!((&result["paths"]["stem"]["steps"], labels(&result["paths"]["pump"])), (&json!(30001), vec!["v"]));
}

#[test]
fn a_bounded_net_has_its_bound() {
    // `{b, c}` covers `{b}`, which is not on the way to it.
    let result =
        explore("petri", "marking {a^2} t : {a} -> {b} u : {a} -> {b, c^2}", &["--bounded", "--json"]).exits(0).json();
    assert_eq!((&result["bounded"], &result["bound"]), (&json!(true), &json!(4)));
    let cut = explore("petri", "marking {a^99} t : {a} -> {b^2}", &["--bounded", "--json", "--max-states", "9"]);
    assert_eq!(cut.exits(3).json().get("bounded"), Some(&Value::Null));
    explore("imp-par", "x := 1", &["--bounded"]).exits(2).says(&["amount to a net"]);
}

#[test]
fn a_cover_is_no_pump_if_growth_disables_it() {
    for net in ["marking {} t : {} -> {p} unless {p: 3000}", "marking {} capacity {p: 3000} t : {} -> {p}"] {
        let output = explore("petri-inhibitor", net, &["--bounded", "--json"]).exits(0);
        assert_eq!((&output.json()["bound"], &*output.stderr), (&json!(3000), ""));
    }
    let net = "marking {} t : {} -> {p} unless {p: 3} u : {} -> {p} unless {q: 1}";
    assert_eq!(
        labels(&explore("petri-inhibitor", net, &["--bounded", "--json"]).exits(1).json()["paths"]["pump"]),
        ["u"]
    );
}

#[test]
fn compiled_conditions_agree_with_the_rules() {
    let net = "marking {a^3, b} t : {a^2} -> {b} u : {b} -> {a, c} v : {c^2} -> {} w : {a, c} -> {d}";
    let conditions = [
        "m(a) + m(b) == 3",
        "m(a) - m(c) < 0",
        "2 * m(b) > m(a) + m(d) and not c in m",
        "5 - m(a) == len(m)",
        "m == {a^2, b, c}",
        "m <= {a, d^2, nowhere}",
        "m + {b} - {a} == {b^3}",
        "m(nowhere) + m(d) >= 2",
        "m(a) * m(c) == 2",
        "enabled(t == v) and not enabled(t == u)",
        "not enabled(true)",
        "$(t) == w and m(a) == m(c)",
    ];
    let flags = conditions.iter().flat_map(|condition| {
        ["--find".into(), condition.to_string(), "--ltl".into(), format!("G ({{{condition}}} -> F {{m(a) == 0}})")]
    });
    let flags: Vec<String> = flags.collect();
    let ask = |solver| {
        explore("petri", net, &Vec::from_iter(flags.iter().map(|flag| &**flag).chain(["--json", "--solver", solver])))
    };
    let [compiled, plain] = ["machine", "reference"].map(|solver| ask(solver).json());
    assert_eq!(compiled, plain);
    assert!(
        compiled["questions"].as_array().unwrap()[..12].iter().filter(|asked| asked["holds"] == true).count() >= 10
    );
}

fn properties(net: &[&str], formulas: &[&str], more: &[&str]) -> Output {
    let property = |(id, formula)| format!("<property><id>p{id}</id><formula>\n{formula}</formula></property>");
    let text = format!("<property-set>{}</property-set>", String::from_iter(formulas.iter().enumerate().map(property)));
    entail(&[&["explore", "petri"], net, &["--properties", &Scratch::new().file("p.xml", text)], more].concat())
}

fn nest(tags: &str, inner: &str) -> String {
    tags.split(' ').rev().fold(inner.into(), |inner, tag| format!("<{tag}>{inner}</{tag}>"))
}

fn at_most(place: &str, most: u32) -> String {
    nest("integer-le", &(nest("tokens-count place", place) + &nest("integer-constant", &most.to_string())))
}

#[test]
fn a_dead_marking_has_no_next_state_in_the_contest() {
    let (net, empty) = (["-e", "marking {a} t : {a} -> {b^2}"], at_most("a", 0));
    let formulas = [
        nest("exists-path next exists-path next", &empty),
        nest("all-paths next all-paths next", "<false/>"),
        nest("all-paths next next", &empty),
        nest("exists-path next exists-path globally", &empty),
        nest("exists-path finally", "<deadlock/>"),
        nest("all-paths globally is-fireable transition", "t"),
        nest("place-bound", "<place>a</place><place>b</place>"),
    ];
    let formulas = formulas.each_ref().map(String::as_str);
    let expected = ["FALSE", "TRUE", "TRUE", "TRUE", "TRUE", "FALSE", "2"].iter().enumerate();
    let expected = String::from_iter(expected.map(|(id, value)| format!("FORMULA p{id} {value}\n")));
    for solver in ["machine", "reference"] {
        assert_eq!(properties(&net, &formulas, &["--solver", solver]).exits(0).stdout, expected);
    }
    assert_eq!(properties(&net, &formulas, &["--json"]).json()["properties"][6], json!({"id": "p6", "value": 2}));
}

#[test]
fn a_part_of_a_graph_settles_some_properties() {
    let net = ["-e", "marking {} t : {} -> {p}"];
    let [small, bound] = [nest("all-paths globally", &at_most("p", 5)), nest("place-bound place", "p")];
    assert_eq!(properties(&net, &[&small], &[]).exits(0).stdout, "FORMULA p0 FALSE\n");
    let cut = properties(&net, &[&small, &bound], &["--max-states", "99"]).exits(3);
    assert_eq!(cut.stdout, "FORMULA p0 FALSE\nFORMULA p1 CANNOT_COMPUTE\n");
}

#[test]
fn a_malformed_property_gets_its_place_and_cause() {
    for (formula, cause, place) in [
        (at_most("nowhere", 1), "no place `nowhere`", "p.xml:2:27"),
        (nest("negation", ""), "holds 0 elements", "p.xml:2:1"),
        (nest("exists-path globally finally", "<true/>"), "neither CTL", "p.xml:2:1"),
        (nest("negation", "<sometimes/>"), "`<sometimes>`", "p.xml:2:11"),
        (at_most("key", 1).replace('1', "one"), "found `one`", "p.xml:2:60"),
        ("<negation>".into(), "not well-formed", "p.xml:2:11"),
    ] {
        assert_eq!(properties(&[MUTEX], &[&formula], &[]).exits(2).says(&[cause, place]).stdout, "");
    }
    explore("imp-par", "skip", &["--properties", MUTEX]).exits(2).says(&["needs a net"]);
}

fn check_contest(large: bool) {
    let Some(contest) = shared("data/mcc") else { return };
    let is_large = |name: &str| name.starts_with("RwMutex") || name.starts_with("ResAllocation");
    let folders = contest.read_dir().unwrap().map(Result::unwrap).filter(|folder| folder.path().is_dir());
    let mut count = 0;
    for folder in folders.filter(|folder| is_large(&folder.file_name().to_string_lossy()) == large) {
        let path = |name: &str| folder.path().join(name).display().to_string();
        let table = std::fs::read_to_string(path("expected.tsv")).unwrap();
        let rows: Vec<Vec<&str>> = table.lines().skip(1).map(|line| line.split('\t').collect()).collect();
        for rows in rows.chunk_by(|a, b| a[0] == b[0]) {
            let found = entail(&["explore", "petri", &path("model.pnml"), "--properties", &path(rows[0][0])]).exits(0);
            assert_eq!(
                found.stdout,
                String::from_iter(rows.iter().map(|row| format!("FORMULA {} {}\n", row[1], row[2])))
            );
            count += rows.len();
        }
    }
    assert_eq!(count, if large { 224 } else { 1120 });
}

#[test]
fn the_contest_has_its_published_answers() {
    check_contest(false);
}

#[test]
#[ignore = "a million states for each file: run with --release -- --ignored"]
fn the_contest_has_its_published_answers_on_large_nets() {
    check_contest(true);
}
