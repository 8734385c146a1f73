//! What it means for a call to meet itself, as `docs/language.md` states it under "Divergence".
//!
//! A judgment that meets itself still has its least set of results. Where a cycle of calls ends with none, this module says
//! whether that was a search that failed, a loop of judgments, or a function that never ends.

use super::Subject;
use crate::check::{Clause, Expr, Goal, Pat, Premise, Proc, ProcId, Role, components};
use crate::term::{Head, Heap, Term};

/// A call as one term: its arguments, and then the number of its procedure.
#[derive(Clone, Copy, Debug)]
pub struct Call(pub Term);

impl Call {
    pub fn new(heap: &mut Heap, proc: ProcId, args: &[Term]) -> Call {
        Call(heap.node(Head::FRAME, &[args, &[Term::index(proc)]].concat()))
    }

    pub fn proc(self, heap: &Heap) -> ProcId {
        heap.fields(self.0).last().map_or(0, |proc| proc.payload() as usize)
    }

    pub fn subject(self, heap: &Heap) -> Subject {
        let fields = heap.fields(self.0);
        Subject { proc: self.proc(heap), args: fields[..fields.len() - 1].to_vec() }
    }
}

/// What a premise has to do with the inputs of its rule.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Link {
    /// It asks about other terms, as a step of a computation does.
    Moves,
    /// It asks about the same terms, and ends the rule.
    Passes,
    /// It asks about the same terms in order to go on from the answer, as subsumption and transitivity do, or about the
    /// same terms rearranged, as commutativity does.
    Searches,
}

/// Why the results of a call, or of a part of one, may not be all that its rules were after. Calls are known by their numbers.
#[derive(Clone, Debug, Default)]
pub struct Doubt {
    /// A call that never ends.
    pub endless: Option<usize>,
    /// Whether that is so because it needs its own negation.
    pub negates: bool,
    /// A call on a loop of judgments. They have no result, and that is settled.
    pub looped: Option<usize>,
    /// The calls that may yet get more results.
    pub pending: Vec<(usize, Link)>,
}

impl Doubt {
    /// Takes in what is settled about a callee.
    pub fn inherit(&mut self, callee: &Doubt) -> bool {
        let before = (self.endless, self.negates, self.looped);
        (self.endless, self.looped) = (self.endless.or(callee.endless), self.looped.or(callee.looped));
        self.negates |= callee.negates;
        before != (self.endless, self.negates, self.looped)
    }

    pub fn add(&mut self, inner: Doubt) {
        self.inherit(&inner);
        self.pending.extend(inner.pending);
    }

    /// Whether it is known that there are no further results. If not, whatever needs to know that never ends, unless a
    /// later round settles it.
    pub fn demand_all(&mut self) -> bool {
        self.endless = self.endless.or(self.pending.first().map(|pending| pending.0));
        self.endless.is_none()
    }
}

impl Link {
    /// Of a call in `clause` with these arguments. `outputs` are the patterns of a premise, and are absent for a function.
    pub fn of(procs: &[Proc], clause: &Clause, args: &[Expr], outputs: Option<&[Pat]>) -> Link {
        let place = |arg: &Expr| clause.inputs.iter().position(|input| is_whole(arg, input));
        let Some(places) = args.iter().map(place).collect::<Option<Vec<usize>>>() else {
            return if rearranges(args, &clause.inputs) { Link::Searches } else { Link::Moves };
        };
        let ends = match (outputs, clause.premises.split_last()) {
            (None, _) => matches!(&clause.outputs[..], [call] if std::ptr::eq(call.parts(), args)),
            (Some(outputs), Some((last, before))) if std::ptr::eq(last.goal.sides().1, args) => {
                let is_judgment = |premise: &Premise| matches!(premise.goal, Goal::Solve(id, ..) if matches!(procs[id].role, Role::Judgment(_)));
                let is_passed = outputs.len() == clause.outputs.len()
                    && clause.outputs.iter().zip(outputs).all(|(term, pattern)| is_whole(term, pattern));
                is_passed || before.iter().any(is_judgment) && builds_on(&clause.outputs, outputs)
            }
            _ => false,
        };
        if ends && places.is_sorted() { Link::Passes } else { Link::Searches }
    }
}

/// Whether the terms use what the patterns bind, and the patterns test nothing.
fn builds_on(terms: &[Expr], patterns: &[Pat]) -> bool {
    let bound: Vec<usize> = patterns.iter().flat_map(Pat::bound).collect();
    patterns.iter().flat_map(Pat::walk).all(|part| matches!(part, Pat::Any | Pat::Bind(..)))
        && terms.iter().flat_map(Expr::vars).any(|var| bound.contains(&var))
}

/// Whether the term is just what the pattern matched.
fn is_whole(term: &Expr, pattern: &Pat) -> bool {
    match (term, pattern) {
        (Expr::Cast(_, inner), _) => is_whole(inner, pattern),
        (Expr::Var(var), Pat::Bind(bound, _) | Pat::Equal(Expr::Var(bound))) if var == bound => true,
        (_, Pat::Bind(_, inner) | Pat::Check(_, inner)) => is_whole(term, inner),
        (Expr::Const(a), Pat::Equal(Expr::Const(b))) => a == b,
        (Expr::Const(term), Pat::Node(head, parts)) => parts.is_empty() && term.head() == *head,
        (Expr::Node(head, terms), Pat::Node(other, patterns)) => {
            head == other && terms.iter().zip(patterns).all(|(term, pattern)| is_whole(term, pattern))
        }
        _ => false,
    }
}

