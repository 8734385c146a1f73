//! The calculation of a value: each call of a function, the equation that it used, and what it gave.
//!
//! The solver makes equal calls once, so a short run can have a huge calculation. Lines are therefore counted first, and only
//! those that will be shown are printed.

mod calls;
mod origin;
mod values;

use serde::Serialize;
use unicode_width::UnicodeWidthStr;

pub use calls::is_semantic;
use calls::{Callee, Calls};
pub use origin::{is_error, origin};
use values::Values;

use super::columns::count;
use super::proof::indentation;
use super::why::place;
use crate::Language;
use crate::limits::{Limits, Stop};
use crate::solve::{DerivationId, Derivations};
use crate::syntax::{Printer, Span, Text};
use crate::term::{Heap, Map};

/// How much of a calculation is wanted.
#[derive(Clone, Debug, Default)]
pub struct Extent {
    /// The functions whose calls get no line. What they call in turn still does.
    pub folded: Vec<Text>,
    /// Whether that goes for every auxiliary function, and for the function values that they make.
    pub folds_auxiliary: bool,
    /// The most lines. A calculation loses its auxiliary functions if it needs over a fifth of them, and then its innermost calls.
    pub lines: usize,
    /// The most characters for one term.
    pub width: usize,
    /// How many function values, one inside another, are written out.
    pub depth: usize,
}

/// A call comes before those inside it.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Calculation {
    pub roots: Vec<usize>,
    pub nodes: Vec<Line>,
    /// The calls that have no line because there are too many.
    pub omitted: u64,
    /// Whether the auxiliary functions were folded for that reason.
    #[serde(skip)]
    pub is_thinned: bool,
    #[serde(skip)]
    pub has_semantic_calls: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Line {
    /// The plain name of the function whose equation was used. A judgment has none.
    pub function: Option<String>,
    /// For a judgment, its conclusion.
    pub call: String,
    pub value: Option<String>,
    pub equation: Option<String>,
    #[serde(rename = "place", serialize_with = "place")]
    pub span: Span,
    pub calls: Vec<usize>,
    /// The calls inside it that have no line, after those that have.
    pub omitted: u64,
    /// The left side of the equation, or the name of the rule.
    #[serde(skip)]
    pub by: String,
    #[serde(skip)]
    pub depth: usize,
}

/// Which calls get a line.
struct Census<'c, 'a> {
    calls: &'c Calls<'a>,
    is_shown: Vec<bool>,
    /// For each call, the lines that it and all inside it take.
    lines: Vec<u64>,
}

/// The function and the left side of the equation at each place, with its whole text.
type Equations = Map<(String, usize), Option<(String, String, Span)>>;

fn equation_of<'e>(calls: &Calls, known: &'e mut Equations, id: DerivationId) -> Option<&'e (String, String, Span)> {
    let place = calls.place(id);
    let found = known.entry((place.source.name.clone(), place.start)).or_insert_with(|| {
        let (name, equation, whole) = calls.equation(place)?;
        Some((name.into(), Values { calls, width: 0, depth: 0 }.written(&equation.clause.head, &Vec::new()), whole))
    });
    found.as_ref()
}

impl<'c, 'a> Census<'c, 'a> {
    fn new(calls: &'c Calls<'a>, folded: &[Text], folds_auxiliary: bool, equations: &mut Equations) -> Census<'c, 'a> {
        let is_auxiliary = |name: &str| calls.language.scope().functions.get(name).is_some_and(|f| !is_semantic(f));
        let is_folded =
            |name: &str| folded.iter().any(|folded| **folded == *name) || folds_auxiliary && is_auxiliary(name);
        let mut census = Census { calls, is_shown: Vec::new(), lines: Vec::new() };
        for id in 0..calls.derivations.count() {
            let inside = census.total(&calls.inside(id));
            let (is_shown, inside) = match calls.callee(id) {
                Callee::Judgment => (true, 0),
                Callee::Partial | Callee::Helper => (false, inside),
                // The line would only say that a function value is the call that made it.
                _ if inside == 0
                    && calls.makes_function(id)
                    && !calls.applies_meaning(id)
                    && (!calls.is_semantic(id) || calls.name(calls.value(id)) == Some(id)) =>
                {
                    (false, 0)
                }
                // A continuation that has no name is auxiliary, wherever it is written.
                Callee::Lambda if folds_auxiliary && calls.name(calls.arguments(id)[0]).is_none() => (false, inside),
                _ => (!equation_of(calls, equations, id).is_some_and(|equation| is_folded(&equation.0)), inside),
            };
            census.is_shown.push(is_shown);
            census.lines.push(inside.saturating_add(is_shown.into()));
        }
        census
    }

    fn total(&self, ids: &[DerivationId]) -> u64 {
        ids.iter().fold(0, |sum, &id| sum.saturating_add(self.lines[id]))
    }

    /// The first `most` of the outermost calls with a line, among these and inside them.
    fn outermost(&self, mut pending: Vec<DerivationId>, most: usize) -> Vec<DerivationId> {
        pending.reverse();
        let mut found = Vec::new();
        while let Some(id) = pending.pop().filter(|_| found.len() < most) {
            if self.is_shown[id] {
                found.push(id);
            } else if self.lines[id] > 0 {
                pending.extend(self.calls.inside(id).into_iter().rev());
            }
        }
        found
    }
}

