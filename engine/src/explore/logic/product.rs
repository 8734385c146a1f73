//! The product of a graph with an automaton. Its edges are never stored: a node is a pair of numbers, and one bit says
//! whether it is reached. A state that was not expanded has no steps in it, and one without successors steps to itself.

use std::ops::ControlFlow;

use indexmap::{IndexMap, IndexSet};

use super::Model;
use super::letters::Letters;
use super::tableau::{Obligations, START, Tableau};
use crate::explore::bits::{Bits, ones};
use crate::explore::{Edges, StateId};
use crate::limits::{Limits, Stop};

/// A state of the automaton, by its number. The first is 0.
pub type Phase = u32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Node {
    pub state: StateId,
    pub phase: Phase,
}

/// An edge of the product.
#[derive(Clone, Copy)]
pub struct Link {
    pub from: Node,
    /// The place of the graph's edge among those of its source.
    pub turn: u32,
    pub to: Node,
    pub put_off: Obligations,
}

/// A place among the links from a node: a turn, and one of the automaton's moves.
pub type Cursor = [u32; 2];

#[derive(Clone, Copy)]
struct Move {
    next: Phase,
    put_off: Obligations,
}

pub struct Product<'a> {
    pub model: &'a Model<'a>,
    letters: Letters,
    /// For each phase and letter, the moves, if some node that is reached reads that letter.
    moves: Vec<Vec<Option<Vec<Move>>>>,
    /// For each phase.
    reached: Vec<Bits>,
    /// The phase with no obligations left, from which every path is accepted.
    pub done: Option<Phase>,
}

/// Some phases that all reach one another, among which a run may stay and be accepted.
pub struct Layer {
    pub phases: Vec<Phase>,
    /// What some move within it puts off.
    pub put_off: Obligations,
}

