//! The three relations against their definitions, on random small systems.

use std::collections::BTreeSet;

use super::{ActionId, SILENT, System, bisimulation, traces};
use crate::explore::StateId;
use crate::limits::Limits;

fn systems() -> impl Iterator<Item = System> {
    let mut random = fastrand::Rng::with_seed(3);
    (0..3000).map(move |_| {
        let (states, actions, mut system) = (random.u32(2..8), random.u32(1..=3), System::default());
        (0..states)
            .for_each(|_| system.push((0..random.usize(..4)).map(|_| (random.u32(..actions), random.u32(..states)))));
        system
    })
}

fn after(system: &System, states: &BTreeSet<StateId>, action: ActionId, weak: bool) -> BTreeSet<StateId> {
    let close = |states: BTreeSet<StateId>| if weak { system.closure(states).into_iter().collect() } else { states };
    let near = close(states.clone());
    if weak && action == SILENT {
        near
    } else {
        close(near.iter().flat_map(|&state| system.by(state, action)).collect())
    }
}

/// The greatest relation in which each single move is matched.
fn are_bisimilar(system: &System, weak: bool) -> bool {
    let states = 0..system.len() as StateId;
    let mut related: BTreeSet<_> = states.clone().flat_map(|a| states.clone().map(move |b| (a, b))).collect();
    loop {
        let old = related.clone();
        let follows = |a: StateId, b: StateId| {
            let matched =
                |(action, to)| after(system, &[b].into(), action, weak).iter().any(|&end| old.contains(&(to, end)));
            system.moves(a).all(matched)
        };
        related.retain(|&(a, b)| follows(a, b) && follows(b, a));
        if related == old {
            return related.contains(&(0, 1));
        }
    }
}

#[test]
fn bisimilarity_is_as_defined_and_every_play_is_legal() {
    for weak in [false, true] {
        let mut same = 0;
        for system in systems() {
            let play = bisimulation::play(&system, [0, 1], weak, &Limits::default()).unwrap();
            assert_eq!(play.is_none(), are_bisimilar(&system, weak));
            same += usize::from(play.is_none());
            let mut at = [0, 1];
            for turn in play.unwrap_or_default() {
                let [own, other] = [turn.attacker, 1 - turn.attacker]
                    .map(|side| after(&system, &[at[side]].into(), turn.action, weak));
                assert!(own.contains(&turn.to) && turn.reply.map_or(other.is_empty(), |reply| other.contains(&reply)));
                (at[turn.attacker], at[1 - turn.attacker]) = (turn.to, turn.reply.unwrap_or(0));
            }
        }
        assert!((300..2700).contains(&same), "{same}");
    }
}

#[test]
fn a_distinguishing_trace_is_a_shortest_one() {
    for system in systems() {
        let has = |root: StateId, trace: &[ActionId]| {
            !trace
                .iter()
                .fold(BTreeSet::from([root]), |states, &action| after(&system, &states, action, true))
                .is_empty()
        };
        let found = traces::difference(&system, [0, 1], &Limits::default()).unwrap();
        for length in 0..found.as_ref().map_or(6, |found| found.1.len()) {
            let mut all = (0..1 << length).map(|bits: u32| Vec::from_iter((0..length).map(|at| 1 + (bits >> at & 1))));
            assert!(all.all(|trace| has(0, &trace) == has(1, &trace)));
        }
        assert!(found.is_none_or(|(side, trace)| has(side as StateId, &trace) && !has(1 - side as StateId, &trace)));
    }
}
