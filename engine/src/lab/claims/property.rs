//! Tests a property: for each way that a case meets the premises, all lines of some alternative must hold.

use super::elaborate::PropertyProcs;
use super::{Counterexample, Finish, Standing};
use crate::Language;
use crate::check::Clause;
use crate::lab::allowance::Allowance;
use crate::lab::coverage::Coverage;
use crate::lab::search::{Effort, Finding, Promise, Search, Trial};
use crate::limits::{Limits, Stop};
use crate::solve::Machine;
use crate::syntax::{Printer, Source, Start};
use crate::term::Term;

struct Test<'l, 'a> {
    procs: &'a PropertyProcs,
    ordinary: &'a Language,
    machine: Machine<'l>,
    allowance: Allowance,
    coverage: Coverage,
}

pub fn test(
    ordinary: &Language,
    counting: &Language,
    procs: &PropertyProcs,
    effort: Effort,
    limits: &Limits,
) -> Finish {
    let machine = Machine::new(counting, counting.heap(), limits);
    let mut test =
        Test { procs, ordinary, machine, allowance: Allowance::new(effort, limits), coverage: Coverage::new(counting) };
    let sorts = procs.inputs.iter().map(|input| input.1.clone()).collect();
    let mut search = Search::new(counting, &mut test.machine, sorts, (true, Some(procs.premises)), &[], effort);
    let found = search.finish(&mut test, limits);
    (Standing::of(found, search.tally), search.tally, test.coverage)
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

impl<'l> Trial<'l> for Test<'l, '_> {
    type Witness = Counterexample;

    fn machine(&mut self) -> &mut Machine<'l> {
        &mut self.machine
    }

    fn judge(&mut self, case: Term) -> Finding {
        self.allowance.grant(&mut self.machine, false);
        let inputs = self.machine.heap.fields(case).to_vec();
        match refute(&mut self.machine, self.procs, &inputs) {
            Err(_) => Finding::Cut,
            Ok((false, _)) => Finding::Void,
            Ok((_, None)) => Finding::Passes,
            Ok((_, Some(_))) => Finding::Fails,
        }
    }

    fn promise(&mut self, finding: Finding) -> Promise {
        let is_apt = finding == Finding::Passes;
        Promise { is_new: self.coverage.absorb(&mut self.machine, &[usize::from(is_apt)]), is_apt }
    }

    fn aims(&self) -> Vec<&'l Clause> {
        self.coverage.missed(self.machine.language)
    }

    fn confirm(&mut self, case: Term) -> Option<Counterexample> {
        let (grammar, from) = (self.ordinary.grammar(), &self.machine.heap);
        let mut machine = Machine::new(self.ordinary, self.ordinary.heap(), &self.machine.limits);
        self.allowance.ample().grant(&mut machine, false);
        let mut inputs = Vec::new();
        for ((_, sort), &term) in self.procs.inputs.iter().zip(from.fields(case)) {
            let text = Source::new("case", &Printer::new(grammar, from).print(term)).all();
            let read = grammar.parse(
                &mut machine.heap,
                &Start { sort: sort.clone(), with_internal: true },
                &text,
                &machine.limits,
            );
            // Some values, such as contexts, have no text that can be read.
            inputs.push(read.unwrap_or_else(|_| machine.heap.import(from, term)));
        }
        let bound = refute(&mut machine, self.procs, &inputs).ok()?.1?;
        let names = self.procs.inputs.iter().map(|input| &input.0).chain(&self.procs.bound);
        let values = names
            .cloned()
            .zip(inputs.iter().chain(&bound).map(|&term| Printer::new(grammar, &machine.heap).print(term)));
        Some(Counterexample {
            values: values.collect::<indexmap::IndexMap<_, _>>().into_iter().collect(),
            programs: None,
        })
    }
}
