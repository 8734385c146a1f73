//! Names for places, transitions and states: the ones that people see in their editor, wherever they tell things apart.
//! Two things never get names that the engine would read as one.

use std::collections::{HashMap, HashSet};

use entail_engine::syntax::lexical::quote;
use unicode_normalization::UnicodeNormalization;

/// Hands out names, each once.
#[derive(Default)]
pub struct Namer {
    taken: HashSet<String>,
    last_suffix: usize,
}

impl Namer {
    /// Names each `(label, id)` by its label, or by its id if the label is empty or would name another thing too.
    pub fn name_all(&mut self, things: impl Iterator<Item = (String, String)>) -> Vec<String> {
        let (mut names, ids): (Vec<_>, Vec<_>) = things.map(|(label, id)| (tidy(&label), tidy(&id))).unzip();
        let mut bearers: HashMap<String, Vec<usize>> = HashMap::new();
        for (index, label) in names.iter().enumerate() {
            bearers.entry(label.clone()).or_default().push(index);
        }
        let unfit = bearers.extract_if(|label, bearers| label.is_empty() || bearers.len() > 1);
        let mut by_id: Vec<usize> = unfit.flat_map(|(_, bearers)| bearers).collect();
        while let Some(index) = by_id.pop() {
            names[index].clone_from(&ids[index]);
            by_id.extend(bearers.remove(&ids[index]).unwrap_or_default());
        }
        names.iter().map(|name| self.fresh(name)).collect()
    }

    /// `base` if it is still free, else `base` with a number.
    pub fn fresh(&mut self, base: &str) -> String {
        let mut name = base.to_owned();
        while name.is_empty() || !self.taken.insert(name.clone()) {
            self.last_suffix += 1;
            name = format!("{base}_{}", self.last_suffix);
        }
        name
    }
}

/// The name on one line, in the form that the engine compares.
fn tidy(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ").nfc().collect()
}

/// The name as an `Id` of a spec that reserves `keywords`.
pub fn spell(name: &str, keywords: &[&str]) -> String {
    let plain = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !keywords.contains(&name);
    if plain { name.to_owned() } else { quote(name, '\'') }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(things: &[(&str, &str)]) -> Vec<String> {
        Namer::default().name_all(things.iter().map(|&(label, id)| (label.into(), id.into())))
    }

    #[test]
    fn only_missing_and_shared_labels_give_way_to_ids() {
        assert_eq!(names(&[("busy", "p1"), ("", "p2"), ("x", "p3"), ("x", "p4")]), ["busy", "p2", "p3", "p4"]);
        assert_eq!(names(&[("p2", "p1"), ("p1", "p2")]), ["p2", "p1"]);
    }

    #[test]
    fn a_label_gives_way_to_an_id_in_use() {
        assert_eq!(names(&[("p2", "p1"), ("p3", "p2"), ("", "p3")]), ["p1", "p2", "p3"]);
    }

    #[test]
    fn names_that_would_read_alike_are_kept_apart() {
        assert_eq!(names(&[("a\n b", "p1"), ("a\u{A0}b", "p2"), ("c\nd", "p3")]), ["p1", "p2", "c d"]);
        assert_eq!(names(&[("", "é"), ("", "e\u{301}")]), ["é", "é_1"]);
    }

    #[test]
    fn odd_names_and_keywords_are_quoted() {
        let spelt = ["p_1", "1p", "a b", r"it's \", "start"].map(|name| spell(name, &["start"]));
        assert_eq!(spelt, ["p_1", "'1p'", "'a b'", r"'it\'s \\'", "'start'"]);
    }
}
