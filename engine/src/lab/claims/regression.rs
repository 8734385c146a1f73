//! A `regression` block: one case of a property, which is tried whatever the search makes.

use std::sync::Arc;

use super::{Claim, Claims, Standing, property};
use crate::Language;
use crate::lab::generate::Generator;
use crate::limits::Limits;
use crate::solve::Machine;
use crate::spec::{Block, Item, Modifier, What};
use crate::syntax::{Diagnostic, ParseError, Sort, Span, Text, suggest};
use crate::term::{Heap, Term};

pub struct Regression<'c> {
    property: &'c (Arc<Item>, Claim),
    heap: Heap,
    inputs: Vec<Term>,
}

/// Those in the spec's own file, since they are not inherited. The language has the procedures of the claims.
pub fn read<'c>(language: &Language, claims: &'c Claims) -> Result<Vec<Regression<'c>>, Vec<Diagnostic>> {
    let (mut all, mut errors) = (Vec::new(), Vec::new());
    for block in language.module.layout.blocks.iter().filter(|block| block.keyword == "regression") {
        match Regression::read(language, claims, block) {
            Ok(regression) => all.push(regression),
            Err(error) => errors.push(*error),
        }
    }
    if errors.is_empty() { Ok(all) } else { Err(errors) }
}

impl<'c> Regression<'c> {
    fn read(language: &Language, claims: &'c Claims, block: &Block) -> Result<Regression<'c>, Box<Diagnostic>> {
        let (name, properties) =
            (&block.header, || claims.iter().filter(|claim| matches!(claim.0.what, What::Property(_))));
        if block.modifier != Modifier::None {
            return Err(Diagnostic::error(
                name,
                "a regression is not inherited, so there is none to replace or extend",
            )
            .into());
        }
        let Some(property) = properties().find(|claim| *claim.0.name == *name.text()) else {
            let error = Diagnostic::error(name, format!("there is no property `{}`", name.text()));
            return Err(error.notes(suggest(name.text(), properties().map(|claim| &*claim.0.name))).into());
        };
        let mut machine = Machine::new(language, language.heap(), &Limits::default());
        let inputs = match &property.1 {
            Claim::Property(procs) => inputs(&mut machine, block, &procs.inputs)?,
            _ => Vec::new(),
        };
        Ok(Regression { property, heap: machine.heap, inputs })
    }

    /// Its property, and how that stands in this case.
    pub fn test(self, language: &Language, limits: &Limits) -> (Arc<Item>, Standing) {
        let (item, claim) = self.property;
        let standing = match (&item.what, claim) {
            (What::Property(written), Claim::Property(procs)) => {
                property::judge(Machine::new(language, self.heap, limits), written, procs, self.inputs)
            }
            _ => Standing::Skipped("its property is skipped".into()),
        };
        (item.clone(), standing)
    }
}

fn inputs(machine: &mut Machine, block: &Block, wanted: &[(Text, Sort)]) -> Result<Vec<Term>, Box<Diagnostic>> {
    let names: Vec<String> = wanted.iter().map(|input| format!("`{}`", input.0)).collect();
    let wrong = |span: &Span, message: String| {
        let note = format!("a case of `{}` gives a value for each of: {}", block.header.text(), names.join(", "));
        Box::new(Diagnostic::error(span, message).note(note))
    };
    let mut texts: Vec<Option<Span>> = vec![None; wanted.len()];
    for line in &block.lines {
        let Some(at) = line.text().find('=').map(|at| line.start + at) else {
            return Err(wrong(line, "expected a metavariable, `=` and its value".into()));
        };
        let (name, text) = (line.at(line.start..at).trim(), line.at(at + 1..line.end).trim());
        let Some(index) = wanted.iter().position(|input| *input.0 == *name.text()) else {
            return Err(wrong(&name, format!("the property does not generate `{}`", name.text())));
        };
        if texts[index].replace(text).is_some() {
            return Err(wrong(&name, format!("`{}` has two values", name.text())));
        }
    }
    let (mut generator, mut terms) = (Generator::new(machine.language, true, 0), Vec::new());
    for ((name, sort), text) in wanted.iter().zip(texts) {
        let text = text.ok_or_else(|| wrong(&block.header, format!("`{name}` has no value")))?;
        let term = property::read(machine, sort, &text).map_err(|error| match error {
            ParseError::Invalid(error) => error,
            ParseError::Stopped(stop) => Box::new(Diagnostic::error(&text, format!("this cannot be read: {stop}"))),
        })?;
        // The parser takes a subset's parent for the subset.
        if generator.is_outside(machine, sort, term) {
            let message = format!("this is not of sort {}", machine.language.grammar().sort_name(sort));
            return Err(Diagnostic::error(&text, message).into());
        }
        terms.push(term);
    }
    Ok(terms)
}
