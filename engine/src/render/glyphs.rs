//! The symbols of print that specs spell in ASCII. LaTeX and the pages show the same ones.

/// A longer spelling comes before one that it starts with.
pub const GLYPHS: [(&str, char); 22] = [
    ("|->", '↦'),
    ("-->", '⟶'),
    ("==>", '⟹'),
    ("~~>", '⟿'),
    ("->>", '↠'),
    ("<->", '↔'),
    ("<=>", '⇔'),
    ("||-", '⊩'),
    ("...", '…'),
    ("->", '→'),
    ("<-", '←'),
    ("=>", '⇒'),
    ("~>", '⇝'),
    ("|-", '⊢'),
    ("-|", '⊣'),
    ("|=", '⊨'),
    ("<=", '≤'),
    (">=", '≥'),
    ("!=", '≠'),
    ("||", '∥'),
    ("/\\", '∧'),
    ("\\/", '∨'),
];

/// The glyph that a symbol starts with, and what decorates it, as in `->*` or `=>big`.
pub fn glyph(symbol: &str) -> Option<(char, &str)> {
    let is_decoration = |rest: &str| rest.chars().all(|c| c.is_alphanumeric() || "*+!?_".contains(c));
    GLYPHS
        .iter()
        .find_map(|&(ascii, glyph)| Some((glyph, symbol.strip_prefix(ascii).filter(|rest| is_decoration(rest))?)))
}
