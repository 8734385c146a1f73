//! Conditions on a bag: each of some places holds a number of tokens within a range.

/// A member that a bag may hold, by its number.
pub type Place = usize;

/// The places from this one on stand for sums of counts, which may be negative.
pub const FIRST_SUM: Place = Place::MAX / 2;

/// The counts from `least` to `most`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bound {
    pub place: Place,
    pub least: i64,
    pub most: i64,
}

impl Bound {
    pub fn at_least(place: Place, least: i64) -> Bound {
        Bound { place, least, most: i64::MAX }
    }

    pub fn at_most(place: Place, most: i64) -> Bound {
        Bound { place, least: i64::MIN, most }
    }

    #[inline]
    pub fn admits(self, count: i64) -> bool {
        self.least <= count && count <= self.most
    }
}

/// Bounds that all hold, sorted by place. Unless one is on a sum, some bag satisfies them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Guard(pub Vec<Bound>);

impl Guard {
    pub fn on(&self, place: Place) -> Bound {
        let any = Bound::at_least(place, if place < FIRST_SUM { 0 } else { i64::MIN });
        self.0.binary_search_by_key(&place, |bound| bound.place).map_or(any, |at| self.0[at])
    }

    /// Both, unless they contradict each other.
    pub fn and(mut self, bound: Bound) -> Option<Guard> {
        let old = self.on(bound.place);
        let new = Bound { least: old.least.max(bound.least), most: old.most.min(bound.most), ..old };
        match self.0.binary_search_by_key(&bound.place, |bound| bound.place) {
            _ if new.least > new.most => return None,
            _ if new == old => {}
            Ok(at) => self.0[at] = new,
            Err(at) => self.0.insert(at, new),
        }
        Some(self)
    }

    /// Parts the bags of this guard into those within all the bounds, and guards without overlap for the rest.
    pub fn split(&self, bounds: &[Bound]) -> (Option<Guard>, Vec<Guard>) {
        let (mut inside, mut outside) = (self.clone(), Vec::new());
        for &bound in bounds {
            let old = inside.on(bound.place);
            let below = (bound.least > old.least).then(|| Bound::at_most(bound.place, bound.least - 1));
            let above = (bound.most < old.most).then(|| Bound::at_least(bound.place, bound.most + 1));
            outside.extend(below.into_iter().chain(above).filter_map(|other| inside.clone().and(other)));
            let Some(narrower) = inside.and(bound) else { return (None, vec![self.clone()]) };
            inside = narrower;
        }
        (Some(inside), outside)
    }
}
