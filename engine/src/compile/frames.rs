//! Recognises the rules that only pass a step on.
//!
//! A *frame* says that `C[x] -> C[x']` when `x -> x'`, whatever `x` is. An *exit* stands beside a frame, and says what becomes
//! of `C[x]` when `x` steps to something that has no further step, as `<c0; c1, s> -> <c1, s'>` does when `<c0, s> -> s'`.

use super::Layout;
use super::demand::Demand;
use super::lower::Unit;
use super::places::Place;
use super::plan::{Plan, Step, Test, Value};
use super::rewrite::is_open;
use crate::check::{Clause, Expr, Goal, Pat, Prim, Proc, ProcId, Var};
use crate::term::{Head, HeadSet, Set};

pub struct Frame {
    /// The transition of its last premise.
    pub inner: ProcId,
    /// What it asks of each of that premise's targets.
    pub demands: Vec<Demand>,
    /// Whether the premise is about a proper part of the term.
    pub descends: bool,
}

/// Each variable of a premise's source that the step changes, with the names of the same part of its target, and the head
/// of that part if it is spelt out.
type Moved = Vec<(Var, Vec<Var>, Option<Head>)>;

/// The heads of configurations: those that a last premise builds round its source and takes off its target.
pub fn wrappers(procs: &[Proc]) -> Set<Head> {
    let mut heads = Set::new();
    for rule in procs.iter().flat_map(|proc| &proc.clauses) {
        let Some((id, args, patterns)) = last_step(procs, rule) else { continue };
        let mut pending: Vec<Demand> = procs[id]
            .moves
            .iter()
            .filter_map(|pair| pair_up(&args[pair.0], &patterns[pair.1], &mut Moved::new()))
            .collect();
        while let Some(demand) = pending.pop() {
            if let Demand::Parts(head, parts) = demand {
                heads.insert(head);
                pending.extend(parts);
            }
        }
    }
    heads
}

/// The last premise, if it is a transition.
fn last_step<'c>(procs: &[Proc], rule: &'c Clause) -> Option<(ProcId, &'c [Expr], &'c [Pat])> {
    let Goal::Solve(id, args, patterns) = &rule.premises.last()?.goal else { return None };
    (!procs[*id].moves.is_empty()).then_some((*id, args, patterns))
}

fn is_label(proc: &Proc, output: usize) -> bool {
    proc.moves.iter().all(|pair| pair.1 != output)
}

fn is_total(term: &Expr) -> bool {
    term.walk().all(|part| {
        matches!(part, Expr::Var(_) | Expr::Const(_) | Expr::Node(..))
            || matches!(part, Expr::Prim(prim, _) if prim.is_total())
    })
}

/// Whether the rule takes any label from its last premise, and always has one to give.
fn labels_pass(step: &Proc, rule: &Clause, inner: &Proc, patterns: &[Pat]) -> bool {
    patterns.iter().enumerate().all(|(output, pattern)| !is_label(inner, output) || is_open(pattern))
        && rule.outputs.iter().enumerate().all(|(output, term)| !is_label(step, output) || is_total(term))
}

/// The variables of a rule's inputs that hold one of these, or are a part of one.
fn holders(rule: &Clause, held: &[Var]) -> Vec<Var> {
    let holds = |pattern: &&Pat| pattern.bound().any(|var| held.contains(&var));
    let patterns = || rule.inputs.iter().flat_map(Pat::walk).filter(holds);
    let parts =
        patterns().filter(|pattern| matches!(pattern, Pat::Bind(var, _) if held.contains(var))).flat_map(Pat::bound);
    patterns().flat_map(Pat::names).chain(parts).collect()
}

/// The rule of the transition `step`, if it is a frame round its last premise.
pub fn frame(procs: &[Proc], wrappers: &Set<Head>, step: &Proc, rule: &Clause) -> Option<Frame> {
    let (id, args, patterns) = last_step(procs, rule)?;
    let mut moved = Moved::new();
    let demands = procs[id]
        .moves
        .iter()
        .map(|pair| pair_up(&args[pair.0], &patterns[pair.1], &mut moved))
        .collect::<Option<_>>()?;
    // The variables that hold a moving part must be read by nothing but the step itself, and by that only once.
    let unstable = holders(rule, &moved.iter().map(|pair| pair.0).collect::<Vec<_>>());
    let before = &rule.premises[..rule.premises.len() - 1];
    let terms = rule.inputs.iter().flat_map(Pat::exprs).chain(args);
    let read = terms.flat_map(Expr::vars).chain(before.iter().flat_map(|premise| premise.goal.reads()));
    let independent = read.filter(|var| unstable.contains(var)).count() == moved.len();
    let mut placed = Vec::new();
    let rebuilt =
        step.moves.iter().all(|pair| rebuilds(&rule.inputs[pair.0], &rule.outputs[pair.1], &moved, &mut placed));
    let descends =
        step.moves.iter().any(|pair| moved.iter().any(|(var, ..)| is_inside(wrappers, &rule.inputs[pair.0], *var)));
    let is_frame =
        labels_pass(step, rule, &procs[id], patterns) && independent && rebuilt && placed.len() == moved.len();
    is_frame.then_some(Frame { inner: id, demands, descends })
}

