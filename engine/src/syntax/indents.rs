//! Layout: the terminals that the indentation of a program stands for.

use super::Grammar;
use super::tables::{Lexeme, Tables};

/// What the start of a line, or the end of the text, says.
#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Indent,
    Line,
    Dedent,
    /// A new line that counts only if the grammar can take it, as after a dedent.
    OptionalLine,
}

#[derive(Clone)]
pub struct Indents<'a> {
    /// The lexemes of an indent, a new line and a dedent, as far as the text's sort has them.
    lexemes: [Option<u32>; 3],
    terminals: [&'a str; 3],
    brackets: std::rc::Rc<[[&'a str; 2]]>,
    /// The columns of the open blocks. The first is that of the first line.
    levels: Vec<usize>,
    /// What closes each open bracket.
    closers: Vec<&'a str>,
    /// The marks before the next token, the first last.
    pending: Vec<Mark>,
    previous: &'a str,
}

impl Mark {
    pub fn describe(self) -> &'static str {
        match self {
            Mark::Indent => "an indent",
            Mark::Line | Mark::OptionalLine => "a new line",
            Mark::Dedent => "the end of an indented block",
        }
    }
}

/// The column after a text that starts a line.
pub fn width(text: &str) -> usize {
    text.chars().fold(0, |width, c| if c == '\t' { width / 8 * 8 + 8 } else { width + 1 })
}

impl<'a> Indents<'a> {
    /// `None` if the spec has no layout, or a text of these tables can hold none of its terminals.
    pub fn new(grammar: &'a Grammar, tables: &Tables) -> Option<Indents<'a>> {
        let terminals = grammar.lexicon.layout.as_ref()?.each_ref().map(|terminal| &**terminal);
        let lexeme = |text: &str| tables.lexemes.get_index_of(&Lexeme::Literal(grammar.lexicon.fold(text).into()));
        let lexemes = terminals.map(|text| lexeme(text).map(|index| index as u32));
        let built_in = [["(", ")"], ["[", "]"], ["{", "}"]].into_iter();
        let built_in = built_in.filter(|pair| pair[0].starts_with(|c| tables.punctuation.contains(&c)));
        let groups = grammar.groups.iter().map(|group| [&*group.open, &*group.close]);
        let brackets = groups.chain(built_in).chain([[terminals[0], terminals[2]]]).collect();
        let (levels, closers, pending, previous) = Default::default();
        lexemes.iter().any(Option::is_some).then_some(Indents {
            lexemes,
            terminals,
            brackets,
            levels,
            closers,
            pending,
            previous,
        })
    }

    /// The next mark, with its lexeme.
    pub fn next(&self) -> Option<(Mark, Option<u32>)> {
        let mark = *self.pending.last()?;
        Some((mark, self.lexemes[if mark == Mark::OptionalLine { Mark::Line } else { mark } as usize]))
    }

    pub fn drop_next(&mut self) {
        self.pending.pop();
    }

    /// Notes a token that was read.
    pub fn pass(&mut self, token: &'a str) {
        if self.closers.pop_if(|closer| *closer == token).is_none() {
            self.closers.extend(self.brackets.iter().find(|pair| pair[0] == token).map(|pair| pair[1]));
        }
        self.previous = token;
    }

    /// Notes the blanks and comments between two places of `text`. False if they lead to a column at which no block is open.
    pub fn skip(&mut self, text: &str, from: usize, to: usize) -> bool {
        if to == text.len() {
            self.pending = vec![Mark::Dedent; self.levels.len().saturating_sub(1)];
            return true;
        }
        let line = match text[from..to].rfind('\n') {
            Some(at) if self.closers.is_empty() => from + at + 1,
            None if self.levels.is_empty() => text[..from].rfind('\n').map_or(0, |at| at + 1),
            _ => return true,
        };
        // A program in a spec starts in the middle of its line.
        let column = width(&text[line..text.len() - text[line.max(from)..].trim_start().len()]);
        let is_written = |terminal: usize| text[to..].starts_with(self.terminals[terminal]);
        let open = self.levels.partition_point(|&level| level <= column);
        match self.levels.last() {
            None => self.levels.push(column),
            Some(&last) if column > last => {
                self.levels.push(column);
                self.pending.push(Mark::Indent);
            }
            _ if open == 0 || self.levels[open - 1] != column => return false,
            Some(&last) if column < last => {
                self.pending.push(Mark::OptionalLine);
                self.pending.extend(self.levels.drain(open..).map(|_| Mark::Dedent));
            }
            _ if self.terminals[1..].contains(&self.previous) || is_written(0) || is_written(1) => {
                self.pending.push(Mark::OptionalLine)
            }
            _ => self.pending.push(Mark::Line),
        }
        true
    }
}
