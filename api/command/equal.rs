//! `equal`: a proof by the spec's laws that two phrases are equal, or a program that tells them apart.

use entail_engine::Language;
use entail_engine::lab::claims::{Counterexample, Standing, TESTS, distinguish};
use entail_engine::lab::compare::Side;
use entail_engine::lab::laws::{Laws, Reasoner, Scheme};
use entail_engine::render::claims::{self, CounterexampleJson};
use entail_engine::render::columns::count;
use entail_engine::render::laws::Step;
use entail_engine::term::{Heap, Term};
use serde::Serialize;

use super::desk::Desk;
use super::laws::{budget, laws_of, reasoner, write_chain};
use super::report::Printed;
use super::{Context, Effort, Report, Status};
use crate::{Error, Limits, Request, Spec, Stop};

/// How to decide whether phrases are [`equal`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct EqualOptions {
    /// The sort of the phrases, if not the smallest that reads both.
    pub sort: Option<String>,
    /// The entry that runs the programs tested, if not `main`.
    pub entry: Option<String>,
    /// How far to search for a proof, and for a program that tells them apart.
    pub effort: Effort,
}

/// A scheme without a proof is tested on this many choices for its metavariables.
const INSTANCES: usize = 48;

#[derive(Default, Serialize)]
struct EqualJson {
    verdict: &'static str,
    chain: Option<Vec<Step>>,
    counterexample: Option<CounterexampleJson>,
    sort: String,
    phrases: Vec<String>,
    metavariables: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tested: Option<u64>,
    complete: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    limit: Option<String>,
}

/// Proves two phrases equal by the spec's laws, or looks for a program that tells them apart.
pub fn equal(spec: &Spec, phrases: [&Request; 2], options: &EqualOptions, context: &Context) -> Result<Report, Error> {
    let (mut desk, mut text, language) = (Desk::new(context), String::new(), &*spec.language);
    if options.entry.is_some() {
        language.entry(options.entry.as_deref())?;
    }
    let texts = [desk.read(phrases[0], language)?.program, desk.read(phrases[1], language)?.program];
    let laws = laws_of(&mut desk, language)?;
    let sort = options.sort.as_deref();
    let general;
    // Words are metavariables only in texts that are no phrases otherwise.
    let mut reasoner = match (reasoner(&mut desk, &laws, &texts, sort), Scheme::new(language, &texts)) {
        (Err(error @ (Error::Invalid(_) | Error::Usage(_))), Some(scheme)) => {
            let Ok(extended) = scheme.language(language, &spec.without) else { return Err(error) };
            general = Laws::new(&extended)?;
            let reasoner = scheme.readings().find_map(|texts| Reasoner::new(&general, &texts, sort, &desk.limits).ok());
            reasoner.ok_or(error)?.with_placeholders().map_err(Error::Usage)?
        }
        (found, _) => found?,
    };
    let finding = reasoner.search(budget(options.effort))?;
    let mut json = EqualJson {
        sort: language.grammar().sort_name(&reasoner.form.sort),
        phrases: reasoner.phrases.iter().map(|&phrase| reasoner.print(phrase)).collect(),
        metavariables: reasoner.placeholders.iter().map(|placeholder| placeholder.name.to_string()).collect(),
        ..EqualJson::default()
    };
    if let Some(chain) = &finding.chain {
        (json.verdict, json.complete) = ("equal", true);
        if !json.metavariables.is_empty() {
            desk.write(&mut text, &format!("for all {}:\n", json.metavariables.join(", ")));
        }
        json.chain = write_chain(&desk, &mut text, &mut reasoner, chain)?;
        return Ok(desk.report(Printed(text, (!context.streams).then_some(json)), Status::Fine));
    }

    let tested = test(options, &laws.language, &reasoner, &desk.limits)?;
    // A program that tells them apart settles the matter, whatever became of the search for a proof.
    let stop = tested.stop.or(finding.stop).filter(|_| !tested.differs);
    let (verdict, headline) = match stop {
        _ if tested.differs => ("different", "different: a program tells them apart"),
        Some(_) if finding.stop.is_none() && tested.stop == Some(Stop::Steps) => {
            ("inconclusive", "inconclusive: no proof was found, and nearly all the programs tested reached a limit")
        }
        Some(_) => ("inconclusive", "inconclusive: no proof was found within the budget"),
        None => ("unproved", "no proof was found"),
    };
    (json.verdict, json.counterexample) = (verdict, tested.case.as_ref().map(claims::counterexample_json));
    (json.tested, json.complete, json.limit) = (Some(tested.agreed), stop.is_none(), stop.map(|stop| stop.to_string()));
    text = format!("{headline}\n");
    match (&tested.case, tested.differs) {
        (Some(_), true) => {}
        (Some(_), false) => text += "in this program only one of them was seen to end\n",
        (None, _) if tested.agreed == 0 => text += "no program that holds them was tested to its end\n",
        (None, _) => text += &format!("they behaved alike in {}\n", count(tested.agreed, "generated case")),
    }
    text.extend(tested.case.iter().map(|case| claims::counterexample("  ", case)));
    Ok(desk.conclude(Printed(text, Some(json)), Status::Negative, stop))
}

/// What came of running the phrases in generated programs.
#[derive(Default)]
struct Tested {
    /// A program that tells them apart if `differs`, and else one in which only one was seen to end.
    case: Option<Counterexample>,
    differs: bool,
    agreed: u64,
    stop: Option<Stop>,
}

fn test(options: &EqualOptions, language: &Language, reasoner: &Reasoner, limits: &Limits) -> Result<Tested, Error> {
    let side = Side { language, entry: options.entry.as_deref() };
    if language.entry(side.entry).is_err() {
        return Ok(Tested::default());
    }
    if reasoner.placeholders.is_empty() {
        return test_phrases(side, reasoner.heap(), [reasoner.phrases[0], reasoner.phrases[1]], options.effort, limits);
    }
    // The cases are shared out among the instances of a scheme.
    let mut effort = options.effort;
    effort.tests = Some(effort.tests.unwrap_or(TESTS).div_ceil(INSTANCES as u64));
    let ((heap, instances), mut agreed) = (reasoner.instances(language, INSTANCES, effort.seed, limits), 0);
    for instance in instances {
        let mut tested = test_phrases(side, &heap, instance.phrases, effort, limits)?;
        agreed += tested.agreed;
        if tested.differs || tested.stop.is_some_and(|stop| stop != Stop::Steps) {
            if let Some(case) = &mut tested.case {
                case.values = instance.values;
            }
            return Ok(Tested { agreed, ..tested });
        }
    }
    Ok(Tested { agreed, ..Tested::default() })
}

fn test_phrases(side: Side, heap: &Heap, phrases: [Term; 2], effort: Effort, limits: &Limits) -> Result<Tested, Error> {
    let (standing, tally) = distinguish(side, heap, phrases, effort.or(TESTS), limits)?;
    let tested = Tested { agreed: tally.decided, ..Tested::default() };
    Ok(match standing {
        Standing::Refuted(case) => Tested { case: Some(case), differs: true, agreed: tally.decided - 1, stop: None },
        Standing::Doubtful(case) => Tested { case: Some(case), ..tested },
        Standing::Stopped(stop) => Tested { stop: Some(stop), ..tested },
        Standing::Undecided => Tested { stop: Some(Stop::Steps), ..tested },
        _ => tested,
    })
}
