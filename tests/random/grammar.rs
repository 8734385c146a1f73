//! The sorts that every random spec has, and its random productions.

use fastrand::Rng;

use crate::text::Block;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sort {
    Int,
    Nat,
    Bool,
    Id,
    /// Numbers and names.
    Atom,
    Exp,
    /// Two subsets of `Exp`, one of `Int` and one of lists.
    Value,
    Weak,
    Small,
    Few,
    List,
    Values,
    Names,
    Set,
    Bag,
    Map,
    Pair,
    Function,
}

use Sort::*;

impl Sort {
    pub fn metavariable(self) -> &'static str {
        ["n", "k", "b", "x", "a", "e", "v", "w", "m", "ws", "es", "vs", "xs", "X", "B", "s", "p", "g"][self as usize]
    }

    /// The sorts whose metavariables may stand where this one is expected, itself too.
    pub fn below(self) -> Vec<Sort> {
        let others: &[Sort] = match self {
            Exp => &[Value, Weak, Int, Nat, Id, Atom, Small],
            Atom => &[Int, Nat, Id, Small],
            Int => &[Nat, Small],
            List => &[Few, Values],
            _ => &[],
        };
        [&[self], others].concat()
    }

    /// The sort of the terms that may be written where this one is expected, to be tested when the rule runs.
    pub fn widened(self) -> Sort {
        match self {
            Value | Weak => Exp,
            Nat | Small => Int,
            Few | Values => List,
            _ => self,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    One(Sort),
    /// Expressions, with `*`, `+` or `?`.
    Repeated(char),
}

/// `(tag field; field)`, or `(tag name; field; field)` if it binds.
#[derive(Clone)]
pub struct Production {
    pub tag: String,
    /// `Id` or `Names`. It binds in the last field.
    pub binds: Option<Sort>,
    pub fields: Vec<Field>,
}

impl Production {
    pub fn random(random: &mut Rng, tag: String) -> Production {
        let field = |random: &mut Rng| match random.u8(..20) {
            0..11 => Field::One(Exp),
            11..14 => Field::Repeated(['*', '+', '?'][random.usize(..3)]),
            14..16 => Field::One(Value),
            _ => Field::One([Int, Nat, Id, Atom, Small, Few, List, Set, Bag, Map, Pair][random.usize(..11)]),
        };
        let mut fields: Vec<Field> = (0..[1, 1, 2, 2, 2, 3][random.usize(..6)]).map(|_| field(random)).collect();
        let binds = [Some(Id), Some(Id), Some(Names)].get(random.usize(..10)).copied().flatten();
        if binds.is_some() {
            fields.splice(fields.len() - 1.., [Field::One(Exp)]);
        }
        Production { tag, binds, fields }
    }

    /// The phrase with these texts for its bound names, if it has any, and its fields.
    pub fn phrase(&self, parts: &[String]) -> String {
        format!("({} {})", self.tag, parts.join("; "))
    }

    pub fn line(&self) -> String {
        let field = |(index, field): (usize, &Field)| match field {
            Field::One(sort) => format!("{}{index}", sort.metavariable()),
            Field::Repeated(sign) => format!("e{index}{sign}"),
        };
        let names = self.binds.map(|sort| if sort == Id { "x".to_string() } else { "x*".into() });
        let parts: Vec<String> = names.into_iter().chain(self.fields.iter().enumerate().map(field)).collect();
        let binds = self.binds.map(|_| format!("  binds x in e{}", self.fields.len() - 1)).unwrap_or_default();
        format!("| \"(\" \"{}\" {} \")\"{binds}", self.tag, parts.join(" \";\" "))
    }
}

pub fn declarations(productions: &[Production]) -> Vec<Block> {
    let sorts = [
        "n : Int",
        "k : Nat",
        "b : Bool",
        "x : Id",
        "xs : List(Id)",
        "es : List(Exp)",
        "vs : List(Value)",
        "X : Set(Exp)",
        "B : Bag(Exp)",
        "s : Map(Id, Exp)",
        "p : (Exp, Int)",
        "g : Exp -> Exp",
        "a : Atom ::= n | x",
        "e : Exp ::= a | \"on\" | \"off\" | e \"@\" e",
    ];
    vec![
        Block::new("syntax", [sorts.join("\n")].into_iter().chain(productions.iter().map(Production::line))),
        Block::new("precedence", ["left \"@\"\ngroup \"(\" \")\"".to_string()]),
    ]
}
