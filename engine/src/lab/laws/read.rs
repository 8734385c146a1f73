//! Reads phrases whose sort the user did not give.
//!
//! They are parsed at the widest sort that reads them all, where the most words are keywords, and then given the smallest
//! sort that holds them all. Failing that they are runs of a repetition, such as a sequence of commands.

use indexmap::IndexSet;

use crate::solve::Machine;
use crate::syntax::{Diagnostic, Grammar, ParseError, Printer, Production, Sort, Source, Span, Start, Symbol, one_of};
use crate::task::TaskError;
use crate::term::{Head, Heap, Term};

/// How some phrases are written.
#[derive(Clone)]
pub struct Form {
    pub sort: Sort,
    pub(super) is_run: bool,
    /// The production whose brackets a run is written without.
    bare: Option<Production>,
}

impl Form {
    pub fn print(&self, grammar: &Grammar, heap: &Heap, phrase: Term) -> String {
        let printer = Printer::new(grammar, heap);
        let Some(production) = self.bare.as_ref().filter(|_| phrase != Term::NIL) else { return printer.print(phrase) };
        let symbols = production.symbols.iter().filter(|symbol| !matches!(symbol, Symbol::Terminal(_))).cloned();
        let notation = Production { symbols: symbols.collect(), tight: vec![false], ..production.clone() };
        printer.print_in(Some(&notation), &[phrase])
    }
}

/// The texts as phrases of one sort: the one named, or else the smallest that reads them all.
pub(super) fn read(machine: &mut Machine, texts: &[Span], named: Option<&str>) -> Result<(Form, Vec<Term>), TaskError> {
    let (language, grammar) = (machine.language, machine.language.grammar());
    let programs = language.entry(None).into_iter().chain(language.rules.entries.values());
    let programs: IndexSet<Sort> = programs.map(|entry| entry.program.clone()).collect();
    let mut sorts: Vec<Sort> = programs.iter().flat_map(|sort| grammar.reach(sort, false)).collect();
    if programs.is_empty() {
        sorts.extend((0..grammar.sorts.len()).map(Sort::Syntax));
    }
    sorts.retain(|sort| matches!(sort, Sort::Syntax(_)));
    sorts.sort_by_cached_key(|sort| std::cmp::Reverse(grammar.reach(sort, false).len()));
    let sorts: IndexSet<Sort> = programs.into_iter().chain(sorts).collect();

    let runs = runs(grammar, &sorts);
    let whole = |sort: &Sort| {
        let run = runs.iter().find(|run| run.sort == *sort).cloned();
        run.unwrap_or(Form { sort: sort.clone(), is_run: false, bare: None })
    };
    let forms: Vec<Form> = match named {
        Some(name) => vec![whole(grammar.aliases.get(name).ok_or_else(|| no_such_sort(grammar, name, &sorts))?)],
        None => sorts.iter().map(whole).chain(runs.iter().cloned()).collect(),
    };
    // For each text, the first form that reads it, or else the error that comes latest in it.
    let mut readings: Vec<Result<&Form, Option<Box<Diagnostic>>>> = vec![Err(None); texts.len()];
    for form in &forms {
        let mut phrases = Vec::new();
        for (text, reading) in texts.iter().zip(&mut readings) {
            match (parse(machine, form, text), &reading) {
                (Ok(phrase), _) => {
                    phrases.push(phrase);
                    *reading = Ok(reading.as_ref().map_or(form, |first| first));
                }
                (Err(ParseError::Stopped(stop)), _) => return Err(stop.into()),
                (Err(_), Ok(_)) => {}
                (Err(ParseError::Invalid(error)), Err(known)) => {
                    if known.as_ref().is_none_or(|known| error.span.end > known.span.end) {
                        *reading = Err(Some(error));
                    }
                }
            }
        }
        if phrases.len() == texts.len() {
            let holds_all = |sort: &&Sort| {
                grammar.within(sort, &form.sort) && phrases.iter().all(|phrase| grammar.has_head(sort, phrase.head()))
            };
            let narrower = sorts.iter().filter(|sort| named.is_none() && matches!(sort, Sort::Syntax(_)));
            let sort = narrower.filter(holds_all).min_by_key(|sort| grammar.heads(sort).len()).unwrap_or(&form.sort);
            let is_bare = texts.iter().any(|text| !text.text().trim_start().starts_with('['));
            let bare = form.bare.clone().filter(|_| is_bare);
            return Ok((Form { sort: sort.clone(), is_run: form.is_run, bare }, phrases));
        }
    }
    let mut names = Vec::new();
    for reading in readings {
        match reading {
            Ok(form) => names.push(grammar.sort_name(&form.sort)),
            Err(Some(error)) => return Err(TaskError::Text(error)),
            Err(None) => return Err(TaskError::Usage("this spec has no syntax to read a phrase by".into())),
        }
    }
    Err(TaskError::Usage(format!("no sort holds both phrases: they are of sorts {}", names.join(" and "))))
}

