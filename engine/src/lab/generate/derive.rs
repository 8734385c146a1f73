//! Inputs built from the rules: a random derivation is grown from its root, and the terms in it are settled as it goes.
//!
//! This is how a premise such as "is well typed" is met. It is a heuristic, which ignores negation and the order of
//! equations, so what it gives is only a candidate: the solver decides.

use super::Generator;
use super::unknowns::{Cell, CellId, Cells, Unknowns};
use crate::check::{Clause, Expr, Goal, Pat, Prim, ProcId, Role};
use crate::solve::{Machine, Reference};
use crate::syntax::{Repeat, Sort, Symbol};
use crate::term::{Head, Term, deep};

/// Clauses that may be tried for each unit of size, and those more that are kept to finish with small terms.
const EFFORT: usize = 3;
const RESERVE: usize = 40;
/// How far below size 0 a derivation may go, to finish a term whose type has no leaf.
const OVERDRAFT: isize = 5;

struct Deriver<'a, 'l, 'm> {
    generator: &'a mut Generator<'l>,
    machine: &'a mut Machine<'m>,
    unknowns: Unknowns<'l>,
    fuel: usize,
    /// Decides which rules this derivation prefers.
    salt: u64,
}

/// A use of a clause.
struct Use<'l> {
    /// The cell of its first variable; the others follow.
    base: CellId,
    /// Operations that are still to be worked out, each with the cell for its result.
    later: Vec<(&'l Expr, CellId)>,
    /// The size that is left for its calls, and how many those are.
    size: isize,
    calls: isize,
}

impl<'l> Generator<'l> {
    /// Inputs on which a procedure of one clause is likely to succeed, with a derivation of about this size. They may be
    /// outside their sorts.
    pub fn derive(&mut self, machine: &mut Machine, proc: ProcId, size: usize) -> Option<Vec<Term>> {
        self.remix();
        let proc = &self.language.rules.procs[proc];
        let (clause, unknowns, salt) =
            (proc.clauses.first()?, Unknowns::new(self.language.grammar()), self.random.u64(..));
        let mut this = Deriver { generator: self, machine, unknowns, fuel: EFFORT * size + RESERVE, salt };
        let inputs: Cells = proc.inputs.iter().map(|sort| this.unknowns.add(Cell::Unknown(sort))).collect();
        let mut using = this.enter(clause, &inputs, size as isize)?;
        // Each premise may have the whole size, since the later ones mostly look at what the first has built.
        using.calls = 0;
        let mut met = 0;
        for premise in &clause.premises {
            // Once a premise has shaped a term, to push it through the next as well would mostly fail.
            let is_shaped = |var| !matches!(this.unknowns.get(using.base + var).1, Cell::Unknown(_));
            if met > 0 && !premise.of_pattern && premise.goal.reads().all(is_shaped) && this.generator.chance(80) {
                break;
            }
            let checkpoint = this.unknowns.checkpoint();
            if this.premise(&premise.goal, &mut using).is_none() {
                this.unknowns.undo(checkpoint);
                break;
            }
            met += usize::from(!premise.of_pattern);
        }
        if met == 0 && this.outputs(clause, &mut using).is_none() {
            return None;
        }
        inputs.iter().map(|&input| this.settle(input)).collect()
    }
}

fn calls(clause: &Clause) -> usize {
    let exprs = clause.premises.iter().flat_map(|premise| premise.goal.sides().1).chain(&clause.outputs);
    exprs.flat_map(Expr::walk).filter(|expr| matches!(expr, Expr::Call(..))).count()
        + clause.premises.iter().filter(|premise| matches!(premise.goal, Goal::Solve(..))).count()
}

impl<'l> Deriver<'_, 'l, '_> {
    /// Works out the outputs of a clause whose only calls are there.
    fn outputs(&mut self, clause: &'l Clause, using: &mut Use<'l>) -> Option<()> {
        clause.premises.iter().all(|premise| premise.of_pattern).then_some(())?;
        using.later.clear();
        clause.outputs.iter().for_each(|output| _ = self.term(output, using));
        self.catch_up(using)
    }

    fn solve(&mut self, id: ProcId, inputs: &[CellId], outputs: &[CellId], size: isize) -> Option<()> {
        if !inputs.iter().any(|&input| self.unknowns.has_unknown(input, &|_| true)) {
            let rows = self.results(id, inputs)?;
            return self.choose(rows, outputs);
        }
        let (clauses, size) =
            (&self.generator.language.rules.procs[id].clauses, if self.fuel < RESERVE { size.min(0) } else { size });
        let rank = |(index, clause): (usize, &'l Clause)| {
            let liking =
                [0.01, 0.01, 1.0, 3.0][fastrand::Rng::with_seed(self.salt ^ (id << 16 | index) as u64).usize(..4)];
            let fit = match calls(clause) {
                0 if size > 1 => 0.3 / size as f32,
                calls if calls as isize >= size.max(1) => 0.001 / (calls * calls) as f32,
                _ => 1.0,
            };
            (-self.generator.random.f32().ln() / (liking * fit), clause)
        };
        let fitting = clauses
            .iter()
            .enumerate()
            .filter(|(_, clause)| size > -OVERDRAFT && self.unknowns.may_match(clause, inputs, outputs));
        let mut order: Vec<(f32, &Clause)> = fitting.map(rank).collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        // A goal that two rules with premises have failed on is likely to have no solution.
        let (checkpoint, mut tries) = (self.unknowns.checkpoint(), if size > 0 { 2usize } else { 1 });
        order.into_iter().find_map(|(_, clause)| {
            self.unknowns.undo(checkpoint);
            let fuel = self.fuel;
            (tries > 0 || calls(clause) == 0).then_some(())?;
            let solved = deep(|| self.apply(clause, inputs, outputs, size));
            tries = tries.saturating_sub(usize::from(self.fuel + 1 < fuel));
            solved
        })
    }

