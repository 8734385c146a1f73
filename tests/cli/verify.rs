//! `verify`: what `derive` prints is accepted, a changed tree is refused, and each fault has its line and its cause.

use entail::command::{self, Context, DeriveOptions, Status, VerifyOptions};
use entail::{Bundled, Request, Source, Spec};
use serde_json::Value;

use crate::common::{Output, Scratch, entail};

fn verify(spec: &str, derivation: &str, flags: &[&str]) -> Output {
    let folder = Scratch::new();
    entail(&[&["verify", spec, &folder.file("tree.txt", derivation)], flags].concat())
}

/// The line and the message of each fault.
fn faults(spec: &str, derivation: &str) -> Vec<(u64, String)> {
    let json = verify(spec, derivation, &["--json"]).exits(1).json();
    assert_eq!(json["valid"], false);
    let fault = |fault: &Value| (fault["line"].as_u64().unwrap(), fault["message"].as_str().unwrap().to_string());
    json["faults"].as_array().unwrap().iter().map(fault).collect()
}

#[track_caller]
fn refused(spec: &str, derivation: &str, expected: &[(u64, &str)]) {
    let found = faults(spec, derivation);
    let agree =
        found.iter().zip(expected).all(|(found, expected)| found.0 == expected.0 && found.1.contains(expected.1));
    assert!(agree && found.len() == expected.len(), "{found:#?}");
}

/// The outlines that `derive` prints for the examples of a spec.
fn outlines(bundled: &Bundled, spec: &Spec) -> Vec<String> {
    let mut context = Context::default();
    (context.width, context.limits.max_steps, context.limits.max_calls) = (0, 200_000, 200_000);
    let mut found = Vec::new();
    for example in bundled.text().lines().filter_map(|line| line.strip_prefix("example ")) {
        for step in [None, Some(0), Some(3)] {
            let mut options = DeriveOptions::default();
            options.step = step;
            let Ok(mut report) = command::derive(spec, &Request::example(example.trim()), &options, &context) else {
                continue;
            };
            let json: Value = serde_json::from_str(&report.json().unwrap()).unwrap();
            if json["calculation"].is_null()
                && json["derivation"]["nodes"].as_array().is_some_and(|nodes| !nodes.is_empty())
                && !found.contains(&report.text())
            {
                found.push(report.text());
            }
        }
    }
    found
}

fn status(spec: &Spec, derivation: &str) -> Result<(Status, String), entail::Error> {
    let mut report =
        command::verify(spec, &Source::new("tree", derivation), &VerifyOptions::default(), &Context::default())?;
    Ok((report.status(), report.text()))
}

/// A change that no right derivation survives: it loses a leaf or gains one, or a step names a rule that is not its own.
fn spoil(outline: &str, random: &mut fastrand::Rng) -> Option<String> {
    let mut lines: Vec<String> = outline.lines().map(String::from).collect();
    let depth = |line: &str| line.len() - line.trim_start().len();
    let at = random.usize(..lines.len());
    let is_leaf =
        (1..80).contains(&depth(&lines[at])) && lines.get(at + 1).is_none_or(|next| depth(next) <= depth(&lines[at]));
    let rule = |line: &str| line.rsplit_once("   [").map(|split| split.1.to_string());
    match random.u8(..3) {
        0 if is_leaf => drop(lines.remove(at)),
        1 if is_leaf => lines.insert(at, lines[at].clone()),
        2 => {
            let other =
                rule(&lines[random.usize(..lines.len())]).filter(|other| Some(other) != rule(&lines[at]).as_ref())?;
            lines[at] = format!("{}   [{other}", lines[at].rsplit_once("   [")?.0);
        }
        _ => return None,
    }
    Some(lines.join("\n"))
}

