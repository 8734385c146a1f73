//! The questions that can be asked of a graph: reading them before the search, and answering them after it.

use std::cell::LazyCell;

use entail_engine::check::Run;
use entail_engine::explore::logic::{Formula, Logic, Verdict};
use entail_engine::explore::{Conditions, Keep, Search, Truths};

use super::findings::{Draft, QuestionJson};
use super::{ExploreOptions, summary, takes_no_steps};
use crate::Error;
use crate::command::Status;
use crate::command::desk::Desk;
use crate::request::Texts;
use entail_engine::Language;
use entail_engine::render::witness::Detail;
use entail_engine::syntax::{Source, Span};

enum Form {
    /// Whether some state or step gives the condition this truth: true for `--find`, and false for `--invariant`.
    Reach(bool),
    Temporal(Formula),
}

struct Question {
    flag: &'static str,
    text: Span,
    form: Form,
    /// Where its conditions begin among all.
    first: usize,
}

pub struct Questions<'a> {
    options: &'a ExploreOptions,
    list: Vec<Question>,
    conditions: Conditions,
}

impl<'a> Questions<'a> {
    /// Also gives the language with the conditions added, if there are any.
    pub fn read(
        desk: &mut Desk,
        options: &'a ExploreOptions,
        language: &Language,
        program: &Texts,
    ) -> Result<(Option<Language>, Questions<'a>), Error> {
        let entry = language.entry(program.entry.as_deref())?;
        let Run::Transitions(transitions) = &entry.run else { return Err(takes_no_steps(&entry.name)) };
        let (mut list, mut conditions) = (Vec::new(), Vec::new());
        for (flag, texts) in
            [("find", &options.find), ("invariant", &options.invariant), ("ctl", &options.ctl), ("ltl", &options.ltl)]
        {
            for text in texts {
                let (text, first) = (Source::new(&format!("--{flag}"), text).all().trim(), conditions.len());
                let form = if let "ctl" | "ltl" = flag {
                    let logic = if flag == "ctl" { Logic::Ctl } else { Logic::Ltl };
                    let formula = Formula::parse(&text, logic)?;
                    conditions.extend(formula.conditions.iter().cloned());
                    Form::Temporal(formula)
                } else {
                    conditions.push(text.clone());
                    Form::Reach(flag == "find")
                };
                list.push(Question { flag, text, form, first });
            }
        }
        // A program that cannot be read is reported later, when it is read to be run.
        let names =
            LazyCell::new(|| program.parse(language, &desk.limits).map(|task| task.names()).unwrap_or_default());
        let extend = || language.with_conditions(transitions, &conditions, &|word| names.contains(word));
        let (language, conditions) = (!conditions.is_empty()).then(extend).transpose()?.unzip();
        let conditions = conditions.unwrap_or_default();
        for question in &list {
            if let Form::Temporal(formula) = &question.form {
                formula.admit(&conditions.all[question.first..])?;
            }
        }
        desk.warn(&conditions.warnings);
        Ok((language, Questions { options, list, conditions }))
    }

    fn needs_edges(&self) -> bool {
        self.options.loops
            || self.options.confluence
            || self.list.iter().any(|asked| matches!(asked.form, Form::Temporal(_)))
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty() && !self.needs_edges()
    }

    /// A lone `--find` or `--invariant` ends the search at its first hit.
    pub fn search(&self) -> Search<'_> {
        let keep = match self.list[..] {
            [Question { form: Form::Reach(truth), .. }] if !self.needs_edges() => {
                return Search { until: self.conditions.until(0, truth), ..Search::default() };
            }
            _ if self.conditions.has_steps() => Keep::Labels,
            _ if self.needs_edges() => Keep::Edges,
            _ => Keep::Counts,
        };
        Search { keep, conditions: &self.conditions.of_states, ..Search::default() }
    }

    pub fn answer(&self, draft: &mut Draft) -> Result<(), Error> {
        if self.options.loops {
            summary::add_loops(draft)?;
        }
        if self.options.confluence {
            summary::add_confluence(draft)?;
        }
        let truths = Truths::new(draft.task, draft.graph, &self.conditions, self.search().until);
        let truths = truths.inspect_err(|&stop| draft.stop = Some(stop)).ok();
        draft.found.json.questions =
            self.list.iter().map(|asked| asked.settle(truths.as_ref(), draft)).collect::<Result<_, _>>()?;
        Ok(())
    }
}

impl Question {
    /// `None` if a limit leaves it open.
    fn verdict(&self, truths: &Truths, draft: &mut Draft) -> Option<Verdict> {
        match self.form {
            Form::Reach(wanted) => {
                let witness = truths.nearest(self.first, wanted);
                let is_settled = witness.is_some() || draft.graph.is_complete();
                is_settled.then_some(Verdict { holds: witness.is_some() == wanted, witness })
            }
            Form::Temporal(_) if !draft.graph.is_complete() => None,
            Form::Temporal(ref formula) => {
                let checked = formula.check(truths, self.first, &draft.task.machine.limits);
                checked.inspect_err(|&stop| draft.stop = Some(stop)).ok()
            }
        }
    }

    fn settle(&self, truths: Option<&Truths>, draft: &mut Draft) -> Result<QuestionJson, Error> {
        let verdict = truths.and_then(|truths| self.verdict(truths, draft));
        let (mut holds, before) = (verdict.as_ref().map(|verdict| verdict.holds), draft.found.text.len());
        let mut witness = None;
        if let Some(walk) = verdict.and_then(|verdict| verdict.witness) {
            let title = if holds == Some(true) { "a witness" } else { "a counterexample" };
            witness = draft.show(title, walk, Detail::Replayed(truths))?;
            // A verdict is not given on a path that could not be replayed.
            holds = holds.filter(|_| witness.is_some());
        }
        let words = if self.flag == "find" { ["not found", "found"] } else { ["fails", "holds"] };
        let (word, text) = (holds.map_or("unknown", |holds| words[usize::from(holds)]), self.text.on_one_line());
        draft.found.text.insert_str(before, &format!("\n{} {text}: {word}\n", self.flag));
        if holds == Some(false) {
            draft.status = Status::Negative;
        }
        Ok(QuestionJson { kind: self.flag, text, holds, witness })
    }
}
