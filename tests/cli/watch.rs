//! `--watch`.

use std::io::{BufRead, BufReader};
use std::process::Child;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use crate::common::{Scratch, command, entail};

/// Only a broken watcher takes this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// A watcher, and the lines of both its streams.
struct Watcher(Child, Receiver<String>);

impl Watcher {
    fn new(args: &[&str]) -> Watcher {
        let ((reader, writer), (sender, lines)) = (std::io::pipe().unwrap(), channel());
        let child = command().args(args).arg("--watch").stdout(writer.try_clone().unwrap()).stderr(writer).spawn();
        std::thread::spawn(move || BufReader::new(reader).lines().try_for_each(|line| sender.send(line.ok()?).ok()));
        Watcher(child.unwrap(), lines)
    }

    /// What it prints before the next line that starts so.
    fn until(&self, start: &str) -> String {
        let lines = std::iter::repeat_with(|| self.1.recv_timeout(PATIENCE).expect(start));
        lines.take_while(|line| !line.starts_with(start)).collect::<Vec<_>>().join("\n").trim().into()
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }
}

fn adding(amount: u32) -> String {
    format!("syntax\n  n : Int\n\nentry main\n  program n\n  answer n + {amount}\n")
}

/// Saves as many editors do, by moving a new file into place.
fn save(scratch: &Scratch, name: &str, text: &str) {
    std::fs::rename(scratch.file("draft", text), scratch.path(name)).unwrap();
}

#[test]
fn run_is_repeated_when_the_program_or_an_inherited_spec_is_saved() {
    let scratch = Scratch::new();
    scratch.file("parent.sem", adding(1));
    let watcher =
        Watcher::new(&["run", &scratch.file("child.sem", "extends parent\n"), &scratch.file("program", "10")]);
    assert_eq!(watcher.until("[exit status 0; watching 3 files"), "11");

    scratch.file("program", "200");
    assert_eq!(watcher.until("[exit status 0"), "[program changed]\n201");
    save(&scratch, "parent.sem", &adding(2));
    assert_eq!(watcher.until("[exit status 0"), "[parent.sem changed]\n202");

    save(&scratch, "child.sem", "extends later\n");
    assert!(watcher.until("[exit status 2").contains("there is no spec `later`"));
    save(&scratch, "later.sem", &adding(3));
    assert_eq!(watcher.until("[exit status 0"), "[later.sem changed]\n203");
}

#[test]
fn test_is_repeated_after_a_failure() {
    let scratch = Scratch::new();
    let spec = |amount| adding(amount) + "\nexample two\n  program 1\n  answer 2\n";
    let watcher = Watcher::new(&["test", &scratch.file("add.sem", spec(5))]);
    watcher.until("[exit status 1");
    save(&scratch, "add.sem", &spec(1));
    assert!(watcher.until("[exit status 0").starts_with("[add.sem changed]"));
}

#[test]
fn a_save_ends_a_run_that_would_go_on() {
    let scratch = Scratch::new();
    let watcher = Watcher::new(&[
        "run",
        "imp",
        &scratch.file("program", "x := 1"),
        "--max-steps",
        "999999999999",
        "--timeout=90",
    ]);
    watcher.until("[exit status 0");
    save(&scratch, "program", "x := 0; while true do x := x + 1");
    watcher.until("[program changed]");
    // Time for the endless run to read its program.
    std::thread::sleep(Duration::from_millis(300));
    save(&scratch, "program", "x := 2");
    watcher.until("[program changed]");
    assert_eq!(watcher.until("[exit status 0"), "{x: 2}");
}

#[test]
fn a_closed_pipe_ends_the_watch() {
    let (scratch, (reader, writer)) = (Scratch::new(), std::io::pipe().unwrap());
    drop(reader);
    let output = command().args(["run", "imp", &scratch.file("program", "skip"), "--watch"]).stdout(writer).output();
    assert_eq!(output.unwrap().status.code(), Some(0));
}

#[test]
fn there_must_be_a_file_to_watch() {
    entail(&["run", "imp", "-e", "skip", "--watch"]).exits(2).says(&["nothing to watch"]);
    entail(&["run", "imp", "-", "--watch"]).exits(2).says(&["must be in a file"]);
    entail(&["test", "no-such.sem", "--watch"]).exits(2).says(&["there is no spec"]);
}
