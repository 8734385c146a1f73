//! One line on the terminal that follows a long search, and is wiped when it ends.

use std::io::IsTerminal;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use crate::{guard, output};

/// Milliseconds until the line is first drawn, and between redraws.
const DELAY: u64 = 500;
const INTERVAL: u64 = 100;
const WIPE: &str = "\r\x1b[K";

pub struct Progress {
    /// None unless there is a terminal.
    began: Option<Instant>,
    due: AtomicU64,
}

impl Progress {
    pub fn new() -> Progress {
        let can_draw = std::io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        Progress { began: can_draw.then(Instant::now), due: AtomicU64::new(DELAY) }
    }

    pub fn show(&self, states: usize, waiting: usize) {
        let Some(elapsed) = self.began.map(|began| began.elapsed().as_millis() as u64) else { return };
        if elapsed >= self.due.load(Ordering::Relaxed) {
            self.due.store(elapsed + INTERVAL, Ordering::Relaxed);
            let (rate, megabytes) = (1000 * states as u64 / elapsed, guard::resident_bytes() >> 20);
            output::say(&format!("{WIPE}{states} states, {rate} a second, {waiting} in the frontier, {megabytes} MB"));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if *self.due.get_mut() > DELAY {
            output::say(WIPE);
        }
    }
}
