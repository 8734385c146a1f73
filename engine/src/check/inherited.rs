//! Fits inherited text to the spec that is finally loaded, whose judgments may have more positions and whose grammar may
//! have lost productions.

use super::Elaborator;
use crate::spec::{Ast, Clause, JudgmentDecl, Kind, Tree};
use crate::syntax::{Diagnostic, Span, Text};
use crate::term::{Head, Map, Set};

/// The values that the new positions have so far, in one rule.
struct Thread {
    current: Map<Text, Tree>,
    taken: Set<Text>,
}

impl Thread {
    /// A metavariable for a position, with a name that the rule does not use.
    fn fresh(&mut self, decl: &JudgmentDecl, field: usize, span: &Span) -> Tree {
        let (name, sort) = &decl.notation.fields[field];
        let stem = name.trim_end_matches('\'');
        let mut names = std::iter::once(name.to_string()).chain((1..).map(|n| format!("{stem}{n}"))).map(Text::from);
        let name = names.find(|name| self.taken.insert(name.clone())).unwrap_or_default();
        Ast::new(Kind::Var(name, sort.clone()), vec![], span.clone())
    }

    fn value(&mut self, decl: &JudgmentDecl, field: usize, name: &str, span: &Span) -> Tree {
        if !self.current.contains_key(name) {
            let tree = self.fresh(decl, field, span);
            self.current.insert(name.into(), tree);
        }
        self.current[name].clone()
    }
}

/// The input that an output continues: `s` for `s'`.
fn source_of(decl: &JudgmentDecl, field: usize) -> Option<&str> {
    let name = decl.notation.fields[field].0.strip_suffix('\'').filter(|_| decl.gives[field])?;
    decl.notation.fields.iter().zip(&decl.gives).any(|(other, gives)| *other.0 == *name && !gives).then_some(name)
}

