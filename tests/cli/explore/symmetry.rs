//! States up to permutations of names.

use fastrand::Rng;
use serde_json::Value;

use super::explore;
use crate::common::{Output, Scratch, bare};

/// A token goes from holder to holder. `MORE` stands for further premises of the step.
const PASSING: &str = r#"
syntax
  p, q : Id
  P, Q : Set(Id)
  a : Action ::= "pass" p q
  k : State  ::= "<" p "," P ">"
judgment step : Q "|-" k "-" a "->" k' gives a, k'
function least(Set(Id)) : Id
  least(P) = p
    where p in P
function only(Set(Id)) : Id
  only(P) = p
    where p in P
    where len(P) == 1
rule pass
  q in Q
  q != p
  MORE
  ---
  Q |- <p, P> -pass p q-> <q, P + {p}>
entry main
  program (p0, Q)
  start <p0, {}>
  step Q |- k -a-> k'
"#;

fn passing(premise: &str, program: &str, more: &[&str]) -> Output {
    explore(&Scratch::new().file("passing.sem", PASSING.replace("MORE", premise)), program, more)
}

fn path(result: &Value, key: &str) -> Vec<String> {
    let steps = result["questions"][0]["witness"]["path"].as_array().unwrap();
    steps.iter().filter_map(|step| step[key].as_str().map(bare)).collect()
}

#[test]
fn two_phase_commit_has_its_known_orbits() {
    let ask = |threads| {
        let more =
            ["--symmetric", "a, b, c, d, e, f, g", "--invariant", "consistent(k)", "--json", "--threads", threads];
        explore("two-phase-commit", "{a, b, c, d, e, f, g}", &more).exits(0)
    };
    assert_eq!((ask("1").json()["states"].as_u64(), &*ask("2").stderr), (Some(920), ""));
    let states = |more: &[&str]| {
        explore("two-phase-commit", "{a, b, c, d}", &[more, &["--json"]].concat()).json()["states"].as_u64()
    };
    assert!(states(&["--symmetric", "a, b", "--symmetric", "c, d"]) < states(&["--symmetric", "a, b"]));
}

#[test]
fn a_witness_is_a_real_path() {
    let ask = |question: [&str; 2]| {
        passing("true", "(z, {x, y, z})", &[&question[..], &["--symmetric", "x, y, z", "--json"]].concat())
    };
    // The loop is one step among the representatives, and must go on until the real state repeats.
    let result = ask(["--ltl", "F false"]).exits(1).json();
    let (states, first) =
        (path(&result, "state"), result["questions"][0]["witness"]["loop"].as_u64().unwrap() as usize);
    assert_eq!((&*states[0], &states[first]), ("<z,{}>", &states[states.len() - 1]));
    for (step, label) in states.windows(2).zip(path(&result, "label")) {
        assert_eq!(label, format!("pass{}{}", &step[0][1..2], &step[1][1..2]));
    }
    assert_eq!(path(&ask(["--find", "match k with <_, P> => len(P) == 3 end"]).exits(0).json(), "state").len(), 4);
}

#[test]
fn what_tells_the_names_apart_is_refused() {
    let ask = |premise: &str, more: &[&str]| {
        passing(premise, "(x, {x, y, z})", &[&["--symmetric", "x, y, z"], more].concat())
    };
    ask("q != `y`", &[]).exits(2).says(&["the rules tell `y` and `x` apart", "passing.sem:"]);
    ask("q == least(Q - {p})", &[]).exits(2).says(&["the rules tell the names apart"]);
    ask("[q] == take([q1 | q1 in Q - {p}], 1)", &[]).exits(2).says(&["the rules tell the names apart"]);
    ask("ord(q) > 120", &[]).exits(2).says(&["the rules tell the names apart"]);
    ask("String(p) < String(q)", &[]).exits(2).says(&["the rules tell the names apart"]);
    ask("true", &["--find", "<y, _> = k"]).exits(2).says(&["this question tells `y` and `x` apart"]);
    ask("true", &["--invariant", "k != <x, {y, z}>"]).exits(2).says(&["a question tells the names apart"]);
    ask("true", &["--ltl", "F false", "--weak-fair", "pass p _"]).exits(2).says(&["fairness to each name"]);
    ask("true", &["--ltl", "F false", "--weak-fair", "pass _ _"]).exits(1);
    ask("true", &["--confluence"]).exits(2).says(&["--confluence"]);
    passing("true", "(z, {x, y})", &["--symmetric", "y, z"])
        .exits(2)
        .says(&["the fixed context tells `y` and `z` apart", "`Q`"]);
    passing("true", "(x, {x, y})", &["--symmetric", "x, w"]).exits(2).says(&["no name `w`", "--symmetric:1:4"]);
    passing("true", "(x, {x, y})", &["--symmetric", "x, y, x"]).exits(2).says(&["twice"]);
    // A choice that never has two ways to go tells nothing apart.
    ask("p == only({p})", &[]).exits(0).says(&["warning", "order of the names"]);
    assert_eq!(ask("len([q1 | q1 in P]) < 2 and len({q1: 1 | q1 in P}) < 2", &[]).exits(0).stderr, "");
}

