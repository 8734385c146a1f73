//! The page of a comparison: each spec's outcomes and run, where the runs part, and the rules that differ.

use serde_json::{Value, json};

use super::ending::MOST_OUTCOMES;
use super::tree::{ONE_STEP, WHOLE_PAGE};
use super::{PROOFS, Page, TERM_WIDTH, heading};
use crate::Language;
use crate::lab::behaviour::Behaviour;
use crate::lab::compare::{Change, Comparison};
use crate::render::comparison;
use crate::render::markup::escape;
use crate::render::parting::{Course, Parting};
use crate::syntax::abridge;

/// `parting` has the runs, if there is a program and they could be followed.
pub fn comparison(
    names: [&str; 2],
    languages: [&Language; 2],
    found: &Comparison,
    parting: Option<&Parting>,
    by_steps: bool,
) -> String {
    let mut page = Page { spec: names.join(" and "), ..Page::default() };
    languages.iter().for_each(|language| page.learn(language));
    if let Some([first, second]) = found.witness.as_ref().map(|witness| &witness.cases) {
        page.program = heading(&first.program, first.input.as_deref());
        if first.program != second.program {
            page.program += &format!(" <i>against</i> {}", escape(&abridge(&second.program, TERM_WIDTH)));
        }
    }
    let side = |side: usize| {
        let behaviours = found.witness.as_ref().map(|witness| &witness.behaviours);
        json!({
            "name": names[side],
            "behaviour": behaviours.map(|both| behaviour(&both[side], &both[1 - side])),
            "run": parting.map(|parting| page.course(languages[side], &parting.courses[side])),
        })
    };
    let sides = [0, 1].map(side);
    let data = json!({
        "verdict": found.verdict.name(),
        "report": comparison::text(names, found, None, by_steps),
        "sides": sides,
        "shared": parting.and_then(|parting| parting.shared),
        "changes": found.changes.iter().map(change).collect::<Value>(),
    });
    page.finish("Comparison", "compare", "", &data, &[PROOFS, assets!("path.js", "compare.js")])
}

/// The outcomes that the other side lacks come first.
fn behaviour(mine: &Behaviour, theirs: &Behaviour) -> Value {
    let beyond = mine.beyond(theirs);
    // A search that was cut short may yet have had any outcome.
    let own: std::collections::HashSet<&str> = beyond.lines().into_iter().filter(|_| theirs.stop.is_none()).collect();
    let mut lines: Vec<(usize, &str)> = mine.lines().into_iter().enumerate().collect();
    lines.sort_by_key(|line| !own.contains(line.1));
    let outcome = |&(index, line): &(usize, &str)| {
        let kind = if index < mine.answers.len() { "answer" } else { line };
        json!({"kind": kind, "text": abridge(line, TERM_WIDTH), "own": own.contains(line)})
    };
    json!({
        "outcomes": lines.iter().take(MOST_OUTCOMES).map(outcome).collect::<Value>(),
        "more": lines.len().saturating_sub(MOST_OUTCOMES),
        "limit": mine.stop.map(|stop| stop.to_string()),
        "why": null,
        "steps": mine.steps,
    })
}

fn change(change: &Change) -> Value {
    let texts =
        change.texts.each_ref().map(|spans| spans.iter().map(|span| span.text()).collect::<Vec<_>>().join("\n"));
    json!({"title": format!("{} {}", change.kind, change.name), "texts": texts})
}

impl Page {
    fn course(&mut self, language: &Language, course: &Course) -> Value {
        let mut steps: Vec<Value> =
            course.start.iter().map(|start| super::path::start(course.skipped, start)).collect();
        for (index, step) in course.steps.iter().enumerate() {
            steps.push(json!({
                "number": course.skipped + index + 1,
                "state": step.state,
                "label": step.label,
                "others": [],
                "enabled": 1,
                "tree": self.tree(language, &step.proof, &step.proof.roots, ONE_STEP).0,
            }));
        }
        let outcome = course.end.as_deref().map(|end| {
            json!({"kind": if let "stuck" | "diverges" = end { end } else { "answer" }, "text": abridge(end, TERM_WIDTH)})
        });
        let limit = (course.start.is_some() && course.end.is_none()).then_some("the page follows this run no further");
        let proof = &course.derivation;
        let fork = course.at.filter(|at| course.start.is_none() && !proof.roots.contains(at));
        json!({
            "steps": steps,
            "ending": {"outcomes": outcome.as_slice(), "more": 0, "limit": limit, "why": null},
            "whole": self.tree(language, proof, &proof.roots, WHOLE_PAGE / 2).0,
            "fork": self.tree(language, proof, fork.as_slice(), ONE_STEP).0,
        })
    }
}
