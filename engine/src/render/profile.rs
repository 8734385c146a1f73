//! Where a run spent its work, rule by rule, and which of its transitions run refocused.

use serde::Serialize;

use crate::check::{Role, Written};
use crate::compile::Program;
use crate::solve::{Machine, Uses};
use crate::syntax::abridge;

/// The rules and equations that were used, the busiest first, each with its share of the work.
fn rows<'a>(machine: &'a Machine) -> Vec<(&'a Written, Uses, f64)> {
    let total = machine.uses.iter().map(|uses| uses.work).sum::<u64>().max(1);
    let all = machine.language.rules.written.iter().zip(&machine.uses).filter(|(_, uses)| uses.calls > 0);
    let mut rows: Vec<_> = all.map(|(written, &uses)| (written, uses, uses.work as f64 / total as f64)).collect();
    rows.sort_by_key(|row| std::cmp::Reverse(row.1.work));
    rows
}

pub fn text(machine: &Machine) -> String {
    let line = |(written, uses, share): (&Written, Uses, f64)| {
        let name = if written.is_rule { written.name.to_string() } else { abridge(&written.span.on_one_line(), 48) };
        format!(
            "{:>6.1}% {:>12} {:>12}  {name}  ({})\n",
            100.0 * share,
            uses.calls,
            uses.successes,
            written.span.place()
        )
    };
    format!("{:>7} {:>12} {:>12}  rule\n", "work", "calls", "successes")
        + &rows(machine).into_iter().map(line).collect::<String>()
}

/// How a transition runs.
#[derive(Serialize)]
pub struct Pace {
    judgment: String,
    refocused: bool,
    deterministic: bool,
    /// The one rule that may apply in several ways, or the two that may overlap.
    rules: Vec<String>,
}

/// Of each transition whose rules were tried. `usual` is the code that runs when nothing is counted.
pub fn paces(machine: &Machine, usual: &Program) -> Vec<Pace> {
    let transitions = machine.language.rules.procs.iter().enumerate().filter(|(_, proc)| {
        let mut written = proc.clauses.iter().flat_map(|clause| &clause.written);
        matches!(proc.role, Role::Judgment(_))
            && !proc.moves.is_empty()
            && written.any(|&at| machine.uses[at].calls > 0)
    });
    let paces = transitions.map(|(id, proc)| {
        let rules = machine.language.program().branching.get(&id).into_iter().flat_map(|cause| &cause.0);
        Pace {
            judgment: proc.name.to_string(),
            refocused: usual.procs.iter().any(|runner| runner.runs == Some(id)),
            deterministic: usual.procs[id].single,
            rules: rules.map(|(name, span)| format!("{name} ({})", span.place()).trim_start().into()).collect(),
        }
    });
    paces.collect()
}

impl Pace {
    pub fn text(&self) -> String {
        let why = match &self.rules[..] {
            _ if self.refocused => return format!("judgment {} runs refocused\n", self.judgment),
            _ if self.deterministic => {
                "it is deterministic, but no rule of a deterministic run only passes its step on".into()
            }
            [first, second] => format!("the rules {first} and {second} may overlap"),
            [only] => format!("the rule {only} may apply in several ways"),
            _ => "it may have several results".into(),
        };
        format!("judgment {} takes each step from the root: {why}\n", self.judgment)
    }
}

#[derive(Serialize)]
pub struct RowJson {
    kind: &'static str,
    name: String,
    place: String,
    calls: u64,
    successes: u64,
    share: f64,
}

pub fn json(machine: &Machine) -> Vec<RowJson> {
    let entry = |(written, Uses { calls, successes, .. }, share): (&Written, Uses, f64)| {
        let kind = if written.is_rule { "rule" } else { "equation" };
        RowJson { kind, name: written.name.to_string(), place: written.span.place(), calls, successes, share }
    };
    rows(machine).into_iter().map(entry).collect()
}
