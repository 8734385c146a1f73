//! `derive --approximants`: the answers as a spec's fixed points are unfolded more and more often.

use std::io::{self, Write};

use entail_engine::run::Outcome;
use entail_engine::task::Task;
use serde::Serialize;

use super::Report;
use super::desk::Desk;
use super::ending::{Ending, EndingJson};
use super::parked::Parked;
use super::report::{Findings, write_json};
use crate::{Error, Spec, Stop};

/// The approximants from one `k` to another.
#[derive(Serialize)]
struct Row {
    from: usize,
    /// There is none if all later ones are the same.
    to: Option<usize>,
    answers: Vec<String>,
}

struct Approximated {
    ending: Ending,
    rows: Vec<Row>,
}

pub fn approximants(spec: &Spec, mut task: Task, mut desk: Desk) -> Result<Report, Error> {
    if task.transitions().is_some() || !task.has_fixed_points() {
        let why = if task.transitions().is_some() { "this entry takes steps" } else { "this spec does not use `fix`" };
        return Err(Error::Usage(format!("{why}, so there are no approximants to show")));
    }
    let mut run = task.run(false);
    let diverges = run.stop.is_none() && matches!(run.outcomes[..], [Outcome::Diverges(_)]);
    let mut found = Vec::new();
    if !matches!(run.stop, Some(Stop::Time | Stop::Interrupted)) {
        let ends = run.stop.is_none() && !run.outcomes.iter().any(|outcome| matches!(outcome, Outcome::Diverges(_)));
        run.stop = run.stop.or(task.approximate(ends, &mut found).err());
    }
    let mut rows: Vec<Row> = Vec::new();
    for approximant in &found {
        let answers = approximant.answers.iter().map(|&answer| task.print(answer)).collect();
        let to = Some(*approximant.k.end()).filter(|_| !approximant.is_limit);
        rows.push(Row { from: *approximant.k.start(), to, answers });
    }
    // No approximant is more defined than the fixed point.
    rows.last_mut().into_iter().filter(|_| diverges).for_each(|last| last.to = None);
    let mut found = Approximated { ending: Ending::new(Parked::new(&spec.language, task), run), rows };
    desk.show(&mut found);
    let status = found.ending.explain(&mut desk);
    Ok(desk.report(found, status))
}

impl Findings for Approximated {
    fn text(&mut self, out: &mut dyn FnMut(&str)) {
        for Row { from, to, answers } in &self.rows {
            let k = match to {
                None => format!("k >= {from}"),
                Some(to) if to == from => format!("k = {from}"),
                Some(to) => format!("k = {from} to {to}"),
            };
            out(&format!("{k}: {}\n", if answers.is_empty() { "undefined".into() } else { answers.join(" or ") }));
        }
    }

    fn json(&mut self, out: &mut dyn Write) -> io::Result<()> {
        #[derive(Serialize)]
        struct Json<'a> {
            #[serde(flatten)]
            ending: EndingJson<'a>,
            approximants: &'a [Row],
        }
        write_json(out, &Json { ending: self.ending.json(), approximants: &self.rows })
    }
}
