//! Merges the precedence lines of a spec and its ancestors into one table, and gives each production its rank.

use std::sync::Arc;

use super::sort_table::resolve;
use super::{Item, Place, PrecedenceDecl, What};
use crate::syntax::{Assoc, Diagnostic, Grammar, Group, Level, Production, Rank, Repeat, Sort, Symbol, Text};
use crate::term::Map;

struct Line<'a> {
    item: &'a Item,
    assoc: Assoc,
    terminals: &'a [Text],
    sort: Option<Sort>,
}

/// The levels of each terminal, each with the sort that it is limited to.
struct Table(Map<Text, Vec<(Level, Option<Sort>)>>);

pub fn rank_productions(grammar: &mut Grammar, items: &[Arc<Item>], layer: usize, errors: &mut Vec<Diagnostic>) {
    let table = Table::new(grammar, items, layer, errors);
    let mut operators: Map<Sort, Option<Vec<Production>>> = Map::new();
    for index in 0..grammar.productions.len() {
        let Some(production) = &grammar.productions[index] else { continue };
        for field in &production.fields {
            operators
                .entry(field.clone())
                .or_insert_with(|| Some(grammar.operators(field)?.into_iter().cloned().collect()));
        }
        let operators_at = |symbol: &Symbol| match symbol {
            Symbol::Field(field) => operators[&production.fields[*field]].as_ref().map(|all| (*field, all)),
            _ => None,
        };
        let is_operand = |symbol: Option<&Symbol>| {
            symbol.is_some_and(|s| matches!(s, Symbol::Field(_)) && operators_at(s).is_none())
        };
        let symbols = &production.symbols;
        let open = [is_operand(symbols.first()), is_operand(symbols.last())];
        let trails = matches!(symbols.last(), Some(Symbol::Repeat(field, _)) if symbols.len() > 1 && production.group(*field).is_some_and(|group| group.open[1]));
        let sort = Sort::Syntax(production.sort);
        let rank_at = |at: usize| {
            let level = |text: &str| table.level(text, &sort, at == 0).or_else(|| table.level(text, &sort, false));
            match (&symbols[at], operators_at(&symbols[at])) {
                (Symbol::Terminal(text), _) => level(text).map(|level| Rank::Fixed(Some(level))),
                (group @ Symbol::Repeat(_, Repeat { group: Some(_), .. }), _) if at > 0 => {
                    group.terminals().into_iter().find_map(|text| level(text)).map(|level| Rank::Fixed(Some(level)))
                }
                (_, Some((field, all))) => {
                    let levels: Vec<_> =
                        all.iter().map(|p| (p.head, p.as_terminal().and_then(|text| level(text)))).collect();
                    (at > 0 || levels.iter().any(|entry| entry.1.is_some())).then_some(Rank::ByOperator(field, levels))
                }
                _ => None,
            }
        };
        let starts_with_operand = open[0] || matches!(symbols.first(), Some(Symbol::Repeat(..)));
        let rank = match symbols[..] {
            _ if open == [false, false] && !trails => None,
            [_, _] if open == [true, true] => Some(Rank::Fixed(table.level("", &sort, false))),
            _ if starts_with_operand => (1..symbols.len()).find_map(rank_at),
            _ => rank_at(0),
        };
        if let Some(production) = &mut grammar.productions[index] {
            (production.open, production.trails, production.rank) = (open, trails, rank.unwrap_or(Rank::Fixed(None)));
        }
    }
    for index in 0..grammar.productions.len() {
        if let Some(mut production) =
            grammar.productions[index].clone().filter(|found| found.groups.iter().any(Option::is_some))
        {
            set_floors(grammar, &mut production);
            grammar.productions[index] = Some(production);
        }
    }
}

/// Where the separator of a group is also the loosest operator of its last operand, it is read as the separator.
fn set_floors(grammar: &Grammar, notation: &mut Production) {
    for symbol in &notation.symbols {
        let Symbol::Repeat(field, Repeat { separator, .. }) = symbol else { continue };
        let Some(group) = &mut notation.groups[*field] else { continue };
        set_floors(grammar, group);
        let Some(sort) = group.fields.last().filter(|_| group.open[1] && separator.is_some()) else { continue };
        let infix = grammar.productions_of(sort).into_iter().filter(|production| production.open[0]);
        let levels: Vec<_> = infix
            .filter_map(|p| Some((p.level(|_| None)?.height, p.symbols.get(1)?.terminal() == separator.as_ref())))
            .collect();
        group.floor = levels.into_iter().min().filter(|loosest| loosest.1).map_or(0, |loosest| loosest.0 + 1);
    }
}

