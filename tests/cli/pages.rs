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
    let commands: [&[&str]; 4] = [
        &["trace", "imp", "--example", "factorial"],
        &["trace", "postfix", "-e", "(postfix 0 1 add)", "--json"],
        &["derive", "stlc", "--example", "compose"],
        &["derive", "stlc", "--example", "self-application"],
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
    for command in ["trace", "derive"] {
        let output = entail(&[command, "imp", &program, "--html", &program]).exits(2).says(&["it is an input"]);
        assert_eq!(output.stdout, "");
        entail(&[command, "imp", &program, "--html", &scratch.path("no/page.html")]).exits(2).says(&["folder"]);
    }
    assert_eq!(std::fs::read_to_string(program).unwrap(), "x := 1");
}
