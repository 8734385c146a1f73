//! Warnings about a spec's text that is read, but probably not as its writer meant.

use super::operations::{NAMED, WORDS};
use super::{Item, Kind, Layout, Scope, SortDecl, Tree, What};
use crate::syntax::lexical::{is_word_char, word_length};
use crate::syntax::{Diagnostic, Span, Symbol, unknown_escapes};
use crate::term::{Head, Set};

/// The unknown escapes in the strings of a line.
pub fn escapes_in(line: &Tree) -> Vec<Diagnostic> {
    let strings = line.walk().filter_map(|node| match node.kind {
        Kind::Atom(name) if name.head() == Head::STRING => Some(name.text()),
        _ => None,
    });
    unknown_escapes(&line.span, &Set::from_iter(strings))
}

/// A sort of names that are spelt with white space first.
pub fn blank_token(item: &Item) -> Option<Diagnostic> {
    let What::Sort(SortDecl::Token(token)) = &item.what else { return None };
    let matches = |text: &str| token.pattern.length(text) > 0;
    let starts_otherwise =
        ('!'..='~').any(|first| matches(&format!("{first}\n")) || matches(&format!("{first}{first} ")));
    (["\n", "\n\n", " ", "\t"].into_iter().any(matches) && !starts_otherwise).then(|| {
        Diagnostic::warning(
            &item.span,
            "this token can never be read, because white space and line ends are skipped before it",
        )
        .note("for a language in which lines count, see `layout` in a `lexical` block")
    })
}

/// The comments that start with one of the spec's terminals, where they could as well be the rest of a line.
pub fn doubtful_comments(layout: &Layout, scope: &Scope) -> Vec<Diagnostic> {
    let notations = scope.judgments.values().flat_map(|judgment| &judgment.notation.symbols);
    let terminals: Vec<&str> =
        scope.grammar.terminals.iter().chain(notations.flat_map(Symbol::terminals)).map(|text| &**text).collect();
    if !terminals.iter().any(|terminal| terminal.starts_with("//")) {
        return Vec::new();
    }
    let is_known = |word: &str| {
        let is_built_in =
            WORDS.contains(&word) || NAMED.iter().any(|entry| entry.0 == word) || ["where", "gives"].contains(&word);
        let is_declared = scope.functions.contains_key(word) || scope.grammar.aliases.contains_key(word);
        is_built_in
            || is_declared
            || scope.metavariable(word).is_some()
            || terminals.iter().any(|text| text.contains(word))
    };
    let (mut warnings, mut offset) = (Vec::new(), 0);
    for shown in layout.source.shown().split('\n') {
        let line = layout.source.all().at(offset..offset + shown.len());
        offset += shown.len() + 1;
        let Some(at) = super::layout::comment_start(shown) else { continue };
        let Some(terminal) = terminals.iter().find(|text| text.starts_with("//") && shown[at..].starts_with(**text))
        else {
            continue;
        };
        // A real comment may follow.
        let rest = shown[at + terminal.len()..].split(" //").next().unwrap_or("");
        let outside_quotes = rest.split(['`', '"']).step_by(2);
        let mut words =
            outside_quotes.flat_map(|text| text.split(|c| !is_word_char(c))).filter(|word| word_length(word) > 0);
        let is_alone = line.text().trim().is_empty();
        let may_be_term = match keyword_at(layout, &line).filter(|_| shown.starts_with(char::is_whitespace)) {
            None | Some("syntax" | "precedence" | "lexical" | "extends" | "remove") => false,
            // Any word of a program may be a name.
            Some("example") if !is_alone => true,
            Some(_) => words.all(is_known) && (!is_alone || rest.contains(char::is_alphanumeric)),
        };
        if may_be_term {
            let span = line.at(line.start + at..line.start + at + terminal.len());
            let warning = Diagnostic::warning(
                &span,
                format!("this `{terminal}` starts a comment, though it is also a terminal of the spec"),
            );
            warnings.push(
                warning.note("for the terminal, leave out the blank before it; a comment can go on a line of its own"),
            );
        }
    }
    warnings
}

/// The keyword of the latest block that opens before a line.
fn keyword_at(layout: &Layout, line: &Span) -> Option<&'static str> {
    layout.blocks[..layout.blocks.partition_point(|block| block.span.start < line.start)]
        .last()
        .map(|block| block.keyword)
}
