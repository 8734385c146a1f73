//! `test`: the examples, properties and laws of specs.

use entail_engine::lab::claims::{self, Standing, TESTS};
use entail_engine::lab::mutants::{self, Fate};
use entail_engine::render;
use entail_engine::syntax::Text;
use indexmap::IndexMap;
use serde::Serialize;

use super::desk::Desk;
use super::report::Printed;
use super::{Context, Effort, Report, Status};
use crate::languages::lookup::Lookup;
use crate::{Resolver, Spec};

/// How to [`test()`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TestOptions {
    /// The rules to leave out of each spec.
    pub without: Vec<String>,
    /// How hard to try each property and law.
    pub effort: Effort,
    /// For each spec whose claims hold, also change its rules in small ways, and report the changes that no claim catches.
    pub mutants: bool,
}

#[derive(Default, Serialize)]
struct TestJson {
    results: Vec<render::claims::ClaimJson>,
    never_fired: IndexMap<String, Vec<Text>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mutants: Option<Vec<render::claims::mutants::MutantJson>>,
    complete: bool,
}

/// Runs the examples, properties and laws of specs, which are named as for [`Spec::load`]. One that does not load is a note.
pub fn test(specs: &[String], options: &TestOptions, resolver: &dyn Resolver, context: &Context) -> Report {
    let (mut desk, mut json, mut statuses) = (Desk::new(context), TestJson::default(), Vec::new());
    let (mut text, limits) = (String::new(), desk.limits.clone());
    for name in specs {
        let first = statuses.len();
        let unfired = Spec::load(name, &options.without, resolver).and_then(|spec| {
            desk.warn(&spec.language.module.slips);
            let tested = claims::test(&spec.language, options.effort.or(TESTS), &limits, |claim| {
                desk.warn(&claim.warnings);
                desk.write(&mut text, &render::claims::text(name, &claim));
                json.results.push(render::claims::json(name, &claim));
                statuses.push(status(&mut desk, claim.standing));
            });
            Ok((tested?, spec))
        });
        match unfired {
            Ok((rules, spec)) => {
                let holds = statuses[first..].iter().all(|&status| status == Status::Fine);
                // A search that ends at a counterexample had no time to reach every rule.
                if !rules.is_empty() && holds {
                    desk.write(&mut text, &format!("{name}: rules that never fired: {}\n", rules.join(", ")));
                }
                json.never_fired.insert(name.clone(), rules);
                if options.mutants && holds {
                    let found = json.mutants.get_or_insert_default();
                    statuses.extend(mutate(&mut desk, &mut text, found, &spec, resolver, options.effort));
                } else if options.mutants {
                    json.mutants.get_or_insert_default();
                    desk.write(
                        &mut text,
                        &format!("{name}: no mutants were tried, since its own claims do not all hold\n"),
                    );
                }
            }
            Err(error) => statuses.push(desk.failed(error)),
        }
    }
    json.complete = !statuses.contains(&Status::Limit);
    // A claim that fails has failed, whatever a limit did to another.
    let worst =
        [Status::BadInput, Status::Negative, Status::Limit].into_iter().find(|status| statuses.contains(status));
    desk.report(Printed(text, Some(json)), worst.unwrap_or(Status::Fine))
}

/// Tries the mutants of a spec. One that is missed counts against it only if it is known to behave differently.
fn mutate(
    desk: &mut Desk,
    text: &mut String,
    found: &mut Vec<render::claims::mutants::MutantJson>,
    spec: &Spec,
    resolver: &dyn Resolver,
    effort: Effort,
) -> Vec<Status> {
    let (first, mut statuses) = (found.len(), Vec::new());
    let tested = mutants::test(
        &spec.language,
        (&Lookup(resolver), &spec.without),
        effort.or(TESTS),
        &desk.limits,
        |mutation, fate| {
            desk.write(text, &render::claims::mutants::text(&spec.name, &mutation, &fate));
            found.push(render::claims::mutants::json(&spec.name, &mutation, &fate));
            statuses.push(match fate {
                Fate::Caught(_) | Fate::Missed(None) => Status::Fine,
                Fate::Missed(Some(_)) => Status::Negative,
                Fate::Undecided(_) => Status::Limit,
            });
        },
    );
    match tested {
        Ok(()) => desk.write(text, &render::claims::mutants::summary(&spec.name, &found[first..])),
        Err(stop) => statuses.push(desk.failed(stop.into())),
    }
    statuses
}

fn status(desk: &mut Desk, standing: Standing) -> Status {
    match standing {
        Standing::Passed | Standing::Loose(_) | Standing::Excluded | Standing::Skipped(_) => Status::Fine,
        Standing::Differed(..) | Standing::Refuted(_) | Standing::Vacuous => Status::Negative,
        Standing::Doubtful(_) | Standing::Undecided => Status::Limit,
        Standing::Stopped(stop) => desk.failed(stop.into()),
        Standing::Invalid(error) => desk.failed(error.into()),
    }
}
