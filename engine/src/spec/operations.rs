//! The built-in operations, and the sort of each one's result.

use super::Builtin;
use crate::syntax::{Grammar, Sort};
use crate::term::Head;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Or,
    And,
    Not,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    In,
    /// `k |-> v in map`, with the pair on the left.
    EntryIn,
    Cons,
    Append,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Intersect,
    Min,
    Max,
    Abs,
    Len,
    Nth,
    Take,
    Drop,
    Reverse,
    Union,
    Dom,
    Get,
    Chars,
    Fix,
    /// Of a function, a map or a bag.
    Apply,
    /// A map, and a list of pairs.
    Update,
    /// A term, and a list of pairs.
    Substitute,
    /// A term, and a map.
    SubstituteMap,
    Plug,
    Fresh(Head),
    Free(Head),
    /// The name of this sort with the same spelling.
    Spell(Head),
    Builtin(Builtin),
}

/// How tightly each built-in form binds.
pub mod level {
    pub const PREFIX: u8 = 0;
    pub const NOT: u8 = 3;
    pub const COMPARE: u8 = 4;
    pub const LIST: u8 = 5;
    /// A production of the spec with an operand at its edge.
    pub const OBJECT: u8 = 8;
    pub const ATOM: u8 = 9;
}

pub const INFIX: [(&str, Op, u8); 19] = [
    ("or", Op::Or, 1),
    ("and", Op::And, 2),
    ("==", Op::Equal, level::COMPARE),
    ("!=", Op::Unequal, level::COMPARE),
    ("<", Op::Less, level::COMPARE),
    ("<=", Op::AtMost, level::COMPARE),
    (">", Op::Greater, level::COMPARE),
    (">=", Op::AtLeast, level::COMPARE),
    ("in", Op::In, level::COMPARE),
    (".", Op::Cons, level::LIST),
    ("++", Op::Append, level::LIST),
    ("+", Op::Add, 6),
    ("-", Op::Subtract, 6),
    ("*", Op::Multiply, 7),
    ("/", Op::Divide, 7),
    ("%", Op::Remainder, 7),
    ("&", Op::Intersect, 7),
    ("div", Op::Builtin(Builtin::Div), 7),
    ("mod", Op::Builtin(Builtin::Mod), 7),
];

pub const NAMED: [(&str, Op); 13] = [
    ("min", Op::Min),
    ("max", Op::Max),
    ("abs", Op::Abs),
    ("len", Op::Len),
    ("nth", Op::Nth),
    ("take", Op::Take),
    ("drop", Op::Drop),
    ("reverse", Op::Reverse),
    ("union", Op::Union),
    ("dom", Op::Dom),
    ("get", Op::Get),
    ("chars", Op::Chars),
    ("fix", Op::Fix),
];

/// The other words that rules may hold.
pub const WORDS: [&str; 17] = [
    "true", "false", "or", "and", "not", "in", "if", "then", "else", "fun", "let", "match", "with", "end", "fresh",
    "free", "defined",
];

impl Op {
    /// How it is written.
    pub fn spelling(self) -> &'static str {
        let infix = INFIX.iter().map(|entry| (entry.0, entry.1));
        infix.chain(NAMED).find(|entry| entry.1 == self).map(|entry| entry.0).unwrap_or(match self {
            Op::Builtin(op) => op.spelling(),
            Op::Not => "not",
            Op::EntryIn => "in",
            Op::Update => "[ |-> ]",
            Op::Substitute => "[ := ]",
            Op::Plug | Op::SubstituteMap => "[ ]",
            Op::Fresh(_) => "fresh",
            Op::Free(_) => "free",
            _ => "( )",
        })
    }
}

/// The sort as a built-in one, if all its terms are of one built-in kind.
pub fn plain(grammar: &Grammar, sort: &Sort) -> Option<Sort> {
    if !matches!(sort, Sort::Syntax(_) | Sort::Subset(_) | Sort::Or(_)) {
        return Some(sort.clone());
    }
    let mut joined = Sort::Never;
    for case in grammar.cases(sort) {
        match case {
            Sort::Syntax(index) if grammar.sorts[index].productions.is_empty() => {}
            Sort::Syntax(_) => return None,
            _ => joined = grammar.join(&joined, &case),
        }
    }
    Some(joined).filter(|joined| !matches!(joined, Sort::Or(_)))
}

