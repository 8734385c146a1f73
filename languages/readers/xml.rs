//! What the XML readers share. Tags are compared without their namespace, which editors set at will.
//! No entity is expanded and no other file is opened.

use roxmltree::{Document, Error, Node, ParsingOptions};

use super::{ReadError, Warning};

/// Whether `text` sets out to be an XML document with one of these roots, well-formed or not.
pub fn may_have_root(text: &str, roots: &[&str]) -> bool {
    let has_prolog = ["<?xml", "<!--", "<!DOCTYPE"].iter().any(|start| text.starts_with(start));
    let tags = if has_prolog { usize::MAX } else { usize::from(text.starts_with('<')) };
    text.split('<').skip(1).take(tags).filter_map(opened_tag).any(|name| roots.contains(&name))
}

/// The local name of the tag, if the text after a `<` goes on as a tag does and a program's `<x, s>` does not.
fn opened_tag(text: &str) -> Option<&str> {
    let in_name = |c: char| c.is_alphanumeric() || "_-.:".contains(c);
    let (name, rest) = text.split_at(text.find(|c| !in_name(c))?);
    let rest = rest.trim_start();
    let value = rest.trim_start_matches(in_name).trim_start().strip_prefix('=').map(str::trim_start);
    let has_attribute = rest.starts_with(char::is_alphabetic) && value.is_some_and(|v| v.starts_with(['"', '\'']));
    if has_attribute || rest.starts_with('>') || rest.starts_with("/>") { name.rsplit(':').next() } else { None }
}

pub fn parse(text: &str) -> Result<Document<'_>, ReadError> {
    let parsed = match (Document::parse(text), text.find("<!ENTITY")) {
        (Err(Error::DtdDetected), Some(at)) => {
            let message = "XML entities, internal or external, are not expanded; write their text in place".into();
            return Err(ReadError { message, offset: Some(at) });
        }
        (Err(Error::DtdDetected), None) => {
            Document::parse_with_options(text, ParsingOptions { allow_dtd: true, ..ParsingOptions::default() })
        }
        (parsed, _) => parsed,
    };
    parsed.map_err(|error| {
        let cause = error.to_string().replace(&format!(" at {}", error.pos()), "");
        ReadError { message: format!("the XML is not well-formed: {cause}"), offset: Some(offset_of(&error, text)) }
    })
}

fn offset_of(error: &Error, text: &str) -> usize {
    if matches!(error, Error::UnclosedRootNode | Error::UnexpectedEndOfStream) {
        return text.trim_end().len();
    }
    let (row, column) = (error.pos().row as usize, error.pos().col as usize);
    let line: usize = text.split_inclusive('\n').take(row - 1).map(str::len).sum();
    line + text[line..].chars().take(column - 1).map(char::len_utf8).sum::<usize>()
}

pub fn error_at(node: Node, message: impl Into<String>) -> ReadError {
    ReadError { message: message.into(), offset: Some(node.range().start) }
}

pub fn warning_at(node: Node, message: impl Into<String>) -> Warning {
    Warning { message: message.into(), offset: node.range().start }
}

pub fn tag<'a>(node: Node<'a, '_>) -> &'a str {
    node.tag_name().name()
}

pub fn children<'a, 'i>(node: Node<'a, 'i>, name: &'static str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(move |&child| tag(child) == name)
}

pub fn child<'a, 'i>(node: Node<'a, 'i>, name: &'static str) -> Option<Node<'a, 'i>> {
    children(node, name).next()
}

pub fn required_child<'a, 'i>(node: Node<'a, 'i>, name: &'static str) -> Result<Node<'a, 'i>, ReadError> {
    child(node, name).ok_or_else(|| error_at(node, format!("this `<{}>` has no `<{name}>`", tag(node))))
}

pub fn required_attribute<'a>(node: Node<'a, '_>, name: &str) -> Result<&'a str, ReadError> {
    let value = node.attribute(name).map(str::trim);
    value.ok_or_else(|| error_at(node, format!("this `<{}>` has no `{name}` attribute", tag(node))))
}

/// The text directly inside an element, whole even where a comment parts it.
pub fn content(node: Node) -> String {
    node.children().filter(Node::is_text).filter_map(|part| part.text()).collect()
}
