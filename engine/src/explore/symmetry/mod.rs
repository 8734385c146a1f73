//! States up to permutations of some names.
//!
//! `canonical` gives each orbit its one representative, and knows nothing of searches. `audit` sees to it that nothing tells
//! the names apart, so that the graph of representatives is bisimilar to the whole. `paths` makes its paths real again.

mod audit;
mod canonical;
mod paths;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub use self::audit::Doubt;
pub use self::canonical::Canonicaliser;
use super::conditions::constants;
use crate::syntax::{Diagnostic, Span};
use crate::task::Task;
use crate::term::{Head, Set, Term};

/// For each of a symmetry's names, the index of the one that it becomes.
pub type Permutation = Vec<usize>;

/// Classes of names. Those of one class may be permuted in any way.
#[derive(Clone, Debug, Default)]
pub struct Symmetry {
    names: Vec<Term>,
    classes: Vec<Range<usize>>,
}

impl Symmetry {
    /// The names must be distinct.
    pub fn new(classes: impl IntoIterator<Item = Vec<Term>>) -> Symmetry {
        let mut symmetry = Symmetry::default();
        for mut class in classes {
            class.sort_by_key(|name| name.text());
            symmetry.classes.push(symmetry.names.len()..symmetry.names.len() + class.len());
            symmetry.names.extend(class);
        }
        symmetry
    }

    /// Each text lists the names of one class, with commas between them.
    pub fn read(task: &Task, texts: &[Span]) -> Result<Symmetry, Box<Diagnostic>> {
        let held = task.names_in(constants(&task.language.rules.procs).chain([task.program, task.input]));
        let (held, mut seen) = (Set::from_iter(held.filter(|name| name.head() != Head::STRING)), Set::new());
        let class = |text: &Span| {
            let (mut class, mut start) = (Vec::<Term>::new(), text.start);
            for piece in text.text().split(',') {
                let span = text.at(start..start + piece.len()).trim();
                start += piece.len() + 1;
                let bare = span.text().trim_matches(['\'', '`']);
                let spelt = |word: &str| {
                    let word = task.language.grammar().lexicon.fold(word);
                    Vec::from_iter(held.iter().copied().filter(|name| name.text() == &*word))
                };
                let found = Some(spelt(span.text())).filter(|found| !found.is_empty()).unwrap_or_else(|| spelt(bare));
                let fault = match found[..] {
                    [] if bare.is_empty() => "expected a name".into(),
                    [] => format!("the program has no name `{bare}`"),
                    [name] if !seen.insert(name) => format!("`{bare}` is listed twice"),
                    [name] if class.iter().all(|other| other.head() == name.head()) => {
                        class.push(name);
                        continue;
                    }
                    [_] => format!("`{bare}` is of another sort than the names before it"),
                    _ => format!("the program has `{bare}` as a name of several sorts"),
                };
                return Err(Diagnostic::error(&span, fault).note("list names of the program, as in `a, b, c`").into());
            }
            Ok(class)
        };
        texts.iter().map(class).collect::<Result<Vec<_>, _>>().map(Symmetry::new)
    }

    /// The permutation that takes each of these names to the next, and the last to the first.
    fn rotation(&self, cycle: &[usize]) -> Permutation {
        let mut permutation: Permutation = (0..self.names.len()).collect();
        cycle.iter().zip(cycle.iter().cycle().skip(1)).for_each(|(&from, &to)| permutation[from] = to);
        permutation
    }

    /// A swap and a rotation, of which every permutation of these names is a product.
    fn generators(&self, names: &[usize]) -> impl Iterator<Item = Permutation> {
        let cycles = [names.get(..2), (names.len() > 2).then_some(names)];
        cycles.into_iter().flatten().map(|cycle| self.rotation(cycle))
    }

    fn all_generators(&self) -> Vec<Permutation> {
        self.classes.iter().flat_map(|class| Vec::from_iter(self.generators(&Vec::from_iter(class.clone())))).collect()
    }
}
