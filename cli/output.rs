//! Standard output and standard error. Results are buffered, and a closed pipe ends the program quietly.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, Mutex, PoisonError};

use entail::command::Status;

/// Whether an export has taken standard output.
static DIVERTED: AtomicBool = AtomicBool::new(false);

static OUT: LazyLock<Mutex<BufWriter<Stdout>>> = LazyLock::new(|| Mutex::new(BufWriter::new(io::stdout())));

fn with_stdout(write: impl FnOnce(&mut BufWriter<Stdout>) -> io::Result<()>) {
    if let Err(error) = write(&mut OUT.lock().unwrap_or_else(PoisonError::into_inner)) {
        let closed = error.kind() == io::ErrorKind::BrokenPipe;
        if !closed {
            say(&format!("error: cannot write the output: {error}\n"));
        }
        std::process::exit(if closed { Status::Fine } else { Status::BadInput } as i32);
    }
}

/// Sends results to standard error from now on, which leaves standard output to an [`export`].
pub fn divert() {
    DIVERTED.store(true, Ordering::Relaxed);
}

pub fn export(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
    with_stdout(|out| write(out));
}

/// Writes a result as it stands.
pub fn text(text: &str) {
    if DIVERTED.load(Ordering::Relaxed) { say(text) } else { with_stdout(|out| out.write_all(text.as_bytes())) }
}

pub fn line(line: &str) {
    text(&format!("{line}\n"));
}

pub fn flush() {
    with_stdout(Write::flush);
}

/// Writes to standard error, after the results so far.
pub fn note(text: &str) {
    flush();
    say(text);
}

/// Writes to standard error at once. There is nowhere left to report a failure to do so.
pub fn say(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// The width of the terminal, if standard output is one.
pub fn width() -> Option<usize> {
    terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into())
}
