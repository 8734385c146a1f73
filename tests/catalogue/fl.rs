//! The FL family (Turbak and Gifford, chapters 6 to 9). Every case runs one program and names its only outcome.

use serde_json::{Value, json};

use crate::common::entail;

const FIELDS: [&str; 9] = ["id", "spec", "lines", "ask", "program", "input", "expect", "basis", "note"];
const SMALL_STEP: [&str; 6] = ["flk", "flk-cbv", "fl", "fl-cbv", "fl-begin", "fl-bang"];

pub fn check(case: &Value) -> Result<(), String> {
    let fields = case.as_object().ok_or("a case is an object")?;
    if let Some(field) = fields.keys().find(|field| !FIELDS.contains(&field.as_str())) {
        return Err(format!("the field `{field}` is not understood"));
    }
    let text = |field: &str| case[field].as_str().ok_or(format!("`{field}` is not a string"));
    if text("ask")? != "run" {
        return Err(format!("the question {} is not understood", case["ask"]));
    }
    let (spec, expect, input) = (text("spec")?, text("expect")?, arguments(case)?);

    // A program that diverges need not repeat a state. Its limit is in transitions, or else in calls.
    let limit = match expect {
        "diverges" if SMALL_STEP.contains(&spec) => "1000",
        "diverges" => "100000",
        _ => "10000000",
    };
    let output = entail(&["run", spec, "-e", text("program")?, "--input", &input, "--max-steps", limit, "--json"]);

    let agrees = match (expect, output.code) {
        // A spec that fails to load exits with 2 as well.
        ("syntax-error", 2) => output.stdout.is_empty() && entail(&["check", spec]).code == 0,
        ("diverges", 3) => output.json()["outcomes"] == json!([]) && output.json()["complete"] == false,
        ("diverges" | "stuck", 1) => only_outcome(&output.json()).is_some_and(|outcome| outcome["kind"] == expect),
        (_, 0) => only_outcome(&output.json()).is_some_and(|it| it["kind"] == "answer" && it["text"] == expect),
        _ => false,
    };
    if agrees {
        Ok(())
    } else {
        Err(format!("expected {expect}, found exit {}:\n{}{}", output.code, output.stdout, output.stderr))
    }
}

/// The case's arguments, as one list.
fn arguments(case: &Value) -> Result<String, String> {
    let input = case.get("input").cloned().unwrap_or(json!([]));
    let arguments: Vec<String> = serde_json::from_value(input).map_err(|error| format!("`input`: {error}"))?;
    Ok(format!("[{}]", arguments.join(", ")))
}

fn only_outcome(run: &Value) -> Option<&Value> {
    match run["outcomes"].as_array()?.as_slice() {
        [outcome] if run["complete"] == true => Some(outcome),
        _ => None,
    }
}
