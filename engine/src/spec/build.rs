//! Builds a module's grammar from its items.

use std::sync::Arc;

use super::binding::{check_declarations, resolve_binders};
use super::cursor::{Parsed, fail};
use super::precedence::rank_productions;
use super::sort_table::{declare_sorts, resolve};
use super::{Item, LexicalDecl, Notation, ProductionDecl, What};
use crate::syntax::{Diagnostic, Grammar, Production, Rank, Sort, Span, Symbol, tight_joints, widens};
use crate::term::{Head, Map};

/// `layer` is that of the module's own items.
pub fn grammar(items: &[Arc<Item>], layer: usize, errors: &mut Vec<Diagnostic>) -> Grammar {
    let mut grammar = declare_sorts(items, errors);
    let mut shapes = Map::new();
    for item in items {
        let owner = match grammar.aliases.get(&item.name) {
            Some(&Sort::Syntax(owner)) => Some(owner),
            _ => None,
        };
        let done = match (&item.what, owner) {
            (What::Production(decl), Some(owner)) => add_production(&mut grammar, &mut shapes, owner, decl, &item.span),
            (What::Inclusion { sort, internal }, Some(owner)) => resolve(&grammar, sort, &item.span).map(|sort| {
                let owner = &mut grammar.sorts[owner];
                owner.internal.extend(internal.then(|| sort.clone()));
                owner.includes.push(sort);
            }),
            _ => Ok(()),
        };
        errors.extend(done.err().map(|error| *error));
    }
    grammar.close();
    rank_productions(&mut grammar, items, layer, errors);
    note_longer(&mut grammar, &shapes);
    check_declarations(&grammar, errors);
    grammar.close();
    for item in items {
        if let What::Lexical(decl) = &item.what {
            errors.extend(add_lexical(&mut grammar, decl, &item.span).err().map(|error| *error));
        }
    }
    for (index, sort) in grammar.sorts.iter().enumerate() {
        if grammar.cases(&Sort::Syntax(index)).iter().filter(|case| matches!(case, Sort::Function(_))).count() > 1 {
            let error = Diagnostic::error(&sort.span, format!("`{}` includes two sorts of functions", sort.name));
            errors.push(error.note("they cannot be told apart; put a terminal before each"));
        }
    }
    grammar
}

/// A notation as a production that belongs to no sort and has no rank.
pub fn resolve_notation(grammar: &Grammar, notation: &Notation, span: &Span) -> Parsed<Production> {
    let mut fields =
        notation.fields.iter().map(|field| resolve(grammar, &field.1, span)).collect::<Parsed<Vec<Sort>>>()?;
    for symbol in &notation.symbols {
        if let Symbol::Repeat(field, _) = symbol {
            fields[*field] = Sort::list(fields[*field].clone());
        }
    }
    let groups =
        notation.groups.iter().map(|group| group.as_ref().map(|group| resolve_group(grammar, group, span)).transpose());
    Ok(Production {
        head: Head::tuple(fields.len()),
        sort: 0,
        groups: groups.collect::<Parsed<_>>()?,
        trails: false,
        floor: 0,
        longest: false,
        symbols: notation.symbols.clone(),
        tight: tight_joints(&notation.symbols, &notation.touching, |field| matches!(fields[field], Sort::Name(_))),
        fields,
        names: notation.fields.iter().map(|field| field.0.clone()).collect(),
        binders: Vec::new(),
        declares: None,
        internal: false,
        is_record: false,
        any_length: false,
        rank: Rank::Fixed(None),
        open: [false; 2],
        longer: Vec::new(),
        span: span.clone(),
    })
}

fn resolve_group(grammar: &Grammar, notation: &Notation, span: &Span) -> Parsed<Production> {
    let group = resolve_notation(grammar, notation, span)?;
    Ok(Production { open: [false, matches!(group.symbols.last(), Some(Symbol::Field(_)))], ..group })
}

type Shapes = Map<(usize, Vec<Symbol>, Vec<Sort>), Head>;

