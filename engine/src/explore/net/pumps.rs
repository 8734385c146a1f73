//! Whether a net is unbounded.
//!
//! If a marking covers one on the path that leads to it, the firings between them can be repeated for ever, unless one of
//! them needs a growing place to stay small. Where no transition does, every infinite graph has such a pair in its tree of
//! shortest paths, by König's and Dickson's lemmas. So to search and look for one decides the question.

use super::{Packed, members};
use crate::explore::{Graph, Labels, StateId, Walk};
use crate::term::Term;

/// The comparisons of markings that one look may always take.
const LEAST_EFFORT: usize = 1 << 16;

pub struct Pump {
    /// From a first state to where the round starts.
    pub stem: Walk,
    /// Steps that can be repeated for ever.
    pub round: Walk,
    /// The places that each round adds to.
    pub places: Vec<Term>,
}

/// Looks for a pump in a graph, again and again as that grows.
#[derive(Default)]
pub struct Pumps {
    /// No pump ends in a state before this one.
    cleared: usize,
}

struct Finder<'a> {
    graph: &'a Graph,
    net: &'a Packed,
    /// The comparisons that are left.
    budget: usize,
}

impl Pumps {
    /// Spends about `effort` comparisons on the states in their order, so that each has its turn in the end, and as many
    /// on a sample of the later ones.
    pub fn find(&mut self, graph: &Graph, effort: usize) -> Option<Pump> {
        let net = graph.net.as_ref()?;
        if net.updates.iter().all(|update| update.delta.iter().map(|change| change.1).sum::<i64>() <= 0) {
            return None;
        }
        let mut finder = Finder { graph, net, budget: effort.max(LEAST_EFFORT) };
        while self.cleared < graph.states() && finder.budget > 0 {
            if let Some(pump) = finder.ending_in(self.cleared as StateId, usize::MAX) {
                return Some(pump);
            }
            self.cleared += usize::from(finder.budget > 0);
        }
        finder.budget = effort.max(LEAST_EFFORT);
        let (mut random, mut state) = (fastrand::Rng::with_seed(1), graph.states().checked_sub(1)?);
        while self.cleared < graph.states() && finder.budget > 0 {
            if let Some(pump) = finder.ending_in(state as StateId, usize::MAX) {
                // The way to it may have gone round many times already.
                finder.budget = effort.max(LEAST_EFFORT);
                let steps = pump.round.states.len() - 1;
                return pump.stem.states.iter().find_map(|&earlier| finder.ending_in(earlier, steps)).or(Some(pump));
            }
            state = random.usize(self.cleared..graph.states());
        }
        None
    }
}

impl Finder<'_> {
    fn marking(&self, state: StateId) -> &[u64] {
        self.graph.states.keys.get(state as usize)
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.budget = self.budget.saturating_sub(work);
        (self.budget > 0).then_some(())
    }

    /// The shortest pump, of at most so many steps, that ends in a state.
    fn ending_in(&mut self, state: StateId, most: usize) -> Option<Pump> {
        let (graph, fields) = (self.graph, &self.net.layout.fields);
        self.spend(1)?;
        for ancestor in std::iter::successors(graph.parent(state), |&later| graph.parent(later)).take(most) {
            self.spend(1)?;
            let (small, large) = (self.marking(ancestor), self.marking(state));
            if fields.iter().all(|field| field.get(small) <= field.get(large))
                && let Some(pump) = self.between(ancestor, state)
            {
                return Some(pump);
            }
        }
        None
    }

    /// The pump from a marking to one that covers it, if each step on the way stays enabled as the places grow.
    fn between(&mut self, first: StateId, last: StateId) -> Option<Pump> {
        let (graph, net) = (self.graph, self.net);
        let marking = |state: StateId| graph.states.keys.get(state as usize);
        let grows = |place: usize| net.count(marking(first), place) < net.count(marking(last), place);
        let (mut round, mut labels, mut enabled) = (Walk::path(vec![last]), Labels::default(), Vec::new());
        let mut target = last;
        while target != first {
            self.spend(8)?;
            let source = graph.parent(target)?;
            net.layout.enabled(marking(source), &mut enabled);
            let update = members(&enabled).find(|&update| {
                let mut after = marking(source).to_vec();
                net.updates[update].guard.0.iter().all(|bound| bound.most == i64::MAX || !grows(bound.place))
                    && net.layout.apply(update, &mut after) == 0
                    && after == marking(target)
            })?;
            graph.labels_from(source, &mut labels);
            round.turns.push(labels.numbers.iter().position(|&label| label == net.updates[update].label));
            round.states.push(source);
            target = source;
        }
        round.states.reverse();
        round.turns.reverse();
        let mut places: Vec<Term> =
            net.members.iter().filter(|member| grows(member.0)).map(|member| member.1).collect();
        places.sort_by_key(|place| place.text());
        Some(Pump { stem: Walk::path(graph.path_to(first)), round, places })
    }
}

impl Graph {
    /// The most tokens that a place holds in any of the states, if they are packed.
    pub fn most_tokens(&self) -> Option<i64> {
        let fields = &self.net.as_ref()?.layout.fields;
        let markings = (0..self.states()).map(|state| self.states.keys.get(state));
        Some(markings.flat_map(|marking| fields.iter().map(|field| field.get(marking))).max().unwrap_or(0))
    }
}
