//! Whether anything tells the names of a symmetry apart.
//!
//! Rules treat all names alike, unless they spell one out, look at a spelling, or depend on the order in which a collection
//! is gone through. That is read off the rules. Where it leaves a doubt, every state of every orbit is tried instead.

use indexmap::IndexSet;

use super::{Canonicaliser, Symmetry};
use crate::check::{CallGraph, Clause, Expr, Goal, Pat, Prim, Proc, ProcId, Var};
use crate::explore::{Condition, Conditions, Graph, StateId};
use crate::limits::Stop;
use crate::spec::Builtin;
use crate::syntax::{Diagnostic, Sort, Span};
use crate::task::{Start, Task, TaskError};
use crate::term::{Head, Set, Term, TermSet};

/// A state is cut after about this many characters.
const STATE_WIDTH: usize = 300;

/// A place in the rules or in a question that may tell the names apart, and how.
pub struct Doubt {
    pub span: Span,
    pub cause: &'static str,
}

const BY_ORDER: &str = "may depend on the order of the names";

impl Symmetry {
    /// Fails if the fixed context, a rule or a question plainly tells the names apart. A doubt calls for [`Symmetry::audit`].
    pub fn inspect(
        &self,
        task: &mut Task,
        starts: &[Start],
        conditions: &Conditions,
    ) -> Result<Option<Doubt>, TaskError> {
        self.inspect_frames(task, starts)?;
        let (procs, grammar) = (&task.language.rules.procs, task.language.grammar());
        for pattern in &conditions.fairness {
            let sorts = grammar.reach(&procs[pattern.matches].outputs[0], true);
            if self.names.iter().any(|name| sorts.contains(&Sort::Name(name.head()))) {
                let message = "fairness to each name by itself tells the names apart, so --symmetric cannot be used";
                let note = "write `_` for the names, to be fair to their steps together, or leave --symmetric out";
                return Err(TaskError::Text(Diagnostic::error(&pattern.text, message).note(note).into()));
            }
        }
        let rules = task.transitions().map(|run| (vec![run.step, run.end], "the rules tell"));
        let questions = predicates(conditions).chain(conditions.fairness.iter().map(|pattern| pattern.matches));
        let (calls, mut doubt) = (CallGraph::of(procs), None);
        for (roots, subject) in rules.into_iter().chain(questions.map(|root| (vec![root], "this question tells"))) {
            let mut reached = IndexSet::<ProcId>::from_iter(roots);
            let mut next = 0;
            while let Some(&proc) = reached.get_index(next) {
                reached.extend(&calls.callees[proc]);
                next += 1;
            }
            let clauses =
                || reached.iter().flat_map(|&id| procs[id].clauses.iter().map(move |clause| (&procs[id], clause)));
            let spelt = |name: Term| {
                let spells = |clause: &Clause| task.names_in(constants(clause)).any(|other| other == name);
                clauses().find(|(_, clause)| spells(clause)).map(|(_, clause)| clause.span.clone())
            };
            for class in &self.classes {
                let places = Vec::from_iter(self.names[class.clone()].iter().map(|&name| (name.text(), spelt(name))));
                let Some((name, Some(span))) = places.iter().find(|place| place.1.is_some()) else { continue };
                if let Some((other, _)) = places.iter().find(|place| place.1.is_none()) {
                    let message = format!("{subject} `{name}` and `{other}` apart, so --symmetric cannot be used");
                    let note = format!("`{name}` is named here, and `{other}` is not");
                    return Err(TaskError::Text(Diagnostic::error(span, message).note(note).into()));
                }
                doubt = doubt.or(Some(Doubt { span: span.clone(), cause: "spells the names out" }));
            }
            let doubts = |(proc, clause): (&Proc, &Clause)| {
                Some(Doubt { cause: doubt_about(procs, proc, clause)?, span: clause.span.clone() })
            };
            doubt = doubt.or_else(|| clauses().find_map(doubts));
        }
        Ok(doubt)
    }

