//! A JFLAP context-free grammar, as a program of `cfg`.

use std::collections::BTreeSet;

use entail_engine::syntax::lexical::quote;
use roxmltree::Node;

use super::alphabet::{Alphabet, symbols};
use super::{label, listed, members};
use crate::languages::readers::names::spell;
use crate::languages::readers::xml::{children, content, error_at, warning_at};
use crate::languages::readers::{Converted, ReadError, Warning};

const KEYWORDS: &[&str] = &["start", "eps"];

enum Item {
    Variable(String),
    Terminal(String),
}

pub struct Grammar {
    start: String,
    productions: Vec<(String, Vec<Item>)>,
    /// The variables and terminals that a version 8 file lists.
    listed: Option<BTreeSet<String>>,
    warning: Option<Warning>,
}

impl Grammar {
    /// Capital letters are variables, and the first production has the start symbol.
    pub fn read_v4(root: Node) -> Result<Self, ReadError> {
        let item = |c: char| if c.is_uppercase() { Item::Variable(c.into()) } else { Item::Terminal(c.into()) };
        let items = |text: &str| text.chars().map(item).collect();
        let productions = productions(children(root, "production"), ["left", "right"], items)?;
        let (start, _) = productions.first().ok_or_else(|| error_at(root, "the grammar has no productions"))?;
        let warning = children(root, "production").find_map(|production| {
            let left = label(production, "left");
            let message = format!("the left side `{left}` is read without its blanks, which JFLAP takes for terminals");
            (left != left.trim() && !left.trim().is_empty()).then(|| warning_at(production, message))
        });
        Ok(Self { start: start.clone(), productions, listed: None, warning })
    }

    pub fn read_v8(body: Node) -> Result<Self, ReadError> {
        let variables = listed(body, "variable_alph");
        let all = &variables | &listed(body, "terminal_alph");
        let item = |symbol| if variables.contains(&symbol) { Item::Variable(symbol) } else { Item::Terminal(symbol) };
        let items = |text: &str| symbols(text, &all).into_iter().map(item).collect();
        let productions = productions(members(body, "production_set", "production"), ["lhs", "rhs"], items)?;
        let start = members(body, "start_var", "value").next().map(|value| content(value).trim().to_owned());
        match start.filter(|start| !start.is_empty()) {
            Some(start) => Ok(Self { start, productions, listed: Some(all), warning: None }),
            None => Err(error_at(body, "the grammar has no start variable; set one in JFLAP")),
        }
    }

    pub fn convert(self) -> Converted {
        let items = self.productions.iter().flat_map(|(_, right)| right);
        let used = items.filter_map(|item| if let Item::Terminal(text) = item { Some(text.clone()) } else { None });
        let converted = Converted::new(self.write(), "cfg", "a JFLAP grammar");
        Converted {
            warnings: self.warning.into_iter().collect(),
            alphabet: Some(Alphabet { listed: self.listed, used: used.collect(), spell: spell_terminal }),
            ..converted
        }
    }

    fn write(&self) -> String {
        let item = |item: &Item| match item {
            Item::Variable(name) => spell(name, KEYWORDS),
            Item::Terminal(text) => spell_terminal(text),
        };
        let mut lines = vec![format!("start {}", spell(&self.start, KEYWORDS))];
        for (left, right) in &self.productions {
            let right =
                if right.is_empty() { "eps".into() } else { right.iter().map(item).collect::<Vec<_>>().join(" ") };
            lines.push(format!("{} -> {right}", spell(left, KEYWORDS)));
        }
        lines.join(";\n") + "\n"
    }
}

fn spell_terminal(text: &str) -> String {
    quote(text, '"')
}

fn productions<'a, 'i: 'a>(
    nodes: impl Iterator<Item = Node<'a, 'i>>,
    sides: [&'static str; 2],
    items: impl Fn(&str) -> Vec<Item>,
) -> Result<Vec<(String, Vec<Item>)>, ReadError> {
    let mut productions = Vec::new();
    for node in nodes {
        let [left, right] = sides.map(|side| label(node, side));
        match &items(left.trim())[..] {
            [Item::Variable(variable)] => productions.push((variable.clone(), items(&right))),
            // A row of the editor's table that was left blank.
            [] if right.is_empty() => {}
            _ => {
                let message = format!("the grammar is not context-free: the left side `{left}` is not one variable");
                return Err(error_at(node, message));
            }
        }
    }
    Ok(productions)
}
