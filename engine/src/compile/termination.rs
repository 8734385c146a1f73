//! Finds the procedures whose calls are sure to end, by the size-change principle of Lee, Jones and Ben-Amram.
//!
//! The compiler may leave out, put off or add a call of such a procedure, since nobody can tell. Any other call may turn
//! out to meet itself, which shows in the outcome, so it is made exactly where the rules make it.

use crate::check::{Args, CallGraph, Clause, Expr, Goal, Pat, Prim, Proc, ProcId, Role, Site};
use crate::term::{Head, Map, Set};

/// A component whose calls combine in more ways than this is taken not to end.
const MOST_CHANGES: usize = 3000;

/// An argument, or one field of it where it has this head.
type Position = (usize, Option<(Head, usize)>);

/// The positions of a clause's inputs that a term is no larger than, each with whether it is surely smaller.
type Bounds = Vec<(Position, bool)>;

/// What one call, or a chain of calls, does to sizes: the bounds on each position of the callee.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Change {
    from: ProcId,
    to: ProcId,
    /// Sorted. Each has a position of the caller, one of the callee, and whether that is surely smaller.
    arcs: Vec<(Position, Position, bool)>,
}

/// The procedures of which some call may not end.
pub fn unending(procs: &[Proc]) -> Set<ProcId> {
    let (graph, mut unending) = (&CallGraph::of(procs), Set::new());
    for members in &graph.components {
        let calls_one = members.iter().flat_map(|&id| &graph.callees[id]).any(|callee| unending.contains(callee));
        // A call that may end the whole run is no more to be left out than one that may not end.
        let mut outputs = members.iter().flat_map(|&id| &procs[id].clauses).flat_map(|clause| &clause.outputs);
        if calls_one
            || outputs.any(|output| matches!(output, Expr::Prim(Prim::Unmatched, _)))
            || !descends(procs, graph, members)
        {
            unending.extend(members);
        }
    }
    unending
}

/// The judgments that may be met inside themselves with no function between. Their results are then put in printing order,
/// which would be lost if their rules were moved into another procedure.
pub struct Circular {
    graph: CallGraph,
    components: Vec<bool>,
}

impl Circular {
    pub fn of(procs: &[Proc]) -> Circular {
        let graph = CallGraph::among(procs, |callee| !procs[callee].first);
        Circular {
            components: graph.components.iter().map(|members| !descends(procs, &graph, members)).collect(),
            graph,
        }
    }

    /// Whether a clause of this procedure may be on such a cycle.
    pub fn passes(&self, id: ProcId, clause: &Clause) -> bool {
        self.components[self.graph.component_of[id]]
            && clause.calls().any(|callee| self.graph.reach_each_other(id, callee))
    }
}

/// Whether every endless chain of calls within a component would make some term smaller for ever.
fn descends(procs: &[Proc], graph: &CallGraph, members: &[ProcId]) -> bool {
    let mut single: Vec<Change> = Vec::new();
    for &from in members.iter().filter(|&&id| graph.is_recursive(id)) {
        for clause in &procs[from].clauses {
            let sizes = Sizes::of(procs, clause);
            let inside = clause.sites().filter(|site| graph.reach_each_other(from, site.callee));
            single.extend(inside.map(|site| Change::new(from, site.callee, sizes.arcs(site))));
        }
    }
    let mut all: indexmap::IndexSet<Change> = single.into_iter().collect();
    let (single, mut next) = (all.len(), 0);
    while let Some(change) = all.get_index(next).cloned() {
        next += 1;
        let repeats = change.from == change.to && change.then(&change) == change;
        if all.len() > MOST_CHANGES || repeats && !change.arcs.iter().any(|&(old, new, smaller)| old == new && smaller)
        {
            return false;
        }
        let longer = all.iter().take(single).filter(|last| last.from == change.to).map(|last| change.then(last));
        all.extend(longer.collect::<Vec<_>>());
    }
    true
}

impl Change {
    fn new(from: ProcId, to: ProcId, mut arcs: Vec<(Position, Position, bool)>) -> Change {
        arcs.sort_unstable_by_key(|&(old, new, smaller)| (old, new, !smaller));
        arcs.dedup_by_key(|&mut (old, new, _)| (old, new));
        Change { from, to, arcs }
    }

