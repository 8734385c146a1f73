//! `test`: the examples, properties and laws of specs.

use entail_engine::lab::claims::{self, Standing, TESTS};
use entail_engine::render;
use entail_engine::syntax::Text;
use indexmap::IndexMap;
use serde::Serialize;

use super::desk::Desk;
use super::report::Printed;
use super::{Context, Effort, Report, Status};
use crate::{Error, Resolver, Spec};

/// How to [`test()`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TestOptions {
    /// The rules to leave out of each spec.
    pub without: Vec<String>,
    /// How hard to try each property and law.
    pub effort: Effort,
}

#[derive(Default, Serialize)]
struct TestJson {
    results: Vec<render::claims::ClaimJson>,
    never_fired: IndexMap<String, Vec<Text>>,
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
            tested.map_err(Error::from)
        });
        match unfired {
            Ok(rules) => {
                // A search that ends at a counterexample had no time to reach every rule.
                if !rules.is_empty() && statuses[first..].iter().all(|&status| status == Status::Fine) {
                    desk.write(&mut text, &format!("{name}: rules that never fired: {}\n", rules.join(", ")));
                }
                json.never_fired.insert(name.clone(), rules);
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

fn status(desk: &mut Desk, standing: Standing) -> Status {
    match standing {
        Standing::Passed | Standing::Loose(_) | Standing::Skipped(_) => Status::Fine,
        Standing::Differed(..) | Standing::Refuted(_) | Standing::Vacuous => Status::Negative,
        Standing::Doubtful(_) | Standing::Undecided => Status::Limit,
        Standing::Stopped(stop) => desk.failed(stop.into()),
        Standing::Invalid(error) => desk.failed(error.into()),
    }
}
