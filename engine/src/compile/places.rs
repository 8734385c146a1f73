//! Places within the inputs of a procedure, such as the expression in a configuration.
//!
//! A premise `<e, s> -> k` builds its source, so what matters to its rule is a fact about a field of that source. Facts are
//! kept for each place at which some call puts a term of its own.

use indexmap::IndexSet;
use smallvec::SmallVec;

use super::plan::{Plan, Value, ValueId};
use crate::check::ProcId;
use crate::term::{Head, Map};

/// A field of a term that has this head.
pub type Turn = (Head, usize);

/// No place is further below an input than this.
const DEEPEST: usize = 3;

/// An input register, and the way down from it. A term that has another head on the way has no such place.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub input: usize,
    pub way: SmallVec<[Turn; DEEPEST]>,
}

impl Place {
    pub fn whole(input: usize) -> Place {
        Place { input, way: SmallVec::new() }
    }

    pub fn then(&self, way: &[Turn]) -> Place {
        Place { input: self.input, way: self.way.iter().chain(way).copied().collect() }
    }
}

impl Plan {
    /// The arguments of a call, and the parts that they are built from, each with its place.
    pub fn placed(&self, args: &[ValueId]) -> SmallVec<[(Place, ValueId); 4]> {
        let mut all: SmallVec<[_; 4]> =
            args.iter().enumerate().map(|(input, &arg)| (Place::whole(input), arg)).collect();
        let mut next = 0;
        while let Some((place, value)) = all.get(next).cloned() {
            next += 1;
            if let Value::Node(head, fields) = &self.values[value]
                && place.way.len() < DEEPEST
            {
                all.extend(fields.iter().enumerate().map(|(index, &field)| (place.then(&[(*head, index)]), field)));
            }
        }
        all
    }

    /// The number of a value's field, if some row takes that out.
    pub fn child(&self, of: ValueId, (head, index): Turn) -> Option<ValueId> {
        self.values.get_index_of(&Value::Field(of, head, index))
    }

    /// Where in the inputs a value lies, if it does.
    pub fn place_of(&self, value: ValueId) -> Option<Place> {
        match self.values[value] {
            Value::Input(input) => Some(Place::whole(input)),
            Value::Field(of, head, index) => Some(self.place_of(of)?.then(&[(head, index)])),
            _ => None,
        }
    }
}

/// The places of each of these relations, given with the number of its input registers. They are those that a call builds, and
/// those of a callee in an input that is passed on whole.
pub fn places_of(plans: &[(ProcId, usize, Plan)]) -> Map<ProcId, IndexSet<Place>> {
    let mut places: Map<ProcId, IndexSet<Place>> =
        plans.iter().map(|(id, width, _)| (*id, (0..*width).map(Place::whole).collect())).collect();
    let mut passes = IndexSet::new();
    for (caller, _, plan) in plans {
        for (callee, args) in plan.rows.iter().flat_map(|row| plan.calls(row)) {
            let Some(own) = places.get_mut(&callee) else { continue };
            own.extend(plan.placed(args).into_iter().map(|placed| placed.0));
            let inputs = args.iter().enumerate().filter(|arg| matches!(plan.values[*arg.1], Value::Input(_)));
            passes.extend(inputs.map(|(theirs, &ours)| [(*caller, ours), (callee, theirs)]));
        }
    }
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for [(from, old), (to, new)] in passes.iter().flat_map(|&[a, b]| [[a, b], [b, a]]) {
            let shared = places[&from].iter().filter(|place| place.input == old && !place.way.is_empty());
            for place in shared.map(|place| Place { input: new, way: place.way.clone() }).collect::<Vec<_>>() {
                changed |= places.entry(to).or_default().insert(place);
            }
        }
    }
    places
}
