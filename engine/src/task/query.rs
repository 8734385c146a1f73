//! A premise that a user asks about, compiled as a procedure whose results are its solutions.

use crate::Language;
use crate::check::{ProcId, orient};
use crate::spec::{Reader, Tree, split_at_word};
use crate::syntax::lexical::{is_word_char, word_length};
use crate::syntax::{Diagnostic, Span, Text};

pub struct Query {
    /// The language with the query added.
    pub language: Language,
    pub proc: ProcId,
    /// The metavariables that each solution gives values for.
    pub variables: Vec<Text>,
}

impl Query {
    /// A word is a metavariable only if it is spelt as one and the query need not know its value. Any other word is a
    /// name of the program's, so `<x := 1, {}> -> k` asks for `k` alone.
    pub fn new(language: &Language, text: &Span) -> Result<Query, Vec<Diagnostic>> {
        let scope = language.scope();
        let words = text.text().split(|c| !is_word_char(c)).filter(|word| {
            word_length(word) > 0 && scope.metavariable(word).is_some() && !scope.ambients.contains(*word)
        });
        let words: Vec<&str> = words.collect::<indexmap::IndexSet<_>>().into_iter().collect();
        // Outputs mostly come last, so the first guesses are that the words from some place on are the unknowns.
        let tails = (words.len().saturating_sub(16)..=words.len()).map(|from| words[from..].to_vec());
        let subsets = (0..if words.len() <= 8 { 1u32 << words.len() } else { 0 }).rev();
        let others = subsets
            .map(|mask| (0..words.len()).filter(|index| mask >> index & 1 == 1).map(|index| words[index]).collect());
        let (mut first_error, mut turned) = (None, None);
        for unknowns in tails.chain(others) {
            let is_variable = |word: &str| unknowns.contains(&word) || scope.ambients.contains(word);
            match premises(&Reader::new(scope).with_free_words(&is_variable), text) {
                Ok(written) => {
                    let mut premises = written.clone();
                    match orient(&mut premises, Default::default()) {
                        true if premises == written => return Query::of(language, text, &premises),
                        true => turned = turned.or(Some(premises)),
                        false => {
                            first_error = first_error
                                .or(Some(Diagnostic::error(text, "the inputs of a query must be given in full")))
                        }
                    }
                }
                Err(error) => first_error = first_error.or(Some(*error)),
            }
        }
        turned.map_or(Err(first_error.into_iter().collect()), |premises| Query::of(language, text, &premises))
    }

    /// An ambient metavariable is given, and so is no part of a solution.
    fn of(language: &Language, text: &Span, premises: &[Tree]) -> Result<Query, Vec<Diagnostic>> {
        let (language, (proc, variables)) = language.extend(|elaborator| {
            let (id, mut variables) = elaborator.query(text, &[], premises, None);
            while let Some(at) = variables.iter().position(|name| elaborator.scope.ambients.contains(name)) {
                let proc = &mut elaborator.rules.procs[id];
                drop((variables.remove(at), proc.outputs.remove(at), proc.clauses[0].outputs.remove(at)));
            }
            (id, variables)
        })?;
        Ok(Query { language, proc, variables })
    }
}

/// The premises of a query. If it cannot be read as a row of them, `where` parts it.
fn premises(reader: &Reader, text: &Span) -> Result<Vec<Tree>, Box<Diagnostic>> {
    reader.premises(text).or_else(|error| {
        let (first, rest) = split_at_word(text, "where").ok_or(error)?;
        Ok([reader.premises(&first)?, crate::term::deep(|| premises(reader, &rest))?].concat())
    })
}
