//! A JFLAP regular expression, as a program of `regex`. It is checked here, so that a fault has its place in the file.

use std::collections::BTreeSet;

use roxmltree::Node;

use super::alphabet::{Alphabet, spell_character};
use crate::languages::readers::xml::{error_at, required_child};
use crate::languages::readers::{Converted, ReadError};

pub fn convert(root: Node) -> Result<Converted, ReadError> {
    let node = required_child(root, "expression")?;
    let text = super::text(node);
    let refuse =
        |at: usize, cause: &str| Err(error_at(node, format!("at character {} of the expression, {cause}", at + 1)));
    let (mut tokens, mut used, mut open) = (Vec::new(), BTreeSet::new(), Vec::new());
    let mut after_operand = false;
    for (at, c) in text.chars().enumerate() {
        match c {
            '+' | '*' | ')' if !after_operand => return refuse(at, &format!("`{c}` has no operand before it")),
            ')' if open.pop().is_none() => return refuse(at, "`)` closes nothing"),
            '(' => open.push(at),
            _ => {}
        }
        after_operand = !matches!(c, '(' | '+');
        tokens.push(match c {
            '+' | '*' | '(' | ')' | '!' | 'λ' | 'ε' | '∅' => c.to_string(),
            // JFLAP writes this for an automaton that accepts nothing.
            'ø' => "∅".into(),
            _ => {
                used.insert(c.to_string());
                spell_character(&c.to_string())
            }
        });
    }
    if let Some(at) = open.pop() {
        return refuse(at, "`(` is never closed");
    } else if tokens.is_empty() {
        return Err(error_at(node, "the expression is empty; write `!` for the empty word"));
    } else if !after_operand {
        return refuse(tokens.len() - 1, "`+` has no operand after it");
    }
    // The slashes keep other specs from reading it as a sum or an application.
    let converted = Converted::new(format!("/{}/\n", tokens.concat()), "regex", "a JFLAP regular expression");
    Ok(Converted { alphabet: Some(Alphabet { listed: None, used, spell: spell_character }), ..converted })
}
