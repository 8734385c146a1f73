//! Any character as ASCII that pdflatex sets with the Computer Modern and AMS fonts.

use std::collections::HashMap;
use std::sync::LazyLock;

use unicode_normalization::UnicodeNormalization;

/// Pairs of a character and its command in a formula.
const LETTERS: &str = r"α \alpha β \beta γ \gamma δ \delta ε \varepsilon ϵ \epsilon ζ \zeta η \eta θ \theta ϑ \vartheta
    ι \iota κ \kappa λ \lambda μ \mu µ \mu ν \nu ξ \xi ο o π \pi ϖ \varpi ρ \rho ϱ \varrho σ \sigma ς \varsigma τ \tau
    υ \upsilon φ \varphi ϕ \phi χ \chi ψ \psi ω \omega Γ \Gamma Δ \Delta Θ \Theta Λ \Lambda Ξ \Xi Π \Pi Σ \Sigma
    Υ \Upsilon Φ \Phi Ψ \Psi Ω \Omega Α \mathrm{A} Β \mathrm{B} Ε \mathrm{E} Ζ \mathrm{Z} Η \mathrm{H} Ι \mathrm{I}
    Κ \mathrm{K} Μ \mathrm{M} Ν \mathrm{N} Ο \mathrm{O} Ρ \mathrm{P} Τ \mathrm{T} Χ \mathrm{X} ℓ \ell ℘ \wp ℵ \aleph";

const RELATIONS: &str = r"→ \rightarrow ← \leftarrow ↔ \leftrightarrow ⇒ \Rightarrow ⇐ \Leftarrow ⇔ \Leftrightarrow
    ⟶ \longrightarrow ⟵ \longleftarrow ⟷ \longleftrightarrow ⟹ \Longrightarrow ⟸ \Longleftarrow ⟺ \Longleftrightarrow
    ↦ \mapsto ⟼ \longmapsto ⇝ \rightsquigarrow ↝ \rightsquigarrow ⤳ \rightsquigarrow ⟿ {\sim}\!{\rightsquigarrow}
    ↠ \twoheadrightarrow ↣ \rightarrowtail ↪ \hookrightarrow ↩ \hookleftarrow ⇀ \rightharpoonup ⇁ \rightharpoondown
    ⇉ \rightrightarrows ⇛ \Rrightarrow ⇢ \dashrightarrow ⊸ \multimap ↛ \nrightarrow ⇏ \nRightarrow ↑ \uparrow
    ↓ \downarrow ⇑ \Uparrow ⇓ \Downarrow ↗ \nearrow ↘ \searrow ↾ \upharpoonright ⊢ \vdash ⊣ \dashv ⊨ \vDash ⊩ \Vdash
    ⊬ \nvdash ⊭ \nvDash ≤ \leq ≥ \geq ⩽ \leqslant ⩾ \geqslant ≠ \neq ≡ \equiv ≢ \not\equiv ≈ \approx ≃ \simeq ≅ \cong
    ∼ \sim ≜ \triangleq ≐ \doteq ≔ := ∷ :: ∈ \in ∉ \notin ∋ \ni ⊂ \subset ⊃ \supset ⊆ \subseteq ⊇ \supseteq
    ⊏ \sqsubset ⊐ \sqsupset ⊑ \sqsubseteq ⊒ \sqsupseteq ≺ \prec ≻ \succ ⪯ \preceq ⪰ \succeq ≼ \preccurlyeq
    ≪ \ll ≫ \gg ∥ \parallel ‖ \Vert ∣ \mid ⋈ \bowtie ⊲ \lhd ⊳ \rhd ◁ \lhd ▷ \rhd ⊴ \unlhd ⊵ \unrhd";

const OTHERS: &str = r"× \times ÷ \div · \cdot ⋅ \cdot ∘ \circ • \bullet ∙ \bullet ∗ \ast ⋆ \star − - ± \pm ∧ \wedge
    ∨ \vee ¬ \neg ∩ \cap ∪ \cup ⊓ \sqcap ⊔ \sqcup ⊎ \uplus ∖ \setminus ⊕ \oplus ⊖ \ominus ⊗ \otimes ⊙ \odot ⧺ {+}\!\!{+}
    ∀ \forall ∃ \exists ∅ \emptyset ⊥ \bot ⊤ \top ∞ \infty ∂ \partial ∇ \nabla □ \square ◻ \square ■ \blacksquare
    ◇ \Diamond ⋄ \diamond △ \triangle ♯ \sharp ♭ \flat † \dagger ‡ \ddagger ✓ \checkmark √ \surd ∑ \Sigma ∏ \Pi
    § \mathsection ° {}^\circ ′ {}' … \ldots ⋯ \cdots ⟨ \langle ⟩ \rangle 〈 \langle 〉 \rangle ⟦ [\![ ⟧ ]\!]
    ⟪ \langle\!\langle ⟫ \rangle\!\rangle « \ll » \gg ⌈ \lceil ⌉ \rceil ⌊ \lfloor ⌋ \rfloor ⌜ \ulcorner ⌝ \urcorner
    { \{ } \} $ \$ \ \backslash ~ \sim < < > > | |";

const ACCENTS: &str = "\u{300} \\` \u{301} \\' \u{302} \\^ \u{303} \\~ \u{304} \\= \u{306} \\u \u{307} \\. \u{308} \\\" \
    \u{30a} \\r \u{30b} \\H \u{30c} \\v \u{323} \\d \u{327} \\c";

/// Greek letters are set as formulas, which have accents of their own.
const GREEK_ACCENTS: &str = "\u{300} \\grave \u{301} \\acute \u{304} \\bar \u{308} \\ddot \u{342} \\tilde";

