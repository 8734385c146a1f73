//! A user's program and input, as texts in a spec's syntax.

use std::sync::Arc;

use entail_engine::Language;
use entail_engine::limits::Limits;
use entail_engine::syntax::{Diagnostic, Source, Span};
use entail_engine::task::{Task, TaskError};

use super::{Ids, convert};

/// A spec that reads this, and not a net alone, needs a net's final markings.
const LEAST_WORKFLOW: &str = "marking {} final {}";

/// A program and its input, converted if the program is a file of another tool, and not yet parsed.
#[derive(Clone, Debug)]
pub struct Reading {
    /// The program in a spec's syntax.
    pub program: Span,
    /// The input in a spec's syntax.
    pub input: Option<Span>,
    /// What the file holds and which bundled spec reads it, if it was converted.
    pub converted: Option<(&'static str, &'static str)>,
    /// What the user should know about the conversion.
    pub warnings: Vec<Diagnostic>,
    /// The input as it was given, if `input` is a respelling of it.
    given_input: Option<Span>,
    /// The program of a net with its final markings, or why there are none.
    workflow: Option<Result<Span, Diagnostic>>,
    /// The names in the program for the ids of a net's file.
    pub ids: Option<Arc<Ids>>,
}

impl Reading {
    /// Converts `source` if it is a PNML or JFLAP document, and respells `input` as that document's tool reads it.
    pub fn new(source: &Arc<Source>, input: Option<Span>) -> Result<Reading, Box<Diagnostic>> {
        let mut reading = Reading {
            program: source.all(),
            input,
            converted: None,
            warnings: vec![],
            given_input: None,
            workflow: None,
            ids: None,
        };
        let Some(file) = convert(&source.text).map_err(|error| error.at(source))? else { return Ok(reading) };
        reading.program = Source::new(&source.name, &file.program).all();
        reading.converted = Some((file.kind, file.spec));
        reading.ids = Some(file.ids.into());
        reading.workflow = file.workflow.map(|program| {
            program.map(|text| Source::new(&source.name, &text).all()).map_err(|error| error.at(source))
        });
        reading.warnings = file.warnings.into_iter().map(|warning| warning.at(source)).collect();
        if let (Some(alphabet), Some(given)) = (file.alphabet, &reading.input) {
            reading.warnings.extend(alphabet.warning(given.text()).map(|message| Diagnostic::warning(given, message)));
            let respelt = Source::new(&given.source.name, &alphabet.respell(given.text())).all();
            reading.given_input = reading.input.replace(respelt);
        }
        Ok(reading)
    }

    /// Parses the texts. A variant's entry may take something other than a word, and then gets the input as given.
    pub fn task<'l>(
        &self,
        language: &'l Language,
        entry: Option<&str>,
        limits: &Limits,
    ) -> Result<Task<'l>, TaskError> {
        let parse = |program: &Span| {
            let parse = |input: Option<&Span>| Task::new(language, entry, program, input, limits);
            match (parse(self.input.as_ref()), &self.given_input) {
                (Err(TaskError::Text(_) | TaskError::Usage(_)), Some(given)) => parse(Some(given)),
                (result, _) => result,
            }
        };
        match (parse(&self.program), &self.workflow) {
            (Err(TaskError::Text(_)), Some(workflow)) if parse(&Source::new("", LEAST_WORKFLOW).all()).is_ok() => {
                parse(workflow.as_ref().map_err(|error| TaskError::Text(error.clone().into()))?)
            }
            (result, _) => result,
        }
    }
}
