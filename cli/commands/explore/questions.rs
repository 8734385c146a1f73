//! The questions that can be asked of a graph: reading them before the search, and answering them after it.

use entail_engine::check::{Entry, ProcId, Run};
use entail_engine::explore::logic::{Formula, Logic, Verdict};
use entail_engine::explore::{Keep, Kind, Search, StateId, Until, Walk};
use entail_engine::render::witness::Detail;
use entail_engine::solve::Language;
use entail_engine::syntax::{Source, Span};
use serde_json::{Value, json};

use super::report::Report;
use super::{summary, takes_no_steps};
use crate::failure::{Failure, Status};

#[derive(clap::Args)]
#[command(next_help_heading = "Questions")]
pub struct QuestionArgs {
    /// Look for a state where a condition holds, as in 'm(busy) == 2'
    #[arg(long, value_name = "COND", allow_hyphen_values = true)]
    find: Vec<String>,
    /// Check that a condition holds in every state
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
    /// Whether some state gives the condition this truth: true for `--find`, and false for `--invariant`.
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
    conditions: Vec<ProcId>,
}

impl QuestionArgs {
    /// Also gives the language with the conditions added, if there are any.
    pub fn read(&self, language: &Language, entry: &Entry) -> Result<(Option<Language>, Questions<'_>), Failure> {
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
        let extended =
            (!conditions.is_empty()).then(|| language.with_conditions(transitions, &conditions)).transpose()?;
        let (language, conditions) = extended.unzip();
        Ok((language, Questions { args: self, list, conditions: conditions.unwrap_or_default() }))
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
        match self.list[..] {
            _ if self.needs_edges() => Search { keep: Keep::Edges, conditions: &self.conditions, ..Search::default() },
            [Question { form: Form::Reach(truth), .. }] => {
                Search { until: Until::Condition(self.conditions[0], truth), ..Search::default() }
            }
            _ => Search { conditions: &self.conditions, ..Search::default() },
        }
    }

    pub fn answer(&self, report: &mut Report) -> Result<(), Failure> {
        if self.args.loops {
            summary::add_loops(report)?;
        }
        if self.args.confluence {
            summary::add_confluence(report)?;
        }
        report.json["questions"] =
            self.list.iter().map(|asked| self.settle(asked, report)).collect::<Result<_, _>>()?;
        Ok(())
    }

    fn settle(&self, question: &Question, report: &mut Report) -> Result<Value, Failure> {
        let (graph, until) = (report.graph, self.search().until);
        let truth = |state: StateId, condition: usize| match until {
            Until::Condition(_, wanted) => Some((graph.hit == Some(state)) == wanted),
            _ => (graph.kind(state) != Kind::Unexplored).then(|| graph.truths(state)[condition]),
        };
        let verdict = match question.form {
            Form::Reach(wanted) => {
                let hit = (0..graph.states() as StateId).find(|&state| truth(state, question.first) == Some(wanted));
                let witness = hit.map(|state| Walk::path(graph.path_to(state)));
                (hit.is_some() || graph.is_complete()).then_some(Verdict { holds: hit.is_some() == wanted, witness })
            }
            Form::Temporal(_) if !graph.is_complete() => None,
            Form::Temporal(ref formula) => {
                let checked = formula.check(graph, question.first, &report.task.machine.limits);
                checked.inspect_err(|&stop| report.stop = Some(stop)).ok()
            }
        };
        let (mut holds, before) = (verdict.as_ref().map(|verdict| verdict.holds), report.text.len());
        let mut witness = Value::Null;
        if let Some(walk) = verdict.and_then(|verdict| verdict.witness) {
            let title = if holds == Some(true) { "a witness" } else { "a counterexample" };
            witness = report.show(title, walk, Detail::Replayed(&self.conditions, &truth))?;
            // A verdict is not given on a path that could not be replayed.
            holds = holds.filter(|_| !witness.is_null());
        }
        let words = if question.flag == "find" { ["not found", "found"] } else { ["fails", "holds"] };
        let (word, text) = (holds.map_or("unknown", |holds| words[usize::from(holds)]), question.text.on_one_line());
        report.text.insert_str(before, &format!("\n{} {text}: {word}\n", question.flag));
        if holds == Some(false) {
            report.status = Status::Negative;
        }
        Ok(json!({"kind": question.flag, "text": text, "holds": holds, "witness": witness}))
    }
}