/// The sort of the members of a list, set or bag, or of a map's keys.
pub fn member_sort(grammar: &Grammar, sort: &Sort) -> Option<Sort> {
    match plain(grammar, sort)? {
        Sort::Never => Some(Sort::Never),
        sort @ (Sort::List(_) | Sort::Set(_) | Sort::Bag(_) | Sort::Map(_)) => Some(sort.parts()[0].clone()),
        _ => None,
    }
}

/// The sort of the members of a list.
pub fn list_member(grammar: &Grammar, sort: &Sort) -> Option<Sort> {
    member_sort(grammar, sort).filter(|_| matches!(plain(grammar, sort), Some(Sort::List(_) | Sort::Never)))
}

/// The two parts of the pairs in a list.
pub fn pair_sorts(grammar: &Grammar, list: &Sort) -> Option<[Sort; 2]> {
    match list_member(grammar, list)? {
        Sort::Never => Some([Sort::Never, Sort::Never]),
        Sort::Tuple(parts) if parts.len() == 2 => Some([parts[0].clone(), parts[1].clone()]),
        _ => None,
    }
}

/// The sort of a set, bag or map made from a list.
pub fn collection_sort(grammar: &Grammar, head: Head, list: &Sort) -> Option<Sort> {
    if head == Head::SET {
        return list_member(grammar, list).map(Sort::set);
    }
    let [key, value] = pair_sorts(grammar, list)?;
    if head == Head::MAP {
        Some(Sort::map(key, value))
    } else {
        grammar.fits(&value, &Sort::Int).then(|| Sort::bag(key))
    }
}

fn holds_function(sort: &Sort) -> bool {
    matches!(sort, Sort::Function(_)) || sort.parts().iter().any(holds_function)
}

