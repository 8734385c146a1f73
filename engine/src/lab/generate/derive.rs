//! Fills the holes of a sketch by running the rules on it: a random derivation is grown from its root, and the terms in
//! it are found by unification.
//!
//! This is how a premise such as "is well typed" is met. The search backtracks, but soon gives up a choice under which
//! much has failed. It is a heuristic, which is lax about negation and the order of equations, so what it gives is only a
//! candidate: the solver decides.

use super::sketch::Sketch;
use super::survey::Calls;
use super::tasks::{Task, Use};
use crate::check::{Clause, Expr, Pat, Premise, ProcId, Role};
use crate::solve::Reference;
use crate::solve::unknowns::{Cell, CellId, Cells};
use crate::syntax::Sort;
use crate::term::{Head, Term, deep};

/// The tasks that a premise may take: so many for each unit of size, and so many more to finish with small terms.
const EFFORT: usize = 25;
const RESERVE: usize = 600;
/// How far below size 0 a derivation may go, to finish a term whose type has no leaf.
const OVERDRAFT: isize = 5;
/// The dead ends after which a choice of size 0 is given up.
const PATIENCE: usize = 4;

/// The tasks after which it is given up, even so.
const LEAST_TASKS: usize = 80;

/// The tasks that are still to be done, as the index of the first.
pub(super) type Agenda = Option<usize>;

pub(super) struct Progress<'s> {
    /// Each task with those after it.
    tasks: Vec<(Task<'s>, Agenda)>,
    /// Unknowns that must come to be in a subset. Each has its predicate, and a cell that is known once that was asked.
    watched: Vec<(CellId, ProcId, CellId)>,
    /// For each call that has not yet had a result, the dead ends before it.
    unanswered: Vec<Option<usize>>,
    fuel: usize,
    dead_ends: usize,
    /// Decides which rules this derivation prefers.
    salt: u64,
    /// The odds that a list has one more member.
    lengthy: f32,
    /// The clauses that it uses wherever it can.
    pub wanted: Vec<&'s Clause>,
}

impl Progress<'_> {
    pub fn new(random: &mut fastrand::Rng) -> Self {
        let (salt, lengthy) = (random.u64(..), [0.8, 1.4, 2.5][random.usize(..3)]);
        let (tasks, watched, unanswered, wanted) = Default::default();
        Progress { tasks, watched, unanswered, fuel: 0, dead_ends: 0, salt, lengthy, wanted }
    }
}

impl<'s, 'l: 's> Sketch<'s, 'l, '_> {
    /// Shapes the inputs of a procedure of one clause so that it is likely to succeed, by derivations of about this size.
    /// `extent` is the size of what they hold already. It fails if not even the first premise can be met.
    pub fn meet(&mut self, proc: ProcId, inputs: &[CellId], size: usize, extent: usize) -> Option<()> {
        let clause = self.generator.language.rules.procs[proc].clauses.first()?;
        let mut using = self.enter(clause, inputs)?;
        let mut has_met = false;
        for premise in &clause.premises {
            let (checkpoint, watched) = (self.unknowns.checkpoint(), self.progress.watched.len());
            let first = std::mem::take(&mut using.tasks);
            let is_met = (0..2).any(|_| {
                self.unknowns.undo(checkpoint);
                self.progress.watched.truncate(watched);
                using.tasks.clone_from(&first);
                self.premise(&premise.goal, &mut using).is_some() && self.finish(&mut using, size, extent)
            });
            if !is_met {
                self.unknowns.undo(checkpoint);
                return has_met.then_some(());
            }
            has_met |= !premise.of_pattern;
            if inputs.iter().all(|&input| self.is_ground(input)) {
                return Some(());
            }
        }
        if !has_met {
            clause.outputs.iter().try_for_each(|output| self.term(output, &mut using).map(drop))?;
            self.finish(&mut using, size, extent).then_some(())?;
        }
        Some(())
    }

