//! A spec with all that it inherits: its grammar, its functions, and the rules of each judgment, one macro for each.

use std::collections::HashSet;
use std::fmt::Write;

use super::characters::{letters, prose, text};
use super::formula::{Formula, rows};
use super::table::{LINE, Table};
use super::tokens::{self, Part, Token};
use super::{Form, MACROS, document};
use crate::spec::{Clause, Derived, Equation, Item, Judgment, Kind, Module, Scope, Tree, What};
use crate::syntax::{Span, abridge};

/// The width of a rule without its name.
const RULE: usize = LINE - 14;
/// An equation whose left side is wider has its right side on a line of its own.
const LEFT_SIDE: usize = 44;
/// The equations of a function are cut into tables of this many rows.
const HEIGHT: usize = 24;

pub(super) struct Writer<'a> {
    pub scope: &'a Scope,
    /// Without those that went with a removed production.
    pub items: Vec<&'a Item>,
    /// What the name of each macro starts with.
    prefix: String,
    names: HashSet<String>,
    definitions: String,
}

/// `name` is the spec's, and gives its macros their names.
pub fn spec(module: &Module, name: &str, form: Form) -> String {
    let scope = &module.scope;
    let items = module.items.iter().map(|item| &**item).filter(|item| is_live(scope, item)).collect();
    let prefix = Some(letters(name)).filter(|prefix| !prefix.is_empty()).unwrap_or("Spec".into());
    let mut writer = Writer { scope, items, prefix, names: HashSet::new(), definitions: String::new() };
    let mut whole = String::new();
    let grammar = writer.grammar();
    for (title, body) in [("Grammar", grammar), ("Functions", writer.functions()), ("Rules", writer.judgments())] {
        let defined = writer.define(title, "", &body);
        if !body.is_empty() {
            whole += &format!("  \\EntailSection{{{title}}}{defined}\n");
        }
    }
    let whole = writer.define("Semantics", "", &whole);
    let preamble = format!("{MACROS}\n{}", writer.definitions);
    match form {
        Form::Document => {
            let title = format!("\\section*{{{}}}\n{}\n", text(&abridge(name, 200)), prose(&module.layout.doc));
            document("margin=2cm", &preamble, &format!("{title}{whole}\n"))
        }
        Form::Fragment => format!(
            "% Input in the preamble, this defines a macro for each rule and function, and {whole} for all.\n\
             % Input in the body, it also sets them, and needs amsmath, amssymb and graphicx to be loaded.\n\n\
             {preamble}\\ifEntailPreamble\\else{whole}\\fi\n"
        ),
    }
}

fn is_live(scope: &Scope, item: &Item) -> bool {
    let (What::Rule(clause) | What::Line(clause) | What::Equation(Equation { clause, .. })) = &item.what else {
        return true;
    };
    let is_removed = |kind: &Kind| matches!(kind, Kind::Node(head) if scope.grammar.has_lost(*head));
    !clause.premises.iter().chain([&clause.head]).flat_map(|tree| tree.walk()).any(|node| is_removed(&node.kind))
}

