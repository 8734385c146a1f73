//! Reads the lines of rules, where the spec's own syntax mixes with built-in operations.
//!
//! It works bottom-up and without a lexer: for each place in the line it finds every phrase that starts there, with
//! its sort. Of the phrases with one extent, sort and precedence it keeps the cheapest, and two that tie are an
//! ambiguity. The costs are what makes the spec's syntax win over a built-in reading, and a small sort over a large one.

mod atoms;
mod chart;
mod failure;
mod forms;
mod numbers;
mod object;
mod premises;
mod quotes;
mod records;

use self::chart::{Chart, Phrase};
use super::cursor::Parsed;
use super::{Scope, Tree};
use crate::syntax::respell::{Edits, ascii_for};
use crate::syntax::{Production, Sort, Span, Symbol, Text};
use crate::term::Map;

/// What a line is read as.
#[derive(Clone, Copy)]
pub enum Want<'a> {
    /// A term or pattern of this sort.
    Term(&'a Sort),
    /// A term of the smallest sort that can read the text.
    Smallest,
    /// A line of the context with this index.
    ContextLine(usize),
    /// A `Bool`, in which the sides of `==` are phrases of the spec's own syntax if they can be.
    Law,
    Premise,
    Judgment,
    /// An equation of the function of this name, as an `Equals`.
    Equation(&'a str),
}

pub struct Reader<'a> {
    scope: &'a Scope,
    /// Productions that start with a terminal, by that terminal.
    by_terminal: Map<&'a str, Vec<&'a Production>>,
    /// The lengths that those terminals have.
    lengths: Vec<usize>,
    /// Productions that start with an operand, by its sort.
    by_operand: Vec<(&'a Sort, Vec<&'a Production>)>,
    /// Productions whose first symbol can match no text.
    hollow: Vec<&'a Production>,
    /// The sorts of fractions and floats that the spec declares anything with.
    numbers: Vec<crate::term::Head>,
    /// The productions of records, which have forms of their own.
    records: Vec<&'a Production>,
    /// Whether any other word is a name of the program's.
    free_words: Option<&'a dyn Fn(&str) -> bool>,
    /// The words that are metavariables in any case where they stand alone in `$( )`.
    marked: &'a [Text],
    /// The procedure whose steps `enabled` asks about, if that is built in.
    step: Option<usize>,
}

/// A line with more pieces than this is not taken for a row of premises.
const MOST_PIECES: usize = 16;

/// The pieces of a line that are parted by three blanks or more.
fn side_by_side(line: &Span) -> Vec<Span> {
    let (text, mut pieces, mut from) = (line.text(), Vec::new(), 0);
    for at in text.match_indices("   ").map(|found| found.0).chain([text.len()]) {
        pieces.push(line.at(line.start + from..line.start + at).trim());
        from = at;
    }
    pieces.retain(|piece| !piece.text().is_empty());
    pieces
}

