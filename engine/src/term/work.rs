//! A count of work that does not depend on the clock: instructions run, words allocated and nodes read.
//!
//! Tests use it to find costs that grow too fast. Only a build with debug assertions counts, so a release pays nothing.

use std::cell::Cell;

thread_local!(static DONE: Cell<u64> = const { Cell::new(0) });

#[inline(always)]
pub fn count(units: usize) {
    if cfg!(debug_assertions) {
        DONE.set(DONE.get().wrapping_add(units as u64));
    }
}

/// The work that `task` does on this thread, if this build counts.
pub fn measure(task: impl FnOnce()) -> Option<u64> {
    let before = DONE.get();
    task();
    cfg!(debug_assertions).then(|| DONE.get() - before)
}
