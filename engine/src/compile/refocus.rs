//! Runs a deterministic transition without going back to the root after each step.
//!
//! If `x` takes several steps, a [frame](super::frames) lets `C[x]` take the same number; and since the judgment has at most
//! one result, those are the only steps that it has. So the frame may run `x` to its end before it rebuilds `C`, and the
//! machine's stack holds the spine.
//!
//! Each transition gets two functions. `more` takes one step and then as many as it can; `many` takes zero or more. Either may
//! stop early, so whoever starts a run goes on from its end with a plain step.

use super::demand::{Demand, untested};
use super::frames::{self, Frame};
use super::lower::Unit;
use super::plan::{Effect, Plan};
use super::rewrite::{binds, is_open, push, reads, temp};
use crate::check::{Clause, Expr, Goal, Pat, Proc, ProcId, Role, Var};
use crate::syntax::Sort;
use crate::term::{Head, HeadSet, Map, Set};

pub struct Builder<'u, 'a> {
    unit: &'u mut Unit<'a>,
    plans: &'u [Plan],
    wrappers: Set<Head>,
    effects: Map<Effect, ProcId>,
    /// Whether the steps are those of a closure, which are neither counted nor limited.
    is_silent: bool,
    /// The `more` of each transition, for each row of demands on its targets.
    known: Vec<(ProcId, Vec<Demand>, ProcId)>,
    /// The transitions whose `more` is being made.
    open: Vec<ProcId>,
}

impl<'u, 'a> Builder<'u, 'a> {
    pub fn new(unit: &'u mut Unit<'a>, plans: &'u [Plan], is_silent: bool) -> Builder<'u, 'a> {
        let (mut effects, wrappers) = (Map::new(), frames::wrappers(&unit.procs));
        for effect in
            [Effect::Count, Effect::Spent, Effect::Halt, Effect::Unwind(true), Effect::Unwind(false), Effect::Unwinding]
        {
            effects.insert(effect, unit.procs.len());
            unit.effects.insert(unit.procs.len(), effect);
            unit.procs.push(Proc::new("", Role::Helper, true, vec![], vec![]));
        }
        Builder { unit, plans, wrappers, effects, is_silent, known: Vec::new(), open: Vec::new() }
    }

    fn effect(&self, clause: &mut Clause, effect: Effect) {
        push(clause, Goal::Solve(self.effects[&effect], vec![], vec![]));
    }

    /// Makes a function of a merged closure that has at most one result: it gives the state in which the steps end.
    pub fn run_closure(&mut self, id: ProcId) {
        let closure = self.unit.procs[id].clone();
        let (Role::Steps(step), Some(go)) = (&closure.role, closure.clauses.last()) else { return };
        let is_step = |goal: &Goal| matches!(goal, Goal::Solve(callee, ..) if callee == step);
        let Some(at) =
            go.premises.iter().position(|premise| is_step(&premise.goal)).filter(|_| go.inputs.iter().all(is_open))
        else {
            return;
        };
        if self.unit.procs[*step].clauses.is_empty() {
            return;
        }
        let many = self.more(*step, Vec::new()) + 1;
        let (rest, inputs): (ProcId, Vec<Var>) =
            (self.unit.procs.len(), go.inputs.iter().map(|input| input.names()[0]).collect());
        let (mut run, mut on) = (go.clone(), go.clone());
        let stay = Clause { premises: vec![], outputs: reads(&inputs[inputs.len() - 1..]), ..go.clone() };
        let ran = Expr::Call(many, run.premises[at].goal.sides().1.to_vec());
        run.premises.truncate(at);
        run.outputs = vec![Expr::Call(rest, [reads(&inputs[..inputs.len() - 1]), vec![ran]].concat())];
        on.outputs = on.premises.pop().map(|last| Expr::Call(id, last.goal.sides().1.to_vec())).into_iter().collect();
        self.effect(&mut on, Effect::Unwind(false));
        on.premises.rotate_right(1);
        let function = Proc { role: Role::Helper, first: true, ..closure };
        self.unit.procs.push(Proc { clauses: vec![on, stay], ..function.clone() });
        self.unit.procs[id] = Proc { clauses: vec![run], ..function };
        self.unit.unending.insert(rest);
    }

