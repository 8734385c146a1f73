//! A premise that a user asks about, compiled as a procedure whose results are its solutions.

use crate::Language;
use crate::check::{ProcId, needed_variables};
use crate::spec::{Kind, Reader, Tree, Want};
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
        let words = text
            .text()
            .split(|c| !is_word_char(c))
            .filter(|word| word_length(word) > 0 && scope.metavariable(word).is_some());
        let words: Vec<&str> = words.collect::<indexmap::IndexSet<_>>().into_iter().collect();
        // Outputs mostly come last, so the first guesses are that the words from some place on are the unknowns.
        let tails = (words.len().saturating_sub(16)..=words.len()).map(|from| words[from..].to_vec());
        let subsets = (0..if words.len() <= 8 { 1u32 << words.len() } else { 0 }).rev();
        let others = subsets
            .map(|mask| (0..words.len()).filter(|index| mask >> index & 1 == 1).map(|index| words[index]).collect());
        let mut first_error = None;
        for unknowns in tails.chain(others) {
            match Reader::new(scope).with_free_words(&|word| unknowns.contains(&word)).tree(text, Want::Premise) {
                Ok(tree) if knows_its_inputs(&tree) => {
                    let (language, (proc, variables)) =
                        language.extend(|elaborator| elaborator.query(text, &[], &[tree], None))?;
                    return Ok(Query { language, proc, variables });
                }
                Ok(tree) => {
                    first_error = first_error
                        .or(Some(Diagnostic::error(&tree.span, "the inputs of a query must be given in full")))
                }
                Err(error) => first_error = first_error.or(Some(*error)),
            }
        }
        Err(first_error.into_iter().collect())
    }
}

fn knows_its_inputs(premise: &Tree) -> bool {
    let is_closed = |tree: &Tree| needed_variables(tree).is_empty();
    match &premise.kind {
        Kind::Judge(decl) => premise.args.iter().zip(&decl.gives).all(|(arg, gives)| *gives || is_closed(arg)),
        Kind::Equals => is_closed(&premise.args[1]),
        Kind::Member => is_closed(&premise.args[0].args[1]),
        Kind::Not => knows_its_inputs(&premise.args[0]),
        _ => is_closed(premise),
    }
}
