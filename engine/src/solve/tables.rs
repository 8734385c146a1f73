//! The machine's tables: the results of a call are kept, and a call inside itself sees those found so far.
//!
//! That is sound only for rules that gain from more results. A function, a negation or a comprehension is a *barrier*: it
//! needs all of them. A cycle that passes through a barrier is left to the reference solver.
//!
//! Rounds are semi-naive. Where `compile::rounds` has shown that to be enough, a call gets only the results that the same
//! place did not get in its caller's last round.

use super::cycles::{Cycles, Entry, Exit};
use super::distinct::Distinct;
use super::divergence::Call;
use super::machine::{Interrupt, Machine};
use crate::check::{ProcId, Role};
use crate::compile::{INLINE, Instr, Pc, Reg};
use crate::term::{Head, Map, Term, TermSet};

/// How a procedure's calls are made.
#[derive(Clone, Copy, PartialEq)]
pub enum Tabling {
    Never,
    /// Through a table for as long as that pays: each new call spends credit, and each repeat earns some.
    OnCredit(u64),
    /// Through a table that keeps only the calls without results.
    Failures,
    Always,
    /// Like all of its component, so that no part of a cycle goes unseen.
    ForCycles,
}

/// What a repeat earns, in new calls.
const REWARD: u64 = 4;

/// How much of a table one place in another call has read.
#[derive(Clone, Copy, Default)]
struct Cursor {
    /// The caller's latest try, and how many terms there were to read before that and in it.
    tries: u32,
    before: usize,
    now: usize,
    /// Completing a table sorts it.
    was_complete: bool,
}

#[derive(Default)]
pub struct Tables {
    pub calls: TermSet,
    pub cycles: Cycles<Term>,
    /// For the tables that are not complete.
    distinct: Map<usize, Distinct>,
    /// By the caller's table, the place of the call, and the callee's table.
    cursors: Map<(u32, Pc, u32), Cursor>,
    terms: usize,
}

impl Tables {
    #[inline]
    pub fn clear(&mut self) {
        if !self.cycles.is_empty() {
            *self = Tables::default();
        }
    }

    pub fn bytes(&self) -> usize {
        3 * self.calls.bytes() + 16 * self.terms + 48 * self.cursors.len()
    }

    pub fn roots(&mut self) -> impl Iterator<Item = &mut [Term]> {
        [self.calls.roots()].into_iter().chain(self.cycles.all_results())
    }
}

