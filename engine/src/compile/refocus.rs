//! Runs a deterministic transition without going back to the root after each step.
//!
//! Call a rule a *frame* if it only passes a step on: `C[x] -> C[x']` when `x -> x'`, whatever `x` is. If `x` takes several
//! steps, the frame lets `C[x]` take the same number; and since the judgment has at most one result, those are the only
//! steps that it has. So the frame may run `x` to its end before it rebuilds `C`, and the machine's stack holds the spine.
//!
//! Each transition gets two functions. `more` takes one step and then as many as it can; `many` takes zero or more.

use super::lower::Unit;
use super::plan::Effect;
use super::rewrite::{binds, is_open, names, push, reads, temp};
use crate::check::{Clause, Expr, Goal, Pat, Prim, Proc, ProcId, Role, Var};
use crate::syntax::Sort;
use crate::term::{Head, Map};

struct Builder<'u, 'a> {
    unit: &'u mut Unit<'a>,
    effects: Map<Effect, ProcId>,
    /// The `more` of each transition, and whether it is finished.
    known: Map<ProcId, (ProcId, bool)>,
}

/// The `more` of each of these deterministic transitions.
pub fn add_runners(unit: &mut Unit, steps: Vec<ProcId>) -> Map<ProcId, ProcId> {
    let mut effects = Map::new();
    for effect in [Effect::Count, Effect::Spent, Effect::Halt] {
        effects.insert(effect, unit.procs.len());
        unit.effects.insert(unit.procs.len(), effect);
        unit.procs.push(Proc::new("", Role::Helper, true, vec![], vec![]));
    }
    let mut builder = Builder { unit, effects, known: Map::new() };
    steps.into_iter().map(|step| (step, builder.more(step))).collect()
}

impl Builder<'_, '_> {
    fn more(&mut self, id: ProcId) -> ProcId {
        if let Some(&(more, _)) = self.known.get(&id) {
            return more;
        }
        let step = self.unit.procs[id].clone();
        let (more, many) = (self.unit.procs.len(), self.unit.procs.len() + 1);
        let state = Sort::tuple(step.moves.iter().map(|pair| step.outputs[pair.1].clone()).collect());
        for _ in [more, many] {
            self.unit.procs.push(Proc::new(&step.name, Role::Helper, true, step.inputs.clone(), vec![state.clone()]));
        }
        self.unit.runs.insert(more, id);
        self.known.insert(id, (more, false));
        let clauses: Vec<Clause> = step.clauses.iter().map(|rule| self.continued(&step, rule, many)).collect();
        if let Some(like) = clauses.first() {
            let mut stay = Clause { vars: vec![], premises: vec![], ..like.clone() };
            let inputs: Vec<Var> = step.inputs.iter().map(|sort| temp(&mut stay, sort)).collect();
            stay.inputs = binds(&inputs);
            stay.outputs = vec![Expr::tuple(step.moves.iter().map(|pair| Expr::Var(inputs[pair.0])).collect())];
            let after = |effect: Effect| {
                let mut clause = stay.clone();
                push(&mut clause, Goal::Solve(self.effects[&effect], vec![], vec![]));
                vec![clause]
            };
            // Once a part is stuck, each frame round it would try it again. Halting sends the whole term back instead.
            self.unit.procs[more].clauses = [clauses.clone(), after(Effect::Halt)].concat();
            self.unit.procs[many].clauses = [after(Effect::Spent), clauses, vec![stay]].concat();
        }
        self.known.insert(id, (more, true));
        more
    }

    /// The rule, followed by `many` from its target.
    fn continued(&mut self, step: &Proc, rule: &Clause, many: ProcId) -> Clause {
        let mut clause = rule.clone();
        match self.frame(step, rule) {
            Some(at) => {
                if let Goal::Solve(inner, _, patterns) = &mut clause.premises[at].goal {
                    let mut targets: Vec<Pat> =
                        self.unit.procs[*inner].moves.iter().map(|pair| patterns[pair.1].clone()).collect();
                    *patterns = vec![if targets.len() == 1 {
                        targets.remove(0)
                    } else {
                        Pat::Node(Head::tuple(targets.len()), targets)
                    }];
                    *inner = self.more(*inner);
                }
            }
            None => {
                for output in 0..clause.outputs.len() {
                    let var = temp(&mut clause, &Sort::Any);
                    let value = std::mem::replace(&mut clause.outputs[output], Expr::Var(var));
                    push(&mut clause, Goal::Match(Pat::var(var), value));
                }
                push(&mut clause, Goal::Solve(self.effects[&Effect::Count], vec![], vec![]));
            }
        }
        let inputs: Vec<Var> = step.inputs.iter().map(|sort| temp(&mut clause, sort)).collect();
        let mut next = reads(&inputs);
        step.moves.iter().for_each(|pair| next[pair.0] = clause.outputs[pair.1].clone());
        clause.inputs =
            inputs.into_iter().zip(&rule.inputs).map(|(var, pattern)| Pat::Bind(var, pattern.clone().into())).collect();
        clause.outputs = vec![Expr::Call(many, next)];
        clause
    }

