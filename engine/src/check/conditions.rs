//! Conditions on the states and steps of an entry, as procedures.

use super::elaborate::Body;
use super::expressions::Typed;
use super::lifting::Captured;
use super::premises::mentioned_variables;
use super::{Elaborator, Expr, Goal, Pat, Premise, Proc, ProcId, Role, Run, Transitions};
use crate::spec::{Ast, HERE, Kind, Tree};
use crate::syntax::{Sort, Text};
use crate::term::{Head, Term};

/// A condition that names the label of a step.
#[derive(Clone, Copy, Debug)]
pub struct StepCondition {
    /// A predicate of a frame, the step's source and its label.
    pub holds: ProcId,
    /// Predicates of a frame and a state: some step from it makes the condition false, and some step makes it true.
    pub somewhere: [ProcId; 2],
    /// Whether the label alone decides it.
    pub by_label: bool,
}

impl Transitions {
    /// The metavariables of the `step` line's inputs.
    pub fn variables(&self) -> Vec<Text> {
        let Kind::Judge(decl) = &self.line.kind else { return Vec::new() };
        let inputs = self.line.args.iter().zip(&decl.gives).filter(|pair| !pair.1);
        inputs.flat_map(|pair| mentioned_variables(pair.0)).collect()
    }

    /// The other metavariables of its labels.
    pub fn label_variables(&self) -> Vec<Text> {
        let inputs = self.variables();
        self.labels
            .iter()
            .flat_map(|label| mentioned_variables(&label.0))
            .filter(|name| !inputs.contains(name))
            .collect()
    }

    /// A metavariable of the labels that the condition has outside any `enabled`.
    pub fn label_in(&self, condition: &Tree) -> Option<Text> {
        let labels = self.label_variables();
        mentioned_variables(&without_enabled(condition)).into_iter().find(|name| labels.contains(name))
    }

    pub fn label_sort(&self) -> Sort {
        Sort::tuple(self.labels.iter().map(|label| label.1.clone()).collect())
    }

    /// A pattern for the label that [`Transitions::step`] gives.
    fn label_pattern(&self) -> Tree {
        match &self.labels[..] {
            [only] => only.0.clone(),
            all => {
                let parts = all.iter().map(|label| label.0.clone()).collect();
                Ast::new(Kind::Node(Head::tuple(all.len())), parts, self.line.span.clone())
            }
        }
    }
}

fn without_enabled(tree: &Tree) -> Tree {
    let args = if matches!(tree.kind, Kind::Enabled(_)) { &[] } else { &tree.args[..] };
    tree.with_args(args.iter().map(without_enabled).collect())
}

impl Elaborator<'_> {
    /// A predicate of a frame and a state: the premise holds, over the inputs of the `step` line.
    pub fn condition(&mut self, transitions: &Transitions, premise: &Tree) -> ProcId {
        let mut body = self.here(transitions, premise);
        self.premises(&mut body, std::slice::from_ref(premise));
        self.single(Role::Helper, false, body, vec![])
    }

    /// The premise over the labels of the `step` line as well.
    pub fn step_condition(&mut self, transitions: &Transitions, premise: &Tree) -> StepCondition {
        let mut body = self.here(transitions, premise);
        self.input(&mut body, &transitions.label_pattern(), &transitions.label_sort());
        self.premises(&mut body, &[]);
        self.premises(&mut body, std::slice::from_ref(premise));
        let holds = self.single(Role::Helper, false, body, vec![]);
        let somewhere = [false, true].map(|truth| {
            let (mut body, span) = (Body::new(&premise.span), &premise.span);
            let here = [&Sort::Any, &transitions.state].map(|sort| Expr::Var(body.input(sort)));
            let label = body.temp(&transitions.label_sort());
            body.add(Goal::Solve(transitions.step, here.to_vec(), vec![Pat::var(label), Pat::Any]), span, false);
            let goal = Goal::Solve(holds, here.into_iter().chain([Expr::Var(label)]).collect(), vec![]);
            let goal =
                if truth { goal } else { Goal::Not(vec![Premise { goal, span: span.clone(), of_pattern: false }]) };
            body.add(goal, span, false);
            self.single(Role::Helper, false, body, vec![])
        });
        let (labels, in_frame) =
            (transitions.label_variables(), |name: &Text| transitions.frame.iter().any(|held| held.0 == *name));
        let mut names =
            [premise, &transitions.label_pattern()].map(|tree| mentioned_variables(tree)).concat().into_iter();
        StepCondition { holds, somewhere, by_label: names.all(|name| labels.contains(&name) && !in_frame(&name)) }
    }

    /// From a label to the tuple of a pattern's metavariables, for each way in which it matches.
    pub fn label_matcher(&mut self, transitions: &Transitions, pattern: &Tree) -> ProcId {
        self.begin([pattern]);
        let mut body = Body::new(&pattern.span);
        self.input(&mut body, pattern, &transitions.label_sort());
        self.premises(&mut body, &[]);
        let vars = body.names.values().map(|bindings| bindings[0].var);
        let (values, sorts) = vars.map(|var| (Expr::Var(var), body.vars[var].sort.clone())).unzip();
        self.single(Role::Helper, false, body, vec![(Expr::tuple(values), Sort::tuple(sorts))])
    }

    /// A clause that takes a frame and a state, and has them as [`HERE`] too.
    fn here(&mut self, transitions: &Transitions, premise: &Tree) -> Body {
        self.begin([premise, &transitions.line]);
        let (mut body, _) = self.at_state(transitions, &self.scope.judgments[transitions.judgment]);
        for (index, sort) in [&Sort::Any, &transitions.state].into_iter().enumerate() {
            let var = body.bind(&HERE[index].into(), sort, 0, false);
            body.inputs[index] = Pat::Bind(var, body.inputs[index].clone().into());
        }
        body
    }

    /// Whether some step from the present state satisfies the premise, in which the label is that of this step.
    pub(super) fn enabled(&mut self, body: &mut Body, tree: &Tree, step: ProcId) -> Typed {
        let transitions = self.rules.entries.values().find_map(|entry| match &entry.run {
            Run::Transitions(transitions) if transitions.step == step => Some(transitions.clone()),
            _ => None,
        });
        let Some(transitions) = transitions else { return (Expr::Const(Term::FALSE), Sort::Bool) };
        let labels = transitions.label_variables();
        let captured = Captured::of(body, mentioned_variables(tree).into_iter().filter(|name| !labels.contains(name)));
        let mut inner = captured.body(&tree.span, None);
        let here = tree.args[1..].iter().map(|part| self.expr(&mut inner, part, None).0).collect();
        let label = self.whole_pattern(&mut inner, &transitions.label_pattern(), &transitions.label_sort()).0;
        inner.add(Goal::Solve(step, here, vec![label, Pat::Any]), &tree.span, false);
        self.premises(&mut inner, &[]);
        self.premises(&mut inner, &tree.args[..1]);
        let mut proc = Proc::new("", Role::Helper, true, captured.sorts(), vec![Sort::Bool]);
        proc.clauses.push(inner.finish("", vec![Expr::Const(Term::TRUE)]));
        proc.clauses.push(captured.body(&tree.span, None).finish("", vec![Expr::Const(Term::FALSE)]));
        (Expr::Call(self.add_proc(proc), captured.arguments()), Sort::Bool)
    }
}
