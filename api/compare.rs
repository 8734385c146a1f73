//! Whether two specs behave alike.

use entail_engine::lab::compare::{self as lab, Given, Options, Side};

use crate::{Error, Limits, Request, Spec, Stop};

/// How to [`compare`]. Start from `CompareOptions::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CompareOptions {
    /// The one program to compare on, with its input and entry. Without it, programs are generated.
    pub request: Option<Request>,
    /// Whether runs must also take the same number of steps.
    pub by_steps: bool,
    /// The seed of the generator.
    pub seed: u64,
    /// How many generated programs to try.
    pub tests: u64,
}

impl Default for CompareOptions {
    fn default() -> Self {
        let Options { by_steps, effort } = Options::default();
        CompareOptions { request: None, by_steps, seed: effort.seed, tests: effort.tests }
    }
}

/// What [`compare`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Comparison {
    /// Whether they differ.
    pub verdict: Verdict,
    /// The program that was given, or on which they differ, or on which only one was seen to end.
    pub program: Option<String>,
    /// That program's input.
    pub input: Option<String>,
    /// The limit that ended the comparison.
    pub stop: Option<Stop>,
}

/// The result of a [`Comparison`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// They agree on the program, or on all that were tried.
    Same,
    /// They differ in their answers, or in whether they can get stuck or diverge.
    Different,
    /// Limits left it open.
    Inconclusive,
}

/// Compares two specs that read the same text. Without a program, it searches for a smallest one on which they differ.
///
/// ```
/// use entail::{CompareOptions, Limits, Spec, Verdict, compare};
///
/// let (strict, short) = (Spec::bundled("expr")?, Spec::bundled("expr-short")?);
/// let found = compare(&strict, &short, &CompareOptions::default(), &Limits::default())?;
/// assert_eq!(found.verdict, Verdict::Different);
/// assert!(found.program.is_some());
/// # Ok::<(), entail::Error>(())
/// ```
pub fn compare(a: &Spec, b: &Spec, options: &CompareOptions, limits: &Limits) -> Result<Comparison, Error> {
    let texts = options.request.as_ref().map(|request| request.texts(&a.language)).transpose()?;
    let entry = texts.as_ref().and_then(|texts| texts.entry.as_deref());
    let given = texts
        .as_ref()
        .map(|texts| Given { programs: [texts.program.clone(), texts.program.clone()], input: texts.input.clone() });
    let mut own = Options { by_steps: options.by_steps, ..Options::default() };
    (own.effort.seed, own.effort.tests) = (options.seed, options.tests);
    let found =
        lab::compare([a, b].map(|spec| Side { language: &spec.language, entry }), given.as_ref(), &own, limits)?;
    let verdict = match found.verdict {
        lab::Verdict::Same => Verdict::Same,
        lab::Verdict::Different => Verdict::Different,
        lab::Verdict::Inconclusive => Verdict::Inconclusive,
    };
    let case = found.witness.map(|witness| witness.cases[0].clone());
    Ok(Comparison {
        verdict,
        input: case.as_ref().and_then(|case| case.input.clone()),
        program: case.map(|case| case.program),
        stop: found.stop,
    })
}
