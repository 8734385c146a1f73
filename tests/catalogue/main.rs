//! Every case of the books' catalogue, as one test each. A book's module reads its cases, and fails on any field or
//! expectation that it does not understand.
//!
//! The cases in `derived/` are model-labelled, by running separate interpreters. Those that the books print are read from
//! `../shared`.

#[path = "../common/mod.rs"]
mod common;
mod crole;
mod fl;
mod fl_bindings;
mod plotkin;
mod postfix_el;

use std::path::Path;

use libtest_mimic::{Arguments, Trial};
use serde_json::Value;

type Check = fn(&Value) -> Result<(), String>;

const BOOKS: [(&str, Check); 4] =
    [("plotkin", plotkin::check), ("crole", crole::check), ("postfix-el", postfix_el::check), ("fl", fl::check)];

fn cases(path: &Path) -> Vec<Value> {
    let text = std::fs::read_to_string(path).expect("the cases can be read");
    text.lines().map(|line| serde_json::from_str(line).expect("a case is JSON")).collect()
}

fn main() {
    let mut trials = Vec::new();
    for (book, check) in BOOKS {
        let derived = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/catalogue/derived/{book}.jsonl"));
        let printed = common::shared(&format!("catalogue/{book}.cases.jsonl"));
        if printed.is_none() {
            trials.push(Trial::test(book, || Ok(())).with_ignored_flag(true));
        }
        let printed = printed.iter().flat_map(|path| cases(path)).filter(|case| case["basis"] != "derived");
        for case in cases(&derived).into_iter().chain(printed) {
            let name = format!("{book}::{}", case["id"].as_str().expect("a case has an id"));
            // The two forms of the standard semantics give the same answers.
            if case["spec"] == "fl-bang-standard" {
                let mut case = case.clone();
                case["spec"] = "fl-bang-explicit".into();
                trials.push(Trial::test(format!("{name}::explicit"), move || Ok(check(&case)?)));
            }
            trials.push(Trial::test(name, move || Ok(check(&case)?)));
        }
    }
    for case in fl_bindings::cases() {
        let name = format!("fl::{}", case["id"].as_str().expect("a case has an id"));
        trials.push(Trial::test(name, move || Ok(fl::check(&case)?)));
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}
