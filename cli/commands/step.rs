//! `step`: walks through a run, with the user choosing the transitions.
//!
//! Each line has limits of its own, and none hold while it waits for one.

use std::cell::RefCell;
use std::rc::Rc;

use entail::Error;
use entail::command::{self, Context, Reply, Session, Status};

use crate::args::{ProgramArgs, SpecArgs};
use crate::limits::LimitArgs;
use crate::prompt::Prompt;
use crate::terminal::Terminal;
use crate::{files, guard, notes, output};

#[derive(clap::Args)]
#[command(after_help = Session::help())]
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

pub fn run(args: &Args) -> Result<Status, Error> {
    if args.program.file.as_deref().is_some_and(files::is_standard) {
        return Err(Error::Usage(
            "standard input is for the stepper's commands: give the program as a file, or with `-e`".into(),
        ));
    }
    let context = fresh_context(args);
    let session = Rc::new(RefCell::new(command::step(&args.spec.load()?, &args.program.read()?, &context)?));
    let mut prompt = Prompt::new(&session)?;
    let mut worst = session.borrow_mut().greet(&fresh_context(args)).status();
    loop {
        guard::watch(None);
        let Some(line) = prompt.read()? else { break };
        let (mut session, context) = (session.borrow_mut(), fresh_context(args));
        worst = worst.max(match session.obey(&line, &context) {
            Reply::Report(report) => report.status(),
            Reply::Reload => reload(args, &mut session, &context).unwrap_or_else(|error| {
                let status = notes::failed(error);
                output::note("not reloaded: the spec and the program are as they were\n");
                status
            }),
            _ => break,
        });
    }
    // A person has seen each error and gone on; a script has to be told.
    Ok(if prompt.is_terminal() { Status::Fine } else { worst })
}

fn fresh_context(args: &Args) -> Context {
    let mut context = Terminal::default().context(args.limits.start(), false);
    context.limits.max_steps = args.limits.max_steps.unwrap_or(DEFAULT_STEPS);
    context
}

fn reload(args: &Args, session: &mut Session, context: &Context) -> Result<Status, Error> {
    Ok(session.reload(&args.spec.load()?, &args.program.read()?, context)?.status())
}
