//! A calculation as indented equations.

use super::formula::Formula;
use super::tokens::{self, Part, Token};
use crate::render::calculation::Calculation;
use crate::spec::Scope;
use crate::syntax::abridge;

const WIDTH: usize = 170;
/// Greater depths are not indented further.
const DEEPEST: usize = 30;
/// A longer call or value loses its middle.
const LONGEST: usize = 1000;

pub fn lines(scope: &Scope, calculation: &Calculation) -> String {
    let mut body = String::new();
    calculation.walk(|depth, line| {
        let depth = depth.min(DEEPEST);
        let formula = |text: &str| Formula::new(&tokens(scope, text), WIDTH - 2 * depth).tex;
        let (equation, reason) = match line {
            Err(omitted) => (format!("\\EntailWord{{\\dots\\ {omitted} more}}"), String::new()),
            Ok(line) => {
                let sides: Vec<_> =
                    [&line.call].into_iter().chain(&line.value).map(|side| abridge(side, LONGEST)).collect();
                let reason =
                    if line.by.is_empty() { String::new() } else { format!("\\EntailBy{{{}}}", formula(&line.by)) };
                (formula(&sides.join(" = ")), reason)
            }
        };
        body += &format!("\\EntailCall{{{depth}}}{{{equation}{reason}}}\n");
    });
    body
}

/// As those of a printed term, but a function's name is one token, and its `[[ ]]` are semantic brackets.
fn tokens(scope: &Scope, text: &str) -> Vec<Token> {
    let (mut all, mut start, mut at) = (Vec::new(), 0, 0);
    // For each open square bracket, whether it is a semantic one.
    let mut open: Vec<bool> = Vec::new();
    let (has_own_fun, mut in_parameter) = (scope.grammar.has_terminal_from("fun"), false);
    while let Some(next) = text[at..].chars().next() {
        let rest = &text[at..];
        let starts_word = !text[..at].ends_with(|c: char| c.is_alphanumeric() || "_-".contains(c));
        let is_called = |name: &&str| {
            rest.strip_prefix(name).is_some_and(|after| after.starts_with('(') || after.starts_with("[["))
        };
        let names = scope.functions.values().map(|function| &*function.item.printed);
        let (part, shown, length) = match names.filter(is_called).max_by_key(|name| name.len()).filter(|_| starts_word)
        {
            Some(name) => (Part::Function, name, name.len()),
            None if starts_word && rest.starts_with("fun ") && !has_own_fun && rest.contains("=> ") => {
                in_parameter = true;
                (Part::BuiltIn, "λ", "fun".len())
            }
            None if rest.starts_with("=> ") && std::mem::take(&mut in_parameter) => (Part::BuiltIn, ".", "=>".len()),
            None if rest.starts_with("[[")
                && start == at
                && all.last().is_some_and(|last: &Token| last.part == Part::Function) =>
            {
                open.push(true);
                (Part::BuiltIn, "⟦", 2)
            }
            None if rest.starts_with("]]") && open.pop_if(|is_semantic| *is_semantic).is_some() => {
                (Part::BuiltIn, "⟧", 2)
            }
            None => {
                open.extend((next == '[').then_some(false));
                open.pop_if(|is_semantic| next == ']' && !*is_semantic);
                at += next.len_utf8();
                continue;
            }
        };
        all.extend(tokens::printed(scope, &text[start..at]));
        all.push(Token::new(part, shown, text[..at].ends_with(' ')));
        at += length;
        start = at;
    }
    all.extend(tokens::printed(scope, &text[start..]));
    all
}
