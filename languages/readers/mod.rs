//! Readers for the files that people have: [`decode`] makes text of any file, and [`convert`] makes programs of
//! bundled specs from PNML and JFLAP files.
//!
//! A file is known by its content, never by its name. A feature that would change a result is carried into the
//! program, or else refused or warned of by name. Warnings are returned as data, and nothing here prints.

pub mod contest;
mod jflap;
mod names;
mod pnml;
mod reading;
mod text;
mod xml;

use std::collections::HashMap;
use std::sync::Arc;

use entail_engine::syntax::{Diagnostic, Source};
pub use reading::Reading;
pub use text::decode;

/// Why a file cannot be read.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ReadError {
    /// The cause, and the way out if there is one.
    pub message: String,
    /// The byte offset of the fault in the decoded text. There is none if the file could not be decoded.
    pub offset: Option<usize>,
}

impl ReadError {
    /// The error at its place in the decoded text, or at the start of that if it has none.
    pub fn at(self, source: &Arc<Source>) -> Diagnostic {
        let at = source.text.floor_char_boundary(self.offset.unwrap_or(0));
        Diagnostic::error(&source.all().at(at..at), self.message)
    }
}

/// A part of a file that may change its results, and that the program does not reflect as its author may expect.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Warning {
    /// The part by name, and what becomes of it.
    pub message: String,
    /// The byte offset of the part in the decoded text.
    pub offset: usize,
}

impl Warning {
    /// The warning at its place in the decoded text.
    pub fn at(self, source: &Arc<Source>) -> Diagnostic {
        let at = source.text.floor_char_boundary(self.offset);
        Diagnostic::warning(&source.all().at(at..at), self.message)
    }
}

/// A file of another tool, as a program.
#[derive(Debug, Clone)]
pub struct Converted {
    /// The program's text.
    pub program: String,
    /// The bundled spec whose syntax the program is in.
    pub spec: &'static str,
    /// What the file holds, with any feature that calls for a variant: "a PNML net with inhibitor arcs".
    pub kind: &'static str,
    /// One warning for each kind of part that is left out, in the order of the file.
    pub warnings: Vec<Warning>,
    /// How the file's tool reads an input word, if the file takes one.
    pub alphabet: Option<jflap::Alphabet>,
    /// The program of a net with its final markings, for a spec that needs them, or why there are none.
    pub workflow: Option<Result<String, ReadError>>,
    /// What the ids of a net's places and transitions are called in the program.
    pub ids: Ids,
}

/// Names by their ids.
#[derive(Debug, Clone, Default)]
pub struct Ids {
    pub places: HashMap<String, String>,
    pub transitions: HashMap<String, String>,
}

impl Converted {
    fn new(program: String, spec: &'static str, kind: &'static str) -> Converted {
        Converted { program, spec, kind, warnings: Vec::new(), alphabet: None, workflow: None, ids: Ids::default() }
    }
}

/// Turns a PNML or JFLAP document into a program. Any other text gives `None`.
pub fn convert(text: &str) -> Result<Option<Converted>, ReadError> {
    // XML allows nothing before its declaration, but pasted files often start with a blank line.
    let document = text.trim_start();
    let skipped = text.len() - document.len();
    let mut converted = convert_document(document)
        .map_err(|error| ReadError { offset: error.offset.map(|at| at + skipped), ..error })?;
    if let Some(file) = &mut converted {
        file.warnings.iter_mut().for_each(|warning| warning.offset += skipped);
        file.warnings.sort_by_key(|warning| warning.offset);
        if let Some(Err(error)) = &mut file.workflow {
            error.offset = error.offset.map(|at| at + skipped);
        }
    }
    Ok(converted)
}

fn convert_document(text: &str) -> Result<Option<Converted>, ReadError> {
    if !xml::may_have_root(text, &["pnml", "structure"]) {
        return Ok(None);
    }
    let document = xml::parse(text)?;
    let root = document.root_element();
    match xml::tag(root) {
        "pnml" => pnml::convert(root).map(Some),
        "structure" => jflap::convert(root).map(Some),
        _ => Ok(None),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The program that `text` becomes, without a warning.
    #[track_caller]
    pub fn program(text: &str) -> String {
        let converted = convert(text).unwrap().unwrap();
        assert_eq!(converted.warnings, []);
        converted.program
    }

    /// Asserts that `text` loads with one warning, which holds `cause` and is at the first occurrence of `place`.
    #[track_caller]
    pub fn assert_warned(text: &str, cause: &str, place: &str) -> String {
        let Converted { program, warnings, .. } = convert(text).unwrap().unwrap();
        assert!(warnings.len() == 1 && warnings[0].message.contains(cause), "{text}\n{warnings:?}");
        assert_eq!(warnings[0].offset, text.find(place).unwrap(), "{text}\n{warnings:?}");
        program
    }

    /// Asserts that `text` is refused for `cause`, at the first occurrence of `place`.
    #[track_caller]
    pub fn assert_refused(text: &str, cause: &str, place: &str) {
        let error = convert(text).unwrap_err();
        assert!(error.message.contains(cause), "{}", error.message);
        assert_eq!(error.offset, Some(text.find(place).unwrap()), "{}", error.message);
    }

    #[test]
    fn other_text_passes_through() {
        let texts = [
            "",
            "x := 1",
            "<skip, {}>",
            "<pnml, {}>",
            "<structure := 1, {}>",
            "<structure = 1, {}>",
            "<a><pnml></a>",
            "<?xml version='1.0'?><svg><structure/></svg>",
            "<?xml broken",
        ];
        for text in texts {
            assert!(matches!(convert(text), Ok(None)), "{text}");
        }
    }

    #[test]
    fn broken_xml_is_refused_at_its_fault() {
        assert_refused("\n\n<pnml>\n<net id='é'></page></pnml>", "not well-formed", "</page>");
        assert_refused("<?xml version='1.0'?>\n<structure>&nbsp;</structure>", "nbsp", "&nbsp;");
        for cut in ["<pnml><net>", "<pnml xmlns='x", "<!-- <pnml>"] {
            assert!(convert(cut).unwrap_err().message.contains("not well-formed"), "{cut}");
        }
        assert_eq!(convert("<pnml><net>").unwrap_err().offset, Some(11));
    }

    #[test]
    fn entities_are_refused_and_a_bare_doctype_is_not() {
        for entity in ["<!ENTITY a 'aaaa'><!ENTITY b '&a;&a;'>", "<!ENTITY b SYSTEM 'other.xml'>"] {
            assert_refused(&format!("<!DOCTYPE pnml [{entity}]><pnml>&b;</pnml>"), "entities", "<!ENTITY");
        }
        assert_eq!(program("<!DOCTYPE pnml SYSTEM 'pnml.dtd'><pnml><net/></pnml>"), "marking {}\n");
    }

    #[test]
    fn a_namespace_prefix_changes_nothing() {
        assert_eq!(program("<p:pnml xmlns:p='urn:x'><p:net/></p:pnml>"), "marking {}\n");
    }
}
