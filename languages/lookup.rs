//! Finds specs: a path, a bundled name, or `a+b`; and, for `extends`, beside the file and then among the bundled ones.

use std::path::Path;
use std::sync::Arc;

use entail_engine::spec;
use entail_engine::syntax::{Source, suggest};

use super::catalogue::Bundled;
use super::sources::Resolver;

/// What the source name of a bundled spec starts with.
pub const BUNDLED: &str = "bundled:";

/// The source name of `a+b`.
pub const COMBINATION: &str = "<specs>";

/// Finds specs through a resolver and in the bundle.
pub struct Lookup<'r>(pub &'r dyn Resolver);

impl Lookup<'_> {
    /// The spec that a user names.
    pub fn named(&self, name: &str) -> Result<Arc<Source>, String> {
        if let Ok(source) = bundled(name) {
            return Ok(source);
        }
        for path in [name, &format!("{name}.sem")] {
            if let Some(source) = self.file(path)? {
                return Ok(source);
            }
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

    fn file(&self, path: &str) -> Result<Option<Arc<Source>>, String> {
        Ok(self.0.read(path).map_err(|error| format!("cannot read {path}: {error}"))?.map(|source| source.normalised()))
    }
}

impl spec::Resolver for Lookup<'_> {
    fn is_bundled(&self, source: &str) -> bool {
        source.starts_with(BUNDLED)
    }

    fn find(&self, name: &str, from: &str) -> Result<Arc<Source>, String> {
        if from == COMBINATION {
            return self.named(name);
        }
        let file = if name.ends_with(".sem") { name.to_string() } else { format!("{name}.sem") };
        let beside = Path::new(from).parent().filter(|_| !from.starts_with(BUNDLED)).map(|folder| folder.join(file));
        match beside.map_or(Ok(None), |path| self.file(&path.to_string_lossy()))? {
            // A file may share its name with the bundled spec that it extends.
            Some(source) if Bundled::find(name).is_none() || Path::new(&source.name) != Path::new(from) => Ok(source),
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
