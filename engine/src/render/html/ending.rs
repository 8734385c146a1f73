//! How a run ended, as data: its outcomes, and the attempt at a derivation that came nearest.

use serde_json::{Value, json};

use super::{Page, TERM_WIDTH};
use crate::Language;
use crate::render::outcomes;
use crate::render::why::{Near, Why};
use crate::run::Run;
use crate::syntax::abridge;
use crate::task::Task;

/// Of more outcomes, a page shows this many.
pub(super) const MOST_OUTCOMES: usize = 200;

pub struct Ending(pub(super) Value);

impl Page {
    pub fn ending(&mut self, task: &Task, run: &Run, why: Option<&Why>) -> Ending {
        let described = run.outcomes.iter().take(MOST_OUTCOMES).map(|&outcome| outcomes::describe(task, outcome));
        let outcomes: Value =
            described.map(|(kind, text)| json!({"kind": kind, "text": abridge(&text, TERM_WIDTH)})).collect();
        Ending(json!({
            "outcomes": outcomes,
            "more": run.outcomes.len().saturating_sub(MOST_OUTCOMES),
            "limit": run.stop.map(|stop| stop.to_string()),
            "why": why.map(|why| self.why(task.language, why)),
        }))
    }

    /// The chain of rules that leads to the failure, as a tree with one branch.
    fn why(&mut self, language: &Language, why: &Why) -> Value {
        let mut branch: Vec<(&str, String, Option<usize>)> = Vec::new();
        for (index, link) in why.chain.iter().enumerate() {
            if 2 * index == why.chain.len() && why.left_out > 0 {
                branch.push((&why.chain[index - 1].needs, format!("through {} more rules", why.left_out), None));
            }
            let name = link.rule.strip_prefix("rule ").unwrap_or(&link.rule);
            branch.push((&link.goal, name.into(), self.source(language, &link.span)));
        }
        let verdict = match (why.is_function, why.nearest.is_empty()) {
            (true, _) => "✕ undefined",
            (_, true) => "✕ no rule matches",
            (_, false) => "✕ no rule derives this",
        };
        branch.extend((!why.subject.is_empty()).then(|| (&*why.subject, verdict.into(), None)));
        let node = |(index, (text, rule, source)): (usize, &(&str, String, Option<usize>))| {
            let premises: Value = (index + 1..branch.len()).take(1).collect();
            let above = branch.len() - index - 1;
            json!({"text": text, "rule": rule, "source": source, "premises": premises, "above": above, "failed": true})
        };
        let near = |near: &Near| {
            json!({
                "rule": near.rule,
                "source": self.source(language, &near.span),
                "premise": near.span.text(),
                "reason": near.reason,
                "values": near.values,
            })
        };
        json!({
            "tree": {"roots": (0..branch.len()).take(1).collect::<Value>(), "nodes": branch.iter().enumerate().map(node).collect::<Value>()},
            "nearest": why.nearest.iter().map(near).collect::<Value>(),
        })
    }
}
