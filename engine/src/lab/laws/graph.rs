//! The e-graph. Each of its ids stands for one concrete phrase at one position, and two ids are merged only for a reason
//! that holds of those very phrases. So egg's explanations are chains of concrete phrases.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use egg::{EGraph, Id, TreeExplanation};
use indexmap::IndexMap;
use smallvec::SmallVec;

use super::chain::Move;
use super::positions::Position;
use super::rewriter::{Rewriter, Use};
use crate::limits::Stop;
use crate::term::{Head, Map, Term, TermSet, deep};

/// What a phrase costs in egg's tables and ours, roughly.
const BYTES_PER_PHRASE: usize = 600;
/// egg looks for a short explanation only among this many phrases, since it cannot be interrupted.
const MOST_OPTIMISED: usize = 3000;
const RENAMING: &str = "renaming";

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Node {
    pub position: Position,
    pub head: Head,
    /// The phrase itself, if the graph does not look into it.
    pub leaf: Option<Term>,
    pub fields: SmallVec<[Id; 4]>,
}

impl egg::Language for Node {
    type Discriminant = ();

    fn discriminant(&self) {}

    fn matches(&self, other: &Node) -> bool {
        (self.position, self.head, self.leaf) == (other.position, other.head, other.leaf)
    }

    fn children(&self) -> &[Id] {
        &self.fields
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.fields
    }
}

/// Each class by its smallest phrase, oldest class first. Its members are its nodes, each with the smallest phrases in
/// its fields, smallest first.
pub(super) type Classes = IndexMap<Id, Vec<Id>, foldhash::fast::RandomState>;

pub(super) struct Graph<'r, 'l> {
    pub rewriter: &'r mut Rewriter<'l>,
    /// Whether phrases at positions whose sort is a subset are leaves.
    sealed: bool,
    egraph: EGraph<Node, ()>,
    /// The term and the size of each id.
    phrases: Vec<(Term, u64)>,
    by_node: Map<Node, Id>,
    by_term: Map<(Position, Term), Id>,
    leaves: TermSet,
}

/// Runs work that may call egg, which recurses once for each of `frames` at worst.
pub(super) fn with_room<R>(frames: usize, work: impl FnOnce() -> R) -> R {
    let needed = (256 << 10) + 128 * frames;
    stacker::maybe_grow(needed, 2 * needed + (32 << 20), work)
}

impl<'r, 'l> Graph<'r, 'l> {
    pub fn new(rewriter: &'r mut Rewriter<'l>, sealed: bool) -> Graph<'r, 'l> {
        let (phrases, by_node, by_term, leaves) = Default::default();
        Graph {
            rewriter,
            sealed,
            egraph: EGraph::new(()).with_explanations_enabled(),
            phrases,
            by_node,
            by_term,
            leaves,
        }
    }

    /// How many ids there are.
    pub fn phrases(&self) -> usize {
        self.phrases.len()
    }

    /// How many nodes the classes hold.
    pub fn nodes(&self) -> usize {
        self.egraph.total_size()
    }

    pub fn term(&self, id: Id) -> Term {
        self.phrases[usize::from(id)].0
    }

    /// The number of its productions, numbers, names and lists.
    pub fn size(&self, id: Id) -> u64 {
        self.phrases[usize::from(id)].1
    }

    pub fn node(&self, id: Id) -> &Node {
        self.egraph.id_to_node(id)
    }

    pub fn are_equal(&self, a: Id, b: Id) -> bool {
        self.egraph.find(a) == self.egraph.find(b)
    }

    pub fn add(&mut self, position: Position, term: Term) -> Id {
        if let Some(&id) = self.by_term.get(&(position, term)) {
            return id;
        }
        let (head, Rewriter { positions, machine, .. }) = (term.head(), &mut *self.rewriter);
        let mut node = Node { position, head, leaf: None, fields: SmallVec::new() };
        if positions.has_inner(position, head) && !(self.sealed && positions.guard(position).is_some()) {
            for field in 0..machine.heap.fields(term).len() {
                let inner = self.rewriter.positions.inner(position, head, field);
                let part = self.rewriter.machine.heap.field(term, field);
                node.fields.push(with_room(self.phrases(), || self.add(inner, part)));
            }
        } else {
            let (index, _) = self.leaves.insert(&mut machine.heap, term);
            node.leaf = Some(self.leaves.terms()[index]);
        }
        let id = self.intern(node);
        self.by_term.insert((position, term), id);
        id
    }

