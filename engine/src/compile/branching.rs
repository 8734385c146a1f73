//! Why a procedure could not be shown to have at most one result, for users who wonder why their run is slow.

use indexmap::IndexSet;

use super::lower::Unit;
use super::overlap::{self, Choices};
use super::plan::{Plan, Step, Test, Value};
use crate::check::ProcId;
use crate::syntax::{Span, Text};

/// One rule that may apply in several ways, or two that may both apply. Each has its name, which may be empty, and its place.
#[derive(Clone, Debug)]
pub struct Branching(pub Vec<(Text, Span)>);

/// The nearest cause, in the procedure's own rules or in those of its premises.
pub fn cause(unit: &Unit, plans: &[Plan], choices: &[Choices], root: ProcId) -> Option<Branching> {
    let (mut suspects, mut next, mut fallback) = (IndexSet::from([root]), 0, None);
    while let Some(&id) = suspects.get_index(next).filter(|&&id| !choices[id].single) {
        next += 1;
        let (plan, Choices { later, varies, .. }) = (&plans[id], &choices[id]);
        let rules = |rows: &[usize]| {
            let clauses = rows.iter().map(|&row| &unit.procs[id].clauses[plan.rows[row].clause]);
            Some(Branching(clauses.map(|clause| (clause.name.clone(), clause.span.clone())).collect()))
        };
        let first_pair =
            |later: &[Vec<usize>]| later.iter().enumerate().find_map(|(row, later)| Some([row, *later.first()?]));
        if let Some(pair) = first_pair(&overlap::own_overlaps(unit, id, plan)) {
            return rules(&pair);
        }
        // Other rules overlap only because a premise has several results, so the cause lies further on.
        fallback = fallback.or_else(|| rules(&first_pair(later)?));
        for (index, row) in plan.rows.iter().enumerate() {
            for step in &row.steps {
                let &Step::Test(Test::Defined(value), true) = step else { continue };
                match plan.values[value] {
                    Value::Choice(..) if varies[value] => return rules(&[index]),
                    Value::Call(callee, ..) if !choices[callee].single => _ = suspects.insert(callee),
                    _ => {}
                }
            }
        }
    }
    fallback
}
