//! Directed graphs as two flat arrays, and the algorithms that questions share. None of them recurses.

use std::collections::VecDeque;
use std::ops::Range;

use super::StateId;

const NONE: u32 = u32::MAX;

/// The edges of nodes numbered from 0, in the order of their sources. Nodes past the last have none.
#[derive(Default)]
pub struct Edges {
    pub(super) ends: Vec<usize>,
    pub(super) targets: Vec<StateId>,
}

/// A path, which may go on for ever.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Walk {
    pub states: Vec<StateId>,
    /// The position in `states` that follows the last.
    pub loops_to: Option<usize>,
    /// For each step, its place among the edges of its source, where it matters which edge is taken. It may be empty.
    pub turns: Vec<Option<usize>>,
}

impl Walk {
    pub fn path(states: Vec<StateId>) -> Walk {
        Walk { states, ..Walk::default() }
    }

    /// `cycle` starts and ends at the last state of `stem`. The result is the shortest way to write the same endless path.
    pub(super) fn lasso(stem: Vec<StateId>, cycle: &[StateId]) -> Walk {
        let steps = |path: &[StateId]| Vec::from_iter(path[..path.len() - 1].iter().map(|&state| (state, None)));
        Walk::of_steps(steps(&stem), &steps(cycle))
    }

    /// The shortest way to write the path that takes some steps once, and then others for ever. A step is a source and a turn.
    pub(super) fn of_steps(mut stem: Vec<(StateId, Option<usize>)>, cycle: &[(StateId, Option<usize>)]) -> Walk {
        let mut start = stem.len();
        let repeats =
            |&period: &usize| cycle.len().is_multiple_of(period) && cycle[period..] == cycle[..cycle.len() - period];
        stem.extend(&cycle[..(1..cycle.len()).find(repeats).unwrap_or(cycle.len())]);
        while start > 0 && stem.last() == Some(&stem[start - 1]) {
            stem.pop();
            start -= 1;
        }
        let (states, turns) = stem.into_iter().unzip();
        Walk { states, loops_to: Some(start), turns }
    }

    /// This endless path, after some states that lead to its first.
    pub(super) fn after(&self, before: &[StateId]) -> Walk {
        let own = self.states.iter().enumerate().map(|(at, &state)| (state, self.turn(at)));
        let mut steps: Vec<_> = before.iter().map(|&state| (state, None)).chain(own).collect();
        let cycle = steps.split_off(before.len() + self.loops_to.unwrap_or(0));
        Walk::of_steps(steps, &cycle)
    }

    /// The turn of the step from the state at a position.
    pub fn turn(&self, at: usize) -> Option<usize> {
        self.turns.get(at).copied().flatten()
    }
}

/// The strongly connected components, numbered so that no edge leads to a higher one.
pub(super) struct Components {
    pub of: Vec<u32>,
    /// The nodes in the order of their components.
    order: Vec<StateId>,
}

impl Components {
    pub fn iter(&self) -> impl Iterator<Item = &[StateId]> {
        self.order.chunk_by(|&a, &b| self.same(a, b))
    }

    pub fn same(&self, a: StateId, b: StateId) -> bool {
        self.of[a as usize] == self.of[b as usize]
    }
}

impl Edges {
    /// Adds the next node.
    pub(super) fn push(&mut self, targets: impl IntoIterator<Item = StateId>) {
        self.targets.extend(targets);
        self.ends.push(self.targets.len());
    }

    #[inline]
    pub(super) fn range(&self, node: StateId) -> Range<usize> {
        let node = node as usize;
        self.ends.get(node).map_or(0..0, |&end| node.checked_sub(1).map_or(0, |before| self.ends[before])..end)
    }

    #[inline]
    pub fn from(&self, node: StateId) -> &[StateId] {
        &self.targets[self.range(node)]
    }

    pub(super) fn source(&self, edge: usize) -> StateId {
        self.ends.partition_point(|&end| end <= edge) as StateId
    }

    pub(super) fn bytes(&self) -> usize {
        8 * self.ends.len() + 4 * self.targets.len()
    }

    pub(super) fn reversed(&self, nodes: usize) -> Edges {
        let mut ends = vec![0; nodes];
        self.targets.iter().for_each(|&target| ends[target as usize] += 1);
        ends.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        let mut targets = vec![0; self.targets.len()];
        for source in 0..self.ends.len() as StateId {
            for &target in self.from(source) {
                targets[ends[target as usize]] = source;
                ends[target as usize] += 1;
            }
        }
        Edges { ends, targets }
    }

    /// Whether some nodes are left when those that no edge enters are taken away, again and again.
    pub(super) fn has_cycle(&self, nodes: usize) -> bool {
        let mut entering = vec![0_u32; nodes];
        self.targets.iter().for_each(|&target| entering[target as usize] += 1);
        let mut removed: Vec<StateId> = (0..nodes as StateId).filter(|&node| entering[node as usize] == 0).collect();
        let mut done = 0;
        while let Some(&node) = removed.get(done) {
            for &target in self.from(node) {
                entering[target as usize] -= 1;
                removed.extend((entering[target as usize] == 0).then_some(target));
            }
            done += 1;
        }
        done < nodes
    }

    pub(super) fn is_on_cycle(&self, components: &Components, node: StateId) -> bool {
        self.from(node).iter().any(|&target| components.same(node, target))
    }

    /// A shortest cycle from a node, which is at both its ends.
    pub(super) fn round(&self, components: &Components, node: StateId) -> Option<Vec<StateId>> {
        self.shortest(node, |other| components.same(other, node), |_, target| target == node)
    }