    /// The id of the phrase whose fields are exactly those of `node`.
    pub fn intern(&mut self, node: Node) -> Id {
        if let Some(&id) = self.by_node.get(&node) {
            return id;
        }
        let fields: SmallVec<[Term; 4]> = node.fields.iter().map(|&field| self.term(field)).collect();
        let heap = &mut self.rewriter.machine.heap;
        let (term, own) = match node.leaf {
            Some(leaf) if leaf.is_boxed() => (leaf, heap.subterms(leaf).filter(|t| t.head() != Head::CONS).count()),
            Some(leaf) => (leaf, 1),
            None => (heap.node(node.head, &fields), usize::from(node.head != Head::CONS)),
        };
        let size = node.fields.iter().fold(own as u64, |sum, &field| sum.saturating_add(self.size(field)));
        let id = with_room(self.phrases(), || self.egraph.add_uncanonical(node.clone()));
        assert_eq!(usize::from(id), self.phrases(), "egg gives each distinct phrase the next id");
        self.phrases.push((term, size));
        self.rewriter.machine.held = self.phrases.len() * BYTES_PER_PHRASE;
        self.by_term.insert((node.position, term), id);
        self.by_node.insert(node, id);
        id
    }

    /// Records that a use of a law, or else a renaming of bound names, leads from one phrase to the other. Returns
    /// whether that is news.
    pub fn merge(&mut self, from: Id, to: Id, by: Option<Use>) -> bool {
        let reason = by.map_or(RENAMING.into(), |used| format!("{} {}", used.direction, used.length));
        with_room(self.phrases(), || self.egraph.union_trusted(from, to, reason))
    }

    /// Draws the consequences of the merges so far.
    pub fn rebuild(&mut self) {
        with_room(self.phrases(), || self.egraph.rebuild());
    }

    /// The classes of a rebuilt graph, by Dijkstra's method. Of phrases of one size, the older comes first.
    pub fn classes(&mut self) -> Classes {
        let nodes: Vec<Node> = self.egraph.classes().flat_map(|class| class.nodes.iter().cloned()).collect();
        let mut waiting: Vec<usize> = nodes.iter().map(|node| node.fields.len()).collect();
        let mut users: Map<Id, Vec<usize>> = Map::new();
        for (index, node) in nodes.iter().enumerate() {
            node.fields.iter().for_each(|&field| users.entry(field).or_default().push(index));
        }
        let mut ready: Vec<usize> = (0..nodes.len()).filter(|&index| waiting[index] == 0).collect();
        let (mut queue, mut smallest, mut classes) = (BinaryHeap::new(), Map::<Id, Id>::new(), Classes::default());
        loop {
            for index in ready.drain(..) {
                let fields = nodes[index].fields.iter().map(|class| smallest[class]).collect();
                let id = self.intern(Node { fields, ..nodes[index] });
                queue.push(Reverse((self.size(id), id)));
            }
            let Some(Reverse((_, id))) = queue.pop() else { break };
            let class = self.egraph.find(id);
            classes.entry(*smallest.entry(class).or_insert(id)).or_default().push(id);
            for user in users.remove(&class).unwrap_or_default() {
                waiting[user] -= 1;
                ready.extend((waiting[user] == 0).then_some(user));
            }
        }
        classes.sort_by_cached_key(|&id, _| id.min(self.egraph.find(id)));
        classes
    }

    /// The way from one phrase to another of its class, as egg explains it. It is not yet checked.
    pub fn explain(&mut self, from: Id, to: Id) -> Result<Vec<Move>, Stop> {
        if self.phrases() > MOST_OPTIMISED {
            self.egraph = std::mem::take(&mut self.egraph).without_explanation_length_optimization();
        }
        with_room(12 * self.phrases(), || {
            let (explanation, mut moves) = (self.egraph.explain_id_equivalence(from, to), Vec::new());
            self.flatten(&explanation.explanation_trees, &mut moves).map(|()| moves)
        })
    }

    fn flatten(&mut self, proof: &TreeExplanation<Node>, moves: &mut Vec<Move>) -> Result<(), Stop> {
        // The first tree is only the phrase that the proof starts from.
        for tree in proof.iter().skip(1) {
            self.rewriter.spend(4)?;
            let Some(reason) = tree.forward_rule.or(tree.backward_rule) else {
                for (field, inner) in tree.child_proofs.iter().enumerate().filter(|(_, inner)| inner.len() > 1) {
                    moves.push(Move::Down(field));
                    deep(|| self.flatten(inner, moves))?;
                    moves.push(Move::Up);
                }
                continue;
            };
            let to = self.term(self.by_node[&tree.node]);
            let numbers = reason.as_str().split_once(' ').and_then(|(a, b)| a.parse().ok().zip(b.parse().ok()));
            moves.push(numbers.map_or(Move::Rename(to), |(direction, length)| Move::Law {
                used: Use { direction, length },
                undone: tree.forward_rule.is_none(),
                to,
            }));
        }
        Ok(())
    }
}
