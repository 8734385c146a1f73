//! What is written on a net's elements. Editors write one and the same label as an attribute, as a child element, or
//! inside `<toolspecific>`, and a [`Label`] is any of these.

use std::collections::HashSet;

use roxmltree::{Attribute, Node};

use crate::languages::readers::ReadError;
use crate::languages::readers::xml::{child, content, tag};

#[derive(Clone, Copy)]
pub enum Label<'a, 'i> {
    Attribute(Attribute<'a, 'i>),
    Element(Node<'a, 'i>),
}

impl<'a, 'i> Label<'a, 'i> {
    pub fn attribute(node: Node<'a, 'i>, name: &str) -> Option<Self> {
        node.attribute_node(name).map(Label::Attribute)
    }

    pub fn child(node: Node<'a, 'i>, name: &'static str) -> Option<Self> {
        child(node, name).map(Label::Element)
    }

    pub fn element(self) -> Option<Node<'a, 'i>> {
        if let Label::Element(node) = self { Some(node) } else { None }
    }

    /// ProM writes a label as `<property key="name">`.
    pub fn name(self) -> &'a str {
        match self {
            Label::Attribute(attribute) => attribute.name(),
            Label::Element(node) if tag(node) == "property" => {
                node.attribute("key").or(node.attribute("name")).unwrap_or("property")
            }
            Label::Element(node) => tag(node),
        }
    }

    pub fn is(self, name: &str) -> bool {
        self.name().eq_ignore_ascii_case(name)
    }

    /// The standard puts an element's text in `<text>`, and PIPE in `<value>` or an attribute.
    pub fn text(self) -> String {
        match self {
            Label::Attribute(attribute) => attribute.value().trim().to_owned(),
            Label::Element(node) => {
                let inner = child(node, "text").or_else(|| child(node, "value")).unwrap_or(node);
                node.attribute("value").map_or_else(|| content(inner), str::to_owned).trim().to_owned()
            }
        }
    }

    pub fn offset(self) -> usize {
        match self {
            Label::Attribute(attribute) => attribute.range().start,
            Label::Element(node) => node.range().start,
        }
    }

    pub fn error(self, message: impl Into<String>) -> ReadError {
        ReadError { message: message.into(), offset: Some(self.offset()) }
    }
}

/// The attributes and child elements of an element.
pub fn own<'a, 'i>(node: Node<'a, 'i>) -> impl Iterator<Item = Label<'a, 'i>> {
    node.attributes().map(Label::Attribute).chain(node.children().filter(Node::is_element).map(Label::Element))
}

/// The labels of an element, with those of its `<toolspecific>` children.
pub fn all<'a, 'i>(node: Node<'a, 'i>) -> impl Iterator<Item = Label<'a, 'i>> {
    own(node).chain(node.children().filter(|&part| tag(part) == "toolspecific").flat_map(own))
}

pub fn name(node: Node) -> String {
    Label::child(node, "name").or(Label::attribute(node, "name")).map(Label::text).unwrap_or_default()
}

/// The labels whose meaning is in the program.
#[derive(Default)]
pub struct Read(HashSet<usize>);

impl Read {
    /// Notes the label as read, and gives its text.
    pub fn text(&mut self, label: Label) -> String {
        self.0.insert(label.offset());
        label.text()
    }

    pub fn contains(&self, label: Label) -> bool {
        self.0.contains(&label.offset())
    }
}
