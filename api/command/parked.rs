//! A task that owns its language, so that a report can keep its terms and print them later.

use std::sync::Arc;

use entail_engine::Language;
use entail_engine::solve::Machine;
use entail_engine::syntax::Span;
use entail_engine::task::Task;
use entail_engine::term::{Heap, Term};

use crate::Limits;

pub struct Parked {
    pub language: Arc<Language>,
    pub limits: Limits,
    /// The place of the entry among the language's.
    entry: usize,
    heap: Heap,
    program: Term,
    input: Term,
    texts: [Option<Span>; 2],
}

impl Parked {
    /// `language` is the task's.
    pub fn new(language: &Arc<Language>, task: Task) -> Parked {
        let entry = language.rules.entries.values().position(|entry| std::ptr::eq(entry, task.entry)).unwrap_or(0);
        let Task { machine, program, input, texts, .. } = task;
        Parked { language: language.clone(), limits: machine.limits, entry, heap: machine.heap, program, input, texts }
    }

    pub fn with<R>(&mut self, work: impl FnOnce(&mut Task) -> R) -> R {
        let language = &*self.language;
        let machine = Machine::new(language, std::mem::take(&mut self.heap), &self.limits);
        let entry = &language.rules.entries[self.entry];
        let mut task =
            Task { language, entry, machine, program: self.program, input: self.input, texts: self.texts.clone() };
        let result = work(&mut task);
        self.heap = task.machine.heap;
        result
    }
}
