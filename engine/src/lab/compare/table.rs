//! Several specs at once: programs that tell them apart, and what each spec makes of each program.

use super::{Options, Side, Verdict, compare};
use crate::lab::allowance::Allowance;
use crate::lab::behaviour::{Behaviour, Case};
use crate::limits::{Limits, Stop};
use crate::syntax::Span;
use crate::task::TaskError;

pub struct Row {
    pub case: Case,
    /// For each spec; `None` if it cannot read the program.
    pub behaviours: Vec<Option<Behaviour>>,
}

pub struct Table {
    pub rows: Vec<Row>,
    /// The verdict on each two specs, by their indices.
    pub pairs: Vec<(usize, usize, Verdict)>,
    pub stop: Option<Stop>,
}

impl Table {
    /// `Different` if any two specs are, and `Same` if all are.
    pub fn verdict(&self) -> Verdict {
        self.pairs.iter().map(|pair| pair.2).max().unwrap_or(Verdict::Same)
    }
}

/// With a program and input, the table has that one row. Else a row is sought for each two specs that none yet separates.
pub fn table(
    sides: &[Side],
    given: Option<(&Span, Option<&Span>)>,
    options: &Options,
    limits: &Limits,
) -> Result<Table, TaskError> {
    let mut tasks = sides.iter().map(|side| side.task_for(options, limits)).collect::<Result<Vec<_>, _>>()?;
    let allowance = Allowance::new(options.effort, limits);
    let mut table = Table { rows: Vec::new(), pairs: Vec::new(), stop: None };
    if let Some((program, input)) = given {
        tasks.iter_mut().try_for_each(|task| task.read(program, input))?;
        let behaviours: Vec<_> =
            tasks.drain(..).map(|mut task| Some(options.measure(Behaviour::of(&mut task), &mut task))).collect();
        table.stop = behaviours.iter().find_map(|behaviour| behaviour.as_ref()?.stop);
        table.rows.push(Row {
            case: Case { program: program.text().into(), input: input.map(|input| input.text().into()) },
            behaviours,
        });
    }
    for (a, b) in (0..sides.len()).flat_map(|a| (a + 1..sides.len()).map(move |b| (a, b))) {
        let verdicts = table
            .rows
            .iter()
            .filter_map(|row| Some(options.verdict(&[row.behaviours[a].clone()?, row.behaviours[b].clone()?])));
        let mut verdict = verdicts.max().unwrap_or(Verdict::Inconclusive);
        if given.is_none() && verdict != Verdict::Different {
            let found = compare([sides[a], sides[b]], None, options, limits)?;
            (verdict, table.stop) = (found.verdict, table.stop.or(found.stop));
            if let Some([case, _]) = found.witness.map(|witness| witness.cases) {
                table.rows.push(Row {
                    behaviours: tasks
                        .iter_mut()
                        .map(|task| Some(options.measure(case.rerun(task, allowance)?, task)))
                        .collect(),
                    case,
                });
            }
        }
        table.pairs.push((a, b, verdict));
    }
    // A program that was found later may tell apart two specs that the search on those two did not.
    for (a, b, verdict) in &mut table.pairs {
        let pair = |row: &Row| Some([row.behaviours[*a].clone()?, row.behaviours[*b].clone()?]);
        if table.rows.iter().filter_map(pair).any(|pair| options.verdict(&pair) == Verdict::Different) {
            *verdict = Verdict::Different;
        }
    }
    Ok(table)
}
