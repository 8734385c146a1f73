//! Conditions on states: premises over the variables of an entry's `step` line, in which any other word is a name of the
//! program's.

use indexmap::IndexSet;

use super::Task;
use crate::check::{Expr, Pat, Proc, ProcId, Transitions};
use crate::solve::Language;
use crate::spec::{Reader, Tree, Want};
use crate::syntax::lexical::{is_word_char, word_length};
use crate::syntax::{Diagnostic, Span, one_of};
use crate::term::{Set, Term};

/// Of the words that are spelt like other metavariables, this many are tried as such.
const MOST_TRIED: usize = 8;

impl Language {
    /// The language with a predicate of a frame and a state for each condition.
    pub fn with_conditions(
        &self,
        transitions: &Transitions,
        conditions: &[Span],
    ) -> Result<(Language, Vec<ProcId>), Vec<Diagnostic>> {
        let trees = conditions.iter().map(|text| self.condition(transitions, text)).collect::<Result<Vec<_>, _>>()?;
        self.extend(|elaborator| trees.iter().map(|tree| elaborator.condition(transitions, tree)).collect())
    }

    /// If the text cannot be read with every other word as a name, the fewest that will do are metavariables which its own
    /// patterns bind, as `s` is in `match k with <_, s> => s(x) > 1 end`.
    fn condition(&self, transitions: &Transitions, text: &Span) -> Result<Tree, Vec<Diagnostic>> {
        let variables = transitions.variables();
        let is_given = |word: &str| variables.iter().any(|variable| **variable == *word);
        let read = |own: &[&str]| {
            let is_variable = |word: &str| is_given(word) || own.contains(&word);
            Reader::new(self.scope()).with_free_words(&is_variable).tree(text, Want::Premise)
        };
        read(&[]).or_else(|error| {
            let words = text.text().split(|c| !is_word_char(c)).filter(|word| word_length(word) > 0 && !is_given(word));
            let words: IndexSet<&str> = words.filter(|word| self.scope().metavariable(word).is_some()).collect();
            let mut choices: Vec<usize> = (1..1 << words.len().min(MOST_TRIED)).collect();
            choices.sort_by_key(|choice| choice.count_ones());
            let chosen = |choice: usize| (0..MOST_TRIED).filter(move |at| choice >> at & 1 == 1).map(|at| words[at]);
            let mut trees = choices.into_iter().filter_map(|choice| read(&Vec::from_iter(chosen(choice))).ok());
            trees.find(|tree| self.extend(|elaborator| elaborator.condition(transitions, tree)).is_ok()).ok_or_else(
                || {
                    let names = one_of(&Vec::from_iter(variables.iter().map(|variable| format!("`{variable}`"))));
                    vec![error.note(format!(
                        "a condition is a premise about {names}; any other word is a name in the program"
                    ))]
                },
            )
        })
    }
}

fn constants(procs: &[Proc]) -> impl Iterator<Item = Term> {
    let exprs = procs.iter().flat_map(|proc| &proc.clauses).flat_map(|clause| {
        let sides = clause.premises.iter().flat_map(|premise| premise.goal.walk()).map(|goal| goal.sides());
        let sides = sides.chain([(&clause.inputs[..], &clause.outputs[..])]);
        sides.flat_map(|(patterns, exprs)| exprs.iter().chain(patterns.iter().flat_map(Pat::exprs)))
    });
    exprs.flat_map(Expr::walk).filter_map(|expr| if let Expr::Const(term) = expr { Some(*term) } else { None })
}

impl Task<'_> {
    /// The names in the conditions that were added to `plain` which are not in its rules, the program or the input. Such a name
    /// is likely a slip, which would make a condition trivial.
    pub fn strange_names(&self, plain: &Language) -> Vec<&'static str> {
        let (rules, conditions) = self.language.rules.procs.split_at(plain.rules.procs.len());
        let names = |term: Term| self.machine.heap.subterms(term).filter(|part| part.head().is_name()).map(Term::text);
        let mut seen: Set<&str> = constants(rules).chain([self.program, self.input]).flat_map(names).collect();
        constants(conditions).flat_map(names).filter(|name| seen.insert(name)).collect()
    }
}
