//! The result of comparing specs, as text.

use super::columns::{columns, count, listed};
use super::parting::{Course, Parting};
use crate::lab::behaviour::{Behaviour, Case};
use crate::lab::compare::{Change, Comparison, Searched, Table, Verdict, Witness};
use crate::limits::Stop;
use crate::syntax::abridge;

/// Lists of names are cut after this many, and states and programs after about this many characters.
const MOST_NAMES: usize = 12;
const WIDTH: usize = 400;

/// The outcomes on one line.
pub fn outcomes(behaviour: &Behaviour) -> String {
    let mut lines: Vec<String> = behaviour.lines().into_iter().map(|line| abridge(line, WIDTH)).collect();
    lines.extend(behaviour.stop.map(|stop| format!("… ({stop})")));
    lines.join(" | ")
}

fn cell(behaviour: &Behaviour, by_steps: bool) -> String {
    let lengths: Vec<String> = behaviour.lengths.iter().map(u64::to_string).collect();
    match behaviour.lengths[..] {
        _ if !by_steps || lengths.is_empty() || behaviour.stop.is_some() => outcomes(behaviour),
        [only] => format!("{}  after {}", outcomes(behaviour), count(only, "step")),
        _ => format!("{}  after {} steps", outcomes(behaviour), listed(&lengths, MOST_NAMES)),
    }
}

fn one_line(text: &str) -> String {
    abridge(&text.lines().map(str::trim).collect::<Vec<_>>().join(" "), WIDTH)
}

pub fn text(names: [&str; 2], comparison: &Comparison, parting: Option<&Parting>, by_steps: bool) -> String {
    let mut text = changes(names, &comparison.changes);
    let cut = comparison.searched.iter().map(|searched| searched.tally.cut).sum::<u64>();
    text += &match (comparison.verdict, &comparison.searched, &comparison.witness) {
        (Verdict::Same, Some(Searched { tally, answered, .. }), _) => {
            format!("same on {}, {answered} of them with an answer\n", count(tally.decided, "program"))
        }
        (Verdict::Inconclusive, Some(searched), Some(_)) => {
            format!(
                "inconclusive: same on {}, but on this one only one spec was seen to end\n",
                count(searched.tally.decided, "program")
            )
        }
        (Verdict::Inconclusive, Some(searched), None) if comparison.stop == Some(Stop::Steps) => {
            format!("inconclusive: same on only {}\n", count(searched.tally.decided, "program"))
        }
        (Verdict::Inconclusive, Some(searched), None) if comparison.stop.is_some() => {
            format!("inconclusive: same on the first {}\n", count(searched.tally.decided, "program"))
        }
        (Verdict::Inconclusive, Some(_), None) if cut == 0 => {
            "inconclusive: no program was found that both specs can read\n".into()
        }
        (verdict, ..) => format!("{}\n", verdict.name()),
    };
    if let Some(witness) = &comparison.witness {
        text += &both(names, witness, by_steps);
    }
    if let Some(searched) = comparison.searched.as_ref().filter(|_| comparison.verdict != Verdict::Different) {
        if cut > 0 {
            text +=
                &format!("  {cut} more reached a limit{}, and show nothing\n", super::claims::limits(&searched.tally));
        }
        if searched.tally.void > 0 {
            text += &format!("  {} more could be read by only one of the specs\n", searched.tally.void);
        }
        for (name, rules) in names.iter().zip(&searched.unreached).filter(|(_, rules)| !rules.is_empty()) {
            text += &format!("  never reached in {name}: {}\n", rules.join(", "));
        }
    }
    text + &parting.map(|parting| where_they_part(names, parting)).unwrap_or_default()
}

fn changes(names: [&str; 2], changes: &[Change]) -> String {
    let groups = [
        ([true, true], "changed".into()),
        ([true, false], format!("only in {}", names[0])),
        ([false, true], format!("only in {}", names[1])),
    ];
    let mut rows = Vec::new();
    for (present, title) in groups {
        let group: Vec<&Change> = changes.iter().filter(|change| change.present == present).collect();
        let kinds = group.chunk_by(|a, b| a.kind == b.kind).map(|same| {
            format!(
                "{} {}",
                same[0].kind,
                listed(&same.iter().map(|change| &*change.name).collect::<Vec<_>>(), MOST_NAMES)
            )
        });
        rows.extend(
            kinds
                .enumerate()
                .map(|(index, kind)| vec![if index == 0 { String::clone(&title) } else { String::new() }, kind]),
        );
    }
    if rows.is_empty() { "the rules are the same\n\n".into() } else { columns("", &rows) + "\n" }
}

