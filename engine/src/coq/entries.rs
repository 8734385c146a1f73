//! An entry as one relation between a program, its input and an answer; and a closure as a relation with two rules.

use super::Exporter;
use crate::check::{Clause, Entry, Expr, Goal, Pat, Premise, Proc, ProcId, Role, Run, Variable};
use crate::syntax::Sort;
use crate::term::Head;

fn temp(clause: &mut Clause, sort: &Sort) -> usize {
    clause.vars.push(Variable { name: "".into(), sort: sort.clone() });
    clause.vars.len() - 1
}

fn add(clause: &mut Clause, goal: Goal) {
    clause.premises.push(Premise { goal, span: clause.span.clone(), of_pattern: false });
}

/// Makes each variable of the frame an input of its own, and returns them.
fn unframe(clause: &mut Clause) -> Vec<Expr> {
    let Pat::Node(Head::FRAME, fields) = clause.inputs[0].clone() else { return Vec::new() };
    let frame = fields.iter().flat_map(Pat::bound).map(Expr::Var).collect();
    clause.inputs.splice(..1, fields);
    frame
}

impl Exporter<'_> {
    /// Gives a closure the rules of the procedure that takes its steps, if the two have the same fields.
    pub fn merge_closure(&mut self, id: ProcId) {
        let Some(Goal::Solve(worker, ..)) =
            self.procs[id].clauses.first().and_then(|only| only.premises.first()).map(|first| &first.goal)
        else {
            return;
        };
        let (worker, proc) = (*worker, &self.procs[id]);
        let is_last = proc.moves == [(proc.inputs.len().saturating_sub(1), 0)];
        if !matches!(self.procs[worker].role, Role::Steps(_)) || !is_last || proc.outputs != self.procs[worker].outputs
        {
            return;
        }
        let mut clauses = self.procs[worker].clauses.clone();
        for (clause, word) in clauses.iter_mut().zip(["refl", "step"]) {
            clause.name = format!("{}_{word}", proc.name).into();
            for premise in &mut clause.premises {
                if let Goal::Solve(callee, ..) = &mut premise.goal {
                    *callee = if *callee == worker { id } else { *callee };
                }
            }
        }
        self.procs[id].clauses = clauses;
    }

    /// Adds the procedures of an entry. Returns its own, and that of its steps if it takes any.
    pub fn add_entry(&mut self, entry: &Entry) -> (ProcId, Option<ProcId>) {
        let (mut main, name) = (self.procs[entry.setup].clone(), &entry.name);
        main.name = name.clone();
        main.inputs.truncate(1 + usize::from(entry.input.is_some()));
        let mut clause = main.clauses.remove(0);
        clause.inputs.truncate(main.inputs.len());
        clause.name = format!("{name}_run").into();
        let mut steps = None;
        if let Run::Transitions(run) = &entry.run {
            let inputs: Vec<Sort> = run.frame.iter().map(|entry| entry.2.clone()).chain([run.state.clone()]).collect();
            let (last, id) = (self.procs.len(), self.procs.len() + 1);
            let mut ends = self.procs[run.end].clauses.clone();
            let answer = |end: &Clause| self.sort_of(&end.outputs[0], &|var| self.plain(&end.vars[var].sort));
            let sort = ends.iter().map(answer).fold(Sort::Never, |all, one| self.grammar.join(&all, &one));
            ends.iter_mut().for_each(|end| _ = unframe(end));
            let word = if run.search { "goal" } else { "final" };
            let end = Proc::new(&format!("{name}_{word}"), Role::Helper, true, inputs.clone(), vec![sort.clone()]);
            self.procs.push(Proc { clauses: ends, ..end });

            let mut step = self.procs[run.step].clauses[0].clone();
            let (frame, reached) = (unframe(&mut step), temp(&mut step, &run.state));
            let target = std::mem::replace(&mut step.outputs, vec![Expr::Var(reached)]).remove(1);
            add(&mut step, Goal::Solve(id, frame.into_iter().chain([target]).collect(), vec![Pat::var(reached)]));
            step.name = format!("{name}_step").into();
            let stay = Clause {
                name: format!("{name}_refl").into(),
                vars: inputs.iter().map(|sort| Variable { name: "".into(), sort: sort.clone() }).collect(),
                inputs: (0..inputs.len()).map(Pat::var).collect(),
                premises: Vec::new(),
                outputs: vec![Expr::Var(inputs.len() - 1)],
                ..step.clone()
            };
            let closure = Proc::new(&format!("{name}_steps"), Role::Helper, false, inputs, vec![run.state.clone()]);
            self.procs.push(Proc { clauses: vec![stay, step], ..closure });

            let (frame, first) = (clause.outputs[0].parts().to_vec(), clause.outputs[1].clone());
            let reached = temp(&mut clause, &run.state);
            add(&mut clause, Goal::Solve(id, [frame.clone(), vec![first]].concat(), vec![Pat::var(reached)]));
            (clause.outputs, main.outputs) =
                (vec![Expr::Call(last, [frame, vec![Expr::Var(reached)]].concat())], vec![sort]);
            steps = Some(id);
        }
        self.procs.push(Proc { clauses: vec![clause], ..main });
        (self.procs.len() - 1, steps)
    }
}
