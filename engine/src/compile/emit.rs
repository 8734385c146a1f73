//! Merges the rows of each plan into one decision tree, and writes it as code.
//!
//! The first row says what is tested next. Later rows that make the same test share it, if that does not put them ahead
//! of a row that they overlap; the others are compiled once, as what happens when those have failed or are exhausted.
//!
//! Results come in the order of the rules, so no two rows share a loop. A call that rows on both sides of such a parting
//! make is made once, and its results are kept on a *shelf* in the frame.

use indexmap::{IndexMap, IndexSet};

use super::lower::Unit;
use super::operands::{Assembler, Label, Path};
use super::overlap::Choices;
use super::plan::{Effect, Plan, Row, Step, Test, Value, ValueId};
use super::{Distinct, Event, Instr, Procedure, Program};
use crate::check::{CallGraph, Proc, ProcId, Role};
use crate::term::{Head, HeadSet, Map, SUBSET_SLOTS, Set, deep};

/// A node has room for few. Those that are defined by recursion come first, since their tests can take long, and then those
/// that most clauses test.
fn remembered_subsets(procs: &[Proc]) -> Vec<ProcId> {
    let mut subsets: Vec<ProcId> = (0..procs.len()).filter(|&id| matches!(procs[id].role, Role::Subset(_))).collect();
    if subsets.len() > SUBSET_SLOTS.into() {
        let (graph, mut uses) = (CallGraph::of(procs), vec![0usize; procs.len()]);
        procs
            .iter()
            .flat_map(|proc| &proc.clauses)
            .flat_map(|clause| clause.calls())
            .for_each(|callee| uses[callee] += 1);
        subsets.sort_by_key(|&id| std::cmp::Reverse((graph.is_recursive(id), uses[id])));
        subsets.truncate(SUBSET_SLOTS.into());
    }
    subsets
}

pub fn emit(mut unit: Unit, plans: &[Plan], choices: &[Choices], counting: bool) -> Program {
    let layouts: Vec<_> = (0..plans.len()).map(|id| unit.layouts(id)).collect();
    let widths: Vec<usize> = layouts.iter().map(|layouts| layouts[1].width()).collect();
    let remembered = remembered_subsets(&unit.procs);
    let mut code = Assembler::new(plans.len(), unit.grammar);
    for (id, plan) in plans.iter().enumerate() {
        code.place(Label(id));
        let path = code.start(layouts[id][0].width());
        let failure = code.label();
        let mut tree = Tree {
            unit: &unit,
            code: &mut code,
            plan,
            id,
            choices,
            widths: &widths,
            remembered: &remembered,
            failure,
            counting,
        };
        tree.rows((0..plan.rows.len()).collect(), path, failure);
        code.place(failure);
        code.push(Instr::Fail);
    }
    let (mut program, entries) = code.finish();
    for (id, proc) in unit.procs.iter().enumerate() {
        let [inputs, outputs] = (*layouts[id]).clone();
        program.frame = program.frame.max(2 * inputs.width() + outputs.width() + 2 * super::INLINE);
        let (name, role) = (proc.name.clone(), proc.role.clone());
        let runs = unit.runs.get(&id).or(unit.runs.get(&id.wrapping_sub(1))).copied();
        let single = choices[id].single;
        program.procs.push(Procedure {
            name,
            role,
            entry: entries[id],
            inputs,
            outputs,
            is_function: proc.first,
            single,
            runs,
            is_silent: unit.silent.contains(&id),
            is_recursive: false,
            strict: false,
            barrier: false,
            component: 0,
            always_tabled: false,
            settles_loops: false,
        });
    }
    program.heap = unit.heap;
    program
}

