//! The documents that the editor has open. An open document stands in for its file, for the specs that extend it too.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use entail::editor::{self, Document};
use entail::{Bundled, Files, Resolver, Source};
use ls_types::{Location, Uri};

use super::{shapes, uri};
use crate::{files, folders};

pub struct Open {
    pub version: Option<i32>,
    /// It is named by its path, or by its URI if it is no file.
    pub source: Source,
    /// There is none until it has been checked.
    pub document: Option<Document>,
    is_stale: bool,
}

/// By their URIs, as the editor spells them.
#[derive(Default)]
pub struct Workspace(BTreeMap<String, Open>);

impl Workspace {
    pub fn get(&self, uri: &str) -> Option<&Open> {
        self.0.get(uri)
    }

    pub fn open(&mut self, uri: &str, text: &str, version: Option<i32>) {
        self.change(uri, text, version);
        self.doubt_all();
    }

    pub fn change(&mut self, uri: &str, text: &str, version: Option<i32>) {
        let name = uri::to_path(uri).map_or(uri.into(), |path| path.to_string_lossy().into_owned());
        for other in self.0.values_mut() {
            other.is_stale |= other.document.as_ref().is_some_and(|document| document.depends_on(&name));
        }
        self.0.insert(uri.into(), Open { version, source: Source::new(&name, text), document: None, is_stale: true });
    }

    pub fn close(&mut self, uri: &str) {
        self.0.remove(uri);
        self.doubt_all();
    }

    /// Has every document checked again, since a file that it extends may have changed, come or gone.
    pub fn doubt_all(&mut self) {
        self.0.values_mut().for_each(|open| open.is_stale = true);
    }

    /// A document that needs checking; those that were edited come first.
    pub fn take_stale(&mut self) -> Option<String> {
        let (uri, open) =
            self.0.iter_mut().filter(|entry| entry.1.is_stale).min_by_key(|entry| entry.1.document.is_some())?;
        open.is_stale = false;
        Some(uri.clone())
    }

    pub fn check(&mut self, uri: &str) {
        let document = self.get(uri).map(|open| Document::new(&open.source, &self.resolver()));
        self.0.entry(uri.into()).and_modify(|open| open.document = document);
    }

    pub fn resolver(&self) -> impl Resolver + '_ {
        Overlay { workspace: self, files: Files::default() }
    }

    /// A place in any spec, as the editor can open it.
    pub fn location(&self, editor::Location { source, range, .. }: &editor::Location) -> Option<Location> {
        let uri = match (self.0.iter().find(|entry| entry.1.source.name() == source), source.strip_prefix("bundled:")) {
            (Some((uri, _)), _) => uri::parse(uri),
            (None, Some(file)) => Uri::from_file_path(copy_of_bundled(file)?),
            (None, None) => Uri::from_file_path(tidy(Path::new(source))?),
        };
        Some(Location::new(uri?, shapes::range(range)))
    }
}

/// The path as the editor would spell it: absolute, and without `..`.
fn tidy(path: &Path) -> Option<PathBuf> {
    let is_tidy = path.is_absolute() && path.components().all(|part| part != std::path::Component::ParentDir);
    if is_tidy { Some(path.into()) } else { path.canonicalize().ok() }
}

/// A read-only file with the text of a bundled spec. Its folder is named for that text, so that it is never out of date
/// and what it extends is never another copy.
fn copy_of_bundled(file: &str) -> Option<PathBuf> {
    let (text, mut hasher) = (Bundled::find(file.strip_suffix(".sem")?)?.text(), DefaultHasher::new());
    text.hash(&mut hasher);
    let folder = folders::cache()?.join(format!("{:016x}", hasher.finish()));
    let path = folder.join(file);
    if std::fs::read(&path).ok().is_none_or(|bytes| bytes != text.as_bytes()) {
        std::fs::create_dir_all(&folder).ok()?;
        // A copy that was tampered with is read-only too, and so cannot be written over.
        let _ = std::fs::remove_file(&path);
        files::write(&path, |copy| copy.write_all(text.as_bytes())).ok()?;
        let mut permissions = path.metadata().ok()?.permissions();
        permissions.set_readonly(true);
        std::fs::set_permissions(&path, permissions).ok()?;
    }
    Some(path)
}

struct Overlay<'a> {
    workspace: &'a Workspace,
    files: Files,
}

impl Resolver for Overlay<'_> {
    fn read(&self, path: &str) -> std::io::Result<Option<Source>> {
        let wanted = files::real(Path::new(path));
        let open = self.workspace.0.values().find(|open| files::real(Path::new(open.source.name())) == wanted);
        open.map_or_else(|| self.files.read(path), |open| Ok(Some(open.source.clone())))
    }
}
