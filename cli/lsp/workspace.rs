//! The documents that the editor has open. An open document stands in for its file, for the specs that extend it too.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use entail::internal::{BUNDLED, Lookup, read_text};
use entail_engine::lab::claims;
use entail_engine::solve::Language;
use entail_engine::spec::{self, Module, Resolver};
use entail_engine::syntax::{Diagnostic, Source, Span};
use serde_json::{Value, json};

use super::lines::Lines;
use super::uri;
use crate::{files, folders};

pub struct Document {
    pub uri: String,
    pub version: Option<i64>,
    pub lines: Lines,
    /// As much as can be made of the text; none until it has been checked.
    pub module: Option<Arc<Module>>,
    /// It is named by its path, or by its URI if it is no file.
    pub source: Arc<Source>,
    is_stale: bool,
}

#[derive(Default)]
pub struct Workspace {
    documents: BTreeMap<String, Document>,
}

impl Workspace {
    pub fn get(&self, uri: &str) -> Option<&Document> {
        self.documents.get(uri)
    }

    pub fn open(&mut self, uri: &str, text: &str, version: Option<i64>) {
        self.change(uri, Lines::new(text.into()), version);
        self.doubt_all();
    }

    pub fn change(&mut self, uri: &str, lines: Lines, version: Option<i64>) {
        let name = uri::to_path(uri).map_or(uri.into(), |path| path.to_string_lossy().into_owned());
        for other in self.documents.values_mut() {
            let mut sources = other.module.iter().flat_map(|module| &module.sources);
            other.is_stale |= sources.any(|source| source.name == name);
        }
        let source = Source::new(&name, &lines.text);
        self.documents
            .insert(uri.into(), Document { uri: uri.into(), version, lines, module: None, source, is_stale: true });
    }

    pub fn close(&mut self, uri: &str) {
        self.documents.remove(uri);
        self.doubt_all();
    }

    /// Has every document checked again, since a file that it extends may have changed, come or gone.
    pub fn doubt_all(&mut self) {
        self.documents.values_mut().for_each(|document| document.is_stale = true);
    }

    /// A document that needs checking; those that were edited come first.
    pub fn take_stale(&mut self) -> Option<String> {
        let stale = self.documents.values_mut().filter(|document| document.is_stale);
        let document = stale.min_by_key(|document| document.module.is_some())?;
        document.is_stale = false;
        Some(document.uri.clone())
    }

    /// Loads a document, and gives what `entail check` would report.
    pub fn check(&mut self, uri: &str) -> Vec<Diagnostic> {
        let Some(Document { source, .. }) = self.get(uri) else { return Vec::new() };
        let (module, found) = match Language::load(source, &[], &self.resolver()) {
            Ok(language) => (language.module.clone(), [claims::errors(&language), language.warnings()].concat()),
            Err(found) => (Arc::new(spec::load(source, &[], &self.resolver()).0), found),
        };
        self.documents.entry(uri.into()).and_modify(|document| document.module = Some(module));
        found
    }

    pub fn resolver(&self) -> impl Resolver + '_ {
        Overlay { workspace: self, files: Lookup::default() }
    }

    /// The open document for a file, by whatever path it is reached.
    fn holding(&self, path: &Path) -> Option<&Document> {
        let wanted = real(path);
        self.documents.values().find(|document| real(Path::new(&document.source.name)) == wanted)
    }

    /// A place in any spec, as the editor can open it.
    pub fn location(&self, span: &Span) -> Option<Value> {
        let name = &span.source.name;
        if let Some(document) = self.documents.values().find(|document| document.source.name == *name) {
            return Some(json!({"uri": document.uri, "range": document.lines.range(span)}));
        }
        let path = match name.strip_prefix(BUNDLED) {
            Some(file) => copy_of_bundled(file, span.source.shown())?,
            None => tidy(Path::new(name))?,
        };
        Some(json!({"uri": uri::from_path(&path), "range": Lines::new(read_text(&path).ok()?).range(span)}))
    }
}

/// The path without links, as far as it exists: a new document has a folder but no file yet.
fn real(path: &Path) -> PathBuf {
    let in_real_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_real_folder).unwrap_or(path.into())
}

/// The path as the editor would spell it: absolute, and without `..`.
fn tidy(path: &Path) -> Option<PathBuf> {
    let is_tidy = path.is_absolute() && path.components().all(|part| part != std::path::Component::ParentDir);
    if is_tidy { Some(path.into()) } else { path.canonicalize().ok() }
}

/// A read-only file with the text of a bundled spec. Its folder is named for that text, so that it is never out of date
/// and what it extends is never another copy.
fn copy_of_bundled(file: &str, text: &str) -> Option<PathBuf> {
    let mut hasher = DefaultHasher::new();
    text.hash(&mut hasher);
    let folder = folders::cache()?.join(format!("{:016x}", hasher.finish()));
    let path = folder.join(file);
    if std::fs::read(&path).ok().is_none_or(|bytes| bytes != text.as_bytes()) {
        std::fs::create_dir_all(&folder).ok()?;
        files::write(&path, |copy| copy.write_all(text.as_bytes())).ok()?;
        std::fs::set_permissions(&path, std::fs::Permissions::from_mode(0o444)).ok()?;
    }
    Some(path)
}

struct Overlay<'a> {
    workspace: &'a Workspace,
    files: Lookup,
}

impl Resolver for Overlay<'_> {
    fn find(&self, name: &str, from: &str) -> Result<Arc<Source>, String> {
        let file = format!("{}.sem", name.strip_suffix(".sem").unwrap_or(name));
        let beside = Path::new(from).parent().filter(|_| !from.starts_with(BUNDLED)).map(|folder| folder.join(file));
        match beside.and_then(|path| self.workspace.holding(&path)) {
            Some(document) if document.source.name != from => Ok(document.source.clone()),
            _ => self.files.find(name, from),
        }
    }
}
