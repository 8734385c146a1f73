//! Where a run spent its work, rule by rule.

use serde::Serialize;

use crate::check::Written;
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