    /// The premise whose steps the rule passes on, if it is a frame.
    fn frame(&self, step: &Proc, rule: &Clause) -> Option<usize> {
        let (last, before) = rule.premises.split_last()?;
        let Goal::Solve(id, args, patterns) = &last.goal else { return None };
        let inner = &self.unit.procs[*id];
        let mut moved = Vec::new();
        if inner.moves.is_empty()
            || !inner.moves.iter().all(|pair| self.pair_up(&args[pair.0], &patterns[pair.1], &mut moved))
        {
            return None;
        }
        let labels_are_free = (0..patterns.len())
            .all(|output| inner.moves.iter().any(|pair| pair.1 == output) || is_open(&patterns[output]));
        let is_label = |output: &usize| step.moves.iter().all(|pair| pair.1 != *output);
        let labels_are_total = (0..rule.outputs.len()).filter(is_label).all(|output| {
            rule.outputs[output].walk().all(|part| matches!(part, Expr::Var(_) | Expr::Const(_) | Expr::Node(..)))
        });

        // The variables that hold a moving part must be read by nothing but the step itself.
        let holds_moved = |pattern: &&Pat| pattern.bound().any(|var| moved.iter().any(|pair| pair.0 == var));
        let unstable: Vec<Var> = rule.inputs.iter().flat_map(Pat::walk).filter(holds_moved).flat_map(names).collect();
        let context =
            (0..args.len()).filter(|&input| inner.moves.iter().all(|pair| pair.0 != input)).map(|input| &args[input]);
        let mut read = rule
            .inputs
            .iter()
            .flat_map(Pat::exprs)
            .chain(context)
            .flat_map(Expr::vars)
            .chain(before.iter().flat_map(|premise| premise.goal.reads()));
        let independent = read.all(|var| !unstable.contains(&var));

        let mut placed = Vec::new();
        let rebuilt =
            step.moves.iter().all(|pair| rebuilds(&rule.inputs[pair.0], &rule.outputs[pair.1], &moved, &mut placed));
        let descends =
            step.moves.iter().any(|pair| moved.iter().any(|(var, _)| self.is_inside(&rule.inputs[pair.0], *var)));
        // Frames that go round a cycle without entering the term would look like a run that never ends.
        let ends = descends || self.known.get(id).is_none_or(|known| known.1);
        (labels_are_free && labels_are_total && independent && rebuilt && placed.len() == moved.len() && ends)
            .then_some(before.len())
    }

    /// Whether every term of its sort has this head, so that matching it tests nothing.
    fn is_only_head(&self, head: Head) -> bool {
        let grammar = self.unit.grammar;
        head.is_tuple()
            || grammar.production(head).is_some_and(|p| {
                grammar.sorts[p.sort].heads.only().is_some()
                    && grammar.sorts.iter().all(|sort| sort.heads.only().is_some() || !sort.heads.contains(head))
            })
    }

    fn is_inside(&self, pattern: &Pat, var: Var) -> bool {
        match pattern.shape() {
            Pat::Node(head, parts) if self.is_only_head(*head) => parts.iter().any(|part| self.is_inside(part, var)),
            shape => shape.bound().any(|bound| bound == var),
        }
    }

    /// Pairs each variable of a premise's source with the names of the same part of its target, which must match anything.
    fn pair_up(&self, source: &Expr, target: &Pat, moved: &mut Vec<(Var, Vec<Var>)>) -> bool {
        match (source, target) {
            (Expr::Var(var), _) if is_open(target) && moved.iter().all(|pair| pair.0 != *var) => {
                moved.push((*var, names(target)));
                true
            }
            (_, Pat::Bind(_, inner)) => self.pair_up(source, inner, moved),
            (Expr::Node(head, sources), Pat::Node(other, targets)) if head == other && self.is_only_head(*head) => {
                sources.iter().zip(targets).all(|(source, target)| self.pair_up(source, target, moved))
            }
            _ => false,
        }
    }
}

/// Whether the term is what the pattern matched, with each moved variable replaced by its target.
fn rebuilds(pattern: &Pat, term: &Expr, moved: &[(Var, Vec<Var>)], placed: &mut Vec<Var>) -> bool {
    let holds_moved = pattern.bound().any(|var| moved.iter().any(|pair| pair.0 == var));
    match (pattern, term) {
        (_, Expr::Var(var)) if !holds_moved => names(pattern).contains(var),
        (_, Expr::Var(var)) => moved.iter().any(|(source, targets)| {
            let is_it = is_open(pattern) && names(pattern).contains(source) && targets.contains(var);
            placed.extend(is_it.then_some(*source));
            is_it
        }),
        (Pat::Bind(_, inner), _) => rebuilds(inner, term, moved, placed),
        (Pat::Check(check, inner), _) => {
            (!holds_moved || check.predicate.is_none()) && rebuilds(inner, term, moved, placed)
        }
        (Pat::Node(head, parts), Expr::Const(constant)) => parts.is_empty() && constant.head() == *head,
        (Pat::Equal(Expr::Const(a)), Expr::Const(b)) => a == b,
        (Pat::Node(head, _), Expr::Node(other, _)) if head != other => false,
        (Pat::Node(..), Expr::Node(..)) | (Pat::Append(_), Expr::Prim(Prim::Append, _)) => {
            pattern.parts().iter().zip(term.parts()).all(|(part, term)| rebuilds(part, term, moved, placed))
        }
        _ => false,
    }
}
