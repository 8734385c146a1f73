//! Questions about a graph, as they are written in flags and in examples: reading them before the search, and deciding
//! them on what it has found.

use super::logic::{Formula, Logic, Verdict};
use super::{Conditions, Keep, Search, Truths};
use crate::Language;
use crate::check::Transitions;
use crate::limits::{Limits, Stop};
use crate::syntax::{Diagnostic, Span};

pub struct Question {
    /// `find`, `invariant`, `ctl` or `ltl`.
    pub kind: &'static str,
    pub text: Span,
    /// Without one, it asks whether some state or step makes a condition true for `find`, or false for `invariant`.
    formula: Option<Formula>,
    /// Where its conditions begin among all.
    first: usize,
}

#[derive(Default)]
pub struct Questions {
    pub list: Vec<Question>,
    pub conditions: Conditions,
}

impl Questions {
    /// Each line is a kind of question, `weak-fair` or `strong-fair`, with its text. It also gives the language with the
    /// conditions added, if there are any. `is_name` says whether the program holds a name.
    pub fn read(
        language: &Language,
        transitions: &Transitions,
        lines: &[(&'static str, Span)],
        is_name: &dyn Fn(&str) -> bool,
    ) -> Result<(Option<Language>, Questions), Vec<Diagnostic>> {
        let (mut list, mut texts, mut fair) = (Vec::new(), Vec::new(), Vec::new());
        for (kind, text) in lines.iter().cloned() {
            let logic = match kind {
                "weak-fair" | "strong-fair" => {
                    fair.push((text, kind == "strong-fair"));
                    continue;
                }
                "ctl" => Some(Logic::Ctl),
                "ltl" => Some(Logic::Ltl),
                _ => None,
            };
            let formula = logic.map(|logic| Formula::parse(&text, logic)).transpose().map_err(|error| vec![*error])?;
            let first = texts.len();
            texts.extend(formula.as_ref().map_or(vec![text.clone()], |formula| formula.conditions.clone()));
            list.push(Question { kind, text, formula, first });
        }
        let extend = || language.with_conditions(transitions, &texts, &fair, is_name);
        let (language, conditions) = (texts.len() + fair.len() > 0).then(extend).transpose()?.unzip();
        let mut questions = Questions { list, conditions: conditions.unwrap_or_default() };
        for question in &questions.list {
            if let Some(formula) = &question.formula {
                formula.admit(&questions.conditions.all[question.first..]).map_err(|error| vec![*error])?;
            }
        }
        if let Some((text, _)) = fair.first().filter(|_| !questions.has_formulas()) {
            let message = "fairness bears only on CTL and LTL formulas, and there is none";
            questions.conditions.warnings.push(Diagnostic::warning(text, message));
            questions.conditions.fairness.clear();
        }
        Ok((language, questions))
    }

    pub fn has_formulas(&self) -> bool {
        self.list.iter().any(|question| question.formula.is_some())
    }

    /// A search of the whole graph that keeps what they need.
    pub fn search(&self) -> Search<'_> {
        let keep = match (self.conditions.need_labels(), self.has_formulas()) {
            (true, _) => Keep::Labels,
            (false, true) => Keep::Edges,
            (false, false) => Keep::Counts,
        };
        Search { keep, conditions: &self.conditions.of_states, ..Search::default() }
    }

    /// If they are one `find` or `invariant`, a search that ends at its first hit.
    pub fn lone_search(&self) -> Option<Search<'_>> {
        let [Question { kind, formula: None, .. }] = self.list[..] else { return None };
        Some(Search { until: self.conditions.until(0, kind == "find"), ..Search::default() })
    }
}

impl Question {
    /// `None` if the part of the graph that was searched leaves it open.
    pub fn verdict(&self, truths: &Truths, limits: &Limits) -> Result<Option<Verdict>, Stop> {
        if let Some(formula) = &self.formula {
            return formula.check(truths, self.first, limits);
        }
        let wanted = self.kind == "find";
        let witness = truths.nearest(self.first, wanted);
        let is_settled = witness.is_some() || truths.graph.is_complete();
        Ok(is_settled.then_some(Verdict { holds: witness.is_some() == wanted, witness }))
    }
}
