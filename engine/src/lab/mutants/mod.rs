//! Measures a spec's claims by the small mistakes that they catch.
//!
//! A mutant is the spec with one line changed, loaded like any other. It is caught if `test` would fail on it.

mod changes;

use std::sync::Arc;

pub use changes::Mutation;

use super::claims::{self, Standing};
use super::compare::{Options, Side, Verdict, Witness, compare};
use super::search::Effort;
use crate::Language;
use crate::limits::{Limits, Stop};
use crate::spec::{Item, Resolver};
use crate::syntax::{Source, Text};
use crate::task::TaskError;

/// The cases that each claim gets before any gets more. Most mutants fall within these.
const FIRST_TESTS: u64 = 200;
/// The programs on which a mutant that was not caught is compared with the spec, for each case that a claim gets.
const PROGRAMS_A_TEST: u64 = 5;
/// What an example may take, unless the user asks for more steps. A mutant may well run for ever.
const EXAMPLE_STEPS: u64 = 2_000_000;

pub enum Fate {
    /// This claim fails.
    Caught(Arc<Item>),
    /// No claim fails, but a limit left this one undecided.
    Undecided(Arc<Item>),
    /// All claims hold. With an entry and a program that tell it from the spec, if there seem to be any.
    Missed(Option<(Text, Box<Witness>)>),
}

/// Finds the changed file in place of the original.
struct Changed<'r>(&'r dyn Resolver, Arc<Source>);

impl Changed<'_> {
    fn instead_of(&self, source: Arc<Source>) -> Arc<Source> {
        if source.name == self.1.name { self.1.clone() } else { source }
    }
}

impl Resolver for Changed<'_> {
    fn find(&self, name: &str, from: &str) -> Result<Arc<Source>, String> {
        self.0.find(name, from).map(|source| self.instead_of(source))
    }
}

/// Reports on each mutant that loads. The language was loaded by `resolver`, less the rules in `without`, and its own claims hold.
pub fn test(
    language: &Language,
    (resolver, without): (&dyn Resolver, &[String]),
    effort: Effort,
    limits: &Limits,
    mut report: impl FnMut(Mutation, Fate),
) -> Result<(), Stop> {
    let root = &language.module.layout.source;
    let root = Source::new(&root.name, root.shown());
    for mutation in changes::mutations(language) {
        limits.check(0)?;
        let changed = Changed(resolver, mutation.source());
        let Ok(mutant) = Language::load(&changed.instead_of(root.clone()), without, &changed) else { continue };
        let fate = match judge(&mutant, effort, limits) {
            Some(fate) => fate,
            None => Fate::Missed(difference([language, &mutant], effort, limits)?),
        };
        limits.check(0)?;
        report(mutation, fate);
    }
    Ok(())
}

/// `None` if all claims hold.
fn judge(mutant: &Language, effort: Effort, limits: &Limits) -> Option<Fate> {
    let (mut limits, steps) = (limits.clone(), EXAMPLE_STEPS.max(effort.steps.unwrap_or(0)));
    limits.max_steps = limits.max_steps.min(steps);
    limits.max_states = limits.max_states.min(steps);
    limits.max_calls = limits.max_calls.min(5 * steps);
    let whole = Effort { wants_case: false, ..effort };
    let first = Effort { tests: effort.tests.min(FIRST_TESTS), budget: 0, ..whole };
    let mut fate = None;
    for (effort, is_whole) in [(first, false), (whole, true)] {
        let tested = claims::test_while(mutant, effort, &limits, |claim| {
            match claim.standing {
                Standing::Differed(..) | Standing::Refuted(_) => fate = Some(Fate::Caught(claim.item)),
                Standing::Stopped(Stop::NegationCycle) => fate = Some(Fate::Caught(claim.item)),
                Standing::Vacuous | Standing::Invalid(_) if is_whole => fate = Some(Fate::Caught(claim.item)),
                Standing::Doubtful(_) | Standing::Undecided | Standing::Stopped(_) if is_whole => {
                    fate.get_or_insert(Fate::Undecided(claim.item));
                }
                _ => {}
            }
            !matches!(fate, Some(Fate::Caught(_)))
        });
        if fate.is_some() || tested.is_err() {
            break;
        }
    }
    fate
}

fn difference(
    languages: [&Language; 2],
    effort: Effort,
    limits: &Limits,
) -> Result<Option<(Text, Box<Witness>)>, Stop> {
    let effort = Effort { tests: effort.tests.saturating_mul(PROGRAMS_A_TEST), budget: 0, ..effort };
    for entry in languages[0].rules.entries.keys() {
        let sides = languages.map(|language| Side { language, entry: Some(entry) });
        match compare(sides, None, &Options { by_steps: false, effort }, limits) {
            Ok(found) if found.verdict == Verdict::Different => {
                return Ok(found.witness.map(|witness| (entry.clone(), witness.into())));
            }
            Err(TaskError::Stopped(stop)) => return Err(stop),
            _ => {}
        }
    }
    Ok(None)
}
