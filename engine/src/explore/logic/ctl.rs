//! CTL by labelling: each subformula gets the set of states where it holds, in time linear in the graph.

use super::formula::{Atom, Formula, Op};
use super::{Model, Verdict};
use crate::explore::{Edges, StateId, Walk};
use crate::limits::{Limits, Stop};

/// The operators that all others are written in. Operands are indexes of earlier ones.
#[derive(Clone, Copy)]
enum Core {
    True,
    Atom(Atom),
    Not(usize),
    And(usize, usize),
    Next(usize),
    Until(usize, usize),
    Globally(usize),
}

struct Translation(Vec<Core>);

const TRUE: usize = 0;

impl Translation {
    fn add(&mut self, core: Core) -> usize {
        self.0.push(core);
        self.0.len() - 1
    }

    fn not(&mut self, p: usize) -> usize {
        self.add(Core::Not(p))
    }

    fn neither(&mut self, p: usize, q: usize) -> usize {
        let both = Core::And(self.not(p), self.not(q));
        self.add(both)
    }

    fn or(&mut self, p: usize, q: usize) -> usize {
        let neither = self.neither(p, q);
        self.not(neither)
    }

    fn implies(&mut self, p: usize, q: usize) -> usize {
        let not_p = self.not(p);
        self.or(not_p, q)
    }

    /// Some path satisfies the temporal operator.
    fn exists(&mut self, op: Op, p: usize, q: usize) -> usize {
        match op {
            Op::Next => self.add(Core::Next(p)),
            Op::Finally => self.add(Core::Until(TRUE, p)),
            Op::Globally => self.add(Core::Globally(p)),
            Op::Until => self.add(Core::Until(p, q)),
            Op::Release => {
                let both = self.add(Core::And(p, q));
                self.exists(Op::WeakUntil, q, both)
            }
            _ => {
                let (until, always) = (self.add(Core::Until(p, q)), self.add(Core::Globally(p)));
                self.or(until, always)
            }
        }
    }

    /// No path satisfies the operator's dual.
    fn all(&mut self, op: Op, p: usize, q: usize) -> usize {
        let (not_p, not_q) = (self.not(p), self.not(q));
        let (dual, p, q) = match op {
            Op::Next => (Op::Next, not_p, not_q),
            Op::Finally => (Op::Globally, not_p, not_q),
            Op::Globally => (Op::Finally, not_p, not_q),
            Op::Until => (Op::Release, not_p, not_q),
            Op::Release => (Op::Until, not_p, not_q),
            _ => (Op::Until, not_q, self.neither(p, q)),
        };
        let breaks = self.exists(dual, p, q);
        self.not(breaks)
    }

    /// The whole formula is the last of the result.
    fn of(formula: &Formula) -> Vec<Core> {
        let (mut this, mut places) = (Translation(vec![Core::True]), vec![TRUE; formula.nodes.len()]);
        for (index, node) in formula.nodes.iter().enumerate() {
            let inner = &formula.nodes[node.operands[0]];
            let ([p, q], [inner_p, inner_q]) =
                (node.operands.map(|at| places[at]), inner.operands.map(|at| places[at]));
            places[index] = match node.op {
                Op::True => this.add(Core::True),
                Op::False => this.not(TRUE),
                Op::Atom(atom) => this.add(Core::Atom(atom)),
                Op::Not => this.not(p),
                Op::And => this.add(Core::And(p, q)),
                Op::Or => this.or(p, q),
                Op::Implies => this.implies(p, q),
                Op::Iff => {
                    let both = Core::And(this.implies(p, q), this.implies(q, p));
                    this.add(both)
                }
                Op::Exists => this.exists(inner.op, inner_p, inner_q),
                Op::All => this.all(inner.op, inner_p, inner_q),
                // A temporal operator is translated with its quantifier.
                _ => TRUE,
            };
        }
        this.0
    }
}

