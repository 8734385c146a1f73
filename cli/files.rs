//! The user's files. One is written whole or not at all, and never over something that the command read.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use entail::{Error, Files, Source};

use crate::{draft, output, system};

static INPUTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Does work that reads files, and notes them as inputs of the command.
pub fn reading<R>(work: impl FnOnce(&Files) -> R) -> R {
    let files = Files::default();
    let result = work(&files);
    let mut inputs = INPUTS.lock().unwrap_or_else(PoisonError::into_inner);
    for path in files.paths() {
        if !inputs.contains(&path) {
            inputs.push(path);
        }
    }
    result
}

/// The files that the command has read.
pub fn inputs() -> Vec<PathBuf> {
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner).clone()
}

/// Whether the path stands for standard input or standard output.
pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The text of a file, or of standard input.
pub fn read(path: &Path) -> Result<Source, Error> {
    if !is_standard(path) {
        return reading(|files| files.open(path))
            .map_err(|error| Error::Usage(format!("cannot read {}: {error}", path.display())));
    }
    let mut bytes = Vec::new();
    let source = io::stdin().read_to_end(&mut bytes).and_then(|_| Source::decode("<stdin>", &bytes));
    source.map_err(|error| Error::Usage(format!("cannot read standard input: {error}")))
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The path without links, as far as it exists: a new file has a folder, but is not there yet.
pub fn real(path: &Path) -> PathBuf {
    path.canonicalize().ok().or_else(|| in_real_folder(path)).unwrap_or(path.into())
}

/// The path without links, unless it is one itself.
pub fn in_real_folder(path: &Path) -> Option<PathBuf> {
    Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?))
}

/// Whether it is a device or a pipe, which cannot be replaced.
pub fn is_stream(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| !found.is_dir() && (!found.is_file() || system::names_open_stream(path)))
}

/// Fails if `path` cannot be written, and else gives its real path. Call it before long work, once the inputs are read.
pub fn check_output(path: &Path) -> Result<PathBuf, Error> {
    let real = real(path);
    let fault = if inputs().contains(&real) {
        "it is an input of this command".into()
    } else if is_stream(path) {
        return Ok(real);
    } else if real.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
        "it is a folder".into()
    } else if !folder_of(&real).is_dir() {
        "its folder does not exist".into()
    } else if real.metadata().is_ok_and(|found| found.permissions().readonly()) {
        "it is read-only".into()
    } else if let Err(error) = may_write(&real) {
        error.kind().to_string()
    } else {
        return Ok(real);
    };
    Err(Error::Usage(format!("will not write {}: {fault}", path.display())))
}

/// Tries, without changing it, whether the system lets the file be written and be replaced.
fn may_write(real: &Path) -> io::Result<()> {
    match File::options().append(true).open(real) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        _ => draft::with(folder_of(real), |_| Ok(())),
    }
}

/// Writes a file beside `path`, and moves it into place once `write` has succeeded.
pub fn write(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    let real = check_output(path)?;
    let fill = |file: &File| {
        let mut buffer = BufWriter::new(file);
        write(&mut buffer).and_then(|()| buffer.flush())
    };
    let written = if is_stream(path) {
        output::flush();
        File::options().append(true).open(path).and_then(|file| fill(&file))
    } else {
        draft::with(folder_of(&real), |draft| {
            fill(draft.as_file())?;
            real.metadata().map_or(Ok(()), |existing| draft.as_file().set_permissions(existing.permissions()))?;
            draft.persist(&real).map(drop).map_err(|error| error.error)
        })
    };
    written.map_err(|error| Error::Usage(format!("cannot write {}: {error}", path.display())))
}
