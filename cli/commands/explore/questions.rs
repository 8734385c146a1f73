//! The questions that can be asked of a graph: reading them before the search, and answering them after it.

use std::cell::LazyCell;

use entail_engine::check::Run;
use entail_engine::explore::logic::{Formula, Logic, Verdict};
use entail_engine::explore::{Conditions, Keep, Search, Truths};
use entail_engine::limits::Limits;
use entail_engine::render::witness::Detail;
use entail_engine::solve::Language;
use entail_engine::syntax::{Source, Span};
use serde_json::{Value, json};

use super::report::Report;
use super::{summary, takes_no_steps};
use crate::args::Texts;
use crate::failure::{Failure, Status, show};

#[derive(clap::Args)]
#[command(next_help_heading = "Questions")]
pub struct QuestionArgs {
    /// Look for a state or a step where a condition holds, as in 'm(busy) == 2'
    #[arg(long, value_name = "COND", allow_hyphen_values = true)]
    find: Vec<String>,
    /// Check that a condition holds in every state, or of every step
    #[arg(long, value_name = "COND", allow_hyphen_values = true)]
    invariant: Vec<String>,
    /// Check a CTL formula, as in 'AG EF {m(busy) == 1}'
    #[arg(long, value_name = "FORMULA")]
    ctl: Vec<String>,
    /// Check an LTL formula, as in 'G F {m(idle) > 0}'
    #[arg(long, value_name = "FORMULA")]
    ltl: Vec<String>,
    /// Say whether it can loop for ever
    #[arg(long, visible_alias = "cycles")]
    loops: bool,
    /// Say whether any two paths from a state can be brought together again
    #[arg(long, alias = "confluent")]
    confluence: bool,
}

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
    args: &'a QuestionArgs,
    list: Vec<Question>,
    conditions: Conditions,
}

impl QuestionArgs {
    /// Also gives the language with the conditions added, if there are any.
    pub fn read(
        &self,
        language: &Language,
        program: &Texts,
        limits: &Limits,
    ) -> Result<(Option<Language>, Questions<'_>), Failure> {
        let entry = language.entry(program.entry.as_deref())?;
        let Run::Transitions(transitions) = &entry.run else { return Err(takes_no_steps(&entry.name)) };
        let (mut list, mut conditions) = (Vec::new(), Vec::new());
        for (flag, texts) in
            [("find", &self.find), ("invariant", &self.invariant), ("ctl", &self.ctl), ("ltl", &self.ltl)]
        {
            for text in texts {
                let (text, first) = (Source::new(&format!("--{flag}"), text).all().trim(), conditions.len());
                let form = if let "ctl" | "ltl" = flag {
                    let logic = if flag == "ctl" { Logic::Ctl } else { Logic::Ltl };
                    let formula = Formula::parse(&text, logic).map_err(|error| vec![*error])?;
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
        let names = LazyCell::new(|| program.task(language, limits).map(|task| task.names()).unwrap_or_default());
        let extend = || language.with_conditions(transitions, &conditions, &|word| names.contains(word));
        let (language, conditions) = (!conditions.is_empty()).then(extend).transpose()?.unzip();
        let conditions = conditions.unwrap_or_default();
        for question in &list {
            if let Form::Temporal(formula) = &question.form {
                formula.admit(&conditions.all[question.first..]).map_err(|error| vec![*error])?;
            }
        }
        show(&conditions.warnings);
        Ok((language, Questions { args: self, list, conditions }))
    }
}

impl Questions<'_> {
    fn needs_edges(&self) -> bool {
        self.args.loops || self.args.confluence || self.list.iter().any(|asked| matches!(asked.form, Form::Temporal(_)))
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

    pub fn answer(&self, report: &mut Report) -> Result<(), Failure> {
        if self.args.loops {
            summary::add_loops(report)?;
        }
        if self.args.confluence {
            summary::add_confluence(report)?;
        }
        let truths = Truths::new(report.task, report.graph, &self.conditions, self.search().until);
        let truths = truths.inspect_err(|&stop| report.stop = Some(stop)).ok();
        report.json["questions"] =
            self.list.iter().map(|asked| asked.settle(truths.as_ref(), report)).collect::<Result<_, _>>()?;
        Ok(())
    }
}

impl Question {
    /// `None` if a limit leaves it open.
    fn verdict(&self, truths: &Truths, report: &mut Report) -> Option<Verdict> {
        match self.form {
            Form::Reach(wanted) => {
                let witness = truths.nearest(self.first, wanted);
                let is_settled = witness.is_some() || report.graph.is_complete();
                is_settled.then_some(Verdict { holds: witness.is_some() == wanted, witness })
            }
            Form::Temporal(_) if !report.graph.is_complete() => None,
            Form::Temporal(ref formula) => {
                let checked = formula.check(truths, self.first, &report.task.machine.limits);
                checked.inspect_err(|&stop| report.stop = Some(stop)).ok()
            }
        }
    }

    fn settle(&self, truths: Option<&Truths>, report: &mut Report) -> Result<Value, Failure> {
        let verdict = truths.and_then(|truths| self.verdict(truths, report));
        let (mut holds, before) = (verdict.as_ref().map(|verdict| verdict.holds), report.text.len());
        let mut witness = Value::Null;
        if let Some(walk) = verdict.and_then(|verdict| verdict.witness) {
            let title = if holds == Some(true) { "a witness" } else { "a counterexample" };
            witness = report.show(title, walk, Detail::Replayed(truths))?;
            // A verdict is not given on a path that could not be replayed.
            holds = holds.filter(|_| !witness.is_null());
        }
        let words = if self.flag == "find" { ["not found", "found"] } else { ["fails", "holds"] };
        let (word, text) = (holds.map_or("unknown", |holds| words[usize::from(holds)]), self.text.on_one_line());
        report.text.insert_str(before, &format!("\n{} {text}: {word}\n", self.flag));
        if holds == Some(false) {
            report.status = Status::Negative;
        }
        Ok(json!({"kind": self.flag, "text": text, "holds": holds, "witness": witness}))
    }
}
