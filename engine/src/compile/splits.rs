//! Lowers the pattern `front ++ back`, trying as few splits as the clause allows.

use std::sync::Arc;

use super::lower::{Lowering, Unit};
use super::places::Place;
use super::plan::{Value, ValueId};
use super::rewrite::{binds, temp};
use crate::check::{Check, Clause, Expr, Goal, Pat, Premise, Prim, Proc, ProcId, Role, sites_in_patterns};
use crate::syntax::Sort;
use crate::term::{Head, Term};

/// The length of every list that the pattern matches, if there is one.
fn length(pattern: &Pat) -> Option<usize> {
    let cells = || {
        std::iter::successors(Some(pattern.shape()), |cell| {
            if let Pat::Node(Head::CONS, parts) = cell { Some(parts[1].shape()) } else { None }
        })
    };
    matches!(cells().last(), Some(Pat::Node(Head::NIL, _))).then(|| cells().count() - 1)
}

impl Unit<'_> {
    fn skip(&mut self, check: &Arc<Check>, like: &Clause) -> ProcId {
        if let Some((&id, _)) = self.skips.iter().find(|entry| entry.1 == check) {
            return id;
        }
        let id = self.procs.len();
        let mut stop = Clause { written: vec![], vars: vec![], premises: vec![], ..like.clone() };
        let list = temp(&mut stop, &Sort::Any);
        (stop.inputs, stop.outputs) = (binds(&[list]), vec![Expr::Var(list)]);
        let passes = Pat::cons(Pat::Any.checked(Some(check.clone())), Pat::var(list));
        let go = Clause { inputs: vec![passes], outputs: vec![Expr::Call(id, vec![Expr::Var(list)])], ..stop.clone() };
        self.procs.push(Proc {
            clauses: vec![go, stop],
            ..Proc::new("", Role::Helper, true, vec![Sort::Any], vec![Sort::Any])
        });
        self.skips.insert(id, check.clone());
        id
    }
}

impl<'u> Lowering<'u, '_> {
    /// Finds the end of the list that `back` matches. The front is copied only if it is used.
    pub fn split(&mut self, front: &Pat, back: &Pat, list: ValueId) {
        let nil = self.value(Value::Const(Term::NIL));

        if [front, back].into_iter().any(|side| self.unit.risks(sites_in_patterns(std::slice::from_ref(side)))) {
            let ends = self.value(Value::Prim(Prim::Ends, vec![list, nil]));
            let end = self.anew(|occurrence| Value::Choice(ends, occurrence));
            let before = self.value(Value::Prim(Prim::ReplaceEnd, vec![list, end, nil]));
            self.pattern(front, before);
            return self.pattern(back, end);
        }
        let mut leading = self.leading_check(front);
        let end = if let Some(length) = length(back) {
            leading = None;
            self.prim(Prim::Last(length as u16), vec![list])
        } else if let Some(length) = self.later_length(front) {
            leading = None;
            let length = self.value(Value::Const(Term::index(length)));
            self.prim(Prim::Drop, vec![list, length])
        } else {
            let skip = leading.as_ref().map(|check| self.unit.skip(check, self.clause));
            let last = skip.map_or(nil, |skip| self.call(skip, &[list])[0]);
            match (&leading, back.shape()) {
                (Some(check), Pat::Node(Head::CONS, parts)) if self.excludes(&parts[0], check) => last,
                _ => {
                    let ends = self.value(Value::Prim(Prim::Ends, vec![list, last]));
                    self.anew(|occurrence| Value::Choice(ends, occurrence))
                }
            }
        };
        let before = self.value(Value::Prim(Prim::ReplaceEnd, vec![list, end, nil]));
        let is_variable = matches!(front.shape(), Pat::Any);
        if is_variable {
            front.names().into_iter().for_each(|var| self.vars[var] = before);
            self.pattern(back, end);
        }
        if leading.is_none() {
            self.pattern(front, before);
        }
        if !is_variable {
            self.pattern(back, end);
        }
    }

    /// The premises that decide whether a call that may not end is made: those before it, and its own if it is a judgment's.
    fn early_premises(&self) -> &'u [Premise] {
        let (unit, premises) = (&self.unit, &self.clause.premises);
        if unit.risks(sites_in_patterns(&self.clause.inputs)) {
            return &[];
        }
        let Some(at) = premises.iter().position(|premise| unit.risks(premise.goal.sites())) else { return premises };
        let goal = &premises[at].goal;
        // The call of a judgment is the last of its premise's sites.
        let is_last = matches!(goal, Goal::Solve(..)) && !unit.risks(goal.sites().take(goal.sites().count() - 1));
        &premises[..at + usize::from(is_last)]
    }

    /// The length that a later premise asks of what the pattern matches, as a rule does of the hole of a context.
    fn later_length(&self, front: &Pat) -> Option<usize> {
        let mut vars = front.names();
        self.early_premises().iter().find_map(|premise| match &premise.goal {
            Goal::Match(pattern, Expr::Var(var)) if vars.contains(var) => {
                vars.extend(pattern.names());
                length(pattern)
            }
            _ => None,
        })
    }

    /// What each member must pass, if that is all that a pattern asks of a list.
    fn leading_check(&self, front: &Pat) -> Option<Arc<Check>> {
        let checks: Vec<&Arc<Check>> =
            front.walk().filter_map(|part| if let Pat::Check(check, _) = part { Some(check) } else { None }).collect();
        let ([check], Pat::Any) = (&checks[..], front.shape()) else { return None };
        if let Role::All(member) = &self.unit.procs[check.predicate?].role { Some(member.clone()) } else { None }
    }

    /// Whether the clause can apply only if what `member` matches fails the check.
    fn excludes(&mut self, member: &Pat, check: &Check) -> bool {
        let possible = self.unit.facts.possible(check);
        if matches!(member.shape(), Pat::Node(head, _) if !possible.contains(*head)) {
            return true;
        }
        let vars = member.names();
        self.early_premises().iter().any(|premise| {
            let Goal::Solve(id, args, _) = &premise.goal else { return false };
            let layouts = self.unit.layouts(*id);
            let registers = layouts[0].0.iter().zip(args).flat_map(|(shape, arg)| match (shape, arg) {
                (Some(_), Expr::Node(_, fields)) => fields.iter().map(Some).collect(),
                (Some((_, width)), _) => vec![None; *width],
                (None, _) => vec![Some(arg)],
            });
            let id = *self.unit.runs.get(id).unwrap_or(id);
            let mut pending: Vec<(Place, &Expr)> =
                registers.enumerate().filter_map(|(input, arg)| Some((Place::whole(input), arg?))).collect();
            while let Some((place, arg)) = pending.pop() {
                match arg {
                    Expr::Node(head, fields) => {
                        pending.extend(fields.iter().enumerate().map(|(at, field)| (place.then(&[(*head, at)]), field)))
                    }
                    Expr::Var(var)
                        if vars.contains(var)
                            && self.unit.facts.refuses(id, place, Some(&possible), check.predicate) =>
                    {
                        return true;
                    }
                    _ => {}
                }
            }
            false
        })
    }
}
