//! What the words of a spec mean: its grammar, metavariables, functions and judgments.

use std::sync::Arc;

use indexmap::IndexMap;

use super::build::{self, resolve_notation};
use super::cursor::Parsed;
use super::sort_table::resolve;
use super::{Bracket, FunctionDecl, Item, JudgmentDecl, SortExpr, What};
use crate::syntax::{Diagnostic, Grammar, Production, Sort, Span, Symbol, Text};

pub struct Scope {
    pub grammar: Grammar,
    pub metavariables: IndexMap<Text, Metavariable>,
    pub functions: IndexMap<Text, Function>,
    pub judgments: IndexMap<Text, Judgment>,
    /// The metavariables that are passed along unseen.
    pub ambients: indexmap::IndexSet<Text>,
}

pub struct Metavariable {
    pub written: Arc<SortExpr>,
    pub sort: Sort,
    pub span: Span,
    /// Another parent's declaration of the same name with another sort.
    pub clash: Option<Span>,
}

pub struct Function {
    pub item: Arc<Item>,
    /// The bracket of each group, and how many parameters it holds.
    pub groups: Vec<(Bracket, usize)>,
    /// The sort of each parameter, and whether it is lazy.
    pub parameters: Vec<(Sort, bool)>,
    pub result: Sort,
}

pub struct Judgment {
    pub decl: Arc<JudgmentDecl>,
    pub notation: Production,
    /// The fields that are inputs, and those that are outputs, in order.
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
    /// The source and target fields of a transition.
    pub moves: Vec<(usize, usize)>,
}

/// The names that `word` could be a decorated form of, longest first.
pub fn stems(word: &str) -> impl Iterator<Item = &str> {
    let is_suffix =
        |rest: &str| rest.split('_').next().is_some_and(|marks| marks.chars().all(|c| c.is_numeric() || c == '\''));
    let ends = word.char_indices().rev().map(|(at, c)| at + c.len_utf8()).take(100);
    ends.filter(move |&end| is_suffix(&word[end..])).map(|end| &word[..end])
}

impl Scope {
    pub fn new(items: &[Arc<Item>], layer: usize, errors: &mut Vec<Diagnostic>) -> Scope {
        let (metavariables, functions, judgments, ambients) = Default::default();
        let mut scope =
            Scope { grammar: build::grammar(items, layer, errors), metavariables, functions, judgments, ambients };
        for item in items {
            errors.extend(scope.add(item).err().map(|error| *error));
        }
        scope
    }

    /// Notes the sorts of programs, whose keywords print in quotes when they are names.
    pub fn reserve(&mut self, sorts: &[Sort]) {
        self.grammar.keywords = sorts.iter().flat_map(|sort| self.grammar.reserved(sort, false)).collect();
        self.grammar.programs = sorts.to_vec();
    }

    fn add(&mut self, item: &Arc<Item>) -> Parsed<()> {
        let name = item.name.clone();
        match &item.what {
            What::Metavariable(written) => {
                let resolved = self.sort(written, &item.span);
                let sort = resolved.clone().unwrap_or(Sort::Never);
                let clash = self
                    .metavariables
                    .get(&name)
                    .and_then(|other| if other.sort == sort { other.clash.clone() } else { Some(other.span.clone()) });
                self.metavariables
                    .insert(name, Metavariable { written: written.clone(), sort, span: item.span.clone(), clash });
                resolved?;
            }
            What::Ambient => drop(self.ambients.insert(name)),
            What::Function(decl) => drop(self.functions.insert(name, self.function(item, decl)?)),
            What::Judgment(decl) => drop(self.judgments.insert(name, self.judgment(decl)?)),
            _ => {}
        }
        Ok(())
    }

    pub fn sort(&self, written: &SortExpr, span: &Span) -> Result<Sort, Box<Diagnostic>> {
        resolve(&self.grammar, written, span)
    }

    /// The declaration of a metavariable, with or without a suffix.
    pub fn metavariable(&self, word: &str) -> Option<&Metavariable> {
        stems(word).find_map(|stem| self.metavariables.get(stem))
    }

