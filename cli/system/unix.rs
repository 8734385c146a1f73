//! Linux, macOS and the other Unixes.

use std::path::Path;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Resource, getrlimit};

/// Whether the reader of standard output has gone.
pub fn is_output_closed() -> bool {
    let stdout = std::io::stdout();
    let mut asked = [PollFd::new(&stdout, PollFlags::empty())];
    poll(&mut asked, Some(&Timespec::default())).is_ok()
        && asked[0].revents().intersects(PollFlags::ERR | PollFlags::HUP)
}

/// Whether the path stands for a stream that is open already, and so may lead to a file that is being appended to.
pub fn names_open_stream(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|stream| path.starts_with(stream))
}

/// The least that `ulimit` allows.
pub fn address_space_limit() -> Option<u64> {
    let resources = [
        Resource::Data,
        #[cfg(not(target_os = "openbsd"))]
        Resource::As,
        #[cfg(target_os = "linux")]
        Resource::Rss,
    ];
    resources.into_iter().filter_map(|resource| getrlimit(resource).current).min()
}

/// The least that the process's own cgroup, or any above it, allows. Only Linux has these files.
pub fn group_memory_limit() -> Option<u64> {
    let groups = std::fs::read_to_string("/proc/self/cgroup").ok()?;
    let own = groups.lines().filter(|line| line.starts_with("0::") || line.contains(":memory:"));
    let folders = own.filter_map(|line| line.splitn(3, ':').nth(2)).flat_map(|path| Path::new(path).ancestors());
    let files = folders.map(Path::display).flat_map(|path| {
        [format!("/sys/fs/cgroup{path}/memory.max"), format!("/sys/fs/cgroup/memory{path}/memory.limit_in_bytes")]
    });
    files.filter_map(|file| std::fs::read_to_string(file).ok()?.trim().parse().ok()).min()
}
