//! Phrases with metavariables in them, such as `skip; c`.
//!
//! Each metavariable becomes a constant of its sort, in a spec that extends the given one. No law knows that constant, so a
//! chain that only moves it about holds of any phrase in its place. A law that could look inside it is not used.

use std::sync::Arc;

use indexmap::IndexSet;

use super::Reasoner;
use crate::Language;
use crate::lab::generate::Generator;
use crate::limits::Limits;
use crate::solve::Machine;
use crate::spec::{Ast, Clause, Kind, Module, Op, Resolver, Scope, stems};
use crate::syntax::lexical::{is_word_char, word_length};
use crate::syntax::respell::Edits;
use crate::syntax::{Diagnostic, Grammar, Printer, Sort, Source, Span, Text};
use crate::term::{Head, Heap, Term, deep};

/// What the terminal of such a constant starts with. It is for private use, so no spec has it.
const MARK: char = '\u{e000}';
const CHILD: &str = "<scheme>";
/// Of more words that are spelt like metavariables, the others cannot be names of the program's.
const MOST_DOUBTED: usize = 6;

/// A metavariable, with the constant that stands for it.
#[derive(Clone)]
pub struct Placeholder {
    pub name: Text,
    pub constant: Term,
    pub sort: Sort,
}

/// Two phrases that a scheme stands for, with the values of its metavariables.
pub struct Instance {
    pub values: Vec<(Text, String)>,
    pub phrases: [Term; 2],
}

/// The texts of some phrases, and the words in them that could be metavariables.
pub struct Scheme<'a> {
    texts: &'a [Span],
    words: Vec<&'a str>,
}

/// Finds the files that a module was made from.
struct Again<'a>(&'a Module);

impl Resolver for Again<'_> {
    fn find(&self, name: &str, from: &str) -> Result<Arc<Source>, String> {
        let found =
            self.0.parents.iter().find(|parent| (&*parent.0, &*parent.1) == (name, from)).map(|parent| &parent.2);
        let root = Some(&self.0.layout.source).filter(|_| from == CHILD);
        root.or(found).cloned().ok_or_else(|| format!("there is no spec `{name}`"))
    }

    fn is_bundled(&self, source: &str) -> bool {
        self.0.bundled.iter().any(|bundled| bundled == source)
    }
}

/// Each word of a text, with its place.
fn words(text: &Span) -> impl Iterator<Item = (usize, &str)> {
    let words = text.text().split(|c| !is_word_char(c)).filter(|word| word_length(word) > 0);
    words.map(|word| (word.as_ptr() as usize - text.source.text.as_ptr() as usize, word))
}

fn is_placeholder(grammar: &Grammar, head: Head) -> bool {
    grammar.production(head).and_then(|production| production.as_terminal()).is_some_and(|text| text.starts_with(MARK))
}

/// Those in the phrases, in order. None may stand under a binder, where renaming would change what it stands for.
pub(super) fn placeholders(grammar: &Grammar, heap: &Heap, phrases: &[Term]) -> Result<Vec<Placeholder>, String> {
    let inside = |term: Term| heap.subterms(term).filter(|part| is_placeholder(grammar, part.head()));
    let describe = |constant: Term| {
        let production = grammar.production(constant.head())?;
        let name = production.as_terminal()?.trim_start_matches(MARK).into();
        Some(Placeholder { name, constant, sort: Sort::Syntax(production.sort) })
    };
    let all: IndexSet<Term> = phrases.iter().flat_map(|&phrase| inside(phrase)).collect();
    for node in phrases.iter().filter(|_| !all.is_empty()).flat_map(|&phrase| heap.subterms(phrase)) {
        let scopes = (0..heap.fields(node).len())
            .filter(|&field| node.head().as_production().is_some() && !heap.bound_over(node, field).is_empty());
        if let Some(bound) = scopes.flat_map(|field| inside(heap.field(node, field))).find_map(describe) {
            return Err(format!(
                "the metavariable `{}` stands under a binder, which a proof by laws cannot allow for",
                bound.name
            ));
        }
    }
    Ok(all.into_iter().filter_map(describe).collect())
}

/// A printed phrase, with each placeholder as its metavariable.
pub(super) fn unmarked(text: String, placeholders: &[Placeholder]) -> String {
    if placeholders.is_empty() { text } else { text.replace(MARK, "") }
}

/// Whether a law could be given a placeholder, and then do more with it than move it about.
pub(super) fn could_misjudge(scope: &Scope, law: &Clause) -> bool {
    let grammar = &scope.grammar;
    if !grammar.has_terminal_from(&MARK.to_string()) {
        return false;
    }
    let sort_of = |tree: &Ast| match &tree.kind {
        Kind::Var(_, sort) => scope.sort(sort, &tree.span).ok(),
        _ => None,
    };
    let could_hold = |tree: &Ast| {
        let has_one = |sort: &Sort| grammar.heads(sort).iter().any(|head| is_placeholder(grammar, head));
        let reaches_one = |sort: Sort| has_one(&sort) || grammar.reach(&grammar.widen(&sort), true).iter().any(has_one);
        tree.kind == Kind::Wild || sort_of(tree).is_some_and(reaches_one)
    };
    let is_tested = |sort: &Sort| {
        grammar.cases(sort).iter().chain(sort.parts()).any(|case| matches!(case, Sort::Subset(_) | Sort::Context(_)))
    };
    let only_moves = |tree: &Ast| match &tree.kind {
        Kind::Node(head) => {
            let head = *grammar.merged.get(head).unwrap_or(head);
            grammar.production(head).is_some_and(|production| production.binders.is_empty())
        }
        Kind::Var(..) => sort_of(tree).is_some_and(|sort| !is_tested(&sort)),
        Kind::Wild | Kind::Int(_) | Kind::Atom(_) | Kind::List | Kind::Splice | Kind::Each => true,
        kind => matches!(kind, Kind::Op(Op::Cons | Op::Append)),
    };
    let parts = || law.head.args.iter().flat_map(|side| side.walk());
    parts().any(could_hold) && !(law.premises.is_empty() && parts().all(only_moves))
}

