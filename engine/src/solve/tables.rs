//! The machine's tables: the results of a call are kept, and a call inside itself sees those found so far.
//!
//! That is sound only for rules that gain from more results. A function, a negation or a comprehension is a *barrier*: it
//! needs all of them. A cycle that passes through a barrier is left to the reference solver.

use super::cycles::{Cycles, Entry, Exit};
use super::divergence::Call;
use super::machine::{Interrupt, Machine};
use crate::check::ProcId;
use crate::compile::{INLINE, Instr, Pc, Reg};
use crate::term::{Head, Term, TermSet};

#[derive(Default)]
pub struct Tables {
    calls: TermSet,
    /// Each is the number of its call, then its outputs.
    results: TermSet,
    cycles: Cycles,
}

impl Tables {
    #[inline]
    pub fn clear(&mut self) {
        if !self.cycles.is_empty() {
            *self = Tables::default();
        }
    }

    pub fn is_filling(&self) -> bool {
        self.cycles.innermost().is_some()
    }

    pub fn bytes(&self) -> usize {
        3 * self.calls.bytes() + self.results.bytes()
    }

    pub fn roots(&mut self) -> [&mut [Term]; 2] {
        [self.calls.roots(), self.results.roots()]
    }
}

impl Machine<'_> {
    pub(super) fn is_tabled(&self, id: ProcId) -> bool {
        self.entries[id] != self.program.procs[id].entry
    }

    /// Tables every procedure that a cycle through this one could pass, so that no part of such a cycle goes unseen.
    pub(super) fn table_component(&mut self, id: ProcId) {
        let program = self.program;
        for (other, procedure) in program.procs.iter().enumerate() {
            if procedure.component == program.procs[id].component {
                self.sees_cycles[other] = true;
                if procedure.role != crate::check::Role::Comprehension && !self.is_tabled(other) {
                    self.table(other);
                }
            }
        }
    }

    /// Sends all calls of a procedure through a table. The frame of that code holds the inputs, the number of the table,
    /// and the mark of the results.
    pub(super) fn table(&mut self, id: ProcId) {
        let procedure = &self.program.procs[id];
        let (inputs, outputs, proc) = (procedure.inputs.width() as Reg, procedure.outputs.width() as u16, id as u32);
        let code = self.code.to_mut();
        let stub = code.len() as Pc;
        // The calls inside earlier stubs go to other procedures, so none of them is changed.
        for instr in code.iter_mut().skip(1) {
            if let Instr::Call { entry, .. } | Instr::TailCall { entry, .. } = instr
                && *entry == procedure.entry
            {
                *entry = stub;
            }
        }
        let base = inputs + 2;
        let moves: Vec<Instr> = (INLINE as Reg..inputs).map(|from| Instr::Move { to: base + 1 + from, from }).collect();
        let leave = stub + 4 + moves.len() as Pc;
        code.extend([Instr::TableEnter { proc, known: leave + 1 }, Instr::Mark { to: inputs + 1 }]);
        code.extend(moves);
        code.extend([
            Instr::Call {
                entry: procedure.entry,
                base,
                args: std::array::from_fn(|index| index as Reg),
                failure: leave,
            },
            // A predicate has no output, so the table's number stands for its one result.
            if outputs == 0 {
                Instr::Yield { from: inputs, count: 1 }
            } else {
                Instr::Yield { from: base + 1, count: outputs }
            },
            Instr::TableLeave { proc, again: stub + 1 },
            Instr::TableReturn { proc },
        ]);
        self.entries[id] = stub;
    }

    /// Returns whether the table is to be read without trying the call.
    pub(super) fn table_enter(&mut self, id: ProcId, frame: usize) -> Result<bool, Interrupt> {
        let top = frame + self.program.procs[id].inputs.width();
        self.stack[top] = Term::index(id);
        let call = self.heap.node(Head::FRAME, &self.stack[frame..=top]);
        let (table, _) = self.tables.calls.insert_as_written(&mut self.heap, call);
        self.stack[top] = Term::index(table);
        match self.tables.cycles.enter(table) {
            Entry::Try => Ok(false),
            Entry::Complete => Ok(true),
            _ if !self.sees_cycles[id] => Err(Interrupt::Table(id)),
            _ => self.depend_on_cycle().map(|()| true),
        }
    }

    /// Notes that the innermost open call has used results that may not be all.
    fn depend_on_cycle(&mut self) -> Result<(), Interrupt> {
        self.met_cycle = true;
        let caller = self.tables.cycles.innermost().map(|table| Call(self.tables.calls.terms()[table]));
        match caller {
            Some(caller) if self.program.procs[caller.proc(&self.heap)].barrier => Err(Interrupt::Defer),
            _ => Ok(()),
        }
    }

    /// Returns whether the call must be tried again.
    pub(super) fn table_leave(&mut self, id: ProcId, frame: usize) -> Result<bool, Interrupt> {
        let proc = &self.program.procs[id];
        let top = frame + proc.inputs.width();
        let (table, from) = (self.stack[top], self.stack[top + 1].payload() as usize);
        for outputs in self.results[from..].chunks(proc.outputs.width().max(1)) {
            let result = self.heap.node(Head::FRAME, &[&[table], outputs].concat());
            if let (number, true) = self.tables.results.insert(&mut self.heap, result) {
                self.tables.cycles.add(table.payload() as usize, number);
            }
        }
        self.results.truncate(from);
        match self.tables.cycles.leave() {
            Exit::Again => return Ok(true),
            Exit::Provisional => self.depend_on_cycle()?,
            Exit::Complete(cycle) => {
                let (heap, results) = (&self.heap, self.tables.results.terms());
                for table in cycle {
                    self.tables.cycles.results_mut(table).sort_by(|&a, &b| heap.print_order(results[a], results[b]));
                }
            }
        }
        Ok(false)
    }

    /// Yields all of the table's results but the last, which it leaves as the frame's outputs. False if there is none.
    pub(super) fn table_return(&mut self, id: ProcId, frame: usize) -> bool {
        let proc = &self.program.procs[id];
        let results = self.tables.cycles.results(self.stack[frame + proc.inputs.width()].payload() as usize);
        let outputs = |result: &usize| &self.heap.fields(self.tables.results.terms()[*result])[1..];
        let Some((last, others)) = results[..results.len().min(if proc.single { 1 } else { usize::MAX })].split_last()
        else {
            return false;
        };
        self.results.extend(others.iter().flat_map(outputs));
        self.stack[frame..frame + outputs(last).len()].copy_from_slice(outputs(last));
        true
    }
}
