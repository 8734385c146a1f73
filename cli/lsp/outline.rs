//! The names that a file declares. They come from its layout alone, so a block with an error keeps its place.

use entail_engine::spec::{Block, Modifier};
use entail_engine::syntax::Span;
use entail_engine::syntax::lexical::is_word_char;
use serde_json::{Value, json};

use super::workspace::Document;

pub struct Declared {
    pub keyword: &'static str,
    pub name: Span,
    pub whole: Span,
}

/// The name at the start of a text, if there is one.
fn first_name(text: &Span) -> Option<Span> {
    let text = text.trim();
    let length = text.text().find(|c| !is_word_char(c) && c != '-').unwrap_or(text.text().len());
    (length > 0).then(|| text.at(text.start..text.start + length))
}

/// The sort's name in `e, f : Exp ...`.
fn name_after_colon(text: &Span) -> Option<Span> {
    first_name(&text.at(text.start + text.text().find(':')? + 1..text.end))
}

/// The sort that a line of a `syntax` block declares or adds to. `n : Int` has none.
fn sort_of_line(line: &Span) -> Option<Span> {
    let head = line.at(line.start..line.start + line.text().find('=')?);
    name_after_colon(&head).or_else(|| first_name(&head))
}

pub fn declared(block: &Block) -> Vec<Declared> {
    let name = match block.keyword {
        "syntax" => {
            let sort = |line: &Span| Some(Declared { keyword: "sort", name: sort_of_line(line)?, whole: line.clone() });
            return block.lines.iter().filter_map(sort).collect();
        }
        "precedence" | "lexical" | "extends" | "remove" => None,
        "subset" | "context" => name_after_colon(&block.header).or_else(|| first_name(&block.header)),
        _ => first_name(&block.header),
    };
    name.map(|name| Declared { keyword: block.keyword, name, whole: block.span.clone() }).into_iter().collect()
}

/// The protocol's nearest `SymbolKind`.
fn kind(keyword: &str) -> u8 {
    match keyword {
        "sort" | "subset" | "context" => 5, // Class
        "rule" => 6,                        // Method
        "property" | "law" => 7,            // Property
        "judgment" => 11,                   // Interface
        "function" => 12,                   // Function
        "example" => 14,                    // Constant
        _ => 24,                            // Event
    }
}

/// `DocumentSymbol`s if the client takes them, and else `SymbolInformation`.
pub fn symbols(document: &Document, nested: bool) -> Option<Value> {
    let symbol = |block: &Block, Declared { keyword, name, whole }: Declared| {
        let detail = match block.modifier {
            Modifier::None => keyword.into(),
            Modifier::Replace => format!("replace {keyword}"),
            Modifier::Extend => format!("extend {keyword}"),
        };
        let (range, selection) = (document.lines.range(&whole), document.lines.range(&name));
        let (name, kind) = (name.text(), kind(keyword));
        match nested {
            true => json!({"name": name, "kind": kind, "detail": detail, "range": range, "selectionRange": selection}),
            false => json!({"name": name, "kind": kind, "location": {"uri": document.uri, "range": range}}),
        }
    };
    let blocks = document.module.as_ref()?.layout.blocks.iter();
    Some(blocks.flat_map(|block| declared(block).into_iter().map(move |found| symbol(block, found))).collect())
}
