//! Specs and programs give the same result however they were saved, and pasted characters are named.

use crate::common::{Scratch, entail};

const SPEC: &str = "/// Café.\n\nsyntax\n  x : Id\n  n : Int\n  c : Com ::= \"réglé\" x \"à\" n\n            | c \";\" c // two\n\n\
                    precedence\n  right \";\"\n\nentry main\n  program réglé x à n; _\n  answer  {x: n}\n";
const PROGRAM: &str = "réglé été à -3;\n  réglé b à 4\n";

type Saving = fn(&str) -> Vec<u8>;

const SAVINGS: [Saving; 11] = [
    |text| text.into(),
    |text| format!("\u{feff}{text}").into(),
    |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
    |text| text.chars().map(|c| c as u8).collect(),
    |text| text.replace('\n', "\r\n").into(),
    |text| text.replace('\n', "\r").into(),
    |text| text.replace("  ", "\t").into(),
    |text| text.replace(' ', "\u{a0}").into(),
    |text| text.trim_end().into(),
    |text| text.replace('é', "e\u{301}").replace('à', "a\u{300}").into(),
];

#[test]
fn every_saving_gives_the_same_answer() {
    let scratch = Scratch::new();
    for (index, save) in SAVINGS.iter().enumerate() {
        for (spec, program) in [(save(SPEC), PROGRAM.into()), (SPEC.into(), save(PROGRAM))] {
            let output = entail(&["run", &scratch.file("spec.sem", spec), &scratch.file("program", program)]);
            assert_eq!(output.stdout, "{été: -3}\n", "saving {index}: {}", output.stderr);
        }
    }
}

#[test]
fn characters_from_documents_are_read_or_else_named() {
    assert_eq!(entail(&["run", "imp", "-e", "x := 3 − 1"]).exits(0).stdout, "{x: 2}\n");
    entail(&["run", "imp", "-e", "x := 3 → 1"]).exits(2).says(&["U+2192", "`->`"]);
    entail(&["run", "imp", "-e", "x := 1\u{200b}"]).exits(2).says(&["invisible", "U+200B"]);
    entail(&["explore", "petri", "-e", "marking {a} t: {a} → {b}"]).exits(0);
    let scratch = Scratch::new();
    entail(&["check", &scratch.file("a.sem", "syntax\n  c : Com ::= “skip”\n")]).exits(0);
    let primed = "extends imp\nrule twice\n  <c, s> -> <c’, s>\n";
    entail(&["check", &scratch.file("b.sem", primed)]).exits(2).says(&["b.sem:3:15", "U+2019"]);
}

#[test]
fn a_language_may_keep_accents_as_they_were_saved() {
    let scratch = crate::common::Scratch::new();
    let spec = "syntax\n  w : String\nentry main\n  program w\n  answer len(w)\n";
    for (lexical, length) in [("", "1\n"), ("lexical\n  keep accents\n", "2\n")] {
        let spec = scratch.file("accents.sem", format!("{lexical}{spec}"));
        let program = scratch.file("program.txt", "\"e\u{301}\"\n");
        assert_eq!(crate::common::entail(&["run", &spec, &program]).exits(0).stdout, length);
    }
}
