//! `--html` and `--svg`: the files that they write. What the pages do is tested in a browser, by `tests/browser/`.

use std::path::Path;
use std::process::Command;

use crate::common::{Scratch, entail, finish, skipped};

#[test]
fn the_pages_work_in_a_browser() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/browser");
    let path = std::env::var_os("PATH").unwrap_or_default();
    let find = |names: &[&str]| {
        let places = std::env::split_paths(&path).flat_map(|folder| names.iter().map(move |name| folder.join(name)));
        places.into_iter().find(|file| file.is_file()).or_else(|| skipped(&format!("{} is not installed", names[0])))
    };
    let Some(node) = find(&["node"]) else { return };
    let Some(chromium) = find(&["chromium", "chromium-browser", "google-chrome"]) else { return };
    if !folder.join("node_modules").is_dir() {
        skipped::<()>("the browser tests need `npm ci` in tests/browser");
        return;
    }
    let mut command = Command::new(node);
    command.arg("pages.test.js").current_dir(folder);
    finish(command.env("ENTAIL", env!("CARGO_BIN_EXE_entail")).env("CHROMIUM", chromium)).exits(0);
}

#[test]
fn a_page_changes_neither_the_output_nor_the_status() {
    let scratch = Scratch::new();
    let commands: [&[&str]; 7] = [
        &["trace", "imp", "--example", "factorial"],
        &["trace", "postfix", "-e", "(postfix 0 1 add)", "--json"],
        &["derive", "stlc", "--example", "compose"],
        &["derive", "stlc", "--example", "self-application"],
        &["explore", "imp-par", "--example", "lost-update"],
        &["compare", "flk", "flk-cbv", "-e", "(call (proc x 3) (primop / 1 0))"],
        &["compare", "imp", "imp-big", "-e", "x := 1"],
    ];
    for (index, command) in commands.into_iter().enumerate() {
        let file = scratch.path(&format!("{index}.html"));
        let (plain, paged) = (entail(command), entail(&[command, &["--html", &file]].concat()));
        assert_eq!((plain.code, plain.stdout, plain.stderr), (paged.code, paged.stdout, paged.stderr));
        assert!(std::fs::read_to_string(file).unwrap().starts_with("<!doctype html>"));
    }
}

#[test]
fn a_page_is_refused_before_the_work_if_it_cannot_be_written() {
    let scratch = Scratch::new();
    let program = scratch.file("program.imp", "x := 1");
    for command in ["trace", "derive", "explore"] {
        let output = entail(&[command, "imp", &program, "--html", &program]).exits(2).says(&["it is an input"]);
        assert_eq!(output.stdout, "");
        entail(&[command, "imp", &program, "--html", &scratch.path("no/page.html")]).exits(2).says(&["folder"]);
    }
    entail(&["compare", "imp", "imp-big", &program, "--html", &program]).exits(2).says(&["it is an input"]);
    let page = scratch.path("page.html");
    entail(&["compare", "imp", "imp-big", "imp-par", &program, "--html", &page]).exits(2).says(&["two specs"]);
    assert_eq!(std::fs::read_to_string(program).unwrap(), "x := 1");
}

/// The classes and the text of each state, and the labels, of the SVG that `explore` draws.
fn drawn(args: &[&str]) -> (Vec<(String, String)>, Vec<String>) {
    let file = Scratch::new();
    entail(&[&["explore"], args, &["--svg", &file.path("graph.svg")]].concat()).exits(0);
    let text = std::fs::read_to_string(file.path("graph.svg")).unwrap();
    let svg = roxmltree::Document::parse(&text).expect("the file is XML");
    let of = |class: &'static str| {
        svg.descendants().filter(move |node| node.attribute("class").is_some_and(|all| all.starts_with(class)))
    };
    let state = |node: roxmltree::Node| {
        (node.attribute("class").unwrap().to_string(), node.first_child().unwrap().text().unwrap().to_string())
    };
    (of("state ").map(state).collect(), of("label").map(|node| node.text().unwrap().to_string()).collect())
}

#[test]
fn an_svg_has_each_state_with_its_kind_and_each_label() {
    let net = "marking {a} stay: {a} -> {a} go: {a} -> {b} also: {a} -> {b} back: {b} -> {a} end: {b} -> {}";
    let (states, mut labels) = drawn(&["petri", "-e", net]);
    let kinds: Vec<_> = states.iter().map(|(class, text)| (class.trim_end_matches(" witness"), &**text)).collect();
    assert_eq!(kinds, [("state inner initial", "{a}"), ("state inner", "{b}"), ("state stuck", "{}")]);
    labels.sort_by_key(|label| (label.len(), label.clone()));
    assert_eq!(labels[..3], ["end", "back", "stay"]);
    assert!(["go, also", "also, go"].contains(&&*labels[3]), "{labels:?}");
}

#[test]
fn an_svg_is_xml_whatever_a_state_holds() {
    let (states, labels) =
        drawn(&["petri", "-e", "marking {'</text>&\u{1}]]>'} '<t \"x\">': {'</text>&\u{1}]]>'} -> {}"]);
    assert_eq!(states[0].1, "{'</text>&\u{fffd}]]>'}");
    assert_eq!(labels, ["'<t \"x\">'"]);
}

#[test]
fn graphs_of_any_shape_are_laid_out() {
    let fan: String = (0..300).map(|index| format!(" t{index}: {{a}} -> {{b{index}}}")).collect();
    let ring: String = (0..140).map(|index| format!(" t{index}: {{p{index}}} -> {{p{}}}", (index + 1) % 140)).collect();
    let pairs = (0..20).flat_map(|from| (0..20).map(move |to| format!(" t{from}_{to}: {{p{from}}} -> {{p{to}}}")));
    let nets = [
        ("marking {}".to_string(), 1),
        ("marking {a^1999} t: {a} -> {}".into(), 2000),
        (format!("marking {{a}}{fan}"), 301),
        (format!("marking {{p0}}{ring}"), 140),
        (format!("marking {{p0}}{}", pairs.collect::<String>()), 20),
    ];
    for (net, states) in nets {
        assert_eq!(drawn(&["petri", "-e", &net]).0.len(), states);
    }
}
