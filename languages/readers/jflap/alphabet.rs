//! How JFLAP parts a word into symbols. It has no quoting and no name for the empty word, so a word typed for JFLAP
//! must be spelt anew before a spec parses it.

use std::collections::BTreeSet;

use entail_engine::syntax::lexical::quote;

/// The symbols of an automaton, or the terminals of a grammar.
#[derive(Debug, Clone)]
pub struct Alphabet {
    /// The symbols that a version 8 file lists. In earlier versions each character is a symbol, a blank too.
    pub(super) listed: Option<BTreeSet<String>>,
    /// The symbols that some move or production holds.
    pub(super) used: BTreeSet<String>,
    /// Writes a symbol in the syntax of the spec.
    pub(super) spell: fn(&str) -> String,
}

impl Alphabet {
    fn symbols(&self, word: &str) -> Vec<String> {
        match &self.listed {
            Some(listed) => symbols(word, listed),
            None => word.chars().map(String::from).collect(),
        }
    }

    /// The word as JFLAP reads it, in the syntax of the spec.
    pub fn respell(&self, word: &str) -> String {
        // A spec may part a long symbol into its characters if the program does not use it. A blank, which is no symbol
        // in version 8, keeps those characters from being accepted in its place.
        let spell = |symbol: &String| match symbol.chars().nth(1) {
            Some(_) if !self.used.contains(symbol) => (self.spell)(&format!("{symbol} ")),
            _ => (self.spell)(symbol),
        };
        self.symbols(word).iter().map(spell).collect::<Vec<_>>().join(" ")
    }

    /// A warning for a word that seems to be written in the syntax of the spec, and that fails for that reason.
    pub fn warning(&self, word: &str) -> Option<String> {
        let unused: Vec<String> = self.symbols(word).into_iter().filter(|symbol| !self.used.contains(symbol)).collect();
        let (reading, advice) = if word.trim() == "eps" && !unused.is_empty() {
            ("`eps` is three letters", "give an empty input for the empty word")
        } else if unused.iter().any(|symbol| symbol.trim().is_empty()) {
            ("a blank is a symbol", "write the word without blanks")
        } else if unused.iter().any(|symbol| symbol == "'" || symbol == "\"") {
            ("a quotation mark is a symbol", "write the word without quotation marks")
        } else {
            return None;
        };
        Some(format!("as in JFLAP, {reading} of the word, which this file cannot read; {advice}"))
    }
}

/// Parts a version 8 text as JFLAP does: at blanks, and then with the fewest characters outside the alphabet and the
/// fewest symbols.
pub fn symbols(text: &str, alphabet: &BTreeSet<String>) -> Vec<String> {
    let mut found = Vec::new();
    for word in text.split_whitespace() {
        // For each suffix: its strange characters, its symbols, and where its first symbol ends.
        let mut best = vec![(0, 0, 0); word.len() + 1];
        for (at, first) in word.char_indices().rev() {
            let taking = |length: usize, strange| (best[at + length].0 + strange, best[at + length].1 + 1, at + length);
            let known = alphabet.iter().filter(|symbol| !symbol.is_empty() && word[at..].starts_with(*symbol));
            best[at] = known.map(|symbol| taking(symbol.len(), 0)).fold(taking(first.len_utf8(), 1), Ord::min);
        }
        let mut at = 0;
        while at < word.len() {
            found.push(word[at..best[at].2].to_owned());
            at = best[at].2;
        }
    }
    found
}

/// A symbol for the specs in which each character is one.
pub fn spell_character(symbol: &str) -> String {
    if matches!(symbol.as_bytes(), [byte] if byte.is_ascii_alphanumeric()) {
        symbol.into()
    } else {
        quote(symbol, '\'')
    }
}
