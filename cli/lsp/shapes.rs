//! The library's answers in the protocol's types.

use entail::{Severity, editor};
use ls_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, DocumentSymbol, DocumentSymbolResponse, Hover,
    HoverContents, Location, MarkupContent, MarkupKind, Position, Range, SymbolInformation, SymbolKind, Uri,
};

pub fn place(position: Position) -> editor::Position {
    editor::Position::new(position.line, position.character)
}

pub fn range(range: &std::ops::Range<editor::Position>) -> Range {
    let [start, end] = [range.start, range.end].map(|place| Position::new(place.line, place.character));
    Range { start, end }
}

pub fn hover(hover: editor::Hover) -> Hover {
    let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value: hover.markdown });
    Hover { contents, range: Some(range(&hover.range)) }
}

pub fn diagnostic(problem: &editor::Problem, locate: impl Fn(&editor::Location) -> Option<Location>) -> Diagnostic {
    let related = problem.related.iter();
    let related = related.filter_map(|(place, why)| {
        Some(DiagnosticRelatedInformation { location: locate(place)?, message: why.clone() })
    });
    Diagnostic {
        range: range(&problem.range),
        severity: Some(if problem.severity == Severity::Error {
            DiagnosticSeverity::ERROR
        } else {
            DiagnosticSeverity::WARNING
        }),
        source: Some("entail".into()),
        message: problem.message.clone(),
        related_information: Some(related.collect()),
        ..Diagnostic::default()
    }
}

/// The protocol's nearest kind.
fn kind(keyword: &str) -> SymbolKind {
    match keyword {
        "sort" | "subset" | "context" => SymbolKind::CLASS,
        "rule" => SymbolKind::METHOD,
        "property" | "law" => SymbolKind::PROPERTY,
        "judgment" => SymbolKind::INTERFACE,
        "function" => SymbolKind::FUNCTION,
        "example" => SymbolKind::CONSTANT,
        _ => SymbolKind::EVENT,
    }
}

/// The outline of the document at `uri`, as a tree if the client takes that.
#[expect(deprecated, reason = "the protocol's types cannot be made without their field `deprecated`")]
pub fn outline(symbols: Vec<editor::Symbol>, uri: &Uri, nested: bool) -> DocumentSymbolResponse {
    let branch = |symbol: editor::Symbol| DocumentSymbol {
        detail: Some(
            symbol.modifier.map_or(symbol.keyword.into(), |modifier| format!("{modifier} {}", symbol.keyword)),
        ),
        kind: kind(symbol.keyword),
        range: range(&symbol.range),
        selection_range: range(&symbol.name_range),
        name: symbol.name,
        tags: None,
        deprecated: None,
        children: None,
    };
    let leaf = |symbol: editor::Symbol| SymbolInformation {
        kind: kind(symbol.keyword),
        location: Location::new(uri.clone(), range(&symbol.range)),
        name: symbol.name,
        tags: None,
        deprecated: None,
        container_name: None,
    };
    match nested {
        true => DocumentSymbolResponse::Nested(symbols.into_iter().map(branch).collect()),
        false => DocumentSymbolResponse::Flat(symbols.into_iter().map(leaf).collect()),
    }
}
