//! What a file says about itself as a whole: its class of net, and the habits of the editor that saved it.

use std::collections::HashMap;

use roxmltree::Node;

use super::labels::Label;
use crate::languages::readers::ReadError;
use crate::languages::readers::xml::{children, error_at, tag};

pub const COLOURED: &str = "this is a coloured net; only place/transition nets are read, so unfold it first";
pub const TIMED: &str = "time Petri nets are not supported; remove the firing intervals";

pub struct Dialect<'a> {
    /// Yasper writes an inhibitor arc from the transition to the place.
    pub reverses_inhibitors: bool,
    /// TAPAAL's named numbers, which may stand as weights.
    pub constants: HashMap<&'a str, &'a str>,
    /// TAPAAL says so when a net has no colours, and may still give each count a second time, in the colour `dot`.
    uncoloured: bool,
}

impl<'a> Dialect<'a> {
    pub fn of(root: Node<'a, '_>, net: Node) -> Self {
        let constant = |node: Node<'a, '_>| node.attribute("name").zip(node.attribute("value"));
        Dialect {
            reverses_inhibitors: class(net).contains("epnml")
                || children(net, "toolspecific").any(|part| part.attribute("tool") == Some("Yasper")),
            constants: children(root, "constant").filter_map(constant).collect(),
            uncoloured: children(root, "feature").any(|feature| feature.attribute("isColored") == Some("false")),
        }
    }

    /// Whether this is a label of coloured nets that only repeats what the plain labels say.
    pub fn is_redundant(&self, label: Label) -> bool {
        self.uncoloured
            && ["type", "hlinitialMarking", "hlinscription"].contains(&label.name())
            && label.text().split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).eq(["dot"])
    }

    /// Refuses a net, or an element of one, that is marked as coloured or as bound by time intervals.
    pub fn refuse_other_classes(&self, node: Node) -> Result<(), ReadError> {
        let marks = ["symmetricnet", "highlevel", "hlpn", "colo"];
        if tag(node) == "net" && marks.iter().any(|mark| class(node).contains(mark)) {
            return Err(error_at(node, COLOURED));
        }
        node.children().try_for_each(|label| match tag(label) {
            "hlinitialMarking" | "hlinscription" | "condition" if !self.is_redundant(Label::Element(label)) => {
                Err(error_at(label, COLOURED))
            }
            "delay" => Err(error_at(label, TIMED)),
            _ => Ok(()),
        })
    }
}

fn class(net: Node) -> String {
    net.attribute("type").unwrap_or_default().to_lowercase()
}

/// Whether a net's `type`, which is a name or an address, is one whose transitions fire by the usual rule.
pub fn is_place_transition(class: &str) -> bool {
    let class = class.to_lowercase().replace("p/t", "pt").replace("place/transition", "pt");
    let last = class.trim_end_matches('/').rsplit('/').next().unwrap_or_default();
    let name: String =
        last.trim_end_matches(".rng").trim_end_matches(".pntd").chars().filter(|c| c.is_alphanumeric()).collect();
    // Arcs of other kinds are read or refused one by one.
    let name = name.trim_start_matches("reset").trim_start_matches("inhibitor");
    ["", "pt", "ptnet", "ptnetb", "petrinet", "pnmlcoremodel", "basicpnml", "epnml11"].contains(&name)
}
