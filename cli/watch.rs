//! `--watch`: runs a command again whenever one of its files is saved.
//!
//! Each run is a process of its own, so it has its own limits, and a save can end a run that would never end by itself.
//! The folders are watched and not the files, which sees an editor that saves by renaming as well as one that writes in place.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use entail::Error;
use entail::command::Status;
use notify::{Event, RecommendedWatcher, RecursiveMode, Watcher};

use crate::{args, files, output, system};

/// Set for the runs that a watcher starts, which have the same arguments as it has.
const INSIDE: &str = "ENTAIL_WATCHED";
const TICK: Duration = Duration::from_millis(60);
/// Ticks to wait for a file that has gone, since an editor may be about to put it back.
const PATIENCE: usize = 8;

#[derive(clap::Args, Clone)]
pub struct Watch {
    /// Run again whenever a spec or the program is saved
    #[arg(long)]
    watch: bool,
}

/// What a command reads.
struct Inputs<'a> {
    specs: &'a [String],
    /// The files of the program and its input.
    program: Vec<&'a Path>,
    /// By their real paths.
    files: BTreeSet<PathBuf>,
    /// While a spec does not load, any spec in the watched folders may be the one that it lacks.
    is_broken: bool,
    watcher: RecommendedWatcher,
    events: Receiver<notify::Result<Event>>,
}

impl Watch {
    pub fn is_wanted(&self) -> bool {
        self.watch && std::env::var_os(INSIDE).is_none()
    }
}

/// Repeats this process's command, which reads these specs and this program, until its output is closed.
pub fn repeat<'a>(specs: &'a [String], program: impl IntoIterator<Item = &'a Path>) -> Result<Status, Error> {
    let program = Vec::from_iter(program);
    if program.iter().any(|path| files::is_standard(path) || path.exists() && !path.is_file()) {
        return Err(Error::Usage("--watch reads the program again for each run, so it must be in a file".into()));
    }
    let (sender, events) = channel();
    let watcher = notify::recommended_watcher(sender).map_err(cannot_watch)?;
    let mut inputs = Inputs { specs, program, files: BTreeSet::new(), is_broken: false, watcher, events };
    inputs.find()?.map_or(Ok(()), Err)?;
    if inputs.files.is_empty() {
        return Err(Error::Usage("--watch has nothing to watch: neither a spec nor the program is a file".into()));
    }
    let cannot_start = |error| Error::Usage(format!("cannot start a run: {error}"));
    let mut command = Command::new(std::env::current_exe().map_err(cannot_start)?);
    command.args(std::env::args_os().skip(1)).env(INSIDE, "1").stdin(Stdio::null());
    loop {
        let mut run = Some(command.spawn().map_err(cannot_start)?);
        let changed = wait_for_change(&inputs, &mut run);
        if let Some(mut unfinished) = run {
            // It may have ended just now, and then there is nothing to kill.
            let _ = unfinished.kill().and_then(|()| unfinished.wait());
        }
        let Some(changed) = changed else { return Ok(Status::Fine) };
        inputs.settle(&changed);
        output::note(&format!("\n[{} changed]\n", changed.file_name().unwrap_or_default().display()));
        inputs.find()?;
    }
}

fn cannot_watch(error: notify::Error) -> Error {
    Error::Usage(format!("cannot watch the files: {error}"))
}

/// Takes the run away once it has ended. Returns the file that changed, or none if the output was closed first.
fn wait_for_change(inputs: &Inputs, run: &mut Option<Child>) -> Option<PathBuf> {
    while !system::is_output_closed() {
        if let Some(status) = run.as_mut().and_then(|child| child.try_wait().ok().flatten()) {
            let how = status.code().map_or(status.to_string(), |code| format!("exit status {code}"));
            let watched = match inputs.files.iter().filter(|file| file.exists() && !file.is_symlink()).count() {
                1 => "1 file".into(),
                count => format!("{count} files"),
            };
            output::note(&format!("[{how}; watching {watched}; Ctrl-C stops]\n"));
            *run = None;
        }
        if let Some(changed) = inputs.changed() {
            return Some(changed);
        }
    }
    None
}

impl Inputs<'_> {
    /// Watches the files that the command is now made from. Gives the error if a spec is not there at all.
    fn find(&mut self) -> Result<Option<Error>, Error> {
        let errors: Vec<Error> = self.specs.iter().filter_map(|spec| args::load(spec, &[]).err()).collect();
        self.is_broken = !errors.is_empty();
        self.files.extend(files::inputs());
        // A file may be a link, or may not be there yet.
        let named =
            self.specs.iter().map(Path::new).filter(|path| path.is_symlink()).chain(self.program.iter().copied());
        self.files.extend(named.flat_map(|path| files::in_real_folder(path).into_iter().chain([files::real(path)])));
        let folders: BTreeSet<&Path> = self.files.iter().map(|file| files::folder_of(file)).collect();
        for folder in folders.into_iter().filter(|folder| folder.is_dir()) {
            self.watcher.watch(folder, RecursiveMode::NonRecursive).map_err(cannot_watch)?;
        }
        Ok(errors.into_iter().find(|error| matches!(error, Error::Usage(_))))
    }

    /// Waits until a save is over: the file is there, and nothing has changed for a tick.
    fn settle(&self, file: &Path) {
        for _ in 0..PATIENCE {
            std::thread::sleep(TICK);
            if self.events.try_iter().count() == 0 && file.exists() {
                break;
            }
        }
    }

    /// Waits a tick at most for one of them to change.
    fn changed(&self) -> Option<PathBuf> {
        let end = Instant::now() + TICK;
        let events = std::iter::from_fn(|| self.events.recv_timeout(end.checked_duration_since(Instant::now())?).ok());
        let mut paths = events.flatten().filter(|event| !event.kind.is_access()).flat_map(|event| event.paths);
        paths.find(|path| {
            self.files.contains(path) || self.is_broken && path.extension().is_some_and(|end| end == "sem")
        })
    }
}
