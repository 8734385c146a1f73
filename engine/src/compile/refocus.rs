//! Runs a deterministic transition without going back to the root after each step.
//!
//! Call a rule a *frame* if it only passes a step on: `C[x] -> C[x']` when `x -> x'`, whatever `x` is. If `x` takes several
//! steps, the frame lets `C[x]` take the same number; and since the judgment has at most one result, those are the only
//! steps that it has. So the frame may run `x` to its end before it rebuilds `C`, and the machine's stack holds the spine.
//!
//! Each transition gets two functions. `more` takes one step and then as many as it can; `many` takes zero or more.

use super::demand::{Demand, untested};
use super::lower::Unit;
use super::plan::Effect;
use super::rewrite::{binds, is_open, push, reads, temp};
use crate::check::{Clause, Expr, Goal, Pat, Prim, Proc, ProcId, Role, Var};
use crate::syntax::Sort;
use crate::term::{Head, Map};

struct Builder<'u, 'a> {
    unit: &'u mut Unit<'a>,
    effects: Map<Effect, ProcId>,
    /// The `more` of each transition, for each row of demands on its targets.
    known: Vec<(ProcId, Vec<Demand>, ProcId)>,
    /// The transitions whose `more` is being made.
    open: Vec<ProcId>,
}

/// Each variable of a premise's source that the step changes, with the names of the same part of its target.
type Moved = Vec<(Var, Vec<Var>)>;

/// The `more` of each of these deterministic transitions.
pub fn add_runners(unit: &mut Unit, steps: Vec<ProcId>) -> Map<ProcId, ProcId> {
    let mut effects = Map::new();
    for effect in [Effect::Count, Effect::Spent, Effect::Halt] {
        effects.insert(effect, unit.procs.len());
        unit.effects.insert(unit.procs.len(), effect);
        unit.procs.push(Proc::new("", Role::Helper, true, vec![], vec![]));
    }
    let mut builder = Builder { unit, effects, known: Vec::new(), open: Vec::new() };
    steps.into_iter().map(|step| (step, builder.more(step, Vec::new()))).collect()
}

impl Builder<'_, '_> {
    /// With no demands, nothing is asked of the targets.
    fn more(&mut self, id: ProcId, demands: Vec<Demand>) -> ProcId {
        if let Some(known) = self.known.iter().find(|known| known.0 == id && known.1 == demands) {
            return known.2;
        }
        let mut step = self.unit.procs[id].clone();
        for (demand, &(input, output)) in demands.iter().zip(&step.moves) {
            step.clauses.iter_mut().for_each(|rule| demand.impose(rule, input, output));
        }
        let (more, many) = (self.unit.procs.len(), self.unit.procs.len() + 1);
        let state = Sort::tuple(step.moves.iter().map(|pair| step.outputs[pair.1].clone()).collect());
        let run = Proc::new(&step.name, Role::Helper, true, step.inputs.clone(), vec![state]);
        self.unit.procs.extend([run.clone(), run]);
        self.unit.runs.insert(more, id);
        if self.unit.unending.contains(&id) {
            self.unit.unending.extend([more, many]);
        }
        self.known.push((id, demands, more));
        self.open.push(id);
        let clauses: Vec<Clause> = step.clauses.iter().map(|rule| self.continued(&step, rule, many)).collect();
        self.open.pop();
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
        more
    }

