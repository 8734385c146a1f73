//! `--symmetric`: reading it, and refusing it where it would give wrong answers.

use entail_engine::explore::Conditions;
use entail_engine::explore::symmetry::{Doubt, Symmetry};
use entail_engine::syntax::{Diagnostic, Source};
use entail_engine::task::{Start, Task};

use super::ExploreOptions;
use crate::Error;
use crate::command::desk::Desk;

/// Also says whether the graph must be audited, since the rules alone do not show that the names are alike.
pub fn read(
    desk: &mut Desk,
    options: &ExploreOptions,
    task: &mut Task,
    starts: &[Start],
    conditions: &Conditions,
) -> Result<(Option<Symmetry>, bool), Error> {
    if options.symmetric.is_empty() {
        return Ok((None, false));
    }
    let clashes = [
        (options.confluence, "--confluence, since paths that end in one orbit may still be unable to join"),
        (options.bounded, "--bounded, which tells places apart"),
        (options.properties.is_some(), "--properties, which tell places and transitions apart"),
    ];
    if let Some((_, other)) = clashes.iter().find(|clash| clash.0) {
        return Err(Error::Usage(format!("--symmetric cannot be used with {other}")));
    }
    let texts = options.symmetric.iter().map(|text| Source::new("--symmetric", text).all());
    let symmetry = Symmetry::read(task, &Vec::from_iter(texts))?;
    let doubt = symmetry.inspect(task, starts, conditions)?;
    if let Some(Doubt { span, cause }) = &doubt {
        let note =
            "so every state of every orbit is tried as well, which takes as long as a search without --symmetric";
        desk.warn(&[Diagnostic::warning(span, format!("this {cause}")).note(note)]);
    }
    Ok((Some(symmetry), doubt.is_some()))
}
