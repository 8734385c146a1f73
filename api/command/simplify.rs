//! `simplify`: the smallest phrase that the spec's laws make equal to a given one.

use entail_engine::render::laws::Step;
use serde::Serialize;

use super::desk::Desk;
use super::laws::{budget, laws_of, reasoner, write_chain};
use super::report::Printed;
use super::{Context, Effort, Report, Status};
use crate::{Error, Request, Spec};

/// How to [`simplify`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SimplifyOptions {
    /// The sort of the phrase, if not the smallest that reads it.
    pub sort: Option<String>,
    /// Show the chain of laws that leads to the result.
    pub chain: bool,
    /// How far to search.
    pub effort: Effort,
}

#[derive(Serialize)]
struct SimplifyJson {
    simplified: String,
    sort: String,
    complete: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    chain: Option<Vec<Step>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    limit: Option<String>,
}

/// Finds the smallest phrase that the spec's laws make equal to one.
pub fn simplify(spec: &Spec, phrase: &Request, options: &SimplifyOptions, context: &Context) -> Result<Report, Error> {
    let (mut desk, mut text) = (Desk::new(context), String::new());
    let texts = [desk.read(phrase, &spec.language)?.program];
    let laws = laws_of(&mut desk, &spec.language)?;
    let mut reasoner = reasoner(&mut desk, &laws, &texts, options.sort.as_deref())?;
    let finding = reasoner.search(budget(options.effort))?;
    let mut json = SimplifyJson {
        simplified: reasoner.print(finding.chain.as_ref().map_or(reasoner.phrases[0], |chain| chain.end)),
        sort: spec.language.grammar().sort_name(&reasoner.form.sort),
        complete: finding.stop.is_none(),
        chain: None,
        limit: finding.stop.map(|stop| stop.to_string()),
    };
    match finding.chain.as_ref().filter(|_| options.chain) {
        Some(chain) => json.chain = write_chain(&desk, &mut text, &mut reasoner, chain)?,
        None => desk.write(&mut text, &format!("{}\n", json.simplified)),
    }
    if finding.stop.is_some() {
        desk.say("the budget ran out before the laws were used in every way, so a smaller phrase may exist\n");
    }
    let status = desk.unless_stopped(Status::Fine, finding.stop);
    Ok(desk.report(Printed(text, (!context.streams).then_some(json)), status))
}
