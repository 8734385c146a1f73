//! Finds which rows of a plan can apply to one input, and so which procedures have at most one result.

use super::lower::Unit;
use super::plan::{Plan, Row, Step, Test, Value, ValueId};
use crate::check::{Check, ProcId, Role};
use crate::term::{Head, HeadSet, Map};

#[derive(Clone, Default)]
pub struct Choices {
    pub single: bool,
    /// For each row, the later rows that may apply too.
    pub later: Vec<Vec<usize>>,
    /// For each value, whether it is one of several: a result of a relation, a member of a list, or made from one.
    pub varies: Vec<bool>,
}

impl Choices {
    /// Of a function with one equation, which calls only functions.
    pub fn only_row(plan: &Plan) -> Choices {
        Choices { single: true, later: vec![Vec::new()], varies: vec![false; plan.values.len()] }
    }
}

/// Extends `known` to all the plans. Every procedure is taken to have one result until that is shown false.
pub fn analyse(unit: &Unit, plans: &[Plan], mut known: Vec<Choices>) -> Vec<Choices> {
    let first = known.len();
    known.resize(plans.len(), Choices { single: true, ..Choices::default() });
    let mut changed = true;
    let mut fresh = true;
    while std::mem::take(&mut changed) {
        for (id, plan) in plans.iter().enumerate().skip(first) {
            let varies = varying(plan, |callee| !known[callee].single);
            if !fresh && varies == known[id].varies {
                continue;
            }
            let later = Rows { unit, id, plan, varies: &varies }.later();
            let chooses = plan
                .rows
                .iter()
                .flat_map(|row| &row.steps)
                .any(|step| matches!(step, Step::Test(Test::Defined(value), true) if varies[*value]));
            let proc = &unit.procs[id];
            let single = proc.first || proc.outputs.is_empty() || !chooses && later.iter().all(Vec::is_empty);
            changed |= single != known[id].single;
            known[id] = Choices { single, later, varies };
        }
        fresh = false;
    }
    known
}

/// Whether two rows of a plan may both apply, whatever its calls give.
pub fn may_overlap(unit: &Unit, id: ProcId, plan: &Plan) -> bool {
    let varies: Vec<bool> = (0..plan.values.len()).map(|value| !plan.is_fixed(value)).collect();
    Rows { unit, id, plan, varies: &varies }.later().iter().any(|later| !later.is_empty())
}

/// For each row, the later rows that may apply too even if every call has one result.
pub fn own_overlaps(unit: &Unit, id: ProcId, plan: &Plan) -> Vec<Vec<usize>> {
    Rows { unit, id, plan, varies: &varying(plan, |_| false) }.later()
}

/// [`Choices::varies`], given which procedures may have several results.
fn varying(plan: &Plan, has_several: impl Fn(ProcId) -> bool) -> Vec<bool> {
    let mut varies: Vec<bool> = Vec::with_capacity(plan.values.len());
    for value in &plan.values {
        let own =
            matches!(value, Value::Choice(..)) || matches!(value, Value::Call(callee, ..) if has_several(*callee));
        varies.push(own || value.parts().iter().any(|&part| varies[part]));
    }
    varies
}

struct Rows<'a> {
    unit: &'a Unit<'a>,
    id: ProcId,
    plan: &'a Plan,
    varies: &'a [bool],
}

/// Below this many rows, every pair is compared.
const FEW: usize = 12;

