//! Derivations as proof trees, as outlines and as JSON.

use indexmap::IndexMap;
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use crate::Language;
use crate::limits::{Limits, Stop};
use crate::solve::{DerivationId, Derivations};
use crate::syntax::{Piece, Printer, Span, Text};
use crate::term::Heap;

/// A judgment is cut after about this many characters, and so `verify` can read back all but huge ones.
const CONCLUSION_WIDTH: usize = 50_000;
/// The same for an ambient value, and for a judgment that a tree abridges.
const JUDGMENT_WIDTH: usize = 4000;
/// Once a proof takes this many bytes, its further judgments are cut far sooner.
const HUGE: usize = 64 << 20;
const NARROW: usize = 80;
/// An outline shows greater depths as numbers.
const DEEPEST: usize = 40;
const GAP: usize = 3;
/// A tree leaves out a wider input where it is the same as in the conclusion below.
const WIDE_CONTEXT: usize = 40;

/// What an outline's line starts with at this depth.
pub(super) fn indentation(depth: usize) -> String {
    "  ".repeat(depth.min(DEEPEST)) + &if depth > DEEPEST { format!("({depth}) ") } else { String::new() }
}

/// Derivations in print. A node comes before its premises.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Proof {
    pub roots: Vec<usize>,
    pub nodes: Vec<Node>,
    /// The ambient metavariables that its judgments take, with their values.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub ambient: IndexMap<Text, String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Node {
    pub rule: Text,
    /// The rule's name as people are shown it.
    #[serde(skip)]
    pub printed: Text,
    /// The conclusion of the rule, in the spec.
    #[serde(skip)]
    pub span: Span,
    pub conclusion: String,
    /// The conclusion with `…` for the large inputs that are only passed on, if it has any.
    #[serde(skip)]
    brief: Option<String>,
    pub premises: Vec<usize>,
    #[serde(skip)]
    pub depth: usize,
    #[serde(skip)]
    pub derivation: DerivationId,
}

/// The width of a subtree, and where its row of premises, its bar and its conclusion are within that.
#[derive(Clone, Copy, Default)]
struct Extent {
    width: usize,
    premises: usize,
    bar: (usize, usize),
    conclusion: (usize, usize),
}

impl Node {
    /// The conclusion as a tree shows it.
    pub fn in_tree(&self) -> &str {
        self.brief.as_ref().unwrap_or(&self.conclusion)
    }
}

impl Proof {
    pub fn new(
        language: &Language,
        heap: &Heap,
        derivations: &Derivations,
        roots: &[DerivationId],
        limits: &Limits,
    ) -> Result<Proof, Stop> {
        let printer = Printer::new(language.grammar(), heap);
        let (mut proof, mut above, mut bytes) = (Proof::default(), Vec::<usize>::new(), 0);
        for (id, depth) in derivations.walk(roots) {
            let derivation = &derivations[id];
            let clause = &language.rules.procs[derivation.proc].clauses[derivation.clause];
            for (name, &value) in language.rules.procs[derivation.proc].ambients.iter().zip(&derivation.ambients) {
                proof.ambient.entry(name.clone()).or_insert_with(|| printer.at_most(JUDGMENT_WIDTH).print(value));
            }
            let notation = derivation.judgment.map(|judgment| &language.scope().judgments[judgment].notation);
            let conclusion = printer
                .at_most(if bytes < HUGE { CONCLUSION_WIDTH } else { NARROW })
                .print_in(notation, &derivation.fields);
            bytes += 2 * (conclusion.len() + size_of::<Node>());
            limits.check(bytes)?;
            above.truncate(depth);
            let index = proof.nodes.len();
            above.last().map_or(&mut proof.roots, |&parent| &mut proof.nodes[parent].premises).push(index);
            above.push(index);
            proof.nodes.push(Node {
                rule: clause.name.clone(),
                printed: language.rules.printed(clause).clone(),
                span: clause.span.clone(),
                conclusion,
                brief: None,
                premises: Vec::new(),
                depth,
                derivation: id,
            });
        }
        Ok(proof)
    }