struct Tree<'t, 'a> {
    unit: &'t Unit<'a>,
    code: &'t mut Assembler<'a>,
    plan: &'t Plan,
    id: ProcId,
    choices: &'t [Choices],
    /// The subsets whose members a node remembers, by their slots.
    remembered: &'t [ProcId],
    /// The number of output registers of each procedure.
    widths: &'t [usize],
    /// Returns from the procedure with no further result.
    failure: Label,
    counting: bool,
}

impl Tree<'_, '_> {
    /// Whether a step holds, if what was tested on this path says.
    fn decided(&self, step: &Step, path: &Path) -> Option<bool> {
        match step {
            Step::Heads(value, heads) => {
                let known = path.heads_of(self.plan, *value)?;
                if known.within(heads) { Some(true) } else { (!known.meets(heads)).then_some(false) }
            }
            Step::Test(test, outcome) => {
                let by_head = || {
                    let Test::Member(value, predicate) = *test else { return None };
                    let (known, (possible, certain)) =
                        (path.heads_of(self.plan, value)?, self.unit.facts.membership(predicate));
                    if certain.is_some_and(|certain| known.within(certain)) {
                        Some(true)
                    } else {
                        possible.is_some_and(|possible| !known.meets(possible)).then_some(false)
                    }
                };
                path.outcome(*test).or_else(by_head).map(|known| known == *outcome)
            }
            Step::Commit => path.committed.then_some(true),
        }
    }

    fn is_refuted(&self, row: usize, path: &Path) -> bool {
        for step in self.plan.rows[row].steps.iter().take_while(|step| **step != Step::Commit || path.committed) {
            match self.decided(step, path) {
                Some(false) => return true,
                None if self.unit.is_risky(self.plan, step) => break,
                _ => {}
            }
        }
        false
    }

    fn undecided<'r>(&'r self, row: usize, path: &'r Path) -> impl Iterator<Item = &'r Step> {
        self.plan.rows[row].steps.iter().filter(move |step| self.decided(step, path) != Some(true))
    }

    /// Whether a row that waits in the continuation could still give a result.
    fn has_alternatives(&self, path: &Path, succeeded: Option<usize>) -> bool {
        let later = |row: &usize| {
            succeeded.is_none_or(|done| self.choices[self.id].later[done.min(*row)].contains(&done.max(*row)))
        };
        let may_apply = |&row: &usize| !self.is_refuted(row, path);
        !path.committed
            && (path.choosing
                || path.waiting.iter().flat_map(|rows| rows.iter()).filter(|row| later(row)).any(may_apply))
    }

    fn rows(&mut self, mut rows: Vec<usize>, mut path: Path, otherwise: Label) {
        loop {
            rows.retain(|&row| !self.is_refuted(row, &path));
            let Some(&first) = rows.first() else { return self.code.jump(otherwise) };
            let next = self.undecided(first, &path).next().cloned();
            let shares = |row: usize| match &next {
                _ if row == first => true,
                Some(Step::Heads(value, _)) => self.heads_test(row, *value, &path).is_some(),
                Some(Step::Test(test, _)) => {
                    !self.is_choice(*test)
                        && matches!(self.undecided(row, &path).next(), Some(Step::Test(same, _)) if same == test)
                }
                _ => false,
            };
            let (mut group, mut rest, mut blocked) = (Vec::new(), Vec::new(), Set::new());
            for &row in &rows {
                if !blocked.contains(&row) && shares(row) {
                    group.push(row);
                } else {
                    blocked.extend(self.choices[self.id].later[row].iter().copied());
                    rest.push(row);
                }
            }
            self.keep_shared(&group, &rest, &mut path);
            let mut inner = path.clone();
            let then = if rest.is_empty() { otherwise } else { self.code.label() };
            inner.waiting.push(rest.clone().into());
            deep(|| match next {
                None => self.finish(first, inner, then),
                Some(Step::Commit) => {
                    self.note(&group, Event::Succeeded, &mut inner);
                    self.rows(group, Path { committed: true, ..inner }, self.failure);
                }
                Some(Step::Heads(value, _)) => self.switch(value, &group, inner, then),
                Some(Step::Test(test, _)) => self.test(test, group, inner, then),
            });
            if rest.is_empty() || !self.code.is_used(then) {
                return;
            }
            self.code.place(then);
            rows = rest;
        }
    }

