//! Reads a judgment as it is printed, by the program parser and a grammar that also has the judgments' notations.

use std::cell::OnceCell;

use crate::Language;
use crate::limits::Limits;
use crate::render::glyphs::GLYPHS;
use crate::solve::Fact;
use crate::spec::Scope;
use crate::syntax::{Diagnostic, Grammar, ParseError, Production, Sort, Source, Span, Start, Symbol, SyntaxSort};
use crate::term::{Head, Heap, Term, deep};

/// What else people type or paste for the same symbol.
const LOOKALIKES: [(&str, char); 21] = [
    ("->", '⟶'),
    ("=>", '⟹'),
    ("=>", '⇓'),
    ("|->", '⟼'),
    ("|-", '├'),
    (":=", '≔'),
    ("\\", 'λ'),
    ("<", '⟨'),
    (">", '⟩'),
    ("<", '〈'),
    (">", '〉'),
    ("<", '‹'),
    (">", '›'),
    ("-", '−'),
    ("-", '–'),
    ("*", '×'),
    ("*", '∗'),
    ("'", '′'),
    ("'", '’'),
    ("~", '¬'),
    ("fi", 'ﬁ'),
];

/// The spec's grammar with the forms that only printed judgments have.
struct Extended {
    grammar: Grammar,
    /// The sort of all judgments, and the head of each one's production; each also has the sort after the one before.
    all: usize,
    judgments: Vec<Head>,
    unknown: Option<Head>,
    hole: Option<Head>,
    contexts: Vec<Head>,
}

pub struct Reader<'l> {
    language: &'l Language,
    limits: &'l Limits,
    /// In the second, a word of the notation may also be a name, as it may in a program.
    grammars: [OnceCell<Extended>; 2],
    /// Each symbol that the spec lacks, with the spec's own for it. Longer ones come first.
    respellings: Vec<(String, String)>,
}

fn add_sort(grammar: &mut Grammar, span: &Span, includes: Vec<Sort>) -> usize {
    grammar.sorts.push(SyntaxSort { includes, ..SyntaxSort::empty("judgment".into(), span) });
    grammar.sorts.len() - 1
}

/// Adds a sort of one production.
fn add_form(grammar: &mut Grammar, form: Production) -> (Sort, Head) {
    let sort = add_sort(grammar, &form.span, Vec::new());
    let head = Head::production(grammar.productions.len(), !form.fields.is_empty());
    grammar.productions.push(Some(Production { head, sort, ..form }));
    grammar.sorts[sort].productions.push(head);
    (Sort::Syntax(sort), head)
}

fn change_leaves(sort: &Sort, change: &impl Fn(&Sort) -> Sort) -> Sort {
    if sort.parts().is_empty() { change(sort) } else { sort.map_parts(|_, part| change_leaves(part, change)) }
}

