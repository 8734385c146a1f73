//! A task's calls by the reference solver, which gives derivations and confirms what the machine found.

use super::{Start, Task, Transition};
use crate::check::ProcId;
use crate::limits::Stop;
use crate::solve::{DerivationId, Derivations, Reference};
use crate::term::{Heap, Term};

impl Transition {
    pub fn is(self, heap: &mut Heap, label: Term, target: Term) -> bool {
        heap.equal(self.label, label) && heap.equal(self.target, target)
    }
}

impl Task<'_> {
    /// Runs the reference solver in this task's heap.
    pub fn with_reference<R>(
        &mut self,
        work: impl FnOnce(&mut Reference) -> Result<R, Stop>,
    ) -> Result<(R, Derivations), Stop> {
        let mut solver = Reference::new(self.language, &mut self.machine.heap, &self.machine.limits);
        work(&mut solver).map(|result| (result, solver.derivations))
    }

    /// Stops unless both solvers give the same for a procedure of a frame and a state.
    pub fn confirm(&mut self, proc: ProcId, at: Start) -> Result<(), Stop> {
        let most = self.machine.limits.max_calls;
        self.machine.confirmed(proc, &[at.frame, at.state], most, |_, _| Ok(())).map(drop)
    }

    /// The derivation of one of a state's transitions, as its root and the arena that holds it.
    pub fn derive_step(
        &mut self,
        from: Start,
        transition: Transition,
    ) -> Result<(Vec<DerivationId>, Derivations), Stop> {
        let step = self.transitions().map_or(0, |transitions| transitions.step);
        self.machine.confirmed(step, &[from.frame, from.state], self.machine.limits.max_calls, |solver, answers| {
            let answer = answers.iter().find(|answer| transition.is(solver.heap, answer.outputs[0], answer.outputs[1]));
            Ok(solver.derivations.roots(answer.ok_or(Stop::Disagreement)?.derivation))
        })
    }

    /// The calls that the entry's own lines make, with the outermost one for each of their results.
    pub fn calculate(&mut self, max_calls: u64) -> Result<(Vec<DerivationId>, Derivations), Stop> {
        let (setup, args) = (self.entry.setup, [self.program, self.input]);
        self.with_reference(|solver| {
            (solver.calculates, solver.max_calls) = (true, max_calls);
            Ok(solver.solve(setup, &args)?.iter().filter_map(|answer| answer.derivation).collect())
        })
    }

    /// The derivations of the entry's own premises: for each distinct answer or first state, their roots.
    pub fn derive_setup(&mut self) -> Result<(Vec<Vec<DerivationId>>, Derivations), Stop> {
        let (setup, args) = (self.entry.setup, [self.program, self.input]);
        self.machine.confirmed(setup, &args, self.machine.limits.max_calls, |solver, answers| {
            Ok(answers.iter().map(|answer| solver.derivations.roots(answer.derivation)).collect())
        })
    }
}
