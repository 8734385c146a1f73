//! Simpler terms that differ from a given one in several places, for where no one change leaves a case that still applies:
//! a type must change wherever it is written, and a label or a binding must go with all that mentions it.

use indexmap::IndexMap;

use super::outline::{Change, Outline};
use super::{Generator, Smallest};
use crate::solve::Machine;
use crate::term::Term;

/// The most pairs of members that are dropped together.
const MOST_PAIRS: usize = 1500;

impl Generator<'_> {
    /// The candidates are not all simpler, nor all of the right sort.
    pub fn simpler_together(&mut self, machine: &mut Machine, outline: &Outline, smallest: &mut Smallest) -> Vec<Term> {
        let mut alike: IndexMap<u64, Vec<usize>> = IndexMap::new();
        for (at, place) in outline.places.iter().enumerate() {
            alike.entry(machine.heap.hash_as_written(place.term)).or_default().push(at);
        }
        let mut candidates = self.inlined(machine, outline);
        candidates.extend(dropped(machine, outline, &alike));
        for places in alike.values().filter(|places| places.len() > 1) {
            let old = outline.places[places[0]].term;
            for new in self.stand_ins(machine, outline, places[0], smallest) {
                // Two atoms may be merged, or exchanged.
                for back in [new, old].into_iter().take(if old.is_boxed() || new.is_boxed() { 1 } else { 2 }) {
                    candidates.extend(outline.rewritten(machine, |at| match outline.places[at].term {
                        _ if places.contains(&at) => Change::Replace(new),
                        term if term == new => Change::Replace(back),
                        _ => Change::Keep,
                    }));
                }
            }
        }
        candidates
    }

    /// For each name that may be declared: what it is declared for, with a phrase beside that in place of the name. This
    /// takes the place of the declaring phrase, or of the one round it.
    pub(super) fn inlined(&self, machine: &mut Machine, outline: &Outline) -> Vec<Term> {
        let (places, mut candidates) = (&outline.places, Vec::new());
        let parent = |at: usize| places[at].parent.map(|parent| parent.0);
        let children = |of: usize| (of + 1..outline.end(of)).filter(move |&at| parent(at) == Some(of));
        let is_declaration = |at: usize| self.forms.only_names(places[at].sort).is_some();
        for (name, binder) in
            (0..places.len()).filter(|&at| is_declaration(at)).filter_map(|at| Some((places[at].term, parent(at)?)))
        {
            let can_be_name = |at: &usize| !is_declaration(*at) && places[*at].admits(name.head());
            for whole in [Some(binder), parent(binder)].into_iter().flatten() {
                for body in children(binder).filter(can_be_name) {
                    for value in children(whole).filter(can_be_name).filter(|&value| value != body && value != binder) {
                        let change = |at: usize| match places[at].term == name && !is_declaration(at) {
                            true => Change::Replace(places[value].term),
                            false => Change::Keep,
                        };
                        let inlined = outline.rewritten_at(machine, body, &change);
                        let fitting = inlined.filter(|term| places[whole].admits(term.head()));
                        candidates.extend(fitting.and_then(|term| outline.replace(machine, whole, term)));
                    }
                }
            }
        }
        candidates
    }
}

/// The term without several members of lists: those that mention a name, those at one position, or any two.
fn dropped(machine: &mut Machine, outline: &Outline, alike: &IndexMap<u64, Vec<usize>>) -> Vec<Term> {
    let places = &outline.places;
    // The kind of list that a member is in, and its position there.
    let position = |at: usize| {
        let (parent, slot, index) = places[at].parent?;
        places[parent].form().slots[slot].count.map(|_| (places[parent].form().maker.head(), slot, index))
    };
    let members: Vec<usize> = (0..places.len()).filter(|&at| position(at).is_some()).collect();
    let member_round = |at: usize| {
        std::iter::successors(Some(at), |&at| Some(places[at].parent?.0)).find(|&at| position(at).is_some())
    };

    let names = alike.values().filter(|uses| places[uses[0]].term.head().is_name());
    let mut sets: Vec<Vec<usize>> =
        names.map(|uses| uses.iter().filter_map(|&at| member_round(at)).collect()).collect();
    let mut columns: IndexMap<_, Vec<usize>> = IndexMap::new();
    members.iter().for_each(|&at| columns.entry(position(at)).or_default().push(at));
    for column in columns.values().filter(|column| column.len() > 1) {
        sets.push(column.clone());
        sets.extend(members.iter().map(|&at| [column, &[at][..]].concat()));
    }
    let pairs =
        members.iter().flat_map(|&a| members.iter().filter(move |&&b| b >= outline.end(a)).map(move |&b| vec![a, b]));
    sets.extend(pairs.take(MOST_PAIRS));
    let without =
        |set: Vec<usize>| outline.rewritten(machine, |at| if set.contains(&at) { Change::Drop } else { Change::Keep });
    sets.into_iter().filter_map(without).collect()
}
