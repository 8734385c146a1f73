//! Derivation trees.

use entail_engine::render::proof::Proof;

/// The trees of the judgments that some result rests on.
#[derive(Clone, Debug)]
pub struct Derivation(pub(crate) Proof);

/// One use of a rule in a [`Derivation`].
#[derive(Clone, Copy, Debug)]
pub struct Inference<'d> {
    proof: &'d Proof,
    index: usize,
}

impl Derivation {
    /// The conclusion of each tree.
    pub fn roots(&self) -> impl Iterator<Item = Inference<'_>> {
        self.0.roots.iter().map(|&index| Inference { proof: &self.0, index })
    }

    /// The trees in print, or an outline if they are wider than `width` columns.
    pub fn to_text(&self, width: usize) -> String {
        self.0.text(width)
    }
}

impl<'d> Inference<'d> {
    /// The rule's name.
    pub fn rule(self) -> &'d str {
        &self.proof.nodes[self.index].rule
    }

    /// The judgment that it derives. One of thousands of characters is cut short, and ends in `…`.
    pub fn conclusion(self) -> &'d str {
        &self.proof.nodes[self.index].conclusion
    }

    /// The inferences of those of its premises that are judgments.
    pub fn premises(self) -> impl Iterator<Item = Inference<'d>> {
        self.proof.nodes[self.index].premises.iter().map(move |&index| Inference { index, ..self })
    }
}
