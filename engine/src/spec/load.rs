//! Loads a file together with those that it extends.
//!
//! A module is the items of all its ancestors, less those that some ancestor replaced or removed. Parents merge by
//! union of both sets, so a replacement beats the original whichever parent carries it.

use std::sync::Arc;

use super::cursor::{Cursor, Parsed};
use super::removals::is_dropped;
use super::slips::{blank_token, doubtful_comments, escapes_in};
use super::{Block, Item, Layout, Modifier, Scope, SortDecl, SortExpr, What};
use crate::syntax::{Diagnostic, Severity, Source, Span, Symbol, Text, suggest};
use crate::term::{Head, Map, Set};

/// Finds the specs that others extend.
pub trait Resolver {
    /// The spec called `name`, as seen from the source called `from`; or why there is none. One spec always has the
    /// same source name.
    fn find(&self, name: &str, from: &str) -> Result<Arc<Source>, String>;

    /// Whether the source of this name comes with the program, and so may gain names that its variants have already.
    fn is_bundled(&self, _source: &str) -> bool {
        false
    }
}

/// A spec with all that it inherits.
pub struct Module {
    pub layout: Layout,
    /// The layer of its own items.
    pub layer: usize,
    /// In order.
    pub items: Vec<Arc<Item>>,
    pub scope: Scope,
    /// Every file that it was made from.
    pub sources: Vec<Arc<Source>>,
    /// What the resolver said, so that it can be loaded again: each name and where it was used, with the file; and the bundled files.
    pub parents: Vec<(String, String, Arc<Source>)>,
    pub bundled: Vec<String>,
    /// The warnings that one of those files may not be read as it was meant. They matter to whoever runs the spec, too.
    pub slips: Vec<Diagnostic>,
    /// Whether all its lines could be read.
    pub is_sound: bool,
    gone: Vec<Arc<Item>>,
}

pub(super) type ProductionKey = (Text, Vec<Symbol>, Vec<Arc<SortExpr>>);

/// What the files of one load share.
pub(super) struct Loader<'a> {
    resolver: &'a dyn Resolver,
    /// `None` while the file is being loaded.
    modules: Map<String, Option<Arc<Module>>>,
    sources: Vec<Arc<Source>>,
    parents: Vec<(String, String, Arc<Source>)>,
    pub productions: Map<ProductionKey, Head>,
    pub tokens: Map<Text, Head>,
    pub errors: Vec<Diagnostic>,
    slips: Vec<Diagnostic>,
    ids: usize,
    layers: usize,
}

/// A module under construction.
pub(super) struct Draft<'a, 'r> {
    pub loader: &'a mut Loader<'r>,
    pub layer: usize,
    /// The live items of each keyword and name.
    named: Map<(&'static str, Text), Vec<Arc<Item>>>,
    /// The rules that went with a production, here or in a parent. Their names are free again.
    dropped: Set<usize>,
    gone: Vec<Arc<Item>>,
}

/// Loads `source`, less the rules named in `without`. The module is as much as could be made sense of.
pub fn load(source: &Source, without: &[String], resolver: &dyn Resolver) -> (Module, Vec<Diagnostic>) {
    let (modules, productions, tokens) = Default::default();
    let mut loader = Loader {
        resolver,
        modules,
        sources: vec![],
        parents: vec![],
        productions,
        tokens,
        errors: vec![],
        slips: vec![],
        ids: 0,
        layers: 0,
    };
    let mut module = loader.module(source);
    for name in without {
        let is_rule = |item: &&Arc<Item>| matches!(item.what, What::Rule(_));
        if !module.items.iter().filter(is_rule).any(|rule| *rule.name == **name) {
            let error = Diagnostic::error(&Source::new("--without", name).all(), format!("there is no rule `{name}`"));
            loader.errors.push(error.notes(suggest(name, module.items.iter().filter(is_rule).map(|rule| &*rule.name))));
        }
    }
    module.items.retain(|item| !matches!(item.what, What::Rule(_)) || !without.iter().any(|name| *item.name == **name));
    (module, [loader.errors, loader.slips].concat())
}

impl Loader<'_> {
    fn module(&mut self, source: &Source) -> Module {
        self.modules.insert(source.name.clone(), None);
        let layout = Layout::new(source, &mut self.errors);
        self.sources.push(layout.source.clone());
        let (mut inherited, mut gone, mut dropped) = (Vec::new(), Vec::new(), Set::new());
        for block in layout.blocks.iter().filter(|block| block.keyword == "extends") {
            if let Err(error) = self.inherit(block, &mut inherited, &mut gone, &mut dropped) {
                self.errors.push(*error);
            }
        }
        self.errors.extend(misuses_of_local(&layout));
        self.layers += 1;
        let mut seen = Set::new();
        gone.retain(|item| seen.insert(item.id));
        let mut draft = Draft { layer: self.layers, loader: self, named: Map::new(), dropped, gone };
        for item in inherited.into_iter().filter(|item| seen.insert(item.id)) {
            draft.named.entry((item.what.keyword(), item.name.clone())).or_default().push(item);
        }
        draft.declare(&layout.blocks);
        let scope = Scope::new(&draft.items(), draft.layer, &mut draft.loader.errors);
        draft.dropped.extend(draft.items().iter().filter(|item| is_dropped(item, &scope.grammar)).map(|item| item.id));
        draft.define(&layout.blocks, &scope);
        draft.report_clashes(&layout);
        let (items, layer, gone) = (draft.items(), draft.layer, draft.gone);
        let own = items.iter().filter(|item| item.layer == layer).flat_map(|item| item.what.trees());
        self.slips.extend(doubtful_comments(&layout, &scope).into_iter().chain(own.flat_map(escapes_in)));
        self.slips.extend(items.iter().filter(|item| item.layer == layer).filter_map(|item| blank_token(item)));
        let bundled = self
            .sources
            .iter()
            .map(|source| source.name.clone())
            .filter(|name| self.resolver.is_bundled(name))
            .collect();
        Module {
            layout,
            layer,
            items,
            scope,
            parents: self.parents.clone(),
            bundled,
            sources: self.sources.clone(),
            slips: self.slips.clone(),
            is_sound: self.errors.iter().all(|error| error.severity != Severity::Error),
            gone,
        }
    }