    /// Does the tasks of a use, each call with the whole size.
    pub fn finish(&mut self, using: &mut Use<'s>, size: usize, extent: usize) -> bool {
        for task in &mut using.tasks {
            if let Task::Call(.., own) = task {
                *own = size as isize;
            }
        }
        self.progress.fuel = RESERVE + EFFORT * (size + extent);
        let agenda = self.push(std::mem::take(&mut using.tasks), None);
        self.run(agenda)
    }

    pub fn watch(&mut self, cell: CellId, predicate: ProcId) {
        let asked = self.unknown(&Sort::Any);
        self.progress.watched.push((cell, predicate, asked));
    }

    /// Lets an unknown be any term of a sort.
    pub fn widen(&mut self, cell: CellId, sort: &'s Sort) {
        let unknowns = &self.unknowns;
        self.progress.watched.retain(|watched| unknowns.get(watched.0).0 != cell);
        self.unknowns.set(cell, Cell::Unknown(sort));
    }

    pub fn push(
        &mut self,
        tasks: impl IntoIterator<Item = Task<'s>, IntoIter: DoubleEndedIterator>,
        rest: Agenda,
    ) -> Agenda {
        tasks.into_iter().rev().fold(rest, |rest, task| {
            self.progress.tasks.push((task, rest));
            Some(self.progress.tasks.len() - 1)
        })
    }

    /// Whether all the tasks could be done. A failure leaves changes to be undone.
    pub fn run(&mut self, agenda: Agenda) -> bool {
        let is_due =
            |&(cell, _, asked): &(CellId, ProcId, CellId)| self.head(asked).is_none() && self.head(cell).is_some();
        let (task, rest) = match (self.progress.watched.iter().copied().find(is_due), agenda) {
            (Some((cell, predicate, asked)), _) => {
                self.unknowns.set(asked, Cell::Known(Term::UNIT));
                (Task::Call(predicate, Cells::from_slice(&[cell]), Cells::new(), 1), agenda)
            }
            (None, Some(first)) => self.progress.tasks[first].clone(),
            (None, None) => return true,
        };
        let Some(fuel) = self.progress.fuel.checked_sub(1) else { return false };
        (self.progress.fuel, self.generator.work) = (fuel, self.generator.work + 1);
        let dead_ends = self.progress.dead_ends;
        let is_done = deep(|| match task {
            Task::Call(_, inputs, outputs, _) if !self.are_small(&inputs) || !self.are_small(&outputs) => false,
            Task::Operate(_, inputs, _) | Task::Collect(_, inputs, _) if !self.are_small(&inputs) => false,
            Task::Call(id, inputs, outputs, size) => self.call(id, &inputs, &outputs, size, rest),
            Task::Return(_, _, call) => {
                // What it took to find a first result does not count against the choices round the call.
                self.progress.dead_ends = self.progress.unanswered[call].take().unwrap_or(dead_ends);
                self.run(rest)
            }
            Task::Operate(prim, operands, result) => self.operate(prim, &operands, result, rest),
            Task::Collect(id, inputs, result) => self.collect(id, &inputs, result).is_some() && self.run(rest),
            Task::Member(member, list) => self.member(member, list, rest),
            Task::Not(premises, base) => !self.surely_holds(premises, base) && self.run(rest),
        });
        self.progress.dead_ends += usize::from(!is_done && self.progress.fuel == fuel);
        is_done
    }

    /// Tries the options in turn, each of which gives the tasks that are then left.
    pub fn choose<T>(
        &mut self,
        options: impl IntoIterator<Item = T>,
        size: isize,
        mut take: impl FnMut(&mut Self, T) -> Option<Agenda>,
    ) -> bool {
        let (checkpoint, watched) = (self.unknowns.checkpoint(), self.progress.watched.len());
        let most = self.progress.dead_ends + PATIENCE + 2 * size.max(0) as usize;
        let least_fuel = self.progress.fuel.saturating_sub(LEAST_TASKS + EFFORT / 2 * size.max(0) as usize);
        for option in options {
            if take(self, option).is_some_and(|agenda| self.run(agenda)) {
                return true;
            }
            if self.progress.dead_ends >= most || self.progress.fuel <= least_fuel {
                break;
            }
            self.unknowns.undo(checkpoint);
            self.progress.watched.truncate(watched);
        }
        false
    }

