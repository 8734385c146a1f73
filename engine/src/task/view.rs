//! A term that a user wants to see of each state, in place of the whole.

use std::collections::VecDeque;

use indexmap::IndexSet;

use super::{Start, Task};
use crate::Language;
use crate::check::{ProcId, Transitions, needed_variables};
use crate::limits::Stop;
use crate::spec::{Ast, Kind, Reader, Want};
use crate::syntax::lexical::{is_word_char, word_length};
use crate::syntax::{Diagnostic, Sort, Span, Text, one_of};
use crate::term::Term;

/// Of the words that are spelt like other metavariables, this many are tried as such.
const MOST_TRIED: usize = 6;

#[derive(Clone, Debug)]
pub struct View {
    /// A function of a frame, a state, and a part of that state for each of the sorts.
    proc: ProcId,
    state: Sort,
    sorts: Vec<Sort>,
}

impl Language {
    /// The language with a procedure for the term. It is over the inputs of the `step` line. Any other word is a name of the
    /// program's, unless the term then says nothing about the state: the fewest that will do stand for parts of their sorts.
    pub fn with_view(&self, transitions: &Transitions, text: &Span) -> Result<(Language, View), Vec<Diagnostic>> {
        let (scope, grammar, given) = (self.scope(), self.grammar(), transitions.variables());
        let held: Vec<Sort> = grammar.reach(&transitions.state, true).into_iter().collect();
        let is_part = |sort: &Sort| {
            !matches!(sort, Sort::Name(_) | Sort::Int | Sort::Nat | Sort::Bool)
                && held.iter().any(|held| grammar.within(held, sort))
        };
        let words: IndexSet<&str> =
            text.text().split(|c| !is_word_char(c)).filter(|word| word_length(word) > 0).collect();
        let is_other = |word: &&str| !given.contains(&(*word).into()) && scope.metavariable(word).is_some();
        let words: Vec<&str> = words.into_iter().filter(is_other).take(MOST_TRIED).collect();
        let mut choices: Vec<usize> = (0..1 << words.len()).collect();
        choices.sort_by_key(|choice| choice.count_ones());
        let mut errors = Vec::new();
        for choice in choices {
            let own: Vec<&str> = (0..words.len()).filter(|at| choice >> at & 1 == 1).map(|at| words[at]).collect();
            let is_variable = |word: &str| given.contains(&word.into()) || own.contains(&word);
            let tree = match Reader::new(scope).with_free_words(&is_variable).tree(text, Want::Smallest) {
                Ok(tree) => tree,
                Err(error) => {
                    errors.push(*error);
                    continue;
                }
            };
            let arms =
                tree.walk().filter(|node| node.kind == Kind::Match).flat_map(|node| node.args[1..].iter().step_by(2));
            let is_misread = |leaf: &Ast| {
                let sort = scope.metavariable(leaf.span.text()).map(|known| &known.sort);
                matches!(leaf.kind, Kind::Atom(_)) && sort.is_some_and(|sort| !matches!(sort, Sort::Name(_)))
            };
            if arms.flat_map(|pattern| pattern.walk()).any(is_misread) {
                continue;
            }
            let needed: IndexSet<Text> = needed_variables(&tree).into_iter().map(|needed| needed.0).collect();
            let part = |name: &Text| {
                Some((name.clone(), scope.metavariable(name)?.sort.clone())).filter(|part| is_part(&part.1))
            };
            let parts: Option<Vec<(Text, Sort)>> =
                needed.iter().filter(|name| !given.contains(name)).map(part).collect();
            let Some(parts) = parts.filter(|_| !needed.is_empty()) else { continue };
            match self.extend(|elaborator| elaborator.view(transitions, &parts, &tree)) {
                Ok((language, proc)) => {
                    let sorts = parts.into_iter().map(|part| part.1).collect();
                    return Ok((language, View { proc, state: transitions.state.clone(), sorts }));
                }
                Err(found) => errors.splice(..0, found).for_each(drop),
            }
        }
        let parts = scope.metavariables.iter().filter(|entry| is_part(&entry.1.sort)).map(|entry| entry.0);
        let names: IndexSet<String> = given.iter().chain(parts).map(|name| format!("`{name}`")).collect();
        let error = errors.into_iter().next().unwrap_or_else(|| Diagnostic::error(text, "this is no part of a state"));
        let names = one_of(&Vec::from_iter(names));
        Err(vec![error.note(format!("write a term about {names}; any other word is a name in the program"))])
    }
}

impl View {
    /// Its value in a state, if it has one there.
    pub fn of(&self, task: &mut Task, at: Start) -> Result<Option<Term>, Stop> {
        let parts = self.sorts.iter().map(|sort| self.first_part(task, at.state, sort));
        let args: Option<Vec<Term>> = [Some(at.frame), Some(at.state)].into_iter().chain(parts).collect();
        args.map_or(Ok(None), |args| task.machine.call(self.proc, &args))
    }

    /// The outermost part of a sort, and of those the leftmost.
    fn first_part(&self, task: &Task, state: Term, wanted: &Sort) -> Option<Term> {
        let (grammar, heap) = (task.language.grammar(), &task.machine.heap);
        let mut pending = VecDeque::from([(state, self.state.clone())]);
        while let Some((term, position)) = pending.pop_front() {
            if let Some(production) = grammar.production(term.head()) {
                if matches!(wanted, Sort::Syntax(_)) && grammar.has_head(wanted, term.head()) {
                    return Some(term);
                }
                pending.extend(heap.fields(term).iter().copied().zip(production.fields.iter().cloned()));
                continue;
            }
            let is_case = |case: &Sort| !matches!(case, Sort::Syntax(_)) && grammar.has_head(case, term.head());
            match grammar.cases(&position).into_iter().find(is_case) {
                Some(case) if grammar.within(&case, wanted) => return Some(term),
                Some(case @ Sort::Tuple(_)) => {
                    pending.extend(heap.fields(term).iter().copied().zip(case.parts().to_vec()))
                }
                Some(case @ Sort::List(_)) => {
                    pending.extend(heap.members(term).map(|member| (member, case.parts()[0].clone())))
                }
                _ => {}
            }
        }
        None
    }
}
