//! Seeded properties of the engine, on every bundled spec.

mod binders;
#[path = "../common/bundle.rs"]
mod bundle;
mod fuzz;
mod printing;
mod solvers;
mod work;

use std::path::Path;
use std::sync::LazyLock;

use entail::Bundled;
use entail_engine::Language;
use entail_engine::limits::Limits;
use entail_engine::spec::Resolver;

fn load(name: &str) -> Language {
    Language::load(&bundle::Bundle.find(name, "").unwrap(), &[], &bundle::Bundle)
        .unwrap_or_else(|errors| panic!("{name}: {errors:?}"))
}

/// The bundled specs, and those that test the language's features.
static LANGUAGES: LazyLock<Vec<(String, Language)>> = LazyLock::new(|| {
    let own = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/language/run")).unwrap();
    let mut own: Vec<String> = own.map(|entry| entry.unwrap().path().to_string_lossy().into()).collect();
    own.sort();
    let names = Bundled::all().iter().map(|spec| spec.name().to_string()).chain(own);
    names.map(|name| (name.clone(), load(&name))).collect()
});

/// Limits that end a generated program's run soon, and the same way each time.
fn small_limits() -> Limits {
    let mut limits = Limits::default();
    (limits.max_steps, limits.max_calls, limits.max_states, limits.max_memory) = (200, 20_000, 200, 32 << 20);
    limits
}

/// `ENTAIL_ROUNDS=20` makes each property try twenty times as many cases.
fn rounds(usual: usize) -> usize {
    usual * std::env::var("ENTAIL_ROUNDS").map_or(1, |factor| factor.parse().unwrap())
}