impl Rows<'_> {
    fn later(&self) -> Vec<Vec<usize>> {
        let mut later = vec![Vec::new(); self.plan.rows.len()];
        self.pair((0..later.len()).collect(), &[], &mut later);
        for rows in &mut later {
            rows.sort_unstable();
            rows.dedup();
        }
        later
    }

    /// Whether two rows of a relation can only give one and the same result, and make no call that may not end.
    fn agree(&self, rows: [usize; 2]) -> bool {
        let ([a, b], proc) = (rows.map(|row| &self.plan.rows[row]), &self.unit.procs[self.id]);
        !proc.first
            && !a.outputs.is_empty()
            && a.outputs == b.outputs
            && a.outputs.iter().all(|&output| !self.varies[output])
            && a.steps.iter().chain(&b.steps).all(|step| !self.unit.is_risky(self.plan, step))
    }
    /// Notes the pairs that overlap. Many rows are first parted by a head, so that the work is not quadratic.
    fn pair(&self, rows: Vec<usize>, parted_by: &[ValueId], later: &mut [Vec<usize>]) {
        if let Some(value) = self.best_split(&rows, parted_by).filter(|_| rows.len() > FEW) {
            let early =
                |&row: &usize| Row { steps: self.early(guard(&self.plan.rows[row]), &[]).to_vec(), ..Row::default() };
            let tests: Vec<Option<HeadSet>> = rows.iter().map(|row| early(row).heads(value)).collect();
            let untested: Vec<usize> =
                rows.iter().zip(&tests).filter(|pair| pair.1.is_none()).map(|pair| *pair.0).collect();
            let mut groups: Map<Head, Vec<usize>> = Map::new();
            for (&row, heads) in rows.iter().zip(&tests) {
                heads
                    .iter()
                    .flat_map(HeadSet::iter)
                    .for_each(|head| groups.entry(head).or_insert_with(|| untested.clone()).push(row));
            }
            let mut groups: Vec<Vec<usize>> = groups.into_values().chain([untested]).collect();
            groups.iter_mut().for_each(|group| group.sort_unstable());
            groups.sort_unstable();
            groups.dedup();
            return groups.into_iter().for_each(|group| self.pair(group, &[parted_by, &[value]].concat(), later));
        }
        for (index, &first) in rows.iter().enumerate() {
            let overlaps = |&&second: &&usize| {
                let [a, b] = [first, second].map(|row| guard(&self.plan.rows[row]));
                (!self.spares(a, b) || !self.spares(b, a)) && !self.agree([first, second])
            };
            later[first].extend(rows[index + 1..].iter().filter(overlaps));
        }
    }

    /// The value that the most rows ask one head of, if most do.
    fn best_split(&self, rows: &[usize], used: &[ValueId]) -> Option<ValueId> {
        let mut counts: Map<ValueId, usize> = Map::new();
        for step in rows.iter().flat_map(|&row| guard(&self.plan.rows[row])) {
            if let Step::Heads(value, heads) = step
                && heads.len() <= 2
                && !self.varies[*value]
                && !used.contains(value)
            {
                *counts.entry(*value).or_default() += 1;
            }
        }
        counts
            .into_iter()
            .filter(|entry| 2 * entry.1 > rows.len())
            .max_by_key(|entry| (entry.1, std::cmp::Reverse(entry.0)))
            .map(|entry| entry.0)
    }

    /// The steps before the first call that may not end and that `done` does not make too.
    fn early<'s>(&self, steps: &'s [Step], done: &[Step]) -> &'s [Step] {
        let is_done = |step: &Step| match *step {
            Step::Test(test @ (Test::Defined(value) | Test::Member(value, _)), _) => {
                let is_fixed = match test {
                    Test::Defined(_) => self.plan.values[value].parts().iter().all(|&part| !self.varies[part]),
                    _ => !self.varies[value],
                };
                is_fixed && done.iter().any(|other| matches!(other, Step::Test(same, _) if *same == test))
            }
            _ => false,
        };
        &steps[..steps
            .iter()
            .position(|step| self.unit.is_risky(self.plan, step) && !is_done(step))
            .unwrap_or(steps.len())]
    }

    /// Whether `other` need not be tried once `row` applies: it would fail, and make no further call that may not end.
    fn spares(&self, row: &[Step], other: &[Step]) -> bool {
        let early = self.early(other, row);
        // A call that the facts rule out ends, even if other calls of its procedure do not.
        self.denies(row, early)
            || self.denies(early, row)
            || self.rules_out(row, &other[..other.len().min(early.len() + 1)])
            || self.rules_out(early, row)
    }

    /// Whether some call that `b` needs has no result when `a` applies.
    fn rules_out(&self, a: &[Step], b: &[Step]) -> bool {
        let [a, b] = [a, b].map(|steps| Row { steps: steps.to_vec(), ..Row::default() });
        let mut calls = self.plan.calls(&b).filter(|call| call.1.iter().all(|&arg| !self.varies[arg]));
        calls.any(|(id, args)| self.unit.facts.rules_out(self.plan, &a, *self.unit.runs.get(&id).unwrap_or(&id), args))
    }

    /// Whether something that `a` asks cannot hold when `b` does.
    fn denies(&self, a: &[Step], b: &[Step]) -> bool {
        let b = &Row { steps: b.to_vec(), ..Row::default() };
        a.iter().any(|step| match *step {
            Step::Heads(value, _) | Step::Test(Test::Member(value, _) | Test::Natural(value), _) if self.varies[value] => false,
            Step::Heads(value, ref heads) => b.heads(value).is_some_and(|theirs| !theirs.meets(heads)) || !heads.contains(Head::NIL) && self.skips_all(value, b),
            Step::Test(Test::Member(value, predicate), false) => self.unit.facts.implies(self.plan, b, value, predicate),
            Step::Test(Test::Same(x, y), _) if self.varies[x] || self.varies[y] => false,
            Step::Test(test @ Test::Same(x, y), true) => {
                let is_word = |value: ValueId| matches!(self.plan.values[value], Value::Const(term) if !term.is_boxed());
                let other_word = |step: &Step| matches!(*step, Step::Test(Test::Same(other, z), true) if other == x && z != y && is_word(z));
                b.has(test, false) || is_word(y) && b.steps.iter().any(other_word) || self.is_ordered(x, y, b) || self.exceeds(x, y, b)
            }
            Step::Test(test @ Test::Defined(value), false) => self.plan.values[value].parts().iter().all(|&part| !self.varies[part]) && b.has(test, true),
            _ => false,
        })
    }

    /// Whether the row asks one of two numbers to be less than the other.
    fn is_ordered(&self, x: ValueId, y: ValueId, row: &Row) -> bool {
        let less = |args: Vec<ValueId>| self.plan.values.get_index_of(&Value::Prim(crate::check::Prim::Less, args));
        [vec![x, y], vec![y, x]]
            .into_iter()
            .filter_map(less)
            .any(|value| row.heads(value) == Some(HeadSet::one(Head::TRUE)))
    }

    /// Whether the row asks a number to be greater than a constant, by a pattern such as `k + 1`.
    fn exceeds(&self, number: ValueId, constant: ValueId, row: &Row) -> bool {
        let small =
            |value: ValueId| if let Value::Const(term) = self.plan.values[value] { term.as_small() } else { None };
        row.steps.iter().any(|step| {
            matches!(*step, Step::Test(Test::Natural(rest), true)
                if matches!(&self.plan.values[rest], Value::Prim(crate::check::Prim::Subtract, args)
                    if args[0] == number && small(constant).zip(small(args[1])).is_some_and(|(own, least)| own < least)))
        })
    }

    /// Whether `value` is what is left of a list after its leading members that pass a check, and in `row` all pass it.
    fn skips_all(&self, value: ValueId, row: &Row) -> bool {
        let Value::Output(call, _) = self.plan.values[value] else { return false };
        let Value::Call(id, args, _) = &self.plan.values[call] else { return false };
        self.unit.skips.get(id).is_some_and(|check| self.all_pass(args[0], check, row))
    }

    fn all_pass(&self, list: ValueId, check: &Check, row: &Row) -> bool {
        let part = |index: usize| self.plan.values.get_index_of(&Value::Field(list, Head::CONS, index));
        let passes = |member: ValueId| match check.predicate {
            Some(predicate) => self.unit.facts.implies(self.plan, row, member, predicate),
            None => !check.natural && row.heads(member).is_some_and(|heads| heads.within(&check.heads)),
        };
        let is_all = |id: usize| matches!(&self.unit.procs[id].role, Role::All(other) if other.predicate == check.predicate && other.heads.within(&check.heads) && !check.natural);
        match row.heads(list).and_then(|heads| heads.only()) {
            _ if row.memberships(list).any(is_all) => true,
            Some(Head::NIL) => true,
            Some(Head::CONS) => {
                part(0).is_some_and(passes) && part(1).is_some_and(|rest| self.all_pass(rest, check, row))
            }
            _ => false,
        }
    }
}

/// The steps that decide whether a row applies.
fn guard(row: &Row) -> &[Step] {
    row.steps.split(|step| *step == Step::Commit).next().unwrap_or_default()
}
