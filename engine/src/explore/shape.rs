//! Whether a graph can loop and whether it is confluent, each with a witness. The search must have kept its edges.

use super::{Graph, StateId, Walk};

/// Two paths from one state, to states from which no common state can be reached.
pub struct Fork {
    /// From a first state to where they part.
    pub stem: Vec<StateId>,
    pub branches: [Vec<StateId>; 2],
}

impl Graph {
    pub fn has_cycle(&self) -> bool {
        self.edges.has_cycle(self.states())
    }

    /// A shortest path to the nearest state on a cycle, and a shortest way round.
    pub fn cycle(&self) -> Option<Walk> {
        if !self.has_cycle() {
            return None;
        }
        let components = self.edges.components(self.states());
        let first = (0..self.states() as StateId).find(|&state| self.edges.is_on_cycle(&components, state))?;
        Some(Walk::lasso(self.path_to(first), &self.edges.round(&components, first)?))
    }

    /// Why a complete graph is not confluent.
    ///
    /// Every path can go on into a component that no edge leaves, so the graph is confluent if no state reaches two of those.
    /// The fork that is given is a last one: after its branches have parted, each has only one such end.
    pub fn fork(&self) -> Option<Fork> {
        const SEVERAL: u32 = u32::MAX;
        let components = self.edges.components(self.states());
        let (mut ends, mut nearest) = (Vec::<u32>::new(), None::<StateId>);
        let component = |state: StateId| components.of[state as usize] as usize;
        for members in components.iter() {
            let targets = members.iter().flat_map(|&member| self.edges.from(member));
            let later = targets.filter_map(|&target| ends.get(component(target)).copied());
            let end = later.clone().reduce(|a, b| if a == b { a } else { SEVERAL }).unwrap_or(ends.len() as u32);
            if end == SEVERAL && later.clone().all(|end| end != SEVERAL) {
                nearest = members.iter().copied().chain(nearest).min();
            }
            ends.push(end);
        }
        let (fork, end) = (nearest?, |state: StateId| ends[component(state)]);
        let is_end = |state: StateId| end(state) as usize == component(state);
        let first = self.edges.nearest(fork, |_| true, is_end)?;
        let reached = end(*first.last()?);
        let second = self.edges.nearest(fork, |_| true, |state| is_end(state) && end(state) != reached)?;
        Some(Fork { stem: self.path_to(fork), branches: [first, second] })
    }
}
