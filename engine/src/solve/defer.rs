//! What the machine does when a call meets itself, and what it leaves to the reference solver.
//!
//! The machine knows two cases. A cycle of judgments is tabled. And if nothing is left to try anywhere on the stack, the
//! whole search shares the fate of the call that repeats. All else is *deferred*: the reference solver starts again from the
//! root, so that divergence has its meaning in one place.

use super::divergence::Call;
use super::machine::{Interrupt, Machine, assemble};
use super::tables::Tabling;
use super::{Answer, Derivations, Failure, Reference};
use crate::check::{ProcId, Role};
use crate::compile::{Instr, OUTER_CALL};
use crate::limits::Stop;
use crate::term::Term;

/// What the frames on the stack would do if the innermost call had no result.
#[derive(Clone, Copy, PartialEq)]
enum Stack {
    /// They would all fail.
    Fails,
    /// Some function would go on, but none goes past a call that never ends.
    Waits,
    GoesOn,
}

impl Machine<'_> {
    /// Shows the watch a call whose frame starts at `frame`, and interrupts the machine if it is inside itself.
    pub(super) fn look_for_repeat(&mut self, id: ProcId, frame: usize, caller: usize) -> Result<(), Interrupt> {
        let proc = &self.program.procs[id];
        let is_relation = matches!(proc.role, Role::Judgment(_) | Role::Subset(_));
        let (tabled, registers) = (self.is_tabled(id), &self.stack[frame..frame + proc.inputs.width()]);
        let Some(through_relation) = self.watch.see(&self.heap, (id, is_relation, tabled), frame, caller, registers)
        else {
            return Ok(());
        };
        let mut args = Vec::new();
        assemble(&mut self.heap, &proc.inputs, registers, &mut args);
        if let Some(step) = proc.runs {
            if proc.is_silent {
                return Err(Interrupt::Defer);
            }
            // A procedure that the compiler made has no name to show. The entry's own step shows its last argument.
            let named = Some(step).filter(|&step| step < self.language.rules.procs.len());
            let step = named.or(self.program.procs[self.root].runs).unwrap_or(step);
            return Err(Interrupt::Returns(Call::new(&mut self.heap, step, &args)));
        }
        let is_function = proc.is_function && !through_relation;
        let stack = if id < self.language.rules.procs.len() { self.stack_from(frame) } else { Stack::GoesOn };
        if stack != Stack::GoesOn {
            if is_function && matches!(proc.role, Role::Function(_)) {
                return Err(Interrupt::Endless(Call::new(&mut self.heap, id, &args)));
            }
            if self.ask_reference(id, &args)?.is_empty() {
                match (self.endless.take(), self.looped.take()) {
                    (Some(call), _) => return Err(Interrupt::Endless(call)),
                    (_, Some(call)) if stack == Stack::Fails => return Err(Interrupt::Looped(call)),
                    _ => {}
                }
            }
        }
        Err(if is_function || self.tabling[id] == Tabling::ForCycles { Interrupt::Defer } else { Interrupt::Table(id) })
    }

    fn stack_from(&self, mut frame: usize) -> Stack {
        let mut stack = if self.results.is_empty() { Stack::Fails } else { Stack::GoesOn };
        while stack != Stack::GoesOn {
            let link = self.stack[frame - 1].payload();
            let call = (link >> 16) as usize;
            let (Instr::Call { failure, .. } | Instr::Apply { failure, .. }) = self.code[call] else { break };
            if call == OUTER_CALL as usize {
                break;
            }
            let caller = (call < self.program.code.len()).then(|| &self.program.procs[self.proc_at(call as u32)]);
            if !matches!(self.code[failure as usize], Instr::Fail) {
                stack = if caller.is_some_and(|caller| caller.strict) { Stack::Waits } else { Stack::GoesOn };
            } else if caller.is_some_and(|caller| caller.settles_loops) {
                // A negation that holds may lead straight to a failure, which is then not the loop's doing.
                stack = Stack::Waits;
            }
            frame -= usize::from(link as u16) + 1;
        }
        stack
    }

    /// The results of a call by the reference solver, which also says what never ends.
    fn ask_reference(&mut self, proc: ProcId, args: &[Term]) -> Result<Vec<Answer>, Stop> {
        let mut solver = Reference::new(self.language, &mut self.heap, &self.limits);
        (solver.derives, solver.max_calls) = (false, self.max_calls);
        if self.language.is_counting() {
            solver.uses = std::mem::take(&mut self.uses);
        }
        let answers = solver.solve(proc, args);
        (self.endless, self.looped) = (solver.endless, solver.looped);
        if self.language.is_counting() {
            self.uses = solver.uses;
        }
        answers
    }

    /// [`Machine::solve`] by the reference solver.
    #[cold]
    pub(super) fn defer(&mut self, proc: ProcId, args: &[Term], out: &mut Vec<Term>) -> Result<usize, Stop> {
        let mark = self.heap.mark();
        let answers = self.ask_reference(proc, args).inspect_err(|_| self.heap.release(mark))?;
        let mut outputs: Vec<Term> = answers.iter().flat_map(|answer| &answer.outputs).copied().collect();
        let mut calls = [self.endless, self.looped].map(|call| call.map_or(Term::UNIT, |call| call.0));
        self.heap.collect(mark, |visit| [&mut outputs[..], &mut calls].into_iter().for_each(visit));
        [self.endless, self.looped] = calls.map(|call| call.is_boxed().then_some(Call(call)));
        self.met_cycle = false;
        out.extend(outputs);
        Ok(answers.len())
    }

    /// The call on a loop of judgments that the latest search, which was for this call, met.
    pub fn looping_call(&mut self, proc: ProcId, args: &[Term]) -> Result<Option<Call>, Stop> {
        if self.met_cycle {
            self.defer(proc, args, &mut Vec::new())?;
        }
        Ok(self.looped)
    }

    /// Why a call has no result. If both solvers cannot make it within `most` calls, the reference solver goes only through the
    /// rules that fail, and has the machine make their other calls.
    pub fn explain(&mut self, proc: ProcId, args: &[Term], most: u64) -> Result<Vec<Failure>, Stop> {
        if self.is_searched(proc, args) {
            return super::Search::new(self.language, &self.language.rules.guide, &mut self.heap, &self.limits)
                .explain(proc, args);
        }
        let (mark, is_plain) = (self.heap.mark(), self.is_plain());
        let mut solver = Reference::new(self.language, &mut self.heap, &self.limits);
        (solver.derives, solver.max_calls) = (false, if is_plain { solver.max_calls } else { most });
        let replayed = solver.solve(proc, args).and_then(|answers| Ok((answers, solver.explain(proc, args)?)));
        match replayed {
            Ok((answers, _)) if answers.is_empty() != self.all(proc, args)?.is_empty() => Err(Stop::Disagreement),
            Err(Stop::Steps) if !is_plain => {
                self.heap.release(mark);
                let mut solver = Reference::new(self.language, &mut self.heap, &self.limits);
                solver.rely_on_machine();
                solver.explain(proc, args)
            }
            other => other.map(|replayed| replayed.1),
        }
    }

    /// Has both solvers make a call, and gives the reference solver's answers to `work`. It stops if the two disagree.
    pub fn confirmed<R>(
        &mut self,
        proc: ProcId,
        args: &[Term],
        max_calls: u64,
        work: impl FnOnce(&mut Reference, Vec<Answer>) -> Result<R, Stop>,
    ) -> Result<(R, Derivations), Stop> {
        if self.is_searched(proc, args) {
            let (answers, derivations) = self.unify(proc, args, true)?;
            let mut solver = Reference::new(self.language, &mut self.heap, &self.limits);
            solver.derivations = derivations;
            return work(&mut solver, answers).map(|result| (result, solver.derivations));
        }
        let (rows, endless) = (self.all(proc, args)?, self.endless);
        let mut solver = Reference::new(self.language, &mut self.heap, &self.limits);
        solver.max_calls = max_calls;
        let answers = solver.solve(proc, args)?;
        let [ours, theirs] = [rows.iter().collect(), answers.iter().map(|answer| &answer.outputs).collect()].map(
            |rows: Vec<&Vec<Term>>| {
                let rows: Vec<Term> = rows.into_iter().map(|row| solver.heap.list(row)).collect();
                solver.heap.set(rows)
            },
        );
        if !solver.heap.equal(ours, theirs) || endless.is_some() != solver.endless.is_some() {
            return Err(Stop::Disagreement);
        }
        work(&mut solver, answers).map(|result| (result, solver.derivations))
    }
}
