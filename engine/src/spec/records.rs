//! Reads records. A record is a `::=` sort with one production, which is made anew for each spec that gives it more fields.

use super::cursor::{Cursor, Parsed, fail};
use super::load::Draft;
use super::{Block, FieldDecl, Item, Modifier, Notation, ProductionDecl, Reader, Scope, Want, What};
use crate::syntax::lexical::{unquote, word_length};
use crate::syntax::{Diagnostic, Symbol, Text, suggest};

/// The length of the default at the start of `text`. It ends at a bracket that it did not open, or before the next field.
fn default_length(text: &str) -> usize {
    let starts_field = |rest: &str| {
        let after = rest[word_length(rest)..].trim_start();
        rest.is_empty()
            || rest.starts_with('}')
            || word_length(rest) > 0 && after.starts_with(':') && !after.starts_with(":=")
    };
    let (mut at, mut depth) = (0, 0usize);
    while let Some(c) = text[at..].chars().next() {
        match c {
            '(' | '[' | '{' => depth += 1,
            '}' if depth == 0 => break,
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            ',' if depth == 0 && starts_field(text[at + 1..].trim_start()) => break,
            _ => {}
        }
        at += unquote(&text[at..], '"').or_else(|| unquote(&text[at..], '`')).map_or(c.len_utf8(), |quoted| quoted.1);
    }
    text[..at].trim_end().len()
}

impl Draft<'_, '_> {
    pub(super) fn is_record(&self, sort: &str) -> bool {
        !self.find("field", sort).is_empty()
    }

    /// Reads `{name: Sort = default, ...}`, whose braces may be left out. Fields that are `added` to a record need defaults.
    pub(super) fn fields(&mut self, record: &str, cursor: &mut Cursor, added: bool) -> Parsed<()> {
        let is_enclosed = cursor.eat("{");
        loop {
            let name = cursor.word("the name of a field")?;
            cursor.expect(":")?;
            let start = cursor.start();
            let (sort, written) = (cursor.sort()?.into(), cursor.since(start).on_one_line().into());
            let default = cursor.eat("=").then(|| cursor.take(default_length(cursor.rest())));
            let is_it =
                |item: &&std::sync::Arc<Item>| matches!(&item.what, What::Field(field) if *field.name == *name.text());
            if let Some(first) = self.find("field", record).iter().find(is_it) {
                let error = Diagnostic::error(&name, format!("`{record}` already has a field `{}`", name.text()));
                return Err(error.related(&first.span, "declared here").note("choose another name").into());
            }
            if added && default.is_none() {
                let error = Diagnostic::error(&name, format!("the new field `{}` needs a default", name.text()));
                self.loader
                    .errors
                    .push(error.note("inherited rules build the record without it; add `= VALUE` after its sort"));
            }
            self.add(
                record,
                &name,
                None,
                None,
                What::Field(FieldDecl { name: name.text().into(), sort, written, default }),
            );
            if !cursor.eat(",") || cursor.rest().is_empty() || cursor.sees("}") {
                break;
            }
        }
        if is_enclosed && !cursor.eat("}") {
            return cursor.expected("`,` or `}`");
        }
        cursor.end()
    }

    pub(super) fn extend_record(&mut self, block: &Block) -> Parsed<()> {
        if block.modifier != Modifier::Extend {
            let error = Diagnostic::error(&block.header, "a record is declared in a `syntax` block");
            return Err(error
                .note("as in `k : Config = record {code: Com}`; `extend record Config` then adds fields")
                .into());
        }
        let mut cursor = Cursor::new(&block.header);
        let word = cursor.word("the name of a record")?;
        let record = self.subset_named(word.text());
        if !self.is_record(&record) {
            let error = Diagnostic::error(&word, format!("there is no record `{record}` to extend"));
            return Err(error.notes(suggest(&record, self.names("field"))).into());
        }
        let own = (!cursor.rest().is_empty()).then_some(cursor);
        if own.is_none() && block.lines.is_empty() {
            return fail(&word, "this adds no field; write each on a line below, as in `count: Int = 0`");
        }
        for mut cursor in own.into_iter().chain(block.lines.iter().map(Cursor::new)) {
            self.attempt(|draft| draft.fields(&record, &mut cursor, true));
        }
        Ok(())
    }

    /// Gives each record the production that holds all its fields.
    pub(super) fn complete_records(&mut self) {
        let mut records: Vec<Text> = self.names("field").map(Text::from).collect();
        records.sort_by_key(|record| self.find("field", record)[0].id);
        for record in records {
            self.attempt(|draft| draft.complete_record(&record));
        }
    }

    fn complete_record(&mut self, record: &Text) -> Parsed<()> {
        let mut items = self.find("field", record).to_vec();
        items.sort_by_key(|item| item.id);
        let (mut notation, mut names) = (Notation::default(), Vec::<Text>::new());
        for item in &items {
            let What::Field(field) = &item.what else { continue };
            if let Some(first) = names.iter().position(|name| *name == field.name) {
                let error = Diagnostic::error(&item.span, format!("`{record}` inherits two fields `{}`", field.name));
                return Err(error.related(&items[first].span, "the other").note("rename one of them").into());
            }
            for (terminal, touching) in
                [(if names.is_empty() { "{" } else { "," }, false), (&field.name, false), (":", true)]
            {
                notation.add(Symbol::Terminal(terminal.into()), touching);
            }
            let index = notation.add_field(field.written.clone(), field.sort.clone(), None);
            notation.add(Symbol::Field(index), false);
            names.push(field.name.clone());
        }
        notation.add(Symbol::Terminal("}".into()), true);
        let span = items[0].span.clone();
        let head = self.head_of(record, &notation, &span)?;
        if !matches!(self.find("production", record), [only] if matches!(&only.what, What::Production(old) if old.head == head))
        {
            self.remove("production", record, |_| true);
            let decl = ProductionDecl { record: Some(names), ..ProductionDecl::plain(head, notation) };
            self.add(record, &span, None, None, What::Production(decl));
        }
        Ok(())
    }

    /// Reads the defaults of the fields that this file declares.
    pub(super) fn defaults(&mut self, scope: &Scope, reader: &Reader) {
        let layer = self.layer;
        for item in self.items().iter().filter(|item| item.layer == layer) {
            if let What::Field(FieldDecl { name, sort, default: Some(text), .. }) = &item.what
                && let Ok(sort) = scope.sort(sort, text)
                && let Some(value) = self.attempt(|_| reader.tree(text, Want::Term(&sort)))
            {
                self.add(&item.name, text, None, None, What::Default { field: name.clone(), value });
            }
        }
    }
}
