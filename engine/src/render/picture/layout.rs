//! Places the states and the bends of the arrows, with the `rust-sugiyama` crate.
//!
//! The crate orders each layer and finds the coordinates, but does not tell where it sent a long edge, and is slow when
//! there are many. So it is given only edges from one layer to the next: in a small graph each arrow is a chain of
//! vertices, of which one holds its label, and in a large graph the other arrows take no part.

use std::ops::RangeInclusive;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rust_sugiyama::configure::{Config, RankingType};

use super::routes::LOOP;
use super::{LINE, Picture, Point};

const SPACING: f64 = 16.0;
/// The most bends, and the most edges of a large graph, that the layout is given.
const MOST_BENDS: usize = 4000;
const MOST_EDGES: usize = 6000;
/// Swapping neighbours removes more crossings, and is tried with at most this many vertices.
const MOST_SWAPPED: usize = 500;
/// Layers are moved apart until the graph is at most this many times as wide as it is high.
const WIDEST: f64 = 1.5;

impl Picture<'_> {
    pub(super) fn lay_out(&mut self) {
        let mut sizes: Vec<Point> = self.shapes.iter().map(|shape| shape.size).collect();
        for arrow in self.arrows.iter().filter(|arrow| arrow.from == arrow.to) {
            sizes[arrow.from].x += 2.0 * (LOOP + if self.has_terms { arrow.caption_width() } else { 0.0 });
        }
        let layers = self.has_terms.then(|| self.layers());
        let bends = |layers: &Vec<usize>| -> usize {
            self.arrows.iter().map(|arrow| 2 * layers[arrow.from].abs_diff(layers[arrow.to])).sum()
        };
        match layers.filter(|layers| bends(layers) <= MOST_BENDS) {
            Some(layers) => self.with_bends(sizes, &layers),
            None => self.by_depth(&sizes),
        }
    }

    /// Layers such that an arrow goes up only if it is part of a cycle, and never stays in one.
    fn layers(&self) -> Vec<usize> {
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: Vec<_> = self.shapes.iter().map(|_| graph.add_node(())).collect();
        graph.extend_with_edges(self.arrows.iter().map(|arrow| (nodes[arrow.from], nodes[arrow.to])));
        let mut layers: Vec<Option<usize>> = vec![None; nodes.len()];
        for mut component in kosaraju_scc(&graph).into_iter().rev() {
            component.sort_by_key(|node| (self.shapes[node.index()].depth, *node));
            for node in component {
                let above = graph.neighbors_undirected(node).filter_map(|other| layers[other.index()]).max();
                layers[node.index()] = Some(above.map_or(0, |above| above + 1));
            }
        }
        layers.into_iter().flatten().collect()
    }

    fn with_bends(&mut self, mut sizes: Vec<Point>, layers: &[usize]) {
        let (mut edges, mut chains) = (Vec::new(), Vec::new());
        for arrow in &self.arrows {
            let first = sizes.len();
            let count = (2 * layers[arrow.from].abs_diff(layers[arrow.to])).saturating_sub(1);
            sizes.resize(first + count, Point { x: 0.0, y: LINE });
            chains.push(first..sizes.len());
            if count > 0 {
                sizes[first].x = arrow.caption_width();
                let chain: Vec<usize> = [arrow.from].into_iter().chain(first..sizes.len()).chain([arrow.to]).collect();
                let descends = layers[arrow.from] < layers[arrow.to];
                edges.extend(chain.windows(2).map(|two| if descends { (two[0], two[1]) } else { (two[1], two[0]) }));
            }
        }
        let mut places = place(&sizes, &edges);
        stretch(&mut places, 1.0..=2.5);
        self.shapes.iter_mut().zip(&places).for_each(|(shape, place)| shape.centre = *place);
        for (arrow, chain) in self.arrows.iter_mut().zip(chains) {
            arrow.via = places[chain].to_vec();
            // With no label to place and no layer to pass, an arrow has no reason to bend.
            if let ([bend], "") = (&mut arrow.via[..], &*arrow.label) {
                bend.x = (places[arrow.from].x + places[arrow.to].x) / 2.0;
            }
        }
    }

    fn by_depth(&mut self, sizes: &[Point]) {
        // The arrows that reach each state first come before all others.
        let onward =
            self.arrows.iter().filter(|arrow| self.shapes[arrow.from].depth + 1 == self.shapes[arrow.to].depth);
        let edges: Vec<_> = onward.take(MOST_EDGES.max(2 * sizes.len())).map(|arrow| (arrow.from, arrow.to)).collect();
        let mut places = place(sizes, &edges);
        pack(&mut places, sizes);
        stretch(&mut places, 1.8..=60.0);
        self.shapes.iter_mut().zip(places).for_each(|(shape, place)| shape.centre = place);
    }
}