    fn then(&self, later: &Change) -> Change {
        let arcs = self.arcs.iter().flat_map(|&(old, middle, smaller)| {
            later.arcs.iter().filter(move |arc| arc.0 == middle).map(move |arc| (old, arc.1, smaller || arc.2))
        });
        Change::new(self.from, later.to, arcs.collect())
    }
}

/// What is known of the size of each variable of a clause, and of each term that one of its patterns tests.
#[derive(Default)]
struct Sizes {
    vars: Map<usize, Bounds>,
    matched: Map<*const Pat, Bounds>,
}

fn smaller(bounds: &Bounds) -> Bounds {
    bounds.iter().map(|&(position, _)| (position, true)).collect()
}

impl Sizes {
    fn of(procs: &[Proc], clause: &Clause) -> Sizes {
        let mut sizes = Sizes::default();
        for (index, pattern) in clause.inputs.iter().enumerate() {
            sizes.note(pattern, &vec![((index, None), false)]);
        }
        for goal in clause.premises.iter().flat_map(|premise| premise.goal.walk()) {
            match goal {
                Goal::Match(pattern, term) => sizes.note(pattern, &sizes.bounds(term)),
                Goal::Member(pattern, list) => sizes.note(pattern, &smaller(&sizes.bounds(list))),
                Goal::Solve(id, args, outputs) if matches!(procs[*id].role, Role::Context(_)) => {
                    sizes.note(&outputs[1], &sizes.bounds(&args[0]));
                }
                _ => {}
            }
        }
        sizes
    }

    fn note(&mut self, pattern: &Pat, bounds: &Bounds) {
        match pattern {
            Pat::Bind(var, _) => drop(self.vars.insert(*var, bounds.clone())),
            Pat::Check(..) => drop(self.matched.insert(pattern, bounds.clone())),
            _ => {}
        }
        for (field, part) in pattern.parts().iter().enumerate() {
            let Pat::Node(head, _) = pattern else {
                self.note(part, bounds);
                continue;
            };
            // Only a term that is the argument itself has that argument's fields.
            let fields = bounds.iter().filter(|bound| bound.0.1.is_none() && !bound.1 && *head != Head::CONS);
            let fields = fields.map(|bound| ((bound.0.0, Some((*head, field))), false));
            self.note(part, &smaller(bounds).into_iter().chain(fields).collect());
        }
    }

    fn bounds(&self, term: &Expr) -> Bounds {
        match term {
            Expr::Var(var) => self.vars.get(var).cloned().unwrap_or_default(),
            Expr::Cast(check, inner) => match &**inner {
                Expr::Prim(Prim::Subtract, args)
                    if check.natural && matches!(args[1], Expr::Const(less) if less.as_small() > Some(0)) =>
                {
                    smaller(&self.bounds(&args[0]))
                }
                _ => self.bounds(inner),
            },
            Expr::Prim(Prim::Open | Prim::OpenAs(_), args) => self.bounds(&args[0]),
            // A collection counts as larger than the list of its entries.
            Expr::Prim(Prim::Keys | Prim::Pairs, args) => smaller(&self.bounds(&args[0])),
            _ => Vec::new(),
        }
    }

    fn arcs(&self, site: Site) -> Vec<(Position, Position, bool)> {
        let mut arcs = Vec::new();
        let mut add = |to: Position, bounds: Bounds| arcs.extend(bounds.into_iter().map(|from| (from.0, to, from.1)));
        match site.args {
            _ if site.callee == crate::check::APPLY_FIX => {}
            Args::Matched(pattern) => {
                add((0, None), self.matched.get(&std::ptr::from_ref(pattern)).cloned().unwrap_or_default())
            }
            Args::Terms(terms) => {
                for (index, term) in terms.iter().enumerate() {
                    add((index, None), self.bounds(term));
                    if let Expr::Node(head, fields) = term {
                        for (field, term) in fields.iter().enumerate() {
                            add((index, Some((*head, field))), self.bounds(term));
                        }
                    }
                }
            }
        }
        arcs
    }
}
