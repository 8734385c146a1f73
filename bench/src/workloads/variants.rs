//! How long it takes, with default settings, to find what a changed rule changes or breaks.

use anyhow::Result;
use serde_json::json;

use super::Plan;
use crate::tools::{Tools, path};

const PAIRS: [(&str, &str); 6] = [
    ("expr", "expr-short"),
    ("l", "l-or-left"),
    ("flk", "flk-cbv"),
    ("tur-eager", "tur-lazy"),
    ("tiny-static", "tiny-dynamic"),
    ("flavar-cbv", "flavar-ref"),
];

pub fn compare(tools: &Tools) -> Result<Plan> {
    let job = |(a, b)| tools.entail(&["compare", a, b], json!({"verdict": "different"})).labelled(format!("{a} / {b}"));
    Ok(Plan::Timings(PAIRS.into_iter().map(|pair| job(pair).exiting(1)).collect()))
}

/// The correct spec comes first, and must pass: else a failure would say nothing of a mutant.
pub fn mutants(tools: &Tools) -> Result<Plan> {
    let Ok(folder) = std::fs::read_dir(path("mutants")) else {
        return Ok(Plan::Skip("there is no bench/mutants".into()));
    };
    let mut files = folder.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == "sem"));
    files.sort();
    let mut jobs = vec![tools.entail(&["test", "stlc"], json!({})).labelled("stlc itself, which passes")];
    for file in files {
        let job = tools.entail(&["test", &file.to_string_lossy()], json!({})).exiting(1);
        jobs.push(job.labelled(file.file_stem().unwrap_or_default().to_string_lossy()));
    }
    Ok(Plan::Timings(jobs))
}
