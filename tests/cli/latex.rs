//! `latex` and `derive --latex`: what they print, and that pdflatex sets it.

use std::process::Command;

use entail::Bundled;

use crate::common::{Scratch, bare, entail, finish, skipped};

/// Sets a document, and returns the text of its pages. No box may stick out of the page, and no character be missing.
fn typeset(scratch: &Scratch, document: &str) -> Option<String> {
    for program in ["pdflatex", "pdftotext"] {
        if Command::new(program).arg("-v").output().is_err() {
            return skipped(&format!("{program} is not installed"));
        }
    }
    assert!(document.is_ascii());
    scratch.file("paper.tex", document);
    let run = |program: &str, args: &[&str]| finish(Command::new(program).args(args).current_dir(scratch.path("")));
    let log = run("pdflatex", &["-interaction=nonstopmode", "-halt-on-error", "paper.tex"]).exits(0).stdout;
    for fault in ["Overfull", "Missing character", "mktexpk"] {
        assert!(!log.contains(fault), "{fault}:\n{log}");
    }
    Some(run("pdftotext", &["-raw", "paper.pdf", "-"]).exits(0).stdout)
}

fn latex(args: &[&str]) -> String {
    entail(args).exits(0).stdout
}

#[track_caller]
fn holds(text: &str, pieces: &[&str]) {
    let all = bare(text);
    pieces.iter().for_each(|piece| assert!(all.contains(&bare(piece)), "`{piece}` is not in:\n{text}"));
}

#[test]
fn a_rule_is_a_macro_with_subscripts_primes_and_arrows() {
    holds(
        &latex(&["latex", "imp"]),
        &[
            r"\documentclass",
            r"\providecommand{\ImpRuleSeqStep}{% \EntailRule{SEQ1}
              {\langle c_{1}, s \rangle \mathrel{\rightarrow} \langle c'_{1}, s'\rangle}
              {\langle c_{1}; c_{2}, s \rangle \mathrel{\rightarrow} \langle c'_{1}; c_{2}, s'\rangle} {}}",
            r"{\EntailWord{where}\;t \mathrel{=} \EntailFunction{test}(\EntailVariable{rel}, n_{1}, n_{2})}",
            // The language's `*` is a terminal, and the other is multiplication.
            r"\EntailFunction{apply}({*}, n_{1}, n_{2}) & = & n_{1} \mathbin{\times} n_{2}",
            r"\EntailFunction{test}({<}, n_{1}, n_{2}) & = & n_{1} \mathrel{<} n_{2}",
        ],
    );
    holds(&latex(&["latex", "petri"]), &[r"m \mathrel{\xrightarrow{t}} m'"]);
}

#[test]
fn a_variant_shows_what_it_inherits_and_not_what_it_removes() {
    let scratch = Scratch::new();
    let spec = "extends imp\nremove syntax c ::= \"while\" b \"do\" c\nextend function apply\n  apply(+, 0, _) = 77\n";
    let text = latex(&["latex", &scratch.file("lean.sem", spec), "--without", "loc"]);
    holds(&text, &[r"\LeanRuleIfTrue"]);
    assert!(!text.contains("while") && !text.contains("RuleLoc"), "{text}");
    assert!(text.find("{77}").unwrap() < text.find(r"n_{1} \mathbin{+} n_{2}").unwrap(), "added equations come first");
}

#[test]
fn every_bundled_spec_is_set_with_all_its_rules() {
    let scratch = Scratch::new();
    let mut paper = String::from("\\documentclass{article}\\usepackage[a4paper,margin=2cm]{geometry}\n");
    paper += "\\usepackage{amsmath,amssymb,graphicx}\\begin{document}\n";
    for spec in Bundled::all() {
        let fragment = latex(&["latex", spec.name(), "--fragment"]);
        assert!(!fragment.contains("\\documentclass") && !fragment.contains("EntailCharacter{"), "{}", spec.name());
        for rule in spec.text().lines().filter_map(|line| line.strip_prefix("rule ")).filter(|name| name.is_ascii()) {
            let name = rule.split('"').nth(1).or(rule.split_whitespace().next()).unwrap().replace('_', "\\_");
            assert!(
                name.contains(['\'', '~', ' ', '-'])
                    && fragment.contains("\\EntailRule{")
                    && rule.contains(['"', '\''])
                    || fragment.contains(&format!("\\EntailRule{{{name}}}")),
                "{}: {name}",
                spec.name()
            );
        }
        scratch.file(&format!("{}.tex", spec.name()), fragment);
        paper += &format!("\\begingroup\\input{{./{}}}\\endgroup\\clearpage\n", spec.name());
    }
    let Some(text) = typeset(&scratch, &(paper + "\\end{document}\n")) else { return };
    assert_eq!(text.lines().filter(|line| line.trim() == "Grammar").count(), Bundled::all().len());
}

