//! Where Entail keeps files of its own, by the XDG conventions.

use std::path::PathBuf;

/// For what can be made again.
pub fn cache() -> Option<PathBuf> {
    folder("XDG_CACHE_HOME", ".cache")
}

/// For what should last from one use to the next.
pub fn state() -> Option<PathBuf> {
    folder("XDG_STATE_HOME", ".local/state")
}

/// The folder, made if need be; none if there is no such place to write.
fn folder(variable: &str, in_home: &str) -> Option<PathBuf> {
    let chosen = std::env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    let folder = chosen.or_else(|| Some(std::env::home_dir()?.join(in_home)))?.join("entail");
    std::fs::create_dir_all(&folder).ok().map(|()| folder)
}
