//! Lets a spec that a test gives to the engine itself extend the bundled ones.

use std::sync::Arc;

use entail::Bundled;
use entail_engine::spec::Resolver;
use entail_engine::syntax::Source;

pub struct Bundle;

impl Resolver for Bundle {
    fn find(&self, name: &str, from: &str) -> Result<Arc<Source>, String> {
        if let Some(spec) = Bundled::find(name) {
            return Ok(Source::new(&format!("bundled:{name}.sem"), spec.text()));
        }
        let path = std::path::Path::new(from).with_file_name(name).with_extension("sem");
        let text = std::fs::read_to_string(&path).map_err(|error| format!("there is no spec `{name}`: {error}"))?;
        Ok(Source::new(&path.to_string_lossy(), &text))
    }
}
