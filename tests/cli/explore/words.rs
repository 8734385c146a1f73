//! `compare --all-words`.

use entail::{Limits, Outcome, Request, Spec};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::common::{Output, Scratch, entail};

fn compare([a, b]: [(&str, &str); 2], more: &[&str]) -> Output {
    entail(&[&["compare", a.0, b.0, "-e", a.1, "-e", b.1, "--all-words"], more].concat())
}

fn parting(sides: [(&str, &str); 2]) -> Value {
    let result = compare(sides, &["--json"]).exits(1).json();
    json!([result["input"], result["only"]])
}

const ENDS_IN_01: (&str, &str) = ("finite-automaton", "start s; final u; s -0-> s; s -1-> s; s -0-> t; t -1-> u");

#[test]
fn a_shortest_word_parts_different_languages() {
    assert_eq!(compare([ENDS_IN_01, ("regex", "(0+1)*01")], &[]).exits(0).stdout, "same: they accept the same words\n");
    compare([("regex", "(a*b*)*"), ("regex", "(a|b)*")], &[]).exits(0);
    assert_eq!(parting([ENDS_IN_01, ("regex", "(0+1)*01+2")]), json!(["2", "B"]));
    assert_eq!(parting([ENDS_IN_01, ("regex", "1*0*01")]), json!(["0101", "A"]));
    assert_eq!(parting([("regex", "a*"), ("regex", "aa*")]), json!(["", "A"]));
    let (long, cycle) = ("a".repeat(35), |length: usize| format!("({})*", "a".repeat(length)));
    assert_eq!(parting([("regex", &cycle(70)), ("regex", &cycle(35))]), json!([long, "B"]));
    let gate = |more: &str| format!("start locked; final locked; locked -coin-> open; open -push-> locked{more}");
    let [strict, lax] = [gate(""), gate("; open -coin-> open")];
    assert_eq!(parting([("finite-automaton", &strict), ("finite-automaton", &lax)]), json!(["coin coin push", "B"]));
}

#[test]
fn the_automaton_follows_the_rules_and_not_the_spec() {
    let scratch = Scratch::new();
    let wild = "extends finite-automaton\nrule any\n  q -`x`-> q' in δ\n  ---\n  δ |- <q, a_ u> -> <q', word(u)>\n";
    let (wild, program) = (scratch.file("wild.sem", wild), "start p; final q; p -x-> q");
    assert_eq!(parting([(&wild, program), ("finite-automaton", program)]), json!(["a", "A"]));
    let backwards = "extends finite-automaton\nreplace function word\n  word([]) = eps\n  word(u) = reverse(u)\n";
    compare([ENDS_IN_01, (&scratch.file("back.sem", backwards), program)], &[])
        .exits(2)
        .says(&["B (", "from the left"]);
}

#[test]
fn what_is_no_finite_automaton_is_refused_and_a_limit_gives_no_verdict() {
    let counter = ("pushdown", "start p; stack Z; final p; p -a, eps/A-> p; p -b, A/eps-> p");
    compare([counter, counter], &[]).exits(2).says(&["A (pushdown)", "grow"]);
    compare([ENDS_IN_01, ("imp", "skip")], &[]).exits(2).says(&["B (imp)", "no `goal`"]);
    compare([ENDS_IN_01, ENDS_IN_01], &["--input", "0"]).exits(2).says(&["--input"]);
    let wide = format!("(a+b)*a{}", "(a+b)".repeat(12));
    let cut = compare([("regex", &wide), ("regex", &wide)], &["--max-states", "1000", "--json"]).exits(3).json();
    assert_eq!(cut["verdict"], "inconclusive");
}

fn random_side(random: &mut Rng) -> (&'static str, String) {
    fn expression(random: &mut Rng, depth: u8) -> String {
        match if depth == 0 { 4 } else { random.u8(..4) } {
            0 => format!("({}+{})", expression(random, depth - 1), expression(random, depth - 1)),
            1 => format!("({})*", expression(random, depth - 1)),
            2 | 3 => expression(random, depth - 1) + &expression(random, depth - 1),
            _ => ["a", "b", "a", "b", "ε", "∅"][random.usize(..6)].into(),
        }
    }
    if random.bool() {
        return ("regex", expression(random, 2));
    }
    let mut arrow =
        |_| format!("; q{} -{}-> q{}", random.u8(..3), ["a", "b", "eps"][random.usize(..3)], random.u8(..3));
    ("finite-automaton", format!("start q0; final q2{}", String::from_iter((0..4).map(&mut arrow))))
}

#[test]
fn random_pairs_agree_with_trying_every_short_word() {
    let mut random = Rng::with_seed(2);
    let specs = ["regex", "finite-automaton"].map(|name| (name, Spec::bundled(name).unwrap()));
    let word = |code: u32| String::from_iter((0..code.ilog2()).rev().map(|at| ['a', 'b'][(code >> at & 1) as usize]));
    for _ in 0..120 {
        let sides = [random_side(&mut random), random_side(&mut random)];
        let accepts = |(name, program): &(&str, String), word: &str| {
            let spec = &specs.iter().find(|spec| spec.0 == *name).unwrap().1;
            let run = spec.parse(&Request::new(program).input(word), &Limits::default()).unwrap().run();
            run.outcomes == [Outcome::Answer("accept".into())]
        };
        let expected = (1..128).map(word).find(|word| accepts(&sides[0], word) != accepts(&sides[1], word));
        let found = compare(sides.each_ref().map(|side| (side.0, &*side.1)), &["--json"]).json();
        assert_eq!(found["input"], json!(expected), "{sides:?}");
    }
}
