//! The page of a state graph: its picture, and the states and arrows as data.

use serde_json::{Value, json};

use super::Page;
use crate::render::picture::Picture;

impl Page {
    pub fn graph(self, picture: &Picture) -> String {
        let drawing = picture.drawing;
        let states = drawing.nodes.iter().zip(&picture.shapes).map(|(node, shape)| {
            json!({
                "id": node.id,
                "text": node.text,
                "kind": node.kind.name(),
                "answer": node.answer,
                "initial": node.is_start,
                "hidden": shape.hidden,
                "by": shape.by,
                "x": shape.centre.x.round(),
                "y": shape.centre.y.round(),
            })
        });
        let edges =
            picture.arrows.iter().map(|arrow| json!({"from": arrow.from, "to": arrow.to, "label": arrow.label}));
        let witnesses = drawing.paths.iter().zip(&picture.paths).filter_map(|(path, edges)| {
            Some(json!({"title": path.title, "start": path.nodes.first()?, "edges": edges}))
        });
        let data = json!({
            "size": {"states": drawing.states, "edges": drawing.edge_count},
            "notes": picture.notes(),
            "states": states.collect::<Value>(),
            "edges": edges.collect::<Value>(),
            "witnesses": witnesses.collect::<Value>(),
        });
        self.finish("State graph", "graph", &picture.element(&[], true), &data, &[assets!("viewport.js", "graph.js")])
    }
}
