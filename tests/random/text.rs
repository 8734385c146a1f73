//! A spec as blocks of lines, so that it can be shuffled, added to and shrunk.

use std::fmt;
use std::sync::Arc;

use entail_engine::Language;
use entail_engine::spec::Resolver;
use entail_engine::syntax::{Diagnostic, Source};

#[derive(Clone)]
pub struct Block {
    pub header: String,
    /// Each may hold several lines of text, which stay together.
    pub lines: Vec<String>,
    /// Whether it stands in the variant, and not in the spec that the variant extends.
    pub in_variant: bool,
}

#[derive(Clone, Default)]
pub struct Spec {
    pub blocks: Vec<Block>,
    /// Whether anything in it can tell in which order results come: a list of them, the first of them, or the nearest goal.
    pub sees_order: bool,
}

impl Block {
    pub fn new(header: impl Into<String>, lines: impl IntoIterator<Item = String>) -> Block {
        Block { header: header.into(), lines: lines.into_iter().collect(), in_variant: false }
    }
}

struct Parent(Arc<Source>);

impl Resolver for Parent {
    fn find(&self, _: &str, _: &str) -> Result<Arc<Source>, String> {
        Ok(self.0.clone())
    }
}

impl Spec {
    fn text(&self, in_variant: bool) -> String {
        let block = |block: &Block| {
            let lines: String =
                block.lines.iter().flat_map(|line| line.lines()).map(|line| format!("  {line}\n")).collect();
            format!("{}\n{lines}\n", block.header)
        };
        self.blocks.iter().filter(|block| block.in_variant == in_variant).map(block).collect()
    }

    fn variant(&self) -> Option<String> {
        self.blocks.iter().any(|block| block.in_variant).then(|| format!("extends base\n\n{}", self.text(true)))
    }

    pub fn load(&self) -> Result<Language, Vec<Diagnostic>> {
        let base = Source::new("base.sem", &self.text(false));
        let top = self.variant().map_or(base.clone(), |text| Source::new("variant.sem", &text));
        Language::load(&top, &[], &Parent(base))
    }

    pub fn shuffled(&self, random: &mut fastrand::Rng) -> Spec {
        let (mut rules, mut blocks): (Vec<Block>, Vec<Block>) =
            self.blocks.iter().cloned().partition(|block| block.header.starts_with("rule"));
        random.shuffle(&mut rules);
        let has_lines = |block: &&mut Block| ["subset", "context"].iter().any(|word| block.header.starts_with(word));
        blocks.iter_mut().filter(has_lines).for_each(|block| random.shuffle(&mut block.lines));
        Spec { blocks: [blocks, rules].concat(), ..*self }
    }
}

impl fmt::Display for Spec {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "// base.sem\n{}", self.text(false))?;
        self.variant().map_or(Ok(()), |text| write!(f, "// variant.sem\n{text}"))
    }
}
