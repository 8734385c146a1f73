//! Finds what the program leaves out. Each attribute and element of the file is a node, or was read, or is known to be
//! harmless, or else gets a warning here. An arc that would be lost is refused.

use std::collections::HashMap;

use entail_engine::syntax::abridge;
use roxmltree::Node;

use super::dialect::Dialect;
use super::harmless::{Owner, is_harmless};
use super::labels::{self, Label, Read};
use super::nodes::ARCS;
use super::{arcs, precedence};
use crate::languages::readers::xml::{content, error_at, tag};
use crate::languages::readers::{ReadError, Warning};

/// A warning quotes no more characters of a value than this, and names no more inner elements than this.
const LONGEST_VALUE: usize = 60;
const MOST_INNER: usize = 5;

/// An element whose labels are to be checked.
#[derive(Clone, Copy)]
struct Holder<'a, 'i> {
    node: Node<'a, 'i>,
    /// The element that the labels belong to, which differs from `node` inside `<toolspecific>`.
    owner_node: Node<'a, 'i>,
    owner: Owner,
}

/// Warnings by kind, each at its first place and with its number of places.
#[derive(Default)]
struct Kinds<'a>(HashMap<(Owner, &'a str), (Warning, usize)>);

impl<'a> Kinds<'a> {
    fn add(&mut self, kind: (Owner, &'a str), offset: usize, what: impl Fn() -> String) {
        let warning = || Warning { message: format!("{} is ignored, though it may change firing", what()), offset };
        let (first, count) = self.0.entry(kind).or_insert_with(|| (warning(), 0));
        if offset < first.offset {
            *first = warning();
        }
        *count += 1;
    }

    fn warnings(self) -> Vec<Warning> {
        let with_count = |(mut warning, count): (Warning, usize)| {
            if count > 1 {
                warning.message += &format!(" (the file has {} more of this kind)", count - 1);
            }
            warning
        };
        self.0.into_values().map(with_count).collect()
    }
}

pub fn check(root: Node, dialect: &Dialect, read: &Read) -> Result<Vec<Warning>, ReadError> {
    let mut kinds = Kinds::default();
    let mut pending = vec![Holder { node: root, owner_node: root, owner: Owner::File }];
    while let Some(holder @ Holder { node, owner_node, owner }) = pending.pop() {
        let is_toolspecific = node != owner_node;
        if (owner != Owner::Label || is_toolspecific) && !content(node).trim().is_empty() {
            kinds.add((owner, ""), node.range().start, || {
                format!("the text{} in this `<{}>`", value(content(node).trim()), tag(node))
            });
        }
        for label in labels::own(node) {
            let enter = |owner| label.element().map(|node| Holder { node, owner_node: node, owner });
            if let Some(inner) = label.element().filter(|&inner| tag(inner) == "toolspecific") {
                pending.push(Holder { node: inner, ..holder });
            } else if let Some(inner) = label.element().filter(|_| !is_toolspecific).and_then(|it| part(owner, it)) {
                pending.extend(enter(inner));
            } else if read.contains(label) {
                pending.extend(enter(Owner::Label));
            } else if !(is_harmless(owner, label) || dialect.is_redundant(label) || is_precedence(holder, label)) {
                if !is_toolspecific && owner != Owner::File {
                    label.element().map_or(Ok(()), refuse_lost_arcs)?;
                }
                kinds.add((owner, label.name()), label.offset(), || describe(label, owner_node));
            }
        }
    }
    Ok(kinds.warnings())
}

/// What a child element is, if it is a part of the net's structure.
fn part(parent: Owner, node: Node) -> Option<Owner> {
    match (parent, tag(node)) {
        (Owner::File, "net") | (Owner::Net, "page") => Some(Owner::Net),
        (Owner::Net, "place") => Some(Owner::Place),
        (Owner::Net, "transition") => Some(Owner::Transition),
        (Owner::Net, "referencePlace" | "referenceTransition") => Some(Owner::Reference),
        (Owner::Net, name) if ARCS.contains(&name) => Some(Owner::Arc),
        _ => None,
    }
}

/// Whether `precedence` has looked at this label, as it does down to the first level of `<toolspecific>`.
fn is_precedence(Holder { node, owner_node, owner }: Holder, label: Label) -> bool {
    owner == Owner::Transition && (node == owner_node || node.parent() == Some(owner_node)) && precedence::covers(label)
}

/// Refuses an unread element that is an arc or holds one.
fn refuse_lost_arcs(unread: Node) -> Result<(), ReadError> {
    let is_arc = |node: &Node| {
        let name = tag(*node).to_lowercase();
        (name.ends_with("arc") || name.starts_with("arc")) && node.has_attribute("source")
    };
    match unread.descendants().find(is_arc) {
        None => Ok(()),
        Some(arc) if !ARCS.contains(&tag(arc)) => Err(arcs::unsupported(arc, tag(arc))),
        Some(arc) => {
            let parent = arc.parent().map_or("", tag);
            Err(error_at(arc, format!("an arc inside `<{parent}>` is not read; move it into the net or a page")))
        }
    }
}

/// Names a label as the file spells it, with its value or else with what it holds.
fn describe(label: Label, owner: Node) -> String {
    let (name, text, owner) = (label.name(), label.text(), tag(owner));
    let Some(element) = label.element() else {
        return format!("the attribute `{name}`{} of this `<{owner}>`", value(&text));
    };
    let mut inner = Vec::new();
    for name in element.descendants().skip(1).filter(Node::is_element).map(|part| Label::Element(part).name()) {
        if inner.len() < MOST_INNER && !["text", "value", "graphics"].contains(&name) && !inner.contains(&name) {
            inner.push(name);
        }
    }
    let holding =
        if text.is_empty() && !inner.is_empty() { format!(" (with `{}`)", inner.join("`, `")) } else { value(&text) };
    let what = if name == tag(element) { format!("element `<{name}>`") } else { format!("property `{name}`") };
    format!("the {what}{holding} in this `<{owner}>`")
}

fn value(text: &str) -> String {
    let line = text.split_whitespace().collect::<Vec<_>>().join(" ");
    if line.is_empty() { line } else { format!(" (`{}`)", abridge(&line, LONGEST_VALUE)) }
}
