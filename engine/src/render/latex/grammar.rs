//! The sorts of a spec, with their productions, subsets and contexts, as one table.

use indexmap::IndexMap;

use super::formula::Formula;
use super::spec::Writer;
use super::table::{LINE, Table};
use super::tokens::{self, Part, Token};
use crate::spec::{Item, SortDecl, SortExpr, What};
use crate::syntax::Sort;

/// The width of the first column, and of the last.
const LEFT: usize = 30;
const RIGHT: usize = LINE - LEFT - 4;
/// The rows that fit the first page.
const HEIGHT: usize = 40;

fn written(sort: &SortExpr) -> String {
    let all = |parts: &[SortExpr]| parts.iter().map(written).collect::<Vec<_>>().join(", ");
    crate::term::deep(|| match sort {
        SortExpr::Named(name, parts) if parts.is_empty() => name.to_string(),
        SortExpr::Named(name, parts) => format!("{name}({})", all(parts)),
        SortExpr::Tuple(parts) => format!("({})", all(parts)),
        SortExpr::Function(sides) if matches!(sides[0], SortExpr::Function(_)) => {
            format!("({}) -> {}", written(&sides[0]), written(&sides[1]))
        }
        SortExpr::Function(sides) => format!("{} -> {}", written(&sides[0]), written(&sides[1])),
    })
}

/// `a, b ∈ Sort`.
fn membership(names: &[&str], sort: &str, width: usize) -> Formula {
    let mut all = Vec::new();
    for (index, name) in names.iter().enumerate() {
        let joint = if index + 1 < names.len() { (",", false) } else { ("∈", true) };
        all.extend([Token::new(Part::Variable, name, true), Token::new(Part::BuiltIn, joint.0, joint.1)]);
    }
    all.extend(tokens::sort(&format!(" {sort}")));
    Formula::new(&all, width)
}

impl Writer<'_> {
    pub(super) fn grammar(&self) -> String {
        let mut variables: IndexMap<String, Vec<&str>> = IndexMap::new();
        for (name, variable) in &self.scope.metavariables {
            variables.entry(written(&variable.written)).or_default().push(name);
        }
        let mut table = Table::default();
        for item in &self.items {
            let What::Sort(decl) = &item.what else { continue };
            let names = variables.shift_remove(&*item.name).unwrap_or_default();
            let left = membership(&names, &item.name, 2 * LEFT).tex;
            match decl {
                SortDecl::Alias(sort) => {
                    table.add(&left, "=", "", &[Formula::new(&tokens::sort(&written(sort)), RIGHT)])
                }
                SortDecl::Token(token) => {
                    let pattern = [Token::new(Part::Text, &format!("/{}/", token.pattern.source), false)];
                    table.add(&left, "=", "", &[Formula::new(&pattern, RIGHT)])
                }
                _ => {
                    let cases = self.items.iter().filter_map(|case| self.case(item, case));
                    table.add(&left, "::=", "\\mid", &Formula::fill(cases, " \\;\\mid\\; ", 3, RIGHT))
                }
            }
        }
        let mut others = Table::default();
        let parts = variables.iter().map(|(sort, names)| membership(names, sort, LINE));
        others.across(&Formula::fill(parts, " \\qquad ", 4, LINE));
        others.tex(HEIGHT) + &table.tex(HEIGHT)
    }

    /// A production of a sort, or a line of a subset or context, if `case` is one.
    fn case(&self, sort: &Item, case: &Item) -> Option<Formula> {
        let grammar = &self.scope.grammar;
        // A sort that was merged into another has given it its productions.
        let is_merged = || {
            matches!((&sort.what, grammar.aliases.get(&case.name)),
                (What::Sort(SortDecl::Syntax), Some(Sort::Syntax(index))) if grammar.sorts[*index].name == sort.name)
        };
        let all = match &case.what {
            _ if case.name != sort.name && !is_merged() => return None,
            What::Production(decl) => tokens::notation(&decl.notation, grammar.production(decl.head)?, Part::Terminal),
            What::Inclusion { .. } => {
                let is_variable = self.scope.metavariable(case.span.text()).is_some();
                vec![Token::new(if is_variable { Part::Variable } else { Part::Sort }, case.span.text(), false)]
            }
            What::Line(clause) if case.name == sort.name => {
                let mut all = tokens::line(self.scope, &self.first_line(case, clause), &[&clause.head]);
                all.extend(self.conditions(&clause.premises.iter().collect::<Vec<_>>()));
                all
            }
            _ => return None,
        };
        Some(Formula::new(&all, RIGHT))
    }
}
