//! Windows, which has none of these things.

use std::path::Path;

pub fn is_output_closed() -> bool {
    false
}

pub fn names_open_stream(_: &Path) -> bool {
    false
}

pub fn address_space_limit() -> Option<u64> {
    None
}

pub fn group_memory_limit() -> Option<u64> {
    None
}
