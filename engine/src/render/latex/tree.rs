//! A derivation as proof trees. One that would not fit a page is cut into named parts that do.

use std::collections::VecDeque;

use super::characters::text;
use super::formula::Formula;
use super::tokens::{Part, Token};
use super::{Form, MACROS, document, tokens};
use crate::render::calculation::Calculation;
use crate::render::proof::{Node, Proof};
use crate::spec::Scope;
use crate::syntax::abridge;

/// What a part may take of a page on its side, which shrinks it by a little at most.
const WIDTH: usize = 190;
const HEIGHT: usize = 28;
const GAP: usize = 3;
/// A longer judgment loses its middle, and a longer row of premises its end.
const LONGEST: usize = 1000;
const MOST_PREMISES: usize = 200;

/// A subtree, less the parts that were cut from it.
#[derive(Clone, Default)]
struct Extent {
    conclusion: Formula,
    width: usize,
    rows: usize,
    is_cut: bool,
}

/// The name that stands for a part is about this wide.
const NAME: usize = 5;

pub fn derivation(scope: &Scope, proof: Option<&Proof>, calculation: Option<&Calculation>, form: Form) -> String {
    let none = Proof::default();
    let proof = proof.unwrap_or(&none);
    let extents = extents(scope, proof);
    let mut parts = Parts { proof, extents, pending: VecDeque::new(), named: 0 };
    let mut body = String::new();
    for &root in &proof.roots {
        parts.pending.push_back((root, String::new()));
        while let Some((index, name)) = parts.pending.pop_front() {
            body += &format!("\\EntailRules{{\\EntailFit{{{name}{}}}}}\n", parts.tree(index, 1));
        }
    }
    body.extend(calculation.map(|calculation| super::calculation::lines(scope, calculation)));
    for (name, value) in &proof.ambient {
        let mut all = vec![Token::new(Part::BuiltIn, "where", false), Token::new(Part::Variable, name, true)];
        all.extend(tokens::printed(scope, &format!(" = {}", abridge(value, LONGEST))));
        body += &format!("\\EntailRules{{\\EntailFit{{{}}}}}\n", Formula::new(&all, WIDTH).tex);
    }
    match form {
        Form::Document => document("landscape,margin=1.5cm", MACROS, &format!("\\pagestyle{{empty}}\n{body}")),
        Form::Fragment => format!("% Needs amsmath, amssymb and graphicx.\n{MACROS}\n{body}"),
    }
}

fn name(node: &Node) -> String {
    abridge(&node.printed, 40)
}

/// From the leaves down, cutting off the widest premises until each subtree fits.
fn extents(scope: &Scope, proof: &Proof) -> Vec<Extent> {
    let mut extents = vec![Extent::default(); proof.nodes.len()];
    for (index, node) in proof.nodes.iter().enumerate().rev() {
        let room = WIDTH - name(node).chars().count() - 1;
        let conclusion = Formula::new(&tokens::printed(scope, &abridge(node.in_tree(), LONGEST)), room - GAP);
        let mut widest = node.premises.clone();
        widest.sort_by_key(|&premise| std::cmp::Reverse(extents[premise].width));
        let mut row: usize = widest.iter().map(|&premise| extents[premise].width + GAP).sum();
        let mut rows = 1;
        for premise in widest {
            let extent = &mut extents[premise];
            extent.is_cut = row > room || extent.rows + conclusion.rows > HEIGHT;
            if extent.is_cut {
                row = row + NAME - extent.width;
            } else {
                rows = rows.max(extent.rows);
            }
        }
        let width = row.min(room).max(conclusion.width) + WIDTH - room;
        extents[index] =
            Extent { width, rows: rows + conclusion.rows + (row / room).min(HEIGHT), conclusion, is_cut: false };
    }
    extents
}

struct Parts<'a> {
    proof: &'a Proof,
    extents: Vec<Extent>,
    /// The parts that are still to be set, each with what goes before it.
    pending: VecDeque<(usize, String)>,
    named: usize,
}

impl Parts<'_> {
    /// It recurses no deeper than a part is high.
    fn tree(&mut self, index: usize, depth: usize) -> String {
        let (node, indent) = (&self.proof.nodes[index], "  ".repeat(depth));
        let mut premises: Vec<Formula> = Vec::new();
        for &premise in node.premises.iter().take(MOST_PREMISES) {
            premises.push(if self.extents[premise].is_cut {
                self.named += 1;
                let name = format!("\\mathcal{{D}}_{{{}}}", self.named);
                self.pending.push_back((premise, format!("{name} = {{}}")));
                Formula::row(name, NAME)
            } else {
                Formula::row(self.tree(premise, depth + 1), self.extents[premise].width)
            });
        }
        if let Some(more @ 1..) = node.premises.len().checked_sub(MOST_PREMISES) {
            premises.push(Formula::row(format!("\\EntailWord{{and {more} more}}"), 15));
        }
        let premises = Formula::lines(&Formula::fill(premises, &format!(" \\quad\n{indent} "), GAP, WIDTH)).tex;
        let conclusion = &self.extents[index].conclusion.tex;
        format!("\\EntailInfer{{{}}}\n{indent}{{{premises}}}\n{indent}{{{conclusion}}}", text(&name(node)))
    }
}
