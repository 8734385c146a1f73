//! URIs, to and from paths.

use std::path::PathBuf;

use ls_types::Uri;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

/// What no URI may hold, though some editors leave it in.
const ILLEGAL: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'<')
    .add(b'>')
    .add(b'[')
    .add(b']')
    .add(b'\\')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');

pub fn parse(uri: &str) -> Option<Uri> {
    utf8_percent_encode(uri, ILLEGAL).to_string().parse().ok()
}

/// The path, if the URI names a file on this machine.
pub fn to_path(uri: &str) -> Option<PathBuf> {
    let path = ["file://localhost", "file://", "file:"].into_iter().find_map(|start| uri.strip_prefix(start))?;
    Some(parse(&format!("file://{path}")).filter(|_| path.starts_with('/'))?.to_file_path()?.into())
}
