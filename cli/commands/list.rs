//! `list` and `show`: the bundled specs, and a spec's source.

use entail::Bundled;
use entail::internal::Lookup;
use serde_json::{Value, json};

use crate::failure::{Failure, Status};
use crate::output;

#[derive(clap::Args)]
pub struct ListArgs {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
pub struct ShowArgs {
    /// A .sem file or a bundled spec
    spec: String,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// The folders of `specs/`, in the order of the listing.
const BOOKS: [(&str, &str); 4] = [
    ("plotkin", "Plotkin, A Structural Approach to Operational Semantics"),
    ("crole", "Crole, Semantics of Programming Languages; TINY+; the expression language"),
    ("turbak-gifford", "Turbak and Gifford, Design Concepts in Programming Languages"),
    ("more", "More languages and models"),
];

pub fn list(args: &ListArgs) -> Result<Status, Failure> {
    let mut specs: Vec<&Bundled> = Bundled::all().iter().collect();
    specs.sort_by_key(|spec| BOOKS.iter().position(|book| book.0 == spec.book()));
    if args.json {
        let entry =
            |spec: &&Bundled| json!({"name": spec.name(), "book": spec.book(), "description": spec.description()});
        output::json(&json!({"specs": specs.iter().map(entry).collect::<Value>()}));
        return Ok(Status::Fine);
    }
    let width = specs.iter().map(|spec| spec.name().len()).max().unwrap_or(0);
    for (index, group) in specs.chunk_by(|a, b| a.book() == b.book()).enumerate() {
        let title = BOOKS.iter().find(|book| book.0 == group[0].book()).map_or(group[0].book(), |book| book.1);
        output::line(&format!("{}{title}", if index > 0 { "\n" } else { "" }));
        group.iter().for_each(|spec| output::line(&format!("  {:width$}  {}", spec.name(), spec.description())));
    }
    Ok(Status::Fine)
}

pub fn show(args: &ShowArgs) -> Result<Status, Failure> {
    let source = Lookup::default().named(&args.spec)?;
    if args.json {
        output::json(&json!({"name": args.spec, "source": source.text}))
    } else {
        output::text(&source.text)
    }
    Ok(Status::Fine)
}
