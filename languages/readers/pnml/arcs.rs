//! The kind of an arc, in each editor's words.

use roxmltree::Node;

use super::labels::{Label, Read};
use crate::languages::readers::ReadError;
use crate::languages::readers::xml::{children, error_at, tag};

#[derive(Clone, Copy)]
pub enum ArcKind {
    Normal,
    Inhibitor,
}

/// PIPE, TINA and Yasper mark an arc with `<type>`, ProM and pm4py with `<arctype>`, and TAPAAL with an attribute or
/// with the arc's own tag.
pub fn kind(arc: Node, read: &mut Read) -> Result<ArcKind, ReadError> {
    let nested = arc.descendants().filter(|&label| tag(label).eq_ignore_ascii_case("arctype"));
    let elements = children(arc, "type").take(1).chain(nested).map(Label::Element);
    let mut kind = if tag(arc) == "inhibitorArc" { ArcKind::Inhibitor } else { ArcKind::Normal };
    for mark in elements.chain(Label::attribute(arc, "type")) {
        let mark = read.text(mark);
        match mark.to_lowercase().as_str() {
            // TAPAAL calls every input arc `timed`. Its interval is checked with its weight.
            "" | "normal" | "regular" | "timed" => {}
            "inhibitor" | "inhibitorarc" | "inhibition" | "inhibit" | "tapninhibitor" => kind = ArcKind::Inhibitor,
            _ => return Err(unsupported(arc, &mark)),
        }
    }
    Ok(kind)
}

pub fn unsupported(arc: Node, kind: &str) -> ReadError {
    error_at(arc, format!("`{kind}` arcs are not supported, only normal and inhibitor arcs"))
}
