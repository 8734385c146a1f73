//! What to tell the user of a program that was read without an error.

use super::Task;
use crate::syntax::{Diagnostic, Span, slips};

impl Task<'_> {
    /// The warnings about the texts from which the program and the input were read.
    pub fn warnings(&self, program: &Span, input: Option<&Span>) -> Vec<Diagnostic> {
        let texts = [(program, self.program)].into_iter().chain(input.map(|input| (input, self.input)));
        slips(&self.machine.heap, &Vec::from_iter(texts), !self.language.grammar().lexicon.keeps_accents)
    }
}
