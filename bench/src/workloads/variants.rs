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

/// The specs in a folder, each as its stem and its path.
fn specs(folder: &str) -> Result<Vec<(String, String)>> {
    let mut specs = Vec::new();
    for entry in std::fs::read_dir(path(folder))? {
        let file = entry?.path();
        let stem = file.file_name().and_then(|name| name.to_str()?.strip_suffix(".sem"));
        specs.extend(stem.map(|stem| (stem.to_string(), file.to_string_lossy().to_string())));
    }
    specs.sort();
    Ok(specs)
}

/// The correct spec comes first, and must pass: else a failure would say nothing of a mutant.
pub fn mutants(tools: &Tools) -> Result<Plan> {
    let mut jobs = vec![tools.entail(&["test", "stlc"], json!({})).labelled("stlc itself, which passes")];
    for (name, file) in specs("mutants")? {
        jobs.push(tools.entail(&["test", &file], json!({})).exiting(1).labelled(name));
    }
    Ok(Plan::Timings(jobs))
}

pub fn subtyping(tools: &Tools) -> Result<Plan> {
    let job = |(name, file): (String, String)| {
        tools.entail(&["test", &file], json!({})).exiting(i32::from(name != "sub")).labelled(name)
    };
    Ok(Plan::Timings(specs("subtyping")?.into_iter().map(job).collect()))
}

/// `fj` itself is left out. It lets a class have two fields of one name, and then a step can lose a type, so either verdict may come.
pub fn seeded_bugs(tools: &Tools) -> Result<Plan> {
    const SOUND: [&str; 3] = ["let-poly", "poly-stlc", "stlc-lists"];
    let Ok(specs) = specs("../../shared/seeded-bugs") else {
        return Ok(Plan::Skip("there is no ../shared/seeded-bugs".into()));
    };
    let mut jobs = Vec::new();
    for ((name, file), seed) in
        specs.iter().filter(|spec| spec.0 != "fj").flat_map(|spec| ["1", "2", "3", "4", "5"].map(|seed| (spec, seed)))
    {
        let job =
            tools.entail(&["test", file, "--seed", seed], json!({})).exiting(i32::from(!SOUND.contains(&&**name)));
        jobs.push(job.labelled(format!("{name}, seed {seed}")).slow());
    }
    Ok(Plan::Timings(jobs))
}
