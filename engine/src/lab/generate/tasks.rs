//! Turns a use of a clause into cells and tasks. All that unification can do is done at once, so that what a later premise
//! asks for already limits the earlier ones.

use super::sketch::Sketch;
use crate::check::{Clause, Expr, Goal, Pat, Premise, Prim, ProcId, Role};
use crate::solve::unknowns::{Cell, CellId, Cells};
use crate::syntax::{Repeat, Sort, Symbol};
use crate::term::{Head, Term, deep};

#[derive(Clone)]
pub(super) enum Task<'s> {
    /// With its inputs, its outputs, and about how many rules its derivation should have.
    Call(ProcId, Cells, Cells, isize),
    /// Marks the end of a call, with its inputs and the number of its entry among those that were made.
    Return(ProcId, Cells, usize),
    /// With its operands and its result.
    Operate(Prim, Cells, CellId),
    Collect(ProcId, Cells, CellId),
    /// A member and its list.
    Member(CellId, CellId),
    /// Premises that must not hold, with the cell of their clause's first variable.
    Not(&'s [Premise], CellId),
}

impl Task<'_> {
    /// Whether it can be done before its operands are known, without guessing them.
    pub fn is_relation(&self) -> bool {
        match self {
            Task::Operate(prim, ..) => {
                matches!(prim, Prim::Append | Prim::Lookup | Prim::Find | Prim::Nth | Prim::Update | Prim::In)
            }
            Task::Collect(..) | Task::Not(..) => false,
            _ => true,
        }
    }
}

/// A use of a clause.
pub(super) struct Use<'s> {
    /// The cell of its first variable; the others follow.
    pub base: CellId,
    /// The sizes of their calls are still to be set.
    pub tasks: Vec<Task<'s>>,
}

