//! Finishes the opening of binders, once every rule is known.
//!
//! A rule that looks under a binder must not mistake the bound name for a free one of the same spelling. There is one way to
//! see to that, whether the binder is matched, lies above the hole of a context, or is passed by a congruence or a normal
//! form: its name is changed if it is among those that the rule has in hand, its [`Held`] names. Those are the names that are
//! free in its terms, and the ones that it spells out, or that anything it calls does.

use std::sync::Arc;

use indexmap::IndexSet;

use super::{CallGraph, Check, Clause, Elaborator, Expr, Goal, Pat, Premise, Prim, ProcId, Role, Var, Variable};
use crate::syntax::{Grammar, Production, Sort};
use crate::term::{Head, HeadSet, Term};

/// Stands among the held terms for the names that are spelt out, until they are known.
const SPELT: Term = Term::constant(Head::BOUND);

/// Two lists: of terms, and of maps whose only names are their keys. A large map is not searched for its free names.
#[derive(Clone)]
pub(super) struct Held {
    pub terms: Expr,
    pub maps: Expr,
}

/// A clause of a congruence or a normal form that goes under a binder. Its last input is the binding node.
pub(super) struct Descent {
    pub proc: ProcId,
    pub clause: usize,
    /// The judgment that is applied there.
    pub base: ProcId,
}

/// The sorts of the names that these productions bind.
pub(super) fn bound_sorts<'g>(productions: impl IntoIterator<Item = &'g Production>) -> Vec<Sort> {
    let names: IndexSet<Head> =
        productions.into_iter().flat_map(|p| p.binders.iter().map(|binder| binder.names)).collect();
    names.into_iter().map(Sort::Name).collect()
}

impl Held {
    /// Those of the variables that can hold a name of one of these sorts.
    pub fn of(grammar: &Grammar, vars: &[Variable], held: impl IntoIterator<Item = Var>, names: &[Sort]) -> Held {
        let holds_names = |sort: &Sort| {
            let is_name = |inner: &Sort| matches!(inner, Sort::Any | Sort::Function(_)) || names.contains(inner);
            grammar.reach(sort, true).iter().any(is_name)
        };
        let (mut terms, mut maps) = (Vec::new(), Vec::new());
        for var in held {
            match &vars[var].sort {
                Sort::Map(parts) if names.contains(&parts[0]) && !holds_names(&parts[1]) => maps.push(Expr::Var(var)),
                sort if holds_names(sort) => terms.push(Expr::Var(var)),
                _ => {}
            }
        }
        Held { terms: Expr::list(terms), maps: Expr::list(maps) }
    }

    /// With the names that the clause spells out.
    pub fn and_spelt(self) -> Held {
        self.and_term(Expr::Const(SPELT))
    }

    fn and_term(self, term: Expr) -> Held {
        Held { terms: Expr::cons(term, self.terms), ..self }
    }

    /// With the lists in two variables too.
    pub fn and(self, [terms, maps]: [Var; 2]) -> Held {
        let both = |own: Expr, var: Var| Expr::Prim(Prim::Append, vec![own, Expr::Var(var)]);
        Held { terms: both(self.terms, terms), maps: both(self.maps, maps) }
    }

    fn is_empty(&self) -> bool {
        [&self.terms, &self.maps].iter().all(|list| matches!(list, Expr::Const(Term::NIL)))
    }

    /// Applies [`Prim::Open`] or [`Prim::OpenAround`].
    pub fn open(self, prim: Prim, subject: Expr) -> Expr {
        Expr::Prim(prim, vec![subject, self.terms, self.maps])
    }
}

/// The names that each procedure spells out, or that anything it calls does.
struct Spellings<'g> {
    grammar: &'g Grammar,
    graph: CallGraph,
    bindable: Vec<Sort>,
    of_component: Vec<IndexSet<Term>>,
}

