//! How a command ends, and how errors are shown.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use entail_engine::explore::TaskError;
use entail_engine::limits::Stop;
use entail_engine::syntax::{Diagnostic, Severity, Span};
use serde_json::{Value, json};

use crate::{guard, output};

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Fine = 0,
    Negative = 1,
    BadInput = 2,
    Limit = 3,
}

/// Why a command has no result.
#[derive(Debug)]
pub enum Failure {
    Invalid(Vec<Diagnostic>),
    Usage(String),
    Stopped(Stop),
}

impl From<TaskError> for Failure {
    fn from(error: TaskError) -> Failure {
        match error {
            TaskError::Text(error) => Failure::Invalid(vec![*error]),
            TaskError::Usage(message) => Failure::Usage(message),
            TaskError::Stopped(stop) => Failure::Stopped(stop),
        }
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Failure {
        Failure::Stopped(stop)
    }
}

impl From<Vec<Diagnostic>> for Failure {
    fn from(diagnostics: Vec<Diagnostic>) -> Failure {
        Failure::Invalid(diagnostics)
    }
}

impl From<String> for Failure {
    fn from(message: String) -> Failure {
        Failure::Usage(message)
    }
}

impl Failure {
    /// Shows it on standard error.
    pub fn report(self) -> Status {
        match self {
            Failure::Invalid(diagnostics) => show(&diagnostics),
            Failure::Usage(message) => output::note(&format!("error: {message}\n")),
            Failure::Stopped(stop) => {
                if let Some(empty) = guard::empty_result(stop) {
                    output::line(&empty);
                }
                return stopped(stop);
            }
        }
        Status::BadInput
    }
}

pub fn incomplete(stop: Stop) -> String {
    let flag = match stop {
        Stop::Steps => "; --max-steps raises it",
        Stop::States => "; --max-states raises it",
        Stop::Memory => "; --max-memory raises it",
        Stop::Time => "; --timeout raises it",
        Stop::Disagreement => "; --solver reference gives the result by the rules as written",
        _ => "",
    };
    format!("incomplete: {stop}{flag}\n")
}

/// Says that the result is incomplete, and why.
pub fn stopped(stop: Stop) -> Status {
    output::note(&incomplete(stop));
    if matches!(stop, Stop::NegationCycle | Stop::Disagreement) { Status::BadInput } else { Status::Limit }
}

/// No more than this many diagnostics are drawn.
const MOST_SHOWN: usize = 100;
/// No more than this many bytes are underlined. Long lines are cut round them.
const LONGEST: usize = 600;

pub fn show(diagnostics: &[Diagnostic]) {
    let renderer = if output::wants_colour(&std::io::stderr()) { Renderer::styled() } else { Renderer::plain() };
    for diagnostic in diagnostics.iter().take(MOST_SHOWN) {
        let level = if diagnostic.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
        let mut group = with_place(Group::with_title(level.primary_title(&diagnostic.message)), &diagnostic.span, None);
        for (span, why) in &diagnostic.related {
            group = with_place(group, span, Some(why));
        }
        let group = group.elements(diagnostic.notes.iter().map(|note| Level::NOTE.message(note)));
        output::note(&format!("{}\n\n", renderer.render(&[group])));
    }
    if diagnostics.len() > MOST_SHOWN {
        output::note(&format!("… and {} more\n", diagnostics.len() - MOST_SHOWN));
    }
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

pub fn json(diagnostic: &Diagnostic) -> Value {
    let (line, column) = diagnostic.span.position();
    let severity = if diagnostic.severity == Severity::Error { "error" } else { "warning" };
    json!({"severity": severity, "message": diagnostic.message, "file": diagnostic.span.source.name, "line": line, "column": column, "notes": diagnostic.notes})
}
