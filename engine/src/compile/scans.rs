//! Speeds up the functions that count upwards to the first key that a collection lacks, as a spec does to find a new location.
//!
//! Such a function calls itself with `n + 1` whenever the key for `n` is there. So where a run of keys is there, it may call
//! itself with the number after that run at once. A large collection finds the length of a run in logarithmic time.

use super::lower::Unit;
use super::plan::{Plan, Row, Step, Test, Value, ValueId};
use super::rewrite::inline;
use crate::check::{Clause, Expr, Goal, Pat, Prim, ProcId, Role};
use crate::term::{Head, HeadSet, Term};

/// Puts a row first that skips a run of keys, if the procedure is such a function.
pub fn skip_runs(unit: &mut Unit, id: ProcId, plan: &mut Plan) {
    let is_search = |value: &Value| matches!(value, Value::Prim(Prim::In | Prim::Find | Prim::Lookup, _));
    if !matches!(unit.procs[id].role, Role::Function(_)) || !plan.values.iter().any(is_search) {
        return;
    }
    let flat = unit.procs[id].clauses.iter().flat_map(|clause| branches(unit, clause)).collect();
    let clauses = std::mem::replace(&mut unit.procs[id].clauses, flat);
    let flat = unit.lower(id);
    unit.procs[id].clauses = clauses;
    let mut searches = (0..flat.values.len()).filter(|&value| is_search(&flat.values[value]));
    let Some(scan) = searches.find_map(|search| Scan::of(&flat, id, search)) else { return };
    let operands = [scan.collection, scan.key].map(|value| copy(&flat, value, plan));
    let [Some(collection), Some(key)] = operands else { return };
    let mut value = |value: Value| plan.values.insert_full(value).0;
    let (run, zero) = (value(Value::Prim(Prim::KeysInARow, vec![collection, key])), value(Value::Const(Term::ZERO)));
    let (is_long, next) =
        (value(Value::Prim(Prim::Less, vec![zero, run])), value(Value::Prim(Prim::Add, vec![scan.counter, run])));
    let layouts = unit.layouts(id);
    let args = (0..layouts[0].width()).map(|input| if input == scan.counter { next } else { input }).collect();
    let call = value(Value::Call(id, args, 0));
    let outputs = (0..layouts[1].width()).map(|index| value(Value::Output(call, index))).collect();
    let steps =
        vec![Step::Heads(is_long, HeadSet::one(Head::TRUE)), Step::Commit, Step::Test(Test::Defined(call), true)];
    plan.rows.insert(0, Row { clause: 0, steps, outputs });
}

/// An equation, once for each branch if its value is an `if` or a `match`.
fn branches(unit: &Unit, clause: &Clause) -> Vec<Clause> {
    let Expr::Call(arms, args) = &clause.outputs[0] else { return vec![clause.clone()] };
    if unit.procs[*arms].role != Role::Helper {
        return vec![clause.clone()];
    }
    let mut outer = clause.clone();
    super::rewrite::push(&mut outer, Goal::Solve(*arms, args.clone(), vec![Pat::Any]));
    let mut all = inline(&outer, clause.premises.len(), &unit.procs[*arms]);
    for branch in &mut all {
        branch.outputs = branch.premises.pop().map_or(Vec::new(), |value| value.goal.sides().1.to_vec());
    }
    all
}

/// A value of one plan in another with the same inputs, if it is always defined.
fn copy(from: &Plan, value: ValueId, to: &mut Plan) -> Option<ValueId> {
    let parts = from.values[value].parts().iter().map(|&part| copy(from, part, to)).collect::<Option<_>>()?;
    let value = match from.values[value] {
        ref leaf @ (Value::Input(_) | Value::Const(_)) => leaf.clone(),
        Value::Node(head, _) => Value::Node(head, parts),
        Value::Prim(Prim::Dom, _) => Value::Prim(Prim::Dom, parts),
        _ => return None,
    };
    Some(to.values.insert_full(value).0)
}

struct Scan {
    collection: ValueId,
    key: ValueId,
    /// The input that is the key's last part.
    counter: ValueId,
}

impl Scan {
    /// The scan, if the function is sure to go on with the next number whenever this search succeeds for a natural number.
    fn of(plan: &Plan, id: ProcId, search: ValueId) -> Option<Scan> {
        let Value::Prim(prim, args) = &plan.values[search] else { return None };
        let (key, collection) = if *prim == Prim::In { (args[0], args[1]) } else { (args[1], args[0]) };
        let (mut counter, mut fixed) = (key, vec![collection]);
        while let Value::Node(_, fields) = &plan.values[counter] {
            fixed.extend(&fields[..fields.len() - 1]);
            counter = fields[fields.len() - 1];
        }
        while let Some(value) = fixed.pop() {
            (value != counter).then(|| fixed.extend(plan.values[value].parts()))?;
        }
        let one = plan.values.get_index_of(&Value::Const(Term::index(1)))?;
        let next = [[counter, one], [one, counter]]
            .into_iter()
            .find_map(|args| plan.values.get_index_of(&Value::Prim(Prim::Add, args.into())))?;
        let goes_on = |call: ValueId| {
            let is_next = |(input, &arg): (usize, &ValueId)| arg == if input == counter { next } else { input };
            matches!(&plan.values[call], Value::Call(callee, args, _) if *callee == id && args.contains(&next) && args.iter().enumerate().all(is_next))
        };
        let holds = |step: &Step| match *step {
            Step::Heads(value, ref heads) if value == search && *prim == Prim::In => Some(heads.contains(Head::TRUE)),
            Step::Test(Test::Defined(value), outcome) if value == search => Some(outcome),
            Step::Test(Test::Natural(value), outcome) if value == next || value == counter => Some(outcome),
            _ => None,
        };
        // The first row that is not sure to fail must be sure to apply.
        let verdict = |row: &Row| {
            row.steps.iter().take_while(|step| **step != Step::Commit).map(holds).find(|&holds| holds != Some(true))
        };
        let row =
            plan.rows.iter().find(|row| verdict(row) != Some(Some(false))).filter(|row| verdict(row).is_none())?;
        let (&Step::Test(Test::Defined(call), true), before) = row.steps.split_last()? else { return None };
        let is_passed =
            row.outputs.iter().enumerate().all(|(index, &output)| plan.values[output] == Value::Output(call, index));
        let is_plain = before.iter().all(|step| *step == Step::Commit || holds(step) == Some(true));
        (matches!(plan.values[counter], Value::Input(_)) && goes_on(call) && is_passed && is_plain).then_some(Scan {
            collection,
            key,
            counter,
        })
    }
}
