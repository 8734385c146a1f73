//! `list` and `show`: the bundled specs, and a spec's source.

use serde::Serialize;

use super::Report;
use super::report::Printed;
use crate::languages::lookup::Lookup;
use crate::{Bundled, Error, Resolver};

/// The folders of `specs/`, in the order of the listing.
const BOOKS: [(&str, &str); 5] = [
    ("plotkin", "Plotkin, A Structural Approach to Operational Semantics"),
    ("crole", "Crole, Semantics of Programming Languages; TINY+; the expression language"),
    ("turbak-gifford", "Turbak and Gifford, Design Concepts in Programming Languages"),
    ("webassembly", "The WebAssembly Core Specification, version 1.0"),
    ("more", "More languages and models"),
];

#[derive(Serialize)]
struct ListJson {
    specs: Vec<Listed>,
}

#[derive(Serialize)]
struct Listed {
    name: &'static str,
    book: &'static str,
    description: &'static str,
}

#[derive(Serialize)]
struct ShowJson {
    name: String,
    source: String,
}

/// Lists the bundled specs, book by book.
pub fn list() -> Report {
    let listed = |spec: &Bundled| Listed { name: spec.name(), book: spec.book(), description: spec.description() };
    let mut specs: Vec<Listed> = Bundled::all().iter().map(listed).collect();
    specs.sort_by_key(|spec| BOOKS.iter().position(|book| book.0 == spec.book));
    let width = specs.iter().map(|spec| spec.name.len()).max().unwrap_or(0);
    let groups = specs.chunk_by(|a, b| a.book == b.book).map(|group| {
        let title = BOOKS.iter().find(|book| book.0 == group[0].book).map_or(group[0].book, |book| book.1);
        let lines: String =
            group.iter().map(|spec| format!("  {:width$}  {}\n", spec.name, spec.description)).collect();
        format!("{title}\n{lines}")
    });
    Report::fine(Printed(groups.collect::<Vec<_>>().join("\n"), Some(ListJson { specs })))
}

/// Gives the source of a spec, which is named as for [`Spec::load`](crate::Spec::load).
pub fn show(spec: &str, resolver: &dyn Resolver) -> Result<Report, Error> {
    let source = Lookup(resolver).named(spec).map_err(Error::Usage)?.text.clone();
    Ok(Report::fine(Printed(source.clone(), Some(ShowJson { name: spec.into(), source }))))
}
