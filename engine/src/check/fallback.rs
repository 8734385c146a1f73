//! Fallback rules. Each gets a first premise: a procedure that holds only the ordinary rules of its judgment has no result.

use super::{Clause, Elaborator, Expr, Goal, Pat, Premise, Proc, ProcId, Role};
use crate::syntax::{Diagnostic, Text};

impl Elaborator<'_> {
    /// Call it once all rules are clauses.
    pub(super) fn guard_fallbacks(&mut self) {
        let rules = self.module.items.iter().filter(|item| item.qualifier == Some("fallback"));
        let names: Vec<&Text> = rules.map(|item| &item.name).collect();
        let is_fallback = |clause: &Clause| !clause.written.is_empty() && names.contains(&&clause.name);
        for id in (0..self.scope.judgments.len()).map(|index| self.judgment_proc(index)).collect::<Vec<_>>() {
            let (mut fallbacks, ordinary): (Vec<Clause>, Vec<Clause>) =
                self.rules.procs[id].clauses.iter().cloned().partition(is_fallback);
            let Some(first) = fallbacks.first() else { continue };
            if let Some(premise) = asks_again(&self.rules.procs, id, &ordinary) {
                let message = format!(
                    "this fallback is not stratified: `{}` depends on its own negation",
                    self.rules.procs[id].name
                );
                let error = Diagnostic::error(&first.span, message)
                    .related(&premise.span, "this premise asks about the same inputs again");
                self.error(error.note("move the ordinary rules to a judgment of their own, and call that from here"));
            }
            let proc = Proc {
                name: "".into(),
                role: Role::Ordinary(id),
                clauses: ordinary.clone(),
                ..self.rules.procs[id].clone()
            };
            let helper = self.add_proc(proc);
            for clause in &mut fallbacks {
                let args = clause.inputs.iter().map(|input| Expr::Var(input.names()[0])).collect();
                let premise = |goal| Premise { goal, span: clause.span.clone(), of_pattern: false };
                let none =
                    premise(Goal::Not(vec![premise(Goal::Solve(helper, args, vec![Pat::Any; clause.outputs.len()]))]));
                let at = clause.premises.iter().take_while(|premise| premise.of_pattern).count();
                clause.premises.insert(at, none);
            }
            self.rules.procs[id].clauses = [ordinary, fallbacks].concat();
        }
    }
}

/// The judgments that a clause asks about nothing but its own inputs, in their order, each with the premise that does.
fn passes_on(clause: &Clause) -> impl Iterator<Item = (ProcId, &Premise)> {
    let is_same = |(arg, input): (&Expr, &Pat)| matches!(arg, Expr::Var(var) if input.names().contains(var));
    clause.premises.iter().filter_map(move |premise| match &premise.goal {
        Goal::Solve(id, args, _)
            if args.len() == clause.inputs.len() && args.iter().zip(&clause.inputs).all(is_same) =>
        {
            Some((*id, premise))
        }
        _ => None,
    })
}

/// A premise of these clauses that leads back to the very call of `id` that they are tried for. Whether other recursions do
/// depends on the terms, and is seen when they run.
fn asks_again<'c>(procs: &[Proc], id: ProcId, clauses: &'c [Clause]) -> Option<&'c Premise> {
    let leads_back = |first: ProcId| {
        let (mut reached, mut next) = (indexmap::IndexSet::from([first]), 0);
        while let Some(&callee) = reached.get_index(next) {
            next += 1;
            reached.extend(procs[callee].clauses.iter().flat_map(passes_on).map(|call| call.0));
        }
        reached.contains(&id)
    };
    clauses.iter().flat_map(passes_on).find(|call| leads_back(call.0)).map(|call| call.1)
}