impl<'a> Product<'a> {
    /// With the automaton that accepts the paths which stay in a set. All the nodes of the set count as reached.
    pub fn within(model: &'a Model<'a>, set: &[bool]) -> Product<'a> {
        let moves = vec![vec![Some(Vec::new()), Some(vec![Move { next: 0, put_off: 0 }])]];
        Product {
            model,
            letters: Letters::of_set(set),
            moves,
            reached: vec![set.iter().copied().collect()],
            done: None,
        }
    }

    /// Finds the nodes that the first states reach. It goes through the states in their order, which keeps memory local,
    /// and deals at once with a node that it finds behind itself.
    pub fn new(model: &'a Model<'a>, mut tableau: Tableau, limits: &Limits) -> Result<Product<'a>, Stop> {
        let letters = Letters::new(model, &Vec::from_iter(tableau.atoms.iter().copied()), limits)?;
        let mut this = Product { model, letters, moves: Vec::new(), reached: Vec::new(), done: None };
        let mut phases = IndexSet::new();
        this.phase(&mut phases, START);
        (0..model.starts).for_each(|start| _ = this.reached[0].insert(start));
        let (mut pending, mut count) = (Vec::new(), 0_usize);
        for word in 0..model.expanded.div_ceil(64) {
            for (reached, phase) in this.reached.iter().zip(0..) {
                pending
                    .extend(ones(reached.words[word]).map(|bit| Node { state: (64 * word + bit) as StateId, phase }));
            }
            while let Some(Node { state, phase }) = pending.pop() {
                count += 1;
                if count.is_multiple_of(4096) {
                    limits.check(this.bytes() + 8 * pending.len())?;
                }
                if state as usize >= model.expanded {
                    continue;
                }
                let (edges, own) = (model.edges.range(state), [state]);
                let all = if edges.is_empty() { &own } else { &model.edges.targets[edges.clone()] };
                let alike = if this.letters.are_of_edges() { 1 } else { all.len() };
                for (turn, targets) in all.chunks(alike).enumerate() {
                    let letter = this.letters.at(state, edges.clone().nth(turn));
                    if this.moves[phase as usize][letter].is_none() {
                        let ways = tableau.moves(phases[phase as usize], &this.letters.values[letter], limits)?;
                        let moves = ways
                            .iter()
                            .map(|way| Move { next: this.phase(&mut phases, way.next), put_off: way.put_off });
                        this.moves[phase as usize][letter] = Some(moves.collect());
                        limits.check(this.bytes())?;
                    }
                    for &Move { next, .. } in this.moves[phase as usize][letter].iter().flatten() {
                        let reached = &mut this.reached[next as usize];
                        for &target in targets {
                            if reached.insert(target as usize) && target as usize / 64 <= word {
                                pending.push(Node { state: target, phase: next });
                            }
                        }
                    }
                }
            }
        }
        Ok(Product { done: phases.get_index_of(&0).map(|phase| phase as Phase), ..this })
    }

    fn phase(&mut self, phases: &mut IndexSet<Obligations>, obligations: Obligations) -> Phase {
        let (phase, is_new) = phases.insert_full(obligations);
        if is_new {
            self.moves.push(vec![None; self.letters.values.len()]);
            self.reached.push(Bits::new(self.model.states));
        }
        phase as Phase
    }

    pub fn bytes(&self) -> usize {
        self.letters.bytes() + self.phases() * (self.model.states / 8 + 64 * self.letters.values.len())
    }

    pub fn phases(&self) -> usize {
        self.moves.len()
    }

    /// The states that are reached in a phase, last first.
    pub fn states(&self, phase: Phase) -> impl Iterator<Item = StateId> {
        let reached = &self.reached[phase as usize];
        (0..self.model.expanded).rev().filter(|&state| reached.contains(state)).map(|state| state as StateId)
    }

    pub fn layers(&self) -> Vec<Layer> {
        let moves = |phase: Phase| self.moves[phase as usize].iter().flatten().flatten();
        let mut edges = Edges::default();
        (0..self.phases() as Phase).for_each(|phase| edges.push(moves(phase).map(|way| way.next)));
        let components = edges.components(self.phases());
        let layer = |phases: &[Phase]| {
            let inner =
                phases.iter().flat_map(|&phase| moves(phase)).filter(|way| components.same(way.next, phases[0]));
            let (always, ever) =
                inner.fold((Obligations::MAX, 0), |(all, any), way| (all & way.put_off, any | way.put_off));
            (always == 0).then(|| Layer { phases: phases.to_vec(), put_off: ever })
        };
        components.iter().filter_map(layer).collect()
    }

    /// Visits the links from a node that is reached, from a cursor on. If the visitor breaks, the cursor stays at that link.
    #[inline(always)]
    pub fn scan<B>(&self, from: Node, cursor: &mut Cursor, mut visit: impl FnMut(Link) -> ControlFlow<B>) -> Option<B> {
        if from.state as usize >= self.model.expanded {
            return None;
        }
        let (edges, own) = (self.model.edges.range(from.state), [from.state]);
        let targets = if edges.is_empty() { &own } else { &self.model.edges.targets[edges.clone()] };
        let moves =
            |edge| self.moves[from.phase as usize][self.letters.at(from.state, edge)].as_deref().unwrap_or_default();
        let common = (!self.letters.are_of_edges() || edges.is_empty()).then(|| moves(None));
        if common.is_some_and(<[Move]>::is_empty) {
            return None;
        }
        let mut first = cursor[1] as usize;
        for (turn, &state) in targets.iter().enumerate().skip(cursor[0] as usize) {
            let moves = common.unwrap_or_else(|| moves(Some(edges.start + turn)));
            for (index, way) in moves.iter().enumerate().skip(std::mem::take(&mut first)) {
                let link = Link { from, turn: turn as u32, to: Node { state, phase: way.next }, put_off: way.put_off };
                if let ControlFlow::Break(found) = visit(link) {
                    *cursor = [turn as u32, index as u32];
                    return Some(found);
                }
            }
        }
        None
    }

    #[inline(always)]
    pub fn each_link(&self, from: Node, mut visit: impl FnMut(Link)) {
        self.scan::<()>(from, &mut [0; 2], |link| {
            visit(link);
            ControlFlow::Continue(())
        });
    }

    /// A shortest path of one link or more from some of the sources, that ends with a link for which `ends` holds. All the
    /// targets of its links pass `through`.
    pub fn route(
        &self,
        sources: &[Node],
        through: impl Fn(Node) -> bool,
        mut ends: impl FnMut(Link) -> bool,
        limits: &Limits,
    ) -> Result<Option<Vec<Link>>, Stop> {
        // Each node with the place of the one that it was found from, and the cursor of that link.
        let mut found: IndexMap<Node, Option<(u32, Cursor)>, foldhash::fast::RandomState> =
            sources.iter().map(|&source| (source, None)).collect();
        let mut at = 0;
        while let Some((&node, _)) = found.get_index(at) {
            if at.is_multiple_of(1024) {
                limits.check(self.bytes() + 56 * found.len())?;
            }
            let mut cursor = [0; 2];
            while let Some(link) = self.scan(node, &mut cursor, ControlFlow::Break) {
                if through(link.to) && ends(link) {
                    let arrivals =
                        std::iter::successors(Some((at as u32, cursor)), |&(later, _)| found[later as usize]);
                    let link = |(from, mut cursor): (u32, Cursor)| {
                        self.scan(*found.get_index(from as usize)?.0, &mut cursor, ControlFlow::Break)
                    };
                    let mut route: Vec<Link> = arrivals.filter_map(link).collect();
                    route.reverse();
                    return Ok(Some(route));
                }
                if through(link.to) {
                    found.entry(link.to).or_insert(Some((at as u32, cursor)));
                }
                cursor[1] += 1;
            }
            at += 1;
        }
        Ok(None)
    }

    /// The steps of the graph along some links. A step has its turn only if it matters which edge it takes.
    pub fn steps(&self, links: &[Link]) -> Vec<(StateId, Option<usize>)> {
        let has_turns = self.letters.are_of_edges() || !self.model.actions.is_empty();
        links.iter().map(|link| (link.from.state, has_turns.then_some(link.turn as usize))).collect()
    }
}
