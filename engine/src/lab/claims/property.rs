//! Tests a property: for each way that a case meets the premises, all lines of some alternative must hold.

use super::elaborate::PropertyProcs;
use super::failure::Account;
use super::{Counterexample, Finish, Standing};
use crate::Language;
use crate::lab::allowance::Allowance;
use crate::lab::search::{Effort, Finding, Judgment, Search, Space, Trial};
use crate::limits::{Limits, Stop};
use crate::solve::Machine;
use crate::spec::Property;
use crate::syntax::{ParseError, Printer, Sort, Source, Span, Start};
use crate::term::Term;

struct Test<'l, 'a> {
    procs: &'a PropertyProcs,
    ordinary: &'a Language,
    machine: Machine<'l>,
    allowance: Allowance,
}

/// A case that fails, in an ordinary machine.
struct Refutation<'l> {
    machine: Machine<'l>,
    /// The inputs, and then what the premises bound.
    args: Vec<Term>,
    /// Whether every input was read from its printed text.
    is_readable: bool,
}

pub fn test(
    [ordinary, counting]: [&Language; 2],
    property: &Property,
    procs: &PropertyProcs,
    effort: Effort,
    limits: &Limits,
) -> Finish {
    let allowance = Allowance::new(effort, limits);
    let test = || Test { procs, ordinary, machine: Machine::new(counting, counting.heap(), limits), allowance };
    let sorts = procs.inputs.iter().map(|input| input.1.clone()).collect();
    let mut search = Search::new(test(), |_| test(), Space::new(counting, sorts, true, Some(procs.premises)), effort);
    let found = search.finish(limits).map(|found| found.map(|case| case.describe(property, procs, effort.wants_case)));
    (Standing::of(found, search.tally), search.tally, search.coverage)
}

/// Judges one case, which is in the heap of an ordinary machine.
pub fn judge(mut machine: Machine, property: &Property, procs: &PropertyProcs, inputs: Vec<Term>) -> Standing {
    match refute(&mut machine, procs, &inputs) {
        Err(stop) => Standing::Stopped(stop),
        Ok((false, _)) => Standing::Excluded,
        Ok((_, None)) => Standing::Passed,
        Ok((_, Some(bound))) => {
            let refutation = Refutation { machine, args: [inputs, bound].concat(), is_readable: false };
            Standing::Refuted(refutation.describe(property, procs, true))
        }
    }
}

/// Whether the premises were met, and the values that they bound if the conclusion then failed.
fn refute(machine: &mut Machine, procs: &PropertyProcs, inputs: &[Term]) -> Result<(bool, Option<Vec<Term>>), Stop> {
    let rows = machine.all(procs.premises, inputs)?;
    for row in &rows {
        let (args, mut stop) = ([inputs, row].concat(), None);
        let mut results = procs.alternatives.iter().map(|&alternative| machine.holds(alternative, &args));
        if !results.any(|result| result.map_err(|cause| stop = Some(cause)) == Ok(true)) {
            return stop.map_or(Ok((true, Some(row.clone()))), Err);
        }
    }
    Ok((!rows.is_empty(), None))
}

pub fn read(machine: &mut Machine, sort: &Sort, text: &Span) -> Result<Term, ParseError> {
    let start = Start { sort: sort.clone(), with_internal: true };
    machine.language.grammar().parse(&mut machine.heap, &start, text, &machine.limits)
}

impl Refutation<'_> {
    fn describe(mut self, property: &Property, procs: &PropertyProcs, explains: bool) -> Counterexample {
        let names = procs.inputs.iter().map(|input| &input.0).chain(&procs.bound);
        let print = |&term: &Term| Printer::new(self.machine.language.grammar(), &self.machine.heap).print(term);
        let values: indexmap::IndexMap<_, _> = names.cloned().zip(self.args.iter().map(print)).collect();
        let account = explains.then(|| Account::of(&mut self.machine, property, procs, &self.args)).flatten();
        Counterexample {
            values: values.into_iter().collect(),
            given: self.is_readable.then_some(procs.inputs.len()),
            programs: None,
            account: account.map(Into::into),
        }
    }
}

impl<'l, 'a> Trial<'l> for Test<'l, 'a> {
    type Witness = Refutation<'a>;

    fn machine(&mut self) -> &mut Machine<'l> {
        &mut self.machine
    }

    fn judge(&mut self, case: Term) -> Judgment {
        self.allowance.grant(&mut self.machine, false);
        let inputs = self.machine.heap.fields(case).to_vec();
        Judgment::from(match refute(&mut self.machine, self.procs, &inputs) {
            Err(stop) => Finding::Cut(stop),
            Ok((false, _)) => Finding::Void,
            Ok((_, None)) => Finding::Passes,
            Ok((_, Some(_))) => Finding::Fails,
        })
    }

    fn confirm(&mut self, case: Term) -> Option<Refutation<'a>> {
        let (grammar, from) = (self.ordinary.grammar(), &self.machine.heap);
        let mut machine = Machine::new(self.ordinary, self.ordinary.heap(), &self.machine.limits);
        self.allowance.ample().grant(&mut machine, false);
        let (mut args, mut is_readable) = (Vec::new(), true);
        for ((_, sort), &term) in self.procs.inputs.iter().zip(from.fields(case)) {
            let text = Source::new("case", &Printer::new(grammar, from).print(term)).all();
            let read = read(&mut machine, sort, &text);
            // Some values, such as contexts, have no text that can be read.
            is_readable &= read.is_ok();
            args.push(read.unwrap_or_else(|_| machine.heap.import(from, term)));
        }
        let bound = refute(&mut machine, self.procs, &args).ok()?.1?;
        args.extend(bound);
        Some(Refutation { machine, args, is_readable })
    }
}
