//! The core language that both solvers run. Every variable is bound before it is used, in the order of evaluation:
//! inputs left to right, then premises, then outputs.

use std::sync::Arc;

use indexmap::IndexMap;

use super::{Entry, Field, FieldTest, Prim};
use crate::syntax::{Sort, Span, Text};
use crate::term::{Head, HeadSet, Heap, Map, Term};

pub type ProcId = usize;
pub type Var = usize;

/// The procedure that applies `fix(f)` to an argument.
pub const APPLY_FIX: ProcId = 0;

#[derive(Clone)]
pub struct Rules {
    /// Holds the constants. Every solver starts from a clone of it.
    pub heap: Heap,
    /// After [`APPLY_FIX`] come the judgments, functions, subsets and contexts, each in the order of the scope.
    pub procs: Vec<Proc>,
    pub entries: IndexMap<Text, Entry>,
    /// For each normal form, its procedures at each sort of position.
    pub normal_forms: Vec<NormalForm>,
    /// The tests that a parsed program must pass in fields whose sort is a subset.
    pub guarded_fields: Map<Head, Vec<(usize, ProcId)>>,
    /// The tests that a function whose role is [`Role::Plug`] makes.
    pub plugged_fields: Map<Field, FieldTest>,
    /// The rules and equations that the spec and its ancestors wrote.
    pub written: Vec<Written>,
    /// For the code of each function value, its parameter and its body.
    pub lambdas: Map<ProcId, [crate::spec::Tree; 2]>,
    pub guide: super::Guide,
    pub(super) checks: Map<(Sort, Sort), Option<Arc<Check>>>,
}

/// A rule or an equation.
#[derive(Clone)]
pub struct Written {
    /// The rule's name, or the function's.
    pub name: Text,
    /// The name that trees, traces and LaTeX print.
    pub printed: Text,
    pub is_rule: bool,
    /// The rule's conclusion, or the equation.
    pub span: Span,
}

#[derive(Clone)]
pub struct NormalForm {
    pub rules: ProcId,
    pub at: IndexMap<Sort, Normaliser>,
    /// The sorts at which normal parts may not make a term of the sort, which is then left as it is.
    pub tested: Vec<Sort>,
}

#[derive(Clone, Copy)]
pub struct Normaliser {
    /// Normalises a term.
    pub whole: ProcId,
    /// Normalises a term whose parts are normal; none if no rule can apply here.
    pub top: Option<ProcId>,
}

#[derive(Clone)]
pub struct Proc {
    pub name: Text,
    pub role: Role,
    /// Whether it is a function: the first clause whose inputs and premises match is the only one tried.
    pub first: bool,
    pub inputs: Vec<Sort>,
    pub outputs: Vec<Sort>,
    pub clauses: Vec<Clause>,
    /// For a transition, each input that is a source, with the output that is its target.
    pub moves: Vec<(usize, usize)>,
    /// The ambient metavariables that its last inputs are.
    pub ambients: Vec<Text>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Role {
    /// The judgment with this index in the scope.
    Judgment(usize),
    /// The function with this index in the scope.
    Function(usize),
    Subset(usize),
    /// Parts a term into a term with a hole and what was in the hole.
    Context(usize),
    /// Holds of a list whose members all pass the check.
    All(Arc<Check>),
    /// Zero or more steps of a judgment.
    Steps(ProcId),
    /// The rules of this judgment that are no fallback.
    Ordinary(ProcId),
    /// The members of a comprehension, in order and with repeats.
    Comprehension,
    /// Plugs a context, and tests the fields above the hole.
    Plug,
    Helper,
}

#[derive(Clone)]
pub struct Clause {
    /// The rule's name; empty for an equation or a clause that the engine made.
    pub name: Text,
    pub span: Span,
    /// What it stands for in [`Rules::written`]: nothing if the engine made it, and several if they were merged.
    pub written: Vec<usize>,
    pub vars: Vec<Variable>,
    pub inputs: Vec<Pat>,
    pub premises: Vec<Premise>,
    pub outputs: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// Empty for one that the engine made.
    pub name: Text,
    pub sort: Sort,
}

/// A test of membership in a sort.
#[derive(Clone, Debug, PartialEq)]
pub struct Check {
    pub sort: Sort,
    pub heads: HeadSet,
    /// Whether an integer must not be negative.
    pub natural: bool,
    /// A predicate that must hold too.
    pub predicate: Option<ProcId>,
}

#[derive(Clone, Debug)]
pub enum Pat {
    Any,
    Bind(Var, Box<Pat>),
    Equal(Expr),
    Node(Head, Vec<Pat>),
    Check(Arc<Check>, Box<Pat>),
    /// Every split of a list, shortest front first.
    Append(Box<[Pat; 2]>),
}

#[derive(Clone, Debug)]
pub enum Expr {
    Var(Var),
    Const(Term),
    Node(Head, Vec<Expr>),
    Prim(Prim, Vec<Expr>),
    /// The one output of a function.
    Call(ProcId, Vec<Expr>),
    /// A function value and its argument.
    Apply(Box<[Expr; 2]>),
    /// The list of a procedure's results.
    Collect(ProcId, Vec<Expr>),
    /// Undefined unless the check passes.
    Cast(Arc<Check>, Box<Expr>),
}

#[derive(Clone, Debug)]
pub struct Premise {
    pub goal: Goal,
    pub span: Span,
    /// Whether it finishes the match of a pattern, and is no premise that the user wrote.
    pub of_pattern: bool,
}

#[derive(Clone, Debug)]
pub enum Goal {
    Solve(ProcId, Vec<Expr>, Vec<Pat>),
    Match(Pat, Expr),
    /// Each member of a list in turn.
    Member(Pat, Expr),
    Not(Vec<Premise>),
}

impl Rules {
    /// The name by which a clause is shown: the printed name of its rule or function, if it has one.
    pub fn printed<'r>(&'r self, clause: &'r Clause) -> &'r Text {
        clause.written.first().map_or(&clause.name, |&written| &self.written[written].printed)
    }
}

impl Proc {
    pub fn new(name: &str, role: Role, first: bool, inputs: Vec<Sort>, outputs: Vec<Sort>) -> Proc {
        Proc {
            name: name.into(),
            role,
            first,
            inputs,
            outputs,
            clauses: Vec::new(),
            moves: Vec::new(),
            ambients: Vec::new(),
        }
    }
}

impl Clause {
    /// The terms that it evaluates, each without those inside it.
    pub fn terms(&self) -> impl Iterator<Item = &Expr> {
        let sides = self.premises.iter().flat_map(|premise| premise.goal.walk()).map(Goal::sides);
        let sides = sides.chain([(&self.inputs[..], &self.outputs[..])]);
        sides.flat_map(|(patterns, terms)| patterns.iter().flat_map(Pat::exprs).chain(terms))
    }

