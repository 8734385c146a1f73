//! Searching on packed counts, where a step's rules amount to a net: the state is a bag, and with the run's frame fixed,
//! each transition tests some counts and changes some by constants.
//!
//! That is found from the rules alone, and the graph is the same as without it.

mod conditions;
mod layout;
mod pumps;

use dashu_int::IBig;

pub use self::conditions::Test;
use self::layout::{Layout, bits_for};
pub use self::pumps::{Pump, Pumps};
use super::Labels;
use super::bits::ones;
use super::search::keys::{Keys, by_width};
use super::symbolic::{Delta, Evaluator, Guard, Opaque, Place, Value};
use crate::limits::{Limits, Stop};
use crate::solve::Reference;
use crate::task::{Start, Task};
use crate::term::{Head, Heap, Map, Term, TermSet};

/// The work that the analysis may take: some for any program, and more for each node of the frame.
const FUEL: usize = 1 << 20;
const FUEL_PER_NODE: usize = 1 << 13;

struct Update {
    guard: Guard,
    delta: Delta,
    /// An index into [`Packed::labels`].
    label: u32,
    /// The latest earlier update with the same label and change. If both are enabled they are one edge.
    twin: Option<usize>,
}

pub struct Packed {
    /// In the order of a bag's entries.
    pub members: Vec<(Place, Term)>,
    updates: Vec<Update>,
    /// Those of all the updates, each once.
    pub labels: Vec<Term>,
    frame: Term,
    /// The work that the analysis of a step or a condition may take.
    fuel: usize,
    has_twins: bool,
    layout: Layout,
    /// The work spent on widening so far, in markings.
    repacked: usize,
}

impl Packed {
    /// The net that the entry's step amounts to in the starts' one frame, if any. It then packs the starts into `states`.
    pub fn of(task: &mut Task, starts: &[Start], states: &mut Keys) -> Option<Packed> {
        let step = task.transitions()?.step;
        if starts.iter().any(|start| start.state.head() != Head::BAG) {
            return None;
        }
        let (heap, limits) = (&mut task.machine.heap, &task.machine.limits);
        let (mark, fuel) = (heap.mark(), FUEL + FUEL_PER_NODE * heap.subterms(starts[0].frame).count());
        let mut solver = Reference::new(task.language, heap, limits);
        let (mut evaluator, frame) = (Evaluator::new(&mut solver, limits, fuel), starts[0].frame);
        let found = evaluator.updates(step, frame).and_then(|updates| Ok((updates, evaluator.markings(starts)?)));
        let mut members: Vec<(Place, Term)> = evaluator.places.terms().iter().copied().enumerate().collect();
        let Ok(((updates, labels), markings)) = found else {
            heap.release(mark);
            return None;
        };
        members.sort_by(|a, b| heap.order(a.1, b.1));

        let mut bits = least_bits(members.len(), &updates);
        markings.iter().flatten().for_each(|&(place, count)| bits[place] = bits[place].max(bits_for(count)));
        let layout = Layout::new(bits, &updates);
        states.width = layout.words;
        for counts in markings {
            let mut marking = vec![0; layout.words];
            counts.into_iter().for_each(|(place, count)| layout.fields[place].set(&mut marking, count));
            states.push(&marking);
        }
        let has_twins = updates.iter().any(|update| update.twin.is_some());
        Some(Packed { members, updates, labels, frame, fuel, has_twins, layout, repacked: 0 })
    }

    /// A place that the net does not have holds nothing.
    #[inline]
    pub fn count(&self, marking: &[u64], place: Place) -> i64 {
        self.layout.fields.get(place).map_or(0, |field| field.get(marking))
    }

    /// The labels of a marking's edges. They are quick to find again, so no search stores them.
    #[inline]
    pub fn labels_from(&self, marking: &[u64], labels: &mut Labels) {
        self.edges_from(marking, &mut labels.enabled);
        for (group, &word) in labels.enabled.iter().enumerate() {
            labels.numbers.extend(ones(word).map(|index| self.updates[64 * group + index].label));
        }
    }

    /// Sets a bit for the update of each distinct edge.
    #[inline(always)]
    fn edges_from(&self, marking: &[u64], enabled: &mut Vec<u64>) {
        self.layout.enabled(marking, enabled);
        if self.has_twins {
            self.drop_twins(enabled);
        }
    }

    pub fn bag(&self, heap: &mut Heap, marking: &[u64]) -> Term {
        let counts = self.members.iter().map(|&(place, member)| (member, self.layout.fields[place].get(marking)));
        let entries: smallvec::SmallVec<[(Term, Term); 32]> = counts
            .filter(|entry| entry.1 > 0)
            .map(|(member, count)| (member, Term::small(count).unwrap_or_else(|| heap.int(&IBig::from(count)))))
            .collect();
        heap.of_sorted(Head::BAG, &entries)
    }

