//! `check`: all of a spec's errors and warnings.

use entail_engine::lab::claims;
use entail_engine::render::columns::count;
use serde::Serialize;

use super::desk::Desk;
use super::report::Printed;
use super::{Context, Note, Report, Status};
use crate::{Diagnostic, Error, Resolver, Severity, Spec};

#[derive(Serialize)]
struct CheckJson {
    errors: Vec<DiagnosticJson>,
    warnings: Vec<DiagnosticJson>,
    complete: bool,
}

#[derive(Serialize)]
struct DiagnosticJson {
    severity: Severity,
    message: String,
    file: String,
    line: usize,
    column: usize,
    notes: Vec<String>,
}

/// Finds all the errors and warnings of a spec, which is named as for [`Spec::load`]. They are the report's notes.
pub fn check(spec: &str, without: &[String], resolver: &dyn Resolver, context: &Context) -> Result<Report, Error> {
    let mut desk = Desk::new(context);
    let found = match Spec::load(spec, without, resolver) {
        Ok(Spec { language, .. }) => Diagnostic::all([claims::errors(&language), language.warnings()].concat()),
        Err(Error::Invalid(found)) => found,
        Err(other) => return Err(other),
    };
    let shapes = found.iter().cloned().map(|Diagnostic { severity, message, source, line, column, notes, .. }| {
        DiagnosticJson { severity, message, file: source, line, column, notes }
    });
    let (errors, warnings): (Vec<_>, Vec<_>) = shapes.partition(|shape| shape.severity == Severity::Error);
    let text = if found.is_empty() { format!("{spec}: ok\n") } else { String::new() };
    if !found.is_empty() {
        let counts = [(errors.len(), "error"), (warnings.len(), "warning")].into_iter().filter(|entry| entry.0 > 0);
        let counts: Vec<String> = counts.map(|(number, noun)| count(number as u64, noun)).collect();
        desk.note(Note::Diagnostics(found));
        desk.remark(format!("{spec}: {}\n", counts.join(", ")));
    }
    let status = if errors.is_empty() { Status::Fine } else { Status::BadInput };
    Ok(desk.conclude(Printed(text, Some(CheckJson { errors, warnings, complete: true })), status, None))
}
