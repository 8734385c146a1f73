//! The machine as a source of results for the reference solver, so that explaining a large failure goes only through the
//! rules that fail.
//!
//! An explanation asks about each call on the way down to the failure. Solving each afresh would take quadratic time, so once
//! that shows, the machine makes one of them again and lists all the failures inside it.

use super::divergence::Call;
use super::machine::{Machine, assemble};
use super::tables::Tabling;
use super::{Answer, Reference};
use crate::check::{ProcId, Role};
use crate::limits::Stop;
use crate::term::{Heap, Map, Term, TermSet};

/// Results that took this much work are kept.
const COSTLY: u64 = 256;
/// Failures are listed once they have taken this many times the work of the largest.
const PATIENCE: u64 = 4;

pub struct Oracle<'l> {
    /// It has the heap only during a call.
    machine: Machine<'l>,
    known: TermSet,
    /// Of those known calls that have any.
    results: Map<usize, Vec<Vec<Term>>>,
    /// The work of the largest failure since they were last listed, and of all.
    largest: u64,
    spent: u64,
}

impl<'a> Reference<'a> {
    /// From now on the machine makes all calls. They have no derivations.
    pub fn rely_on_machine(&mut self) {
        let machine = Machine::new(self.language, Heap::default(), self.limits);
        self.oracle =
            Some(Box::new(Oracle { machine, known: TermSet::default(), results: Map::new(), largest: 0, spent: 0 }));
    }
}

impl Oracle<'_> {
    pub fn bytes(&self) -> usize {
        self.known.bytes() + 200 * self.results.len()
    }

    pub fn ask(&mut self, heap: &mut Heap, id: ProcId, args: &[Term]) -> Result<Vec<Answer>, Stop> {
        std::mem::swap(heap, &mut self.machine.heap);
        let rows = self.rows(id, args);
        std::mem::swap(heap, &mut self.machine.heap);
        Ok(rows?.into_iter().map(|outputs| Answer { outputs, derivation: None }).collect())
    }

    fn rows(&mut self, id: ProcId, args: &[Term]) -> Result<Vec<Vec<Term>>, Stop> {
        let heap = &mut self.machine.heap;
        let (mark, Call(call)) = (heap.mark(), Call::new(heap, id, args));
        let (number, is_new) = self.known.insert_as_written(heap, call);
        if !is_new {
            heap.release(mark);
            return Ok(self.results.get(&number).cloned().unwrap_or_default());
        }
        let (after, mut rows) = (heap.mark(), self.machine.all(id, args)?);
        let work = self.machine.calls;
        if work < COSTLY {
            self.known.truncate(number);
        }
        self.machine
            .heap
            .collect(if work < COSTLY { mark } else { after }, |visit| rows.iter_mut().for_each(|row| visit(row)));
        if !rows.is_empty() {
            self.results.extend((work >= COSTLY).then(|| (number, rows.clone())));
        } else if work >= COSTLY {
            (self.largest, self.spent) = (self.largest.max(work), self.spent + work);
            if self.spent > PATIENCE * self.largest {
                (self.largest, self.spent) = (0, 0);
                self.list_failures(id, args)?;
            }
        }
        Ok(rows)
    }

    fn list_failures(&mut self, id: ProcId, args: &[Term]) -> Result<(), Stop> {
        let (language, heap) = (self.machine.language, std::mem::take(&mut self.machine.heap));
        let (mut lister, procs) = (Machine::new(language, heap, &self.machine.limits), &language.program().procs);
        for (id, proc) in procs.iter().enumerate().take(language.rules.procs.len()) {
            if proc.is_recursive && proc.role != Role::Comprehension && !lister.is_tabled(id) {
                lister.table(id, Tabling::Failures);
            }
        }
        lister.keeps_tables = true;
        let solved = lister.solve(id, args, &mut Vec::new());
        let Machine { mut heap, tables, .. } = lister;
        for (table, &call) in tables.calls.terms().iter().enumerate() {
            let (id, registers, mut args) = (Call(call).proc(&heap), heap.fields(call).to_vec(), Vec::new());
            if id < language.rules.procs.len()
                && tables.cycles.is_complete(table)
                && tables.cycles.results(table).is_empty()
            {
                assemble(&mut heap, &procs[id].inputs, &registers, &mut args);
                let Call(call) =
                    if args.len() + 1 == registers.len() { Call(call) } else { Call::new(&mut heap, id, &args) };
                self.known.insert_as_written(&mut heap, call);
            }
        }
        self.machine.heap = heap;
        solved.map(drop)
    }
}
