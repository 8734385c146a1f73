//! What `equal` and `simplify` share: a search by the spec's laws, and the chain that it finds.

use entail_engine::Language;
use entail_engine::lab::laws::{Budget, Chain, Laws, Reasoner};
use entail_engine::render::laws::Step;
use entail_engine::syntax::{Span, slips};

use super::Effort;
use super::desk::Desk;
use crate::{Error, Stop};

/// The spec's laws. It notes which of them cannot be used.
pub fn laws_of(desk: &mut Desk, language: &Language) -> Result<Laws, Error> {
    let laws = Laws::new(language)?;
    desk.warn(&language.module.slips);
    desk.warn(&laws.unusable);
    if laws.is_empty() {
        desk.say("this spec has no law to reason by\n");
    }
    Ok(laws)
}

/// Reads the phrases, and warns if they may not be read as they were meant.
pub fn reasoner<'l>(
    desk: &mut Desk,
    laws: &'l Laws,
    texts: &[Span],
    sort: Option<&str>,
) -> Result<Reasoner<'l>, Error> {
    let reasoner = Reasoner::new(laws, texts, sort, &desk.limits)?;
    desk.warn(&slips(reasoner.heap(), &Vec::from_iter(texts.iter().zip(reasoner.phrases.iter().copied())), true));
    Ok(reasoner)
}

pub fn budget(effort: Effort) -> Budget {
    Budget { nodes: effort.phrases, steps: effort.steps }
}

/// Writes a chain, and returns its steps unless they were streamed.
pub fn write_chain(
    desk: &Desk,
    text: &mut String,
    reasoner: &mut Reasoner,
    chain: &Chain,
) -> Result<Option<Vec<Step>>, Stop> {
    let mut steps = (!desk.context.streams).then(Vec::new);
    desk.write(text, &format!("   {}\n", reasoner.print(reasoner.phrases[0])));
    reasoner.steps(chain, |reason, phrase| {
        let step = Step::new(reason, phrase);
        desk.write(text, &step.text());
        if let Some(steps) = &mut steps {
            steps.push(step);
        }
    })?;
    Ok(steps)
}