impl Spellings<'_> {
    fn of(&self, clause: &Clause) -> IndexSet<Term> {
        let mut names = IndexSet::new();
        clause.terms().for_each(|term| _ = self.in_term(term, &mut names));
        let components = clause.calls().chain(clause.closures()).map(|callee| self.graph.component_of[callee]);
        names.extend(components.filter_map(|component| self.of_component.get(component)).flatten());
        names.retain(|name| self.bindable.contains(&Sort::Name(name.head())));
        names
    }

    /// Adds the names of a term, but for those that it binds round nothing but its own text. Returns whether it is all text.
    fn in_term(&self, term: &Expr, names: &mut IndexSet<Term>) -> bool {
        let mut parts: Vec<IndexSet<Term>> = vec![IndexSet::new(); term.parts().len()];
        let is_text: Vec<bool> =
            term.parts().iter().zip(&mut parts).map(|(part, names)| self.in_term(part, names)).collect();
        let production = if let Expr::Node(head, _) = term { self.grammar.production(*head) } else { None };
        for binder in production.iter().flat_map(|production| &production.binders) {
            if binder.is_plain && binder.scope.iter().all(|&field| is_text[field]) {
                let bound = std::mem::take(&mut parts[binder.field]);
                binder.scope.iter().for_each(|&field| parts[field].retain(|name| !bound.contains(name)));
            }
        }
        names.extend(parts.into_iter().flatten());
        if let Expr::Const(name) = term {
            names.extend(name.head().is_name().then_some(name));
        }
        matches!(term, Expr::Const(_) | Expr::Node(..)) && is_text.iter().all(|&is_text| is_text)
    }
}