    /// Keeps for `rest` what `group` is going to work out: the results of calls, and the list that it is about to go through.
    fn keep_shared(&mut self, group: &[usize], rest: &[usize], path: &mut Path) {
        if rest.is_empty() {
            return;
        }
        let (plan, varies) = (self.plan, &self.choices[self.id].varies);
        let evaluated = |row: &usize| {
            plan.rows[*row].steps.iter().filter_map(|step| match *step {
                Step::Test(test @ Test::Defined(value), _) if path.outcome(test).is_none() => Some(value),
                _ => None,
            })
        };
        let is_fixed = |&value: &ValueId| plan.values[value].parts().iter().all(|&part| !varies[part]);
        let mut shared: IndexSet<ValueId> = group.iter().flat_map(evaluated).filter(is_fixed).collect();
        if !shared.is_empty() {
            let later: Set<ValueId> = rest.iter().flat_map(evaluated).collect();
            shared.retain(|value| later.contains(value) && path.shelf(*value).is_none());
        }
        let next = self.undecided(group[0], path).next().cloned();
        for value in shared {
            match plan.values[value] {
                Value::Call(id, ..) => {
                    self.code.shelf(path, value, if self.choices[id].single { self.widths[id] } else { 0 })
                }
                Value::Choice(list, _) if next == Some(Step::Test(Test::Defined(value), true)) => {
                    self.code.register(plan, path, list);
                }
                _ => {}
            }
        }
    }

    /// The heads that a row allows a value, if it may test them now: before anything that could fail to end.
    fn heads_test(&self, row: usize, value: ValueId, path: &Path) -> Option<HeadSet> {
        let early = self.undecided(row, path).take_while(|step| {
            matches!(step, Step::Heads(..) | Step::Test(Test::Same(..) | Test::Natural(_) | Test::Member(..), _))
                && !self.unit.is_risky(self.plan, step)
        });
        Row {
            steps: early.filter(|step| matches!(step, Step::Heads(of, _) if *of == value)).cloned().collect(),
            ..Row::default()
        }
        .heads(value)
    }

    fn is_choice(&self, test: Test) -> bool {
        let Test::Defined(value) = test else { return false };
        matches!(self.plan.values[value], Value::Choice(..))
            || matches!(self.plan.values[value], Value::Call(id, ..) if !self.choices[id].single)
    }

    /// Counts an event of these rows, and that they were tried if this path has not yet.
    fn note(&mut self, rows: &[usize], event: Event, path: &mut Path) {
        for &row in rows.iter().rev().filter(|_| self.counting) {
            let is_new = !path.tried.contains(&row);
            path.tried.extend(is_new.then_some(row));
            for &written in &self.unit.procs[self.id].clauses[self.plan.rows[row].clause].written {
                for event in is_new.then_some(Event::Tried).into_iter().chain([event]) {
                    self.code.push(Instr::Note { written: written as u32, event });
                }
            }
        }
    }

    fn finish(&mut self, row: usize, mut path: Path, then: Label) {
        self.note(&[row], if path.committed { Event::Resumed } else { Event::Succeeded }, &mut path);
        let outputs = self.code.registers(self.plan, &mut path, &self.plan.rows[row].outputs);
        if self.choices[self.id].single || !self.has_alternatives(&path, Some(row)) {
            return self.code.give(&mut path, &outputs);
        }
        let from = self.code.row(&mut path, &outputs);
        self.code.push(Instr::Yield { from, count: outputs.len() as u16 });
        self.code.jump(then);
    }

