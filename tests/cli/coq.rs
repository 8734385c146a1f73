//! `coq`: Coq's own compiler checks the definitions and the proofs.

use std::process::Command;

use crate::common::{Scratch, entail, finish, skipped};

/// The text of each proof's `Print Assumptions`, if Coq is here and takes the file.
#[track_caller]
fn compile(text: &str) -> Option<Result<String, String>> {
    if Command::new("coqc").arg("--version").output().is_err() {
        return skipped("coqc is not installed");
    }
    let folder = Scratch::new();
    let output = finish(Command::new("coqc").arg(folder.file("Export.v", text)));
    Some(if output.code == 0 && output.stderr.is_empty() { Ok(output.stdout) } else { Err(output.stderr) })
}

#[track_caller]
fn proves(args: &[&str]) {
    let text = entail(&[&["coq"], args].concat()).exits(0).stdout;
    assert!(
        text.contains("Theorem program_answer")
            && !["Axiom", "Admitted", "admit"].iter().any(|word| text.contains(word))
    );
    if let Some(result) = compile(&(text + "Print Assumptions program_answer.\n")) {
        assert_eq!(result.as_deref().map(str::trim), Ok("Closed under the global context"), "{args:?}");
    }
}

#[test]
fn the_kernel_checks_the_answers_of_examples() {
    for (spec, example) in [
        ("imp", "factorial"),
        ("imp-big", "gcd"),
        ("l", "triangle"),
        ("smc", "choice"),
        ("postfix", "larger"),
        ("el", "absolute-value"),
        ("tur-eager", "ackermann"),
        ("stlc", "second"),
        ("stlc", "compose"),
        ("stlc-curry", "twice"),
    ] {
        proves(&[spec, "--example", example]);
    }
}

#[test]
fn the_kernel_refuses_a_wrong_answer() {
    let text = entail(&["coq", "imp-big", "-e", "6 * 7"]).exits(0).stdout;
    assert!(text.contains("42"));
    assert!(compile(&text.replace("42", "43")).is_none_or(|result| result.is_err()));
}

#[test]
fn imp_big_is_deterministic_by_rule_induction() {
    let text = entail(&["coq", "imp-big"]).exits(0).stdout + include_str!("../coq/imp_big_deterministic.v");
    if let Some(result) = compile(&text) {
        assert_eq!(result.as_deref().map(str::trim), Ok("Closed under the global context"));
    }
}

#[test]
fn functions_are_fixpoints_where_they_are_structural() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/coq/exported.sem");
    let text = entail(&["coq", path]).exits(0).stdout;
    for piece in [
        "Fixpoint size ",
        "Definition sign ",
        "Fixpoint last ",
        ": option Z",
        "Inductive gcd ",
        "| fun_ :",
        "Definition positive : Prop",
    ] {
        assert!(text.contains(piece), "`{piece}` is not in\n{text}");
    }
    proves(&[path, "--example", "all"]);
}

#[test]
fn what_cannot_be_exported_is_refused_by_name() {
    let refused = entail(&["coq", "imp-denot"]).exits(2).says(&["cannot be exported to Coq", "function value"]);
    assert_eq!(refused.stdout, "");
    entail(&["coq", "petri"]).exits(2).says(&["cannot be exported to Coq", "`Transition`", "a bag"]);
    let folder = Scratch::new();
    let floats =
        folder.file("floats.sem", "syntax\n  r : Float64\nfunction root(Float64) : Float64\n  root(r) = sqrt(r)\n");
    entail(&["coq", &floats]).exits(2).says(&["the function `root`", "Float64"]);
    assert_eq!(entail(&["coq", "l", "--example", "below-zero"]).exits(1).says(&["nothing to prove"]).stdout, "");
    entail(&["coq", "stlc", "--example", "self-application"]).exits(2).says(&["`otherwise`"]);
}