    pub fn each_term_mut(&mut self, change: &mut impl FnMut(&mut Expr)) {
        self.inputs.iter_mut().for_each(|pattern| pattern.each_term_mut(change));
        let mut pending: Vec<&mut Premise> = self.premises.iter_mut().collect();
        while let Some(premise) = pending.pop() {
            premise.goal.each_term_mut(change);
            if let Goal::Not(inner) = &mut premise.goal {
                pending.extend(inner);
            }
        }
        self.outputs.iter_mut().for_each(change);
    }

    /// Whether a premise passes the test, also under negation.
    pub fn any_premise(&self, test: &impl Fn(&Premise) -> bool) -> bool {
        fn any(premises: &[Premise], test: &impl Fn(&Premise) -> bool) -> bool {
            premises
                .iter()
                .any(|premise| test(premise) || matches!(&premise.goal, Goal::Not(inner) if any(inner, test)))
        }
        any(&self.premises, test)
    }
}

impl Pat {
    fn each_term_mut(&mut self, change: &mut impl FnMut(&mut Expr)) {
        match self {
            Pat::Equal(term) => change(term),
            _ => self.parts_mut().iter_mut().for_each(|part| part.each_term_mut(change)),
        }
    }

    /// The variables that it binds to all that it matches.
    pub fn names(&self) -> Vec<Var> {
        match self {
            Pat::Bind(var, inner) => [vec![*var], inner.names()].concat(),
            Pat::Check(_, inner) => inner.names(),
            _ => Vec::new(),
        }
    }
    pub fn var(var: Var) -> Pat {
        Pat::Bind(var, Box::new(Pat::Any))
    }

    pub fn cons(first: Pat, rest: Pat) -> Pat {
        Pat::Node(Head::CONS, vec![first, rest])
    }

    pub fn constant(term: Term) -> Pat {
        Pat::Node(term.head(), Vec::new())
    }

    pub fn checked(self, check: Option<Arc<Check>>) -> Pat {
        check.into_iter().fold(self, |inner, check| Pat::Check(check, Box::new(inner)))
    }

    pub fn parts(&self) -> &[Pat] {
        match self {
            Pat::Any | Pat::Equal(_) => &[],
            Pat::Bind(_, inner) | Pat::Check(_, inner) => std::slice::from_ref(inner),
            Pat::Node(_, parts) => parts,
            Pat::Append(parts) => &parts[..],
        }
    }