/// Pairs of a character and its command in text.
const TEXT: &str = r#"# \# % \% & \& _ \_ ^ \texttt{\char94} " \texttt{\char34} ` \texttt{\char18} ' \texttt{\char13}
    ß \ss{} æ \ae{} Æ \AE{} œ \oe{} Œ \OE{} ø \o{} Ø \O{} ı \i{} ‘ `{} ’ '{} “ `` ” '' – -- — ---"#;

fn pairs(table: &'static str) -> HashMap<char, &'static str> {
    let words: Vec<&str> = table.split_whitespace().collect();
    words.chunks(2).filter_map(|pair| Some((pair[0].chars().next()?, pair[1]))).collect()
}

type Table = LazyLock<HashMap<char, &'static str>>;

static IN_FORMULAS: Table = LazyLock::new(|| [LETTERS, RELATIONS, OTHERS].into_iter().flat_map(pairs).collect());
static OF_RELATIONS: Table = LazyLock::new(|| pairs(RELATIONS));
static OF_ACCENTS: Table = LazyLock::new(|| pairs(ACCENTS));
static OF_GREEK_ACCENTS: Table = LazyLock::new(|| pairs(GREEK_ACCENTS));
static IN_TEXT: Table = LazyLock::new(|| pairs(TEXT));

pub fn is_relation(c: char) -> bool {
    "=<>|:~".contains(c) || OF_RELATIONS.contains_key(&c)
}

/// A character that only a formula can hold.
fn symbol(c: char) -> Option<String> {
    if let Some(command) = IN_FORMULAS.get(&c) {
        return Some(command.to_string());
    }
    let plain = std::iter::once(c).nfkc().next().filter(|&plain| plain != c)?;
    let (before, after) = match c {
        '\u{1d49c}'..='\u{1d503}' | 'ℬ' | 'ℰ' | 'ℱ' | 'ℋ' | 'ℐ' | 'ℒ' | 'ℳ' | 'ℛ' if plain.is_ascii_uppercase() => {
            ("\\mathcal{", "}")
        }
        '\u{1d538}'..='\u{1d551}' | 'ℂ' | 'ℍ' | 'ℕ' | 'ℙ' | 'ℚ' | 'ℝ' | 'ℤ' => ("\\mathbb{", "}"),
        '\u{1d504}'..='\u{1d537}' => ("\\mathfrak{", "}"),
        '\u{1d400}'..='\u{1d433}' => ("\\mathbf{", "}"),
        '\u{1d434}'..='\u{1d7ff}' => ("", ""),
        '\u{2080}'..='\u{209c}' | '\u{1d62}'..='\u{1d6a}' => ("{}_{", "}"),
        '\u{2070}'..='\u{207f}' | '¹' | '²' | '³' => ("{}^{", "}"),
        _ => return None,
    };
    Some(format!("{before}{}{after}", math(plain)))
}

/// A character in a formula.
pub fn math(c: char) -> String {
    match symbol(c) {
        Some(command) => command,
        None if c.is_ascii_alphanumeric() || "+-*/=()[].,;:!?@".contains(c) => c.into(),
        None => format!("\\EntailWord{{{}}}", text(&c.to_string())),
    }
}

/// Text that shows each of its characters as it is.
pub fn text(text: &str) -> String {
    let mut written = String::new();
    for c in text.chars() {
        match (IN_TEXT.get(&c), symbol(c)) {
            (Some(command), _) => written += command,
            (_, Some(command)) => written += &format!("\\ensuremath{{{{{command}}}}}"),
            // Two of these would make a dash, or one space.
            _ if c == '-' && written.ends_with('-') => written += "{}-",
            _ if c.is_whitespace() => written += if written.ends_with(' ') { "\\ " } else { " " },
            _ if c.is_ascii_graphic() => written.push(c),
            _ => written += &accented(c).unwrap_or_else(|| format!("\\EntailCharacter{{{:04X}}}", u32::from(c))),
        }
    }
    written
}

fn accented(c: char) -> Option<String> {
    let mut parts = std::iter::once(c).nfd();
    let base = parts.next()?;
    let mut accent = |letter: String, accents: &Table| {
        parts.try_fold(letter, |letter, mark| Some(format!("{}{{{letter}}}", accents.get(&mark)?)))
    };
    match base.is_ascii_alphabetic() {
        true => accent(base.into(), &OF_ACCENTS),
        false => Some(format!("\\ensuremath{{{}}}", accent(symbol(base)?, &OF_GREEK_ACCENTS)?)),
    }
}

/// A `///` comment, where backquotes enclose code.
pub fn prose(comment: &str) -> String {
    let part = |(index, part): (usize, &str)| match index % 2 {
        0 => text(&part.replace('\'', "’")),
        _ => format!("\\EntailText{{{}}}", text(part)),
    };
    crate::syntax::abridge(comment, 2000).split('`').enumerate().map(part).collect()
}

/// A name as the letters of a macro: `if-true2` is `IfTrueTwo`.
pub fn letters(name: &str) -> String {
    const DIGITS: [&str; 10] = ["Zero", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine"];
    let spell = |c: char| match c.to_digit(10) {
        Some(digit) => format!(" {} ", DIGITS[digit as usize]),
        None if c == '\'' => " prime ".into(),
        None if c.is_ascii() => c.into(),
        None if unicode_normalization::char::is_combining_mark(c) => String::new(),
        None => format!(" {} ", symbol(c).unwrap_or_default()),
    };
    let spelt: String = name.nfkd().take(80).map(spell).collect();
    let words = spelt.split(|c: char| !c.is_ascii_alphabetic()).filter(|word| !word.is_empty());
    words.map(|word| word[..1].to_uppercase() + &word[1..]).collect()
}
