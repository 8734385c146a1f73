//! `step`: walks through a run, with the user choosing the transitions.
//!
//! Each command has limits of its own. One that fails or is stopped, a reload too, leaves a walk that can go on.

mod command;
mod view;
mod walk;

use entail_engine::Language;
use entail_engine::render::columns::count;
use entail_engine::syntax::suggest;

use self::command::Command;
use self::view::Out;
use self::walk::{Halt, Route, Trail, Walk};
use super::desk::Desk;
use super::parked::Parked;
use super::report::Printed;
use super::{Context, Report, Status};
use crate::{Error, Request, Spec};

/// A walk through a run, steered by lines such as `next 3`, `back` and `why`. It keeps every state to go back to, so give
/// each line a context whose `max_steps` is modest.
pub struct Session {
    task: Parked,
    trail: Trail,
}

/// What a [`Session`] makes of a line.
#[derive(Debug)]
#[non_exhaustive]
pub enum Reply {
    /// The line was obeyed, or refused with a note.
    Report(Report),
    /// The user asks for the spec and the program to be read again, and given to [`Session::reload`].
    Reload,
    /// The user asks to leave.
    Quit,
}

/// Begins a walk at a program's first state. Warnings about the program go to the context's hook.
pub fn step(spec: &Spec, program: &Request, context: &Context) -> Result<Session, Error> {
    let mut task = Desk::new(context).task(program, &spec.language)?;
    Ok(Session { trail: Trail::new(&mut task)?, task: Parked::new(&spec.language, task) })
}

impl Session {
    /// The list of the lines that it obeys.
    pub fn help() -> String {
        command::help()
    }

    /// Where the last word of an unfinished line starts, and what that word can become.
    pub fn completions(&self, line: &str) -> (usize, Vec<String>) {
        command::endings(line, rules(&self.task.language))
    }

    /// Shows the present state and its transitions, as at the start of a walk.
    pub fn greet(&mut self, context: &Context) -> Report {
        self.reply(context, |out, walk| {
            if walk.starts() > 1 {
                out.line(&format!("there are {} first states; `restart N` chooses one", walk.starts()));
            }
            Ok(view::here(out, walk, false)?)
        })
    }

    /// Obeys a line.
    pub fn obey(&mut self, line: &str, context: &Context) -> Reply {
        match Command::parse(line) {
            Ok(Command::Quit) => Reply::Quit,
            Ok(Command::Reload) => Reply::Reload,
            command => Reply::Report(self.reply(context, |out, walk| obey(out, walk, command.map_err(Error::Usage)?))),
        }
    }

    /// Goes over to another spec and program, and retraces the path as far as they allow. After an error it is as it was.
    pub fn reload(&mut self, spec: &Spec, program: &Request, context: &Context) -> Result<Report, Error> {
        let new = step(spec, program, context)?;
        let route = self.walk(&Desk::new(context), |walk| walk.route())?;
        *self = new;
        Ok(self.reply(context, |out, walk| retrace(out, walk, &route)))
    }

    fn walk<R>(&mut self, desk: &Desk, work: impl FnOnce(&mut Walk) -> R) -> R {
        self.task.limits = desk.limits.clone();
        self.task.with(|task| work(&mut Walk { task, trail: &mut self.trail }))
    }

    fn reply(&mut self, context: &Context, work: impl FnOnce(&mut Out, &mut Walk) -> Result<(), Error>) -> Report {
        let mut out = Out { desk: Desk::new(context), kept: String::new() };
        let status = self.walk(&Desk::new(context), |walk| {
            let before = walk.steps();
            let Err(error) = work(&mut out, walk) else { return Status::Fine };
            let status = out.desk.failed(error);
            if walk.steps() != before {
                view::state(&mut out, walk);
            }
            status
        });
        out.desk.report(Printed::<()>(out.kept, None), status)
    }
}

fn rules(language: &Language) -> impl Iterator<Item = &str> {
    language.rules.written.iter().filter(|written| written.is_rule).map(|rule| &*rule.name)
}

fn retrace(out: &mut Out, walk: &mut Walk, route: &Route) -> Result<(), Error> {
    out.line(&match walk.follow(route)? {
        false => "reloaded; the first state has changed".into(),
        true if walk.steps() == route.steps() => "reloaded".into(),
        true => format!("reloaded; step {} of {} is no longer possible", walk.steps() + 1, route.steps()),
    });
    Ok(view::here(out, walk, false)?)
}

fn obey(out: &mut Out, walk: &mut Walk, command: Command) -> Result<(), Error> {
    match command {
        Command::Take(number) => {
            let index = transition(walk, number)?;
            walk.take(index)?;
        }
        Command::Next(steps) => {
            transition(walk, 1)?;
            walk.advance(steps)?;
        }
        Command::Back(_) if walk.steps() == 0 => return Err(Error::Usage("this is the first state".into())),
        Command::Back(steps) => walk.back(steps),
        Command::Restart(number) if number > walk.starts() => {
            return Err(Error::Usage(format!("there is no first state {number}, only {}", walk.starts())));
        }
        Command::Restart(number) => walk.restart(number - 1),
        Command::Run(rule) => {
            rule.map(|rule| known_rule(walk, rule)).transpose()?;
            let halt = walk.run(rule)?;
            if let Halt::Repeats(earlier) = halt {
                out.line(&format!("this path never ends: step {} is step {earlier} again", walk.steps()));
            }
            match (rule, halt) {
                (Some(rule), Halt::Fired) => out.line(&format!("{rule} fired in step {}", walk.steps())),
                (Some(rule), _) => out.line(&format!("{rule} did not fire on this path")),
                (None, _) => {}
            }
        }
        Command::List => return Ok(view::here(out, walk, true)?),
        Command::Path => return Ok(view::path(out, walk)?),
        Command::Why(number) => {
            let index = number.map(|number| transition(walk, number)).transpose()?;
            return Ok(view::why(out, walk, index)?);
        }
        Command::Rule(name) => return known_rule(walk, name).map(|()| view::rule(out, walk, name)),
        Command::Help => {
            out.text(&command::help());
            return Ok(());
        }
        Command::Reload | Command::Quit => return Ok(()),
    }
    Ok(view::here(out, walk, false)?)
}

/// The index of the transition that is listed under this number.
fn transition(walk: &mut Walk, number: usize) -> Result<usize, Error> {
    match walk.enabled()?.len() {
        0 => Err(Error::Usage("no transition is enabled here; try `why` or `back`".into())),
        all if number > all => Err(Error::Usage(format!("this state has only {}", count(all as u64, "transition")))),
        _ => Ok(number - 1),
    }
}

fn known_rule(walk: &Walk, name: &str) -> Result<(), Error> {
    if rules(walk.task.language).any(|rule| rule == name) {
        return Ok(());
    }
    let hint = suggest(name, rules(walk.task.language)).map(|hint| format!("; {hint}")).unwrap_or_default();
    Err(Error::Usage(format!("there is no rule `{name}`{hint}")))
}
