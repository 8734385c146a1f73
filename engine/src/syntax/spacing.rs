//! Where a notation prints without a space, by the habits of printed mathematics.

use super::Symbol;

/// For each symbol, whether it touches the one before. `touching` says which were written so; `is_name` tells the
/// fields that hold a name.
pub fn tight_joints(symbols: &[Symbol], touching: &[bool], is_name: impl Fn(usize) -> bool) -> Vec<bool> {
    let text = |at: usize| if let Some(Symbol::Terminal(text)) = symbols.get(at) { &**text } else { "" };
    // `<` opens and `>` closes only as a pair, and with no operand on the far side.
    let is_operand = |at: usize| matches!(symbols.get(at), Some(Symbol::Field(_) | Symbol::Repeat(..)));
    let opens_angle = |at: usize| {
        text(at) == "<" && (at == 0 || !is_operand(at - 1)) && (at..symbols.len()).any(|later| text(later) == ">")
    };
    let closes_angle = |at: usize| text(at) == ">" && (0..at).any(opens_angle);
    let labels_arrow = |at: usize| {
        text(at).chars().all(|c| "-=".contains(c))
            && !text(at).is_empty()
            && is_operand(at + 1)
            && text(at + 2).starts_with(text(at))
            && text(at + 2).ends_with('>')
    };
    let tight = |at: usize| {
        let (before, here) = (text(at - 1), text(at));
        let calls = matches!(here, "(" | "[")
            && text(0) != "("
            && match &symbols[at - 1] {
                Symbol::Terminal(word) => {
                    at == 1 && word.starts_with(char::is_alphabetic) && matches!(text(symbols.len() - 1), ")" | "]")
                }
                Symbol::Field(field) => at == 1 || is_name(*field),
                Symbol::Repeat(..) => false,
            };
        touching[at]
            || calls
            || matches!(before, "(" | "[" | "{" | "⟨" | "⟦" | "[[")
            || matches!(here, ")" | "]" | "}" | "⟩" | "⟧" | "]]" | "," | ";")
            || at == 1 && matches!(before, "\\" | "λ" | "Λ" | "μ" | "∀" | "∃" | "~" | "¬" | "'" | "!" | "#")
            || here == "." && !text(0).is_empty()
            || opens_angle(at - 1)
            || closes_angle(at)
            || labels_arrow(at - 1)
            || at >= 2 && labels_arrow(at - 2)
    };
    (0..symbols.len()).map(|at| at > 0 && tight(at)).collect()
}