/// Rules that change a directed graph at random, with the names of its nodes as they come.
fn random_spec(random: &mut Rng) -> String {
    let mut text = String::from(
        "syntax\n  n : Nat\n  p : Id\n  P : Set(Id)\n  E : Set((Id, Id))\n\
         judgment step : P \"|-\" E \"-\" n \"->\" E' gives n, E'\n\
         entry main\n  program P\n  start {}\n  step P |- E -n-> E'\n",
    );
    for rule in 0..3 {
        let mut edge = || format!("(p{}, p{})", random.u8(1..=3), random.u8(1..=3));
        let (tested, added, taken) = (edge(), edge(), edge());
        let not = if rule == 0 || random.bool() { "not " } else { "" };
        text += &format!(
            "rule r{rule}\n  p1 in P\n  p2 in P - {{p1}}\n  p3 in P - {{p1, p2}}\n  {not}{tested} in E\n  len(E) < {}\n  ---\n  \
             P |- E -{rule}-> E - {{{taken}}} + {{{added}}}\n",
            random.u8(3..6)
        );
    }
    text
}

/// The least spelling of a state under the six permutations of `a`, `b` and `c`.
fn orbit(state: &str) -> Vec<String> {
    let names: Vec<u8> = state.bytes().filter(u8::is_ascii_lowercase).collect();
    let image = |order: &str| {
        let renamed =
            String::from_iter(names.iter().map(|name| char::from(order.as_bytes()[usize::from(name - b'a')])));
        let mut edges = Vec::from_iter((0..names.len() / 2).map(|edge| renamed[2 * edge..][..2].to_owned()));
        edges.sort();
        edges
    };
    ["abc", "acb", "bac", "bca", "cab", "cba"].map(image).into_iter().min().unwrap()
}

#[test]
fn random_systems_have_the_orbits_and_the_verdicts_of_their_whole_graphs() {
    let (mut random, scratch) = (Rng::with_seed(5), Scratch::new());
    let questions = [
        ["--ltl", "G F {len(E) > 2}"],
        ["--ltl", "G ({n == 1} -> F {n == 2 or len(E) == 4})"],
        ["--ltl", "F G {(p, p) in E}"],
        ["--ctl", "AG EF {len(E) == 2}"],
        ["--ctl", "EG {len(E) < 3}"],
        ["--invariant", "len({p1 | (p1, _) in E}) < 3"],
        ["--strong-fair", "n"],
        ["--graph-json", &scratch.path("graph.json")],
    ];
    let mut held = 0;
    for _ in 0..25 {
        let spec = scratch.file("random.sem", random_spec(&mut random));
        let ask = |more: &[&str]| {
            let result = explore(&spec, "{a, b, c}", &[&questions.concat()[..], &["--json"], more].concat()).json();
            let graph: Value = serde_json::from_slice(&std::fs::read(scratch.path("graph.json")).unwrap()).unwrap();
            let mut orbits = Vec::from_iter(
                graph["states"].as_array().unwrap().iter().map(|state| orbit(state["text"].as_str().unwrap())),
            );
            orbits.sort();
            (
                orbits,
                Vec::from_iter(
                    result["questions"].as_array().unwrap().iter().map(|asked| asked["holds"].as_bool().unwrap()),
                ),
            )
        };
        let mut whole = ask(&[]);
        whole.0.dedup();
        assert_eq!(ask(&["--symmetric", "a, b, c"]), whole);
        held += whole.1.iter().filter(|&&holds| holds).count();
    }
    assert!((25..125).contains(&held), "{held}");
}
