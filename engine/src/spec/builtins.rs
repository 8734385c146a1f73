//! The operations on strings, numbers and vectors of bytes, and the sort of each one's result.

use super::Op;
use super::operations::{list_member, pair_sorts, plain};
use crate::syntax::{Grammar, Sort};
use crate::term::Head;

/// What one does depends on the sorts of its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Negate,
    Abs,
    Min,
    Max,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Pow,
    Div,
    Mod,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    Popcount,
    BitLength,
    Range,
    Sqrt,
    Floor,
    Ceil,
    Trunc,
    Round,
    Nearest,
    CopySign,
    Numerator,
    Denominator,
    ToBits,
    Float32OfBits,
    Float64OfBits,
    Append,
    Len,
    Nth,
    Take,
    Drop,
    Reverse,
    Slice,
    /// A list or a vector, and a list of pairs. In the core, also one position and one member.
    Update,
    Ord,
    Chr,
    Zeros,
    Overwrite,
    Line,
    Column,
    ToInt,
    ToRat,
    ToFloat32,
    ToFloat64,
    ToBytes,
    ToList,
    /// For patterns: a string without a given beginning or end, and the list of all the ways to cut it in two.
    After,
    Before,
    Splits,
}

/// Those that have a name of their own.
pub const NAMED: [(&str, Builtin); 31] = [
    ("line", Builtin::Line),
    ("column", Builtin::Column),
    ("pow", Builtin::Pow),
    ("div", Builtin::Div),
    ("mod", Builtin::Mod),
    ("band", Builtin::BitAnd),
    ("bor", Builtin::BitOr),
    ("bxor", Builtin::BitXor),
    ("shl", Builtin::ShiftLeft),
    ("shr", Builtin::ShiftRight),
    ("popcount", Builtin::Popcount),
    ("bitlen", Builtin::BitLength),
    ("range", Builtin::Range),
    ("sqrt", Builtin::Sqrt),
    ("floor", Builtin::Floor),
    ("ceil", Builtin::Ceil),
    ("trunc", Builtin::Trunc),
    ("round", Builtin::Round),
    ("nearest", Builtin::Nearest),
    ("copysign", Builtin::CopySign),
    ("numerator", Builtin::Numerator),
    ("denominator", Builtin::Denominator),
    ("to_bits", Builtin::ToBits),
    ("float32_of_bits", Builtin::Float32OfBits),
    ("float64_of_bits", Builtin::Float64OfBits),
    ("slice", Builtin::Slice),
    ("ord", Builtin::Ord),
    ("chr", Builtin::Chr),
    ("zeros", Builtin::Zeros),
    ("overwrite", Builtin::Overwrite),
    ("List", Builtin::ToList),
];

/// Those that are written like an operation on integers or collections.
const OVERLOADS: [(Op, Builtin); 19] = [
    (Op::Add, Builtin::Add),
    (Op::Subtract, Builtin::Subtract),
    (Op::Multiply, Builtin::Multiply),
    (Op::Divide, Builtin::Divide),
    (Op::Remainder, Builtin::Remainder),
    (Op::Abs, Builtin::Abs),
    (Op::Min, Builtin::Min),
    (Op::Max, Builtin::Max),
    (Op::Less, Builtin::Less),
    (Op::AtMost, Builtin::AtMost),
    (Op::Greater, Builtin::Greater),
    (Op::AtLeast, Builtin::AtLeast),
    (Op::Append, Builtin::Append),
    (Op::Len, Builtin::Len),
    (Op::Nth, Builtin::Nth),
    (Op::Take, Builtin::Take),
    (Op::Drop, Builtin::Drop),
    (Op::Reverse, Builtin::Reverse),
    (Op::Update, Builtin::Update),
];

/// Those that are written as the name of a sort.
const CONVERSIONS: [(&str, Sort, Builtin); 5] = [
    ("Int", Sort::Int, Builtin::ToInt),
    ("Rat", RAT, Builtin::ToRat),
    ("Float32", Sort::Scalar(Head::FLOAT32), Builtin::ToFloat32),
    ("Float64", Sort::Scalar(Head::FLOAT64), Builtin::ToFloat64),
    ("Bytes", BYTES, Builtin::ToBytes),
];

const STRING: Sort = Sort::Name(Head::STRING);
const RAT: Sort = Sort::Scalar(Head::RAT);
const BYTES: Sort = Sort::Scalar(Head::BYTES);

impl Builtin {
    pub fn written_like(op: Op) -> Option<Builtin> {
        OVERLOADS.iter().find(|pair| pair.0 == op).map(|pair| pair.1)
    }

    pub fn conversion_to(sort: &Sort) -> Option<Builtin> {
        CONVERSIONS.iter().find(|entry| entry.1 == *sort).map(|entry| entry.2)
    }