/// The phrase with a value for each placeholder.
fn filled(heap: &mut Heap, phrase: Term, placeholders: &[Placeholder], values: &[Term]) -> Term {
    if let Some(at) = placeholders.iter().position(|placeholder| placeholder.constant == phrase) {
        return values[at];
    }
    let parts: Vec<Term> = match phrase.head() {
        Head::CONS => heap.members(phrase).collect(),
        head if head.is_boxed() && (head.is_tuple() || head.as_production().is_some()) => heap.fields(phrase).to_vec(),
        _ => return phrase,
    };
    let parts: Vec<Term> = parts.into_iter().map(|part| deep(|| filled(heap, part, placeholders, values))).collect();
    if phrase.head() == Head::CONS { heap.list(&parts) } else { heap.node(phrase.head(), &parts) }
}

impl Reasoner<'_> {
    /// Up to `count` instances of two phrases, the smaller first, with the heap that holds them. They are phrases of
    /// `language`, which is the one without the placeholders.
    pub fn instances(&self, language: &Language, count: usize, seed: u64, limits: &Limits) -> (Heap, Vec<Instance>) {
        let (mut machine, mut generator) =
            (Machine::new(language, language.heap(), limits), Generator::new(language, false, seed));
        let phrases = [0, 1].map(|side| machine.heap.import(self.heap(), self.phrases[side]));
        let mut instances = Vec::new();
        let smallest: Vec<Vec<Term>> =
            self.placeholders.iter().map(|hole| generator.small(&mut machine, &hole.sort, count / 2)).collect();
        for round in 0..count {
            // In the first half, one metavariable goes through its smallest phrases, and the others take any of theirs.
            let value = |(index, (placeholder, small)): (usize, (&Placeholder, &Vec<Term>))| match small.len() {
                length if length == 0 || 2 * round >= count => {
                    generator.term(&mut machine, &placeholder.sort, 3 + round / 4)
                }
                length => Some(small[if index == 0 { round % length } else { generator.random.usize(..length) }]),
            };
            let values = self.placeholders.iter().zip(&smallest).enumerate().map(value);
            let Some(values) = values.collect::<Option<Vec<Term>>>() else { continue };
            let phrases = phrases.map(|phrase| filled(&mut machine.heap, phrase, &self.placeholders, &values));
            let names = self.placeholders.iter().map(|placeholder| placeholder.name.clone());
            let printer = Printer::new(language.grammar(), &machine.heap);
            instances.push(Instance {
                values: names.zip(values.iter().map(|&value| printer.print(value))).collect(),
                phrases,
            });
        }
        (machine.heap, instances)
    }
}

impl<'a> Scheme<'a> {
    /// There is none unless some word is spelt like a metavariable of a `::=` sort.
    pub fn new(language: &Language, texts: &'a [Span]) -> Option<Scheme<'a>> {
        let is_candidate = |word: &&str| {
            let is_terminal = language.grammar().terminals.iter().any(|terminal| **terminal == **word);
            !is_terminal
                && language.scope().metavariable(word).is_some_and(|known| matches!(known.sort, Sort::Syntax(_)))
        };
        let words: IndexSet<&str> = texts.iter().flat_map(words).map(|word| word.1).filter(is_candidate).collect();
        (!words.is_empty()).then(|| Scheme { texts, words: words.into_iter().collect() })
    }

    /// The language with a constant for each of those words. `without` are the rules that were left out of it.
    pub fn language(&self, language: &Language, without: &[String]) -> Result<Language, Vec<Diagnostic>> {
        let mut text = String::from("extends given\nsyntax\n");
        for word in &self.words {
            let stem = stems(word).find(|stem| language.scope().metavariables.contains_key(*stem)).unwrap_or(word);
            text += &format!("  {stem} ::= ... | \"{MARK}{word}\"\n");
        }
        Language::load(&Source::new(CHILD, &text), without, &Again(&language.module))
    }

    /// The texts in that language, for each choice of the words that are metavariables. Those with the most come first.
    pub fn readings(&self) -> impl Iterator<Item = Vec<Span>> {
        let doubted = self.words.len().min(MOST_DOUBTED);
        let mut choices: Vec<usize> = (0..1 << doubted).collect();
        choices.sort_by_key(|names| names.count_ones());
        choices.into_iter().map(move |names| {
            let is_variable = |word: &str| {
                self.words
                    .iter()
                    .position(|known| *known == word)
                    .is_some_and(|at| at >= doubted || names >> at & 1 == 0)
            };
            let marks = |text| {
                words(text).filter(|word| is_variable(word.1)).map(|word| (word.0..word.0, MARK.into())).collect()
            };
            self.texts.iter().map(|text| Edits(marks(text)).apply(text)).collect()
        })
    }
}
