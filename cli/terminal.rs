//! What the user sees of a command: its text and notes as they come, a line of progress, and its JSON at the end.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use entail::command::{Context, Hook, Note, Progress, Report, Status};
use entail::{Limits, Stop};
use indicatif::{ProgressBar, ProgressStyle};

use crate::{guard, memory, notes, output};

/// How long a search runs before its progress is first drawn, and between redraws.
const DELAY: Duration = Duration::from_millis(500);
const INTERVAL: Duration = Duration::from_millis(100);

#[derive(Default)]
pub struct Terminal {
    /// Whether each part of the text is shown at once, and not when a buffer is full.
    pub flushes: bool,
    /// If there is a flag, text is shown as soon as the command is seen to work on. The flag says whether any is waiting.
    pub waiting: Option<AtomicBool>,
    /// Whether the limits are lifted once they have ended a search, so that what was found can be shown.
    pub shows_part: bool,
    pub meter: Mutex<Option<Meter>>,
}

/// The line that follows a search. It draws only on a terminal.
pub struct Meter {
    bar: ProgressBar,
    due: Duration,
    began: Instant,
}

impl Terminal {
    pub fn context(self, limits: Limits, json: bool) -> Context {
        let mut context = Context::default();
        (context.limits, context.hook, context.streams) = (limits, Arc::new(self), !json);
        context.width = output::width().unwrap_or(context.width);
        context.colour = output::wants_colour(&std::io::stdout());
        context
    }
}

impl Hook for Terminal {
    fn progress(&self, Progress { states, waiting, ended, stop, .. }: Progress) {
        let mut meter = self.meter.lock().unwrap_or_else(PoisonError::into_inner);
        if ended {
            meter.take().filter(|meter| meter.due > DELAY).into_iter().for_each(|meter| meter.bar.finish_and_clear());
            if self.shows_part && stop.is_some() {
                guard::watch(None);
            }
            return;
        }
        let meter = meter.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{wide_msg}").unwrap_or_else(|_| ProgressStyle::default_spinner());
            Meter { bar: ProgressBar::no_length().with_style(style), due: DELAY, began: Instant::now() }
        });
        let elapsed = meter.began.elapsed();
        if elapsed >= meter.due && !meter.bar.is_hidden() {
            meter.due = elapsed + INTERVAL;
            let (rate, megabytes) = (1000 * states as u128 / elapsed.as_millis(), memory::resident_bytes() >> 20);
            meter
                .bar
                .set_message(format!("{states} states, {rate} a second, {waiting} in the frontier, {megabytes} MB"));
        }
    }

    fn stop(&self) -> Option<Stop> {
        if let Some(waiting) = self.waiting.as_ref().filter(|waiting| waiting.load(Ordering::Relaxed)) {
            waiting.store(false, Ordering::Relaxed);
            output::flush();
        }
        guard::stop()
    }

    fn note(&self, note: &Note) {
        notes::show(note);
    }

    fn text(&self, part: &str) {
        output::text(part);
        self.waiting.iter().for_each(|waiting| waiting.store(true, Ordering::Relaxed));
        if self.flushes {
            output::flush();
        }
    }
}

/// Prints the JSON of a report whose text was not streamed, lifts the limits, and returns the status.
pub fn finish(report: &mut Report, json: bool) -> Status {
    if json {
        output::text(&report.json().unwrap_or_default());
    }
    output::flush();
    guard::watch(None);
    report.status()
}

/// Prints the report of a command that takes no context, and so streams nothing.
pub fn print(mut report: Report, json: bool) -> Status {
    output::text(&if json { report.json().unwrap_or_default() } else { report.text() });
    report.status()
}
