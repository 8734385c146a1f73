//! Reads the small fixed syntax of declarations: names, quoted terminals, patterns and sorts.

use super::SortExpr;
use crate::syntax::lexical::{Pattern, is_word_char, word_length};
use crate::syntax::{Diagnostic, Span, Text, abridge, describe_char};

pub type Parsed<T> = Result<T, Box<Diagnostic>>;

pub fn fail<T>(span: &Span, message: impl Into<String>) -> Parsed<T> {
    Err(Diagnostic::error(span, message).into())
}

const MAX_SORT_DEPTH: usize = 100;

#[derive(Clone)]
pub struct Cursor {
    span: Span,
    /// The end of the last thing read.
    pub at: usize,
}

impl Cursor {
    pub fn new(span: &Span) -> Cursor {
        Cursor { span: span.clone(), at: span.start }
    }

    /// Where the next thing starts.
    pub fn start(&self) -> usize {
        self.span.end - self.rest().len()
    }

    pub fn rest(&self) -> &str {
        self.span.source.text[self.at..self.span.end].trim_start()
    }

    pub fn touches(&self) -> bool {
        self.start() == self.at
    }

    pub fn since(&self, start: usize) -> Span {
        self.span.at(start.min(self.at)..self.at)
    }

    pub fn take(&mut self, length: usize) -> Span {
        let start = self.start();
        self.at = start + length;
        self.since(start)
    }

    pub fn sees(&self, token: &str) -> bool {
        let rest = self.rest();
        rest.starts_with(token) && (word_length(token) == 0 || word_length(rest) == token.len())
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let seen = self.sees(token);
        if seen {
            self.take(token.len());
        }
        seen
    }

    pub fn expected<T>(&self, what: &str) -> Parsed<T> {
        let found = self.rest().split_whitespace().next().unwrap_or("");
        let described =
            if found.is_empty() { "the end of the line".into() } else { format!("`{}`", abridge(found, 40)) };
        let error = Diagnostic::error(&self.clone().take(found.len()), format!("expected {what}, found {described}"));
        Err(error.notes(found.chars().find_map(describe_char)).into())
    }

    pub fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { self.expected(&format!("`{token}`")) }
    }

    pub fn end(&self) -> Parsed<()> {
        if self.rest().is_empty() { Ok(()) } else { self.expected("the end of the line") }
    }

    pub fn word(&mut self, what: &str) -> Parsed<Span> {
        match word_length(self.rest()) {
            0 => self.expected(what),
            length => Ok(self.take(length)),
        }
    }

    /// A name that may hold `-` and start with a digit.
    pub fn label(&mut self, what: &str) -> Parsed<Span> {
        match self.rest().find(|c| !is_word_char(c) && c != '-').unwrap_or(self.rest().len()) {
            0 => self.expected(what),
            length => Ok(self.take(length)),
        }
    }

    pub fn separated<T>(&mut self, mut each: impl FnMut(&mut Cursor) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut all = vec![each(self)?];
        while self.eat(",") {
            all.push(each(self)?);
        }
        Ok(all)
    }

    pub fn sees_quote(&self) -> bool {
        self.rest().starts_with(['"', '\''])
    }

    pub fn quoted(&mut self) -> Parsed<Text> {
        let Some(quote) = self.rest().chars().next().filter(|_| self.sees_quote()) else {
            return self.expected("text in quotes");
        };
        match self.rest()[1..].lines().next().and_then(|line| line.find(quote)) {
            Some(length) => Ok(self.take(length + 2).text()[1..=length].into()),
            None => fail(&self.take(1), "this quotation is never closed"),
        }
    }

    /// The name in quotes that may follow that of a rule or a function.
    pub fn printed_name(&mut self) -> Parsed<Option<Text>> {
        let start = self.start();
        match self.sees_quote().then(|| self.quoted()).transpose()? {
            Some(name) if name.trim().is_empty() => {
                let error = Diagnostic::error(&self.since(start), "a printed name cannot be empty");
                Err(error.note("leave out the quotes to print the plain name").into())
            }
            name => Ok(name),
        }
    }

    pub fn pattern(&mut self) -> Parsed<Pattern> {
        let Some(inside) = self.rest().strip_prefix('/') else { return self.expected("a pattern between slashes") };
        let (mut escaped, mut classes) = (false, 0usize);
        let closing = inside.find(|c| {
            match c {
                _ if std::mem::take(&mut escaped) => {}
                '\\' => escaped = true,
                '[' => classes += 1,
                ']' => classes = classes.saturating_sub(1),
                _ => return c == '/' && classes == 0,
            }
            false
        });
        let Some(length) = closing else { return fail(&self.take(1), "this pattern has no closing `/`") };
        let span = self.take(length + 2);
        Pattern::new(&span.text()[1..=length]).or_else(|cause| fail(&span, format!("this pattern is invalid: {cause}")))
    }

    pub fn sort(&mut self) -> Parsed<SortExpr> {
        self.sort_at(0)
    }

    fn sort_at(&mut self, depth: usize) -> Parsed<SortExpr> {
        if depth > MAX_SORT_DEPTH {
            return fail(&self.since(self.span.start), "this sort is nested too deeply");
        }
        let parts = |cursor: &mut Cursor| {
            let parts =
                if cursor.sees(")") { Vec::new() } else { cursor.separated(|cursor| cursor.sort_at(depth + 1))? };
            cursor.expect(")").map(|()| parts)
        };
        let first = if self.eat("(") {
            let mut parts = parts(self)?;
            if parts.len() == 1 { parts.remove(0) } else { SortExpr::Tuple(parts) }
        } else {
            let name = self.word("a sort")?.text().into();
            SortExpr::Named(name, if self.touches() && self.eat("(") { parts(self)? } else { Vec::new() })
        };
        if self.eat("->") || self.eat("→") {
            return Ok(SortExpr::Function(Box::new([first, self.sort_at(depth + 1)?])));
        }
        Ok(first)
    }
}
