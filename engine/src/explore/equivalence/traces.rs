//! Trace equivalence, by following the sets of states that each side can be in after each trace, shortest traces first.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::saturation::Quotient;
use super::{ActionId, SILENT, System};
use crate::explore::StateId;
use crate::limits::{Limits, Stop};

/// A shortest trace that one root has and the other has not, with the index of the one.
pub fn difference(
    system: &System,
    roots: [StateId; 2],
    limits: &Limits,
) -> Result<Option<(usize, Vec<ActionId>)>, Stop> {
    let Quotient { system, class } = Quotient::of(system, limits)?;
    let close = |states: Vec<StateId>| {
        let mut all = system.closure(states);
        all.sort_unstable();
        all
    };
    // Each pair of sets, with the pair and the action that it was first reached by.
    let mut pairs = IndexMap::from([(roots.map(|root| close(vec![class[root as usize]])), (0, SILENT))]);
    let (mut done, mut bytes) = (0, system.bytes());
    while let Some((sets, _)) = pairs.get_index(done) {
        let mut next: BTreeMap<ActionId, [Vec<StateId>; 2]> = BTreeMap::new();
        for (side, set) in sets.iter().enumerate().filter(|_| sets[0] != sets[1]) {
            for (action, target) in set.iter().flat_map(|&state| system.moves(state)).filter(|next| next.0 != SILENT) {
                next.entry(action).or_default()[side].push(target);
            }
        }
        for (action, targets) in next {
            if let Some(lacking) = targets.iter().position(Vec::is_empty) {
                let back = std::iter::successors(Some((done, action)), |&(pair, _)| (pair > 0).then(|| pairs[pair]));
                let mut trace: Vec<ActionId> = back.map(|step| step.1).collect();
                trace.reverse();
                return Ok(Some((1 - lacking, trace)));
            }
            let sets = targets.map(close);
            let size = 128 + 4 * (sets[0].len() + sets[1].len());
            pairs.entry(sets).or_insert_with(|| {
                bytes += size;
                (done, action)
            });
            limits.check(bytes)?;
        }
        if pairs.len() as u64 > limits.max_states {
            return Err(Stop::States);
        }
        done += 1;
    }
    Ok(None)
}
