//! Writing the user's files: whole or not at all, and never over something that the command read.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

static INPUTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Notes a file that the command has read.
pub fn note_input(path: &Path) {
    let mut inputs = INPUTS.lock().unwrap_or_else(PoisonError::into_inner);
    let new = path.canonicalize().ok().filter(|path| !inputs.contains(path));
    inputs.extend(new);
}

/// The files that the command has read.
pub fn inputs() -> Vec<PathBuf> {
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner).clone()
}

/// Fails if `path` cannot be a file to write. Call it before long work, once the inputs are read.
pub fn check_output(path: &Path) -> Result<PathBuf, String> {
    let real = path.canonicalize().unwrap_or(path.into());
    let fault = if inputs().contains(&real) {
        "it is an input of this command"
    } else if real.is_dir() {
        "it is a folder"
    } else if !folder_of(&real).is_dir() {
        "its folder does not exist"
    } else {
        return Ok(real);
    };
    Err(format!("will not write {}: {fault}", path.display()))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Writes a file beside `path`, and moves it into place once `write` has succeeded.
pub fn write(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), String> {
    let real = check_output(path)?;
    let fill = |file: &std::fs::File| {
        let mut buffer = BufWriter::new(file);
        write(&mut buffer).and_then(|()| buffer.flush())
    };
    let attempt = || match std::fs::metadata(&real) {
        // A device or a pipe cannot be replaced, and `/dev/stdout` may lead to a file that is being appended to.
        Ok(existing)
            if !existing.is_file()
                || ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|stream| path.starts_with(stream)) =>
        {
            crate::output::flush();
            fill(&std::fs::OpenOptions::new().append(true).open(path)?)
        }
        existing => {
            let draft = tempfile::Builder::new()
                .prefix(".entail-")
                .make_in(folder_of(&real), |path| std::fs::File::create_new(path))?;
            fill(draft.as_file())?;
            existing.map_or(Ok(()), |existing| draft.as_file().set_permissions(existing.permissions()))?;
            draft.persist(&real).map(drop).map_err(|error| error.error)
        }
    };
    attempt().map_err(|error| format!("cannot write {}: {error}", path.display()))
}
