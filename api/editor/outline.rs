//! The names that a file declares. They come from its layout alone, so a block with an error keeps its place.

use super::Symbol;
use super::lines::Lines;
use entail_engine::spec::{Block, Modifier, Module};
use entail_engine::syntax::Span;
use entail_engine::syntax::lexical::is_word_char;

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
        "precedence" | "lexical" | "extends" | "remove" | "ambient" => None,
        "record" => {
            let sort = |name| Declared { keyword: "sort", name, whole: block.span.clone() };
            return first_name(&block.header).map(sort).into_iter().collect();
        }
        "subset" | "context" => name_after_colon(&block.header).or_else(|| first_name(&block.header)),
        _ => first_name(&block.header),
    };
    name.map(|name| Declared { keyword: block.keyword, name, whole: block.span.clone() }).into_iter().collect()
}

pub fn symbols(module: &Module, lines: &Lines) -> Vec<Symbol> {
    let symbol = |block: &Block, Declared { keyword, name, whole }: Declared| {
        let modifier = match block.modifier {
            Modifier::None => None,
            Modifier::Replace => Some("replace"),
            Modifier::Extend => Some("extend"),
        };
        Symbol {
            name: name.text().into(),
            keyword,
            modifier,
            range: lines.range(&whole),
            name_range: lines.range(&name),
        }
    };
    module
        .layout
        .blocks
        .iter()
        .flat_map(|block| declared(block).into_iter().map(move |found| symbol(block, found)))
        .collect()
}
