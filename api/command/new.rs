//! `new`: a spec to start from. A variant changes nothing yet: it shows how to, and has an example that was seen to pass.

use entail_engine::Language;
use entail_engine::lab::examples::{Verdict, run_example};
use entail_engine::spec::{Layout, What};
use entail_engine::syntax::{Source, Span};

use super::desk::Desk;
use super::report::Printed;
use super::{Context, Report, Status};
use crate::languages::lookup::Lookup;
use crate::{Error, Limits, Resolver};

const STARTER: &str = include_str!("starter.sem");

/// Steps and states that an inherited example may take to show that it passes.
const EXAMPLE_BUDGET: u64 = 1_000_000;

/// Writes a spec to start from, as the report's text. With `extends`, it is a variant of the specs which that names as an
/// `extends` line would in a file at `path`.
pub fn new(path: &str, extends: Option<&str>, resolver: &dyn Resolver, context: &Context) -> Result<Report, Error> {
    let mut desk = Desk::new(context);
    let text = extends.map_or(Ok(STARTER.into()), |parents| variant(&mut desk, path, parents, resolver))?;
    Ok(desk.conclude(Printed::<()>(text, None), Status::Fine, None))
}

fn variant(desk: &mut Desk, path: &str, parents: &str, resolver: &dyn Resolver) -> Result<String, Error> {
    let load = |text: &str| Language::load(&Source::new(path, text), &[], &Lookup(resolver));
    let head = format!("/// A variant of {parents}.\nextends {parents}\n");
    let language = load(&head)?;
    let bare = head + &advice(&language);
    let mut whole = examples(&language).into_iter().map(|example| format!("{bare}\n{example}\n"));
    Ok(whole.find(|text| load(text).is_ok_and(|language| passes(&language))).unwrap_or_else(|| {
        desk.say(format!("note: {parents} has no example that passes, so the variant starts without one\n"));
        bare
    }))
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
