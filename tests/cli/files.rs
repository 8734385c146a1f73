//! Nets and automata from other tools, and files as people save them.

use entail::{Limits, Outcome, Request, Spec};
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
                assert_eq!([&result["complete"], &result["bounded"]], [false, false], "{file}");
                entail(&["explore", "petri", file, "--bounded"]).exits(1);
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

#[test]
fn published_machines_and_expressions_give_their_results() {
    let Some(rows) = rows("data/automata") else { return };
    assert!(!rows.is_empty());
    for row in rows {
        let spec = match &*row[1] {
            "pda" => "pushdown",
            "turing" => "turing-machine",
            "re" => "regex",
            other => other,
        };
        assert_eq!(verdict(spec, &row[0], &row[2]), row[3], "{} on `{}`", row[0], row[2]);
    }
}

#[test]
fn a_file_for_another_spec_names_that_spec() {
    let state = "<state id='0'><initial/></state>";
    let kinds = [
        ("fa", state, "finite-automaton"),
        ("pda", state, "pushdown"),
        ("turing", state, "turing-machine"),
        ("mealy", state, "mealy"),
        ("moore", state, "moore"),
        ("re", "<expression>a</expression>", "regex"),
    ];
    let scratch = Scratch::new();
    for (kind, body, own) in kinds {
        let file = scratch.file("m.jff", format!("<structure><type>{kind}</type>{body}</structure>"));
        entail(&["run", own, &file]).exits(0);
        for other in kinds.map(|kind| kind.2).into_iter().chain(["cfg", "petri"]).filter(|&other| other != own) {
            entail(&["run", other, &file]).exits(2).says(&[&format!("run it with `{own}`")]);
        }
    }
}

#[test]
fn a_workflow_net_is_sound_if_it_can_always_finish() {
    let arcs = [arc("i", "t", 1, "normal"), arc("t", "o", 1, "normal")].concat();
    let body = [&place("i", 1, 0), &place("o", 0, 0), "<transition id='t'/>", &arcs].concat();
    let finals = |count: u8| {
        format!("<finalmarkings><marking><place idref='o'><text>{count}</text></place></marking></finalmarkings>")
    };
    let scratch = Scratch::new();
    let check = |more: &str| {
        entail(&[
            "explore",
            "workflow-net",
            &scratch.file("net.pnml", net(&(body.clone() + more))),
            "--ctl",
            "AG EF final",
        ])
    };
    assert!(check(&finals(1)).exits(0).stdout.contains("1 final, 0 stuck"));
    assert!(check(&finals(2)).exits(1).stdout.contains("0 final, 1 stuck"));
    check("").exits(0);
    check(&place("other", 0, 0)).exits(2).says(&["no `<finalmarkings>`", "net.pnml:2:7"]);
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
        ("finite-automaton", "<structure>\n<type>lsystem</type></structure>".into(), ["L-system", "file:2:1"]),
    ];
    let scratch = Scratch::new();
    for (spec, text, pieces) in cases {
        let output = entail(&["run", spec, &scratch.file("file", text)]).exits(2).says(&pieces);
        assert_eq!(output.stdout, "");
    }
}

