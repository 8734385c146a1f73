//! Holds the whole process to its limits.
//!
//! The engine looks at its limits often, and stops with the results so far. This is the backstop for what it cannot
//! interrupt or count, such as one huge multiplication: a thread that watches the clock and the resident memory, and an
//! allocator that ends the process in good order where Rust's own would abort.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, Once, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use entail_engine::limits::{Limits, Stop};
use serde_json::{Value, json};

use crate::failure::{Status, incomplete};
use crate::output;

const TICK: Duration = Duration::from_millis(20);
/// How long the engine has to stop by itself.
const GRACE: Duration = Duration::from_millis(1500);
/// Memory that the process needs whatever it runs.
const BASELINE: usize = 24 << 20;

/// The limits in force, and when the engine was asked to stop.
static WATCHED: Mutex<Option<(Limits, Option<Instant>)>> = Mutex::new(None);
static INTERRUPTED: AtomicBool = AtomicBool::new(false);
static EMPTY_RESULT: OnceLock<Value> = OnceLock::new();

pub struct Allocator;

// SAFETY: every call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        exhausted();
    }
    block
}

#[cold]
fn exhausted() -> ! {
    output::say("incomplete: the system has no more memory to give\n");
    // SAFETY: it only ends the process, without the exit handlers that might allocate.
    unsafe { libc::_exit(Status::Limit as i32) }
}

/// Stacks and threads are mapped apart from the allocator, and their libraries panic when that is refused.
pub fn catch_exhaustion() {
    let default = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |info| {
        let message = info.payload_as_str().unwrap_or("");
        if ["mmap failed", "allocate stack", "failed to spawn thread"].iter().any(|sign| message.contains(sign)) {
            exhausted();
        }
        default(info);
    }));
}

/// Sets what `--json` prints if the command is stopped before it has anything to show.
pub fn expect_json(empty: Value) {
    EMPTY_RESULT.get_or_init(|| empty);
}

pub fn empty_result(stop: Stop) -> Option<String> {
    let mut result = EMPTY_RESULT.get()?.clone();
    (result["complete"], result["limit"]) = (json!(false), json!(stop.to_string()));
    Some(result.to_string())
}

/// Holds the process to these limits from now on; with `None`, to none.
pub fn watch(limits: Option<&Limits>) {
    static STARTED: Once = Once::new();
    *WATCHED.lock().unwrap_or_else(PoisonError::into_inner) = limits.map(|limits| (limits.clone(), None));
    INTERRUPTED.store(false, Ordering::Relaxed);
    on_interrupt(limits.is_some());
    // Without the thread, the engine's own checks still hold.
    STARTED.call_once(|| drop(std::thread::Builder::new().stack_size(256 << 10).spawn(patrol)));
}

fn on_interrupt(catch: bool) {
    extern "C" fn note(_: libc::c_int) {
        INTERRUPTED.store(true, Ordering::Relaxed);
        on_interrupt(false);
    }
    // SAFETY: the handler only stores to an atomic and resets itself, so that a second Ctrl-C ends the process.
    unsafe { libc::signal(libc::SIGINT, if catch { note as *const () as libc::sighandler_t } else { libc::SIG_DFL }) };
}

fn patrol() {
    loop {
        std::thread::sleep(TICK);
        let mut watched = WATCHED.lock().unwrap_or_else(PoisonError::into_inner);
        let Some((limits, asked)) = watched.as_mut() else { continue };
        let resident = resident_bytes().saturating_sub(BASELINE);
        if INTERRUPTED.load(Ordering::Relaxed) {
            limits.signal.interrupt();
        } else if resident > limits.max_memory {
            limits.signal.out_of_memory();
        }
        let Err(stop) = limits.check(0) else { continue };
        // A large search takes a while to report what it has.
        let grace = GRACE + Duration::from_millis(resident as u64 >> 18);
        if asked.get_or_insert_with(Instant::now).elapsed() > grace || resident / 3 > limits.max_memory / 2 {
            if let Some(empty) = empty_result(stop) {
                output::line(&empty);
                output::flush();
            }
            output::say(&incomplete(stop));
            std::process::exit(Status::Limit as i32);
        }
    }
}

/// The number in a file of the kernel's, after `label`; 0 or none where there is no such file.
fn kernel_figure(path: &str, label: &str) -> Option<usize> {
    let text = std::fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

pub fn resident_bytes() -> usize {
    kernel_figure("/proc/self/status", "VmRSS:").unwrap_or(0) << 10
}

/// The library's default, or less if the machine, the cgroup or `ulimit` allows less. Growing a table takes address space
/// of twice its size, hence the shares.
pub fn default_memory() -> usize {
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let own = groups
        .lines()
        .filter(|line| line.starts_with("0::") || line.contains(":memory:"))
        .filter_map(|line| line.splitn(3, ':').nth(2));
    let folders = own.flat_map(|path| std::path::Path::new(path).ancestors()).map(|path| path.display());
    let files = folders.flat_map(|path| {
        [format!("/sys/fs/cgroup{path}/memory.max"), format!("/sys/fs/cgroup/memory{path}/memory.limit_in_bytes")]
    });
    let physical = files
        .filter_map(|file| kernel_figure(&file, ""))
        .chain(kernel_figure("/proc/meminfo", "MemTotal:").map(|kib| kib << 10));
    let ulimits = ["Max address space", "Max data size", "Max resident set"]
        .into_iter()
        .filter_map(|label| kernel_figure("/proc/self/limits", label));
    physical.map(|bytes| bytes / 2).chain(ulimits.map(|bytes| bytes / 4)).fold(Limits::default().max_memory, usize::min)
}
