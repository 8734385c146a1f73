//! A picture as SVG. What is special about a state shows in its outline and in a word, and not only in its colour.

use std::fmt::{self, Display, Write};

use super::routes::Route;
use super::{Arrow, LETTER, LINE, Picture, Point};
use crate::explore::Kind;
use crate::render::markup::escape;

const STYLE: &str = include_str!("picture.css");
const MARGIN: f64 = 24.0;
/// The room for the arrow into a first state, and for the word under a last one.
const TAG: f64 = 26.0;

impl Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.1},{:.1}", self.x, self.y)
    }
}

fn points(all: &[Point]) -> String {
    all.iter().map(Point::to_string).collect::<Vec<_>>().join(" ")
}

fn text(class: &str, at: Point, words: &str) -> String {
    format!("<text class=\"{class}\" x=\"{:.1}\" y=\"{:.1}\">{}</text>", at.x, at.y + 4.5, escape(words))
}

/// A rectangle about the origin.
fn rectangle(class: &str, size: Point, radius: f64) -> String {
    let Point { x, y } = size;
    format!(
        "<rect class=\"{class}\" x=\"{:.1}\" y=\"{:.1}\" width=\"{x:.1}\" height=\"{y:.1}\" rx=\"{radius}\"/>",
        -x / 2.0,
        -y / 2.0
    )
}

fn octagon(size: Point) -> String {
    let (Point { x, y }, cut) = (size * 0.5, 9.0);
    let half =
        [Point { x: cut - x, y: -y }, Point { x: x - cut, y: -y }, Point { x, y: cut - y }, Point { x, y: y - cut }];
    format!("<polygon class=\"shape\" points=\"{} {}\"/>", points(&half), points(&half.map(|point| point * -1.0)))
}

impl Picture<'_> {
    /// A file that stands alone, with the notes and the titles of the witnesses under the graph.
    pub fn svg(&self) -> String {
        let titles = self.drawing.paths.iter().map(|path| format!("Heavy arrows: {}", path.title));
        self.element(&self.notes().into_iter().chain(titles).collect::<Vec<_>>(), false)
    }

    /// With `interactive`, it also holds what appears only on selection.
    pub(in crate::render) fn element(&self, captions: &[String], interactive: bool) -> String {
        let arrows = self.arrows.iter().filter(|arrow| arrow.is_visible || interactive);
        let mut routes: Vec<(&Arrow, Route)> = arrows.map(|arrow| (arrow, self.route(arrow))).collect();
        routes.sort_by_key(|(arrow, _)| arrow.is_witness);
        let (corner, graph) = self.bounds(&routes);
        let longest = captions.iter().map(|caption| caption.chars().count()).max().unwrap_or(0);
        let size = Point { x: graph.x.max(longest as f64 * LETTER), y: graph.y + captions.len() as f64 * 1.3 * LINE };
        let (left, top, width, height) = (corner.x - (size.x - graph.x) / 2.0, corner.y, size.x, size.y);
        let area = format!("width=\"{width:.0}\" height=\"{height:.0}\"");
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"picture{}\" {area} viewBox=\"{left:.0} {top:.0} {width:.0} \
             {height:.0}\">\n<style>\n{STYLE}</style>\n<rect class=\"paper\" x=\"{left:.0}\" y=\"{top:.0}\" {area} rx=\"10\"/>\n",
            if self.has_terms { "" } else { " large" },
        );
        svg.extend(routes.iter().map(|(arrow, route)| self.arrow(arrow, route)));
        let mut witnessed = vec![false; self.shapes.len()];
        self.drawing.paths.iter().flat_map(|path| &path.nodes).for_each(|&node| witnessed[node] = true);
        svg.extend((0..self.shapes.len()).map(|index| self.state(index, witnessed[index], interactive)));
        for (line, caption) in captions.iter().enumerate() {
            let at = corner + Point { x: graph.x / 2.0, y: graph.y + line as f64 * 1.3 * LINE };
            svg += &(text("caption", at, caption) + "\n");
        }
        svg + "</svg>\n"
    }

    /// The top left corner, and the size.
    fn bounds(&self, routes: &[(&Arrow, Route)]) -> (Point, Point) {
        let shapes = self.shapes.iter().map(|shape| (shape.centre, shape.size * 0.5 + Point { x: 12.0, y: TAG }));
        let visible = || routes.iter().filter(|(arrow, _)| arrow.is_visible);
        let labels = visible().map(|(arrow, route)| (route.label, Point { x: arrow.caption_width() / 2.0, y: LINE }));
        let bends = visible().flat_map(|(arrow, _)| &arrow.via).map(|&bend| (bend, Point::default()));
        let corners = shapes.chain(labels).chain(bends).map(|(centre, half)| (centre - half, centre + half));
        let (least, most) = corners
            .reduce(|(a, b), (c, d)| {
                (Point { x: a.x.min(c.x), y: a.y.min(c.y) }, Point { x: b.x.max(d.x), y: b.y.max(d.y) })
            })
            .unwrap_or_default();
        let margin = Point { x: MARGIN, y: MARGIN / 2.0 };
        (least - margin, most - least + margin * 2.0)
    }

    fn arrow(&self, arrow: &Arrow, route: &Route) -> String {
        let class = if arrow.is_witness {
            " witness"
        } else if arrow.is_visible {
            ""
        } else {
            " spare"
        };
        let has_label = self.has_terms && !arrow.label.is_empty();
        format!(
            "<g class=\"edge{class}\" data-ends=\"{} {}\"><path class=\"line\" d=\"M{}C{}\"/>\
             <polygon class=\"head\" points=\"{}\"/>{}</g>\n",
            arrow.from,
            arrow.to,
            route.curve[0],
            points(&route.curve[1..]),
            points(&route.head),
            if has_label { text("label", route.label, &arrow.caption()) } else { String::new() },
        )
    }

    fn state(&self, index: usize, is_witness: bool, interactive: bool) -> String {
        let (node, shape) = (&self.drawing.nodes[index], &self.shapes[index]);
        let (size, kind) = (shape.size, node.kind.name());
        let classes = [(node.is_start, " initial"), (is_witness, " witness"), (shape.hidden > 0, " cut")];
        let classes: String = classes.iter().filter(|class| class.0).map(|class| class.1).collect();
        let mut svg = format!(
            "<g class=\"state {kind}{classes}\" transform=\"translate({})\"><title>{}</title>",
            shape.centre,
            escape(&node.text)
        );
        if interactive {
            svg += &rectangle("halo", size + Point { x: 16.0, y: 16.0 }, 14.0);
        }
        svg += &if node.kind == Kind::Stuck { octagon(size) } else { rectangle("shape", size, 8.0) };
        if node.kind == Kind::Final {
            svg += &rectangle("ring", size - Point { x: 7.0, y: 7.0 }, 5.0);
        }
        if node.is_start {
            let top = -size.y / 2.0;
            let _ = write!(svg, "<path class=\"entry\" d=\"M0,{top:.1}l-4,-9h3.2v-10a4,4 0 1 1 1.6,0v10h3.2z\"/>");
        }
        if node.kind != Kind::Inner && node.kind != Kind::Unexplored {
            svg += &text("tag", Point { x: 0.0, y: size.y / 2.0 + 10.0 }, kind);
        }
        for (line, words) in shape.lines.iter().enumerate() {
            svg +=
                &text("words", Point { x: 0.0, y: (line as f64 - (shape.lines.len() - 1) as f64 / 2.0) * LINE }, words);
        }
        svg + "</g>\n"
    }
}
