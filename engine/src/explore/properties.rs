//! Properties of a net as the Model Checking Contest states them: formulas whose atoms compare sums of tokens or ask what
//! can fire, and bounds of such sums. They apply to any graph with one first state whose states are bags of names.
//!
//! In the contest's CTL, a state without successors has no next state.

use std::cell::OnceCell;

use indexmap::IndexSet;

use super::bits::Bits;
use super::logic::{Atom, Formula, Logic, Model, Op};
use super::{Actions, Graph, Keep, Labels, StateId};
use crate::limits::Stop;
use crate::task::Task;
use crate::term::{Map, Term};

/// A number, and the tokens of some places, each with a factor. A place is an index into [`Properties::places`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sum {
    pub constant: i128,
    pub places: Vec<(usize, i8)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Fact {
    /// The sum is not negative.
    Natural(Sum),
    /// One of these can fire. They are indexes into [`Properties::transitions`].
    Fireable(Vec<usize>),
    Deadlock,
}

#[derive(Debug)]
pub enum Claim {
    /// Its conditions are indexes into [`Properties::facts`].
    Holds(Formula),
    /// The most that the sum ever is.
    Bound(Sum),
}

#[derive(Debug, Default)]
pub struct Properties {
    /// Each with its id.
    pub claims: Vec<(String, Claim)>,
    pub facts: IndexSet<Fact>,
    /// As the program names them.
    pub places: IndexSet<String>,
    pub transitions: IndexSet<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(untagged)]
pub enum Value {
    Truth(bool),
    Number(i128),
}

/// Decides properties on a graph, again and again as that grows.
pub struct Decider {
    pub properties: Properties,
    /// For each claim, its value once that is known.
    pub values: Vec<Option<Value>>,
    /// For each fact, the states where it holds, among the first `seen`.
    truths: Vec<Bits>,
    /// For each claim that is a bound, the most so far.
    most: Vec<i128>,
    seen: usize,
}

impl Sum {
    fn value(&self, counts: &[i64]) -> i128 {
        self.places.iter().fold(self.constant, |sum, &(place, by)| sum + i128::from(counts[place]) * i128::from(by))
    }
}

/// What a marking holds and enables, by the indexes that properties use.
struct Observer {
    places: Map<Term, Option<usize>>,
    /// For each label of a packed net.
    transitions: Vec<Option<usize>>,
    /// The places of a packed net that the properties name.
    fields: Vec<(usize, usize)>,
    labels: Labels,
    counts: Vec<i64>,
    enabled: Vec<bool>,
    is_dead: bool,
}

impl Observer {
    fn new(properties: &Properties, task: &mut Task, graph: &Graph) -> Observer {
        let labels = graph.labels(&mut task.machine.heap);
        let members = graph.net.iter().flat_map(|net| &net.members);
        Observer {
            places: Map::new(),
            transitions: labels.iter().map(|label| properties.transitions.get_index_of(label.text())).collect(),
            fields: members
                .filter_map(|&(place, member)| Some((properties.places.get_index_of(member.text())?, place)))
                .collect(),
            labels: Labels::default(),
            counts: vec![0; properties.places.len()],
            enabled: vec![false; properties.transitions.len()],
            is_dead: false,
        }
    }

    fn observe(&mut self, properties: &Properties, task: &mut Task, graph: &Graph, state: StateId) -> Result<(), Stop> {
        self.enabled.fill(false);
        if let Some(net) = &graph.net {
            let marking = graph.states.keys.get(state as usize);
            self.fields.iter().for_each(|&(own, place)| self.counts[own] = net.count(marking, place));
            graph.labels_from(state, &mut self.labels);
            let enabled = self.labels.numbers.iter().filter_map(|&label| self.transitions[label as usize]);
            enabled.for_each(|transition| self.enabled[transition] = true);
            self.is_dead = self.labels.numbers.is_empty();
            return Ok(());
        }
        self.counts.fill(0);
        let mark = task.machine.heap.mark();
        let at = graph.state(&mut task.machine.heap, state);
        for (member, count) in task.machine.heap.entries(at.state).into_iter().filter(|entry| !entry.0.is_boxed()) {
            if let Some(place) =
                *self.places.entry(member).or_insert_with(|| properties.places.get_index_of(member.text()))
            {
                self.counts[place] = i64::try_from(task.machine.heap.integer(count)).map_err(|_| Stop::Memory)?;
            }
        }
        let steps = task.successors(at)?;
        let enabled = steps.iter().filter_map(|step| properties.transitions.get_index_of(step.label.text()));
        enabled.for_each(|transition| self.enabled[transition] = true);
        self.is_dead = steps.is_empty();
        task.machine.heap.release(mark);
        Ok(())
    }

    fn holds(&self, fact: &Fact) -> bool {
        match fact {
            Fact::Natural(sum) => sum.value(&self.counts) >= 0,
            Fact::Fireable(transitions) => transitions.iter().any(|&transition| self.enabled[transition]),
            Fact::Deadlock => self.is_dead,
        }
    }
}

