//! Finds the work that a tabled call need not redo in a later round, which makes tabling semi-naive.
//!
//! Between two rounds only the results of calls within the component can change. So a row without such a call is tried once,
//! and the last such call of a row need only give the results that are new.
use super::overlap::Choices;
use super::plan::{Effect, Plan, Row, Step, Test, Value, ValueId};
use crate::term::Set;

/// Makes the rows that go through choices, but do not lead back, wait for a call's first try. Returns the calls that need
/// only new results. The procedure must gain from more results, and `leads_back` says which procedures are in its component.
pub fn spare_repeats(plan: &mut Plan, choices: &Choices, leads_back: impl Fn(usize) -> bool) -> Set<ValueId> {
    let is_inside = |step: &Step| match *step {
        Step::Test(Test::Member(_, id), _) => leads_back(id),
        Step::Test(Test::Defined(value), _) => match plan.values[value] {
            Value::Call(id, ..) | Value::Collect(id, _) => leads_back(id),
            ref other => matches!(other, Value::Apply(_)),
        },
        _ => false,
    };
    let inside: Vec<Vec<usize>> =
        plan.rows.iter().map(|row| (0..row.steps.len()).filter(|&at| is_inside(&row.steps[at])).collect()).collect();
    let mut incremental = Set::new();
    for (row, own) in plan.rows.iter().zip(&inside) {
        let Some((at, step @ &Step::Test(Test::Defined(call), true))) = own.last().map(|&at| (at, &row.steps[at]))
        else {
            continue;
        };
        // Rows that make one call share its results, so they must all come to it in every round.
        let sharers: Vec<&Vec<usize>> =
            plan.rows.iter().zip(&inside).filter(|(row, _)| row.steps.contains(step)).map(|pair| pair.1).collect();
        let is_enough = sharers.iter().all(|inside| inside.len() == 1)
            || sharers.len() == 1 && goes_by_arguments(plan, choices, row, at, call);
        incremental.extend(is_enough.then_some(call));
    }
    for (row, _) in plan.rows.iter_mut().zip(&inside).filter(|(_, own)| own.is_empty()) {
        let chooses = |step: &Step| matches!(*step, Step::Test(Test::Defined(value), true) if choices.varies[value]);
        if let Some(at) = row.steps.iter().position(chooses) {
            row.steps.insert(at, Step::Test(Test::Effect(Effect::FirstTry), true));
        }
    }
    incremental
}

/// Whether what follows the call at this step depends on earlier choices only through the call's arguments.
fn goes_by_arguments(plan: &Plan, choices: &Choices, row: &Row, at: usize, call: ValueId) -> bool {
    let mut pending: Vec<ValueId> =
        row.steps[at + 1..].iter().flat_map(Step::values).chain(row.outputs.clone()).collect();
    let mut seen: Set<ValueId> = plan.values[call].parts().iter().copied().chain([call]).collect();
    while let Some(value) = pending.pop() {
        if choices.varies[value] && seen.insert(value) {
            let is_choice = matches!(plan.values[value], Value::Choice(..) | Value::Call(..));
            if is_choice && row.steps[..at].contains(&Step::Test(Test::Defined(value), true)) {
                return false;
            }
            pending.extend(plan.values[value].parts());
        }
    }
    true
}