impl<'s, 'l: 's> Sketch<'s, 'l, '_> {
    pub fn enter(&mut self, clause: &'s Clause, inputs: &[CellId]) -> Option<Use<'s>> {
        let base = self.known(Term::UNIT) + 1;
        clause.vars.iter().for_each(|var| _ = self.unknown(&var.sort));
        let mut using = Use { base, tasks: Vec::new() };
        for (pattern, &input) in clause.inputs.iter().zip(inputs) {
            let shape = self.pattern(pattern, &Sort::Any, &mut using)?;
            self.unify(shape, input)?;
        }
        Some(using)
    }

    /// The tasks that are left once a clause has these inputs and outputs.
    pub fn apply(&mut self, clause: &'s Clause, inputs: &[CellId], outputs: &[CellId]) -> Option<Vec<Task<'s>>> {
        let mut using = self.enter(clause, inputs)?;
        clause.premises.iter().try_for_each(|premise| self.premise(&premise.goal, &mut using))?;
        for (output, &wanted) in clause.outputs.iter().zip(outputs) {
            let given = self.term(output, &mut using)?;
            self.unify(given, wanted)?;
        }
        Some(using.tasks)
    }

    pub fn premise(&mut self, goal: &'s Goal, using: &mut Use<'s>) -> Option<()> {
        let procs = &self.generator.language.rules.procs;
        let (patterns, terms) = match goal {
            Goal::Match(Pat::Node(Head::TRUE, _), Expr::Prim(Prim::Equal, sides)) => {
                let (left, right) = (self.term(&sides[0], using)?, self.term(&sides[1], using)?);
                return self.unify(left, right);
            }
            _ => goal.sides(),
        };
        let terms: Cells = terms.iter().map(|term| self.term(term, using)).collect::<Option<_>>()?;
        // What the patterns compute must wait for what they are matched against.
        let at = using.tasks.len();
        let sorts = if let Goal::Solve(id, ..) = goal { &procs[*id].outputs[..] } else { &[] };
        let shape = |(index, pattern)| self.pattern(pattern, sorts.get(index).unwrap_or(&Sort::Any), using);
        let shapes: Cells = patterns.iter().enumerate().map(shape).collect::<Option<_>>()?;
        let task = match goal {
            Goal::Match(..) => return self.unify(shapes[0], terms[0]),
            Goal::Solve(id, ..) => Task::Call(*id, terms, shapes, 0),
            Goal::Member(..) => Task::Member(shapes[0], terms[0]),
            Goal::Not(premises) => Task::Not(premises, using.base),
        };
        // But a list is parted first, so that the call knows what to put in it.
        let is_split = |task: &Task| matches!(task, Task::Operate(Prim::Append, ..));
        let at =
            if using.tasks[at..].iter().all(is_split) && self.generator.chance(50) { using.tasks.len() } else { at };
        using.tasks.insert(at, task);
        Some(())
    }

    pub fn pattern(&mut self, pattern: &'s Pat, position: &'s Sort, using: &mut Use<'s>) -> Option<CellId> {
        let (outer, inner) = match pattern {
            Pat::Any => return Some(self.unknown(position)),
            Pat::Equal(term) => return self.term(term, using),
            Pat::Bind(var, inner) if matches!(**inner, Pat::Any) && *position == Sort::Any => {
                return Some(using.base + var);
            }
            Pat::Bind(var, inner) => (using.base + var, inner),
            Pat::Check(check, inner) => {
                let cell = self.unknown(&check.sort);
                check.predicate.into_iter().for_each(|predicate| self.watch(cell, predicate));
                (cell, inner)
            }
            Pat::Node(head, parts) => {
                let sorts = self.generator.language.grammar().production(*head).map_or(position.parts(), |p| &p.fields);
                let sort =
                    |index: usize| if *head == Head::CONS && index == 1 { Some(position) } else { sorts.get(index) };
                let part = |(index, part)| deep(|| self.pattern(part, sort(index).unwrap_or(&Sort::Any), using));
                let parts: Cells = parts.iter().enumerate().map(part).collect::<Option<_>>()?;
                self.fill_repetitions(*head, &parts)?;
                return Some(self.unknowns.add(Cell::Node(*head, parts)));
            }
            Pat::Append(parts) => {
                let at = using.tasks.len();
                let parts = parts.iter().map(|part| self.pattern(part, position, using)).collect::<Option<_>>()?;
                let whole = self.unknown(position);
                using.tasks.insert(at, Task::Operate(Prim::Append, parts, whole));
                return Some(whole);
            }
        };
        let position = match *self.unknowns.get(outer).1 {
            Cell::Unknown(sort) if *sort != Sort::Any && !sort.parts().contains(&Sort::Any) => sort,
            _ => position,
        };
        let inner = self.pattern(inner, position, using)?;
        self.unify(inner, outer).map(|()| outer)
    }

    /// Gives each `+` repetition of a node a first member, which the premises then have to reckon with.
    fn fill_repetitions(&mut self, head: Head, parts: &[CellId]) -> Option<()> {
        let Some(production) = self.generator.language.grammar().production(head) else { return Some(()) };
        for symbol in &production.symbols {
            if let Symbol::Repeat(field, Repeat { may_be_empty: false, .. }) = *symbol {
                let list = &production.fields[field];
                let [first, rest] = [&list.parts()[0], list].map(|sort| self.unknown(sort));
                let some = self.cons(first, rest);
                self.unify(parts[field], some)?;
            }
        }
        Some(())
    }

    /// The cell of a term, whose operations become tasks. Contexts serve only to place a redex: what a rule builds of them
    /// is left unknown.
    pub fn term(&mut self, term: &'s Expr, using: &mut Use<'s>) -> Option<CellId> {
        let procs = &self.generator.language.rules.procs;
        match term {
            Expr::Var(var) => return Some(using.base + var),
            Expr::Const(Term::HOLE | Term::SPLICE) | Expr::Prim(Prim::Plug, _) => {
                return Some(self.unknown(&Sort::Any));
            }
            Expr::Call(id, _) if procs[*id].role == Role::Plug => return Some(self.unknown(&Sort::Any)),
            Expr::Const(term) => return Some(self.known(*term)),
            Expr::Cast(..) | Expr::Prim(Prim::Open | Prim::OpenAround | Prim::NonEmpty | Prim::AtMostOne, _) => {
                return self.term(&term.parts()[0], using);
            }
            Expr::Prim(Prim::OpenAs(field), parts) => {
                let (node, names) = (self.term(&parts[0], using)?, self.term(&parts[1], using)?);
                if let Cell::Node(_, fields) = self.unknowns.get(node).1 {
                    self.unify(*fields.get(usize::from(*field))?, names)?;
                }
                return Some(node);
            }
            _ => {}
        }
        let parts: Cells = term.parts().iter().map(|part| deep(|| self.term(part, using))).collect::<Option<_>>()?;
        if let Expr::Node(head, _) = term {
            return Some(self.unknowns.add(Cell::Node(*head, parts)));
        }
        let result = self.unknown(&Sort::Any);
        using.tasks.push(match term {
            Expr::Call(id, _) => Task::Call(*id, parts, Cells::from_slice(&[result]), 0),
            Expr::Collect(id, _) => Task::Collect(*id, parts, result),
            Expr::Prim(prim, _) => Task::Operate(*prim, parts, result),
            _ => return None,
        });
        Some(result)
    }
}