impl Writer<'_> {
    /// Defines a macro under a name that no other has, and returns the macro.
    fn define(&mut self, kind: &str, name: &str, body: &str) -> String {
        let stem = format!("\\{}{kind}{}", self.prefix, letters(name));
        let numbered = (2..).map(|number: u32| format!("{stem}{}", letters(&number.to_string())));
        let name = std::iter::once(stem.clone()).chain(numbered).find(|name| !self.names.contains(name));
        let name = name.unwrap_or(stem);
        let _ = writeln!(self.definitions, "\\providecommand{{{name}}}{{%\n{body}}}");
        self.names.insert(name.clone());
        name
    }

    /// The text of an equation or of a subset's line, up to its first `where`.
    pub(super) fn first_line(&self, item: &Item, clause: &Clause) -> Span {
        let Some(premise) = clause.premises.first() else { return item.span.clone() };
        let before = item.span.at(item.span.start..premise.span.start);
        before.at(before.start..before.start + before.text().rfind("where").unwrap_or(before.text().len())).trim()
    }

    fn tree(&self, tree: &Tree) -> Vec<Token> {
        tokens::line(self.scope, &tree.span, &[tree])
    }

    /// `where a and b`; nothing if there are none.
    pub(super) fn conditions(&self, premises: &[&Tree]) -> Vec<Token> {
        let mut all = Vec::new();
        for premise in premises {
            all.push(Token::new(Part::BuiltIn, if all.is_empty() { "where" } else { "and" }, true));
            let first = all.len();
            all.extend(self.tree(premise));
            all[first..].iter_mut().take(1).for_each(|token| token.spaced = true);
        }
        all
    }

    fn functions(&mut self) -> String {
        let mut all = String::new();
        for (name, function) in &self.scope.functions {
            let whole = function.item.whole.text();
            let header = &whole[function.item.span.end - function.item.whole.start..];
            let header = header.lines().next().unwrap_or("");
            let quote = header.trim_start().chars().next().filter(|c| ['"', '\''].contains(c));
            let header = quote.and_then(|quote| header.splitn(3, quote).nth(2)).unwrap_or(header);
            let mut signature = vec![Token::new(Part::Function, &function.item.printed, false)];
            signature.extend(tokens::sort(header));
            let signature = Formula::new(&signature, LINE).tex;
            let heading = format!("  \\EntailHeading{{{signature}}}{{{}}}%\n", prose(&function.item.doc));
            let body = heading + &self.equations(name).tex(HEIGHT);
            all += &format!("  {}\n", self.define("Function", name, &body));
        }
        all
    }

    fn equations(&self, function: &str) -> Table {
        let mut items: Vec<&Item> = self.items.iter().copied().filter(|item| *item.name == *function).collect();
        // The equations that a variant adds are tried first.
        items.sort_by_key(|item| std::cmp::Reverse(item.layer));
        let mut sides = Vec::new();
        for item in items {
            let What::Equation(Equation { clause, value }) = &item.what else { continue };
            let all = tokens::line(self.scope, &self.first_line(item, clause), &[value, &clause.head]);
            let is_sign = |token: &Token| token.part == Part::BuiltIn && token.text == "=";
            let (left, right) = all.split_at(all.iter().position(is_sign).unwrap_or(0));
            let conditions = self.conditions(&clause.premises.iter().collect::<Vec<_>>());
            sides.push((rows(left, LINE), right[1..].to_vec(), conditions));
        }
        let is_short = |left: &[Formula]| left.len() == 1 && left[0].width <= LEFT_SIDE;
        let column = sides.iter().filter(|side| is_short(&side.0)).map(|side| side.0[0].width).max().unwrap_or(0);
        let mut table = Table::default();
        for (left, right, conditions) in sides {
            let width = LINE - column - 6;
            let mut right = rows(&right, width);
            if !conditions.is_empty() {
                let last = right.pop().into_iter().chain(rows(&conditions, width));
                right.extend(Formula::fill(last, " \\qquad ", 4, width));
            }
            if !is_short(&left) {
                table.across(&left);
            }
            table.add(if is_short(&left) { &left[0].tex } else { "" }, "=", "", &right);
        }
        table
    }

    fn judgments(&mut self) -> String {
        let mut all = String::new();
        for (name, judgment) in &self.scope.judgments {
            let mut rules = Vec::new();
            for item in self.items.clone() {
                if let What::Rule(clause) = &item.what
                    && matches!(&clause.head.kind, Kind::Judge(decl) if decl.name == *name)
                {
                    let label =
                        item.qualifier.map_or(item.printed.to_string(), |word| format!("{} ({word})", item.printed));
                    let body = self.rule(&label, clause);
                    rules.push(self.define("Rule", &item.name, &body));
                }
            }
            let form = tokens::notation(&judgment.decl.notation, &judgment.notation, Part::Relation);
            let (form, about) = (Formula::new(&form, RULE).tex, prose(&self.about(judgment)));
            let mut body = format!("  \\EntailHeading{{\\boxed{{{form}}}}}{{{about}}}%\n");
            if !rules.is_empty() {
                body += &format!("  \\EntailRules{{{}}}%\n", rules.join("\\EntailAnd\n    "));
            }
            all += &format!("  {}\n", self.define("Judgment", name, &body));
        }
        all
    }

    fn about(&self, judgment: &Judgment) -> String {
        let decl = &judgment.decl;
        let meaning = match &decl.derived {
            Some((Derived::Closure, base)) => format!(": zero or more steps of `{}`", base.text()),
            Some((Derived::Congruence, base)) => format!(": one step of `{}`, at any position", base.text()),
            Some((Derived::NormalForm, base)) => format!(": the normal form under `{}`", base.text()),
            None if decl.extended => ": a rule in a shorter notation passes on the positions that it leaves out".into(),
            None => String::new(),
        };
        format!("`{}`{meaning}", decl.name)
    }

    /// Premises that were written under the conclusion stay there, as side conditions.
    fn rule(&self, name: &str, clause: &Clause) -> String {
        let (above, below): (Vec<&Tree>, Vec<&Tree>) =
            clause.premises.iter().partition(|premise| premise.span.start < clause.head.span.start);
        let premises = above.iter().map(|premise| Formula::new(&self.tree(premise), RULE));
        let premises = Formula::lines(&Formula::fill(premises, " \\qquad ", 4, RULE)).tex;
        let conclusion = Formula::new(&self.tree(&clause.head), RULE);
        let conditions = match below.is_empty() {
            true => String::new(),
            false => Formula::lines(&rows(&self.conditions(&below), (conclusion.width + 12).max(RULE / 2))).tex,
        };
        let (name, conclusion) = (text(&abridge(name, 60)), conclusion.tex);
        format!("  \\EntailRule{{{name}}}\n    {{{premises}}}\n    {{{conclusion}}}\n    {{{conditions}}}")
    }
}