/// Whether the terms are made of exactly the constructors and variables of the patterns.
fn rearranges(terms: &[Expr], patterns: &[Pat]) -> bool {
    let is_piece = |pattern: &&Pat| match pattern {
        Pat::Bind(_, inner) => matches!(inner.shape(), Pat::Any),
        _ => matches!(pattern, Pat::Node(..) | Pat::Equal(_)),
    };
    let mut pieces: Vec<&Pat> = Vec::new();
    for pattern in patterns.iter().flat_map(Pat::walk).filter(is_piece) {
        // A variable's pattern may bind it under several names.
        let is_inside = pieces
            .last()
            .is_some_and(|last| matches!(last, Pat::Bind(..)) && last.walk().any(|inner| std::ptr::eq(inner, pattern)));
        pieces.extend((!is_inside).then_some(pattern));
    }
    for term in terms.iter().flat_map(Expr::walk).filter(|term| !matches!(term, Expr::Cast(..))) {
        let is_it = |piece: &&Pat| match (term, piece) {
            (Expr::Node(head, _), Pat::Node(other, _)) => head == other,
            _ => is_whole(term, piece),
        };
        let Some(at) = pieces.iter().position(is_it) else { return false };
        pieces.swap_remove(at);
    }
    pieces.is_empty()
}

/// A call of a cycle whose last round is over.
pub struct Member<'a> {
    pub number: usize,
    pub proc: &'a Proc,
    pub has_results: bool,
    pub doubt: Doubt,
}

/// Gives each call of a cycle its final doubt, with nothing pending.
pub fn settle(members: &mut [Member]) {
    let places: crate::term::Map<usize, usize> =
        members.iter().zip(0..).map(|(member, at)| (member.number, at)).collect();
    let links = |member: &mut Member| -> Vec<(usize, Link)> {
        member.doubt.pending.drain(..).filter_map(|(callee, link)| Some((*places.get(&callee)?, link))).collect()
    };
    let links: Vec<Vec<(usize, Link)>> = members.iter_mut().map(links).collect();
    let is_relation = |proc: &Proc| matches!(proc.role, Role::Judgment(_) | Role::Subset(_));

    // A closure that comes back to a state is a run that does, whatever states it gives on the way.
    let is_fruitless = |member: &Member| !member.has_results || matches!(member.proc.role, Role::Steps(_));
    let by_functions = cycles(&links, |at, _| !members[at].has_results && !is_relation(members[at].proc));
    let by_moves = cycles(&links, |at, _| is_fruitless(&members[at])).into_iter().filter(|cycle| {
        let inside = |to: &usize| cycle.binary_search(to).is_ok();
        cycle.iter().flat_map(|&at| &links[at]).any(|(to, link)| *link == Link::Moves && inside(to))
    });
    let by_passes = cycles(&links, |at, link| is_fruitless(&members[at]) && link == Link::Passes);
    for cycle in by_functions.into_iter().chain(by_moves.collect::<Vec<_>>()).chain(by_passes) {
        // The call that is named is the oldest of the spec's own, if there is one.
        let oldest = |wanted: &dyn Fn(&Proc) -> bool| {
            cycle.iter().copied().filter(|&at| wanted(members[at].proc)).min_by_key(|&at| members[at].number)
        };
        let no_relation = oldest(&is_relation).is_none();
        let function = oldest(&|proc| matches!(proc.role, Role::Function(_)));
        let function = function.or_else(|| oldest(&|proc| proc.first && no_relation));
        // A predicate is a question, which a cycle only answers in the negative, unless it is its own last premise.
        let is_own_premise = matches!(cycle[..], [only] if links[only].contains(&(only, Link::Passes)));
        let judgment = oldest(&|proc| is_relation(proc) && (is_own_premise || !proc.outputs.is_empty()));
        match (function, judgment.or_else(|| oldest(&|proc| matches!(proc.role, Role::Steps(_))))) {
            (Some(at), _) => members[at].doubt.endless = Some(members[at].number),
            (None, Some(at)) => members[at].doubt.looped = Some(members[at].number),
            (None, None) => {}
        }
    }

    let mut callers = vec![Vec::new(); members.len()];
    (0..).zip(&links).for_each(|(from, links)| links.iter().for_each(|link| callers[link.0].push(from)));
    let mut changed: Vec<usize> = (0..members.len()).collect();
    while let Some(callee) = changed.pop() {
        let doubt = members[callee].doubt.clone();
        changed.extend(callers[callee].iter().filter(|&&caller: &&usize| members[caller].doubt.inherit(&doubt)));
    }
}

/// The groups of calls that reach one another by the links that `keep` takes from each, every group in order.
fn cycles(links: &[Vec<(usize, Link)>], keep: impl Fn(usize, Link) -> bool) -> Vec<Vec<usize>> {
    let kept = |(at, links): (usize, &Vec<(usize, Link)>)| -> Vec<usize> {
        links.iter().filter(|link| keep(at, link.1)).map(|link| link.0).collect()
    };
    let successors: Vec<Vec<usize>> = links.iter().enumerate().map(kept).collect();
    let mut groups = components(&successors);
    groups.retain(|group| group.len() > 1 || successors[group[0]].contains(&group[0]));
    groups.iter_mut().for_each(|group| group.sort_unstable());
    groups
}
