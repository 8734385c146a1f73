//! Holds the whole process to its limits.
//!
//! The library looks at its limits often, and stops with the results so far. This is the backstop for what it cannot
//! interrupt or count, such as one huge multiplication: a thread that watches the clock and the resident memory.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, Once, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use entail::command::{Status, unfinished_json};
use entail::{Limits, Stop};

use crate::{draft, memory, notes, output, signals};

const TICK: Duration = Duration::from_millis(20);
/// How long the library has to stop by itself.
const GRACE: Duration = Duration::from_millis(1500);
/// Memory that the process needs whatever it runs.
const BASELINE: usize = 24 << 20;

/// The limits in force, and when the library was asked to stop.
static WATCHED: Mutex<Option<(Limits, Option<Instant>)>> = Mutex::new(None);
static OUT_OF_MEMORY: AtomicBool = AtomicBool::new(false);
/// The name of the command, if it was asked for JSON.
static JSON_OF: OnceLock<&str> = OnceLock::new();

/// Has [`print_unfinished`] print this command's JSON.
pub fn expect_json(command: &'static str) {
    JSON_OF.get_or_init(|| command);
}

/// Prints what `--json` gives if the command was stopped before it had anything to show.
pub fn print_unfinished(stop: Stop) {
    JSON_OF.get().into_iter().for_each(|command| output::text(&unfinished_json(command, stop)));
}

/// Holds the process to these limits from now on; with `None`, to none.
pub fn watch(limits: Option<&Limits>) {
    static STARTED: Once = Once::new();
    *WATCHED.lock().unwrap_or_else(PoisonError::into_inner) = limits.map(|limits| (limits.clone(), None));
    OUT_OF_MEMORY.store(false, Ordering::Relaxed);
    signals::catch_interrupt(limits.is_some());
    // Without the thread, the library's own checks still hold.
    STARTED.call_once(|| drop(std::thread::Builder::new().stack_size(256 << 10).spawn(patrol)));
}

/// A reason to stop that the library cannot see for itself.
pub fn stop() -> Option<Stop> {
    let memory = || OUT_OF_MEMORY.load(Ordering::Relaxed).then_some(Stop::Memory);
    signals::is_interrupted().then_some(Stop::Interrupted).or_else(memory)
}

fn patrol() {
    loop {
        std::thread::sleep(TICK);
        signals::obey_postponed(draft::discard);
        let mut watched = WATCHED.lock().unwrap_or_else(PoisonError::into_inner);
        let Some((limits, asked)) = watched.as_mut() else { continue };
        let resident = memory::resident_bytes().saturating_sub(BASELINE);
        OUT_OF_MEMORY.fetch_or(resident > limits.max_memory, Ordering::Relaxed);
        let is_late = limits.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        let Some(stop) = stop().or(is_late.then_some(Stop::Time)) else { continue };
        // A large search takes a while to report what it has.
        let grace = GRACE + Duration::from_millis(resident as u64 >> 18);
        if asked.get_or_insert_with(Instant::now).elapsed() > grace || resident / 3 > limits.max_memory / 2 {
            if JSON_OF.get().is_some() {
                print_unfinished(stop);
                output::flush();
            }
            output::say(&notes::incomplete(stop));
            std::process::exit(Status::Limit as i32);
        }
    }
}