impl Machine<'_> {
    pub(super) fn is_tabled(&self, id: ProcId) -> bool {
        self.tabling[id] != Tabling::Never
    }

    /// Whether a call may be under way that will get more results in a later round.
    #[inline]
    pub(super) fn is_in_rounds(&self) -> bool {
        self.sees_cycles && self.tables.cycles.innermost().is_some()
    }

    /// Whether the running call, which is of this procedure, was tried before.
    #[inline]
    pub(super) fn is_retry(&self, id: ProcId) -> bool {
        let cycles = &self.tables.cycles;
        self.tabling[id] == Tabling::ForCycles && cycles.innermost().is_some_and(|table| cycles.tries(table) > 1)
    }

    pub(super) fn table_component(&mut self, id: ProcId) {
        self.sees_cycles = true;
        for (other, procedure) in self.program.procs.iter().enumerate() {
            if procedure.component == self.program.procs[id].component && procedure.role != Role::Comprehension {
                self.table(other, Tabling::ForCycles);
            }
        }
    }

    /// Changes how a procedure is called from now on. Calls that are under way end as they began.
    pub(super) fn table(&mut self, id: ProcId, tabling: Tabling) {
        let entry = if tabling == Tabling::Never { self.program.procs[id].entry } else { self.stub(id) };
        let old = std::mem::replace(&mut self.entries[id], entry);
        self.tabling[id] = tabling;
        if old != entry {
            for instr in &mut self.code.to_mut()[1..self.program.code.len()] {
                if let Instr::Call { entry: callee, .. } | Instr::TailCall { entry: callee, .. } = instr
                    && *callee == old
                {
                    *callee = entry;
                }
            }
        }
    }

    /// The code that makes a call through a table. Its frame holds the inputs, the number of the table, and the mark of the
    /// results.
    fn stub(&mut self, id: ProcId) -> Pc {
        let (procedure, proc, own) = (&self.program.procs[id], id as u32, self.program.code.len());
        let is_it = |instr: &Instr| matches!(instr, Instr::TableEnter { proc: other, .. } if *other == proc);
        if let Some(at) = self.code[own..].iter().position(is_it) {
            return (own + at) as Pc;
        }
        let (inputs, outputs) = (procedure.inputs.width() as Reg, procedure.outputs.width() as u16);
        let (stub, base, code) = (self.code.len() as Pc, inputs + 2, self.code.to_mut());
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
        stub
    }

    /// Returns whether the table is to be read without trying the call.
    pub(super) fn table_enter(&mut self, id: ProcId, frame: usize) -> Result<bool, Interrupt> {
        let top = frame + self.program.procs[id].inputs.width();
        self.stack[top] = Term::index(id);
        let call = self.heap.node(Head::FRAME, &self.stack[frame..=top]);
        let (table, is_new) = self.tables.calls.insert_as_written(&mut self.heap, call);
        self.stack[top] = Term::index(table);
        if let Tabling::OnCredit(credit) = self.tabling[id] {
            let left = if is_new { credit.checked_sub(1) } else { Some(self.repeats.credit().min(credit + REWARD)) };
            self.table(id, left.map_or(Tabling::Never, Tabling::OnCredit));
        }
        match self.tables.cycles.enter(table) {
            Entry::Try => Ok(false),
            Entry::Complete => Ok(true),
            _ if self.tabling[id] != Tabling::ForCycles => Err(Interrupt::Table(id)),
            _ => self.depend_on_cycle().map(|()| true),
        }
    }

    /// The innermost open call's table and procedure.
    fn caller(&self) -> Option<(usize, ProcId)> {
        self.tables.cycles.innermost().map(|table| (table, Call(self.tables.calls.terms()[table]).proc(&self.heap)))
    }

    /// Notes that the innermost open call has used results that may not be all.
    fn depend_on_cycle(&mut self) -> Result<(), Interrupt> {
        self.met_cycle = true;
        if self.caller().is_some_and(|(_, id)| self.program.procs[id].barrier) { Err(Interrupt::Defer) } else { Ok(()) }
    }

    /// Returns whether the call must be tried again.
    pub(super) fn table_leave(&mut self, id: ProcId, frame: usize) -> Result<bool, Interrupt> {
        let (proc, tables, heap) = (&self.program.procs[id], &mut self.tables, &mut self.heap);
        let top = frame + proc.inputs.width();
        let [table, from] = [top, top + 1].map(|at| self.stack[at].payload() as usize);
        let mut distinct = tables.distinct.remove(&table).unwrap_or_default();
        tables.terms += tables.cycles.add(table, |rows| {
            rows.reserve_exact(if rows.is_empty() { self.results.len() - from } else { 0 });
            rows.extend(self.results.drain(from..));
            distinct.sift(heap, rows, 0, proc.outputs.width().max(1));
        });
        let exit = tables.cycles.leave();
        let Exit::Complete(cycle) = exit else {
            tables.distinct.insert(table, distinct);
            return if matches!(exit, Exit::Again) { Ok(true) } else { self.depend_on_cycle().map(|()| false) };
        };
        tables.cycles.results_mut(table).shrink_to_fit();
        for table in cycle {
            let width = self.program.procs[Call(tables.calls.terms()[table]).proc(heap)].outputs.width().max(1);
            let mut rows: Vec<&[Term]> = tables.cycles.results(table).chunks(width).collect();
            rows.sort_by(|a, b| {
                let mut orders = a.iter().zip(*b).map(|(&a, &b)| heap.print_order(a, b));
                orders.find(|order| order.is_ne()).unwrap_or(std::cmp::Ordering::Equal)
            });
            *tables.cycles.results_mut(table) = rows.concat();
            tables.distinct.remove(&table);
        }
        Ok(false)
    }

    /// How many of a table's terms the call at this frame can do without.
    fn read_before(&mut self, id: ProcId, table: usize, frame: usize) -> Option<usize> {
        let (procs, (caller, owner)) = (&self.program.procs, self.caller()?);
        let cycles = &self.tables.cycles;
        let (place, tries, is_complete) =
            ((self.stack[frame - 1].payload() >> 16) as Pc, cycles.tries(caller), cycles.is_complete(table));
        // A last call returns straight to the code that keeps its caller's table.
        let is_enough = match place as usize >= self.program.code.len() {
            true => !procs[owner].single && !procs[owner].barrier,
            false => self.program.incremental.contains(&place),
        };
        if !is_enough || procs[owner].component != procs[id].component || is_complete && tries == 1 {
            return None;
        }
        let (cursor, now) =
            (self.tables.cursors.entry((caller as u32, place, table as u32)).or_default(), cycles.results(table).len());
        if cursor.tries != tries || cursor.was_complete != is_complete {
            let before = if cursor.was_complete == is_complete { cursor.now } else { 0 };
            *cursor = Cursor { tries, before, now, was_complete: is_complete };
        }
        Some(cursor.before)
    }

    /// Yields all of the table's results but the last, which it leaves as the frame's outputs. False if there is none.
    pub(super) fn table_return(&mut self, id: ProcId, frame: usize) -> bool {
        let proc = &self.program.procs[id];
        let (table, width) = (self.stack[frame + proc.inputs.width()].payload() as usize, proc.outputs.width().max(1));
        let is_incremental = self.tabling[id] == Tabling::ForCycles && !proc.single;
        let before = is_incremental.then(|| self.read_before(id, table, frame)).flatten().unwrap_or(0);
        let rows = &self.tables.cycles.results(table)[before..];
        let Some(last) = rows.len().checked_sub(width).map(|last| if proc.single { 0 } else { last }) else {
            return false;
        };
        self.results.extend_from_slice(&rows[..last]);
        self.stack[frame..frame + width].copy_from_slice(&rows[last..last + width]);
        // The calls that were made inside this one are the latest tables.
        if self.tabling[id] == Tabling::Failures && !self.sees_cycles {
            self.tables.calls.truncate(table);
            self.tables.terms -= self.tables.cycles.truncate(table);
        }
        true
    }
}