impl Table {
    fn new(grammar: &mut Grammar, items: &[Arc<Item>], layer: usize, errors: &mut Vec<Diagnostic>) -> Table {
        let mut rows: Vec<Vec<Line>> = Vec::new();
        for item in items {
            let What::Precedence(decl) = &item.what else { continue };
            let (PrecedenceDecl::Level { sort, .. }
            | PrecedenceDecl::Group { sort, .. }
            | PrecedenceDecl::Longest { sort, .. }) = decl;
            let Ok(sort) = sort
                .as_ref()
                .map(|sort| resolve(grammar, sort, &item.span))
                .transpose()
                .map_err(|error| errors.push(*error))
            else {
                continue;
            };
            match decl {
                PrecedenceDecl::Group { open, close, .. } => {
                    if !grammar
                        .groups
                        .iter()
                        .any(|group| group.open == *open && group.close == *close && group.sort == sort)
                    {
                        grammar.groups.push(Group { open: open.clone(), close: close.clone(), sort });
                    }
                }
                PrecedenceDecl::Longest { terminals, .. } => {
                    let is_limited = |production: &&mut Production| {
                        sort.as_ref().is_none_or(|only| *only == Sort::Syntax(production.sort))
                    };
                    for terminal in terminals {
                        let productions = grammar.productions.iter_mut().flatten().filter(is_limited);
                        let led =
                            productions.filter(|p| p.symbols.first() == Some(&Symbol::Terminal(terminal.clone())));
                        // A variant may have removed the production that an inherited line is about.
                        if led.map(|production| production.longest = true).count() == 0
                            && item.layer == layer
                            && errors.is_empty()
                        {
                            let error =
                                Diagnostic::error(&item.span, format!("no production starts with `{terminal}`"));
                            errors.push(
                                error.note("`longest` names the first terminal of each production that it is for"),
                            );
                        }
                    }
                }
                PrecedenceDecl::Level { assoc, terminals, place, .. } => {
                    if let Err(error) = insert(&mut rows, Line { item, assoc: *assoc, terminals, sort }, place) {
                        errors.push(*error);
                    }
                }
            }
        }
        let mut table = Table(Map::new());
        for (row, height) in rows.iter().zip(1..u16::MAX - 1) {
            for line in row {
                for terminal in line.terminals {
                    table
                        .0
                        .entry(terminal.clone())
                        .or_default()
                        .push((Level { height, assoc: line.assoc }, line.sort.clone()));
                }
            }
        }
        table
    }

    fn level(&self, terminal: &str, sort: &Sort, prefix: bool) -> Option<Level> {
        let levels = self.0.get(terminal)?.iter().filter(|entry| (entry.0.assoc == Assoc::Prefix) == prefix);
        levels
            .filter(|entry| entry.1.as_ref().is_none_or(|only| only == sort))
            .max_by_key(|entry| entry.1.is_some())
            .map(|entry| entry.0)
    }
}

fn insert<'a>(rows: &mut Vec<Vec<Line<'a>>>, line: Line<'a>, place: &Place) -> Result<(), Box<Diagnostic>> {
    let rival =
        |other: &&Line| (other.assoc == Assoc::Prefix) == (line.assoc == Assoc::Prefix) && other.sort == line.sort;
    for other in rows.iter().flatten().filter(rival) {
        if let Some(terminal) = line.terminals.iter().find(|terminal| other.terminals.contains(terminal)) {
            let name = if terminal.is_empty() { "adjacent" } else { terminal };
            let error = Diagnostic::error(&line.item.span, format!("`{name}` already has a level"));
            return Err(error.related(&other.item.span, "here").note("use `for SORT`, or `replace precedence`").into());
        }
    }
    let row_of = |terminal: &Text| {
        let found = rows.iter().position(|row| row.iter().any(|other| other.terminals.contains(terminal)));
        found.ok_or_else(|| Box::new(Diagnostic::error(&line.item.span, format!("`{terminal}` has no level to go by"))))
    };
    let at = match place {
        Place::Tightest => rows.len(),
        Place::After(id) => {
            rows.iter().position(|row| row.iter().any(|other| other.item.id == *id)).map_or(rows.len(), |at| at + 1)
        }
        Place::Below(terminal) => row_of(terminal)?,
        Place::Above(terminal) => row_of(terminal)? + 1,
        Place::Beside(terminal) => {
            let at = row_of(terminal)?;
            rows[at].push(line);
            return Ok(());
        }
    };
    rows.insert(at, vec![line]);
    Ok(())
}