    /// The `more` of a deterministic transition, whose `many` is the next procedure. Its targets must meet the demands, if any.
    pub fn more(&mut self, id: ProcId, demands: Vec<Demand>) -> ProcId {
        if let Some(known) = self.known.iter().find(|known| known.0 == id && known.1 == demands) {
            return known.2;
        }
        let step = self.unit.procs[id].clone();
        let mut rules: Vec<(usize, Clause)> = step.clauses.iter().cloned().enumerate().collect();
        for (demand, &pair) in demands.iter().zip(&step.moves) {
            let impose =
                |(index, rule)| demand.impose(self.unit.grammar, rule, pair).into_iter().map(move |rule| (index, rule));
            rules = rules.into_iter().flat_map(impose).collect();
        }
        let (more, many) = (self.unit.procs.len(), self.unit.procs.len() + 1);
        let state = Sort::tuple(step.moves.iter().map(|pair| step.outputs[pair.1].clone()).collect());
        let run = Proc::new(&step.name, Role::Helper, true, step.inputs.clone(), vec![state]);
        self.unit.procs.extend([run.clone(), run]);
        self.unit.runs.insert(more, id);
        self.unit.silent.extend([more, many].into_iter().filter(|_| self.is_silent));
        if self.is_silent || self.unit.unending.contains(&id) {
            self.unit.unending.extend([more, many]);
        }
        self.known.push((id, demands, more));
        self.open.push(id);
        let clauses: Vec<Clause> =
            self.refocused(id, &step, rules).into_iter().map(|rule| continued(&step, rule, many)).collect();
        self.open.pop();
        if let Some(like) = step.clauses.first() {
            let mut stay = Clause { vars: vec![], premises: vec![], ..like.clone() };
            let inputs: Vec<Var> = step.inputs.iter().map(|sort| temp(&mut stay, sort)).collect();
            stay.inputs = binds(&inputs);
            stay.outputs = vec![Expr::tuple(step.moves.iter().map(|pair| Expr::Var(inputs[pair.0])).collect())];
            let effects =
                if self.is_silent { [Effect::Unwind(true), Effect::Unwinding] } else { [Effect::Halt, Effect::Spent] };
            let [halt, spent] = effects.map(|effect| {
                let mut clause = stay.clone();
                self.effect(&mut clause, effect);
                vec![clause]
            });
            // Once a part is stuck, each frame round it would try it again. Halting sends the whole term back instead.
            self.unit.procs[more].clauses = [clauses.clone(), halt].concat();
            self.unit.procs[many].clauses = [spent, clauses, vec![stay]].concat();
        }
        more
    }

    /// The rules, each given with the index of its clause. Frames and exits run their premises, and the others count a step.
    fn refocused(&mut self, id: ProcId, step: &Proc, rules: Vec<(usize, Clause)>) -> Vec<Clause> {
        let mut exits: Vec<Option<HeadSet>> = rules.iter().map(|rule| frames::exit(self.unit, step, &rule.1)).collect();
        let mut groups: Vec<Option<Vec<Clause>>> = vec![None; rules.len()];
        for (at, (index, rule)) in rules.iter().enumerate() {
            // Frames that go round a cycle without entering the term would look like a run that never ends.
            let ends = |frame: &Frame| frame.descends || !self.open.contains(&frame.inner);
            let frame = frames::frame(&self.unit.procs, &self.wrappers, step, rule)
                .filter(|frame| groups[at].is_none() && ends(frame));
            let Some(Frame { inner, mut demands, .. }) = frame else { continue };
            let (mut group, mut heads) = (Vec::new(), HeadSet::default());
            exits[at] = None;
            for (other, exit) in exits.iter_mut().enumerate() {
                if let Some(exit) =
                    exit.take_if(|_| frames::begin_alike(&self.unit.procs, &self.plans[id], [*index, rules[other].0]))
                {
                    group.push(rules[other].1.clone());
                    (groups[other], heads) = (Some(Vec::new()), heads.or(&exit));
                }
            }
            if !group.is_empty() {
                demands = vec![Demand::Or(demands.remove(0).into(), heads)];
            }
            let is_idle = demands.iter().all(|demand| demand.is_nothing(self.unit.grammar));
            let more = self.more(inner, if is_idle { Vec::new() } else { demands });
            // The exits come first, so the frame gets just the targets that it asks for.
            group.iter_mut().for_each(|exit| self.run_premise(exit, more, Pat::clone));
            group.push(rule.clone());
            group.last_mut().into_iter().for_each(|frame| self.run_premise(frame, more, untested));
            groups[at] = Some(group);
        }
        rules
            .into_iter()
            .zip(groups)
            .flat_map(|(rule, group)| group.unwrap_or_else(|| vec![self.counted(rule.1)]))
            .collect()
    }

    /// Has the last premise take all its steps.
    fn run_premise(&self, rule: &mut Clause, more: ProcId, target: fn(&Pat) -> Pat) {
        if let Some(Goal::Solve(inner, _, patterns)) = rule.premises.last_mut().map(|last| &mut last.goal) {
            let mut targets: Vec<Pat> =
                self.unit.procs[*inner].moves.iter().map(|pair| target(&patterns[pair.1])).collect();
            *patterns = vec![if targets.len() == 1 {
                targets.remove(0)
            } else {
                Pat::Node(Head::tuple(targets.len()), targets)
            }];
            *inner = more;
        }
    }

    /// The rule, which counts a step once its outputs are known to be defined.
    fn counted(&self, mut rule: Clause) -> Clause {
        for output in 0..rule.outputs.len() {
            let var = temp(&mut rule, &Sort::Any);
            let value = std::mem::replace(&mut rule.outputs[output], Expr::Var(var));
            push(&mut rule, Goal::Match(Pat::var(var), value));
        }
        if !self.is_silent {
            self.effect(&mut rule, Effect::Count);
        }
        rule
    }
}

/// The rule, followed by `many` from its target.
fn continued(step: &Proc, mut rule: Clause, many: ProcId) -> Clause {
    let inputs: Vec<Var> = step.inputs.iter().map(|sort| temp(&mut rule, sort)).collect();
    let mut next = reads(&inputs);
    step.moves.iter().for_each(|pair| next[pair.0] = rule.outputs[pair.1].clone());
    rule.inputs = inputs.into_iter().zip(rule.inputs).map(|(var, pattern)| Pat::Bind(var, pattern.into())).collect();
    Clause { outputs: vec![Expr::Call(many, next)], ..rule }
}