impl Extended {
    fn new(language: &Language, is_lenient: bool) -> Option<Extended> {
        let Scope { mut grammar, judgments, .. } =
            Scope::new(&language.module.items, language.module.layer, &mut Vec::new());
        let (own_sorts, like) = (grammar.sorts.len(), judgments.first()?.1.notation.clone());
        let form = |symbols: Vec<Symbol>, fields: Vec<Sort>| {
            let (tight, groups) = (vec![true; symbols.len()], vec![None; fields.len()]);
            Production { symbols, fields, tight, groups, ..like.clone() }
        };
        let (sorts, heads): (Vec<Sort>, Vec<Head>) =
            judgments.values().map(|judgment| add_form(&mut grammar, judgment.notation.clone())).unzip();
        let all = add_sort(&mut grammar, &like.span, sorts);
        grammar.close();
        let reached = grammar.reach(&Sort::Syntax(all), true);
        let has_contexts = reached.iter().any(|sort| matches!(sort, Sort::Context(_)));
        let written = grammar.productions.len();

        let question = form(vec![Symbol::Terminal("?".into()), Symbol::Field(0)], vec![Sort::Nat]);
        let unknown =
            judgments.values().any(|judgment| judgment.decl.declarative).then(|| add_form(&mut grammar, question));
        let hole = has_contexts.then(|| add_form(&mut grammar, form(vec![Symbol::Terminal("[.]".into())], Vec::new())));
        let parents: Vec<Sort> =
            grammar.contexts.iter().filter(|_| has_contexts).map(|context| context.parent.clone()).collect();
        let contexts: Vec<(Sort, Head)> = parents
            .into_iter()
            .map(|parent| add_form(&mut grammar, form(vec![Symbol::Field(0)], vec![parent])))
            .collect();
        let leaf = |sort: &Sort| match (sort, &unknown) {
            (Sort::Context(index), _) if has_contexts => contexts[*index].0.clone(),
            (Sort::Int | Sort::Nat | Sort::Bool | Sort::Name(_), Some(unknown)) => {
                Sort::Or([sort.clone(), unknown.0.clone()].into())
            }
            _ => sort.clone(),
        };
        for production in grammar.productions[..written].iter_mut().flatten() {
            production.fields.iter_mut().for_each(|field| *field = change_leaves(field, &leaf));
        }
        for sort in &mut grammar.sorts[..own_sorts] {
            sort.includes.iter_mut().for_each(|included| *included = change_leaves(included, &leaf));
            sort.includes.extend(unknown.iter().chain(&hole).map(|form| form.0.clone()));
        }
        grammar.close();
        grammar.keywords = language.grammar().keywords.clone();
        // Where names start with a prime, as type variables do, `'a -> 'b` is first read as no name in quotes.
        if !is_lenient
            && grammar.lexicon.tokens.iter().any(|token| token.pattern.length("'a") + token.pattern.length("'A") > 0)
        {
            grammar.terminals.push("'".into());
            grammar.terminals.sort();
        }
        if is_lenient {
            let words = grammar.terminals.iter().cloned().chain(["true".into(), "false".into()]);
            let words: Vec<_> = words.filter(|word| !grammar.keywords.contains(word)).collect();
            grammar.lexicon.unreserved_words.extend(words);
        }
        let (unknown, hole) = (unknown.map(|form| form.1), hole.map(|form| form.1));
        Some(Extended {
            grammar,
            all,
            judgments: heads,
            unknown,
            hole,
            contexts: contexts.iter().map(|form| form.1).collect(),
        })
    }

    /// The term of the spec that a parsed one stands for.
    fn convert(&self, heap: &mut Heap, term: Term) -> Term {
        let head = term.head();
        if Some(head) == self.hole {
            return Term::HOLE;
        } else if head.is_leaf() || self.unknown.is_none() && self.hole.is_none() {
            return term;
        } else if Some(head) == self.unknown {
            return Term::immediate(
                Head::UNKNOWN,
                heap.field(term, 0).as_index().unwrap_or(0).clamp(1, u32::MAX as usize) as u64,
            );
        } else if head.is_collection() {
            let entries = heap.entries(term).into_iter();
            let entries: Vec<_> =
                entries.map(|(key, value)| (self.convert(heap, key), self.convert(heap, value))).collect();
            return heap.collection(head, entries);
        }
        let fields: Vec<Term> =
            heap.fields(term).to_vec().into_iter().map(|field| deep(|| self.convert(heap, field))).collect();
        heap.node(if self.contexts.contains(&head) { Head::CONTEXT } else { head }, &fields)
    }

    fn parse(&self, heap: &mut Heap, sort: usize, text: &Span, limits: &Limits) -> Result<Fact, ParseError> {
        let term = self.grammar.parse(heap, &Start { sort: Sort::Syntax(sort), with_internal: true }, text, limits)?;
        let judgment = self.judgments.iter().position(|&head| head == term.head()).unwrap_or(0);
        Ok(Fact {
            judgment,
            fields: heap.fields(term).to_vec().into_iter().map(|field| self.convert(heap, field)).collect(),
        })
    }
}

