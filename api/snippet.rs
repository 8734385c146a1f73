//! Draws diagnostics with the lines that they point at.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use entail_engine::syntax::Span;

use crate::{Diagnostic, Severity};

/// No more than this many diagnostics are drawn.
const MOST_SHOWN: usize = 100;
/// No more than this many bytes are underlined. Long lines are cut round them.
const LONGEST: usize = 600;

pub fn draw(diagnostics: &[Diagnostic], colour: bool) -> String {
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    let mut text = String::new();
    for diagnostic in diagnostics.iter().take(MOST_SHOWN) {
        let level = if diagnostic.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
        let title = Group::with_title(level.primary_title(&diagnostic.message));
        let mut group = with_place(title, &diagnostic.origin.0, None);
        for (span, why) in &diagnostic.origin.1 {
            group = with_place(group, span, Some(why));
        }
        let group = group.elements(diagnostic.notes.iter().map(|note| Level::NOTE.message(note)));
        text += &format!("{}\n\n", renderer.render(&[group]));
    }
    if diagnostics.len() > MOST_SHOWN {
        text += &format!("… and {} more\n", diagnostics.len() - MOST_SHOWN);
    }
    text
}

fn with_place<'a>(group: Group<'a>, span: &'a Span, label: Option<&'a str>) -> Group<'a> {
    let text = span.source.shown();
    let from = text[..span.start].rfind('\n').map_or(0, |at| at + 1);
    let end = text.floor_char_boundary(span.end.min(span.start + LONGEST));
    let to = text[end..].find('\n').map_or(text.len(), |at| end + at);
    let kind = if label.is_some() { AnnotationKind::Context } else { AnnotationKind::Primary };
    let snippet = Snippet::source(&text[from..to]).line_start(span.position().0).path(&span.source.name);
    group.element(snippet.annotation(kind.span(span.start - from..end - from).label(label)))
}
