//! Says why a line has no reading, or more than one.

use super::Want;
use super::chart::{Chart, Flaw, Phrase};
use crate::spec::operations::{NAMED, WORDS};
use crate::spec::{Ast, Kind, Op};
use crate::syntax::lexical::{is_sigil, word_length};
use crate::syntax::{Diagnostic, Span, describe_char, suggest};

pub fn explain(chart: &Chart, want: Want, found: Option<Phrase>) -> Box<Diagnostic> {
    if chart.exhausted() {
        let error = Diagnostic::error(chart.span, "this line is too long or too ambiguous to read");
        return error.note("add brackets, or name its parts in `where` lines").into();
    }
    let error = match found.and_then(|phrase| phrase.flaw).as_deref() {
        Some(Flaw::Ambiguous(a, b)) => ambiguous(chart, a, b),
        Some(Flaw::Invalid(error)) => error.clone(),
        None => unknown_word(chart).or_else(|| wrong_sort(chart, want)).unwrap_or_else(|| unreadable(chart, want)),
    };
    error.into()
}

fn ambiguous(chart: &Chart, a: &Ast, b: &Ast) -> Diagnostic {
    let (mut a, mut b) = (a, b);
    let span = a.span.clone();
    let (first, second) = (bracketed(a), bracketed(b));
    let error = Diagnostic::error(&span, "this is ambiguous");
    if first != second {
        return error.note(format!("it reads as  {first}")).note(format!("and as       {second}")).note("add brackets");
    }
    while let Some((x, y)) = a.args.iter().zip(&b.args).find(|(x, y)| x != y).filter(|_| a.kind == b.kind) {
        (a, b) = (x, y);
    }
    let describe = |tree: &Ast| match &tree.kind {
        Kind::Node(head) => chart.grammar.production(*head).map_or("a tuple".into(), |production| {
            format!(
                "the production `{}` of {}",
                production.span.on_one_line(),
                chart.grammar.sorts[production.sort].name
            )
        }),
        Kind::Judge(judgment) => format!("the judgment `{}`", judgment.name),
        Kind::Var(..) => "a metavariable".into(),
        Kind::Call(..) => "a call".into(),
        Kind::List => format!("a list or repetition of {} here", tree.args.len()),
        Kind::Splice => "the members of a list".into(),
        Kind::Op(op) => format!("the built-in operation {op:?}"),
        Kind::Atom(name) if name.head().is_name() => {
            format!("a name of sort {}", chart.grammar.sort_name(&crate::syntax::Sort::Name(name.head())))
        }
        Kind::Wild => "the wildcard. For the terminal write `_` in backquotes, and for any term a metavariable".into(),
        _ => "a built-in form".into(),
    };
    if a.kind == Kind::List && b.kind == Kind::List {
        let member =
            |list: &Ast| if list.args.is_empty() { "nothing".into() } else { format!("`{}`", list.span.on_one_line()) };
        let error =
            error.note(format!("one repetition may hold {}", member(a))).note(format!("or it may hold {}", member(b)));
        return error.note("write a metavariable of each sort, or of each list sort, so that the sorts part them");
    }
    error.note(format!("`{}` reads as {}", a.span.on_one_line(), describe(a))).note(format!("and as {}", describe(b)))
}