fn extent(places: &[Point]) -> Point {
    places.iter().fold(Point { x: 1.0, y: 1.0 }, |most, place| Point { x: most.x.max(place.x), y: most.y.max(place.y) })
}

/// Moves the layers of a wide graph apart, by a factor within these bounds.
fn stretch(places: &mut [Point], bounds: RangeInclusive<f64>) {
    let Point { x: width, y: height } = extent(places);
    let factor = (width / WIDEST / height).clamp(*bounds.start(), *bounds.end());
    places.iter_mut().for_each(|place| place.y *= factor);
}

/// Closes up each layer, in its order and about the middle, if keeping edges upright has made the graph far wider.
fn pack(places: &mut [Point], sizes: &[Point]) {
    let mut order: Vec<(usize, Point)> = places.iter().copied().enumerate().collect();
    order.sort_by(|(_, a), (_, b)| a.y.total_cmp(&b.y).then(a.x.total_cmp(&b.x)));
    let layers = || order.chunk_by(|a, b| a.1.y == b.1.y);
    let width = |layer: &[(usize, Point)]| layer.iter().map(|vertex| sizes[vertex.0].x + SPACING).sum::<f64>();
    let widest = layers().map(width).fold(0.0, f64::max);
    if extent(places).x < 1.5 * widest {
        return;
    }
    for layer in layers() {
        let mut left = (widest - width(layer)) / 2.0;
        for &(vertex, _) in layer {
            places[vertex].x = left + sizes[vertex].x / 2.0;
            left += sizes[vertex].x + SPACING;
        }
    }
}

/// The centre of each vertex. Each edge must go from a layer to the next.
fn place(sizes: &[Point], edges: &[(usize, usize)]) -> Vec<Point> {
    let vertices: Vec<(u32, (f64, f64))> = (0..).zip(sizes.iter().map(|size| (size.x, size.y))).collect();
    let edges: Vec<(u32, u32)> = edges.iter().map(|&(from, to)| (from as u32, to as u32)).collect();
    let config = Config {
        vertex_spacing: SPACING,
        ranking_type: RankingType::Up,
        transpose: sizes.len() <= MOST_SWAPPED,
        ..Config::default()
    };
    // The crate recurses once for each vertex of a path.
    let stack = (1 << 20) + (sizes.len() << 12);
    let parts = stacker::grow(stack, || rust_sugiyama::from_vertices_and_edges(&vertices, &edges, &config));
    let (mut places, mut left) = (vec![Point::default(); sizes.len()], 0.0);
    for (part, ..) in parts {
        let sides = |sign: f64| part.iter().map(move |&(vertex, (x, _))| x + sign * sizes[vertex].x / 2.0);
        let shift = left - sides(-1.0).fold(f64::INFINITY, f64::min);
        part.iter().for_each(|&(vertex, (x, y))| places[vertex] = Point { x: x + shift, y });
        left = shift + sides(1.0).fold(0.0, f64::max) + 2.0 * SPACING;
    }
    places
}