    /// Does some tasks by themselves, and undoes what they did unless they succeed and are to be kept.
    pub fn attempt(&mut self, keeps: bool, work: impl FnOnce(&mut Self) -> Option<bool>) -> bool {
        let (checkpoint, watched, dead_ends) =
            (self.unknowns.checkpoint(), self.progress.watched.len(), self.progress.dead_ends);
        let succeeds = work(self) == Some(true);
        if !succeeds || !keeps {
            self.unknowns.undo(checkpoint);
            self.progress.watched.truncate(watched);
        }
        self.progress.dead_ends = dead_ends;
        succeeds
    }

    /// Whether the premises were seen to hold, whatever their unknowns come to be.
    fn surely_holds(&mut self, premises: &'s [Premise], base: CellId) -> bool {
        let local: Vec<usize> = premises.iter().flat_map(|premise| premise.goal.binds()).collect();
        let read = premises.iter().flat_map(|premise| premise.goal.reads()).filter(|var| !local.contains(var));
        let open = std::cell::RefCell::new(Vec::new());
        for var in read {
            if !self.are_small(&[base + var]) {
                return false;
            }
            self.unknowns.has_unknown(base + var, &|unknown| {
                open.borrow_mut().push(unknown);
                false
            });
        }
        self.attempt(false, |this| {
            let mut using = Use { base, tasks: Vec::new() };
            premises.iter().try_for_each(|premise| this.premise(&premise.goal, &mut using))?;
            let agenda = this.push(using.tasks, None);
            Some(this.run(agenda) && open.borrow().iter().all(|&unknown| this.head(unknown).is_none()))
        })
    }

    /// Whether a list that may end here has one more member.
    pub fn goes_on(&mut self, length: usize) -> bool {
        let odds = self.progress.lengthy * [1.5, 1.0, 0.5, 0.1][length.min(3)];
        self.generator.random.f32() * (1.0 + odds) < odds
    }

    fn call(&mut self, id: ProcId, inputs: &[CellId], outputs: &[CellId], size: isize, rest: Agenda) -> bool {
        let proc = &self.generator.language.rules.procs[id];
        let has_code = matches!(proc.role, Role::Judgment(_) | Role::Function(_) | Role::Subset(_));
        if has_code && inputs.iter().all(|&input| self.is_ground(input)) {
            let mut rows = self.results(id, inputs).unwrap_or_default();
            self.generator.random.shuffle(&mut rows);
            return self.choose(rows, 0, |this, row| {
                for (term, &output) in row.into_iter().zip(outputs) {
                    let known = this.known(term);
                    this.unify(output, known)?;
                }
                Some(rest)
            });
        }
        if proc.first && self.is_under_way(id, inputs, rest) {
            return false;
        }
        let (call, dead_ends) = (self.progress.unanswered.len(), self.progress.dead_ends);
        self.progress.unanswered.push(Some(dead_ends));
        let rest = self.push([Task::Return(id, inputs.into(), call)], rest);
        let (checkpoint, watched) = (self.unknowns.checkpoint(), self.progress.watched.len());
        let size = if self.progress.fuel < RESERVE { size.min(0) } else { size };
        if self.by_clauses(id, inputs, outputs, size, rest) {
            return true;
        }
        // Where no derivation of this size was found, a small one is better than none.
        if size <= 1 || self.progress.unanswered[call].is_none() || !self.generator.survey.is_recursive(id) {
            return false;
        }
        self.unknowns.undo(checkpoint);
        self.progress.watched.truncate(watched);
        self.by_clauses(id, inputs, outputs, 0, rest)
    }