pub fn check(formula: &Formula, model: &Model, limits: &Limits) -> Result<Verdict, Stop> {
    let cores = Translation::of(formula);
    limits.check(model.edges.bytes())?;
    let before = model.edges.reversed(model.states);
    let mut sets: Vec<Vec<bool>> = Vec::new();
    for &core in &cores {
        limits.check(before.bytes() + (sets.len() + 9) * model.states)?;
        let each = |holds: &dyn Fn(usize) -> bool| (0..model.states).map(holds).collect();
        sets.push(match core {
            Core::True => each(&|_| true),
            Core::Atom(atom) => each(&|state| (model.holds)(state as StateId, 0, atom)),
            Core::Not(p) => each(&|state| !sets[p][state]),
            Core::And(p, q) => each(&|state| sets[p][state] && sets[q][state]),
            Core::Next(p) => each(&|state| successors_in(model, state as StateId, &sets[p]).next().is_some()),
            Core::Until(p, q) => until(model, &before, &sets[p], &sets[q]),
            Core::Globally(p) => globally(model, &before, &sets[p]),
        });
    }
    let failing = sets[cores.len() - 1][..model.starts].iter().position(|holds| !holds);
    let witness = (model.starts > 0).then(|| explain(&cores, &sets, model, failing.unwrap_or(0) as StateId));
    Ok(Verdict { holds: failing.is_none(), witness: witness.flatten() })
}

fn successors_in<'a>(model: &'a Model, state: StateId, set: &'a [bool]) -> impl Iterator<Item = StateId> + 'a {
    model.edges.from(state).iter().copied().filter(|&target| set[target as usize])
}

fn until(model: &Model, before: &Edges, p: &[bool], q: &[bool]) -> Vec<bool> {
    let (mut set, mut pending) = (q.to_vec(), Vec::from_iter(model.all().filter(|&state| q[state as usize])));
    while let Some(state) = pending.pop() {
        for &source in before.from(state) {
            if p[source as usize] && !std::mem::replace(&mut set[source as usize], true) {
                pending.push(source);
            }
        }
    }
    set
}

/// Takes from `p` the states with no successor left in it.
fn globally(model: &Model, before: &Edges, p: &[bool]) -> Vec<bool> {
    let count = |state: StateId| if p[state as usize] { successors_in(model, state, p).count() as u32 } else { 0 };
    let mut left: Vec<u32> = model.all().map(count).collect();
    let mut pending = Vec::from_iter(model.all().filter(|&state| p[state as usize] && left[state as usize] == 0));
    while let Some(state) = pending.pop() {
        for &source in before.from(state) {
            pending.extend((left[source as usize] == 1).then_some(source));
            left[source as usize] = left[source as usize].saturating_sub(1);
        }
    }
    left.into_iter().map(|left| left > 0).collect()
}

/// Follows the formula inwards for as long as one path can show why it is true or false in the state reached.
fn explain(cores: &[Core], sets: &[Vec<bool>], model: &Model, start: StateId) -> Option<Walk> {
    let (mut path, mut index, mut shows) = (vec![start], cores.len() - 1, false);
    loop {
        let state = *path.last()?;
        let holds = |index: usize| sets[index][state as usize];
        index = match cores[index] {
            Core::Not(p) => p,
            Core::And(..) => match reason(cores, index, holds) {
                Some(reason) => reason,
                None => break,
            },
            Core::Next(p) if holds(index) => {
                path.push(successors_in(model, state, &sets[p]).next()?);
                shows = true;
                p
            }
            Core::Until(p, q) if holds(index) => {
                let way =
                    model.edges.nearest(state, |state| sets[p][state as usize], |state| sets[q][state as usize])?;
                path.extend(&way[1..]);
                shows = true;
                q
            }
            Core::Globally(_) if holds(index) => {
                let mut within = Edges::default();
                model.all().for_each(|state| within.push(successors_in(model, state, &sets[index])));
                let components = within.components(model.states);
                path.extend(&within.nearest(state, |_| true, |state| within.is_on_cycle(&components, state))?[1..]);
                let cycle = within.round(&components, *path.last()?)?;
                return Some(Walk::lasso(path, &cycle));
            }
            _ => break,
        };
    }
    shows.then(|| Walk::path(path))
}

/// The first temporal subformula that holds in a state and helps to give a Boolean combination its value there.
fn reason(cores: &[Core], index: usize, holds: impl Fn(usize) -> bool) -> Option<usize> {
    let (mut pending, mut seen) = (vec![index], vec![false; cores.len()]);
    while let Some(index) = pending.pop() {
        match cores[index] {
            _ if std::mem::replace(&mut seen[index], true) => {}
            Core::Not(p) => pending.push(p),
            Core::And(p, q) => pending.extend([q, p].into_iter().filter(|&part| holds(part) == holds(index))),
            Core::Next(_) | Core::Until(..) | Core::Globally(_) if holds(index) => return Some(index),
            _ => {}
        }
    }
    None
}