/// The text of a tree, with brackets round each compound part that has none of its own.
fn bracketed(tree: &Ast) -> String {
    let mut args: Vec<&Ast> = tree.args.iter().map(|arg| &**arg).filter(|arg| arg.span.start < arg.span.end).collect();
    args.sort_by_key(|arg| arg.span.start);
    let (source, mut at, mut text) = (&tree.span.source.text, tree.span.start, String::new());
    for arg in args {
        if arg.span.start < at || arg.span.end > tree.span.end {
            continue;
        }
        let has_own = source[..arg.span.start].ends_with('(') && source[arg.span.end..].starts_with(')');
        let open = arg.args.len() > 1
            && !matches!(arg.kind, Kind::List | Kind::Call(..) | Kind::Op(Op::Apply))
            && arg.span != tree.span;
        let inner = bracketed(arg);
        text += &source[at..arg.span.start];
        text += &if open && !has_own && !(inner.starts_with('<') && inner.ends_with('>')) {
            format!("({inner})")
        } else {
            inner
        };
        at = arg.span.end;
    }
    text += &source[at..tree.span.end];
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn unknown_word(chart: &Chart) -> Option<Diagnostic> {
    let (scope, grammar) = (chart.scope, chart.grammar);
    let notations = scope.judgments.values().flat_map(|judgment| &judgment.notation.symbols);
    let terminals: Vec<&str> =
        grammar.terminals.iter().chain(notations.flat_map(|symbol| symbol.terminals())).map(|text| &**text).collect();
    let names = scope.functions.keys().chain(grammar.aliases.keys()).map(|name| &**name);
    let known: Vec<&str> =
        names.chain(WORDS).chain(NAMED.map(|entry| entry.0)).chain(terminals.iter().copied()).collect();
    let mut at = chart.span.start;
    loop {
        at = chart.skip(at);
        let rest = chart.rest(at);
        let first = rest.chars().next()?;
        let word = &rest[..word_length(rest)];
        let quoted = ['`', '"'].into_iter().find_map(|quote| Some(rest.strip_prefix(quote)?.find(quote)? + 2));
        let terminal = terminals
            .iter()
            .filter(|text| rest.starts_with(**text) && (text.len() >= word.len() || is_sigil(text)))
            .map(|text| text.len())
            .max();
        let is_known = known.contains(&word) || scope.metavariable(word).is_some() || chart.reader.free_words.is_some();
        let span = |length: usize| chart.span.at(at..at + length);
        at += match quoted.or(terminal) {
            Some(length) => length,
            None if word.is_empty() => match describe_char(first).filter(|_| !"⟦⟧↦…".contains(first)) {
                Some(note) => {
                    return Some(
                        Diagnostic::error(
                            &span(first.len_utf8()),
                            format!("`{first}` is no part of this spec's syntax"),
                        )
                        .note(note),
                    );
                }
                None => first.len_utf8(),
            },
            None if chart.reader.free_words.is_some()
                && rest[word.len()..].starts_with('(')
                && !known.contains(&word)
                && scope.metavariable(word).is_none()
                && !is_called_in_programs(chart) =>
            {
                let error = Diagnostic::error(&span(word.len()), format!("there is no function `{word}`"));
                return Some(error.notes(suggest(word, scope.functions.keys().map(|name| &**name))));
            }
            None if is_known => word.len(),
            None => {
                let stem = word.trim_end_matches(|c: char| c.is_numeric() || c == '\'');
                let variables: Vec<String> =
                    scope.metavariables.keys().map(|name| format!("{name}{}", &word[stem.len()..])).collect();
                let hint = suggest(
                    word,
                    known
                        .iter()
                        .copied()
                        .filter(|known| word_length(known) > 0)
                        .chain(variables.iter().map(String::as_str)),
                );
                let error = Diagnostic::error(&span(word.len()), format!("unknown word `{word}`")).notes(hint);
                return Some(error.note(
                    "a word is a metavariable, a terminal or a function; a name in a program goes in backquotes",
                ));
            }
        };
    }
}

/// Whether some production has a name and then a bracket.
fn is_called_in_programs(chart: &Chart) -> bool {
    chart.grammar.all_productions().any(|production| {
        production.symbols.windows(2).any(|pair| {
            matches!(production.member(&pair[0]), Some(crate::syntax::Sort::Name(_)))
                && pair[1].terminal().is_some_and(|text| &**text == "(")
        })
    })
}

fn wrong_sort(chart: &Chart, want: Want) -> Option<Diagnostic> {
    match Chart::new(chart.reader, chart.span, want, true).whole(want)?.flaw.as_deref()? {
        Flaw::Invalid(error) => Some(error.clone()),
        Flaw::Ambiguous(..) => None,
    }
}

fn unreadable(chart: &Chart, want: Want) -> Diagnostic {
    let what = match want {
        Want::Term(sort) => format!("a term of sort {}", chart.grammar.sort_name(sort)),
        Want::Smallest => "a term".into(),
        Want::ContextLine(_) => "a line of a context".into(),
        Want::Law => "a law, `A == B`".into(),
        Want::Premise => "a premise".into(),
        Want::Judgment => "a judgment".into(),
        Want::Equation(name) => format!("an equation of `{name}`"),
    };
    let at = chart.skip(chart.furthest);
    let next = chart.rest(at).split_whitespace().next().unwrap_or("");
    let (span, place): (Span, &str) = if next.is_empty() {
        (chart.span.clone(), "")
    } else {
        (chart.span.at(at..at + next.len()), " beyond this point")
    };
    let error = Diagnostic::error(&span, format!("this line cannot be read as {what}{place}"));
    match want {
        Want::Judgment if chart.scope.judgments.is_empty() => error.note("this spec declares no judgment"),
        Want::Judgment => {
            error.notes(chart.scope.judgments.values().take(6).map(|judgment| judgment.decl.span.on_one_line()))
        }
        _ => error,
    }
}
