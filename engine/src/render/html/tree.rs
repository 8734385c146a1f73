//! A derivation as data. One that is too large loses what is furthest from its conclusion.

use serde_json::{Value, json};

use super::Page;
use crate::Language;
use crate::render::proof::Proof;

/// About how many bytes a tree may take, alone on a page or as one step of many.
pub const WHOLE_PAGE: usize = 8 << 20;
pub const ONE_STEP: usize = 64 << 10;
/// What a node takes besides its text.
const OVERHEAD: usize = 80;
/// No more premises of one inference are kept, since they are all shown at once.
const MOST_PREMISES: usize = 2000;

impl Page {
    /// The trees of these nodes, and about how many bytes they take.
    pub(super) fn tree(&mut self, language: &Language, proof: &Proof, roots: &[usize], most: usize) -> (Value, usize) {
        let mut above = vec![0usize; proof.nodes.len()];
        for (index, node) in proof.nodes.iter().enumerate().rev() {
            above[index] = node.premises.iter().map(|&premise| above[premise] + 1).sum();
        }
        let size = |indexes: &[usize]| -> usize {
            indexes.iter().map(|&index| proof.nodes[index].conclusion.len() + OVERHEAD).sum()
        };
        let (mut kept, mut bytes, mut nodes) = (roots.to_vec(), size(roots), Vec::new());
        while let Some(&index) = kept.get(nodes.len()) {
            let (node, first) = (&proof.nodes[index], kept.len());
            if bytes + size(&node.premises) <= most && node.premises.len() <= MOST_PREMISES {
                bytes += size(&node.premises);
                kept.extend(&node.premises);
            }
            nodes.push(json!({
                "text": node.in_tree(),
                "rule": &*node.printed,
                "source": self.source(language, &node.span),
                "premises": (first..kept.len()).collect::<Value>(),
                "above": above[index],
            }));
        }
        let mut tree = json!({"roots": (0..roots.len()).collect::<Value>(), "nodes": nodes});
        // The steps of a path would each repeat it.
        if most == WHOLE_PAGE && !proof.ambient.is_empty() {
            tree["ambient"] = proof.ambient.iter().map(|(name, value)| format!("where {name} = {value}")).collect();
        }
        (tree, bytes)
    }
}
