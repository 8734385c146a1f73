//! The real path that a path among representatives stands for.

use super::{Canonicaliser, Permutation};
use crate::explore::{Graph, Labels, Walk};
use crate::limits::Stop;
use crate::task::{Start, Task, Transition};
use crate::term::Term;

pub struct RealPath {
    /// The representatives along it. A loop is gone round until the real state repeats too.
    pub walk: Walk,
    pub start: Start,
    /// With the step back, if it loops. A state without successors steps to itself.
    pub steps: Vec<Transition>,
}

fn inverse(permutation: &[usize]) -> Permutation {
    let mut inverse = vec![0; permutation.len()];
    permutation.iter().enumerate().for_each(|(from, &to)| inverse[to] = from);
    inverse
}

impl Graph {
    /// `None` if the graph has no symmetry. The walk must begin at a first state.
    pub fn real_path(&self, task: &mut Task, walk: &Walk) -> Result<Option<RealPath>, Stop> {
        let Some(symmetry) = &self.symmetry else { return Ok(None) };
        let (mut canonicaliser, mut turns) = (Canonicaliser::new(symmetry), Labels::default());
        let (start, labels) = (self.real_starts[walk.states[0] as usize], self.labels(&mut task.machine.heap));
        let targets = walk.states[1..].iter().copied().chain(walk.loops_to.map(|at| walk.states[at]));
        let mut steps: Vec<Transition> = Vec::new();
        for (at, target) in targets.enumerate() {
            task.machine.limits.check(task.machine.heap.bytes())?;
            let source = steps.last().map_or(start.state, |step| step.target);
            let (ways, heap) = (task.successors(Start { state: source, ..start })?, &mut task.machine.heap);
            self.labels_from(walk.states[at], &mut turns);
            let label = walk.turn(at).and_then(|turn| turns.numbers.get(turn)).map(|&label| labels[label as usize]);
            let back = inverse(&canonicaliser.arrangement(heap, source));
            let (label, target) =
                (label.map(|label| canonicaliser.permute(heap, label, &back)), self.state(heap, target).state);
            let fits = |way: &&Transition| {
                let reached = canonicaliser.representative(heap, way.target);
                heap.equal(reached, target) && label.is_none_or(|label| heap.equal(label, way.label))
            };
            let stays = ways.is_empty().then_some(Transition { label: Term::UNIT, target: source });
            steps.push(ways.iter().find(fits).copied().or(stays).ok_or(Stop::Disagreement)?);
        }
        let mut walk = walk.clone();
        if let Some(first) = walk.loops_to {
            let (heap, length) = (&mut task.machine.heap, steps.len() - first);
            let entry = first.checked_sub(1).map_or(start.state, |before| steps[before].target);
            // One round takes the entry to its image under this permutation, so each further round is the image of the last.
            let back = inverse(&canonicaliser.arrangement(heap, steps[steps.len() - 1].target));
            let turn: Permutation = canonicaliser.arrangement(heap, entry).into_iter().map(|name| back[name]).collect();
            walk.turns.resize(walk.states.len(), None);
            while !heap.equal(steps[steps.len() - 1].target, entry) {
                task.machine.limits.check(heap.bytes())?;
                for earlier in steps.len() - length..steps.len() {
                    let [label, target] = [steps[earlier].label, steps[earlier].target]
                        .map(|term| canonicaliser.permute(heap, term, &turn));
                    steps.push(Transition { label, target });
                    walk.states.push(walk.states[earlier]);
                    walk.turns.push(walk.turns[earlier]);
                }
            }
        }
        Ok(Some(RealPath { walk, start, steps }))
    }
}