fn add_production(
    grammar: &mut Grammar,
    shapes: &mut Shapes,
    sort: usize,
    decl: &ProductionDecl,
    span: &Span,
) -> Parsed<()> {
    let notation = resolve_notation(grammar, &decl.notation, span)?;
    let mut production =
        Production { head: decl.head, sort, declares: decl.declares.clone(), internal: decl.internal, ..notation };
    if let Some(names) = &decl.record {
        (production.is_record, production.names) = (true, names.clone());
        grammar.lexicon.unreserved_sorts.push(sort);
    }
    production.binders = resolve_binders(grammar, &production, decl)?;
    let index = decl.head.as_production().unwrap_or(0);
    if grammar.productions.len() <= index {
        grammar.productions.resize(index + 1, None);
    }
    let shape = (sort, production.symbols.clone(), production.fields.clone());
    if let Some(&first) = shapes.get(&shape) {
        grammar.merged.insert(decl.head, first);
        return Ok(());
    }
    let is_widened = |first: &&mut Production| {
        (first.sort, &first.fields) == (sort, &production.fields) && widens(&production.symbols, &first.symbols)
    };
    if decl.internal
        && let Some(first) = grammar.productions.iter_mut().flatten().find(is_widened)
    {
        first.any_length = true;
        grammar.merged.insert(decl.head, first.head);
        return Ok(());
    }
    shapes.insert(shape, decl.head);
    grammar.sorts[sort].productions.push(decl.head);
    grammar.productions[index] = Some(production);
    Ok(())
}

fn note_longer(grammar: &mut Grammar, shapes: &Shapes) {
    let mut found = Vec::new();
    for long in grammar.all_productions() {
        for (at, pair) in long.symbols.windows(2).enumerate() {
            if let [Symbol::Field(field), Symbol::Terminal(next)] = pair {
                let short = shapes.get(&(long.sort, long.symbols[..=at].to_vec(), long.fields[..=*field].to_vec()));
                found.extend(
                    short.and_then(|short| short.as_production()).map(|short| (short, long.head, next.clone())),
                );
            }
        }
    }
    for (short, long, next) in found {
        grammar.productions[short]
            .iter_mut()
            .filter(|short| short.open[1])
            .for_each(|short| short.longer.push((long, next.clone())));
    }
}

fn add_lexical(grammar: &mut Grammar, decl: &LexicalDecl, span: &Span) -> Parsed<()> {
    match decl {
        LexicalDecl::Word(pattern) => grammar.lexicon.word = Some(pattern.clone()),
        LexicalDecl::Comment(open, close, nests) => {
            grammar.lexicon.comments.push((open.clone(), close.clone(), *nests))
        }
        LexicalDecl::Layout(terminals) => {
            if terminals.iter().all(|terminal| !grammar.terminals.contains(terminal)) {
                let error =
                    Diagnostic::error(span, "no production has any of these terminals, so layout could not be read");
                return Err(error
                    .note("name the terminals that the grammar puts round a block and between its parts")
                    .into());
            }
            grammar.lexicon.layout = Some(terminals.clone());
        }
        LexicalDecl::FallbackComment(open, close) => {
            grammar.lexicon.fallback_comments.push((open.clone(), close.clone()))
        }
        LexicalDecl::FallbackSpelling(word, terminal) => {
            grammar.lexicon.fallback_spellings.push((word.clone(), terminal.clone()))
        }
        LexicalDecl::KeepAccents => grammar.lexicon.keeps_accents = true,
        LexicalDecl::IgnoreCase => grammar.lexicon.ignore_case = true,
        LexicalDecl::UnreservedWord(word) => grammar.lexicon.unreserved_words.push(word.clone()),
        LexicalDecl::UnreservedSort(sort) => match resolve(grammar, sort, span)? {
            Sort::Syntax(index) => grammar.lexicon.unreserved_sorts.extend(&grammar.sorts[index].included),
            other => return fail(span, format!("{} has no terminals", grammar.sort_name(&other))),
        },
    }
    Ok(())
}