/// The heads of the targets for which `rule` always applies, if it is an exit of some frame with the same premise.
pub fn exit(unit: &mut Unit, step: &Proc, rule: &Clause) -> Option<HeadSet> {
    let (id, args, patterns) = last_step(&unit.procs, rule)?;
    let [(source, target)] = unit.procs[id].moves[..] else { return None };
    let target = &patterns[target];
    let heads = match target.walk().filter(|part| !matches!(part, Pat::Any | Pat::Bind(..))).collect::<Vec<_>>()[..] {
        [Pat::Check(check, _)] if check.predicate.is_none() && !check.natural => check.heads.clone(),
        [Pat::Node(head, _)] => HeadSet::one(*head),
        _ => return None,
    };
    let unstable = holders(rule, &args[source].vars().collect::<Vec<_>>());
    let is_independent =
        rule.outputs.iter().all(|term| is_total(term) && term.vars().all(|var| !unstable.contains(&var)));
    let layouts = unit.layouts(id);
    let register = Layout(layouts[0].0[..source].to_vec()).width();
    let is_last = layouts[0].0[source].is_none() && unit.facts.refuses(id, Place::whole(register), Some(&heads), None);
    (is_independent && is_last && labels_pass(step, rule, &unit.procs[id], patterns)).then_some(heads)
}

/// Whether two clauses of a plan are the same as far as the call of their last premise, which is a transition.
pub fn begin_alike(procs: &[Proc], plan: &Plan, clauses: [usize; 2]) -> bool {
    let [a, b] = clauses.map(|clause| {
        let steps = &plan.rows.iter().find(|row| row.clause == clause)?.steps;
        let is_step = |step: &Step| {
            matches!(*step, Step::Test(Test::Defined(call), true) if matches!(plan.values[call], Value::Call(id, ..) if !procs[id].moves.is_empty()))
        };
        Some(&steps[..=steps.iter().rposition(is_step)?])
    });
    a.is_some() && a == b
}

fn is_inside(wrappers: &Set<Head>, pattern: &Pat, var: Var) -> bool {
    match pattern.shape() {
        Pat::Node(head, parts) if wrappers.contains(head) => parts.iter().any(|part| is_inside(wrappers, part, var)),
        shape => shape.bound().any(|bound| bound == var),
    }
}

/// Notes what a premise moves, and returns what it asks of the target, if each step can be held to that.
fn pair_up(source: &Expr, target: &Pat, moved: &mut Moved) -> Option<Demand> {
    let mut checks = target.walk().filter_map(|part| if let Pat::Check(check, _) = part { Some(check) } else { None });
    match (source, target.shape()) {
        (Expr::Node(head, sources), Pat::Node(other, targets))
            if head == other && *head != Head::CONS && is_unchecked(target) =>
        {
            let parts = sources.iter().zip(targets).map(|(source, target)| pair_up(source, target, moved));
            Some(Demand::Parts(*head, parts.collect::<Option<_>>()?))
        }
        (Expr::Var(var), Pat::Equal(Expr::Var(same))) if var == same && is_unchecked(target) => Some(Demand::Unchanged),
        // An entry's `step` line may spell out a target that it then passes on whole.
        (Expr::Var(var), Pat::Node(head, parts)) if is_spelt_out(target, Some(*head)) && *head != Head::CONS => {
            moved.push((*var, target.names(), Some(*head)));
            Some(Demand::Parts(*head, vec![Demand::Nothing; parts.len()]))
        }
        (Expr::Var(var), Pat::Any) => {
            moved.push((*var, target.names(), None));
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

/// Whether the pattern asks for this head, and for nothing else.
fn is_spelt_out(pattern: &Pat, head: Option<Head>) -> bool {
    is_unchecked(pattern)
        && matches!(pattern.shape(), Pat::Node(own, parts) if Some(*own) == head && parts.iter().all(is_open))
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
        (_, Expr::Var(var)) => moved.iter().any(|(source, targets, head)| {
            let is_it = (is_open(pattern) || is_spelt_out(pattern, *head))
                && pattern.names().contains(source)
                && targets.contains(var);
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
