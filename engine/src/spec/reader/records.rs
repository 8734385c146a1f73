//! Phrases about records: `k{code: c}`, `Config{code: c}`, `{code: c}` and `code(k)`.

use super::chart::{Chart, Edges, Flaw, Partial, Phrase, cost};
use crate::spec::Kind;
use crate::syntax::lexical::word_length;
use crate::syntax::{Diagnostic, Production, Sort, Text, one_of};

impl Chart<'_> {
    /// Those that start with the name of a record or of a field, which ends where `named` does.
    pub fn record_words(&mut self, named: &Partial, word: &str) -> Vec<Phrase> {
        let mut found = Vec::new();
        if let Some(record) = self.grammar.aliases.get(word).and_then(|sort| self.grammar.record(sort)) {
            found.extend(self.record(named, record, cost::BUILT_IN));
        }
        for &record in &self.reader.records {
            let Some(field) = record.names.iter().position(|name| **name == *word) else { continue };
            let open = self.past(named, "(").into_iter().collect();
            let inside = self.all_then(open, |chart, at| chart.fitting(at, &Sort::Syntax(record.sort)));
            for call in self.all_past(inside, ")") {
                let kind = Kind::Field(self.grammar.sorts[record.sort].name.clone(), word.into());
                found.push(self.make(
                    &call,
                    kind,
                    record.fields[field].clone(),
                    Edges::ATOM,
                    cost::BUILT_IN + cost::TOKEN,
                ));
            }
        }
        found
    }

    /// A record as it prints. A text that can be a map is one.
    pub fn bare_records(&mut self, at: usize) -> Vec<Phrase> {
        let all =
            self.reader.records.iter().flat_map(|record| self.record(&Partial::at(at), record, cost::LAST_RESORT));
        all.filter(|phrase| !phrase.tree.args.is_empty() && phrase.cost < cost::WRONG_SORT).collect()
    }

    /// Fields in braces after `before`, whose one part, if it has any, is the record that they change.
    pub fn record(&mut self, before: &Partial, record: &Production, extra: u64) -> Vec<Phrase> {
        let (mut found, sort) = (Vec::new(), &self.grammar.sorts[record.sort].name);
        let mut pending =
            Vec::from_iter(self.past(before, "{").map(|open| (open, Vec::<Text>::new(), None::<Diagnostic>)));
        while let Some((partial, fields, error)) = pending.pop().filter(|_| !self.exhausted()) {
            if let Some(whole) = self.past(&partial, "}") {
                let kind = Kind::Record(sort.clone(), fields.clone().into());
                let mut phrase = self.make(&whole, kind, Sort::Syntax(record.sort), Edges::ATOM, extra);
                if let Some(error) = error {
                    (phrase.flaw, phrase.cost) =
                        (Some(Flaw::Invalid(error).into()), phrase.cost.saturating_add(cost::WRONG_SORT));
                }
                found.push(phrase);
                continue;
            }
            let Some(next) = (if fields.is_empty() { Some(partial) } else { self.past(&partial, ",") }) else {
                continue;
            };
            let (start, rest) = (self.skip(next.end), self.rest(next.end));
            let word = &rest[..word_length(rest)];
            let (span, field) =
                (self.span.at(start..start + word.len()), record.names.iter().position(|name| **name == *word));
            let fault = match field {
                None => {
                    let names: Vec<String> = record.names.iter().map(|name| format!("`{name}`")).collect();
                    Some(
                        Diagnostic::error(&span, format!("`{sort}` has no field `{word}`"))
                            .note(format!("choose {}", one_of(&names))),
                    )
                }
                Some(_) if fields.iter().any(|name| **name == *word) => {
                    Some(Diagnostic::error(&span, format!("the field `{word}` is given twice")).note("leave one out"))
                }
                Some(_) => None,
            };
            if fault.is_none() || self.lenient && !word.is_empty() {
                let colon = self.past(&Partial { end: span.end, ..next }, ":").into_iter().collect();
                let values = self.all_then(colon, |chart, at| {
                    chart.fitting(at, field.map_or(&Sort::Any, |field| &record.fields[field]))
                });
                let fields = [fields, vec![word.into()]].concat();
                pending
                    .extend(values.into_iter().map(|longer| (longer, fields.clone(), error.clone().or(fault.clone()))));
            }
        }
        found
    }
}
