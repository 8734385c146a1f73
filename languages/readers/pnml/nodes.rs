//! The places, transitions and arcs of a net, over all its pages, in document order.
//!
//! Only pages are searched: `<toolspecific>` and `<finalmarkings>` hold elements that look like places and are none.

use std::collections::HashMap;

use roxmltree::Node;

use super::dialect::Dialect;
use crate::languages::readers::ReadError;
use crate::languages::readers::xml::{error_at, required_attribute, tag};

/// The tags of the arcs that are read. All but the first are TAPAAL's.
pub const ARCS: [&str; 4] = ["arc", "inputArc", "outputArc", "inhibitorArc"];

/// What an id stands for: an index into the places or the transitions.
#[derive(Clone, Copy)]
pub enum End {
    Place(usize),
    Transition(usize),
}

#[derive(Default)]
pub struct Nodes<'a, 'i> {
    pub places: Vec<Node<'a, 'i>>,
    pub transitions: Vec<Node<'a, 'i>>,
    pub arcs: Vec<Node<'a, 'i>>,
    ends: HashMap<&'a str, End>,
}

impl<'a, 'i> Nodes<'a, 'i> {
    pub fn find(net: Node<'a, 'i>, dialect: &Dialect) -> Result<Self, ReadError> {
        dialect.refuse_other_classes(net)?;
        let mut nodes = Nodes::default();
        let mut references = Vec::new();
        let mut pending: Vec<Node> = net.children().rev().collect();
        while let Some(node) = pending.pop() {
            match tag(node) {
                "page" => pending.extend(node.children().rev()),
                "place" => {
                    nodes.define(node, End::Place(nodes.places.len()))?;
                    nodes.places.push(node);
                }
                "transition" => {
                    nodes.define(node, End::Transition(nodes.transitions.len()))?;
                    nodes.transitions.push(node);
                }
                name if ARCS.contains(&name) => nodes.arcs.push(node),
                "referencePlace" | "referenceTransition" => references.push(node),
                "net" => return Err(error_at(node, "a net inside a net (a WoPeD subprocess) is not supported")),
                "instance" => return Err(error_at(node, "instances of modules are not supported")),
                _ => continue,
            }
            dialect.refuse_other_classes(node)?;
        }
        nodes.resolve(&references)?;
        Ok(nodes)
    }

    /// The node with this id, which `user` mentions.
    pub fn end(&self, user: Node, id: &str) -> Result<End, ReadError> {
        self.ends.get(id).copied().ok_or_else(|| error_at(user, format!("no place or transition has the id `{id}`")))
    }

    fn define(&mut self, node: Node<'a, 'i>, end: End) -> Result<(), ReadError> {
        let id = required_attribute(node, "id")?;
        match self.ends.insert(id, end) {
            Some(_) => Err(error_at(node, format!("two nodes have the id `{id}`"))),
            None => Ok(()),
        }
    }

    /// Defines each reference as the node at the end of its chain, working back from the real nodes.
    fn resolve(&mut self, references: &[Node<'a, 'i>]) -> Result<(), ReadError> {
        let mut waiting: HashMap<&str, Vec<Node>> = HashMap::new();
        let mut ready = Vec::new();
        for &reference in references {
            let target = required_attribute(reference, "ref")?;
            match self.ends.get(target) {
                Some(&end) => ready.push((reference, end)),
                None => waiting.entry(target).or_default().push(reference),
            }
        }
        while let Some((reference, end)) = ready.pop() {
            if matches!(end, End::Place(_)) != (tag(reference) == "referencePlace") {
                return Err(error_at(
                    reference,
                    format!("this `<{}>` refers to the wrong kind of node", tag(reference)),
                ));
            }
            self.define(reference, end)?;
            let next = waiting.remove(required_attribute(reference, "id")?).unwrap_or_default();
            ready.extend(next.into_iter().map(|reference| (reference, end)));
        }
        match waiting.into_values().flatten().min() {
            Some(lost) => Err(error_at(lost, "this reference leads to no place or transition")),
            None => Ok(()),
        }
    }
}
