//! Reading conditions: premises over the variables of an entry's `step` line, in which any other word is a name of the
//! program's. One that names the line's label is about a step, and any other is about a state.

use indexmap::IndexSet;

use super::fairness::{self, Pattern};
use crate::Language;
use crate::check::{Elaborator, Expr, Pat, Proc, ProcId, StepCondition, Transitions, bindable, sides};
use crate::spec::{Ast, Kind, Op, Reader, Tree, Want, escapes_in};
use crate::syntax::lexical::{is_word_char, word_length};
use crate::syntax::{Diagnostic, Span, Text, one_of};
use crate::task::Task;
use crate::term::{Head, Set, Term};

/// Of the words that are spelt like other metavariables, this many are tried as such.
const MOST_TRIED: usize = 8;

#[derive(Clone, Debug)]
pub enum Condition {
    /// Its place in [`Conditions::of_states`].
    State(usize),
    /// With a metavariable by which it names the label.
    Step(StepCondition, Text),
}

#[derive(Default)]
pub struct Conditions {
    /// One for each text, in order.
    pub all: Vec<Condition>,
    /// The predicates of a frame and a state that a search is to test.
    pub of_states: Vec<ProcId>,
    /// What paths must be fair to.
    pub fairness: Vec<Pattern>,
    pub warnings: Vec<Diagnostic>,
}
impl Conditions {
    /// Whether a search must keep labels.
    pub fn need_labels(&self) -> bool {
        self.all.len() > self.of_states.len() || !self.fairness.is_empty()
    }

    fn add(&mut self, elaborator: &mut Elaborator, transitions: &Transitions, (tree, label): &Reading) {
        self.all.push(match label {
            Some(label) => Condition::Step(elaborator.step_condition(transitions, tree), label.clone()),
            None => {
                self.of_states.push(elaborator.condition(transitions, tree));
                Condition::State(self.of_states.len() - 1)
            }
        });
    }
}

/// A condition, with the metavariable by which it names the label if it does.
type Reading = (Tree, Option<Text>);

/// The text of a condition, and what its words may mean.
struct Words<'a> {
    language: &'a Language,
    transitions: &'a Transitions,
    text: &'a Span,
    words: IndexSet<&'a str>,
    inputs: Vec<Text>,
    labels: Vec<Text>,
}

impl Language {
    /// The language with procedures for each condition, and for each pattern of fairness, which comes with whether it is
    /// strong. `is_name` says whether the program holds a name, and is asked only of a word that is spelt like a metavariable.
    pub fn with_conditions(
        &self,
        transitions: &Transitions,
        texts: &[Span],
        fair: &[(Span, bool)],
        is_name: &dyn Fn(&str) -> bool,
    ) -> Result<(Language, Conditions), Vec<Diagnostic>> {
        let (mut conditions, mut readings) = (Conditions::default(), Vec::new());
        for text in texts {
            let words = text.text().split(|c| !is_word_char(c)).filter(|word| word_length(word) > 0).collect();
            let (inputs, labels) = (transitions.variables(), transitions.label_variables());
            let words = Words { language: self, transitions, text, words, inputs, labels };
            let reading = words.read(is_name, &mut conditions.warnings)?;
            conditions.warnings.extend(escapes_in(&reading.0));
            readings.push(reading);
        }
        let read =
            |(text, _): &(Span, bool)| fairness::read(self, transitions, text, is_name, &mut conditions.warnings);
        let patterns: Vec<Tree> = fair.iter().map(read).collect::<Result<_, _>>().map_err(|error| vec![*error])?;
        self.extend(|elaborator| {
            readings.iter().for_each(|reading| conditions.add(elaborator, transitions, reading));
            for (pattern, (text, is_strong)) in patterns.iter().zip(fair.iter().cloned()) {
                conditions.fairness.push(Pattern {
                    text,
                    is_strong,
                    matches: elaborator.label_matcher(transitions, pattern),
                });
            }
            conditions
        })
    }
}

