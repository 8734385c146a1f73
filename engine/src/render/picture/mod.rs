//! A [`Drawing`] laid out, and written as SVG. The page of a graph shows the same picture.
//!
//! A small graph shows its terms and labels, and its edges go round the states. A large one shows numbered states, so
//! that it is laid out in a moment and still has a shape when all of it is in view.

mod layout;
mod routes;
mod svg;

use std::collections::{HashSet, VecDeque};

use indexmap::IndexMap;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::drawing::Drawing;
use crate::syntax::abridge;

/// How many states near the start a picture is meant to hold.
pub const MOST_STATES: usize = 2000;
/// Past these, states are shown by their numbers.
const MOST_WITH_TERMS: usize = 150;
const MOST_LABELLED_ARROWS: usize = 600;
/// Arrows past the first of these limits appear only when they matter to the selection; past the second they are left out.
const MOST_VISIBLE: usize = 4000;
const MOST_ARROWS: usize = 20_000;

/// The columns that the states of one depth share, and the least and the most that each gets.
const COLUMNS: usize = 100;
const NARROWEST: usize = 20;
const WIDEST: usize = 48;
/// The characters of a term that its state shows.
const MOST_SHOWN: usize = 120;
const LABEL_COLUMNS: usize = 28;
/// The width of a character, and the height of a line.
const LETTER: f64 = 7.9;
const LINE: f64 = 17.0;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
}

pub(super) struct Shape {
    pub centre: Point,
    size: Point,
    lines: Vec<String>,
    /// The last arrow of a shortest path to it.
    pub by: Option<usize>,
    depth: usize,
    /// How many edges from it the picture leaves out.
    pub hidden: usize,
}

/// All the edges from one state to another.
pub(super) struct Arrow {
    pub from: usize,
    pub to: usize,
    pub label: String,
    /// The points that it passes on its way.
    via: Vec<Point>,
    is_witness: bool,
    is_visible: bool,
}

pub struct Picture<'a> {
    pub(super) drawing: &'a Drawing,
    pub(super) shapes: Vec<Shape>,
    pub(super) arrows: Vec<Arrow>,
    /// The arrows of each of the drawing's paths.
    pub(super) paths: Vec<Vec<usize>>,
    has_terms: bool,
}

impl<'a> Picture<'a> {
    pub fn new(drawing: &'a Drawing) -> Picture<'a> {
        let mut labels: IndexMap<(usize, usize), Vec<Option<&str>>> = IndexMap::new();
        for edge in &drawing.edges {
            labels.entry((edge.from, edge.to)).or_default().push(edge.label.as_deref());
        }
        let has_terms = drawing.nodes.len() <= MOST_WITH_TERMS && labels.len() <= MOST_LABELLED_ARROWS;
        let reached = reach(drawing, labels.keys().copied());
        let steps: Vec<Vec<(usize, usize)>> = drawing.paths.iter().map(steps).collect();
        let witnessed: HashSet<&(usize, usize)> = steps.iter().flatten().collect();
        let is_needed = |ends: &(usize, usize)| reached[ends.1].0 == Some(ends.0) || witnessed.contains(ends);
        labels.sort_by_cached_key(|ends, _| !is_needed(ends));
        let needed = labels.keys().filter(|ends| is_needed(ends)).count();
        let mut hidden: Vec<usize> = drawing.nodes.iter().map(|node| node.hidden).collect();
        for (ends, edges) in labels.drain(labels.len().min(needed.max(MOST_ARROWS))..) {
            hidden[ends.0] += edges.len();
        }
        let mut abreast = vec![0; reached.len()];
        reached.iter().for_each(|&(_, depth)| abreast[depth] += 1);
        let columns = (COLUMNS / abreast.into_iter().max().unwrap_or(1)).clamp(NARROWEST, WIDEST);
        let shape = |(index, node): (usize, &super::drawing::Node)| {
            let lines = if has_terms { wrap(&node.text, columns) } else { vec![node.id.to_string()] };
            let columns = lines.iter().map(|line| line.width()).max().unwrap_or(0).max(2);
            let size = Point { x: columns as f64 * LETTER + 22.0, y: lines.len() as f64 * LINE + 14.0 };
            let (parent, depth) = reached[index];
            let by = parent.and_then(|parent| labels.get_index_of(&(parent, index)));
            Shape { centre: Point::default(), size, lines, by, depth, hidden: hidden[index] }
        };
        let arrow = |(index, &(from, to)): (usize, &(usize, usize))| Arrow {
            from,
            to,
            label: abridge(&labels[index].iter().flatten().copied().collect::<Vec<_>>().join(", "), 200),
            via: Vec::new(),
            is_witness: witnessed.contains(&(from, to)),
            is_visible: index < needed.max(MOST_VISIBLE),
        };
        let mut picture = Picture {
            drawing,
            shapes: drawing.nodes.iter().enumerate().map(shape).collect(),
            arrows: labels.keys().enumerate().map(arrow).collect(),
            paths: steps
                .iter()
                .map(|path| path.iter().filter_map(|ends| labels.get_index_of(ends)).collect())
                .collect(),
            has_terms,
        };
        picture.lay_out();
        picture
    }

    /// What the picture does not show.
    pub fn notes(&self) -> Vec<String> {
        let drawing = self.drawing;
        let mut notes = Vec::new();
        if !drawing.complete {
            notes.push("The search stopped early, so the graph may have more states.".to_string());
        }
        if drawing.nodes.len() < drawing.states {
            let (shown, all) = (drawing.nodes.len(), drawing.states);
            notes.push(format!("Showing {shown} of {all} states: those near the start, and the witnesses."));
        }
        let visible = self.arrows.iter().filter(|arrow| arrow.is_visible).count();
        if visible < self.arrows.len() {
            notes.push(format!("Only {visible} arrows are drawn, with a shortest path to each state among them."));
        }
        notes
    }
}

impl Arrow {
    fn caption(&self) -> String {
        abridge(&self.label, LABEL_COLUMNS)
    }

