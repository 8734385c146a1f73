//! The specs that come with Entail.

/// A spec that comes with Entail.
#[derive(Debug)]
pub struct Bundled {
    name: &'static str,
    book: &'static str,
    text: &'static str,
}

static ALL: &[Bundled] = include!(concat!(env!("OUT_DIR"), "/bundled.rs"));

impl Bundled {
    /// All of them, by book and then by name.
    pub fn all() -> &'static [Bundled] {
        ALL
    }

    /// The one with this name.
    pub fn find(name: &str) -> Option<&'static Bundled> {
        ALL.iter().find(|spec| spec.name == name)
    }

    /// Its name, such as `imp`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The folder of the book that it comes from, such as `crole`.
    pub fn book(&self) -> &'static str {
        self.book
    }

    /// Its one-line description.
    pub fn description(&self) -> &'static str {
        self.text.lines().next().and_then(|line| line.strip_prefix("///")).unwrap_or("").trim()
    }

    /// Its source.
    pub fn text(&self) -> &'static str {
        self.text
    }
}
