//! Warnings for whoever runs a program: that it, or its spec, may not be read as it was meant.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use entail_engine::explore::Task;
use entail_engine::lab::compare::Side;
use entail_engine::lab::laws::Reasoner;
use entail_engine::limits::Limits;
use entail_engine::solve::Language;
use entail_engine::syntax::{Diagnostic, Span, may_have_slips, slips};

use crate::args::Texts;
use crate::failure;

/// Shows those that were not shown before. A command may read one text several times.
pub fn show(warnings: &[Diagnostic]) {
    static SHOWN: Mutex<BTreeSet<(String, usize, String)>> = Mutex::new(BTreeSet::new());
    let mut shown = SHOWN.lock().unwrap_or_else(PoisonError::into_inner);
    let is_new = |warning: &&Diagnostic| {
        shown.insert((warning.span.source.name.clone(), warning.span.start, warning.message.clone()))
    };
    failure::show(&Vec::from_iter(warnings.iter().filter(is_new).cloned()));
}

pub fn of_spec(language: &Language) {
    show(&language.module.slips);
}

/// Of a task that was read from these texts.
pub fn of_task(task: &Task, texts: &Texts) {
    of_spec(task.language);
    show(&task.warnings(&texts.program, texts.input.as_ref()));
}

/// Of texts that a spec is still to read. An error in them is left to that reading.
pub fn of_texts(side: Side, texts: &Texts, limits: &Limits) {
    let (program, input) = (&texts.program, texts.input.as_ref());
    if [program].into_iter().chain(input).any(may_have_slips)
        && let Ok(task) = Task::new(side.language, side.entry, program, input, limits)
    {
        of_task(&task, texts);
    }
}

/// Of the phrases that a reasoner has read from these texts.
pub fn of_phrases(reasoner: &Reasoner, texts: &[Span]) {
    show(&slips(reasoner.heap(), &Vec::from_iter(texts.iter().zip(reasoner.phrases.iter().copied()))));
}
