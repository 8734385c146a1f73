//! A file is written under another name beside its place, and then moved there. The draft goes however the process ends.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};

use tempfile::NamedTempFile;

use crate::signals;

static DRAFT: Mutex<Option<PathBuf>> = Mutex::new(None);

fn lock() -> MutexGuard<'static, Option<PathBuf>> {
    DRAFT.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Gives `work` a new file in the folder, which is removed unless `work` moves it.
pub fn with<R>(folder: &Path, work: impl FnOnce(NamedTempFile) -> io::Result<R>) -> io::Result<R> {
    signals::postponing(|| {
        let mut known = lock();
        let draft = tempfile::Builder::new().prefix(".entail-").make_in(folder, |path| File::create_new(path))?;
        *known = Some(draft.path().into());
        drop(known);
        let result = work(draft);
        *lock() = None;
        result
    })
}

/// Removes the draft, as the process is about to end. No other is begun while the result is held.
pub fn discard() -> impl Sized {
    let known = lock();
    let _ = known.as_ref().map(std::fs::remove_file);
    known
}

/// Like [`discard`], for a thread that may be making the draft itself.
pub fn discard_at_once() {
    if !matches!(DRAFT.try_lock(), Err(TryLockError::WouldBlock)) {
        discard();
    }
}
