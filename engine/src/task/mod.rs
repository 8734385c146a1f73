//! A program and its input, parsed for one entry of a language, with the machine that runs them.

mod derive;
mod query;
mod view;
mod warnings;

pub use query::Query;
pub use view::View;

use crate::Language;
use crate::check::{Entry, Run, Transitions};
use crate::limits::{Limits, Stop};
use crate::solve::Machine;
use crate::syntax::{self, Diagnostic, ParseError, Printer, Production, Sort, Span, one_of};
use crate::term::{Head, Term, TermSet};

pub struct Task<'l> {
    pub language: &'l Language,
    pub entry: &'l Entry,
    /// Every term that the task gives out is in this machine's heap.
    pub machine: Machine<'l>,
    pub program: Term,
    /// `()` if the entry takes none.
    pub input: Term,
    /// The texts of the program and the input, where they were read from texts.
    pub texts: [Option<Span>; 2],
}

#[derive(Debug)]
pub enum TaskError {
    /// A text cannot be read.
    Text(Box<Diagnostic>),
    /// The entry does not exist, or does not take what was given.
    Usage(String),
    Stopped(Stop),
}

impl From<Stop> for TaskError {
    fn from(stop: Stop) -> TaskError {
        TaskError::Stopped(stop)
    }
}

/// A state, with the frame of its run.
#[derive(Clone, Copy, Debug)]
pub struct Start {
    pub frame: Term,
    pub state: Term,
}

#[derive(Clone, Copy, Debug)]
pub struct Transition {
    /// `()` if the judgment has no label.
    pub label: Term,
    pub target: Term,
}

impl Language {
    /// The entry of this name; by default `main`, or the only one.
    pub fn entry(&self, name: Option<&str>) -> Result<&Entry, TaskError> {
        let entries = &self.rules.entries;
        let only = entries.first().map(|entry| entry.1).filter(|_| name.is_none() && entries.len() == 1);
        entries.get(name.unwrap_or("main")).or(only).ok_or_else(|| {
            let known: Vec<String> = entries.keys().map(|name| format!("`{name}`")).collect();
            TaskError::Usage(match known.is_empty() {
                true => "this spec has no entry, so it does not say how to run a program".into(),
                false => format!("this spec has no entry `{}`; choose {}", name.unwrap_or("main"), one_of(&known)),
            })
        })
    }
}