    fn inherit(
        &mut self,
        block: &Block,
        items: &mut Vec<Arc<Item>>,
        gone: &mut Vec<Arc<Item>>,
        dropped: &mut Set<usize>,
    ) -> Parsed<()> {
        let mut cursor = Cursor::new(&block.header.at(block.header.start..block.span.end));
        cursor.separated(|cursor| {
            let start = cursor.start();
            let name: Text =
                if cursor.sees_quote() { cursor.quoted()? } else { cursor.label("the name of a spec")?.text().into() };
            let span = cursor.since(start);
            let left_out: &[&str] = match cursor.eat("without") {
                false => &["example"],
                true if cursor.eat("claims") => &["example", "property", "law"],
                true if cursor.eat("rules") => &["example", "property", "law", "judgment", "rule", "entry"],
                true => return cursor.expected("`rules` or `claims`"),
            };
            let parent = self.parent(&name, &span)?;
            let wanted = |item: &&Arc<Item>| !left_out.contains(&item.what.keyword());
            let local = parent.layout.blocks.iter().find(|block| block.keyword == "local");
            let is_local = |item: &Item| {
                item.layer == parent.layer && local.is_some_and(|local| item.span.start > local.span.start)
            };
            items.extend(parent.items.iter().filter(wanted).filter(|item| !is_local(item)).cloned());
            gone.extend(parent.gone.iter().filter(wanted).cloned());
            dropped
                .extend(parent.items.iter().filter(|item| is_dropped(item, &parent.scope.grammar)).map(|item| item.id));
            Ok(())
        })?;
        cursor.end()
    }

    fn parent(&mut self, name: &str, span: &Span) -> Parsed<Arc<Module>> {
        let source = self.resolver.find(name, &span.source.name).map_err(|cause| Diagnostic::error(span, cause))?;
        self.parents.push((name.into(), span.source.name.clone(), source.clone()));
        match self.modules.get(&source.name) {
            Some(Some(module)) => Ok(module.clone()),
            Some(None) => Err(Diagnostic::error(span, format!("`{name}` extends itself")).into()),
            None => {
                let module = Arc::new(crate::term::deep(|| self.module(&source)));
                self.modules.insert(source.name.clone(), Some(module.clone()));
                Ok(module)
            }
        }
    }
}

/// What follows `local` is not inherited, so it may only add to the spec.
fn misuses_of_local(layout: &Layout) -> Option<Diagnostic> {
    let mut blocks = layout.blocks.iter().skip_while(|block| block.keyword != "local");
    let local = blocks.next()?;
    if !local.header.text().is_empty() || !local.lines.is_empty() || local.modifier != Modifier::None {
        return Some(Diagnostic::error(
            &local.span,
            "`local` stands alone on its line, before the blocks that variants do not inherit",
        ));
    }
    let change = blocks.find(|block| {
        block.modifier == Modifier::Replace
            || ["remove", "extends"].contains(&block.keyword)
            || block.modifier == Modifier::Extend && block.keyword == "judgment"
    })?;
    let error = Diagnostic::error(&change.header, "a block after `local` can only add to the spec");
    Some(error.related(&local.span, "move it above this line"))
}

/// The kinds of item of which a name has at most one.
const UNIQUE: [&str; 8] = ["sort", "judgment", "function", "rule", "entry", "example", "property", "law"];

impl Draft<'_, '_> {
    pub fn items(&self) -> Vec<Arc<Item>> {
        let mut items: Vec<Arc<Item>> = self.named.values().flatten().cloned().collect();
        items.sort_by_key(|item| (item.order, item.id));
        items
    }

    pub fn find(&self, keyword: &'static str, name: &str) -> &[Arc<Item>] {
        self.named.get(&(keyword, name.into())).map_or(&[], Vec::as_slice)
    }

    pub fn names(&self, keyword: &'static str) -> impl Iterator<Item = &str> {
        self.named.iter().filter(move |(key, items)| key.0 == keyword && !items.is_empty()).map(|(key, _)| &*key.1)
    }

