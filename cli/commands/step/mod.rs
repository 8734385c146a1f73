//! `step`: walks through a run, with the user choosing the transitions.
//!
//! Each command has limits of its own, and none hold while it waits for one. A command that fails or is stopped, a reload
//! too, leaves a walk that can go on.

mod command;
mod prompt;
mod view;
mod walk;

use entail_engine::limits::Limits;
use entail_engine::solve::Language;
use entail_engine::syntax::suggest;

use self::command::Command;
use self::prompt::Prompt;
use self::walk::{Halt, Route, Walk};
use crate::args::{LimitArgs, ProgramArgs, SpecArgs, Texts};
use crate::failure::{Failure, Status};
use crate::guard;
use crate::output::{self, count};

#[derive(clap::Args)]
#[command(after_help = command::help())]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

/// Every state is kept to go back to, so by default one command ends far sooner than a run.
const DEFAULT_STEPS: u64 = 100_000;

/// A spec and a program that a walk can begin with.
struct Loaded {
    language: Language,
    texts: Texts,
}

pub fn run(args: &Args) -> Result<Status, Failure> {
    if args.program.file.as_ref().is_some_and(|path| path.as_os_str() == "-") {
        return Err("standard input is for the stepper's commands: give the program as a file, or with `-e`"
            .to_string()
            .into());
    }
    let mut loaded = args.load()?;
    let mut session = Session { args, prompt: Prompt::new()?, worst: Status::Fine };
    let mut route = None;
    while let Some(reloaded) = session.walk(&loaded, route)? {
        (loaded, route) = (reloaded.0, Some(reloaded.1));
    }
    // A person has seen each error and gone on; a script has to be told.
    Ok(if session.prompt.is_terminal() { Status::Fine } else { session.worst })
}

impl Args {
    fn fresh_limits(&self) -> Limits {
        let mut limits = self.limits.start(None);
        limits.max_steps = self.limits.max_steps.unwrap_or(DEFAULT_STEPS);
        limits
    }

    fn load(&self) -> Result<Loaded, Failure> {
        let limits = self.fresh_limits();
        let language = self.spec.load()?;
        let texts = self.program.texts(&language)?;
        Walk::new(texts.task(&language, &limits)?)?;
        Ok(Loaded { language, texts })
    }
}

struct Session<'a> {
    args: &'a Args,
    prompt: Prompt,
    worst: Status,
}

impl Session<'_> {
    /// Obeys commands until the user leaves, or reloads: then it gives what was loaded, and the route to take in it.
    fn walk(&mut self, loaded: &Loaded, route: Option<Route>) -> Result<Option<(Loaded, Route)>, Failure> {
        let mut walk = Walk::new(loaded.texts.task(&loaded.language, &self.args.fresh_limits())?)?;
        self.prompt.complete_rules(walk.rules().map(String::from).collect());
        if let Err(failure) = arrive(&mut walk, route) {
            self.report(failure);
        }
        loop {
            guard::watch(None);
            let Some(line) = self.prompt.read()? else { return Ok(None) };
            walk.task.machine.limits = self.args.fresh_limits();
            let before = walk.steps();
            let done = match Command::parse(&line) {
                Ok(Command::Quit) => return Ok(None),
                Ok(Command::Reload) => match self.args.load().and_then(|loaded| Ok((loaded, walk.route()?))) {
                    Ok(reloaded) => return Ok(Some(reloaded)),
                    Err(failure) => {
                        self.report(failure);
                        output::note("not reloaded: the spec and the program are as they were\n");
                        continue;
                    }
                },
                Ok(command) => obey(&mut walk, command),
                Err(message) => Err(message.into()),
            };
            if let Err(failure) = done {
                self.report(failure);
                if walk.steps() != before {
                    view::state(&walk);
                }
            }
        }
    }

    fn report(&mut self, failure: Failure) {
        self.worst = self.worst.max(failure.report());
    }
}

/// Shows where a new walk is: at its start, or as far along the route as it can get.
fn arrive(walk: &mut Walk, route: Option<Route>) -> Result<(), Failure> {
    if let Some(route) = route {
        output::line(&match walk.follow(&route)? {
            false => "reloaded; the first state has changed".into(),
            true if walk.steps() == route.steps() => "reloaded".into(),
            true => format!("reloaded; step {} of {} is no longer possible", walk.steps() + 1, route.steps()),
        });
    } else if walk.starts() > 1 {
        output::line(&format!("there are {} first states; `restart N` chooses one", walk.starts()));
    }
    Ok(view::here(walk, false)?)
}

fn obey(walk: &mut Walk, command: Command) -> Result<(), Failure> {
    match command {
        Command::Take(number) => {
            let index = transition(walk, number)?;
            walk.take(index)?;
        }
        Command::Next(steps) => {
            transition(walk, 1)?;
            walk.advance(steps)?;
        }
        Command::Back(_) if walk.steps() == 0 => return Err("this is the first state".to_string().into()),
        Command::Back(steps) => walk.back(steps),
        Command::Restart(number) if number > walk.starts() => {
            return Err(format!("there is no first state {number}, only {}", walk.starts()).into());
        }
        Command::Restart(number) => walk.restart(number - 1),
        Command::Run(rule) => {
            rule.map(|rule| known_rule(walk, rule)).transpose()?;
            let halt = walk.run(rule)?;
            if let Halt::Repeats(earlier) = halt {
                output::line(&format!("this path never ends: step {} is step {earlier} again", walk.steps()));
            }
            match (rule, halt) {
                (Some(rule), Halt::Fired) => output::line(&format!("{rule} fired in step {}", walk.steps())),
                (Some(rule), _) => output::line(&format!("{rule} did not fire on this path")),
                (None, _) => {}
            }
        }
        Command::List => return Ok(view::here(walk, true)?),
        Command::Path => return Ok(view::path(walk)?),
        Command::Why(number) => {
            let index = number.map(|number| transition(walk, number)).transpose()?;
            return Ok(view::why(walk, index)?);
        }
        Command::Rule(name) => return known_rule(walk, name).map(|()| view::rule(walk, name)),
        Command::Help => {
            output::text(&command::help());
            return Ok(());
        }
        Command::Reload | Command::Quit => return Ok(()),
    }
    Ok(view::here(walk, false)?)
}

/// The index of the transition that is listed under this number.
fn transition(walk: &mut Walk, number: usize) -> Result<usize, Failure> {
    match walk.enabled()?.len() {
        0 => Err("no transition is enabled here; try `why` or `back`".to_string().into()),
        all if number > all => Err(format!("this state has only {}", count(all as u64, "transition")).into()),
        _ => Ok(number - 1),
    }
}

fn known_rule(walk: &Walk, name: &str) -> Result<(), Failure> {
    if walk.rules().any(|rule| rule == name) {
        return Ok(());
    }
    let hint = suggest(name, walk.rules()).map(|hint| format!("; {hint}")).unwrap_or_default();
    Err(format!("there is no rule `{name}`{hint}").into())
}