impl<'a> Reader<'a> {
    pub fn new(scope: &'a Scope) -> Reader<'a> {
        let grammar = &scope.grammar;
        let mut reader = Reader {
            scope,
            by_terminal: Map::new(),
            lengths: vec![],
            by_operand: vec![],
            hollow: vec![],
            records: vec![],
            numbers: numbers::declared(scope),
            free_words: None,
            marked: &[],
            step: None,
        };
        let bare: Vec<&Production> =
            grammar.all_productions().filter(|p| p.symbols.iter().all(|s| !matches!(s, Symbol::Terminal(_)))).collect();
        let may_vanish = |production: &Production| {
            production.symbols.iter().all(|symbol| match symbol {
                Symbol::Repeat(_, repeat) => repeat.may_be_empty,
                _ => production.member(symbol).is_some_and(|sort| !grammar.has_head(sort, production.head)),
            })
        };
        let vanishing: Vec<&Production> = bare.into_iter().filter(|production| may_vanish(production)).collect();
        let mut by_operand: indexmap::IndexMap<&Sort, Vec<&Production>> = indexmap::IndexMap::new();
        for production in grammar.all_productions() {
            match production.symbols.first() {
                _ if production.is_record => reader.records.push(production),
                Some(Symbol::Terminal(text)) => reader.by_terminal.entry(text).or_default().push(production),
                Some(Symbol::Field(field))
                    if !vanishing.iter().any(|p| grammar.has_head(&production.fields[*field], p.head)) =>
                {
                    by_operand.entry(&production.fields[*field]).or_default().push(production);
                }
                _ => reader.hollow.push(production),
            }
        }
        reader.by_operand = by_operand.into_iter().collect();
        reader.lengths = reader.by_terminal.keys().map(|terminal| terminal.len()).collect();
        reader.lengths.sort_unstable();
        reader.lengths.dedup();
        reader
    }

    /// Reads a word as a metavariable only if `is_variable` says so, and any other as a name of the program's.
    pub fn with_free_words(self, is_variable: &'a dyn Fn(&str) -> bool) -> Reader<'a> {
        Reader { free_words: Some(is_variable), ..self }
    }

    /// Reads `$(t)` as a metavariable if `t` is among the labels, and knows `enabled` if it has the procedure of a step.
    pub fn with_steps(self, labels: &'a [Text], step: Option<usize>) -> Reader<'a> {
        Reader { marked: labels, step, ..self }
    }

    /// The one reading of `span`, with its sort.
    pub fn read(&self, span: &Span, want: Want) -> Parsed<(Tree, Sort)> {
        let mut chart = Chart::new(self, span, want, false);
        match chart.whole(want) {
            Some(Phrase { flaw: None, tree, sort, .. }) if !chart.exhausted() => Ok((tree, sort)),
            found => self.read_respelt(span, want).ok_or_else(|| failure::explain(&chart, want, found)),
        }
    }

    /// A query or a condition with ASCII for its glyphs. A spec is respelt as a whole.
    fn read_respelt(&self, span: &Span, want: Want) -> Option<(Tree, Sort)> {
        self.free_words?;
        let notations = self.scope.judgments.values().flat_map(|judgment| &judgment.notation.symbols);
        let terminals: Vec<&Text> =
            self.scope.grammar.terminals.iter().chain(notations.flat_map(Symbol::terminals)).collect();
        let is_used = |part: &str| {
            terminals.iter().any(|text| if part.is_ascii() { ***text == *part } else { text.contains(part) })
        };
        let edits = Edits::of_glyphs(span, |glyph| ascii_for(glyph, glyph == 'λ', &is_used), |_| None);
        (!edits.0.is_empty()).then(|| self.read(&edits.apply(span), want).ok()).flatten()
    }

    /// The premise that a line is, or else those that stand side by side in it.
    pub fn premises(&self, line: &Span) -> Parsed<Vec<Tree>> {
        let error = match self.tree(line, Want::Premise) {
            Ok(only) => return Ok(vec![only]),
            Err(error) => error,
        };
        let pieces = side_by_side(line);
        if !(2..=MOST_PIECES).contains(&pieces.len()) {
            return Err(error);
        }
        let read = |from: usize, to: usize| self.tree(&line.at(pieces[from].start..pieces[to].end), Want::Premise);
        // A premise may have wide blanks in it too. These are the readings of the pieces from each one on.
        let mut rests = vec![None; pieces.len()];
        rests.push(Some(Vec::new()));
        for from in (0..pieces.len()).rev() {
            rests[from] = (from..pieces.len()).find_map(|to| {
                let rest: Vec<Tree> = rests[to + 1].clone()?;
                Some([vec![read(from, to).ok()?], rest].concat())
            });
        }
        rests.swap_remove(0).ok_or_else(|| {
            let mut errors: Vec<_> = (0..pieces.len()).filter_map(|at| read(at, at).err()).collect();
            if (1..pieces.len()).contains(&errors.len()) { errors.swap_remove(0) } else { error }
        })
    }

    pub fn tree(&self, span: &Span, want: Want) -> Parsed<Tree> {
        self.read(span, want).map(|reading| reading.0)
    }
}