    /// Whether one of the calls that these tasks end has these very inputs.
    fn is_under_way(&self, id: ProcId, inputs: &[CellId], agenda: Agenda) -> bool {
        let is_same = |(&a, &b): (&CellId, &CellId)| match (self.unknowns.get(a), self.unknowns.get(b)) {
            ((_, Cell::Known(a)), (_, Cell::Known(b))) => a == b,
            ((a, _), (b, _)) => a == b,
        };
        let mut tasks =
            std::iter::successors(agenda, |&at| self.progress.tasks[at].1).map(|at| &self.progress.tasks[at].0);
        tasks.any(|task| matches!(task, Task::Return(own, earlier, _) if *own == id && earlier.iter().zip(inputs).all(is_same)))
    }

    fn by_clauses(&mut self, id: ProcId, inputs: &[CellId], outputs: &[CellId], size: isize, rest: Agenda) -> bool {
        let proc = &self.generator.language.rules.procs[id];
        let order = self.order(id, inputs, outputs, size);
        self.choose(order, size, |this, index| {
            // To follow a term that is there already makes nothing larger.
            let clause = &proc.clauses[index];
            let nodes = clause.inputs.iter().zip(inputs).filter(|pair| matches!(pair.0.shape(), Pat::Node(..)));
            let follows = nodes.clone().any(|(_, &input)| this.head(input).is_some());
            // Beyond its size a derivation may only take apart what it is asked to give, which comes to an end.
            let is_aimless = !proc.first
                && this.generator.survey.calls(id, index).certain > 0
                && !clause.outputs.is_empty()
                && !clause.outputs.iter().any(|output| matches!(output, Expr::Node(..) | Expr::Const(_)));
            (follows || size > if is_aimless { 0 } else { -OVERDRAFT }).then_some(())?;
            let mut tasks = this.apply(clause, inputs, outputs)?;
            this.share(id, index, &mut tasks, size - isize::from(!follows), follows);
            // Side conditions that are solved first tell the other premises what to aim for.
            let is_recursive =
                |task: &Task| matches!(task, Task::Call(callee, ..) if this.generator.survey.leads_back(id, *callee));
            let first = tasks.iter().position(is_recursive).unwrap_or(tasks.len());
            let percent = if follows { 15 } else { 60 };
            if tasks[first..].iter().all(Task::is_relation) && this.generator.random.u8(..100) < percent {
                tasks[first..].sort_by_key(is_recursive);
            }
            Some(this.push(tasks, rest))
        })
    }

    /// The clauses that may fit a call, in the order in which to try them.
    fn order(&mut self, id: ProcId, inputs: &[CellId], outputs: &[CellId], size: isize) -> Vec<usize> {
        let proc = &self.generator.language.rules.procs[id];
        let (mut fitting, mut all_cover) = (Vec::new(), proc.first);
        for (index, clause) in proc.clauses.iter().enumerate() {
            let covers =
                proc.first && clause.inputs.iter().zip(inputs).all(|(pattern, &input)| self.covers(pattern, input));
            if self.unknowns.may_match(clause, inputs, outputs) {
                fitting.push(index);
                all_cover &= covers;
            }
            if covers && clause.premises.is_empty() {
                break;
            }
        }
        if fitting.len() < 2 || all_cover && self.generator.chance(85) {
            return fitting;
        }
        let rank = |index: usize| {
            let (clause, calls) = (&proc.clauses[index], self.generator.survey.calls(id, index));
            let matches =
                |head| clause.inputs.iter().any(|input| matches!(input.shape(), Pat::Node(own, _) if *own == head));
            let is_walk = clause.written.is_empty() && proc.clauses.len() == 2;
            let weight = if is_walk && matches(Head::NIL) {
                1.0
            } else if is_walk && matches(Head::CONS) {
                if size > 0 { self.progress.lengthy } else { 0.3 }
            } else {
                let taste = fastrand::Rng::with_seed(self.progress.salt ^ (id << 16 | index) as u64).usize(..5);
                let is_wanted = self.progress.wanted.iter().any(|wanted| std::ptr::eq(*wanted, clause));
                let liking = if is_wanted { 10.0 } else { [0.03, 0.03, 1.0, 1.0, 3.0][taste] };
                liking
                    * match calls.certain {
                        _ if calls.recursive == 0 && size > 1 => 0.3 / size as f32,
                        certain if certain >= size.max(1) => 0.001 / (certain * certain) as f32,
                        _ => 1.0,
                    }
            };
            (-self.generator.random.f32().ln() / weight, index)
        };
        let mut ranked: Vec<(f32, usize)> = fitting.into_iter().map(rank).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.into_iter().map(|entry| entry.1).collect()
    }

