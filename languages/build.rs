//! Embeds every `specs/BOOK/NAME.sem` in the library.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.sort_by_key(|path| path.with_extension(""));
    Ok(paths)
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=specs");
    let mut table = String::from("&[\n");
    for book in entries(&env::current_dir()?.join("specs"))?.iter().filter(|path| path.is_dir()) {
        for spec in entries(book)?.iter().filter(|path| path.extension().is_some_and(|extension| extension == "sem")) {
            let (name, book) = (spec.file_stem().unwrap_or_default(), book.file_name().unwrap_or_default());
            table += &format!("Bundled {{ name: {name:?}, book: {book:?}, text: include_str!({spec:?}) }},\n");
        }
    }
    fs::write(Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join("bundled.rs"), table + "]\n")
}