    fn switch(&mut self, value: ValueId, rows: &[usize], mut path: Path, then: Label) {
        let known = path.heads_of(self.plan, value);
        let mut by_head: Map<Head, Vec<usize>> = Map::new();
        for &row in rows {
            let heads = self.heads_test(row, value, &path).unwrap_or_default();
            heads
                .iter()
                .filter(|&head| known.as_ref().is_none_or(|known| known.contains(head)))
                .for_each(|head| by_head.entry(head).or_default().push(row));
        }
        let mut heads: Vec<(Head, Vec<usize>)> = by_head.into_iter().collect();
        heads.sort_unstable();
        let mut cases: IndexMap<Vec<usize>, Vec<Head>> = IndexMap::new();
        heads.into_iter().for_each(|(head, rows)| cases.entry(rows).or_default().push(head));
        let of = self.code.register(self.plan, &mut path, value);
        let labels: Vec<(HeadSet, Label)> =
            cases.values().map(|heads| (heads.iter().copied().collect(), self.code.label())).collect();
        self.code.switch(of, &labels, then);
        for (rows, (heads, label)) in cases.into_keys().zip(labels) {
            self.code.place(label);
            let mut path = path.clone();
            path.heads.push((value, heads));
            self.rows(rows, path, then);
        }
    }

    fn test(&mut self, test: Test, rows: Vec<usize>, mut path: Path, then: Label) {
        if let Test::Defined(_) = test {
            self.note(&rows, Event::Resumed, &mut path);
        }
        let wants = |row: &usize| self.undecided(*row, &path).next() == Some(&Step::Test(test, true));
        let (yes, no): (Vec<usize>, Vec<usize>) = rows.into_iter().partition(wants);
        if let (Test::Defined(value), [row], []) = (test, &yes[..], &no[..])
            && self.tail_call(value, *row, &mut path)
        {
            return;
        }
        let fails = if no.is_empty() { then } else { self.code.label() };
        let operands = match test {
            Test::Same(a, b) if matches!(self.plan.values[b], Value::Const(term) if !term.is_boxed()) => vec![a],
            Test::Same(a, b) => vec![a, b],
            Test::Member(value, _) | Test::Natural(value) => vec![value],
            Test::Defined(value) => self.plan.values[value].parts().to_vec(),
            Test::Effect(_) => vec![],
        };
        let operands = self.code.registers(self.plan, &mut path, &operands);
        let mut failed = path.clone();
        let mut again = then;
        let other = self.code.to(fails);
        match (test, &operands[..]) {
            (Test::Same(..), &[a, b]) => self.code.push(Instr::Same { a, b, other }),
            (Test::Same(_, word), _) => {
                if let Value::Const(term) = self.plan.values[word] {
                    self.code.push(Instr::SameWord { of: operands[0], term, other });
                }
            }
            (Test::Natural(_), _) => self.code.push(Instr::Natural { of: operands[0], other }),
            (Test::Member(value, predicate), _) => self.member(value, operands[0], predicate, &path, fails),
            (Test::Effect(Effect::Count), _) => self.code.push(Instr::Count),
            (Test::Effect(Effect::Spent), _) => self.code.push(Instr::Spent { other }),
            (Test::Effect(Effect::FirstTry), _) => self.code.push(Instr::FirstTry { proc: self.id as u32, other }),
            (Test::Effect(Effect::Unwind(false)), _) => self.code.push(Instr::Unwind { on: false }),
            (Test::Effect(Effect::Unwinding), _) => self.code.push(Instr::Unwinding { other }),
            (Test::Effect(effect @ (Effect::Halt | Effect::Unwind(true))), _) => {
                self.code.push(if effect == Effect::Halt { Instr::Halt } else { Instr::Unwind { on: true } });
                return self.code.jump(fails);
            }
            (Test::Defined(value), _) => {
                let distinct = match self.plan.values[value] {
                    _ if self.unit.procs[self.id].role == Role::Comprehension => Distinct::Always,
                    Value::Call(id, ..) if !matches!(self.unit.procs[id].role, Role::Judgment(_)) => Distinct::Never,
                    _ => Distinct::WhenMany,
                };
                let (width, several) = if let Value::Call(id, ..) = self.plan.values[value] {
                    (self.widths[id], self.is_choice(test).then_some(distinct))
                } else {
                    (1, None)
                };
                let start = self.code.here();
                let next = self.code.evaluate(self.plan, &mut path, value, &operands, (width, several), fails);
                if let Some(next) = next.filter(|_| !yes.is_empty()) {
                    (again, path.choosing) = (next, true);
                }
                if self.plan.incremental.contains(&value) {
                    self.code.make_incremental(start);
                }
            }
        }
        path.outcomes.push((test, true));
        self.rows(yes, path, again);
        if !no.is_empty() {
            self.code.place(fails);
            failed.outcomes.push((test, false));
            self.rows(no, failed, then);
        }
    }

