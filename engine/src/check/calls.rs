//! Which procedures call which.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{APPLY_FIX, Clause, Expr, Goal, Pat, Proc, ProcId};
use crate::term::Head;

/// One place where a clause calls a procedure.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    /// [`APPLY_FIX`] stands for whatever a function value runs.
    pub callee: ProcId,
    pub args: Args<'a>,
    /// Whether it asks for the list of all results.
    pub collects: bool,
}

#[derive(Clone, Copy)]
pub enum Args<'a> {
    Terms(&'a [Expr]),
    /// What this pattern is matched against.
    Matched(&'a Pat),
}

fn sites_in_terms<'a>(terms: impl Iterator<Item = &'a Expr>) -> impl Iterator<Item = Site<'a>> {
    terms.flat_map(Expr::walk).filter_map(|term| {
        let callee = match term {
            Expr::Call(id, _) | Expr::Collect(id, _) => *id,
            Expr::Cast(check, _) => check.predicate?,
            Expr::Apply(_) => APPLY_FIX,
            _ => return None,
        };
        Some(Site { callee, args: Args::Terms(term.parts()), collects: matches!(term, Expr::Collect(..)) })
    })
}

pub fn sites_in_patterns(patterns: &[Pat]) -> impl Iterator<Item = Site<'_>> {
    let checks = patterns.iter().flat_map(Pat::walk).filter_map(|pattern| match pattern {
        Pat::Check(check, _) => Some(Site { callee: check.predicate?, args: Args::Matched(pattern), collects: false }),
        _ => None,
    });
    checks.chain(sites_in_terms(patterns.iter().flat_map(Pat::exprs)))
}

impl Goal {
    /// The calls that it makes itself, leaving out those that it negates.
    pub fn own_sites(&self) -> impl Iterator<Item = Site<'_>> {
        let (patterns, terms) = self.sides();
        let solved = match self {
            Goal::Solve(id, ..) => Some(Site { callee: *id, args: Args::Terms(terms), collects: false }),
            _ => None,
        };
        sites_in_patterns(patterns).chain(sites_in_terms(terms.iter())).chain(solved)
    }

    pub fn sites(&self) -> impl Iterator<Item = Site<'_>> {
        self.walk().flat_map(Goal::own_sites)
    }
}

impl Clause {
    pub fn sites(&self) -> impl Iterator<Item = Site<'_>> {
        let premises = self.premises.iter().flat_map(|premise| premise.goal.sites());
        sites_in_patterns(&self.inputs).chain(premises).chain(sites_in_terms(self.outputs.iter()))
    }

    /// The procedures of the function values that it makes.
    pub fn closures(&self) -> impl Iterator<Item = ProcId> {
        self.terms().flat_map(Expr::walk).filter_map(|term| match (term, term.parts().first()) {
            (Expr::Node(Head::CLOSURE, _), Some(Expr::Const(code))) => code.as_index(),
            _ => None,
        })
    }

    /// The procedures that it calls.
    pub fn calls(&self) -> impl Iterator<Item = ProcId> {
        self.sites().map(|site| site.callee)
    }
}

impl Proc {
    /// Whether it is the code of a function value.
    fn is_closure(&self) -> bool {
        matches!(self.clauses.first().and_then(|only| only.inputs.first()), Some(Pat::Node(Head::CLOSURE, _)))
    }
}

/// The calls between procedures, and the groups of those that can reach one another.
pub struct CallGraph {
    pub callees: Vec<Vec<ProcId>>,
    /// A component comes after all those that it calls.
    pub components: Vec<Vec<ProcId>>,
    pub component_of: Vec<usize>,
}

impl CallGraph {
    /// Applying a function value counts as a call of every `fun` there is.
    pub fn of(procs: &[Proc]) -> CallGraph {
        CallGraph::among(procs, |_| true)
    }

    /// The graph of the calls to those procedures that `keep` takes.
    pub fn among(procs: &[Proc], keep: impl Fn(ProcId) -> bool) -> CallGraph {
        let mut callees: Vec<Vec<ProcId>> =
            procs.iter().map(|proc| proc.clauses.iter().flat_map(Clause::calls).collect()).collect();
        callees[APPLY_FIX].extend((0..procs.len()).filter(|&id| procs[id].is_closure()));
        for callees in &mut callees {
            callees.retain(|&callee| keep(callee));
            callees.sort_unstable();
            callees.dedup();
        }
        let components = components(&callees);
        let mut component_of = vec![0; procs.len()];
        for (number, members) in components.iter().enumerate() {
            members.iter().for_each(|&member| component_of[member] = number);
        }
        CallGraph { callees, components, component_of }
    }

    pub fn reach_each_other(&self, a: ProcId, b: ProcId) -> bool {
        self.component_of.get(a).is_some_and(|component| Some(component) == self.component_of.get(b))
    }

    /// Whether a procedure can lead to a call of itself.
    pub fn is_recursive(&self, id: ProcId) -> bool {
        self.callees[id].iter().any(|&callee| self.reach_each_other(id, callee))
    }
}

/// The strongly connected components of a graph, each after those that it leads to.
pub fn components(successors: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<NodeIndex> = successors.iter().map(|_| graph.add_node(())).collect();
    for (from, targets) in successors.iter().enumerate() {
        graph.extend_with_edges(targets.iter().map(|&to| (nodes[from], nodes[to])));
    }
    kosaraju_scc(&graph).into_iter().map(|members| members.into_iter().map(NodeIndex::index).collect()).collect()
}
