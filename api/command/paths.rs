//! How `trace` and `explore` show a path.

use std::sync::Arc;

use entail_engine::Language;
use entail_engine::check::Run;
use entail_engine::render::path::Style;
use entail_engine::syntax::{Source, Text, suggest};

use super::Context;
use crate::Error;

/// What to show of the states and steps of a path.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PathOptions {
    /// Leave nothing out of a state.
    pub full: bool,
    /// A term to show in place of each state, such as its store.
    pub show: Option<String>,
    /// Unless it is empty, show only the steps that use one of these rules.
    pub only: Vec<String>,
    /// Leave out the steps that use one of these rules.
    pub skip: Vec<String>,
}

impl PathOptions {
    /// The style, and the language in which to run the entry so that it can be used.
    pub(super) fn read(
        &self,
        language: Arc<Language>,
        entry: Option<&str>,
        context: &Context,
    ) -> Result<(Arc<Language>, Style), Error> {
        let (only, skip) = (plain_names(&language, &self.only, true)?, plain_names(&language, &self.skip, true)?);
        let style = Style { width: context.width, colour: context.colour, full: self.full, view: None, only, skip };
        let Some((text, Run::Transitions(transitions))) =
            self.show.as_ref().zip(language.entry(entry).ok().map(|entry| &entry.run))
        else {
            return Ok((language, style));
        };
        let (language, view) = language.with_view(transitions, &Source::new("--show", text).all().trim())?;
        Ok((language.into(), Style { view: Some(view), ..style }))
    }
}

/// The plain names of the rules, or else the functions, that have these plain or printed names.
pub(super) fn plain_names(language: &Language, names: &[String], are_rules: bool) -> Result<Vec<Text>, Error> {
    let known = || language.rules.written.iter().filter(|written| written.is_rule == are_rules);
    let mut plain = Vec::new();
    for name in names {
        let is_plain = known().any(|written| *written.name == **name);
        let before = plain.len();
        let named = known().filter(|written| **if is_plain { &written.name } else { &written.printed } == **name);
        plain.extend(named.map(|written| written.name.clone()));
        if plain.len() == before {
            let hint = suggest(name, known().flat_map(|written| [&*written.name, &*written.printed]));
            let (noun, hint) = (if are_rules { "rule" } else { "function" }, hint.map(|hint| format!("; {hint}")));
            return Err(Error::Usage(format!("this spec has no {noun} `{name}`{}", hint.unwrap_or_default())));
        }
    }
    Ok(plain)
}
