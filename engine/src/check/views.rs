//! A term about the states of an entry, as a procedure.

use super::{Elaborator, Pat, ProcId, Role, Transitions};
use crate::spec::Tree;
use crate::syntax::{Sort, Text};

impl Elaborator<'_> {
    /// A function of a frame, a state and the values of further metavariables.
    pub fn view(&mut self, transitions: &Transitions, parts: &[(Text, Sort)], term: &Tree) -> ProcId {
        self.begin([term, &transitions.line]);
        let (mut body, _) = self.at_state(transitions, &self.scope.judgments[transitions.judgment]);
        for (name, sort) in parts {
            let var = body.bind(name, sort, 0, false);
            body.inputs.push(Pat::var(var));
        }
        let value = self.expr(&mut body, term, None);
        self.single(Role::Helper, true, body, vec![value])
    }
}
