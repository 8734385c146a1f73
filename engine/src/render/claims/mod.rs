//! The results of testing a spec's claims, as text and as JSON.

pub mod mutants;

use indexmap::IndexMap;
use serde::Serialize;

use super::columns::{columns, count};
use super::comparison::outcomes;
use super::comparison_json::BehaviourJson;
use super::why::Why;
use crate::lab::Tally;
use crate::lab::claims::{Account, Counterexample, Report, Standing, Unmet};
use crate::solve::Machine;
use crate::spec::What;

fn kind(report: &Report) -> &'static str {
    if report.is_regression { "regression" } else { report.item.what.keyword() }
}

fn status(standing: &Standing) -> &'static str {
    match standing {
        Standing::Passed | Standing::Loose(_) | Standing::Excluded => "ok",
        Standing::Differed(..) | Standing::Refuted(_) | Standing::Vacuous => "failed",
        Standing::Doubtful(_) | Standing::Undecided | Standing::Stopped(_) => "inconclusive",
        Standing::Skipped(_) => "skipped",
        Standing::Invalid(_) => "invalid",
    }
}

/// The limits that cut cases short, in brackets after a blank; nothing if none is known.
pub(super) fn limits(tally: &Tally) -> String {
    let reached = tally.cut_by.into_iter().zip(Tally::LIMITS).filter(|(cases, _)| *cases > 0);
    let each =
        |(cases, (_, name))| if cases == tally.cut { format!("on {name}") } else { format!("{cases} on {name}") };
    let each: Vec<String> = reached.map(each).collect();
    if each.is_empty() { String::new() } else { format!(" ({})", each.join(", ")) }
}

/// How many cases each limit cut short, by its name.
pub(super) fn limits_json(tally: &Tally) -> IndexMap<&'static str, u64> {
    Tally::LIMITS.into_iter().map(|limit| limit.1).zip(tally.cut_by).collect()
}