    fn caption_width(&self) -> f64 {
        self.caption().width() as f64 * LETTER * 0.92
    }
}

fn steps(path: &super::drawing::Path) -> Vec<(usize, usize)> {
    let next = path.nodes.iter().skip(1).chain(path.loops_to.and_then(|position| path.nodes.get(position)));
    path.nodes.iter().copied().zip(next.copied()).collect()
}

/// For each node, the one before it on a shortest path within the drawing, and the length of that path.
fn reach(drawing: &Drawing, edges: impl Iterator<Item = (usize, usize)>) -> Vec<(Option<usize>, usize)> {
    let mut successors = vec![Vec::new(); drawing.nodes.len()];
    edges.for_each(|(from, to)| successors[from].push(to));
    let mut reached: Vec<_> = drawing.nodes.iter().map(|node| node.is_start.then_some((None, 0))).collect();
    let mut pending: VecDeque<_> =
        (0..reached.len()).filter(|&node| reached[node].is_some()).map(|node| (node, 0)).collect();
    while let Some((from, depth)) = pending.pop_front() {
        for &to in &successors[from] {
            if reached[to].is_none() {
                reached[to] = Some((Some(from), depth + 1));
                pending.push_back((to, depth + 1));
            }
        }
    }
    reached.into_iter().map(Option::unwrap_or_default).collect()
}

/// A term in a few lines, broken after a comma or at a space where it can be. A long one loses its middle.
fn wrap(text: &str, columns: usize) -> Vec<String> {
    let text = abridge(text, MOST_SHOWN);
    let (mut lines, mut rest) = (Vec::new(), text.as_str());
    while rest.width() > columns {
        let mut used = 0;
        let end = rest.find(|c: char| {
            used += c.width().unwrap_or(1);
            used > columns
        });
        let fits = &rest[..end.unwrap_or(rest.len())];
        let late = |at: &usize| *at > fits.len() / 2;
        let comma = fits.rfind(", ").max(fits.rfind("; ")).map(|at| at + 1).filter(late);
        let end = comma.or(fits.rfind(' ').filter(late)).unwrap_or(fits.len());
        lines.push(rest[..end].to_string());
        rest = rest[end..].trim_start();
    }
    lines.extend((!rest.is_empty()).then(|| rest.to_string()));
    lines
}
