//! Nets and automata from other tools, and files as people save them.

use serde_json::Value;

use crate::common::{Scratch, bare, entail, shared};

/// Nets with more states than this take too long for a build that is not optimised.
const LARGE: u64 = 1_000_000;

/// The rows of a data folder's `expected.tsv`, with the file's full path first. None if the folder is not there.
fn rows(folder: &str) -> Option<Vec<Vec<String>>> {
    let folder = shared(folder)?;
    let table = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let row = |line: &str| {
        let mut row: Vec<String> = line.split('\t').map(str::to_owned).collect();
        row[0] = folder.join(&row[0]).display().to_string();
        row
    };
    Some(table.lines().skip(1).map(row).collect())
}

/// The states, edges and deadlocks of a net.
#[track_caller]
fn counts(spec: &str, file: &str) -> [u64; 3] {
    let result = entail(&["explore", spec, file, "--json"]).exits(0).json();
    assert_eq!(result["complete"], true, "{file}");
    ["states", "edges", "stuck"].map(|key| result[key].as_u64().unwrap())
}

fn check_nets(large: bool) {
    let Some(mut rows) = rows("data/pnml") else { return };
    rows.retain(|row| row[1].parse().is_ok_and(|states: u64| states > LARGE) == large);
    assert!(!rows.is_empty());
    for row in rows {
        let file = &row[0];
        match &*row[4] {
            "coloured" => drop(entail(&["explore", "petri", file]).exits(2).says(&["this is a coloured net"])),
            "unbounded" => {
                let result = entail(&["explore", "petri", file, "--json", "--max-states", "5000"]).exits(3).json();
                assert_eq!(result["complete"], false, "{file}");
            }
            _ => assert_eq!(counts("petri", file).map(|count| count.to_string()), row[1..4], "{file}"),
        }
    }
}

#[test]
fn published_nets_give_their_figures() {
    check_nets(false);
}

#[test]
#[ignore = "millions of states: run with --release -- --ignored"]
fn large_published_nets_give_their_figures() {
    check_nets(true);
}

#[track_caller]
fn verdict(spec: &str, file: &str, word: &str) -> String {
    entail(&["run", spec, file, "--input", word]).exits(0).stdout.trim().to_owned()
}

#[test]
fn published_automata_and_grammars_give_their_verdicts() {
    let Some(rows) = rows("data/jflap") else { return };
    assert!(!rows.is_empty());
    for row in rows {
        let (file, word) = (&row[0], &row[1]);
        let is_grammar = std::fs::read_to_string(file).unwrap().contains("<production>");
        let (spec, expected) = match (is_grammar, &*row[2]) {
            (true, "accept") => ("cfg", "derivable"),
            (true, "reject") => ("cfg", "not derivable"),
            (_, expected) => ("finite-automaton", expected),
        };
        assert_eq!(verdict(spec, file, word), expected, "{file} on `{word}`");
    }
}

fn net(body: &str) -> String {
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<pnml><net id=\"n\">\n{body}\n</net></pnml>\n")
}

fn place(id: &str, tokens: u8, capacity: u8) -> String {
    let marking = format!("<initialMarking><text>{tokens}</text></initialMarking>");
    format!("<place id=\"{id}\">{marking}<capacity><value>{capacity}</value></capacity></place>")
}

fn arc(source: &str, target: &str, weight: u8, kind: &str) -> String {
    let inscription = format!("<inscription><text>{weight}</text></inscription>");
    format!("<arc source=\"{source}\" target=\"{target}\">{inscription}<type value=\"{kind}\"/></arc>")
}

/// A transition `t` that puts tokens on `p` for as long as it may.
fn filler(capacity: u8, more: &str) -> String {
    net(&[&place("p", 0, capacity), "<transition id=\"t\"/>", &arc("t", "p", 1, "normal"), more].concat())
}

#[test]
fn an_inhibitor_arc_blocks_from_its_weight_on() {
    let scratch = Scratch::new();
    let file = scratch.file("net.xml", filler(0, &arc("p", "t", 3, "inhibitor")));
    assert_eq!(counts("petri-inhibitor", &file), [4, 3, 1]);
    entail(&["explore", "petri", &file]).exits(2).says(&["inhibitor arcs", "petri-inhibitor"]);
}

#[test]
fn a_capacity_bounds_the_marking_after_a_firing() {
    let scratch = Scratch::new();
    let file = scratch.file("net.xml", filler(2, ""));
    assert_eq!(counts("petri-inhibitor", &file), [3, 2, 1]);
    entail(&["explore", "petri", &file]).exits(2).says(&["capacities", "petri-inhibitor"]);

    // `look` takes a token and puts it back, also when the place is full.
    let look = ["<transition id=\"look\"/>", &arc("p", "look", 1, "normal"), &arc("look", "p", 1, "normal")].concat();
    assert_eq!(counts("petri-inhibitor", &scratch.file("loop.xml", filler(2, &look))), [3, 4, 0]);
}

