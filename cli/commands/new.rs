//! `new`: a spec to start from. It never replaces a file, and writes only a spec that loads.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use entail::command::{self, Context, Status};
use entail::{Bundled, Error, Files};

use crate::{args, draft, files, notes, output};

#[derive(clap::Args)]
pub struct Args {
    /// The spec's name; the file is NAME.sem
    name: String,
    /// Write a variant of this spec
    #[arg(long, value_name = "SPEC")]
    extends: Option<String>,
}

pub fn run(args: &Args) -> Result<Status, Error> {
    let stem = args.name.strip_suffix(".sem").unwrap_or(&args.name);
    if matches!(stem.rsplit(std::path::is_separator).next(), Some("" | "." | "..")) {
        return Err(Error::Usage(format!("`{}` is no name for a spec; try `entail new my-language`", args.name)));
    }
    let path = PathBuf::from(format!("{stem}.sem"));
    let folder = files::folder_of(&path);
    let refuse = |why: &str| Error::Usage(format!("will not write {}: {why}", path.display()));
    if !folder.is_dir() {
        return Err(refuse("its folder does not exist"));
    }
    if path.symlink_metadata().is_ok() {
        return Err(refuse("it already exists"));
    }
    let parents = args.extends.as_deref().map(|parent| parents(parent, folder)).transpose()?;
    let mut report = command::new(&path.to_string_lossy(), parents.as_deref(), &Files::default(), &Context::default())?;
    report.notes().iter().for_each(notes::show);
    // Another process may have taken the name meanwhile.
    let created = draft::with(folder, |mut draft| {
        draft.write_all(report.text().as_bytes())?;
        draft.persist_noclobber(&path).map(drop).map_err(|error| error.error)
    });
    created.map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => refuse("it already exists"),
        _ => Error::Usage(format!("cannot write {}: {error}", path.display())),
    })?;
    output::line(&format!("wrote {}", path.display()));
    Ok(Status::Fine)
}

/// What an `extends` line in `folder` says for a spec that is named on the command line.
fn parents(parent: &str, folder: &Path) -> Result<String, Error> {
    args::load(parent, &[])?;
    let parts: Vec<&str> = if file_of(parent).is_some() { vec![parent] } else { parent.split('+').collect() };
    let references = parts.iter().map(|part| reference(part, folder));
    Ok(references.collect::<Result<Vec<_>, _>>().map_err(Error::Usage)?.join(", "))
}

/// The file that a name on the command line stands for, unless it is a bundled spec or several specs.
fn file_of(name: &str) -> Option<PathBuf> {
    let files = [name.into(), format!("{name}.sem").into()];
    files.into_iter().find(|path: &PathBuf| Bundled::find(name).is_none() && path.is_file())
}

/// How an `extends` line in `folder` names the spec.
fn reference(name: &str, folder: &Path) -> Result<String, String> {
    let Some(file) = file_of(name) else {
        let beside = folder.join(format!("{name}.sem"));
        if beside.is_file() {
            output::note(&format!("note: `extends {name}` means {}, not the bundled spec\n", beside.display()));
        }
        return Ok(name.into());
    };
    let real = |path: &Path| path.canonicalize().map_err(|error| format!("cannot read {}: {error}", path.display()));
    let (from, to) = (real(folder)?, real(&file)?);
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| std::path::Component::ParentDir);
    let relative = up.chain(to.components().skip(shared)).map(|part| part.as_os_str().to_string_lossy());
    // Every system reads `/`, so the file can move to another.
    let relative = relative.collect::<Vec<_>>().join("/");
    let is_plain = |stem: &str| {
        stem.starts_with(char::is_alphabetic) && stem.split('-').all(|part| part.chars().all(char::is_alphanumeric))
    };
    match relative.strip_suffix(".sem") {
        None => Err(format!("cannot extend {name}: the name of a spec's file ends in .sem")),
        Some(stem) if is_plain(stem) => Ok(stem.into()),
        Some(_) if relative.contains('"') => Ok(format!("'{relative}'")),
        Some(_) => Ok(format!("\"{relative}\"")),
    }
}
