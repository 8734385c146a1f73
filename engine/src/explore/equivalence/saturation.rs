//! Turning weak moves into plain ones. That can square the edges, so silent steps that decide nothing are merged away first.

use indexmap::IndexSet;

use super::{ActionId, SILENT, System};
use crate::explore::{Edges, StateId};
use crate::limits::{Limits, Stop};

/// A system of classes of weakly bisimilar states, in which every silent move leads to a lower class.
pub struct Quotient {
    pub system: System,
    pub class: Vec<StateId>,
}

fn sorted(moves: impl Iterator<Item = (ActionId, StateId)>) -> Vec<(ActionId, StateId)> {
    let mut moves: Vec<_> = moves.collect();
    moves.sort_unstable();
    moves.dedup();
    moves
}

impl Quotient {
    /// Each pass can show more moves to be the same, so it goes on while that pays.
    pub fn of(system: &System, limits: &Limits) -> Result<Quotient, Stop> {
        let (mut before, mut quotient) = (system.len(), Quotient::pass(system, limits)?);
        while 8 * quotient.system.len() < 7 * before {
            before = quotient.system.len();
            let next = Quotient::pass(&quotient.system, limits)?;
            quotient.class.iter_mut().for_each(|class| *class = next.class[*class as usize]);
            quotient.system = next.system;
        }
        Ok(quotient)
    }

    /// Merges the states of a silent cycle, states with the same moves, and a state with a silent successor that has all its
    /// other moves.
    fn pass(system: &System, limits: &Limits) -> Result<Quotient, Stop> {
        let mut silent = Edges::default();
        (0..system.len() as StateId).for_each(|state| silent.push(system.by(state, SILENT)));
        let components = silent.components(system.len());
        // A silent move is to a class, and any other to a component, whose class may not be known yet.
        let (mut classes, mut of_component) = (IndexSet::<Vec<(ActionId, StateId)>>::new(), Vec::<StateId>::new());
        for members in components.iter() {
            if of_component.len().is_multiple_of(1024) {
                limits.check(2 * system.bytes() + 64 * classes.len())?;
            }
            let moves =
                sorted(members.iter().flat_map(|&member| system.moves(member)).filter_map(|(action, target)| {
                    let component = components.of[target as usize];
                    Some((action, if action == SILENT { *of_component.get(component as usize)? } else { component }))
                }));
            let has_the_rest = |&class: &StateId| {
                moves.iter().all(|next| *next == (SILENT, class) || classes[class as usize].binary_search(next).is_ok())
            };
            let highest = moves.iter().take_while(|next| next.0 == SILENT).last().map(|next| next.1);
            of_component.push(highest.filter(has_the_rest).unwrap_or_else(|| classes.insert_full(moves).0 as StateId));
        }
        let mut system = System::default();
        for moves in classes {
            let class = |(action, to): (ActionId, StateId)| {
                (action, if action == SILENT { to } else { of_component[to as usize] })
            };
            system.push(sorted(moves.into_iter().map(class)));
        }
        Ok(Quotient {
            system,
            class: components.of.iter().map(|&component| of_component[component as usize]).collect(),
        })
    }

    /// The system whose moves are the weak moves of this one. Staying put is a silent one.
    pub fn saturated(&self, limits: &Limits) -> Result<System, Stop> {
        let (system, mut closures, mut saturated) = (&self.system, System::default(), System::default());
        for state in 0..system.len() as StateId {
            limits.check(closures.bytes())?;
            closures
                .push(sorted(system.by(state, SILENT).flat_map(|next| closures.moves(next)).chain([(SILENT, state)])));
        }
        for state in 0..system.len() as StateId {
            limits.check(closures.bytes() + saturated.bytes())?;
            let later = system.by(state, SILENT).flat_map(|next| saturated.moves(next));
            let now =
                system.moves(state).flat_map(|(action, next)| closures.moves(next).map(move |end| (action, end.1)));
            saturated.push(sorted(later.chain(now).chain([(SILENT, state)])));
        }
        Ok(saturated)
    }
}