    /// Makes the call in place of returning, if its results are the row's and nothing else remains to try.
    fn tail_call(&mut self, call: ValueId, row: usize, path: &mut Path) -> bool {
        let outputs = &self.plan.rows[row].outputs;
        let is_output = |(index, &output): (usize, &ValueId)| self.plan.values[output] == Value::Output(call, index);
        let passes_on = match self.plan.values[call] {
            Value::Call(id, ..) => {
                let may_repeat = self.choices[id].single
                    || !self.choices[self.id].single && self.unit.procs[self.id].role != Role::Comprehension;
                may_repeat && self.widths[id] == outputs.len() && outputs.iter().enumerate().all(is_output)
            }
            Value::Apply(_) => outputs[..] == [call],
            _ => false,
        };
        // A rule is counted as a success only when its last premise has returned.
        let must_return = self.counting && !path.committed;
        if !passes_on || must_return || self.undecided(row, path).count() > 1 || self.has_alternatives(path, None) {
            return false;
        }
        let args = self.code.registers(self.plan, path, self.plan.values[call].parts());
        let filled = path.shelf(call).map(|shelf| self.code.if_unfilled(shelf));
        match self.plan.values[call] {
            Value::Call(id, ..) => self.code.tail_call(&mut path.clone(), id, &args),
            _ => self.code.push(Instr::TailApply { function: args[0], argument: args[1] }),
        }
        filled.inspect(|&filled| self.code.place(filled)).is_none()
    }

    /// Tests a predicate: by the head if that settles it, else by what the node remembers, else by a call.
    fn member(&mut self, value: ValueId, of: super::Reg, predicate: ProcId, path: &Path, no: Label) {
        let (yes, ask) = (self.code.label(), self.code.label());
        let mut all_boxed = false;
        if let (Some(possible), Some(certain)) = self.unit.facts.membership(predicate) {
            let known = path.heads_of(self.plan, value);
            let open = possible.minus(certain);
            all_boxed = open.iter().all(Head::is_boxed);
            if !known.is_some_and(|known| known.within(&open)) {
                self.code.switch(of, &[(open, ask), (certain.clone(), yes)], no);
            }
        }
        self.code.place(ask);
        match self.unit.procs[predicate].role {
            Role::Subset(_)
                if let Some(index) = self.remembered.iter().position(|&id| all_boxed && id == predicate) =>
            {
                let (slot, refused) = (index as u8, self.code.label());
                let (yes, no) = (self.code.to(yes), self.code.to(no));
                self.code.push(Instr::Recall { of, slot, yes, no });
                self.code.call(&mut path.clone(), predicate, &[of], refused);
                self.code.push(Instr::Remember { of, slot, member: true, target: yes });
                self.code.place(refused);
                self.code.push(Instr::Remember { of, slot, member: false, target: no });
            }
            _ => drop(self.code.call(&mut path.clone(), predicate, &[of], no)),
        }
        self.code.place(yes);
    }
}