impl<'a> Elaborator<'a> {
    fn spellings(&self) -> Spellings<'a> {
        let (grammar, procs) = (self.grammar, &self.rules.procs);
        let bindable = bound_sorts(grammar.all_productions());
        let mut this = Spellings { grammar, graph: CallGraph::of(procs), bindable, of_component: Vec::new() };
        for members in this.graph.components.clone() {
            let mut names: IndexSet<Term> =
                members.iter().flat_map(|&id| &procs[id].clauses).flat_map(|clause| this.of(clause)).collect();
            let callees = members.iter().flat_map(|&id| &this.graph.callees[id]);
            names
                .extend(callees.filter_map(|&callee| this.of_component.get(this.graph.component_of[callee])).flatten());
            this.of_component.push(names);
        }
        this
    }

    /// The names that a binder could capture, among those that a procedure or anything it calls spells out.
    pub fn spelt_names(&self, procs: &[ProcId]) -> Vec<Vec<Term>> {
        let spellings = self.spellings();
        let of = |&id: &ProcId| spellings.of_component[spellings.graph.component_of[id]].iter().copied().collect();
        procs.iter().map(of).collect()
    }

    /// For the procedures from `first` on.
    pub(super) fn finish_opening(&mut self, first: ProcId) {
        if !self.rules.heap.signature().has_binders() {
            return;
        }
        let spellings = self.spellings();
        let under_binders: Vec<bool> = (0..self.grammar.contexts.len()).map(|at| self.goes_under_binders(at)).collect();
        for id in first..self.rules.procs.len() {
            for index in 0..self.rules.procs[id].clauses.len() {
                let clause = &self.rules.procs[id].clauses[index];
                let is_under = |premise: &Premise| {
                    matches!(premise.goal, Goal::Solve(id, ..)
                        if matches!(self.rules.procs[id].role, Role::Context(at) if under_binders[at]))
                };
                let is_waiting = |term: &Expr| term.walk().any(|part| matches!(part, Expr::Const(SPELT)));
                if !clause.terms().any(is_waiting) && !clause.any_premise(&is_under) {
                    continue;
                }
                let (mut clause, spelt) = (clause.clone(), spellings.of(clause));
                let spelt = Expr::Const(self.rules.heap.list(&Vec::from_iter(spelt)));
                // The last premise of a context's line is its own way down, which the rule that uses it sees to.
                let is_line = matches!(self.rules.procs[id].role, Role::Context(_));
                let is_own_descent = is_line && clause.premises.last().is_some_and(|last| self.is_decomposition(last));
                let descent = clause.premises.pop_if(|_| is_own_descent);
                let mut opener = Opener { this: self, spellings: &spellings, under_binders: &under_binders, spelt };
                let (mut premises, known) = (std::mem::take(&mut clause.premises), clause.clone());
                let later = clause.outputs.iter().flat_map(Expr::vars).collect();
                let bound = known.inputs.iter().flat_map(Pat::bound).collect();
                let held = opener.open(&mut clause.vars, &mut premises, bound, later);
                clause.outputs.iter_mut().for_each(|term| fill_in(term, &held));
                clause.premises = premises.into_iter().chain(descent).collect();
                self.rules.procs[id].clauses[index] = clause;
            }
        }
        for descent in std::mem::take(&mut self.descents) {
            self.open_descent(&descent, &spellings);
        }
    }

    fn is_decomposition(&self, premise: &Premise) -> bool {
        matches!(premise.goal, Goal::Solve(id, ..) if matches!(self.rules.procs[id].role, Role::Context(_)))
    }

    /// Whether the hole of this context can lie in the scope of a binder.
    fn goes_under_binders(&self, context: usize) -> bool {
        let signature = self.rules.heap.signature();
        self.lines_of(context).any(|line| {
            let descents = line.premises.iter().filter(|premise| self.is_decomposition(premise));
            let inner: Vec<Var> = descents.flat_map(|premise| premise.goal.binds()).collect();
            let is_hole = |term: &Expr| {
                matches!(term, Expr::Const(Term::HOLE | Term::SPLICE))
                    || matches!(term, Expr::Var(var) if inner.contains(var))
            };
            line.outputs[0].walk().any(|term| {
                let Expr::Node(head, fields) = term else { return false };
                signature
                    .binders(*head)
                    .iter()
                    .flat_map(|binder| &binder.scope)
                    .any(|&field| fields[field].walk().any(is_hole))
            })
        })
    }

    /// The lines of a context, and of those that it continues with.
    pub(super) fn lines_of(&self, context: usize) -> impl Iterator<Item = &Clause> {
        let (procs, mut reached, mut next) = (&self.rules.procs, IndexSet::from([self.context_proc(context)]), 0);
        while let Some(&id) = reached.get_index(next) {
            next += 1;
            let callees = procs[id].clauses.iter().flat_map(Clause::calls);
            reached.extend(callees.filter(|&callee| matches!(procs[callee].role, Role::Context(_))));
        }
        reached.into_iter().flat_map(|id| &procs[id].clauses)
    }

    fn open_descent(&mut self, &Descent { proc, clause: index, base }: &Descent, spellings: &Spellings) {
        let (grammar, mut clause) = (self.grammar, self.rules.procs[proc].clauses[index].clone());
        let Some(pattern @ Pat::Node(head, _)) = &clause.inputs.pop() else { return };
        let Some(production) = grammar.production(*head) else { return };
        // Only the rules that can apply somewhere under this binder count.
        let inside = production.fields.iter().flat_map(|field| grammar.reach(field, true));
        let inside = inside.fold(HeadSet::default(), |all, sort| all.or(&grammar.heads(&sort)));
        let base = &self.rules.procs[base];
        let may_apply = |rule: &&Clause| match base.moves[..] {
            [(source, _)] => !matches!(rule.inputs[source].shape(), Pat::Node(head, _) if !inside.contains(*head)),
            _ => true,
        };
        let spelt: IndexSet<Term> = base.clauses.iter().filter(may_apply).flat_map(|rule| spellings.of(rule)).collect();
        let context = clause.inputs.iter().flat_map(Pat::bound);
        let mut held = Held::of(grammar, &clause.vars, context, &bound_sorts([production]));
        if !spelt.is_empty() {
            held = held.and_term(Expr::Const(self.rules.heap.list(&Vec::from_iter(spelt))));
        }
        if held.is_empty() {
            return;
        }
        let (node, sort) = (clause.vars.len(), Sort::Syntax(production.sort));
        clause.vars.push(Variable { name: "".into(), sort: sort.clone() });
        let check = Check { sort, heads: HeadSet::one(*head), natural: false, predicate: None };
        clause.inputs.push(Pat::var(node).checked(Some(Arc::new(check))));
        let goal = Goal::Match(pattern.clone(), held.open(Prim::Open, Expr::Var(node)));
        clause.premises.insert(0, Premise { goal, span: clause.span.clone(), of_pattern: true });
        self.rules.procs[proc].clauses[index] = clause;
    }
}

