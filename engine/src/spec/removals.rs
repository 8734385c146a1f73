//! What a variant takes away: whole blocks, single lines of subsets and contexts, and the rules that go with a production.

use super::cursor::{Cursor, Parsed};
use super::load::Draft;
use super::{Ast, Block, Item, Kind, Reader, Scope, Want, What};
use crate::syntax::{Diagnostic, Grammar, Sort, Span, Text};

/// The subset or context that a `remove` block names, if the lines below it are lines of that.
fn owner_of_lines(block: &Block) -> Option<Span> {
    let mut cursor = Cursor::new(&block.header);
    let name = (cursor.eat("subset") || cursor.eat("context")).then(|| cursor.word("a name").ok())??;
    (cursor.rest().is_empty() && !block.lines.first()?.text().starts_with(',')).then_some(name)
}

/// Whether two lines differ only in the names of their metavariables.
fn is_alike(a: &Ast, b: &Ast) -> bool {
    let (left, right): (Vec<&Ast>, Vec<&Ast>) = (a.walk().collect(), b.walk().collect());
    let first_use = |nodes: &[&Ast], node: &Ast| nodes.iter().position(|other| other.name() == node.name());
    left.len() == right.len()
        && left.iter().zip(&right).all(|(a, b)| match (&a.kind, &b.kind) {
            (Kind::Var(_, sort), Kind::Var(_, other)) => sort == other && first_use(&left, a) == first_use(&right, b),
            _ => a.kind == b.kind && a.args.len() == b.args.len(),
        })
}

/// Whether an item is a rule that matches on a production which the grammar no longer has.
pub(super) fn is_dropped(item: &Item, grammar: &Grammar) -> bool {
    let What::Rule(rule) = &item.what else { return false };
    let Kind::Judge(decl) = &rule.head.kind else { return false };
    let inputs = rule.head.args.iter().zip(&decl.gives).filter(|pair| !pair.1).flat_map(|pair| pair.0.walk());
    inputs.into_iter().any(|node| matches!(node.kind, Kind::Node(head) if grammar.has_lost(head)))
}

impl Draft<'_, '_> {
    pub(super) fn removal(&mut self, block: &Block) -> Parsed<()> {
        let mut cursor = block.run_on();
        if cursor.eat("syntax") {
            return self.remove_productions(&mut cursor);
        }
        if owner_of_lines(block).is_some() {
            return Ok(());
        }
        let kinds =
            ["rule", "judgment", "function", "entry", "property", "law", "subset", "context", "sort", "ambient"];
        let Some(kind) = kinds.into_iter().find(|kind| cursor.eat(kind)) else {
            return cursor.expected(&format!("`syntax` or one of {}", kinds.join(", ")));
        };
        for name in cursor.separated(|cursor| cursor.label("a name"))? {
            self.attempt(|draft| {
                draft.remove_whole(if matches!(kind, "subset" | "context") { "sort" } else { kind }, &name)
            });
            if kind == "judgment" {
                let rules: Vec<Text> = self.names("rule").map(Text::from).collect();
                for rule in rules {
                    self.remove("rule", &rule, |item| {
                        matches!(&item.what, What::Rule(rule) if matches!(&rule.head.kind, Kind::Judge(j) if *j.name == *name.text()))
                    });
                }
            }
        }
        cursor.end()
    }

    /// The part of a removal that needs the grammar.
    pub(super) fn remove_lines(&mut self, block: &Block, scope: &Scope, reader: &Reader) -> Parsed<()> {
        let Some(word) = owner_of_lines(block) else { return Ok(()) };
        let name = self.subset_named(word.text());
        let want = match scope.grammar.aliases.get(&name) {
            Some(Sort::Subset(index)) => Want::Term(&scope.grammar.subsets[*index].parent),
            Some(Sort::Context(index)) => Want::ContextLine(*index),
            _ => {
                return super::cursor::fail(
                    &word,
                    format!("there is no subset or context `{name}` to remove lines from"),
                );
            }
        };
        for line in &block.lines {
            self.attempt(|draft| {
                let pattern = reader.tree(line, want)?;
                let is_it = |item: &Item| matches!(&item.what, What::Line(line) if is_alike(&line.head, &pattern));
                draft.remove("line", &name, is_it).ok_or_else(|| {
                    let lines =
                        draft.find("line", &name).iter().map(|item| format!("it has  {}", item.span.on_one_line()));
                    Diagnostic::error(line, format!("`{name}` inherits no such line")).notes(lines.take(12)).into()
                })
            });
        }
        Ok(())
    }
}