    pub fn parts_mut(&mut self) -> &mut [Pat] {
        match self {
            Pat::Any | Pat::Equal(_) => &mut [],
            Pat::Bind(_, inner) | Pat::Check(_, inner) => std::slice::from_mut(inner),
            Pat::Node(_, parts) => parts,
            Pat::Append(parts) => &mut parts[..],
        }
    }

    /// The pattern and all below it.
    pub fn walk(&self) -> impl Iterator<Item = &Pat> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|next| pending.extend(next.parts().iter().rev())))
    }

    /// The pattern under any bindings and checks.
    pub fn shape(&self) -> &Pat {
        match self {
            Pat::Bind(_, inner) | Pat::Check(_, inner) => inner.shape(),
            _ => self,
        }
    }

    pub fn bound(&self) -> impl Iterator<Item = Var> {
        self.walk().filter_map(|pat| if let Pat::Bind(var, _) = pat { Some(*var) } else { None })
    }

    /// The expressions that it compares with.
    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.walk().filter_map(|pat| if let Pat::Equal(expr) = pat { Some(expr) } else { None })
    }
}

impl Expr {
    pub fn cons(first: Expr, rest: Expr) -> Expr {
        Expr::Node(Head::CONS, vec![first, rest])
    }

    pub fn list(members: Vec<Expr>) -> Expr {
        members.into_iter().rev().fold(Expr::Const(Term::NIL), |rest, first| Expr::cons(first, rest))
    }

    /// A tuple, unless there is just one part.
    pub fn tuple(mut parts: Vec<Expr>) -> Expr {
        if parts.len() == 1 { parts.remove(0) } else { Expr::Node(Head::tuple(parts.len()), parts) }
    }

    pub fn parts(&self) -> &[Expr] {
        match self {
            Expr::Var(_) | Expr::Const(_) => &[],
            Expr::Node(_, parts) | Expr::Prim(_, parts) | Expr::Call(_, parts) | Expr::Collect(_, parts) => parts,
            Expr::Apply(parts) => &parts[..],
            Expr::Cast(_, inner) => std::slice::from_ref(inner),
        }
    }

    pub fn parts_mut(&mut self) -> &mut [Expr] {
        match self {
            Expr::Var(_) | Expr::Const(_) => &mut [],
            Expr::Node(_, parts) | Expr::Prim(_, parts) | Expr::Call(_, parts) | Expr::Collect(_, parts) => parts,
            Expr::Apply(parts) => &mut parts[..],
            Expr::Cast(_, inner) => std::slice::from_mut(inner),
        }
    }

    /// The expression and all below it.
    pub fn walk(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|next| pending.extend(next.parts().iter().rev())))
    }

    pub fn vars(&self) -> impl Iterator<Item = Var> {
        self.walk().filter_map(|expr| if let Expr::Var(var) = expr { Some(*var) } else { None })
    }
}

impl Goal {
    pub fn test(condition: Expr) -> Goal {
        Goal::Match(Pat::constant(Term::TRUE), condition)
    }

    /// Its patterns and what it evaluates first. A negation has neither.
    pub fn sides(&self) -> (&[Pat], &[Expr]) {
        match self {
            Goal::Solve(_, inputs, outputs) => (outputs, inputs),
            Goal::Match(pat, expr) | Goal::Member(pat, expr) => (std::slice::from_ref(pat), std::slice::from_ref(expr)),
            Goal::Not(_) => (&[], &[]),
        }
    }

    /// Its own terms, also those in its patterns. A negation has none.
    pub fn each_term_mut(&mut self, change: &mut impl FnMut(&mut Expr)) {
        let (patterns, terms) = match self {
            Goal::Solve(_, inputs, outputs) => (&mut outputs[..], &mut inputs[..]),
            Goal::Match(pat, expr) | Goal::Member(pat, expr) => (std::slice::from_mut(pat), std::slice::from_mut(expr)),
            Goal::Not(_) => return,
        };
        terms.iter_mut().for_each(&mut *change);
        patterns.iter_mut().for_each(|pattern| pattern.each_term_mut(change));
    }

    /// The goal and all that it negates.
    pub fn walk(&self) -> impl Iterator<Item = &Goal> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            if let Goal::Not(inner) = next {
                pending.extend(inner.iter().rev().map(|premise| &premise.goal));
            }
            Some(next)
        })
    }

    /// The variables that it reads, also under negation.
    pub fn reads(&self) -> impl Iterator<Item = Var> {
        let sides = self.walk().map(Goal::sides);
        sides.flat_map(|(pats, exprs)| exprs.iter().chain(pats.iter().flat_map(Pat::exprs))).flat_map(Expr::vars)
    }

    /// The variables that it binds for what follows.
    pub fn binds(&self) -> impl Iterator<Item = Var> {
        self.sides().0.iter().flat_map(Pat::bound)
    }
}
