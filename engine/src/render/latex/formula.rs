//! Tokens as a formula, broken into rows. Widths are estimates, in the width of an average letter.

use unicode_normalization::UnicodeNormalization;

use super::characters::{is_relation, math, text};
use super::tokens::{Part, Token};
use crate::render::glyphs::glyph;

/// The most tokens that go on top of an arrow.
const LONGEST_LABEL: usize = 16;

#[derive(Clone, Debug, Default)]
pub struct Formula {
    pub tex: String,
    pub width: usize,
    pub rows: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Ordinary,
    Open,
    Close,
    Comma,
    /// With the command that gives it its space when it stands between operands.
    Operator(&'static str),
}

/// What no row may end inside.
struct Atom {
    tex: String,
    width: usize,
    spaced: bool,
    class: Class,
    /// How good a place for a new row it starts; less is better.
    penalty: usize,
}

impl Formula {
    /// In rows of at most about `width`; the later ones are indented.
    pub fn new(tokens: &[Token], width: usize) -> Formula {
        let rows = rows(tokens, width);
        if rows.len() == 1 { rows[0].clone() } else { Formula::stack("l", &rows) }
    }

    pub fn row(tex: String, width: usize) -> Formula {
        Formula { tex, width, rows: 1 }
    }

    /// One above another, on the baseline of the last.
    pub fn stack(alignment: &str, rows: &[Formula]) -> Formula {
        let all = Formula::lines(rows);
        Formula { tex: format!("\\EntailRows{{{alignment}}}{{{}}}", all.tex), ..all }
    }

    /// As the rows of an array.
    pub fn lines(rows: &[Formula]) -> Formula {
        // `\\` would take a following `[` or `*` for its own.
        let guard = |row: &Formula| format!("{}{}", if row.tex.starts_with(['[', '*']) { "{}" } else { "" }, row.tex);
        Formula {
            tex: rows.iter().map(guard).collect::<Vec<_>>().join(" \\\\\n    "),
            width: rows.iter().map(|row| row.width).max().unwrap_or(0),
            rows: rows.iter().map(|row| row.rows).sum(),
        }
    }