impl<'l> Reader<'l> {
    pub fn new(language: &'l Language, limits: &'l Limits) -> Reader<'l> {
        let notations = language.scope().judgments.values().flat_map(|judgment| &judgment.notation.symbols);
        let terminals: Vec<&str> = notations
            .filter_map(Symbol::terminal)
            .chain(&language.grammar().terminals)
            .map(|terminal| &**terminal)
            .collect();
        let has = |symbol: &str| terminals.iter().any(|terminal| terminal.contains(symbol));
        let pairs = || GLYPHS.iter().chain(&LOOKALIKES).map(|&(ascii, glyph)| (ascii.to_string(), glyph.to_string()));
        let own_glyph = |ascii: &str| pairs().find(|pair| pair.0 == ascii && has(&pair.1)).map(|pair| pair.1);
        let mut respellings: Vec<(String, String)> = vec![("\u{200b}".into(), String::new())];
        for (ascii, glyph) in pairs() {
            let own = own_glyph(&ascii).filter(|_| !terminals.contains(&&*ascii)).unwrap_or(ascii.clone());
            respellings.extend(
                [ascii, glyph]
                    .into_iter()
                    .filter(|other| *other != own && !has(other))
                    .map(|other| (other, own.clone())),
            );
        }
        // One of the spec's own terminals stays whole, whatever it holds.
        respellings.extend(terminals.iter().map(|&terminal| (terminal.into(), terminal.into())));
        respellings.sort_by_key(|pair| std::cmp::Reverse(pair.0.len()));
        Reader { language, limits, grammars: Default::default(), respellings }
    }

    /// Every judgment that the text can be. If it is none as it stands, symbols that the spec lacks are read as its own.
    pub fn read(&self, heap: &mut Heap, text: &Span) -> Result<Vec<Fact>, ParseError> {
        let first = match self.read_exactly(heap, text) {
            Err(ParseError::Invalid(error)) => error,
            other => return other,
        };
        // For each byte of the new text, where it comes from.
        let (mut respelt, mut origins, mut rest) = (String::new(), Vec::new(), text.text());
        while let Some(next) = rest.chars().next() {
            let quoted = crate::syntax::lexical::unquote(rest, '"').map_or(next.len_utf8(), |string| string.1);
            let found = self.respellings.iter().find(|pair| !pair.0.is_empty() && rest.starts_with(&pair.0));
            let (old, new) = found.map_or((&rest[..quoted], &rest[..quoted]), |pair| (&pair.0, &pair.1));
            respelt += new;
            origins.resize(respelt.len(), text.end - rest.len());
            rest = &rest[old.len()..];
        }
        if respelt == text.text() {
            return Err(ParseError::Invalid(first));
        }
        let source = std::sync::Arc::new(Source::exactly(&text.source.name, respelt));
        self.read_exactly(heap, &source.all()).map_err(|error| match error {
            ParseError::Invalid(error) => {
                let origin = |at: usize| origins.get(at).copied().unwrap_or(text.end);
                let span = text.at(origin(error.span.start)..origin(error.span.end));
                ParseError::Invalid(if span.start > first.span.start {
                    Diagnostic { span, related: Vec::new(), ..*error }.into()
                } else {
                    first
                })
            }
            stopped => stopped,
        })
    }

    fn read_exactly(&self, heap: &mut Heap, text: &Span) -> Result<Vec<Fact>, ParseError> {
        let mut fault = None;
        for (cell, is_lenient) in self.grammars.iter().zip([false, true]) {
            if cell.get().is_none() {
                let extended = Extended::new(self.language, is_lenient);
                _ =
                    cell.set(extended.ok_or_else(|| {
                        ParseError::Invalid(Diagnostic::error(text, "this spec has no judgment").into())
                    })?);
            }
            let Some(extended) = cell.get() else { continue };
            match extended.parse(heap, extended.all, text, self.limits) {
                Err(ParseError::Invalid(error)) => _ = fault.get_or_insert(error),
                other => return other.map(|fact| vec![fact]),
            }
            // Judgments may share a notation, and one may reserve a word that is a name in another.
            let mut facts = Vec::new();
            for sort in extended.all - extended.judgments.len()..extended.all {
                match extended.parse(heap, sort, text, self.limits) {
                    Err(ParseError::Invalid(_)) => {}
                    other => facts.push(other?),
                }
            }
            if !facts.is_empty() {
                return Ok(facts);
            }
        }
        Err(ParseError::Invalid(fault.unwrap_or_else(|| Diagnostic::error(text, "this is no judgment").into())))
    }
}
