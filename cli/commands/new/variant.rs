//! The text of a new variant. It changes nothing yet: it shows how to, and has an example that was seen to pass.

use std::path::{Path, PathBuf};

use entail::Bundled;
use entail::internal::Lookup;
use entail_engine::lab::examples::{Verdict, run_example};
use entail_engine::limits::Limits;
use entail_engine::solve::Language;
use entail_engine::spec::{Layout, What};
use entail_engine::syntax::{Source, Span};

use crate::args::load;
use crate::failure::Failure;
use crate::output;

/// Steps and states that an inherited example may take to show that it passes.
const EXAMPLE_BUDGET: u64 = 1_000_000;

pub fn text(path: &Path, folder: &Path, parent: &str) -> Result<String, Failure> {
    load(parent, &[])?;
    let parts: Vec<&str> = if file_of(parent).is_some() { vec![parent] } else { parent.split('+').collect() };
    let parents = parts.iter().map(|part| reference(part, folder)).collect::<Result<Vec<_>, _>>()?.join(", ");
    let load = |text: &str| Language::load(&Source::new(&path.to_string_lossy(), text), &[], &Lookup::default());

    let head = format!("/// A variant of {parents}.\nextends {parents}\n");
    let language = load(&head)?;
    let bare = head + &advice(&language);
    let mut whole = examples(&language).into_iter().map(|example| format!("{bare}\n{example}\n"));
    Ok(whole.find(|text| load(text).is_ok_and(|language| passes(&language))).unwrap_or_else(|| {
        output::note(&format!("note: {parent} has no example that passes, so the variant starts without one\n"));
        bare
    }))
}

/// The file that a name on the command line stands for, unless it is a bundled spec or several specs.
fn file_of(name: &str) -> Option<PathBuf> {
    let files = [name.into(), format!("{name}.sem").into()];
    files.into_iter().find(|path: &PathBuf| Bundled::find(name).is_none() && path.is_file())
}

/// How an `extends` line in `folder` names the spec.
fn reference(name: &str, folder: &Path) -> Result<String, String> {
    let Some(file) = file_of(name) else {
        let beside = folder.join(format!("{name}.sem"));
        if beside.is_file() {
            output::note(&format!("note: `extends {name}` means {}, not the bundled spec\n", beside.display()));
        }
        return Ok(name.into());
    };
    let real = |path: &Path| path.canonicalize().map_err(|error| format!("cannot read {}: {error}", path.display()));
    let (from, to) = (real(folder)?, real(&file)?);
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| std::path::Component::ParentDir);
    let relative = up.chain(to.components().skip(shared)).collect::<PathBuf>().display().to_string();
    let is_plain = |stem: &str| {
        stem.starts_with(char::is_alphabetic) && stem.split('-').all(|part| part.chars().all(char::is_alphanumeric))
    };
    match relative.strip_suffix(".sem") {
        None => Err(format!("cannot extend {name}: the name of a spec's file ends in .sem")),
        Some(stem) if is_plain(stem) => Ok(stem.into()),
        Some(_) if relative.contains('"') => Ok(format!("'{relative}'")),
        Some(_) => Ok(format!("\"{relative}\"")),
    }
}

/// Comments on what a variant can do, with one of the inherited rules ready to be replaced.
fn advice(language: &Language) -> String {
    let mut text = String::from(
        "\n// All but the examples is inherited, properties too. Write here only what differs: new blocks,\n\
         // `replace` before a block, `remove rule NAME`, or `e ::= ... | more` under `syntax`.\n",
    );
    let rules = language.module.items.iter().filter(|item| matches!(item.what, What::Rule(_)));
    if let Some(rule) = rules.min_by_key(|rule| (std::cmp::Reverse(rule.layer), rule.order)) {
        text += &format!("\n// replace rule {}\n", rule.name);
        text.extend(lines(&rule.whole).skip(1).map(|line| format!("// {line}\n")));
    }
    text
}

/// The examples of the specs that it extends: those of the nearest first, and of one file the shortest first.
fn examples(language: &Language) -> Vec<String> {
    let of_file = |source: &Source| {
        let blocks = Layout::new(source, &mut Vec::new()).blocks.into_iter().filter(|block| block.keyword == "example");
        let mut texts: Vec<String> = blocks.map(|block| lines(&block.span).collect::<Vec<_>>().join("\n")).collect();
        texts.sort_by_key(String::len);
        texts
    };
    language.module.sources.iter().flat_map(|source| of_file(source)).collect()
}

fn lines(block: &Span) -> impl Iterator<Item = &str> {
    block.text().lines().map(str::trim_end).filter(|line| !line.is_empty())
}

fn passes(language: &Language) -> bool {
    let mut limits = Limits::default();
    (limits.max_steps, limits.max_states, limits.max_calls) = (EXAMPLE_BUDGET, EXAMPLE_BUDGET, 10 * EXAMPLE_BUDGET);
    language.module.items.iter().all(|item| match &item.what {
        What::Example(example) => matches!(run_example(language, example, &limits), Verdict::Passed),
        _ => true,
    })
}