fn sample(name: &str) -> String {
    format!("{}/tests/engine/samples/{name}", env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn the_dialects_of_tapaal_and_yasper_are_read() {
    let cases = [
        ("tapaal-arcs.xml", "petri", [2, 1, 1]),
        ("regular-arc.xml", "petri", [2, 1, 1]),
        ("tapaal-untimed.xml", "petri-inhibitor", [2, 1, 1]),
        ("yasper-inhibitor.pnml", "petri-inhibitor", [2, 1, 1]),
        ("tapaal-inhibitor.xml", "petri-inhibitor", [1, 0, 1]),
        ("tapaal-inhibitor.pnml", "petri-inhibitor", [1, 0, 1]),
    ];
    for (file, spec, expected) in cases {
        assert_eq!(counts(spec, &sample(file)), expected, "{file}");
        assert_eq!(warnings(&["explore", spec, &sample(file)]), [""; 0], "{file}");
    }
}

/// The first lines of a command's warnings.
fn warnings(args: &[&str]) -> Vec<String> {
    entail(args).stderr.lines().filter(|line| line.starts_with("warning")).map(str::to_owned).collect()
}

#[test]
fn what_may_change_firing_is_warned_of_by_name() {
    let cases = [
        ("guard.pnml", ["`guard`", "guard.pnml:7:28"]),
        ("priority.pnml", ["priorities", "priority.pnml:17:11"]),
        ("yawl-type.pnml", ["mbse/yawl", "`<splitType>` (`OR`)"]),
        ("pipe-immediate.xml", ["immediate transitions", "pipe-immediate.xml:7:29"]),
    ];
    for (file, pieces) in cases {
        let output = entail(&["explore", "petri", &sample(file), "--json"]).exits(0).says(&pieces);
        assert!(output.stderr.starts_with("warning"), "{}", output.stderr);
        assert_eq!(output.json()["complete"], true);
    }
}

#[test]
fn every_command_and_the_library_give_the_warning() {
    let file = sample("guard.pnml");
    for command in [&["run"][..], &["trace"], &["derive"], &["explore"], &["step"], &["compare", "petri"]] {
        assert_eq!(warnings(&[command, &["petri", &file]].concat()).len(), 1, "{command:?}");
    }
    let found = Request::new(&std::fs::read_to_string(file).unwrap()).warnings();
    let [warning] = &found[..] else { panic!("{found:?}") };
    assert_eq!((warning.line, warning.column, warning.message.contains("`guard`")), (7, 28, true));
    assert_eq!(Request::new("marking {}").warnings(), []);
}

#[test]
fn of_the_published_nets_only_the_stochastic_one_gets_a_warning() {
    let (Some(rows), Some(contest)) = (rows("data/pnml"), shared("data/mcc")) else { return };
    let models = contest.read_dir().unwrap().map(|folder| folder.unwrap().path().join("model.pnml"));
    let models = models.filter(|model| model.exists()).map(|model| model.display().to_string());
    for file in rows.into_iter().map(|row| row[0].clone()).chain(models) {
        let found = warnings(&["explore", "petri", &file, "--max-states", "1"]);
        let expected = usize::from(file.ends_with("pipe-courier-protocol.pnml"));
        assert!(found.len() == expected && found.iter().all(|line| line.contains("immediate")), "{file}: {found:?}");
    }
}

/// An automaton with one move, and a grammar with one production, as JFLAP 7 saves them.
fn one_label(label: &str) -> [String; 2] {
    [
        format!(
            "<structure><type>fa</type><state id='0'><initial/></state><state id='1'><final/></state>\
             <transition><from>0</from><to>1</to><read>{label}</read></transition></structure>"
        ),
        format!(
            "<structure><type>grammar</type><production><left>S</left><right>{label}</right></production></structure>"
        ),
    ]
}

#[test]
fn each_character_of_a_word_is_a_symbol_as_in_jflap() {
    let words = [
        "", "eps", "a b", "ab", " ", " a", "a ", "a\tb", "'a'", "a", "a'", "\"a\"", "\"", r"\n", r"\'", "//", "0 1",
        "λ",
    ];
    let scratch = Scratch::new();
    for label in words {
        let [automaton, grammar] = one_label(label);
        let (automaton, grammar) = (scratch.file("m.jff", automaton), scratch.file("g.jff", grammar));
        assert_eq!(verdict("finite-automaton", &automaton, label), "accept", "`{label}`");
        assert_eq!(verdict("cfg", &grammar, label), "derivable", "`{label}`");
    }
    let (automata, grammars) = (Spec::bundled("finite-automaton").unwrap(), Spec::bundled("cfg").unwrap());
    for (label, word) in words.iter().flat_map(|label| words.map(|word| (*label, word))) {
        let expected = if label == word { ["accept", "derivable"] } else { ["reject", "not derivable"] };
        for ((spec, text), expected) in [&automata, &grammars].into_iter().zip(one_label(label)).zip(expected) {
            let run = spec.parse(&Request::new(&text).input(word), &Limits::default()).unwrap().run();
            assert_eq!(run.outcomes, [Outcome::Answer(expected.into())], "`{label}` on `{word}`");
        }
    }
}

#[test]
fn a_word_in_the_notation_of_the_spec_gets_a_warning() {
    let scratch = Scratch::new();
    let [automaton, grammar] = one_label("ab").map(|text| scratch.file(&text.len().to_string(), text));
    for (word, cause) in [("a b", "a blank"), ("eps", "`eps`"), ("'a'b", "quotation mark")] {
        assert_eq!(entail(&["run", "finite-automaton", &automaton, "--input", word]).says(&[cause]).stdout, "reject\n");
    }
    entail(&["run", "cfg", &grammar, "--input", "\"ab\""]).exits(0).says(&["warning", "quotation mark"]);
    assert_eq!(warnings(&["run", "finite-automaton", &automaton, "--input", "abc"]), [""; 0]);
}

#[test]
fn a_label_with_two_ranges_reads_the_first() {
    let scratch = Scratch::new();
    let file = scratch.file("m.jff", &one_label("[a-zA-Z]")[0]);
    for (word, expected) in [("b", "accept"), ("B", "reject"), ("[a-zA-Z]", "reject")] {
        assert_eq!(verdict("finite-automaton", &file, word), expected, "{word}");
    }
}

#[test]
fn a_version_8_word_is_parted_by_the_alphabet() {
    let machine = |labels: &[&str]| {
        let part = |kind: &str, body: &str| format!("<structure type='{kind}'>{body}</structure>");
        let state = "<state><name>s</name><id>0</id></state>";
        let ends = "<from><id>0</id></from><to><id>0</id></to>";
        let moves = labels.iter().map(|label| format!("<fsa_trans><input>{label}</input>{ends}</fsa_trans>"));
        let parts = [
            part("input_alph", &["a", "b", "ab", "eps"].map(|symbol| format!("<symbol>{symbol}</symbol>")).concat()),
            ["state_set", "start_state", "final_states"].map(|kind| part(kind, state)).concat(),
            part("transition_set", &moves.collect::<String>()),
        ];
        part("fsa", &parts.concat())
    };
    let scratch = Scratch::new();
    let (long, short) = (scratch.file("long", machine(&["ab", "eps"])), scratch.file("short", machine(&["a", "b"])));
    for (word, on_long, on_short) in
        [("ab", "accept", "reject"), ("a b", "reject", "accept"), ("abeps ab", "accept", "reject")]
    {
        assert_eq!([&long, &short].map(|file| verdict("finite-automaton", file, word)), [on_long, on_short], "{word}");
    }
}

#[test]
fn an_entry_that_takes_no_word_gets_its_input_as_given() {
    let scratch = Scratch::new();
    let spec =
        "extends finite-automaton\nsyntax\n  n : Nat\nreplace entry main\n  program M_\n  input n\n  answer n + 1\n";
    let spec = scratch.file("counted.sem", spec);
    assert_eq!(verdict(&spec, &scratch.file("m.jff", &one_label("a")[0]), "41"), "42");
}
