//! What the word or symbol at a place stands for, and where that is defined.
//!
//! In a line that parses, its tree decides. Elsewhere the word is looked up by its spelling.

use entail_engine::spec::{Ast, Block, Item, Kind, Layout, Modifier, Module, Resolver, What};
use entail_engine::syntax::lexical::is_word_char;
use entail_engine::syntax::{Production, Span};

use super::outline::declared;
use super::reading::{block_at, code, line_at, touches};

pub struct Meaning {
    /// The word or phrase.
    pub span: Span,
    /// In Markdown.
    pub text: String,
    pub definition: Option<Span>,
}

/// A long definition is cut after this many lines.
const MOST_LINES: usize = 16;

pub fn at(module: &Module, offset: usize, resolver: &dyn Resolver) -> Option<Meaning> {
    let block = block_at(module, offset)?;
    if let Some(line) = line_at(module, offset) {
        return of_node(module, innermost(&line, offset));
    }
    let name = || run_at(&block.span, offset, |c| is_word_char(c) || c == '-');
    let is_header = touches(&block.header, offset);
    match block.keyword {
        "extends" => return parent(quoted_at(&block.span, offset).or_else(name)?, block, resolver),
        "remove" if !block.header.text().starts_with("syntax") => {
            return inherited(module, block.header.text().split_whitespace().next()?, name()?);
        }
        "example" if !is_header => {
            block.lines.iter().find(|line| touches(line, offset) && line.text().starts_with("entry "))?;
            return item(module, "entry", &name()?);
        }
        _ => {}
    }
    if let Some(own) = declared(block).into_iter().find(|own| touches(&own.name, offset)) {
        let original = inherited(module, own.keyword, own.name.clone()).filter(|_| block.modifier != Modifier::None);
        return original.or_else(|| item(module, own.keyword, &own.name)).or_else(|| by_spelling(module, own.name));
    }
    match quoted_at(&block.span, offset) {
        Some(terminal) => of_terminal(module, terminal),
        None => by_spelling(module, run_at(&block.span, offset, is_word_char)?),
    }
}

/// The longest run of such characters at a place.
fn run_at(within: &Span, offset: usize, belongs: impl Fn(char) -> bool) -> Option<Span> {
    let (before, after) = within.text().split_at(within.text().floor_char_boundary(offset - within.start));
    let (start, end) = (before.trim_end_matches(&belongs).len(), after.trim_start_matches(&belongs).len());
    Some(within.at(within.start + start..within.end - end)).filter(|run| run.start < run.end)
}

/// The inside of the double quotes that a place is in.
fn quoted_at(within: &Span, offset: usize) -> Option<Span> {
    let text = within.text();
    // A quote inside single quotes opens nothing.
    let is_quoted = |at: usize| text[..at].ends_with(" '") && text[at + 1..].starts_with('\'');
    let quotes = text.match_indices('"').filter(|quote| !is_quoted(quote.0)).map(|quote| within.start + quote.0);
    let quotes: Vec<usize> = quotes.collect();
    let pair = quotes.chunks_exact(2).find(|pair| (pair[0]..=pair[1]).contains(&offset))?;
    Some(within.at(pair[0] + 1..pair[1]))
}

/// The smallest phrase that holds the character at a place, or that ends there if white space follows.
fn innermost(line: &Ast, offset: usize) -> &Ast {
    let next = line.span.source.text.get(offset..).and_then(|rest| rest.chars().next());
    let offset = if offset > line.span.start && next.is_none_or(char::is_whitespace) { offset - 1 } else { offset };
    let holding = line.walk().filter(|node| (node.span.start..node.span.end).contains(&offset));
    // The nodes that hold a list together are no phrases of their own.
    let phrases: Vec<&Ast> = holding.filter(|node| !matches!(node.kind, Kind::List | Kind::Splice)).collect();
    phrases.into_iter().rev().min_by_key(|node| node.span.end - node.span.start).unwrap_or(line)
}

fn of_node(module: &Module, node: &Ast) -> Option<Meaning> {
    let span = node.span.clone();
    let found = match &node.kind {
        Kind::Var(..) => return metavariable(module, span),
        Kind::Node(head) => return Some(of_production(module, module.scope.grammar.production(*head)?, span)),
        Kind::Op(op) => {
            let text = format!("The built-in operation `{}`", op.spelling());
            return Some(Meaning { span, text, definition: None });
        }
        Kind::Call(name, _) => find(module, "function", name),
        Kind::Record(sort, _) | Kind::Field(sort, _) => find(module, "sort", sort),
        Kind::Judge(decl) => find(module, "judgment", &decl.name),
        _ => None,
    };
    found.map(|item| of_item(item, span))
}

fn by_spelling(module: &Module, word: Span) -> Option<Meaning> {
    let named = |keyword| item(module, keyword, &word);
    named("sort")
        .or_else(|| named("function"))
        .or_else(|| metavariable(module, word.clone()))
        .or_else(|| named("judgment"))
}