fn both(names: [&str; 2], Witness { cases, behaviours }: &Witness, by_steps: bool) -> String {
    let mut rows = vec![vec!["program".into(), one_line(&cases[0].program)]];
    rows.extend((cases[0] != cases[1]).then(|| vec!["against".into(), one_line(&cases[1].program)]));
    rows.extend(cases[0].input.iter().map(|input| vec!["input".into(), one_line(input)]));
    for (name, behaviour) in names.iter().zip(behaviours) {
        rows.push(vec![name.to_string(), cell(behaviour, by_steps)]);
    }
    columns("  ", &rows)
}

fn where_they_part(names: [&str; 2], parting: &Parting) -> String {
    let rows = |line: &dyn Fn(&Course) -> Option<String>| {
        let rows =
            names.iter().zip(&parting.courses).filter_map(|(name, course)| Some(vec![name.to_string(), line(course)?]));
        columns("  ", &rows.collect::<Vec<_>>())
    };
    let first = &parting.courses[0];
    let mut text = match (parting.shared, first.at) {
        (Some(shared), Some(at)) => {
            let state =
                at.checked_sub(1).map_or(first.start.as_ref(), |last| first.steps.get(last).map(|step| &step.state));
            let next = rows(&|course| match (course.steps.get(at), course.end.as_deref()) {
                (Some(step), _) => Some(format!("-> {}   [{}]", abridge(&step.state, WIDTH), step.proof.summary())),
                (None, end) => Some(format!("ends: {}", abridge(end?, WIDTH))),
            });
            let has_parted = parting.courses.iter().all(|course| course.steps.len() > at || course.end.is_some());
            let state = state.filter(|_| has_parted).map(|state| abridge(state, WIDTH));
            state
                .map(|state| format!("\nthey part after {}, at  {state}\n{next}", count(shared as u64, "step")))
                .unwrap_or_default()
        }
        (None, Some(_)) => {
            let node = |course: &Course| {
                course
                    .derivation
                    .nodes
                    .get(course.at?)
                    .map(|node| format!("{}   [{}]", abridge(&node.conclusion, WIDTH), node.printed))
            };
            format!("\ntheir derivations part at\n{}", rows(&node))
        }
        _ => String::new(),
    };
    let lists = |course: &Course| {
        let lists = [("used", &course.changed), ("failed to apply", &course.failed)]
            .into_iter()
            .filter(|list| !list.1.is_empty());
        let lists: Vec<String> =
            lists.map(|(verb, names)| format!("{verb} {}", listed(names, MOST_NAMES / 2))).collect();
        (!lists.is_empty()).then(|| lists.join("; "))
    };
    if parting.courses.iter().any(|course| lists(course).is_some()) {
        text += "\nof the rules that differ\n";
        text += &rows(&|course| lists(course).or(Some("used none".into())));
    }
    text
}

pub fn table_text(names: &[&str], table: &Table, by_steps: bool) -> String {
    let mut text = String::new();
    let label = |index: usize| if table.rows.len() == 1 { "program".into() } else { format!("program {}", index + 1) };
    let case = |(index, Case { program, input }): (usize, &Case)| {
        vec![
            label(index),
            one_line(program)
                + &input.as_ref().map(|input| format!("   with input {}", one_line(input))).unwrap_or_default(),
        ]
    };
    if !table.rows.is_empty() {
        let mut rows = vec![std::iter::once(String::new()).chain((0..table.rows.len()).map(label)).collect::<Vec<_>>()];
        for (spec, name) in names.iter().enumerate() {
            let cells = table.rows.iter().map(|row| {
                row.behaviours[spec].as_ref().map_or("(cannot read it)".into(), |behaviour| cell(behaviour, by_steps))
            });
            rows.push(std::iter::once(name.to_string()).chain(cells).collect());
        }
        let cases: Vec<_> = table.rows.iter().map(|row| &row.case).enumerate().map(case).collect();
        text = format!("{}\n{}\n", columns("", &cases), columns("", &rows[usize::from(table.rows.len() == 1)..]));
    }
    text += &format!("{}\n", table.verdict().name());
    for verdict in [Verdict::Same, Verdict::Inconclusive]
        .into_iter()
        .filter(|&verdict| table.pairs.iter().any(|pair| pair.2 != verdict))
    {
        let pairs: Vec<String> = table
            .pairs
            .iter()
            .filter(|pair| pair.2 == verdict)
            .map(|pair| format!("{} and {}", names[pair.0], names[pair.1]))
            .collect();
        text.extend((!pairs.is_empty()).then(|| format!("  {}: {}\n", verdict.name(), pairs.join("; "))));
    }
    text
}
