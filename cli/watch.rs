//! `--watch`: runs a command again whenever one of its files is saved.
//!
//! Each run is a process of its own, so it has its own limits, and a save can end a run that would never end by itself.
//! Files are polled by path, which sees an editor that saves by renaming as well as one that writes in place.

use std::collections::{BTreeMap, BTreeSet};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, SystemTime};

use crate::failure::{Failure, Status};
use crate::output::{self, count};
use crate::{args, files};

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

/// For each file that exists: its inode, its length, and when it was written.
type Stamps = BTreeMap<PathBuf, (u64, u64, Option<SystemTime>)>;

/// What a command reads.
struct Inputs<'a> {
    specs: &'a [String],
    files: BTreeSet<PathBuf>,
    /// While a spec does not load, any spec in these folders may be the one that it lacks.
    folders: BTreeSet<PathBuf>,
}

impl Watch {
    pub fn is_wanted(&self) -> bool {
        self.watch && std::env::var_os(INSIDE).is_none()
    }
}

/// Repeats this process's command, which reads these specs and this program, until its output is closed.
pub fn repeat(specs: &[String], program: Option<&Path>) -> Result<Status, Failure> {
    if program.is_some_and(|path| path.as_os_str() == "-" || path.exists() && !path.is_file()) {
        return Err("--watch reads the program again for each run, so it must be in a file".to_string().into());
    }
    let mut inputs =
        Inputs { specs, files: program.map(PathBuf::from).into_iter().collect(), folders: BTreeSet::new() };
    if let Some(message) = inputs.find() {
        return Err(message.into());
    }
    if inputs.files.is_empty() {
        return Err("--watch has nothing to watch: neither a spec nor the program is a file".to_string().into());
    }
    let cannot_start = |error| format!("cannot start a run: {error}");
    let mut command = Command::new(std::env::current_exe().map_err(cannot_start)?);
    command.args(std::env::args_os().skip(1)).env(INSIDE, "1").stdin(Stdio::null());
    let mut before = inputs.stamps();
    loop {
        let mut run = Some(command.spawn().map_err(cannot_start)?);
        let is_open = wait_for_change(&inputs, &before, &mut run);
        if let Some(mut unfinished) = run {
            // It may have ended just now, and then there is nothing to kill.
            let _ = unfinished.kill().and_then(|()| unfinished.wait());
        }
        if !is_open {
            return Ok(Status::Fine);
        }
        let after = inputs.settled(&before);
        let changed = after.keys().chain(before.keys()).find(|path| before.get(*path) != after.get(*path));
        let name = changed.and_then(|path| path.file_name()).map_or("a file".into(), |name| name.to_string_lossy());
        output::note(&format!("\n[{name} changed]\n"));
        inputs.find();
        // A file that was saved again since `after` keeps its older stamp, and so counts as changed.
        before = inputs.stamps();
        before.iter_mut().for_each(|(path, stamp)| *stamp = *after.get(path).unwrap_or(stamp));
    }
}

/// Takes the run away once it has ended. Returns false if the output was closed first.
fn wait_for_change(inputs: &Inputs, before: &Stamps, run: &mut Option<Child>) -> bool {
    while inputs.stamps() == *before {
        if is_output_closed() {
            return false;
        }
        if let Some(status) = run.as_mut().and_then(|child| child.try_wait().ok().flatten()) {
            let how = status.code().map_or(status.to_string(), |code| format!("exit status {code}"));
            output::note(&format!("[{how}; watching {}; Ctrl-C stops]\n", count(before.len() as u64, "file")));
            *run = None;
        }
        std::thread::sleep(TICK);
    }
    true
}

fn is_output_closed() -> bool {
    let mut stdout = libc::pollfd { fd: libc::STDOUT_FILENO, events: 0, revents: 0 };
    // SAFETY: it is given one valid record, and does not wait.
    unsafe { libc::poll(&mut stdout, 1, 0) > 0 && stdout.revents & (libc::POLLERR | libc::POLLHUP) != 0 }
}

impl Inputs<'_> {
    /// Adds the files that the specs are now made from. Returns the error if a spec is not there at all.
    fn find(&mut self) -> Option<String> {
        let failures: Vec<Failure> = self.specs.iter().filter_map(|spec| args::load(spec, &[]).err()).collect();
        self.files.extend(files::inputs());
        let folders = files::inputs().into_iter().filter_map(|file| file.parent().map(PathBuf::from));
        self.folders = folders.filter(|_| !failures.is_empty()).collect();
        failures
            .into_iter()
            .find_map(|failure| if let Failure::Usage(message) = failure { Some(message) } else { None })
    }

    fn stamps(&self) -> Stamps {
        let entries = self.folders.iter().filter_map(|folder| folder.read_dir().ok()).flatten().flatten();
        let specs = entries.map(|entry| entry.path()).filter(|path| path.extension().is_some_and(|end| end == "sem"));
        let stamp = |path: PathBuf| {
            let file = path.metadata().ok()?;
            Some((path, (file.ino(), file.len(), file.modified().ok())))
        };
        self.files.iter().cloned().chain(specs).filter_map(stamp).collect()
    }

    /// The stamps once a save is over.
    fn settled(&self, before: &Stamps) -> Stamps {
        let mut last = self.stamps();
        for _ in 0..PATIENCE {
            std::thread::sleep(TICK);
            let previous = std::mem::replace(&mut last, self.stamps());
            if last == previous && before.keys().all(|path| last.contains_key(path)) {
                break;
            }
        }
        last
    }
}
