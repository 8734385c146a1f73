//! `run`: every outcome of a program.

use std::io::{self, Write};
use std::sync::Arc;

use entail_engine::render::profile;
use serde::Serialize;

use super::desk::Desk;
use super::ending::{Ending, EndingJson};
use super::parked::Parked;
use super::report::{Findings, write_json};
use super::{Context, Report, Status};
use crate::{Error, Request, Spec, Stop};

/// How to [`run`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// Follow only the first successor of each state.
    pub first: bool,
    /// Count the calls, successes and share of work of each rule. They are in the JSON, and in a note if the context streams.
    pub profile: bool,
}

struct Ran {
    /// What the program wrote, if its entry has an `output` line. What was streamed is not kept.
    output: Option<String>,
    ending: Ending,
    profile: Option<Profile>,
}

#[derive(Serialize)]
struct Profile {
    profile: Vec<profile::RowJson>,
    judgments: Vec<profile::Pace>,
}

#[derive(Serialize)]
struct RunJson<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    output: Option<&'a str>,
    #[serde(flatten)]
    ending: EndingJson<'a>,
    #[serde(flatten)]
    profile: Option<&'a Profile>,
}

/// Finds every outcome of a program, and notes why it is stuck or diverges.
pub fn run(spec: &Spec, program: &Request, options: &RunOptions, context: &Context) -> Result<Report, Error> {
    let mut desk = Desk::new(context);
    let language = if options.profile { Arc::new(spec.language.counting()) } else { spec.language.clone() };
    let mut task = desk.task(program, &language)?;
    let (mut written, mut is_line_open) = (String::new(), false);
    let mut write = |text: &str| {
        is_line_open = text.chars().next_back().map_or(is_line_open, |last| last != '\n');
        desk.write(&mut written, text);
    };
    let run = task.run_writing(options.first, Some(&mut write));
    if is_line_open && context.streams {
        context.hook.text("\n");
    }
    let output = task.transitions().and_then(|transitions| transitions.output).map(|_| written);
    if output.is_some() && run.branched {
        desk.say("the run branches, so its output ends there; --first follows one path and writes all of it\n");
    }
    let profile = options.profile.then(|| Profile {
        profile: profile::json(&task.machine),
        judgments: profile::paces(&task.machine, spec.language.program()),
    });
    let table = profile.as_ref().map(|found| {
        profile::text(&task.machine) + &found.judgments.iter().map(profile::Pace::text).collect::<String>()
    });
    let mut ran = Ran { output, ending: Ending::new(Parked::new(&language, task), run), profile };
    desk.show(&mut ran);
    table.into_iter().for_each(|table| desk.remark(table));
    let status = ran.ending.explain(&mut desk);
    ran.ending.account_for_errors(&mut desk);
    if status == Status::Limit && ran.ending.run.branched && ran.ending.run.stop != Some(Stop::Interrupted) {
        desk.say("the run branches, so all its paths were searched; --first follows only one\n");
    }
    Ok(desk.report(ran, status))
}

impl Findings for Ran {
    fn text(&mut self, out: &mut dyn FnMut(&str)) {
        if let Some(output) = self.output.as_ref().filter(|output| !output.is_empty()) {
            [output.as_str(), if output.ends_with('\n') { "" } else { "\n" }].into_iter().for_each(&mut *out);
        }
        self.ending.lines(out);
    }

    fn json(&mut self, out: &mut dyn Write) -> io::Result<()> {
        write_json(
            out,
            &RunJson { output: self.output.as_deref(), ending: self.ending.json(), profile: self.profile.as_ref() },
        )
    }
}
