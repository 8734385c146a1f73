//! `verify`: checks a derivation that a person wrote.

use std::io::{self, Write};
use std::sync::Arc;

use entail_engine::Language;
use entail_engine::render::columns::count;
use entail_engine::render::html::{self, Marked};
use entail_engine::syntax;
use entail_engine::verify::{self, Mark, Step, Verified};
use serde::Serialize;

use super::desk::Desk;
use super::report::{Findings, unsupported, write_json};
use super::{Context, Format, Report, Status};
use crate::{Error, Source, Spec, Stop};

/// How to [`verify()`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct VerifyOptions {
    /// The judgments whose steps may stay open.
    pub assume: Vec<String>,
}

struct Checked {
    language: Arc<Language>,
    title: String,
    file: String,
    verified: Verified,
}

#[derive(Serialize)]
struct VerifyJson<'a> {
    valid: bool,
    complete: bool,
    steps: usize,
    faults: Vec<StepJson<'a>>,
    open: Vec<StepJson<'a>>,
    assumed: Vec<StepJson<'a>>,
    undecided: Vec<StepJson<'a>>,
}

#[derive(Serialize)]
struct StepJson<'a> {
    line: usize,
    rule: Option<&'a str>,
    message: &'a str,
}

/// Checks a derivation in the form of an outline, and reports every step that is wrong or left open.
pub fn verify(spec: &Spec, derivation: &Source, options: &VerifyOptions, context: &Context) -> Result<Report, Error> {
    let desk = Desk::new(context);
    let text = syntax::Source::new(derivation.name(), derivation.text()).all();
    let verified = verify::verify(&spec.language, &text, &options.assume, &desk.limits)?;
    let found =
        Checked { language: spec.language.clone(), title: spec.title(), file: derivation.name().into(), verified };
    let is_refused = found.has(Mark::Wrong) || found.has(Mark::Open);
    let stop = (!is_refused && found.has(Mark::Undecided)).then_some(Stop::Undecided);
    Ok(desk.conclude(found, if is_refused { Status::Negative } else { Status::Fine }, stop))
}

fn word(mark: Mark) -> Option<&'static str> {
    match mark {
        Mark::Right => None,
        Mark::Wrong => Some("wrong"),
        Mark::Open => Some("open"),
        Mark::Assumed => Some("assumed"),
        Mark::Undecided => Some("undecided"),
    }
}

impl Checked {
    fn marked(&self, mark: Mark) -> impl Iterator<Item = &Step> {
        self.verified.steps.iter().filter(move |step| step.mark == mark)
    }

    fn has(&self, mark: Mark) -> bool {
        self.marked(mark).next().is_some()
    }

    fn summary(&self) -> String {
        let verdict = match () {
            () if self.has(Mark::Wrong) || self.has(Mark::Open) => "not valid",
            () if self.has(Mark::Undecided) => "no verdict",
            () => "valid",
        };
        let marks =
            [Mark::Wrong, Mark::Open, Mark::Assumed, Mark::Undecided].into_iter().filter(|&mark| self.has(mark));
        let counts = marks.map(|mark| format!(", {} {}", self.marked(mark).count(), word(mark).unwrap_or_default()));
        format!("{verdict}: {}{}", count(self.verified.steps.len() as u64, "step"), counts.collect::<String>())
    }
}

impl Findings for Checked {
    fn text(&mut self, out: &mut dyn FnMut(&str)) {
        for step in self.verified.steps.iter().filter(|step| step.mark != Mark::Right) {
            out(&format!("{}:{}: {}\n", self.file, step.line, step.message));
        }
        out(&(self.summary() + "\n"));
    }

    fn json(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let steps = |mark: Mark| {
            let json = self.marked(mark).map(|step| StepJson {
                line: step.line,
                rule: step.rule.as_ref().map(|rule| &*rule.0),
                message: &step.message,
            });
            json.collect::<Vec<_>>()
        };
        let [faults, open, assumed, undecided] = [Mark::Wrong, Mark::Open, Mark::Assumed, Mark::Undecided].map(steps);
        let (complete, steps) = (undecided.is_empty(), self.verified.steps.len());
        let valid = complete && faults.is_empty() && open.is_empty();
        write_json(out, &VerifyJson { valid, complete, steps, faults, open, assumed, undecided })
    }

    fn export(&mut self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        if format != Format::Html {
            return Err(unsupported());
        }
        let steps = self.verified.steps.iter().map(|step| Marked {
            line: step.line,
            judgment: step.judgment.text(),
            rule: step.rule.as_ref().map(|rule| (&*rule.0, &rule.1)),
            premises: &step.premises,
            mark: word(step.mark).map(|word| (word, &*step.message)),
        });
        let (steps, file) = (steps.collect::<Vec<_>>(), self.file.rsplit(['/', '\\']).next().unwrap_or_default());
        out.write_all(
            html::verdicts(&self.title, file, &self.language, &steps, &self.verified.roots, &self.summary()).as_bytes(),
        )
    }
}
