//! The calls that a solver recorded while it was calculating, and which of them made each function value.

use crate::Language;
use crate::check::{APPLY_FIX, Role};
use crate::solve::{Derivation, DerivationId, Derivations};
use crate::spec::{Bracket, Equation, Function, Kind, Tree, What};
use crate::syntax::Span;
use crate::term::{Head, Heap, Map, Term};

/// What was called.
#[derive(Clone, Copy)]
pub enum Callee<'a> {
    Judgment,
    Function(&'a Function),
    /// A value that was written with `fun`.
    Lambda,
    Fix,
    /// A value that is a call without its last arguments.
    Partial,
    /// A branch, a lazy argument, or something else that the engine made.
    Helper,
}

pub struct Calls<'a> {
    pub language: &'a Language,
    pub heap: &'a Heap,
    pub derivations: &'a Derivations,
    /// For a function value, the call that it is printed as. Its arguments are older, so none of them holds the value.
    names: Map<Term, DerivationId>,
}

pub fn is_function(term: Term) -> bool {
    matches!(term.head(), Head::CLOSURE | Head::FIX)
}

/// Whether it takes syntax in `[[ ]]`, and so is no auxiliary function.
pub fn is_semantic(function: &Function) -> bool {
    function.groups.iter().any(|group| group.0 == Bracket::Semantic)
}

/// What a function value with this parameter and body is. The parameter of one that no user wrote has the body's place.
pub fn kind_of<'a>([parameter, body]: &[Tree; 2]) -> Callee<'a> {
    match parameter.kind {
        _ if parameter.span != body.span => Callee::Lambda,
        Kind::Wild => Callee::Helper,
        _ => Callee::Partial,
    }
}

impl<'a> Calls<'a> {
    pub fn new(language: &'a Language, heap: &'a Heap, derivations: &'a Derivations) -> Calls<'a> {
        let mut calls = Calls { language, heap, derivations, names: Map::new() };
        // Inner calls come first. The outermost names a value, unless a semantic function has done so.
        for id in 0..derivations.count() {
            let can_name = match calls.callee(id) {
                Callee::Function(_) | Callee::Fix | Callee::Partial => true,
                Callee::Lambda => calls.names.contains_key(&derivations[id].fields[0]),
                Callee::Judgment | Callee::Helper => false,
            };
            if can_name && calls.makes_function(id) {
                let value = calls.value(id);
                if !calls.name(value).is_some_and(|earlier| calls.is_semantic(earlier)) {
                    calls.names.insert(value, id);
                }
            }
        }
        calls
    }

    pub fn callee(&self, id: DerivationId) -> Callee<'a> {
        let (rules, proc) = (&self.language.rules, self.derivations[id].proc);
        match rules.procs[proc].role {
            Role::Judgment(_) => Callee::Judgment,
            Role::Function(index) => Callee::Function(&self.language.scope().functions[index]),
            _ if proc == APPLY_FIX => Callee::Fix,
            _ => rules.lambdas.get(&proc).map_or(Callee::Helper, kind_of),
        }
    }

    pub fn is_semantic(&self, id: DerivationId) -> bool {
        matches!(self.callee(id), Callee::Function(function) if is_semantic(function))
    }

    /// Whether it applies a function value that a semantic function made.
    pub fn applies_meaning(&self, id: DerivationId) -> bool {
        let maker = || self.name(self.derivations[id].fields[0]);
        matches!(self.callee(id), Callee::Lambda | Callee::Fix) && maker().is_some_and(|maker| self.is_semantic(maker))
    }

    pub fn arguments(&self, id: DerivationId) -> &'a [Term] {
        let Derivation { proc, fields, .. } = &self.derivations[id];
        &fields[..fields.len().saturating_sub(self.language.rules.procs[*proc].outputs.len())]
    }

    pub fn value(&self, id: DerivationId) -> Term {
        self.derivations[id].fields.last().copied().unwrap_or(Term::UNIT)
    }

    /// Whether its value is a function that it was not given.
    pub fn makes_function(&self, id: DerivationId) -> bool {
        let value = self.value(id);
        is_function(value) && self.arguments(id).iter().all(|arg| !arg.is_boxed() || arg.payload() < value.payload())
    }

    pub fn name(&self, function: Term) -> Option<DerivationId> {
        self.names.get(&function).copied()
    }

    /// What a call did. The use of a fixed point and that of its unfolding count as one.
    pub fn inside(&self, id: DerivationId) -> Vec<DerivationId> {
        match (self.callee(id), self.derivations.parts(id)) {
            (Callee::Fix, &[unfolding, applied]) if matches!(self.callee(applied), Callee::Lambda) => {
                [&[unfolding], self.derivations.parts(applied)].concat()
            }
            (_, parts) => parts.to_vec(),
        }
    }

    /// A place in the equation that a call used, or in which the function value that it applied is written.
    pub fn place(&self, id: DerivationId) -> &'a Span {
        let Derivation { proc, clause, fields, .. } = &self.derivations[id];
        let procs = &self.language.rules.procs;
        if !matches!(self.callee(id), Callee::Lambda | Callee::Fix) {
            return &procs[*proc].clauses[*clause].span;
        }
        let mut function = fields[0];
        loop {
            match self.name(function).filter(|&maker| matches!(self.callee(maker), Callee::Function(_))) {
                Some(maker) => return self.place(maker),
                None if function.head() == Head::FIX => function = self.heap.field(function, 0),
                None => return &procs[self.heap.field(function, 0).payload() as usize].clauses[0].span,
            }
        }
    }

    /// The equation that holds a place, with the name of its function and its whole text.
    pub fn equation(&self, place: &Span) -> Option<(&'a str, &'a Equation, Span)> {
        self.language.module.items.iter().find_map(|item| {
            let What::Equation(equation) = &item.what else { return None };
            let head = &equation.clause.head.span;
            let end = item.what.trees().iter().map(|tree| tree.span.end).fold(item.span.end, usize::max);
            let holds = head.source.name == place.source.name && (head.start..end).contains(&place.start);
            holds.then(|| (&*item.name, equation, head.at(head.start..end)))
        })
    }
}
