//! The spec language, by small specs of its own.
//!
//! Each file in `language/run` and `language/corners` must pass its claims under both solvers. In each file in
//! `language/fail`, a comment `// error: TEXT` or `// warning: TEXT` says what `check` must report on that line; it must
//! report nothing else.

use std::path::{Path, PathBuf};

use crate::common::entail;

pub fn files(folder: &str) -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/language").join(folder);
    let files: Vec<PathBuf> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!files.is_empty());
    files
}

#[test]
fn features_pass_their_examples() {
    let failures: Vec<String> = [files("run"), files("corners")]
        .concat()
        .iter()
        .flat_map(|path| {
            ["machine", "reference"].map(|solver| entail(&["test", path.to_str().unwrap(), "--solver", solver]))
        })
        .filter(|output| output.code != 0)
        .map(|output| output.stdout + &output.stderr)
        .collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn faults_are_reported_where_they_are() {
    let mut failures = Vec::new();
    for path in files("fail") {
        let output = entail(&["check", path.to_str().unwrap(), "--json"]);
        let (report, text) = (output.json(), std::fs::read_to_string(&path).unwrap());
        let mut found: Vec<_> = ["errors", "warnings"].iter().flat_map(|key| report[key].as_array().unwrap()).collect();
        for (line, number) in text.lines().zip(1..) {
            for (severity, piece) in line.split(" // ").skip(1).filter_map(|comment| comment.split_once(": ")) {
                let is_it = |d: &&serde_json::Value| {
                    let said = format!("{} {}", d["message"].as_str().unwrap(), d["notes"]);
                    d["line"] == number && d["severity"] == severity && said.contains(piece.trim())
                };
                match found.iter().position(is_it) {
                    Some(index) => drop(found.remove(index)),
                    None => failures.push(format!("{}:{number}: no {severity} `{piece}`", path.display())),
                }
            }
        }
        failures.extend(found.iter().map(|other| format!("not expected: {other}")));
        assert_eq!(output.code, if text.contains("// error: ") { 2 } else { 0 }, "{}", path.display());
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