#[test]
fn the_variant_runs_plain_nets_and_twin_transitions_stay_apart() {
    let twin = |id| format!("<transition id=\"{id}\"><name><text>go</text></name></transition>");
    let body = [place("p", 1, 0), twin("t"), twin("u"), arc("p", "t", 1, "normal"), arc("p", "u", 1, "normal")];
    let scratch = Scratch::new();
    let file = scratch.file("net", net(&body.concat()));
    for spec in ["petri", "petri-inhibitor"] {
        assert_eq!(counts(spec, &file), [2, 2, 1]);
    }
}

/// The one state of a net without transitions.
fn only_marking(program: &[&str]) -> Value {
    entail(&[&["run", "petri", "--json"], program].concat()).exits(1).json()["outcomes"][0]["text"].clone()
}

#[test]
fn odd_names_print_in_a_form_that_parses_again() {
    let names = ["1st", "a b", "it's \\", "marking", "true", "x // y", "{é^2}"];
    let scratch = Scratch::new();
    let file = scratch.file("net.pnml", net(&names.map(|name| place(name, 1, 0)).concat()));
    let printed = only_marking(&[&file]);
    let text = printed.as_str().unwrap();
    assert_eq!(text.split(',').count(), names.len(), "{text}");
    assert!(["'1st'", "'a b'", r"'it\'s \\'", "'x // y'", "'{é^2}'"].iter().all(|name| text.contains(name)), "{text}");
    assert_eq!(only_marking(&["-e", &format!("marking {text}")]), printed);
}

#[test]
fn a_net_reads_alike_in_every_encoding() {
    let text = net(&place("café", 2, 0));
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
    let files = [
        format!("\u{FEFF}{text}").into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('é', "e\u{301}").into_bytes(),
        text.chars().map(|c| c as u8).collect(),
        utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes),
        utf16(&text, u16::to_be_bytes),
    ];
    let scratch = Scratch::new();
    for file in files {
        assert_eq!(bare(only_marking(&[&scratch.file("net", file)]).as_str().unwrap()), "{café^2}");
    }
}

#[test]
fn punctuation_serves_as_symbols() {
    let scratch = Scratch::new();
    for word in ["(a+1)", "->;", "a,b", "é_", "\\"] {
        let automaton = format!(
            "<structure><type>fa</type><state id='0' name='final'><initial/></state><state id='1'><final/></state>\
             <transition><from>0</from><to>1</to><read>{word}</read></transition></structure>"
        );
        let grammar = format!(
            "<structure><type>grammar</type><production><left>S</left><right>{word}</right></production></structure>"
        );
        let (automaton, grammar) = (scratch.file("m.jff", automaton), scratch.file("g.jff", grammar));
        let run =
            |spec, file, word: &str| bare(&entail(&["run", spec, file, &format!("--input={word}")]).exits(0).stdout);
        assert_eq!(run("finite-automaton", &automaton, word), "accept", "{word}");
        assert_eq!(run("finite-automaton", &automaton, &word.repeat(2)), "reject", "{word}");
        assert_eq!(run("cfg", &grammar, word), "derivable", "{word}");
        assert_eq!(run("cfg", &grammar, &word.repeat(2)), "notderivable", "{word}");
    }
}

#[test]
fn refusals_name_their_place_and_cause() {
    let cases = [
        ("petri", filler(0, &format!("\n{}", arc("p", "t", 1, "reset"))), ["`reset` arcs", "file:4:1"]),
        ("petri", net("<place id=\"p\">\n  </transition>"), ["not well-formed", "file:4:3"]),
        ("petri", "<!DOCTYPE pnml [\n<!ENTITY a SYSTEM 'a.xml'>]><pnml>&a;</pnml>".into(), ["entities", "file:2:1"]),
        ("petri", "PK\u{3}\u{4}".into(), ["binary file", "line 1"]),
        ("imp", net(""), ["a PNML net", "petri"]),
        ("finite-automaton", "<structure>\n<type>pda</type></structure>".into(), ["pushdown automaton", "file:2:1"]),
    ];
    let scratch = Scratch::new();
    for (spec, text, pieces) in cases {
        let output = entail(&["run", spec, &scratch.file("file", text)]).exits(2).says(&pieces);
        assert_eq!(output.stdout, "");
    }
}
