//! `new` and `completions`.

use std::fs;

use entail::Bundled;

use crate::common::{Output, Scratch, command, entail, finish};

fn within(scratch: &Scratch, args: &[&str]) -> Output {
    finish(command().current_dir(scratch.path("")).args(args))
}

/// Asserts that the spec has no warnings, and an example, and that its claims hold. Returns what `test` printed.
#[track_caller]
fn works(scratch: &Scratch, file: &str) -> String {
    assert_eq!(within(scratch, &["check", file]).exits(0).stderr, "");
    assert!(fs::read_to_string(scratch.path(file)).unwrap().contains("\nexample "));
    within(scratch, &["test", file]).exits(0).stdout
}

#[test]
fn the_starter_runs_and_passes_its_claims() {
    let scratch = Scratch::new();
    assert_eq!(within(&scratch, &["new", "calc"]).exits(0).stdout, "wrote calc.sem\n");
    works(&scratch, "calc.sem");
    assert_eq!(within(&scratch, &["run", "calc.sem", "-e", "(1 + 2) * 3"]).exits(0).stdout, "9\n");
}

#[test]
fn it_never_overwrites_and_leaves_nothing_when_it_fails() {
    let scratch = Scratch::new();
    let mine = scratch.file("mine.sem", "precious");
    #[cfg(unix)]
    std::os::unix::fs::symlink("absent", scratch.path("link.sem")).unwrap();
    #[cfg(not(unix))]
    scratch.file("link.sem", "");
    for args in [&["new", "mine"][..], &["new", "mine.sem"], &["new", "mine", "--extends", "imp"], &["new", "link"]] {
        within(&scratch, args).exits(2).says(&["already exists"]);
    }
    within(&scratch, &["new", "a", "--extends", "lamda"]).exits(2).says(&["did you mean `lambda`?"]);
    within(&scratch, &["new", "a", "--extends", "mine.sem"]).exits(2).says(&["mine.sem:1"]);
    within(&scratch, &["new", "nowhere/a"]).exits(2).says(&["its folder does not exist"]);
    within(&scratch, &["new", ""]).exits(2).says(&["no name for a spec"]);
    assert_eq!(fs::read_to_string(mine).unwrap(), "precious");
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 2);
}

/// The variant is written only once its example has passed; its properties are its parent's, and are tested there.
#[test]
fn every_bundled_spec_gives_a_variant_with_an_example_and_no_warnings() {
    let scratch = Scratch::new();
    for spec in Bundled::all() {
        let file = format!("my-{}.sem", spec.name());
        assert_eq!(within(&scratch, &["new", &file, "--extends", spec.name()]).exits(0).stderr, "", "{file}");
        assert_eq!(within(&scratch, &["check", &file]).exits(0).stderr, "");
    }
    works(&scratch, "my-imp-par.sem");
}

#[test]
fn a_variant_finds_its_parent_from_where_it_is_written() {
    let scratch = Scratch::new();
    fs::create_dir(scratch.path("sub")).unwrap();
    within(&scratch, &["new", "my calc"]).exits(0);
    for (name, parent, line) in [
        ("sub/one", "my calc.sem", "extends \"../my calc.sem\""),
        ("sub/two", "sub/one", "extends one"),
        ("both", "imp+imp-par", "extends imp, imp-par"),
        ("lambda", "lambda", "extends lambda"),
    ] {
        within(&scratch, &["new", name, "--extends", parent]).exits(0);
        let file = format!("{name}.sem");
        assert_eq!(fs::read_to_string(scratch.path(&file)).unwrap().lines().nth(1), Some(line));
        works(&scratch, &file);
    }
}

#[test]
fn a_variant_takes_no_example_that_fails() {
    let scratch = Scratch::new();
    scratch.file("wrong.sem", "extends stlc\n\nexample bad\n  program 1\n  answer 2\n");
    within(&scratch, &["new", "child", "--extends", "wrong.sem"]).exits(0);
    assert!(!works(&scratch, "child.sem").contains("bad"));
}

#[test]
fn bash_completes_commands_and_options() {
    let script = entail(&["completions", "bash"]).exits(0).stdout;
    let complete = |words: &str| {
        let call = "COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _entail entail \"${COMP_WORDS[-1]}\" \"${COMP_WORDS[-2]}\"";
        let program = format!("{script}\nCOMP_WORDS=({words}); {call}; echo \"${{COMPREPLY[*]}}\"");
        finish(std::process::Command::new("bash").arg(Scratch::new().file("try.sh", program))).exits(0).stdout
    };
    assert_eq!(complete("entail der"), "derive\n");
    assert_eq!(complete("entail run --wa"), "--watch\n");
    for shell in ["zsh", "fish", "elvish", "powershell"] {
        assert!(entail(&["completions", shell]).exits(0).stdout.contains("max-steps"));
    }
    entail(&["completions", "tcsh"]).exits(2).says(&["possible values"]);
}
