//! Chains of laws, as text and as JSON.

use serde_json::{Value, json};

use crate::lab::laws::{Chain, Reason, Reasoner};
use crate::limits::Stop;

fn direction(backward: bool) -> &'static str {
    if backward { "right to left" } else { "left to right" }
}

/// Gives the chain to `line`, a line at a time: each phrase, and between two of them the reason why they are equal.
pub fn text(reasoner: &mut Reasoner, chain: &Chain, mut line: impl FnMut(&str)) -> Result<(), Stop> {
    line(&format!("   {}", reasoner.print(reasoner.phrases[0])));
    reasoner.steps(chain, |reason, phrase| {
        line(&match reason {
            Reason::Law { name, backward } => format!("==     by {name}, {}", direction(backward)),
            Reason::Renaming => "==     by renaming bound names".into(),
        });
        line(&format!("   {phrase}"));
    })
}

/// The steps, each with the phrase after it. A renaming has no law.
pub fn json(reasoner: &mut Reasoner, chain: &Chain) -> Result<Value, Stop> {
    let mut steps = Vec::new();
    reasoner.steps(chain, |reason, phrase| {
        steps.push(match reason {
            Reason::Law { name, backward } => {
                json!({"law": &*name, "direction": direction(backward), "phrase": phrase})
            }
            Reason::Renaming => json!({"law": null, "direction": null, "phrase": phrase}),
        });
    })?;
    Ok(steps.into())
}