    /// Lets the trees leave out what a premise only takes over from its conclusion, such as a program's declarations.
    pub fn elide_contexts(&mut self, language: &Language, heap: &Heap, derivations: &Derivations) {
        let printer = Printer::new(language.grammar(), heap).at_most(JUDGMENT_WIDTH).with_parts();
        for parent in 0..self.nodes.len() {
            let below = &derivations[self.nodes[parent].derivation];
            for premise in self.nodes[parent].premises.clone() {
                let (node, above) = (&self.nodes[premise], &derivations[self.nodes[premise].derivation]);
                let Some(judgment) = above.judgment.map(|judgment| &language.scope().judgments[judgment]) else {
                    continue;
                };
                let is_passed = |field: usize| {
                    let term = above.fields[field];
                    judgment.inputs.contains(&field) && below.fields.get(field) == Some(&term) && term.is_boxed()
                };
                if node.conclusion.len() <= WIDE_CONTEXT || !(0..above.fields.len()).any(is_passed) {
                    continue;
                }
                let passed: Vec<_> =
                    (0..above.fields.len()).filter(|&at| is_passed(at)).map(|at| above.fields[at]).collect();
                // For each part that is open, where it starts and whether it is passed on.
                let (mut text, mut open, mut is_brief) = (String::new(), Vec::new(), false);
                printer.pieces(Some(&judgment.notation), &above.fields, &mut |piece, token, spaced| match piece {
                    Piece::Open(term) => open.push((text.len(), open.is_empty() && passed.contains(&term))),
                    Piece::Close => {
                        if let Some((start, true)) = open.pop().filter(|open| text.len() - open.0 > WIDE_CONTEXT) {
                            text.replace_range(start + usize::from(text[start..].starts_with(' ')).., "…");
                            is_brief = true;
                        }
                    }
                    _ => text.extend([if spaced { " " } else { "" }, token]),
                });
                self.nodes[premise].brief = is_brief.then_some(text);
            }
        }
    }

    /// The rules from the root up, as in `seq-step, assign`. A long list loses its middle.
    pub fn summary(&self) -> String {
        self.summary_by(|node| &node.printed)
    }

    /// The same, with the names that `name` picks.
    pub fn summary_by(&self, name: impl Fn(&Node) -> &str) -> String {
        let mut names: Vec<&str> = self.nodes.iter().map(name).collect();
        if names.len() > 12 {
            names.splice(5..names.len() - 6, ["…"]);
        }
        names.join(", ")
    }

    /// Proof trees if they fit in `width` columns, and else an outline.
    pub fn text(&self, width: usize) -> String {
        let extents = self.extents();
        let trees = match self.roots.iter().any(|&root| extents[root].width > width) {
            true => self.outline(),
            false => self.roots.iter().map(|&root| self.tree(root, &extents)).collect::<Vec<_>>().join("\n"),
        };
        self.ambient.iter().fold(trees, |text, (name, value)| format!("{text}where {name} = {value}\n"))
    }

    pub fn outline(&self) -> String {
        let line = |node: &Node| format!("{}{}   [{}]\n", indentation(node.depth), node.conclusion, node.printed);
        self.nodes.iter().map(line).collect()
    }

    fn extents(&self) -> Vec<Extent> {
        let mut extents = vec![Extent::default(); self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate().rev() {
            let row =
                node.premises.iter().map(|&premise| extents[premise].width + GAP).sum::<usize>().saturating_sub(GAP);
            let from = node.premises.first().map_or(0, |&first| extents[first].conclusion.0);
            let to = node.premises.last().map_or(0, |&last| row - extents[last].width + extents[last].conclusion.1);
            let length = node.in_tree().width();
            let overhang = length.saturating_sub(to - from) / 2;
            let premises = overhang.saturating_sub(from);
            let bar = (premises + from - overhang, premises + from - overhang + length.max(to - from));
            let start = bar.0 + (bar.1 - bar.0 - length) / 2;
            extents[index] = Extent {
                width: (premises + row).max(bar.1 + 1 + node.printed.width()),
                premises,
                bar,
                conclusion: (start, start + length),
            };
        }
        extents
    }

    fn tree(&self, root: usize, extents: &[Extent]) -> String {
        let mut lines: Vec<String> = Vec::new();
        let mut pending = vec![(root, 0)];
        while let Some((index, left)) = pending.pop() {
            let (node, extent) = (&self.nodes[index], extents[index]);
            lines.resize(lines.len().max(2 * node.depth + 2), String::new());
            let bar = format!("{} {}", "─".repeat(extent.bar.1 - extent.bar.0), node.printed);
            for (line, column, text) in
                [(2 * node.depth, extent.conclusion.0, node.in_tree()), (2 * node.depth + 1, extent.bar.0, &bar)]
            {
                let padding = (left + column).saturating_sub(lines[line].width());
                lines[line] += &(" ".repeat(padding) + text);
            }
            let lefts = node.premises.iter().scan(left + extent.premises, |next, &premise| {
                Some((premise, std::mem::replace(next, *next + extents[premise].width + GAP)))
            });
            pending.extend(lefts.collect::<Vec<_>>().into_iter().rev());
        }
        lines.iter().rev().map(|line| format!("{line}\n")).collect()
    }
}
