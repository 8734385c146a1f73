//! The curve of each arrow, from the side of one state to the side of another.

use std::ops::{Add, Mul, Sub};

use super::{Arrow, Picture, Point, Shape};

/// How far an arrow from a state to itself reaches to the right.
pub const LOOP: f64 = 30.0;
const HEAD: f64 = 9.0;

pub struct Route {
    /// A start, and three points for each cubic curve.
    pub curve: Vec<Point>,
    pub head: [Point; 3],
    /// The middle of the label.
    pub label: Point,
}

impl Add for Point {
    type Output = Point;

    fn add(self, other: Point) -> Point {
        Point { x: self.x + other.x, y: self.y + other.y }
    }
}

impl Sub for Point {
    type Output = Point;

    fn sub(self, other: Point) -> Point {
        self + other * -1.0
    }
}

impl Mul<f64> for Point {
    type Output = Point;

    fn mul(self, factor: f64) -> Point {
        Point { x: self.x * factor, y: self.y * factor }
    }
}

impl Point {
    fn length(self) -> f64 {
        self.x.hypot(self.y).max(1e-6)
    }

    /// A quarter turn.
    fn turned(self) -> Point {
        Point { x: self.y, y: -self.x }
    }
}

impl Shape {
    /// A place on the top or the bottom, further to the side for a point that is further to the side.
    fn port(&self, toward: Point) -> Point {
        let way = toward - self.centre;
        let room = (self.size.x / 2.0 - 10.0).max(1.0);
        self.centre + Point { x: room * (way.x / (way.x.abs() + room)), y: self.size.y / 2.0 * way.y.signum() }
    }

    /// Where the line from the centre to a point leaves it.
    fn side(&self, toward: Point) -> Point {
        let way = toward - self.centre;
        self.centre + way * (0.5 / (way.x.abs() / self.size.x).max(way.y.abs() / self.size.y).max(1e-6))
    }
}

impl Picture<'_> {
    pub(super) fn route(&self, arrow: &Arrow) -> Route {
        let (from, to) = (&self.shapes[arrow.from], &self.shapes[arrow.to]);
        let (mut curve, label) = match &arrow.via[..] {
            _ if arrow.from == arrow.to => {
                let at = |x: f64, y: f64| from.centre + Point { x: from.size.x / 2.0 + x, y };
                let curve = vec![at(0.0, -7.0), at(LOOP, -22.0), at(LOOP + 6.0, 22.0), at(0.0, 7.0)];
                (curve, at(LOOP + arrow.caption_width() / 2.0, 0.0))
            }
            [] => direct(from, to),
            via => {
                let (start, end) = (from.port(via[0]), to.port(via[via.len() - 1]));
                (through(&[&[start], via, &[end]].concat()), via[0])
            }
        };
        let last = curve.len() - 1;
        let (tip, back) = (curve[last], curve[last - 1] - curve[last]);
        let back = back * (HEAD / back.length());
        curve[last] = tip + back * 0.8;
        Route { curve, head: [tip, tip + back + back.turned() * 0.42, tip + back - back.turned() * 0.42], label }
    }
}

/// Straight if it goes down a layer. Otherwise it bows to its left, clear of the arrow that comes the other way.
fn direct(from: &Shape, to: &Shape) -> (Vec<Point>, Point) {
    let way = to.centre - from.centre;
    let bow = if from.depth + 1 == to.depth { 0.0 } else { (0.12 + from.size.x / way.length()).min(0.9) };
    let bend = from.centre + way * 0.5 + way.turned() * bow;
    let (start, end) = (from.side(bend), to.side(bend));
    let curve = vec![start, start + (bend - start) * (2.0 / 3.0), end + (bend - end) * (2.0 / 3.0), end];
    (curve, (start + end) * 0.25 + bend * 0.5)
}

/// A smooth curve through points that only descend or only climb. It never swings out past a point.
fn through(points: &[Point]) -> Vec<Point> {
    let slope = |at: usize| (points[at + 1].x - points[at].x) / (points[at + 1].y - points[at].y);
    let lean = |at: usize| match at {
        0 => slope(0).clamp(-1.5, 1.5),
        _ if at + 1 == points.len() => slope(at - 1).clamp(-1.0, 1.0),
        _ if slope(at - 1) * slope(at) <= 0.0 => 0.0,
        _ => 2.0 / (1.0 / slope(at - 1) + 1.0 / slope(at)),
    };
    let mut curve = vec![points[0]];
    for (at, two) in points.windows(2).enumerate() {
        let handle = |at: usize| Point { x: lean(at), y: 1.0 } * ((two[1].y - two[0].y) * 0.45);
        curve.extend([two[0] + handle(at), two[1] - handle(at + 1), two[1]]);
    }
    curve
}