    fn inspect_frames(&self, task: &mut Task, starts: &[Start]) -> Result<(), TaskError> {
        let (mut canonicaliser, Some(transitions)) = (Canonicaliser::new(self), task.transitions()) else {
            return Ok(());
        };
        let heap = &mut task.machine.heap;
        let swaps =
            self.classes.iter().flat_map(|class| (class.start + 1..class.end).map(|other| [class.start, other]));
        for (swap, start) in swaps.flat_map(|swap| starts.iter().map(move |start| (swap, start))) {
            for (index, (variable, ..)) in transitions.frame.iter().enumerate() {
                let value = heap.field(start.frame, index);
                let image = canonicaliser.permute(heap, value, &self.rotation(&swap));
                if !heap.equal(image, value) {
                    let [a, b] = swap.map(|name| self.names[name].text());
                    return Err(TaskError::Usage(format!(
                        "the fixed context tells `{a}` and `{b}` apart, so --symmetric cannot be used: to swap them changes \
                         `{variable}`, which is {}",
                        task.printer().at_most(STATE_WIDTH).print(value)
                    )));
                }
            }
        }
        Ok(())
    }

    /// Fails unless the rules and the conditions treat alike all the states that those of a graph stand for.
    pub fn audit(&self, task: &mut Task, graph: &Graph, conditions: &Conditions) -> Result<(), TaskError> {
        let (mut canonicaliser, generators) = (Canonicaliser::new(self), self.all_generators());
        for state in (0..graph.expanded() as StateId).chain(graph.hit) {
            let mark = task.machine.heap.mark();
            let (at, mut orbit) = (graph.state(&mut task.machine.heap, state), TermSet::default());
            orbit.insert(&mut task.machine.heap, at.state);
            let (mut conducts, mut done) = (vec![conduct(task, at, conditions)?], 0);
            while let Some(&state) = orbit.terms().get(done) {
                task.machine.limits.check(graph.bytes() + task.machine.heap.bytes())?;
                for permutation in &generators {
                    let image = canonicaliser.permute(&mut task.machine.heap, state, permutation);
                    let (index, is_new) = orbit.insert(&mut task.machine.heap, image);
                    if is_new {
                        conducts.push(conduct(task, Start { state: image, ..at }, conditions)?);
                    }
                    for (part, subject) in ["the rules tell", "a question tells"].into_iter().enumerate() {
                        let expected = canonicaliser.permute(&mut task.machine.heap, conducts[done][part], permutation);
                        if !task.machine.heap.equal(expected, conducts[index][part]) {
                            let [a, b] = [state, image].map(|state| task.print_state(state, STATE_WIDTH));
                            return Err(TaskError::Usage(format!(
                                "{subject} the names apart, so --symmetric cannot be used; these states are not treated alike:\n  {a}\n  {b}"
                            )));
                        }
                    }
                }
                done += 1;
            }
            task.machine.heap.release(mark);
        }
        Ok(())
    }
}

fn predicates(conditions: &Conditions) -> impl Iterator<Item = ProcId> {
    conditions.all.iter().map(|condition| match condition {
        Condition::State(place) => conditions.of_states[*place],
        Condition::Step(condition, _) => condition.holds,
    })
}

/// What the rules make of a state, and what the questions do.
fn conduct(task: &mut Task, at: Start, conditions: &Conditions) -> Result<[Term; 2], Stop> {
    let (steps, answer, machine) = (task.successors(at)?, task.answer(at)?, &mut task.machine);
    let (mut edges, mut truths) = (Vec::new(), Vec::new());
    for &condition in &conditions.of_states {
        truths.push(Term::bool(machine.holds(condition, &[at.frame, at.state])?));
    }
    let mut labels = Vec::new();
    for step in steps {
        edges.push(machine.heap.tuple(&[step.label, step.target]));
        let mut own = vec![step.label];
        for condition in &conditions.all {
            if let Condition::Step(condition, _) = condition {
                own.push(Term::bool(machine.holds(condition.holds, &[at.frame, at.state, step.label])?));
            }
        }
        for pattern in &conditions.fairness {
            let actions = machine.all(pattern.matches, &[step.label])?.concat();
            own.push(machine.heap.set(actions));
        }
        labels.push(machine.heap.list(&own));
    }
    let heap = &mut machine.heap;
    let (rules, questions) = ([heap.set(edges), heap.set(answer)], [heap.list(&truths), heap.set(labels)]);
    Ok([heap.tuple(&rules), heap.tuple(&questions)])
}

fn constants(clause: &Clause) -> impl Iterator<Item = Term> {
    clause.terms().flat_map(Expr::walk).filter_map(|term| if let Expr::Const(term) = term { Some(*term) } else { None })
}

