//! Splits a spec file into blocks and their items, by indentation alone.

use std::sync::Arc;

use crate::syntax::{Diagnostic, Source, Span, describe_char, suggest};

/// The words that may stand before one keyword.
const QUALIFIERS: [(&str, &str); 3] = [("declarative", "judgment"), ("fallback", "rule"), ("total", "function")];
const KEYWORDS: [&str; 20] = [
    "syntax",
    "precedence",
    "lexical",
    "subset",
    "context",
    "judgment",
    "rule",
    "function",
    "entry",
    "example",
    "property",
    "law",
    "regression",
    "ambient",
    "record",
    "local",
    "extends",
    "remove",
    "replace",
    "extend",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Modifier {
    None,
    Replace,
    Extend,
}

#[derive(Clone, Debug)]
pub struct Block {
    pub modifier: Modifier,
    /// The word before the keyword, such as `total`.
    pub qualifier: Option<&'static str>,
    pub keyword: &'static str,
    /// The rest of the first line.
    pub header: Span,
    pub lines: Vec<Span>,
    pub doc: String,
    pub span: Span,
}

pub struct Layout {
    /// The file with its comments blanked out.
    pub source: Arc<Source>,
    pub doc: String,
    pub blocks: Vec<Block>,
}

pub fn is_bar(line: &str) -> bool {
    line.chars().count() >= 3 && line.chars().all(|c| matches!(c, '-' | '─' | '—'))
}

/// What follows `word`, if the line starts with that word.
pub fn after_word(line: &Span, word: &str) -> Option<Span> {
    let rest = line.text().strip_prefix(word).filter(|rest| rest.chars().next().is_none_or(char::is_whitespace))?;
    Some(line.at(line.end - rest.len()..line.end).trim())
}

pub fn comment_start(line: &str) -> Option<usize> {
    line.match_indices("//")
        .map(|found| found.0)
        .find(|&at| line[..at].chars().next_back().is_none_or(char::is_whitespace))
}

impl Layout {
    pub fn new(original: &Source, errors: &mut Vec<Diagnostic>) -> Layout {
        let blank = |line: &str| match comment_start(line) {
            Some(at) => format!("{}{}", &line[..at], " ".repeat(line.len() - at)),
            None => line.to_string(),
        };
        let text = original.shown().split('\n').map(blank).collect::<Vec<_>>().join("\n");
        let source =
            Arc::new(Source { with_comments: Some(original.shown().into()), ..Source::exactly(&original.name, text) });
        let mut layout = Layout { source: source.clone(), doc: String::new(), blocks: Vec::new() };
        let mut doc: Vec<&str> = Vec::new();
        let mut opening_doc = true;
        // The indentation of the item that a deeper line would continue.
        let mut open_item: Option<usize> = None;
        let mut skipping = false;
        let mut offset = 0;
        for shown in original.shown().split('\n') {
            let line = source.all().at(offset..offset + shown.len()).trim();
            let margin = &shown[..shown.len() - shown.trim_start().len()];
            offset += shown.len() + 1;
            if let Some(text) = shown.strip_prefix("///") {
                doc.push(text.trim());
                continue;
            }
            if opening_doc && (!doc.is_empty() || !line.text().is_empty()) {
                layout.doc = std::mem::take(&mut doc).join("\n");
                opening_doc = false;
            }
            if line.text().is_empty() {
                continue;
            }
            if margin.is_empty() {
                open_item = None;
                let block = open_block(&line, std::mem::take(&mut doc).join("\n"));
                skipping = block.is_err();
                block.map_or_else(|error| errors.push(*error), |block| layout.blocks.push(block));
                continue;
            }
            let Some(block) = layout.blocks.last_mut().filter(|_| !skipping) else {
                if !std::mem::replace(&mut skipping, true) {
                    let error = Diagnostic::error(&line, "this line is indented, but no block is open");
                    errors.push(error.note("a block starts with a keyword, such as `syntax` or `rule`, in column 1"));
                }
                continue;
            };
            let indent = margin.chars().fold(0, |width, c| if c == '\t' { width / 8 * 8 + 8 } else { width + 1 });
            let apart = is_bar(line.text()) || after_word(&line, "where").is_some();
            let alternative = block.keyword == "syntax" && line.text().starts_with(['|', '}']);
            block.span.end = line.end;
            match block.lines.last_mut() {
                Some(last) if !apart && open_item.is_some_and(|open| indent > open || alternative) => {
                    last.end = line.end
                }
                _ => {
                    open_item = Some(indent).filter(|_| !is_bar(line.text()) && line.text() != "or");
                    block.lines.push(line);
                }
            }
        }
        if opening_doc {
            layout.doc = doc.join("\n");
        }
        layout
    }
}

fn open_block(line: &Span, doc: String) -> Result<Block, Box<Diagnostic>> {
    let modifiers = [("replace", Modifier::Replace), ("extend", Modifier::Extend)];
    let modified = modifiers.into_iter().find_map(|(word, modifier)| Some((after_word(line, word)?, modifier)));
    let (rest, modifier) = modified.unwrap_or((line.clone(), Modifier::None));
    let qualified = QUALIFIERS.into_iter().find_map(|(word, keyword)| Some((word, keyword, after_word(&rest, word)?)));
    if let Some((word, keyword, after)) = &qualified
        && (after_word(after, keyword).is_none() || modifier == Modifier::Extend)
    {
        let error =
            Diagnostic::error(line, format!("`{word}` can stand only before a {keyword} that is declared or replaced"));
        return Err(error.note(format!("write `{word} {keyword} NAME`, or `replace {word} {keyword} NAME`")).into());
    }
    let (qualifier, rest) = qualified.map_or((None, rest), |(word, _, after)| (Some(word), after));
    for keyword in &KEYWORDS[..KEYWORDS.len() - 2] {
        if let Some(header) = after_word(&rest, keyword) {
            return Ok(Block { modifier, qualifier, keyword, header, lines: Vec::new(), doc, span: line.clone() });
        }
    }
    let word = rest.text().split_whitespace().next().unwrap_or("");
    let error = Diagnostic::error(&rest.at(rest.start..rest.start + word.len()), "expected the keyword of a block");
    let hint = suggest(word, KEYWORDS.into_iter().chain(QUALIFIERS.map(|qualifier| qualifier.0)))
        .or_else(|| word.chars().find_map(describe_char));
    Err(error
        .note(
            hint.unwrap_or_else(|| {
                format!("the lines of a block are indented; the keywords are {}", KEYWORDS.join(", "))
            }),
        )
        .into())
}
