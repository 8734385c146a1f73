//! The page of a derivation that a person wrote, with its wrong and open steps marked.

use serde_json::{Value, json};

use super::{PROOFS, Page, TERM_WIDTH, heading};
use crate::Language;
use crate::syntax::{Span, abridge};

/// No more steps are shown, nor more messages.
const MOST_STEPS: usize = 20_000;
const MOST_MESSAGES: usize = 500;

/// A step as the page shows it. It comes before its premises.
pub struct Marked<'s> {
    pub line: usize,
    pub judgment: &'s str,
    pub rule: Option<(&'s str, &'s Span)>,
    pub premises: &'s [usize],
    /// `wrong`, `open` or the like, and why; none if it is right.
    pub mark: Option<(&'static str, &'s str)>,
}

/// `file` names the derivation in the heading.
pub fn verdicts(
    spec: &str,
    file: &str,
    language: &Language,
    steps: &[Marked],
    roots: &[usize],
    summary: &str,
) -> String {
    let mut page = Page { spec: spec.into(), program: heading(file, None), ..Page::default() };
    page.learn(language);
    let mut above = vec![0usize; steps.len()];
    for (index, step) in steps.iter().enumerate().rev() {
        above[index] = step.premises.iter().map(|&premise| above[premise] + 1).sum();
    }
    let shown = |indexes: &[usize]| indexes.iter().copied().filter(|&index| index < MOST_STEPS).collect::<Value>();
    let width = TERM_WIDTH.min(200 + (4 << 20) / steps.len().max(1));
    let nodes = steps.iter().zip(above).take(MOST_STEPS).map(|(step, above)| {
        let rule = step.rule.map_or("?", |rule| rule.0);
        json!({
            "text": abridge(step.judgment, width),
            "rule": step.mark.map_or(rule.into(), |(mark, _)| format!("{rule} ({mark}, line {})", step.line)),
            "source": step.rule.and_then(|rule| page.source(language, rule.1)),
            "premises": shown(step.premises),
            "above": above,
            "failed": step.mark.is_some_and(|mark| mark.0 != "assumed"),
        })
    });
    let tree = json!({"nodes": nodes.collect::<Value>(), "roots": shown(roots)});
    let mut marks =
        steps.iter().filter_map(|step| Some(json!({"line": step.line, "mark": step.mark?.0, "message": step.mark?.1})));
    let data = json!({
        "tree": tree,
        "summary": summary,
        "marks": marks.by_ref().take(MOST_MESSAGES).collect::<Value>(),
        "more": marks.count(),
    });
    page.finish("Checked derivation", "derive", "", &data, &[PROOFS, assets!("verdicts.js")])
}
