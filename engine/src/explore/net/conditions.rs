//! Conditions on a net's markings, compiled to tests of the packed counts.

use super::Packed;
use crate::check::ProcId;
use crate::explore::symbolic::{Delta, Evaluator, FIRST_SUM, Guard, Place, Sums, Value};
use crate::solve::Reference;
use crate::task::Task;
use crate::term::Term;

/// It holds where one of its guards does.
pub struct Test {
    guards: Vec<Guard>,
    sums: Vec<Delta>,
}

impl Packed {
    /// The test that a predicate of a frame, a state and perhaps a label amounts to, if any.
    pub fn compile(&self, task: &mut Task, predicate: ProcId, label: Option<Term>) -> Option<Test> {
        let (heap, limits) = (&mut task.machine.heap, &task.machine.limits);
        let (mark, mut members) = (heap.mark(), self.members.clone());
        members.sort_unstable();
        let mut solver = Reference::new(task.language, heap, limits);
        let mut evaluator = Evaluator::new(&mut solver, limits, self.fuel);
        members.iter().for_each(|member| _ = evaluator.place(member.1));
        evaluator.sums = Some(Sums { places: members.len(), factors: Default::default() });
        let args = [Value::Known(self.frame), Value::Bag(Vec::new())].into_iter().chain(label.map(Value::Known));
        let ways = evaluator.call(predicate, &Vec::from_iter(args), Guard::default());
        let sums = evaluator.sums.into_iter().flat_map(|sums| sums.factors).collect();
        heap.release(mark);
        Some(Test { guards: ways.ok()?.into_iter().map(|way| way.1).collect(), sums })
    }

    #[inline]
    pub fn passes(&self, test: &Test, marking: &[u64]) -> bool {
        let value = |place: Place| match place.checked_sub(FIRST_SUM) {
            None => self.count(marking, place),
            Some(sum) => {
                let parts = test.sums[sum].iter();
                let sum: i128 =
                    parts.map(|&(place, factor)| i128::from(self.count(marking, place)) * i128::from(factor)).sum();
                sum.clamp(i64::MIN.into(), i64::MAX.into()) as i64
            }
        };
        test.guards.iter().any(|guard| guard.0.iter().all(|bound| bound.admits(value(bound.place))))
    }
}