/// What is said after the status.
fn remark(report: &Report) -> String {
    let (tally, is_law) = (report.tally.unwrap_or_default(), matches!(report.item.what, What::Law(_)));
    let (all, cut) = (
        tally.decided + tally.cut + tally.void,
        if tally.cut > 0 { format!("; {} reached a limit{}", tally.cut, limits(&tally)) } else { String::new() },
    );
    match &report.standing {
        Standing::Passed if report.tally.is_none() => String::new(),
        Standing::Passed if is_law => format!("{}{cut}", count(tally.decided, "case")),
        Standing::Passed => format!("{} of {} met the premises{cut}", tally.decided, count(all, "case")),
        Standing::Loose(found) => format!("only because blanks or brackets are ignored; found {found}"),
        Standing::Differed(expected, found) => format!("expected {expected}; found {found}"),
        Standing::Excluded => "the case does not meet the premises".into(),
        Standing::Refuted(_) if report.tally.is_none() => String::new(),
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
    failed: Vec<UnmetJson>,
    regression: Option<String>,
}

#[derive(Serialize)]
struct UnmetJson {
    conclusion: String,
    file: String,
    line: usize,
    computed: IndexMap<String, String>,
    why: Option<Why>,
}

/// Why each alternative fails. Where a comprehension finds nothing, that is the reason that says most.
fn reasons(account: &Account) -> impl Iterator<Item = (&Unmet, Option<Why>)> {
    account.lines.iter().map(|unmet| {
        let mut machine = Machine::new(&account.language, account.heap.clone(), &account.limits);
        let mut why = |proc| Why::new(&mut machine, proc, &account.args).ok();
        let inner = unmet.finds_nothing.and_then(&mut why).filter(|why| !why.subject.is_empty());
        (unmet, inner.or_else(|| why(unmet.fails)))
    })
}

/// The line of each alternative that fails, with what it computed and why it does not hold.
fn unmet_lines(case: &Counterexample, account: &Account) -> String {
    let (mut text, mut said) = (String::new(), Vec::new());
    for (index, (unmet, why)) in reasons(account).enumerate() {
        let start = if index == 0 { "but not" } else { "and not" };
        text += &format!("  {start}  {}   ({})\n", unmet.line.on_one_line(), unmet.line.place());
        let own = why.iter().filter(|why| why.subject.is_empty()).find_map(|why| why.nearest.first());
        let is_new = |name: &str| case.values.iter().all(|value| *value.0 != *name);
        let bound = own.iter().flat_map(|near| near.values.iter().cloned()).filter(|value| is_new(&value.0));
        let computed = unmet.computed.iter().map(|(term, value)| (term.on_one_line(), value.clone()));
        let mut reason: String =
            bound.chain(computed).map(|(term, value)| format!("    where {term} = {value}\n")).collect();
        match (own, &why) {
            (Some(near), _) => reason += &format!("    it {}\n", near.reason),
            (None, why) => {
                reason.extend(why.iter().map(Why::text).collect::<String>().lines().map(|line| format!("  {line}\n")))
            }
        }
        text +=
            if said.contains(&reason) && reason.lines().count() > 1 { "    for the same reason\n" } else { &reason };
        said.push(reason);
    }
    text
}

pub fn counterexample_json(case: &Counterexample) -> CounterexampleJson {
    let witness = case.programs.as_ref();
    let unmet = |(unmet, why): (&Unmet, _)| UnmetJson {
        conclusion: unmet.line.on_one_line(),
        file: unmet.line.source.name.clone(),
        line: unmet.line.position().0,
        computed: unmet.computed.iter().map(|(term, value)| (term.on_one_line(), value.clone())).collect(),
        why,
    };
    CounterexampleJson {
        regression: None,
        failed: case.account.iter().flat_map(|account| reasons(account)).map(unmet).collect(),
        values: case.values.iter().map(|(name, value)| (name.to_string(), value.clone())).collect(),
        programs: witness.map(|witness| witness.cases.each_ref().map(|case| case.program.clone())),
        input: witness.and_then(|witness| witness.cases[0].input.clone()),
        runs: witness.map(|witness| witness.behaviours.each_ref().map(BehaviourJson::new)),
    }
}

pub fn text(spec: &str, report: &Report) -> String {
    let (status, remark) = (status(&report.standing).replace("failed", "FAILED"), remark(report));
    let mut text = format!("{spec}: {} {}: {status}", kind(report), report.item.name);
    text += &if remark.is_empty() { "\n".into() } else { format!(": {remark}\n") };
    if let Some(case) = case(&report.standing) {
        text += &counterexample("  ", case);
        if let Some(account) = &case.account {
            text += &unmet_lines(case, account);
        } else if let What::Property(property) = &report.item.what {
            let lines = |lines: &Vec<crate::spec::Tree>| {
                lines.iter().map(|line| line.span.on_one_line()).collect::<Vec<_>>().join("  and  ")
            };
            let conclusion = property.alternatives.iter().map(lines).collect::<Vec<_>>().join("  or  ");
            text += &format!("  but not  {conclusion}   ({})\n", report.item.span.place());
        }
    }
    text.extend(regression(report).map(|block| format!("  to keep this case, add to the spec:\n{block}")));
    text
}

/// The counterexample of a property as a block of a spec, if it can be written as one.
fn regression(report: &Report) -> Option<String> {
    let case = case(&report.standing)?;
    let given = case.values.get(..case.given.filter(|&given| given > 0)?)?;
    let lines: Vec<String> = given.iter().map(|(name, value)| format!("  {name} = {value}")).collect();
    // What would start a comment, or a new line, cannot stand in a block.
    let is_plain = lines.iter().all(|line| !line.contains(" //") && !line.contains('\n'));
    is_plain.then(|| format!("regression {}\n{}\n", report.item.name, lines.join("\n")))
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
    cut_by: IndexMap<&'static str, u64>,
}

pub fn json(spec: &str, report: &Report) -> ClaimJson {
    ClaimJson {
        spec: spec.into(),
        kind: kind(report),
        name: report.item.name.to_string(),
        passed: matches!(report.standing, Standing::Passed | Standing::Loose(_) | Standing::Excluded),
        status: status(&report.standing),
        message: remark(report),
        cases: report.tally.map(|tally| CasesJson {
            met: tally.decided,
            unmet: tally.void,
            cut: tally.cut,
            cut_by: limits_json(&tally),
        }),
        counterexample: case(&report.standing)
            .map(|case| CounterexampleJson { regression: regression(report), ..counterexample_json(case) }),
    }
}