impl Words<'_> {
    /// A word that is spelt like a metavariable of the label is that label, unless the program holds such a name or the
    /// condition binds the word itself. In `$( )` it always is.
    fn read(&self, is_name: &dyn Fn(&str) -> bool, warnings: &mut Vec<Diagnostic>) -> Result<Reading, Vec<Diagnostic>> {
        let spelt: Vec<&str> =
            self.labels.iter().map(|label| &**label).filter(|word| self.words.contains(word)).collect();
        if spelt.is_empty() {
            return self.reading(Some(&[]));
        }
        let not_label = |node: &Ast, what: &str| {
            let word = node.span.text();
            Diagnostic::warning(&node.span, format!("`{word}` is {what} here; the step's label is written `$({word})`"))
        };
        if let Ok((tree, _)) = self.reading(None)
            && !tree.walk().any(|node| spelt.contains(&node.span.text()) && node.span.is_between("$(", ")"))
            && let Some(own) = tree.walk().find(|node| node.name().is_some_and(|name| self.labels.contains(name)))
            && !tests(&tree, &self.labels)
        {
            // What `match`, `let` or a comprehension binds is plainly its own.
            let mut bound = sides(&tree).0.into_iter().flat_map(|pattern| bindable(pattern));
            let is_unclear = bound.any(|name| self.labels.contains(&name));
            warnings.extend(is_unclear.then(|| not_label(own, "bound by the condition itself")));
            return Ok((tree.clone(), None));
        }
        let lexicon = &self.language.grammar().lexicon;
        let free: Vec<&str> = spelt.iter().copied().filter(|word| !is_name(&lexicon.fold(word))).collect();
        let reading = self.reading(Some(&free))?;
        let name =
            reading.0.walk().find(|node| matches!(node.kind, Kind::Atom(_)) && spelt.contains(&node.span.text()));
        // Whoever writes `$(t) == t` knows which is which.
        warnings.extend(name.filter(|_| reading.1.is_none()).map(|name| not_label(name, "the program's name")));
        Ok(reading)
    }

    /// `labels` are the words that stand for the label without `$( )`; with `None`, the text is read as if steps had no
    /// labels. `enabled` is the built-in one only if the text has no other reading.
    fn reading(&self, labels: Option<&[&str]>) -> Result<Reading, Vec<Diagnostic>> {
        match self.with_fewest_own(labels, None) {
            Err(_) if labels.is_some() && self.words.contains("enabled") => {
                self.with_fewest_own(labels, Some(self.transitions.step))
            }
            found => found,
        }
    }

    /// If the text cannot be read with every other word as a name, the fewest that will do are metavariables which its own
    /// patterns bind, as `s` is in `match k with <_, s> => s(x) > 1 end`.
    fn with_fewest_own(&self, labels: Option<&[&str]>, step: Option<ProcId>) -> Result<Reading, Vec<Diagnostic>> {
        let (scope, transitions) = (self.language.scope(), self.transitions);
        let is_given =
            |word: &str| self.inputs.contains(&word.into()) || labels.is_some_and(|free| free.contains(&word));
        let read = |own: &[&str]| {
            let is_variable = |word: &str| is_given(word) || own.contains(&word);
            let marked = if labels.is_some() { &self.labels[..] } else { &[] };
            let reader = Reader::new(scope).with_free_words(&is_variable).with_steps(marked, step);
            reader.tree(self.text, Want::Premise).map(|tree| {
                let label = labels.and_then(|_| transitions.label_in(&tree));
                (tree, label)
            })
        };
        read(&[]).or_else(|error| {
            let words = self.words.iter().filter(|word| !is_given(word) && scope.metavariable(word).is_some());
            let words: Vec<&str> = words.copied().collect();
            let mut choices: Vec<usize> = (1..1 << words.len().min(MOST_TRIED)).collect();
            choices.sort_by_key(|choice| choice.count_ones());
            let chosen = |choice: usize| (0..MOST_TRIED).filter(move |at| choice >> at & 1 == 1).map(|at| words[at]);
            let mut readings = choices.into_iter().filter_map(|choice| read(&Vec::from_iter(chosen(choice))).ok());
            let is_sound = |reading: &Reading| {
                self.language.extend(|elaborator| Conditions::default().add(elaborator, transitions, reading)).is_ok()
            };
            readings.find(is_sound).ok_or_else(|| {
                let names =
                    one_of(&Vec::from_iter(self.inputs.iter().chain(&self.labels).map(|name| format!("`{name}`"))));
                vec![
                    error.note(format!(
                        "a condition is a premise about {names}; any other word is a name in the program"
                    )),
                ]
            })
        })
    }
}

/// Whether the condition has one of the labels alone on the left of `=` or `in`, where to bind it would ask nothing.
fn tests(condition: &Ast, labels: &[Text]) -> bool {
    match condition.kind {
        Kind::Equals | Kind::Op(Op::In) => condition.args[0].name().is_some_and(|name| labels.contains(name)),
        Kind::Member | Kind::Not => tests(&condition.args[0], labels),
        _ => false,
    }
}

pub(super) fn constants(procs: &[Proc]) -> impl Iterator<Item = Term> {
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
        let mut seen: Set<&str> =
            self.names_in(constants(rules).chain([self.program, self.input])).map(Term::text).collect();
        self.names_in(constants(conditions)).map(Term::text).filter(|name| seen.insert(name)).collect()
    }

    /// The names that a state can hold because the program, the input or a rule does. Strings are not among them.
    pub fn names(&self) -> Set<&'static str> {
        let names = self.names_in(constants(&self.language.rules.procs).chain([self.program, self.input]));
        names.filter(|name| name.head() != Head::STRING).map(Term::text).collect()
    }

    pub(super) fn names_in(&self, terms: impl Iterator<Item = Term>) -> impl Iterator<Item = Term> {
        terms.flat_map(|term| self.machine.heap.subterms(term)).filter(|part| part.head().is_name())
    }
}
