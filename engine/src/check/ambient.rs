//! Ambient metavariables. Each is one more input, after all the others, of the judgments and functions that can come to read it.
//!
//! A use of such a judgment or function gets the metavariable as one more argument, which has no text. From then on it is
//! ordered, captured and generated like any other.

use super::elaborate::Body;
use super::premises::{bindable, mentioned_variables, sides};
use super::{Elaborator, Pat, ProcId};
use crate::spec::{Ast, Kind, Tree, What};
use crate::syntax::{Sort, Text};

impl Ast {
    /// The arguments, without those that stand for ambient metavariables.
    pub fn written(&self) -> &[Tree] {
        let is_unseen = |arg: &&Tree| arg.name().is_some() && arg.span.text().is_empty();
        let is_use = matches!(self.kind, Kind::Judge(_) | Kind::Call(..));
        &self.args[..self.args.len() - self.args.iter().rev().take_while(|arg| is_use && is_unseen(arg)).count()]
    }
}

impl Elaborator<'_> {
    fn callee(&self, node: &Ast) -> Option<ProcId> {
        match &node.kind {
            Kind::Judge(decl) => self.scope.judgments.get_index_of(&decl.name).map(|index| self.judgment_proc(index)),
            Kind::Call(name, _) => self.scope.functions.get_index_of(name).map(|index| self.function_proc(index)),
            _ => None,
        }
    }

    /// Gives each judgment and function the inputs that it needs. Call it before any clause is made.
    pub(super) fn declare_ambients(&mut self) {
        for name in &self.scope.ambients {
            let (mut readers, mut calls) = (Vec::new(), Vec::new());
            for item in &self.module.items {
                let (head, patterns) = match &item.what {
                    What::Rule(rule) => (&rule.head, sides(&rule.head).1),
                    What::Equation(equation) => (&equation.clause.head, equation.clause.head.args.iter().collect()),
                    _ => continue,
                };
                // A rule that has the name among its own inputs passes that one on.
                let is_own = patterns.into_iter().any(|pattern| bindable(pattern).contains(name));
                let Some(id) = self.callee(head).filter(|_| !is_own) else { continue };
                for tree in item.what.trees() {
                    readers.extend(mentioned_variables(tree).contains(name).then_some(id));
                    calls.extend(tree.walk().filter_map(|node| Some((id, self.callee(node)?))));
                }
            }
            for (index, judgment) in self.scope.judgments.values().enumerate() {
                let base = judgment
                    .decl
                    .derived
                    .as_ref()
                    .and_then(|derived| self.scope.judgments.get_index_of(derived.1.text()));
                calls.extend(base.map(|base| (self.judgment_proc(index), self.judgment_proc(base))));
            }
            while let Some(id) = readers.pop() {
                let proc = &mut self.rules.procs[id];
                if !proc.ambients.contains(name) {
                    proc.ambients.push(name.clone());
                    proc.inputs.push(self.scope.metavariables[name].sort.clone());
                    readers.extend(calls.iter().filter(|call| call.1 == id).map(|call| call.0));
                }
            }
        }
    }

    /// The tree, with each judgment and call in it given its ambient arguments.
    pub(super) fn with_ambients(&self, tree: &Tree) -> Tree {
        if self.scope.ambients.is_empty() {
            return tree.clone();
        }
        let mut args: Vec<Tree> = tree.written().iter().map(|arg| self.with_ambients(arg)).collect();
        let needed = self.callee(tree).map_or(&[][..], |id| &self.rules.procs[id].ambients);
        let is_done = tree.args.len() == args.len() + needed.len();
        if is_done && args.iter().zip(&tree.args).all(|(new, old)| Tree::ptr_eq(new, old)) {
            return tree.clone();
        }
        let variable = |name: &Text| Kind::Var(name.clone(), self.scope.metavariables[name].written.clone());
        args.extend(
            needed.iter().map(|name| Ast::new(variable(name), vec![], tree.span.at(tree.span.start..tree.span.start))),
        );
        tree.with_args(args)
    }

    /// Adds the last inputs of a clause of this procedure.
    pub(super) fn ambient_inputs(&self, body: &mut Body, id: ProcId) {
        for (name, sort) in self.ambients_of(id) {
            let var = if body.names.contains_key(&name) { body.temp(&sort) } else { body.bind(&name, &sort, 0, false) };
            body.inputs.push(Pat::var(var));
            body.held.iter_mut().for_each(|held| held.push(var));
        }
    }

    pub(super) fn ambients_of(&self, id: ProcId) -> Vec<(Text, Sort)> {
        self.rules.procs[id]
            .ambients
            .iter()
            .map(|name| (name.clone(), self.scope.metavariables[name].sort.clone()))
            .collect()
    }

    /// The last arguments of a use of this procedure.
    pub(super) fn ambient_arguments(&mut self, body: &mut Body, tree: &Ast, id: ProcId) -> Vec<super::Expr> {
        let unseen = tree.args[tree.written().len()..].iter().zip(self.ambients_of(id));
        unseen.map(|(arg, (_, sort))| self.expect(body, arg, &sort)).collect()
    }
}