impl<'l> Task<'l> {
    /// A task whose program and input are still to be set.
    pub fn blank(language: &'l Language, entry: &'l Entry, limits: &Limits) -> Task<'l> {
        Task {
            language,
            entry,
            machine: Machine::new(language, language.heap(), limits),
            program: Term::UNIT,
            input: Term::UNIT,
            texts: [None, None],
        }
    }

    pub fn new(
        language: &'l Language,
        entry: Option<&str>,
        program: &Span,
        input: Option<&Span>,
        limits: &Limits,
    ) -> Result<Task<'l>, TaskError> {
        let mut task = Task::blank(language, language.entry(entry)?, limits);
        task.read(program, input)?;
        Ok(task)
    }

    /// Sets the program and the input from their texts.
    pub fn read(&mut self, program: &Span, input: Option<&Span>) -> Result<(), TaskError> {
        let entry = self.entry;
        self.texts = [Some(program.clone()), input.cloned()];
        self.program = self.parse(&entry.program, program)?;
        self.input = match (&entry.input, input, entry.default_input) {
            (None, None, _) => Term::UNIT,
            (None, Some(text), _) if ["", "[]", "{}"].contains(&text.text().trim()) => Term::UNIT,
            (None, Some(_), _) => return Err(TaskError::Usage(format!("the entry `{}` takes no input", entry.name))),
            (Some(sort), Some(text), _) => self.parse(sort, text)?,
            (Some(sort), None, default) => {
                default.map_or(Ok(None), |default| self.machine.call(default, &[]))?.ok_or_else(|| {
                    TaskError::Usage(format!(
                        "the entry `{}` needs an input of sort {}",
                        entry.name,
                        self.language.grammar().sort_name(sort)
                    ))
                })?
            }
        };
        for ((guard, term), text) in
            entry.guards.into_iter().zip([self.program, self.input]).zip([Some(program), input])
        {
            if let Some((guard, text)) = guard.zip(text)
                && !self.machine.holds(guard, &[term])?
            {
                let message = format!("this is not of sort {}", self.language.rules.procs[guard].name);
                return Err(TaskError::Text(Diagnostic::error(text, message).into()));
            }
        }
        Ok(())
    }

    /// Reads a text that a user may write.
    pub fn parse(&mut self, sort: &Sort, text: &Span) -> Result<Term, TaskError> {
        let (machine, start) = (&mut self.machine, syntax::Start { sort: sort.clone(), with_internal: false });
        let term =
            self.language.grammar().read(&mut machine.heap, &start, text, &machine.limits).map_err(
                |error| match error {
                    ParseError::Invalid(error) => TaskError::Text(error),
                    ParseError::Stopped(stop) => TaskError::Stopped(stop),
                },
            )?;
        let guarded = &self.language.rules.guarded_fields;
        let nodes: Vec<Term> = if guarded.is_empty() {
            Vec::new()
        } else {
            machine.heap.subterms(term).filter(|node| guarded.contains_key(&node.head())).collect()
        };
        for node in nodes {
            for &(field, predicate) in &guarded[&node.head()] {
                let part = self.machine.heap.field(node, field);
                if !self.machine.holds(predicate, &[part])? {
                    let (printer, name) = (self.printer().at_most(120), &self.language.rules.procs[predicate].name);
                    let message =
                        format!("in `{}`, `{}` is not of sort {name}", printer.print(node), printer.print(part));
                    return Err(TaskError::Text(Diagnostic::error(text, message).into()));
                }
            }
        }
        Ok(term)
    }

    /// How the entry steps, if it does.
    pub fn transitions(&self) -> Option<&'l Transitions> {
        if let Run::Transitions(transitions) = &self.entry.run { Some(transitions) } else { None }
    }

    /// Whether the entry has `goal` lines.
    pub fn has_goals(&self) -> bool {
        self.transitions().is_some_and(|transitions| transitions.search)
    }

    /// The first states. There is none if the entry's `where` lines fail, and several if they hold in several ways.
    pub fn starts(&mut self) -> Result<Vec<Start>, Stop> {
        let rows = self.machine.all(self.entry.setup, &[self.program, self.input])?;
        Ok(rows.iter().map(|row| Start { frame: row[0], state: row[row.len() - 1] }).collect())
    }

    /// The distinct transitions from a state, in the order of the rules.
    pub fn successors(&mut self, at: Start) -> Result<Vec<Transition>, Stop> {
        let Some(transitions) = self.transitions() else { return Ok(Vec::new()) };
        let rows = self.machine.all(transitions.step, &[at.frame, at.state])?;
        Ok(rows.iter().map(|row| Transition { label: row[0], target: row[1] }).collect())
    }

    /// The answer that a `final` or `goal` line gives for a state.
    pub fn answer(&mut self, at: Start) -> Result<Option<Term>, Stop> {
        self.transitions().map_or(Ok(None), |transitions| self.machine.call(transitions.end, &[at.frame, at.state]))
    }

    pub fn printer(&self) -> Printer<'_> {
        Printer::new(self.language.grammar(), &self.machine.heap)
    }

    pub fn print(&self, term: Term) -> String {
        self.printer().print(term)
    }

    /// A state as its judgment writes it, cut after about `most` characters.
    pub fn print_state(&self, state: Term, most: usize) -> String {
        let (notation, fields) = self.state_fields(state);
        self.printer().at_most(most).print_in(notation, &fields)
    }

    /// A state as [`Printer::print_in`] takes it.
    pub fn state_fields(&self, state: Term) -> (Option<&'l Production>, Vec<Term>) {
        let notation = self.transitions().and_then(|transitions| transitions.notation.as_ref());
        (notation, if notation.is_some() { self.machine.heap.fields(state).to_vec() } else { vec![state] })
    }

    pub fn print_label(&self, label: Term) -> Option<String> {
        (label.head() != Head::UNIT).then(|| self.print(label))
    }

    /// The terms without repeats, in the order that users see.
    pub fn sorted(&mut self, terms: impl IntoIterator<Item = Term>) -> Vec<Term> {
        let mut distinct = TermSet::default();
        let mut terms: Vec<Term> = terms.into_iter().collect();
        if terms.len() > 1 {
            terms.retain(|&term| distinct.insert(&mut self.machine.heap, term).1);
            terms.sort_by(|&a, &b| self.machine.heap.print_order(a, b));
        }
        terms
    }
}
