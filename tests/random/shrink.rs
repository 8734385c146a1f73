//! Makes a failing spec small, by leaving out blocks and lines for as long as the same property fails.

use crate::properties::{Fault, Tally, check};
use crate::text::Spec;

/// The programs change with the spec, so a smaller spec gets this many sets of them in which to fail.
const TRIES: u64 = 3;

/// It calls `progress` before each attempt.
pub fn shrink(mut spec: Spec, mut seed: u64, mut fault: Fault, progress: impl Fn()) -> (Spec, Fault) {
    let mut attempt = |spec: &mut Spec, smaller: Spec| {
        progress();
        let fails = |seed: u64| Some((seed, check(&smaller, seed, &mut Tally::default()).err()?));
        let tries = (0..TRIES).map(|more| seed + more);
        let Some(found) = tries.filter_map(fails).find(|found| found.1.property == fault.property) else {
            return false;
        };
        (*spec, (seed, fault)) = (smaller, found);
        true
    };
    loop {
        let mut shrunk = false;
        for block in (0..spec.blocks.len()).rev() {
            let mut smaller = spec.clone();
            smaller.blocks.remove(block);
            if attempt(&mut spec, smaller) {
                shrunk = true;
                continue;
            }
            for line in (0..spec.blocks[block].lines.len()).rev() {
                let mut smaller = spec.clone();
                smaller.blocks[block].lines.remove(line);
                shrunk |= attempt(&mut spec, smaller);
            }
        }
        if !shrunk {
            return (spec, fault);
        }
    }
}
