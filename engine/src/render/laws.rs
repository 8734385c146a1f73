//! The steps of a chain of laws, as text and as JSON.

use serde::Serialize;

use crate::lab::laws::Reason;
use crate::syntax::Text;

/// One step, with the phrase after it. A renaming has no law.
#[derive(Serialize)]
pub struct Step {
    law: Option<Text>,
    direction: Option<&'static str>,
    phrase: String,
}

impl Step {
    pub fn new(reason: Reason, phrase: String) -> Step {
        match reason {
            Reason::Law { name, backward } => Step {
                law: Some(name),
                direction: Some(if backward { "right to left" } else { "left to right" }),
                phrase,
            },
            Reason::Renaming => Step { law: None, direction: None, phrase },
        }
    }

    /// The reason why the phrase equals the one before it, and then the phrase.
    pub fn text(&self) -> String {
        let reason = self.law.as_ref().zip(self.direction).map(|(law, direction)| format!("{law}, {direction}"));
        format!("==     by {}\n   {}\n", reason.as_deref().unwrap_or("renaming bound names"), self.phrase)
    }
}
