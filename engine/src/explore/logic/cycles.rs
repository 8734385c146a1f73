//! The parts of a product in which a run can stay for ever, and be both accepted and fair.
//!
//! A path can take every link of a strongly connected component again and again. That is accepted if no `U` is put off by
//! all of them. It is weakly fair to an action that some link takes or some node does not enable; if it is not, no path in
//! the component is. It is strongly fair to an action that some link takes or no node enables; if it is not, a fair path
//! must avoid the nodes that enable it, and the components of the other nodes are looked at in turn. So the work grows with
//! the links, and not with the number of actions.

use std::ops::ControlFlow;

use super::product::{Cursor, Layer, Link, Node, Product};
use super::tableau::Obligations;
use crate::explore::fairness::Tally;
use crate::explore::{Labels, StateId, Walk};
use crate::limits::{Limits, Stop};

/// What Tarjan's algorithm holds of a node that it has not met, and of one that is in a finished component. For any other
/// it holds the lowest place on the stack that the node is known to reach, counted from 1.
const UNSEEN: u32 = 0;
const CLOSED: u32 = u32::MAX;

pub struct Cycles<'a> {
    product: &'a Product<'a>,
    /// For each phase and state, the number of its fair component, from 1. A phase that has none has no row.
    components: Vec<Vec<u32>>,
    /// For each of those, what its layer puts off.
    put_off: Vec<Obligations>,
}

/// The search of one layer.
struct Finder<'a, 'c> {
    cycles: &'c mut Cycles<'a>,
    layer: &'c Layer,
    /// For each phase of the layer, where its nodes begin in `low`.
    offsets: Vec<Option<usize>>,
    low: Vec<u32>,
    tally: Tally<'a>,
    labels: Labels,
    /// The nodes that are left of components which were not strongly fair.
    again: Vec<Node>,
}

struct Call {
    /// The place of the node on the stack, from 1.
    place: u32,
    cursor: Cursor,
    has_loop: bool,
}

impl<'a> Cycles<'a> {
    pub fn new(product: &'a Product<'a>, limits: &Limits) -> Result<Cycles<'a>, Stop> {
        let mut cycles = Cycles { product, components: vec![Vec::new(); product.phases()], put_off: Vec::new() };
        for layer in &product.layers() {
            let (states, mut offsets) = (product.model.states, vec![None; product.phases()]);
            layer.phases.iter().enumerate().for_each(|(index, &phase)| offsets[phase as usize] = Some(index * states));
            let nodes = states * layer.phases.len();
            limits.check(cycles.bytes() + 4 * nodes)?;
            if nodes >= CLOSED as usize {
                return Err(Stop::Memory);
            }
            let (low, tally, labels) = (vec![UNSEEN; nodes], Tally::new(product.model.actions), Labels::default());
            let mut finder = Finder { cycles: &mut cycles, layer, offsets, low, tally, labels, again: Vec::new() };
            // From the last states back, most links lead to nodes that are finished, and the stack stays low.
            let all =
                layer.phases.iter().flat_map(|&phase| product.states(phase).map(move |state| Node { state, phase }));
            finder.pass(all, limits)?;
            while !finder.again.is_empty() {
                let again = std::mem::take(&mut finder.again);
                for &node in &again {
                    let index = finder.index(node).expect("a node of the layer");
                    finder.low[index] = UNSEEN;
                }
                finder.pass(again.into_iter(), limits)?;
            }
        }
        Ok(cycles)
    }

    fn bytes(&self) -> usize {
        self.product.bytes() + self.components.iter().map(|row| 4 * row.len()).sum::<usize>() + 16 * self.put_off.len()
    }

    fn component(&self, node: Node) -> u32 {
        self.components[node.phase as usize].get(node.state as usize).copied().unwrap_or(0)
    }

    pub fn contains(&self, node: Node) -> bool {
        self.component(node) != 0
    }

    /// A shortest way from some of these states, in the first phase, into a fair component, and a fair way round there.
    pub fn lasso(&self, starts: impl Iterator<Item = StateId>, limits: &Limits) -> Result<Option<Walk>, Stop> {
        let (product, starts) = (self.product, Vec::from_iter(starts.map(|state| Node { state, phase: 0 })));
        let (stem, entry) = match starts.iter().find(|&&start| self.contains(start)) {
            _ if self.put_off.is_empty() => return Ok(None),
            Some(&start) => (Vec::new(), start),
            None => {
                let Some(stem) = product.route(&starts, |_| true, |link| self.contains(link.to), limits)? else {
                    return Ok(None);
                };
                let entry = stem[stem.len() - 1].to;
                (stem, entry)
            }
        };
        Ok(Some(Walk::of_steps(product.steps(&stem), &product.steps(&self.round(entry, limits)?))))
    }

    /// Goes to the nearest link that gives something still owed, until nothing is, and then back.
    fn round(&self, entry: Node, limits: &Limits) -> Result<Vec<Link>, Stop> {
        let (model, component) = (self.product.model, self.component(entry));
        let (mut tally, mut labels) = (Tally::new(model.actions), Labels::default());
        let (mut cycle, mut unmet) = (Vec::<Link>::new(), self.put_off[component as usize - 1]);
        loop {
            let (at, owed) = (cycle.last().map_or(entry, |link| link.to), tally.owed());
            let is_paid = unmet == 0 && owed.is_empty();
            if is_paid && at == entry && !cycle.is_empty() {
                return Ok(cycle);
            }
            let helps = |link: Link| {
                is_paid && link.to == entry
                    || unmet & !link.put_off != 0
                    || !owed.is_empty() && {
                        (model.labels)(link.from.state, &mut labels);
                        model.actions.pays(&owed, &labels.numbers, link.turn as usize)
                    }
            };
            let leg = self.product.route(&[at], |node| self.component(node) == component, helps, limits)?;
            for link in leg.expect("a fair component has all that a cycle in it can owe") {
                unmet &= link.put_off;
                if !model.actions.is_empty() {
                    (model.labels)(link.from.state, &mut labels);
                    tally.visit(&labels.numbers);
                    labels.numbers.get(link.turn as usize).into_iter().for_each(|&label| tally.take(label));
                }
                cycle.push(link);
            }
        }
    }
}

