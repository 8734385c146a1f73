//! A program as a user gives it, and as it is read.

use entail_engine::Language;
use entail_engine::spec::What;
use entail_engine::syntax::{self, Span, one_of};
use entail_engine::task::{Task, TaskError};

use crate::languages::readers::Reading;
use crate::{Diagnostic, Error, Limits, Source};

/// A program's text, with its input and its entry.
#[derive(Clone, Debug)]
pub struct Request {
    program: Given,
    input: Option<Source>,
    entry: Option<String>,
}

#[derive(Clone, Debug)]
enum Given {
    Text(Source),
    Example(String),
}

/// A program as it was read, and not yet parsed.
#[derive(Clone)]
pub(crate) struct Texts {
    pub program: Span,
    pub input: Option<Span>,
    pub entry: Option<String>,
    /// How it was read, unless it is an example.
    pub reading: Option<Reading>,
}

impl Request {
    /// A program in the spec's syntax, or a PNML or JFLAP document for a spec that reads those.
    pub fn new(program: &str) -> Request {
        Request::from_source(Source::new("program", program))
    }

    /// Like [`Request::new`], for a text with a name of its own.
    pub fn from_source(program: Source) -> Request {
        Request { program: Given::Text(program), input: None, entry: None }
    }

    /// The program, input and entry of one of the spec's examples.
    pub fn example(name: &str) -> Request {
        Request { program: Given::Example(name.into()), input: None, entry: None }
    }

    /// Gives the program an input in place of the entry's default.
    #[must_use]
    pub fn input(self, input: &str) -> Request {
        self.input_source(Source::new("input", input))
    }

    /// Like [`Request::input`], for a text with a name of its own.
    #[must_use]
    pub fn input_source(self, input: Source) -> Request {
        Request { input: Some(input), ..self }
    }

    /// Chooses an entry other than `main`.
    #[must_use]
    pub fn entry(self, entry: &str) -> Request {
        Request { entry: Some(entry.into()), ..self }
    }

    /// The warnings about a PNML or JFLAP document and its input, such as the parts of a net that may change firing and
    /// are left out. Other programs have none, and neither has a document that [`Spec::parse`](crate::Spec::parse)
    /// refuses to read.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let Given::Text(source) = &self.program else { return Vec::new() };
        Diagnostic::all(self.reading(source).into_iter().flat_map(|reading| reading.warnings))
    }

    fn input_text(&self) -> Option<Span> {
        self.input.as_ref().map(|input| input.normalised().all())
    }

    fn reading(&self, source: &Source) -> Result<Reading, Box<syntax::Diagnostic>> {
        Reading::new(&source.normalised(), self.input_text())
    }

    /// Whether it names an example that this language has.
    pub(crate) fn is_example_of(&self, language: &Language) -> bool {
        matches!(self.program, Given::Example(_)) && self.texts(language).is_ok()
    }

    /// `language` is where an example is looked for.
    pub(crate) fn texts(&self, language: &Language) -> Result<Texts, Error> {
        let entry = self.entry.clone();
        let name = match &self.program {
            Given::Example(name) => name,
            Given::Text(source) => {
                let reading = self.reading(source)?;
                let (program, input) = (reading.program.clone(), reading.input.clone());
                return Ok(Texts { program, input, entry, reading: Some(reading) });
            }
        };
        let examples = || {
            let items = language.module.items.iter();
            items.filter_map(
                |item| if let What::Example(example) = &item.what { Some((&item.name, example)) } else { None },
            )
        };
        let Some((_, example)) = examples().find(|example| **example.0 == **name) else {
            let known: Vec<String> = examples().map(|example| format!("`{}`", example.0)).collect();
            return Err(Error::Usage(format!("this spec has no example `{name}`; it has {}", one_of(&known))));
        };
        Ok(Texts {
            program: example.program.clone(),
            input: self.input_text().or(example.input.clone()),
            entry: entry.or(example.entry.as_ref().map(|entry| entry.text().into())),
            reading: None,
        })
    }
}

impl Texts {
    pub fn parse<'l>(&self, language: &'l Language, limits: &Limits) -> Result<Task<'l>, TaskError> {
        let task = match &self.reading {
            Some(reading) => reading.task(language, self.entry.as_deref(), limits),
            None => Task::new(language, self.entry.as_deref(), &self.program, self.input.as_ref(), limits),
        };
        task.map_err(|error| match error {
            TaskError::Text(error) if error.message.starts_with("expected ") => {
                TaskError::Text(self.advise(language, *error, limits).into())
            }
            other => other,
        })
    }

    /// Adds to a syntax error what may have been meant.
    fn advise(&self, language: &Language, error: syntax::Diagnostic, limits: &Limits) -> syntax::Diagnostic {
        let Ok(entry) = language.entry(self.entry.as_deref()) else { return error };
        let texts = [(&self.program, &entry.program)].into_iter().chain(self.input.iter().zip(&entry.input));
        let holds = |text: &Span| {
            std::sync::Arc::ptr_eq(&text.source, &error.span.source)
                && (text.start..=text.end).contains(&error.span.start)
        };
        let Some((text, sort)) = texts.into_iter().find(|text| holds(text.0)) else { return error };
        if text.text().trim_start().starts_with("<?xml") {
            let error =
                syntax::Diagnostic::error(&error.span, "this is an XML document, but neither PNML nor a JFLAP file");
            return error.note("the tool that made it may be able to export PNML");
        }
        language.grammar().advise(&syntax::Start { sort: sort.clone(), with_internal: false }, text, error, limits)
    }
}