    /// The rule, followed by `many` from its target.
    fn continued(&mut self, step: &Proc, rule: &Clause, many: ProcId) -> Clause {
        let mut clause = rule.clone();
        match (self.frame(step, rule), clause.premises.last_mut().map(|last| &mut last.goal)) {
            (Some(demands), Some(Goal::Solve(inner, _, patterns))) => {
                let mut targets: Vec<Pat> =
                    self.unit.procs[*inner].moves.iter().map(|pair| untested(&patterns[pair.1])).collect();
                *patterns = vec![if targets.len() == 1 {
                    targets.remove(0)
                } else {
                    Pat::Node(Head::tuple(targets.len()), targets)
                }];
                *inner = self.more(*inner, if demands.iter().all(Demand::is_nothing) { Vec::new() } else { demands });
            }
            _ => {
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

    /// If the rule is a frame round its last premise, what it asks of each of that premise's targets.
    fn frame(&self, step: &Proc, rule: &Clause) -> Option<Vec<Demand>> {
        let (last, before) = rule.premises.split_last()?;
        let Goal::Solve(id, args, patterns) = &last.goal else { return None };
        let inner = Some(&self.unit.procs[*id]).filter(|inner| !inner.moves.is_empty())?;
        let mut moved = Moved::new();
        let demands = inner
            .moves
            .iter()
            .map(|pair| self.pair_up(&args[pair.0], &patterns[pair.1], &mut moved))
            .collect::<Option<_>>()?;

        let is_label = |proc: &Proc, output: usize| proc.moves.iter().all(|pair| pair.1 != output);
        let is_total =
            |term: &Expr| term.walk().all(|part| matches!(part, Expr::Var(_) | Expr::Const(_) | Expr::Node(..)));
        let labels_pass =
            patterns.iter().enumerate().all(|(output, pattern)| !is_label(inner, output) || is_open(pattern))
                && rule.outputs.iter().enumerate().all(|(output, term)| !is_label(step, output) || is_total(term));

        // The variables that hold a moving part must be read by nothing but the step itself, and by that only once.
        let holds_moved = |pattern: &&Pat| pattern.bound().any(|var| moved.iter().any(|pair| pair.0 == var));
        let unstable: Vec<Var> =
            rule.inputs.iter().flat_map(Pat::walk).filter(holds_moved).flat_map(Pat::names).collect();
        let terms = rule.inputs.iter().flat_map(Pat::exprs).chain(args);
        let read = terms.flat_map(Expr::vars).chain(before.iter().flat_map(|premise| premise.goal.reads()));
        let independent = read.filter(|var| unstable.contains(var)).count() == moved.len();

        let mut placed = Vec::new();
        let rebuilt =
            step.moves.iter().all(|pair| rebuilds(&rule.inputs[pair.0], &rule.outputs[pair.1], &moved, &mut placed));
        let descends =
            step.moves.iter().any(|pair| moved.iter().any(|(var, _)| self.is_inside(&rule.inputs[pair.0], *var)));
        // Frames that go round a cycle without entering the term would look like a run that never ends.
        let ends = descends || !self.open.contains(id);
        (labels_pass && independent && rebuilt && placed.len() == moved.len() && ends).then_some(demands)
    }

    /// Whether every term that may stand where this one does has its head, so that matching it tests nothing.
    fn is_only_head(&self, head: Head) -> bool {
        let grammar = self.unit.grammar;
        grammar.sorts.iter().all(|sort| sort.heads.only().is_some() || !sort.heads.contains(head))
            && (head.is_tuple() || grammar.production(head).is_some())
    }

    fn is_inside(&self, pattern: &Pat, var: Var) -> bool {
        match pattern.shape() {
            Pat::Node(head, parts) if self.is_only_head(*head) => parts.iter().any(|part| self.is_inside(part, var)),
            shape => shape.bound().any(|bound| bound == var),
        }
    }

    /// Notes what a premise moves, and returns what it asks of the target, if each step can be held to that.
    fn pair_up(&self, source: &Expr, target: &Pat, moved: &mut Moved) -> Option<Demand> {
        let mut checks =
            target.walk().filter_map(|part| if let Pat::Check(check, _) = part { Some(check) } else { None });
        match (source, target.shape()) {
            (Expr::Node(head, sources), Pat::Node(other, targets))
                if head == other && self.is_only_head(*head) && is_unchecked(target) =>
            {
                let parts = sources.iter().zip(targets).map(|(source, target)| self.pair_up(source, target, moved));
                Some(Demand::Parts(*head, parts.collect::<Option<_>>()?))
            }
            (Expr::Var(var), Pat::Equal(Expr::Var(same))) if var == same && is_unchecked(target) => {
                Some(Demand::Unchanged)
            }
            (Expr::Var(var), Pat::Any) => {
                moved.push((*var, target.names()));
                match (checks.next(), checks.next()) {
                    (None, _) => Some(Demand::Nothing),
                    (Some(check), None) if check.predicate.is_none() && !check.natural => {
                        Some(Demand::Heads(check.clone()))
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }
}

/// Whether the pattern has no check above its shape.
fn is_unchecked(pattern: &Pat) -> bool {
    match pattern {
        Pat::Bind(_, inner) => is_unchecked(inner),
        _ => !matches!(pattern, Pat::Check(..)),
    }
}

/// Whether the term is what the pattern matched, with each moved variable replaced by its target.
fn rebuilds(pattern: &Pat, term: &Expr, moved: &Moved, placed: &mut Vec<Var>) -> bool {
    let holds_moved = pattern.bound().any(|var| moved.iter().any(|pair| pair.0 == var));
    match (pattern, term) {
        (_, Expr::Var(var)) if !holds_moved => pattern.names().contains(var),
        (_, Expr::Var(var)) => moved.iter().any(|(source, targets)| {
            let is_it = is_open(pattern) && pattern.names().contains(source) && targets.contains(var);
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
