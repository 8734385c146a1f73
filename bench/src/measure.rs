//! The time and peak memory of one process.
//!
//! Linux counts a parent's memory towards the peak of a process that it starts. So each job is started by a fresh,
//! small copy of this program, which reports on the last line of its standard error.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use wait4::Wait4;

use crate::job::Job;

#[derive(Clone, Copy)]
pub struct Sample {
    pub seconds: f64,
    pub megabytes: f64,
}

/// Runs a job in `folder`, and fails unless it gives its result.
pub fn measure(job: &Job, folder: &Path) -> Result<Sample> {
    let mut launcher = Command::new(std::env::current_exe()?);
    let output = launcher.args(["measure", "--"]).args(&job.command).current_dir(folder).output()?;
    let (stdout, stderr) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    ensure!(output.status.success(), "{}", ending(&stderr));
    let (stderr, report) = stderr.trim_end().rsplit_once('\n').context("no report from the launcher")?;
    let (code, seconds, bytes): (Option<i32>, f64, f64) = serde_json::from_str(report)?;
    let code = code.with_context(|| format!("killed by a signal: {}", ending(stderr)))?;
    ensure!(code == job.exit_code, "exit code {code}: {} {}", ending(&stdout), ending(stderr));
    job.expected.check(&stdout).with_context(|| format!("wrong result `{}`", ending(&stdout)))?;
    Ok(Sample { seconds, megabytes: bytes / 1e6 })
}

/// The launcher's side of [`measure`].
pub fn launch(command: &[String]) -> Result<()> {
    let start = Instant::now();
    let child = Command::new(&command[0]).args(&command[1..]).stdin(Stdio::null()).spawn();
    let end = child.with_context(|| format!("cannot start {}", command[0]))?.wait4()?;
    let report = (end.status.code(), start.elapsed().as_secs_f64(), end.rusage.maxrss);
    eprintln!("\n{}", serde_json::to_string(&report)?);
    Ok(())
}

/// Runs a command in `folder`, untimed.
pub fn prepare(command: &[String], folder: &Path) -> Result<()> {
    let output = Command::new(&command[0]).args(&command[1..]).current_dir(folder).output()?;
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    ensure!(output.status.success(), "`{}` failed: {}", command.join(" "), ending(&said));
    Ok(())
}

/// The end of some output, on one line.
fn ending(text: &str) -> String {
    let end = &text[text.floor_char_boundary(text.len().saturating_sub(400))..];
    end.split_whitespace().collect::<Vec<_>>().join(" ")
}
