//! The results of testing a spec's claims, as text and as JSON.

use indexmap::IndexMap;
use serde::Serialize;

use super::columns::{columns, count};
use super::comparison::outcomes;
use super::comparison_json::BehaviourJson;
use crate::lab::claims::{Counterexample, Report, Standing};
use crate::spec::What;

fn status(standing: &Standing) -> &'static str {
    match standing {
        Standing::Passed | Standing::Loose(_) => "ok",
        Standing::Differed(..) | Standing::Refuted(_) | Standing::Vacuous => "failed",
        Standing::Doubtful(_) | Standing::Undecided | Standing::Stopped(_) => "inconclusive",
        Standing::Skipped(_) => "skipped",
        Standing::Invalid(_) => "invalid",
    }
}

/// What is said after the status.
fn remark(report: &Report) -> String {
    let (tally, is_law) = (report.tally.unwrap_or_default(), matches!(report.item.what, What::Law(_)));
    let (all, cut) = (
        tally.decided + tally.cut + tally.void,
        if tally.cut > 0 { format!("; {} reached a limit", tally.cut) } else { String::new() },
    );
    match &report.standing {
        Standing::Passed if report.tally.is_none() => String::new(),
        Standing::Passed if is_law => format!("{}{cut}", count(tally.decided, "case")),
        Standing::Passed => format!("{} of {} met the premises{cut}", tally.decided, count(all, "case")),
        Standing::Loose(found) => format!("only because blanks or brackets are ignored; found {found}"),
        Standing::Differed(expected, found) => format!("expected {expected}; found {found}"),
        Standing::Refuted(_) => format!("refuted after {}", count(tally.decided, "case")),
        Standing::Vacuous if is_law => {
            format!("in none of {} did its conditions hold and both sides fit in a program", count(all, "case"))
        }
        Standing::Vacuous => format!("none of {} met the premises", count(all, "case")),
        Standing::Doubtful(_) => "here only one side was seen to end".into(),
        Standing::Undecided if tally.decided == 0 => format!("no case was decided{cut}, which --max-steps raises"),
        Standing::Undecided => format!("only {} passed{cut}, which --max-steps raises", count(tally.decided, "case")),
        Standing::Stopped(stop) => stop.to_string(),
        Standing::Skipped(why) => why.clone(),
        Standing::Invalid(_) => String::new(),
    }
}

fn case(standing: &Standing) -> Option<&Counterexample> {
    if let Standing::Refuted(case) | Standing::Doubtful(case) = standing { Some(case) } else { None }
}

/// The values of a counterexample, and its programs with their outcomes, each line after `indent`.
pub fn counterexample(indent: &str, case: &Counterexample) -> String {
    let mut text = columns(
        indent,
        &case.values.iter().map(|(name, value)| vec![name.to_string(), format!("= {value}")]).collect::<Vec<_>>(),
    );
    if let Some(witness) = &case.programs {
        let runs = witness.cases.iter().zip(&witness.behaviours);
        text += &columns(
            indent,
            &runs
                .map(|(case, behaviour)| vec![case.program.clone(), format!("gives  {}", outcomes(behaviour))])
                .collect::<Vec<_>>(),
        );
        text.extend(witness.cases[0].input.iter().map(|input| format!("{indent}with input {input}\n")));
    }
    text
}

#[derive(Serialize)]
pub struct CounterexampleJson {
    values: IndexMap<String, String>,
    programs: Option<[String; 2]>,
    input: Option<String>,
    runs: Option<[BehaviourJson; 2]>,
}

pub fn counterexample_json(case: &Counterexample) -> CounterexampleJson {
    let witness = case.programs.as_ref();
    CounterexampleJson {
        values: case.values.iter().map(|(name, value)| (name.to_string(), value.clone())).collect(),
        programs: witness.map(|witness| witness.cases.each_ref().map(|case| case.program.clone())),
        input: witness.and_then(|witness| witness.cases[0].input.clone()),
        runs: witness.map(|witness| witness.behaviours.each_ref().map(BehaviourJson::new)),
    }
}

pub fn text(spec: &str, report: &Report) -> String {
    let (status, remark) = (status(&report.standing).replace("failed", "FAILED"), remark(report));
    let mut text = format!("{spec}: {} {}: {status}", report.item.what.keyword(), report.item.name);
    text += &if remark.is_empty() { "\n".into() } else { format!(": {remark}\n") };
    if let Some(case) = case(&report.standing) {
        text += &counterexample("  ", case);
        if let What::Property(property) = &report.item.what {
            let lines = |lines: &Vec<crate::spec::Tree>| {
                lines.iter().map(|line| line.span.on_one_line()).collect::<Vec<_>>().join("  and  ")
            };
            let conclusion = property.alternatives.iter().map(lines).collect::<Vec<_>>().join("  or  ");
            text += &format!("  but not  {conclusion}   ({})\n", report.item.span.place());
        }
    }
    text
}

#[derive(Serialize)]
pub struct ClaimJson {
    spec: String,
    kind: &'static str,
    name: String,
    passed: bool,
    status: &'static str,
    message: String,
    cases: Option<CasesJson>,
    counterexample: Option<CounterexampleJson>,
}

#[derive(Serialize)]
struct CasesJson {
    met: u64,
    unmet: u64,
    cut: u64,
}

pub fn json(spec: &str, report: &Report) -> ClaimJson {
    ClaimJson {
        spec: spec.into(),
        kind: report.item.what.keyword(),
        name: report.item.name.to_string(),
        passed: matches!(report.standing, Standing::Passed | Standing::Loose(_)),
        status: status(&report.standing),
        message: remark(report),
        cases: report.tally.map(|tally| CasesJson { met: tally.decided, unmet: tally.void, cut: tally.cut }),
        counterexample: case(&report.standing).map(counterexample_json),
    }
}