#[test]
fn what_derive_prints_is_valid_and_changed_trees_are_not() {
    let (mut random, mut accepted, mut spoilt, mut failures) = (fastrand::Rng::with_seed(19), 0, 0, Vec::new());
    for bundled in Bundled::all() {
        let spec = Spec::bundled(bundled.name()).unwrap();
        for outline in outlines(bundled, &spec) {
            match status(&spec, &outline) {
                Ok((Status::Fine, _)) => accepted += 1,
                other => failures.push(format!("{}: {:.600}", bundled.name(), format!("{other:?}"))),
            }
            for changed in (0..3).filter_map(|_| spoil(&outline, &mut random)).filter(|changed| changed.len() < 20_000)
            {
                match status(&spec, &changed) {
                    Ok((Status::Negative, _)) => spoilt += 1,
                    Ok((Status::Fine, _)) => failures.push(format!("{} accepts\n{changed}", bundled.name())),
                    _ => {}
                }
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(accepted > 300 && spoilt > 200, "{accepted} accepted, {spoilt} refused");
}

#[test]
fn a_changed_number_is_refused_where_it_stands() {
    let spec = Spec::bundled("imp-big").unwrap();
    let outline = entail(&["derive", "imp-big", "--example", "gcd", "--width", "0"]).exits(0).stdout;
    let (lines, mut random) = (outline.lines().collect::<Vec<_>>(), fastrand::Rng::with_seed(1));
    for _ in 0..30 {
        let at = random.usize(..lines.len());
        let judgment = lines[at].rsplit_once("   [").unwrap().0;
        let digits: Vec<usize> = judgment.match_indices(|c: char| c.is_ascii_digit()).map(|found| found.0).collect();
        let mut changed: Vec<String> = lines.iter().map(ToString::to_string).collect();
        changed[at].insert(digits[random.usize(..digits.len())], '7');
        let (status, text) = status(&spec, &changed.join("\n")).unwrap();
        assert_eq!(status, Status::Negative, "{}", changed[at]);
        assert!(text.lines().count() <= 3, "only the step and its conclusion are wrong:\n{text}");
    }
}

#[test]
fn every_wrong_step_has_its_line_its_rule_and_what_differs() {
    let tree = "<x := 1 + 2; y := x, {}> => {x: 4, y: 4}   [SEQ]
  <x := 1 + 2, {}> => {x: 4}
    <1 + 2, {}> => 4
      <1, {}> => 1   [LOC]
      <2, {}> => 2   [CONST-itn]
  <y := x, {x: 4}> => {x: 4, y: 4}   [ASS]
    <x, {x: 3}> => 3
";
    refused(
        "imp-big",
        tree,
        &[
            (3, "the nearest, `OP1`, does not apply: `<a1 op a2, s> => apply(op, n1, n2)` does not match: 3 is not 4"),
            (4, "the step follows by rule `CONST`"),
            (5, "there is no rule `CONST-itn` (did you mean `CONST-int`?)"),
            (6, "rule `ASS` needs the premise `<x, {x: 4}> => ?1`, and line 7 does not match: {x: 3} is not {x: 4}"),
        ],
    );
    refused(
        "imp-big",
        "<1 + 2, {}> => 3 [OP1]\n  <1, {}> => 1",
        &[(1, "needs the premise `<2, {}> => ?1`, which is missing")],
    );
    refused("imp-big", "<1, {}> => 1\n  <2, {}> => 2", &[(1, "has no premise for line 2")]);
    refused("l", "<1 - 2, {}> -> <0, {}> [minus-3]", &[(1, "`m >= m'` is false (with m = 1, m' = 2)")]);
    refused("lambda", "let x = 1 in x ~>! let x = 1 in x", &[(1, "does not match")]);
}

#[test]
fn open_steps_count_unless_their_judgment_is_assumed() {
    let tree = "⊢ {x = 1} x := x + 1 {x = 2} [consequence]
  ⊨ x = 1 ⇒ x + 1 = 2 [?]
  ⊢ {x + 1 = 2} x := x + 1 {x = 2}
  ⊨ x = 2 ⇒ x = 2
";
    let json = verify("hoare", tree, &["--json"]).exits(1).json();
    assert_eq!((&json["faults"], &json["open"][0]["line"]), (&serde_json::json!([]), &2.into()));
    assert!(verify("hoare", tree, &["--assume", "valid"]).exits(0).stdout.ends_with("valid: 4 steps, 1 assumed\n"));
    verify("hoare", &tree.replace(" [?]", ""), &["--assume", "valid"]).exits(0);
    verify("hoare", &tree.replace("{x + 1 = 2}", "{x + 2 = 2}"), &["--assume", "valid"]).exits(1);
    verify("hoare", tree, &["--assume", "valif"]).exits(2).says(&["did you mean `valid`?"]);
}

#[test]
fn generalisation_and_instantiation_are_checked() {
    let tree = "{} ⊢ let i = λx. x in i 1 : int
  {} ⊢ λx. x : ∀'a. 'a → 'a [gen]
    {} ⊢ λx. x : 'a → 'a
      {x: 'a} ⊢ x : 'a
  {i: ∀'a. 'a → 'a} ⊢ i 1 : int
    {i: ∀'a. 'a → 'a} ⊢ i : int → int [inst]
      {i: ∀'c. 'c → 'c} ⊢ i : ∀'a. 'a → 'a
    {i: ∀'a. 'a → 'a} ⊢ 1 : int
";
    verify("hm-declarative", tree, &[]).exits(0);
    refused("hm-declarative", "{x: 'a} ⊢ x : ∀'a. 'a [gen]\n  {x: 'a} ⊢ x : 'a", &[(1, "`not α in free(Γ)`")]);
    let captured = "{k: ∀'a. ∀'b. 'a → 'b} ⊢ k : ∀'b. 'b → 'b [inst]\n  {k: ∀'a. ∀'b. 'a → 'b} ⊢ k : ∀'a. ∀'b. 'a → 'b";
    refused("hm-declarative", captured, &[(1, "`inst`")]);
    // An unknown that is written stands for any term, and not for one that suits.
    refused("stlc-curry", "{} ⊢ 1 : ?1", &[(1, "`num`")]);
}

#[test]
fn layout_glyphs_order_and_bound_names_are_forgiven() {
    verify(
        "imp-big",
        "\t⟨1 − 2, {}⟩ ⇒ -1 [op1]\r\n\r\n\t    ⟨2, {}⟩ ⇒ 2\r\n\t\u{a0}\u{a0}<1,{}>=>1[CONST-int]\r\n",
        &[],
    )
    .exits(0);
    verify("stlc-curry", "{} |- \\x. x : int -> int\n {x: int} |- x : int", &[]).exits(0);
    for premise in ["{x: bool} |- x : bool", "{x: int, y: bool} |- y : bool", "{x: int, x1: bool} |- x1 : bool"] {
        verify("stlc", &format!("{{x: int}} |- \\x: bool. x : bool -> bool\n  {premise}"), &[]).exits(0);
    }
    verify("stlc", "{y: int} |- \\x: bool. y : bool -> bool\n  {y: bool} |- y : bool", &[]).exits(1);
    verify("stlc", "{} |- nil[int] : [int]", &[]).exits(0);
}

#[test]
fn a_malformed_derivation_has_its_place() {
    verify("imp-big", "<1, {}> => 1\n  <1 +, {}> => 1", &[]).exits(2).says(&["tree.txt:2:7", "expected"]);
    verify("imp-big", "\n", &[]).exits(2).says(&["no derivation"]);
    verify("imp-big", "──────────── CONST-int\n<1, {}> => 1", &[]).exits(2).says(&["--width 0"]);
    verify("imp-denot", "1 => 1", &[]).exits(2);
}

#[test]
fn the_page_marks_the_wrong_steps() {
    let page = verify("imp-big", "<1 + 2, {}> => 4\n  <1, {}> => 1\n  <2, {}> => 2 [</script>]", &["--html", "-"])
        .exits(1)
        .stdout;
    assert_eq!(page.matches("\"failed\":true").count(), 2);
    assert!(page.contains("OP1 (wrong, line 1)") && !page.contains("`</script>`"));
}