    fn apply(&mut self, clause: &'l Clause, inputs: &[CellId], outputs: &[CellId], size: isize) -> Option<()> {
        let mut using = self.enter(clause, inputs, size - 1)?;
        for (output, &wanted) in clause.outputs.iter().zip(outputs) {
            let given = self.term(output, &mut using);
            self.unify(given, wanted)?;
        }
        self.fuel = self.fuel.checked_sub(1)?;
        let last = std::mem::take(&mut using.later);
        clause.premises.iter().try_for_each(|premise| self.premise(&premise.goal, &mut using))?;
        using.later = last;
        self.catch_up(&mut using)
    }

    fn enter(&mut self, clause: &'l Clause, inputs: &[CellId], size: isize) -> Option<Use<'l>> {
        let base = self.unknowns.add(Cell::Known(Term::UNIT)) + 1;
        clause.vars.iter().for_each(|var| _ = self.unknowns.add(Cell::Unknown(&var.sort)));
        let mut using = Use { base, later: Vec::new(), size, calls: calls(clause) as isize };
        for (pattern, &input) in clause.inputs.iter().zip(inputs) {
            let shape = self.pattern(pattern, &Sort::Any, &mut using)?;
            self.unify(shape, input)?;
        }
        Some(using)
    }

    /// The size for a clause's next call. Shares are uneven, so that long thin terms occur as well as bushy ones.
    fn share(&mut self, using: &mut Use) -> isize {
        using.calls -= 1;
        let most = using.size - using.calls;
        if using.calls <= 0 || most <= 1 {
            return using.size.min(most.max(1));
        }
        let share = [1, 1, most, self.generator.random.isize(1..=most)][self.generator.random.usize(..4)];
        using.size -= share;
        share
    }

    fn premise(&mut self, goal: &'l Goal, using: &mut Use<'l>) -> Option<()> {
        let (patterns, terms) = goal.sides();
        let sorts =
            if let Goal::Solve(id, ..) = goal { &self.generator.language.rules.procs[*id].outputs[..] } else { &[] };
        let terms: Cells = terms.iter().map(|term| self.term(term, using)).collect();
        let shape = |(index, pattern)| self.pattern(pattern, sorts.get(index).unwrap_or(&Sort::Any), using);
        let shapes: Cells = patterns.iter().enumerate().map(shape).collect::<Option<_>>()?;
        if let Goal::Match(..) = goal {
            self.unify(shapes[0], terms[0])?;
        }
        self.catch_up(using)?;
        match goal {
            Goal::Solve(id, ..) => {
                let size = self.share(using);
                self.solve(*id, &terms, &shapes, size)
            }
            Goal::Member(..) => {
                let list = self.settle(terms[0])?;
                self.choose(self.machine.heap.members(list).map(|member| vec![member]).collect(), &shapes)
            }
            Goal::Match(..) | Goal::Not(_) => Some(()),
        }
    }

    fn pattern(&mut self, pattern: &'l Pat, position: &'l Sort, using: &mut Use<'l>) -> Option<CellId> {
        let (outer, inner) = match pattern {
            Pat::Any => return Some(self.unknowns.add(Cell::Unknown(position))),
            Pat::Equal(term) => return Some(self.term(term, using)),
            Pat::Bind(var, inner) => (using.base + var, inner),
            Pat::Check(check, inner) => (self.unknowns.add(Cell::Unknown(&check.sort)), inner),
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
                let front = self.pattern(&parts[0], position, using)?;
                let (front, back) = (self.settle(front)?, self.pattern(&parts[1], position, using)?);
                let members: Vec<Term> = self.machine.heap.members(front).collect();
                return Some(members.into_iter().rev().fold(back, |rest, first| {
                    let first = self.unknowns.add(Cell::Known(first));
                    self.unknowns.add(Cell::Node(Head::CONS, smallvec::smallvec![first, rest]))
                }));
            }
        };
        let position = if let Cell::Unknown(sort) = *self.unknowns.get(outer).1
            && *sort != Sort::Any
        {
            sort
        } else {
            position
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
                let cells = [&list.parts()[0], list].map(|sort| self.unknowns.add(Cell::Unknown(sort)));
                let some = self.unknowns.add(Cell::Node(Head::CONS, Cells::from_slice(&cells)));
                self.unify(parts[field], some)?;
            }
        }
        Some(())
    }

    /// The cell of a term. Its operations are left for [`Deriver::catch_up`].
    fn term(&mut self, term: &'l Expr, using: &mut Use<'l>) -> CellId {
        let cell = match term {
            Expr::Var(var) => return using.base + var,
            Expr::Cast(..) | Expr::Prim(Prim::Open | Prim::OpenAs(_), _) => return self.term(&term.parts()[0], using),
            Expr::Const(term) => Cell::Known(*term),
            Expr::Node(head, parts) => {
                Cell::Node(*head, parts.iter().map(|part| deep(|| self.term(part, using))).collect())
            }
            _ => {
                let result = self.unknowns.add(Cell::Unknown(&Sort::Any));
                using.later.push((term, result));
                return result;
            }
        };
        self.unknowns.add(cell)
    }

    fn catch_up(&mut self, using: &mut Use<'l>) -> Option<()> {
        std::mem::take(&mut using.later)
            .into_iter()
            .try_for_each(|(term, result)| deep(|| self.operate(term, result, using)))
    }

    fn operate(&mut self, term: &'l Expr, result: CellId, using: &mut Use<'l>) -> Option<()> {
        let args: Cells = term.parts().iter().map(|part| self.term(part, using)).collect();
        let must_hold = matches!(self.unknowns.get(result).1, Cell::Node(Head::TRUE, _) | Cell::Known(Term::TRUE));
        if must_hold && matches!(term, Expr::Prim(Prim::Equal, _)) {
            self.unify(args[0], args[1])?;
            return self.catch_up(using);
        }
        self.catch_up(using)?;
        let value = match term {
            Expr::Call(id, _) => {
                let size = self.share(using);
                return self.solve(*id, &args, &[result], size);
            }
            Expr::Prim(Prim::Lookup | Prim::Find, _) if self.unknowns.has_unknown(args[1], &|_| true) => {
                let map = self.settle(args[0])?;
                let entries = if map.head().is_collection() { self.machine.heap.sorted(map) } else { return None };
                return self
                    .choose(entries.into_iter().map(|(key, value)| vec![key, value]).collect(), &[args[1], result]);
            }
            Expr::Prim(prim, _) => {
                let values: Vec<Term> = args.iter().map(|&arg| self.settle(arg)).collect::<Option<_>>()?;
                prim.apply(&mut self.machine.heap, self.generator.language.grammar(), &values, 1 << 16).ok()??
            }
            Expr::Collect(id, _) => {
                let members = self.results(*id, &args)?.concat();
                self.machine.heap.list(&members)
            }
            _ => return None,
        };
        self.choose(vec![vec![value]], &[result])
    }

    /// The results of a procedure, on inputs that are settled first. The machine has code only for the spec's own.
    fn results(&mut self, id: ProcId, inputs: &[CellId]) -> Option<Vec<Vec<Term>>> {
        let language = self.machine.language;
        let args: Vec<Term> = inputs.iter().map(|&input| self.settle(input)).collect::<Option<_>>()?;
        self.fuel = self.fuel.checked_sub(1)?;
        if matches!(language.rules.procs[id].role, Role::Judgment(_) | Role::Function(_)) {
            return self.machine.all(id, &args).ok();
        }
        let mut solver = Reference::new(language, &mut self.machine.heap, &self.machine.limits);
        solver.max_calls = 500;
        Some(solver.solve(id, &args).ok()?.into_iter().map(|answer| answer.outputs).collect())
    }

    /// Unifies the cells with one of the rows, at random.
    fn choose(&mut self, mut rows: Vec<Vec<Term>>, cells: &[CellId]) -> Option<()> {
        self.generator.random.shuffle(&mut rows);
        let checkpoint = self.unknowns.checkpoint();
        rows.into_iter().find_map(|row| {
            self.unknowns.undo(checkpoint);
            row.into_iter().zip(cells).try_for_each(|(term, &cell)| {
                let known = self.unknowns.add(Cell::Known(term));
                self.unify(cell, known)
            })
        })
    }

    fn unify(&mut self, a: CellId, b: CellId) -> Option<()> {
        self.unknowns.unify(&mut self.machine.heap, a, b)
    }

    /// The term in a cell, with small random terms for its unknowns.
    fn settle(&mut self, id: CellId) -> Option<Term> {
        let (id, cell) = self.unknowns.get(id);
        let term = match cell.clone() {
            Cell::Known(term) => return Some(term),
            Cell::Node(head, parts) => {
                let parts: Vec<Term> = parts.iter().map(|&part| deep(|| self.settle(part))).collect::<Option<_>>()?;
                self.machine.heap.node(head, &parts)
            }
            Cell::Unknown(sort) if *sort != Sort::Any => {
                let (sort, size) = (self.generator.forms.id(sort), [1, 1, 2, 3, 5][self.generator.random.usize(..5)]);
                self.generator.fill(self.machine, sort, size, &[])?
            }
            _ => return None,
        };
        self.unknowns.set(id, Cell::Known(term));
        Some(term)
    }
}
