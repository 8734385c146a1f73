//! Finds phrases in a class that have the outline of a law's side. They are only candidates: the solver has the last word.

use egg::Id;

use super::directions::Part;
use super::graph::{Classes, Graph, Node};
use super::positions::Role;
use crate::limits::Stop;
use crate::term::{Head, deep};

/// Where a law can tell equal phrases apart, it is tried on this many of them.
const SEVERAL: usize = 8;

pub(super) struct Matcher<'a> {
    outline: &'a [Part],
    classes: &'a Classes,
    /// The classes that the next parts must match, the first one last.
    pending: Vec<Id>,
    /// For each part so far, a member of its class.
    chosen: Vec<Id>,
    found: Vec<Id>,
}

impl<'a> Matcher<'a> {
    pub fn new(outline: &'a [Part], classes: &'a Classes) -> Matcher<'a> {
        Matcher { outline, classes, pending: Vec::new(), chosen: Vec::new(), found: Vec::new() }
    }

    pub fn candidates(&mut self, graph: &mut Graph, class: Id) -> Result<Vec<Id>, Stop> {
        self.pending.clear();
        self.pending.push(class);
        self.advance(graph).map(|()| std::mem::take(&mut self.found))
    }

    fn advance(&mut self, graph: &mut Graph) -> Result<(), Stop> {
        let Some(class) = self.pending.pop() else {
            let candidate = self.build(graph, &mut 0);
            self.found.push(candidate);
            return graph.rewriter.spend(self.outline.len() as u64);
        };
        let (members, part) = (&self.classes[&class], &self.outline[self.chosen.len()]);
        graph.rewriter.spend(1 + members.len() as u64 / 8)?;
        let mut room = match part {
            Part::Node(_) => usize::MAX,
            Part::Open { several: true, .. } => SEVERAL,
            _ => 1,
        };
        for &member in members {
            let node = graph.node(member);
            let fits = match part {
                Part::Node(head) => node.head == *head,
                Part::Atom(atom) => node.leaf == Some(*atom),
                Part::Open { heads, .. } => heads.as_ref().is_none_or(|heads| heads.contains(node.head)),
                Part::Again(first) => self.is_again(graph, *first, member),
            };
            if !fits {
                continue;
            }
            let (depth, at) = (self.pending.len(), self.chosen.len());
            if matches!(part, Part::Node(_)) {
                self.pending.extend(graph.node(member).fields.iter().rev());
            }
            self.chosen.push(member);
            // The graph does not look into a sealed phrase, so the parts below this one are left to the solver.
            if matches!(part, Part::Node(head) if head.is_boxed()) && graph.node(member).leaf.is_some() {
                self.chosen.resize(self.end_of(graph, at), member);
            }
            deep(|| self.advance(graph))?;
            self.chosen.truncate(at);
            self.pending.truncate(depth);
            room -= 1;
            if room == 0 {
                break;
            }
        }
        self.pending.push(class);
        Ok(())
    }

    /// Whether `member` can stand for the metavariable that was met at the part `first`.
    fn is_again(&self, graph: &mut Graph, first: usize, member: Id) -> bool {
        let earlier = self.chosen[first];
        let positions = [earlier, member].map(|id| graph.node(id).position);
        // The solver can rename one binder to match another, and must look for itself into a sealed phrase.
        if positions.iter().all(|&position| graph.rewriter.positions.role(position) == Role::Binding)
            || first > 0
                && self.chosen[first - 1] == earlier
                && graph.term(earlier).is_boxed()
                && graph.node(earlier).leaf.is_some()
        {
            return true;
        }
        let (a, b) = (graph.term(earlier), graph.term(member));
        earlier == member || positions[0] != positions[1] && graph.rewriter.machine.heap.equal(a, b)
    }

    /// The index after the part at `at` and those below it.
    fn end_of(&self, graph: &Graph, mut at: usize) -> usize {
        let (grammar, mut open) = (graph.rewriter.laws.language.grammar(), 1);
        while open > 0 {
            open += match self.outline[at] {
                Part::Node(Head::CONS) => 2,
                Part::Node(head) => grammar.production(head).map_or(0, |production| production.fields.len()),
                _ => 0,
            };
            (at, open) = (at + 1, open - 1);
        }
        at
    }

    /// The phrase that is made of the members chosen, from the part `next` on.
    fn build(&self, graph: &mut Graph, next: &mut usize) -> Id {
        let (at, node) = (*next, graph.node(self.chosen[*next]));
        if !matches!(self.outline[at], Part::Node(_)) || node.leaf.is_some() {
            *next = self.end_of(graph, at);
            return self.chosen[at];
        }
        *next += 1;
        let mut node: Node = node.clone();
        node.fields.iter_mut().for_each(|field| *field = deep(|| self.build(graph, next)));
        graph.intern(node)
    }
}