impl Decider {
    pub fn new(properties: Properties) -> Decider {
        let (claims, facts) = (properties.claims.len(), properties.facts.len());
        let (values, most) = (vec![None; claims], vec![i128::MIN; claims]);
        Decider { properties, values, truths: vec![Bits::default(); facts], most, seen: 0 }
    }

    /// What the search must keep.
    pub fn keep(&self) -> Keep {
        let is_of_paths = |claim: &Claim| matches!(claim, Claim::Holds(formula) if formula.reachability().is_none());
        if self.properties.claims.iter().any(|claim| is_of_paths(&claim.1)) { Keep::Edges } else { Keep::Counts }
    }

    pub fn is_done(&self) -> bool {
        self.values.iter().all(Option::is_some)
    }

    /// Gives a value to each claim that the graph now settles.
    pub fn decide(&mut self, task: &mut Task, graph: &Graph) -> Result<(), Stop> {
        self.observe(task, graph)?;
        let holds = |state: StateId, _, atom: Atom| matches!(atom, Atom::Condition(fact) if self.truths[fact].contains(state as usize));
        let model = Model {
            edges: &graph.edges,
            states: graph.states(),
            expanded: graph.expanded(),
            starts: graph.starts(),
            holds: &holds,
            on_steps: Vec::new(),
            by_label: true,
            labels: &|_, _| (),
            actions: &Actions::default(),
            dead_is_next: false,
            explains: false,
            before: &OnceCell::new(),
        };
        for (((_, claim), value), &most) in self.properties.claims.iter().zip(&mut self.values).zip(&self.most) {
            *value = match claim {
                _ if value.is_some() => continue,
                Claim::Bound(_) => (graph.is_complete() && self.seen > 0).then_some(Value::Number(most)),
                Claim::Holds(formula) => match formula.reachability() {
                    Some((wanted, inner)) => {
                        let is_found = reaches(formula, inner, wanted, &self.truths, self.seen);
                        (is_found || graph.is_complete()).then_some(Value::Truth(is_found == wanted))
                    }
                    _ => formula.check_on(graph, &model, &task.machine.limits)?.map(|found| Value::Truth(found.holds)),
                },
            };
        }
        Ok(())
    }

    fn observe(&mut self, task: &mut Task, graph: &Graph) -> Result<(), Stop> {
        let held = graph.bytes() + self.truths.len() * graph.expanded() / 8;
        task.machine.limits.check(held)?;
        self.truths.iter_mut().for_each(|truths| truths.grow(graph.expanded()));
        let mut observer = Observer::new(&self.properties, task, graph);
        while self.seen < graph.expanded() {
            if self.seen.is_multiple_of(1024) {
                task.machine.limits.check(held)?;
            }
            observer.observe(&self.properties, task, graph, self.seen as StateId)?;
            for (fact, truths) in self.properties.facts.iter().zip(&mut self.truths) {
                truths.words[self.seen / 64] |= u64::from(observer.holds(fact)) << (self.seen % 64);
            }
            for ((_, claim), most) in self.properties.claims.iter().zip(&mut self.most) {
                if let Claim::Bound(sum) = claim {
                    *most = sum.value(&observer.counts).max(*most);
                }
            }
            self.seen += 1;
        }
        Ok(())
    }
}

impl Formula {
    /// If it is `EF p` or `AG p`, and `p` speaks of one state: the truth of `p` that settles it, and the node of `p`.
    fn reachability(&self) -> Option<(bool, usize)> {
        let (inner, [temporal, quantifier]) = self.nodes.split_last_chunk().filter(|_| self.logic == Logic::Ctl)?;
        let wanted = match (quantifier.op, temporal.op) {
            (Op::Exists, Op::Finally) => true,
            (Op::All, Op::Globally) => false,
            _ => return None,
        };
        inner.iter().all(|node| !node.op.is_temporal()).then_some((wanted, temporal.operands[0]))
    }
}

/// Whether a node without temporal operators has this truth in one of the first states, tried 64 at a time.
fn reaches(formula: &Formula, root: usize, wanted: bool, truths: &[Bits], states: usize) -> bool {
    let mut words = vec![0_u64; root + 1];
    (0..states.div_ceil(64)).any(|word| {
        for (index, node) in formula.nodes[..=root].iter().enumerate() {
            let [p, q] = node.operands.map(|operand| words[operand]);
            words[index] = match node.op {
                Op::Atom(Atom::Condition(fact)) => truths[fact].words[word],
                Op::True => u64::MAX,
                Op::Not => !p,
                Op::And => p & q,
                Op::Or => p | q,
                Op::Implies => !p | q,
                Op::Iff => !(p ^ q),
                _ => 0,
            };
        }
        let present = u64::MAX >> (64 * (word + 1)).saturating_sub(states);
        (if wanted { words[root] } else { !words[root] }) & present != 0
    })
}