    fn function(&self, item: &Arc<Item>, decl: &FunctionDecl) -> Parsed<Function> {
        let parameters = decl.groups.iter().flat_map(|group| &group.1);
        Ok(Function {
            item: item.clone(),
            groups: decl.groups.iter().map(|group| (group.0, group.1.len())).collect(),
            parameters: parameters.map(|p| Ok((self.sort(&p.sort, &item.span)?, p.lazy))).collect::<Parsed<_>>()?,
            result: self.sort(&decl.result, &item.span)?,
        })
    }

    fn judgment(&self, decl: &Arc<JudgmentDecl>) -> Parsed<Judgment> {
        let notation = resolve_notation(&self.grammar, &decl.notation, &decl.span)?;
        let (outputs, inputs): (Vec<usize>, Vec<usize>) = (0..decl.gives.len()).partition(|&field| decl.gives[field]);
        let source = |target: usize| {
            inputs.iter().find(|&&input| notation.names[target].strip_suffix('\'') == Some(&notation.names[input]))
        };
        let mut moves: Vec<(usize, usize)> =
            outputs.iter().filter_map(|&target| Some((*source(target)?, target))).collect();
        let keeps_sort = matches!((inputs.last(), &outputs[..]), (Some(&input), &[output]) if notation.fields[input] == notation.fields[output]);
        if moves.is_empty() && (decl.derived.is_some() || keeps_sort) {
            moves.extend(inputs.last().copied().zip(outputs.last().copied()));
        }
        moves.sort_unstable();
        Ok(Judgment { decl: decl.clone(), notation, inputs, outputs, moves })
    }
}

impl Function {
    /// The sort of a call that gives the first `groups` groups of arguments.
    pub fn sort_after(&self, groups: usize) -> Sort {
        let mut rest = &self.parameters[..];
        self.groups[groups..].iter().rev().fold(self.result.clone(), |result, group| {
            let (before, last) = rest.split_at(rest.len() - group.1);
            rest = before;
            Sort::function(Sort::tuple(last.iter().map(|parameter| parameter.0.clone()).collect()), result)
        })
    }
}

impl Judgment {
    /// The sort of its source: a tuple, if it has several.
    pub fn state_sort(&self) -> Sort {
        Sort::tuple(self.moves.iter().map(|step| self.notation.fields[step.0].clone()).collect())
    }

    /// The inputs that are no source.
    pub fn context(&self) -> Vec<usize> {
        self.inputs.iter().copied().filter(|&input| self.moves.iter().all(|step| step.0 != input)).collect()
    }

    /// The outputs that are no target.
    pub fn labels(&self) -> Vec<usize> {
        self.outputs.iter().copied().filter(|&output| self.moves.iter().all(|step| step.1 != output)).collect()
    }

    /// The bracketed part of the notation that holds its several sources and nothing else, such as `<e, s>`.
    pub fn state_notation(&self) -> Option<Production> {
        let [(first, _), .., (last, _)] = self.moves[..] else { return None };
        let place = |field: usize| self.notation.symbols.iter().position(|symbol| *symbol == Symbol::Field(field));
        let range = place(first)?.checked_sub(1)?..place(last)? + 2;
        let mut symbols = self.notation.symbols.get(range.clone())?.to_vec();
        let opens = symbols[0].terminal().is_some_and(|text| ["<", "(", "[", "{", "⟨"].contains(&&**text));
        if !opens || last - first + 1 != self.moves.len() || !matches!(symbols.last(), Some(Symbol::Terminal(_))) {
            return None;
        }
        for symbol in &mut symbols {
            if let Symbol::Field(field) | Symbol::Repeat(field, _) = symbol {
                *field -= first;
            }
        }
        let (tight, fields) = (self.notation.tight[range].to_vec(), self.notation.fields[first..=last].to_vec());
        Some(Production { symbols, tight, fields, ..self.notation.clone() })
    }
}
