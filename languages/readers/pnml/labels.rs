//! What is written on a net's elements, in each editor's way. A label that bears on firing is understood or refused.

use roxmltree::Node;

use crate::readers::ReadError;
use crate::readers::xml::{child, content, error_at, tag};

const COLOURED: &str = "this is a coloured net; only place/transition nets are read, so unfold it first";

#[derive(Clone, Copy)]
pub enum ArcKind {
    Normal,
    Inhibitor,
}

/// A label's text, which the standard puts in `<text>`, and PIPE in `<value>` or an attribute.
fn text(label: Node) -> String {
    let inner = child(label, "text").or_else(|| child(label, "value")).unwrap_or(label);
    label.attribute("value").map_or_else(|| content(inner), str::to_owned).trim().to_owned()
}

fn number(at: Node, text: &str) -> Result<u64, ReadError> {
    let text = text.trim();
    text.parse().map_err(|_| error_at(at, format!("expected a whole number from 0 to 2^64 - 1, found `{text}`")))
}

pub fn name(node: Node) -> String {
    child(node, "name").map(text).or_else(|| node.attribute("name").map(str::to_owned)).unwrap_or_default()
}

/// A place's capacity. PIPE writes 0 where there is none.
pub fn capacity(place: Node) -> Result<Option<u64>, ReadError> {
    let written = match place.descendants().find(|&label| tag(label) == "capacity") {
        Some(label) => Some((label, text(label))),
        None => place.attribute("capacity").map(|value| (place, value.to_owned())),
    };
    let capacity = written.filter(|(_, text)| !text.is_empty()).map(|(at, text)| number(at, &text)).transpose()?;
    Ok(capacity.filter(|&capacity| capacity > 0))
}

/// PIPE and TINA mark an arc with `<type>`, ProM and pm4py with `<arctype>`, and others with an attribute.
pub fn arc_kind(arc: Node) -> Result<ArcKind, ReadError> {
    let nested = arc.descendants().filter(|&label| tag(label).eq_ignore_ascii_case("arctype"));
    let marks = child(arc, "type").into_iter().chain(nested).map(text).chain(arc.attribute("type").map(str::to_owned));
    let mut kind = ArcKind::Normal;
    for mark in marks {
        match mark.to_lowercase().as_str() {
            "" | "normal" => {}
            "inhibitor" | "inhibitorarc" | "inhibition" => kind = ArcKind::Inhibitor,
            _ => return Err(error_at(arc, format!("`{mark}` arcs are not supported, only normal and inhibitor arcs"))),
        }
    }
    Ok(kind)
}

/// Refuses a net, or an element of one, that is marked as coloured or as bound by time intervals.
pub fn refuse_other_classes(node: Node) -> Result<(), ReadError> {
    if tag(node) == "net" {
        let class = node.attribute("type").unwrap_or_default().to_lowercase();
        if ["symmetricnet", "highlevel", "hlpn", "colo"].iter().any(|mark| class.contains(mark)) {
            return Err(error_at(node, COLOURED));
        }
    }
    node.children().try_for_each(|label| match tag(label) {
        "hlinitialMarking" | "hlinscription" | "condition" => Err(error_at(label, COLOURED)),
        "delay" => Err(error_at(label, "time Petri nets are not supported; remove the firing intervals")),
        _ => Ok(()),
    })
}

/// PIPE gives every transition a priority. They change nothing only while they are all equal.
pub fn refuse_priorities(transitions: &[Node]) -> Result<(), ReadError> {
    let mut labels = transitions.iter().filter_map(|&transition| child(transition, "priority"));
    let first = labels.next().map(text);
    match labels.find(|&label| Some(text(label)) != first) {
        Some(label) => Err(error_at(label, "priorities are not supported; give all transitions the same one")),
        None => Ok(()),
    }
}

/// Reads numbers of tokens. PIPE writes them by colour, as in `Default,1,Red,0`: a net may use one colour only.
#[derive(Default)]
pub struct Counter {
    colour: Option<String>,
}

impl Counter {
    pub fn tokens(&mut self, place: Node) -> Result<u64, ReadError> {
        Ok(self.count(place, ["initialMarking", "marking"])?.unwrap_or(0))
    }

    pub fn weight(&mut self, arc: Node) -> Result<u64, ReadError> {
        Ok(self.count(arc, ["inscription", "weight"])?.unwrap_or(1))
    }

    fn count(&mut self, node: Node, names: [&'static str; 2]) -> Result<Option<u64>, ReadError> {
        let Some(label) = names.iter().find_map(|name| child(node, name)) else {
            return names.iter().find_map(|&name| node.attribute(name)).map(|text| number(node, text)).transpose();
        };
        let text = text(label);
        if text.is_empty() {
            let known = |part: &Node| ["", "text", "value", "graphics", "toolspecific"].contains(&tag(*part));
            return match label.children().find(|part| !known(part)) {
                Some(part) => Err(error_at(part, format!("expected a number of tokens, found `<{}>`", tag(part)))),
                None => Ok(None),
            };
        }
        let parts: Vec<&str> = text.split(',').map(str::trim).collect();
        // `1,000` is no colour and count.
        if !parts.len().is_multiple_of(2) || parts[0].parse::<i64>().is_ok() {
            return number(label, &text).map(Some);
        }
        let mut total = 0;
        for pair in parts.chunks(2) {
            let count = number(label, pair[1])?;
            if count > 0 {
                if total > 0 || self.colour.get_or_insert_with(|| pair[0].to_owned()) != pair[0] {
                    return Err(error_at(label, COLOURED));
                }
                total = count;
            }
        }
        Ok(Some(total))
    }
}
