//! The search itself: packed and unpacked, each held against the successors that the rules give.

use crate::bundle::Bundle;
use entail_engine::Language;
use entail_engine::explore::{Graph, Keep, Kind, Search, StateId};
use entail_engine::limits::Limits;
use entail_engine::syntax::Source;
use entail_engine::task::{Start, Task};
use entail_engine::term::TermSet;
use fastrand::Rng;

fn language(text: &str) -> Language {
    Language::load(&Source::new("test.sem", text), &[], &Bundle).unwrap_or_else(|errors| panic!("{errors:?}"))
}

/// Checks that the states are distinct and numbered breadth-first, and that each has just the edges that its rules give.
fn verify(task: &mut Task, start: Start, graph: &Graph) {
    let (labels, mut states, mut found) = (graph.labels(&mut task.machine.heap), TermSet::default(), 1);
    for id in 0..graph.states() as StateId {
        let at = graph.state(&mut task.machine.heap, id);
        assert!(states.insert(&mut task.machine.heap, at.state).1);
    }
    assert_eq!(states.insert(&mut task.machine.heap, start.state).0, 0);
    for id in 0..graph.states() {
        let (mut edges, mut expected) = (Vec::new(), Vec::new());
        for (label, target) in graph.transitions(id as StateId) {
            assert!(target <= found);
            found = found.max(target + 1);
            edges.push((task.print(labels[label]), target as usize));
        }
        if graph.kind(id as StateId) == Kind::Unexplored {
            break;
        }
        for next in task.successors(Start { state: states.terms()[id], ..start }).unwrap() {
            expected.push((task.print(next.label), states.insert(&mut task.machine.heap, next.target).0));
        }
        edges.sort();
        expected.sort();
        assert_eq!(edges, expected, "state {id} of {}", task.print(task.program));
    }
    assert_eq!(found as usize, graph.states());
}

/// Checks both ways to search, and returns whether the states could be packed.
fn agree(language: &Language, program: &str, most: u64) -> bool {
    let mut limits = Limits::default();
    (limits.max_states, limits.threads) = (most, 3);
    let mut task = Task::new(language, None, &Source::new("program", program).all(), None, &limits).unwrap();
    let starts = task.starts().unwrap();
    let packed = [false, true].map(|unpacked| {
        let graph = Graph::search(&mut task, &starts, &Search { keep: Keep::Labels, unpacked, ..Search::default() });
        verify(&mut task, starts[0], &graph);
        assert!(graph.is_complete() || graph.states() as u64 == most);
        graph.is_packed()
    });
    assert!(!packed[1]);
    packed[0]
}

fn random_net(random: &mut Rng, with_bounds: bool) -> String {
    let (places, transitions) = ([3, 6, 70][random.usize(..3)], [2, 8, 70][random.usize(..3)]);
    let mut some = |most: usize, sign: &str| {
        let mut chosen: Vec<usize> = (0..random.usize(..=most)).map(|_| random.usize(..places)).collect();
        chosen.sort_unstable();
        chosen.dedup();
        let weights = [1, 1, 1, 1, 1, 2, 3, 15, 255, 70_000];
        let entries = chosen.iter().map(|place| format!("p{place}{sign}{}", weights[random.usize(..weights.len())]));
        format!("{{{}}}", Vec::from_iter(entries).join(", "))
    };
    let mut net = format!("marking {}", some(places, "^"));
    if with_bounds {
        net += &format!(" capacity {}", some(2, ": "));
    }
    for index in 0..transitions {
        net += &format!("\nt{} : {} -> {}", index / 2, some(2, "^"), some(2, "^"));
        if with_bounds && index % 3 == 0 {
            net += &format!(" unless {}", some(2, ": "));
        }
    }
    net
}

#[test]
fn random_nets_have_the_same_graph_packed_or_not() {
    let mut random = Rng::with_seed(1);
    for (spec, with_bounds) in [("extends petri\n", false), ("extends petri-inhibitor\n", true)] {
        let language = language(spec);
        for round in 0..60 {
            assert!(agree(&language, &random_net(&mut random, with_bounds), if round % 20 == 0 { 4000 } else { 150 }));
        }
    }
}

#[test]
fn packing_follows_the_rules_and_not_the_spec() {
    let program = "marking {a^3, b} t : {a^2} -> {b} u : {b} -> {a, c} u : {c^2} -> {} t : {a^2, c} -> {b, c}";
    let functions = "function pick(Bool, Marking, Marking) : Marking\n  pick(true, m, _) = m\n  pick(_, _, m) = m\n";
    for (premise, target, is_net) in [
        ("not pre <= m", "m + post", true),
        ("true", "m - pre + post", true),
        ("m(`a`) == 3 or not `c` in m", "post + m - pre", true),
        ("m(`a`) - 1 < 3 and m(`b`) != 2", "pick(pre <= m, m - pre + post, m + pre)", true),
        ("pre <= m", "if m(`c`) > 1 then m - post else m + post", true),
        ("m(`a`) < m(`b`) + 4", "m - pre + post", false),
        ("len(m) < 7", "m + post", false),
        ("pre <= m", "m + m - pre", false),
        ("pre <= m", "post", false),
    ] {
        let rule =
            format!("replace rule fire\n  t : pre -> post in trs\n  {premise}\n  ---\n  trs |- m -t-> {target}\n");
        assert_eq!(agree(&language(&format!("extends petri\n{functions}{rule}")), program, 300), is_net, "{rule}");
    }
}

#[test]
fn counts_may_outgrow_every_field() {
    let petri = language("extends petri\n");
    assert!(agree(&petri, "marking {a^140737488355000} t : {} -> {a^1000000000, b} u : {b^3} -> {}", 500));
    assert!(!agree(&petri, "marking {} t : {} -> {a^100000000000000000000}", 20));
    assert!(agree(&petri, "marking {}", 5));
}

#[test]
fn graphs_of_terms_have_the_edges_of_their_rules() {
    assert!(!agree(&language("extends imp-par\n"), &super::race(3), 15_000));
    agree(&language(super::BETA), r"(\f. \x. f (f x)) (\g. \y. g (g y)) (\h. \x. h (h x)) (\y. x y)", 3000);
    agree(&language("extends ccs\n"), "X = a.(X | Y) + Y; Y = X + ~a.0 + b.Y; X", 1500);
}