    /// The name of its function, unless it is written like another operation.
    pub fn name(self) -> Option<&'static str> {
        let conversions = CONVERSIONS.iter().map(|entry| (entry.0, entry.2));
        NAMED.into_iter().chain(conversions).find(|entry| entry.1 == self).map(|entry| entry.0)
    }

    pub fn spelling(self) -> &'static str {
        let like = || OVERLOADS.iter().find(|pair| pair.1 == self).map(|pair| pair.0.spelling());
        self.name().or_else(like).unwrap_or(if self == Builtin::Negate { "-" } else { "++" })
    }

    /// The sort of the result, if it applies to operands of these sorts.
    pub fn result(self, grammar: &Grammar, operands: &[Sort]) -> Option<Sort> {
        use Builtin::*;
        use Sort::{Bool, Int, List, Name, Nat, Scalar};
        if let (Update, [whole, pairs]) = (self, operands) {
            let [_, member] = pair_sorts(grammar, pairs).filter(|pair| grammar.fits(&pair[0], &Int))?;
            return match plain(grammar, whole)? {
                List(old) => Some(Sort::list(grammar.join(&old, &member))),
                BYTES => grammar.fits(&member, &Int).then_some(BYTES),
                _ => None,
            };
        }
        let sorts: Vec<Sort> = operands.iter().map(|sort| plain(grammar, sort)).collect::<Option<_>>()?;
        let is_float = |sort: &Sort| matches!(*sort, Scalar(Head::FLOAT32 | Head::FLOAT64));
        let is_number = |sort: &Sort| matches!(*sort, Int | Nat | RAT) || is_float(sort);
        // An integer may stand beside a fraction, since that loses nothing.
        let common = match &sorts[..] {
            [RAT, RAT | Int | Nat] | [Int | Nat, RAT] => Some(RAT),
            [a, b] if a == b && is_float(a) => Some(a.clone()),
            _ => None,
        };
        Some(match (self, &sorts[..]) {
            (Add | Subtract | Multiply | Divide | Remainder | Min | Max, _) => common?,
            (Less | AtMost | Greater | AtLeast, [STRING, STRING]) => Bool,
            (Less | AtMost | Greater | AtLeast, _) => common.map(|_| Bool)?,
            (Negate, [Int | Nat]) => Int,
            (Negate | Abs, [RAT]) | (Pow, [RAT, Int | Nat]) => RAT,
            (Negate | Abs | Sqrt | Floor | Ceil | Trunc | Round | Nearest, [float]) if is_float(float) => float.clone(),
            (Floor | Ceil | Trunc | Round | Nearest | Numerator, [RAT]) => Int,
            (Denominator, [RAT]) => Nat,
            (CopySign, _) => common.filter(is_float)?,
            (ToBits, [float]) if is_float(float) => Nat,
            (Float32OfBits, [Int | Nat]) => Scalar(Head::FLOAT32),
            (Float64OfBits, [Int | Nat]) => Scalar(Head::FLOAT64),
            (Pow | ShiftLeft | ShiftRight, [first @ (Int | Nat), Int | Nat]) => first.clone(),
            (Mod | BitAnd, [Int | Nat, Nat]) | (BitAnd, [Nat, Int]) | (Div | BitOr | BitXor, [Nat, Nat]) => Nat,
            (Div | Mod | BitAnd | BitOr | BitXor, [Int | Nat, Int | Nat]) => Int,
            (Popcount | BitLength, [Int | Nat]) => Nat,
            (Range, [first @ (Int | Nat), Int | Nat]) => Sort::list(first.clone()),
            (Append, [a @ (STRING | BYTES), b]) if a == b => a.clone(),
            (Len, [STRING | BYTES]) | (Nth, [BYTES, Int | Nat]) | (Ord, [Name(_)]) => Nat,
            (Nth, [STRING, Int | Nat]) | (Reverse, [STRING]) | (Chr, [Int | Nat]) => STRING,
            (Take | Drop, [whole @ (STRING | BYTES), Int | Nat]) => whole.clone(),
            (Slice, [whole @ (STRING | BYTES | List(_)), Int | Nat, Int | Nat]) => whole.clone(),
            (Reverse, [BYTES]) | (Zeros, [Int | Nat]) | (Overwrite, [BYTES, Int | Nat, BYTES]) => BYTES,
            (ToInt, [BYTES]) => Nat,
            (ToInt, [Name(_), Int | Nat]) => Int,
            (ToInt | ToRat | ToFloat32 | ToFloat64, [from]) if is_number(from) || matches!(from, Name(_)) => {
                CONVERSIONS.iter().find(|entry| entry.2 == self)?.1.clone()
            }
            (ToBytes, [Name(_)] | [Int | Nat, Int | Nat]) => BYTES,
            (ToBytes, [list @ List(_)]) if grammar.fits(&list_member(grammar, list)?, &Int) => BYTES,
            (Line | Column, [Scalar(Head::PLACE)]) => Nat,
            (ToList, [BYTES]) => Sort::list(Nat),
            _ => return None,
        })
    }
}
