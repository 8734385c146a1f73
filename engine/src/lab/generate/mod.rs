//! Terms made from a grammar: the small ones in order, then random ones.
//!
//! Every term that comes out is of the sort that was asked for, subsets included. The same seed and the same calls give
//! the same terms.

mod aim;
mod atoms;
mod derive;
mod forms;
mod mutate;
mod operations;
mod outline;
mod random;
mod simpler;
mod sketch;
mod small;
mod survey;
mod tasks;
mod together;

use std::sync::Arc;

pub use aim::Start;
use atoms::Atoms;
use forms::Forms;
pub use outline::Outline;
use random::Mix;
pub use simpler::{Complexity, Smallest};
use survey::Survey;

use crate::Language;
use crate::check::Clause;
use crate::syntax::Sort;
use crate::term::Term;

/// Its methods build in the heap of the machine that they are given, which must be one for the same language. It keeps
/// no node between calls, so the caller may release the heap at any time.
pub struct Generator<'l> {
    language: &'l Language,
    internal: bool,
    forms: Forms<'l>,
    atoms: Atoms,
    survey: Arc<Survey<'l>>,
    mix: Mix<'l>,
    /// The clauses to steer towards, each as often as it deserves.
    aims: Arc<[&'l Clause]>,
    /// The tasks that its derivations have taken.
    pub work: u64,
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
            internal,
            forms: Forms::new(language, internal),
            atoms: Atoms::new(language),
            survey: Survey::new(language).into(),
            mix: Mix::new(language),
            aims: Arc::default(),
            work: 0,
            random: fastrand::Rng::with_seed(seed),
            scope: Vec::new(),
            fuel: 0,
        }
    }

    /// Another like it, for less than it takes to make a new one.
    pub fn fork(&self) -> Generator<'l> {
        Generator {
            forms: Forms::new(self.language, self.internal),
            atoms: self.atoms.clone(),
            survey: self.survey.clone(),
            mix: self.mix.clone(),
            aims: self.aims.clone(),
            random: self.random.clone(),
            scope: Vec::new(),
            ..*self
        }
    }

    pub fn language(&self) -> &'l Language {
        self.language
    }

    /// The rules and equations that match some production, and so can be aimed at.
    pub fn shaped_clauses(&self) -> &[&'l Clause] {
        &self.survey.shaped
    }

    /// From now on, steers terms towards the shapes that these clauses match.
    pub fn favour(&mut self, aims: Arc<[&'l Clause]>) {
        self.aims = aims;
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
