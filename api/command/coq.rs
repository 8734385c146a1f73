//! `coq`: a spec as Coq definitions, and a program's derivation as a proof.

use entail_engine::coq::{self, Refusal};
use entail_engine::run::Outcome;
use serde::Serialize;

use super::desk::Desk;
use super::ending::Ending;
use super::parked::Parked;
use super::report::Printed;
use super::{Context, Report, Status};
use crate::{Error, Request, Spec};

#[derive(Serialize)]
struct CoqJson {
    /// There is none if the program has no answer.
    coq: Option<String>,
}

/// Writes a spec as Coq definitions, which are the report's text. With a program, it adds the proof that the program has its answer.
pub fn coq(spec: &Spec, program: Option<&Request>, context: &Context) -> Result<Report, Error> {
    let mut desk = Desk::new(context);
    let refused = |refusal| match refusal {
        Refusal::Spec(error) => Error::from(error),
        Refusal::Proof(cause) => Error::Usage(format!("this program's proof cannot be exported to Coq: {cause}")),
        Refusal::Stopped(stop) => stop.into(),
    };
    let mut export = coq::export(&spec.language, &spec.stem(), None).map_err(refused)?;
    if let Some(program) = program {
        let mut task = desk.task(program, &spec.language)?;
        task.machine.wants_first = task.transitions().is_none();
        let run = task.run(false);
        let answers = run
            .outcomes
            .iter()
            .filter_map(|outcome| if let Outcome::Answer(term) = outcome { Some(*term) } else { None });
        let answers: Vec<_> = answers.collect();
        if answers.is_empty() {
            desk.say("the program has no answer, so there is nothing to prove\n");
            let status = Ending::new(Parked::new(&spec.language, task), run).explain(&mut desk);
            return Ok(desk.report(Printed(String::new(), Some(CoqJson { coq: None })), status));
        }
        export = coq::export(&spec.language, &spec.stem(), Some((&mut task, &answers))).map_err(refused)?;
    }
    desk.warn(&export.warnings);
    Ok(desk.conclude(Printed(export.text.clone(), Some(CoqJson { coq: Some(export.text) })), Status::Fine, None))
}
