//! Derivations, kept in one arena so that they share subtrees and are dropped without recursion.

use crate::check::ProcId;
use crate::term::Term;

pub type DerivationId = usize;

/// One use of a rule, or of a clause that the engine made, which users do not see.
#[derive(Clone, Debug)]
pub struct Derivation {
    pub proc: ProcId,
    pub clause: usize,
    /// The index of its judgment, if it is a use of a rule.
    pub judgment: Option<usize>,
    /// The terms in the judgment's notation, in order. In a calculation, any other call has its arguments and then its results.
    pub fields: Vec<Term>,
    /// The values of the procedure's ambient metavariables.
    pub ambients: Vec<Term>,
    /// In a calculation, the function values that the clause itself made.
    pub made: Vec<Term>,
    pub(super) parts: Vec<DerivationId>,
}

#[derive(Clone, Debug, Default)]
pub struct Derivations(pub(super) Vec<Derivation>);

impl std::ops::Index<DerivationId> for Derivations {
    type Output = Derivation;

    fn index(&self, id: DerivationId) -> &Derivation {
        &self.0[id]
    }
}

impl Derivations {
    /// Each comes after those that it is made of.
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// Those that it is directly made of, whether or not they are uses of rules.
    pub fn parts(&self, id: DerivationId) -> &[DerivationId] {
        &self[id].parts
    }

    /// The uses of rules that stand directly above this one, in the order in which they were found.
    pub fn premises(&self, id: DerivationId) -> Vec<DerivationId> {
        self.visible(&self[id].parts)
    }

    /// The derivation itself if it is a use of a rule, and else the outermost ones inside it.
    pub fn roots(&self, id: Option<DerivationId>) -> Vec<DerivationId> {
        self.visible(id.as_slice())
    }

    fn visible(&self, parts: &[DerivationId]) -> Vec<DerivationId> {
        let mut pending: Vec<DerivationId> = parts.iter().rev().copied().collect();
        let mut found = Vec::new();
        while let Some(id) = pending.pop() {
            if self[id].judgment.is_some() { found.push(id) } else { pending.extend(self[id].parts.iter().rev()) }
        }
        found
    }

    /// Every use of a rule under `roots`, conclusion first, each with its depth.
    pub fn walk(&self, roots: &[DerivationId]) -> impl Iterator<Item = (DerivationId, usize)> + '_ {
        let mut pending: Vec<(DerivationId, usize)> = roots.iter().rev().map(|&root| (root, 0)).collect();
        std::iter::from_fn(move || {
            let (id, depth) = pending.pop()?;
            pending.extend(self.premises(id).into_iter().rev().map(|premise| (premise, depth + 1)));
            Some((id, depth))
        })
    }
}