/// Why a clause may not treat all names alike, given that those which it calls do.
fn doubt_about(procs: &[Proc], proc: &Proc, clause: &Clause) -> Option<&'static str> {
    if clause.terms().flat_map(Expr::walk).any(|term| matches!(term, Expr::Prim(prim, _) if sees_spelling(*prim))) {
        return Some("may depend on how names are spelt");
    }
    let goals = || clause.premises.iter().flat_map(|premise| premise.goal.walk());
    let is_gone_through = |term: &Expr| {
        goals().any(|goal| match goal {
            Goal::Member(_, list) => std::ptr::eq(list, term),
            Goal::Match(pattern, list) => {
                std::ptr::eq(list, term) && pattern.walk().all(|part| matches!(part, Pat::Any | Pat::Check(..)))
            }
            _ => false,
        })
    };
    let shows_order = |whole: &Expr| {
        whole
            .walk()
            .any(|term| term.parts().iter().any(|part| is_in_order(procs, part) && !ignores_order(procs, term, part)))
            || is_in_order(procs, whole) && !is_gone_through(whole)
    };
    // A function keeps only its first match.
    let mut chosen = Set::<Var>::new();
    for premise in clause.premises.iter().filter(|_| proc.first) {
        if chooses(procs, &premise.goal) || premise.goal.reads().any(|var| chosen.contains(&var)) {
            chosen.extend(premise.goal.binds());
        }
    }
    let picks = clause.outputs.iter().flat_map(Expr::vars).any(|var| chosen.contains(&var));
    (picks || clause.terms().any(shows_order)).then_some(BY_ORDER)
}

/// Whether its result may depend on how a name is spelt. A fresh name does.
fn sees_spelling(prim: Prim) -> bool {
    use Builtin::{Ord, ToBytes, ToFloat32, ToFloat64, ToInt, ToRat};
    matches!(prim, Prim::Chars | Prim::Spell(_) | Prim::Fresh(_) | Prim::Open | Prim::OpenAround | Prim::OpenAs(_))
        || matches!(prim, Prim::Builtin(Ord | ToInt | ToRat | ToFloat32 | ToFloat64 | ToBytes))
}

/// Whether it is a list whose order may follow that of names.
fn is_in_order(procs: &[Proc], term: &Expr) -> bool {
    match term {
        Expr::Prim(Prim::Keys | Prim::Pairs | Prim::Parts | Prim::Singles | Prim::Select(_) | Prim::NewNodes, _) => {
            true
        }
        Expr::Collect(id, _) => {
            procs[*id].clauses.iter().flat_map(|clause| &clause.premises).any(|premise| chooses(procs, &premise.goal))
        }
        _ => false,
    }
}

/// Whether the ways to satisfy it may come in an order that follows that of names.
fn chooses(procs: &[Proc], goal: &Goal) -> bool {
    match goal {
        Goal::Member(_, list) => is_in_order(procs, list),
        Goal::Solve(id, _, outputs) => !outputs.is_empty() && !procs[*id].first,
        _ => false,
    }
}

/// Whether a term's value is the same for any order of a list that is one of its parts.
fn ignores_order(procs: &[Proc], term: &Expr, list: &Expr) -> bool {
    match term {
        Expr::Prim(Prim::Len | Prim::Build(Head::SET | Head::BAG) | Prim::Union(Head::SET | Head::BAG), _) => true,
        Expr::Prim(Prim::In, parts) => std::ptr::eq(&parts[1], list),
        Expr::Prim(Prim::Equal, parts) => parts.iter().any(|part| matches!(part, Expr::Const(Term::NIL))),
        Expr::Prim(Prim::Build(Head::MAP), _) => {
            matches!(list, Expr::Collect(id, _) if matches!(&procs[*id].clauses[..], [only] if has_distinct_keys(procs, only)))
        }
        _ => false,
    }
}

/// Whether a comprehension of pairs goes through one collection, and has that one's keys as its own.
fn has_distinct_keys(procs: &[Proc], clause: &Clause) -> bool {
    let choices =
        Vec::from_iter(clause.premises.iter().map(|premise| &premise.goal).filter(|goal| chooses(procs, goal)));
    let key = match choices[..] {
        [Goal::Member(member, Expr::Prim(Prim::Keys, _))] => Some(member),
        [Goal::Member(entry, Expr::Prim(Prim::Pairs, _))] => entry.shape().parts().first(),
        _ => None,
    };
    matches!((key, clause.outputs[0].parts()), (Some(key), [Expr::Var(var), _]) if matches!(clause.outputs[0], Expr::Node(..)) && key.names().contains(var))
}