impl Calculation {
    /// `derivations` are those of a solver that was calculating, and `tops` are those of its results.
    pub fn new(
        language: &Language,
        heap: &Heap,
        (tops, derivations): (&[DerivationId], &Derivations),
        extent: &Extent,
        limits: &Limits,
    ) -> Result<Calculation, Stop> {
        let (calls, mut equations) = (Calls::new(language, heap, derivations), Equations::new());
        let has_semantic_calls = (0..derivations.count()).any(|id| calls.is_semantic(id));
        let mut take_census = |folds_auxiliary| Census::new(&calls, &extent.folded, folds_auxiliary, &mut equations);
        let mut census = take_census(extent.folds_auxiliary);
        let is_thinned = census.total(tops) > extent.lines as u64 / 5 && has_semantic_calls && !extent.folds_auxiliary;
        if is_thinned {
            census = take_census(true);
        }

        // Level by level, each call with the range of those inside it.
        let mut kept: Vec<_> = census.outermost(tops.to_vec(), extent.lines).into_iter().map(|id| (id, 0..0)).collect();
        let (roots, mut next) = (kept.len(), 0);
        while let Some(&(id, _)) = kept.get(next) {
            if census.lines[id] > 1 {
                let (first, room) = (kept.len(), extent.lines - kept.len());
                kept.extend(census.outermost(calls.inside(id), room).into_iter().map(|id| (id, 0..0)));
                kept[next].1 = first..kept.len();
                limits.check(kept.len() * size_of::<Line>())?;
            }
            next += 1;
        }

        let omitted = census.total(tops).saturating_sub(kept.len() as u64);
        let mut calculation = Calculation { omitted, is_thinned, has_semantic_calls, ..Calculation::default() };
        let values = Values { calls: &calls, width: extent.width, depth: extent.depth };
        let (mut pending, mut bytes) = (Vec::from_iter((0..roots).rev().map(|root| (root, None))), 0);
        while let Some((at, parent)) = pending.pop() {
            let ((id, inside), Calculation { roots, nodes, .. }) = (kept[at].clone(), &mut calculation);
            let shown = census.total(&Vec::from_iter(kept[inside.clone()].iter().map(|inner| inner.0)));
            let (index, mut line) = (nodes.len(), line(values, &mut equations, id));
            line.omitted = (census.lines[id] - 1).saturating_sub(shown);
            line.depth = parent.map_or(0, |parent: usize| nodes[parent].depth + 1);
            bytes += 2 * (line.call.len() + line.value.as_ref().map_or(0, String::len) + size_of::<Line>());
            limits.check(bytes)?;
            parent.map_or(roots, |parent| &mut nodes[parent].calls).push(index);
            nodes.push(line);
            pending.extend(inside.rev().map(|inner| (inner, Some(index))));
        }
        Ok(calculation)
    }

    /// Gives each line to `visit` with its depth, and after the calls inside a line, the number that are left out there.
    pub fn walk<'s>(&'s self, mut visit: impl FnMut(usize, Result<&'s Line, u64>)) {
        let mut open: Vec<&Line> = Vec::new();
        for line in self.nodes.iter().map(Some).chain([None]) {
            while let Some(done) = open.pop_if(|last| line.is_none_or(|line| last.depth >= line.depth)) {
                if done.omitted > 0 {
                    visit(done.depth + 1, Err(done.omitted));
                }
            }
            line.into_iter().for_each(|line| visit(line.depth, Ok(line)));
            open.extend(line);
        }
    }

    /// A call that is too long for `width` columns has its value on the next line.
    pub fn text(&self, width: usize) -> String {
        let mut text = String::new();
        self.walk(|depth, line| {
            let margin = indentation(depth);
            text += &match line {
                Err(omitted) => format!("{margin}… {}\n", count(omitted, "more call")),
                Ok(Line { call, value: None, by, .. }) => format!("{margin}{call}   [{by}]\n"),
                Ok(Line { call, value: Some(value), by, .. }) => {
                    let rest = if by.is_empty() { format!("= {value}") } else { format!("= {value}   by {by}") };
                    match margin.len() + call.width() + rest.width() < width {
                        true => format!("{margin}{call} {rest}\n"),
                        false => format!("{margin}{call}\n{:1$} {rest}\n", "", margin.len()),
                    }
                }
            }
        });
        text
    }
}

fn line(values: Values, equations: &mut Equations, id: DerivationId) -> Line {
    let Calls { language, heap, derivations, .. } = *values.calls;
    let (span, derivation) = (values.calls.place(id).clone(), &derivations[id]);
    let (function, call, value, equation, calls, omitted, by, depth) = Default::default();
    let mut line = Line { function, call, value, equation, span, calls, omitted, by, depth };
    if let Some(judgment) = derivation.judgment {
        let printer = Printer::new(language.grammar(), heap).at_most(2 * values.width);
        line.call = printer.print_in(Some(&language.scope().judgments[judgment].notation), &derivation.fields);
        line.by = language.rules.printed(&language.rules.procs[derivation.proc].clauses[derivation.clause]).to_string();
        return line;
    }
    (line.call, line.value) = (values.call(id), Some(Values { width: 2 * values.width, ..values }.value(id)));
    if let Some((function, left, whole)) = equation_of(values.calls, equations, id).cloned() {
        (line.function, line.by, line.equation, line.span) = (Some(function), left, Some(whole.on_one_line()), whole);
    }
    line
}
