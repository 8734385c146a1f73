//! What two specs say differently, by the text of each rule, function and other named part.

use indexmap::IndexMap;

use crate::Language;
use crate::spec::What;
use crate::syntax::{Span, Text};

#[derive(Clone, Debug)]
pub struct Change {
    /// `rule`, `function`, `subset`, `syntax` and so on.
    pub kind: &'static str,
    pub name: Text,
    /// Whether each spec has a part of this kind and name.
    pub present: [bool; 2],
    /// For each spec, the texts of that part which the other lacks.
    pub texts: [Vec<Span>; 2],
}

/// The texts of each part, with what they say once comments and spacing are left out.
fn parts(language: &Language) -> IndexMap<(&'static str, Text), Vec<(String, Span)>> {
    let mut parts: IndexMap<_, Vec<_>> = IndexMap::new();
    for item in &language.module.items {
        let kind = match &item.what {
            What::Rule(_) | What::Judgment(_) | What::Entry(_) => item.what.keyword(),
            What::Equation(_) => "function",
            What::Production(_) | What::Inclusion { .. } => "syntax",
            What::Line(_) if language.grammar().contexts.iter().any(|context| context.name == item.name) => "context",
            What::Line(_) => "subset",
            _ => continue,
        };
        let words = item.whole.text().split_whitespace().skip_while(|word| *word == "replace");
        let says = words.filter(|word| !word.starts_with("---")).collect();
        parts.entry((kind, item.name.clone())).or_default().push((says, item.whole.clone()));
    }
    parts
}

/// Rules first.
pub fn changes(languages: [&Language; 2]) -> Vec<Change> {
    let parts = languages.map(parts);
    let keys: indexmap::IndexSet<_> = parts.iter().flat_map(IndexMap::keys).collect();
    let change = |key: &(&'static str, Text)| {
        let own = parts.each_ref().map(|parts| parts.get(key).map_or(&[][..], Vec::as_slice));
        let texts = [0, 1].map(|side| {
            let is_alone = |text: &&(String, Span)| own[1 - side].iter().all(|other| other.0 != text.0);
            own[side].iter().filter(is_alone).map(|text| text.1.clone()).collect::<Vec<_>>()
        });
        let is_reordered =
            key.0 == "function" && !own[0].iter().map(|text| &text.0).eq(own[1].iter().map(|text| &text.0));
        (is_reordered || texts.iter().any(|texts| !texts.is_empty())).then(|| Change {
            kind: key.0,
            name: key.1.clone(),
            present: own.map(|own| !own.is_empty()),
            texts,
        })
    };
    let mut changes: Vec<Change> = keys.into_iter().filter_map(change).collect();
    changes.sort_by_key(|change| {
        ["rule", "function", "subset", "context", "judgment", "entry", "syntax"]
            .iter()
            .position(|kind| *kind == change.kind)
    });
    changes
}

/// Whether the rule or equation at `span`, in the spec on this side, is one that the other spec lacks.
pub fn is_changed(changes: &[Change], side: usize, span: &Span) -> bool {
    let holds = |text: &Span| text.source == span.source && (text.start..text.end).contains(&span.start);
    changes.iter().any(|change| change.texts[side].iter().any(holds))
}