    /// Adds an item, and returns its id.
    pub fn add(&mut self, name: &str, span: &Span, block: Option<&Block>, order: Option<usize>, what: What) -> usize {
        self.loader.ids += 1;
        let id = self.loader.ids;
        let (whole, doc) = block.map_or((span.clone(), String::new()), |block| (block.span.clone(), block.doc.clone()));
        let printed = block.and_then(Block::printed_name).unwrap_or(name.into());
        let item = Item {
            id,
            printed,
            qualifier: block.and_then(|block| block.qualifier),
            order: order.unwrap_or(id),
            layer: self.layer,
            name: name.into(),
            span: span.clone(),
            whole,
            doc,
            what,
        };
        self.named.entry((item.what.keyword(), item.name.clone())).or_default().push(item.into());
        id
    }

    /// Removes the inherited items of a name that `which` picks, and returns the place of the first.
    pub fn remove(&mut self, keyword: &'static str, name: &str, which: impl Fn(&Item) -> bool) -> Option<usize> {
        let items = self.named.get_mut(&(keyword, name.into()))?;
        let before = self.gone.len();
        self.gone.extend(items.extract_if(.., |item| item.layer != self.layer && which(item)));
        self.gone[before..].iter().map(|item| item.order).min()
    }

    /// Removes an inherited item with its parts: a sort's productions or lines, a function's equations.
    pub fn remove_whole(&mut self, keyword: &'static str, name: &Span) -> Parsed<usize> {
        let Some(order) = self.remove(keyword, name.text(), |_| true) else {
            let error = Diagnostic::error(name, format!("no {keyword} `{}` is inherited", name.text()));
            return Err(error.notes(suggest(name.text(), self.names(keyword))).into());
        };
        let parts: &[&'static str] = match keyword {
            "sort" => &["production", "line", "field", "default"],
            "function" => &["equation"],
            _ => &[],
        };
        for part in parts {
            self.remove(part, name.text(), |_| true);
        }
        Ok(order)
    }

    /// Makes room for a block's item: it replaces an inherited one, or its name is new. Returns the place to take.
    pub fn claim(&mut self, keyword: &'static str, name: &Span, modifier: Modifier) -> Parsed<Option<usize>> {
        let own = self.find(keyword, name.text()).iter().find(|item| item.layer == self.layer);
        if let Some(first) = own {
            let error = Diagnostic::error(name, format!("the {keyword} `{}` is defined twice", name.text()));
            return Err(error.related(&first.span, "first defined here").into());
        }
        match (modifier, self.find(keyword, name.text()).first()) {
            (Modifier::Extend, _) => {
                Err(Diagnostic::error(name, format!("a {keyword} cannot be extended")).note("use `replace`").into())
            }
            (Modifier::Replace, _) => self.remove_whole(keyword, name).map(Some),
            (Modifier::None, None) => Ok(None),
            (Modifier::None, Some(_))
                if self.find(keyword, name.text()).iter().all(|item| self.dropped.contains(&item.id)) =>
            {
                self.remove_whole(keyword, name).map(|_| None)
            }
            (Modifier::None, Some(first))
                if self.loader.resolver.is_bundled(&first.span.source.name)
                    && !self.loader.resolver.is_bundled(&name.source.name) =>
            {
                let message =
                    format!("the {keyword} `{}` is already inherited, and this one takes its place", name.text());
                let warning = Diagnostic::warning(name, message).related(&first.span, "defined here");
                self.loader.errors.push(warning.note("write `replace` before the block, or choose another name"));
                self.remove_whole(keyword, name).map(Some)
            }
            (Modifier::None, Some(first)) => {
                let error = Diagnostic::error(name, format!("the {keyword} `{}` is already inherited", name.text()));
                Err(error
                    .related(&first.span, "defined here")
                    .note("write `replace` before the block, or choose another name")
                    .into())
            }
        }
    }

    fn report_clashes(&mut self, layout: &Layout) {
        let Some(extends) = layout.blocks.iter().find(|block| block.keyword == "extends") else { return };
        let same_alias = |a: &Item, b: &Item| match (&a.what, &b.what) {
            (What::Sort(SortDecl::Alias(a)), What::Sort(SortDecl::Alias(b))) => a == b,
            _ => false,
        };
        let mut clashes = Vec::new();
        for ((keyword, name), items) in &self.named {
            if let [first, second, ..] =
                items.iter().filter(|item| !self.dropped.contains(&item.id)).collect::<Vec<_>>()[..]
                && UNIQUE.contains(keyword)
                && !same_alias(first, second)
            {
                let error = Diagnostic::error(
                    &extends.span,
                    format!("the {keyword} `{name}` is inherited in two different forms"),
                );
                let error = error.related(&first.span, "one is defined here").related(&second.span, "the other here");
                clashes.push((first.id, error.note("`replace` or `remove` it in this spec")));
            }
        }
        clashes.sort_by_key(|clash| clash.0);
        self.loader.errors.extend(clashes.into_iter().map(|clash| clash.1));
    }
}
