//! Errors and warnings, as an editor takes them.

use entail_engine::syntax::{self, Diagnostic};

use super::{Document, Problem};
use crate::{Resolver, Severity};

/// A file that is no spec at all has an error on every line; the editor gets this many.
const MOST: usize = 500;

/// An error that lies in an inherited file is shown where this one is involved, or else on its `extends` line.
pub fn list(document: &Document, found: &[Diagnostic], resolver: &dyn Resolver) -> Vec<Problem> {
    let layout = &document.module.layout;
    let extends = layout.blocks.iter().find(|block| block.keyword == "extends");
    let extends = extends.map_or(layout.source.all().at(0..0), |block| block.span.clone());
    let convert = |diagnostic: &Diagnostic| {
        let mut message = [std::slice::from_ref(&diagnostic.message), &diagnostic.notes].concat().join("\n");
        let (mut span, mut related) = (&diagnostic.span, diagnostic.related.clone());
        if !document.is_own(span) {
            message = format!("in {}: {message}", span.place());
            related.insert(0, (span.clone(), diagnostic.message.clone()));
            span =
                diagnostic.related.iter().map(|place| &place.0).find(|span| document.is_own(span)).unwrap_or(&extends);
        }
        let related = related.into_iter().filter_map(|(span, why)| Some((document.location(&span, resolver)?, why)));
        Problem {
            range: document.lines.range(span),
            severity: Severity::new(diagnostic.severity),
            message,
            related: related.collect(),
        }
    };
    let shown = found.iter().filter(|found| found.severity == syntax::Severity::Error || document.is_own(&found.span));
    shown.take(MOST).map(convert).collect()
}
