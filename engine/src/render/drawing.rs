//! As much of a state graph as a picture can hold, as plain data: the part near the start, and the witnesses.

use std::collections::BTreeSet;

use crate::explore::{Graph, Kind, StateId, Walk};
use crate::task::Task;

/// A state's text is cut after about this many characters.
const TEXT_WIDTH: usize = 2000;

pub struct Node {
    pub id: StateId,
    pub text: String,
    pub kind: Kind,
    pub is_start: bool,
    pub answer: Option<String>,
    /// The steps from a first state, by a shortest path.
    pub depth: usize,
    /// How many of its edges lead to states that are left out.
    pub hidden: usize,
}

/// Its ends are indexes of nodes.
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub label: Option<String>,
}

pub struct Path {
    pub title: String,
    /// Indexes of nodes.
    pub nodes: Vec<usize>,
    /// The position in `nodes` that follows the last, if the path goes on for ever.
    pub loops_to: Option<usize>,
}

pub struct Drawing {
    /// In breadth-first order.
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    pub paths: Vec<Path>,
    /// Of the whole graph.
    pub states: usize,
    pub edge_count: u64,
    pub complete: bool,
}

impl Drawing {
    /// The `most` states nearest the start, and up to as many of each witness. The search must have kept labels.
    pub fn new(task: &mut Task, graph: &Graph, witnesses: &[(String, Walk)], most: usize) -> Drawing {
        let shown = |walk: &Walk| walk.states.iter().copied().take(most).collect::<Vec<_>>();
        let near = 0..graph.states().min(most) as StateId;
        let ids: BTreeSet<StateId> = near.chain(witnesses.iter().flat_map(|witness| shown(&witness.1))).collect();
        let ids: Vec<StateId> = ids.into_iter().collect();
        let index = |state: StateId| ids.binary_search(&state).ok();
        let mark = task.machine.heap.mark();
        let labels = graph.labels(&mut task.machine.heap);
        let (mut nodes, mut edges) = (Vec::<Node>::new(), Vec::new());
        for (from, &id) in ids.iter().enumerate() {
            let heap = &mut task.machine.heap;
            let (state, answer, before) = (graph.state(heap, id).state, graph.answer(heap, id), edges.len());
            edges.extend(graph.transitions(id).filter_map(|(label, target)| {
                Some(Edge { from, to: index(target)?, label: task.print_label(labels[label]) })
            }));
            let parent = graph.parent(id).and_then(index);
            nodes.push(Node {
                id,
                text: task.print_state(state, TEXT_WIDTH),
                kind: graph.kind(id),
                is_start: (id as usize) < graph.starts(),
                answer: answer.map(|answer| task.printer().at_most(TEXT_WIDTH).print(answer)),
                depth: parent.map_or_else(|| graph.path_to(id).len() - 1, |parent| nodes[parent].depth + 1),
                hidden: graph.edges.from(id).len() - (edges.len() - before),
            });
        }
        task.machine.heap.release(mark);
        let path = |(title, walk): &(String, Walk)| {
            let is_whole = walk.states.len() <= most;
            Path {
                title: if is_whole { title.clone() } else { format!("{title} (its first {most} states)") },
                nodes: shown(walk).into_iter().filter_map(index).collect(),
                loops_to: walk.loops_to.filter(|_| is_whole),
            }
        };
        let paths = witnesses.iter().map(path).collect();
        Drawing {
            nodes,
            edges,
            paths,
            states: graph.states(),
            edge_count: graph.edge_count(),
            complete: graph.is_complete(),
        }
    }
}