impl Elaborator<'_> {
    /// The production that a head of inherited text now stands for.
    pub fn head(&self, head: Head) -> Head {
        *self.grammar.merged.get(&head).unwrap_or(&head)
    }

    /// Whether all the productions and judgments in a tree are still there.
    pub fn is_live(&self, tree: &Ast) -> bool {
        tree.walk().all(|node| match &node.kind {
            Kind::Node(head) => head.is_tuple() || self.grammar.production(self.head(*head)).is_some(),
            Kind::Judge(decl) => self.scope.judgments.contains_key(&decl.name),
            _ => true,
        })
    }

    /// The judgment as it is now declared, and what was written for each of its positions.
    fn positions(&mut self, tree: &Ast) -> Option<(std::sync::Arc<JudgmentDecl>, Vec<Option<Tree>>)> {
        let Kind::Judge(old) = &tree.kind else { return None };
        let Some(new) = self.scope.judgments.get(&old.name).map(|judgment| judgment.decl.clone()) else {
            self.error(Diagnostic::error(&tree.span, format!("the judgment `{}` is no longer there", old.name)));
            return None;
        };
        let place = |name: &Text| old.notation.fields.iter().position(|field| field.0 == *name);
        let by_name: Vec<Option<Tree>> =
            new.notation.fields.iter().map(|field| Some(tree.args[place(&field.0)?].clone())).collect();
        if new.extended
            && !std::sync::Arc::ptr_eq(old, &new)
            && by_name.iter().flatten().count() == tree.written().len()
        {
            return Some((new, by_name));
        }
        if new.gives == old.gives {
            return Some((new, tree.written().iter().cloned().map(Some).collect()));
        }
        let error = Diagnostic::error(&tree.span, format!("this was written for another form of `{}`", old.name));
        self.error(
            error.related(&new.span, "it is now declared here").note("use `extend judgment`, or replace this too"),
        );
        None
    }

    /// A rule with every judgment in its present form, and the new positions threaded through it.
    pub(super) fn thread(&mut self, rule: &Clause) -> Option<Clause> {
        let (decl, mut args) = self.positions(&rule.head)?;
        let mut thread = self.new_thread(rule.premises.iter().chain([&rule.head]));
        let span = &rule.head.span;
        for field in (0..args.len()).filter(|&field| !decl.gives[field]) {
            let arg = args[field].get_or_insert_with(|| thread.fresh(&decl, field, span));
            thread.current.insert(decl.notation.fields[field].0.clone(), arg.clone());
        }
        let premises =
            rule.premises.iter().map(|premise| self.thread_premise(premise, &mut thread)).collect::<Option<_>>()?;
        let output = |(field, arg): (usize, Option<Tree>)| {
            arg.unwrap_or_else(|| {
                thread.value(&decl, field, source_of(&decl, field).unwrap_or(&decl.notation.fields[field].0), span)
            })
        };
        let args = args.into_iter().enumerate().map(output).map(|arg| self.with_ambients(&arg)).collect();
        Some(Clause { head: Ast::new(Kind::Judge(decl), args, span.clone()), premises })
    }

    /// Premises that have no conclusion, with every judgment in its present form. A new input is a metavariable, named
    /// as in the notation unless the lines use that name. `None` after an error.
    pub fn present_form(&mut self, premises: &[Tree]) -> Option<Vec<Tree>> {
        let mut thread = self.new_thread(premises);
        let start = |this: &mut Self, thread: &mut Thread, premise: &Tree| {
            let before = thread.current.clone();
            let threaded = this.thread_premise(premise, thread);
            thread.current.extend(before);
            threaded.map(|premise| this.with_ambients(&premise))
        };
        // Each line starts from the same new inputs: these lines are claims side by side, and not steps in turn.
        for node in premises.iter().flat_map(|premise| premise.walk()) {
            let Some((decl, args)) = self.positions(node) else { continue };
            for field in (0..args.len()).filter(|&field| args[field].is_none() && !decl.gives[field]) {
                thread.value(&decl, field, &decl.notation.fields[field].0, &node.span);
            }
        }
        premises.iter().map(|premise| start(self, &mut thread, premise)).collect()
    }

    fn new_thread<'t>(&self, trees: impl IntoIterator<Item = &'t Tree>) -> Thread {
        let taken = trees.into_iter().flat_map(|tree| tree.walk()).filter_map(Ast::name).cloned().collect();
        Thread { current: Map::new(), taken }
    }

    fn thread_premise(&mut self, premise: &Tree, thread: &mut Thread) -> Option<Tree> {
        match premise.kind {
            Kind::Judge(_) => {
                let (decl, args) = self.positions(premise)?;
                let mut moved = Vec::new();
                let fill = |(field, arg): (usize, Option<Tree>)| match (arg, source_of(&decl, field)) {
                    (Some(arg), _) => arg,
                    (None, None) => thread.value(&decl, field, &decl.notation.fields[field].0, &premise.span),
                    (None, Some(source)) => {
                        moved.push((Text::from(source), thread.fresh(&decl, field, &premise.span)));
                        moved[moved.len() - 1].1.clone()
                    }
                };
                let args = args.into_iter().enumerate().map(fill).collect();
                thread.current.extend(moved);
                Some(Ast::new(Kind::Judge(decl), args, premise.span.clone()))
            }
            Kind::Not | Kind::Each => {
                let before = thread.current.clone();
                let mut args = vec![self.thread_premise(&premise.args[0], thread)?];
                args.extend(premise.args[1..].iter().cloned());
                // A repeated premise hands each pair on from round to round; its value before and after is noted here.
                let mut moved: Vec<_> = before.iter().filter(|(name, old)| thread.current[*name] != **old).collect();
                moved.sort_by_key(|entry| entry.0);
                args.extend(moved.into_iter().flat_map(|(name, old)| [old.clone(), thread.current[name].clone()]));
                if premise.kind == Kind::Not {
                    thread.current = before;
                    args.truncate(1);
                }
                Some(premise.with_args(args))
            }
            _ => Some(premise.clone()),
        }
    }
}