fn no_such_sort(grammar: &Grammar, name: &str, sorts: &IndexSet<Sort>) -> TaskError {
    let known: Vec<String> = sorts.iter().map(|sort| format!("`{}`", grammar.sort_name(sort))).collect();
    TaskError::Usage(format!("this spec has no sort `{name}`; choose {}", one_of(&known)))
}

/// A form for each sort of repetition in these sorts.
fn runs(grammar: &Grammar, sorts: &IndexSet<Sort>) -> Vec<Form> {
    let mut forms: Vec<Form> = Vec::new();
    for production in sorts.iter().flat_map(|sort| grammar.productions_of(sort)).filter(|found| !found.internal) {
        for symbol in &production.symbols {
            let Symbol::Repeat(field, repeat) = symbol else { continue };
            if repeat.at_most_one
                || repeat.group.is_some()
                || production.binders.iter().any(|binder| binder.field == *field)
            {
                continue;
            }
            let (sort, bare) =
                (production.fields[*field].clone(), (production.fields.len() == 1).then_some(production));
            match forms.iter_mut().find(|form| form.sort == sort) {
                Some(form) => form.bare = form.bare.take().or(bare.cloned()),
                None => forms.push(Form { sort, is_run: true, bare: bare.cloned() }),
            }
        }
    }
    forms
}

fn parse(machine: &mut Machine, form: &Form, text: &Span) -> Result<Term, ParseError> {
    let grammar = machine.language.grammar();
    let start = Start { sort: form.sort.clone(), with_internal: false };
    let phrase = match (grammar.parse(&mut machine.heap, &start, text, &machine.limits), &form.bare) {
        (Err(ParseError::Invalid(_)), _) if form.is_run && text.text().trim().is_empty() => Term::NIL,
        (Err(ParseError::Invalid(listed)), Some(production)) => match parse_bare(machine, production, text) {
            Err(ParseError::Invalid(bare)) if bare.span.end < listed.span.end => {
                return Err(ParseError::Invalid(listed));
            }
            outcome => outcome?,
        },
        (outcome, _) => outcome?,
    };
    // A small sort reserves few words, and would take a keyword of the programs round it for a name.
    let is_keyword = |part: &Term| {
        let word = part.text();
        grammar.keywords.contains(word)
            && ["'", "\""].iter().all(|mark| !text.text().contains(&format!("{mark}{word}{mark}")))
    };
    let is_program = machine.language.rules.entries.values().any(|entry| entry.program == form.sort);
    match machine.heap.subterms(phrase).filter(|part| !is_program && part.head() == Head::ID).find(is_keyword) {
        Some(word) => {
            let error = Diagnostic::error(&text.at(text.start..text.start), format!("`{}` is a keyword", word.text()));
            Err(ParseError::Invalid(error.into()))
        }
        None => Ok(phrase),
    }
}

/// Reads a run by putting the terminals of a production round it.
fn parse_bare(machine: &mut Machine, production: &Production, text: &Span) -> Result<Term, ParseError> {
    let mut sides = production.symbols.split(|symbol| !matches!(symbol, Symbol::Terminal(_))).map(|terminals| {
        terminals.iter().filter_map(Symbol::terminal).map(|text| format!("{text} ")).collect::<String>()
    });
    let (before, after) = (sides.next().unwrap_or_default(), sides.next().unwrap_or_default());
    let whole = Source::new(&text.source.name, &format!("{before}{}\n{after}", text.text())).all();
    let start = Start { sort: Sort::Syntax(production.sort), with_internal: false };
    let within = |offset: usize| (text.start + offset.saturating_sub(before.len())).min(text.end);
    match machine.language.grammar().parse(&mut machine.heap, &start, &whole, &machine.limits) {
        Ok(phrase) if phrase.head() == production.head => Ok(machine.heap.field(phrase, 0)),
        Ok(_) => Err(ParseError::Invalid(Diagnostic::error(text, "the brackets here do not match").into())),
        Err(ParseError::Invalid(error)) => {
            let span = text.at(within(error.span.start)..within(error.span.end));
            Err(ParseError::Invalid(Diagnostic { span, related: Vec::new(), ..*error }.into()))
        }
        Err(stopped) => Err(stopped),
    }
}
