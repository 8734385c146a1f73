//! All that `explore` was asked: what the search must keep, when it may end, and the answers.

use std::cell::LazyCell;

use entail_engine::Language;
use entail_engine::check::Run;
use entail_engine::explore::properties::Decider;
use entail_engine::explore::{Graph, Keep, Question, Questions, Search, Truths, Until};
use entail_engine::render::witness::Detail;
use entail_engine::syntax::{Diagnostic, Source};
use entail_engine::task::Task;

use super::findings::{Draft, QuestionJson};
use super::nets::{self, Boundedness};
use super::{ExploreOptions, summary, takes_no_steps};
use crate::command::Status;
use crate::command::desk::Desk;
use crate::request::Texts;
use crate::{Error, Stop};

/// Also gives the language with the conditions added, if there are any.
pub fn read(
    desk: &mut Desk,
    options: &ExploreOptions,
    language: &Language,
    program: &Texts,
) -> Result<(Option<Language>, Questions), Error> {
    let entry = language.entry(program.entry.as_deref())?;
    let Run::Transitions(transitions) = &entry.run else { return Err(takes_no_steps(&entry.name)) };
    let flags = [
        ("find", &options.find),
        ("invariant", &options.invariant),
        ("ctl", &options.ctl),
        ("ltl", &options.ltl),
        ("weak-fair", &options.weak_fair),
        ("strong-fair", &options.strong_fair),
    ];
    let lines = flags.into_iter().flat_map(|(flag, texts)| {
        texts.iter().map(move |text| (flag, Source::new(&format!("--{flag}"), text).all().trim()))
    });
    // A program that cannot be read is reported later, when it is read to be run.
    let names = LazyCell::new(|| program.parse(language, &desk.limits).map(|task| task.names()).unwrap_or_default());
    let (language, questions) =
        Questions::read(language, transitions, &Vec::from_iter(lines), &|word| names.contains(word))?;
    desk.warn(&questions.conditions.warnings);
    Ok((language, questions))
}

pub struct Inquiry<'a> {
    pub options: &'a ExploreOptions,
    pub questions: &'a Questions,
    pub properties: Option<Decider>,
    pub boundedness: Boundedness,
}

impl<'a> Inquiry<'a> {
    fn asks_of_shape(&self) -> bool {
        self.options.loops || self.options.confluence
    }

    fn asks_of_net(&self) -> bool {
        self.options.bounded || self.properties.is_some()
    }

    pub fn is_empty(&self) -> bool {
        self.questions.list.is_empty() && !self.asks_of_shape() && !self.asks_of_net()
    }

    /// Whether the search is to end once all the answers are known.
    fn is_on_the_fly(&self) -> bool {
        let options = self.options;
        (self.asks_of_net() || !options.ltl.is_empty())
            && options.ctl.is_empty()
            && !self.asks_of_shape()
            && !options.keep_graph
    }

    pub fn search(&self) -> Search<'a> {
        let lone = self.questions.lone_search().filter(|_| !self.asks_of_shape() && !self.asks_of_net());
        let search = lone.unwrap_or_else(|| self.questions.search());
        let keeps = [
            self.options.keep_graph.then_some(Keep::Labels),
            self.asks_of_shape().then_some(Keep::Edges),
            self.properties.as_ref().map(Decider::keep),
        ];
        Search {
            keep: keeps.into_iter().flatten().fold(search.keep, Keep::max),
            packed: self.options.bounded,
            ..search
        }
    }

    /// Looks at a graph whose search has paused, and returns whether that may end.
    pub fn look(&mut self, desk: &mut Desk, task: &mut Task, graph: &Graph) -> bool {
        if graph.expanded() == 0 {
            return self.options.bounded && !graph.is_packed();
        }
        self.boundedness.look(desk, task, graph, self.options.bounded);
        // A limit that is reached here ends the search next.
        self.is_on_the_fly() && self.is_settled(task, graph).unwrap_or(false)
    }

    fn is_settled(&mut self, task: &mut Task, graph: &Graph) -> Result<bool, Stop> {
        if let Some(properties) = &mut self.properties {
            properties.decide(task, graph)?;
        }
        if self.options.bounded && !self.boundedness.is_refuted() || self.properties.iter().any(|all| !all.is_done()) {
            return Ok(false);
        }
        let truths = Truths::new(task, graph, &self.questions.conditions, Until::End)?;
        for question in &self.questions.list {
            if question.verdict(&truths, &task.machine.limits)?.is_none() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn answer(mut self, desk: &mut Desk, draft: &mut Draft) -> Result<(), Error> {
        let (options, graph) = (self.options, draft.graph);
        if graph.stop.is_some() {
            self.boundedness.look(desk, draft.task, graph, options.bounded);
        }
        self.boundedness.add(draft, options.bounded)?;
        if options.loops {
            summary::add_loops(draft)?;
        }
        if options.confluence {
            summary::add_confluence(draft)?;
        }
        let truths = Truths::new(draft.task, graph, &self.questions.conditions, self.search().until);
        let truths = truths.inspect_err(|&stop| draft.stop = Some(stop)).ok();
        for pattern in truths.iter().flat_map(|truths| &truths.actions.unmatched) {
            let so_far = if graph.is_complete() { "" } else { " so far" };
            desk.warn(&[Diagnostic::warning(
                pattern,
                format!("no step{so_far} has such a label, so this asks for nothing"),
            )]);
        }
        let answers = self.questions.list.iter().map(|question| settle(question, truths.as_ref(), draft));
        draft.found.json.questions = answers.collect::<Result<_, _>>()?;
        let stands_alone = self.questions.list.is_empty() && !self.asks_of_shape() && !options.bounded;
        if let Some(properties) = &mut self.properties {
            nets::add_properties(draft, properties, stands_alone);
        }
        let json = &draft.found.json;
        let is_open = json.questions.iter().any(|question| question.holds.is_none())
            || json.bounded == Some(None)
            || self.properties.iter().any(|all| !all.is_done());
        if self.is_on_the_fly() && !is_open {
            draft.stop = None;
        }
        Ok(())
    }
}

fn settle(question: &Question, truths: Option<&Truths>, draft: &mut Draft) -> Result<QuestionJson, Error> {
    let is_slow = matches!(question.kind, "ctl" | "ltl");
    let verdict = truths.filter(|_| !is_slow || draft.has_time()).and_then(|truths| {
        question
            .verdict(truths, &draft.task.machine.limits)
            .inspect_err(|&stop| _ = draft.stop.get_or_insert(stop))
            .ok()?
    });
    let (mut holds, before) = (verdict.as_ref().map(|verdict| verdict.holds), draft.found.text.len());
    let mut witness = None;
    if let Some(walk) = verdict.and_then(|verdict| verdict.witness) {
        let title = if holds == Some(true) { "a witness" } else { "a counterexample" };
        witness = draft.show(title, walk, Detail::Replayed(truths))?;
        // A verdict is not given on a path that could not be replayed.
        holds = holds.filter(|_| witness.is_some());
    }
    let words = if question.kind == "find" { ["not found", "found"] } else { ["fails", "holds"] };
    let (word, text) = (holds.map_or("unknown", |holds| words[usize::from(holds)]), question.text.on_one_line());
    draft.found.text.insert_str(before, &format!("\n{} {text}: {word}\n", question.kind));
    if holds == Some(false) {
        draft.status = Status::Negative;
    }
    Ok(QuestionJson { kind: question.kind, text, holds, witness })
}
