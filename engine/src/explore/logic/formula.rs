//! Reading formulas of CTL and LTL. Both are read by one grammar, and then held to their own shape.

use crate::syntax::{Diagnostic, Span};
use crate::term::deep;

/// An automaton state is a set of 128 subformulas: each temporal operator in both senses, and the whole.
const MOST_TEMPORAL: usize = 63;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Logic {
    Ctl,
    Ltl,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Condition(usize),
    Final,
    Stuck,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    True,
    False,
    Atom(Atom),
    Not,
    And,
    Or,
    Implies,
    Iff,
    Next,
    Finally,
    Globally,
    Until,
    WeakUntil,
    Release,
    All,
    Exists,
}

impl Op {
    pub fn is_temporal(self) -> bool {
        matches!(self, Op::Next | Op::Finally | Op::Globally | Op::Until | Op::WeakUntil | Op::Release)
    }

    pub fn is_quantifier(self) -> bool {
        matches!(self, Op::All | Op::Exists)
    }

    fn is_prefix(self) -> bool {
        self.is_quantifier() || matches!(self, Op::Not | Op::Next | Op::Finally | Op::Globally)
    }

    /// Of an infix operator. All group to the right.
    fn level(self) -> Option<u8> {
        match self {
            Op::Iff => Some(0),
            Op::Implies => Some(1),
            Op::Or => Some(2),
            Op::And => Some(3),
            Op::Until | Op::WeakUntil | Op::Release => Some(4),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Node {
    pub op: Op,
    /// Indexes of earlier nodes. An only operand stands twice, and a leaf has its own index.
    pub operands: [usize; 2],
    span: Span,
}

#[derive(Debug)]
pub struct Formula {
    pub logic: Logic,
    /// The distinct texts in braces, and each `enabled(...)` that stands without them.
    pub conditions: Vec<Span>,
    /// The whole formula is the last.
    pub(in crate::explore) nodes: Vec<Node>,
}

#[derive(Clone, Copy, PartialEq)]
enum Token {
    Op(Op),
    /// With the bracket that closes it.
    Open(char),
    Close(char),
    End,
}

/// Longer spellings come before their beginnings.
const SYMBOLS: [(&[&str], Op); 7] = [
    (&["<->", "<=>", "↔"], Op::Iff),
    (&["->", "=>", "→"], Op::Implies),
    (&["&&", "&", "/\\", "∧"], Op::And),
    (&["||", "|", "\\/", "∨"], Op::Or),
    (&["!", "~", "¬"], Op::Not),
    (&["[]", "□"], Op::Globally),
    (&["<>", "◇"], Op::Finally),
];

fn word(text: &str) -> Option<Op> {
    Some(match text {
        "true" => Op::True,
        "false" => Op::False,
        "final" => Op::Atom(Atom::Final),
        "stuck" => Op::Atom(Atom::Stuck),
        "not" => Op::Not,
        "and" => Op::And,
        "or" => Op::Or,
        "implies" => Op::Implies,
        "X" => Op::Next,
        "F" => Op::Finally,
        "G" => Op::Globally,
        "U" => Op::Until,
        "W" => Op::WeakUntil,
        "R" => Op::Release,
        "A" => Op::All,
        "E" => Op::Exists,
        _ => return None,
    })
}

/// The length of the text up to where its first brackets close. Those in strings and backquotes do not count.
fn enclosed(text: &str, [opens, closes]: [char; 2]) -> Option<usize> {
    let (mut depth, mut quote, mut escaped) = (0, None, false);
    for (at, c) in text.char_indices() {
        match (quote, c) {
            _ if escaped => escaped = false,
            (Some('"'), '\\') => escaped = true,
            (Some(open), _) => quote = quote.filter(|_| c != open),
            (None, '"' | '`') => quote = Some(c),
            (None, _) if c == opens => depth += 1,
            (None, _) if c == closes && depth == 1 => return Some(at + 1),
            (None, _) if c == closes => depth -= 1,
            (None, _) => {}
        }
    }
    None
}

type Parsed<T> = Result<T, Box<Diagnostic>>;

fn error<T>(span: &Span, message: impl Into<String>) -> Parsed<T> {
    Err(Diagnostic::error(span, message).into())
}

struct Parser {
    rest: Span,
    token: (Token, Span),
    formula: Formula,
}

impl Parser {
    /// Returns the present token, and reads the next.
    fn advance(&mut self) -> Parsed<(Token, Span)> {
        let rest = self.rest.trim();
        let (text, upto) = (rest.text(), |length: usize| rest.at(rest.start..rest.start + length));
        let spelt = |(spellings, op): &(&[&str], Op)| {
            spellings
                .iter()
                .find(|spelling| text.starts_with(**spelling))
                .map(|spelling| (Token::Op(*op), spelling.len()))
        };
        let name = text.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or("");
        let (token, length) = match (SYMBOLS.iter().find_map(spelt), text.chars().next()) {
            (Some(symbol), _) => symbol,
            (_, None) => (Token::End, 0),
            (_, Some('(')) => (Token::Open(')'), 1),
            (_, Some('[')) => (Token::Open(']'), 1),
            (_, Some(c @ (')' | ']'))) => (Token::Close(c), 1),
            (_, Some('{')) => {
                let Some(length) = enclosed(text, ['{', '}']) else {
                    return error(&upto(1), "this `{` is never closed");
                };
                (Token::Op(Op::Atom(self.condition(rest.at(rest.start + 1..rest.start + length - 1).trim())?)), length)
            }
            _ if name == "enabled" && text[name.len()..].trim_start().starts_with('(') => {
                let Some(length) = enclosed(text, ['(', ')']) else {
                    return error(&upto(name.len()), "the `(` after `enabled` is never closed");
                };
                (Token::Op(Op::Atom(self.condition(upto(length))?)), length)
            }
            (_, Some(c)) => {
                // Operators may be written together, as in `AG` and `GF`.
                let is_run = !name.is_empty() && name.chars().all(|c| "AEXFG".contains(c));
                let length = if is_run { 1 } else { name.len().max(c.len_utf8()) };
                let Some(op) = word(&text[..length]) else {
                    let unknown = Diagnostic::error(&upto(length), format!("`{}` is not an operator", &text[..length]));
                    return Err(unknown.note("a condition goes in braces, as in `{x == 1}`").into());
                };
                (Token::Op(op), length)
            }
        };
        self.rest = rest.at(rest.start + length..rest.end);
        Ok(std::mem::replace(&mut self.token, (token, upto(length))))
    }

    fn condition(&mut self, text: Span) -> Parsed<Atom> {
        if text.text().is_empty() {
            return error(&text, "expected a condition between the braces");
        }
        let conditions = &mut self.formula.conditions;
        Ok(Atom::Condition(conditions.iter().position(|other| other.text() == text.text()).unwrap_or_else(|| {
            conditions.push(text);
            conditions.len() - 1
        })))
    }

    fn infix(&mut self, loosest: u8) -> Parsed<usize> {
        let mut left = self.operand()?;
        while let Token::Op(op) = self.token.0
            && let Some(level) = op.level().filter(|&level| level >= loosest)
        {
            let (_, span) = self.advance()?;
            let right = deep(|| self.infix(level))?;
            left = self.formula.add(op, [left, right], span);
        }
        Ok(left)
    }

    fn operand(&mut self) -> Parsed<usize> {
        match self.advance()? {
            (Token::Op(op), span) if op.is_prefix() => {
                let operand = deep(|| self.operand())?;
                Ok(self.formula.add(op, [operand; 2], span))
            }
            (Token::Op(op), span) if op.level().is_none() => Ok(self.formula.leaf(op, span)),
            (Token::Open(close), _) => {
                let inner = deep(|| self.infix(0))?;
                match self.advance()? {
                    (token, _) if token == Token::Close(close) => Ok(inner),
                    (_, span) => error(&span, format!("expected `{close}` or an operator")),
                }
            }
            (_, span) => error(&span, "expected a formula, such as a condition in braces"),
        }
    }
}

impl Formula {
    pub fn new(logic: Logic) -> Formula {
        Formula { logic, conditions: Vec::new(), nodes: Vec::new() }
    }

    pub fn add(&mut self, op: Op, operands: [usize; 2], span: Span) -> usize {
        self.nodes.push(Node { op, operands, span });
        self.nodes.len() - 1
    }

    pub fn leaf(&mut self, op: Op, span: Span) -> usize {
        self.add(op, [self.nodes.len(); 2], span)
    }

    pub fn parse(text: &Span, logic: Logic) -> Parsed<Formula> {
        let formula = Formula::new(logic);
        let mut parser = Parser { rest: text.clone(), token: (Token::End, text.clone()), formula };
        parser.advance()?;
        parser.infix(0)?;
        if parser.token.0 != Token::End {
            return error(&parser.token.1, "expected an operator between two formulas, or the end");
        }
        parser.formula.check_shape()?;
        Ok(parser.formula)
    }

    /// Fails unless it is a formula of its logic.
    pub fn check_shape(&self) -> Parsed<()> {
        match self.logic {
            Logic::Ctl => self.check_ctl(),
            Logic::Ltl => self.check_ltl(),
        }
    }

    /// A quantifier comes straight after its operand among the nodes.
    fn check_ctl(&self) -> Parsed<()> {
        for (index, Node { op, operands, span }) in self.nodes.iter().enumerate() {
            let name = span.text();
            if op.is_quantifier() && !self.nodes[operands[0]].op.is_temporal() {
                return error(span, format!("`{name}` must be followed by `X`, `F`, `G` or `[p U q]`"));
            }
            if op.is_temporal() && !self.nodes.get(index + 1).is_some_and(|next| next.op.is_quantifier()) {
                let form = if op.is_prefix() { format!("{name} p") } else { format!("[p {name} q]") };
                return error(span, format!("in CTL, `{name}` needs its own quantifier: `A{form}` or `E{form}`"));
            }
        }
        Ok(())
    }

    fn check_ltl(&self) -> Parsed<()> {
        if let Some(Node { span, .. }) = self.nodes.iter().find(|node| node.op.is_quantifier()) {
            return error(span, format!("LTL speaks of all paths and has no `{}`; that is CTL", span.text()));
        }
        match self.nodes.iter().filter(|node| node.op.is_temporal()).nth(MOST_TEMPORAL) {
            Some(node) => {
                error(&node.span, format!("an LTL formula may have {MOST_TEMPORAL} temporal operators at most"))
            }
            None => Ok(()),
        }
    }
}
