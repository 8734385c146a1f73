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
}

impl Product {
    fn new(formula: &Formula, model: &Model, limits: &Limits) -> Result<Product, Stop> {
        let (mut this, mut tableau) = (Product::default(), Tableau::of_negation(formula));
        this.sets.insert(START);
        this.nodes.extend((0..model.starts as StateId).map(|state| (state, 0)));
        this.parents.extend(0..model.starts as StateId);
        let (mut valuations, mut values) = (Numbered::<Vec<bool>>::default(), Vec::new());
        let mut moves: Map<(u32, usize), Vec<[u32; 2]>> = Map::new();
        let mut node = 0;
        while let Some(&(state, obligations)) = this.nodes.get_index(node) {
            if node.is_multiple_of(256) {
                limits.check(56 * this.nodes.len() + 2 * this.edges.bytes())?;
            }
            if this.nodes.len() > StateId::MAX as usize / 2 {
                return Err(Stop::States);
            }
            values.clear();
            values.extend(tableau.atoms.iter().map(|&atom| (model.holds)(state, atom)));
            let valuation =
                valuations.get_index_of(&values).unwrap_or_else(|| valuations.insert_full(values.clone()).0);
            if !moves.contains_key(&(obligations, valuation)) {
                let found = tableau.moves(this.sets[obligations as usize], &values, limits)?.into_iter();
                let found = found.map(|way| [way.next, way.put_off].map(|set| this.sets.insert_full(set).0 as u32));
                moves.insert((obligations, valuation), found.collect());
            }
            let ways = moves[&(obligations, valuation)].iter();
            let pairs = ways.flat_map(|way| model.edges.from(state).iter().map(move |&target| (way, target)));
            this.edges.push(pairs.map(|(&[next, put_off], target)| {
                let (number, is_new) = this.nodes.insert_full((target, next));
                this.parents.extend(is_new.then_some(node as StateId));
                this.put_off.push(put_off);
                number as StateId
            }));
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
        let (mut cycle, mut unmet) = (vec![entry], Obligations::MAX);
        while unmet != 0 {
            let way = edges.shortest(*cycle.last()?, is_inside, |edge, target| {
                let helps = is_inside(target) && unmet & !put_off(edge) != 0;
                unmet &= if helps { put_off(edge) } else { unmet };
                helps
            })?;
            cycle.extend(&way[1..]);
        }
        cycle.extend(&edges.nearest(*cycle.last()?, is_inside, |node| node == entry)?[1..]);
        let parent = |&node: &StateId| Some(self.parents[node as usize]).filter(|&parent| parent != node);
        let state = |node: StateId| self.nodes[node as usize].0;
        let mut stem: Vec<StateId> = std::iter::successors(Some(entry), parent).map(state).collect();
        stem.reverse();
        Some(Walk::lasso(stem, &Vec::from_iter(cycle.into_iter().map(state))))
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
                Op::Atom(atom) => (model.holds)(walk.states[at], atom),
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
