//! LTL by the product of the graph with the automaton of the formula's negation. The formula fails exactly if the product has
//! a reachable component in which no `U` is put off by every edge.

use indexmap::IndexSet;

use super::formula::{Formula, Op};
use super::tableau::{Obligations, START, Tableau};
use super::{Model, Verdict};
use crate::explore::{Edges, StateId, Walk};
use crate::limits::{Limits, Stop};
use crate::term::Map;

type Numbered<T> = IndexSet<T, foldhash::fast::RandomState>;

/// Its nodes are numbered breadth-first.
#[derive(Default)]
struct Product {
    /// A state of the graph, and the number of a state of the automaton.
    nodes: Numbered<(StateId, u32)>,
    parents: Vec<StateId>,
    edges: Edges,
    /// For each edge, the number of the set that it puts off.
    put_off: Vec<u32>,
    sets: Numbered<Obligations>,
    /// For each edge, the place of the graph's edge among those of its state; empty if no atom is about a step.
    turns: Vec<u32>,
}

impl Product {
    fn new(formula: &Formula, model: &Model, limits: &Limits) -> Result<Product, Stop> {
        let (mut this, mut tableau) = (Product::default(), Tableau::of_negation(formula));
        this.sets.insert(START);
        this.nodes.extend((0..model.starts as StateId).map(|state| (state, 0)));
        this.parents.extend(0..model.starts as StateId);
        let (mut valuations, mut values) = (Numbered::<Vec<bool>>::default(), Vec::new());
        let mut moves: Map<(u32, usize), Vec<[u32; 2]>> = Map::new();
        let (mut node, mut successors) = (0, Vec::new());
        while let Some(&(state, obligations)) = this.nodes.get_index(node) {
            if node.is_multiple_of(256) {
                limits.check(56 * this.nodes.len() + 2 * this.edges.bytes() + 4 * this.turns.len())?;
            }
            if this.nodes.len() > StateId::MAX as usize / 2 {
                return Err(Stop::States);
            }
            // The edges on which the atoms have the same values: each by itself, if some are about steps.
            let all = model.edges.from(state);
            for (turn, targets) in all.chunks(if model.has_steps { 1 } else { all.len() }).enumerate() {
                values.clear();
                values.extend(tableau.atoms.iter().map(|&atom| (model.holds)(state, turn, atom)));
                let valuation =
                    valuations.get_index_of(&values).unwrap_or_else(|| valuations.insert_full(values.clone()).0);
                if !moves.contains_key(&(obligations, valuation)) {
                    let found = tableau.moves(this.sets[obligations as usize], &values, limits)?.into_iter();
                    let found = found.map(|way| [way.next, way.put_off].map(|set| this.sets.insert_full(set).0 as u32));
                    moves.insert((obligations, valuation), found.collect());
                }
                for &[next, put_off] in &moves[&(obligations, valuation)] {
                    for &target in targets {
                        let (number, is_new) = this.nodes.insert_full((target, next));
                        this.parents.extend(is_new.then_some(node as StateId));
                        this.put_off.push(put_off);
                        this.turns.extend(model.has_steps.then_some(turn as u32));
                        successors.push(number as StateId);
                    }
                }
            }
            this.edges.push(successors.drain(..));
            node += 1;
        }
        Ok(this)
    }

    /// A shortest way into an accepting component, and a cycle there that meets every `U`.
    fn accepted(&self) -> Option<Walk> {
        let (edges, components) = (&self.edges, self.edges.components(self.nodes.len()));
        let put_off = |edge: usize| self.sets[self.put_off[edge] as usize];
        let accepts = |members: &&[StateId]| {
            let all = members.iter().flat_map(|&member| edges.range(member));
            let inner = all.filter(|&edge| components.same(edges.targets[edge], members[0]));
            inner.map(put_off).reduce(|a, b| a & b) == Some(0)
        };
        let entry = components.iter().filter(accepts).flatten().copied().min()?;
        let is_inside = |node: StateId| components.same(node, entry);
        let (mut cycle, mut at, mut unmet) = (Vec::new(), entry, Obligations::MAX);
        while unmet != 0 {
            cycle.extend(edges.route(at, is_inside, |edge, target| {
                let helps = is_inside(target) && unmet & !put_off(edge) != 0;
                unmet &= if helps { put_off(edge) } else { unmet };
                helps
            })?);
            at = edges.targets[*cycle.last()?];
        }
        if at != entry {
            cycle.extend(edges.route(at, is_inside, |_, target| target == entry)?);
        }
        let arrival = |node: StateId| {
            let parent = Some(self.parents[node as usize]).filter(|&parent| parent != node)?;
            edges.range(parent).find(|&edge| edges.targets[edge] == node)
        };
        let step =
            |edge: usize| (self.nodes[edges.source(edge) as usize].0, self.turns.get(edge).map(|&turn| turn as usize));
        let mut stem =
            Vec::from_iter(std::iter::successors(arrival(entry), |&edge| arrival(edges.source(edge))).map(step));
        stem.reverse();
        Some(Walk::of_steps(stem, &Vec::from_iter(cycle.into_iter().map(step))))
    }
}

pub fn check(formula: &Formula, model: &Model, limits: &Limits) -> Result<Verdict, Stop> {
    let witness = Product::new(formula, model, limits)?.accepted();
    assert!(witness.iter().all(|walk| !holds_on(formula, model, walk)), "a counterexample satisfies its formula");
    Ok(Verdict { holds: witness.is_none(), witness })
}

/// The formula's value on one endless path, straight from the meaning of its operators.
pub fn holds_on(formula: &Formula, model: &Model, walk: &Walk) -> bool {
    let length = walk.states.len();
    let next = |at: usize| if at + 1 < length { at + 1 } else { walk.loops_to.unwrap_or(at) };
    let mut rows = vec![Vec::new(); formula.nodes.len()];
    for (index, node) in formula.nodes.iter().enumerate() {
        let [p, q]: [&Vec<bool>; 2] = node.operands.map(|operand| &rows[operand]);
        // A fixed point is reached by going backwards twice, from false for the least and from true for the greatest.
        let mut row = vec![matches!(node.op, Op::Globally | Op::WeakUntil | Op::Release); length];
        for at in (0..length).chain(0..length).rev() {
            let later = row[next(at)];
            row[at] = match node.op {
                Op::True => true,
                Op::False => false,
                Op::Atom(atom) => (model.holds)(walk.states[at], walk.turn(at).unwrap_or(0), atom),
                Op::Not => !p[at],
                Op::And => p[at] && q[at],
                Op::Or => p[at] || q[at],
                Op::Implies => !p[at] || q[at],
                Op::Iff => p[at] == q[at],
                Op::Next => p[next(at)],
                Op::Finally => p[at] || later,
                Op::Globally => p[at] && later,
                Op::Until | Op::WeakUntil => q[at] || p[at] && later,
                Op::Release => q[at] && (p[at] || later),
                Op::All | Op::Exists => p[at],
            };
        }
        rows[index] = row;
    }
    rows[formula.nodes.len() - 1][0]
}
