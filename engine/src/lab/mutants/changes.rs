//! Small changes to the text of a spec's rules, equations, subsets and contexts.

use std::sync::Arc;

use indexmap::IndexMap;

use crate::Language;
use crate::spec::{Item, Kind, Op, SortExpr, Tree, What};
use crate::syntax::{Source, Span, Text};

#[derive(Clone, Debug)]
pub struct Mutation {
    /// `rule`, `function`, `subset` or `context`.
    pub kind: &'static str,
    pub name: Text,
    /// The line that is changed.
    pub line: Span,
    /// What it becomes; `None` if it is left out.
    pub becomes: Option<String>,
}

impl Mutation {
    /// The file that holds the line, after the change.
    pub fn source(&self) -> Arc<Source> {
        let (source, line) = (&self.line.source, &self.line);
        let (mut before, after) = (&source.shown()[..line.start], &source.shown()[line.end..]);
        if self.becomes.is_none() {
            let is_apart = |rest: &&str| rest.ends_with(char::is_whitespace);
            before = before.trim_end_matches([' ', '\t']).strip_suffix("where").filter(is_apart).unwrap_or(before);
        }
        Source::new(&source.name, &[before, self.becomes.as_deref().unwrap_or(""), after].concat())
    }
}

/// In the order of the spec. Some give a spec that does not load.
pub fn mutations(language: &Language) -> Vec<Mutation> {
    let mut all = Vec::new();
    for item in &language.module.items {
        let is_context = language.grammar().contexts.iter().any(|context| context.name == item.name);
        let (kind, clause) = match &item.what {
            What::Rule(clause) => ("rule", clause),
            What::Equation(equation) => ("function", &equation.clause),
            What::Line(clause) => (if is_context { "context" } else { "subset" }, clause),
            _ => continue,
        };
        let mut add =
            |line: &Span, becomes| all.push(Mutation { kind, name: item.name.clone(), line: line.clone(), becomes });
        clause.premises.iter().for_each(|premise| add(&premise.span, None));
        let names = metavariables(item);
        for premise in &clause.premises {
            swaps(&premise.span, &[premise], &names).into_iter().for_each(|text| add(&premise.span, Some(text)));
        }
        // To swap names in what a conclusion takes is to swap them everywhere else.
        let (line, given) = match (&item.what, &clause.head.kind) {
            (What::Equation(equation), _) => {
                let head = &clause.head.span;
                (head.at(head.start..head.end.max(equation.value.span.end)), vec![&equation.value])
            }
            (What::Rule(_), Kind::Judge(decl)) => {
                let outputs = clause.head.args.iter().zip(&decl.gives).filter(|pair| *pair.1);
                (clause.head.span.clone(), outputs.map(|pair| pair.0).collect())
            }
            _ => {
                add(&item.span, None);
                continue;
            }
        };
        swaps(&line, &given, &names).into_iter().for_each(|text| add(&line, Some(text)));
    }
    all
}

fn metavariables(item: &Item) -> IndexMap<&Text, &Arc<SortExpr>> {
    let nodes = item.what.trees().into_iter().flat_map(|tree| tree.walk());
    nodes.filter_map(|node| if let Kind::Var(name, sort) = &node.kind { Some((name, sort)) } else { None }).collect()
}

/// The line with two metavariables of one sort changing places within some of its parts, in every way.
fn swaps(line: &Span, parts: &[&Tree], names: &IndexMap<&Text, &Arc<SortExpr>>) -> Vec<String> {
    let nodes = parts.iter().flat_map(|part| part.walk());
    let mut uses: Vec<&Span> = nodes
        .filter(|node| node.name().is_some_and(|name| **name == *node.span.text()))
        .map(|node| &node.span)
        .collect();
    uses.retain(|span| line.start <= span.start && span.end <= line.end);
    uses.sort_by_key(|span| span.start);
    uses.dedup_by_key(|span| span.start);
    let is_symmetric = matches!(parts, [only] if matches!(only.kind, Kind::Op(Op::Equal | Op::Unequal)) && only.args.iter().all(|side| side.name().is_some()));
    let mut texts = Vec::new();
    for (index, (a, sort)) in names.iter().enumerate() {
        for (b, _) in names.iter().skip(index + 1).filter(|other| other.1 == sort) {
            let (mut text, mut from, mut count) = (String::new(), line.start, 0);
            for span in uses.iter().filter(|span| span.text() == &***a || span.text() == &***b) {
                text += line.at(from..span.start).text();
                text += if span.text() == &***a { b } else { a };
                (from, count) = (span.end, count + 1);
            }
            if count > 0 && !(is_symmetric && count == 2) {
                texts.push(text + line.at(from..line.end).text());
            }
        }
    }
    texts
}
