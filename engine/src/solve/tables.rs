//! Tabling: the results of a call are kept, and a call inside itself sees those found so far.
//!
//! Calls that depend on one another form a cycle, whose oldest call is its leader. The leader is tried again and again
//! until a whole round adds no result to any table of the cycle; only then are they all complete. Results only grow, so
//! this ends whenever the calls and results are finitely many. Within a round each call is tried once.

use super::machine::{Interrupt, Machine};
use crate::check::ProcId;
use crate::compile::{INLINE, Instr, Pc, Reg};
use crate::limits::Stop;
use crate::term::{Head, Term, TermSet};

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// To be tried: new, or left from an earlier round.
    Due,
    /// Being tried, at this depth.
    Open(usize),
    /// Tried in this round; it depends on the open call with this number.
    Provisional(usize),
    Complete,
}

struct Table {
    state: State,
    results: Vec<usize>,
}

struct OpenCall {
    table: usize,
    /// The least depth of an open call that it has needed.
    needs: usize,
    /// How many calls were provisional, and how many results there were, when its round began.
    provisional: usize,
    results: usize,
    barrier: bool,
}

/// The state of the calls of one search, whichever solver makes it. Calls and results are known by their numbers.
#[derive(Default)]
pub struct Cycles {
    tables: Vec<Table>,
    open: Vec<OpenCall>,
    provisional: Vec<usize>,
    results: usize,
}

impl Cycles {
    /// Whether the call must be tried now, in which case [`Cycles::leave`] must follow.
    pub fn enter(&mut self, table: usize, barrier: bool) -> Result<bool, Stop> {
        if table == self.tables.len() {
            self.tables.push(Table { state: State::Due, results: Vec::new() });
        }
        let mut needed = table;
        let depth = loop {
            match self.tables[needed].state {
                State::Provisional(leader) => needed = leader,
                State::Open(depth) => break depth,
                State::Complete => return Ok(false),
                State::Due => {
                    self.tables[table].state = State::Open(self.open.len());
                    self.open.push(OpenCall {
                        table,
                        needs: usize::MAX,
                        provisional: self.provisional.len(),
                        results: self.results,
                        barrier,
                    });
                    return Ok(true);
                }
            }
        };
        self.need(depth).map(|()| false)
    }

    fn need(&mut self, depth: usize) -> Result<(), Stop> {
        let Some(caller) = self.open.last_mut() else { return Ok(()) };
        caller.needs = caller.needs.min(depth);
        if caller.barrier { Err(Stop::NegationCycle) } else { Ok(()) }
    }

    /// Whether the call is being tried.
    pub fn is_open(&self, table: usize) -> bool {
        self.tables.get(table).is_some_and(|table| matches!(table.state, State::Open(_)))
    }

    pub fn add(&mut self, table: usize, result: usize) {
        self.tables[table].results.push(result);
        self.results += 1;
    }

    pub fn results(&self, table: usize) -> &[usize] {
        &self.tables[table].results
    }

    /// Ends a try of the innermost open call. Returns whether it must be tried again.
    pub fn leave(&mut self) -> Result<bool, Stop> {
        let Some(call) = self.open.pop() else { return Ok(false) };
        let depth = self.open.len();
        if call.needs < depth {
            self.tables[call.table].state = State::Provisional(self.open[call.needs].table);
            self.provisional.push(call.table);
            return self.need(call.needs).map(|()| false);
        }
        let again = call.needs == depth && self.results > call.results;
        for table in self.provisional.drain(call.provisional..) {
            self.tables[table].state = if again { State::Due } else { State::Complete };
        }
        if again {
            self.open.push(OpenCall { needs: usize::MAX, results: self.results, ..call });
        } else {
            self.tables[call.table].state = State::Complete;
        }
        Ok(again)
    }
}

/// The machine's tables.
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
        if !self.cycles.tables.is_empty() {
            *self = Tables::default();
        }
    }

    pub fn is_filling(&self) -> bool {
        !self.cycles.open.is_empty()
    }

    pub fn bytes(&self) -> usize {
        3 * self.calls.bytes() + self.results.bytes()
    }

    pub fn roots(&mut self) -> [&mut [Term]; 2] {
        [self.calls.roots(), self.results.roots()]
    }
}

impl Machine<'_> {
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
        let proc = &self.program.procs[id];
        let top = frame + proc.inputs.width();
        self.stack[top] = Term::index(id);
        let call = self.heap.node(Head::FRAME, &self.stack[frame..=top]);
        let (table, _) = self.tables.calls.insert(&mut self.heap, call);
        self.stack[top] = Term::index(table);
        if self.tables.cycles.is_open(table) {
            *(if proc.is_function { &mut self.loops.endless } else { &mut self.loops.judgment }) = true;
        }
        Ok(!self.tables.cycles.enter(table, proc.barrier)?)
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
        Ok(self.tables.cycles.leave()?)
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