/// The sort of the result, if the operation applies to operands of these sorts.
pub fn result(grammar: &Grammar, op: Op, operands: &[Sort]) -> Option<Sort> {
    use Sort::{Bag, Bool, Int, List, Map, Nat, Never, Set};
    let plain = |index: usize| plain(grammar, &operands[index]);
    let is = |index: usize, sort: &Sort| grammar.fits(&operands[index], sort);
    let members = |index: usize| list_member(grammar, &operands[index]);
    // `_` takes the kind of the operand beside it.
    let both = || match (plain(0)?, plain(1)?) {
        (Never, other) | (other, Never) => Some((other.clone(), other)),
        pair => Some(pair),
    };
    let numbers = || both().filter(|_| is(0, &Int) && is(1, &Int)).map(|(a, b)| grammar.join(&a, &b));
    let alike = || both().filter(|(a, b)| matches!(a, Set(_) | Bag(_) | Map(_)) && a.same_kind(b));
    let restricted = || {
        both().filter(|pair| {
            matches!(pair, (Map(_), Set(_))) || pair.0.same_kind(&pair.1) && matches!(pair.0, Set(_) | Bag(_))
        })
    };
    let narrowed = || restricted().filter(|(a, b)| grammar.comparable(&a.parts()[0], &b.parts()[0])).map(|pair| pair.0);
    match (op, operands.len()) {
        (Op::Builtin(op), _) => op.result(grammar, operands),
        (Op::Or | Op::And, 2) => (is(0, &Bool) && is(1, &Bool)).then_some(Bool),
        (Op::Not, 1) => is(0, &Bool).then_some(Bool),
        (Op::Equal | Op::Unequal, 2) => {
            (grammar.comparable(&operands[0], &operands[1]) && !operands.iter().any(holds_function)).then_some(Bool)
        }
        (Op::Less | Op::AtMost | Op::Greater | Op::AtLeast, 2) => {
            (numbers().is_some() || alike().is_some_and(|(a, b)| grammar.comparable(&a, &b))).then_some(Bool)
        }
        (Op::In, 2) => grammar.comparable(&operands[0], &member_sort(grammar, &operands[1])?).then_some(Bool),
        (Op::EntryIn, 2) => {
            matches!(plain(1)?, Map(parts) if grammar.overlap(&operands[0], &Sort::tuple(parts.to_vec())))
                .then_some(Bool)
        }
        (Op::Cons, 2) => Some(Sort::list(grammar.join(&operands[0], &members(1)?))),
        (Op::Append, 2) => Some(Sort::list(grammar.join(&members(0)?, &members(1)?))),
        (Op::Add, 2) => numbers().or_else(|| alike().map(|(a, b)| grammar.join(&a, &b))),
        (Op::Subtract, 2) => numbers().map(|_| Int).or_else(narrowed),
        (Op::Intersect, 2) => narrowed(),
        (Op::Multiply | Op::Divide | Op::Remainder | Op::Min | Op::Max, 2) => numbers(),
        (Op::Abs, 1) => is(0, &Int).then_some(Nat),
        (Op::Len, 1) => member_sort(grammar, &operands[0]).map(|_| Nat),
        (Op::Nth, 2) => members(0).filter(|_| is(1, &Int)),
        (Op::Take | Op::Drop, 2) => members(0).filter(|_| is(1, &Int)).map(Sort::list),
        (Op::Reverse, 1) => members(0).map(Sort::list),
        (Op::Union, 1) => match plain(0)? {
            List(member) | Set(member) => {
                self::plain(grammar, &member).filter(|member| matches!(member, Set(_) | Bag(_) | Map(_)))
            }
            _ => None,
        },
        (Op::Dom, 1) => {
            plain(0).filter(|sort| matches!(sort, Map(_) | Bag(_))).map(|sort| Sort::set(sort.parts()[0].clone()))
        }
        (Op::Get, 3) => match plain(0)? {
            Map(parts) if is(1, &parts[0]) => Some(grammar.join(&parts[1], &operands[2])),
            _ => None,
        },
        (Op::Chars, 1) => plain(0).filter(|sort| matches!(sort, Sort::Name(_))).map(Sort::list),
        (Op::Fix, 1) => match plain(0)? {
            Sort::Function(parts) if matches!(parts[1], Sort::Function(_)) && grammar.fits(&parts[1], &parts[0]) => {
                Some(parts[1].clone())
            }
            _ => None,
        },
        (Op::Apply, 2) => match plain(0)? {
            Map(parts) | Sort::Function(parts) if is(1, &parts[0]) => Some(parts[1].clone()),
            Bag(member) if is(1, &member) => Some(Nat),
            _ => None,
        },
        (Op::Update, 2) => {
            let [key, value] = pair_sorts(grammar, &operands[1])?;
            plain(0).filter(|sort| matches!(sort, Map(_))).map(|map| grammar.join(&map, &Sort::map(key, value)))
        }
        (Op::Substitute, 2) => {
            let [name, value] = pair_sorts(grammar, &operands[1])?;
            let Some(Sort::Name(head)) = self::plain(grammar, &name) else { return None };
            Some(substituted(grammar, &operands[0], head, &value))
        }
        (Op::SubstituteMap, 2) => {
            let Map(parts) = plain(1)? else { return None };
            match self::plain(grammar, &parts[0])? {
                Never => Some(operands[0].clone()),
                Sort::Name(head) => Some(substituted(grammar, &operands[0], head, &parts[1])),
                _ => None,
            }
        }
        (Op::Plug, 2) => {
            let Sort::Context(index) = plain(0)? else { return None };
            let context = &grammar.contexts[index];
            let composes = operands[1] == operands[0] && grammar.fits(&context.parent, &context.hole);
            if composes {
                Some(operands[0].clone())
            } else {
                is(1, &context.hole).then(|| grammar.widen(&context.parent))
            }
        }
        (Op::Fresh(head), 1) => Some(Sort::Name(head)),
        (Op::Free(head), 1) => Some(Sort::set(Sort::Name(head))),
        (Op::Spell(head), 1) => Some(Sort::Name(head)),
        _ => None,
    }
}

/// The sort of a term of `sort`, once names with this head are replaced by terms of sort `value`.
fn substituted(grammar: &Grammar, sort: &Sort, head: Head, value: &Sort) -> Sort {
    match sort {
        Sort::Subset(index) => substituted(grammar, &grammar.subsets[*index].parent, head, value),
        Sort::Function(_) => sort.clone(),
        _ if grammar.has_head(sort, head) => grammar.join(sort, value),
        _ => sort.map_parts(|index, part| {
            if matches!(sort, Sort::Map(_)) && index == 0 {
                part.clone()
            } else {
                substituted(grammar, part, head, value)
            }
        }),
    }
}
