//! `new`: a spec to start from. It never replaces a file, and writes only a spec that loads.

mod variant;

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use crate::failure::{Failure, Status};
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    /// The spec's name; the file is NAME.sem
    name: String,
    /// Write a variant of this spec
    #[arg(long, value_name = "SPEC")]
    extends: Option<String>,
}

const STARTER: &str = include_str!("starter.sem");

pub fn run(args: &Args) -> Result<Status, Failure> {
    let stem = args.name.strip_suffix(".sem").unwrap_or(&args.name);
    if matches!(stem.rsplit(std::path::is_separator).next(), Some("" | "." | "..")) {
        return Err(format!("`{}` is no name for a spec; try `entail new my-language`", args.name).into());
    }
    let path = PathBuf::from(format!("{stem}.sem"));
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if !folder.is_dir() {
        return Err(format!("will not write {}: its folder does not exist", path.display()).into());
    }
    if path.symlink_metadata().is_ok() {
        return Err(taken(&path).into());
    }
    let text = match &args.extends {
        Some(parent) => variant::text(&path, folder, parent)?,
        None => STARTER.into(),
    };
    create(&path, folder, &text).map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => taken(&path),
        _ => format!("cannot write {}: {error}", path.display()),
    })?;
    output::line(&format!("wrote {}", path.display()));
    Ok(Status::Fine)
}

fn taken(path: &Path) -> String {
    format!("will not write {}: it already exists", path.display())
}

/// Writes the whole file or none of it, and fails if another has taken the name meanwhile.
fn create(path: &Path, folder: &Path, text: &str) -> std::io::Result<()> {
    let mut draft =
        tempfile::Builder::new().prefix(".entail-").make_in(folder, |path| std::fs::File::create_new(path))?;
    draft.write_all(text.as_bytes())?;
    draft.persist_noclobber(path).map(drop).map_err(|error| error.error)
}
