//! `compare --all-words`: whether two finite automata accept the same words.

use entail_engine::explore::automata::{self, Difference, Refusal};
use serde::Serialize;

use crate::Error;
use crate::command::desk::Desk;
use crate::command::equivalence::{SIDES, Side};
use crate::command::report::Printed;
use crate::command::{Report, Status};

#[derive(Serialize)]
struct WordsJson {
    verdict: &'static str,
    program: String,
    /// The word that parts them, as it is typed and by its symbols.
    input: Option<String>,
    symbols: Option<Vec<&'static str>>,
    /// The side that accepts it.
    only: Option<&'static str>,
    by: &'static str,
    specs: [String; 2],
    complete: bool,
    limit: Option<String>,
}

pub fn compare(mut desk: Desk, sides: [Side; 2]) -> Result<Report, Error> {
    let [a, b] = sides.each_ref().map(|side| desk.parse(&side.texts, &side.spec.language));
    let (found, stop) = match automata::compare(&mut [a?, b?]) {
        Ok(found) => (found, None),
        Err((_, Refusal::Stopped(stop))) => (None, Some(stop)),
        Err((side, Refusal::Shape(cause))) => {
            let (letter, spec) = (SIDES[side], &sides[side].spec.name);
            return Err(Error::Usage(format!(
                "--all-words compares finite automata and regular expressions, and {letter} ({spec}) is neither: {cause}"
            )));
        }
    };
    let (verdict, status, claim) = match (&found, stop) {
        (Some(_), _) => ("different", Status::Negative, "they do not accept"),
        (None, None) => ("same", Status::Fine, "they accept"),
        (None, Some(_)) => ("inconclusive", Status::Limit, "it is not known whether they accept"),
    };
    let mut text = format!("{verdict}: {claim} the same words\n");
    let typed = found.as_ref().map(|Difference { word, .. }| {
        word.join(if word.iter().all(|symbol| symbol.chars().count() == 1) { "" } else { " " })
    });
    if let (Some(Difference { side, .. }), Some(typed)) = (&found, &typed) {
        text += &format!(
            "\na shortest word that parts them: {}\n",
            if typed.is_empty() { "the empty word" } else { typed }
        );
        for (own, letter) in SIDES.iter().enumerate() {
            text += &format!(
                "  {letter}: {} {} it\n",
                sides[own].spec.name,
                if own == *side { "accepts" } else { "rejects" }
            );
        }
    }
    let json = WordsJson {
        verdict,
        program: sides[0].texts.program.text().into(),
        input: typed,
        only: found.as_ref().map(|found| SIDES[found.side]),
        symbols: found.map(|found| found.word),
        by: "all-words",
        specs: sides.each_ref().map(|side| side.spec.name.clone()),
        complete: stop.is_none(),
        limit: stop.map(|stop| stop.to_string()),
    };
    Ok(desk.conclude(Printed(text, Some(json)), status, stop))
}
