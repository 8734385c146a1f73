//! The mutants of a spec and what became of them, as text and as JSON.

use serde::Serialize;

use crate::lab::mutants::{Fate, Mutation};
use crate::render::columns::{columns, count};
use crate::render::comparison::outcomes;
use crate::render::comparison_json::BehaviourJson;
use crate::spec::Item;

fn claim(item: &Item) -> String {
    format!("{} {}", item.what.keyword(), item.name)
}

/// Nothing for one that was caught.
pub fn text(spec: &str, mutation: &Mutation, fate: &Fate) -> String {
    let Mutation { kind, name, line, becomes } = mutation;
    let status = match fate {
        Fate::Caught(_) => return String::new(),
        Fate::Undecided(item) => format!("undecided, since {} reached a limit", claim(item)),
        Fate::Missed(Some(_)) => "MISSED".into(),
        Fate::Missed(None) => "missed, but no program was found that shows a difference".into(),
    };
    let row = |label: &str, text: String| vec![label.to_string(), text];
    let mut rows = vec![row(if becomes.is_some() { "in place of" } else { "without" }, line.on_one_line())];
    rows.extend(becomes.iter().map(|text| row("it has", text.split_whitespace().collect::<Vec<_>>().join(" "))));
    if let Fate::Missed(Some((entry, witness))) = fate {
        rows.extend((&**entry != "main").then(|| row("entry", entry.to_string())));
        rows.push(row("program", witness.cases[0].program.clone()));
        rows.extend(witness.cases[0].input.iter().map(|input| row("input", input.clone())));
        rows.extend(
            ["the spec", "the mutant"].iter().zip(&witness.behaviours).map(|(side, run)| row(side, outcomes(run))),
        );
    }
    format!("{spec}: mutant of {kind} {name} ({}): {status}\n{}", line.place(), columns("  ", &rows))
}

#[derive(Serialize)]
pub struct MutantJson {
    spec: String,
    kind: &'static str,
    name: String,
    file: String,
    line: usize,
    original: String,
    becomes: Option<String>,
    status: &'static str,
    claim: Option<String>,
    entry: Option<String>,
    program: Option<String>,
    input: Option<String>,
    runs: Option<[BehaviourJson; 2]>,
}

pub fn json(spec: &str, mutation: &Mutation, fate: &Fate) -> MutantJson {
    let (status, item, shown) = match fate {
        Fate::Caught(item) => ("caught", Some(item), None),
        Fate::Undecided(item) => ("undecided", Some(item), None),
        Fate::Missed(shown) => ("missed", None, shown.as_ref()),
    };
    MutantJson {
        spec: spec.into(),
        kind: mutation.kind,
        name: mutation.name.to_string(),
        file: mutation.line.source.name.clone(),
        line: mutation.line.position().0,
        original: mutation.line.on_one_line(),
        becomes: mutation.becomes.clone(),
        status,
        claim: item.map(|item| claim(item)),
        entry: shown.map(|shown| shown.0.to_string()),
        program: shown.map(|shown| shown.1.cases[0].program.clone()),
        input: shown.and_then(|shown| shown.1.cases[0].input.clone()),
        runs: shown.map(|shown| shown.1.behaviours.each_ref().map(BehaviourJson::new)),
    }
}

/// The last line, on all the mutants of one spec.
pub fn summary(spec: &str, all: &[MutantJson]) -> String {
    let [caught, missed, undecided] =
        ["caught", "missed", "undecided"].map(|status| all.iter().filter(|mutant| mutant.status == status).count());
    let mut text = format!("{spec}: its claims catch {caught} of {}", count(all.len() as u64, "mutant"));
    if missed > 0 {
        let shown = all.iter().filter(|mutant| mutant.program.is_some()).count();
        text += &format!("; {missed} missed, {shown} of them with a program that shows a difference");
    }
    text.extend((undecided > 0).then(|| format!("; {undecided} undecided")));
    text + "\n"
}
