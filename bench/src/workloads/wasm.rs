//! The spec of WebAssembly against wabt's interpreter, on the same scripts.

use std::process::Command;

use anyhow::{Result, ensure};

use super::Plan;
use crate::job::{Expected, Job, words};
use crate::tools::{Tools, answer, path};

/// A script with one assertion. wabt's time leaves out reading the text, which another of its programs does.
fn race(tools: &Tools, script: &str) -> Result<Plan> {
    let script = tools.file("wast", script)?;
    let wabt = Job::new("wabt", &["spectest-interp", "script.json"], Expected::phrases(&["2/2 tests passed."]));
    let preparation = vec![words(&["wast2json", &script, "-o", "script.json"])];
    Ok(Plan::Race(vec![
        tools.entail(&["run", "wasm", &script], answer("passed 1 failed 0 skipped 0")),
        Job { preparation, ..wabt }.needing("spectest-interp"),
    ]))
}

pub fn loop_add(tools: &Tools) -> Result<Plan> {
    race(tools, &std::fs::read_to_string(path("peers/loop-add.wast"))?)
}

pub fn compiled(tools: &Tools) -> Result<Plan> {
    let flags = ["--target=wasm32", "-O1", "-nostdlib", "-Wl,--no-entry", "-Wl,--export=work", "-o", "program.wasm"];
    let clang = Command::new("clang").args(flags).arg(path("peers/programs.c")).current_dir(tools.scratch()).status();
    let text = Command::new("wasm2wat").arg("program.wasm").current_dir(tools.scratch()).output();
    let (Ok(clang), Ok(text)) = (clang, text) else {
        return Ok(Plan::Skip("it needs `clang`, `lld` and `wabt`".into()));
    };
    ensure!(clang.success() && text.status.success(), "the C program does not compile");
    // The 24th Fibonacci number is 46,368, and 5,133 primes are below 50,000.
    race(
        tools,
        &(String::from_utf8(text.stdout)? + r#"(assert_return (invoke "work" (i32.const 24)) (i32.const 51501))"#),
    )
}