#[test]
fn a_paper_uses_single_rules_and_redefines_them() {
    let scratch = Scratch::new();
    scratch.file("imp.tex", latex(&["latex", "imp", "--fragment"]));
    scratch.file("stlc.tex", latex(&["latex", "stlc", "--fragment"]));
    scratch.file("tree.tex", latex(&["derive", "stlc", "--example", "compose", "--latex", "--fragment"]));
    let paper = r"\documentclass[twocolumn]{article}
        \newcommand{\EntailRuleName}[1]{(#1)} \input{imp} \input{stlc} \renewcommand{\ImpRuleSeq}{my own}
        \begin{document} \[\StlcRuleBeta\] \ImpRules \input{tree} \end{document}";
    let Some(text) = typeset(&scratch, paper) else { return };
    holds(&text, &["(beta)", "my own", "(SEQ1)", "(t-lambda)"]);
    assert!(!text.contains("(seq)") && !text.contains("(t-cons)"), "{text}");
}

const GREEK: &str = r##"/// Ένας λογισμός: 100% of $x_1 & {y} # ~^\ café 語 `a_b`.
syntax
  ν : Int
  χ : Id
  ζ : String
  σ : Μνήμη = Map(Id, Int)
  ε : Έκφραση ::= ν | χ | ζ | ε "⊕" ε | "λ" χ "." ε | "%" ε | "#{" ε "}" | "$&_^~" | "\end" | "語" | "⌘"

precedence
  prefix "λ" "%"
  left   "⊕"
  group  "(" ")"

function 𝒱⟦Έκφραση⟧ : Int
  𝒱⟦ν⟧ = ν
  𝒱⟦_⟧ = 0

judgment eval : σ "⊢" ε "⇓" ν gives ν
judgment step : "⟨" ε "⟩" "⟶" "⟨" ε' "⟩" gives ε'

rule άθροισμα
  σ ⊢ ε₁ ⇓ ν₁
  σ ⊢ ε₂' ⇓ ν_δεξιά
  ─────────────────
  σ ⊢ ε₁ ⊕ ε₂' ⇓ ν
  where ν = ν₁ + ν_δεξιά

rule a-1
  _ ⊢ ν ⇓ ν

rule a1
  _ ⊢ ζ ⇓ 𝒱⟦ζ⟧

rule β
  ⟨% #{ $&_^~ }⟩ ⟶ ⟨\end ⊕ 語 ⊕ ⌘ ⊕ "}\\input{x} -- %"⟩

entry main
  program ε
  where   {} ⊢ ε ⇓ ν
  answer  ν
"##;

#[test]
fn greek_arrows_and_the_characters_that_tex_reads_stay_text() {
    let scratch = Scratch::new();
    let spec = scratch.file("λ_%#.sem", GREEK);
    let document = latex(&["latex", &spec]);
    holds(
        &document,
        &[
            r"\sigma \mathrel{\vdash} \varepsilon'_{2} \mathrel{\Downarrow} \nu_{",
            r"\mathcal{V}[\![\nu]\!]",
            r"\EntailCharacter{8A9E}",
            r"\ensuremath{\acute{\alpha}}",
            r"caf\'{e}",
            r"\LambdaRuleBeta",
            r"\LambdaRuleAOne}",
            r"\LambdaRuleAOneTwo}",
        ],
    );
    let Some(text) = typeset(&scratch, &document) else { return };
    holds(&text, &["100% of $x", "& {y} #", "U+8A9E", r"\end", "input{x} -- %"]);
    let tree = latex(&["derive", &spec, "-e", r#"1 ⊕ "\\end{document} $ %""#, "--latex"]);
    let Some(text) = typeset(&scratch, &tree) else { return };
    holds(&text, &["end{document} $ %", "⇓ 1"]);
}

#[test]
fn a_deep_or_wide_derivation_is_cut_into_parts_that_fit_and_loses_no_rule() {
    let scratch = Scratch::new();
    let long = format!("{} := 1{}", "x".repeat(5000), " + 1".repeat(60));
    for program in ["n := 150; while n > 0 do n := n - 1", &long] {
        let tree = entail(&["derive", "imp-big", "-e", program, "--json"]).exits(0).json();
        let document = latex(&["derive", "imp-big", "-e", program, "--latex"]);
        let body = document.split_once("\\pagestyle").unwrap().1;
        assert_eq!(body.matches("\\EntailInfer").count(), tree["derivation"]["nodes"].as_array().unwrap().len());
        assert_eq!(
            body.matches("\\mathcal{D}_{2}").count(),
            2,
            "a part is named where it is used, and where it is set"
        );
        typeset(&scratch, &document);
    }
}

#[test]
fn without_a_derivation_no_latex_is_printed() {
    let output = entail(&["derive", "stlc", "--example", "self-application", "--latex"]).exits(1);
    assert_eq!(output.says(&["ill-typed", "there is no derivation"]).stdout, "");
}

#[test]
fn calculations_are_set() {
    let scratch = Scratch::new();
    for (spec, program) in [
        ("imp-denot", "while x < 40 do x := x + 1"),
        ("fl-bang-explicit", "(flk () (if #t (cell (symbol a_b&c%)) 2))"),
        ("postfix-denot", "(postfix 0 1 2 add)"),
    ] {
        let document = latex(&["derive", spec, "-e", program, "--latex"]);
        assert!(document.contains(r"\EntailCall{1}") && !document.contains(r"\EntailText{fun}"), "{document}");
        typeset(&scratch, &document).inspect(|text| assert!(text.contains("by"), "{text}"));
    }
}
