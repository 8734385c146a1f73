//! `query`: all solutions of a judgment.

use std::cmp::Ordering;
use std::io::{self, Write};

use entail_engine::render::outcomes;
use entail_engine::render::proof::Proof;
use entail_engine::render::why::Why;
use entail_engine::solve::Machine;
use entail_engine::syntax::{Printer, Source, Text};
use entail_engine::task::Query;
use indexmap::IndexMap;
use serde::Serialize;

use super::desk::Desk;
use super::report::{Findings, write_json};
use super::{Context, Report, Status};
use crate::{Error, Spec, Stop};

/// How to [`query`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct QueryOptions {
    /// Add a derivation of each solution.
    pub derive: bool,
}

#[derive(Default, Serialize)]
struct Solved {
    solutions: Vec<IndexMap<Text, String>>,
    complete: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    diverges: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    why: Option<Vec<Why>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    derivation: Option<Proof>,
    #[serde(skip)]
    width: usize,
}

/// Finds all solutions of a judgment or another premise, in which metavariables stand for what is asked.
pub fn query(spec: &Spec, judgment: &str, options: &QueryOptions, context: &Context) -> Result<Report, Error> {
    let mut desk = Desk::new(context);
    let Query { language, proc, variables } = Query::new(&spec.language, &Source::new("query", judgment).all())?;
    let mut machine = Machine::new(&language, language.heap(), &desk.limits);
    machine.max_calls = desk.limits.max_steps;
    let (mut rows, stop) = match machine.all(proc, &[]) {
        Ok(rows) => (rows, None),
        Err(stop) => {
            machine.unfinished.note().into_iter().for_each(|note| desk.say(note));
            (
                Some(std::mem::take(&mut machine.unfinished.rows)).filter(|rows| !rows.is_empty()).ok_or(stop)?,
                Some(stop),
            )
        }
    };
    let is_settled = machine.endless.is_none();
    let endless = if rows.is_empty() && is_settled { machine.looping_call(proc, &[])? } else { machine.endless };
    rows.sort_by(|a, b| {
        let mut orders = a.iter().zip(b).map(|(&a, &b)| machine.heap.print_order(a, b));
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    });
    let printer = Printer::new(language.grammar(), &machine.heap);
    let solutions =
        rows.iter().map(|row| variables.iter().cloned().zip(row.iter().map(|&term| printer.print(term))).collect());
    let mut solved =
        Solved { solutions: solutions.collect(), complete: stop.is_none(), width: context.width, ..Solved::default() };
    desk.show(&mut solved);
    if let Some(call) = endless {
        desk.say(outcomes::endless(&machine, call) + "\n");
        solved.diverges = Some(Why::call(&machine, call));
    }
    if rows.is_empty() && is_settled {
        desk.say("there is no derivation\n");
        match Why::new(&mut machine, proc, &[]) {
            Ok(why) => {
                desk.say(why.text());
                solved.why = Some(vec![why]);
            }
            Err(Stop::Disagreement) => return Err(Stop::Disagreement.into()),
            Err(_) => {}
        }
    } else if rows.is_empty() {
        solved.why = Some(Vec::new());
    } else if options.derive {
        // Of a search that does not end, one derivation is shown.
        machine.wants_first = stop.is_some();
        let (roots, derivations) = machine.confirmed(proc, &[], desk.limits.max_calls, |solver, answers| {
            Ok(answers.iter().flat_map(|answer| solver.derivations.roots(answer.derivation)).collect::<Vec<_>>())
        })?;
        solved.derivation = Some(Proof::new(&language, &machine.heap, &derivations, &roots, &desk.limits)?);
        if context.streams {
            solved.trees(&mut |part| context.hook.text(part));
        }
    }
    let status = desk.unless_stopped(if rows.is_empty() { Status::Negative } else { Status::Fine }, stop);
    Ok(desk.report(solved, status))
}

impl Solved {
    fn trees(&self, out: &mut dyn FnMut(&str)) {
        self.derivation.iter().for_each(|proof| out(&format!("\n{}", proof.text(self.width))));
    }
}

impl Findings for Solved {
    fn text(&mut self, out: &mut dyn FnMut(&str)) {
        for values in &self.solutions {
            let values: Vec<String> = values.iter().map(|(name, value)| format!("{name} = {value}")).collect();
            out(&if values.is_empty() { "yes\n".into() } else { values.join(", ") + "\n" });
        }
        if self.solutions.is_empty() {
            out("no\n");
        }
        self.trees(out);
    }

    fn json(&mut self, out: &mut dyn Write) -> io::Result<()> {
        write_json(out, self)
    }
}