    /// Tarjan's algorithm. That of petgraph recurses, and its other needs the edges both ways.
    pub(super) fn components(&self, nodes: usize) -> Components {
        let (mut of, mut order, mut count) = (vec![NONE; nodes], Vec::with_capacity(nodes), 0);
        // For a node on `open`, the lowest position there that it is known to reach.
        let mut low = vec![NONE; nodes];
        let (mut open, mut calls) = (Vec::new(), Vec::<(StateId, u32, usize)>::new());
        for root in 0..nodes as StateId {
            let mut entering = (low[root as usize] == NONE).then_some(root);
            loop {
                if let Some(node) = entering.take() {
                    low[node as usize] = open.len() as u32;
                    calls.push((node, open.len() as u32, self.range(node).start));
                    open.push(node);
                }
                let Some((node, position, edge)) = calls.last_mut() else { break };
                let (node, end) = (*node as usize, self.range(*node).end);
                while *edge < end && entering.is_none() {
                    let target = self.targets[*edge] as usize;
                    if low[target] == NONE {
                        entering = Some(target as StateId);
                    } else {
                        low[node] = low[node].min(low[target]);
                        *edge += 1;
                    }
                }
                if entering.is_some() {
                    continue;
                }
                if low[node] == *position {
                    for member in open.drain(*position as usize..) {
                        (of[member as usize], low[member as usize]) = (count, NONE - 1);
                        order.push(member);
                    }
                    count += 1;
                }
                calls.pop();
            }
        }
        Components { of, order }
    }

    /// The edges of a shortest path of one edge or more from a node, that ends with an edge for which `ends` holds, given
    /// its index and target. The nodes between its ends all pass `through`.
    pub(super) fn route(
        &self,
        from: StateId,
        through: impl Fn(StateId) -> bool,
        mut ends: impl FnMut(usize, StateId) -> bool,
    ) -> Option<Vec<usize>> {
        let mut arrivals = crate::term::Map::from([(from, None)]);
        let mut queue = VecDeque::from([from]);
        while let Some(node) = queue.pop_front() {
            for (edge, &target) in self.range(node).zip(self.from(node)) {
                if ends(edge, target) {
                    let back = std::iter::successors(Some(edge), |&later| arrivals[&self.source(later)]);
                    let mut route: Vec<usize> = back.collect();
                    route.reverse();
                    return Some(route);
                }
                if through(target) && arrivals.try_insert(target, Some(edge)).is_ok() {
                    queue.push_back(target);
                }
            }
        }
        None
    }

    /// The nodes of [`Edges::route`], with both its ends.
    fn shortest(
        &self,
        from: StateId,
        through: impl Fn(StateId) -> bool,
        ends: impl FnMut(usize, StateId) -> bool,
    ) -> Option<Vec<StateId>> {
        let targets = self.route(from, through, ends)?.into_iter().map(|edge| self.targets[edge]);
        Some([from].into_iter().chain(targets).collect())
    }

    /// [`Edges::shortest`] to a node for which `ends` holds, by no edge if `from` is one.
    pub(super) fn nearest(
        &self,
        from: StateId,
        through: impl Fn(StateId) -> bool,
        ends: impl Fn(StateId) -> bool,
    ) -> Option<Vec<StateId>> {
        if ends(from) { Some(vec![from]) } else { self.shortest(from, through, |_, target| ends(target)) }
    }
}

#[cfg(test)]
impl Edges {
    pub(super) fn random(random: &mut fastrand::Rng, nodes: usize, most: usize) -> Edges {
        let mut edges = Edges::default();
        (0..nodes).for_each(|_| edges.push((0..random.usize(..=most)).map(|_| random.u32(..nodes as u32))));
        edges
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_are_those_of_petgraph_and_in_order() {
        let mut random = fastrand::Rng::with_seed(1);
        for nodes in (1..40).cycle().take(400) {
            let edges = Edges::random(&mut random, nodes, 3);
            let (components, reversed) = (edges.components(nodes), edges.reversed(nodes));
            let mut peer = petgraph::graph::DiGraph::<(), ()>::new();
            (0..nodes).for_each(|_| _ = peer.add_node(()));
            for (source, &target) in
                (0..nodes as u32).flat_map(|node| edges.from(node).iter().map(move |to| (node, to)))
            {
                peer.add_edge(source.into(), target.into(), ());
                assert!(components.of[target as usize] <= components.of[source as usize]);
                assert!(reversed.from(target).contains(&source));
            }
            assert_eq!(edges.has_cycle(nodes), petgraph::algo::is_cyclic_directed(&peer));
            let expected = petgraph::algo::kosaraju_scc(&peer);
            assert_eq!(components.iter().count(), expected.len());
            for members in expected {
                assert!(members.iter().all(|node| components.same(node.index() as u32, members[0].index() as u32)));
            }
        }
    }

    #[test]
    fn a_lasso_is_written_as_briefly_as_it_can_be() {
        let shape = |walk: Walk| (walk.states, walk.loops_to);
        assert_eq!(shape(Walk::lasso(vec![0, 1, 2, 1], &[1, 2, 1, 2, 1])), (vec![0, 1, 2], Some(1)));
        assert_eq!(shape(Walk::lasso(vec![4, 4], &[4, 4])), (vec![4], Some(0)));
        // Steps between the same states are not the same if they take different edges.
        assert_eq!(shape(Walk::of_steps(vec![(4, Some(0))], &[(4, Some(0)), (4, Some(1))])), (vec![4, 4, 4], Some(1)));
    }
}
