//! How a line of a rule was read: its tree, and that tree shown by brackets.

use entail_engine::spec::operations::INFIX;
use entail_engine::spec::{Ast, Block, Kind, Module, Op, Reader, Tree};
use entail_engine::syntax::Span;

/// A place just after a phrase counts as in it, since that is where the cursor is while typing.
pub fn touches(span: &Span, offset: usize) -> bool {
    (span.start..=span.end).contains(&offset)
}

pub fn block_at(module: &Module, offset: usize) -> Option<&Block> {
    module.layout.blocks.iter().find(|block| touches(&block.span, offset))
}

/// The parse of the premise, conclusion or term at a place in the module's own file.
pub fn line_at(module: &Module, offset: usize) -> Option<Tree> {
    let own = || module.items.iter().filter(|item| item.layer == module.layer && touches(&item.whole, offset));
    if own().next().is_some() {
        return own().flat_map(|item| item.what.trees()).find(|tree| touches(&tree.span, offset)).cloned();
    }
    // A block with an error makes no item, but its other lines can still be read.
    let block = block_at(module, offset).filter(|block| ["rule", "property", "law"].contains(&block.keyword))?;
    let line = block.lines.iter().find(|line| touches(line, offset))?;
    let premise = line.text().strip_prefix("where ").unwrap_or(line.text());
    let premise = line.at(line.end - premise.len()..line.end).trim();
    Reader::new(&module.scope).premises(&premise).ok()?.into_iter().find(|tree| touches(&tree.span, offset))
}

/// A block of Markdown that shows the text as it is, whatever backquotes it holds.
pub fn code(text: &str) -> String {
    let fence = "`".repeat(text.split(|c| c != '`').map(str::len).max().unwrap_or(0).max(2) + 1);
    format!("{fence}entail\n{text}\n{fence}")
}

/// What opens the brackets that show a node's extent, if it has an operand at its edge.
fn opening(module: &Module, node: &Ast) -> Option<&'static str> {
    match &node.kind {
        Kind::Node(head) => module.scope.grammar.production(*head)?.open.contains(&true).then_some("("),
        Kind::Op(op) if matches!(op, Op::Not | Op::EntryIn) || INFIX.iter().any(|infix| infix.1 == *op) => Some("$("),
        Kind::If | Kind::Fun => Some("$("),
        _ => None,
    }
}

/// The text of a tree with its compound parts in brackets: `( )` for the spec's syntax, `$( )` for built-in operations.
fn bracketed(module: &Module, root: &Ast) -> String {
    let source = &root.span.source.text;
    // Parts that must be put in brackets, parents first.
    let mut parts: Vec<(&Span, &str)> = Vec::new();
    // A premise `x in l` tries each member, and is not the operation that tests for one.
    let members = root.walk().filter(|node| node.kind == Kind::Member).flat_map(|node| &node.args);
    let members: Vec<&Span> = members.map(|operation| &operation.span).collect();
    for node in root.walk() {
        let is_premise = members.contains(&&node.span);
        let is_inside = root.span.start <= node.span.start && node.span.end <= root.span.end;
        let is_new = is_inside && !is_premise && parts.iter().all(|part| *part.0 != node.span);
        parts.extend(opening(module, node).filter(|_| is_new).map(|opening| (&node.span, opening)));
    }
    let mut inserts: Vec<(usize, &str)> = Vec::new();
    for (span, opening) in parts {
        let (before, after) = (source[..span.start].trim_end(), source[span.end..].trim_start());
        let is_enclosed = before.ends_with(opening) && after.starts_with(')');
        if !is_enclosed && (opening == "$(" || *span != root.span) {
            inserts.extend([(span.start, opening), (span.end, ")")]);
        }
    }
    inserts.sort_by_key(|&(at, bracket)| (at, bracket != ")"));
    let (mut text, mut done) = (String::new(), root.span.start);
    for (at, bracket) in inserts.into_iter().chain([(root.span.end, "")]) {
        text.extend([&source[done..at], bracket]);
        done = at;
    }
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The reading of a line, in Markdown.
pub fn text(module: &Module, line: &Ast) -> String {
    let what = match &line.kind {
        Kind::Judge(decl) => format!("Read as the judgment `{}`:", decl.name),
        Kind::Equals => "Read as a pattern, and a term that must match it:".into(),
        Kind::Member => "Read as a pattern, and the collection whose members it is tried on:".into(),
        Kind::Not => "Read as a premise that must fail:".into(),
        _ => "Read as:".into(),
    };
    format!("{what}\n{}", code(&bracketed(module, line)))
}