    /// Whether the pattern is sure to match, whatever the unknowns in the cell come to be.
    fn covers(&self, pattern: &Pat, cell: CellId) -> bool {
        match (pattern, self.unknowns.get(cell).1) {
            (Pat::Any, _) => true,
            (Pat::Bind(_, inner), _) => self.covers(inner, cell),
            (Pat::Check(check, inner), _) => {
                let is_within = self.head(cell).is_some_and(|head| check.heads.contains(head));
                is_within && check.predicate.is_none() && !check.natural && self.covers(inner, cell)
            }
            (Pat::Equal(Expr::Const(term)), Cell::Known(own)) => term == own,
            (Pat::Node(head, parts), Cell::Node(own, cells)) => {
                head == own && parts.iter().zip(cells).all(|(part, &cell)| self.covers(part, cell))
            }
            (Pat::Node(head, parts), Cell::Known(term)) => {
                *head == term.head()
                    && parts.iter().flat_map(Pat::walk).all(|part| matches!(part, Pat::Any | Pat::Bind(..)))
            }
            _ => false,
        }
    }

    /// Parts a size among the calls of a clause. Shares are uneven, so that long thin terms occur as well as bushy ones.
    /// A call that cannot lead back, such as that of a side condition, gets a size of its own.
    fn share(&mut self, id: ProcId, clause: usize, tasks: &mut [Task], size: isize, follows: bool) {
        let (survey, random) = (&self.generator.survey, &mut self.generator.random);
        let Calls { recursive, certain } = survey.calls(id, clause);
        let (mut calls, mut left) = (recursive, size);
        for task in tasks {
            let Task::Call(callee, _, _, own) = task else { continue };
            *own = if !survey.leads_back(id, *callee) {
                let most = size.max(2);
                match (recursive, certain) {
                    (0, _) => random.isize(most / 2..=most),
                    // Each member of a list gets a part.
                    (1, 0) => random.isize(1..=most / 2),
                    _ => [1, 1, 2, 3, most / 2][random.usize(..5)],
                }
            } else if follows {
                size
            } else {
                calls -= 1;
                let most = left - calls;
                if calls <= 0 || most <= 1 {
                    left.min(most.max(1))
                } else {
                    let share = [1, 1, most, random.isize(1..=most)][random.usize(..4)];
                    left -= share;
                    share
                }
            };
        }
    }

    /// The results of a procedure, on inputs that are settled first. The machine has code only for the spec's own.
    pub fn results(&mut self, id: ProcId, inputs: &[CellId]) -> Option<Vec<Vec<Term>>> {
        let language = self.machine.language;
        let args: Vec<Term> = inputs.iter().map(|&input| self.settle(input)).collect::<Option<_>>()?;
        if matches!(language.rules.procs[id].role, Role::Judgment(_) | Role::Function(_) | Role::Subset(_)) {
            return self.machine.all(id, &args).ok();
        }
        let mut solver = Reference::new(language, &mut self.machine.heap, &self.machine.limits);
        (solver.max_calls, solver.derives) = (500, false);
        self.generator.work += 20;
        Some(solver.solve(id, &args).ok()?.into_iter().map(|answer| answer.outputs).collect())
    }
}