    /// Adds a marking's successors to `out` and returns how many there are, unless one does not fit.
    #[inline]
    pub fn fire(&self, marking: &[u64], enabled: &mut Vec<u64>, out: &mut Vec<u64>) -> Option<usize> {
        self.edges_from(marking, enabled);
        by_width!(marking.len(), self.fire_as(marking, enabled, out))
    }

    #[inline(always)]
    fn fire_as<const WIDTH: usize>(&self, marking: &[u64], enabled: &[u64], out: &mut Vec<u64>) -> Option<usize> {
        let (marking, mut count, mut carries) = (if WIDTH > 0 { &marking[..WIDTH] } else { marking }, 0, 0);
        for (group, &word) in enabled.iter().enumerate() {
            for index in ones(word) {
                let at = out.len();
                out.extend_from_slice(marking);
                carries |= self.layout.apply(64 * group + index, &mut out[at..]);
                count += 1;
            }
        }
        (carries == 0).then_some(count)
    }

    fn drop_twins(&self, enabled: &mut [u64]) {
        for group in 0..enabled.len() {
            for index in ones(enabled[group]) {
                let twin = |&update: &usize| self.updates[update].twin;
                let mut twins = std::iter::successors(twin(&(64 * group + index)), twin);
                let repeats = twins.any(|twin| enabled[twin / 64] >> (twin % 64) & 1 == 1);
                enabled[group] &= !(u64::from(repeats) << index);
            }
        }
    }

    /// Repacks all the states, so that the successors of one of them fit.
    pub fn widen(&mut self, states: &mut Keys, source: usize, limits: &Limits) -> Result<(), Stop> {
        let (old, mut enabled) = (&self.layout, Vec::new());
        let mut all = vec![0; old.words];
        states
            .words
            .chunks(old.words)
            .for_each(|marking| all.iter_mut().zip(marking).for_each(|(all, word)| *all |= word));
        let mut bits = least_bits(old.fields.len(), &self.updates);
        bits.iter_mut().zip(&old.fields).for_each(|(bits, field)| *bits = bits_for(field.get(&all)).max(*bits));
        old.enabled(states.get(source), &mut enabled);
        let mut outgrown = 0;
        for &(place, by) in members(&enabled).flat_map(|update| &self.updates[update].delta) {
            let field = old.fields[place];
            bits[place] = bits[place].max(bits_for(field.get(states.get(source)) + by));
            outgrown = outgrown.max(if bits[place] > field.bits { field.bits } else { 0 });
        }
        // Widening one place at a time keeps markings small, but must not come to cost more than the search.
        self.repacked += states.len() + 16 * self.updates.len();
        if self.repacked > 4 * states.len() + (1 << 18) {
            bits.iter_mut().for_each(|bits| *bits = (*bits).max(2 * outgrown));
        }
        let new = Layout::new(bits, &self.updates);
        limits.check(8 * states.len() * (old.words + new.words))?;
        let mut words = vec![0; states.len() * new.words];
        for (from, to) in states.words.chunks(old.words).zip(words.chunks_mut(new.words)) {
            old.fields.iter().zip(&new.fields).for_each(|(old, new)| new.set(to, old.get(from)));
        }
        (states.words, states.width, self.layout) = (words, new.words, new);
        Ok(())
    }
}

fn members(set: &[u64]) -> impl Iterator<Item = usize> {
    set.iter().enumerate().flat_map(|(group, &word)| ones(word).map(move |index| 64 * group + index))
}

/// Every field must hold what an update adds to it or takes from it.
fn least_bits(places: usize, updates: &[Update]) -> Vec<u32> {
    let mut bits = vec![1; places];
    let changes = updates.iter().flat_map(|update| &update.delta);
    changes.for_each(|&(place, by)| bits[place] = bits[place].max(bits_for(by.abs())));
    bits
}

impl Evaluator<'_, '_> {
    /// With their distinct labels.
    fn updates(&mut self, step: usize, frame: Term) -> Result<(Vec<Update>, Vec<Term>), Opaque> {
        let results = self.call(step, &[Value::Known(frame), Value::Bag(Vec::new())], Guard::default())?;
        let (mut labels, mut latest) = (TermSet::default(), Map::new());
        let update = |(index, (outputs, guard)): (usize, (Vec<Value>, Guard))| {
            let Ok([Value::Known(label), Value::Bag(delta)]) = <[Value; 2]>::try_from(outputs) else {
                return Err(Opaque);
            };
            let label = labels.insert(self.solver.heap, label).0 as u32;
            let twin = latest.insert((label, delta.clone()), index);
            Ok(Update { guard, delta, label, twin })
        };
        let updates = results.into_iter().enumerate().map(update).collect::<Result<_, _>>()?;
        Ok((updates, labels.terms().to_vec()))
    }

    fn markings(&mut self, starts: &[Start]) -> Result<Vec<Vec<(Place, i64)>>, Opaque> {
        let counts = |start: &Start| {
            let entries = self.solver.heap.entries(start.state).into_iter();
            entries.map(|(member, count)| Ok((self.place(member)?, count.as_small().ok_or(Opaque)?))).collect()
        };
        starts.iter().map(counts).collect()
    }
}
