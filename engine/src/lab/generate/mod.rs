//! Terms made from a grammar: the small ones in order, then random ones.
//!
//! Every term that comes out is of the sort that was asked for, subsets included. The same seed and the same calls give
//! the same terms.

mod atoms;
mod derive;
mod forms;
mod mutate;
mod outline;
mod random;
mod simpler;
mod small;
mod unknowns;

use atoms::Atoms;
use forms::Forms;
use random::Mix;

use crate::Language;
use crate::syntax::Sort;
use crate::term::Term;

/// Its methods build in the heap of the machine that they are given, which must be one for the same language. It keeps
/// no node between calls, so the caller may release the heap at any time.
pub struct Generator<'l> {
    language: &'l Language,
    forms: Forms<'l>,
    atoms: Atoms,
    mix: Mix<'l>,
    pub random: fastrand::Rng,
    /// The names that are bound at the place being filled.
    scope: Vec<Term>,
    /// How many more nodes the present term may try.
    fuel: usize,
}

impl<'l> Generator<'l> {
    /// Without `internal`, it makes only what a program may hold.
    pub fn new(language: &'l Language, internal: bool, seed: u64) -> Generator<'l> {
        Generator {
            language,
            forms: Forms::new(language, internal),
            atoms: Atoms::new(language),
            mix: Mix::new(language),
            random: fastrand::Rng::with_seed(seed),
            scope: Vec::new(),
            fuel: 0,
        }
    }

    /// Whether the sort has terms that can be made. Functions cannot, nor can anything that must hold one.
    pub fn can_make(&mut self, sort: &Sort) -> bool {
        let sort = self.forms.id(sort);
        self.forms.least(sort) < forms::NONE
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> Option<T> {
        self.random.choice(choices).copied()
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.random.u8(..100) < percent
    }
}
