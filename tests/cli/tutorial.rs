//! Follows `docs/tutorial.md` as a reader would, and checks every line of output that it shows.
//!
//! A block that opens with `entail FILE` is added to that file. In a `console` block, a line after `$ ` is run, the lines
//! after `> ` are typed to it, and the others are what it prints. Its commands succeed, unless the block says `exit=N`.
//!
//! With `ENTAIL_UPDATE_TUTORIAL` set, it writes the present output into the tutorial, and draws its picture again.

use std::fs::{self, File, OpenOptions};
use std::io::Write;
use std::path::Path;
use std::process::Command;

use crate::common::{Scratch, finish};

const DOCS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs");

/// Runs a command line in a shell, and gives its status and both its streams as a terminal would show them.
fn shell(scratch: &Scratch, line: &str, typed: &str) -> (i32, String) {
    let folder = Path::new(env!("CARGO_BIN_EXE_entail")).parent().unwrap();
    let output = finish(
        Command::new("sh")
            .args(["-c", &format!("exec 2>&1; {line}")])
            .env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()))
            .current_dir(scratch.path(""))
            .stdin(File::open(scratch.file(".typed", typed)).unwrap()),
    );
    (output.code, output.stdout)
}

/// Does what a block says, and gives the block with what was really printed.
fn follow(scratch: &Scratch, block: &str) -> String {
    let (opening, body) = block.split_once('\n').unwrap();
    if let Some(name) = opening.strip_prefix("entail ") {
        let mut file = OpenOptions::new().create(true).append(true).open(scratch.path(name)).unwrap();
        writeln!(file, "{body}\n").unwrap();
        return block.into();
    }
    let options = opening.strip_prefix("console").expect("a block is a part of a spec, or commands");
    let status = options.strip_prefix(" exit=").map_or(0, |status| status.parse().unwrap());
    let exchanges = block.split("\n$ ").skip(1).map(|exchange| {
        let (line, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
        let typed: Vec<&str> = shown.lines().filter_map(|line| line.strip_prefix("> ")).collect();
        let (code, printed) = shell(scratch, line, &typed.join("\n"));
        assert_eq!(code, status, "{line}\n{printed}");
        format!("\n$ {line}\n{}", printed.trim_end())
    });
    opening.to_string() + &exchanges.collect::<String>()
}

/// The texts in a picture, which say what it shows whatever its colours and layout.
fn labels(path: &str) -> Vec<String> {
    let svg = fs::read_to_string(path).unwrap();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let texts =
        document.descendants().filter(|node| node.is_text() && node.ancestors().any(|up| up.has_tag_name("text")));
    let mut labels: Vec<String> = texts.filter_map(|node| node.text().map(String::from)).collect();
    assert!(!labels.is_empty(), "{path}");
    labels.sort();
    labels
}

#[test]
fn the_tutorial_shows_what_its_commands_print() {
    let (scratch, page, picture) = (Scratch::new(), format!("{DOCS}/tutorial.md"), format!("{DOCS}/choice.svg"));
    let text = fs::read_to_string(&page).unwrap();
    // Prose and blocks take turns.
    let shown: Vec<&str> = text.split("\n```").collect();
    let part = |(index, part): (usize, &&str)| if index % 2 == 1 { follow(&scratch, part) } else { part.to_string() };
    let real: Vec<String> = shown.iter().enumerate().map(part).collect();
    if std::env::var_os("ENTAIL_UPDATE_TUTORIAL").is_some() {
        fs::write(page, real.join("\n```")).unwrap();
        fs::copy(scratch.path("choice.svg"), picture).unwrap();
        return;
    }
    for (shown, real) in shown.iter().zip(&real) {
        assert!(
            shown == real,
            "the tutorial shows:\n{shown}\n\nbut this is printed:\n{real}\n\nENTAIL_UPDATE_TUTORIAL=1 takes that in"
        );
    }
    assert_eq!(labels(&picture), labels(&scratch.path("choice.svg")));
}
