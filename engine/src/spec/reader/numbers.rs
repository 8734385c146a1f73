//! Numbers beyond decimal integers, and the operations on them and on strings. Each is read only where the text has no
//! other reading, so `1/3` stays a division of integers unless a fraction is expected.

use super::chart::{Chart, Edges, Partial, Phrase, cost};
use crate::spec::operations::{self, level};
use crate::spec::{Ast, Builtin, Kind, Op, Scope};
use crate::syntax::lexical::{ends_inside_word, int_length, word_length};
use crate::syntax::{Sort, literals};
use crate::term::Head;

/// The sorts of scalars that a spec declares a metavariable, a production or a function with.
pub fn declared(scope: &Scope) -> Vec<Head> {
    fn holds(sort: &Sort, head: Head) -> bool {
        *sort == Sort::Scalar(head) || sort.parts().iter().any(|part| holds(part, head))
    }
    let mut sorts: Vec<Sort> = scope.metavariables.values().map(|declared| declared.sort.clone()).collect();
    sorts.extend(scope.functions.values().map(|function| function.sort_after(0)));
    sorts.extend(scope.grammar.all_productions().flat_map(|production| production.fields.iter().cloned()));
    literals::SORTS.iter().map(|sort| sort.1).filter(|&head| sorts.iter().any(|sort| holds(sort, head))).collect()
}

impl Chart<'_> {
    pub fn literals(&mut self, at: usize) -> Vec<Phrase> {
        let (rest, mut found) = (self.rest(at), Vec::new());
        if !rest.starts_with(|c: char| c.is_ascii_digit() || "-inb".contains(c)) {
            return found;
        }
        let sign = if rest.starts_with('-') { 3 * cost::TOKEN } else { 0 };
        if let Some(digits) = rest[..].strip_prefix("0x").or_else(|| rest.strip_prefix("-0x")) {
            let length = rest.len() - digits.trim_start_matches(|c: char| c.is_ascii_hexdigit() || c == '_').len();
            if let Ok(value) = dashu_int::IBig::from_str_radix(&rest[..length].replace("0x", ""), 16) {
                let sort = if sign > 0 { Sort::Int } else { Sort::Nat };
                found.push(self.leaf(at, length, Kind::Int(value), sort, cost::LAST_RESORT + sign));
            }
        }
        // Where nothing else decides, `1.5` is a `Float64`.
        for (head, rank) in [(Head::FLOAT64, 0), (Head::FLOAT32, 1), (Head::RAT, 2), (Head::BYTES, 0)] {
            let length = literals::length(head, rest);
            // A fraction is read as a division, so that `1/2/3` and `x / 1/2` group as they do for integers.
            let length = if head == Head::RAT && rest[..length].contains('/') { int_length(rest) } else { length };
            let is_used =
                || self.reader.numbers.contains(&head) || self.span.text().contains(literals::sort_name(head));
            let is_own_form =
                head != Head::RAT && length > int_length(rest) && !rest[..length].ends_with(char::is_alphabetic);
            if length > 0 && !ends_inside_word(rest, length, word_length) && (is_own_form || is_used()) {
                let extra = cost::LAST_RESORT + sign + rank * cost::TOKEN;
                found.push(self.leaf(
                    at,
                    length,
                    Kind::Literal(head, rest[..length].into()),
                    Sort::Scalar(head),
                    extra,
                ));
            }
        }
        found
    }

    /// `-t`, of a number that is no literal.
    pub fn negations(&mut self, at: usize) -> Vec<Phrase> {
        let is_sign = |chart: &Self, end: usize| chart.rest(end).starts_with(|c: char| c.is_ascii_digit() || c == '-');
        let minus = self.rest(at).starts_with('-').then(|| Partial { end: self.skip(at) + 1, ..Partial::at(at) });
        let minus = minus.filter(|minus| !is_sign(self, minus.end)).into_iter().collect();
        let operands = self.all_then(minus, |chart, at| chart.operands(at, level::ATOM));
        let operands = operands.iter().filter(|operand| operand.parts[0].edges.level == level::ATOM);
        operands
            .filter_map(|operand| self.builtin(operand, Op::Builtin(Builtin::Negate), Edges::at(level::OBJECT)))
            .collect()
    }

    /// The operation as one on strings, numbers or vectors, if it is one and applies.
    pub fn builtin(&mut self, partial: &Partial, op: Op, edges: Edges) -> Option<Phrase> {
        let op = if let Op::Builtin(op) = op { op } else { Builtin::written_like(op)? };
        let sort = op.result(self.grammar, &partial.sorts())?;
        let is_integer =
            |part: &Phrase| matches!(operations::plain(self.grammar, &part.sort), Some(Sort::Int | Sort::Nat));
        let divides = |tree: &Ast| tree.kind == Kind::Op(Op::Divide);
        // Whoever writes `p + 1/2` or `Rat(1/2)` does not mean 0.
        let is_misleading = match &partial.parts[..] {
            [only] if matches!(op, Builtin::ToRat | Builtin::ToFloat32 | Builtin::ToFloat64) => match only.tree.kind {
                // Nor does `Rat(0.1)` mean the float that is nearest to a tenth.
                Kind::Literal(..) => only.sort != sort,
                _ => divides(&only.tree) && only.tree.args.iter().all(|side| matches!(side.kind, Kind::Int(_))),
            },
            [a, b] if op != Builtin::Pow => [(a, b), (b, a)].iter().any(|(one, other)| {
                self.grammar.within(&one.sort, &Sort::Scalar(Head::RAT))
                    && is_integer(other)
                    && other.tree.walk().any(divides)
            }),
            _ => false,
        };
        // Of two numerals that could each be the fraction, the first is.
        let extra = cost::BUILT_IN + cost::LAST_RESORT + u64::from(is_integer(&partial.parts[0])) * cost::TOKEN;
        (!is_misleading).then(|| self.make(partial, Kind::Op(Op::Builtin(op)), sort, edges, extra))
    }

    /// The cost of equating a node of the spec's own with what can never be one. It lets `w = w1 ++ w2` join two strings in a
    /// language that has a `++` itself.
    pub fn futility(&self, both: &Partial) -> u64 {
        let is_value = |sort: &Sort| {
            operations::plain(self.grammar, sort).is_some_and(|sort| !matches!(sort, Sort::Never | Sort::Any))
        };
        let is_node = |tree: &Ast| matches!(tree.kind, Kind::Node(head) if head.as_production().is_some());
        let is_futile = (0..2).any(|side| is_node(&both.parts[side].tree) && is_value(&both.parts[1 - side].sort));
        u64::from(is_futile) * 64 * cost::LAST_RESORT
    }
}
