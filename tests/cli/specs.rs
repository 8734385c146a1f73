//! What holds of every bundled spec.

use entail::Bundled;

use crate::common::{entail, shared};

#[test]
fn every_spec_has_a_description_an_example_and_no_warnings() {
    for spec in Bundled::all() {
        assert!(!spec.description().is_empty(), "{}", spec.name());
        assert!(spec.text().lines().any(|line| line.starts_with("example ")), "{} has no example", spec.name());
        assert_eq!(entail(&["check", spec.name()]).exits(0).stderr, "");
    }
}

#[test]
fn the_four_defining_examples_load_unchanged_and_pass() {
    for name in ["imp", "imp-par", "lambda", "petri"] {
        let Some(path) = shared(&format!("examples/{name}.sem")) else { return };
        let path = path.to_str().unwrap();
        assert_eq!(entail(&["check", path]).exits(0).stderr, "");
        entail(&["test", path]).exits(0);
    }
}
