//! A standard choice of bound names, by which the graph sees that phrases differ in nothing else.
//!
//! A binder takes the first names that are not free in it. That depends on nothing round the binder, so equal phrases
//! agree wherever they stand. The names that the user bound come first.

use egg::Id;
use indexmap::IndexSet;

use super::graph::{Graph, with_room};
use crate::limits::Stop;
use crate::term::{Heap, Map, Term};

pub(super) struct Names {
    pool: IndexSet<Term>,
    /// The names that laws spell out.
    spelt: Vec<Term>,
    standard: Map<Id, Id>,
}

impl Names {
    pub fn new(heap: &Heap, phrases: &[Term], spelt: &[Term]) -> Names {
        let nodes = phrases.iter().flat_map(|&phrase| heap.subterms(phrase));
        Names {
            pool: nodes.flat_map(|node| heap.bound_by(node)).collect(),
            spelt: spelt.to_vec(),
            standard: Map::new(),
        }
    }

    /// The phrase with the standard names. Its leaves keep theirs, which the graph already ignores.
    pub fn standard(&mut self, graph: &mut Graph, phrase: Id) -> Result<Id, Stop> {
        if let Some(&known) = self.standard.get(&phrase) {
            return Ok(known);
        }
        let (mut node, term) = (graph.node(phrase).clone(), graph.term(phrase));
        if node.leaf.is_some() {
            return Ok(phrase);
        }
        let heap = &mut graph.rewriter.machine.heap;
        let mark = heap.mark();
        let renamed = self.renamed_fields(heap, term);
        let allocated = heap.since(mark) as u64;
        graph.rewriter.spend(4 + 4 * allocated)?;
        for (field, term) in node.fields.iter_mut().zip(renamed) {
            let id = graph.add(graph.node(*field).position, term);
            *field = with_room(2 * graph.phrases(), || self.standard(graph, id))?;
        }
        let result = graph.intern(node);
        self.standard.extend([(phrase, result), (result, result)]);
        Ok(result)
    }

    fn renamed_fields(&self, heap: &mut Heap, node: Term) -> Vec<Term> {
        let mut renaming: Vec<(Term, Term)> = Vec::new();
        for old in heap.bound_by(node).into_iter().collect::<IndexSet<Term>>() {
            let own = self.pool.iter().copied().filter(|name| name.head() == old.head());
            let mut names = own.chain((1u64..).map(|number| Term::name(old.head(), &format!("x{number}"))));
            let new = names.find(|&name| {
                !self.spelt.contains(&name) && renaming.iter().all(|pair| pair.1 != name) && !heap.is_free(name, node)
            });
            renaming.extend(new.map(|new| (old, new)));
        }
        renaming.retain(|(old, new)| old != new);
        let renamed = heap.rename_bound(node, &renaming);
        heap.fields(renamed).to_vec()
    }
}
