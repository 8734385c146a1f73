//! Notes and errors, on standard error.

use entail::command::{Note, Status};
use entail::{Error, Stop};

use crate::output;

/// Says that a result is incomplete, and which flag helps.
pub fn incomplete(stop: Stop) -> String {
    let flag = match stop {
        Stop::Steps => "; --max-steps raises it",
        Stop::States => "; --max-states raises it",
        Stop::Memory => "; --max-memory raises it",
        Stop::Time => "; --timeout raises it",
        Stop::Disagreement => "; --solver reference gives the result by the rules as written",
        _ => "",
    };
    format!("{}{flag}\n", Note::Stopped(stop).render(false).trim_end())
}

pub fn show(note: &Note) {
    output::note(&match note {
        Note::Stopped(stop) => incomplete(*stop),
        _ => note.render(output::wants_colour(&std::io::stderr())),
    });
}

/// Shows an error, and returns its status.
pub fn failed(error: Error) -> Status {
    let status = Status::from(&error);
    show(&error.into());
    status
}
