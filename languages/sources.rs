//! Named texts, and the resolvers that supply them.

use std::cell::RefCell;
use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use entail_engine::syntax;

use super::readers::decode;

/// A text, with the name that messages give it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    name: Arc<str>,
    text: Arc<str>,
}

impl Source {
    /// The name of a spec is also the path beside which its `extends` line looks first.
    pub fn new(name: &str, text: &str) -> Source {
        Source { name: name.into(), text: text.into() }
    }

    /// The text of a file's bytes, in whichever usual encoding it was saved.
    pub fn decode(name: &str, bytes: &[u8]) -> io::Result<Source> {
        let text = decode(bytes).map_err(|error| io::Error::new(io::ErrorKind::InvalidData, error.message))?;
        Ok(Source::new(name, &text))
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its text, as it was given.
    pub fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn normalised(&self) -> Arc<syntax::Source> {
        syntax::Source::new(&self.name, &self.text)
    }
}

/// Supplies the specs that are not bundled. [`Files`] reads them from disk, and a `Vec<Source>` holds them in memory.
pub trait Resolver {
    /// The text at a path, or `None` if there is none. Two paths to one spec must give sources of one name.
    fn read(&self, path: &str) -> io::Result<Option<Source>>;
}

impl Resolver for Vec<Source> {
    fn read(&self, path: &str) -> io::Result<Option<Source>> {
        Ok(self.iter().find(|source| Path::new(source.name()) == Path::new(path)).cloned())
    }
}

/// The file system. It reads each file once, so a new one is needed to see a file change.
#[derive(Debug, Default)]
pub struct Files {
    /// Each file by its real path, so that it is one spec however it was reached.
    read: RefCell<HashMap<PathBuf, Source>>,
}

impl Files {
    /// The text of a file, whatever its encoding.
    pub fn open(&self, path: impl AsRef<Path>) -> io::Result<Source> {
        let path = path.as_ref();
        let real = path.canonicalize().unwrap_or(path.into());
        if let Some(known) = self.read.borrow().get(&real) {
            return Ok(known.clone());
        }
        let source = Source::decode(&path.to_string_lossy(), &std::fs::read(path)?)?;
        self.read.borrow_mut().insert(real, source.clone());
        Ok(source)
    }

    /// The files that it has read.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.read.borrow().keys().cloned().collect()
    }
}

impl Resolver for Files {
    fn read(&self, path: &str) -> io::Result<Option<Source>> {
        Path::new(path).metadata().is_ok_and(|found| !found.is_dir()).then(|| self.open(path)).transpose()
    }
}
