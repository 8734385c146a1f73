//! How each contestant is started. Jobs run in a scratch folder, which also holds the files made for them.

use std::cell::Cell;
use std::path::{Path, PathBuf, absolute};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::job::{Expected, Job, words};

const BENCH: &str = env!("CARGO_MANIFEST_DIR");

pub struct Tools {
    entail: String,
    own_binary: String,
    timeout: String,
    scratch: TempDir,
    files_made: Cell<usize>,
    pub nets: PathBuf,
}

/// The full path of a file under `bench/`.
pub fn path(relative: &str) -> String {
    format!("{BENCH}/{relative}")
}

/// What `entail run --json` prints for one answer.
pub fn answer(text: &str) -> Value {
    json!({"outcomes": [{"kind": "answer", "text": text}], "complete": true})
}

pub fn answer_after(text: &str, steps: u64) -> Value {
    let mut result = answer(text);
    result["steps"] = steps.into();
    result
}

impl Tools {
    pub fn new(entail: Option<&Path>, nets: Option<&Path>, timeout: u32) -> Result<Tools> {
        Ok(Tools {
            entail: match entail {
                Some(binary) => absolute(binary)?.display().to_string(),
                None => build_entail()?,
            },
            own_binary: std::env::current_exe()?.display().to_string(),
            timeout: timeout.to_string(),
            scratch: TempDir::new()?,
            files_made: Cell::new(0),
            nets: absolute(nets.unwrap_or(Path::new(&path("../../shared/data/pnml"))))?,
        })
    }

    pub fn scratch(&self) -> &Path {
        self.scratch.path()
    }

    /// Writes a new scratch file, and gives its name.
    pub fn file(&self, extension: &str, text: &str) -> Result<String> {
        let name = format!("made{}.{extension}", self.files_made.replace(self.files_made.get() + 1));
        std::fs::write(self.scratch().join(&name), text)?;
        Ok(name)
    }

    pub fn entail(&self, arguments: &[&str], expected: Value) -> Job {
        let command = [&[&*self.entail], arguments, &["--json", "--timeout", &self.timeout]].concat();
        Job::new("Entail", &command, Expected::Json(expected))
    }

    pub fn run(&self, spec: &str, program: &str, expected: Value) -> Result<Job> {
        Ok(self.entail(&["run", spec, &self.file("txt", program)?], expected))
    }

    pub fn limit(&self, arguments: &[&str], result: &str) -> Job {
        Job::new(
            "Rust, written for this alone",
            &[&[&*self.own_binary], arguments].concat(),
            Expected::phrases(&[result]),
        )
    }

    /// Loads `models` and runs `command`, with all the stack that Maude's recursion needs.
    pub fn maude(&self, models: &[&str], command: &str, results: &[&str]) -> Result<Job> {
        let script = self.file("maude", &format!("{command}\nquit\n"))?;
        let shell = ["sh", "-c", r#"ulimit -s unlimited; exec maude -no-banner -no-wrap -batch "$@""#, "maude"];
        Ok(Job::new("Maude", &[&shell, models, &[&script]].concat(), Expected::phrases(results)).needing("maude"))
    }

    /// Only the search is timed: Spin first turns the model into C, which is compiled.
    pub fn spin(&self, model: &str, results: &[&str]) -> Result<Job> {
        let preparation = vec![
            words(&["spin", "-o2", "-a", &self.file("pml", model)?]),
            words(&["gcc", "-O2", "-w", "-DSAFETY", "-DNOREDUCE", "-DBFS", "-o", "pan", "pan.c"]),
        ];
        let job = Job::new("Spin, once compiled", &["./pan", "-w24", "-E"], Expected::phrases(results));
        Ok(Job { preparation, ..job }.needing("gcc").needing("spin"))
    }
}

pub fn prolog(model: &str, goal: &str, result: &str) -> Job {
    let command = ["swipl", "-O", "-g", goal, "-t", "halt", &path(&format!("peers/{model}"))];
    Job::new("SWI-Prolog", &command, Expected::phrases(&[result])).needing("swipl")
}

pub fn redex(model: &str, argument: &str, result: &str) -> Job {
    let command = ["racket", &path(&format!("peers/{model}")), argument];
    Job::new("PLT Redex", &command, Expected::phrases(&[result])).needing("racket")
}

/// Builds the release binary, and gives its path.
fn build_entail() -> Result<String> {
    let output = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()))
        .args(["build", "--release", "--package=entail", "--bin=entail", "--message-format=json-render-diagnostics"])
        .current_dir(BENCH)
        .stderr(Stdio::inherit())
        .output()
        .context("cannot start cargo")?;
    ensure!(output.status.success(), "Entail does not build");
    let messages = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>().map_while(Result::ok);
    let binaries = messages.filter_map(|message| message["executable"].as_str().map(str::to_owned));
    binaries.last().context("cargo named no binary")
}
