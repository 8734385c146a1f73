//! Standard output and standard error. Results are buffered, and a closed pipe ends the program quietly.

pub use entail_engine::render::columns::count;
use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::sync::{LazyLock, Mutex, PoisonError};

use serde_json::Value;

use crate::failure::Status;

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

/// Writes a result as it stands.
pub fn text(text: &str) {
    with_stdout(|out| out.write_all(text.as_bytes()));
}

pub fn line(line: &str) {
    with_stdout(|out| writeln!(out, "{line}"));
}

pub fn json(value: &Value) {
    line(&value.to_string());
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

/// The width of the terminal, or one that suits a file.
pub fn width() -> usize {
    terminal_size::terminal_size_of(io::stdout()).map_or(160, |(width, _)| width.0.into())
}