impl Finder<'_, '_> {
    #[inline(always)]
    fn index(&self, node: Node) -> Option<usize> {
        Some(self.offsets[node.phase as usize]? + node.state as usize)
    }

    /// Tarjan's algorithm, on the nodes that are `UNSEEN`.
    fn pass(&mut self, roots: impl Iterator<Item = Node>, limits: &Limits) -> Result<(), Stop> {
        let (product, held) = (self.cycles.product, self.cycles.bytes() + 4 * self.low.len());
        let (mut open, mut calls, mut count) = (Vec::<Node>::new(), Vec::<Call>::new(), 0_usize);
        for root in roots {
            let mut entering = self.index(root).filter(|&index| self.low[index] == UNSEEN).map(|index| (root, index));
            loop {
                if let Some((node, index)) = entering {
                    open.push(node);
                    self.low[index] = open.len() as u32;
                    calls.push(Call { place: open.len() as u32, cursor: [0; 2], has_loop: false });
                    count += 1;
                    if count.is_multiple_of(4096) {
                        limits.check(held + 8 * open.len() + 16 * calls.len())?;
                    }
                }
                let Some(Call { place, cursor, has_loop }) = calls.last_mut() else { break };
                let (first, node) = (*place as usize - 1, open[*place as usize - 1]);
                let own = self.index(node).expect("a node of the layer");
                let mut lowest = self.low[own];
                entering = product.scan(node, cursor, |link| {
                    let Some(index) = self.index(link.to) else { return ControlFlow::Continue(()) };
                    if self.low[index] == UNSEEN {
                        return ControlFlow::Break((link.to, index));
                    }
                    (lowest, *has_loop) = (lowest.min(self.low[index]), *has_loop | (index == own));
                    ControlFlow::Continue(())
                });
                self.low[own] = lowest;
                if entering.is_some() {
                    continue;
                }
                if lowest == *place {
                    if *has_loop || open.len() > first + 1 {
                        self.judge(&open[first..]);
                    }
                    for member in open.drain(first..) {
                        let index = self.index(member).expect("a node of the layer");
                        self.low[index] = CLOSED;
                    }
                }
                calls.pop();
            }
        }
        Ok(())
    }

    /// The component is not closed yet, and everything else that its links lead to is.
    fn judge(&mut self, members: &[Node]) {
        let (product, mut unmet) = (self.cycles.product, Obligations::MAX);
        let (model, offsets, low) = (product.model, &self.offsets, &self.low);
        let is_inside =
            |node: Node| offsets[node.phase as usize].is_some_and(|offset| low[offset + node.state as usize] != CLOSED);
        self.tally.clear();
        for &member in members {
            if !self.tally.has_taken_all() {
                (model.labels)(member.state, &mut self.labels);
                self.tally.visit(&self.labels.numbers);
            } else if unmet == 0 {
                break;
            }
            product.each_link(member, |link| {
                if is_inside(link.to) {
                    unmet &= link.put_off;
                    self.labels.numbers.get(link.turn as usize).into_iter().for_each(|&label| self.tally.take(label));
                }
            });
        }
        let owed = self.tally.owed();
        if unmet != 0 || owed.iter().any(|&action| !model.actions.is_strong(action)) {
            return;
        }
        if owed.is_empty() {
            self.cycles.put_off.push(self.layer.put_off);
            for member in members {
                let row = &mut self.cycles.components[member.phase as usize];
                row.resize(model.states, 0);
                row[member.state as usize] = self.cycles.put_off.len() as u32;
            }
            return;
        }
        for &member in members {
            (model.labels)(member.state, &mut self.labels);
            self.again.extend((!model.actions.enables_any(&owed, &self.labels.numbers)).then_some(member));
        }
    }
}