fn fill_in(term: &mut Expr, spelt: &Expr) {
    match term {
        Expr::Const(SPELT) => *term = spelt.clone(),
        _ => term.parts_mut().iter_mut().for_each(|part| fill_in(part, spelt)),
    }
}

/// Goes through the premises of one clause.
struct Opener<'o, 'a> {
    this: &'o Elaborator<'a>,
    spellings: &'o Spellings<'a>,
    under_binders: &'o [bool],
    /// The names that the clause spells out, and the contexts so far, whose binders it has in hand too.
    spelt: Expr,
}

impl Opener<'_, '_> {
    /// `bound` are the variables that are bound before the premises, and `after` those that are read after them. Returns what
    /// [`SPELT`] stands for in the end.
    fn open(
        &mut self,
        vars: &mut Vec<Variable>,
        premises: &mut Vec<Premise>,
        mut bound: Vec<Var>,
        after: Vec<Var>,
    ) -> Expr {
        let (outer, mut at) = (self.spelt.clone(), 0);
        let decompositions = premises.iter().filter(|premise| self.this.is_decomposition(premise)).count();
        while at < premises.len() {
            let read: Vec<Var> =
                premises[at + 1..].iter().flat_map(|later| later.goal.reads()).chain(after.clone()).collect();
            let context = premises.get(at + 1).and_then(|next| next.goal.binds().next());
            let goal = &mut premises[at].goal;
            goal.each_term_mut(&mut |term| fill_in(term, &self.spelt));
            match goal {
                Goal::Not(inner) => drop(self.open(vars, inner, bound.clone(), Vec::new())),
                Goal::Solve(id, subject, outputs) if matches!(self.this.rules.procs[*id].role, Role::Context(at) if self.under_binders[at]) =>
                {
                    let compared: Vec<Var> = outputs.iter().flat_map(Pat::exprs).flat_map(Expr::vars).collect();
                    let in_hand = bound.iter().copied().filter(|var| read.contains(var) || compared.contains(var));
                    let mut held = Held::of(self.this.grammar, vars, in_hand, &self.spellings.bindable);
                    if !matches!(self.spelt, Expr::Const(Term::NIL)) {
                        held = held.and_term(self.spelt.clone());
                    }
                    // A context that is put inside itself or another could capture the names that are free in it.
                    if decompositions > 1 || read.iter().filter(|&&var| Some(var) == context).count() > 1 {
                        held = held.and_term(subject[0].clone());
                    }
                    let holed = outputs[0].bound().next();
                    self.spelt =
                        holed.into_iter().fold(self.spelt.clone(), |rest, var| Expr::cons(Expr::Var(var), rest));
                    if !held.is_empty() {
                        let parts = [vars.len(), vars.len() + 1];
                        vars.extend(parts.map(|_| Variable { name: "".into(), sort: Sort::Any }));
                        let opened = Pat::Node(Head::tuple(2), std::mem::replace(outputs, parts.map(Pat::var).into()));
                        let goal =
                            Goal::Match(opened, held.open(Prim::OpenAround, Expr::tuple(parts.map(Expr::Var).into())));
                        at += 1;
                        premises.insert(at, Premise { goal, ..premises[at - 1].clone() });
                    }
                }
                _ => {}
            }
            bound.extend(premises[at].goal.binds());
            at += 1;
        }
        std::mem::replace(&mut self.spelt, outer)
    }
}
