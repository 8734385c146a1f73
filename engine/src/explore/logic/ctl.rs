//! CTL by labelling: each subformula gets the set of states where it holds, in time linear in the graph.
//!
//! A fair path starts in every state, so fairness bears only on `EG`.

use super::cycles::Cycles;
use super::formula::{Atom, Formula, Op};
use super::product::{Node, Product};
use super::{Model, Verdict};
use crate::explore::{StateId, Walk};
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

    let mut sets: Vec<Vec<bool>> = Vec::new();
    for &core in &cores {
        limits.check(model.edges.bytes() + (sets.len() + 9) * model.states)?;
        let each = |holds: &dyn Fn(usize) -> bool| (0..model.states).map(holds).collect();
        sets.push(match core {
            Core::True => each(&|_| true),
            Core::Atom(atom) => each(&|state| (model.holds)(state as StateId, None, atom)),
            Core::Not(p) => each(&|state| !sets[p][state]),
            Core::And(p, q) => each(&|state| sets[p][state] && sets[q][state]),
            Core::Next(p) => each(&|state| next_in(model, state as StateId, &sets[p]).is_some()),
            Core::Until(p, q) => until(model, &sets[p], sets[q].clone()),
            Core::Globally(p) if model.actions.is_empty() => globally(model, sets[p].clone()),
            Core::Globally(p) => {
                let product = Product::within(model, &sets[p]);
                let cycles = Cycles::new(&product, limits)?;
                until(model, &sets[p], each(&|state| cycles.contains(Node { state: state as StateId, phase: 0 })))
            }
        });
    }
    let failing = sets[cores.len() - 1][..model.starts].iter().position(|holds| !holds);
    let witness = (model.explains && model.starts > 0)
        .then(|| explain(&cores, &sets, model, failing.unwrap_or(0) as StateId, limits));
    Ok(Verdict { holds: failing.is_none(), witness: witness.transpose()?.flatten() })
}

/// The first of a state's next states that is in the set.
fn next_in(model: &Model, state: StateId, set: &[bool]) -> Option<StateId> {
    let targets = model.edges.from(state);
    let own = (targets.is_empty() && model.dead_is_next).then_some(state);
    targets.iter().copied().chain(own).find(|&target| set[target as usize])
}

/// Flips each state of a set for which `flips` holds, until there is none. It goes through all the states backwards and then
/// forwards, which keeps memory local and usually does nearly all. Then it follows edges back from the states that the second
/// pass flipped, and tells `flips` that a target was flipped.
fn settle(model: &Model, mut set: Vec<bool>, mut flips: impl FnMut(&[bool], StateId, bool) -> bool) -> Vec<bool> {
    let (mut pending, mut has_flipped) = (Vec::new(), false);
    for state in (0..model.states).rev() {
        let flip = flips(&set, state as StateId, false);
        (set[state], has_flipped) = (set[state] ^ flip, has_flipped | flip);
    }
    for state in 0..if has_flipped { model.states as StateId } else { 0 } {
        if flips(&set, state, false) {
            set[state as usize] ^= true;
            pending.push(state);
        }
    }
    while let Some(state) = pending.pop() {
        for &source in model.before.get_or_init(|| model.edges.reversed(model.states)).from(state) {
            if flips(&set, source, true) {
                set[source as usize] ^= true;
                pending.push(source);
            }
        }
    }
    set
}

/// Adds to a set the states that reach it through `p`.
fn until(model: &Model, p: &[bool], set: Vec<bool>) -> Vec<bool> {
    settle(model, set, |set, state, follows_flip| {
        let enters = || follows_flip || model.edges.from(state).iter().any(|&target| set[target as usize]);
        p[state as usize] && !set[state as usize] && enters()
    })
}

/// Takes from a set the states from which no path stays in it, where all paths are fair.
fn globally(model: &Model, set: Vec<bool>) -> Vec<bool> {
    // For each state, how many of its first edges are known to leave the set.
    let mut leaving = vec![0_u32; model.states];
    settle(model, set, |set, state, _| {
        set[state as usize] && {
            let (targets, leaving) = (model.edges.from(state), &mut leaving[state as usize]);
            *leaving += targets[*leaving as usize..].iter().take_while(|&&target| !set[target as usize]).count() as u32;
            !targets.is_empty() && *leaving as usize == targets.len()
        }
    })
}

/// Follows the formula inwards for as long as one path can show why it is true or false in the state reached.
fn explain(
    cores: &[Core],
    sets: &[Vec<bool>],
    model: &Model,
    start: StateId,
    limits: &Limits,
) -> Result<Option<Walk>, Stop> {
    let (mut path, mut index, mut shows) = (vec![start], cores.len() - 1, false);
    loop {
        let state = path[path.len() - 1];
        let holds = |index: usize| sets[index][state as usize];
        index = match cores[index] {
            Core::Not(p) => p,
            Core::And(..) => match reason(cores, index, holds) {
                Some(reason) => reason,
                None => break,
            },
            Core::Next(p) if holds(index) => {
                path.extend(next_in(model, state, &sets[p]));
                shows = true;
                p
            }
            Core::Until(p, q) if holds(index) => {
                let way = model.edges.nearest(state, |state| sets[p][state as usize], |state| sets[q][state as usize]);
                path.extend(way.iter().flat_map(|way| &way[1..]));
                shows = true;
                q
            }
            Core::Globally(_) if holds(index) => {
                let product = Product::within(model, &sets[index]);
                let lasso = Cycles::new(&product, limits)?.lasso([state].into_iter(), limits)?;
                return Ok(lasso.map(|lasso| lasso.after(&path[..path.len() - 1])));
            }
            _ => break,
        };
    }
    Ok(shows.then(|| Walk::path(path)))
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
