//! What a release promised. The files in `tests/compat` are frozen: add to them, and never edit them.
//!
//! `specs/` stands on its own, and `variants/` extends bundled specs. Each line of `commands.jsonl` has `args`, the `exit`
//! status, and either `stdout`, compared ignoring white space, or `json`, to which the output may add keys.

use std::path::PathBuf;

use serde_json::Value;

use crate::common::{bare, command, finish};

fn folder() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/compat")
}

fn holds(expected: &Value, found: &Value) -> bool {
    match (expected, found) {
        (Value::Object(expected), Value::Object(found)) => {
            expected.iter().all(|(key, value)| found.get(key).is_some_and(|other| holds(value, other)))
        }
        (Value::Array(expected), Value::Array(found)) => {
            expected.len() == found.len() && expected.iter().zip(found).all(|(a, b)| holds(a, b))
        }
        (Value::String(expected), Value::String(found)) => bare(expected) == bare(found),
        _ => expected == found,
    }
}

#[test]
fn frozen_specs_load_and_pass() {
    let files: Vec<PathBuf> = ["specs", "variants"]
        .iter()
        .flat_map(|part| folder().join(part).read_dir().unwrap())
        .map(|entry| entry.unwrap().path())
        .collect();
    assert!(files.len() >= 12);
    finish(command().args(["test", "--tests", "50"]).args(files)).exits(0);
}

#[test]
fn frozen_commands_give_the_same_results() {
    for line in include_str!("../compat/commands.jsonl").lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let args = case["args"].as_array().unwrap().iter().map(|arg| arg.as_str().unwrap());
        let output = finish(command().current_dir(folder()).args(args));
        assert_eq!(case["exit"], output.code, "{line}\n{}", output.stderr);
        match case.get("json") {
            Some(expected) => assert!(holds(expected, &output.json()), "{line}\n{}", output.stdout),
            None => assert_eq!(bare(case["stdout"].as_str().unwrap()), bare(&output.stdout), "{line}"),
        }
    }
}
