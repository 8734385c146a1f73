//! Tests what a spec claims: its examples, properties and laws.
//!
//! A claim fails only on a case that the ordinary machine has judged too, and passes only if some case applied to it.

pub(crate) mod elaborate;
mod failure;
mod phrases;
mod property;
mod regression;

use std::sync::Arc;

use elaborate::{LawProcs, PropertyProcs};
pub use failure::{Account, Unmet};
pub use phrases::distinguish;

use super::allowance::Allowance;
use super::behaviour::Behaviour;
use super::compare::Witness;
use super::coverage::Coverage;
use super::examples::{Verdict, run_example, task_of};
use super::generate::Generator;
use super::search::{Effort, Tally};
use crate::Language;
use crate::check::Elaborator;
use crate::limits::{Limits, Stop};
use crate::spec::{Example, Item, What};
use crate::syntax::{Diagnostic, Text};
use crate::task::TaskError;

/// The cases to judge for each claim, unless the user says otherwise.
pub const TESTS: u64 = 2000;

#[derive(Clone, Debug)]
pub struct Counterexample {
    /// The metavariables that were generated, then those that the premises bound.
    pub values: Vec<(Text, String)>,
    /// For a property, how many of those were generated, if all of them can be read back.
    pub given: Option<usize>,
    /// For a property, what is wrong with its conclusion.
    pub account: Option<Arc<Account>>,
    /// For a law, a program with each of its sides.
    pub programs: Option<Box<Witness>>,
}

#[derive(Debug)]
pub enum Standing {
    Passed,
    /// An example that passes only because blanks or brackets are ignored, with the outcomes that came.
    Loose(String),
    /// A regression whose case no longer meets the premises.
    Excluded,
    /// An example, with the outcomes that were expected and those that came.
    Differed(String, String),
    Refuted(Counterexample),
    /// No case applied.
    Vacuous,
    /// No case refutes the law, but in this one only one side was seen to end.
    Doubtful(Counterexample),
    /// All or nearly all the cases that applied were cut short.
    Undecided,
    Stopped(Stop),
    /// It was inherited, and does not apply to this spec, for this reason.
    Skipped(String),
    Invalid(TaskError),
}

pub struct Report {
    pub item: Arc<Item>,
    /// Whether this is about one `regression` of the property, and not the search.
    pub is_regression: bool,
    pub standing: Standing,
    /// `None` if no cases were generated.
    pub tally: Option<Tally>,
    /// About the program and the input of an example.
    pub warnings: Vec<Diagnostic>,
}

type Finish = (Standing, Tally, Coverage);

enum Claim {
    Property(PropertyProcs),
    Law(LawProcs),
    Skipped(String),
}

impl Standing {
    fn of(found: Result<Option<Counterexample>, Stop>, tally: Tally) -> Standing {
        match found {
            Err(stop) => Standing::Stopped(stop),
            Ok(Some(case)) => Standing::Refuted(case),
            Ok(None) if tally.is_mostly_cut() => Standing::Undecided,
            Ok(None) if tally.decided > 0 => Standing::Passed,
            Ok(None) => Standing::Vacuous,
        }
    }
}

/// The errors in a spec's own properties, regressions and laws, which loading does not look at.
pub fn errors(language: &Language) -> Vec<Diagnostic> {
    with_claims(language).map_or_else(
        |errors| errors,
        |(extended, claims)| regression::read(&extended, &claims).err().unwrap_or_default(),
    )
}

/// Reports on each claim in turn, and returns the rules that fired for none of them.
pub fn test(
    language: &Language,
    effort: Effort,
    limits: &Limits,
    mut report: impl FnMut(Report),
) -> Result<Vec<Text>, Vec<Diagnostic>> {
    test_while(language, effort, limits, |claim| {
        report(claim);
        true
    })
}

