//! The result of comparing specs, as JSON.

use serde::Serialize;

use super::parting::Parting;
use crate::lab::behaviour::Behaviour;
use crate::lab::compare::{Comparison, Table};
use crate::syntax::Text;

/// It has the keys that `run` gives.
#[derive(Serialize)]
pub struct BehaviourJson {
    outcomes: Vec<OutcomeJson>,
    steps: Option<u64>,
    lengths: Vec<u64>,
    complete: bool,
}

#[derive(Serialize)]
struct OutcomeJson {
    kind: String,
    text: String,
}

impl BehaviourJson {
    pub fn new(behaviour: &Behaviour) -> BehaviourJson {
        let outcome = |(index, line): (usize, &str)| match index < behaviour.answers.len() {
            true => OutcomeJson { kind: "answer".into(), text: line.into() },
            false => OutcomeJson { kind: line.into(), text: String::new() },
        };
        BehaviourJson {
            outcomes: behaviour.lines().into_iter().enumerate().map(outcome).collect(),
            steps: behaviour.steps,
            lengths: behaviour.lengths.clone(),
            complete: behaviour.stop.is_none(),
        }
    }
}

#[derive(Serialize)]
pub struct PairJson<'a> {
    verdict: &'static str,
    program: Option<&'a str>,
    input: Option<&'a str>,
    specs: [&'a str; 2],
    runs: Option<[BehaviourJson; 2]>,
    changes: Vec<ChangeJson<'a>>,
    parting: Option<&'a Parting>,
    complete: bool,
    #[serde(flatten)]
    search: Option<SearchJson<'a>>,
}

#[derive(Serialize)]
struct ChangeJson<'a> {
    kind: &'a str,
    name: &'a str,
    r#in: Vec<&'a str>,
}

#[derive(Serialize)]
struct SearchJson<'a> {
    programs: ProgramsJson,
    unreached: &'a [Vec<Text>],
}

#[derive(Serialize)]
struct ProgramsJson {
    decided: u64,
    answered: u64,
    cut: u64,
    cut_by: indexmap::IndexMap<&'static str, u64>,
    unreadable: u64,
}

pub fn pair<'a>(specs: [&'a str; 2], comparison: &'a Comparison, parting: Option<&'a Parting>) -> PairJson<'a> {
    let changes = comparison.changes.iter().map(|change| ChangeJson {
        kind: change.kind,
        name: &change.name,
        r#in: specs.into_iter().zip(change.present).filter(|pair| pair.1).map(|pair| pair.0).collect(),
    });
    let search = comparison.searched.as_ref().map(|searched| {
        let (tally, answered) = (searched.tally, searched.answered);
        let programs = ProgramsJson {
            decided: tally.decided,
            answered,
            cut: tally.cut,
            cut_by: super::claims::limits_json(&tally),
            unreadable: tally.void,
        };
        SearchJson { programs, unreached: &searched.unreached }
    });
    let witness = comparison.witness.as_ref();
    PairJson {
        verdict: comparison.verdict.name(),
        program: witness.map(|witness| &*witness.cases[0].program),
        input: witness.and_then(|witness| witness.cases[0].input.as_deref()),
        specs,
        runs: witness.map(|witness| witness.behaviours.each_ref().map(BehaviourJson::new)),
        changes: changes.collect(),
        parting,
        complete: comparison.stop.is_none(),
        search,
    }
}

/// `program` and `input` are those of the first row.
#[derive(Serialize)]
pub struct TableJson<'a> {
    verdict: &'static str,
    program: Option<&'a str>,
    input: Option<&'a str>,
    specs: &'a [&'a str],
    rows: Vec<RowJson<'a>>,
    pairs: Vec<VerdictJson<'a>>,
    complete: bool,
}

#[derive(Serialize)]
struct RowJson<'a> {
    program: &'a str,
    input: Option<&'a str>,
    runs: Vec<Option<BehaviourJson>>,
}

#[derive(Serialize)]
struct VerdictJson<'a> {
    specs: [&'a str; 2],
    verdict: &'static str,
}

pub fn table<'a>(specs: &'a [&'a str], table: &'a Table) -> TableJson<'a> {
    let rows = table.rows.iter().map(|row| RowJson {
        program: &row.case.program,
        input: row.case.input.as_deref(),
        runs: row.behaviours.iter().map(|behaviour| behaviour.as_ref().map(BehaviourJson::new)).collect(),
    });
    let pairs =
        table.pairs.iter().map(|&(a, b, verdict)| VerdictJson { specs: [specs[a], specs[b]], verdict: verdict.name() });
    let first = table.rows.first().map(|row| &row.case);
    TableJson {
        verdict: table.verdict().name(),
        program: first.map(|case| &*case.program),
        input: first.and_then(|case| case.input.as_deref()),
        specs,
        rows: rows.collect(),
        pairs: pairs.collect(),
        complete: table.stop.is_none(),
    }
}