fn metavariable(module: &Module, word: Span) -> Option<Meaning> {
    let found = module.scope.metavariable(word.text())?;
    let sort = module.scope.grammar.sort_name(&found.sort);
    let mut text = code(&format!("{} : {sort}", word.text()));
    let line = whole_line(&found.span);
    // A line such as `n : Int` would only say the same again.
    if line.text().contains(['=', '\n']) {
        text += &format!("\n{}", excerpt(&line, ""));
    }
    Some(Meaning { span: word, text, definition: Some(found.span.clone()) })
}

/// The item of a `syntax` block, or the whole of another block, that declares a name.
fn whole_line(name: &Span) -> Span {
    let blocks = Layout::new(&name.source, &mut Vec::new()).blocks;
    let block = blocks.into_iter().find(|block| touches(&block.span, name.start));
    let whole = |block: Block| block.lines.into_iter().find(|line| touches(line, name.start)).unwrap_or(block.span);
    block.map_or(name.clone(), whole)
}

fn of_production(module: &Module, production: &Production, span: Span) -> Meaning {
    let sort = &module.scope.grammar.sorts[production.sort].name;
    let text = code(&format!("{sort} ::= {}", production.span.on_one_line()));
    Meaning { span, text, definition: Some(production.span.clone()) }
}

/// The production that a quoted terminal stands in, or else the first that has it.
fn of_terminal(module: &Module, terminal: Span) -> Option<Meaning> {
    let has_it = |production: &&Production| {
        production.symbols.iter().flat_map(|symbol| symbol.terminals()).any(|text| **text == *terminal.text())
    };
    let is_elsewhere = |production: &&Production| {
        production.span.source.name != terminal.source.name || !touches(&production.span, terminal.start)
    };
    let production = module.scope.grammar.all_productions().filter(has_it).min_by_key(is_elsewhere)?;
    Some(of_production(module, production, terminal))
}

fn find<'m>(module: &'m Module, keyword: &str, name: &str) -> Option<&'m Item> {
    let keyword = if matches!(keyword, "subset" | "context") { "sort" } else { keyword };
    module.items.iter().find(|item| item.what.keyword() == keyword && *item.name == *name).map(|item| &**item)
}

fn item(module: &Module, keyword: &str, name: &Span) -> Option<Meaning> {
    find(module, keyword, name.text()).map(|item| of_item(item, name.clone()))
}

fn of_item(item: &Item, span: Span) -> Meaning {
    let whole = if matches!(item.what, What::Sort(_)) { whole_line(&item.span) } else { item.whole.clone() };
    Meaning { span, text: excerpt(&whole, &item.doc), definition: Some(item.span.clone()) }
}

/// What a `replace`, `extend` or `remove` refers to: the block of that name in the nearest file that has one.
fn inherited(module: &Module, keyword: &str, name: Span) -> Option<Meaning> {
    let others = module.sources.iter().filter(|source| source.name != name.source.name);
    others.flat_map(|source| Layout::new(source, &mut Vec::new()).blocks).find_map(|block| {
        let same = declared(&block).into_iter().find(|old| old.keyword == keyword && old.name.text() == name.text())?;
        Some(Meaning { span: name.clone(), text: excerpt(&same.whole, &block.doc), definition: Some(same.name) })
    })
}

fn parent(name: Span, extends: &Block, resolver: &dyn Resolver) -> Option<Meaning> {
    let source = resolver.find(name.text(), &extends.span.source.name).ok()?;
    let text = format!("{}\n{}", code(&source.name), prose(&Layout::new(&source, &mut Vec::new()).doc));
    Some(Meaning { span: name, text, definition: Some(source.all().at(0..0)) })
}

/// A definition's text, and its documentation.
fn excerpt(whole: &Span, doc: &str) -> String {
    let mut lines: Vec<&str> = whole.text().lines().map(str::trim_end).filter(|line| !line.is_empty()).collect();
    if lines.len() > MOST_LINES {
        lines.splice(MOST_LINES.., ["  …"]);
    }
    format!("{}\n{}", code(&lines.join("\n")), prose(doc)).trim_end().into()
}

/// A spec's comment as Markdown. Its backquotes mark code, and nothing else in it is markup.
fn prose(doc: &str) -> String {
    let escape = |c: char| "\\*_[]<>#&~|".contains(c).then_some('\\').into_iter().chain([c]);
    let (parts, last) = (doc.split('`').enumerate(), doc.matches('`').count());
    let part = |(index, part): (usize, &str)| match index % 2 == 1 && index < last && !part.is_empty() {
        true => format!("`{}`", part.replace('\n', " ")),
        false => part.chars().flat_map(escape).collect(),
    };
    parts.map(part).collect()
}