/// The same, until `report` returns false.
pub(super) fn test_while(
    language: &Language,
    effort: Effort,
    limits: &Limits,
    mut report: impl FnMut(Report) -> bool,
) -> Result<Vec<Text>, Vec<Diagnostic>> {
    let (extended, claims) = with_claims(language)?;
    let effort = Effort { budget: effort.budget / claims.len().max(1) as u64, ..effort };
    let (counting, mut coverage) = (extended.counting(), Coverage::new(language));
    for item in &language.module.items {
        if let What::Example(example) = &item.what {
            let standing = test_example(language, example, limits);
            let mut warnings = Vec::new();
            if let Ok(mut task) = task_of(&counting, example, limits) {
                warnings = task.warnings(&example.program, example.input.as_ref());
                Behaviour::within(&mut task, Allowance::LEAST.ample());
                coverage.absorb(&mut task.machine);
            }
            if !report(Report { item: item.clone(), is_regression: false, standing, tally: None, warnings }) {
                return Ok(coverage.unfired(language));
            }
        }
    }
    for regression in regression::read(&extended, &claims)? {
        let (item, standing) = regression.test(&extended, limits);
        if !report(Report { item, is_regression: true, standing, tally: None, warnings: Vec::new() }) {
            return Ok(coverage.unfired(language));
        }
    }
    for (item, claim) in claims {
        let finish = match (&claim, counting.entry(None)) {
            (Claim::Property(procs), _) => {
                let What::Property(property) = &item.what else { continue };
                Ok(property::test([&extended, &counting], property, procs, effort, limits))
            }
            (Claim::Law(procs), Ok(entry)) => Ok(phrases::test(&extended, &counting, entry, procs, effort, limits)),
            (Claim::Law(_), Err(error)) => Err(Standing::Invalid(error)),
            (Claim::Skipped(why), _) => Err(Standing::Skipped(why.clone())),
        };
        finish.iter().for_each(|finish| coverage.add(&finish.2));
        let (standing, tally) = finish.map_or_else(|standing| (standing, None), |finish| (finish.0, Some(finish.1)));
        if !report(Report { item, is_regression: false, standing, tally, warnings: Vec::new() }) {
            break;
        }
    }
    Ok(coverage.unfired(language))
}

fn test_example(language: &Language, example: &Example, limits: &Limits) -> Standing {
    match run_example(language, example, limits) {
        Verdict::Passed => Standing::Passed,
        Verdict::Loose(found) => Standing::Loose(found),
        Verdict::Failed(expected, found) => Standing::Differed(expected, found),
        Verdict::Stopped(stop) => Standing::Stopped(stop),
        Verdict::Invalid(error) => Standing::Invalid(error),
    }
}

type Claims = Vec<(Arc<Item>, Claim)>;

/// The language with a procedure for each claim. An error in an inherited claim only skips it.
fn with_claims(language: &Language) -> Result<(Language, Claims), Vec<Diagnostic>> {
    let items = language.module.items.iter().filter(|item| matches!(item.what, What::Property(_) | What::Law(_)));
    language.extend(|elaborator| {
        let mut errors = Vec::new();
        let claim = |item: &Arc<Item>| {
            let before = elaborator.rules.clone();
            let claim = elaborate(elaborator, language, item);
            let own = std::mem::take(&mut elaborator.errors);
            let Some(error) = own.first() else { return Some((item.clone(), claim?)) };
            elaborator.rules = before;
            let skipped = Claim::Skipped(error.message.clone());
            errors.extend(own.into_iter().filter(|_| item.layer == language.module.layer));
            Some((item.clone(), skipped))
        };
        let claims = items.filter_map(claim).collect();
        elaborator.errors = errors;
        claims
    })
}

/// `None` after an error.
fn elaborate(elaborator: &mut Elaborator, language: &Language, item: &Item) -> Option<Claim> {
    let is_live = |lines: &[_]| lines.iter().all(|line: &crate::spec::Tree| elaborator.is_live(line));
    let claim = match &item.what {
        What::Property(property) if is_live(&property.premises) && is_live(&property.alternatives.concat()) => {
            Claim::Property(elaborate::property(elaborator, property, &item.span)?)
        }
        What::Law(law) if is_live(&law.premises) && is_live(&law.head.args) => {
            Claim::Law(elaborate::law(elaborator, law)?)
        }
        _ => Claim::Skipped("it mentions syntax or a judgment that was removed".into()),
    };
    let (inputs, internal) = match &claim {
        Claim::Property(procs) => (&procs.inputs, true),
        Claim::Law(procs) => (&procs.inputs, false),
        Claim::Skipped(_) => return Some(claim),
    };
    let mut generator = Generator::new(language, internal, 0);
    for (name, sort) in inputs.iter().filter(|input| !generator.can_make(&input.1)) {
        let message = format!(
            "nothing binds `{name}`, and no term of sort {} can be generated",
            language.grammar().sort_name(sort)
        );
        elaborator.errors.push(
            Diagnostic::error(&item.span, message)
                .note("functions cannot be generated, nor can anything that must hold one"),
        );
    }
    Some(claim)
}
