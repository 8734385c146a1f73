//! What the commands that write pages and typeset share.

use std::io::{self, Write};
use std::path::Path;

use entail_engine::explore::{Graph, Outcome, Run, Task, Walk};
use entail_engine::render::drawing::Drawing;
use entail_engine::render::html::{Ending, Page};
use entail_engine::render::latex::Form;
use entail_engine::render::picture::{MOST_STATES, Picture};
use entail_engine::render::why::Why;

use crate::args::SpecArgs;
use crate::files;

/// A spec as the user named it, without folders and `.sem`.
pub fn name(spec: &str) -> String {
    let stem = |part: &str| {
        let file = Path::new(part).file_name().unwrap_or_default().to_string_lossy();
        file.trim_end_matches(".sem").to_string()
    };
    if Path::new(spec).is_file() { stem(spec) } else { spec.split('+').map(stem).collect::<Vec<_>>().join("+") }
}

fn page(spec: &SpecArgs, task: &Task) -> Page {
    let without = if spec.without.is_empty() { String::new() } else { format!(" without {}", spec.without.join(", ")) };
    Page::new(&(name(&spec.spec) + &without), task)
}

/// Starts the page for a file, once it is known that the file can be written.
pub fn start(path: &Path, spec: &SpecArgs, task: &Task) -> Result<Page, String> {
    files::check_output(path).map(|_| page(spec, task))
}

pub fn graph(
    spec: &SpecArgs,
    task: &mut Task,
    graph: &Graph,
    witnesses: &[(String, Walk)],
    out: &mut dyn Write,
) -> io::Result<()> {
    let drawing = Drawing::new(task, graph, witnesses, MOST_STATES);
    out.write_all(page(spec, task).graph(&Picture::new(&drawing)).as_bytes())
}

pub fn svg(task: &mut Task, graph: &Graph, witnesses: &[(String, Walk)], out: &mut dyn Write) -> io::Result<()> {
    out.write_all(Picture::new(&Drawing::new(task, graph, witnesses, MOST_STATES)).svg().as_bytes())
}

/// The outcomes of a run, and why it is stuck if it is and the reason can be found.
pub fn ending(page: &mut Page, task: &mut Task, run: &Run) -> Ending {
    let stuck = run.outcomes.iter().find_map(|outcome| if let Outcome::Stuck(at) = outcome { Some(*at) } else { None });
    let why = stuck.and_then(|at| Why::stuck(task, at).ok());
    page.ending(task, run, why.as_ref())
}

pub fn write(path: &Path, text: &str) -> Result<(), String> {
    files::write(path, |file| file.write_all(text.as_bytes()))
}

pub fn form(fragment: bool) -> Form {
    if fragment { Form::Fragment } else { Form::Document }
}
