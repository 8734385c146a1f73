//! Finds specs: a path, a bundled name, or `a+b`; and, for `extends`, beside the file and then among the bundled ones.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use entail_engine::spec::Resolver;
use entail_engine::syntax::{Source, suggest};

use crate::Bundled;
use crate::readers::decode;

/// What the source name of a bundled spec starts with.
pub const BUNDLED: &str = "bundled:";

/// Reads specs from the file system and from the bundle.
#[derive(Default)]
pub struct Lookup {
    /// Each file by its real path, so that it is one spec however it was reached.
    files: RefCell<HashMap<PathBuf, Arc<Source>>>,
}

/// The text of a file, however it was saved.
pub fn read_text(path: &Path) -> Result<String, String> {
    let bytes = std::fs::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    decode(&bytes).map_err(|error| format!("cannot read {}: {}", path.display(), error.message))
}

impl Lookup {
    /// The spec that a user names on the command line.
    pub fn named(&self, name: &str) -> Result<Arc<Source>, String> {
        let path = Path::new(name);
        if let Ok(source) = bundled(name) {
            return Ok(source);
        }
        if let Some(file) =
            [path.to_path_buf(), format!("{name}.sem").into()].into_iter().find(|path| path.exists() && !path.is_dir())
        {
            return self.file(&file);
        }
        if !name.contains('+') {
            return Err(missing(name));
        }
        let quoted = |part: &str| {
            self.named(part).map(|_| if part.contains('"') { format!("'{part}'") } else { format!("\"{part}\"") })
        };
        let parts = name.split('+').map(quoted).collect::<Result<Vec<_>, _>>()?;
        Ok(Source::new(COMBINATION, &format!("extends {}\n", parts.join(", "))))
    }

    /// The spec in a file.
    pub fn file(&self, path: &Path) -> Result<Arc<Source>, String> {
        let real = path.canonicalize().unwrap_or(path.into());
        if let Some(known) = self.files.borrow().get(&real) {
            return Ok(known.clone());
        }
        let source = Source::new(&path.to_string_lossy(), &read_text(path)?);
        self.files.borrow_mut().insert(real, source.clone());
        Ok(source)
    }

    /// The files that were read.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.files.borrow().keys().cloned().collect()
    }
}

/// The source name of `a+b`.
const COMBINATION: &str = "<specs>";

impl Resolver for Lookup {
    fn find(&self, name: &str, from: &str) -> Result<Arc<Source>, String> {
        if from == COMBINATION {
            return self.named(name);
        }
        let file = if name.ends_with(".sem") { name.to_string() } else { format!("{name}.sem") };
        let beside = Path::new(from).parent().filter(|_| !from.starts_with(BUNDLED)).map(|folder| folder.join(file));
        // A file may share its name with the bundled spec that it extends.
        let is_itself = |path: &Path| path.canonicalize().ok() == Path::new(from).canonicalize().ok();
        match (beside.filter(|path| path.is_file()), Bundled::find(name)) {
            (Some(path), spec) if spec.is_none() || !is_itself(&path) => self.file(&path),
            _ => bundled(name),
        }
    }
}

pub fn bundled(name: &str) -> Result<Arc<Source>, String> {
    let spec = Bundled::find(name).ok_or_else(|| missing(name))?;
    Ok(Source::new(&format!("{BUNDLED}{name}.sem"), spec.text()))
}

fn missing(name: &str) -> String {
    let hint = suggest(name, Bundled::all().iter().map(Bundled::name))
        .unwrap_or("`entail list` shows the bundled ones".into());
    format!("there is no spec `{name}`, as a file or bundled; {hint}")
}
