//! How much memory the process has and may have, and an allocator that ends it in good order where Rust's own would abort.

use std::alloc::{GlobalAlloc, Layout, System};

use entail::Limits;
use entail::command::Status;
use sysinfo::{MemoryRefreshKind, RefreshKind};

use crate::{draft, output, system};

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
    draft::discard_at_once();
    // The usual exit handlers might allocate.
    signal_hook::low_level::exit(Status::Limit as i32)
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

/// 0 where the system does not say.
pub fn resident_bytes() -> usize {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem)
}

/// The library's default, or less if the machine, the cgroup or `ulimit` allows less. Growing a table takes address space
/// of twice its size, hence the shares.
pub fn default_limit() -> usize {
    let wanted = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    let machine = sysinfo::System::new_with_specifics(wanted).ok().map(|machine| machine.total_memory());
    let physical = [machine.filter(|&bytes| bytes > 0), system::group_memory_limit()];
    let shares = physical
        .into_iter()
        .flatten()
        .map(|bytes| bytes / 2)
        .chain(system::address_space_limit().map(|bytes| bytes / 4));
    shares.fold(Limits::default().max_memory as u64, u64::min) as usize
}
