//! Notices a call inside itself, at almost no cost to runs that have none.
//!
//! Only a window of calls is looked at, each time that their number doubles. Within a window one call is remembered
//! until it returns, and compared with those made meanwhile. A search that goes round for ever has a chain of calls that
//! never return, so the watch settles on one of them, and meets it again once the window is longer than a round.

use crate::check::ProcId;
use crate::term::{Heap, Term};

const FIRST_WINDOW: u64 = 2048;
/// A window is this many times shorter than the run before it.
const RATIO: u64 = 64;
const SHORTEST: u64 = 256;
/// Nodes that may be compared for each call seen.
const ALLOWANCE: usize = 64;

#[derive(Default)]
pub struct Watch {
    /// The call at which the present or next window opens, and how many calls that window has left.
    opens: u64,
    left: u64,
    /// The procedure and the frame of the call that is remembered.
    call: Option<(ProcId, usize)>,
    args: Vec<Term>,
    through_relation: bool,
    budget: usize,
}

impl Watch {
    #[inline]
    pub fn reset(&mut self) {
        (self.opens, self.left, self.call) = (FIRST_WINDOW, SHORTEST, None);
        self.args.clear();
    }

    /// Whether this call is in a window. Once one is, every call must be shown until one is not.
    pub fn is_due(&mut self, calls: u64, is_forced: bool) -> bool {
        if self.left == 0 {
            self.opens = 2 * calls;
            (self.left, self.call) = (SHORTEST.max(self.opens / RATIO), None);
            self.args.clear();
        }
        let due = calls >= self.opens || self.call.is_some() || is_forced;
        self.left -= u64::from(due);
        due
    }

    /// Shows a call of a procedure, with whether that is a relation of the spec's and whether it is tabled. If it repeats
    /// one that it is inside, returns whether a relation was called in between.
    pub fn see(
        &mut self,
        heap: &Heap,
        (id, is_relation, tabled): (ProcId, bool, bool),
        frame: usize,
        caller: usize,
        args: &[Term],
    ) -> Option<bool> {
        self.call = self.call.filter(|&(_, watched)| caller >= watched);
        self.budget += ALLOWANCE;
        match self.call {
            Some((watched, _)) => {
                self.through_relation |= is_relation;
                let repeats =
                    watched == id && self.args.iter().zip(args).all(|(&a, &b)| heap.identical(a, b, &mut self.budget));
                return repeats.then_some(self.through_relation);
            }
            None if tabled => {}
            None => {
                (self.call, self.through_relation) = (Some((id, frame)), false);
                self.args.clear();
                self.args.extend_from_slice(args);
            }
        }
        None
    }

    pub fn roots(&mut self) -> &mut [Term] {
        &mut self.args
    }
}