    /// Side by side, as many to a row as fit in `width`. `joint` goes between two, and is `gap` wide.
    pub fn fill(parts: impl IntoIterator<Item = Formula>, joint: &str, gap: usize, width: usize) -> Vec<Formula> {
        let mut rows: Vec<Formula> = Vec::new();
        for part in parts {
            match rows.last_mut().filter(|row| row.width + gap + part.width <= width) {
                Some(row) => {
                    row.tex += &format!("{joint}{}", part.tex);
                    (row.width, row.rows) = (row.width + gap + part.width, row.rows.max(part.rows));
                }
                None => rows.push(part),
            }
        }
        rows
    }
}

/// The rows of a formula; at least one.
pub fn rows(tokens: &[Token], width: usize) -> Vec<Formula> {
    let atoms = atoms(tokens);
    let (mut rows, mut rest) = (Vec::<Formula>::new(), &atoms[..]);
    loop {
        let mut used = 0;
        let fitting = rest.iter().take_while(|atom| {
            used += atom.width + usize::from(atom.spaced);
            used <= width
        });
        let most = fitting.count().max(1);
        let end = match most >= rest.len() {
            true => rest.len(),
            false => (most.div_ceil(3)..=most).rev().min_by_key(|&end| rest[end].penalty).unwrap_or(most),
        };
        let row = join(&rest[..end], !rows.is_empty());
        rows.push(if rows.is_empty() { row } else { Formula::row(format!("\\quad {}", row.tex), row.width + 2) });
        rest = &rest[end..];
        if rest.is_empty() {
            return rows;
        }
    }
}

fn join(atoms: &[Atom], continues: bool) -> Formula {
    let (mut tex, mut has_space) = (String::new(), true);
    for (at, atom) in atoms.iter().enumerate() {
        let follows_operand = if at == 0 { continues } else { !has_space && atoms[at - 1].class != Class::Open };
        let before_operand =
            atoms.get(at + 1).is_some_and(|next| next.spaced && !matches!(next.class, Class::Operator(_)));
        match atom.class {
            Class::Operator(spacing) if atom.spaced && follows_operand && before_operand => {
                tex += &format!("{} {spacing}{{{}}} ", if at == 0 { "{}" } else { "" }, atom.tex);
                has_space = true;
            }
            class => {
                if atom.spaced && !has_space {
                    tex += "\\;";
                } else if tex.ends_with(|c: char| c.is_ascii_alphabetic() || c == ',' || c == ';') {
                    tex += " ";
                }
                tex += &if let Class::Operator(_) = class { format!("{{{}}}", atom.tex) } else { atom.tex.clone() };
                has_space = class == Class::Comma;
            }
        }
    }
    Formula::row(tex, atoms.iter().map(|atom| atom.width + usize::from(atom.spaced)).sum())
}

fn atoms(tokens: &[Token]) -> Vec<Atom> {
    let (mut atoms, mut at, mut depth) = (Vec::<Atom>::new(), 0, 0usize);
    while let Some(token) = tokens.get(at) {
        let (mut atom, length) = labelled_arrow(&tokens[at..]).unwrap_or_else(|| (atom(token, tokens.get(at + 1)), 1));
        let before = at.checked_sub(1).map(|before| &tokens[before]);
        at += length;
        let is = |token: Option<&Token>, text: &str| token.is_some_and(|t| t.part == Part::BuiltIn && t.text == text);
        // The `fun x => e` of the spec language closes up to `λx. e`.
        atom.spaced &= !is(before, "λ") && !is(Some(token), ".");
        // A line of the spec that ends just inside a bracket leaves no space there.
        let opened = atoms.last().is_some_and(|last| last.class == Class::Open);
        atom.spaced &= !opened && atom.class != Class::Close;
        if let Some(last) = atoms.last_mut().filter(|_| is(before, "^") && atom.class == Class::Ordinary) {
            last.tex = format!("{{}}^{{{}}}", atom.tex);
            continue;
        }
        let after_comma = atoms.last().is_some_and(|last| last.class == Class::Comma);
        atom.penalty = match atom.class {
            _ if !atom.spaced => 1000,
            _ if token.part == Part::Relation || ["else", "in", "|"].iter().any(|word| is(Some(token), word)) => 0,
            _ if after_comma || is(before, ".") => 1,
            _ => 3,
        } + 2 * depth;
        depth =
            (depth + usize::from(atom.class == Class::Open)).saturating_sub(usize::from(atom.class == Class::Close));
        atoms.push(atom);
    }
    atoms
}

/// `-a->` at the start of the tokens, and how many of them it takes.
fn labelled_arrow(tokens: &[Token]) -> Option<(Atom, usize)> {
    let [shaft, label, ..] = tokens else { return None };
    if shaft.part != Part::Relation || !["-", "--", "=", "=="].contains(&&*shaft.text) || label.spaced {
        return None;
    }
    let end = tokens.iter().take(LONGEST_LABEL).skip(2).position(|token| token.part == Part::Relation)? + 2;
    let label = Formula::new(&tokens[1..end], usize::MAX);
    let tex = match glyph(&tokens[end].text).filter(|_| tokens[end].text.starts_with(&shaft.text))? {
        ('→' | '⟶', marks) => format!("\\xrightarrow{{{}}}{}", label.tex, decoration(marks)),
        ('⇒' | '⟹', marks) => format!("\\overset{{{}}}{{\\Longrightarrow}}{}", label.tex, decoration(marks)),
        _ => return None,
    };
    Some((Atom { tex, width: label.width + 3, spaced: true, class: Class::Operator("\\mathrel"), penalty: 0 }, end + 1))
}

fn atom(token: &Token, next: Option<&Token>) -> Atom {
    let written = &*token.text;
    let styled = |style: &str, word: &str| match word.chars().count() {
        1 if !word.is_ascii() => word.chars().map(math).collect(),
        _ => format!("\\Entail{style}{{{}}}", text(word)),
    };
    let is_word = written.contains(char::is_alphanumeric) && glyph(written).is_none();
    let (tex, class) = match token.part {
        Part::Variable => (variable(written), Class::Ordinary),
        Part::Function => (styled("Function", written), Class::Ordinary),
        Part::Sort => (styled("Sort", written), Class::Ordinary),
        Part::Quoted => (styled("Text", written.trim_matches('`')), Class::Ordinary),
        Part::Text => (styled("Text", written), Class::Ordinary),
        Part::Number => (format!("{{{}}}", symbols(written)), Class::Ordinary),
        Part::Exponent => (format!("{{}}^{{{}}}{}", &written[..1], subscript(&written[1..])), Class::Ordinary),
        Part::BuiltIn if is_word => (styled("Word", written), Class::Ordinary),
        _ if is_word => (styled("Keyword", written), Class::Ordinary),
        _ if written == "\\" && next.is_some_and(|next| !next.spaced) => ("\\lambda".into(), Class::Ordinary),
        _ => symbol(token),
    };
    let extra = usize::from(matches!(class, Class::Operator(_)) || token.part == Part::Variable);
    Atom { tex, width: written.chars().count() + extra, spaced: token.spaced, class, penalty: 0 }
}

fn symbol(token: &Token) -> (String, Class) {
    let (first, tex) = match glyph(&token.text) {
        Some((glyph, marks)) => (glyph, math(glyph) + &decoration(marks)),
        None => (token.text.chars().next().unwrap_or(' '), symbols(&token.text)),
    };
    let class = match &*token.text {
        "(" | "[" | "{" | "⟨" | "⟦" => Class::Open,
        ")" | "]" | "}" | "⟩" | "⟧" => Class::Close,
        "," | ";" if !token.spaced => Class::Comma,
        _ if "_…[⊥⊤∅∀∃¬□∞".contains(first) || first == '.' && token.part == Part::BuiltIn => {
            Class::Ordinary
        }
        _ if is_relation(first) || token.part == Part::Relation => Class::Operator("\\mathrel"),
        _ => Class::Operator("\\mathbin"),
    };
    (tex, class)
}

/// Characters with no space between them.
fn symbols(written: &str) -> String {
    let is_plain = written.chars().count() == 1;
    let each = |c: char| if is_plain || c.is_ascii_digit() { math(c) } else { format!("{{{}}}", math(c)) };
    written.chars().map(each).collect()
}

/// What follows an arrow: marks go above, and a word below.
fn decoration(marks: &str) -> String {
    let above: String = marks.chars().filter(|c| "*+!?".contains(*c)).collect();
    let below: String = marks.chars().filter(|c| c.is_alphanumeric()).collect();
    format!("{}{}", if above.is_empty() { above } else { format!("^{{{above}}}") }, subscript(&below))
}

fn subscript(written: &str) -> String {
    match written {
        "" => String::new(),
        _ if written.chars().count() == 1 || !written.contains(char::is_alphabetic) => {
            format!("_{{{}}}", symbols(written))
        }
        _ => format!("_{{\\EntailVariable{{{}}}}}", text(written)),
    }
}

/// `e1'` is e with a prime and a subscript; so is `e_body`.
fn variable(name: &str) -> String {
    let (stem, marks) = name.split_at(name.find(|c: char| c.is_numeric() || "_'".contains(c)).unwrap_or(name.len()));
    let below: String = marks.nfkc().filter(|&c| c != '\'').collect();
    let below = if below.ends_with('_') { below } else { below.trim_start_matches('_').replace('_', ",") };
    let stem = match stem.chars().count() {
        1 => symbols(stem),
        _ => format!("\\EntailVariable{{{}}}", text(stem)),
    };
    format!("{stem}{}{}", "'".repeat(marks.matches('\'').count()), subscript(&below))
}
