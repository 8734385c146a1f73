//! Errors and warnings, as the editor takes them.

use entail_engine::syntax::{Diagnostic, Severity, Span};
use serde_json::{Value, json};

use super::workspace::{Document, Workspace};

/// A file that is no spec at all has an error on every line; the editor gets this many.
const MOST: usize = 500;

/// An error that lies in an inherited file is shown where this one is involved, or else on its `extends` line.
pub fn list(workspace: &Workspace, document: &Document, found: &[Diagnostic]) -> Vec<Value> {
    let is_own = |span: &Span| span.source.name == document.source.name;
    let mut blocks = document.module.iter().flat_map(|module| &module.layout.blocks);
    let extends = blocks.find(|block| block.keyword == "extends").map(|block| block.span.clone());
    let extends = extends.unwrap_or(document.source.all().at(0..0));
    let convert = |diagnostic: &Diagnostic| {
        let mut message = [std::slice::from_ref(&diagnostic.message), &diagnostic.notes].concat().join("\n");
        let (mut span, mut related) = (&diagnostic.span, diagnostic.related.clone());
        if !is_own(span) {
            message = format!("in {}: {message}", span.place());
            related.insert(0, (span.clone(), diagnostic.message.clone()));
            span = diagnostic.related.iter().map(|place| &place.0).find(|span| is_own(span)).unwrap_or(&extends);
        }
        let related: Value = related
            .iter()
            .filter_map(|(span, why)| Some(json!({"location": workspace.location(span)?, "message": why})))
            .collect();
        json!({
            "range": document.lines.range(span),
            "severity": if diagnostic.severity == Severity::Error { 1 } else { 2 },
            "source": "entail",
            "message": message,
            "relatedInformation": related,
        })
    };
    let shown = found.iter().filter(|diagnostic| diagnostic.severity == Severity::Error || is_own(&diagnostic.span));
    shown.take(MOST).map(convert).collect()
}
