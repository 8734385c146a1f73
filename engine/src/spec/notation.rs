//! Reads a row of terminals, metavariables and groups: a production, or the form of a judgment.

use std::sync::Arc;

use super::cursor::{Cursor, Parsed, fail};
use super::load::Draft;
use super::{Notation, SortExpr};
use crate::syntax::{Diagnostic, Repeat, Symbol, Text};

const MAX_GROUP_DEPTH: usize = 8;

impl Notation {
    /// The sort of a field as a whole: a list, for a repetition.
    pub fn sort_of(&self, field: usize) -> SortExpr {
        let member = (*self.fields[field].1).clone();
        let repeats = self.symbols.iter().any(|symbol| matches!(symbol, Symbol::Repeat(at, _) if *at == field));
        if repeats { SortExpr::Named("List".into(), vec![member]) } else { member }
    }

    /// Adds a field, and returns its number.
    pub fn add_field(&mut self, name: Text, sort: Arc<SortExpr>, group: Option<Notation>) -> usize {
        self.fields.push((name, sort));
        self.groups.push(group);
        self.fields.len() - 1
    }

    pub fn add(&mut self, symbol: Symbol, touching: bool) {
        self.symbols.push(symbol);
        self.touching.push(touching);
    }
}

/// The `*`, `+` or `?` that touches what was just read, with its separator.
fn repeat(cursor: &mut Cursor) -> Parsed<Option<Repeat>> {
    let Some(mark) = ["*", "+", "?"].into_iter().find(|mark| cursor.touches() && cursor.eat(mark)) else {
        return Ok(None);
    };
    let separated = mark != "?" && cursor.touches() && cursor.sees_quote();
    let separator =
        if separated { Some(Text::from(cursor.quoted()?.trim())).filter(|text| !text.is_empty()) } else { None };
    Ok(Some(Repeat { may_be_empty: mark != "+", at_most_one: mark == "?", separator, group: None }))
}

impl Draft<'_, '_> {
    /// Reads symbols up to a `|`, one of the words in `stops`, or the end.
    pub(super) fn notation(&self, cursor: &mut Cursor, stops: &[&str]) -> Parsed<Notation> {
        self.row(cursor, stops, 0)
    }

    fn row(&self, cursor: &mut Cursor, stops: &[&str], depth: usize) -> Parsed<Notation> {
        let mut notation = Notation::default();
        let start = cursor.start();
        let ends = |cursor: &Cursor| {
            cursor.sees("|") || depth > 0 && cursor.sees(")") || stops.iter().any(|stop| cursor.sees(stop))
        };
        while !cursor.rest().is_empty() && !ends(cursor) {
            let touching = cursor.touches();
            if cursor.sees_quote() {
                for (index, word) in cursor.quoted()?.split_whitespace().enumerate() {
                    notation.add(Symbol::Terminal(word.into()), touching && index == 0);
                }
            } else if cursor.sees("(") {
                let symbol = self.group(cursor, stops, depth, &mut notation)?;
                notation.add(symbol, touching);
            } else {
                let word = cursor.word("a terminal in quotes or a metavariable")?;
                let field = notation.add_field(word.text().into(), self.sort_of(&word)?, None);
                notation.add(
                    repeat(cursor)?.map_or(Symbol::Field(field), |repeat| Symbol::Repeat(field, repeat)),
                    touching,
                );
            }
        }
        if cursor.at <= start { cursor.expected("a terminal in quotes or a metavariable") } else { Ok(notation) }
    }

    /// Reads `( ... )*`, and adds its field to `outer`.
    fn group(&self, cursor: &mut Cursor, stops: &[&str], depth: usize, outer: &mut Notation) -> Parsed<Symbol> {
        let start = cursor.start();
        cursor.expect("(")?;
        if depth == MAX_GROUP_DEPTH {
            return fail(
                &cursor.since(start),
                "this group is nested too deeply; give its inner part a sort of its own",
            );
        }
        let group = self.row(cursor, stops, depth + 1)?;
        if !cursor.eat(")") {
            let (message, note) = match cursor.sees("|") {
                true => {
                    ("a group cannot hold alternatives", "give them a sort of their own, and put its metavariable here")
                }
                false => (
                    "this group is never closed",
                    "end it with `)`; `binds` and `declares` go after the whole production",
                ),
            };
            return Err(Diagnostic::error(&cursor.since(start), message).note(note).into());
        }
        let span = cursor.since(start);
        let Some(repeat) = repeat(cursor)? else {
            let error = Diagnostic::error(&span, "a group needs `*`, `+` or `?` straight after it");
            return Err(error.note("brackets that belong to the language go in quotes: \"(\" and \")\"").into());
        };
        if group.symbols.is_empty() {
            return fail(&span, "this group is empty; leave it out");
        }
        let mut sorts: Vec<SortExpr> = (0..group.fields.len()).map(|field| group.sort_of(field)).collect();
        let sort = if sorts.len() == 1 { sorts.remove(0) } else { SortExpr::Tuple(sorts) };
        let repeat = Repeat { group: Some(group.symbols.clone()), ..repeat };
        Ok(Symbol::Repeat(outer.add_field(span.on_one_line().into(), sort.into(), Some(group)), repeat))
    }
}
