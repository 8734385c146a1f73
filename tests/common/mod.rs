//! Runs the `entail` binary as a user would. Each test binary uses some of this.
#![allow(dead_code)]

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

pub struct Output {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|_| panic!("no JSON, exit {}:\n{}{}", self.code, self.stdout, self.stderr))
    }

    /// Asserts the exit status.
    #[track_caller]
    pub fn exits(self, code: i32) -> Output {
        assert_eq!(self.code, code, "\n{}{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that standard error holds each of the pieces.
    #[track_caller]
    pub fn says(self, pieces: &[&str]) -> Output {
        pieces.iter().for_each(|piece| assert!(self.stderr.contains(piece), "`{piece}` is not in:\n{}", self.stderr));
        self
    }
}

pub fn command() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_entail"));
    command.stdin(Stdio::null());
    command
}

pub fn finish(command: &mut Command) -> Output {
    let output = command.output().expect("the command starts");
    let text = |bytes: Vec<u8>| String::from_utf8(bytes).expect("the output is UTF-8");
    Output { code: output.status.code().unwrap_or(-1), stdout: text(output.stdout), stderr: text(output.stderr) }
}

pub fn entail(args: &[&str]) -> Output {
    finish(command().args(args))
}

/// A folder that is deleted when the test ends.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Scratch {
        Scratch(tempfile::tempdir().expect("a temporary folder"))
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_string_lossy().into()
    }

    /// Writes a file, and returns its path.
    pub fn file(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), contents).expect("the file is written");
        self.path(name)
    }
}

/// A path in the folder of books and other people's files beside the checkout. Says that the test is skipped if it is not there.
pub fn shared(path: &str) -> Option<PathBuf> {
    let full = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(path);
    full.exists().then_some(full).or_else(|| skipped(&format!("../shared/{path} is not there")))
}

/// Says that a test cannot run here, where the test runner does not hide it. In CI that is a failure.
pub fn skipped<T>(why: &str) -> Option<T> {
    use std::io::Write;
    assert!(std::env::var_os("ENTAIL_TEST_ALL").is_none(), "{why}");
    writeln!(std::io::stderr(), "skipped: {why}").expect("standard error is open");
    None
}

/// The text without its white space.
pub fn bare(text: &str) -> String {
    text.split_whitespace().collect()
}
