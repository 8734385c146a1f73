//! A command at work: it reads its program here, and gathers its notes here.

use std::collections::BTreeSet;
use std::panic::AssertUnwindSafe;

use entail_engine::Language;
use entail_engine::syntax;
use entail_engine::task::{Task, TaskError};

use super::report::Findings;
use super::{Context, Note, Report, Status};
use crate::request::Texts;
use crate::{Diagnostic, Error, Limits, Request, Stop};

pub struct Desk<'c> {
    pub context: &'c Context,
    /// The context's limits, which also ask its hook.
    pub limits: Limits,
    notes: Vec<Note>,
    /// The warnings so far. A command may read one text several times.
    warned: BTreeSet<(String, usize, String)>,
}

impl<'c> Desk<'c> {
    pub fn new(context: &'c Context) -> Desk<'c> {
        let (mut limits, hook) = (context.limits.clone(), AssertUnwindSafe(context.hook.clone()));
        limits.signal = limits.signal.or(move || hook.stop());
        Desk { context, limits, notes: Vec::new(), warned: BTreeSet::new() }
    }

    pub fn note(&mut self, note: Note) {
        self.context.hook.note(&note);
        self.notes.push(note);
    }

    /// Notes whole lines.
    pub fn say(&mut self, text: impl Into<String>) {
        self.note(Note::Text(text.into()));
    }

    /// Notes lines that go with the text, and that a reader of the JSON has no use for. So they are noted only if the text streams.
    pub fn remark(&mut self, text: impl Into<String>) {
        if self.context.streams {
            self.say(text);
        }
    }

    /// Notes those that are new.
    pub fn warn(&mut self, warnings: &[syntax::Diagnostic]) {
        let is_new = |warning: &&syntax::Diagnostic| {
            self.warned.insert((warning.span.source.name.clone(), warning.span.start, warning.message.clone()))
        };
        let new = Diagnostic::all(warnings.iter().filter(is_new).cloned());
        if !new.is_empty() {
            self.note(Note::Diagnostics(new));
        }
    }

    /// Notes an error that does not end the command, and returns its status.
    pub fn failed(&mut self, error: Error) -> Status {
        let status = Status::from(&error);
        self.note(error.into());
        status
    }

    /// The status of a result, unless a limit cut it short.
    pub fn unless_stopped(&mut self, status: Status, stop: Option<Stop>) -> Status {
        stop.map_or(status, |stop| self.failed(stop.into()))
    }

    /// `language` is where an example is looked for.
    pub fn read(&mut self, request: &Request, language: &Language) -> Result<Texts, Error> {
        let texts = request.texts(language)?;
        texts.reading.iter().for_each(|reading| self.warn(&reading.warnings));
        Ok(texts)
    }

    /// Parses a program, and warns if it or its spec may not be read as it was meant.
    pub fn parse<'l>(&mut self, texts: &Texts, language: &'l Language) -> Result<Task<'l>, Error> {
        self.warn(&language.module.slips);
        let converted = texts.reading.as_ref().and_then(|reading| reading.converted);
        let task = texts.parse(language, &self.limits).map_err(|error| match (&error, converted) {
            (TaskError::Text(found), Some((kind, spec))) if found.span.source == texts.program.source => {
                let name = &texts.program.source.name;
                Error::Usage(format!("{name} is {kind}, which this spec cannot read; run it with `{spec}`"))
            }
            _ => error.into(),
        })?;

        self.warn(&task.warnings(&texts.program, texts.input.as_ref()));
        Ok(task)
    }

    pub fn task<'l>(&mut self, request: &Request, language: &'l Language) -> Result<Task<'l>, Error> {
        let texts = self.read(request, language)?;
        self.parse(&texts, language)
    }

    /// Gives a part of the text to the hook if the context streams, and else adds it to `kept`.
    pub fn write(&self, kept: &mut String, part: &str) {
        if self.context.streams { self.context.hook.text(part) } else { *kept += part }
    }

    /// Gives the findings' text to the hook, if the context streams.
    pub fn show(&self, findings: &mut dyn Findings) {
        if self.context.streams {
            findings.text(&mut |part| self.context.hook.text(part));
        }
    }

    /// The report of findings that were shown already.
    pub fn report(self, findings: impl Findings + 'static, status: Status) -> Report {
        Report { status, notes: self.notes, findings: Box::new(findings) }
    }

    /// Shows the findings, and makes their report.
    pub fn conclude(mut self, mut findings: impl Findings + 'static, status: Status, stop: Option<Stop>) -> Report {
        self.show(&mut findings);
        let status = self.unless_stopped(status, stop);
        self.report(findings, status)
    }
}
